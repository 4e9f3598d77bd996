//! What each type looks like in JSON, worked out when a document first reaches it.

use std::sync::{Arc, OnceLock};

use super::JsonOptions;
use super::scalar::{self, Scalar};
use crate::expr::Name;
use crate::schema::{Attribute, Grammar, Text, TypeId, ValueConstraint};
use crate::validate::Tables;

#[derive(Debug)]
pub(super) struct Shapes<'a> {
    pub tables: &'a Tables,
    /// The grammar that documents are checked by, which has their defaults.
    pub checked: &'a Grammar,
    pub options: &'a JsonOptions,
    shapes: Vec<OnceLock<Shape>>,
    /// For each type, the first with its content model and its text, which works out what they share.
    firsts: Vec<TypeId>,
    defaults: Vec<OnceLock<Defaults>>,
}

/// What a type fills in, with values as a document would write them.
#[derive(Debug)]
pub(super) struct Defaults {
    pub text: Option<String>,
    pub attributes: Vec<(Name, String)>,
}

#[derive(Debug)]
pub(super) struct Shape {
    /// `"name":`, or nothing for what a wildcard takes.
    pub key: Vec<u8>,
    pub is_object: bool,
    pub has_telling_order: bool,
    pub nillable: bool,
    /// Whether an `xsi:type` that adds attributes gives it another shape.
    pub has_xsi_types: bool,
    pub text: Option<Scalar>,
    /// Each with its key.
    pub attributes: Vec<(Vec<u8>, Scalar)>,
    /// For each child, whether it may repeat.
    pub repeats: Arc<[bool]>,
}

impl<'a> Shapes<'a> {
    pub fn new(tables: &'a Tables, checked: &'a Grammar, options: &'a JsonOptions) -> Shapes<'a> {
        let shapes = tables.grammar.types.iter().map(|_| OnceLock::new()).collect();
        let types = &tables.grammar.types;
        let with_model = tables.grammar.first_with_model().into_iter().enumerate();
        Shapes {
            firsts: with_model
                .map(|(id, first)| if types[first].text == types[id].text { first } else { id })
                .collect(),
            tables,
            checked,
            options,
            shapes,
            defaults: checked.types.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// For a type of the grammar that checks.
    #[inline]
    pub(super) fn defaults(&self, type_id: TypeId) -> &Defaults {
        self.defaults[type_id].get_or_init(|| {
            let element = &self.checked.types[type_id];
            let written = |value_constraint: &ValueConstraint, text: &Text| {
                self.tables.grammar.prefixes.value(&value_constraint.value, &text.as_datatype())
            };
            let attribute =
                |own: &Attribute| Some((own.name.clone(), written(own.value_constraint.as_ref()?, &own.value)));
            Defaults {
                text: element
                    .traits
                    .value_constraint
                    .as_ref()
                    .map(|value_constraint| written(value_constraint, &element.text)),
                attributes: element.attributes.declared.iter().filter_map(attribute).collect(),
            }
        })
    }

    #[inline]
    pub(super) fn get(&self, type_id: TypeId) -> &Shape {
        self.shapes[type_id].get_or_init(|| {
            let (element, prefixes) = (&self.tables.grammar.types[type_id], &self.tables.grammar.prefixes);
            let attributes = element.attributes.declared.iter().map(|own| {
                (scalar::key(&format!("@{}", prefixes.attribute(&own.name))), Scalar::of(&own.value, self.options))
            });
            let first = Some(self.firsts[type_id]).filter(|&first| first != type_id).map(|first| self.get(first));
            let repeats = || element.pattern.counts().values().map(|count| count.repeats).collect();
            let is_mixed = element.text == Text::Any && !element.pattern.is_empty();
            Shape {
                key: element.name.name().map(|name| scalar::key(&prefixes.element(name))).unwrap_or_default(),
                is_object: !element.attributes.is_none() || !element.pattern.is_empty() || element.text.is_none(),
                has_telling_order: first.map_or_else(|| element.has_telling_order(), |first| first.has_telling_order),
                nillable: element.traits.nillable,
                has_xsi_types: !element.xsi_types.is_empty(),
                text: (!element.text.is_none())
                    .then(|| if is_mixed { Scalar::VERBATIM } else { Scalar::of(&element.text, self.options) }),
                attributes: attributes.collect(),
                repeats: first.map_or_else(repeats, |first| Arc::clone(&first.repeats)),
            }
        })
    }
}
