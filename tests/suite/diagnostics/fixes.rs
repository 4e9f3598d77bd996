//! `--fix` and `--diff`.

use serde_json::Value;

use super::json_lines;
use crate::support::{Folder, fixed, gzip, validator};

const BOOKS: &str = "books = book*
book [@id?, @state? #oneOf(\"open\", \"closed\", \"EUR\")] = author+ title year? kind? note?
author = first? last?
kind = #oneOf(\"novel\", \"poem\")
note = #text & em* strong*";

#[track_caller]
fn assert_fixed(schema: &str, before: &str, after: &str) {
    let bytes = fixed(&validator(schema), before.as_bytes());
    assert_eq!(bytes.map_or(before.into(), |bytes| String::from_utf8(bytes).unwrap()), after);
}

#[track_caller]
fn assert_book(before: &str, after: &str) {
    assert_fixed(BOOKS, &format!("<books>{before}</books>"), &format!("<books>{after}</books>"));
}

#[test]
fn misspelt_names_and_listed_values_are_mended() {
    assert_book("<book><autor/><Title >é</Title\n></book>", "<book><author/><title >é</title\n></book>");
    assert_book(
        "<book di = '1' sttae=\"Open\"><author/><title/></book>",
        "<book id = '1' state=\"open\"><author/><title/></book>",
    );
    assert_book(
        "<book><author/><title/><kind> novle\n</kind></book>",
        "<book><author/><title/><kind> novel\n</kind></book>",
    );
    assert_fixed(
        BOOKS,
        "<boks><bok><auhtor><frist/></auhtor><title/></bok></boks>",
        "<books><book><author><first/></author><title/></book></books>",
    );
    assert_fixed("%namespace \"u\"\nr = item", "<p:r xmlns:p='u'><p:itme/></p:r>", "<p:r xmlns:p='u'><p:item/></p:r>");
}

#[test]
fn of_two_near_names_the_one_that_fits_is_taken() {
    assert_fixed("r = line1 line2", "<r><line1/><line/></r>", "<r><line1/><line2/></r>");
    assert_fixed(
        "r = (cart | card)*\ncart = item\ncard = ()",
        "<r><car><item/></car></r>",
        "<r><cart><item/></cart></r>",
    );
}

#[test]
fn children_change_places_and_the_rest_stays() {
    assert_book(
        "<book>\n <title a='>'/> <!-- c -->\n <author>\n</author></book>",
        "<book>\n <author>\n</author> <!-- c -->\n <title a='>'/></book>",
    );
    assert_book(
        "<book><year/><title>T</title><author/><author><last/></author></book>",
        "<book><author/><author><last/></author><title>T</title><year/></book>",
    );
    assert_fixed(
        "dl = (dt dd)*",
        "<dl><dt/><dd/><dd>2</dd><dt>2</dt><dt/><dd/></dl>",
        "<dl><dt/><dd/><dt>2</dt><dd>2</dd><dt/><dd/></dl>",
    );
    assert_book(
        "<book><titel/><author><last/><first/></author></book>",
        "<book><author><first/><last/></author><title/></book>",
    );
}

#[test]
fn blank_lines_and_bare_ampersands_are_mended() {
    let rest = "<!-- & --><![CDATA[&]]><?p & ?>&amp;&#38;";
    assert_fixed(
        "r [@href] = #text",
        &format!(
            "\n \n<?xml version='1.0'?><!DOCTYPE r [<!ENTITY % e SYSTEM 'a&b'>]><r href='?a=1&lt=2'>R&D & co{rest}</r>"
        ),
        &format!(
            "<?xml version='1.0'?><!DOCTYPE r [<!ENTITY % e SYSTEM 'a&b'>]><r href='?a=1&amp;lt=2'>R&amp;D &amp; co{rest}</r>"
        ),
    );
}

#[test]
fn what_has_no_clear_answer_stays() {
    for book in [
        "<book><author/></book>",
        "<book><author/><title/><title/></book>",
        "<book><author/><title/><isbn/></book>",
        "<book state='EU'><author/><title/></book>",
        "<book id='1' di='2'><author/><title/></book>",
        "<book><author/><title/><note><strong/> before <em/></note></book>",
        // The right name would bring a new error.
        "<book><author/><title/><yaer><x/></yaer></book>",
        "<book><author/><title/><titel/></book>",
        "<book><author/><title>a &amp b</title></book>",
        "<book><author/><title>a & b</titel></book>",
    ] {
        assert_book(book, book);
    }
    assert_fixed("r = (cart | card)*", "<r><car/></r>", "<r><car/></r>");
    assert_fixed("r = h1?", "<r><h7/></r>", "<r><h7/></r>");
}

#[test]
fn a_wrong_fix_among_many_costs_only_itself() {
    let (good, bad) = ("<book><author/><titel/></book>".repeat(200), "<book><author/><title/><yaer><x/></yaer></book>");
    assert_book(&format!("{good}{bad}{good}"), &format!("{good}{bad}{good}").replace("titel", "title"));
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let document = |label: &str, name: &str| {
        format!("<?xml version='1.0' encoding='{label}'?>\r\n<r>\r<b>é\r\n</b>\n<{name}>ü</{name}>\r\n</r>")
    };
    type Encode = fn(&str) -> Vec<u8>;
    let encodings: [(&str, Encode); 5] = [
        ("UTF-8", |text| format!("\u{FEFF}{text}").into_bytes()),
        ("ISO-8859-1", |text| text.chars().map(|character| character as u8).collect()),
        ("windows-1252", |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned()),
        ("UTF-16", |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16", |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ];
    for (label, encode) in encodings {
        assert_eq!(
            fixed(&validator("r = b name"), &encode(&document(label, "nmae"))),
            Some(encode(&document(label, "name"))),
            "{label}"
        );
    }
    let latin1 = b"\r\n<?xml version='1.0' encoding='ISO-8859-1'?><r>\xE9</r>";
    assert_eq!(fixed(&validator("r = #text"), latin1).unwrap(), latin1[2..]);
}

#[test]
fn fix_writes_in_place_and_reports_what_is_left() {
    let folder =
        Folder::with(&[("s.sire", BOOKS), ("a.xml", "<books><book><autor/></book></books>"), ("b.xml", "<boks/>")]);
    let run = folder.sire("validate s.sire a.xml b.xml --fix").exits(1).says("made 2 fixes in 2 documents");
    assert_eq!(run.out, "a.xml:1:8: error: /books/book: <title> is missing from <book>\n");
    assert_eq!(folder.read("a.xml"), "<books><book><author/></book></books>");
    assert_eq!(folder.sire("validate s.sire b.xml --fix").exits(0).err, "");
    assert_eq!(folder.names(), ["a.xml", "b.xml", "s.sire"]);
}

#[test]
fn check_fixes_by_each_documents_own_schema() {
    let dtd =
        "<!DOCTYPE list [<!ELEMENT list (m:item)><!ATTLIST list xmlns:m CDATA #FIXED 'u'><!ELEMENT m:item EMPTY>]>";
    let folder = Folder::with(&[
        ("a.xml", &format!("{dtd}<list><m:itme/></list>")),
        ("b.xml", "\n<?xml version='1.0'?><r>&</r>"),
    ]);
    folder.sire("check --fix").exits(0);
    assert_eq!(folder.read("a.xml"), format!("{dtd}<list><m:item/></list>"));
    assert_eq!(folder.read("b.xml"), "<?xml version='1.0'?><r>&amp;</r>");
}

#[test]
fn diff_shows_the_fixes_and_writes_nothing() {
    let folder = Folder::with(&[("s.sire", BOOKS), ("a.xml", "<books>\n<book><autor/><title/></book>\n</books>")]);
    let run = folder.sire("validate s.sire a.xml --diff").exits(1).says("--fix would make 1 fix in 1 document");
    let hunk =
        "@@ -1,3 +1,3 @@\n <books>\n-<book><autor/><title/></book>\n+<book><author/><title/></book>\n </books>\n";
    assert_eq!(run.out, format!("--- a.xml\n+++ a.xml\n{hunk}\\ No newline at end of file\n"));
    assert!(folder.read("a.xml").contains("autor"));
    folder.pipe("validate s.sire - --diff", "<boks/>\n").exits(1).says("+<books/>\n");
    folder
        .pipe("validate s.sire - --fix --stdin-filename a.xml", "<boks/>")
        .exits(2)
        .says("cannot change standard input");
}

#[test]
fn gzipped_files_entities_and_included_files_are_refused() {
    let entity = "<!DOCTYPE books [<!ENTITY b '<book><autor/><title/></book>'>]><books>&b;</books>";
    let including = "<books xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='part.xml'/></books>";
    let part = "<book><autor/><title/></book>";
    let folder = Folder::with(&[("s.sire", BOOKS), ("e.xml", entity), ("i.xml", including), ("part.xml", part)]);
    let packed = folder.write("z.xml.gz", gzip(b"<boks/>"));
    folder.sire("validate s.sire z.xml.gz --fix").exits(1).says("nothing is fixed in a gzipped file");
    folder
        .sire("validate s.sire e.xml --fix")
        .exits(1)
        .says("e.xml:1:70: this is not fixed, since its text comes from an entity");
    folder.sire("validate s.sire i.xml --fix --xinclude").exits(1).says("part.xml:1:7: this is not fixed");
    assert_eq!(std::fs::read(packed).unwrap(), gzip(b"<boks/>"));
    assert_eq!([folder.read("e.xml"), folder.read("i.xml"), folder.read("part.xml")], [entity, including, part]);
}

#[test]
fn the_edits_in_json_make_the_document_valid() {
    let text = "<books><book><title>é</title><author/></book><book><autor>x</autor><title/></book></books>"
        .replace(">x<", "><");
    let folder = Folder::with(&[("s.sire", BOOKS)]);
    let report = json_lines(&folder.pipe("validate s.sire - --output json", &text).exits(1).out).remove(0);
    let mut edits: Vec<&Value> = report["errors"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|error| error["fix"]["edits"].as_array().unwrap())
        .collect();
    let column = |edit: &Value, key: &str| edit[key].as_u64().unwrap() as usize - 1;
    edits.sort_by_key(|edit| std::cmp::Reverse(column(edit, "column")));
    let mut characters: Vec<char> = text.chars().collect();
    for edit in edits {
        characters.splice(column(edit, "column")..column(edit, "end_column"), edit["text"].as_str().unwrap().chars());
    }
    folder.pipe("validate s.sire -", String::from_iter(characters)).exits(0);
}
