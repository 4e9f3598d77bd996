use serde_json::Value;

use crate::support::Folder;

fn shelf() -> Folder {
    let usual = "<p:book><p:title/><p:year/></p:book>\n".repeat(19);
    Folder::with(&[(
        "shelf.xml",
        &format!("<shelf xmlns:p='urn:p'>\n{usual}<p:book>\n  <p:year/><p:isbn/><p:title/></p:book></shelf>"),
    )])
}

#[test]
fn a_false_alarm_has_its_rule_and_its_place_in_the_file() {
    let folder = shelf();
    let report: Value =
        serde_json::from_str(&folder.sire("eval shelf.xml --records --output json").exits(0).out).unwrap();
    let score = &report["methods"][0];
    assert_eq!(
        (&score["accepted"], &score["unseen_accepted"], &score["altered"]),
        (&19.into(), &95.0.into(), &1_000.into())
    );
    assert!(score["altered_rejected"].as_f64() > Some(70.0));
    assert_eq!(score["false_alarms"][0]["rule"], "book");
    folder.sire("eval shelf.xml --records").exits(0).says("shelf.xml:22:12: unknown <");
}

#[test]
fn the_seed_decides_and_methods_stand_side_by_side() {
    let folder = shelf();
    let run = folder.sire("eval shelf.xml --records --compare --seed 5").exits(0).says("condag").says("generalize");
    assert_eq!(run.out, folder.sire("eval shelf.xml --records --compare --seed 5 --threads 1").out);
    folder.sire("eval shelf.xml --records --sample 10").exits(0).says("10 records sampled from 20");
}

#[test]
fn min_accept_sets_the_exit_status() {
    let folder = shelf();
    folder.sire("eval shelf.xml --records --min-accept 95").exits(0);
    folder.sire("eval shelf.xml --records --min-accept 95.1").exits(1);
}

#[test]
fn a_named_test_set() {
    let folder = Folder::with(&[("a.xml", "<r><a/></r>"), ("new/b.xml", "<r><a/></r>"), ("new/c.xml", "<r/>")]);
    folder.sire("eval a.xml --test new").exits(0).says("50.0% (1 of 2)").says("c.xml:1:1: <a> is missing");
    folder.sire("eval a.xml").exits(2).says("--records");
}
