//! The algorithms of Peng and Chen's paper, and `optimal`.

use fastrand::Rng;
use sire::infer::{Algorithm, Options, Words};
use sire::{Class, ErrorKind, Expr, Limits, Matcher, Notation};

use crate::support::expr::{E, symbols};
use crate::support::seeds;

fn sample(words: &[impl AsRef<str>], notation: Notation) -> Words {
    let mut sample = Words::new(notation, Limits::default());
    words.iter().for_each(|word| sample.add(word.as_ref()).unwrap());
    sample
}

fn options(algorithm: Algorithm) -> Options {
    let mut options = Options::default();
    options.algorithm = algorithm;
    options
}

fn infer(words: &[&str], algorithm: Algorithm) -> String {
    sample(words, Notation::Chars).infer(&options(algorithm)).unwrap().model.print(Notation::Chars)
}

fn sizes(sample: &Words, algorithm: Algorithm) -> Vec<usize> {
    sample.consistent_partial_order_set(algorithm).unwrap().iter().map(Vec::len).collect()
}

#[test]
fn worked_examples() {
    for &algorithm in Algorithm::ALL {
        assert_eq!(infer(&["abcd", "aadbc", "bdd"], algorithm), "a*bc?&d+", "{algorithm:?}");
        assert_eq!(infer(&["abcd", "dabc"], algorithm), "abc&d", "{algorithm:?}");
        assert_eq!(infer(&["abcd", "adbc"], algorithm), "abc&d", "{algorithm:?}");
    }
}

#[test]
fn condag_breaks_at_c() {
    // The edge from b to c is dropped, and β to c and b to γ are added: the paths are βabγ and βcdγ.
    assert_eq!(infer(&["βabcdγ", "cda"], Algorithm::ConDag), "β?ab?γ?&cd");
}

#[test]
fn a_cycle_without_a_forbidden_pair_needs_two_chains() {
    let sample = sample(&["ab", "bc", "ca"], Notation::Chars);
    assert_eq!(sample.constraint_pairs().unwrap(), []);
    Algorithm::ALL.iter().for_each(|&algorithm| assert_eq!(sizes(&sample, algorithm), [2, 1]));
}

#[test]
fn the_largest_chain_first_does_not_give_the_fewest() {
    let sample = sample(&["xyx", "xax", "xbx", "ycy", "ydy"], Notation::Chars);
    assert_eq!(sizes(&sample, Algorithm::Exact), [4, 1, 1]);
    assert_eq!(sizes(&sample, Algorithm::Optimal), [3, 3]);
}

#[test]
fn among_equals_optimal_keeps_the_orders_seen_most() {
    assert_eq!(infer(&["bc", "cb", "ab", "ac", "ac", "ac"], Algorithm::Optimal), "a?c?&b?");
    assert_eq!(infer(&["bc", "cb", "ab", "ab", "ab", "ac"], Algorithm::Optimal), "a?b?&c?");
}

#[test]
fn minimality_is_by_inclusion() {
    let sample = sample(&["abcd", "adbc"], Notation::Chars);
    let is_minimal =
        |text: &str| sample.is_minimal(&Expr::parse(text, Notation::Chars, &Limits::default()).unwrap()).unwrap();
    assert!(is_minimal("abc&d") && is_minimal("ad&bc"));
    assert!(!is_minimal("ab&c&d") && !is_minimal("abc&d?") && !is_minimal("abcd"));
}

/// Whether the letters have an order that every word keeps.
fn is_chain(letters: &[u8], words: &[String]) -> bool {
    let before = |a: u8, b: u8| {
        words.iter().any(|word| word.find(a as char).zip(word.rfind(b as char)).is_some_and(|(i, j)| i < j))
    };
    let first = letters.iter().position(|&first| letters.iter().all(|&other| other == first || !before(other, first)));
    letters.is_empty()
        || first.is_some_and(|first| is_chain(&[&letters[..first], &letters[first + 1..]].concat(), words))
}

/// The chain sizes of every way to divide the letters into chains.
fn all_sizes(letters: &[u8], chains: &mut Vec<Vec<u8>>, words: &[String], found: &mut Vec<Vec<usize>>) {
    let Some((&letter, rest)) = letters.split_first() else {
        let mut sizes: Vec<usize> = chains.iter().map(Vec::len).collect();
        sizes.sort_by(|a, b| b.cmp(a));
        return found.push(sizes);
    };
    for index in 0..=chains.len() {
        chains.resize(chains.len().max(index + 1), Vec::new());
        chains[index].push(letter);
        if is_chain(&chains[index], words) {
            all_sizes(rest, chains, words, found);
        }
        chains[index].pop();
        chains.retain(|chain| !chain.is_empty());
    }
}

#[test]
fn every_algorithm_accepts_its_sample_and_optimal_equals_exhaustive_search() {
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let (hidden, longest) = (E::random_chains(rng, b"abcdefg"), rng.usize(2..6));
        let word = |rng: &mut Rng| match seed % 3 {
            0 => hidden.word(rng),
            _ => (0..rng.usize(..=longest)).map(|_| rng.u8(b'a'..=b'g')).collect(),
        };
        let words: Vec<String> = (0..rng.usize(1..16)).map(|_| String::from_utf8(word(rng)).unwrap()).collect();
        let sample = sample(&words, Notation::Chars);
        for &algorithm in Algorithm::ALL {
            let expr = sample.infer(&options(algorithm)).unwrap().model;
            let matcher = Matcher::new(&expr, &Limits::default());
            assert_eq!(expr.class(), Class::Sire);
            assert!(
                words.iter().all(|word| matcher.mismatches(&symbols(word.as_bytes())).unwrap().is_empty()),
                "{words:?} {expr}"
            );
            assert!(algorithm != Algorithm::Optimal || sample.is_minimal(&expr).unwrap(), "{words:?} {expr}");
        }
        let letters: Vec<u8> = (b'a'..=b'g').filter(|&letter| words.concat().contains(letter as char)).collect();
        let mut all = Vec::new();
        all_sizes(&letters, &mut Vec::new(), &words, &mut all);
        let best = all.iter().min_by_key(|&sizes| (sizes.len(), std::cmp::Reverse(sizes))).unwrap();
        assert_eq!(&sizes(&sample, Algorithm::Optimal), best, "{words:?}");
        assert_eq!(sizes(&sample, Algorithm::Exact).first(), all.iter().max().unwrap().first(), "{words:?}");
    }
}

#[test]
fn past_the_budget_optimal_says_so_and_exact_refuses() {
    let rng = &mut Rng::with_seed(1);
    let words: Vec<String> = (0..600).map(|_| (0..5).map(|_| format!("s{} ", rng.usize(..1_100))).collect()).collect();
    let sample = sample(&words, Notation::Names);
    let inference = sample.infer(&Options::default()).unwrap();
    assert!(inference.warnings[0].message.contains("unproven"));
    assert!(sample.is_minimal(&inference.model).unwrap());
    assert!(inference.model.to_string().split('&').count() <= sizes(&sample, Algorithm::ConMiner).len());
    assert_eq!(sample.infer(&options(Algorithm::Exact)).unwrap_err().kind(), ErrorKind::Limit);
}
