//! What goes into inference, and what comes out.

use super::chains::Algorithm;
use super::explain::Explanation;
use crate::error::Warning;

/// What to infer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How to find a minimal SIRE. Not used with `generalize`.
    pub algorithm: Algorithm,
    /// Aim at unseen documents instead of the tightest fit: assert only what the evidence supports, and use choice,
    /// nesting, rules by parent, open content and `#oneOf`.
    pub generalize: bool,
    /// With `generalize`: how many occurrences must show an order or a count for it to be kept. By default
    /// cross-validation chooses that for each element.
    pub min_support: Option<u64>,
    /// With `generalize`: never let new names or values through.
    pub closed: bool,
    /// Give no lists of values.
    pub no_lists: bool,
    /// Give no datatypes and no shapes of values.
    pub no_datatypes: bool,
    /// (prefix, URI) pairs to use in place of the documents' own. The empty prefix sets the default namespace.
    pub prefixes: Vec<(String, String)>,
    /// Comment each rule with its counts and its rare exceptions.
    pub annotate: bool,
    /// Fill in [`Inference::explanations`].
    pub explain: bool,
}

/// An inferred [`Schema`](crate::Schema) or [`Expr`](crate::Expr). It accepts everything it was inferred from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference<T> {
    /// What was inferred.
    pub model: T,
    /// Where a budget ran out.
    pub warnings: Vec<Warning>,
    /// From [`extend`](super::extend): each change, with the place that forced it.
    pub changes: Vec<Warning>,
    /// The evidence for each element, if it was asked for.
    pub explanations: Vec<Explanation>,
}
