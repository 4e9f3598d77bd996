//! What the reader tells its users, and the tables of names behind it.

pub(super) mod names;
pub(super) mod padded;
mod sink;
mod trail;

pub(crate) use names::{ByName, Declarations, NameId};
pub(super) use sink::Window;
pub(crate) use sink::{Attribute, Context, Leaves, Sink, Split, Tag};
pub(super) use trail::{Open, Start, Trail, token};
