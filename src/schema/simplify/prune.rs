//! Drops the types that no document can have.

use crate::collections::IndexSet;
use crate::expr::Tree;
use crate::schema::{Atom, Check, Child, Grammar, Wildcard};

/// `#any` leaves out the names that its rule mentions, also those that can no longer occur.
fn still_excluding(content: Tree<Child>, before: &[Child]) -> Tree<Child> {
    if content.leaves().all(|child| child.symbol != Atom::Any) {
        return content;
    }
    let names: IndexSet<_> = before.iter().filter_map(|child| child.symbol.name().cloned()).collect();
    let others = Atom::Wildcard(Wildcard { except: names.into_iter().collect(), ..Wildcard::all(Check::Skip) }.into());
    content.map(|child| {
        if child.symbol == Atom::Any { Child { symbol: others.clone(), ..child.clone() } } else { child.clone() }
    })
}

impl Grammar {
    /// Puts a tree in the place of each child and each root. `None` is one that nothing matches.
    pub fn replace_children(&mut self, replace: &mut dyn FnMut(&Child) -> Option<Tree<Child>>) {
        self.change_models(|element| {
            let trees: Vec<Option<Tree<Child>>> = element.children.iter().map(&mut *replace).collect();
            if trees
                .iter()
                .zip(&element.children)
                .any(|(tree, child)| !matches!(tree, Some(Tree::Leaf(same)) if same == child))
            {
                let content = element.pattern.substitute_some(&mut |&symbol| trees[symbol as usize].clone());
                let keeps_names = !trees.contains(&None);
                element.set_content(
                    content.map(|tree| if keeps_names { tree } else { still_excluding(tree, &element.children) }),
                );
            }
        });
        let roots: IndexSet<Child> = self.roots.iter().filter_map(replace).flat_map(|tree| tree.alphabet()).collect();
        self.roots = roots.into_iter().collect();
    }

    /// Keeps the order of the rest, with the groups last.
    pub fn prune(&mut self) {
        let mut is_void = vec![false; self.types.len()];
        while self.types.iter().zip(&is_void).any(|(element, &known)| element.matches_nothing() != known) {
            is_void = self.types.iter().map(|element| element.matches_nothing()).collect();
            self.replace_children(&mut |child| {
                (!is_void[child.type_id] && child.symbol != Atom::Nothing).then(|| Tree::Leaf(child.clone()))
            });
            for element in self.types.iter_mut().filter(|element| !element.alternatives.is_empty()) {
                element.alternatives.retain(|&id| !is_void[id]);
                if element.alternatives.is_empty() {
                    element.set_content(None);
                }
            }
        }
        self.globals.retain(|_, id| !is_void[*id]);
        self.named.retain(|_, named| !is_void[named.type_id]);
        let mut is_kept = self.reached();
        let mut order: Vec<usize> = (0..self.types.len()).filter(|&id| is_kept[id]).collect();
        let groups = (0..self.types.len()).filter(|&id| self.types[id].is_group() && !is_void[id]);
        order.extend(groups.filter(|&id| self.types[id].children.iter().all(|child| is_kept[child.type_id])));
        let mut numbers = vec![Grammar::UNCHECKED; self.types.len()];
        for (number, &id) in order.iter().enumerate() {
            (numbers[id], is_kept[id]) = (number, true);
        }
        self.globals.retain(|_, id| is_kept[*id]);
        let mut types: Vec<_> = std::mem::take(&mut self.types).into_iter().map(Some).collect();
        self.types = order.into_iter().filter_map(|id| types[id].take()).collect();
        self.redirect(&numbers);
    }

    fn reached(&self) -> Vec<bool> {
        let (mut is_reached, mut has_globals) = (vec![false; self.types.len()], false);
        let mut models = foldhash::HashSet::default();
        let named = self.named.values().map(|named| named.type_id);
        let globals = self.globals.values().copied().filter(|_| self.keeps_globals);
        let mut pending: Vec<usize> = self
            .roots
            .iter()
            .map(|root| root.type_id)
            .chain(named)
            .chain(globals)
            .chain([Grammar::UNCHECKED])
            .collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id], true) {
                let element = &self.types[id];
                pending.extend(element.xsi_types.iter().chain(&element.type_alternatives).chain(&element.alternatives));
                if !models.insert(element.model()) {
                    continue;
                }
                pending.extend(element.children.iter().map(|child| child.type_id));
                if !has_globals && element.children.iter().any(|child| child.symbol.looks_up()) {
                    has_globals = true;
                    pending.extend(self.globals.values().chain([&self.lax]));
                }
            }
        }
        is_reached
    }
}
