//! `optimal`'s second method, for few symbols of which most pairs are forbidden.
//!
//! There the bounds are weak, and branch and bound tries the same short chains in many orders. But a partition's
//! worth is a sum over its chains, and chains are few, so each set of remaining symbols can be solved once.

use foldhash::HashMap;

use super::search::{Bits, Space};

/// With these, a chain has at most 8 vertices and no size occurs 16 times, so that a [`Worth`] holds them all.
const MOST_VERTICES: usize = 30;
const MOST_CHAINS: usize = 300;
const MOST_SETS: usize = 400_000;

/// First how many chains are saved, then a hexadecimal digit for the number of each size; and then the support.
type Worth = (u64, u64);

struct Solver {
    /// By their first vertex.
    chains: Vec<Vec<(u32, Worth)>>,
    /// The worth of each set's best partition, and the chain of it that has the set's first vertex.
    solved: HashMap<u32, (Worth, u32)>,
}

/// The best partition, unless there are too many vertices, chains or sets.
pub(super) fn best_partition<const W: usize>(
    space: &Space<W>,
    support: impl Fn(Bits<W>) -> u64,
) -> Option<Vec<Bits<W>>> {
    let vertices = Some(space.all().len()).filter(|&count| count <= MOST_VERTICES)?;
    let mut solver = Solver { chains: vec![Vec::new(); vertices], solved: HashMap::default() };
    for chain in space.all_chains(MOST_CHAINS)? {
        let saved = chain.len() as u64 - 1;
        let worth = ((saved << 56) + ((1 << (4 * saved)) >> 4), support(chain));
        solver.chains[chain.first()?].push((chain.iter().map(|vertex| 1 << vertex).sum(), worth));
    }
    let (mut remaining, mut partition) = ((1 << vertices) - 1, Vec::new());
    while remaining != 0 {
        let chain = solver.solve(remaining)?.1;
        partition.push(Bits::of((0..vertices).filter(|vertex| chain >> vertex & 1 == 1)));
        remaining -= chain;
    }
    Some(partition)
}

impl Solver {
    fn solve(&mut self, set: u32) -> Option<(Worth, u32)> {
        match self.solved.get(&set) {
            Some(&known) => return Some(known),
            None if set == 0 => return Some(((0, 0), 0)),
            None if self.solved.len() >= MOST_SETS => return None,
            None => {}
        }
        let (first, mut best) = (set.trailing_zeros() as usize, None);
        for index in 0..self.chains[first].len() {
            let (chain, worth) = self.chains[first][index];
            if chain & !set == 0 {
                let rest = self.solve(set - chain)?.0;
                best = best.max(Some(((worth.0 + rest.0, worth.1 + rest.1), chain)));
            }
        }
        self.solved.insert(set, best?);
        best
    }
}

#[cfg(test)]
mod tests {
    use super::super::search::{Core, Space};
    use super::super::{Order, optimal};
    use crate::infer::summary::{Pairs, Spot, Tally};
    use crate::source::Position;

    /// These samples are too small for `optimal` to come here itself.
    #[test]
    fn agrees_with_branch_and_bound() {
        let (mut random, mut compared) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..300 {
            let mut pairs = Pairs::default();
            for _ in 0..random.usize(15..60) {
                let word: Vec<u32> = (0..random.usize(2..5)).map(|_| random.u32(..10)).collect();
                pairs.add_word(&word, Tally::spread(1), Spot { document: 0, position: Position::START });
            }
            let order = Order::new(pairs, 0);
            let core = Core::new(&order);
            let Some(found) = super::best_partition(&Space::<1>::new(&order, &core, 0), |_| 0) else { continue };
            let sizes = |sets: Vec<Vec<usize>>| {
                assert!(sets.iter().all(|set| order.sorted(set).len() == set.len()), "{sets:?} has a cycle");
                let mut sizes: Vec<usize> = sets.iter().map(Vec::len).collect();
                sizes.sort_unstable();
                sizes
            };
            if core.free.is_empty() {
                assert_eq!(sizes(core.expand(&found)), sizes(optimal::chains(&order).0));
                compared += 1;
            }
        }
        assert!(compared > 100, "only {compared} samples were compared");
    }
}
