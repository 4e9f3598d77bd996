//! The "came before" graph of a sample, and the paper's constraint set (its `tran_reduction`).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use fixedbitset::FixedBitSet;

use crate::expr::Occurs;
use crate::infer::summary::Pairs;

/// The graph is a bit matrix: with ten thousand symbols it has fifty million edges, too many for adjacency lists.
pub(crate) struct Order {
    /// With every row at full width and no symbol before itself.
    pub pairs: Pairs,
    /// The constraint set: `forbidden[a]` has `b` if both orders were seen.
    pub forbidden: Vec<FixedBitSet>,
    /// The size of the sample, with the empty words.
    pub words: u64,
}

impl Order {
    pub fn new(mut pairs: Pairs, empty_words: u64) -> Order {
        let width = pairs.before.len();
        for (symbol, row) in pairs.before.iter_mut().enumerate() {
            row.grow(width);
            row.remove(symbol);
        }
        let mut forbidden = vec![FixedBitSet::with_capacity(width); width];
        for (first, row) in pairs.before.iter().enumerate() {
            // Backward pairs are the rarer ones, since symbols are numbered as they appear.
            for second in row.ones().take_while(|&second| second < first).filter(|&second| pairs.before[second][first])
            {
                forbidden[first].insert(second);
                forbidden[second].insert(first);
            }
        }
        Order { words: pairs.words + empty_words, pairs, forbidden }
    }

    pub fn width(&self) -> usize {
        self.forbidden.len()
    }

    /// The symbols that were seen after `symbol`.
    pub fn later(&self, symbol: usize) -> &FixedBitSet {
        &self.pairs.before[symbol]
    }

    /// The tightest operator (the paper's `learner_oper`).
    pub fn occurs(&self, symbol: usize) -> Occurs {
        let count = self.pairs.symbols[symbol];
        Occurs { optional: count.words.count < self.words, repeats: count.repeats }
    }

    /// How often the sample shows these two in some order.
    pub fn support(&self, a: usize, b: usize) -> u64 {
        self.pairs.count(a, b) + self.pairs.count(b, a)
    }

    pub fn mask(&self, symbols: &[usize]) -> FixedBitSet {
        let mut mask = FixedBitSet::with_capacity(self.width());
        mask.extend(symbols.iter().copied());
        mask
    }

    /// A topological sort that takes the symbol seen first wherever the sample leaves a choice. Symbols on or after
    /// a cycle are left out.
    pub fn sorted(&self, set: &[usize]) -> Vec<usize> {
        if set.len() == 1 {
            return set.to_vec();
        }
        let members = self.mask(set);
        let successors = |symbol: usize| (self.later(symbol) & &members).into_ones();
        let mut waiting = vec![0u32; self.width()];
        set.iter().for_each(|&symbol| successors(symbol).for_each(|later| waiting[later] += 1));
        let mut ready: BinaryHeap<_> =
            set.iter().filter(|&&symbol| waiting[symbol] == 0).map(|&symbol| Reverse(symbol)).collect();
        let mut sorted = Vec::with_capacity(set.len());
        while let Some(Reverse(symbol)) = ready.pop() {
            sorted.push(symbol);
            for later in successors(symbol) {
                waiting[later] -= 1;
                ready.extend((waiting[later] == 0).then_some(Reverse(later)));
            }
        }
        sorted
    }

    /// Numbers the strongly connected components (Kosaraju's algorithm, on bits).
    pub fn components(&self) -> Vec<usize> {
        let mut unvisited = self.mask(&(0..self.width()).collect::<Vec<_>>());
        let (mut finished, mut path) = (Vec::new(), Vec::new());
        while finished.len() < self.width() {
            let next = match path.last() {
                Some(&symbol) => (self.later(symbol) & &unvisited).minimum(),
                None => unvisited.minimum(),
            };
            match next {
                Some(symbol) => {
                    unvisited.remove(symbol);
                    path.push(symbol);
                }
                None => finished.extend(path.pop()),
            }
        }
        let mut components = vec![0; self.width()];
        while let Some(root) = finished.pop() {
            let mut pending = vec![root];
            while let Some(symbol) = pending.pop() {
                components[symbol] = root;
                pending.extend(finished.extract_if(.., |earlier| self.later(*earlier)[symbol]));
            }
        }
        components
    }

    /// A shortest cycle that has symbols of both sets, each of which is free of cycles or not to blame. Each symbol
    /// of the result came before the next, and the last before the first.
    pub fn cycle(&self, left: &[usize], right: &[usize]) -> Option<Vec<usize>> {
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
        let best_shown = |&(a, b): &(usize, usize)| (Pairs::is_counted(a.max(b)), self.support(a, b), Reverse((a, b)));
        if let Some((a, b)) = pairs.filter(|&(a, b)| self.forbidden[a][b]).max_by_key(best_shown) {
            return Some(vec![a, b]);
        }
        let members = self.mask(&[left, right].concat());
        right.iter().filter_map(|&start| self.cycle_through(start, members.clone())).min_by_key(Vec::len)
    }

    fn cycle_through(&self, start: usize, mut unvisited: FixedBitSet) -> Option<Vec<usize>> {
        let mut paths = VecDeque::from([vec![start]]);
        while let Some(path) = paths.pop_front() {
            let later = self.later(path[path.len() - 1]);
            if later[start] {
                return Some(path);
            }
            paths.extend(later.intersection(&unvisited).map(|next| [&path[..], &[next]].concat()));
            unvisited.difference_with(later);
        }
        None
    }
}
