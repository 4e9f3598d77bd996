//! What the reader keeps of attributes and complex types, since others derive from them.

use std::sync::Arc;

use indexmap::IndexMap;

use super::source::{Source, SourceId};
use crate::datatype::{BuiltIn, Datatype};
use crate::error::Result;
use crate::expr::Name;
use crate::schema::{Attribute, Check, Head, OpenContent, Rule, Target, Wildcard, any_type};

/// An attribute, and the declaration that it comes from.
#[derive(Clone)]
pub(super) struct Declared {
    pub attribute: Attribute,
    pub datatype: Datatype,
    pub origin: SourceId,
}

/// The attributes among the children of one element.
#[derive(Clone, Default)]
pub(super) struct AttributeSet {
    /// With those of the groups.
    pub all: IndexMap<Name, Declared>,
    pub open: Option<Wildcard>,
    pub prohibited: Vec<Name>,
    pub own: Vec<Attribute>,
    pub lists: Vec<Arc<str>>,
}

impl AttributeSet {
    pub fn add(&mut self, declared: &Declared, place: Source<'_>) -> Result<()> {
        let is_id = |declared: &Declared| declared.datatype.atom() == Some(BuiltIn::Id);
        match self.all.get(&declared.attribute.name) {
            Some(known) if known.origin == declared.origin => Ok(()),
            Some(_) => Err(place.error(format!("the attribute `{}` is declared twice", declared.attribute.name.local))),
            None if is_id(declared) && !place.is_1_1() && self.all.values().any(is_id) => {
                place.file.edition.tolerate_in_1_1(place.node, "a second attribute of type ID")
            }
            None => Ok(_ = self.all.insert(declared.attribute.name.clone(), declared.clone())),
        }
    }

    /// Puts the attributes in a rule, by the names of their groups where that says the same.
    pub fn write(&self, open: Option<&Wildcard>, rule: &mut Rule) {
        rule.attributes.open = open.filter(|open| !open.is_void()).cloned().map(Arc::new);
        if open.is_some_and(Wildcard::is_void) {
            rule.attributes.declared = self.all.values().map(|declared| declared.attribute.clone()).collect();
        } else {
            (rule.attributes.declared, rule.lists) = (self.own.clone(), self.lists.clone());
        }
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Content {
    Empty,
    Simple(Datatype),
    Elements {
        mixed: bool,
        /// If it is an `<all>`: how often that must occur.
        all: Option<u32>,
    },
}

pub(super) struct Complex {
    pub rule: Rule,
    pub base: Target,
    pub extends: bool,
    /// With those of the base.
    pub attributes: AttributeSet,
    pub content: Content,
    /// Its own, or that of the base that it extends.
    pub open: Option<OpenContent>,
}

impl Complex {
    pub fn any_type() -> Complex {
        let attributes = AttributeSet { open: Some(Wildcard::all(Check::Lax)), ..AttributeSet::default() };
        let content = Content::Elements { mixed: true, all: None };
        Complex {
            rule: Rule::new(Head::Type(any_type())),
            base: Target::Type(any_type()),
            extends: false,
            attributes,
            content,
            open: None,
        }
    }
}
