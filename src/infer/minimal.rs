//! Minimal SIREs: from an element's summary to one, and the test of minimality.

use super::chains::{self, Algorithm, Order};
use super::summary::{ElementSummary, NameIndex, Pairs};
use crate::error::{Error, Result};
use crate::expr::{Chain, Tree};
use crate::limits::Limits;

pub(super) struct Children {
    pub tree: Tree<NameIndex>,
    pub caveat: Option<String>,
}

pub(super) fn order(element: &ElementSummary, limits: &Limits) -> Result<Order> {
    let (width, limit) = (element.words.alphabet().len(), limits.children.min(Pairs::WIDEST));
    if width > limit {
        let what = format!(
            "{width} distinct names are more than the {limit} whose order is inferred (--generalize takes any number)"
        );
        return Err(Error::limit(what, "--max-children"));
    }
    Ok(Order::new(element.words.pairs(), element.values.tally.count))
}

pub(super) fn sire(element: &ElementSummary, algorithm: Algorithm, limits: &Limits) -> Result<Children> {
    let order = order(element, limits)?;
    let partition = chains::partition(&order, &element.words, algorithm)?;
    let link = |&symbol: &usize| (order.pairs.name(symbol), order.occurs(symbol));
    let tree = Tree::from_chains(partition.chains.iter().map(|chain| chain.iter().map(link).collect()));
    Ok(Children { tree, caveat: partition.caveat })
}

/// `chains` holds each symbol once.
pub(super) fn is_minimal(order: &Order, chains: &[Chain<usize>]) -> bool {
    let fits = |chain: &Chain<usize>| {
        let keeps_order = |place: usize| chain[..place].iter().all(|earlier| !order.later(chain[place].0)[earlier.0]);
        (0..chain.len()).all(|place| keeps_order(place) && chain[place].1 == order.occurs(chain[place].0))
    };
    let can_merge = |index: usize| chains[..index].iter().any(|other| can_merge(order, &chains[index], other));
    chains.iter().all(fits) && !(0..chains.len()).any(can_merge)
}

/// Whether one chain can keep the orders of both and of the sample. A head that nothing left in the other chain came
/// before can safely go next.
fn can_merge(
    order: &Order,
    mut left: &[(usize, crate::expr::Occurs)],
    mut right: &[(usize, crate::expr::Occurs)],
) -> bool {
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        if right.iter().all(|other| !order.later(other.0)[a.0]) {
            left = &left[1..];
        } else if left.iter().all(|other| !order.later(other.0)[b.0]) {
            right = &right[1..];
        } else {
            return false;
        }
    }
    true
}
