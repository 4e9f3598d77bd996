//! XPath against a table of expressions with their right values. A test in `outside` holds the table to Saxon.

use sire::{Input, ReadOptions, Schema, Validator};

use crate::support::xml;

pub const DOCUMENT: &str = "<r xmlns:p='urn:p' xml:lang='en-GB' xml:base='http://example.org/a/b' n='3' x='abc' e=''>\
    <a xml:id='i1' n='1'>1<b n='2.5'>2</b>t<b>10</b><!--c--></a> <?pi data?><a n='2' d='2020-02-29'><p:c p:n='4'> x  y </p:c>\
    <a xml:id='i2'><b n='1'/><c>true</c><b n='-0'>abc</b></a></a><c xml:lang='de'>1e2</c></r>";

/// A text that tells the type and the value of each item, and that white space cannot change.
pub fn described(expression: &str) -> String {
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

pub fn ours(expression: &str) -> Result<String, String> {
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

/// Each expression with its value as [`described`] gives it, or `None` for an error.
pub fn table() -> impl Iterator<Item = (&'static str, Option<String>)> {
    include_str!("values.txt").lines().filter(|line| !line.is_empty()).map(|line| {
        let (expression, value) = line.split_once("  ->").unwrap();
        (expression, (value != " error").then(|| format!("={}", value.trim_start())))
    })
}

#[test]
fn each_expression_has_its_value() {
    let outcomes = table().map(|(expression, expected)| (expression, expected, ours(&described(expression))));
    let wrong: Vec<_> = outcomes.filter(|(_, expected, found)| expected.as_ref() != found.as_ref().ok()).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_table_has_every_function() {
    // These need rules or files around them, and are among the tests of Schematron.
    let elsewhere = "current key document json-doc unparsed-text unparsed-text-available unparsed-text-lines \
        environment-variable available-environment-variables system-property xsl:value-of";
    // No expression can call these: they are what its syntax compiles to.
    let is_operator = |name: &str| name.starts_with("op:");
    let library = include_str!("../../../src/xpath/compile/library.rs");
    let names = library.lines().filter_map(|line| line.trim().strip_prefix("define(\"")?.split('"').next());
    let is_called = |name: &str| {
        let begins_name =
            |before: &str| !before.ends_with(|last: char| last.is_alphabetic() || last == '-' || last == ':');
        table().any(|(expression, _)| {
            expression.match_indices(&format!("{name}(")).any(|(at, _)| begins_name(&expression[..at]))
        })
    };
    let (tested, untested): (Vec<&str>, Vec<&str>) = names
        .partition(|name| is_called(name) || is_operator(name) || elsewhere.split(' ').any(|other| other == *name));
    assert!(tested.len() > 100, "{tested:?}");
    assert!(untested.is_empty(), "{untested:?}");
}

#[test]
fn large_counts_work_on_texts_of_any_length() {
    let text = |length: usize| format!("string-join(for $i in 1 to {} return '{}', '')", length / 100, "é".repeat(100));
    for (length, pattern, expected) in [
        (0, "^(.{1,6826666})$", false),
        (100, "^(.{1,6826666})$", true),
        (1_200_000, "^(.{1,1200000})$", true),
        (1_200_100, "^(.{1,1200000})$", false),
        (1_200_000, "^.{1200000,}$", true),
        (1_199_900, "^.{1200000,}$", false),
        (5_000, "^(éé){2500}$", true),
        (5_000, "^(éé){1,2499}$", false),
        (5_000, "^é{1,5000}?$", true),
    ] {
        let found = ours(&described(&format!("matches({}, '{pattern}')", text(length))));
        assert_eq!(found, Ok(format!("=boolean:{expected}")), "{pattern} on {length}");
    }
    let replaced = format!("replace({}, '.{{1001,2345}}', 'x')", text(7_000));
    assert_eq!(ours(&described(&replaced)), Ok("=string:xxx".into()));
}
