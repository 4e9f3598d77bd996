//! The shape that each type has in a record: its keys, and what they hold. JSON, tables and exports all follow it.

use std::sync::{Arc, OnceLock};

use super::options::RecordOptions;
use super::scalar::Scalar;
use crate::expr::Occurs;
use crate::schema::{Grammar, Text, TypeId};

pub(crate) const TEXT_KEY: &str = "#text";
pub(crate) const CONTENT_KEY: &str = "#content";

/// A shape is worked out when it is first asked for.
#[derive(Debug)]
pub(crate) struct Shapes<'a> {
    /// It must have been through [`Grammar::shape_for_json`].
    pub grammar: &'a Grammar,
    pub options: &'a RecordOptions,
    shapes: Vec<OnceLock<Shape>>,
    /// For each type, the first with its content model and its text, which works out what they share.
    firsts: Vec<TypeId>,
}

#[derive(Debug)]
pub(crate) struct Shape {
    pub type_id: TypeId,
    /// The element's name, unless a wildcard takes it.
    pub key: Option<Key>,
    /// If not, it is just its text.
    pub is_object: bool,
    pub has_telling_order: bool,
    /// Whether its text and children are one sequence under [`CONTENT_KEY`].
    pub is_ordered: bool,
    pub nillable: bool,
    /// Whether an `xsi:type` that adds attributes gives it another shape.
    pub has_xsi_types: bool,
    pub text: Option<Scalar>,
    /// In the order of the type's declared attributes.
    pub attributes: Vec<AttributeShape>,
    pub has_other_attributes: bool,
    /// By their symbols.
    pub children: Arc<[ChildShape]>,
}

#[derive(Debug)]
pub(crate) struct AttributeShape {
    pub key: Key,
    pub scalar: Scalar,
    pub is_required: bool,
}

#[derive(Debug)]
pub(crate) struct ChildShape {
    /// `None` for a wildcard.
    pub key: Option<String>,
    pub type_id: TypeId,
    pub occurs: Occurs,
}

#[derive(Debug)]
pub(crate) struct Key {
    pub name: String,
    /// `"name":`
    pub json: String,
}

impl Key {
    pub fn new(name: String) -> Key {
        Key { json: format!("{}:", serde_json::Value::from(name.as_str())), name }
    }
}

impl Shape {
    pub fn has_other_children(&self) -> bool {
        self.children.iter().any(|child| child.key.is_none())
    }
}

impl<'a> Shapes<'a> {
    pub fn new(grammar: &'a Grammar, options: &'a RecordOptions) -> Shapes<'a> {
        let types = &grammar.types;
        let with_model = grammar.first_with_model().into_iter().enumerate();
        let firsts =
            with_model.map(|(id, first)| if types[first].text == types[id].text { first } else { id }).collect();
        Shapes { grammar, options, shapes: types.iter().map(|_| OnceLock::new()).collect(), firsts }
    }

    #[inline]
    pub fn get(&self, type_id: TypeId) -> &Shape {
        self.shapes[type_id].get_or_init(|| self.work_out(type_id))
    }

    #[cold]
    fn work_out(&self, type_id: TypeId) -> Shape {
        let (element, prefixes) = (&self.grammar.types[type_id], &self.grammar.prefixes);
        let attributes = element.attributes.declared.iter().map(|own| AttributeShape {
            key: Key::new(format!("@{}", prefixes.attribute(&own.name))),
            scalar: Scalar::of(&own.value, self.options),
            is_required: own.required,
        });
        let children = || {
            let counts = element.pattern.counts();
            let shapes = element.children.iter().zip(0..).map(|(child, symbol)| ChildShape {
                key: child.symbol.name().map(|name| prefixes.element(name)),
                type_id: child.type_id,
                occurs: counts.get(&symbol).copied().unwrap_or(Occurs::ONCE),
            });
            shapes.collect()
        };
        let first = Some(self.firsts[type_id]).filter(|&first| first != type_id).map(|first| self.get(first));
        let has_telling_order = first.map_or_else(|| element.has_telling_order(), |first| first.has_telling_order);
        let is_mixed = element.text == Text::Any && !element.pattern.is_empty();
        let text = || if is_mixed { Scalar::VERBATIM } else { Scalar::of(&element.text, self.options) };
        Shape {
            type_id,
            key: element.name.name().map(|name| Key::new(prefixes.element(name))),
            is_object: !element.attributes.is_none() || !element.pattern.is_empty() || element.text.is_none(),
            has_telling_order,
            is_ordered: has_telling_order && self.options.ordered,
            nillable: element.traits.nillable,
            has_xsi_types: !element.xsi_types.is_empty(),
            text: (!element.text.is_none()).then(text),
            attributes: attributes.collect(),
            has_other_attributes: element.attributes.open.is_some(),
            children: first.map_or_else(children, |first| Arc::clone(&first.children)),
        }
    }
}
