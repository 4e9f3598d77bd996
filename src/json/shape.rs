//! What each type looks like in JSON, worked out when a document first reaches it.

use std::sync::OnceLock;

use super::scalar::{self, Scalar};
use crate::schema::TypeId;
use crate::validate::Tables;

#[derive(Debug)]
pub(super) struct Shapes<'a> {
    pub tables: &'a Tables,
    shapes: Vec<OnceLock<Shape>>,
}

#[derive(Debug)]
pub(super) struct Shape {
    /// `"name":`, or nothing for what a wildcard takes.
    pub key: Vec<u8>,
    pub is_object: bool,
    pub has_telling_order: bool,
    pub nillable: bool,
    pub text: Option<Scalar>,
    /// Each with its key.
    pub attributes: Vec<(Vec<u8>, Scalar)>,
    /// For each child, whether it may repeat.
    pub repeats: Vec<bool>,
}

impl<'a> Shapes<'a> {
    pub fn new(tables: &'a Tables) -> Shapes<'a> {
        Shapes { shapes: tables.grammar.types.iter().map(|_| OnceLock::new()).collect(), tables }
    }

    #[inline]
    pub(super) fn get(&self, type_id: TypeId) -> &Shape {
        self.shapes[type_id].get_or_init(|| {
            let (each, prefixes) = (&self.tables.grammar.types[type_id], &self.tables.grammar.prefixes);
            let attributes = each
                .attributes
                .declared
                .iter()
                .map(|own| (scalar::key(&format!("@{}", prefixes.attribute(&own.name))), Scalar::of(&own.value)));
            Shape {
                key: each.name.name().map(|name| scalar::key(&prefixes.element(name))).unwrap_or_default(),
                is_object: !each.attributes.is_none() || !each.pattern.is_empty() || each.text.is_none(),
                has_telling_order: each.has_telling_order(),
                nillable: each.traits.nillable,
                text: (!each.text.is_none()).then(|| Scalar::of(&each.text)),
                attributes: attributes.collect(),
                repeats: each.pattern.counts().values().map(|count| count.repeats).collect(),
            }
        })
    }
}
