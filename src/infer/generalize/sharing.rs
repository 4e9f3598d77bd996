//! Names the attribute lists and choices that recur, where that makes the schema shorter.

use std::sync::Arc;

use foldhash::HashSet;

use crate::collections::IndexMap;
use crate::expr::{Occurs, Operator, Tree};
use crate::schema::{Attribute, Head, Part, Rule, Text};
use crate::sorting::Sorting;

/// A name must spare this many attributes or elements.
const LEAST_SAVING: usize = 6;

struct Namer(HashSet<String>);

impl Namer {
    fn name(&mut self, wish: &str) -> Arc<str> {
        let mut names = std::iter::once(wish.to_owned()).chain((2..).map(|number| format!("{wish}{number}")));
        names.find(|name| self.0.insert(name.clone())).unwrap_or_default().into()
    }
}

fn pays(length: usize, uses: usize) -> bool {
    length > 2 && (length - 1) * (uses - 1) >= LEAST_SAVING + 2
}

/// Adds the new rules at the end.
pub(in crate::infer) fn name_what_recurs(rules: &mut Vec<Rule>) {
    let mut namer = Namer(HashSet::default());
    let groups = [twins(rules, &mut namer), choices(rules, &mut namer), attribute_lists(rules, &mut namer)].concat();
    rules.extend(groups);
}

/// An element's rules under several parents may be the same, and are then written once.
fn twins(rules: &mut [Rule], namer: &mut Namer) -> Vec<Rule> {
    let mut users: IndexMap<_, Vec<usize>> = IndexMap::default();
    for (index, rule) in rules.iter().enumerate() {
        if let [_, name] = rule.path() {
            users
                .entry((name.clone(), rule.attributes.declared.clone(), rule.children.clone()))
                .or_default()
                .push(index);
        }
    }
    let mut groups = Vec::new();
    for ((element, declared, children), users) in users {
        if pays(declared.len(), users.len()) {
            let name = namer.name(&format!("{}-attributes", element.local));
            for &index in &users {
                rules[index].attributes.declared.clear();
                rules[index].lists.push(Arc::clone(&name));
            }
            let mut group = Rule::new(Head::Group(name));
            group.attributes.declared = declared;
            groups.push(group);
        }
        if pays(children.leaves().count(), users.len()) {
            let name = namer.name(&format!("{}-content", element.local));
            users.iter().for_each(|&index| rules[index].children = Tree::Leaf(Part::Group(Arc::clone(&name))));
            groups.push(Rule { children, ..Rule::new(Head::Group(name)) });
        }
    }
    groups
}

/// Attributes that stand in just the same rules form a list.
fn attribute_lists(rules: &mut [Rule], namer: &mut Namer) -> Vec<Rule> {
    let mut users: IndexMap<&Attribute, Vec<usize>> = IndexMap::default();
    for (index, rule) in rules.iter().enumerate() {
        rule.attributes.declared.iter().for_each(|attribute| users.entry(attribute).or_default().push(index));
    }
    let mut lists: IndexMap<Vec<usize>, Vec<Attribute>> = IndexMap::default();
    users.into_iter().for_each(|(attribute, users)| lists.entry(users).or_default().push(attribute.clone()));
    let mut groups = Vec::new();
    for (users, list) in lists.into_iter().filter(|(users, list)| pays(list.len(), users.len())) {
        let (name, members) =
            (namer.name(&format!("{}-attributes", list[0].name.local)), list.iter().collect::<HashSet<_>>());
        for &index in &users {
            rules[index].attributes.declared.retain(|attribute| !members.contains(attribute));
            rules[index].lists.push(Arc::clone(&name));
        }
        let mut group = Rule::new(Head::Group(name));
        group.attributes.declared = list;
        groups.push(group);
    }
    groups
}

/// The elements of `(a | b | c)*`, in a fixed order.
fn free_names(tree: &Tree<Part>) -> Option<Vec<Part>> {
    let mut names: Vec<Part> =
        tree.leaves().filter(|part| part.atom().is_some_and(|atom| atom.name().is_some())).cloned().collect();
    names.order_by_key(|part| part.atom().and_then(|atom| atom.name()).cloned());
    (tree.split_repeat().1.repeats && tree.clone().repeat(Occurs::STAR).is_any_of()).then_some(names)
}

fn choices(rules: &mut [Rule], namer: &mut Namer) -> Vec<Rule> {
    let mut users: IndexMap<Vec<Part>, Vec<usize>> = IndexMap::default();
    for (index, rule) in rules.iter().enumerate() {
        rule.children
            .operands(Operator::Interleave)
            .iter()
            .filter_map(free_names)
            .for_each(|names| users.entry(names).or_default().push(index));
    }
    let mut groups = Vec::new();
    for (names, users) in users.into_iter().filter(|(names, users)| pays(names.len(), users.len())) {
        let owner = rules[users[0]].path().last().map_or("shared", |name| &name.local);
        let name = namer.name(&if users.iter().all(|&index| rules[index].text == Text::Any) {
            "inline".into()
        } else {
            format!("{owner}-content")
        });
        for index in users {
            let named = |operand: &Tree<Part>| match free_names(operand).filter(|own| *own == names) {
                Some(_) => {
                    let others =
                        operand.leaves().filter(|part| part.atom().is_none_or(|atom| atom.name().is_none())).cloned();
                    Tree::choice([Part::Group(Arc::clone(&name))].into_iter().chain(others).map(Tree::Leaf))
                        .repeat(operand.split_repeat().1)
                }
                None => operand.clone(),
            };
            rules[index].children = Tree::interleave(
                rules[index].children.operands(Operator::Interleave).iter().map(named).collect::<Vec<_>>(),
            );
        }
        groups.push(Rule { children: Tree::choice(names.into_iter().map(Tree::Leaf)), ..Rule::new(Head::Group(name)) });
    }
    groups
}
