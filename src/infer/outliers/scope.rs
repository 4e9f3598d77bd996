//! The occurrences that a fact is counted among.

use std::borrow::Cow;

use super::departure::Fact;
use super::profile::Profile;
use crate::collections::IndexMap;
use crate::infer::summary::{DOCUMENT, ElementSummary, NameIndex, Summary, Tally};

/// The occurrences of a name, under one parent or under all.
pub(super) struct Scope<'a> {
    pub name: NameIndex,
    pub parent: Option<NameIndex>,
    pub element: Cow<'a, ElementSummary>,
    pub profile: Profile,
    pub attributes: IndexMap<NameIndex, Tally>,
}

impl<'a> Scope<'a> {
    pub fn new(name: NameIndex, parent: Option<NameIndex>, element: Cow<'a, ElementSummary>) -> Scope<'a> {
        let attributes = element.attributes.iter().map(|(&name, own)| (name, own.values.tally)).collect();
        Scope { name, parent, profile: Profile::of(&element), attributes, element }
    }

    pub fn names(&self, are_attributes: bool) -> &IndexMap<NameIndex, Tally> {
        if are_attributes { &self.attributes } else { &self.profile.children }
    }

    /// `None` where it is too common to be counted.
    pub fn tally_of(&self, fact: &Fact) -> Option<Tally> {
        let (element, profile) = (&self.element, &self.profile);
        match fact {
            Fact::Child(name) => profile.children.get(name).copied(),
            Fact::Attribute(name) => self.attributes.get(name).copied(),
            Fact::NoChild(name) => profile.lacking.get(name).copied(),
            Fact::NoAttribute(name) => element.attributes.get(name).map(|own| element.lacking(own)),
            Fact::Repeated(name) => profile.repeated.get(name).copied(),
            Fact::Order(first, second) => profile.orders.get(&(*first, *second)).copied(),
            Fact::Text => Some(element.with_text),
            Fact::Value(attribute, value) => {
                let values = attribute.map_or(&element.values, |name| &element.attributes[&name].values);
                values.known().find(|(own, _)| *own == &**value).map(|(_, tally)| tally)
            }
        }
    }
}

/// The document as an element, whose children are the roots.
pub(super) fn roots(summary: &Summary) -> Scope<'_> {
    let roots = summary.elements.iter().filter(|((parent, _), _)| *parent == DOCUMENT);
    let children: IndexMap<NameIndex, Tally> = roots.map(|(&(_, name), root)| (name, root.tally)).collect();
    let element = ElementSummary { tally: children.values().copied().sum(), ..ElementSummary::default() };
    Scope { profile: Profile { children, ..Profile::default() }, ..Scope::new(DOCUMENT, None, Cow::Owned(element)) }
}
