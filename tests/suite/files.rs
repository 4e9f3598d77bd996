//! Files as people have them.

use crate::support::{Folder, gzip};

const DEFAULTS: &str = "<!ELEMENT r EMPTY> <!ATTLIST r unit CDATA 'a kg'>";
const WITH_UNIT: &str = "r [@unit?] = ()\n";

#[test]
fn a_local_dtd_that_is_out_of_reach_is_named_once() {
    let document = "<!DOCTYPE r SYSTEM '../dtd/b.dtd'><r/>";
    let folder = Folder::with(&[("dtd/b.dtd", DEFAULTS), ("docs/1.xml", document), ("docs/2.xml", document)]);
    let run = folder.sire("infer docs").exits(0).says("b.dtd");
    assert_eq!((run.out.as_str(), run.err.matches("--allow-dir").count()), ("r = ()\n", 1));
    let run = folder.sire("infer docs --allow-dir dtd").exits(0);
    assert_eq!((run.out.as_str(), run.err.as_str()), (WITH_UNIT, ""));
}

#[test]
fn catalogs_map_public_and_system_identifiers() {
    let catalog =
        |entries: &str| format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>");
    let folder = Folder::with(&[
        ("lib/b.dtd", DEFAULTS),
        ("lib/first.xml", &catalog("<nextCatalog catalog='first.xml'/><nextCatalog catalog='second.xml'/>")),
        (
            "lib/second.xml",
            &catalog(
                "<public publicId='-//B//EN' uri='b.dtd'/><rewriteSystem systemIdStartString='http://example.com/' rewritePrefix='./'/>",
            ),
        ),
        ("docs/public.xml", "<!DOCTYPE r PUBLIC '-//B//EN' 'elsewhere.dtd'><r/>"),
        ("docs/system.xml", "<!DOCTYPE r SYSTEM 'http://example.com/b.dtd'><r/>"),
    ]);
    assert_eq!(folder.sire("infer docs/public.xml --catalog lib/first.xml").exits(0).out, WITH_UNIT);
    assert_eq!(folder.shell("XML_CATALOG_FILES=lib/first.xml sire infer docs/system.xml").exits(0).out, WITH_UNIT);
    folder.sire("infer docs --catalog gone.xml").exits(2).says("gone.xml");
}

#[test]
fn a_named_schema_includes_local_files_from_anywhere() {
    let folder =
        Folder::with(&[("base/b.mod", DEFAULTS), ("a/b/top.dtd", "<!ENTITY % b SYSTEM '../../base/b.mod'> %b;")]);
    folder.sire("import a/b/top.dtd").exits(0).says("r [@unit?");
}

#[test]
fn a_broken_internal_subset_can_be_passed_over() {
    let document = "<!DOCTYPE r [<!ATTLIST r a CDATA #IMPLIED <!ELEMENT b (c,|)> <!-- ]> --> ]><r a='1'/>";
    Folder::with(&[]).pipe("infer -", document).exits(2).says("--no-dtd");
    assert_eq!(Folder::with(&[]).pipe("infer - --no-dtd", document).exits(0).out, "r [@a #integer] = ()\n");
}

#[test]
fn one_file_may_hold_many_documents() {
    let folder = Folder::with(&[
        ("s.sire", "r = a"),
        ("log.xml", "<?xml version='1.0'?>\n<r><a/></r>\n<?xml version='1.0'?>\n<r/>\n"),
    ]);
    folder.sire("infer log.xml").exits(2).says("--concatenated");
    folder.sire("infer log.xml --concatenated").exits(0).says("r = a?");
    folder.sire("validate s.sire log.xml --concatenated").exits(1).says("log.xml:4:1: error");
    assert_eq!(
        folder.pipe("to-json s.sire - --concatenated", "<r><a>1</a></r><r><a/></r>").exits(0).out.lines().count(),
        2
    );
}

#[test]
fn xml_1_1_has_control_characters_and_more_line_ends() {
    let folder = Folder::with(&[("s.sire", "r = #text")]);
    let run = folder.pipe("to-json s.sire -", "<?xml version='1.1'?><r>&#27;[0m\u{85}</r>");
    assert_eq!(run.exits(0).out, "{\"r\":\"\\u001b[0m\\n\"}\n");
    folder.pipe("validate s.sire -", "<?xml version='1.0'?><r>&#27;</r>").exits(1);
    folder.pipe("validate s.sire -", "<?xml version='1.1'?><r>&#0;</r>").exits(1);
}

#[test]
fn import_takes_a_documents_internal_subset() {
    let folder = Folder::with(&[("d.xml", "<!DOCTYPE r [<!ELEMENT r (a+)> <!ELEMENT a (#PCDATA)>]><r><a/></r>")]);
    assert_eq!(folder.sire("import d.xml").exits(0).out, "r = a+\n");
}

#[test]
fn gzip_may_be_padded_and_is_reported_where_it_ends() {
    let folder = Folder::with(&[]);
    folder.pipe("infer -", [gzip(b"<r/>"), vec![0; 700]].concat()).exits(0);
    let packed =
        gzip(format!("<r>\n{}</r>", (0..5_000).map(|n| format!("<a>{n}</a>\n")).collect::<String>()).as_bytes());
    let said = folder.pipe("infer -", &packed[..packed.len() / 2]).exits(2).err;
    let line: u32 = said.split("-:").nth(1).unwrap().split(':').next().unwrap().parse().unwrap();
    assert!((2_000..3_000).contains(&line), "{said}");
}

#[cfg(unix)]
#[test]
fn file_urls_are_local_only_on_this_host() {
    let folder = Folder::with(&[("b.dtd", DEFAULTS), ("host/b.dtd", DEFAULTS)]);
    let inferred = |url: String| {
        folder.write("d.xml", format!("<!DOCTYPE r SYSTEM '{url}'><r/>"));
        folder.sire("infer d.xml").exits(0).out
    };
    let path = folder.path("b.dtd").display().to_string();
    assert_eq!([format!("file://localhost{path}"), format!("FILE://{path}")].map(&inferred), [WITH_UNIT; 2]);
    assert_eq!(inferred("file://host/b.dtd".into()), "r = ()\n");
}

#[cfg(unix)]
#[test]
fn a_dtd_from_a_pipe_serves_every_document() {
    let folder = Folder::with(&[("1.xml", "<r>&e;</r>"), ("2.xml", "<!DOCTYPE r [<!ENTITY f ''>]><r>&e;</r>")]);
    assert_eq!(folder.pipe("infer 1.xml 2.xml --dtd /dev/stdin", "<!ENTITY e '7'>").exits(0).out, "r = #integer\n");
}

#[test]
fn encodings_are_those_of_browsers_and_must_fit_the_byte_order() {
    let folder = Folder::with(&[("s.sire", "r = #text")]);
    for (label, bytes, text) in
        [("Shift_JIS", &b"\x81\x60"[..], "\u{ff5e}"), ("ISO-8859-9", b"\x80", "€"), ("ISO-8859-1", b"\x80", "\u{80}")]
    {
        let document = [format!("<?xml version='1.0' encoding='{label}'?><r>").as_bytes(), bytes, b"</r>"].concat();
        folder.pipe("to-json s.sire -", document).exits(0).says(text);
    }
    let little: Vec<u8> =
        "\u{feff}<?xml version='1.0' encoding='UTF-16BE'?><r/>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.pipe("validate s.sire -", little).exits(1).says("UTF-16BE");
}

#[cfg(unix)]
#[test]
fn a_folder_is_read_once_however_many_links_lead_to_it() {
    let folder = Folder::with(&[("s.sire", "r = ()"), ("5/d.xml", "<r/>")]);
    folder.shell("for n in 0 1 2 3 4; do mkdir $n; ln -s ../$((n + 1)) $n/a; ln -s ../$((n + 1)) $n/b; done").exits(0);
    assert_eq!(folder.sire("validate s.sire 0 --output json").exits(0).out.lines().count(), 1);
}
