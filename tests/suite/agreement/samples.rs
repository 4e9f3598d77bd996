use super::{accepts, load, xsd};
use crate::support::Folder;

#[test]
fn the_root_is_the_one_that_leads_to_most() {
    let dtd = "<!ELEMENT forall EMPTY><!ELEMENT article (title, math?, note*)><!ELEMENT title (#PCDATA)>
        <!ELEMENT math (forall)><!ELEMENT note (#PCDATA)><!ATTLIST article id CDATA #IMPLIED>";
    let folder = Folder::with(&[("s.dtd", dtd)]);
    folder.sire("generate s.dtd").exits(0).says("<article");
    assert!(!folder.sire("generate s.dtd --root math").exits(0).says("<math").out.contains("<article"));
    folder.sire("generate s.dtd --full").exits(0).says("<math").says("<note").says("id=");
    let least = folder.sire("generate s.dtd --minimal").exits(0).out;
    assert!(least.contains("<title") && ["<math", "<note", "id="].iter().all(|part| !least.contains(part)), "{least}");
}

#[test]
fn narrow_datatypes_and_keyrefs_get_values() {
    let simple =
        |restriction: &str| format!("<xs:element name='r'><xs:simpleType>{restriction}</xs:simpleType></xs:element>");
    let cases = [
        simple("<xs:restriction base='xs:dateTime'><xs:pattern value='.*Z'/></xs:restriction>"),
        simple("<xs:restriction base='xs:decimal'><xs:minExclusive value='0'/><xs:maxExclusive value='0.1'/></xs:restriction>"),
        simple(
            "<xs:restriction><xs:simpleType><xs:restriction base='xs:string'><xs:pattern value='[A-Z]{2}[0-9a-z]{4}'/></xs:restriction>
             </xs:simpleType><xs:pattern value='.*Q7.*9'/></xs:restriction>",
        ),
        "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='k' type='xs:string' minOccurs='0' maxOccurs='9'/>
         <xs:element name='to' type='xs:string' minOccurs='2' maxOccurs='9'/></xs:sequence></xs:complexType>
         <xs:key name='k'><xs:selector xpath='k'/><xs:field xpath='.'/></xs:key>
         <xs:keyref name='to' refer='k'><xs:selector xpath='to'/><xs:field xpath='.'/></xs:keyref></xs:element>"
            .into(),
    ];
    for case in cases {
        let schema = load("s.xsd", &xsd(&case));
        (0..5).for_each(|seed| assert!(accepts(&schema, &schema.generate(seed).unwrap())));
    }
}
