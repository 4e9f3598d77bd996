use fastrand::Rng;
use sire::{ErrorKind, Limits, Matcher};

use crate::support::expr::{E, symbols, words};
use crate::support::seeds;

fn matcher(text: &str) -> Matcher {
    Matcher::new(&text.parse().unwrap(), &Limits::default())
}

fn reasons(text: &str, word: &str) -> Vec<String> {
    matcher(text).mismatches(&word.split_whitespace().collect::<Vec<_>>()).unwrap()
}

fn random(seed: u64) -> E {
    let rng = &mut Rng::with_seed(seed);
    match seed % 4 {
        0 => E::random_chains(rng, b"abc#"),
        1 => E::random_chains(rng, b"abacb"),
        2 => E::random_single(rng, b"abc#"),
        _ => E::random(rng, b"abc", 6),
    }
}

#[test]
fn agrees_with_the_definitions() {
    let words = words(b"abcd", 5);
    for seed in seeds(300) {
        let expr = random(seed);
        let matcher = matcher(&expr.plain());
        for word in &words {
            let (mut run, names, expected) = (matcher.start(), symbols(word), expr.accepts(word));
            assert_eq!(
                names.iter().all(|name| run.feed(name).unwrap()) && run.accepts(),
                expected,
                "{} {names:?}",
                expr.plain()
            );
            assert_eq!(matcher.mismatches(&names).unwrap().is_empty(), expected, "{} {names:?}", expr.plain());
        }
    }
}

#[test]
fn expects_exactly_the_names_that_lead_to_a_word() {
    let endings = words(b"abc", 4);
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let expr = if seed % 2 == 0 { E::random(rng, b"abc", 4) } else { E::random_chains(rng, b"abc") };
        let (matcher, word) = (matcher(&expr.plain()), expr.word(rng));
        let mut run = matcher.start();
        for (done, name) in symbols(&word).iter().enumerate().take(4) {
            let leads_on =
                |&next: &u8| endings.iter().any(|ending| expr.accepts(&[&word[..done], &[next], ending].concat()));
            let mut expected = run.expected();
            expected.sort();
            assert_eq!(
                expected,
                symbols(&b"abc".iter().copied().filter(leads_on).collect::<Vec<_>>()),
                "{}",
                expr.plain()
            );
            assert!(run.feed(name).unwrap());
        }
    }
}

#[test]
fn a_repeated_name_needs_no_greedy_guess() {
    for word in ["a b a c", "a c a b", "a a c b"] {
        assert_eq!(reasons("a b & a c", word), [""; 0]);
    }
    assert_ne!(reasons("a b & a c", "a b c a"), [""; 0]);
}

#[test]
fn one_mistake_gets_one_reason() {
    for expr in ["author+ title year? & note*", "author+ title (year | date)? & note*"] {
        assert_eq!(reasons(expr, "author year"), ["title is missing"]);
        assert_eq!(reasons(expr, "author title year year"), ["year may occur once"]);
        assert_eq!(reasons(expr, "title author year"), ["author must come before title"]);
        assert_eq!(reasons(expr, "autor title"), ["unknown autor, did you mean author?"]);
    }
    assert_eq!(reasons("name (email | phone)", "name email phone"), ["phone cannot occur together with email"]);
}

#[test]
fn a_sire_needs_no_states_however_many_chains_it_has() {
    let names: Vec<String> = (0..5_000).map(|number| format!("n{number}")).collect();
    let mut limits = Limits::default();
    limits.states = 1;
    let backwards: Vec<&String> = names.iter().rev().collect();
    assert!(Matcher::new(&names.join(" & ").parse().unwrap(), &limits).mismatches(&backwards).unwrap().is_empty());
}

#[test]
fn too_many_states_are_refused() {
    let expr = (0..30).map(|number| format!("a b{number}")).collect::<Vec<_>>().join(" & ");
    let error = matcher(&expr).mismatches(&["a"; 15]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.message().contains("--max-states"), "{error}");
}
