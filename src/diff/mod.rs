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
mod report;
mod search;
mod witness;

use indexmap::{IndexMap, IndexSet};
pub use report::{Answer, Change, Comparison, Relation};
use search::Side;

use crate::schema::Schema;

/// Compares languages, not text: names by namespace, and attributes, datatypes and rules by parent included.
///
/// Location hints and an `xsi:type` that names an element's own type are left out of the comparison.
pub fn compare(old: &Schema, new: &Schema) -> Comparison {
    let (old, new) = (Side::new(old), Side::new(new));
    let (narrowing, widening) = (search::search(&old, &new, true), search::search(&new, &old, false));
    let mut by_element: IndexMap<String, Vec<Change>> = IndexMap::new();
    for change in narrowing.changes.into_iter().chain(widening.changes) {
        by_element.entry(change.element.clone()).or_default().push(change);
    }
    Comparison {
        new_accepts_old: narrowing.answer,
        old_accepts_new: widening.answer,
        changes: by_element.into_values().flatten().collect(),
        undecided: narrowing
            .undecided
            .into_iter()
            .chain(widening.undecided)
            .collect::<IndexSet<_>>()
            .into_iter()
            .collect(),
    }
}
