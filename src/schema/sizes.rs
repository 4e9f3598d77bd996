//! How large the smallest instance of each type is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::atom::{Atom, Check};
use super::grammar::{Child, Grammar, TypeId};
use crate::expr::{Operator, Pattern, Tree};

impl Grammar {
    /// The elements in the smallest instance of `child`, given those of each type.
    pub fn size_of(&self, child: &Child, sizes: &[Option<u64>]) -> Option<u64> {
        match &child.symbol {
            Atom::Nothing => None,
            Atom::Wildcard(wildcard) if wildcard.is_void() => None,
            Atom::Wildcard(wildcard) if wildcard.check == Check::Strict => {
                self.globals.iter().filter(|(name, _)| wildcard.matches(name)).filter_map(|(_, &id)| sizes[id]).min()
            }
            symbol if symbol.is_element() => sizes[child.type_id],
            _ => Some(0),
        }
    }

    /// For each type, the elements in its smallest instance; `None` if it has no finite instance, as in `a = a`.
    pub fn smallest_sizes(&self) -> Vec<Option<u64>> {
        let mut parents = vec![Vec::new(); self.types.len()];
        for (id, each) in self.types.iter().enumerate() {
            each.children.iter().for_each(|child| parents[child.type_id].push(id));
            if each
                .children
                .iter()
                .any(|child| child.symbol.wildcard().is_some_and(|wildcard| wildcard.check == Check::Strict))
            {
                self.globals.values().for_each(|&global| parents[global].push(id));
            }
        }
        let mut sizes = vec![None; self.types.len()];
        // Children mostly have higher numbers than their parents, so they are settled first.
        let mut pending: BinaryHeap<(Reverse<usize>, TypeId)> = (0..sizes.len()).map(|id| (Reverse(0), id)).collect();
        let mut queued = vec![true; sizes.len()];
        while let Some((Reverse(round), id)) = pending.pop() {
            queued[id] = false;
            let each = &self.types[id];
            let content = least_cost(&each.pattern, &|symbol| self.size_of(&each.children[symbol as usize], &sizes));
            let size = content.map(|size| size.saturating_add(1));
            if size != sizes[id] {
                sizes[id] = size;
                for &parent in &parents[id] {
                    if !std::mem::replace(&mut queued[parent], true) {
                        pending.push((Reverse(round + 1), parent));
                    }
                }
            }
        }
        sizes
    }
}

fn least_cost(pattern: &Pattern, cost: &impl Fn(u32) -> Option<u64>) -> Option<u64> {
    match pattern {
        Tree::Empty => Some(0),
        Tree::Leaf(symbol) => cost(*symbol),
        Tree::Repeat(_, occurs) if occurs.optional => Some(0),
        Tree::Repeat(inner, _) => least_cost(inner, cost),
        Tree::Counted(_, count) if count.min == 0 => Some(0),
        Tree::Counted(inner, count) => Some(least_cost(inner, cost)?.saturating_mul(count.min.into())),
        Tree::Group(Operator::Choice, items) => items.iter().filter_map(|item| least_cost(item, cost)).min(),
        Tree::Group(_, items) => {
            items.iter().try_fold(0u64, |sum, item| Some(sum.saturating_add(least_cost(item, cost)?)))
        }
    }
}
