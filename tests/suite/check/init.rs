//! `sire init`.

use super::{catalog, number_xsd};
use crate::support::{Folder, XSI};

fn write_many(folder: &Folder, pattern: &str, count: usize, text: &str) {
    for number in 0..count {
        folder.write(&pattern.replace('#', &number.to_string()), text.replace('#', &number.to_string()));
    }
}

#[test]
fn it_turns_on_what_is_used_and_lists_broken_files_by_name() {
    let folder = Folder::with(&[
        (".gitignore", "build/"),
        ("build/out.xml", "<"),
        ("schema/n.xsd", &number_xsd("", "n")),
        ("data/good.xml", &format!("<n {XSI} xsi:noNamespaceSchemaLocation='../schema/n.xsd'>1</n>")),
        ("book.xml", "<!DOCTYPE b [<!ELEMENT b (c*)><!ELEMENT c EMPTY><!ENTITY e SYSTEM 'chapters.xml'>]><b>&e;</b>"),
        ("chapters.xml", "<c/><c/>"),
        ("tests/cut [1] #.xml", "<a>"),
    ]);
    folder.sire("check").exits(2);
    folder.sire("init").exits(0).says("wrote sire.yaml").says("next: run `sire check`");
    let config = folder.read("sire.yaml");
    for line in
        ["external-entities: true", "check-schemas: true", "  - \"tests/cut [[]1[]] #.xml\"  # line 1: the file ends"]
    {
        assert!(config.contains(line), "{config}");
    }
    for key in ["xinclude", "missing-schemas", "chapters.xml", "build"] {
        assert!(!config.contains(key), "{config}");
    }
    folder.sire("check").exits(0).says("3 validated, 0 only well-formed, 0 not checked, 1 included in others");
    folder.write("tests/other.xml", "<a>");
    folder.sire("check").exits(1).says("other.xml");
}

#[test]
fn it_overwrites_nothing() {
    let folder = Folder::with(&[("sire.yaml", "# mine"), (".sire/inferred/a.sire", "a = #empty\n")]);
    write_many(&folder, "#.xml", 3, "<a><b/></a>");
    folder.sire("init --infer").exits(2).says("sire.yaml: it is there already");
    assert_eq!(folder.read("sire.yaml"), "# mine");
    std::fs::remove_file(folder.path("sire.yaml")).unwrap();
    folder.sire("init --infer").exits(0).says("wrote .sire/inferred/a-2.sire");
    assert_eq!(folder.read(".sire/inferred/a.sire"), "a = #empty\n");
}

#[test]
fn an_invalid_document_is_named_and_stays_in_the_check() {
    let folder = Folder::with(&[("a.xml", "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a>x</a>")]);
    folder.sire("init --infer").exits(0).says("1 file will fail the check, as things are: a.xml");
    folder.sire("check").exits(1);
}

#[test]
fn it_finds_catalogs_and_copies_and_tries_them() {
    let naming = |namespace: &str, location: &str| {
        format!("<n xmlns='{namespace}' {XSI} xsi:schemaLocation='{namespace} {location}'>1</n>")
    };
    let folder = Folder::with(&[
        ("etc/catalog.xml", &catalog("<public publicId='-//X//A' uri='own.dtd'/>")),
        ("etc/own.dtd", "<!ELEMENT a EMPTY>"),
        ("etc/idle.xml", &catalog("")),
        ("a.xml", "<!DOCTYPE a PUBLIC '-//X//A' 'http://example.org/a.dtd'><a/>"),
        ("vendor/one.xsd", &number_xsd("urn:one", "n")),
        ("vendor/two.xsd", &number_xsd("urn:two", "n")),
        ("one.xml", &naming("urn:one", "urn:example:xsd:one.xsd")),
        ("two.xml", &naming("urn:two", "urn:example:xsd:two.xsd")),
        ("vendor/schema.xsd", &number_xsd("urn:unrelated", "m")),
        ("three.xml", &naming("urn:three", "https://example.org/schema.xsd")),
        ("vendor/1.0/four.xsd", &number_xsd("urn:four", "n")),
        ("four.xml", &naming("urn:four", "https://example.org/2.0/four.xsd")),
        ("silent.xml", "<m xmlns='urn:unrelated'>1</m>"),
    ]);
    folder.sire("init").exits(0).says("named by 2 URLs").says("vendor/schema.xsd is the schema for <m>");
    let config = folder.read("sire.yaml");
    assert!(config.contains("catalogs: \"etc/catalog.xml\"\n"), "{config}");
    assert!(config.contains("map:\n  \"urn:example:xsd:\": \"vendor\"\n\n"), "{config}");
    folder.sire("check a.xml one.xml two.xml silent.xml").exits(0).says("4 validated");
}

#[test]
fn families_go_by_root_namespace_and_folder() {
    let folder = Folder::with(&[("alone.xml", "<alone/>")]);
    write_many(&folder, "layout/r#.xml", 4, "<Row width='#' height='2'><Label width='1' height='#'/></Row>");
    write_many(&folder, "layout/c#.xml", 1, "<Column width='#' height='2'><Label width='1' height='#'/></Column>");
    write_many(&folder, "build/#.xml", 5, "<project><target id='#'/></project>");
    write_many(&folder, "ide/#.xml", 3, "<project><component kind='#'/></project>");
    write_many(&folder, "maven/#.xml", 3, "<project xmlns='urn:m'><module>m#</module></project>");
    folder
        .sire("init --infer")
        .exits(0)
        .says("inferred 4 schemas from 16 documents")
        .says("wrote .sire/inferred/layout.sire");
    folder.sire("check").exits(0).says("16 validated, 1 only well-formed, 0 not checked");
    folder.write("layout/new.xml", "<Column width='1' height='2'><Labell width='1' height='2'/></Column>");
    folder.sire("check layout/new.xml").exits(1).says("did you mean <Label>");
    folder.sire("check ide/0.xml --output json").says("project.sire");
    folder.sire("check build/0.xml --output json").says("project-2.sire");
}

#[test]
fn an_official_schema_wins_once_it_is_there() {
    let folder = Folder::with(&[]);
    write_many(&folder, "#.xml", 3, "<!DOCTYPE a SYSTEM 'a.dtd'><a><b>&nbsp;#</b></a>");
    folder.sire("init --infer").exits(0).says("1 schema can neither be found nor fetched: a.dtd");
    folder.sire("check").exits(0).says("a fallback from sire.yaml is used").says("3 validated");
    folder.write("a.dtd", "<!ENTITY nbsp ' '><!ELEMENT a (b, c)><!ELEMENT b ANY><!ELEMENT c ANY>");
    folder.sire("check").exits(1).says("<c> is missing").says("3 validated (3 invalid)");
}

#[test]
fn a_schema_that_is_lost_for_good_is_a_warning() {
    let folder = Folder::with(&[("a.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a/>")]);
    folder.sire("init").exits(0);
    folder.sire("check").exits(0).says("warning").says("0 validated, 0 only well-formed, 1 not checked");
}
