//! Compares what two schemas accept.
//!
//! ```
//! use sire::diff::{self, Answer, Relation};
//!
//! let comparison = diff::compare(&"book = title & year?".parse()?, &"book = title year?".parse()?);
//!
//! assert_eq!(comparison.relation(), Some(Relation::Narrower));
//! assert_eq!(comparison.changes[0].to_string(), "book: <year> may no longer come before <title>");
//! assert!(matches!(comparison.new_accepts_old, Answer::No { witness: Some(_) }));
//! # Ok::<(), sire::Error>(())
//! ```

mod excess;
mod pair;
mod search;

use std::fmt;

use indexmap::IndexMap;

use crate::generate::Finite;
use crate::schema::{Grammar, Schema};

/// How the new schema's language relates to the old one's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// Both accept the same documents.
    Equal,
    /// The new one accepts all that the old one does, and more.
    Wider,
    /// The old one accepts all that the new one does, and more.
    Narrower,
    /// Each accepts a document that the other rejects.
    Incomparable,
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Relation::Equal => "equal",
            Relation::Wider => "wider",
            Relation::Narrower => "narrower",
            Relation::Incomparable => "incomparable",
        })
    }
}

/// Whether one schema accepts every document that another does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// It does.
    Yes,
    /// It does not.
    No {
        /// A small document that shows it; `None` if the one found has over a million elements.
        witness: Option<String>,
    },
    /// The search ran past its bound. That never happens between SIREs.
    Undecided {
        /// The rules that could not be compared.
        elements: Vec<String>,
    },
}

/// One difference in what is accepted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Change {
    /// The head of the rule, or `%start`.
    pub element: String,
    /// What changed, in plain words.
    pub message: String,
    /// Whether it makes old documents fail, rather than new ones pass.
    pub narrows: bool,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.element, self.message)
    }
}

/// What [`compare`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether every document that passed still does.
    pub new_accepts_old: Answer,
    /// Whether every document that passes now did before.
    pub old_accepts_new: Answer,
    /// By element, from the root down.
    pub changes: Vec<Change>,
}

impl Comparison {
    /// `None` if a direction is undecided.
    pub fn relation(&self) -> Option<Relation> {
        match (&self.new_accepts_old, &self.old_accepts_new) {
            (Answer::Undecided { .. }, _) | (_, Answer::Undecided { .. }) => None,
            (Answer::Yes, Answer::Yes) => Some(Relation::Equal),
            (Answer::Yes, _) => Some(Relation::Wider),
            (_, Answer::Yes) => Some(Relation::Narrower),
            _ => Some(Relation::Incomparable),
        }
    }
}

/// Compares languages, not text: names by namespace, and attributes, datatypes and rules by parent included.
pub fn compare(old: &Schema, new: &Schema) -> Comparison {
    let (old, new) = (Finite::new(Grammar::new(old, None)), Finite::new(Grammar::new(new, None)));
    let (new_accepts_old, narrowing) = search::search(&old, &new, true);
    let (old_accepts_new, widening) = search::search(&new, &old, false);
    let mut by_element: IndexMap<String, Vec<Change>> = IndexMap::new();
    for change in narrowing.into_iter().chain(widening) {
        by_element.entry(change.element.clone()).or_default().push(change);
    }
    Comparison { new_accepts_old, old_accepts_new, changes: by_element.into_values().flatten().collect() }
}
