//! A rare fact about the elements of one name.

use crate::infer::summary::{NameIndex, Tally};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    Child(NameIndex),
    Attribute(NameIndex),
    NoChild(NameIndex),
    NoAttribute(NameIndex),
    Repeated(NameIndex),
    /// The first comes before the second.
    Order(NameIndex, NameIndex),
    Text,
    /// That of this attribute, or else the element's own.
    Value(Option<NameIndex>, Box<str>),
}

/// What the other documents suggest in its place.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Advice {
    #[default]
    None,
    Name(NameIndex),
    /// The element that usually has this child.
    Home(NameIndex),
    Value(Box<str>),
    /// Such as "a number".
    Form(&'static str),
}

#[derive(Clone, Debug)]
pub(in crate::infer) struct Departure {
    /// The element that it is about, which is `DOCUMENT` for a root; and the parent, if it is rare only under that.
    pub(super) name: NameIndex,
    pub(super) parent: Option<NameIndex>,
    pub(super) fact: Fact,
    pub(super) advice: Advice,
    pub(super) tally: Tally,
    /// How many documents show it, or how many elements of a dump.
    pub(super) units: u64,
    /// The logarithm of the odds that it is a mistake.
    pub(super) score: f64,
    /// Whether another departure has caused it, as a misspelt name causes a missing one.
    pub(super) is_consequence: bool,
}
