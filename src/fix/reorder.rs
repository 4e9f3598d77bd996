//! Finds the order that an element's children were meant to have.

use foldhash::HashMap;

use crate::expr::{Name, Operator, Pattern, Tree};
use crate::matcher::Cache;
use crate::validate::ContentRun;

/// How far before the first child that is refused a swapped pair may begin.
const LOOK_BACK: usize = 4;
/// Each swap reads the children again, so there is a bound on swaps times children.
const MOST_STEPS: usize = 20_000_000;

/// For each place, the index of the child that belongs there. `runs` are the types that the parent may have.
pub(super) fn order(runs: &[ContentRun<'_>], children: &[&Name], cache: &mut Cache) -> Option<Vec<usize>> {
    let as_written: Vec<usize> = (0..children.len()).collect();
    let progress = |order: &[usize], cache: &mut Cache| {
        runs.iter().map(|run| run.progress(order.iter().map(|&index| children[index]), cache)).max().unwrap_or(0)
    };
    let before = progress(&as_written, cache);
    let sorted: Vec<Vec<usize>> = runs.iter().map(|run| sorted(run, children)).collect();
    let accepted = sorted.iter().filter(|order| progress(order, cache) > children.len());
    let nearest = accepted.min_by_key(|order| order.iter().zip(0..).filter(|&(&index, place)| index != place).count());
    let order = nearest.cloned().or_else(|| swapped(as_written.clone(), children, &mut |order| progress(order, cache)));
    // Where something else is wrong too, no order is accepted.
    let order =
        order.or_else(|| sorted.into_iter().next().filter(|order| runs.len() == 1 && progress(order, cache) >= before));
    order.filter(|order| *order != as_written)
}

/// Each child goes before the first one that no valid content has before it.
fn sorted(run: &ContentRun<'_>, children: &[&Name]) -> Vec<usize> {
    let pattern = &run.element_type().pattern;
    let mut known: HashMap<(&Name, &Name), bool> = HashMap::default();
    // The names so far, each with the place of its first child.
    let (mut order, mut firsts) = (Vec::<usize>::new(), Vec::<(&Name, usize)>::new());
    for (index, &child) in children.iter().enumerate() {
        let mut must_precede = |other| {
            *known.entry((child, other)).or_insert_with(|| {
                let (own, theirs) = (run.symbols(child), run.symbols(other));
                occurrence(pattern, &own, &theirs).precedes && !occurrence(pattern, &theirs, &own).precedes
            })
        };
        let place =
            firsts.iter().filter(|(other, _)| must_precede(other)).map(|(_, place)| *place).min().unwrap_or(index);
        order.insert(place, index);
        firsts.iter_mut().filter(|(_, first)| *first >= place).for_each(|(_, first)| *first += 1);
        if firsts.iter().all(|(name, _)| *name != child) {
            firsts.push((child, place));
        }
    }
    order
}

/// In a repeated group every name may precede every other, so there neighbours are swapped where the children go wrong.
/// `None` unless that makes them right, with one best swap each time.
fn swapped(
    mut order: Vec<usize>,
    children: &[&Name],
    progress: &mut dyn FnMut(&[usize]) -> usize,
) -> Option<Vec<usize>> {
    let mut reached = progress(&order);
    for _ in 0..=MOST_STEPS / LOOK_BACK / order.len().max(1) {
        if reached > order.len() {
            return Some(order);
        }
        let mut outcomes = Vec::new();
        for first in reached.saturating_sub(LOOK_BACK)..(reached + 1).min(order.len().saturating_sub(1)) {
            if children[order[first]] != children[order[first + 1]] {
                order.swap(first, first + 1);
                outcomes.push((progress(&order), first));
                order.swap(first, first + 1);
            }
        }
        outcomes.sort_unstable();
        let (best, first) = outcomes.pop()?;
        if best <= reached || outcomes.last().is_some_and(|(second, _)| *second == best) {
            return None;
        }
        order.swap(first, first + 1);
        reached = best;
    }
    None
}

#[derive(Clone, Copy, Default)]
struct Occurrence {
    has_earlier: bool,
    has_later: bool,
    /// Whether some word has one of the earlier symbols before one of the later.
    precedes: bool,
}

fn occurrence(pattern: &Pattern, earlier: &[u32], later: &[u32]) -> Occurrence {
    match pattern {
        Tree::Empty => Occurrence::default(),
        Tree::Leaf(symbol) => {
            Occurrence { has_earlier: earlier.contains(symbol), has_later: later.contains(symbol), precedes: false }
        }
        Tree::Repeat(inner, _) | Tree::Counted(inner, _) => {
            let (inner, repeats) = (occurrence(inner, earlier, later), pattern.split_count().1.occurs().repeats);
            Occurrence { precedes: inner.precedes || (repeats && inner.has_earlier && inner.has_later), ..inner }
        }
        Tree::Group(operator, items) => items.iter().fold(Occurrence::default(), |so_far, item| {
            let next = occurrence(item, earlier, later);
            let (forward, backward) = (so_far.has_earlier && next.has_later, next.has_earlier && so_far.has_later);
            let across = match operator {
                Operator::Choice => false,
                Operator::Sequence => forward,
                Operator::Interleave => forward || backward,
            };
            Occurrence {
                has_earlier: so_far.has_earlier || next.has_earlier,
                has_later: so_far.has_later || next.has_later,
                precedes: so_far.precedes || next.precedes || across,
            }
        }),
    }
}
