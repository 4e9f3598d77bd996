//! Verdicts and messages of `validate` itself.

use super::{accepts, load, messages, xsd};
use crate::support::{Folder, schema};

#[test]
fn an_anonymous_type_has_no_name() {
    let source = xsd(
        "<xs:element name='r'/><xs:element name='Customer'><xs:complexType><xs:attribute name='a'/></xs:complexType></xs:element>",
    );
    assert!(!accepts(&load("s.xsd", &source), "<r XSI xsi:type='Customer'/>"));
}

#[test]
fn xml_lang_is_unknown_unless_it_is_imported() {
    let with = |check: &str| {
        let wildcard = format!("<xs:anyAttribute processContents='{check}'/>");
        load("s.xsd", &xsd(&format!("<xs:element name='r'><xs:complexType>{wildcard}</xs:complexType></xs:element>")))
    };
    assert!(accepts(&with("lax"), "<r xml:lang='not a language'/>"));
    assert!(!accepts(&with("strict"), "<r xml:lang='en'/>"));
}

#[test]
fn years_before_the_first_have_the_leap_days_of_xsd() {
    let date = load("s.xsd", &xsd("<xs:element name='r' type='xs:date'/>"));
    assert!(!accepts(&date, "<r>-0005-02-29</r>") && accepts(&date, "<r>-0004-02-29</r>"));
}

#[test]
fn nested_scopes_of_a_key_give_one_error_each() {
    let source = xsd(
        "<xs:element name='s'><xs:complexType><xs:sequence><xs:element ref='s' minOccurs='0' maxOccurs='9'/></xs:sequence>
         <xs:attribute name='id'/><xs:attribute name='to'/></xs:complexType>
         <xs:unique name='k'><xs:selector xpath='.//s'/><xs:field xpath='@id'/></xs:unique>
         <xs:keyref name='to' refer='k'><xs:selector xpath='.//s'/><xs:field xpath='@to'/></xs:keyref></xs:element>",
    );
    let source = load("s.xsd", &source);
    assert!(accepts(&source, "<s><s><s id='a'/><s to='a'/></s></s>"));
    assert!(accepts(&source, "<s><s><s id='a'/></s><s to='a'/></s>"));
    assert_eq!(messages(&source, "<s><s><s><s id='a'/><s id='a'/></s></s></s>").len(), 1);
    // The inner scope of the keyref does not see a value from outside.
    assert_eq!(messages(&source, "<s><s id='a'/><s><s to='a'/></s></s>").len(), 1);
    assert_eq!(messages(&source, "<s><s><s><s to='a'/></s></s></s>").len(), 1);
}

#[test]
fn an_attribute_of_another_branch_is_not_unknown() {
    let (text, box_) =
        ("attribute type { 'text' }, attribute size { text }?", "attribute type { 'box' }, attribute on { text }?");
    for source in
        [format!("element i {{ ({text}) | ({box_}) }}"), format!("element i {{ {text} }} | element i {{ {box_} }}")]
    {
        for document in ["<i type='box' size='1'/>", "<i size='1' type='box'/>"] {
            assert_eq!(messages(&load("s.rnc", &source), document), ["@size of <i> is not allowed with this @type"]);
        }
    }
}

#[test]
fn a_cut_list_says_so_and_lines_are_short() {
    let names: Vec<String> = (0..400).map(|n| format!("name{n}")).collect();
    let deep = format!("{}{}", "<level>".repeat(600), "</level>".repeat(600));
    let folder = Folder::with(&[
        ("wide.sire", &format!("r = {}", names.join(" | "))),
        ("r.xml", "<r/>"),
        ("deep.sire", "level = level"),
        ("deep.xml", &deep),
    ]);
    folder.sire("validate wide.sire r.xml").exits(1).says("or 392 others");
    folder.sire("validate wide.sire r.xml --output json").exits(1).says("\"expected_more\":300");
    let run = folder.sire("validate deep.sire deep.xml").exits(1).says("characters cut");
    assert!(run.out.lines().all(|line| line.len() < 400), "{}", run.out);
}

#[test]
fn invisible_characters_are_escaped() {
    assert!(messages(&schema("r = #integer"), "<r>1\u{200B}\u{A0}</r>")[0].contains("1\\u{200b}\\u{a0}"));
}

#[test]
fn names_are_the_document_s() {
    let source = schema("%namespace s \"urn:a\"  s:r = s:a s:b #any?");
    assert_eq!(messages(&source, "<d:r xmlns:d='urn:a'><d:a/></d:r>"), ["<d:b> is missing from <d:r>"]);
    let found = messages(&source, "<r xmlns='urn:a'><a/><b/><x/><y/></r>");
    assert!(found.len() == 1 && found[0].starts_with("<y> "), "{found:?}");
}

#[test]
fn an_undeclared_element_under_a_strict_wildcard_is_one_error() {
    let source = xsd(
        "<xs:element name='r'><xs:complexType><xs:sequence><xs:any namespace='##other'/><xs:element name='end'/></xs:sequence></xs:complexType></xs:element>",
    );
    let found = messages(&load("s.xsd", &source), "<r><p:x xmlns:p='urn:payload'><p:y/></p:x><end/></r>");
    assert!(found.len() == 1 && found[0].contains("\"urn:payload\""), "{found:?}");
}

#[test]
fn sarif_has_no_links_or_placeholders_from_a_document() {
    let folder = Folder::with(&[("s.sire", "r = #integer"), ("d.xml", "<r>[a](b) {0}</r>")]);
    folder.sire("validate s.sire d.xml --output sarif").exits(1).says(r"\\[a\\](b) {{0}}");
}
