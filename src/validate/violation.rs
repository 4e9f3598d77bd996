//! What validation finds.

use std::fmt;

use crate::error::Position;

/// One way in which a well-formed document breaks its schema.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// Where the element, attribute or text at fault begins. For something missing, where its parent begins.
    pub position: Position,
    /// That element's path, with names as the document writes them: `/library/book/year`.
    pub path: String,
    /// The cause, in the schema's terms.
    pub message: String,
    /// What the schema would have taken there: up to 100 element names or `@attribute`s, or a `#datatype`.
    pub expected: Vec<String>,
    /// The head of the rule that was broken, such as `magazine/title`, or `%start`.
    pub rule: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}: {}", self.position, self.path, self.message)
    }
}
