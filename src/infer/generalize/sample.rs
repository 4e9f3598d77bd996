//! Weighted words over a small alphabet, with the statistics that the structure is read from.

use super::evidence::Evidence;
use crate::collections::IndexMap;
use crate::infer::summary::Tally;

/// A set of symbols.
pub(super) type Set = u128;

/// The most symbols that get a structure. Rarer ones may come anywhere, any number of times.
pub(super) const WIDEST: usize = Set::BITS as usize;

pub(super) fn members(mut set: Set) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let symbol = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(symbol)
    })
}

pub(super) fn set_of(symbols: impl IntoIterator<Item = usize>) -> Set {
    symbols.into_iter().fold(0, |set, symbol| set | 1 << symbol)
}

/// What the words that the summary did not keep demand of any structure.
#[derive(Clone, Debug, Default)]
pub(super) struct Unkept {
    /// (first, second, how many words)
    pub orders: Vec<(usize, usize, u64)>,
    pub repeated: Set,
    /// Every word's set of symbols is a union of these.
    pub presences: Vec<Set>,
    /// `None` is an end of the word. Absent if they are not known for every symbol.
    pub neighbours: Option<Vec<(Option<usize>, Option<usize>)>>,
}

pub(super) struct Sample<'a> {
    pub words: Vec<(&'a [u8], Tally)>,
    pub evidence: &'a Evidence,
    pub unkept: Option<&'a Unkept>,
    pub alphabet: Set,
    pub repeated: Set,
    /// `later[a]` has `b` if some word has an `a` and later a `b`.
    pub later: Vec<Set>,
    orders: Vec<u64>,
    /// The distinct sets of symbols in a word, and how many words have each.
    presences: Vec<(Set, Tally)>,
}

impl<'a> Sample<'a> {
    pub fn new(
        width: usize,
        words: Vec<(&'a [u8], Tally)>,
        unkept: Option<&'a Unkept>,
        evidence: &'a Evidence,
    ) -> Sample<'a> {
        let (mut later, mut orders, mut repeated) = (vec![0; width], vec![Tally::default(); width * width], 0);
        let mut presences: IndexMap<Set, Tally> = IndexMap::default();
        let mut after_first = vec![0; width];
        for &(word, tally) in &words {
            let mut seen: Set = 0;
            for symbol in word.iter().rev().map(|&symbol| usize::from(symbol)) {
                repeated |= seen & 1 << symbol;
                after_first[symbol] = seen & !(1 << symbol);
                seen |= 1 << symbol;
            }
            for first in members(seen) {
                later[first] |= after_first[first];
                members(after_first[first]).for_each(|second| orders[first * width + second].add(tally));
            }
            presences.entry(seen).or_default().add(tally);
        }
        if let Some(unkept) = unkept {
            for &(first, second, count) in &unkept.orders {
                later[first] |= 1 << second;
                orders[first * width + second].add(Tally::spread(count));
            }
            repeated |= unkept.repeated;
            unkept.presences.iter().for_each(|&set| _ = presences.entry(set).or_default());
        }
        let alphabet = presences.keys().fold(0, |all, set| all | set);
        let orders = orders.into_iter().map(|tally| evidence.support(tally)).collect();
        Sample {
            words,
            evidence,
            unkept,
            alphabet,
            repeated,
            later,
            orders,
            presences: presences.into_iter().collect(),
        }
    }

    pub fn width(&self) -> usize {
        self.later.len()
    }

    /// The support of the words that have `first` before `second`.
    pub fn order(&self, first: usize, second: usize) -> u64 {
        self.orders[first * self.width() + second]
    }

    pub fn size(&self) -> u64 {
        self.evidence.support(self.presences.iter().map(|(_, tally)| *tally).sum())
    }

    pub fn has_empty_word(&self) -> bool {
        self.presences.iter().any(|(present, _)| *present == 0)
    }

    /// The words that have a symbol of `set`.
    pub fn tally(&self, set: Set) -> Tally {
        self.presences.iter().filter(|(present, _)| present & set != 0).map(|(_, tally)| *tally).sum()
    }

    pub fn support(&self, set: Set) -> u64 {
        self.evidence.support(self.tally(set))
    }

    /// Whether every word with a symbol of `premise` has one of `conclusion`.
    pub fn implies(&self, premise: Set, conclusion: Set) -> bool {
        self.presences.iter().all(|(present, _)| present & premise == 0 || present & conclusion != 0)
    }
}
