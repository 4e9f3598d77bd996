//! Learns, checks and exports XML schemas with interleaving.

mod error;
mod expr;
mod limits;
mod matcher;
mod phrase;
mod schema;
mod syntax;

pub use error::{Error, ErrorKind, Place, Position, Result, Warning};
pub use expr::{Class, Expr, Notation};
pub use limits::Limits;
pub use matcher::{Matcher, Run};
pub use schema::Schema;
