//! Keys, checked as the document streams past. Only their values are kept.
//!
//! An element that has keys opens a `Scope` for each. An element that a scope's selector finds is `Selected` until it
//! ends, and gathers its fields meanwhile.
//!
//! Where a selector begins with `.//`, an inner scope finds part of what the outermost one does. Such a key is `deep`:
//! only its outermost scope keeps values, so nesting costs nothing.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::violation::{Cause, Violation};
use crate::error::Position;
use crate::expr::Name;
use crate::phrase;
use crate::schema::{Key, KeyKind, NameTest, Prefixes};
use crate::xml::{Context, NameId};

/// A field's value.
#[derive(Clone)]
pub(super) enum Field {
    Missing,
    Value {
        canonical: String,
        written: String,
    },
    /// It has been reported.
    Broken,
}

/// A key that has had a scope.
struct Table {
    key: Arc<Key>,
    is_deep: bool,
    /// The open ones, from the outermost on.
    scopes: Vec<Scope>,
}

struct Scope {
    rule: String,
    /// The names that are open, with the scope's element as the last.
    depth: usize,
    /// Of its element, in document order.
    number: u64,
    /// For a keyref: the values that it refers to, each with the violation for the case that it is not found.
    references: IndexMap<Box<str>, Violation>,
    /// For a keyref: the values of the key, with `None` for one that two inner scopes have. Otherwise its own.
    values: HashMap<Box<str>, Option<Entry>>,
}

#[derive(Clone, Copy)]
struct Entry {
    position: Position,
    /// That of the innermost scope that has the value.
    number: u64,
}

struct Selected {
    table: usize,
    /// Those that find it, from the outermost on. The ones between are left out where they add nothing.
    scopes: Vec<usize>,
    depth: usize,
    position: Position,
    fields: Vec<Field>,
}

/// An element whose value is a field.
struct Wanted {
    selected: usize,
    field: usize,
    depth: usize,
}

#[derive(Default)]
pub(super) struct Keys {
    /// The open elements, from the outermost scope on.
    names: Vec<NameId>,
    elements: u64,
    /// By the names of their keys.
    tables: IndexMap<String, Table>,
    /// For the name of a key, the tables of the keyrefs to it.
    referrers: HashMap<String, Vec<usize>>,
    /// The table and the depth of each open scope.
    open: Vec<(usize, usize)>,
    /// How far below a selected element its fields can be.
    reach: usize,
    selected: Vec<Selected>,
    wanted: Vec<Wanted>,
    pub violations: Vec<Violation>,
}

/// Gives the values of the innermost element's attributes that pass a test.
pub(super) type AttributeValues<'a> = &'a dyn Fn(&NameTest, &Context<'_>) -> Vec<Field>;

impl Keys {
    #[inline]
    pub fn is_active(&self) -> bool {
        !self.open.is_empty()
    }

    fn below<'a>(
        &'a self,
        depth: usize,
        context: &'a Context<'_>,
    ) -> impl DoubleEndedIterator<Item = &'a Name> + ExactSizeIterator {
        self.names[depth..].iter().map(|&name| context.names().name(name))
    }

    /// Returns whether the element's value is needed at its end.
    pub fn start(
        &mut self,
        name: NameId,
        keys: &[Arc<Key>],
        rule: &str,
        attributes: AttributeValues<'_>,
        prefixes: &Prefixes,
        context: &mut Context<'_>,
    ) -> bool {
        self.names.push(name);
        self.elements += 1;
        let depth = self.names.len();
        keys.iter().for_each(|key| self.open_scope(key, rule));
        for table in 0..self.tables.len() {
            let scopes = self.finding_scopes(&self.tables[table], context);
            if !scopes.is_empty() {
                let fields = vec![Field::Missing; self.tables[table].key.fields.len()];
                self.selected.push(Selected { table, scopes, depth, position: context.element_position(), fields });
            }
        }
        let first = self.selected.partition_point(|selected| depth - selected.depth > self.reach);
        for selected in first..self.selected.len() {
            let key = Arc::clone(&self.tables[self.selected[selected].table].key);
            for (field, paths) in key.fields.iter().enumerate() {
                let from = self.selected[selected].depth;
                let mut tests: Vec<&Option<NameTest>> = paths
                    .0
                    .iter()
                    .filter(|path| path.leads_through(self.below(from, context)))
                    .map(|path| &path.attribute)
                    .collect();
                tests.dedup();
                for test in tests {
                    match test {
                        Some(test) => attributes(test, context)
                            .into_iter()
                            .for_each(|value| self.fill(selected, field, value, prefixes, context)),
                        None => self.wanted.push(Wanted { selected, field, depth }),
                    }
                }
            }
        }
        self.wanted.last().is_some_and(|wanted| wanted.depth == depth)
    }

    fn open_scope(&mut self, key: &Arc<Key>, rule: &str) {
        let table = self.tables.get_index_of(&key.name).unwrap_or_else(|| self.add_table(key));
        let (references, values) = Default::default();
        let depth = self.names.len();
        self.tables[table].scopes.push(Scope { rule: rule.into(), depth, number: self.elements, references, values });
        self.open.push((table, depth));
    }

    fn add_table(&mut self, key: &Arc<Key>) -> usize {
        let index = self.tables.len();
        if let KeyKind::Reference(name) = &key.kind {
            self.referrers.entry(name.clone()).or_default().push(index);
        }
        for path in key.fields.iter().flat_map(|field| &field.0) {
            self.reach = self.reach.max(if path.at_any_depth { usize::MAX } else { path.steps.len() });
        }
        let is_deep = key.selector.0.iter().all(|path| path.at_any_depth);
        self.tables.insert(key.name.clone(), Table { key: Arc::clone(key), is_deep, scopes: Vec::new() });
        index
    }

    /// The scopes whose selector finds the innermost element.
    fn finding_scopes(&self, table: &Table, context: &Context<'_>) -> Vec<usize> {
        let mut found = Vec::new();
        for path in table.key.selector.0.iter().filter(|_| !table.scopes.is_empty()) {
            let Some(from) = self.names.len().checked_sub(path.steps.len()) else { continue };
            let count = table.scopes.partition_point(|scope| scope.depth <= from);
            if count == 0 || !path.leads_through(self.below(table.scopes[count - 1].depth, context)) {
                continue;
            }
            let is_nested = table.is_deep && self.referred(table).is_none_or(|referred| referred.is_deep);
            let is_known = !matches!(table.key.kind, KeyKind::Reference(_)) || self.referred(table).is_some();
            match path.at_any_depth {
                true if is_nested && is_known => found.extend([0, count - 1]),
                true => found.extend(0..count),
                false => found.push(count - 1),
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// For a keyref, the table of its key.
    fn referred(&self, table: &Table) -> Option<&Table> {
        if let KeyKind::Reference(name) = &table.key.kind { self.tables.get(name) } else { None }
    }

    fn fill(&mut self, selected: usize, field: usize, value: Field, prefixes: &Prefixes, context: &mut Context<'_>) {
        let own = &mut self.selected[selected];
        match own.fields[field] {
            Field::Missing => own.fields[field] = value,
            Field::Value { .. } => self.break_field(selected, field, "occurs more than once", prefixes, context),
            Field::Broken => {}
        }
    }

    fn break_field(
        &mut self,
        selected: usize,
        field: usize,
        fault: &str,
        prefixes: &Prefixes,
        context: &mut Context<'_>,
    ) {
        self.selected[selected].fields[field] = Field::Broken;
        let (selected, position) = (&self.selected[selected], context.element_position());
        let table = &self.tables[selected.table];
        let path = table.key.fields[field].print(prefixes);
        let message = format!("the field {path} of the {} `{}` {fault}", table.noun(), table.key.name);
        self.violations.push(table.violation(selected.scopes[0], position, message, context));
    }

    /// `value` gives the element's value, or `None` if it holds no simple one.
    pub fn end(
        &mut self,
        value: &dyn Fn(&Context<'_>) -> Option<Field>,
        prefixes: &Prefixes,
        context: &mut Context<'_>,
    ) {
        let depth = self.names.len();
        while let Some(Wanted { selected, field, .. }) = self.wanted.pop_if(|wanted| wanted.depth == depth) {
            match value(context) {
                Some(value) => self.fill(selected, field, value, prefixes, context),
                None => self.break_field(selected, field, "must be an element with a simple value", prefixes, context),
            }
        }
        while let Some(selected) = self.selected.pop_if(|selected| selected.depth == depth) {
            let violation = self.tables[selected.table].add(&selected, prefixes, context);
            self.violations.extend(violation);
        }
        self.close_scopes(depth);
        self.names.pop();
    }

    fn close_scopes(&mut self, depth: usize) {
        let first = self.open.partition_point(|&(_, own)| own < depth);
        let closing: Vec<usize> = self.open.drain(first..).map(|(table, _)| table).collect();
        // Keys go first, since a keyref on the same element sees their values.
        let (keyrefs, keys): (Vec<usize>, Vec<usize>) =
            closing.iter().partition(|&&table| matches!(self.tables[table].key.kind, KeyKind::Reference(_)));
        keys.into_iter().for_each(|table| self.close_key(table));
        keyrefs.into_iter().for_each(|table| self.close_keyref(table));
    }

    fn close_key(&mut self, table: usize) {
        let Some(Scope { values, depth, .. }) = self.tables[table].scopes.pop() else { return };
        let Some(referrers) = self.referrers.get(&self.tables[table].key.name).filter(|_| !values.is_empty()) else {
            return;
        };
        for &referrer in referrers {
            for scope in &mut self.tables[referrer].scopes {
                for (value, entry) in &values {
                    let is_contested = scope.depth < depth && scope.values.contains_key(value);
                    scope.values.insert(value.clone(), entry.filter(|_| !is_contested));
                }
            }
        }
    }

    fn close_keyref(&mut self, table: usize) {
        let Some(Scope { references, values, number, .. }) = self.tables[table].scopes.pop() else { return };
        let outer = self.referred(&self.tables[table]).filter(|key| key.is_deep).and_then(|key| key.scopes.first());
        let is_met = |value: &str| match outer {
            Some(outer) => outer.values.get(value).copied().flatten().is_some_and(|entry| entry.number >= number),
            None => values.get(value).is_some_and(Option::is_some),
        };
        let unmet: Vec<(Box<str>, Violation)> = references.into_iter().filter(|(value, _)| !is_met(value)).collect();
        for (value, violation) in unmet {
            // The same reference is not reported again for an outer scope.
            for scope in &mut self.tables[table].scopes {
                if scope.references.get(&value).is_some_and(|own| own.position == violation.position) {
                    scope.references.swap_remove(&value);
                }
            }
            self.violations.push(violation);
        }
    }
}

impl Table {
    fn noun(&self) -> &'static str {
        if self.key.kind == KeyKind::Unique { "unique key" } else { self.key.kind.keyword() }
    }

    fn violation(&self, scope: usize, position: Position, message: String, context: &Context<'_>) -> Violation {
        let (path, cause) = (context.path_to(usize::MAX, None), Cause::Key(self.key.name.clone()));
        Violation::new(position, path, message, &self.scopes[scope].rule, cause)
    }

    fn add(&mut self, selected: &Selected, prefixes: &Prefixes, context: &Context<'_>) -> Option<Violation> {
        let (mut canonical, mut shown) = (Vec::new(), Vec::new());
        for (field, path) in selected.fields.iter().zip(&self.key.fields) {
            match field {
                Field::Value { canonical: own, written } => {
                    canonical.push(own.as_str());
                    shown.push(written);
                }
                Field::Missing if self.key.kind == KeyKind::Key => {
                    let message =
                        format!("the field {} of the key `{}` is missing", path.print(prefixes), self.key.name);
                    return Some(self.violation(selected.scopes[0], selected.position, message, context));
                }
                _ => return None,
            }
        }
        let value: Box<str> = canonical.join("\0").into();
        let shown = || shown.iter().map(|text| format!("\"{}\"", phrase::excerpt(text))).collect::<Vec<_>>().join(", ");
        if let KeyKind::Reference(name) = &self.key.kind {
            for &scope in &selected.scopes {
                if !self.scopes[scope].references.contains_key(&value) {
                    let message =
                        format!("the key `{name}` has no value {}, which `{}` refers to", shown(), self.key.name);
                    let violation = self.violation(scope, selected.position, message, context);
                    self.scopes[scope].references.insert(value.clone(), violation);
                }
            }
            return None;
        }
        let entry = Entry { position: selected.position, number: self.scopes[*selected.scopes.last()?].number };
        let keeping = if self.is_deep { &selected.scopes[..1] } else { &selected.scopes };
        let mut clash = None;
        for &scope in keeping {
            match self.scopes[scope].values.get_mut(&value) {
                Some(Some(first)) => {
                    clash = Some((scope, first.position));
                    first.number = first.number.max(entry.number);
                }
                _ => _ = self.scopes[scope].values.insert(value.clone(), Some(entry)),
            }
        }
        let (scope, first) = clash?;
        let message = format!("the {} `{}` already has the value {} at {first}", self.noun(), self.key.name, shown());
        Some(self.violation(scope, selected.position, message, context))
    }
}
