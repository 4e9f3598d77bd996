//! The estimate of false alarms, against fresh documents from the same source.

use fastrand::Rng;
use sire::infer::{Inference, Options, Percent, Sample};
use sire::{ReadOptions, Schema, Validator};

use crate::support::{Folder, generalizing, infer_with, seeds, validator, xml};

/// Its states and its extras have a long tail.
fn ticket(rng: &mut Rng) -> String {
    let mut rare = |stem: &str| {
        let letters: String = (0..3).map(|_| rng.lowercase()).collect();
        if rng.u32(..25) == 0 { format!("{stem}{letters}") } else { stem.into() }
    };
    let (state, extra) = (rare("open"), rare("tag"));
    let owners = "<owner/>".repeat(if rng.u32(..200) == 0 { 2 } else { 1 });
    format!("<ticket n='{}'><state>{state}</state>{owners}<{extra}/></ticket>", rng.u32(..))
}

fn inferred(documents: &[String], options: &Options) -> Inference<Schema> {
    let mut sample = Sample::new(ReadOptions::default());
    documents.iter().for_each(|document| sample.add(&xml(document)).unwrap());
    sample.infer(options).unwrap()
}

fn rejected(schema: &Schema, rng: &mut Rng) -> f64 {
    let validator = Validator::new(schema, ReadOptions::default());
    (0..2_000).filter(|_| !validator.is_valid(&xml(ticket(rng))).unwrap()).count() as f64 / 20.0
}

#[test]
fn the_estimate_is_near_what_fresh_documents_meet() {
    let mut misses = Vec::new();
    for seed in seeds(4) {
        let rng = &mut Rng::with_seed(seed);
        let sample: Vec<String> = (0..500).map(|_| ticket(rng)).collect();
        for wanted in [None, Some(2.0), Some(20.0)] {
            let mut options = generalizing();
            options.false_alarms = wanted.map(|share| Percent::new(share).unwrap());
            let inference = inferred(&sample, &options);
            let (forecast, measured) = (inference.forecast.unwrap(), rejected(&inference.model, rng));
            let miss = forecast.false_alarms.value() - measured;
            assert!(forecast.is_reliable && miss >= -3.0, "{forecast}: {measured}");
            misses.push(miss.abs());
            assert!(wanted.is_none_or(|wanted| measured <= wanted + 2.0), "{wanted:?}: {measured}");
        }
    }
    // One estimate can be too high by a whole tail, where the folds keep a restriction that the full sample gives up.
    assert!(misses.iter().sum::<f64>() / misses.len() as f64 <= 2.0, "{misses:?}");
}

#[test]
fn the_note_says_when_the_sample_is_too_small() {
    let rng = &mut Rng::with_seed(1);
    let folder = Folder::with(&[]);
    (0..200).for_each(|n| _ = folder.write(&format!("d/{n}.xml"), ticket(rng)));
    assert!(
        folder
            .sire("infer --false-alarms 5 d")
            .exits(0)
            .err
            .contains("% of further documents will be rejected, judging by 200")
    );
    folder.sire("infer --generalize d/1.xml d/2.xml").exits(0).says("too small to promise");
    folder.sire("infer --false-alarms 101 d").exits(2).says("from 0 to 100");
    assert!(!folder.sire("infer d").exits(0).err.contains("further"));
}

#[test]
fn copies_of_a_template_count_once() {
    let fields: String = (0..20).map(|n| format!("<f{n}>value {n}</f{n}>")).collect();
    let copies: Vec<String> = (0..100).map(|n| format!("<r><id>{n}</id>{fields}</r>")).collect();
    let forecast = inferred(&copies, &generalizing()).forecast.unwrap();
    assert!(forecast.independent_documents < 5 && !forecast.is_reliable, "{forecast}");
}

#[test]
fn names_that_are_data_take_one_line() {
    let project = |n: usize| {
        format!("<p><id>x {n}</id><properties><lib{}.version>1</lib{0}.version></properties></p>", n % 37 + n / 70 * n)
    };
    let found = infer_with(&(0..80).map(project).collect::<Vec<_>>(), &generalizing());
    assert!(found.contains("properties = #new*") && !found.contains("version"), "{found}");
}

#[test]
fn records_borrow_no_children() {
    let track = |n: usize| {
        format!(
            "<gpx><metadata><name>N {n}</name><m{n}/></metadata><trk><name>T {n}</name><trkseg/><t{n}/></trk></gpx>"
        )
    };
    let found = infer_with(&(0..12).map(track).collect::<Vec<_>>(), &generalizing());
    let misplaced = track(1).replace("</metadata>", "<trkseg/></metadata>");
    assert!(!validator(&found).is_valid(&xml(misplaced)).unwrap(), "{found}");
}

#[test]
fn punctuation_and_locales_are_no_closed_lists() {
    let label = |n: usize| {
        format!("<label n='{n}' suffix='{}' locale='{}'/>", [".", ",", ":"][n % 3], ["en-US", "de-DE"][n % 2])
    };
    let found = infer_with(&(0..300).map(label).collect::<Vec<_>>(), &generalizing());
    assert!(validator(&found).is_valid(&xml("<label n='1' suffix=' (' locale='fil'/>")).unwrap(), "{found}");
}
