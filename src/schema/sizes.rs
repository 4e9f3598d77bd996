//! How large the smallest instance of each type is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::atom::{Atom, Check, Wildcard};
use super::grammar::{Child, Grammar, TypeId};
use super::model::Dialect;
use crate::collections::IndexSet;
use crate::expr::{Operator, Pattern, Tree};

/// What a nil element counts as, so that it is chosen only where its content would be large or endless.
const NIL: u64 = 500;

/// In elements. `None` is the size of what has no finite instance, as in `a = a`.
///
/// The sizes of elements come first, then those of content models, of the families that `xsi:type` chooses from, and of
/// strict wildcards. What types share is thus worked out once.
#[derive(Debug)]
pub(crate) struct Sizes {
    sizes: Vec<Option<u64>>,
    models: Vec<TypeId>,
    strict: IndexSet<Arc<Wildcard>>,
}

impl Sizes {
    /// No instance may have an element of an `avoided` type.
    pub fn new(grammar: &Grammar, avoided: &HashSet<TypeId>) -> Sizes {
        let wildcards = grammar.children().filter_map(|child| child.symbol.wildcard());
        let strict: IndexSet<_> = wildcards.filter(|wildcard| wildcard.check == Check::Strict).cloned().collect();
        let count = grammar.types.len();
        let mut own = Sizes { sizes: vec![None; 3 * count + strict.len()], models: grammar.first_with_model(), strict };

        let mut needs = vec![Vec::new(); own.sizes.len()];
        let mut families = HashMap::default();
        for (id, element) in grammar.types.iter().enumerate() {
            needs[id].push(own.model(id));
            if own.models[id] == id {
                needs[count + id].extend(element.children.iter().filter_map(|child| own.node_of(child)));
            }
            if element.traits.is_abstract || !element.xsi_types.is_empty() {
                let first = *families.entry(element.family()).or_insert(id);
                needs[id].push(2 * count + first);
                if first == id {
                    needs[2 * count + id].extend(grammar.xsi_types(element).into_iter().map(|(_, id)| own.model(id)));
                }
            }
        }
        for (index, wildcard) in own.strict.iter().enumerate() {
            let known = grammar.globals.iter().filter(|(name, _)| wildcard.matches(name));
            needs[3 * count + index].extend(known.map(|(_, &id)| id));
        }
        own.settle(&needs, |own, node| {
            let least = || needs[node].iter().filter_map(|&need| own.sizes[need]).min();
            let element = &grammar.types[node % count];
            match node / count {
                0 if avoided.contains(&node) => None,
                0 => {
                    let forms = needs[node].iter().skip(usize::from(element.traits.is_abstract));
                    let has_form = !element.traits.is_abstract
                        || grammar.dialect != Dialect::Xsd
                        || needs[node].last().is_some_and(|&family| !needs[family].is_empty());
                    let nil = (element.may_be_nil() && has_form && !element.matches_nothing()).then_some(NIL);
                    forms.filter_map(|&form| own.sizes[form]).chain(nil).min()
                }
                1 if own.models[node - count] != node - count => None,
                1 => least_cost(&element.pattern, &|symbol| own.of_child(&element.children[symbol as usize]))
                    .map(|size| size.saturating_add(1)),
                _ => least(),
            }
        });
        own
    }

    fn settle(&mut self, needs: &[Vec<usize>], size: impl Fn(&Sizes, usize) -> Option<u64>) {
        let mut users = vec![Vec::new(); needs.len()];
        for (node, own) in needs.iter().enumerate() {
            own.iter().for_each(|&need| users[need].push(node));
        }
        // In rounds, so that a model with thousands of children is not measured again for each of them.
        let mut pending: BinaryHeap<(Reverse<usize>, usize)> =
            (0..needs.len()).map(|node| (Reverse(0), node)).collect();
        let mut is_queued = vec![true; needs.len()];
        while let Some((Reverse(round), node)) = pending.pop() {
            is_queued[node] = false;
            let size = size(self, node);
            if size == self.sizes[node] {
                continue;
            }
            self.sizes[node] = size;
            for &user in &users[node] {
                if !is_queued[user] {
                    is_queued[user] = true;
                    pending.push((Reverse(round + 1), user));
                }
            }
        }
    }

    fn model(&self, type_id: TypeId) -> usize {
        self.models.len() + self.models[type_id]
    }

    fn node_of(&self, child: &Child) -> Option<usize> {
        match child.symbol.wildcard().and_then(|wildcard| self.strict.get_index_of(wildcard)) {
            Some(index) => Some(3 * self.models.len() + index),
            None => child.symbol.is_element().then_some(child.type_id),
        }
    }

    /// Of an element that is declared with this type, in whichever form.
    pub fn of_element(&self, type_id: TypeId) -> Option<u64> {
        self.sizes[type_id]
    }

    /// Of an element with just this type's content.
    pub fn of_content(&self, type_id: TypeId) -> Option<u64> {
        self.sizes[self.model(type_id)]
    }

    pub fn of_child(&self, child: &Child) -> Option<u64> {
        match &child.symbol {
            Atom::Nothing => None,
            Atom::Wildcard(wildcard) if wildcard.is_void() => None,
            _ => self.node_of(child).map_or(Some(0), |node| self.sizes[node]),
        }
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
