use fastrand::Rng;
use sire::diff::{self, Answer};
use sire::export::{Format, Options};
use sire::{Input, Limits, Schema};

use crate::support::schema::{Features, Model};
use crate::support::{Folder, schema, seeds};

#[test]
fn a_dtd_with_everything() {
    let main = "<!ENTITY % inline 'em | code'> <!ENTITY % parts SYSTEM 'parts/more.ent'> %parts;
        <!ELEMENT doc (title, (p | list)+, x:meta?)>
        <!ATTLIST doc xmlns CDATA #FIXED 'urn:doc' xmlns:x CDATA #FIXED 'urn:x' version CDATA #FIXED '1' id ID #REQUIRED>
        <![IGNORE[ <!ELEMENT title EMPTY> ]]> <!ELEMENT title (#PCDATA)> <!ELEMENT x:meta EMPTY>";
    let more = "<!ELEMENT p (#PCDATA | %inline;)*> <!ATTLIST p see IDREF #IMPLIED xml:lang (en|de) 'en'>
        <!ELEMENT list (p*)> <!ELEMENT em (#PCDATA)> <!ELEMENT code (#PCDATA)>";
    let run = Folder::with(&[("doc.dtd", main), ("parts/more.ent", more)]).sire("import doc.dtd").exits(0);
    let expected = "%namespace \"urn:doc\"\n%namespace x \"urn:x\"\n\n\
        doc [@version? %fixed \"1\", @id #ID] = title (p | list)+ x:meta?\n\
        p [@see? #IDREF, @xml:lang? #oneOf(\"en\", \"de\") %default \"en\"] = #text & $inline*\n\
        list = p*\nx:meta = #empty\n$inline = em | code\n";
    assert_eq!(run.out, expected);
    assert!(run.err.lines().all(|line| line.contains("only the DTD itself can say this")), "{}", run.err);
}

#[test]
fn roots() {
    let folder = Folder::with(&[("a.dtd", "<!ELEMENT b (b?)> <!ELEMENT a (b)> <!ELEMENT c ANY>")]);
    folder
        .sire("import a.dtd")
        .exits(0)
        .says("%start a | c")
        .says("c = #text & $ANY")
        .says("$ANY = (b | a | c)*")
        .says("--root");
    assert_eq!(folder.sire("import a.dtd --root b").exits(0).out, "b = b?\n");
    folder.sire("import a.dtd --root z").exits(2).says("<z>");
}

#[test]
fn a_broken_or_incomplete_dtd_is_an_error() {
    let folder = Folder::with(&[
        ("a.dtd", "<!ELEMENT a (b)>\n<!ELEMENT b (c,|d)>"),
        ("b.dtd", "<!ENTITY % m SYSTEM 'gone.mod'> %m;"),
    ]);
    folder.sire("import a.dtd").exits(2).says("a.dtd:2:");
    folder.sire("import b.dtd").exits(2).says("gone.mod");
}

#[test]
fn an_exported_dtd_comes_back_equal_unless_a_loss_was_reported() {
    let mut exact = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { namespaces: false, wildcards: false, ..Features::random(rng) };
        let text = Model::random(rng, features).text();
        let original = schema(&text.replacen(text.lines().find(|line| line.starts_with("%start")).unwrap(), "", 1));
        let export = Format::find("dtd", &[]).unwrap().export(&original, &Options::default()).unwrap();
        let back =
            Schema::import_dtd(&Input::bytes("s.dtd", &export.files[0].text), Some("a"), &Limits::default()).unwrap();
        let comparison = diff::compare(&original, &schema(&back.to_string()));
        assert_eq!(comparison.new_accepts_old, Answer::Yes, "{original}\n{back}");
        if export.losses.is_empty() {
            assert_eq!(comparison.old_accepts_new, Answer::Yes, "{original}\n{back}");
            exact += 1;
        }
    }
    assert!(exact > 50);
}

#[test]
fn names_that_namespaces_forbid_are_refused() {
    for (dtd, name) in [
        ("<!ELEMENT anima:2 EMPTY>", "`anima:2`"),
        ("<!ELEMENT a (b:c:d)>", "`b:c:d`"),
        ("<!ELEMENT a (#PCDATA | :b)*>", "`:b`"),
        ("<!ELEMENT a EMPTY><!ATTLIST a xmlns:1 CDATA 'urn:x'>", "`xmlns:1`"),
    ] {
        Folder::with(&[]).pipe("import", dtd).exits(2).says(name).says("no qualified name");
    }
}
