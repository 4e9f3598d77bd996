//! What can be read off an expression without running it: counts, orders and short words.

use fixedbitset::FixedBitSet;
use foldhash::HashSet;

use super::{Chain, Occurs, Operator, Pattern, Tree};
use crate::collections::IndexMap;

/// No word that is built here is longer.
const LONGEST_WORD: usize = 2_000_000;
/// Finding the orders takes time that grows with the square of the names.
const MOST_ORDERED_NAMES: usize = 2_000;

impl Pattern {
    /// The tightest count for each symbol over all the words, in order of appearance.
    pub fn counts(&self) -> IndexMap<u32, Occurs> {
        match self {
            Tree::Empty => IndexMap::default(),
            Tree::Leaf(symbol) => IndexMap::from_iter([(*symbol, Occurs::ONCE)]),
            Tree::Repeat(..) | Tree::Counted(..) => {
                let (inner, outer) = self.split_count();
                inner.counts().into_iter().map(|(symbol, own)| (symbol, own.union(outer.occurs()))).collect()
            }
            Tree::Group(operator, items) => {
                // For each symbol: the items that have it, those that require it, and whether one repeats it.
                let mut tally: IndexMap<u32, (usize, usize, bool)> = IndexMap::default();
                for (symbol, occurs) in items.iter().flat_map(Pattern::counts) {
                    let (having, requiring, repeats) = tally.entry(symbol).or_default();
                    *having += 1;
                    *requiring += usize::from(!occurs.optional);
                    *repeats |= occurs.repeats;
                }
                let combine = |(having, requiring, repeats): (usize, usize, bool)| match operator {
                    Operator::Choice => Occurs { optional: requiring < items.len(), repeats },
                    _ => Occurs { optional: requiring == 0, repeats: repeats || having > 1 },
                };
                tally.into_iter().map(|(symbol, found)| (symbol, combine(found))).collect()
            }
        }
    }

    /// One more than the highest symbol.
    pub fn width(&self) -> usize {
        self.leaves().max().map_or(0, |&highest| highest as usize + 1)
    }

    /// The symbols that some word has after `symbol`, at any distance.
    pub fn symbols_after(&self, symbol: u32, width: usize) -> FixedBitSet {
        let mut after = FixedBitSet::with_capacity(width);
        self.mark_after(symbol, &mut after);
        after
    }

    /// Returns whether `symbol` is in this tree.
    fn mark_after(&self, symbol: u32, after: &mut FixedBitSet) -> bool {
        let mark = |tree: &Pattern, after: &mut FixedBitSet| match tree.split_repeat().0 {
            Tree::Leaf(leaf) => after.insert(*leaf as usize),
            inner => after.extend(inner.leaves().map(|&leaf| leaf as usize)),
        };
        match self {
            Tree::Empty => false,
            Tree::Leaf(leaf) => *leaf == symbol,
            Tree::Repeat(inner, _) | Tree::Counted(inner, _) => {
                let found = inner.mark_after(symbol, after);
                if found && self.split_count().1.occurs().repeats {
                    mark(inner, after);
                }
                found
            }
            Tree::Group(operator, items) => {
                let holders: Vec<usize> = (0..items.len()).filter(|&i| items[i].mark_after(symbol, after)).collect();
                let Some(&first) = holders.first() else { return false };
                let follows = |index: usize| match operator {
                    Operator::Choice => false,
                    Operator::Sequence => index > first,
                    Operator::Interleave => index != first || holders.len() > 1,
                };
                (0..items.len()).filter(|&index| follows(index)).for_each(|index| mark(&items[index], after));
                true
            }
        }
    }

    /// The cheapest word that has `wanted` (two symbols at most) as a subsequence.
    pub fn cheapest_word(&self, wanted: &[u32], cost: &impl Fn(u32) -> u64) -> Option<Vec<u32>> {
        let price = |word: &Vec<u32>| word.iter().fold(0u64, |sum, &symbol| sum.saturating_add(cost(symbol)));
        let cheapest = |words: &mut dyn Iterator<Item = Vec<u32>>| words.min_by_key(price);
        match self {
            Tree::Empty => wanted.is_empty().then(Vec::new),
            Tree::Leaf(symbol) => (wanted.is_empty() || wanted == [*symbol]).then(|| vec![*symbol]),
            Tree::Repeat(_, occurs) if wanted.is_empty() && occurs.optional => Some(Vec::new()),
            Tree::Repeat(inner, occurs) => {
                let once = inner.cheapest_word(wanted, cost);
                let twice =
                    || Some([inner.cheapest_word(&wanted[..1], cost)?, inner.cheapest_word(&wanted[1..], cost)?]);
                let twice = (occurs.repeats && wanted.len() == 2).then(twice).flatten().map(|words| words.concat());
                cheapest(&mut once.into_iter().chain(twice))
            }
            Tree::Counted(_, count) if wanted.is_empty() && count.min == 0 => Some(Vec::new()),
            Tree::Counted(inner, count) => {
                let filler = inner.cheapest_word(&[], cost)?;
                let padded = |parts: &[&[u32]]| {
                    let rounds = (count.min as usize).saturating_sub(parts.len());
                    let words: Vec<Vec<u32>> =
                        parts.iter().map(|part| inner.cheapest_word(part, cost)).collect::<Option<_>>()?;
                    (rounds.saturating_mul(filler.len()) <= LONGEST_WORD)
                        .then(|| [words.concat(), filler.repeat(rounds)].concat())
                };
                let twice = (wanted.len() == 2).then(|| padded(&[&wanted[..1], &wanted[1..]])).flatten();
                cheapest(&mut padded(&[wanted]).into_iter().chain(twice))
            }
            Tree::Group(Operator::Choice, items) => {
                cheapest(&mut items.iter().filter_map(|item| item.cheapest_word(wanted, cost)))
            }
            Tree::Group(operator, items) => {
                let plain: Vec<Vec<u32>> =
                    items.iter().map(|item| item.cheapest_word(&[], cost)).collect::<Option<_>>()?;
                if wanted.is_empty() {
                    return Some(plain.concat());
                }
                let holders = |part: &[u32]| -> Vec<(usize, Vec<u32>)> {
                    let holds = |item: &Pattern| part.iter().all(|want| item.leaves().any(|leaf| leaf == want));
                    let indices = (0..items.len()).filter(|&index| holds(&items[index]));
                    indices.filter_map(|index| Some((index, items[index].cheapest_word(part, cost)?))).collect()
                };
                let assemble = |chosen: &[&(usize, Vec<u32>)]| {
                    let mut parts: Vec<&[u32]> = plain.iter().map(Vec::as_slice).collect();
                    let mut slots: Vec<usize> = chosen.iter().map(|(index, _)| *index).collect();
                    slots.sort_unstable();
                    slots.iter().zip(chosen).for_each(|(&slot, (_, word))| parts[slot] = word);
                    parts.concat()
                };
                let mut words: Vec<Vec<u32>> = holders(wanted).iter().take(2).map(|whole| assemble(&[whole])).collect();
                if wanted.len() == 2 {
                    let (firsts, seconds) = (holders(&wanted[..1]), holders(&wanted[1..]));
                    let fits = |a: usize, b: usize| a < b || (a > b && *operator == Operator::Interleave);
                    let pairs = firsts.iter().flat_map(|a| seconds.iter().map(move |b| [a, b]));
                    words.extend(pairs.filter(|[a, b]| fits(a.0, b.0)).take(2).map(|pair| assemble(&pair)));
                }
                cheapest(&mut words.into_iter())
            }
        }
    }

    /// The chains of a SIRE that accepts all that this does, with its counts and many of its orders.
    pub fn wider_chains(&self) -> Vec<Chain<u32>> {
        if let Some(chains) = self.sire() {
            return chains;
        }
        let (counts, width) = (self.counts(), self.width());
        let mut chains: Vec<Chain<u32>> = Vec::new();
        for (&symbol, &occurs) in &counts {
            let after = (counts.len() <= MOST_ORDERED_NAMES).then(|| self.symbols_after(symbol, width));
            let can_end = |chain: &&mut Chain<u32>| {
                after.as_ref().is_some_and(|after| chain.iter().all(|link| !after.contains(link.0 as usize)))
            };
            match chains.iter_mut().take(MOST_ORDERED_NAMES).find(can_end) {
                Some(chain) => chain.push((symbol, occurs)),
                None => chains.push(vec![(symbol, occurs)]),
            }
        }
        chains
    }

    /// The positions of an expression without interleaving, and which may follow which (Glushkov's automaton).
    pub fn positions(&self) -> Positions {
        let mut positions = Positions::default();
        (positions.first, positions.last) = positions.add(self);
        positions
    }
}

/// Glushkov's automaton. A position is the index of a leaf.
#[derive(Default)]
pub(crate) struct Positions {
    pub symbols: Vec<u32>,
    pub first: Vec<usize>,
    pub last: Vec<usize>,
    /// Every position of the first list may be followed by every position of the second.
    pub links: Vec<(Vec<usize>, Vec<usize>)>,
}

impl Positions {
    fn add(&mut self, tree: &Pattern) -> (Vec<usize>, Vec<usize>) {
        match tree {
            Tree::Empty => Default::default(),
            Tree::Leaf(symbol) => {
                self.symbols.push(*symbol);
                (vec![self.symbols.len() - 1], vec![self.symbols.len() - 1])
            }
            Tree::Repeat(inner, _) | Tree::Counted(inner, _) => {
                let (first, last) = self.add(inner);
                if tree.split_count().1.occurs().repeats {
                    self.links.push((last.clone(), first.clone()));
                }
                (first, last)
            }
            Tree::Group(operator, items) => {
                let (mut first, mut last, mut at_start) = (Vec::new(), Vec::new(), true);
                for item in items {
                    let (item_first, item_last) = self.add(item);
                    if at_start {
                        first.extend(&item_first);
                    }
                    if *operator != Operator::Choice {
                        self.links.push((last.clone(), item_first));
                        if !item.nullable() {
                            at_start = false;
                            last.clear();
                        }
                    }
                    last.extend(item_last);
                }
                (first, last)
            }
        }
    }

    /// Whether the next symbol always decides the next position. A `wildcard` competes with every symbol.
    pub fn is_deterministic(&self, wildcard: Option<u32>) -> bool {
        self.competitors(&|symbol| Some(symbol) == wildcard, &|_, _| true).is_none()
    }

    /// Two symbols whose positions compete: they are equal, or one `is_wide` and they `overlap`.
    pub fn competitors(&self, is_wide: &dyn Fn(u32) -> bool, overlap: &dyn Fn(u32, u32) -> bool) -> Option<(u32, u32)> {
        let mut follow = vec![FixedBitSet::with_capacity(self.symbols.len()); self.symbols.len()];
        for (sources, targets) in &self.links {
            let targets: FixedBitSet = targets.iter().copied().collect();
            sources.iter().for_each(|&source| follow[source].union_with(&targets));
        }
        follow.push(self.first.iter().copied().collect());
        follow.dedup();
        follow.iter().find_map(|next| {
            let symbols = || next.ones().map(|position| self.symbols[position]);
            let mut seen = HashSet::default();
            let twice = symbols().find(|&symbol| !seen.insert(symbol)).map(|symbol| (symbol, symbol));
            let competitor_of =
                |wide: u32| symbols().find(|&other| other != wide && overlap(wide, other)).map(|other| (wide, other));
            twice.or_else(|| symbols().filter(|&symbol| is_wide(symbol)).find_map(competitor_of))
        })
    }
}
