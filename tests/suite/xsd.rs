//! XSD read into the model. Each schema must give the same verdicts as it stands, imported, and exported again.

use crate::support::{Folder, assert_verdicts};

fn xsd(body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{body}\n</xs:schema>")
}

#[track_caller]
fn check(body: &str, good: &[&str], bad: &[&str]) {
    assert_verdicts(&Folder::with(&[("s.xsd", &xsd(body))]), "s.xsd", "xsd", good, bad);
}

fn root(content: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>")
}

fn simple(restriction: &str) -> String {
    format!("<xs:element name='v'><xs:simpleType>{restriction}</xs:simpleType></xs:element>")
}

#[test]
fn counts_cost_a_counter() {
    let pairs = "<xs:sequence minOccurs='2' maxOccurs='1000000'><xs:element name='a' maxOccurs='2'/><xs:element name='b'/></xs:sequence>";
    check(&root(pairs), &["<r><a/><b/><a/><a/><b/></r>"], &["<r><a/><b/></r>", "<r><a/><a/><a/><b/><a/><b/></r>"]);
}

#[test]
fn types_derive_and_stand_in() {
    let body = "<xs:element name='r' type='Shape' nillable='true'/>
        <xs:complexType name='Shape' abstract='true'><xs:sequence><xs:element name='name'/></xs:sequence></xs:complexType>
        <xs:complexType name='Disc'><xs:complexContent><xs:extension base='Shape'>
          <xs:attribute name='radius' type='xs:positiveInteger' use='required'/>
        </xs:extension></xs:complexContent></xs:complexType>
        <xs:complexType name='Other'/>";
    let good = ["<r XSI xsi:type='Disc' radius='1'><name/></r>", "<r XSI xsi:type='Disc' radius='1' xsi:nil='1'/>"];
    let bad = [
        "<r><name/></r>",
        "<r XSI xsi:type='Other'/>",
        "<r XSI xsi:type='Disc' radius='0'><name/></r>",
        "<r XSI xsi:type='Disc' radius='1' xsi:nil='1'><name/></r>",
    ];
    check(body, &good, &bad);
}

#[test]
fn substitution_groups_and_wildcards() {
    let content = "<xs:sequence><xs:element ref='head'/><xs:any namespace='##other' processContents='lax' minOccurs='0'/></xs:sequence>";
    let body = root(content)
        + "<xs:element name='head' abstract='true' type='xs:decimal'/><xs:element name='whole' type='xs:int' substitutionGroup='head'/>";
    let good = ["<r><whole>1</whole></r>", "<r><whole>1</whole><x xmlns='urn:x'><y/></x></r>"];
    check(
        &body,
        &good,
        &[
            "<r><head>1</head></r>",
            "<r><whole>1</whole><x/></r>",
            "<r><whole>1</whole><p:x xmlns:p='urn:x'><whole>no</whole></p:x></r>",
        ],
    );
}

#[test]
fn facets_lists_and_unions() {
    let amount =
        "<xs:restriction base='xs:decimal'><xs:fractionDigits value='2'/><xs:minExclusive value='0'/></xs:restriction>";
    check(&simple(amount), &["<v> 1.500 </v>"], &["<v>1.505</v>", "<v>-0</v>"]);
    let code = r"<xs:restriction base='xs:string'><xs:pattern value='[\p{Lu}-[IO]]{2}\d?'/></xs:restriction>";
    check(&simple(code), &["<v>ÄB</v>", "<v>AB7</v>"], &["<v>AI</v>", "<v> AB</v>"]);
    let days = "<xs:list><xs:simpleType><xs:union memberTypes='xs:date xs:gYear'/></xs:simpleType></xs:list>";
    check(&simple(days), &["<v>2024 2024-02-29</v>", "<v/>"], &["<v>2024 2023-02-29</v>"]);
}

#[test]
fn a_pattern_takes_no_backtracking() {
    let nested = "<xs:restriction base='xs:string'><xs:pattern value='(a*)*(a|aa)*b'/></xs:restriction>";
    check(&simple(nested), &["<v>ab</v>"], &[&format!("<v>{}</v>", "a".repeat(5_000))]);
}

#[test]
fn defaults_fixed_values_ids_and_keys() {
    let body = "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='n' maxOccurs='unbounded'><xs:complexType>
          <xs:attribute name='k' type='xs:int' default='1'/><xs:attribute name='to' type='xs:int'/>
          <xs:attribute name='id' type='xs:ID'/><xs:attribute name='see' type='xs:IDREF'/><xs:attribute name='v' type='xs:int' fixed='2'/>
        </xs:complexType></xs:element></xs:sequence></xs:complexType>
        <xs:key name='K'><xs:selector xpath='n'/><xs:field xpath='@k'/></xs:key>
        <xs:keyref name='R' refer='K'><xs:selector xpath='.//n'/><xs:field xpath='@to'/></xs:keyref></xs:element>";
    let bad = [
        "<r><n/><n k='01'/></r>",
        "<r><n to='2'/></r>",
        "<r><n see='x'/></r>",
        "<r><n id='x'/><n k='2' id='x'/></r>",
        "<r><n v='3'/></r>",
    ];
    check(body, &["<r><n to='+2' see='x'/><n k='2' id='x' v='02'/></r>"], &bad);
}

#[test]
fn files_are_included_imported_and_redefined() {
    let main = "<xs:import namespace='urn:o' schemaLocation='http://example.com/other.xsd'/>
        <xs:import namespace='http://www.w3.org/XML/1998/namespace'/>
        <xs:redefine schemaLocation='parts/base.xsd'><xs:group name='G'><xs:sequence><xs:group ref='G'/>
          <xs:element xmlns:o='urn:o' ref='o:b'/></xs:sequence></xs:group></xs:redefine>"
        .to_owned()
        + &root("<xs:group ref='G'/><xs:attribute ref='xml:lang'/>");
    let folder = Folder::with(&[
        ("s.xsd", &xsd(&main)),
        ("parts/base.xsd", &xsd("<xs:group name='G'><xs:sequence><xs:element name='a'/></xs:sequence></xs:group>")),
    ]);
    folder.sire("import s.xsd").exits(2).says("other.xsd").says("--catalog");
    folder.write("other.xsd", xsd("<xs:element name='b'/>").replacen('>', " targetNamespace='urn:o'>", 1));
    assert_verdicts(&folder, "s.xsd", "xsd", &["<r xml:lang='en'><a/><b xmlns='urn:o'/></r>"], &["<r><a/></r>"]);
}

#[test]
fn a_wrong_schema_gets_its_place_and_an_ambiguous_one_a_warning() {
    let import = |body: &str| Folder::with(&[("s.xsd", &xsd(body))]).sire("import s.xsd");
    import("<xs:element name='r' type='xs:strng'/>").exits(2).says("s.xsd:2:").says("strng");
    import(&simple("<xs:restriction base='xs:string'><xs:pattern value='(a'/></xs:restriction>"))
        .exits(2)
        .says("s.xsd:2:");
    import("<xs:group name='G'><xs:sequence><xs:group ref='G'/></xs:sequence></xs:group>").exits(2);
    import(&root("<xs:sequence><xs:element name='a' minOccurs='0'/><xs:element name='a'/></xs:sequence>"))
        .exits(0)
        .says("warning");
}

#[test]
fn an_import_keeps_names_and_documentation_and_an_error_names_the_facet() {
    let body = "<xs:element name='v' type='Code'/><xs:simpleType name='Code'>
        <xs:annotation><xs:documentation>Short and unique.</xs:documentation></xs:annotation>
        <xs:restriction base='xs:string'><xs:maxLength value='3'/>
        <xs:enumeration value='DE'><xs:annotation><xs:documentation>Germany</xs:documentation></xs:annotation></xs:enumeration>
        </xs:restriction></xs:simpleType>";
    let folder = Folder::with(&[("s.xsd", &xsd(body))]);
    folder.sire("import s.xsd").exits(0).says("// Short and unique.\n// DE: Germany\n<Code> = ");
    folder.write("s.xsd", xsd(&simple("<xs:restriction base='xs:string'><xs:maxLength value='3'/></xs:restriction>")));
    folder.pipe("validate s.xsd -", "<v>four</v>").exits(1).says("at most 3 characters");
}

#[test]
fn documentation_can_be_skipped_but_not_the_message_of_an_assertion() {
    let note = |text: &str| format!("<xs:annotation><xs:documentation>{text}</xs:documentation></xs:annotation>");
    let (about, message) = (note("The root"), note("Never right"));
    let content = format!("{about}<xs:complexType><xs:assert test='false()'>{message}</xs:assert></xs:complexType>");
    let input = sire::Input::bytes("s.xsd", xsd(&format!("<xs:element name='r'>{content}</xs:element>")));
    for skips in [false, true] {
        let mut options = sire::ReadOptions::default();
        options.skip_documentation = skips;
        let printed = sire::Schema::load(&input, &options).unwrap().to_string();
        assert_eq!(printed.contains("The root"), !skips, "{printed}");
        assert!(printed.contains("Never right"), "{printed}");
    }
}

#[test]
fn diff_names_what_it_cannot_decide_and_goes_on() {
    let old = "r = a b  a = #string {pattern \"(x|y)+\"}";
    let folder = Folder::with(&[("old.sire", old), ("new.sire", &old.replace("(x|y)+", "[xy]+").replace("a b", "a"))]);
    folder.sire("diff old.sire new.sire").exits(1).says("<b>");
}
