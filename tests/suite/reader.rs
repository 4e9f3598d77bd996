use sire::infer::{Options, Sample};
use sire::{Error, ErrorKind, Input, ReadOptions};

use crate::support::{Folder, gzip, infer, validator, xml};

const CLEAN: &str = "<r xmlns='urn:r'>\n<größe n='12'>34</größe>\n<b><c>é</c></b>\n</r>";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect()
}

fn declared(label: &str, text: &str) -> Vec<u8> {
    let text = format!("<?xml version=\"1.0\" encoding=\"{label}\" standalone=\"no\"?>{text}");
    encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0.into_owned()
}

fn error(bytes: impl AsRef<[u8]>) -> Error {
    validator("#text & #any*").validate(&xml(bytes)).unwrap_err()
}

#[test]
fn ordinary_files_give_the_same_result_as_clean_ones() {
    let with_dtd =
        |subset: &str, from: &str, to: &str| format!("<!DOCTYPE r [{subset}]>{}", CLEAN.replace(from, to)).into_bytes();
    for variant in [
        format!("\u{FEFF}{CLEAN}").into_bytes(),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(&format!("<?xml version=\"1.0\" encoding=\"UTF-16\" standalone=\"no\"?>{CLEAN}"), u16::to_be_bytes),
        declared("ISO-8859-1", CLEAN),
        declared("windows-1250", CLEAN),
        gzip(CLEAN.as_bytes()),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace("34", "<![CDATA[3]]><!-- x --><?p?>&#52;").replace("12", "&#x31;2").into_bytes(),
        CLEAN.replace('<', "<p:").replace("<p:/", "</p:").replace("xmlns", "xmlns='urn:r' xmlns:p").into_bytes(),
        with_dtd("<!ENTITY c '<c>&e;</c>'><!ENTITY e 'é'>", "<c>é</c>", "&c;"),
        with_dtd("<!ENTITY % p '<!ENTITY n \"34\">'> %p;", "34", "&n;"),
    ] {
        let inferred = infer(&[&variant]).replace("%prefixes(p \"urn:r\")\n", "");
        assert_eq!(inferred, infer(&[CLEAN]), "{}", String::from_utf8_lossy(&variant));
    }
    for label in ["GB2312", "Shift_JIS"] {
        assert_eq!(infer(&[declared(label, "<中文>1</中文>")]), "中文 = #integer\n");
    }
}

#[test]
fn common_faults_get_their_place_their_cause_and_a_cure() {
    let cases: [(&[u8], &str, &str); 9] = [
        (b"\n\n<?xml version='1.0'?><a/>", "3:1", "remove"),
        (b"<a>\ncaf\xE9 </a>", "2:4", "ISO-8859-1"),
        (b"<a>R & D</a>", "1:6", "&amp;"),
        (b"<a>\n<b>text", "2:8", "cut short"),
        (b"<!DOCTYPE html><html><br></html>", "1:26", "HTML"),
        (b"{\"a\": 1}", "1:1", "JSON"),
        (b"<a>&nbsp;</a>", "1:4", "--dtd"),
        (b"<a><p:b/></a>", "1:4", "xmlns:p"),
        (&utf16("<é>\r\n😀<é></a>", u16::to_be_bytes), "2:5", "</é>"),
    ];
    for (bytes, place, words) in cases {
        let error = error(bytes);
        assert_eq!(error.kind(), ErrorKind::IllFormed);
        assert!(
            error.to_string().starts_with(&format!("test.xml:{place}: ")) && error.message().contains(words),
            "{error}"
        );
    }
}

#[test]
fn what_a_mere_tokenizer_lets_through_is_refused() {
    for text in [
        "",
        "<1a/>",
        "<a:b:c xmlns:a='u'/>",
        "<a>\u{1}</a>",
        "<a>\u{FFFE}</a>",
        "<a>&#1;</a>",
        "<a>]]></a>",
        "<a b='<'/>",
        "<a b='1'c='2'/>",
        "<a/><a/>",
        "<a/>text",
        "<a>",
        "<a/><?xml version='1.0'?>",
        "<a/><!DOCTYPE a>",
        "<a><?XML x?></a>",
        "<a b='1' b='2'/>",
        "<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>",
        "<a xmlns:p=''/>",
        "<a><!-- -- --></a>",
        "<a xmlns='http://www.w3.org/XML/1998/namespace'/>",
        "<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>",
        "<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</b></a>",
    ] {
        assert_eq!(error(text).kind(), ErrorKind::IllFormed, "{text}");
        if text.starts_with("<a") && !text.starts_with("<a/>") {
            // The fast lane reads only well inside a root.
            assert_eq!(error(format!("<r>{text}{}</r>", " ".repeat(64))).kind(), ErrorKind::IllFormed, "{text}");
        }
    }
}

#[test]
fn schemas_and_word_lists_take_marks_utf16_and_crlf() {
    let folder = Folder::with(&[("a.xml", "<r><a/></r>")]);
    folder.write("s.sire", utf16("// é\r\nr = a\r\n", u16::to_le_bytes));
    folder.sire("validate s.sire a.xml").exits(0);
    assert_eq!(folder.pipe("infer --words", "\u{FEFF}a b\r\n\r\n").out, "a? b?\n");
    assert_eq!(folder.pipe("infer --words", utf16("a b\r\nb\r\n", u16::to_be_bytes)).out, "a? b\n");
}

#[test]
fn folders_are_sorted_and_xml_is_known_by_its_content() {
    let files = [
        ("d/b.csproj", "<b/>"),
        ("d/a/z.rss", "<?xml version='1.0'?><z/>"),
        ("d/notes.txt", "notes"),
        ("d/README.md", "<p>hi"),
    ];
    let folder = Folder::with(&files);
    folder.write("d/c.osm.gz", gzip(b"<c/>"));
    folder.sire("infer d").exits(0).says("%start z | b | c").says("passed over 2 files");
}

#[test]
fn a_dtd_is_read_only_from_the_documents_folder_or_the_flag() {
    let document = |system: &str, text: &str| format!("<!DOCTYPE a SYSTEM '{system}'><a>{text}</a>");
    let folder = Folder::with(&[("outer.dtd", "<!ENTITY n '1'>"), ("d/sub/inner.dtd", "<!ENTITY n '1'>")]);
    folder.write("d/below.xml", document("sub/inner.dtd", "&n;"));
    folder.sire("infer d/below.xml").exits(0).says("#integer");
    for system in ["../outer.dtd", "gone.dtd", "http://dtd.invalid/a.dtd"] {
        folder.write("d/needs.xml", document(system, "&n;"));
        folder.sire("infer d/needs.xml").exits(2).says(system).says("--dtd");
        folder.sire("infer d/needs.xml --dtd outer.dtd").exits(0).says("#integer");
        folder.write("d/free.xml", document(system, "1"));
        folder.sire("infer d/free.xml").exits(0);
    }
}

#[test]
fn external_entities_need_the_flag_and_stay_in_the_folder() {
    let document = |system: &str| format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{system}'>]><a>&e;</a>");
    let folder = Folder::with(&[
        ("d/in.xml", &document("part")),
        ("d/out.xml", &document("../part")),
        ("d/part", "<b/>"),
        ("part", "<b/>"),
    ]);
    folder.sire("infer d/in.xml").exits(2).says("--external-entities");
    folder.sire("infer d/in.xml --external-entities").exits(0).says("a = b");
    folder.sire("infer d/out.xml --external-entities").exits(2).says("outside");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path("part"), folder.path("d/link")).unwrap();
        folder.write("d/linked.xml", document("link"));
        folder.sire("infer d/linked.xml --external-entities").exits(2).says("outside");
    }
}

#[test]
fn damaged_gzip_is_an_error() {
    let packed = gzip(CLEAN.as_bytes());
    let mut sample = Sample::new(ReadOptions::default());
    assert!(
        sample.add(&Input::bytes("a.gz", &packed[..packed.len() - 9])).unwrap_err().message().contains("cut short")
    );
    assert_eq!(sample.infer(&Options::default()).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_document_in_a_batch_is_read_as_it_is_alone() {
    let documents = [
        "<!DOCTYPE r [<!ATTLIST r a CDATA 'default' xmlns:p CDATA 'urn:p'>]><r><p:c/></r>",
        "<r/>",
        "<r><p:c/></r>",
        "<r a='1'/>",
        "<r a='1' xmlns:p='urn:other'><p:c/></r>",
        "<r xmlns='urn:p'><open>",
        "<r a='1'><n1/><n2/><n3/><n4/></r>",
        "<r a='1'><n5/><n6/><n7/><n8/></r>",
        "<r a='1'><n1/><n2/><n3/><n4/><n5/></r>",
    ];
    let folder = Folder::with(&[("s.sire", "%namespace p \"urn:p\" r [@a] = p:c?")]);
    let names: Vec<String> = (0..3 * documents.len()).map(|index| format!("{index}.xml")).collect();
    names.iter().zip(documents.iter().cycle()).for_each(|(name, text)| _ = folder.write(name, text));
    let validate =
        |arguments: &str| folder.sire(&format!("validate s.sire --output json --max-names 6 {arguments}")).out;
    let alone: String = names.iter().map(|name| validate(name)).collect();
    assert_eq!((alone.matches("\"valid\":true").count(), alone.matches("--max-names").count()), (6, 3), "{alone}");
    for threads in [1, 3] {
        assert_eq!(validate(&format!("--threads {threads} {}", names.join(" "))), alone);
    }
}
