use crate::support::Folder;

const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

fn book(content: &str) -> Folder {
    Folder::with(&[
        ("s.sire", "book = chapter*  chapter [@id? #ID, @xml:id?] = p*  p = #integer"),
        ("book.xml", &format!("<book {XI}>{content}</book>")),
        ("parts/one.xml", &format!("<chapter id='one' {XI}><p>1</p><xi:include href='p.xml'/></chapter>")),
        ("parts/p.xml", "<!DOCTYPE p [<!ENTITY two '2'>]><p>&two;</p>"),
        ("parts/all.xml", "<all><x/><y><chapter xml:id='c'><p>3</p><p>4</p></chapter></y></all>"),
        ("parts/bad.xml", "<chapter id='one'>\n\n  <p>x</p></chapter>"),
        ("five.txt", "5"),
    ])
}

#[track_caller]
fn numbers(content: &str) -> String {
    let json = book(content).sire("to-json s.sire book.xml --xinclude").exits(0).out;
    json.chars().filter(char::is_ascii_digit).collect()
}

#[test]
fn files_parts_text_and_fallbacks_are_included() {
    assert_eq!(numbers("<xi:include href='parts/one.xml'/>"), "12");
    for pointer in
        ["c", "element(c)", "element(/1/2/1)", "other(x) element(gone) element(c)", "xpointer(id(&quot;c&quot;))"]
    {
        assert_eq!(numbers(&format!("<xi:include href='parts/all.xml' xpointer='{pointer}'/>")), "34");
    }
    assert_eq!(numbers("<chapter><xi:include href='parts/all.xml' xpointer='element(c/2)'/></chapter>"), "4");
    assert_eq!(numbers("<chapter><p><xi:include href='five.txt' parse='text'/>6</p></chapter>"), "56");
    let fallback = "<xi:fallback><chapter><p>8</p></chapter></xi:fallback>";
    assert_eq!(numbers(&format!("<xi:include href='gone.xml'>{fallback}</xi:include>")), "8");
    assert_eq!(numbers(&format!("<xi:include xml:base='parts/' href='one.xml'>{fallback}</xi:include>")), "12");
    assert_eq!(numbers("<chapter><p>9</p><xi:include xpointer='element(/1/1/1)'/></chapter>"), "99");
}

#[test]
fn an_included_file_keeps_its_namespaces() {
    let folder = Folder::with(&[
        ("s.sire", "%namespace a \"urn:a\"  a:r = n"),
        ("d.xml", &format!("<r xmlns='urn:a' {XI}><xi:include href='n.xml'/></r>")),
        ("n.xml", "<n/>"),
    ]);
    folder.sire("validate s.sire d.xml --xinclude").exits(0);
    folder.sire("infer d.xml --xinclude").exits(0).says(":n");
}

#[test]
fn errors_name_the_included_file_and_its_line() {
    let folder = book("<xi:include href='parts/one.xml'/><xi:include href='parts/bad.xml'/>");
    let run = folder.sire("validate s.sire book.xml --xinclude").exits(1);
    run.says("parts/bad.xml:3:3: error: /book/chapter/p:").says("already used at 1:10 in ./parts/one.xml");
    folder
        .sire("validate s.sire book.xml --xinclude --output json")
        .exits(1)
        .says(r#""file":"./parts/bad.xml","line":3"#);
    folder.write("parts/bad.xml", "<chapter>\n<p></chapter>");
    folder.sire("validate s.sire book.xml --xinclude").exits(1).says("parts/bad.xml:2:4");
    folder.sire("validate s.sire book.xml").exits(1).says("--xinclude");
    book("\n<xi:include href='gone.xml'/>")
        .sire("validate s.sire book.xml --xinclude")
        .exits(2)
        .says("book.xml:2:1")
        .says("gone.xml");
}

#[test]
fn loops_and_bombs_are_errors() {
    let folder = book("<xi:include href='parts/one.xml'/>");
    folder.write("parts/p.xml", format!("<p {XI}><xi:include href='one.xml'/></p>"));
    folder.sire("validate s.sire book.xml --xinclude").exits(1).says("loop");
    for level in 0..12 {
        folder.write(
            &format!("{level}.xml"),
            format!("<a {XI}>{}</a>", format!("<xi:include href='{}.xml'/>", level + 1).repeat(10)),
        );
    }
    folder.write("12.xml", format!("<a>{}</a>", "x".repeat(10_000)));
    folder.sire("check 0.xml --xinclude").exits(2).says("--max-amplification");
}

#[test]
fn an_xpointer_can_be_an_xpath() {
    let library = "<l xmlns:p='urn:p' xml:base='sub/'><p:a id='one'>1</p:a><s id='two'>t<b>2</b><b><include \
        xmlns='http://www.w3.org/2001/XInclude' href='t.txt' parse='text'/></b></s></l>";
    let folder = Folder::with(&[("l.xml", library), ("sub/t.txt", "3"), ("s.sire", "r = #text & #any*")]);
    let included = |xpointer: &str| {
        let include =
            format!("<include xmlns='http://www.w3.org/2001/XInclude' href='l.xml' xpointer=\"{xpointer}\"/>");
        folder.write("d.xml", format!("<r>{include}</r>"));
        folder.sire("to-json s.sire d.xml --xinclude")
    };
    included("xpointer(/l/s/b[1])").exits(0).says(r##""b":[{"#text":"2"}]"##);
    included("xpointer(id('two')/node())").exits(0).says(r##""#text":"t","b":[{"#text":"2"},{"#text":"3"}]"##);
    included("xmlns(q=urn:p) xpointer(/l/none) xpointer(//q:a[. = '1' or . = '^)'])").exits(0).says(r##""#text":"1""##);
    included("xpointer(//none)").exits(2).says("it has no element for the xpointer");
    included("xpointer(//@id)").exits(2).says("neither an element nor text");
    included("xpointer(range-to(x))").exits(2).says("there is no function range-to()");
}

#[test]
fn many_pointers_into_one_file_are_no_bomb() {
    let parts: String =
        (0..600).map(|n| format!("<p xml:id='s{n}'>A text that is used again and again, {n}.</p>\n")).collect();
    let folder = Folder::with(&[("l.xml", &format!("<l>{parts}</l>")), ("s.sire", "r = p{600}\np [@xml:id] = #text")]);
    for (before, after) in [("", ""), ("xpointer(//p[@xml:id='", "'])")] {
        let includes: String =
            (0..600).map(|n| format!("<x:include href='l.xml' xpointer=\"{before}s{n}{after}\"/>")).collect();
        folder.write("d.xml", format!("<r xmlns:x='http://www.w3.org/2001/XInclude'>{includes}</r>"));
        folder.sire("validate s.sire d.xml --xinclude").exits(0);
    }
}
