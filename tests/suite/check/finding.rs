use super::{catalog, number_xsd};
use crate::support::{Folder, XSI};

fn hinted(location: &str, value: &str) -> String {
    format!("<n {XSI} xsi:noNamespaceSchemaLocation='{location}'>{value}</n>")
}

#[test]
fn models_come_before_hints_and_hints_before_the_doctype() {
    let doctype = "<!DOCTYPE n [<!ELEMENT n EMPTY>]>";
    let folder = Folder::with(&[
        ("n.xsd", &number_xsd("", "n")),
        ("any.rnc", "element n { attribute * { text }*, text }"),
        ("short.rnc", "element n { attribute * { text }*, xsd:string { maxLength = '1' } }"),
        ("model.xml", &format!("<?xml-model href='any.rnc'?>{doctype}{}", hinted("n.xsd", "word"))),
        ("models.xml", "<?xml-model href='any.rnc'?><?xml-model href=\"short.rnc\"?><n>word</n>"),
        ("hint.xml", &format!("{doctype}{}", hinted("n.xsd", "1"))),
        ("bad-hint.xml", &hinted("n.xsd", "word")),
        ("doctype.xml", &format!("{doctype}<n>1</n>")),
        ("rules.xml", "<?xml-model href='any.rnc'?><?xml-model href='http://example.invalid/r.sch'?><n/>"),
    ]);
    folder.sire("check model.xml hint.xml --require-schema").exits(0);
    ["models.xml", "bad-hint.xml", "doctype.xml"]
        .iter()
        .for_each(|name| _ = folder.sire(&format!("check {name}")).exits(1));
    folder.sire("check rules.xml").exits(0).says("r.sch are not run");
    folder.pipe("check -", format!("{doctype}<n>1</n>")).exits(1);
}

#[test]
fn a_document_without_a_schema_must_be_well_formed() {
    let folder = Folder::with(&[("a.xml", "<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>"), ("b.xml", "<b/>")]);
    folder.sire("check").exits(0).says("2 documents have no schema");
    folder.sire("check --require-schema").exits(1).says("b.xml:1:1: error: /b: this document has no schema");
    folder.write("c.xml", "<c><d></c>");
    folder.sire("check").exits(1).says("c.xml:1:7");
}

#[test]
fn a_missing_schema_is_one_error_with_its_cure() {
    let remote = hinted("http://example.org/n.xsd", "1");
    let folder = Folder::with(&[("a.xml", &remote), ("b.xml", &remote), ("c.xml", &remote)]);
    let run = folder.sire("check").exits(2).says("a.xml:1:").says("--catalog").says("3 documents were not checked");
    assert_eq!(run.err.matches("error").count(), 1);
    assert_eq!(folder.sire("check --output json").exits(2).out.matches("\"valid\":false").count(), 3);
    folder.write("d.xml", "<!DOCTYPE d SYSTEM 'gone.dtd'><d/>");
    folder.sire("check d.xml").exits(2).says("gone.dtd").says("--catalog");
}

#[test]
fn a_schema_is_compiled_once() {
    // A pipe gives its text once, so a second reading would find no schema.
    let folder =
        Folder::with(&[("sire.yaml", "schemas: [{files: a*, use: /dev/stdin}, {files: b*, use: /dev/stdin}]")]);
    ["a1", "a2", "b1", "b2"].iter().for_each(|name| _ = folder.write(&format!("{name}.xml"), "<n>1</n>"));
    folder.pipe("check", number_xsd("", "n")).exits(0);
}

#[test]
fn a_document_cannot_read_outside_the_allowed_folders() {
    let xsd = |body: &str| format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>");
    let folder = Folder::with(&[
        ("private/n.xsd", &number_xsd("", "n")),
        ("private/n.rnc", "element n { text }"),
        ("private/n.dtd", "<!ELEMENT n (#PCDATA)>"),
        ("private/n.xml", "<n>1</n>"),
        ("docs/through.xsd", &xsd("<xs:include schemaLocation='../private/n.xsd'/>")),
        ("docs/through.rnc", "external '../private/n.rnc'"),
        ("docs/entity.dtd", "<!ELEMENT n ANY><!ENTITY e SYSTEM '../private/n.xml'>"),
        ("docs/through.dtd", "<!ENTITY % n SYSTEM '../private/n.dtd'>%n;"),
    ]);
    let model = |href: &str| format!("<?xml-model href='{href}'?><n>1</n>");
    let absolute = folder.path("private/n.xsd").display().to_string();
    let mut documents = vec![
        hinted("../private/n.xsd", "1"),
        hinted("..\\private\\n.xsd", "1"),
        hinted(&format!("file://{absolute}"), "1"),
        hinted("through.xsd", "1"),
        model("../private/n.rnc"),
        model("through.rnc"),
                model("through.dtd"),
        "<?xml-model href='entity.dtd'?><n>&e;</n>".into(),
        "<n xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='../private/n.xml'/></n>".into(),
        "<n xmlns:xi='http://www.w3.org/2001/XInclude' xml:base='../private/'><xi:include href='n.xml' parse='text'/></n>".into(),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&absolute, folder.path("docs/link.xsd")).unwrap();
        documents.push(hinted("link.xsd", "1"));
    }
    for document in documents {
        folder.write("docs/d.xml", &document);
        folder.sire("check docs/d.xml --xinclude --external-entities").exits(2).says("--allow-dir");
        folder.sire("check docs/d.xml --xinclude --external-entities --allow-dir private").exits(0);
    }
}

#[test]
fn backslashes_are_read_as_on_windows() {
    let main =
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:include schemaLocation='core\\t.xsd'/></xs:schema>";
    let folder = Folder::with(&[("main.xsd", main), ("core/t.xsd", &number_xsd("", "n")), ("d.xml", "<n>1</n>")]);
    assert_eq!(folder.sire("validate main.xsd d.xml").exits(0).err, "");
}

#[test]
fn catalogs_follow_the_standard() {
    let foreign = "<x:note xmlns:x='urn:x'><public publicId='-//A//DTD A//EN' uri='wrong.dtd'/></x:note><x:public xmlns:x='urn:x'/>";
    let first =
        format!("<nextCatalog catalog='next.xml'/>{foreign}<public publicId='-//A//DTD A//EN' uri='right.dtd'/>");
    let folder = Folder::with(&[
        ("first.xml", &catalog(&first)),
        ("next.xml", &catalog("<system systemId='http://example.org/a.dtd' uri='wrong.dtd'/>")),
        ("right.dtd", "<!ELEMENT a EMPTY>"),
        ("wrong.dtd", "<!ELEMENT a (a)>"),
    ]);
    for identifier in ["PUBLIC '-//A//DTD A//EN' 'http://example.org/a.dtd'", "SYSTEM 'urn:publicid:-:A:DTD+A:EN'"] {
        folder.write("d.xml", format!("<!DOCTYPE a {identifier}><a/>"));
        folder.sire("check d.xml --catalog first.xml --require-schema").exits(0);
    }
}

#[test]
fn catalogs_follow_the_standard_in_preference_entities_and_escapes() {
    let system = |id: &str, file: &str| format!("<system systemId='{id}' uri='{file}'/>");
    let public = "<group prefer='system'><public publicId='-//X//A' uri='empty.dtd'/></group>";
    let folder = Folder::with(&[
        ("empty.dtd", "<!ELEMENT a EMPTY>"),
        ("full.dtd", "<!ELEMENT a (a)>"),
        ("next.cat", &super::catalog(&system("http://example.invalid/my a.dtd", "full.dtd"))),
        ("d.xml", "<!DOCTYPE a PUBLIC '-//X//A' 'http://example.invalid/my a.dtd'><a/>"),
    ]);
    let check = |doctype: &str, entries: &str| {
        folder.write("c.cat", doctype.to_owned() + &super::catalog(entries));
        folder.sire("check --catalog c.cat d.xml")
    };
    check("", &format!("{public}<nextCatalog catalog='next.cat'/>")).exits(1);
    check("", &public.replace("system", "public")).exits(0);
    check("", &system("http://example.invalid/my%20a.dtd", "empty.dtd")).exits(0);
    let doctype = "<!DOCTYPE catalog [<!ENTITY host 'example.invalid'><!ENTITY base \"http://&host;/\">]>";
    check(doctype, &system("&base;my a.dtd", "empty.dtd")).exits(0);
    check("", &system("http://example.invalid/my a.dtd", "typo.dtd"))
        .exits(2)
        .says("mapped to typo.dtd, which is not there");
}

#[test]
fn a_pipe_may_be_of_any_length() {
    let document = format!("<!DOCTYPE r [<!ELEMENT r (#PCDATA)>]><r>{}<a/></r>", "0123456789\n".repeat(6_500_000));
    Folder::with(&[]).pipe("check -", document).exits(1).says("-:6500001:1: error");
}

#[test]
fn what_only_begins_with_a_tag_is_no_xml() {
    let folder = Folder::with(&[
        (".htaccess", "<Limit>"),
        ("README", "<p align='center'><img src='a.png'></p>"),
        ("page.hbs", "<div><br></div>"),
        ("pom.xml.j2", "<?xml version='1.0'?><a {{ b }}>"),
        ("site", "<VirtualHost *:80></VirtualHost>"),
        ("record", "<a b = '1'/>"),
        ("topic.dita", "<topic/>"),
    ]);
    folder.sire("check").exits(0).says("passed over 5 files").says("2 documents have no schema");
}
