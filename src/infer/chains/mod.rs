//! Dividing an alphabet into chains: the hard part of finding a minimal SIRE.
//!
//! A *chain* is a set of symbols on which "came before" has no cycle. The paper asks only that a set have no
//! forbidden pair, but `ab`, `bc`, `ca` has none and still no order, so every algorithm here splits such a set.

mod algorithm;
mod condag;
mod conminer;
mod exact;
mod first_fit;
mod optimal;
mod order;
mod ramsey;
mod search;
mod subsets;

pub use algorithm::Algorithm;
pub(crate) use order::Order;

use super::summary::WordSet;
use crate::error::Result;
use crate::sorting::Sorting;

/// Sets of symbols, numbered as in [`Order`].
type Sets = Vec<Vec<usize>>;

pub(crate) struct Partition {
    /// Each in its order, the longest first.
    pub chains: Sets,
    /// What the user should know about this result.
    pub caveat: Option<String>,
}

pub(crate) fn partition(order: &Order, words: &WordSet, algorithm: Algorithm) -> Result<Partition> {
    let (sets, caveat) = match algorithm {
        Algorithm::Optimal => optimal::chains(order),
        Algorithm::Exact => (exact::chains(order)?, None),
        Algorithm::ConMiner => conminer::chains(order),
        Algorithm::ConDag => condag::chains(order, words),
    };
    let mut chains: Sets = sets.iter().filter(|set| !set.is_empty()).map(|set| order.sorted(set)).collect();
    chains.order_by_key(|chain| (std::cmp::Reverse(chain.len()), chain.iter().min().copied()));
    Ok(Partition { chains, caveat })
}
