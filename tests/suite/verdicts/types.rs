//! XSD's types, wildcards and own namespaces.

use super::xsd;
use crate::support::{Folder, XSI, assert_verdicts};

#[test]
fn what_a_redefinition_replaces_has_no_name() {
    let base = "<xs:element name='s' type='xs:string'/><xs:element name='c' type='B'/><xs:complexType name='B'/>\
        <xs:simpleType name='S'><xs:restriction base='xs:string'><xs:minLength value='1'/></xs:restriction></xs:simpleType>\
        <xs:complexType name='C'><xs:complexContent><xs:extension base='B'><xs:attribute name='a'/></xs:extension>\
        </xs:complexContent></xs:complexType>";
    let redefining = "<xs:redefine schemaLocation='b.xsd'>\
        <xs:simpleType name='S'><xs:restriction base='S'><xs:maxLength value='1'/></xs:restriction></xs:simpleType>\
        <xs:complexType name='C'><xs:complexContent><xs:extension base='C'><xs:attribute name='b' use='required'/>\
        </xs:extension></xs:complexContent></xs:complexType></xs:redefine>";
    let folder = Folder::with(&[("b.xsd", &xsd(base)), ("s.xsd", &xsd(redefining))]);
    folder.sire("import s.xsd -o s.sire").exits(0);
    for (document, status) in [
        ("<s XSI xsi:type='S'>a</s>", 0),
        ("<s XSI xsi:type='S'/>", 1),
        ("<s XSI xsi:type='S.original'>abc</s>", 1),
        ("<c XSI xsi:type='C' a='' b=''/>", 0),
        ("<c XSI xsi:type='C.original' a=''/>", 1),
    ] {
        for schema in ["s.xsd", "s.sire"] {
            folder.pipe(&format!("validate {schema} -"), document.replace("XSI", XSI)).exits(status);
        }
    }
    folder.sire("export s.xsd --to xsd").exits(0).says("type C.original: it needs a name here");
}

#[test]
fn a_member_stands_in_for_a_union_only_if_no_facet_narrows_that() {
    let body = "<xs:simpleType name='U'><xs:union memberTypes='xs:int xs:date'/></xs:simpleType>\
        <xs:simpleType name='R'><xs:restriction base='U'><xs:enumeration value='1'/></xs:restriction></xs:simpleType>\
        <xs:element name='u' type='U'/><xs:element name='r' type='R'/>\
        <xs:element name='n'><xs:simpleType><xs:union memberTypes='R xs:boolean'/></xs:simpleType></xs:element>";
    let typed =
        |name: &str| format!("<{name} XSI xmlns:xs='http://www.w3.org/2001/XMLSchema' xsi:type='xs:int'>2</{name}>");
    let folder = Folder::with(&[("s.xsd", &xsd(body))]);
    assert_verdicts(&folder, "s.xsd", "xsd", &[&typed("u"), "<r>1</r>"], &[&typed("r"), &typed("n")]);
}

#[test]
fn the_namespaces_of_xsd_itself_can_be_imported_and_described() {
    const XS: &str = "http://www.w3.org/2001/XMLSchema";
    let describing =
        |namespace: &str, body: &str| xsd(body).replacen(' ', &format!(" targetNamespace='{namespace}' "), 1);
    let types = "<xs:simpleType name='string'><xs:restriction base='xs:anySimpleType'/></xs:simpleType>\
        <xs:complexType name='anyType'/><xs:element name='note' type='xs:int'/>";
    let folder = Folder::with(&[
        ("xs.xsd", &describing(XS, types)),
        ("xsi.xsd", &describing(&format!("{XS}-instance"), "<xs:attribute name='nil'/><xs:attribute name='type'/>")),
    ]);
    folder.pipe("validate xs.xsd -", format!("<note xmlns='{XS}'>1</note>")).exits(0);
    folder.pipe("validate xs.xsd -", format!("<note xmlns='{XS}'>x</note>")).exits(1);
    for (suffix, location) in [("", "xs.xsd"), ("", &format!("{XS}.xsd")), ("-instance", "xsi.xsd"), ("-instance", XS)]
    {
        let import = format!("<xs:import namespace='{XS}{suffix}' schemaLocation='{location}'/>");
        folder.write("s.xsd", xsd(&format!("{import}<xs:element name='r' type='xs:string'/>")));
        assert_eq!(folder.pipe("validate s.xsd -", "<r>x</r>").exits(0).err, "");
    }
}

#[test]
fn a_dash_after_a_range_stands_for_itself_in_xsd_1_1() {
    let body = "<xs:element name='r'><xs:simpleType><xs:restriction base='xs:string'>\
        <xs:pattern value='[a-z-+]+[\\d-x]'/></xs:restriction></xs:simpleType></xs:element>";
    let later = "<xs:complexType name='t'><xs:assert test='true()'/></xs:complexType>";
    let folder = Folder::with(&[
        ("s.xsd", &xsd(&format!("{body}{later}"))),
        ("plain.xsd", &xsd(body)),
        ("range.xsd", &xsd(&body.replace("[a-z-+]", "[--z]"))),
    ]);
    assert_verdicts(&folder, "s.xsd", "xsd11", &["<r>a-+1</r>", "<r>z-</r>"], &["<r>a,1</r>", "<r>aw</r>"]);
    folder.pipe("validate plain.xsd - --xsd-version 1.1", "<r>ax</r>").exits(0);
    folder.pipe("validate plain.xsd -", "<r>ax</r>").exits(2).says("use --xsd-version 1.1");
    folder.pipe("validate range.xsd - --xsd-version 1.1", "<r>ax</r>").exits(2).says("needs a backslash");
}

#[test]
fn a_union_of_wildcards_leaves_out_defined_names_only_if_both_do() {
    let schema = |second: &str| {
        xsd(&format!(
            "<xs:attribute name='a'/><xs:complexType name='B'>\
             <xs:anyAttribute namespace='##local' notQName='##defined' processContents='skip'/></xs:complexType>\
             <xs:element name='b' type='B'/><xs:element name='r'><xs:complexType><xs:complexContent><xs:extension base='B'>\
             <xs:anyAttribute namespace='urn:x' {second} processContents='skip'/></xs:extension></xs:complexContent>\
             </xs:complexType></xs:element>"
        ))
    };
    let folder = Folder::with(&[("one.xsd", &schema("")), ("both.xsd", &schema("notQName='##defined'"))]);
    assert_verdicts(&folder, "one.xsd", "xsd11", &["<r a=''/>", "<r z=''/>"], &["<b a=''/>"]);
    assert_verdicts(&folder, "both.xsd", "xsd11", &["<r z=''/>"], &["<r a=''/>"]);
}

#[test]
fn the_error_type_gives_one_error_with_its_reason() {
    let body = "<xs:element name='never' type='xs:error'/><xs:element name='r'>\
        <xs:alternative test='@v = 1' type='xs:anyType'/><xs:alternative type='xs:error'/></xs:element>\
        <xs:element name='s'><xs:alternative test='@v > 9' type='xs:error'/></xs:element>";
    let folder = Folder::with(&[("s.xsd", &xsd(body))]);
    for (document, message) in [
        ("<never/>", "/never: <never> is not allowed: its type is xs:error"),
        ("<r v='2'><b/></r>", "/r: <r> is not allowed: its type is xs:error unless `@v = 1` holds"),
        ("<s v='10'>x</s>", "/s: <s> is not allowed: its type is xs:error where `@v > 9` holds"),
    ] {
        folder.write("d.xml", document);
        assert_eq!(folder.sire("validate s.xsd d.xml").exits(1).out, format!("d.xml:1:1: error: {message}\n"));
    }
}
