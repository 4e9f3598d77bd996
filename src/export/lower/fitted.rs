//! The result of fitting a content model to a format.

use crate::expr::Pattern;

/// A pattern that accepts at least what the given one does, and why it may accept more.
pub(super) struct Fitted {
    pub pattern: Pattern,
    pub reason: Option<String>,
    pub misleads_libxml2: bool,
}

impl Fitted {
    pub fn exact(pattern: Pattern) -> Fitted {
        Fitted { pattern, reason: None, misleads_libxml2: false }
    }

    pub fn wider(pattern: Pattern, reason: impl Into<String>) -> Fitted {
        Fitted { reason: Some(reason.into()), ..Fitted::exact(pattern) }
    }
}
