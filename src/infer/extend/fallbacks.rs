//! Coarser steps, for violations that no wider value or content model mends.

use std::sync::Arc;

use foldhash::HashSet;

use super::editor::Editor;
use crate::collections::IndexMap;
use crate::datatype::{BuiltIn, Text};
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::Warning;
use crate::expr::{Name, Tree};
use crate::schema::{Atom, Attribute, Attributes, Body, KeyKind, Part, Rule, Schema};
use crate::source::Place;

/// What a violation breaks.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Constraint {
    Structure,
    /// The key or keyref of this name.
    Key(String),
    RepeatedId,
    MissingId,
    /// With its test.
    Assertion(String),
}

impl Constraint {
    pub fn of(violation: &Diagnostic) -> Constraint {
        match &*violation.kind {
            Kind::Key { name, .. } => Constraint::Key(name.clone()),
            Kind::DuplicateId { .. } => Constraint::RepeatedId,
            Kind::MissingId(_) => Constraint::MissingId,
            Kind::Assertion { test, .. } => Constraint::Assertion(test.clone()),
            _ => Constraint::Structure,
        }
    }
}

/// A wrong structure can be what breaks a key, so that comes first.
pub(super) fn apply(mut editor: Editor<'_>, violations: &[(Place, Diagnostic)]) -> (Schema, Vec<Warning>) {
    let has_structural = violations.iter().any(|(_, violation)| Constraint::of(violation) == Constraint::Structure);
    if has_structural {
        for (place, violation) in
            violations.iter().filter(|(_, violation)| Constraint::of(violation) == Constraint::Structure)
        {
            loosen(&mut editor, place, &violation.rule);
        }
        return editor.finish();
    }
    let mut seen = HashSet::default();
    for (place, violation) in violations.iter().filter(|(_, violation)| seen.insert(Constraint::of(violation))) {
        let change = match Constraint::of(violation) {
            Constraint::Key(name) => drop_key(&mut editor.schema, &name),
            Constraint::Assertion(test) => {
                editor.schema.change_traits(|traits| traits.assertions.retain(|condition| condition.test != test));
                "an assertion is dropped".into()
            }
            Constraint::RepeatedId => {
                make_plain(&mut editor.schema, &[BuiltIn::Id, BuiltIn::IdRef]);
                "IDs and references are now plain names, in all rules".into()
            }
            _ => {
                make_plain(&mut editor.schema, &[BuiltIn::IdRef]);
                "references to IDs are now plain names, in all rules".into()
            }
        };
        editor.note(place, &violation.rule, format!("{change}, since {violation}"));
    }
    (editor.schema, editor.changes)
}

fn drop_key(schema: &mut Schema, name: &str) -> String {
    let mut is_referred_to = false;
    schema.change_traits(|traits| {
        traits.keys.retain(|key| {
            let refers = matches!(&key.kind, KeyKind::Reference(target) if target == name);
            is_referred_to |= refers;
            key.name != name && !refers
        })
    });
    format!("`{name}` is dropped{}", if is_referred_to { " with the keyrefs to it" } else { "" })
}

fn make_plain(schema: &mut Schema, built_ins: &[BuiltIn]) {
    let plain = |built_in: BuiltIn| if built_ins.contains(&built_in) { BuiltIn::NcName } else { built_in };
    schema.change_texts(|text| match text {
        Text::Typed { datatype, or_empty } => {
            Text::Typed { datatype: datatype.with_built_ins(&plain), or_empty: *or_empty }
        }
        _ => text.clone(),
    });
}

/// Frees the attributes and text of the rules with this label from their choices, or else lets them take anything.
fn loosen(editor: &mut Editor<'_>, place: &Place, label: &str) {
    let types: Vec<_> = editor.tables.grammar.types.iter().filter(|element| element.label == label).collect();
    let has_choices = types.iter().any(|element| element.is_free_form());
    for element in types.into_iter().filter(|element| element.is_free_form() || !has_choices) {
        let Some(index) = editor.rule_for(element) else { continue };
        let mut rule = editor.schema.rules[index].clone();
        let body = editor.body(index);
        editor.spell_out(&mut rule, &body);
        let change = if has_choices {
            rule.children = editor.folded(&free_from_choices(&mut rule, &body));
            "its attributes and text no longer depend on a choice"
        } else {
            rule.attributes = Attributes::any();
            rule.text = Text::Any;
            rule.children = Tree::any_of([Part::Atom(Atom::Any)]);
            "it may now hold anything"
        };
        if rule != editor.schema.rules[index] {
            editor.note(place, label, change.into());
            editor.schema.rules[index] = rule;
        }
    }
}

/// Returns the elements that are left.
fn free_from_choices(rule: &mut Rule, body: &Body) -> Tree<Part> {
    let tree = body.tree.as_deref().unwrap_or(&Tree::Empty);
    let mut values: IndexMap<&Name, Vec<&Text>> = IndexMap::default();
    for atom in tree.leaves().filter_map(Part::atom) {
        match atom {
            Atom::Attribute(slot) => match &slot.name {
                Atom::Name(name) => values.entry(name).or_default().push(&slot.value),
                _ => rule.attributes.open = Some(Arc::default()),
            },
            Atom::Text | Atom::Value(_) => rule.text = Text::Any,
            _ => {}
        }
    }
    for (name, texts) in values {
        if rule.attributes.declared.iter().all(|own| own.name != *name) {
            let value = Text::any_of(texts).unwrap_or(Text::Any);
            rule.attributes.declared.push(Attribute::new(name.clone(), false, value));
        }
    }
    tree.project(|part| part.atom().is_some_and(Atom::is_element))
}
