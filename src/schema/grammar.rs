//! Rules resolved to element types, so that a parent's type and a child's name decide the child's type.
//!
//! "The longest matching path wins" is string matching on the path from the root. Its state is the longest end of
//! that path with which some rule's path begins, and each state that can be reached becomes a type.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::{Attributes, Prefixes, Schema, Text};
use crate::expr::{Name, Operator, Pattern, Symbol, Tree};

pub(crate) type TypeId = usize;

#[derive(Clone, Debug)]
pub(crate) struct Grammar {
    pub prefixes: Prefixes,
    pub types: Vec<ElementType>,
    pub roots: Vec<Child>,
}

#[derive(Clone, Debug)]
pub(crate) struct ElementType {
    pub name: Symbol,
    /// The index of the schema's rule, if one applies.
    pub rule: Option<usize>,
    /// The rule's head, or the name where there is no rule.
    pub label: String,
    pub attributes: Attributes,
    pub text: Text,
    /// Its symbols index `children`.
    pub pattern: Pattern,
    pub children: Vec<Child>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Child {
    pub symbol: Symbol,
    pub type_id: TypeId,
}

impl ElementType {
    /// Any attributes and any content.
    fn unchecked(name: Symbol, label: String) -> ElementType {
        let children = vec![Child { symbol: Symbol::Any, type_id: Grammar::UNCHECKED }];
        let pattern = Tree::any_of([0]);
        ElementType { name, rule: None, label, attributes: Attributes::ANY, text: Text::Any, pattern, children }
    }

    /// Whether every element is of this type.
    pub fn is_unchecked(&self) -> bool {
        let any_children = self.children.len() == 1 && self.wildcard().is_some() && self.pattern.is_any_of();
        self.attributes == Attributes::ANY && self.text == Text::Any && any_children
    }

    /// The pattern's symbol for `#any`.
    pub fn wildcard(&self) -> Option<u32> {
        self.children.iter().position(|child| child.symbol == Symbol::Any).map(|index| index as u32)
    }
}

impl Grammar {
    /// The type of whatever `#any` matches.
    pub const UNCHECKED: TypeId = 0;

    /// `bare_root` names the root of a bare expression; without it any name will do.
    pub fn new(schema: &Schema, bare_root: Option<&Name>) -> Grammar {
        let types = vec![ElementType::unchecked(Symbol::Any, "#any".into())];
        let mut grammar = Grammar { prefixes: schema.prefixes.clone(), types, roots: Vec::new() };
        if schema.is_bare() {
            grammar.add_bare(schema, bare_root.cloned().map_or(Symbol::Any, Symbol::Name));
        } else {
            grammar.add_rules(schema);
            grammar.merge_equal_types();
        }
        grammar
    }

    fn add_bare(&mut self, schema: &Schema, name: Symbol) {
        let rule = &schema.rules[0];
        let (pattern, alphabet) = rule.children.indexed();
        let label = name.name().map_or_else(|| "the root".into(), |name| self.prefixes.element(name));
        self.roots.push(Child { symbol: name.clone(), type_id: 1 });
        let mut root = ElementType::unchecked(name, label);
        (root.rule, root.text, root.pattern, root.children) = (Some(0), rule.text.clone(), pattern, Vec::new());
        self.types.push(root);
        for symbol in alphabet {
            let type_id = if symbol == Symbol::Any { Grammar::UNCHECKED } else { self.types.len() };
            if type_id != Grammar::UNCHECKED {
                self.types.push(ElementType::unchecked(symbol.clone(), self.prefixes.symbol(&symbol)));
            }
            self.types[1].children.push(Child { symbol, type_id });
        }
    }

    fn add_rules(&mut self, schema: &Schema) {
        let rules: HashMap<&[Name], usize> = schema.rules.iter().map(|rule| rule.path.as_slice()).zip(0..).collect();
        let beginnings: HashSet<&[Name]> =
            schema.rules.iter().flat_map(|rule| (1..=rule.path.len()).map(|length| &rule.path[..length])).collect();
        // State `i` is type `i + 1`.
        let mut states: IndexSet<Vec<Name>> = IndexSet::new();
        let enter = |states: &mut IndexSet<Vec<Name>>, context: &[Name], symbol: Symbol| {
            let Symbol::Name(name) = &symbol else { return Child { symbol, type_id: Grammar::UNCHECKED } };
            let path = [context, std::slice::from_ref(name)].concat();
            let start = (0..context.len()).find(|&start| beginnings.contains(&path[start..])).unwrap_or(context.len());
            Child { type_id: states.insert_full(path[start..].to_vec()).0 + 1, symbol }
        };
        let first = &schema.rules[0].path;
        let start = if schema.start.is_empty() { &first[first.len() - 1..] } else { &schema.start };
        self.roots = start.iter().map(|name| enter(&mut states, &[], Symbol::Name(name.clone()))).collect();

        while let Some(path) = states.get_index(self.types.len() - 1).cloned() {
            let name = Symbol::Name(path[path.len() - 1].clone());
            let index = (0..path.len()).find_map(|start| rules.get(&path[start..]).copied());
            let rule = index.map(|index| &schema.rules[index]);
            let (pattern, alphabet) = rule.map_or(&Tree::Empty, |rule| &rule.children).indexed();
            self.types.push(ElementType {
                rule: index,
                label: rule.map_or_else(|| self.prefixes.symbol(&name), |rule| schema.rule_label(rule)),
                attributes: rule.map(|rule| rule.attributes.clone()).unwrap_or_default(),
                text: rule.map_or(Text::Any, |rule| rule.text.clone()),
                children: alphabet.into_iter().map(|symbol| enter(&mut states, &path, symbol)).collect(),
                pattern,
                name,
            });
        }
    }

    /// States that differ only by a path that leads to no rule would otherwise be exported twice.
    fn merge_equal_types(&mut self) {
        let mut classes: Vec<usize> = number(self.types.iter().map(|each| (&each.name, each.rule)));
        loop {
            let children = |each: &ElementType| each.children.iter().map(|child| classes[child.type_id]).collect();
            let refined = number::<(usize, Vec<usize>)>(classes.iter().copied().zip(self.types.iter().map(children)));
            if refined == classes {
                break;
            }
            classes = refined;
        }
        let mut kept = 0;
        for (mut each, &class) in std::mem::take(&mut self.types).into_iter().zip(&classes) {
            if class == kept {
                each.children.iter_mut().for_each(|child| child.type_id = classes[child.type_id]);
                self.types.push(each);
                kept += 1;
            }
        }
        self.roots.iter_mut().for_each(|root| root.type_id = classes[root.type_id]);
    }

    /// For each type, the elements in its smallest instance; `None` if it has no finite instance, as in `a = a`.
    pub fn smallest_sizes(&self) -> Vec<Option<u64>> {
        let mut parents = vec![Vec::new(); self.types.len()];
        for (id, each) in self.types.iter().enumerate() {
            each.children.iter().for_each(|child| parents[child.type_id].push(id));
        }
        let mut sizes = vec![None; self.types.len()];
        // Children mostly have higher numbers than their parents, so they are settled first.
        let mut pending: BinaryHeap<(Reverse<usize>, TypeId)> = (0..sizes.len()).map(|id| (Reverse(0), id)).collect();
        let mut queued = vec![true; sizes.len()];
        while let Some((Reverse(round), id)) = pending.pop() {
            queued[id] = false;
            let each = &self.types[id];
            let content = least_cost(&each.pattern, &|symbol| sizes[each.children[symbol as usize].type_id]);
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

/// Numbers the distinct keys in order of appearance.
fn number<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut seen = IndexSet::new();
    keys.map(|key| seen.insert_full(key).0).collect()
}

fn least_cost(pattern: &Pattern, cost: &impl Fn(u32) -> Option<u64>) -> Option<u64> {
    match pattern {
        Tree::Empty => Some(0),
        Tree::Leaf(symbol) => cost(*symbol),
        Tree::Repeat(_, occurs) if occurs.optional => Some(0),
        Tree::Repeat(inner, _) => least_cost(inner, cost),
        Tree::Group(Operator::Choice, items) => items.iter().filter_map(|item| least_cost(item, cost)).min(),
        Tree::Group(_, items) => {
            items.iter().try_fold(0u64, |sum, item| Some(sum.saturating_add(least_cost(item, cost)?)))
        }
    }
}
