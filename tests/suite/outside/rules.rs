//! Real Schematron rule sets, with the failures that SchXslt on Saxon reports.

use std::process::Command;

use serde_json::Value;
use sire::{Input, ReadOptions, Schema, Validator};

use super::data;
use crate::support::{Run, SIRE};

#[test]
#[ignore = "needs the test data"]
fn real_rule_sets_fail_where_saxon_does() {
    let (totals, out) = totals_of("tools/run_rules.py", "rules");
    for family in ["conformance", "docbook", "en16931", "epubcheck", "tei", "xrechnung"] {
        let misses = totals[family]["cases"].as_u64().unwrap() - totals[family]["sire"].as_u64().unwrap();
        assert!(misses <= if family == "conformance" { 2 } else { 0 }, "{out}");
    }
}

#[test]
#[ignore = "needs the test data"]
fn embedded_rules_fail_where_extracted_ones_do() {
    for (family, name) in [("docbook", "docbook"), ("tei", "tei_all")] {
        let mut options = ReadOptions::default();
        options.schematron = true;
        let documents =
            Input::find(["documents", "edited"].map(|folder| data(&format!("rules/{family}/{folder}")))).inputs;
        let [embedded, extracted] = ["rng", "sch"].map(|extension| {
            let input = Input::file(data(&format!("rules/{family}/schema/{name}.{extension}")));
            let validator = Validator::new(&Schema::load(&input, &options).unwrap(), options.clone());
            let all = documents.iter().flat_map(|document| validator.validate(document).unwrap());
            let failures = all.filter(|each| each.test.is_some());
            failures.map(|each| (each.position, each.path, each.message, each.severity)).collect::<Vec<_>>()
        });
        assert!(embedded.len() > 10);
        assert_eq!(embedded, extracted);
    }
}

/// The totals that a runner prints last, and all that it prints.
fn totals_of(runner: &str, folder: &str) -> (Value, String) {
    let mut command = Command::new("python3");
    command.arg(data(runner)).arg(data(folder)).args(["--sire", SIRE, "--misses"]);
    let out = Run::of(&mut command, b"").exits(0).out;
    (serde_json::from_str(out.lines().last().unwrap()).unwrap(), out)
}

#[test]
#[ignore = "needs the test data"]
fn published_rule_sets_find_what_saxon_does() {
    let (totals, out) = totals_of("tools/run_published.py", "published");
    let sets = totals.as_object().unwrap();
    assert!(sets.len() >= 4 && sets.values().all(|set| set["cases"] == set["sire"]), "{out}");
}

#[test]
#[ignore = "needs the test data"]
fn xpath_passes_the_cases_of_the_w3c() {
    let (totals, out) = totals_of("tools/run_qt3.py", "suites/qt3");
    for (level, least) in [("2.0", 0.995), ("3.1", 0.97)] {
        let count = |key: &str| totals[level][key].as_f64().unwrap();
        assert!(count("passed") + count("passed_error") >= least * count("cases"), "{out}");
        assert!(count("wrong_value") <= 2.0 && count("crashed") == 0.0, "{out}");
    }
}
