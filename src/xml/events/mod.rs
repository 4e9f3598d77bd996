//! What the reader tells its users, and the tables of names behind it.

pub(super) mod names;
pub(super) mod padded;
mod sink;
pub(super) mod vectors;

pub(crate) use names::{ByName, Declarations, NameId};
pub(crate) use sink::{Attribute, Context, Leaves, Sink, Split, Tag};
pub(super) use sink::{Open, Trail, Window};
