//! What an element in a document is checked by: the type that its parent gives its name, and then the form that its
//! `xsi:type` and `xsi:nil` choose.

use super::atom::{Atom, Check};
use super::grammar::{Child, ElementType, Grammar, TypeId};
use super::model::Dialect;
use super::rule::{Attribute, ValueConstraint};
use crate::datatype::{BuiltIn, Datatype, RawFacet, Text};
use crate::expr::Name;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Form {
    /// The type that has its attributes and content.
    pub type_id: TypeId,
    /// Its `xsi:type`.
    pub named: Option<Name>,
    pub nil: bool,
}

impl Form {
    /// An element of this type that says nothing about itself.
    pub fn plain(type_id: TypeId) -> Form {
        Form { type_id, named: None, nil: false }
    }
}

impl Atom {
    /// Whether it is a wildcard that checks an element by the rule for its name.
    pub fn looks_up(&self) -> bool {
        self.wildcard().is_some_and(|wildcard| wildcard.looks_up())
    }
}

impl ElementType {
    pub fn may_be_nil(&self) -> bool {
        self.traits.nillable
            && self.traits.value_constraint.as_ref().is_none_or(|value_constraint| !value_constraint.fixed)
    }
}

impl Grammar {
    /// The type that `child` gives an element of a name that it matches. `#strict` has none for an unknown name.
    pub fn type_for(&self, child: &Child, name: &Name) -> Option<TypeId> {
        match child.symbol.wildcard().map(|wildcard| wildcard.check) {
            Some(Check::Lax) => Some(self.globals.get(name).copied().unwrap_or(self.lax)),
            Some(Check::Strict) => self.globals.get(name).copied(),
            _ => Some(child.type_id),
        }
    }

    pub fn global_attribute(&self, name: &Name) -> Option<&Attribute> {
        self.global_attributes.iter().find(|attribute| attribute.name == *name)
    }

    /// Whether `xsi:type` selects a type on this element. Otherwise it is an attribute like any other.
    pub fn reads_type(&self, element: &ElementType) -> bool {
        self.dialect == Dialect::Xsd || !element.xsi_types.is_empty()
    }

    /// The same for `xsi:nil`.
    pub fn reads_nil(&self, element: &ElementType) -> bool {
        self.dialect == Dialect::Xsd || element.traits.nillable
    }

    /// What a nil element may hold.
    pub fn nil_text(&self) -> Text {
        if self.dialect == Dialect::Xsd { Text::Empty } else { Text::Blank }
    }
}

impl ValueConstraint {
    /// What an element with this value constraint and no children may hold, given the text of its type.
    pub fn applied_to(&self, text: &Text) -> Text {
        if text.is_none() {
            return if self.fixed && !text.accepts(&self.value) { Text::Empty } else { text.clone() };
        }
        let datatype = text.as_datatype();
        let written = match datatype.fixed_to(&self.value) {
            // The type that `xsi:type` selects need not have the value.
            None if self.fixed => return Text::of(nothing()),
            None => return text.clone(),
            Some(only) if self.fixed => only,
            Some(_) if text.accepts("") => return text.clone(),
            Some(_) => datatype,
        };
        Text::of(Datatype::union(vec![written, Text::Empty.as_datatype()]))
    }
}

fn nothing() -> Datatype {
    let any = Datatype::from(BuiltIn::String);
    any.restrict(vec![RawFacet::Except(any.clone())]).unwrap_or(any)
}
