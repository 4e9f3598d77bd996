//! What the reader keeps of attributes and complex types, since others derive from them.

use std::rc::Rc;
use std::sync::Arc;

use super::source::{Source, SourceId};
use crate::collections::IndexMap;
use crate::datatype::{BuiltIn, Datatype};
use crate::error::Result;
use crate::expr::Name;
use crate::schema::{Attribute, Check, Head, Methods, Rule, Target, Wildcard, any_type};

/// An attribute, and the declaration that it comes from.
#[derive(Clone)]
pub(super) struct Declared {
    pub attribute: Attribute,
    pub datatype: Datatype,
    pub origin: SourceId,
}

/// A wildcard that remembers its `##defined`, since a union keeps that only if both sides have it.
#[derive(Clone, PartialEq)]
pub(super) struct DeclaredWildcard {
    /// What it stands for.
    pub whole: Wildcard,
    without_defined: Wildcard,
    /// The names of the schema, if it has `##defined`.
    defined: Option<Arc<[Name]>>,
}

#[derive(Clone, PartialEq)]
pub(super) struct DeclaredOpenContent {
    pub wildcard: DeclaredWildcard,
    pub is_suffix: bool,
}

impl DeclaredWildcard {
    pub fn new(without_defined: Wildcard, defined: Option<Arc<[Name]>>) -> DeclaredWildcard {
        let mut whole = without_defined.clone();
        let names = defined.iter().flat_map(|names| names.iter());
        whole.except.extend(names.filter(|name| without_defined.matches(name)).cloned());
        DeclaredWildcard { whole, without_defined, defined }
    }

    pub fn union(&self, other: &DeclaredWildcard) -> DeclaredWildcard {
        let defined = self.defined.clone().filter(|_| other.defined.is_some());
        DeclaredWildcard::new(self.without_defined.union(&other.without_defined), defined)
    }

    pub fn intersection(&self, other: &DeclaredWildcard) -> DeclaredWildcard {
        let defined = self.defined.clone().or_else(|| other.defined.clone());
        DeclaredWildcard::new(self.without_defined.intersection(&other.without_defined), defined)
    }
}

/// The attributes among the children of one element.
#[derive(Clone, Default)]
pub(super) struct AttributeSet {
    /// With those of the groups.
    pub all: IndexMap<Name, Rc<Declared>>,
    pub open: Option<DeclaredWildcard>,
    pub prohibited: Vec<Name>,
    pub own: Vec<Attribute>,
    pub lists: Vec<Arc<str>>,
}

impl AttributeSet {
    pub fn add(&mut self, declared: &Rc<Declared>, place: Source<'_>) -> Result<()> {
        let is_id = |declared: &Rc<Declared>| declared.datatype.atom() == Some(BuiltIn::Id);
        match self.all.get(&declared.attribute.name) {
            Some(known) if known.origin == declared.origin => Ok(()),
            Some(_) => Err(place.error(format!("the attribute `{}` is declared twice", declared.attribute.name.local))),
            None if is_id(declared) && !place.is_1_1() && self.all.values().any(is_id) => {
                place.file.edition.tolerate_in_1_1(place.node, "a second attribute of type ID")
            }
            None => Ok(_ = self.all.insert(declared.attribute.name.clone(), Rc::clone(declared))),
        }
    }

    pub fn wildcard(&self) -> Option<&Wildcard> {
        self.open.as_ref().map(|open| &open.whole)
    }

    /// Puts the attributes in a rule, by the names of their groups where that says the same.
    pub fn write(&self, open: Option<&DeclaredWildcard>, rule: &mut Rule) {
        let open = open.map(|open| &open.whole);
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
    /// It is moved out when the schema takes it, so types that derive from this one do not look at it.
    pub rule: Rule,
    pub blocked: Methods,
    pub base: Target,
    pub extends: bool,
    /// With those of the base.
    pub attributes: AttributeSet,
    pub content: Content,
    /// Its own, or that of the base that it extends.
    pub open: Option<DeclaredOpenContent>,
}

impl Complex {
    pub fn any_type() -> Complex {
        let open = Some(DeclaredWildcard::new(Wildcard::all(Check::Lax), None));
        let attributes = AttributeSet { open, ..AttributeSet::default() };
        let content = Content::Elements { mixed: true, all: None };
        Complex {
            rule: Rule::new(Head::Type(any_type())),
            blocked: Methods::default(),
            base: Target::Type(any_type()),
            extends: false,
            attributes,
            content,
            open: None,
        }
    }
}
