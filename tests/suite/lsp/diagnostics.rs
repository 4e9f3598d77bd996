//! What is published.

use serde_json::{Value, json};

use super::{BOOKS, CONFIG, books, column, range, start};
use crate::support::Folder;

const RULES: &str = "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='year'>\
    <assert test='. &lt; 3000'>too late</assert></rule></pattern></schema>";

fn has_codes(codes: &'static [&str]) -> impl Fn(&Value) -> bool {
    move |published| column(published["diagnostics"].as_array().unwrap(), "code") == codes
}

#[test]
fn they_equal_those_of_check() {
    let folder =
        Folder::with(&[("s.sire", BOOKS), ("s.sch", RULES), ("sire.yaml", &CONFIG.replace("s.sire", "s.sire, s.sch"))]);
    let mut client = start(&folder);
    for text in [
        "<library>\r\n<book id='a' lang='fr'><autor/><title/><year>3001</year></book>\r\n<book id='a' after='b'/></library>",
        "<library><book id='a'><title/></book><book id='b'><author/><title>R & D</title></book></library>",
        "<library><book id='a'><author/><title/></book></library>",
    ] {
        folder.write("d.xml", text);
        let checked: Value = serde_json::from_str(&folder.sire("check d.xml --output json").out).unwrap();
        let number = |error: &Value, key: &str| error[key].as_u64().unwrap() - 1;
        let of_check = checked["errors"].as_array().unwrap().iter().map(|error| {
            let [a, b, c, d] = ["line", "column", "end_line", "end_column"].map(|key| number(error, key));
            (
                format!("{a}:{b}-{c}:{d}"),
                error["code"].clone(),
                error["message"].clone(),
                error["related"].as_array().map_or(0, Vec::len),
            )
        });
        client.open("d.xml", text);
        let own = client.diagnostics("d.xml");
        let own = own.iter().map(|own| {
            (
                range(own),
                own["code"].clone(),
                own["message"].clone(),
                own["relatedInformation"].as_array().map_or(0, Vec::len),
            )
        });
        assert_eq!(own.collect::<Vec<_>>(), of_check.collect::<Vec<_>>());
    }
}

#[test]
fn errors_after_what_is_half_typed_are_still_shown() {
    let (_folder, mut client) = books();
    for half in ["<", "<ye", "<year>1", "<year a='1>1</year>", "&nbsp;", "</", "<x:y/>", "<!-"] {
        let text = format!(
            "<library>\n<book id='a'><author/><title/>{half}</book>\n<book id='b' lang='fr'><author/><title/></book></library>"
        );
        client.open("d.xml", &text);
        let last = client.diagnostics("d.xml").pop().unwrap();
        assert_eq!((range(&last), &last["code"]), ("2:13-2:22".into(), &json!("invalid-value")), "{half}");
    }
}

#[test]
fn an_unsaved_edit_to_a_schema_or_the_configuration_updates_the_documents() {
    let (folder, mut client) = books();
    client.open("d.xml", "<?xml version='1.0' encoding='UTF-16'?><library><shelf/></library>");
    client.wait_for("d.xml", has_codes(&["unknown-element"]));
    client.open("s.sire", "library = shelf");
    client.wait_for("d.xml", has_codes(&[]));
    client.open("s.sire", "library = <A>\nshelf = $b");
    assert_eq!(client.diagnostics("s.sire").len(), 2);
    assert!(
        client.wait_for("d.xml", has_codes(&["invalid-schema"]))[0]["message"].as_str().unwrap().contains("s.sire:1:")
    );
    client.close("s.sire");
    client.wait_for("d.xml", has_codes(&["unknown-element"]));
    client.open("sire.yaml", "schemas: []");
    client.wait_for("d.xml", has_codes(&[]));
    client.open("sire.yaml", "shemas: []");
    assert_eq!(client.diagnostics("sire.yaml").len(), 1);
    client.close("sire.yaml");
    client.wait_for("d.xml", has_codes(&["unknown-element"]));
    folder.write("s.sire", "library = shelf shelf");
    client.open("d.xml", "<library><shelf/></library>");
    assert_eq!(column(&client.diagnostics("d.xml"), "code"), ["missing-element"]);
    assert_eq!(folder.names(), ["s.sire", "sire.yaml"]);
}

#[test]
fn a_schema_that_is_missing_or_out_of_reach_is_one_diagnostic() {
    let folder = Folder::with(&[("secret.sire", "r = ()"), ("in/other.xml", "<r/>")]);
    let mut client = start(&folder);
    for (href, cure) in [("https://example.org/r.rng", "sire fetch"), ("../secret.sire", "--allow-dir")] {
        client.open("in/d.xml", &format!("<?xml-model href='{href}'?><r><a/><b/></r>"));
        let [only] = &client.diagnostics("in/d.xml")[..] else { panic!("{href}") };
        assert!(only["message"].as_str().unwrap().contains(cure), "{only}");
    }
}

#[test]
fn a_fragment_is_checked_within_its_book() {
    let book = "<library xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='a.xml'/><xi:include href='b.xml'/></library>";
    let chapter = |id: &str| format!("<book id='{id}' after='a'><author/><title/></book>");
    let config = format!("{CONFIG}xinclude: true\n");
    let folder = Folder::with(&[
        ("s.sire", BOOKS),
        ("sire.yaml", &config),
        ("book.xml", book),
        ("a.xml", &chapter("a")),
        ("b.xml", &chapter("a")),
    ]);
    let mut client = start(&folder);
    client.open("book.xml", book);
    client.wait_for("b.xml", has_codes(&["duplicate-id"]));
    client.open("b.xml", &chapter("b"));
    assert_eq!(client.diagnostics("b.xml"), [] as [Value; 0]);
    assert_eq!(
        super::labels(&super::ask(&mut client, "completion", "b.xml", "<book id='b'><author/><|</book>")),
        ["title", "author", "year"]
    );
    assert_eq!(super::labels(&super::ask(&mut client, "completion", "b.xml", "<book id='b' after='|'/>")), ["a", "b"]);
    let target = super::ask(&mut client, "definition", "b.xml", "<book id='b' after='|a'/>");
    assert_eq!((&target[0]["uri"], range(&target[0])), (&json!(client.uri("a.xml")), "0:10-0:11".into()));
}

#[test]
fn every_format_of_schema_shows_its_mistakes() {
    let xsd = |content: &str| format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{content}</xs:schema>");
    let part = xsd("<xs:element name='a' type='T'/>");
    let folder = Folder::with(&[
        ("main.xsd", &xsd("<xs:include schemaLocation='part.xsd'/><xs:complexType name='T'/>")),
        ("part.xsd", &part),
    ]);
    let mut client = start(&folder);
    for (name, text, count) in [
        ("a.xsd", xsd("<xs:element name='a' type='T'/>\n<xs:element name='b' type='U'/>"), 2),
        ("part.xsd", part, 0),
        ("a.rnc", "start = element a { x, y }".into(), 2),
        (
            "a.rng",
            "<grammar xmlns='http://relaxng.org/ns/structure/1.0'><start><ref name='x'/></start></grammar>".into(),
            1,
        ),
        ("a.dtd", "<!ELEMENT a (b,>".into(), 1),
        ("a.sch", RULES.replace("&lt; 3000", "&lt;"), 1),
    ] {
        client.open(name, &text);
        assert_eq!(client.diagnostics(name).len(), count, "{name}: {:?}", client.diagnostics(name));
    }
}
