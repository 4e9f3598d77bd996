//! Content for formats without order, which can say only which names occur together and whether they repeat.

use super::widen::counts_only;
use crate::expr::{Count, Occurs, Operator, Pattern, Tree};

/// An expression of choices and interleavings in which each name stands once and only names repeat.
pub(super) fn lower(pattern: &Pattern, wildcard: Option<u32>) -> Pattern {
    let named = pattern.project(|&symbol| Some(symbol) != wildcard);
    let others =
        wildcard.map(|wildcard| Tree::Leaf(wildcard).repeat(pattern.counts()[&wildcard].union(Occurs::OPTIONAL)));
    Tree::interleave([without_order(&named)].into_iter().chain(others))
}

/// As [`lower`], for a format that has counts such as `{2,5}`.
pub(super) fn lower_with_counts(pattern: &Pattern, wildcard: Option<u32>) -> Pattern {
    let unordered = lower(&pattern.unrolled(0).0, wildcard);
    if !pattern.has_counts() && pattern.is_single_occurrence() {
        return unordered;
    }
    with_counts(&unordered, &|symbol| {
        let own = (Some(symbol) != wildcard).then(|| pattern.project(|&other| other == symbol))?;
        Some(Count { min: own.least_positive_length(), max: own.length().max })
    })
}

/// `when_present` gives how often a name occurs if it occurs at all.
fn with_counts(tree: &Pattern, when_present: &impl Fn(u32) -> Option<Count>) -> Pattern {
    match tree {
        Tree::Repeat(inner, occurs) => match **inner {
            Tree::Leaf(symbol) if let Some(count) = occurs.repeats.then(|| when_present(symbol)).flatten() => {
                Tree::Leaf(symbol).counted(count).counted(Occurs { repeats: false, ..*occurs }.into())
            }
            _ => with_counts(inner, when_present).repeat(*occurs),
        },
        Tree::Group(operator, items) => {
            Tree::group(*operator, items.iter().map(|item| with_counts(item, when_present)))
        }
        _ => tree.clone(),
    }
}

fn without_order(pattern: &Pattern) -> Pattern {
    match pattern {
        Tree::Repeat(inner, Occurs::OPTIONAL) => without_order(inner).repeat(Occurs::OPTIONAL),
        Tree::Group(operator, items) => {
            let operator = if *operator == Operator::Choice { Operator::Choice } else { Operator::Interleave };
            let part = |part: Vec<&Pattern>| match part[..] {
                [item] => without_order(item),
                _ => counts_only(&Tree::group(operator, part.into_iter().cloned())),
            };
            Tree::group(operator, super::unfold::overlapping(items).into_iter().map(part).collect::<Vec<_>>())
        }
        _ => counts_only(pattern),
    }
}

/// What an unordered expression says beyond each name's own count.
#[derive(Debug, Default)]
pub(in crate::export) struct Presence {
    /// If one of the first names occurs, or there are none, one of the second must.
    pub needs: Vec<(Vec<u32>, Vec<u32>)>,
    /// Sets of names, of which at most one may have a member that occurs.
    pub alternatives: Vec<Vec<Vec<u32>>>,
}

impl Presence {
    pub fn of(pattern: &Pattern) -> Presence {
        let mut presence = Presence::default();
        presence.add(pattern, &[]);
        presence
    }

    /// `tree` must match a word whenever one of `when` occurs, or always if that is empty.
    fn add(&mut self, tree: &Pattern, when: &[u32]) {
        let names = |tree: &Pattern| tree.leaves().copied().collect::<Vec<u32>>();
        match tree {
            Tree::Empty => {}
            Tree::Repeat(inner, occurs) if occurs.optional => self.add(inner, &names(inner)),
            Tree::Counted(_, count) if count.min == 0 => {}
            Tree::Leaf(_) | Tree::Repeat(..) | Tree::Counted(..) => self.need(when, names(tree)),
            Tree::Group(Operator::Choice, items) => {
                if !tree.nullable() {
                    self.need(when, names(tree));
                }
                self.alternatives.push(items.iter().map(names).collect());
                items.iter().for_each(|item| self.add(item, &names(item)));
            }
            Tree::Group(_, items) => items.iter().for_each(|item| self.add(item, when)),
        }
    }

    fn need(&mut self, when: &[u32], then: Vec<u32>) {
        let others: Vec<u32> = when.iter().copied().filter(|symbol| !then.contains(symbol)).collect();
        // One name that is always needed is plain from its count.
        if !others.is_empty() || (when.is_empty() && then.len() > 1) {
            self.needs.push((others, then));
        }
    }
}
