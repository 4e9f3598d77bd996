//! The model that stands between all formats.
//!
//! A [`Schema`] is what a person writes: `rule`s, with names for types and groups. `check` makes sure that those names
//! lead somewhere, and `body` replaces them by what they stand for. The result is a [`Grammar`], which is what
//! validation, comparison and generation work on; `derivation` and `instance` say what it means for an element. For a
//! format that cannot say all of it, `simplify` lowers it and lists the losses.

mod atom;
mod key;
mod prefixes;
mod rule;
mod shared;

mod heads;
mod needs;

mod body;
mod check;
mod model;

mod grammar;

mod derivation;
pub(crate) mod documentation;
mod edit;
mod resolve;

mod instance;
mod key_places;
mod rename;
mod roots;
pub(crate) mod simplify;
mod sizes;

pub(crate) use atom::{Atom, Check, Slot, Wildcard};
pub(crate) use body::{Bodies, Body};
pub(crate) use derivation::name_of;
pub(crate) use grammar::{Child, ElementType, Grammar, Model, TypeId};
pub(crate) use heads::Heads;
pub(crate) use instance::Form;
pub(crate) use key::{Key, KeyKind, NameTest, Path, XPath};
pub(crate) use key_places::KeyPlaces;
pub use model::Schema;
pub(crate) use model::{Comments, Dialect, ExtraPrefix, Item, Notes};
pub(crate) use prefixes::Prefixes;
pub(crate) use rule::{
    Attribute, Attributes, Base, Head, Methods, OpenContent, Part, Rule, Target, Traits, TypeAlternative, Use,
    ValueConstraint, any_type,
};
pub(crate) use shared::Shared;
pub(crate) use sizes::Sizes;

pub(crate) use crate::datatype::{Datatype, Text};
pub(crate) use model::DtdSource;
