use super::xsd;
use crate::support::{Folder, XSI};

#[track_caller]
fn json(components: &str, flags: &str, document: &str) -> String {
    let folder = Folder::with(&[("s.xsd", &xsd(components)), ("d.xml", &document.replace("XSI", XSI))]);
    folder.sire(&format!("to-json s.xsd d.xml {flags}")).exits(0).out.split_whitespace().collect()
}

#[test]
fn defaults_are_filled_in() {
    let components = "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='q' type='xs:int' default='7'/></xs:sequence>
        <xs:attribute name='unit' default='kg'/></xs:complexType></xs:element>";
    assert_eq!(json(components, "", "<r><q/></r>"), r#"{"r":{"@unit":"kg","q":7}}"#);
}

#[test]
fn records_are_found_under_wildcards() {
    for check in ["lax", "strict"] {
        let components = format!(
            "<xs:element name='r'><xs:complexType><xs:sequence><xs:any processContents='{check}' maxOccurs='9'/></xs:sequence>
             </xs:complexType></xs:element><xs:element name='i' type='xs:int'/>"
        );
        assert_eq!(json(&components, "--records i", "<r><i>1</i><i>2</i></r>"), "12");
    }
}

#[test]
fn a_stand_in_for_a_simple_type_keeps_its_attributes() {
    let components = "<xs:element name='r' type='xs:int'/><xs:complexType name='T'><xs:simpleContent>
        <xs:extension base='xs:int'><xs:attribute name='unit'/></xs:extension></xs:simpleContent></xs:complexType>";
    let converted = json(components, "", "<r XSI xsi:type='T' unit='kg'>1</r>");
    assert!(converted.contains(r#""@unit":"kg""#) && converted.contains(r##""#text":1"##), "{converted}");
    assert_eq!(json(components, "", "<r>1</r>"), r#"{"r":1}"#);
}

#[test]
fn lists_are_split_on_request() {
    let components =
        "<xs:element name='r'><xs:simpleType><xs:list itemType='xs:decimal'/></xs:simpleType></xs:element>";
    assert_eq!(json(components, "--split-lists", "<r> 1.5\n2 </r>"), r#"{"r":[1.5,2]}"#);
    assert_eq!(json(components, "", "<r>1.5</r>"), r#"{"r":"1.5"}"#);
}
