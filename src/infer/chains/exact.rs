//! The paper's exact method: conMiner with a true maximum set at each step.
//!
//! Departure: the set is a largest one without a cycle, not merely without a forbidden pair. It is found by branch
//! and bound rather than by listing all maximal sets, with the same result. Taking the largest first does not always
//! give the fewest chains; `optimal` does that.

use std::ops::ControlFlow;

use super::search::{Bits, Core, Space, Stop, WIDE, WIDEST_CORE};
use super::{Order, Sets};
use crate::error::{Error, ErrorKind, Result};

const BUDGET: u64 = 1_000_000_000;

pub(super) fn chains(order: &Order) -> Result<Sets> {
    let core = Core::new(order);
    let found = match core.symbols.len() {
        ..=64 => largest_first::<1>(order, &core),
        65..=WIDEST_CORE => largest_first::<WIDE>(order, &core),
        _ => None,
    };
    found.ok_or_else(|| {
        let message = format!(
            "{} names vary in order, which is past the exact algorithm's budget of {BUDGET} steps and {WIDEST_CORE} \
             names; --algorithm optimal gives the best that it finds",
            core.symbols.len()
        );
        Error::new(ErrorKind::Limit, message)
    })
}

fn largest_first<const W: usize>(order: &Order, core: &Core) -> Option<Sets> {
    let space = Space::<W>::new(order, core, BUDGET);
    let (mut remaining, mut chains) = (space.all(), Vec::new());
    while !remaining.is_empty() {
        let mut largest = Bits::EMPTY;
        loop {
            let larger = largest.len() + 1..=usize::MAX;
            let take = &mut |chain: Bits<W>| {
                largest = chain;
                ControlFlow::Break(Stop::Satisfied)
            };
            match space.maximal_chains(remaining, larger, take) {
                ControlFlow::Break(Stop::Satisfied) => {}
                ControlFlow::Break(Stop::OutOfSteps) => return None,
                ControlFlow::Continue(()) => break,
            }
        }
        remaining = remaining - largest;
        chains.push(largest);
    }
    Some(core.expand(&chains))
}
