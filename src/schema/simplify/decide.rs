//! Merges the types that one name has in one content model, as the subset construction does.

use foldhash::HashMap;

use super::{Losses, merged};
use crate::code::Code;
use crate::collections::IndexSet;
use crate::expr::{Name, Operator, Tree};
use crate::schema::{Child, ElementType, Grammar, Model, TypeId};

/// Merged types can be exponentially many. Past this number, all the types of a name become one.
const MOST_MERGED: usize = 2_000;

struct Decider<'a> {
    originals: &'a [ElementType],
    by_name: HashMap<&'a Name, Vec<TypeId>>,
    /// Set `i` is the type that comes `i` places after the originals.
    sets: IndexSet<Vec<TypeId>>,
    /// What the sets come to, by the distinct bodies of their members.
    bodies: HashMap<Vec<TypeId>, ElementType>,
    first_with_body: Vec<TypeId>,
}

impl Grammar {
    pub fn decide_by_name(&mut self, losses: &mut Losses) {
        let originals = self.types.clone();
        let mut decider = Decider::new(&originals);
        let roots = decider.decide(&self.roots, false);
        self.roots = roots.into_iter().collect::<IndexSet<_>>().into_iter().collect();
        // Each model stays alive among the originals or the bodies.
        let mut done = HashMap::<Model, TypeId>::default();
        for id in 0.. {
            if id == self.types.len() {
                let Some((whole, members)) = decider.merge(id - originals.len()) else { break };
                let whole = ElementType { label: self.prefixes.symbol(&whole.name), ..whole };
                losses.add_coded(
                    &whole,
                    Code::MergedRules,
                    format!("its {members} definitions in one place are merged into one"),
                );
                self.types.push(whole);
            }
            let first = *done.entry(self.types[id].model()).or_insert(id);
            let (earlier, [element, ..]) = self.types.split_at_mut(id) else { break };
            if first != id {
                element.share_model(&earlier[first]);
                continue;
            }
            // In a merged type, a name that one member has may be `#any` to another.
            let children = decider.decide(&element.children, element.is_merged && element.wildcard().is_some());
            if children != *element.children {
                let mut symbols = IndexSet::<Child>::default();
                let numbers: Vec<u32> = children.into_iter().map(|child| symbols.insert_full(child).0 as u32).collect();
                let content = without_twins(&element.pattern.map(|&symbol| numbers[symbol as usize]));
                element.set_content(Some(content.map(|&number| symbols[number as usize].clone())));
            }
        }
    }
}

impl<'a> Decider<'a> {
    fn new(originals: &'a [ElementType]) -> Decider<'a> {
        let (mut by_name, mut firsts) = (HashMap::<&Name, Vec<TypeId>>::default(), HashMap::default());
        let mut first_with_body = Vec::new();
        for (id, element) in originals.iter().enumerate() {
            element.name.name().into_iter().for_each(|name| by_name.entry(name).or_default().push(id));
            first_with_body.push(
                *firsts.entry((element.body(), &element.traits, &element.xsi_types, &element.declared)).or_insert(id),
            );
        }
        Decider { originals, by_name, sets: IndexSet::default(), bodies: HashMap::default(), first_with_body }
    }

    /// With `is_open`, each name may also be an element that nothing checks.
    fn decide(&mut self, children: &[Child], is_open: bool) -> Vec<Child> {
        let mut sets: HashMap<&Name, Vec<TypeId>> = HashMap::default();
        for (name, child) in children.iter().filter_map(|child| Some((child.symbol.name()?, child))) {
            sets.entry(name).or_default().push(child.type_id);
        }
        let mut decided = HashMap::default();
        let mut type_of = |name: &Name| {
            let mut set = sets[name].clone();
            if set.len() > 1 && self.sets.len() >= MOST_MERGED {
                set = self.by_name[name].clone();
            }
            set.extend(is_open.then_some(Grammar::UNCHECKED));
            set.sort_unstable();
            set.dedup();
            if set.len() == 1 { set[0] } else { self.originals.len() + self.sets.insert_full(set).0 }
        };
        let decide = |child: &'_ Child| match child.symbol.name() {
            Some(name) => {
                Child { type_id: *decided.entry(name.clone()).or_insert_with(|| type_of(name)), ..child.clone() }
            }
            None => child.clone(),
        };
        children.iter().map(decide).collect()
    }

    /// The type for a set, if there is one of this number, and how many members it has.
    fn merge(&mut self, number: usize) -> Option<(ElementType, usize)> {
        let set = self.sets.get_index(number)?;
        let distinct: IndexSet<TypeId> = set.iter().map(|&id| self.first_with_body[id]).collect();
        let whole = self.bodies.entry(distinct.into_iter().collect()).or_insert_with_key(|distinct| {
            let members: Vec<&ElementType> = distinct.iter().map(|&id| &self.originals[id]).collect();
            if members.iter().any(|element| element.is_unchecked()) {
                self.originals[Grammar::UNCHECKED].clone()
            } else {
                merged(&members, &Child::clone)
            }
        });
        let rules: IndexSet<usize> = set.iter().flat_map(|&id| &self.originals[id].rules).copied().collect();
        let name = self.originals[set[set.len() - 1]].name.clone();
        Some((ElementType { name, rules: rules.into_iter().collect(), ..whole.clone() }, set.len()))
    }
}

/// `a | a` as `a`.
fn without_twins(tree: &Tree<u32>) -> Tree<u32> {
    match tree {
        Tree::Group(Operator::Choice, items) => Tree::choice(items.iter().map(without_twins).collect::<IndexSet<_>>()),
        Tree::Group(operator, items) => Tree::group(*operator, items.iter().map(without_twins)),
        Tree::Repeat(..) | Tree::Counted(..) => without_twins(tree.split_count().0).counted(tree.split_count().1),
        _ => tree.clone(),
    }
}
