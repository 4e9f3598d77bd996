//! Schemas from memory, and schemas with several mistakes.

use sire::{Files, Input, ReadOptions, Schema, Validator};

use super::xsd;
use crate::support::Folder;

/// The line of each mistake.
#[track_caller]
fn lines_at_fault(name: &str, text: &str) -> Vec<u64> {
    let first = Schema::load(&Input::bytes(name, text), &ReadOptions::default()).unwrap_err();
    [&first].into_iter().chain(first.others()).map(|error| error.place().unwrap().position.unwrap().line).collect()
}

#[test]
fn an_xsd_of_two_files_loads_from_memory() {
    let main = xsd("<xs:include schemaLocation='../types/count.xsd'/><xs:element name='r' type='Count'/>");
    let part = xsd("<xs:simpleType name='Count'><xs:restriction base='xs:int'/></xs:simpleType>");
    let mut read = ReadOptions::default();
    read.files = Files::in_memory([("main/r.xsd", &*main), ("types/count.xsd", &part), ("d.xml", "<r>x</r>")]);
    let validator = Validator::new(&Schema::load(&read.input("main/r.xsd"), &read).unwrap(), read.clone());
    assert!(validator.is_valid(&Input::bytes("a.xml", "<r>1</r>")).unwrap());
    assert!(!validator.is_valid(&read.input("d.xml")).unwrap());
    assert!(Schema::load(&read.input("Cargo.toml"), &read).unwrap_err().message().contains("cannot be read"));
}

#[test]
fn dtds_rules_catalogs_and_inclusions_load_from_memory() {
    let mut read = ReadOptions::default();
    read.files = Files::in_memory([
        (
            "r.dtd",
            "<!ENTITY % a SYSTEM 'http://example.org/a.mod'> %a; <!ELEMENT r (a)><!ATTLIST r xmlns:xi CDATA #IMPLIED>",
        ),
        ("copies/a.mod", "<!ELEMENT a EMPTY>"),
        (
            "catalog.xml",
            "<catalog><rewriteSystem systemIdStartString='http://example.org/' rewritePrefix='copies/'/></catalog>",
        ),
        ("r.sch", "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><include href='p.sch'/></schema>"),
        (
            "p.sch",
            "<pattern xmlns='http://purl.oclc.org/dsdl/schematron'><rule context='a'><report test='.'>seen</report></rule></pattern>",
        ),
        ("d.xml", "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='a.xml'/></r>"),
        ("a.xml", "<a/>"),
    ]);
    (read.catalogs, read.xinclude) = (vec!["catalog.xml".into()], true);
    let schemas = Schema::load_all(&[read.input("r.dtd"), read.input("r.sch")], &read).unwrap();
    let found = Validator::all(&schemas, read.clone()).validate(&read.input("d.xml")).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(ToString::to_string)), ["./a.xml:1:1: /r/a: seen"]);
}

#[test]
fn an_xsd_reports_each_independent_mistake() {
    let text = xsd("<xs:element name='r'><xs:complexType><xs:sequence>
<xs:element name='a' type='Missing'/>
<xs:element name='b' minOccurs='2' maxOccurs='1'/>
<xs:elment name='c'/>
<xs:element name='d' minOcurs='0' type='Broken'/>
</xs:sequence><xs:attribute name='x' type='xs:intger'/>
<xs:attribute name='y' use='sometimes'/></xs:complexType></xs:element>
<xs:simpleType name='Broken'><xs:restriction base='xs:int'><xs:maxInclusive value='x'/></xs:restriction></xs:simpleType>
<xs:simpleType name='FromBroken'><xs:restriction base='Broken'/></xs:simpleType>
<xs:complexTyp name='Lost'/>
<xs:element name='uses' type='Lost'/>
<xs:element name='r'/>");
    assert_eq!(lines_at_fault("s.xsd", &text), [3, 4, 5, 6, 7, 8, 9, 11, 13]);
}

#[test]
fn relax_ng_reports_each_independent_mistake() {
    let compact = "start = element r { a, b, gone }\na = element a { xsd:intger }\nb = element b { text\nc = element c { , }\nd = element d { absent }";
    assert_eq!(lines_at_fault("s.rnc", compact), [1, 2, 4, 4, 5]);
    let xml = "<grammar xmlns='http://relaxng.org/ns/structure/1.0'><start><element name='r'>
<ref name='gone'/>\n<optinal/>\n<data type='int'/>\n<ref name='a'/></element></start>
<define name='a'><element name='a'><attribute name='x'/>\n<attribute name='x'/></element></define></grammar>";
    // The restrictions on the simplified grammar can be checked only once all of it is read.
    assert_eq!(lines_at_fault("s.rng", xml), [2, 3, 4]);
}

#[test]
fn a_sire_file_reports_each_independent_mistake() {
    let text = "r = a b c $broken\na = #intger\nb = (x |\nc = $gone\n$broken = | y\nd = p:q\ne = $absent\na = ()";
    assert_eq!(lines_at_fault("s.sire", text), [2, 3, 4, 5, 6, 7, 8]);
}

#[test]
fn dtds_and_rules_report_each_independent_mistake() {
    assert_eq!(
        lines_at_fault(
            "s.dtd",
            "<!ELEMENT r (a,|b)>\n<!ELEMENT a EMPTY>\n<!ATTLIST a x CDAT #IMPLIED>\n<!ELEMNT b ANY>"
        ),
        [1, 3, 4]
    );
    let rules = "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern>
<rule context='a['><let name='v' value='1 +'/></rule>
<rule context='b'><assert test='nope()'/>\n<assert test='$gone'/>\n<let name='w' value='('/><assert test='$w'/></rule></pattern></schema>";
    assert_eq!(lines_at_fault("s.sch", rules), [2, 2, 3, 4, 5]);
}

#[test]
fn the_command_prints_them_all_up_to_a_hundred() {
    let elements: String =
        (0..150).map(|number| format!("<xs:element name='e{number}' type='T{number}'/>\n")).collect();
    let folder = Folder::with(&[("s.xsd", &xsd(&elements)), ("d.xml", "<r/>")]);
    assert_eq!(
        folder
            .sire("validate s.xsd d.xml")
            .exits(2)
            .says("the first 100 mistakes")
            .err
            .matches("error: s.xsd:")
            .count(),
        100
    );
}
