//! The files and schemas that a document refers to.

use super::{SCH, rules, xsd};
use crate::support::{Folder, XSI};

#[test]
fn a_fallback_does_not_hide_a_refusal() {
    let folder = Folder::with(&[("s.rnc", "element a { empty }"), ("outside.xml", "<b/>"), ("in/b.xml", "<b/>")]);
    for (attributes, warning) in [
        ("href='../outside.xml'", Some("allow it with --allow-dir")),
        ("href='http://example.invalid/b.xml'", Some("never uses the network")),
        ("href='b.xml' xpointer='other(/b)'", Some("that sire knows")),
        ("href='b.xml' xpointer='other(/b) element(gone)'", Some("that sire knows")),
        ("href='gone.xml'", None),
        ("href='b.xml' xpointer='gone'", None),
    ] {
        let include = format!("<include xmlns='http://www.w3.org/2001/XInclude' {attributes}><fallback/></include>");
        folder.write("in/d.xml", format!("<a>{include}</a>"));
        let run = folder.sire("validate --xinclude s.rnc in/d.xml").exits(0);
        match warning {
            Some(cause) => _ = run.says("in/d.xml:1:4: the xi:fallback is read in its place").says(cause),
            None => assert_eq!(run.err, ""),
        }
    }
}

#[test]
fn a_phase_belongs_to_its_own_instruction() {
    let phased = |name: &str| {
        let pattern = |id: &str| {
            format!("<pattern id='{id}'><rule context='a'><report test='1'>{name}.{id}</report></rule></pattern>")
        };
        let phase = |id: &str| format!("<phase id='{id}'><active pattern='{id}'/></phase>");
        rules(&[phase("p"), phase("q"), pattern("p"), pattern("q")].concat())
    };
    let folder = Folder::with(&[("one.sch", &phased("one")), ("two.sch", &phased("two")), ("plain.sch", &rules(""))]);
    let fired = |models: &[&str], flags: &str| {
        let models = models.iter().map(|model| format!("<?xml-model schematypens='{SCH}' {model}?>"));
        folder.write("d.xml", models.collect::<String>() + "<a/>");
        let out = folder.sire(&format!("check d.xml {flags}")).exits(1).out;
        out.lines().filter_map(|line| line.rsplit(' ').next()).collect::<Vec<_>>().join(" ")
    };
    let first = "href='one.sch' phase='p'";
    assert_eq!(fired(&[first, "href='two.sch' phase='q'"], ""), "one.p two.q");
    assert_eq!(fired(&[first, "href='one.sch' phase='q'"], ""), "one.p one.q");
    assert_eq!(fired(&[first, "href='two.sch'", "href='plain.sch'"], ""), "one.p two.p two.q");
    assert_eq!(fired(&[first], "--with two.sch"), "one.p two.p two.q");
    assert_eq!(fired(&[first], "--phase q"), "one.q");
}

#[test]
fn a_schema_of_a_group_or_of_an_unknown_language_is_passed_over_with_a_warning() {
    let folder = Folder::with(&[("a.rnc", "element a { empty }"), ("b.rnc", "element b { empty }"), ("s.json", "{}")]);
    for (model, status, warning) in [
        ("href='b.rnc' group='Strict'", 0, "belongs to the group \"Strict\""),
        ("href='b.rnc' group=''", 1, "<a> is not allowed as the root"),
        ("href='s.json' schematypens='urn:other'", 0, "does not know the language urn:other"),
        ("href='s.json' type='application/json'", 0, "does not know the language application/json"),
    ] {
        folder.write("d.xml", format!("<?xml-model href='a.rnc'?><?xml-model {model}?><a/>"));
        folder.sire("check d.xml").exits(status).says(warning);
    }
}

#[cfg(unix)]
#[test]
fn a_schema_that_is_reached_by_two_paths_has_one_name_at_any_number_of_threads() {
    let folder =
        Folder::with(&[("t.sch", &rules("<pattern><rule context='a'><assert test='1 div 0'/></rule></pattern>"))]);
    for number in 0..8 {
        folder.write(&format!("{number}/x/.keep"), "");
        folder.write(&format!("{number}/d.xml"), "<?xml-model href='x/../../t.sch'?><a/>");
        folder.write(&format!("{number}/e.xml"), "<?xml-model href='r.sch'?><a/>");
        std::os::unix::fs::symlink("../t.sch", folder.path(&format!("{number}/r.sch"))).unwrap();
    }
    let all = folder.sire("check . --allow-dir . --threads 4").exits(1).out;
    for name in ["7/d.xml", "7/e.xml"] {
        let alone = folder.sire(&format!("check ./{name} --allow-dir .")).exits(1).out;
        assert!(all.contains(&alone), "{alone}{all}");
    }
}

#[test]
fn characters_that_steer_a_terminal_are_escaped_in_every_report() {
    let body = "<pattern><rule context='r'><report test='1'><value-of select='.'/></report></rule></pattern>";
    for format in ["text", "github", "json", "sarif", "svrl"] {
        let run = super::run_rules(body, "<r>a&#x202e;b&#x9b;2J</r>", &format!("--output {format}")).exits(1);
        assert!(!run.says("2J").out.contains(['\u{202e}', '\u{9b}']), "{format}");
    }
}

#[test]
fn a_hint_below_the_root_is_followed() {
    let envelope = "<xs:element name='r'><xs:complexType><xs:sequence>\
        <xs:any processContents='lax' maxOccurs='9'/></xs:sequence></xs:complexType></xs:element>";
    let record = xsd("<xs:element name='n' type='xs:int'/>").replacen(' ', " targetNamespace='urn:t' ", 1);
    let folder = Folder::with(&[("s.xsd", &xsd(envelope)), ("t.xsd", &record), ("copy.xsd", &record)]);
    let check = |root: &str, records: &[(&str, &str)]| {
        let record =
            |(file, text): &(&str, &str)| format!("<n xmlns='urn:t' xsi:schemaLocation='urn:t {file}'>{text}</n>");
        folder.write("d.xml", format!("<r {XSI} {root}>{}</r>", records.iter().map(record).collect::<String>()));
        folder.sire("check d.xml")
    };
    let hint = "xsi:noNamespaceSchemaLocation='s.xsd'";
    check(hint, &[("t.xsd", "1")]).exits(0);
    check(hint, &[("t.xsd", "x")]).exits(1).says("/r/n: <n> must be");
    check(hint, &[("gone.xsd", "x")]).exits(0).says("the schema `gone.xsd`");
    check(hint, &[("t.xsd", "1"), ("copy.xsd", "x")]).exits(1).says("`copy.xsd` is not used");
    check("", &[("t.xsd", "x")]).exits(0).says("the hint at t.xsd is not followed");
}

#[test]
fn a_missing_schema_does_not_hide_a_syntax_error() {
    let folder = Folder::with(&[
        ("a.xml", "<?xml-model href='gone.rng'?><a><b></a>"),
        ("b.xml", "<!DOCTYPE a SYSTEM 'http://example.invalid/a.dtd'><a b='&nbsp;'>&nbsp;<b></a>"),
        ("c.xml", "<!DOCTYPE a SYSTEM 'http://example.invalid/a.dtd'><a>&nbsp;</a>"),
    ]);
    let run = folder.sire("check a.xml b.xml c.xml --output json").exits(2);
    let status = |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["status"].clone();
    assert_eq!(Vec::from_iter(run.out.lines().map(status)), ["ill-formed", "ill-formed", "not-checked"]);
}
