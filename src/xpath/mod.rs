//! XPath 3.1 and 2.0, and the conversions of XPath 1.0. It knows no schema language.
//!
//! `tree` holds a document, and `value` what expressions give. `compile` turns texts into the expressions of one
//! [`Program`], which threads share. A [`Run`] evaluates them on one document, with its library of functions.
//! `conditions` does both for tests on one element or value with its types, and `selection` for pointers.

mod fault;
mod tree;
mod value;

mod compile;
mod run;

mod conditions;
mod selection;

pub(crate) use compile::{
    CURRENT, Dispatch, Expr, Function, GROUP, Key, NAMESPACES, NamedStep, Parent, Pattern, Program, REGEX_GROUPS,
    Scope, Use, implied_namespace,
};
pub(crate) use conditions::{Purpose, Tests, assertion, condition, named_steps, static_test};
pub(crate) use fault::EvaluationError;
pub(crate) use run::{Focus, Host, PatternError, Run, Shelf, file_uri};
pub(crate) use selection::{Selected, SelectionTree};
pub(crate) use tree::{Builder, Fragment, Node, NodeKind, Tree, Typing};
pub(crate) use value::Item;

/// Runs `work` with enough stack for the deepest expression, on whatever thread the library is called.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 8 << 20, work)
}
