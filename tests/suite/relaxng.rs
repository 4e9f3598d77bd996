//! RELAX NG read into the model.

use crate::support::{Folder, assert_verdicts};

/// Also in the other syntax, as `sire` exports it.
#[track_caller]
fn check(compact: &str, good: &[&str], bad: &[&str]) {
    for format in ["rng", "rnc"] {
        assert_verdicts(&Folder::with(&[("s.rnc", compact)]), "s.rnc", format, good, bad);
    }
}

#[test]
fn one_name_has_several_definitions() {
    let schema = "element r { (element a { xsd:int }, element b { empty }) | (element a { element n { empty } }, element c { empty }) }";
    check(
        schema,
        &["<r><a>1</a><b/></r>", "<r><a><n/></a><c/></r>"],
        &["<r><a>1</a><c/></r>", "<r><a><n/></a><b/></r>"],
    );
}

#[test]
fn an_attribute_selects_the_content() {
    let schema = "element r { (attribute kind { 'text' }, text) | (attribute kind { 'link' }, (attribute to { text } | attribute id { text })) }";
    let bad = ["<r kind='link'/>", "<r kind='link' to='' id=''/>", "<r kind='link' to=''>x</r>", "<r/>"];
    check(schema, &["<r kind='text'>x</r>", "<r to='' kind=' link '/>"], &bad);
}

#[test]
fn text_stands_in_its_place() {
    check("element r { element a { empty }, text }", &["<r> <a/>x</r>"], &["<r>x<a/></r>"]);
}

#[test]
fn name_classes_lists_and_exceptions() {
    let schema = "namespace p = 'urn:p' element r { element * - (p:* | no) { list { xsd:int, (xsd:token - 'x')* } } }";
    check(
        schema,
        &["<r><a>1 y z</a></r>"],
        &["<r><no>1</no></r>", "<r><a xmlns='urn:p'>1</a></r>", "<r><a>1 x</a></r>", "<r><a/></r>"],
    );
}

#[test]
fn grammars_include_combine_and_nest() {
    let folder = Folder::with(&[
        (
            "s.rnc",
            "include 'lib/base.rnc' { head = element top { grammar { start = parent item } } }\n## More items.\nitem |= external 'lib/b.rnc'",
        ),
        ("lib/base.rnc", "start = element r { head, item* } head = element h { empty } item = element a { empty }"),
        ("lib/b.rnc", "element b { xsd:string { maxLength = '1' } }"),
    ]);
    assert_verdicts(
        &folder,
        "s.rnc",
        "rng",
        &["<r><top><b>x</b></top><a/></r>"],
        &["<r><h/></r>", "<r><top><b>xx</b></top></r>"],
    );
    folder.sire("import s.rnc").exits(0).says("// More items.").says("item");
}

#[test]
fn the_restrictions_of_section_7_are_errors_with_their_line() {
    for wrong in [
        "attribute a { text }, attribute a { text }",
        "element a { empty } & element a { text }",
        "xsd:int, element a { empty }",
        "attribute a { element b { empty } }",
        "attribute * { text }",
        "list { list { xsd:int } }",
    ] {
        Folder::with(&[("s.rnc", &format!("\nelement r {{ {wrong} }}"))])
            .sire("import s.rnc")
            .exits(2)
            .says("s.rnc:2:");
    }
}

#[test]
fn ids_are_checked_on_request_and_schematron_is_not_run() {
    let schema = "namespace s = 'http://purl.oclc.org/dsdl/schematron'
        element r { [ s:pattern [ ] ] element a { [ s:pattern [ ] ] attribute id { xsd:ID } }* }";
    let folder = Folder::with(&[("s.rnc", schema), ("d.xml", "<r><a id='x'/><a id='x'/></r>")]);
    assert_eq!(folder.sire("validate s.rnc d.xml").exits(0).err.matches("Schematron").count(), 1);
    folder.sire("validate s.rnc d.xml --check-ids").exits(1).says("\"x\"");
}

#[test]
fn a_conversion_keeps_ids_and_all_documentation() {
    let schema = "## The top.\nstart = r\n## A root.\nr = element r {\n## Its key.\nattribute id { xsd:ID } }";
    let folder = Folder::with(&[("s.rnc", schema)]);
    folder.sire("export s.rnc --to rng --exact -o s.rng").exits(0);
    folder.sire("export s.rng --to rnc").exits(0).says("xsd:ID").says("The top.").says("A root.").says("@id: Its key.");
    folder.sire("export s.rnc --to xsd").exits(0).says("IDs and references become plain names");
}

#[test]
fn an_error_names_the_likeliest_candidates_cause() {
    let schema = "element r { element p { attribute kind { 'age' }, xsd:int } | element p { attribute kind { 'day' }, xsd:date } }";
    let run = Folder::with(&[("s.rnc", schema)]).pipe("validate s.rnc -", "<r><p kind='day'>soon</p></r>").exits(1);
    assert!(run.out.lines().count() == 1 && run.out.contains("date") && !run.out.contains("integer"), "{run:?}");
}

#[test]
fn diff_works_across_formats() {
    let folder = Folder::with(&[
        ("a.rnc", "element r { element a { text }+ }"),
        ("b.dtd", "<!ELEMENT r (a)> <!ELEMENT a (#PCDATA)>"),
    ]);
    folder.sire("diff a.rnc b.dtd --witness w.xml").exits(1).says("<a> may no longer repeat");
    folder.sire("validate a.rnc w.xml").exits(0);
    folder.sire("validate b.dtd w.xml").exits(1);
}
