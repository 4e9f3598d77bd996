//! The W3C's XML conformance suite.

use sire::{ErrorKind, Input, ReadOptions, Validator};

use super::data;
use crate::support::schema;

/// How many cases were run, and those with the wrong verdict.
fn misses(external_entities: bool) -> (usize, Vec<String>) {
    let mut options = ReadOptions::default();
    options.external_entities = external_entities;
    let (validator, suite) = (Validator::new(&schema("#text & #any*"), options), data("corpora/xmlconf"));
    let table = std::fs::read_to_string(suite.join("CASES.tsv")).unwrap();
    let cases = table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    let cases: Vec<_> = cases.filter(|case| external_entities || case[2] == "none").collect();
    let is_missed = |case: &&Vec<&str>| {
        let expected = if case[1] == "well-formed" { Ok(true) } else { Err(ErrorKind::IllFormed) };
        validator.is_valid(&Input::file(suite.join(case[0]))).map_err(|error| error.kind()) != expected
    };
    (cases.len(), cases.iter().filter(is_missed).map(|case| case[0].to_owned()).collect())
}

#[test]
#[ignore = "needs the conformance suite"]
fn every_case_without_external_entities_gets_the_right_verdict() {
    assert_eq!(misses(false), (1_420, vec![]));
}

#[test]
#[ignore = "needs the conformance suite"]
fn with_external_entities_only_the_case_that_leaves_its_folder_is_missed() {
    assert_eq!(misses(true), (1_598, vec!["sun/valid/ext02.xml".into()]));
}
