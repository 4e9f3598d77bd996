//! Errors and warnings.

use std::fmt;

use crate::phrase::printable;
use crate::source::Place;

/// What stopped a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A schema, an expression or a word list is badly written.
    Syntax,
    /// A document or a DTD is not well-formed XML.
    IllFormed,
    /// A file could not be read or written, or may not be read.
    Io,
    /// One of the [`Limits`](crate::Limits) or a budget was passed.
    Limit,
    /// A format's manifest or template is broken, or there is no such format.
    Format,
    /// The job makes no sense for these inputs, such as inference from nothing.
    Usage,
}

/// A job that could not be done. A document that merely breaks its schema gives
/// [`Violation`](crate::Violation)s instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<Place>,
    source_line: Option<String>,
}

/// The result of a job that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new(Details { kind, message: printable(&message.into()), place: None, source_line: None }))
    }

    #[cold]
    pub(crate) fn ill_formed(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::IllFormed, message)
    }

    /// Says that `what` happened, and which flag moves the limit.
    #[cold]
    pub(crate) fn limit(what: impl fmt::Display, flag: &str) -> Error {
        Error::new(ErrorKind::Limit, format!("{what}; raise the limit with {flag}"))
    }

    #[cold]
    pub(crate) fn io(action: &str, cause: &std::io::Error) -> Error {
        Error::new(ErrorKind::Io, format!("{action}: {cause}"))
    }

    /// Sets the place, unless a more exact one is already there.
    pub(crate) fn at(mut self, place: Place) -> Error {
        self.0.place.get_or_insert(place);
        self
    }

    pub(crate) fn with_source_line(mut self, line: &str) -> Error {
        self.0.source_line = Some(line.to_owned());
        self
    }

    pub(crate) fn with_remark(mut self, remark: &str) -> Error {
        self.0.message = format!("{} ({remark})", self.0.message);
        self
    }

    /// The class of the cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, and the cure where there is one, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it happened.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The text of the line at fault, for errors in schemas and expressions.
    pub fn source_line(&self) -> Option<&str> {
        self.0.source_line.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_placed(f, self.place(), self.message())
    }
}

impl std::error::Error for Error {}

/// Something the user should know about a job that was done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// Where it applies.
    pub place: Option<Place>,
    /// What to know.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(message: impl Into<String>) -> Warning {
        Warning { place: None, message: printable(&message.into()) }
    }

    pub(crate) fn at(place: Place, message: impl Into<String>) -> Warning {
        Warning { place: Some(place), ..Warning::new(message) }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_placed(f, self.place.as_ref(), &self.message)
    }
}

fn write_placed(f: &mut fmt::Formatter<'_>, place: Option<&Place>, message: &str) -> fmt::Result {
    match place {
        Some(place) => write!(f, "{place}: {message}"),
        None => f.write_str(message),
    }
}
