//! The keys of `sire.yaml` that choose files and say how they are read, and its limits.

use super::{catalog, number_xsd};
use crate::support::{Folder, XSI};

const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

#[test]
fn exclude_and_gitignore_leave_files_out_unless_they_are_named() {
    let folder = Folder::with(&[
        (".gitignore", "target/\n*.tmp.xml"),
        ("sub/.gitignore", "!kept.tmp.xml"),
        ("target/a.xml", "<"),
        ("a.tmp.xml", "<"),
        ("sub/kept.tmp.xml", "<a/>"),
        ("broken/deep/a.xml", "<"),
        ("notes.txt", "text"),
    ]);
    folder.sire("check").exits(1).says("1 only well-formed, 0 not checked, 3 ill-formed");
    folder.write("sire.yaml", "gitignore: true\nexclude: ['broken/**']");
    folder.sire("check").exits(0).says("left out 3 files and folders").says("1 only well-formed");
    folder.sire("check target/a.xml").exits(1);
    folder
        .sire("check --filter target/a.xml broken/deep/a.xml notes.txt")
        .exits(0)
        .says("0 validated, 0 only well-formed");
}

#[test]
fn an_entry_can_have_a_root_a_phase_and_parameters() {
    let rules = "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'><let name='most' value='1'/>\
        <phase id='size'><active pattern='p'/></phase>\
        <pattern id='p'><rule context='a'><assert test='number(.) le number($most)'>too large</assert></rule></pattern>\
        <pattern><rule context='a'><assert test='@id'>no id</assert></rule></pattern></schema>";
    let config = "schemas:\n  - root: a\n    use: r.sch\n    phase: size\n    params: {most: 5}";
    let folder = Folder::with(&[("r.sch", rules), ("sire.yaml", config), ("a.xml", "<a>4</a>"), ("b.xml", "<b>9</b>")]);
    folder.sire("check a.xml b.xml").exits(0).says("1 validated, 1 only well-formed");
    folder.sire("check a.xml --param most=3").exits(1).says("too large");
    folder.sire("validate r.sch a.xml --phase size --param most=4").exits(0);
}

#[test]
fn a_map_stands_for_a_prefix_and_leads_nowhere_else() {
    let naming = |location: &str| format!("<n {XSI} xsi:noNamespaceSchemaLocation='{location}'>x</n>");
    let folder = Folder::with(&[
        ("sire.yaml", "map:\n  'urn:example:': vendor/xsd/"),
        ("vendor/xsd/n.xsd", &number_xsd("", "n")),
        ("vendor/n.xsd", &number_xsd("", "n")),
        ("d/a.xml", &naming("urn:example:n.xsd")),
        ("d/b.xml", &naming("urn:example:../n.xsd")),
    ]);
    folder.sire("check d").exits(2).says("1 validated (1 invalid), 0 only well-formed, 1 not checked");
}

#[test]
fn missing_schemas_can_be_warnings() {
    let folder =
        Folder::with(&[("sire.yaml", "missing-schemas: warn"), ("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a>&nbsp;</a>")]);
    folder
        .sire("check --output json")
        .exits(0)
        .says("\"valid\":false")
        .says("\"status\":\"not-checked\"")
        .says("a.dtd");
    folder.write("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a>&nbsp;");
    folder.sire("check").exits(1);
}

#[test]
fn check_schemas_compiles_what_is_no_part_of_another() {
    let main = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:include schemaLocation='part.xsd'/>\
        <xs:complexType name='t'/></xs:schema>";
    let part = number_xsd("", "n").replace("xs:int", "t");
    let folder = Folder::with(&[("main.xsd", main), ("part.xsd", &part), ("sire.yaml", "check-schemas: true")]);
    folder.sire("check").exits(0).says("2 validated");
    folder.write("bad.rnc", "start = nothing");
    folder.write("bad.xsd", part);
    folder.sire("check").exits(1).says("bad.rnc:1:").says("bad.xsd:1:").says("(2 invalid)");
}

#[test]
fn an_included_file_is_checked_where_it_is_included() {
    let grammar = "element book { element ch { attribute id { text } }* }";
    let folder = Folder::with(&[
        ("sire.yaml", "xinclude: true\nschemas:\n  - files: '*.xml'\n    use: s.rnc"),
        ("s.rnc", grammar),
        ("book.xml", &format!("<book {XI}><xi:include href='one.xml'/></book>")),
        ("one.xml", "<ch id='a'/>"),
    ]);
    folder.sire("check").exits(0).says("1 validated, 0 only well-formed, 0 not checked, 1 included in others");
    folder.write("one.xml", "<ch/>");
    folder.sire("check").exits(1).says("one.xml:1:1");
    folder.write("one.xml", format!("<ch {XI} id='a'><xi:include href='book.xml'/></ch>"));
    assert_ne!(folder.sire("check").status, 0);
}

#[test]
fn a_hint_for_an_unused_namespace_blocks_nothing() {
    let hints = "xsi:schemaLocation='urn:n n.xsd urn:other http://example.org/other.xsd'";
    let folder = Folder::with(&[
        ("n.xsd", &number_xsd("urn:n", "n")),
        ("a.xml", &format!("<n xmlns='urn:n' {XSI} {hints}>1</n>")),
        ("b.xml", &format!("<n xmlns='urn:n' {XSI} {hints}><o xmlns='urn:other'/></n>")),
    ]);
    folder.sire("check a.xml").exits(0).says("1 validated");
    folder.sire("check b.xml").exits(2).says("other.xsd");
}

#[test]
fn a_catalog_binds_a_schema_by_namespace() {
    let folder = Folder::with(&[
        ("cat.xml", &catalog("<uri name='urn:n' uri='n.xsd'/>")),
        ("n.xsd", &number_xsd("urn:n", "n")),
        ("a.xml", "<n xmlns='urn:n'>x</n>"),
    ]);
    folder.sire("check a.xml --catalog cat.xml").exits(1).says("1 validated (1 invalid)");
}

#[test]
fn an_entity_of_an_unread_dtd_is_a_warning_where_no_schema_needs_it() {
    let folder = Folder::with(&[
        ("a.xml", "<!DOCTYPE a SYSTEM 'absent.dtd'><a>&nbsp;</a>"),
        ("sire.yaml", "schemas: [{root: a, use: []}]"),
    ]);
    folder.sire("check").exits(0).says("warning").says("&nbsp;");
}

#[test]
fn a_configuration_that_would_cost_too_much_is_refused() {
    let many = |count: usize, item: fn(usize) -> String| Vec::from_iter((0..count).map(item)).join(",");
    let aliases = format!(
        "schemas:\n  - &e {{files: [{}], use: []}}\n{}",
        many(1000, |n| format!("a{n}*")),
        "  - *e\n".repeat(1000)
    );
    let nested = format!("schemas: {}{}", "[".repeat(30_000), "]".repeat(30_000));
    let glob = format!("schemas:\n  - files: \"{{{}}}\"\n    use: []", many(30_000, |n| format!("a/{n}/*/*.xml")));
    for (config, reason) in [(aliases, "too many values"), (nested, "nest more than"), (glob, "sire.yaml:2:")] {
        Folder::with(&[("sire.yaml", &config), ("a.xml", "<a/>")]).sire("check").exits(2).says(reason);
    }
}

#[test]
fn errors_count_even_if_a_later_entity_is_missing() {
    let book = "<!DOCTYPE b [<!ELEMENT b (#PCDATA)><!ENTITY e SYSTEM 'generated.txt'>]><b><wrong/>&e;</b>";
    let folder = Folder::with(&[("sire.yaml", "external-entities: true"), ("b.xml", book)]);
    folder.sire("check --output json").exits(2).says("\"status\":\"invalid\"").says("generated.txt");
}
