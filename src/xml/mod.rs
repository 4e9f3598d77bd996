//! Bytes to checked events: the one reader behind every command. Each stage uses only those before it.
//!
//! `input` turns bytes into clean text. `locate` decides which other files may be read, and `dtd` reads them. `parse`
//! turns text into the `events` that a [`Sink`] receives, and `drive` runs it over one document or many, on threads.
//! `tree` is a sink that keeps a whole document, for schemas that are written in XML.

mod vectors;

mod input;
mod options;

mod locate;

pub(crate) mod dtd;
mod events;

mod parse;

mod drive;

mod escape;
pub(crate) mod tree;

#[cfg(fuzzing)]
pub use drive::differential::assert_all_ways_agree;
pub(crate) use drive::{Prolog, Session, XINCLUDE_NAMESPACE, read_dtd, root_name};
pub(crate) use escape::escape;
pub(crate) use events::{Attribute, ByName, Context, Declarations, Leaves, NameId, Sink, Split, Tag};
pub(crate) use input::{Flavor, Storage};
pub use input::{Found, Input};
pub(crate) use locate::{Location, Locator, Refusal, folder_of};
pub use options::{Log, ReadOptions};
