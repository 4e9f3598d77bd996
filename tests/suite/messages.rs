//! Messages say the one thing that matters, once, and are safe to print.

use serde_json::Value;

use crate::support::{Folder, validator, xml};

#[test]
fn a_wrong_namespace_is_shown_where_it_differs_and_once() {
    let uri = |version: u8| format!("urn:example:{}Invoice-{version}", "names:specification:".repeat(8));
    let schema = format!("%namespace p \"{}\" r = p:line*", uri(2));
    let found =
        validator(&schema).validate(&xml(format!("<r xmlns:p='{}'>{}</r>", uri(1), "<p:line/>".repeat(200)))).unwrap();
    let [only] = &found[..] else { panic!("{found:?}") };
    assert!(only.message.contains("Invoice-1") && only.message.contains("Invoice-2"), "{only}");
}

#[cfg(unix)]
#[test]
fn control_characters_are_escaped() {
    let folder = Folder::with(&[
        ("s.sire", "r = ()"),
        ("d/a\x1b[2J\n.xml", "<x/>"),
        ("d/b.xml", "<!DOCTYPE r SYSTEM 'x\u{9b}2J\t.dtd'><r>&e;</r>"),
    ]);
    let run = folder.sire("validate s.sire d");
    let said = run.out + &run.err;
    assert!(said.contains("2J") && !said.contains(['\x1b', '\u{9b}', '\t']) && !said.contains("\n.xml"), "{said:?}");
}

#[test]
fn a_long_list_of_values_is_not_repeated_in_each_error() {
    let values: Vec<String> = (0..8_000).map(|n| format!("\"value{n}\"")).collect();
    let folder = Folder::with(&[("s.sire", &format!("r = v* v = #oneOf({})", values.join(", ")))]);
    let run = folder.pipe("validate s.sire - --output json", format!("<r>{}</r>", "<v>no</v>".repeat(20))).exits(1);
    assert!(run.out.len() < 20 * 2_000, "{} bytes", run.out.len());
}

#[test]
fn reports_for_continuous_integration() {
    let folder = Folder::with(&[("s.sire", "r = a?"), ("a,b.xml", "<r>\n<b/><c/></r>"), ("good.xml", "<r/>")]);
    folder
        .sire("validate s.sire a,b.xml good.xml --output github")
        .exits(1)
        .says("::error file=a%2Cb.xml,line=2,col=1");
    let report: Value =
        serde_json::from_str(&folder.sire("validate s.sire a,b.xml good.xml --output sarif").exits(1).out).unwrap();
    let results = report["runs"][0]["results"].as_array().unwrap();
    assert_eq!(
        (results.len(), &results[1]["locations"][0]["physicalLocation"]["region"]["startColumn"]),
        (2, &5.into())
    );
    assert_eq!(folder.sire("validate s.sire a,b.xml --max-errors 1").exits(1).out.lines().count(), 1);
}
