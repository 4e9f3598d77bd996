//! Keys, checked as the document streams past. Only their values are kept.
//!
//! An element that has keys opens a `Scope` for each. An element that a scope's selector finds is `Selected` until it
//! ends, and gathers its fields meanwhile.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::violation::Violation;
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

struct Scope {
    key: Arc<Key>,
    rule: String,
    /// The names that are open, with the scope's element as the last.
    depth: usize,
    /// For a keyref: the values that it refers to, each with the violation for the case that it is not found.
    references: IndexMap<Box<str>, Violation>,
    /// For a keyref: the values of the key, with `None` for one that two inner scopes have. Otherwise its own.
    values: HashMap<Box<str>, Option<Position>>,
}

struct Selected {
    scope: usize,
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
    scopes: Vec<Scope>,
    selected: Vec<Selected>,
    wanted: Vec<Wanted>,
    pub violations: Vec<Violation>,
}

/// Gives the values of the innermost element's attributes that pass a test.
pub(super) type AttributeValues<'a> = &'a dyn Fn(&NameTest, &Context<'_>) -> Vec<Field>;

impl Keys {
    #[inline]
    pub fn is_active(&self) -> bool {
        !self.scopes.is_empty()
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
        let depth = self.names.len();
        let scope = |key: &Arc<Key>| Scope {
            key: Arc::clone(key),
            rule: rule.into(),
            depth,
            references: IndexMap::new(),
            values: HashMap::default(),
        };
        self.scopes.extend(keys.iter().map(scope));
        for scope in 0..self.scopes.len() {
            let Scope { key, depth: from, .. } = &self.scopes[scope];
            if key.selector.0.iter().any(|path| path.leads_through(self.below(*from, context))) {
                let fields = vec![Field::Missing; key.fields.len()];
                self.selected.push(Selected { scope, depth, position: context.element_position(), fields });
            }
        }
        for selected in 0..self.selected.len() {
            let key = Arc::clone(&self.scopes[self.selected[selected].scope].key);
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
        let scope = &self.scopes[self.selected[selected].scope];
        let message = format!(
            "the field {} of the {} `{}` {fault}",
            scope.key.fields[field].print(prefixes),
            scope.noun(),
            scope.key.name
        );
        self.violations.push(scope.violation(context.element_position(), message, context));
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
            let violation = self.scopes[selected.scope].add(&selected, prefixes, context);
            self.violations.extend(violation);
        }
        self.close_scopes(depth);
        self.names.pop();
    }

    fn close_scopes(&mut self, depth: usize) {
        let first = self.scopes.partition_point(|scope| scope.depth < depth);
        for index in first..self.scopes.len() {
            if matches!(self.scopes[index].key.kind, KeyKind::Reference(_)) {
                continue;
            }
            let (key, values) = (Arc::clone(&self.scopes[index].key), std::mem::take(&mut self.scopes[index].values));
            for referrer in self
                .scopes
                .iter_mut()
                .filter(|scope| matches!(&scope.key.kind, KeyKind::Reference(name) if *name == key.name))
            {
                for (value, position) in &values {
                    let is_contested = referrer.depth < depth && referrer.values.contains_key(value);
                    referrer.values.insert(value.clone(), position.filter(|_| !is_contested));
                }
            }
        }
        for Scope { references, values, .. } in self.scopes.drain(first..) {
            let unmet = references.into_iter().filter(|(value, _)| values.get(value).is_none_or(Option::is_none));
            self.violations.extend(unmet.map(|(_, violation)| violation));
        }
    }
}

impl Scope {
    fn noun(&self) -> &'static str {
        if self.key.kind == KeyKind::Unique { "unique key" } else { self.key.kind.keyword() }
    }

    fn violation(&self, position: Position, message: String, context: &Context<'_>) -> Violation {
        Violation {
            position,
            path: context.path_to(usize::MAX, None),
            message,
            expected: Vec::new(),
            rule: self.rule.clone(),
        }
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
                    return Some(self.violation(selected.position, message, context));
                }
                _ => return None,
            }
        }
        let value: Box<str> = canonical.join("\0").into();
        let shown = || shown.iter().map(|text| format!("\"{}\"", phrase::excerpt(text))).collect::<Vec<_>>().join(", ");
        match (&self.key.kind, self.values.get(&value)) {
            (KeyKind::Reference(_), _) if self.references.contains_key(&value) => {}
            (KeyKind::Reference(name), _) => {
                let message = format!("the key `{name}` has no value {}, which `{}` refers to", shown(), self.key.name);
                self.references.insert(value, self.violation(selected.position, message, context));
            }
            (_, Some(Some(first))) => {
                let message =
                    format!("the {} `{}` already has the value {} at {first}", self.noun(), self.key.name, shown());
                return Some(self.violation(selected.position, message, context));
            }
            _ => _ = self.values.insert(value, Some(selected.position)),
        }
        None
    }
}
