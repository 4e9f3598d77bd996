//! conMiner, the paper's Algorithm 1. Its lines 1 and 2 are [`Order`]; lines 9 to 13 are shared by all algorithms.

use super::first_fit::{GrowingChain, first_fit};
use super::ramsey::clique_removal;
use super::{Order, Sets};

/// Edge tests. A thousand symbols fit in it, however many of their pairs are forbidden.
const BUDGET: u64 = 250_000_000;

pub(super) fn chains(order: &Order) -> (Sets, Option<String>) {
    let (mut graph, mut unconstrained): (Vec<usize>, Vec<usize>) =
        (0..order.width()).partition(|&symbol| !order.forbidden[symbol].is_clear());
    let (mut sets, mut steps) = (Sets::new(), 0);
    // Lines 3 to 7.
    while !graph.is_empty() || !unconstrained.is_empty() {
        // Departure: the loop takes up to cubic time, which is hours for ten thousand symbols.
        if steps > BUDGET {
            sets.extend(first_fit(order, graph));
            let caveat =
                format!("conMiner passed its budget of {BUDGET} steps, and placed the remaining names greedily");
            return (sets, Some(caveat));
        }
        let mut set = clique_removal(&order.forbidden, &graph, &mut steps, BUDGET);
        graph.retain(|symbol| set.binary_search(symbol).is_err());
        // Line 8: the symbols in no forbidden pair join the first set.
        set.append(&mut unconstrained);
        // Departure: an independent set can still have a cycle. Symbols that close one go back into the graph.
        let mut chain = GrowingChain::new(order);
        graph.extend(set.into_iter().filter(|&symbol| !chain.try_add(order, symbol)));
        graph.sort_unstable();
        sets.push(chain.symbols);
    }
    (sets, None)
}
