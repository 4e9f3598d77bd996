use sire::infer::{self, Inference};
use sire::{ReadOptions, Schema};

use super::{accepts, load, xsd};
use crate::support::{XSI, schema, xml};

#[track_caller]
fn extend(old: &Schema, documents: &[&str]) -> Inference<Schema> {
    let inputs: Vec<_> = documents.iter().map(|document| xml(document.replace("XSI", XSI))).collect();
    let extended = infer::extend(old, &inputs, &infer::Options::default(), &ReadOptions::default()).unwrap();
    let printed = schema(&extended.model.to_string());
    documents.iter().for_each(|document| assert!(accepts(&printed, document), "{document}\n{printed}"));
    extended
}

/// Asserts that `new` comes to pass, that `kept` still does, and that nothing is said to be lost.
#[track_caller]
fn assert_widens(old: &Schema, new: &str, kept: &str) -> Schema {
    assert!(accepts(old, kept) && !accepts(old, new));
    let extended = extend(old, &[new]);
    assert!(accepts(&extended.model, kept), "{}", extended.model);
    assert_eq!(extended.warnings, [], "{}", extended.model);
    extended.model
}

#[test]
fn a_name_that_new_takes_stays_new() {
    let extended = extend(&schema("r = a #new*"), &["<r><a/><note/><note/></r>", "<r><a/><a/><note>1</note></r>"]);
    assert_eq!(extended.model.to_string(), "r = a+ #new*\n");
}

#[test]
fn a_name_that_is_no_longer_new_is_reported() {
    let extended = extend(&schema("r = a b  a = #new*  b = ()"), &["<r><a/><b><note/></b></r>"]);
    assert!(!accepts(&extended.model, "<r><a><note/></a><b/></r>"));
    assert!(extended.warnings.iter().any(|warning| warning.to_string().contains("<note>")), "{:?}", extended.warnings);
}

#[test]
fn ids_and_keys_keep_their_references() {
    let dtd = load("s.dtd", "<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED>");
    let wider = assert_widens(&dtd, "<r><a id='1'/></r>", "<r><a id='x'/><a to='x'/></r>");
    assert!(!accepts(&wider, "<r><a to='x'/></r>"));
    let keyed =
        xsd("<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='k' type='xs:integer' maxOccurs='9'/>
         <xs:element name='to' type='xs:integer' minOccurs='0'/></xs:sequence></xs:complexType>
         <xs:key name='k'><xs:selector xpath='k'/><xs:field xpath='.'/></xs:key>
         <xs:keyref name='to' refer='k'><xs:selector xpath='to'/><xs:field xpath='.'/></xs:keyref></xs:element>");
    let keyed = load("s.xsd", &keyed);
    assert_widens(&keyed, "<r><k>x</k></r>", "<r><k>01</k><to>1</to></r>");
    assert_widens(&keyed, "<r><k>1</k><k>1</k></r>", "<r><k>1</k><to>1</to></r>");
    assert_widens(&dtd, "<r><a id='x'/><a id='x'/></r>", "<r><a id='x'/><a to='x'/></r>");
}

#[test]
fn a_new_element_does_not_narrow_a_lax_wildcard() {
    let old = schema("r = a  a = #lax*");
    assert_widens(&old, "<r><a/><n>1</n></r>", "<r><a><n>word</n></a></r>");
}

#[test]
fn nil_fixed_values_and_values_in_choices_are_widened() {
    assert_widens(&schema("r = v<#integer>"), "<r XSI><v xsi:nil='true'/></r>", "<r><v>1</v></r>");
    assert_widens(&load("s.xsd", &xsd("<xs:element name='r' type='xs:int' fixed='1'/>")), "<r>2</r>", "<r/>");
    let wider = assert_widens(&schema("r = #integer | a"), "<r>x</r>", "<r><a/></r>");
    assert!(!accepts(&wider, "<r>x<a/></r>"));
}
