use fastrand::Rng;
use sire::diff::{self, Answer, Relation};

use crate::support::expr::{E, words};
use crate::support::schema::{Features, Model};
use crate::support::{Folder, schema, seeds, validator, xml};

#[track_caller]
fn assert_is_proof(witness: &Option<String>, accepting: &str, rejecting: &str) {
    let witness = witness.as_ref().unwrap_or_else(|| panic!("no witness for\n{accepting}\n{rejecting}"));
    let verdicts = [accepting, rejecting].map(|text| validator(text).is_valid(&xml(witness)).unwrap());
    assert_eq!(verdicts, [true, false], "{accepting}\n{rejecting}\n{witness}");
}

#[test]
fn agrees_with_all_short_words() {
    let words = words(b"abcz", 5);
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let mut random = || match rng.u8(..3) {
            0 => E::random_chains(rng, [&b"ab"[..], b"abc", b"a#", b"#bc"][seed as usize % 4]),
            1 => E::Repeat(Box::new(E::random(rng, b"abc#", 4)), '*'),
            _ => E::random(rng, b"ab#", 3),
        };
        let (old, new) = (random(), random());
        match diff::compare(&schema(&old.plain()), &schema(&new.plain())).new_accepts_old {
            Answer::Yes => assert!(
                words.iter().all(|word| !old.accepts(word) || new.accepts(word)),
                "{} {}",
                old.plain(),
                new.plain()
            ),
            Answer::No { witness } => assert_is_proof(&witness, &old.plain(), &new.plain()),
            Answer::Undecided { .. } => assert!(new.plain().contains('&') || old.plain().contains('&')),
        }
    }
}

#[test]
fn agrees_with_the_definitions_on_random_schemas() {
    let mut relations = Vec::new();
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let old = Model::random(rng, features);
        let new = old.changed(rng);
        let comparison = diff::compare(&schema(&old.text()), &schema(&new.text()));
        for (answer, inner, outer, narrows) in
            [(&comparison.new_accepts_old, &old, &new, true), (&comparison.old_accepts_new, &new, &old, false)]
        {
            assert_eq!(
                comparison.changes.iter().any(|change| change.narrows == narrows),
                matches!(answer, Answer::No { .. }),
                "{}\n{}\n{comparison:?}",
                old.text(),
                new.text()
            );
            match answer {
                Answer::No { witness } => assert_is_proof(witness, &inner.text(), &outer.text()),
                Answer::Undecided { .. } => {}
                Answer::Yes => {
                    for document in (0..40).map(|_| inner.document(rng)).filter(|document| inner.accepts(document)) {
                        assert!(
                            outer.accepts(&document),
                            "{}\n{}\n{}",
                            inner.text(),
                            outer.text(),
                            inner.xml(&document)
                        );
                    }
                }
            }
        }
        relations.push(comparison.relation());
    }
    let count = |relation: Option<Relation>| relations.iter().filter(|&&each| each == relation).count();
    assert!([Relation::Equal, Relation::Wider, Relation::Incomparable].into_iter().all(|each| count(Some(each)) > 20));
    assert!(count(None) * 50 < relations.len());
}

#[test]
fn compares_languages_and_not_text() {
    for (old, new, relation) in [
        ("r = a & b", "r = a b | b a", Relation::Equal),
        ("r = a* & b*", "r = (a | b)*", Relation::Equal),
        ("%namespace p \"u\" p:r = ()", "%namespace \"u\" r = ()", Relation::Equal),
        ("r = a? loop? loop = loop", "r = a?", Relation::Equal),
        ("r = a r/a = #integer", "r = a a = #decimal", Relation::Wider),
        ("r [@*] = #any*", "r [@x?] = a*", Relation::Narrower),
        ("r = #boolean", "r = #oneOf(\"0\", \"1\", \"true\", \"false\")", Relation::Equal),
        ("r = ()", "s = ()", Relation::Incomparable),
    ] {
        assert_eq!(diff::compare(&schema(old), &schema(new)).relation(), Some(relation), "{old} / {new}");
    }
}

#[test]
fn large_sires_are_always_decided() {
    let names: Vec<String> = (0..300).map(|number| format!("n{number}")).collect();
    let (free, bound) =
        (format!("r = {}", names.join(" & ")), format!("r = {} n299 & #any?", names[..299].join(" & ")));
    let comparison = diff::compare(&schema(&free), &schema(&bound));
    assert_eq!(comparison.relation(), Some(Relation::Incomparable));
    let Answer::No { witness } = &comparison.new_accepts_old else { panic!("{comparison:?}") };
    assert_is_proof(witness, &free, &bound);
}

#[test]
fn the_command_lists_changes_and_writes_a_witness() {
    let folder =
        Folder::with(&[("old", "b [@id?] = t & y? & n*  y = #decimal"), ("new", "b [@id] = t y n? i? y = #integer")]);
    let mut run = folder.sire("diff old new --witness w.xml").exits(1).says("incomparable");
    for change in [
        "- @id is now required",
        "- <y> is now required",
        "- <n> may no longer repeat",
        "+ <i> is now allowed",
        "it was #decimal",
    ] {
        run = run.says(change);
    }
    folder.sire("validate old w.xml").exits(0);
    folder.sire("validate new w.xml").exits(1);
    folder.sire("diff old old --witness none.xml").exits(0).says("equal");
    assert!(!folder.path("none.xml").exists());
}

#[test]
fn a_new_namespace_does_not_hide_the_other_changes() {
    let folder = Folder::with(&[("old", "%namespace \"urn:v1\" r = a*"), ("new", "%namespace \"urn:v2\" r = a?")]);
    folder
        .sire("diff old new")
        .exits(1)
        .says("no longer be the root in the namespace \"urn:v1\"")
        .says("<a> may no longer repeat");
}

#[test]
fn it_says_when_it_cannot_decide() {
    let pairs = |other: &str| (0..16).map(|n| format!("(a{n} b{n}){other}")).collect::<Vec<_>>().join(" & ");
    let folder = Folder::with(&[
        ("old", &format!("r = ({})+", pairs(""))),
        ("new", &format!("r = ({})* ({})", pairs("+"), pairs("+"))),
    ]);
    folder.sire("diff old new").exits(2).says("undecided").says("Cannot decide");
}
