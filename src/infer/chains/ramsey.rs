//! Boppana and Halldórsson's approximation of a maximum independent set, within O(n / log² n) of the best.

use fixedbitset::FixedBitSet;

/// A pivot, with the branch that was taken after it.
struct Turn {
    pivot: usize,
    into_neighbours: bool,
    previous: Option<usize>,
}

/// `Ramsey`: a clique and an independent set among `vertices`.
///
/// It takes a pivot, and recurses into its neighbours for a clique and into the others for an independent set. So
/// the best clique is the path of the recursion with the most turns into neighbours, and the best independent set
/// the path with the most other turns. Following paths needs no call stack, which could be as deep as the graph.
fn ramsey(edges: &[FixedBitSet], vertices: &[usize], steps: &mut u64) -> [Vec<usize>; 2] {
    let mut turns: Vec<Turn> = Vec::new();
    let mut best: [(usize, Option<usize>); 2] = [(0, None); 2];
    let mut pending = vec![(vertices.to_vec(), None, [0, 0])];
    while let Some((vertices, previous, sizes)) = pending.pop() {
        let Some((&pivot, rest)) = vertices.split_first() else {
            for (best, size) in best.iter_mut().zip(sizes).filter(|(best, size)| *size > best.0) {
                *best = (size, previous);
            }
            continue;
        };
        *steps += rest.len() as u64 + 16;
        let (neighbours, others) = rest.iter().partition(|&&vertex| edges[pivot][vertex]);
        for (branch, into_neighbours) in [(neighbours, true), (others, false)] {
            turns.push(Turn { pivot, into_neighbours, previous });
            let sizes = [sizes[0] + usize::from(into_neighbours), sizes[1] + usize::from(!into_neighbours)];
            pending.push((branch, Some(turns.len() - 1), sizes));
        }
    }
    [(best[0].1, true), (best[1].1, false)].map(|(last, wanted)| {
        let path = std::iter::successors(last, |&turn| turns[turn].previous).map(|turn| &turns[turn]);
        let mut set: Vec<usize> = path.filter(|turn| turn.into_neighbours == wanted).map(|turn| turn.pivot).collect();
        set.reverse();
        set
    })
}

/// `CliqueRemoval`: the largest independent set that `Ramsey` finds as its cliques are taken away, one after
/// another. `vertices` are in ascending order. It stops early, with the best so far, when `steps` passes `budget`.
pub(super) fn clique_removal(edges: &[FixedBitSet], vertices: &[usize], steps: &mut u64, budget: u64) -> Vec<usize> {
    let mut remaining = vertices.to_vec();
    let mut largest = Vec::new();
    while remaining.len() > largest.len() && (largest.is_empty() || *steps <= budget) {
        let [clique, independent] = ramsey(edges, &remaining, steps);
        if independent.len() > largest.len() {
            largest = independent;
        }
        remaining.retain(|vertex| clique.binary_search(vertex).is_err());
    }
    largest
}
