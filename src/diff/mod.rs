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
///
/// Where the roots have moved to another namespace, as between the versions of some standards, no document passes both.
/// The changes then also say what else differs.
pub fn compare(old: &Schema, new: &Schema) -> Comparison {
    if old == new {
        let (changes, undecided) = Default::default();
        return Comparison { new_accepts_old: Answer::Yes, old_accepts_new: Answer::Yes, changes, undecided };
    }
    let (old_side, new_side) = (Side::new(old), Side::new(new));
    let mut comparison = compare_sides(&old_side, &new_side);
    if let Some((from, to)) = old_side.moved_to(&new_side)
        && let Ok(moved) = old.to_string().replace(&format!("\"{from}\""), &format!("\"{to}\"")).parse::<Schema>()
    {
        for change in &mut comparison.changes {
            change.message += &format!(" in the namespace \"{}\"", if change.narrows { from } else { to });
        }
        comparison.changes.extend(compare_sides(&Side::new(&moved), &new_side).changes);
    }
    comparison
}

fn compare_sides(old: &Side, new: &Side) -> Comparison {
    let (narrowing, widening) = (search::search(old, new, true), search::search(new, old, false));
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
