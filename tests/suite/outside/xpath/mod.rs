//! XPath against Saxon: each operator and function, on edge values, empty sequences and wrong types.

mod expressions;

use std::process::Command;

use fastrand::Rng;

use crate::support::{Run, repository, scale};
use crate::xpath::{DOCUMENT, described, ours, table};

/// Whether the standard allows both answers, or Saxon's is the one that departs from it.
fn may_differ(expression: &str, ours: &Result<String, String>, theirs: Option<&str>) -> bool {
    let compares = [" = ", " != ", " < ", " <= ", " > ", " >= "].iter().any(|sign| expression.contains(sign));
    let compares_one = [" eq ", " ne ", " lt ", " le ", " gt ", " ge ", " is ", " << ", " >> "];
    let compares_one = compares_one.iter().any(|sign| expression.contains(sign));
    let decimal = |text: &str| text.strip_prefix("=decimal:")?.parse::<f64>().ok();
    match (ours.as_deref(), theirs) {
        (Ok(ours), Some(theirs)) => {
            // A result may be of a narrower type than the one that is promised.
            let is_narrower = ours.replace("decimal:", "integer:") == theirs
                || ours.replace("byte:", "integer:") == theirs.replace("byte:", "integer:");
            let is_near =
                decimal(ours).zip(decimal(theirs)).is_some_and(|(ours, theirs)| (ours / theirs - 1.0).abs() < 1e-14);
            // Saxon resolves a bare query by RFC 2396, which RFC 3986 has replaced.
            is_narrower || (is_near && expression.contains("Duration")) || expression.starts_with("resolve-uri('?")
        }
        // An operand need not be looked at once the result is known. Saxon fails on a start between 0 and 0.5.
        (Ok(ours), None) => {
            (compares_one && ours == "=")
                || (compares && ours == "=boolean:true" && expression.contains("(//"))
                || (expression.starts_with("substring(") && expression.contains(", 0.1"))
        }
        (Err(ours), Some(theirs)) => (compares_one && theirs == "=") || ours.contains("FODT0001"),
        (Err(_), None) => true,
    }
}

fn saxon(expressions: &[String]) -> Vec<Option<String>> {
    let script = repository().join("tests/suite/outside/xpath/saxon.py");
    let job = serde_json::to_vec(&(DOCUMENT, expressions)).unwrap();
    serde_json::from_str(&Run::of(Command::new("python3").arg(script).env("TZ", "UTC"), &job).exits(0).out).unwrap()
}

fn assert_agreement(expressions: Vec<String>) {
    let whole: Vec<String> = expressions.iter().map(|expression| described(expression)).collect();
    let answers = saxon(&whole);
    assert!(answers.len() == whole.len() && answers.iter().flatten().count() > whole.len() / 4);
    let mut misses = Vec::new();
    for ((expression, whole), theirs) in expressions.iter().zip(&whole).zip(answers) {
        let ours = ours(whole);
        if ours.as_ref().ok() != theirs.as_ref() && !may_differ(expression, &ours, theirs.as_deref()) {
            misses.push(format!("{expression}  SAXON {theirs:?}  OURS {ours:?}"));
        }
    }
    assert!(misses.is_empty(), "{} of {} differ:\n{}", misses.len(), whole.len(), misses.join("\n"));
}

fn samples(count: u64, make: fn(&mut Rng) -> Vec<String>) -> Vec<String> {
    (0..count * scale()).flat_map(|seed| make(&mut Rng::with_seed(seed))).collect()
}

#[test]
#[ignore = "needs saxonche"]
fn functions_agree_with_saxon() {
    assert_agreement(samples(30, expressions::calls));
}

#[test]
#[ignore = "needs saxonche"]
fn operators_agree_with_saxon() {
    assert_agreement(samples(40, expressions::operations));
}

#[test]
#[ignore = "needs saxonche"]
fn paths_agree_with_saxon() {
    assert_agreement(samples(2_000, |rng| vec![expressions::path(rng, 2)]));
}

#[test]
#[ignore = "needs saxonche"]
fn the_table_of_values_agrees_with_saxon() {
    let (expressions, values): (Vec<String>, Vec<_>) = table().map(|(own, value)| (described(own), value)).unzip();
    assert_eq!(saxon(&expressions), values);
}
