use sire::Schema;
use sire::diff::{self, Relation};
use sire::export::{Export, Format, Options};

use super::{accepts, load, xsd};
use crate::support::{Folder, schema};

fn export(schema: &Schema, format: &str) -> Export {
    Format::find(format, &[]).unwrap().export(schema, &Options::default()).unwrap()
}

fn text(schema: &Schema, format: &str) -> String {
    export(schema, format).files.remove(0).text
}

/// The schema after a trip through its own format, which must lose nothing.
#[track_caller]
fn read_back(schema: &Schema, format: &str) -> Schema {
    let export = export(schema, format);
    assert!(export.losses.is_empty(), "{:?}", export.losses);
    let back = load(&format!("back.{format}"), &export.files[0].text);
    assert_eq!(diff::compare(schema, &back).relation(), Some(Relation::Equal));
    back
}

#[test]
fn a_fixed_boolean_is_no_enumeration() {
    let attribute = "<xs:attribute name='b' type='xs:boolean' fixed='true'/>";
    let source =
        load("s.xsd", &xsd(&format!("<xs:element name='r'><xs:complexType>{attribute}</xs:complexType></xs:element>")));
    let back = read_back(&source, "xsd");
    assert!(accepts(&back, "<r b='1'/>") && !accepts(&back, "<r b='false'/>"));
    // Without its dialect it is lowered like any schema.
    for each in [source.clone(), schema(&source.to_string().replace("%dialect xsd", ""))] {
        assert!(!text(&each, "xsd").contains("enumeration"));
    }
}

#[test]
fn restrictions_and_local_keys_survive() {
    let source = xsd(
        "<xs:complexType name='Angle'><xs:simpleContent><xs:extension base='xs:decimal'><xs:attribute name='u'/></xs:extension></xs:simpleContent></xs:complexType>
         <xs:complexType name='Latitude'><xs:simpleContent><xs:restriction base='Angle'><xs:maxInclusive value='90'/></xs:restriction></xs:simpleContent></xs:complexType>
         <xs:element name='r'><xs:complexType><xs:sequence><xs:element name='route'>
           <xs:complexType><xs:sequence><xs:element name='lat' type='Latitude' maxOccurs='9'/></xs:sequence></xs:complexType>
           <xs:unique name='u'><xs:selector xpath='lat'/><xs:field xpath='.'/></xs:unique>
         </xs:element></xs:sequence></xs:complexType></xs:element>",
    );
    let back = read_back(&load("s.xsd", &source), "xsd");
    assert!(accepts(&back, "<r><route><lat>90</lat><lat>1</lat></route></r>"));
    assert!(!accepts(&back, "<r><route><lat>91</lat></route></r>"));
    assert!(!accepts(&back, "<r><route><lat>1</lat><lat>1.0</lat></route></r>"));
}

#[test]
fn an_except_holds_no_reference() {
    let source = load("s.rnc", r#"element r { attribute a { xsd:string - ("." | "..") } }"#);
    read_back(&source, "rng");
    let exported = text(&source, "rng");
    let except = &exported[exported.find("<except").unwrap()..exported.find("</except").unwrap()];
    assert!(except.contains("..") && !except.contains("<ref"), "{exported}");
}

#[test]
fn elements_share_the_forms_of_their_type() {
    let with = |count: usize| {
        let elements: String =
            (0..count).map(|n| format!("<xs:element name='e{n}' type='T' minOccurs='0'/>")).collect();
        let restriction = |n: usize| {
            format!(
                "<xs:complexType name='T{n}'><xs:complexContent><xs:restriction base='T'>
                 <xs:attribute name='a' type='xs:int' fixed='{n}'/></xs:restriction></xs:complexContent></xs:complexType>"
            )
        };
        let types: String = (0..count).map(restriction).collect();
        let root = format!(
            "<xs:element name='r'><xs:complexType><xs:sequence>{elements}</xs:sequence></xs:complexType></xs:element>"
        );
        load(
            "s.xsd",
            &xsd(&format!(
                "{root}<xs:complexType name='T'><xs:attribute name='a' type='xs:int'/></xs:complexType>{types}"
            )),
        )
    };
    for format in ["rng", "rnc", "dtd", "xsd", "json-schema", "html", "dot"] {
        let (small, large) = (text(&with(40), format).len(), text(&with(160), format).len());
        assert!(large < 5 * small, "{format}: {small} and {large} bytes");
    }
}

#[test]
fn defaults_and_documentation_travel() {
    let source = "<element name='r' xmlns='http://relaxng.org/ns/structure/1.0' xmlns:a='http://relaxng.org/ns/compatibility/annotations/1.0'>
        <a:documentation>Do <b xmlns='urn:h'>not</b> stack</a:documentation>
        <optional><attribute name='unit' a:defaultValue='kg'><choice>
          <value>kg</value><a:documentation>Kilograms</a:documentation><value>lb</value>
        </choice></attribute></optional></element>";
    let source = load("s.rng", source);
    for (format, default) in
        [("rng", "defaultValue=\"kg\""), ("rnc", "defaultValue = \"kg\""), ("xsd", "default=\"kg\"")]
    {
        let exported = text(&source, format);
        assert!([default, "Do not stack", "Kilograms"].iter().all(|part| exported.contains(part)), "{exported}");
    }
    assert!(
        text(&load("s.dtd", "<!ELEMENT r EMPTY><!ATTLIST r unit CDATA 'kg'>"), "rng").contains("defaultValue=\"kg\"")
    );
}

#[test]
fn pictures_show_what_xsi_type_selects() {
    let source = xsd(
        "<xs:element name='work' type='work'/>
         <xs:complexType name='work' abstract='true'><xs:sequence>
           <xs:element name='a' type='xs:int'><xs:annotation><xs:documentation>First.</xs:documentation></xs:annotation></xs:element>
           <xs:element name='b' type='xs:int'><xs:annotation><xs:documentation>Second.</xs:documentation></xs:annotation></xs:element>
         </xs:sequence></xs:complexType>
         <xs:complexType name='Paving'><xs:complexContent><xs:extension base='work'>
           <xs:sequence><xs:element name='asphalt' type='xs:int'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>",
    );
    let source = load("s.xsd", &source);
    for format in ["html", "dot"] {
        let exported = text(&source, format);
        assert!(exported.contains("Paving") && exported.contains("asphalt"), "{exported}");
        assert!(!exported.contains("work&lt;work"), "{exported}");
    }
    assert!(text(&source, "html").lines().all(|line| !line.contains("First.") || !line.contains("Second.")));
}

#[test]
fn json_schema_keeps_patterns_and_digits() {
    for facet in ["pattern value='\\i\\c*'", "pattern value='[a-z-[aeiou]]+'", "pattern value='\\p{IsBasicLatin}+'"] {
        let restriction = format!("<xs:restriction base='xs:string'><xs:{facet}/></xs:restriction>");
        let source = load(
            "s.xsd",
            &xsd(&format!("<xs:element name='r'><xs:simpleType>{restriction}</xs:simpleType></xs:element>")),
        );
        assert!(text(&source, "json-schema").contains("\"pattern\""));
    }
    let restriction = "<xs:restriction base='xs:integer'><xs:totalDigits value='3'/></xs:restriction>";
    let source =
        load("s.xsd", &xsd(&format!("<xs:element name='r'><xs:simpleType>{restriction}</xs:simpleType></xs:element>")));
    let exported = text(&source, "json-schema");
    assert!(exported.contains("999") || exported.contains("1000"), "{exported}");
}

#[test]
fn prefixes_are_the_source_s_or_the_user_s() {
    let source = "default namespace = 'urn:html' namespace m = 'urn:math'
        element html { element m:math { element m:a { empty }, element m:b { empty }, element m:c { empty } } }";
    let folder = Folder::with(&[("s.rnc", source)]);
    folder.sire("import s.rnc").exits(0).says("%namespace \"urn:html\"").says("m:math");
    folder.sire("export s.rnc --to dtd --prefix h=urn:html").exits(0).says("<!ELEMENT h:html");
}

#[test]
fn a_loss_that_many_elements_share_is_one_warning() {
    let names: Vec<String> = (0..300).map(|n| format!("e{n}")).collect();
    let rules: String = names.iter().map(|name| format!("{name} = #integer\n")).collect();
    let folder = Folder::with(&[("s.sire", &format!("r = {}\n{rules}", names.join(" ")))]);
    let run = folder.sire("export s.sire --to dtd").exits(0);
    assert!(run.err.lines().count() < 4 && run.err.len() < 600, "{}", run.err);
}
