//! Learns, checks and exports XML schemas with interleaving.

mod error;
pub mod export;
mod expr;
pub mod infer;
mod limits;
mod matcher;
mod parallel;
mod phrase;
mod schema;
mod syntax;
mod validate;
mod xml;

pub use error::{Error, ErrorKind, Place, Position, Result, Warning};
pub use expr::{Class, Expr, Notation};
pub use limits::Limits;
pub use matcher::{Matcher, Run};
pub use schema::Schema;
pub use validate::{Report, Validator, Violation};
pub use xml::{Found, Input, ReadOptions};
