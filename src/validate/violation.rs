//! What validation finds.

use std::fmt;

use crate::schematron::{Failure, Severity};
use crate::source::{FilePosition, Position};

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
    pub(crate) cause: Cause,
}

/// The kind of constraint that is broken.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    Structure,
    /// The key or keyref of this name.
    Key(String),
    RepeatedId,
    MissingId,
    /// With its test.
    Assertion(String),
}

impl Violation {
    pub(crate) fn new(at: FilePosition, path: String, message: String, rule: &str, cause: Cause) -> Violation {
        Violation {
            position: at.position,
            file: at.file.map(|file| file.name().into()),
            path,
            message,
            expected: Vec::new(),
            expected_more: 0,
            rule: rule.into(),
            id: None,
            test: None,
            severity: Severity::Error,
            cause,
        }
    }

    /// The message, after the id in brackets unless it begins with that already.
    pub fn text(&self) -> String {
        match &self.id {
            Some(id) if !self.message.starts_with(&format!("[{id}]")) => format!("[{id}] {}", self.message),
            _ => self.message.clone(),
        }
    }

    pub(crate) fn of_failure(failure: Failure) -> Violation {
        let Failure { file, position, path, id, context, test, severity, message } = failure;
        let plain = Violation::new(
            FilePosition { file: None, position },
            path,
            message,
            &context,
            Cause::Assertion(test.clone()),
        );
        Violation { file, id, test: Some(test), severity, ..plain }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}:"))?;
        write!(f, "{}: {}: {}", self.position, self.path, self.text())
    }
}
