//! Bytes to checked events. Each stage uses only those before it.
//!
//! `input` turns bytes into clean text. `locate` decides which other files may be read, and `dtd` reads them. `parse`
//! turns text into the `events` that a [`Sink`] receives.

mod vectors;

pub(crate) mod input;
mod mapping;
pub(crate) mod options;

pub(crate) mod locate;

pub(crate) mod dtd;
pub(crate) mod events;

pub(crate) mod parse;

mod escape;

pub(crate) use escape::escape;
pub(crate) use events::{Attribute, ByName, Context, Declarations, Leaves, NameId, Sink, Split, Tag};
pub(crate) use input::{Findings, Flavor, Packing, Salvage, Scouted, Storage};
pub use input::{Found, Input};
pub(crate) use locate::{Location, Locator, Refusal, Url, folder_of};
pub(crate) use mapping::{Mapping, Supplier, Wanted};
pub use options::{Log, ReadOptions};
