//! Growing chains one symbol at a time.

use fixedbitset::FixedBitSet;

use super::{Order, Sets};

/// A set without a cycle, kept in an order that the sample allows.
pub(super) struct GrowingChain {
    pub symbols: Vec<usize>,
    /// The symbols that form a forbidden pair with one of these.
    barred: FixedBitSet,
}

impl GrowingChain {
    pub fn new(order: &Order) -> GrowingChain {
        GrowingChain { symbols: Vec::new(), barred: FixedBitSet::with_capacity(order.width()) }
    }

    /// Adds `symbol` unless that closes a cycle.
    pub fn try_add(&mut self, order: &Order, symbol: usize) -> bool {
        if self.barred[symbol] {
            return false;
        }
        let end = self.symbols.iter().rposition(|&earlier| order.later(earlier)[symbol]).map_or(0, |last| last + 1);
        let start = self.symbols[..end].iter().position(|&later| order.later(symbol)[later]).unwrap_or(end);
        // Between its first successor and its last predecessor, whatever it leads to must move behind it.
        let (mut ahead, mut behind) = (Vec::new(), Vec::new());
        if start < end {
            let mut reached = order.later(symbol).clone();
            for &member in &self.symbols[start..end] {
                if !reached[member] {
                    ahead.push(member);
                } else if order.later(member)[symbol] {
                    return false;
                } else {
                    reached.union_with(order.later(member));
                    behind.push(member);
                }
            }
        }
        self.symbols.splice(start..end, ahead.into_iter().chain([symbol]).chain(behind));
        self.barred.union_with(&order.forbidden[symbol]);
        true
    }
}

/// Puts each symbol into the first chain that can take it.
///
/// No two of the resulting chains can merge, since a symbol of the later one was refused by the earlier. Fed the
/// chains of a partition one after another, it needs no more chains than that partition has.
pub(super) fn first_fit(order: &Order, symbols: impl IntoIterator<Item = usize>) -> Sets {
    let mut chains: Vec<GrowingChain> = Vec::new();
    for symbol in symbols {
        if !chains.iter_mut().any(|chain| chain.try_add(order, symbol)) {
            let mut chain = GrowingChain::new(order);
            chain.try_add(order, symbol);
            chains.push(chain);
        }
    }
    chains.into_iter().map(|chain| chain.symbols).collect()
}
