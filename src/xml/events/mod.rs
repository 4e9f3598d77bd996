//! What the reader tells its users, and the tables of names behind it.

pub(super) mod names;
pub(super) mod padded;
mod sink;

pub(crate) use names::{ByName, Declarations, NameId};
pub(super) use sink::{Attribute, Open, Trail, Window};
pub(crate) use sink::{Context, Sink, Split, Tag};
