//! XPath 2.0 without collations, and the conversions of XPath 1.0. It knows no schema language.
//!
//! `tree` holds a document, and `value` what expressions give. `compile` turns texts into the expressions of one
//! [`Program`], which threads share. A [`Run`] evaluates them on one document, with the library of `functions`.

mod fault;
mod tree;
mod value;

mod compile;
mod functions;
mod run;

pub(crate) use compile::{Dispatch, Expr, Function, Key, Pattern, Program, Scope};
pub(crate) use fault::Fault;
pub(crate) use functions::file_uri;
pub(crate) use run::{Focus, Host, Run, Shelf};
pub(crate) use tree::{Builder, Node, NodeKind, Tree};
pub(crate) use value::Item;

/// Runs `work` with enough stack for the deepest expression, on whatever thread the library is called.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 8 << 20, work)
}
