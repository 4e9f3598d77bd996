//! What `export`, `diff`, `to-json` and `infer` must keep, or else report.

use super::{SCH, xsd};
use crate::support::Folder;

#[test]
fn embedded_rules_are_kept_within_their_language_and_else_reported() {
    let rule = "<s:rule context='p:a'><s:assert test=\"matches(., '^\\d&quot;')\">No <s:name/>: \\x{41} &lt;</s:assert></s:rule>";
    let pattern = format!("<s:pattern xmlns:s='{SCH}' xmlns:p='urn:p'>{rule}</s:pattern>");
    let rng =
        format!("<element name='a' ns='urn:p' xmlns='http://relaxng.org/ns/structure/1.0'>{pattern}<text/></element>");
    let body =
        format!("<xs:element name='a'><xs:annotation><xs:appinfo>{pattern}</xs:appinfo></xs:annotation></xs:element>");
    let folder = Folder::with(&[("s.rng", &rng), ("s.xsd", &xsd(&body).replacen(' ', " targetNamespace='urn:p' ", 1))]);
    for (from, format, to) in [
        ("s.rng", "rnc --exact", "a.rnc"),
        ("a.rnc", "rng --exact", "b.rng"),
        ("s.xsd", "xsd --exact", "c.xsd"),
        ("s.xsd", "xsd11 --exact", "d.xsd"),
        ("s.xsd", "xsd --guarded-types", "e.xsd"),
    ] {
        folder.sire(&format!("export {from} --to {format} -o {to}")).exits(0);
        let validate =
            |text: &str| folder.pipe(&format!("validate --schematron {to} -"), format!("<a xmlns='urn:p'>{text}</a>"));
        validate("1\"").exits(0);
        validate("x").exits(1).says("/a: No a: \\x{41} <");
    }
    for (from, format) in [("s.rng", "xsd"), ("s.xsd", "rng"), ("s.rng", "dtd"), ("s.xsd", "json-schema")] {
        folder
            .sire(&format!("export {from} --to {format} --exact"))
            .exits(1)
            .says("Schematron rules within the schema are left out");
    }
    folder.sire("import s.rng").exits(0).says("a .sire file cannot hold them");
}

#[test]
fn json_schema_has_the_bounds_of_arrays() {
    for (content, bounds) in [
        ("a{1,3}", (1, Some(3))),
        ("a{0,500}", (1, Some(500))),
        ("a{2,}", (2, None)),
        ("(a{2,4})?", (2, Some(4))),
        ("a b a", (2, Some(2))),
        ("(a b){3,5} | c", (3, Some(5))),
        ("a{2} | a{7}", (2, Some(7))),
        ("a+", (1, None)),
    ] {
        let run =
            Folder::with(&[("s.sire", &format!("r = {content}"))]).sire("export s.sire --to json-schema").exits(0);
        let array = &serde_json::from_str::<serde_json::Value>(&run.out).unwrap()["$defs"]["R"]["properties"]["a"];
        assert_eq!((array["minItems"].as_u64().unwrap(), array["maxItems"].as_u64()), bounds, "{content}");
    }
    let folder = Folder::with(&[("exact.sire", "r = a{1,3} & b{0,900}"), ("gap.sire", "r = a{2} | a{4}")]);
    folder.sire("export exact.sire --to json-schema --exact").exits(0);
    folder.sire("export gap.sire --to json-schema --exact").exits(1).says("`a a a`");
}

#[test]
fn an_edit_of_one_type_keeps_the_other_groups_or_names_them() {
    let body = "<xs:group name='Spare'><xs:sequence><xs:element name='s' type='xs:int'/></xs:sequence></xs:group>\
        <xs:attributeGroup name='Marks'><xs:attribute name='m'/></xs:attributeGroup>\
        <xs:element name='a'/><xs:element name='b'/><xs:element name='r'><xs:complexType><xs:sequence>\
        <xs:element ref='a'/><xs:element ref='b'/></xs:sequence></xs:complexType></xs:element>";
    let folder = Folder::with(&[("s.xsd", &xsd(body))]);
    let imported = folder.sire("import s.xsd").exits(0).says("r = a b").out;
    folder.write("fitted.sire", imported.replace("r = a b", "r = a & b+"));
    folder.sire("export fitted.sire --to xsd --exact -o fitted.xsd").exits(0);
    assert!(folder.read("fitted.xsd").contains("name=\"Spare\""));
    assert!(folder.read("fitted.xsd").contains("name=\"Marks\""));
    folder.sire("diff fitted.sire fitted.xsd").exits(0).says("equal");
    folder.write("lowered.sire", imported.replace("r = a b", "r = a b undeclared"));
    folder.sire("export lowered.sire --to xsd").exits(0).says("left out or spelt out: $Spare and $Marks");
}

#[test]
fn one_change_to_a_rule_does_not_hide_another() {
    for (old, new, changes) in [
        ("k? n+", "k n{1,9}", ["- <k> is now required", "- <n> may no longer occur more than 9 times"]),
        ("k n{3,}", "n{2,}", ["- <k> is no longer allowed", "+ <n> may now occur fewer than 3 times"]),
        ("k? a? b?", "k (a b)?", ["- <k> is now required", "- as its other children, `a` is no longer allowed"]),
    ] {
        let folder = Folder::with(&[("old.sire", &format!("r = {old}")), ("new.sire", &format!("r = {new}"))]);
        folder.sire("diff old.sire new.sire").exits(1).says(changes[0]).says(changes[1]);
    }
}

#[test]
fn diff_says_that_it_compares_only_the_types_of_a_wsdl() {
    let wsdl = |rest: &str| {
        format!(
            "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/'><types>{}</types>{rest}</definitions>",
            xsd("<xs:element name='q'/>")
        )
    };
    let folder = Folder::with(&[("old.wsdl", &wsdl("<portType name='P'/>")), ("new.wsdl", &wsdl(""))]);
    folder.sire("diff old.wsdl new.wsdl").exits(0).says("Only the types of the WSDL were compared");
}

#[test]
fn leading_zeros_are_reported_once_for_each_place_and_widen_a_number() {
    let folder = Folder::with(&[
        ("s.sire", "f = r+\nr [@n #integer] = a b\na = #integer\nb = #decimal\n"),
        ("d.xml", "<f><r n='007'><a>01001</a><b>0.5</b></r><r n='08'><a>02</a><b>0</b></r></f>"),
    ]);
    let run =
        folder.sire("to-json s.sire d.xml --records r").exits(0).says("@n of <r>: \"007\" loses its leading zeros");
    assert_eq!(run.says("<a>: \"01001\" loses").err.lines().count(), 2);
    folder.sire("infer d.xml --extend s.sire -o wider.sire").exits(0);
    let run = folder.sire("to-json wider.sire d.xml --records r").exits(0).says(r#"{"@n":"007","a":"01001","b":0.5}"#);
    assert_eq!(run.err, "");
}

#[test]
fn the_numbers_of_registers_are_labels() {
    let records: String =
        (0..40).map(|n| format!("<r><EIN>13000{n}</EIN><ZIPCd>100{n}</ZIPCd><Rooms>{n}</Rooms></r>")).collect();
    let schema = crate::support::infer(&[format!("<f>{records}</f>")]);
    assert_eq!(Vec::from_iter(schema.lines().filter(|line| line.contains("#integer"))), ["Rooms = #integer"]);
}

#[test]
fn a_record_of_another_namespace_is_not_passed_over_in_silence() {
    let folder = Folder::with(&[
        ("s.sire", "%namespace \"urn:2\"\n%namespace v1 \"urn:1\"\n%start f | v1:f\nf = r\nv1:f = v1:r\n"),
        ("a.xml", "<f xmlns='urn:1'><r>1</r></f>"),
    ]);
    folder.sire("to-json s.sire a.xml --records r").exits(0).says("a.xml:1:18: this <r> is of another namespace");
    assert_eq!(folder.sire("to-json s.sire a.xml --records v1:r").exits(0).out, "\"1\"\n");
}

#[test]
fn a_schema_with_a_control_character_loads() {
    let records = "<v k='a&#x1b;'>b&#x7;</v>".repeat(60);
    let folder = Folder::with(&[("d.xml", &format!("<?xml version='1.1'?><r xmlns='urn:&#x1b;[31m'>{records}</r>"))]);
    for flags in ["", "--generalize", "--annotate"] {
        folder.sire(&format!("infer d.xml -o s.sire {flags}")).exits(0);
        assert!(!folder.read("s.sire").contains(['\u{1b}', '\u{7}']), "{flags}");
        folder.sire("validate s.sire d.xml").exits(0);
    }
    folder.sire("export s.sire --to rng --exact").exits(1).says("no plain URI");
}

#[test]
fn a_name_token_is_inferred_only_where_every_validator_takes_it() {
    let inferred = |last: &str| {
        let values = (0..100).map(|number| format!("k_{number}")).chain([last.into()]);
        let fields: String = values.map(|value| format!("<f k='{value}'/>")).collect();
        Folder::with(&[("d.xml", &format!("<r>{fields}</r>"))]).sire("infer --generalize --closed d.xml").exits(0).out
    };
    assert!(inferred("ä").contains("#NMTOKEN"));
    assert!(!inferred("\u{1F600}").contains("#NMTOKEN"));
}
