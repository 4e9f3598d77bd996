//! XPath against Saxon: each operator and function, on edge values, empty sequences and wrong types.

mod expressions;

use std::process::Command;

use fastrand::Rng;
use sire::{Input, ReadOptions, Schema, Validator};

use crate::support::{Run, repository, scale, xml};

const DOCUMENT: &str = "<r xmlns:p='urn:p' xml:lang='en-GB' xml:base='http://example.org/a/b' n='3' x='abc' e=''>\
    <a xml:id='i1' n='1'>1<b n='2.5'>2</b>t<b>10</b><!--c--></a> <?pi data?><a n='2' d='2020-02-29'><p:c p:n='4'> x  y </p:c>\
    <a xml:id='i2'><b n='1'/><c>true</c><b n='-0'>abc</b></a></a><c xml:lang='de'>1e2</c></r>";

/// A text that tells the type and the value of each item, and that white space cannot change.
fn described(expression: &str) -> String {
    let types = "untypedAtomic NCName token string anyURI boolean byte int integer decimal float double date time dateTime \
        yearMonthDuration dayTimeDuration duration QName hexBinary base64Binary";
    let chain: String =
        types.split(' ').map(|name| format!("if ($i instance of xs:{name}) then '{name}' else ")).collect();
    let node = "concat('node', name($i), count($i/preceding::node()), '.', count($i/ancestor::node()))";
    // The precision of a duration is up to the processor.
    let value =
        "if ($i instance of xs:dayTimeDuration) then round-half-to-even($i div xs:dayTimeDuration('PT1S'), 6) else $i";
    let item = format!("concat(if ($i instance of node()) then {node} else {chain}'other', ':', string({value}))");
    format!("translate(concat('=', string-join(for $i in ({expression}) return {item}, '|')), ' \t\n\r', '_TNR')")
}

fn ours(expression: &str) -> Result<String, String> {
    let select =
        quick_xml::escape::escape(expression).replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;");
    let rules = format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'><ns prefix='p' uri='urn:p'/>\
         <pattern><rule context='/*'><report test='true()'><value-of select='{select}'/></report></rule></pattern></schema>"
    );
    let schema =
        Schema::load(&Input::bytes("x.sch", rules), &ReadOptions::default()).map_err(|error| error.to_string())?;
    let found = Validator::new(&schema, ReadOptions::default()).validate(&xml(DOCUMENT));
    let message = found.map_err(|error| error.to_string())?.remove(0).message;
    if message.starts_with('=') { Ok(message) } else { Err(message) }
}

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

fn assert_agreement(expressions: Vec<String>) {
    let whole: Vec<String> = expressions.iter().map(|each| described(each)).collect();
    let script = repository().join("tests/suite/outside/xpath/saxon.py");
    let job = serde_json::to_vec(&(DOCUMENT, &whole)).unwrap();
    let answers = Run::of(Command::new("python3").arg(script).env("TZ", "UTC"), &job).exits(0).out;
    let answers: Vec<Option<String>> = serde_json::from_str(&answers).unwrap();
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
