//! A schema compiled to tables, so that checking an element is a few look-ups.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::expr::{Name, Symbol};
use crate::limits::Limits;
use crate::matcher::Automaton;
use crate::schema::{Child, Grammar, Schema, Text, TypeId};

/// A name's number in the schema.
pub(crate) type Known = u32;

/// A name that the schema does not have.
pub(crate) const UNKNOWN: Known = u32::MAX;

/// What a name means under one parent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub symbol: u32,
    pub type_id: TypeId,
}

/// A map from the schema's names. Names that one rule brings in are numbered together, so a table mostly is a short
/// array; scattered names go to a hash table.
#[derive(Debug)]
pub(crate) struct Table<T> {
    start: Known,
    dense: Vec<Option<T>>,
    sparse: HashMap<Known, T>,
}

impl<T: Copy> Table<T> {
    fn new(entries: Vec<(Known, T)>) -> Table<T> {
        let start = entries.iter().map(|entry| entry.0).min().unwrap_or(0);
        let span = entries.iter().map(|entry| (entry.0 - start) as usize + 1).max().unwrap_or(0);
        if span > 256 + 8 * entries.len() {
            return Table { start, dense: Vec::new(), sparse: entries.into_iter().collect() };
        }
        let mut dense = vec![None; span];
        entries.into_iter().for_each(|(name, value)| dense[(name - start) as usize] = Some(value));
        Table { start, dense, sparse: HashMap::default() }
    }

    #[inline]
    pub fn get(&self, name: Known) -> Option<T> {
        match self.dense.get(name.wrapping_sub(self.start) as usize) {
            Some(entry) => *entry,
            None => self.sparse.get(&name).copied(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Children {
    named: Table<Step>,
    wildcard: Option<Step>,
}

impl Children {
    fn new(children: &[Child], names: &mut IndexSet<Name, RandomState>) -> Children {
        let steps =
            || children.iter().zip(0..).map(|(child, symbol)| (&child.symbol, Step { symbol, type_id: child.type_id }));
        let named =
            steps().filter_map(|(symbol, step)| Some((names.insert_full(symbol.name()?.clone()).0 as Known, step)));
        Children {
            named: Table::new(named.collect()),
            wildcard: steps().find(|step| *step.0 == Symbol::Any).map(|step| step.1),
        }
    }

    #[inline]
    pub fn get(&self, name: Known) -> Option<Step> {
        self.named.get(name).or(self.wildcard)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextRule {
    Ignore,
    Forbid,
    Collect,
}

#[derive(Debug)]
pub(crate) struct CompiledType {
    pub children: Children,
    /// `None` where there are no children.
    pub automaton: Option<Automaton>,
    /// The index of each declared attribute.
    pub attributes: Table<usize>,
    pub required_attributes: usize,
    pub text: TextRule,
    pub unchecked: bool,
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub grammar: Grammar,
    pub names: IndexSet<Name, RandomState>,
    pub roots: Children,
    pub types: Vec<CompiledType>,
}

impl Tables {
    pub fn new(schema: &Schema, limits: &Limits) -> Tables {
        let grammar = Grammar::new(schema, None);
        let mut names = IndexSet::default();
        let roots = Children::new(&grammar.roots, &mut names);
        let mut types = Vec::new();
        for each in &grammar.types {
            let declared = &each.attributes.declared;
            let attributes = declared.iter().map(|attribute| names.insert_full(attribute.name.clone()).0 as Known);
            types.push(CompiledType {
                attributes: Table::new(attributes.zip(0..).collect()),
                children: Children::new(&each.children, &mut names),
                automaton: (!each.pattern.is_empty())
                    .then(|| Automaton::new(&each.pattern, each.children.len(), limits.states)),
                required_attributes: declared.iter().filter(|attribute| attribute.required).count(),
                text: match each.text {
                    Text::Any => TextRule::Ignore,
                    Text::Blank => TextRule::Forbid,
                    Text::Typed { .. } => TextRule::Collect,
                },
                unchecked: each.is_unchecked(),
            });
        }
        Tables { grammar, names, roots, types }
    }

    pub fn known(&self, name: &Name) -> Known {
        self.names.get_index_of(name).map_or(UNKNOWN, |index| index as Known)
    }
}
