//! When the values that lack a form are few enough to count as exceptions.

use super::summary::{Exceptions, Forms, Shapes, Values};

/// An exception is at most one in this many.
pub(super) const RARITY: u64 = 20;

pub(super) fn are_rare(exceptions: &Exceptions<'_>, values: &Values) -> bool {
    exceptions.iter().map(|(_, tally)| tally.count).sum::<u64>() * RARITY <= values.filled()
}

/// The values that lack a form, if they are rare and another shows the form clearly.
pub(super) fn exceptions_to<'a>(form: Forms, shapes: &'a Shapes, values: &Values) -> Option<Exceptions<'a>> {
    shapes.lacking(form).filter(|exceptions| shapes.suggest(form) && are_rare(exceptions, values))
}
