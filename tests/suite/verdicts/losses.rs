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
