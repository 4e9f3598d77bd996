//! Who came before whom and how often, and the least and most of each symbol: all that decides a SIRE.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::tally::{NameIndex, Shift, Spot, Tally};
use crate::collections::{IndexMap, IndexSet};

/// Counts and places are kept for the pairs among this many first symbols. For the others, one bit says whether the
/// order was seen, so that ten thousand symbols take megabytes.
const COUNTED: usize = 256;

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct SymbolCount {
    /// The words that have it.
    pub words: Tally,
    pub repeats: bool,
}

/// Symbols are numbered in order of appearance.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Pairs {
    pub words: u64,
    pub symbols: IndexMap<NameIndex, SymbolCount>,
    /// `before[a]` has `b` if some word has an `a` and later a `b`. Rows can be short, or missing past `WIDEST`.
    pub before: Vec<FixedBitSet>,
    counts: Vec<Vec<u64>>,
    spots: HashMap<(usize, usize), Spot>,
    /// Neighbours among the counted symbols. `None` is an end of the word, or any other symbol.
    pub neighbours: IndexSet<(Option<usize>, Option<usize>)>,
}

impl Pairs {
    /// Orders are kept for this many symbols at most, whatever the limits, so that the bits fit in memory.
    pub const WIDEST: usize = 1 << 16;

    pub fn has_order(&self, first: usize, second: usize) -> bool {
        self.before.get(first).is_some_and(|row| row.contains(second))
    }

    /// How many words have `first` before `second`; at most 1 for symbols that are not counted.
    pub fn count(&self, first: usize, second: usize) -> u64 {
        let counted = self.counts.get(first).and_then(|row| row.get(second));
        counted.copied().unwrap_or_else(|| u64::from(self.has_order(first, second)))
    }

    pub fn spot(&self, first: usize, second: usize) -> Option<Spot> {
        self.spots.get(&(first, second)).copied()
    }

    pub fn is_counted(symbol: usize) -> bool {
        symbol < COUNTED
    }

    pub fn has_all_neighbours(&self) -> bool {
        self.symbols.len() <= COUNTED
    }

    pub fn name(&self, symbol: usize) -> NameIndex {
        *self.symbols.get_index(symbol).expect("symbols come from this table").0
    }

    fn symbol(&mut self, name: NameIndex) -> usize {
        let entry = self.symbols.entry(name);
        let symbol = entry.index();
        entry.or_default();
        symbol
    }

    fn make_room(&mut self) {
        let counted = self.symbols.len().min(COUNTED);
        if self.counts.len() < counted {
            self.counts.resize(counted, Vec::new());
            self.counts.iter_mut().for_each(|row| row.resize(counted, 0));
        }
        self.before.resize(self.symbols.len().min(Pairs::WIDEST), FixedBitSet::new());
    }

    fn count_pair(&mut self, (first, second): (usize, usize), count: u64, spot: impl FnOnce() -> Option<Spot>) {
        let cell = &mut self.counts[first][second];
        if *cell == 0 {
            self.spots.extend(spot().map(|spot| ((first, second), spot)));
        }
        *cell += count;
    }

    pub fn add_word(&mut self, word: &[NameIndex], tally: Tally, spot: Spot) {
        let word: Vec<usize> = word.iter().map(|&name| self.symbol(name)).collect();
        self.make_room();
        self.words += tally.count;
        let mut later = FixedBitSet::with_capacity(word.iter().max().map_or(0, |highest| highest + 1));
        let is_first: Vec<bool> = word.iter().map(|&symbol| !later.put(symbol)).collect();
        later.clear();
        let mut later_counted = Vec::new();
        for (&symbol, is_first) in word.iter().zip(is_first).rev() {
            if is_first {
                let count = &mut self.symbols[symbol];
                count.words.add(tally);
                count.repeats |= later.contains(symbol);
                if let Some(row) = self.before.get_mut(symbol).filter(|_| later.len() <= Pairs::WIDEST) {
                    row.union_with(&later);
                }
                if Pairs::is_counted(symbol) {
                    later_counted
                        .iter()
                        .for_each(|&second| self.count_pair((symbol, second), tally.count, || Some(spot)));
                }
            }
            if !later.put(symbol) && Pairs::is_counted(symbol) {
                later_counted.push(symbol);
            }
        }
        let counted = || word.iter().map(|&symbol| Pairs::is_counted(symbol).then_some(symbol));
        self.neighbours.extend(std::iter::once(None).chain(counted()).zip(counted().chain([None])));
    }

    /// As if no word had this name.
    pub fn remove(&mut self, name: NameIndex) {
        let Some(gone) = self.symbols.get_index_of(&name) else { return };
        let mut all = std::mem::take(self);
        let (ends, rest): (IndexSet<_>, _) =
            all.neighbours.into_iter().partition(|&(first, second)| first == Some(gone) || second == Some(gone));
        all.neighbours = rest;
        for &(first, _) in ends.iter().filter(|pair| pair.0 != Some(gone)) {
            all.neighbours.extend(ends.iter().filter(|pair| pair.1 != Some(gone)).map(|&(_, second)| (first, second)));
        }
        self.merge_without(&all, &Shift::NONE, Some(name));
    }

    pub(super) fn merge(&mut self, other: &Pairs, shift: &Shift<'_>) {
        self.merge_without(other, shift, None);
    }

    fn merge_without(&mut self, other: &Pairs, shift: &Shift<'_>, gone: Option<NameIndex>) {
        let mut symbol = |name: NameIndex| if Some(name) == gone { usize::MAX } else { self.symbol(shift.name(name)) };
        let symbols: Vec<usize> = other.symbols.keys().map(|&name| symbol(name)).collect();
        self.make_room();
        self.words += other.words;
        for (&symbol, count) in symbols.iter().zip(other.symbols.values()).filter(|(symbol, _)| **symbol != usize::MAX)
        {
            self.symbols[symbol].words.add(shift.tally(count.words));
            self.symbols[symbol].repeats |= count.repeats;
        }
        let width = self.before.len();
        for (first, row) in other.before.iter().enumerate().filter(|(first, _)| symbols[*first] < width) {
            self.before[symbols[first]].grow(width);
            for second in row.ones().filter(|&second| symbols[second] < width) {
                let pair = (symbols[first], symbols[second]);
                self.before[pair.0].insert(pair.1);
                if Pairs::is_counted(pair.0.max(pair.1)) {
                    self.count_pair(pair, other.count(first, second), || {
                        other.spot(first, second).map(|spot| shift.spot(spot))
                    });
                }
            }
        }
        let moved = |end: Option<usize>| end.map(|symbol| symbols[symbol]).filter(|&symbol| Pairs::is_counted(symbol));
        self.neighbours.extend(other.neighbours.iter().map(|&(first, second)| (moved(first), moved(second))));
    }
}
