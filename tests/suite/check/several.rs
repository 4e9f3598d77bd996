use super::number_xsd;
use crate::support::Folder;

const ENVELOPE: &str =
    "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='envelope'><xs:complexType>
    <xs:sequence><xs:any processContents='lax'/></xs:sequence></xs:complexType></xs:element></xs:schema>";

fn folder() -> Folder {
    Folder::with(&[
        ("envelope.xsd", ENVELOPE),
        ("body.xsd", &number_xsd("urn:body", "n")),
        ("good.xml", "<envelope><n xmlns='urn:body'>1</n></envelope>"),
        ("bad.xml", "<envelope><n xmlns='urn:body'>x</n></envelope>"),
    ])
}

#[test]
fn xsds_are_joined() {
    let folder = folder();
    folder.sire("validate envelope.xsd bad.xml").exits(0);
    folder.sire("validate envelope.xsd --with body.xsd --with body.xsd good.xml").exits(0);
    folder.sire("validate envelope.xsd --with body.xsd bad.xml").exits(1);
    folder.sire("to-json envelope.xsd --with body.xsd good.xml --records n").exits(0).says("1");
    folder.sire("import envelope.xsd --with body.xsd").exits(0).says("n = #int");
    folder.sire("validate envelope.xsd body.xsd good.xml").exits(1).says("--with body.xsd");
}

#[test]
fn schemas_of_other_kinds_must_each_hold() {
    let folder = folder();
    folder.write("any.sire", "envelope = #any");
    folder.write("none.rnc", "element envelope { empty }");
    folder.sire("validate any.sire --with envelope.xsd --with body.xsd good.xml").exits(0);
    folder.sire("validate any.sire --with envelope.xsd --with body.xsd bad.xml").exits(1);
    folder.pipe("validate envelope.xsd --with none.rnc -", folder.read("good.xml")).exits(1);
    folder.sire("export envelope.xsd --with none.rnc --to rng").exits(2).says("only XSD and WSDL");
}

#[test]
fn a_wsdl_stands_for_its_types() {
    let wsdl = "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/' xmlns:s='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:types'>
        <types><s:schema targetNamespace='urn:body'><s:import namespace='urn:types'/><s:element name='n' type='t:Number'/></s:schema>
        <s:schema targetNamespace='urn:types'><s:simpleType name='Number'><s:restriction base='s:int'/></s:simpleType></s:schema></types>
        <message name='m'/></definitions>";
    let folder = folder();
    folder.write("service.wsdl", wsdl);
    folder.sire("validate envelope.xsd --with service.wsdl good.xml").exits(0);
    folder.sire("validate envelope.xsd --with service.wsdl bad.xml").exits(1);
    folder.write("service", wsdl.replace("t:Number", "t:Gone"));
    folder.sire("import service").exits(2).says("service:2:");
}
