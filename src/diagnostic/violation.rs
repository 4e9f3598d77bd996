//! A diagnostic with its words worked out, as plain fields.

use std::fmt;

use super::wording::with_id;
use super::{Diagnostic, Severity};
use crate::code::Code;
use crate::source::Position;

/// One way in which a well-formed document breaks its schema.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// Where the element, attribute or text at fault begins. For something missing, where its parent begins.
    pub position: Position,
    /// The file that `position` is in, where that is not the document's own: an included one, or a DTD.
    pub file: Option<String>,
    /// That element's path, with names as the document writes them: `/library/book/year`.
    pub path: String,
    /// The cause, in the schema's terms.
    pub message: String,
    /// What the schema would have taken there: up to 100 element names or `@attribute`s, or a `#datatype`.
    pub expected: Vec<String>,
    /// How many more there are than `expected` lists.
    pub expected_more: usize,
    /// The head of the rule that was broken, such as `magazine/title`, or `%start`. For Schematron, its context.
    pub rule: String,
    /// The id of the Schematron assertion that failed, or else that of its rule.
    pub id: Option<String>,
    /// The test of that assertion, or of one in the grammar.
    pub test: Option<String>,
    /// Only Schematron has violations that leave a document valid.
    pub severity: Severity,
    /// What kind of violation it is.
    pub code: Code,
}

impl Violation {
    /// The message, after the id in brackets unless it begins with that already.
    pub fn text(&self) -> String {
        with_id(self.id.as_deref(), self.message.clone())
    }
}

impl From<Diagnostic> for Violation {
    fn from(diagnostic: Diagnostic) -> Violation {
        Violation {
            position: diagnostic.span.start,
            file: diagnostic.span.file().map(String::from),
            message: diagnostic.kind.message(),
            expected: diagnostic.expected.names.to_vec(),
            expected_more: diagnostic.expected.more,
            id: diagnostic.id().map(String::from),
            test: diagnostic.test().map(String::from),
            severity: diagnostic.severity,
            code: diagnostic.code(),
            path: diagnostic.path,
            rule: diagnostic.rule,
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}:"))?;
        write!(f, "{}: {}: {}", self.position, self.path, self.text())
    }
}
