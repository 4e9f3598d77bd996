//! The fewest chains, then the longest first, then the orders that the sample shows most often.
//!
//! In such a partition each chain is maximal among the symbols that the longer chains leave, or a symbol could move
//! up. So branch and bound needs only to try maximal chains, in descending size, for each number of chains in turn.

use std::cmp::{Ordering, Reverse};
use std::ops::ControlFlow;

use foldhash::HashMap;

use super::first_fit::first_fit;
use super::search::{Bits, Core, Space, Stop, WIDE, WIDEST_CORE};
use super::{Order, Sets, conminer, subsets};
use crate::sorting::Sorting;

/// Steps for proving the sizes, before and after `subsets` is tried, and then for choosing among equal partitions.
const FIRST_BUDGET: u64 = 10_000_000;
const PROOF_BUDGET: u64 = 120_000_000;

const TIE_BUDGET: u64 = 40_000_000;
/// Pairs of symbols looked at while polishing the starting point.
const POLISH_BUDGET: usize = 10_000_000;
const MOST_REMEMBERED: usize = 200_000;

pub(super) fn chains(order: &Order) -> (Sets, Option<String>) {
    let core = Core::new(order);
    if core.symbols.is_empty() {
        return (vec![core.free], None);
    }
    let start = polish(order, conminer::chains(order).0);
    let (sets, proven) = match core.symbols.len() {
        ..=64 => Search::<1>::run(order, &core, &start),
        65..=WIDEST_CORE => Search::<WIDE>::run(order, &core, &start),
        _ => {
            let proven = is_evidently_best(order, &start);
            (start, proven)
        }
    };
    if proven {
        return (sets, None);
    }
    let caveat = "the search ran past its budget, so the result is unproven: it is minimal by inclusion and no worse \
                  than conMiner's, but fewer or longer chains may exist";
    (tighten(order, sets), Some(caveat.into()))
}

/// Better partitions have lower ranks.
fn rank(sizes: impl Iterator<Item = usize>) -> (usize, Reverse<Vec<usize>>) {
    let mut sizes: Vec<usize> = sizes.collect();
    sizes.order_by_key(|&size| Reverse(size));
    (sizes.len(), Reverse(sizes))
}

/// A partition that is no worse and in which no two chains can merge.
fn tighten(order: &Order, mut sets: Sets) -> Sets {
    sets.order_by_key(|set| Reverse(set.len()));
    let mut sets = first_fit(order, sets.concat());
    sets.order_by_key(|set| Reverse(set.len()));
    sets
}

/// Culberson's iterated greedy: refitting whole chains in another order never needs more chains, and often fewer.
fn polish(order: &Order, sets: Sets) -> Sets {
    let mut best = tighten(order, sets);
    let mut current = best.clone();
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..(POLISH_BUDGET / order.width().pow(2)).min(order.width()) {
        random.shuffle(&mut current);
        current = tighten(order, first_fit(order, current.concat()));
        if rank(current.iter().map(Vec::len)) < rank(best.iter().map(Vec::len)) {
            best.clone_from(&current);
        }
    }
    best
}

/// Whether the symbols after the first chain, and one of that chain, form forbidden pairs with each other.
fn is_evidently_best(order: &Order, sets: &Sets) -> bool {
    let rest = order.mask(&sets[1..].concat());
    let conflicts = |symbol: usize| order.forbidden[symbol].intersection_count(&rest);
    rest.ones().all(|symbol| conflicts(symbol) == sets.len() - 2 && sets.len() == rest.count_ones(..) + 1)
        && sets[0].iter().any(|&symbol| conflicts(symbol) == sets.len() - 1)
}

struct Search<'a, const W: usize> {
    space: &'a Space<W>,
    /// Those that are being divided.
    vertices: Bits<W>,
    /// How often each two vertices were seen in order, and each vertex with the free symbols.
    support: Vec<Vec<u64>>,
    support_of_free: Vec<u64>,
    /// The number of chains being tried.
    target: usize,
    breaking_ties: bool,
    best: Vec<Bits<W>>,
    best_support: u64,
    /// The most support with which these vertices were left over after chains of these sizes.
    visited: HashMap<(Bits<W>, Vec<u16>), u64>,
}

impl<const W: usize> Search<'_, W> {
    /// Returns the best partition found, and whether its sizes are proven the best.
    fn run(order: &Order, core: &Core, start: &Sets) -> (Sets, bool) {
        let space = Space::<W>::new(order, core, FIRST_BUDGET);
        let support_with = |others: &[usize], symbol: usize| {
            others.iter().map(|&other| order.support(symbol, other)).collect::<Vec<_>>()
        };
        let vertex: HashMap<usize, usize> = core.symbols.iter().copied().zip(0..).collect();
        let mut best: Vec<Bits<W>> =
            start.iter().map(|set| Bits::of(set.iter().filter_map(|s| vertex.get(s).copied()))).collect();
        best.retain(|chain| !chain.is_empty());
        best.order_by_key(|chain| Reverse(chain.len()));
        let mut search = Search {
            space: &space,
            vertices: space.all(),
            support: core.symbols.iter().map(|&symbol| support_with(&core.symbols, symbol)).collect(),
            support_of_free: core.symbols.iter().map(|&symbol| support_with(&core.free, symbol).iter().sum()).collect(),
            target: 0,
            breaking_ties: false,
            best_support: 0,
            best,
            visited: HashMap::default(),
        };
        let is_divided = search.prove_by_parts(&core.parts()).is_some();
        space.steps_left.set(FIRST_BUDGET);
        let proven = is_divided || search.prove().is_continue() || search.prove_by_subsets() || {
            space.steps_left.set(PROOF_BUDGET);
            search.prove().is_continue()
        };
        if proven {
            search.best_support =
                search.best.iter().enumerate().map(|(index, &chain)| search.support_of(chain, index == 0)).sum();
            search.breaking_ties = true;
            // Large independent parts have so many ties that no budget would see them all.
            space.steps_left.set(if is_divided && core.symbols.len() > 24 { FIRST_BUDGET / 2 } else { TIE_BUDGET });
            _ = search.try_target(search.best.len());
        }
        (core.expand(&search.best), proven)
    }

    fn prove(&mut self) -> ControlFlow<Stop> {
        // Working down from the best known keeps whatever was gained if the budget runs out.
        while self.best.len() > 2 {
            let known = self.best.len();
            self.try_target(known - 1)?;
            if self.best.len() == known {
                break;
            }
        }
        self.try_target(self.best.len())
    }

    fn prove_by_subsets(&mut self) -> bool {
        let Some(best) = subsets::best_partition(self.space, |chain| self.support_of(chain, false)) else {
            return false;
        };
        self.best = best;
        self.best.order_by_key(|chain| Reverse(chain.len()));
        true
    }

    /// No cycle leaves its part, so a chain is a chain of each part. The part that needs most chains sets their number,
    /// and within that number each part has its own best sizes. Together, their choices would multiply.
    fn prove_by_parts(&mut self, parts: &[Bits<W>]) -> Option<()> {
        if parts.len() < 2 {
            return None;
        }
        let whole = std::mem::take(&mut self.best);
        let outcome = self.solve_parts(parts, &whole);
        self.vertices = self.space.all();
        self.best = outcome.clone().unwrap_or(whole);
        outcome.map(drop)
    }

    fn solve_parts(&mut self, parts: &[Bits<W>], start: &[Bits<W>]) -> Option<Vec<Bits<W>>> {
        let mut solved = Vec::new();
        for &part in parts {
            self.vertices = part;
            self.best = start.iter().map(|&chain| chain & part).filter(|chain| !chain.is_empty()).collect();
            self.best.order_by_key(|chain| Reverse(chain.len()));
            self.prove().continue_value()?;
            solved.push((part, std::mem::take(&mut self.best)));
        }
        let mut chains = vec![Bits::EMPTY; solved.iter().map(|(_, own)| own.len()).max()?];
        for (part, own) in solved {
            (self.vertices, self.best) = (part, own);
            self.try_target(chains.len()).continue_value()?;
            chains.iter_mut().zip(&self.best).for_each(|(chain, &own)| *chain = *chain | own);
        }
        Some(chains)
    }

    fn try_target(&mut self, target: usize) -> ControlFlow<Stop> {
        self.target = target;
        self.visited.clear();
        self.extend(&mut Vec::new(), self.vertices, 0)
    }

    fn support_of(&self, chain: Bits<W>, is_first: bool) -> u64 {
        let with_earlier = |vertex: usize| {
            chain.iter().take_while(|&other| other < vertex).map(|other| self.support[vertex][other]).sum::<u64>()
        };
        chain.iter().map(|vertex| with_earlier(vertex) + if is_first { self.support_of_free[vertex] } else { 0 }).sum()
    }

    /// The best sizes that `chosen` could be completed to, with none over `cap`, if `target` chains can be enough.
    /// Any `j` chains take at most `j` vertices from each clique.
    fn hoped_sizes(&self, chosen: &[Bits<W>], remaining: Bits<W>, cap: usize) -> Option<Vec<usize>> {
        let cliques: Vec<usize> = self.space.cliques(remaining).collect();
        let mut sizes: Vec<usize> = chosen.iter().map(|chain| chain.len()).collect();
        let (mut room, mut left) = (0, remaining.len());
        while left > 0 && sizes.len() < self.target {
            room += cliques.iter().filter(|&&size| size > sizes.len() - chosen.len()).count();
            let size = room.min(cap);
            (room, left) = (room - size, left - size);
            sizes.push(size);
        }
        (left == 0).then_some(sizes)
    }

    /// At most the support that chains of up to `cap` vertices can find in `remaining`.
    fn hoped_support(&self, remaining: Bits<W>, cap: usize) -> u64 {
        let mut partners = Vec::new();
        let doubled = remaining.iter().map(|vertex| {
            partners.clear();
            partners.extend(
                (remaining - self.space.forbidden[vertex])
                    .without(vertex)
                    .iter()
                    .map(|other| self.support[vertex][other]),
            );
            partners.sort_unstable();
            partners.iter().rev().take(cap - 1).sum::<u64>()
        });
        doubled.sum::<u64>() / 2
    }

    fn compare_with_best(&self, sizes: &[usize]) -> Ordering {
        // A hope can have fewer chains than any real partition, so its length is not compared.
        if self.best.len() > self.target {
            Ordering::Greater
        } else {
            sizes.iter().copied().cmp(self.best.iter().map(|chain| chain.len()))
        }
    }

    /// Whether chains of up to `cap` vertices might complete `chosen` to something better than the best.
    fn is_promising(&self, chosen: &[Bits<W>], remaining: Bits<W>, cap: usize, support: u64) -> bool {
        match self.hoped_sizes(chosen, remaining, cap).map(|sizes| self.compare_with_best(&sizes)) {
            None | Some(Ordering::Less) => false,
            Some(order) if !self.breaking_ties => order == Ordering::Greater,
            Some(_) if chosen.is_empty() => true,
            Some(_) => {
                _ = self.space.spend(remaining.len().pow(2));
                support + self.hoped_support(remaining, cap) > self.best_support
            }
        }
    }

    fn extend(&mut self, chosen: &mut Vec<Bits<W>>, remaining: Bits<W>, support: u64) -> ControlFlow<Stop> {
        let space = self.space;
        space.spend(32 + 4 * remaining.len())?;
        let largest = match self.best.get(chosen.len()) {
            Some(chain) if self.breaking_ties => chain.len(),
            _ => chosen.last().map_or(usize::MAX, |chain| chain.len()).min(space.cliques(remaining).count()).max(1),
        };
        let smallest = if self.breaking_ties {
            largest
        } else {
            remaining.len().div_ceil((self.target - chosen.len()).max(1)).max(1)
        };
        for size in (smallest..=largest).rev() {
            if !self.is_promising(chosen, remaining, size, support) {
                break;
            }
            if size == 1 || remaining.is_empty() {
                self.best = chosen.iter().copied().chain(remaining.iter().map(|vertex| Bits::of([vertex]))).collect();
                self.best_support = support;
                self.choose_lone_first(chosen.is_empty());
                break;
            }
            let ended = space.maximal_chains(remaining, size..=size, &mut |chain| {
                let total = support + if self.breaking_ties { self.support_of(chain, chosen.is_empty()) } else { 0 };
                chosen.push(chain);
                let flow = if self.is_new(chosen, remaining - chain, total) {
                    self.extend(chosen, remaining - chain, total)
                } else {
                    space.spend(32)
                };
                chosen.pop();
                flow?;
                if self.breaking_ties || self.is_promising(chosen, remaining, size, support) {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(Stop::Satisfied)
                }
            });
            if ended == ControlFlow::Break(Stop::OutOfSteps) {
                return ended;
            }
        }
        ControlFlow::Continue(())
    }

    /// Where every chain has one vertex, the only choice is which of them the free symbols join.
    fn choose_lone_first(&mut self, all_alone: bool) {
        if all_alone {
            self.best.order_by_key(|chain| Reverse(chain.first().map(|vertex| self.support_of_free[vertex])));
        }
    }

    fn is_new(&mut self, chosen: &[Bits<W>], remaining: Bits<W>, support: u64) -> bool {
        let key = (remaining, chosen.iter().map(|chain| chain.len() as u16).collect());
        if self.visited.get(&key).is_some_and(|&before| before >= support) {
            return false;
        }
        if self.visited.len() < MOST_REMEMBERED / W {
            self.visited.insert(key, support);
        }
        true
    }
}
