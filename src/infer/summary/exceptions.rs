//! The few values that lack a form which all the others have.

use super::tally::Tally;

/// A form is given up when more distinct values than this lack it.
pub(super) const MOST_EXCEPTIONS: usize = 4;
const LONGEST_LISTED: usize = 40;

pub(super) fn is_listable(value: &str) -> bool {
    value.len() <= LONGEST_LISTED && !value.contains(char::is_control)
}

/// Values that lack a form, in the order of their texts.
pub(crate) type Exceptions<'a> = Vec<(&'a str, Tally)>;
