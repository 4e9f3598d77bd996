use crate::support::Folder;

fn assert_refused_and_movable(document: &str, flag: &str, low: usize) {
    let folder = Folder::with(&[("a.xml", document)]);
    folder.sire(&format!("infer a.xml {flag} {low}")).exits(2).says("a.xml:1:").says(flag);
    folder.sire("infer a.xml").exits(0);
}

#[test]
fn each_limit_has_a_flag() {
    assert_refused_and_movable("<a><a><a/></a></a>", "--max-depth", 2);
    assert_refused_and_movable("<abcdef/>", "--max-name-size", 5);
    assert_refused_and_movable("<a><b c='123456789'/></a>", "--max-tag-size", 10);
    assert_refused_and_movable("<a b='123456789'/>", "--max-value-size", 5);
    assert_refused_and_movable("<a><b/><c/></a>", "--max-names", 2);
    assert_refused_and_movable("<a><b/><c/></a>", "--max-children", 1);
    assert_refused_and_movable("<!DOCTYPE a [<!ELEMENT a (((b)))>]><a/>", "--max-nesting", 2);
    let amplified = format!("<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>", "x".repeat(100), "&e;".repeat(200_000));
    assert_refused_and_movable(&amplified, "--max-amplification", 2);
}

#[test]
fn bombs_are_refused() {
    let entities: String =
        (1..=10).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
    let folder = Folder::with(&[("any.sire", "#text & #any*")]);
    for (innermost, root) in
        [("ha", "<a>&e10;</a>"), ("", "<a>&e10;</a>"), ("<b/>", "<a>&e10;</a>"), ("ha", "<a b='&e10;'/>")]
    {
        let bomb = format!("<!DOCTYPE a [<!ENTITY e0 '{innermost}'>{entities}]>{root}");
        folder.pipe("validate any.sire -", bomb).exits(2).says("--max-amplification");
    }
    folder.pipe("infer -", "<a>".repeat(2_000_000)).exits(2).says("--max-depth");
    let (open, close) = ("(".repeat(100_000), ")".repeat(100_000));
    folder.pipe("fmt", format!("r = {open}a{close}")).exits(2).says("--max-nesting");
    folder.pipe("import", format!("<!ELEMENT r {open}a{close}>")).exits(2).says("--max-nesting");
}

#[test]
fn millions_of_references_are_no_bomb() {
    Folder::with(&[]).pipe("infer -", format!("<a>{}</a>", "&amp;".repeat(3_000_000))).exits(0).says("a = #text");
}

#[test]
fn the_deepest_document_and_the_deepest_rule_work() {
    let deep = (0..1_999).fold("x".to_owned(), |inner, n| format!("(a{n} {} {inner})?", ["|", "", "&"][n % 3]));
    let folder = Folder::with(&[
        ("a.xml", &("<a>".repeat(10_000) + &"</a>".repeat(10_000))),
        ("deep.sire", &format!("r = {deep}")),
    ]);
    folder.sire("infer a.xml -o a.sire").exits(0);
    folder.sire("to-json a.sire a.xml").exits(0);
    for command in
        ["fmt", "generate -o r.xml", "export --to rnc", "export --to xsd", "export --to html", "diff deep.sire"]
    {
        folder.sire(&format!("{command} deep.sire --max-nesting 2000")).exits(0);
    }
    folder.sire("validate deep.sire r.xml r.xml --max-nesting 2000").exits(0);
}

#[test]
fn a_dump_in_the_place_of_a_schema_or_a_word_is_refused() {
    let folder = Folder::with(&[("dump.xml", &"<a/>".repeat(17 << 20))]);
    folder.sire("validate dump.xml dump.xml").exits(2).says("the schema comes first");
    folder.sire("fmt dump.xml").exits(2).says("dump.xml: this file is longer than 64 MiB");
    folder.sire("infer --words dump.xml").exits(2).says("dump.xml:1:1: this line is longer than 64 MiB");
}

#[test]
fn hundreds_of_namespaces_are_refused_where_each_needs_a_file() {
    let children: String = (0..300).map(|number| format!("<a xmlns='urn:{number}'/>")).collect();
    let folder = Folder::with(&[("a.xml", &format!("<r>{children}</r>"))]);
    folder.sire("infer a.xml -o s.sire").exits(0);
    folder.sire("export s.sire --to rng").exits(0);
    folder.sire("export s.sire --to xsd -o s.xsd").exits(2).says("301 namespaces");
    assert_eq!(folder.names(), ["a.xml", "s.sire"]);
}

#[test]
fn no_violation_is_lost_in_a_batch_of_very_bad_documents() {
    let folder = Folder::with(&[("s.sire", "r = ()"), ("a.xml", &format!("<r>{}</r>", "<z/>".repeat(5_000)))]);
    assert_eq!(folder.sire("validate s.sire a.xml a.xml a.xml --threads 2").exits(1).out.lines().count(), 15_000);
}
