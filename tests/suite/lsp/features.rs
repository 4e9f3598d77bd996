//! The requests.

use serde_json::{Value, json};

use super::client::position;
use super::{BOOKS, ask, books, column, labels, range, start};
use crate::support::Folder;

#[test]
fn completion_offers_what_may_stand_at_the_cursor() {
    let (_folder, mut client) = books();
    for (marked, expected) in [
        ("<|", "library"),
        ("<library><book id='a'><author/><|</book></library>", "title author year"),
        ("<library><book id='a'><author/><title/><|", "year /book"),
        ("<library><book id='a'><author/><ti|tel/></book></library>", "title author year"),
        ("<library><book id='a'><author>x</|", "author"),
        ("<library><book |></book></library>", "id lang after"),
        ("<library><book lang='en' |", "id after"),
        ("<library><book id='a' lang=\"|></book></library>", "de en"),
        ("<library><book after='|' id='a'/><book id='b'/></library>", "a b"),
        ("<library><book id='a>R & D <x:y/>< &nbsp;<author></book><book id='b'>|</book></library>", "author year"),
        ("<library><!-- <| --></library>", ""),
    ] {
        assert_eq!(labels(&ask(&mut client, "completion", "d.xml", marked)).join(" "), expected, "{marked}");
    }
    let list = ask(&mut client, "completion", "d.xml", "<library><b|</library>");
    assert_eq!(
        list["items"][0]["textEdit"]["newText"],
        "book id=\"$1\">\n\t<author>$2</author>\n\t<title>$3</title>\n</book>"
    );
    assert_eq!(range(&list["items"][0]["textEdit"]), "0:10-0:11");
}

const SHAPES: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:s' xmlns='urn:s' elementFormDefault='qualified'>
<xs:complexType name='Shape' abstract='true'><xs:attribute name='name'><xs:annotation><xs:documentation>What it is called.</xs:documentation></xs:annotation></xs:attribute></xs:complexType>
<xs:complexType name='Disc'><xs:complexContent><xs:extension base='Shape'><xs:attribute name='like'/></xs:extension></xs:complexContent></xs:complexType>
<xs:element name='all'><xs:complexType><xs:sequence>
<xs:element name='shape' type='Shape' maxOccurs='9'/></xs:sequence></xs:complexType>
<xs:key name='k'><xs:selector xpath='*'/><xs:field xpath='@name'/></xs:key>
<xs:keyref name='r' refer='k'><xs:selector xpath='*'/><xs:field xpath='@like'/></xs:keyref></xs:element></xs:schema>";

#[test]
fn under_an_xsd_it_knows_prefixes_types_and_keys() {
    let folder = Folder::with(&[("s.xsd", SHAPES)]);
    let mut client = start(&folder);
    let document = |content: &str| {
        format!(
            "<p:all xmlns:p='urn:s' xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:schemaLocation='urn:s s.xsd'>\n<p:shape i:type='p:Disc' name='sun'/>\n{content}</p:all>"
        )
    };
    for (content, expected) in [
        ("<|", "p:shape"),
        ("<p:shape |/>", "i:type name"),
        ("<p:shape i:type='|'/>", "p:Disc"),
        ("<p:shape i:type='p:Disc' |/>", "name like"),
        ("<p:shape i:type='p:Disc' name='moon' like='|'/>", "sun moon"),
    ] {
        assert_eq!(
            labels(&ask(&mut client, "completion", "d.xml", &document(content))).join(" "),
            expected,
            "{content}"
        );
    }
    let key = ask(&mut client, "definition", "d.xml", &document("<p:shape i:type='p:Disc' name='moon' like='s|un'/>"));
    assert_eq!(range(&key[0]), "1:31-1:34");
    for (content, line) in [("<p:sh|ape/>", 4), ("<p:shape i:type='p:Disc' na|me=''/>", 1)] {
        let target = &ask(&mut client, "definition", "d.xml", &document(content))[0];
        assert_eq!((&target["uri"], &target["range"]["start"]["line"]), (&json!(client.uri("s.xsd")), &json!(line)));
    }
    let hover = ask(&mut client, "hover", "d.xml", &document("<p:shape i:type='p:Disc' na|me=''/>"));
    assert!(hover["contents"]["value"].as_str().unwrap().starts_with("What it is called."), "{hover}");
}

#[test]
fn a_definition_lies_in_the_schema_whatever_its_format() {
    let folder = Folder::with(&[
        ("s.rnc", "element r {\n element a { text } }"),
        (
            "s.rng",
            "<element name='r' xmlns='http://relaxng.org/ns/structure/1.0'>\n<element name='a'><text/></element></element>",
        ),
        ("s.dtd", "<!ELEMENT r (a)>\n<!ELEMENT a ANY>"),
        ("s.sire", "r = a\na = #integer"),
    ]);
    let mut client = start(&folder);
    let model = |name: &str| (format!("<?xml-model href='{name}'?>"), name.to_owned());
    let doctypes =
        [("<!DOCTYPE r SYSTEM 's.dtd'>", "s.dtd"), ("<!DOCTYPE r [<!ELEMENT r (a)>\n<!ELEMENT a ANY>]>", "d.xml")];
    for (prolog, file) in ["s.rnc", "s.rng", "s.sire"]
        .map(model)
        .into_iter()
        .chain(doctypes.map(|(prolog, file)| (prolog.into(), file.into())))
    {
        let target = &ask(&mut client, "definition", "d.xml", &format!("{prolog}<r><a|/></r>"))[0];
        assert_eq!(
            (&target["uri"], &target["range"]["start"]["line"]),
            (&json!(client.uri(&file)), &json!(1)),
            "{prolog}"
        );
        assert_eq!(labels(&ask(&mut client, "completion", "d.xml", &format!("{prolog}<r><|</r>"))), ["a"]);
    }
}

#[test]
fn a_hover_has_the_documentation_as_text_and_the_rule() {
    let (_folder, mut client) = books();
    let hover = ask(&mut client, "hover", "d.xml", "<library><bo|ok/></library>");
    assert_eq!(hover["contents"]["kind"], "plaintext");
    assert_eq!(
        hover["contents"]["value"],
        format!("A [book](http://example.org) on a shelf.\n\n{}", BOOKS.lines().nth(3).unwrap())
    );
    let hover = ask(&mut client, "hover", "d.xml", "<library><book la|ng='x'/></library>");
    assert_eq!(hover["contents"]["value"], "Its language.\n\n@lang? #oneOf(\"de\", \"en\")");
}

#[test]
fn references_outline_linked_names_and_fixes() {
    let (_folder, mut client) = books();
    let text = "<library>\n<book id='a|'><autor>😀</autor><title/></book>\n<book id='b' after='a'/></library>";
    let references = ask(&mut client, "references", "d.xml", text);
    assert_eq!(references.as_array().unwrap().iter().map(range).collect::<Vec<_>>(), ["1:10-1:11", "2:20-2:21"]);
    let outline = client.ask("documentSymbol", "d.xml", Value::Null);
    assert_eq!(column(outline[0]["children"].as_array().unwrap(), "detail"), ["a", "b"]);
    let in_name = json!({ "line": 1, "character": 15 });
    let linked = client.ask("linkedEditingRange", "d.xml", in_name.clone());
    assert_eq!(range(&json!({ "range": linked["ranges"][1] })), "1:24-1:29");
    let edits = client.ask("codeAction", "d.xml", in_name)[0]["edit"]["changes"][client.uri("d.xml")].take();
    assert_eq!(column(edits.as_array().unwrap(), "newText"), ["author", "author"]);
    assert_eq!(range(&edits[1]), "1:24-1:29");
}

#[test]
fn without_a_schema_the_other_documents_give_suggestions_and_no_errors() {
    let folder = Folder::with(&[
        ("a/1.xml", "<r><x k='1'/><y/></r>"),
        ("2.xml", "<r><x/><z/></r>"),
        ("3.xml", "<other><w/></other>"),
    ]);
    let mut client = start(&folder);
    client.open("new.xml", "<r><unheard/></r>");
    assert_eq!(client.diagnostics("new.xml"), [] as [Value; 0]);
    let mut offered =
        std::iter::repeat_with(|| labels(&ask(&mut client, "completion", "new.xml", "<r><x/><|</r>"))).take(40);
    assert!(offered.any(|labels| labels == ["z", "y"]));
    assert_eq!(labels(&ask(&mut client, "completion", "first.xml", "<list><item/><item/><|</list>")), ["item"]);
}

#[test]
fn under_a_wildcard_the_names_of_the_document_itself_are_offered() {
    let folder = Folder::with(&[("s.sire", "r = any*\nany = #skip{\"urn:x\"}*"), ("sire.yaml", super::CONFIG)]);
    let document =
        |content: &str| format!("<r xmlns:x='urn:x'><any><x:a><b/></x:a><wrong/></any><any>{content}</any></r>");
    for (content, expected) in [("<|", "x:a"), ("<x:a><|</x:a>", "b")] {
        assert_eq!(labels(&ask(&mut start(&folder), "completion", "d.xml", &document(content))), [expected]);
    }
}

#[test]
fn a_sire_file_has_formatting_definitions_and_completion() {
    let (_folder, mut client) = books();
    let text = "r = a<T> b $g\nb = ()\nr/b [@k] = #text\n<T> = #int\n$g = b?\n";
    client.open("s.sire", text);
    for (at, line) in [("<T> b", 3), ("b $g", 2), ("$g", 4), ("b?", 1)] {
        let target = client.ask("definition", "s.sire", position(text, text.find(at).unwrap() + 1));
        assert_eq!(target[0]["range"]["start"]["line"], line, "{at}");
    }
    assert!(labels(&ask(&mut client, "completion", "s.sire", "r = #da|")).contains(&"#dateTime".into()));
    assert_eq!(labels(&ask(&mut client, "completion", "s.sire", "$g = a\nr = $|")), ["$g"]);
    assert_eq!(labels(&ask(&mut client, "completion", "s.sire", "r = a (|\nb = ()")), ["r", "a", "b"]);
    assert_eq!(ask(&mut client, "formatting", "s.sire", "r=a,b|")[0]["newText"], "r = a b\n");
    assert_eq!(ask(&mut client, "formatting", "s.sire", "r=(a|"), Value::Null);
}
