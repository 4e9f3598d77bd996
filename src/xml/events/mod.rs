//! What the reader tells its users, and the tables of names behind it.

pub(crate) mod names;
pub(crate) mod padded;
mod sink;
mod trail;

pub(crate) use names::{ByName, Declarations, NameId};
pub(crate) use sink::Window;
pub(crate) use sink::{Attribute, Context, Leaves, Sink, Split, Tag};
pub(crate) use trail::{Open, Start, Trail, token};
