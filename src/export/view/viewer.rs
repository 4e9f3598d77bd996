//! The state of building a view, and its small parts: names, wildcards and trees.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};

use super::data::{NameView, Node, Value, WildcardView};
use super::names::Namer;
use super::once::Once;
use crate::collections::{IndexMap, IndexSet};
use crate::export::files::PlannedFile;
use crate::export::lower::Lowered;
use crate::expr::{Count, Name, Occurs, Operator, Tree};
use crate::schema::{Heads, Schema, Text, TypeId, Wildcard};

pub(super) struct Viewer<'a> {
    pub schema: &'a Schema,
    pub lowered: &'a Lowered,
    pub files: &'a [PlannedFile],
    pub heads: Heads<'a>,
    pub namer: Namer,
    /// The datatypes that have been given their own names.
    pub exact_names: HashSet<Name>,
    pub values: IndexMap<Text, Once<Value>>,
    /// By name, and whether it is an attribute's.
    pub names: RefCell<HashMap<(Name, bool), Once<NameView>>>,
    /// The groups that are referred to. One may also be a type that several elements share.
    pub groups: IndexSet<TypeId>,
}

impl Viewer<'_> {
    pub fn file_of(&self, namespace: &str) -> usize {
        self.files.iter().position(|file| file.namespace == namespace).unwrap_or(0)
    }

    fn name(&self, name: &Name, is_attribute: bool) -> Once<NameView> {
        let written =
            || if is_attribute { self.lowered.grammar.prefixes.attribute(name) } else { self.lowered.spell(name) };
        self.names
            .borrow_mut()
            .entry((name.clone(), is_attribute))
            .or_insert_with(|| self.new_name(name, written()).into())
            .clone()
    }

    fn new_name(&self, name: &Name, written: String) -> NameView {
        let prefix = self.lowered.grammar.prefixes.prefix(&name.namespace).filter(|_| !name.namespace.is_empty());
        NameView {
            local: name.local.to_string(),
            namespace: name.namespace.to_string(),
            prefix: prefix.unwrap_or("").into(),
            qualified: prefix.map_or_else(|| name.local.to_string(), |prefix| format!("{prefix}:{}", name.local)),
            written,
        }
    }

    pub fn element_name(&self, name: &Name) -> Once<NameView> {
        self.name(name, false)
    }

    pub fn attribute_name(&self, name: &Name) -> Once<NameView> {
        self.name(name, true)
    }

    /// `named` are left out as well.
    pub fn wildcard<'n>(&self, wildcard: &'n Wildcard, named: impl Iterator<Item = &'n Name>) -> WildcardView {
        let except: IndexSet<&Name> =
            wildcard.except.iter().chain(named).filter(|name| wildcard.has_namespace(&name.namespace)).collect();
        WildcardView {
            only: wildcard.only,
            namespaces: wildcard.namespaces.iter().map(ToString::to_string).collect(),
            except: except.into_iter().map(|name| self.attribute_name(name)).collect(),
            check: wildcard.check.keyword(),
        }
    }
}

pub(super) fn counted(node: Node, count: Count) -> Node {
    let occurs = count.occurs();
    let sign = if count == occurs.into() { occurs.sign().into() } else { count.to_string() };
    Node {
        optional: occurs.optional,
        repeats: occurs.repeats,
        min: count.min,
        min_if_present: count.min.max(1),
        max: count.max,
        sign,
        ..node
    }
}

/// Jing recurses once for each branch of a choice, and runs out of stack at about a thousand.
pub(super) fn nest_long_choices(node: &mut Node) {
    const LONGEST: usize = 200;
    node.items.iter_mut().for_each(nest_long_choices);
    while node.kind == "choice" && node.items.len() > LONGEST {
        let part = |items: &[Node]| match items {
            [only] => only.clone(),
            _ => counted(Node { kind: "choice", items: items.to_vec(), ..Node::default() }, Occurs::ONCE.into()),
        };
        node.items = node.items.chunks(LONGEST).map(part).collect();
    }
}

pub(super) fn tree<S>(whole: &Tree<S>, leaf: &mut dyn FnMut(&S) -> Node) -> Node {
    let (inner, count) = whole.split_count();
    let (kind, items): (_, &[Tree<S>]) = match inner {
        Tree::Leaf(symbol) => return counted(leaf(symbol), count),
        Tree::Empty => ("empty", &[]),
        Tree::Group(Operator::Sequence, items) => ("sequence", items),
        Tree::Group(Operator::Choice, items) => ("choice", items),
        Tree::Group(Operator::Interleave, items) => ("interleave", items),
        // A count within another.
        _ => ("sequence", std::slice::from_ref(inner)),
    };
    counted(Node { kind, items: items.iter().map(|item| tree(item, leaf)).collect(), ..Node::default() }, count)
}
