//! The plain view of the pipeline's events.

use super::event::{Event, Verdict};
use crate::code::Code;
use crate::diagnostic::Violation;
use crate::error::Error;

/// What [`Validator::validate_all`](crate::Validator::validate_all) reports about an input: any number of findings, then one end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// The document breaks the schema.
    Violation(Violation),
    /// The document was read to its end. It is valid if no violation came before.
    Finished,
    /// The document could not be read to its end: it is ill-formed or unreadable, or passes a limit.
    Failed(Error),
    /// From [`check`](crate::check): the document has no schema. It was read to its end, and is well-formed.
    WellFormed,
    /// From [`check`](crate::check): the document was not read, since its schema is not found or is wrong. All
    /// documents of that schema get the same message.
    Unchecked(Error),
    /// The document breaks a Schematron rule that leaves it valid.
    Warning(Violation),
    /// With [`Validator::with_svrl`](crate::Validator::with_svrl): the children of `svrl:schematron-output` for one pattern. They repeat its findings.
    Svrl(String),
}

impl Report {
    pub(crate) fn of(event: Event) -> Option<Report> {
        Some(match event {
            Event::Diagnostic(diagnostic) if diagnostic.is_error() => Report::Violation(diagnostic.into()),
            // The log has these as notes.
            Event::Diagnostic(diagnostic) if diagnostic.code() == Code::NewName => return None,
            Event::Diagnostic(diagnostic) => Report::Warning(diagnostic.into()),
            Event::Fixed(_) | Event::Included | Event::SvrlHead(_) => return None,
            Event::Svrl(text) => Report::Svrl(text),
            Event::Verdict(Verdict { error: Some(error), lacks_schema: true, .. }) => Report::Unchecked(error),
            Event::Verdict(Verdict { error: Some(error), .. }) => Report::Failed(error),
            Event::Verdict(Verdict { lacks_schema: true, .. }) => Report::WellFormed,
            Event::Verdict(_) => Report::Finished,
        })
    }
}
