//! What XSD 1.1 adds. Each schema must give the same verdicts as it stands, as it is printed and as it is exported.

use fastrand::Rng;
use sire::diff::{self, Relation};
use sire::export::{Format, Options};
use sire::{Input, ReadOptions, Schema};

use crate::support::schema::{Features, Model};
use crate::support::{Folder, assert_verdicts, schema, seeds};

fn xsd(attributes: &str, body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>\n{body}</xs:schema>")
}

fn root(content: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>")
}

#[track_caller]
fn assert_means(body: &str, good: &[&str], bad: &[&str]) {
    let folder = Folder::with(&[("s.xsd", &xsd("", body))]);
    assert_verdicts(&folder, "s.xsd", "xsd11", good, bad);
    // The older formats may let more through, and must say so.
    for format in ["xsd", "rng"] {
        let run = folder.sire(&format!("export s.xsd --to {format} -o older.{format}")).exits(0);
        let passes = |document: &&str| {
            folder.pipe(&format!("validate --xsd-version 1.0 older.{format} -"), document).status == 0
        };
        assert!(good.iter().all(passes), "{}", folder.read(&format!("older.{format}")));
        assert!(!run.err.is_empty() || !bad.iter().any(passes), "{}", folder.read(&format!("older.{format}")));
    }
}

#[test]
fn all_has_counts_wildcards_and_extensions() {
    assert_means(
        "<xs:complexType name='B'><xs:all><xs:element name='a' minOccurs='2' maxOccurs='3'/>\
           <xs:any namespace='##other' processContents='skip' minOccurs='0'/></xs:all></xs:complexType>\
         <xs:element name='r'><xs:complexType><xs:complexContent><xs:extension base='B'>\
           <xs:all><xs:element name='b' type='xs:int'/></xs:all></xs:extension></xs:complexContent></xs:complexType></xs:element>",
        &["<r><a/><b>1</b><o xmlns='urn:o'/><a/></r>"],
        &["<r><a/><b>1</b></r>", "<r><a/><a/></r>", "<r><a/><a/><a/><a/><b>1</b></r>"],
    );
}

#[test]
fn open_content_reaches_into_an_extension_and_yields_to_names() {
    let base = |mode: &str| {
        format!(
            "<xs:complexType name='B'><xs:openContent mode='{mode}'><xs:any processContents='skip'/></xs:openContent>\
               <xs:sequence><xs:element name='a' type='xs:int'/></xs:sequence></xs:complexType>\
             <xs:element name='r'><xs:complexType><xs:complexContent><xs:extension base='B'><xs:sequence>\
               <xs:element name='b' minOccurs='0' type='xs:int'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType></xs:element>"
        )
    };
    let good = ["<r><x/><a>1</a><y/><b>2</b><b>more</b></r>"];
    assert_means(&base("interleave"), &good, &["<r><x/></r>", "<r><a>1</a><b>no</b></r>"]);
    assert_means(&base("suffix"), &["<r><a>1</a><b>2</b><x/></r>"], &good);
}

#[test]
fn wildcards_leave_out_namespaces_names_and_siblings() {
    let any = "<xs:any notNamespace='urn:o' notQName='x ##defined ##definedSibling' processContents='lax'/>";
    assert_means(
        &(root(&format!("<xs:sequence><xs:element name='a'/>{any}</xs:sequence>")) + "<xs:element name='g'/>"),
        &["<r><a/><b/></r>"],
        &["<r><a/><a/></r>", "<r><a/><x/></r>", "<r><a/><g/></r>", "<r><a/><b xmlns='urn:o'/></r>"],
    );
}

#[test]
fn the_new_datatypes_and_facets() {
    let restricted = |name: &str, base: &str, facet: &str| {
        format!(
            "<xs:attribute name='{name}'><xs:simpleType><xs:restriction base='xs:{base}'>{facet}</xs:restriction></xs:simpleType></xs:attribute>"
        )
    };
    let attributes = [
        "<xs:attribute name='s' type='xs:dateTimeStamp'/><xs:attribute name='d' type='xs:dayTimeDuration'/>".into(),
        "<xs:attribute name='y' type='xs:yearMonthDuration'/><xs:attribute name='e' type='xs:error'/>".into(),
        restricted("l", "time", "<xs:explicitTimezone value='prohibited'/>"),
        restricted("n", "int", "<xs:assertion test='$value mod 2 = 0'/>"),
    ];
    assert_means(
        &root(&attributes.concat()),
        &["<r s='2024-01-01T00:00:00Z' d='P1DT1M' y='P1Y2M' l='10:00:00.5' n='4'/>"],
        &[
            "<r s='2024-01-01T00:00:00'/>",
            "<r d='P1M'/>",
            "<r y='P1D'/>",
            "<r e=''/>",
            "<r l='10:00:00+01:00'/>",
            "<r n='3'/>",
        ],
    );
}

#[test]
fn assertions_see_types_and_defaults_and_are_inherited() {
    assert_means(
        "<xs:complexType name='B'><xs:sequence><xs:element name='n' type='xs:decimal' maxOccurs='9'/></xs:sequence>\
           <xs:attribute name='most' type='xs:int' default='10'/><xs:assert test='every $n in n satisfies $n le @most'/></xs:complexType>\
         <xs:element name='r'><xs:complexType><xs:complexContent><xs:extension base='B'>\
           <xs:attribute name='sum' type='xs:decimal'/><xs:assert test='not(@sum) or sum(n) eq @sum'/>\
         </xs:extension></xs:complexContent></xs:complexType></xs:element>",
        &["<r><n>9</n></r>", "<r most='20' sum='0.3'><n>0.1</n><n>0.2</n></r>"],
        &["<r><n>11</n></r>", "<r sum='2'><n>1</n></r>"],
    );
}

#[test]
fn alternatives_choose_by_own_and_inherited_attributes() {
    let value = |name: &str, base: &str| {
        format!(
            "<xs:complexType name='{name}'><xs:simpleContent><xs:extension base='xs:{base}'>\
             <xs:attribute name='kind'/></xs:extension></xs:simpleContent></xs:complexType>"
        )
    };
    let item = "<xs:element name='v' maxOccurs='9'><xs:alternative test=\"@kind = 'int'\" type='I'/>\
        <xs:alternative test=\"@kind = 'date'\" type='D'/><xs:alternative type='xs:error'/></xs:element>";
    let content = format!("<xs:sequence>{item}</xs:sequence><xs:attribute name='kind' inheritable='true'/>");
    assert_means(
        &[root(&content), value("I", "int"), value("D", "date")].concat(),
        &["<r kind='int'><v>1</v><v kind='date'>2024-01-01</v></r>"],
        &["<r kind='date'><v>1</v></r>", "<r><v>1</v></r>"],
    );
}

#[test]
fn overrides_defaults_conditions_heads_and_shared_keys() {
    let old = xsd("", "<xs:element name='a' type='xs:date'/><xs:element name='b'/>");
    let new = xsd(
        "xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning' defaultAttributes='common'",
        &[
            "<xs:override schemaLocation='old.xsd'><xs:element name='a' type='xs:int'/></xs:override>",
            "<xs:attributeGroup name='common'><xs:attribute name='id'/></xs:attributeGroup>",
            "<xs:element name='c' type='xs:date' vc:maxVersion='1.1'/>",
            "<xs:element name='c' substitutionGroup='a b' vc:minVersion='1.1'/>",
            "<xs:complexType name='L'><xs:sequence><xs:element ref='a' maxOccurs='9'/></xs:sequence></xs:complexType>",
            "<xs:element name='r' type='L'><xs:unique name='k'><xs:selector xpath='*'/><xs:field xpath='.'/></xs:unique></xs:element>",
            "<xs:element name='s' type='L'><xs:unique ref='k'/></xs:element>",
        ]
        .concat(),
    );
    let folder = Folder::with(&[("old.xsd", &old), ("s.xsd", &new)]);
    let bad = ["<r><a>2024-01-01</a></r>", "<s><a>1</a><c>01</c></s>"];
    assert_verdicts(&folder, "s.xsd", "xsd11", &["<s id='x'><a>1</a><c>2</c></s>"], &bad);
}

#[test]
fn a_schema_that_uses_nothing_new_stays_1_0_unless_the_flag_says_otherwise() {
    let plain = xsd(
        "xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning' vc:minVersion='1.0'",
        "<xs:element name='r' type='xs:double'/>",
    );
    let two_ids = xsd("", &root("<xs:attribute name='a' type='xs:ID'/><xs:attribute name='b' type='xs:ID'/>"));
    let folder = Folder::with(&[("plain.xsd", &plain), ("ids.xsd", &two_ids), ("d.xml", "<r>+INF</r>")]);
    folder.sire("validate plain.xsd d.xml").exits(1);
    folder.sire("validate plain.xsd d.xml --xsd-version 1.1").exits(0);
    folder.pipe("validate ids.xsd -", "<r a='x' b='x'/>").exits(0).says("read as XSD 1.1");
    folder.sire("import ids.xsd --xsd-version 1.0").exits(2).says("ids.xsd:2:").says("belongs to XSD 1.1");
}

#[test]
fn a_failed_assertion_shows_its_test_and_its_documentation() {
    let said = "<xs:annotation><xs:documentation>It ends before it begins.</xs:documentation></xs:annotation>";
    let content = format!(
        "<xs:attribute name='from' type='xs:int'/><xs:attribute name='to' type='xs:int'/><xs:assert test='@from le @to'>{said}</xs:assert>"
    );
    let folder =
        Folder::with(&[("s.xsd", &xsd("", &root(&content))), ("bad.xsd", &xsd("", &root("<xs:assert test='1 +'/>")))]);
    let run = folder.pipe("validate s.xsd -", "<r from='10' to='9'/>").exits(1);
    run.says(":1:1: error: /r: <r> must meet `@from le @to`: It ends before it begins.");
    folder.sire("import bad.xsd").exits(2).says("bad.xsd:2:").says("the test `1 +` is wrong");
}

#[test]
fn a_sire_schema_comes_back_from_its_export_as_it_was() {
    let (folder, mut compared, mut with_chains) = (Folder::with(&[]), 0, 0);
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let features = Features { only_sires: true, xsi: false, ..Features::random(&mut rng) };
        let text = Model::random(&mut rng, features).text();
        let own = schema(&text);
        let export = Format::find("xsd11", &[]).unwrap().export(&own, &Options::default()).unwrap();
        let paths: Vec<_> = export.files.iter().map(|file| folder.write(&file.name, &file.text)).collect();
        let back = Schema::load(&Input::file(&paths[0]), &ReadOptions::default());
        let back = back.unwrap_or_else(|error| panic!("{seed}: {error}\n{text}\n{}", export.files[0].text));
        assert!(!back.to_string().contains("%assert"), "{seed}:\n{text}\n{back}");

        // What is lost is about XSD's own attributes, and about roots.
        if export.losses.is_empty() {
            let comparison = diff::compare(&own, &back);
            assert_eq!(comparison.relation(), Some(Relation::Equal), "{seed}: {comparison:?}\n{text}\n{back}");
            compared += 1;
            with_chains += usize::from(export.files[0].text.contains("[last()]"));
        }
    }
    assert!(compared > seeds(200).count() && with_chains > seeds(40).count(), "{compared}, {with_chains}");
}
