use sire::diff::{self, Answer, Comparison, Relation};

use super::{accepts, load, xsd};
use crate::support::schema;

/// Asserts that the change refuses a document that passed, and that `diff` shows one.
#[track_caller]
fn assert_breaks(name: &str, text: &str, from: &str, to: &str) {
    assert!(text.contains(from));
    let (old, new) = (load(name, text), load(name, &text.replace(from, to)));
    let Answer::No { witness: Some(witness) } = diff::compare(&old, &new).new_accepts_old else { panic!("no witness") };
    assert!(accepts(&old, &witness) && !accepts(&new, &witness), "{witness}");
}

fn lines(comparison: &Comparison) -> String {
    comparison.changes.iter().map(|change| format!("{change}\n")).collect()
}

#[test]
fn an_id_that_becomes_text_leaves_its_references_without_a_target() {
    let dtd = "<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED>";
    assert_breaks("s.dtd", dtd, "id ID", "id CDATA");
}

#[test]
fn global_attributes_count_under_wildcards() {
    for check in ["lax", "strict"] {
        let text = xsd(&format!(
            "<xs:attribute name='g' type='xs:decimal'/><!---->
             <xs:element name='r'><xs:complexType><xs:anyAttribute processContents='{check}'/></xs:complexType></xs:element>"
        ));
        assert_breaks("s.xsd", &text, "xs:decimal", "xs:integer");
        if check == "lax" {
            assert_breaks("s.xsd", &text, "<!---->", "<xs:attribute name='h' type='xs:date'/>");
        }
    }
}

#[test]
fn the_type_of_a_key_field_decides_which_values_are_the_same() {
    let text =
        xsd("<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='k' type='xs:integer' maxOccurs='9'/>
         <xs:element name='to' type='xs:int'/></xs:sequence></xs:complexType>
         <xs:key name='k'><xs:selector xpath='k'/><xs:field xpath='.'/></xs:key>
         <xs:keyref name='to' refer='k'><xs:selector xpath='to'/><xs:field xpath='.'/></xs:keyref></xs:element>");
    assert_breaks("s.xsd", &text, "xs:integer", "xs:string");
}

#[test]
fn a_simple_type_that_only_xsi_type_reaches_counts() {
    let text = xsd(
        "<xs:element name='r' type='xs:integer'/>
         <xs:simpleType name='T'><xs:restriction base='xs:integer'><xs:maxInclusive value='9'/></xs:restriction></xs:simpleType>",
    );
    assert_breaks("s.xsd", &text, "'9'", "'5'");
}

#[test]
fn each_listed_value_that_comes_or_goes_is_named() {
    let comparison = diff::compare(&schema(r#"r = #oneOf("a","b","c","d")"#), &schema(r#"r = #oneOf("a","x","y")"#));
    for value in ["b", "c", "d", "x", "y"] {
        assert!(lines(&comparison).contains(&format!("\"{value}\"")), "{}", lines(&comparison));
    }
}

#[test]
fn a_changed_default_gets_a_line() {
    let with = |value: &str| load("s.dtd", &format!("<!ELEMENT r EMPTY><!ATTLIST r unit CDATA '{value}'>"));
    let comparison = diff::compare(&with("kg"), &with("lb"));
    assert_eq!(comparison.relation(), Some(Relation::Equal));
    assert!(comparison.notes.iter().any(|note| note.contains("\"kg\"") && note.contains("\"lb\"")), "{comparison:?}");
}

#[test]
fn a_moved_namespace_leaves_values_alone() {
    let with = |uri: &str| schema(&format!(r#"%namespace "{uri}"  r [@version #oneOf("{uri}")] = ()"#));
    let changes = lines(&diff::compare(&with("urn:1"), &with("urn:2")));
    assert!(changes.contains("@version"), "{changes}");
}
