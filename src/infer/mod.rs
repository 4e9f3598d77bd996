//! Learns schemas from documents, and expressions from words.
//!
//! ```
//! use sire::infer::{Options, Sample};
//! use sire::{Input, ReadOptions};
//!
//! let mut sample = Sample::new(ReadOptions::default());
//! sample.add(&Input::bytes("a.xml", "<book><author>A</author><title>T</title><year>1815</year></book>"))?;
//! sample.add(&Input::bytes("b.xml", "<book><year>1847</year><author>B</author><author>C</author><title>U</title></book>"))?;
//!
//! let schema = sample.infer(&Options::default())?.model;
//! assert_eq!(schema.to_string(), "book = author+ title & year\nyear = #integer\n");
//! # Ok::<(), sire::Error>(())
//! ```

mod assemble;
mod chains;
mod explain;
mod generalize;
mod minimal;
mod sample;
mod summary;
mod words;

pub use explain::{Explanation, Precedence, Separation};
pub use sample::Sample;
pub use words::Words;

use crate::error::Warning;

/// How the names are divided into chains.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The fewest chains, then the longest first. Past its budget it gives the best it found, with a warning.
    #[default]
    Optimal,
    /// The paper's exact method: a largest chain at each step. Past its budget it fails.
    Exact,
    /// The paper's approximation, by clique removal.
    ConMiner,
    /// The paper's heuristic, which builds a graph word by word.
    ConDag,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &'static [Algorithm] =
        &[Algorithm::Optimal, Algorithm::Exact, Algorithm::ConMiner, Algorithm::ConDag];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Algorithm::Optimal => "optimal",
            Algorithm::Exact => "exact",
            Algorithm::ConMiner => "conminer",
            Algorithm::ConDag => "condag",
        }
    }
}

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
    /// The evidence for each element, if it was asked for.
    pub explanations: Vec<Explanation>,
}
