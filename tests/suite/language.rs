use fastrand::Rng;
use sire::{Class, Expr, Limits, Notation, Schema};

use crate::support::expr::E;
use crate::support::schema::{Features, Model};
use crate::support::{schema, seeds};

#[test]
fn expressions_print_and_parse_back() {
    for seed in seeds(2_000) {
        let expr: Expr = E::random(&mut Rng::with_seed(seed), b"abcd", seed as usize % 9).plain().parse().unwrap();
        for notation in [Notation::Names, Notation::Chars] {
            assert_eq!(Expr::parse(&expr.print(notation), notation, &Limits::default()).unwrap(), expr);
        }
    }
}

#[test]
fn schemas_print_and_parse_back() {
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let first = schema(&Model::random(rng, features).text());
        let second = schema(&first.to_string());
        assert_eq!(second, first);
        assert_eq!(second.to_string(), first.to_string());
    }
}

#[test]
fn the_printer_writes_the_fewest_parentheses() {
    for (text, printed) in [
        ("((a, b) & (c)) | d", "a b & c | d"),
        ("(a | b) (c & d)", "(a | b) (c & d)"),
        ("(a b)+ , ε", "(a b)+"),
        ("(a+)?", "a*"),
        ("g1.m1 dc:title start", "g1.m1 dc:title start"),
    ] {
        assert_eq!(text.parse::<Expr>().unwrap().to_string(), printed);
    }
}

#[test]
fn classes() {
    let class = |text: &str| text.parse::<Expr>().unwrap().class();
    assert_eq!(class("a* b c? & d+"), Class::Sire);
    assert_eq!(class("a b & a c"), Class::Rre);
    assert_eq!(class("head (a & b) foot"), Class::SingleOccurrence);
    assert_eq!(class("(a b | a c)*"), Class::General);
}

#[test]
fn formatting_keeps_every_comment() {
    let text = "// top\n%namespace p 'u'".replace('\'', "\"")
        + " // beside\n\n// above\na=b // one\n&c// two\n\n\nb=()\n// end";
    let printed = schema(&text).to_string();
    for comment in ["top", "beside", "above", "one", "two", "end"] {
        assert!(printed.contains(&format!("// {comment}")), "{printed}");
    }
    assert_eq!(schema(&printed).to_string(), printed);
}

#[test]
fn long_rules_wrap_at_the_ampersands() {
    let chain = |letter: char| (0..9).map(|number| format!("{letter}name{number}")).collect::<Vec<_>>().join(" ");
    let printed = schema(&format!("r = {} & {}", chain('a'), chain('b'))).to_string();
    assert_eq!(printed, format!("r =\n    {}\n  & {}\n", chain('a'), chain('b')));
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, place, cause) in [
        ("a = b &", "1:8", "expected"),
        ("a = (b c\nd = e", "1:9", "expected `)` before the rule for `d`"),
        ("a = b\nb = c\na = d", "3:1", "already"),
        ("a = p:b", "1:5", "prefix"),
        ("a = #intger", "1:5", "#integer"),
        ("a [@x, @x] = b", "1:9", "@x"),
        ("a = b{3,2}", "1:6", "count"),
        ("a = #integer & b", "1:5", "#integer"),
        ("a = b\n%start a", "2:1", "directives come before"),
        ("a [@xmlns] = b", "1:5", "xmlns"),
        ("", "1:1", "empty"),
    ] {
        let error = text.parse::<Schema>().unwrap_err();
        assert!(
            error.to_string().starts_with(&format!("<schema>:{place}: ")) && error.message().contains(cause),
            "{text}: {error}"
        );
    }
}

#[test]
fn an_unreachable_rule_is_a_warning() {
    let schema = schema("a = b\nb = ()\nc = b\nc/b = #text");
    let lines: Vec<u64> =
        schema.warnings().iter().map(|each| each.place.as_ref().unwrap().position.unwrap().line).collect();
    assert_eq!(lines, [3, 4]);
}
