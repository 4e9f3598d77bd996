//! The search space that `exact` and `optimal` share: sets of the symbols that lie on cycles, as machine words.

use std::ops::{BitAnd, BitOr, ControlFlow, RangeInclusive, Sub};

use super::Order;
use crate::collections::IndexMap;
use crate::sorting::Sorting;

/// The most symbols on cycles that a search takes on.
pub(super) const WIDEST_CORE: usize = 64 * WIDE;
pub(super) const WIDE: usize = 16;

/// A set of up to `64 * W` vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Bits<const W: usize>([u64; W]);

impl<const W: usize> Bits<W> {
    pub const EMPTY: Self = Bits([0; W]);

    pub fn of(vertices: impl IntoIterator<Item = usize>) -> Self {
        vertices.into_iter().fold(Self::EMPTY, Self::with)
    }

    pub fn with(mut self, vertex: usize) -> Self {
        self.0[vertex / 64] |= 1 << (vertex % 64);
        self
    }

    pub fn without(mut self, vertex: usize) -> Self {
        self.0[vertex / 64] &= !(1 << (vertex % 64));
        self
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    pub fn first(self) -> Option<usize> {
        self.0.iter().position(|&word| word != 0).map(|index| 64 * index + self.0[index].trailing_zeros() as usize)
    }

    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || self.first().inspect(|&vertex| self = self.without(vertex)))
    }

    fn combine(self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        Bits(std::array::from_fn(|index| operation(self.0[index], other.0[index])))
    }
}

impl<const W: usize> BitAnd for Bits<W> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.combine(other, |a, b| a & b)
    }
}

impl<const W: usize> BitOr for Bits<W> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.combine(other, |a, b| a | b)
    }
}

impl<const W: usize> Sub for Bits<W> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }
}

/// A symbol on no cycle fits into any chain, so it belongs in the longest and needs no search.
pub(super) struct Core {
    pub free: Vec<usize>,
    /// Vertex `i` of the search is symbol `symbols[i]`.
    pub symbols: Vec<usize>,
    components: Vec<usize>,
}

impl Core {
    pub fn new(order: &Order) -> Core {
        let components = order.components();
        let mut sizes = vec![0; order.width()];
        components.iter().for_each(|&component| sizes[component] += 1);
        let (free, mut symbols): (Vec<usize>, Vec<usize>) =
            (0..order.width()).partition(|&symbol| sizes[components[symbol]] == 1);
        // Vertices with few conflicts first: they lead to long chains early.
        symbols.order_by_key(|&symbol| order.forbidden[symbol].count_ones(..));
        Core { free, symbols, components }
    }

    /// The vertices of each strongly connected component.
    pub fn parts<const W: usize>(&self) -> Vec<Bits<W>> {
        let mut parts: IndexMap<usize, Bits<W>> = IndexMap::default();
        for (vertex, &symbol) in self.symbols.iter().enumerate() {
            let part = parts.entry(self.components[symbol]).or_insert(Bits::EMPTY);
            *part = part.with(vertex);
        }
        parts.into_values().collect()
    }

    /// The symbols of `chains`, with the free ones in the first.
    pub fn expand<const W: usize>(&self, chains: &[Bits<W>]) -> super::Sets {
        let mut sets: super::Sets =
            chains.iter().map(|chain| chain.iter().map(|vertex| self.symbols[vertex]).collect()).collect();
        sets.resize(sets.len().max(1), Vec::new());
        sets[0].extend(&self.free);
        sets
    }
}

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    OutOfSteps,
    Satisfied,
}

pub(super) struct Space<const W: usize> {
    later: Vec<Bits<W>>,
    earlier: Vec<Bits<W>>,
    pub forbidden: Vec<Bits<W>>,
    /// Budgets count steps and not time, so that results repeat.
    pub steps_left: std::cell::Cell<u64>,
}

impl<const W: usize> Space<W> {
    pub fn new(order: &Order, core: &Core, budget: u64) -> Self {
        let symbols = &core.symbols;
        let has_edge = |a: usize, b: usize| order.later(a)[b] && core.components[a] == core.components[b];
        let rows = |edge: &dyn Fn(usize, usize) -> bool| -> Vec<Bits<W>> {
            symbols.iter().map(|&own| Bits::of((0..symbols.len()).filter(|&other| edge(own, symbols[other])))).collect()
        };
        let (later, earlier) = (rows(&has_edge), rows(&|a, b| has_edge(b, a)));
        let forbidden = later.iter().zip(&earlier).map(|(&later, &earlier)| later & earlier).collect();
        Space { later, earlier, forbidden, steps_left: budget.into() }
    }

    pub fn all(&self) -> Bits<W> {
        Bits::of(0..self.later.len())
    }

    pub fn spend(&self, steps: usize) -> ControlFlow<Stop> {
        let left = self.steps_left.get().saturating_sub((steps * (1 + W / 3)) as u64);
        self.steps_left.set(left);
        if left == 0 { ControlFlow::Break(Stop::OutOfSteps) } else { ControlFlow::Continue(()) }
    }

    /// The sizes of cliques of forbidden pairs that cover `vertices`. A chain takes at most one vertex from each.
    pub fn cliques(&self, mut vertices: Bits<W>) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let (mut candidates, mut size) = (vertices, 0);
            while let Some(vertex) = candidates.first() {
                (vertices, candidates, size) =
                    (vertices.without(vertex), candidates & self.forbidden[vertex], size + 1);
            }
            (size > 0).then_some(size)
        })
    }

    /// Those of `others` that would close a cycle through `vertex`, which has just joined `chain`.
    fn barred_by(&self, chain: Bits<W>, vertex: usize, others: Bits<W>) -> Bits<W> {
        let neighbours_of_closure = |edges: &[Bits<W>]| {
            let (mut reached, mut done) = (edges[vertex], Bits::EMPTY);
            while let Some(next) = ((reached & chain) - done).first() {
                (reached, done) = (reached | edges[next], done.with(next));
            }
            reached
        };
        others & neighbours_of_closure(&self.later) & neighbours_of_closure(&self.earlier)
    }

    /// Every chain but the empty one, if there are at most `most`.
    pub fn all_chains(&self, most: usize) -> Option<Vec<Bits<W>>> {
        let (mut chains, mut pending) = (Vec::new(), vec![(Bits::EMPTY, self.all())]);
        while let Some((chain, mut open)) = pending.pop() {
            while let Some(vertex) = open.first() {
                open = open.without(vertex);
                chains.push(chain.with(vertex));
                pending.push((chain.with(vertex), open - self.barred_by(chain, vertex, open)));
            }
            if chains.len() > most {
                return None;
            }
        }
        Some(chains)
    }

    /// Visits every chain within `vertices` that no other vertex can join and whose size is in `sizes`.
    pub fn maximal_chains(
        &self,
        vertices: Bits<W>,
        sizes: RangeInclusive<usize>,
        visit: &mut dyn FnMut(Bits<W>) -> ControlFlow<Stop>,
    ) -> ControlFlow<Stop> {
        // A chain, the vertices that may still join it, and those that could but were left out.
        let mut pending = vec![(Bits::EMPTY, vertices, Bits::EMPTY)];
        while let Some((chain, open, left_out)) = pending.pop() {
            let size = chain.len();
            self.spend(4 + size + open.len())?;
            let needed = sizes.start().saturating_sub(size);
            if self.cliques(open).take(needed).count() < needed {
                continue;
            }
            match open.first() {
                None if left_out.is_empty() => visit(chain)?,
                Some(vertex) if size < *sizes.end() => {
                    let open = open.without(vertex);
                    let barred = self.barred_by(chain, vertex, open | left_out);
                    if !open.is_empty() {
                        pending.push((chain, open, left_out.with(vertex)));
                    }
                    pending.push((chain.with(vertex), open - barred, left_out - barred));
                }
                _ => {}
            }
        }
        ControlFlow::Continue(())
    }
}
