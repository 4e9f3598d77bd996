//! What goes into the pipeline, and what comes out.

use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::fix::Fixed;
use crate::schematron::SvrlHead;

/// How much to find out about each document.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DiagnoseOptions {
    /// Past this many errors in one document, the rest may be only counted, which is much faster.
    pub max_errors: Option<u64>,
    /// Whether to give each diagnostic its [`fix`](Diagnostic::fix), in documents of up to 16 MiB.
    pub propose_fixes: bool,
    /// Whether to repair each document first. The findings are then about what [`Event::Fixed`] has.
    pub fix: bool,
}

/// What there is to say about an input: any number of findings, and then one verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The document with its fixes made, if there are any. It comes first.
    Fixed(Box<Fixed>),
    /// An error or a warning.
    Diagnostic(Diagnostic),
    /// As [`Report::Svrl`](crate::Report::Svrl).
    Svrl(String),
    /// Before all [`Event::Svrl`] of the document, and before its findings.
    SvrlHead(SvrlHead),
    /// In the place of all others: the file is a part of another input, and is checked there.
    Included,
    /// The end.
    Verdict(Verdict),
}

/// How the check of a document has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The answer.
    pub status: Status,
    /// The paths of the schemas that it was checked by. A document whose DTD is all internal is its own.
    pub schemas: Vec<String>,
    /// The errors that were only counted, under [`DiagnoseOptions::max_errors`].
    pub omitted: u64,
    /// What kept the document from being read to its end, or its schema from being loaded.
    pub error: Option<Error>,
    /// That error as findings about the document: one, or one for each mistake in its schema.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether no schema is named for the document, or one that is named cannot be had.
    pub lacks_schema: bool,
}

/// What a document has turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It meets its schemas.
    Valid,
    /// It breaks a schema, and is well-formed as far as it can be read.
    Invalid,
    /// It is not XML.
    IllFormed,
    /// It is XML, and has no schema.
    WellFormed,
    /// Its schema is missing or wrong, or it cannot be read or passes a limit.
    NotChecked,
}

impl Status {
    /// `valid`, `invalid`, `ill-formed`, `well-formed` or `not-checked`.
    pub fn keyword(self) -> &'static str {
        ["valid", "invalid", "ill-formed", "well-formed", "not-checked"][self as usize]
    }
}

impl Verdict {
    pub(super) fn new(status: Status) -> Verdict {
        Verdict { status, schemas: Vec::new(), omitted: 0, error: None, diagnostics: Vec::new(), lacks_schema: false }
    }

    pub(super) fn failed(error: Error, document: &str) -> Verdict {
        let status = if error.kind() == ErrorKind::IllFormed { Status::IllFormed } else { Status::NotChecked };
        Verdict { diagnostics: Diagnostic::of_error(&error, document), error: Some(error), ..Verdict::new(status) }
    }

    /// For a document whose schema is missing or wrong, even if that schema is ill-formed.
    pub(super) fn unchecked(error: Error, document: &str) -> Verdict {
        Verdict { status: Status::NotChecked, lacks_schema: true, ..Verdict::failed(error, document) }
    }
}
