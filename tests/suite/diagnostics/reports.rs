//! What the reports of `validate` and `check` hold.

use serde_json::{Value, json};

use super::{json_lines, xsd};
use crate::support::Folder;

const RULES: &str = "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='a'>
<assert id='BR-1' test='@n'>needs n</assert><assert role='warning' test='@m'>wants m</assert></rule></pattern></schema>";

fn first_error(folder: &Folder, command: &str) -> Value {
    json_lines(&folder.sire(&format!("{command} --output json")).exits(1).out)[0]["errors"][0].clone()
}

#[test]
fn each_document_has_a_status_and_its_schemas() {
    let folder = Folder::with(&[
        ("s.sire", "r = ()"),
        ("r.dtd", "<!ELEMENT r EMPTY>"),
        ("sire.yaml", "schemas: [{files: 6.xml, use: []}]"),
        ("1.xml", "<?xml-model href='s.sire'?><r/>"),
        ("2.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r><a/></r>"),
        ("3.xml", "<r>"),
        ("4.xml", "<r/>"),
        ("5.xml", "<?xml-model href='gone.rng'?><r/>"),
        ("6.xml", "<r/>"),
    ]);
    let lines = json_lines(&folder.sire("check 1.xml 2.xml 3.xml 4.xml 5.xml 6.xml --output json").exits(2).out);
    let of = |key: &str| Value::from_iter(lines.iter().map(|line| line[key].clone()));
    assert_eq!(of("status"), json!(["valid", "invalid", "ill-formed", "well-formed", "not-checked", "well-formed"]));
    assert_eq!(of("schemas"), json!([["s.sire"], ["./r.dtd"], [], [], [], []]));
}

#[test]
fn an_error_points_to_its_declaration_in_every_format() {
    let local = "<xs:element name='r'><xs:complexType><xs:sequence>
<xs:element name='p'><xs:complexType><xs:sequence><xs:element name='a' type='xs:int' minOccurs='0'/></xs:sequence></xs:complexType></xs:element>
<xs:element name='a' type='xs:int'/></xs:sequence></xs:complexType></xs:element>";
    let rng = "<element name='r' xmlns='http://relaxng.org/ns/structure/1.0'><element name='p'><empty/></element>\n\n\n<element name='a'><empty/></element></element>";
    for (name, text) in [
        ("s.xsd", &*xsd(local)),
        ("s.rng", rng),
        ("s.rnc", "element r { element p { empty },\n\n\nelement a { xsd:int } }"),
        ("s.dtd", "<!ELEMENT r (p, a)>\n<!ELEMENT p EMPTY>\n\n<!ELEMENT a EMPTY>"),
        ("s.sire", "r = p a\n\n\na = #int"),
    ] {
        let folder = Folder::with(&[(name, text), ("d.xml", "<r><p/><a>x</a></r>")]);
        let related = json!([{ "file": name, "line": 4, "column": 1, "message": "the declaration in the schema" }]);
        assert_eq!(first_error(&folder, &format!("validate {name} d.xml"))["related"], related);
    }
}

#[test]
fn a_key_names_the_included_file_that_had_it_first() {
    let main = "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='1.xml'/><xi:include href='2.xml'/></r>";
    let schema = "r %key k(\"p\", \"@n\") = p*\np [@n] = ()";
    let folder =
        Folder::with(&[("s.sire", schema), ("d.xml", main), ("1.xml", "\n\n<p n='1'/>"), ("2.xml", "<p n='1'/>")]);
    let error = first_error(&folder, "validate s.sire d.xml --xinclude");
    assert_eq!(error["message"], "the key `k` already has the value \"1\" at 3:1 in ./1.xml");
    assert_eq!(error["related"][0], json!({ "file": "./1.xml", "line": 3, "column": 1, "message": "the first use" }));
}

#[test]
fn what_an_entity_brings_has_the_range_of_the_reference() {
    let folder = Folder::with(&[("s.sire", "r = ()"), ("d.xml", "<!DOCTYPE r [<!ENTITY e '<longer/>'>]>\n<r>&e;</r>")]);
    let error = first_error(&folder, "validate s.sire d.xml");
    assert_eq!([&error["column"], &error["end_column"]], [4, 7]);
}

#[test]
fn a_long_text_has_the_same_range_at_any_number_of_threads() {
    let document = format!("<r>{}<a/>{}<a/></r>", "<a/>\n".repeat(200_000), "some text &amp; more\n".repeat(100_000));
    let folder = Folder::with(&[("s.sire", "r = a*"), ("d.xml", &document)]);
    for threads in [1, 3] {
        let error = first_error(&folder, &format!("validate s.sire d.xml --threads {threads}"));
        assert_eq!([&error["line"], &error["end_line"], &error["end_column"]], [200_001, 300_000, 21]);
    }
}

#[test]
fn a_summary_has_one_line_for_each_cause() {
    let prices: String = (0..100).map(|number| format!("<price>{number} EUR</price>")).collect();
    let folder = Folder::with(&[
        ("s.sire", "r = price* name?\nprice = #decimal"),
        ("d/1.xml", &format!("<r><nmae/>{prices}</r>")),
        ("d/2.xml", "<r>\n<price>free</price></r>"),
    ]);
    let lines = folder.sire("validate s.sire d --summary").exits(1).out;
    let expected =
        "   101 error[invalid-value]: <price> must be a decimal number (in 2 documents, first at d/1.xml:1:11)
     1 error[unknown-element]: unknown <nmae>, did you mean <name>? (at d/1.xml:1:4)\n";
    assert_eq!(lines, expected);
    let first = json_lines(&folder.sire("validate s.sire d --summary --output json").exits(1).out).remove(0);
    let keys = ["code", "count", "documents", "file", "line"].map(|key| first[key].clone());
    assert_eq!(json!(keys), json!(["invalid-value", 101, 2, "d/1.xml", 1]));
    folder.sire("validate s.sire d --summary --output sarif").exits(2).says("--summary goes with");
}

#[test]
fn errors_that_are_not_shown_are_still_counted() {
    let document = format!("<r>{}</r>", "<p><itme/><q n='x'/>text</p>\n".repeat(50_000));
    let folder = Folder::with(&[("s.sire", "r = p*\np = item q\nq [@n #int] = ()"), ("d.xml", &document)]);
    let all = folder.sire("validate s.sire d.xml").exits(1).out;
    assert_eq!(all.lines().count(), 150_000);
    for threads in [1, 3] {
        let run = folder.sire(&format!("validate s.sire d.xml --max-errors 10 --threads {threads}")).exits(1);
        assert!(all.starts_with(&run.says("149990 more errors are not shown").out));
    }
}

#[test]
fn new_names_are_warnings_in_json_and_sarif() {
    let folder = Folder::with(&[("s.sire", "r [@#new] = #new*"), ("d.xml", "<r fresh=''><novel/><novel/></r>")]);
    let line = json_lines(&folder.sire("validate s.sire d.xml --output json").exits(0).out).remove(0);
    let messages = line["warnings"].as_array().unwrap().iter().map(|warning| warning["message"].clone());
    assert_eq!(Value::from_iter(messages), json!(["@fresh is a new name on <r>", "<novel> is a new name in <r>"]));
    assert_eq!(line["status"], "valid");
    assert_eq!(folder.sire("validate s.sire d.xml --output sarif").exits(0).out.matches("new-name").count(), 2);
    assert_eq!(folder.sire("validate s.sire d.xml").exits(0).out, "");
}

#[test]
fn standard_input_can_count_as_a_file() {
    let folder = Folder::with(&[
        ("sire.yaml", "schemas: [{files: 'docs/*.xml', use: s.sire}]"),
        ("s.sire", "r = a"),
        ("sub/r.dtd", "<!ELEMENT r (a)>"),
    ]);
    folder.pipe("check - --stdin-filename docs/unsaved.xml", "<r/>").exits(1).says("docs/unsaved.xml:1:1: error");
    folder
        .pipe("check - --stdin-filename sub/d.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>")
        .exits(1)
        .says("sub/d.xml:1:28: error");
    folder.sire("check . --stdin-filename d.xml").exits(2).says("needs `-`");
}

#[test]
fn sarif_has_codes_ranges_fixes_and_the_ids_of_rules() {
    let folder = Folder::with(&[("s.sire", "r = a? item?"), ("r.sch", RULES), ("d.xml", "<r><a/><itme/></r>")]);
    let log: Value =
        serde_json::from_str(&folder.sire("validate s.sire --with r.sch d.xml --output sarif").exits(1).out).unwrap();
    let (run, first) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!([&first["ruleId"], &first["properties"]["code"]], ["invalid", "unknown-element"]);
    assert_eq!(first["locations"][0]["physicalLocation"]["region"]["endColumn"], 13);
    assert_eq!(first["relatedLocations"][0]["physicalLocation"]["artifactLocation"]["uri"], "s.sire");
    assert_eq!(first["fixes"][0]["artifactChanges"][0]["replacements"][0]["insertedContent"]["text"], "item");
    assert_eq!(run["tool"]["driver"]["rules"][2]["id"], "BR-1");
}

#[test]
fn sarif_keeps_to_the_limit_of_github_and_drops_warnings_first() {
    let folder = Folder::with(&[("r.sch", RULES), ("d.xml", &format!("<r>{}</r>", "<a/>".repeat(20_000)))]);
    let run = folder.sire("validate r.sch d.xml --output sarif").exits(1);
    assert!(run.err.contains("15000 more results are left out"));
    assert!(run.out.contains("15000 more results are left out"));
    assert_eq!(run.out.matches("\"ruleId\"").count(), 25_000);
    assert_eq!(run.out.matches("\"level\":\"error\"").count(), 20_000);
}

#[test]
fn a_broken_schema_is_in_the_log() {
    let folder = Folder::with(&[("s.rnc", "element r {"), ("d.xml", "<r/>")]);
    let log: Value = serde_json::from_str(&folder.sire("validate s.rnc d.xml --output sarif").exits(2).out).unwrap();
    assert_eq!(log["runs"][0]["results"][0]["properties"]["code"], "invalid-schema");
    folder.sire("validate s.rnc d.xml --output github").exits(2).says("::error file=s.rnc,line=1");
}

#[test]
#[ignore = "needs util-linux's script, for a terminal"]
fn a_terminal_gets_the_code_the_range_and_the_declaration() {
    let folder = Folder::with(&[("s.sire", "book = title"), ("d.xml", "<book>\n  <titel/>\n</book>")]);
    let shown =
        folder.shell("NO_COLOR=1 script -qec 'sire validate s.sire d.xml' /dev/null").exits(1).out.replace('\r', "");
    for part in [
        "d.xml:2:3: error[unknown-element]: ",
        "2 |   <titel/>\n  |   ^^^^^^ --fix can rename it to <title>",
        "1 | book = title\n  | ---- the declaration in the schema, at s.sire:1:1",
    ] {
        assert!(shown.contains(part), "{shown}");
    }
}

#[test]
fn to_json_goes_by_the_dtd_as_it_is_written_and_by_further_schemas() {
    let dtd = "<!ELEMENT r (a*)><!ATTLIST r xmlns CDATA #FIXED 'u' a CDATA 'd'><!ELEMENT a EMPTY><!ATTLIST a n CDATA #IMPLIED>";
    let folder = Folder::with(&[("s.dtd", dtd), ("s.sire", "r = a*\na [@n?] = ()"), ("r.sch", RULES)]);
    assert_eq!(
        folder.pipe("to-json s.dtd -", "<r><a n='1'/></r>").exits(0).out,
        "{\"r\":{\"@a\":\"d\",\"a\":[{\"@n\":\"1\"}]}}\n"
    );
    assert_eq!(
        folder.pipe("to-json s.dtd -", "<r><a><!-- c --></a></r>").exits(1).says("a comment is not allowed").out,
        ""
    );
    assert_eq!(folder.pipe("to-json s.dtd -", "<p:r xmlns:p='u'/>").exits(1).out, "");
    let records = "<r><a n='1'/><a/><a n='3'/></r>";
    assert_eq!(folder.pipe("to-json s.sire --with r.sch -", records).exits(1).says("needs n").out, "");
    let run = folder.pipe("to-json s.sire --with r.sch - --records a --skip-bad", records).exits(0);
    assert_eq!(run.out, "{\"@n\":\"1\"}\n{\"@n\":\"3\"}\n");
}
