//! For what cannot evaluate the tests that choose a type: an element may then have any of its types.

use foldhash::HashMap;

use super::Losses;
use crate::collections::IndexSet;
use crate::expr::Tree;
use crate::schema::{Child, Grammar, TypeId};

impl Grammar {
    pub fn has_type_alternatives(&self) -> bool {
        self.types.iter().any(|element| !element.type_alternatives.is_empty())
    }

    /// The types that an element of this one can come to have.
    pub fn outcomes(&self, id: TypeId) -> Vec<TypeId> {
        let element = &self.types[id];
        let may_stay = element.traits.type_alternatives.last().is_none_or(|last| last.condition.is_some());
        let is_possible = |&id: &TypeId| !self.types[id].is_error_type();
        let all: IndexSet<TypeId> = element.type_alternatives.iter().copied().chain(may_stay.then_some(id)).collect();
        all.into_iter().filter(is_possible).collect()
    }

    /// All types keep their numbers.
    pub fn forget_type_alternatives(&mut self, losses: &mut Losses) {
        let with_type_alternatives = (0..self.types.len()).filter(|&id| !self.types[id].type_alternatives.is_empty());
        let outcomes: HashMap<TypeId, Vec<TypeId>> = with_type_alternatives.map(|id| (id, self.outcomes(id))).collect();
        if outcomes.is_empty() {
            return;
        }
        for element in self.types.iter_mut().filter(|element| !element.type_alternatives.is_empty()) {
            losses.add(element, "the tests that choose its type are not kept, so it may have any of those types");
            element.type_alternatives.clear();
            element.traits.type_alternatives.clear();
        }
        self.replace_children(&mut |child| {
            let own = outcomes.get(&child.type_id).map_or(std::slice::from_ref(&child.type_id), Vec::as_slice);
            let leaves = own.iter().map(|&type_id| Tree::Leaf(Child { type_id, ..child.clone() }));
            (!own.is_empty()).then(|| Tree::choice(leaves))
        });
        // A wildcard looks up just one type.
        self.globals.values_mut().filter(|id| outcomes.contains_key(id)).for_each(|id| *id = Grammar::UNCHECKED);
    }
}
