//! Wider expressions for when the exact one cannot be written. Each keeps as much as fits.

use super::unfold::{self, Room};
use crate::expr::{Chain, Occurs, Operator, Pattern, Tree};
use crate::sorting::Sorting;

/// An inexact model is worth less space than an exact one: this share of the budget, or a few times its names.
const SHARE_OF_BUDGET: usize = 5;
const COPIES_OF_NAMES: usize = 4;
/// Each try builds an automaton.
const MOST_FAILED_TRIES: usize = 16;

/// Each name as often as in `pattern`, in any order.
pub(super) fn counts_only(pattern: &Pattern) -> Pattern {
    Tree::from_chains(pattern.counts().into_iter().map(|link| vec![link]))
}

/// A deterministic expression without interleaving that accepts all that `pattern` does.
pub(super) fn deterministic(pattern: &Pattern, room: Room) -> Pattern {
    let parts = match pattern {
        Tree::Group(Operator::Sequence, items) => Some((Operator::Sequence, runs(items))),
        Tree::Group(Operator::Choice, items) => {
            let choice = |part: Vec<&Pattern>| Tree::choice(part.into_iter().cloned());
            Some((Operator::Choice, unfold::overlapping(items).into_iter().map(choice).collect()))
        }
        _ => None,
    };
    let fit = |part: &Pattern, room: Room| unfold::within(part, room).unwrap_or_else(|_| deterministic(part, room));
    // Parts that share no name can be widened one by one, which keeps a fixed head or tail.
    let by_parts = match (pattern, parts) {
        (Tree::Repeat(inner, Occurs::OPTIONAL), _) => Some(fit(inner, room).repeat(Occurs::OPTIONAL)),
        (_, Some((operator, parts))) if parts.len() > 1 => {
            let hard = parts.iter().filter(|part| !unfold::is_deterministic(part)).count().max(1);
            let share = Room { names: room.names / hard, nesting: room.nesting.saturating_sub(1) };
            Some(Tree::group(operator, parts.iter().map(|part| fit(part, share)).collect::<Vec<_>>()))
        }
        _ => None,
    };
    by_parts.filter(|whole| room.admits(whole)).unwrap_or_else(|| keep_some(pattern.wider_chains(), room))
}

/// Cuts a sequence wherever no name stands on both sides.
fn runs(items: &[Pattern]) -> Vec<Pattern> {
    let last: foldhash::HashMap<u32, usize> =
        items.iter().enumerate().flat_map(|(index, item)| item.leaves().map(move |&symbol| (symbol, index))).collect();
    let (mut runs, mut start, mut reach) = (Vec::new(), 0, 0);
    for (index, item) in items.iter().enumerate() {
        reach = item.leaves().map(|symbol| last[symbol]).fold(reach, usize::max);
        if reach == index {
            runs.push(Tree::sequence(items[start..=index].iter().cloned()));
            start = index + 1;
        }
    }
    runs
}

/// Starts with every name free to come anywhere, and binds whole chains, then single names, while the result fits.
fn keep_some(mut chains: Vec<Chain<u32>>, room: Room) -> Pattern {
    chains.order_by_key(|chain| std::cmp::Reverse(chain.len()));
    let names: usize = chains.iter().map(Vec::len).sum();
    let budget = room.names.min((room.names / SHARE_OF_BUDGET).max(COPIES_OF_NAMES * names));
    let binding = || chains.iter().filter(|chain| !matches!(chain[..], [(_, Occurs::STAR)]));
    let single =
        |required: bool| binding().flatten().filter(move |link| link.1.optional != required).map(std::slice::from_ref);
    let tries = binding().take(1).map(Vec::as_slice).chain(single(true)).chain(single(false));

    let mut bound = foldhash::HashSet::default();
    let mut best = Tree::any_of(chains.iter().flatten().map(|link| link.0));
    let mut failures = 0;
    for links in tries.take_while(|_| names <= budget) {
        if links.iter().all(|link| bound.contains(&link.0)) {
            continue;
        }
        let mut more = bound.clone();
        more.extend(links.iter().map(|link| link.0));
        match with_free_names(&chains, &more, Room { names: budget, ..room }) {
            Some(pattern) => (best, bound) = (pattern, more),
            None if failures == MOST_FAILED_TRIES => break,
            None => failures += 1,
        }
    }
    best
}

fn with_free_names(chains: &[Chain<u32>], bound: &foldhash::HashSet<u32>, room: Room) -> Option<Pattern> {
    // The free names all behave alike, so one of them stands for all in the automaton.
    let free: Vec<u32> = chains.iter().flatten().map(|link| link.0).filter(|symbol| !bound.contains(symbol)).collect();
    let kept = chains.iter().map(|chain| chain.iter().filter(|link| bound.contains(&link.0)).copied().collect());
    let small = Tree::from_chains(kept.chain(free.first().map(|&symbol| vec![(symbol, Occurs::STAR)])));
    let unfolded = unfold::within(&small, room).ok()?;
    let weight = |symbol: &u32| if free.first() == Some(symbol) { free.len() } else { 1 };
    let spelled_out = |symbol: &u32| match free.first() {
        Some(first) if first == symbol => Tree::choice(free.iter().copied().map(Tree::Leaf)),
        _ => Tree::Leaf(*symbol),
    };
    let is_small = unfolded.leaves().map(weight).sum::<usize>() <= room.names;
    is_small.then(|| unfolded.substitute(&mut &spelled_out)).filter(|whole| room.admits(whole))
}
