//! Text to events. `parser` holds a document's state, and takes tokens from two lanes: `general_lane`, which reads
//! everything, and `fast_lane`, which reads the common cases.

mod entities;
mod fast_lane;
mod general_lane;
mod parser;
mod prolog;
mod validity;

pub(crate) use parser::Parser;
