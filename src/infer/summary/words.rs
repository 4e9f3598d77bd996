//! The distinct child sequences of an element, in bounded memory.

use foldhash::{HashMap, HashSet};

use super::pairs::Pairs;
use super::tally::{NameIndex, Shift, Spot, Tally};
use crate::collections::IndexMap;
use crate::sorting::Sorting;

/// A word is abridged when it grows past this length.
const LONG_WORD: usize = 256;

/// A word being read. A run of one symbol is cut at two, which no inferred expression tells from more.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct ChildSequence {
    symbols: Vec<NameIndex>,
    /// The length after it was last abridged.
    settled: usize,
    abridged: bool,
    /// How many symbols it has had, kept or not.
    pub length: u64,
}

impl ChildSequence {
    #[inline]
    pub fn clear(&mut self) {
        self.symbols.clear();
        self.settled = 0;
        self.abridged = false;
        self.length = 0;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.symbols.is_empty()
    }

    #[inline]
    pub fn push(&mut self, symbol: NameIndex) {
        self.length += 1;
        if !matches!(self.symbols[..], [.., a, b] if a == symbol && b == symbol) {
            self.symbols.push(symbol);
            if self.symbols.len() > LONG_WORD + 2 * self.settled {
                self.abridge();
            }
        }
    }

    /// As [`ChildSequence::push`], without cutting or abridging.
    pub fn push_whole(&mut self, symbol: NameIndex) {
        self.symbols.push(symbol);
    }

    pub fn symbols(&self) -> &[NameIndex] {
        &self.symbols
    }

    /// Erases the loops that show nothing new. The order of all first and last occurrences, and the set of
    /// neighbouring pairs, stay as they are.
    #[cold]
    fn abridge(&mut self) {
        let last: HashMap<NameIndex, usize> = self.symbols.iter().copied().zip(0..).collect();
        let mut neighbours = HashSet::default();
        let mut kept: Vec<NameIndex> = Vec::new();
        let mut fixed = 0;
        for (index, &symbol) in self.symbols.iter().enumerate() {
            if neighbours.insert((kept.last().copied(), symbol)) || last[&symbol] == index {
                fixed = kept.len();
            } else if let Some(earlier) = kept[fixed..].iter().rposition(|&each| each == symbol) {
                kept.truncate(fixed + earlier);
            }
            kept.push(symbol);
        }
        self.abridged |= kept.len() < self.symbols.len();
        (self.settled, self.symbols) = (kept.len(), kept);
    }
}

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Sighting {
    pub tally: Tally,
    pub first: Spot,
}

/// The first distinct words are kept as they are. The rest leave only their pairs.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct WordSet {
    pub kept: IndexMap<Box<[NameIndex]>, Sighting>,
    pub overflow: Option<Box<Pairs>>,
    pub abridged: bool,
    kept_symbols: usize,
}

impl WordSet {
    pub const MOST_WORDS: usize = 5_000;
    pub const MOST_SYMBOLS: usize = 100_000;

    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    /// A part of a document is not `capped`: which words are kept must not depend on where the parts were cut.
    #[inline]
    pub fn add(&mut self, word: &ChildSequence, capped: bool, document: u32, spot: impl FnOnce() -> Spot) {
        self.abridged |= word.abridged;
        match self.kept.get_mut(word.symbols.as_slice()) {
            Some(known) => known.tally.note(document),
            None => self.insert(&word.symbols, Sighting { tally: Tally::once(document), first: spot() }, capped),
        }
    }

    fn insert(&mut self, word: &[NameIndex], sighting: Sighting, capped: bool) {
        let fits = self.kept.len() < WordSet::MOST_WORDS && self.kept_symbols + word.len() <= WordSet::MOST_SYMBOLS;
        if fits || !capped || self.kept.is_empty() {
            self.kept_symbols += word.len();
            self.kept.insert(word.into(), sighting);
        } else {
            self.overflow.get_or_insert_default().add_word(word, sighting.tally, sighting.first);
        }
    }

    pub(super) fn merge(&mut self, other: &WordSet, shift: &Shift<'_>) {
        self.abridged |= other.abridged;
        let mut moved = Vec::new();
        for (word, sighting) in &other.kept {
            moved.clear();
            moved.extend(word.iter().map(|&name| shift.name(name)));
            let sighting = Sighting { tally: shift.tally(sighting.tally), first: shift.spot(sighting.first) };
            match self.kept.get_mut(moved.as_slice()) {
                Some(known) => {
                    known.tally.add(sighting.tally);
                    known.first = known.first.min(sighting.first);
                }
                None => self.insert(&moved, sighting, true),
            }
        }
        if let Some(overflow) = &other.overflow {
            self.overflow.get_or_insert_default().merge(overflow, shift);
        }
    }

    /// The kept words, in the order in which they were first seen.
    pub fn in_order(&self) -> Vec<(&[NameIndex], Sighting)> {
        let mut words: Vec<_> = self.kept.iter().map(|(word, sighting)| (&**word, *sighting)).collect();
        words.order_by_key(|(_, sighting)| sighting.first);
        words
    }

    /// Each symbol, with the words that have it.
    pub fn alphabet(&self) -> IndexMap<NameIndex, Tally> {
        let mut alphabet: IndexMap<NameIndex, Tally> = IndexMap::default();
        for (word, sighting) in self.in_order() {
            let mut seen = HashSet::default();
            word.iter()
                .filter(|&name| seen.insert(name))
                .for_each(|&name| alphabet.entry(name).or_default().add(sighting.tally));
        }
        for (&name, count) in self.overflow.iter().flat_map(|overflow| &overflow.symbols) {
            alphabet.entry(name).or_default().add(count.words);
        }
        alphabet
    }

    pub fn pairs(&self) -> Pairs {
        let mut pairs = Pairs::default();
        self.in_order().into_iter().for_each(|(word, sighting)| pairs.add_word(word, sighting.tally, sighting.first));
        self.overflow.iter().for_each(|overflow| pairs.merge(overflow, &Shift::NONE));
        pairs
    }
}
