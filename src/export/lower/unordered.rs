//! Content for formats without order, which can say only which names occur together and whether they repeat.

use super::widen::counts_only;
use crate::expr::{Occurs, Operator, Pattern, Tree};

/// An expression of choices and interleavings in which each name stands once and only names repeat.
pub(super) fn lower(pattern: &Pattern, wildcard: Option<u32>) -> Pattern {
    let named = pattern.project(|&symbol| Some(symbol) != wildcard);
    let others =
        wildcard.map(|wildcard| Tree::Leaf(wildcard).repeat(pattern.counts()[&wildcard].union(Occurs::OPTIONAL)));
    Tree::interleave([without_order(&named)].into_iter().chain(others))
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
