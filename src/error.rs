//! Errors and warnings.

use std::fmt;

use crate::code::Code;
use crate::phrase::printable;
use crate::sorting::Sorting;
use crate::source::{Place, Position, Span};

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
    code: Code,
    message: String,
    place: Option<Place>,
    /// Just after the text at fault.
    end: Option<Position>,
    source_line: Option<String>,
    others: Vec<Error>,
}

/// The result of a job that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        let code = match kind {
            ErrorKind::Syntax => Code::InvalidSchema,
            ErrorKind::IllFormed => Code::IllFormed,
            ErrorKind::Io => Code::Unreadable,
            ErrorKind::Limit => Code::LimitExceeded,
            ErrorKind::Format => Code::InvalidPlugin,
            ErrorKind::Usage => Code::Usage,
        };
        Error(Box::new(Details {
            kind,
            code,
            message: printable(&message.into()),
            place: None,
            end: None,
            source_line: None,
            others: Vec::new(),
        }))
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

    /// As [`Error::at`], with the end too. `document` is the file of a span that names none.
    pub(crate) fn over(mut self, span: &Span, document: &str) -> Error {
        if self.0.place.is_none() {
            (self.0.place, self.0.end) = (Some(span.place(document)), Some(span.end));
        }
        self
    }

    pub(crate) fn end(&self) -> Option<Position> {
        self.0.end
    }

    /// For a cause that has a more exact code than that of its kind.
    pub(crate) fn coded(mut self, code: Code) -> Error {
        self.0.code = code;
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

    /// The cause, by its stable name.
    pub fn code(&self) -> Code {
        self.0.code
    }

    /// The cause, and the cure where there is one, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it happened.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The further mistakes of a schema that has several, up to 100 in all. This is the first.
    pub fn others(&self) -> &[Error] {
        &self.0.others
    }

    /// The text of the line at fault, for errors in schemas and expressions.
    pub fn source_line(&self) -> Option<&str> {
        self.0.source_line.as_deref()
    }
}

/// The independent mistakes of a schema, gathered so that one run reports them all.
#[derive(Debug, Default)]
pub(crate) struct Mistakes(Vec<Error>);

impl Mistakes {
    pub const MOST: usize = 100;

    /// Fails with all so far if it is not worth going on: at a limit, or with as many as anyone reads.
    pub fn add(&mut self, mut error: Error) -> Result<()> {
        let others = std::mem::take(&mut error.0.others);
        for mistake in [error].into_iter().chain(others) {
            if !self.0.contains(&mistake) && self.0.len() < Mistakes::MOST {
                self.0.push(mistake);
            }
        }
        let is_over = self.0.len() == Mistakes::MOST || self.0.iter().any(|mistake| mistake.kind() == ErrorKind::Limit);
        if is_over { self.check() } else { Ok(()) }
    }

    /// The value, or `None` if the error was added.
    pub fn keep<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        outcome.map(Some).or_else(|error| self.add(error).map(|()| None))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Fails with all of them, in the order of their lines, if there are any.
    pub fn check(&self) -> Result<()> {
        let file = |error: &Error| error.place().map(|place| place.file.clone());
        let rank = |error: &Error| self.0.iter().position(|first| file(first) == file(error));
        let mut all = self.0.clone();
        all.order_by_key(|error| (rank(error), error.place().and_then(|place| place.position)));
        let mut all = all.into_iter();
        let Some(mut first) = all.next() else { return Ok(()) };
        first.0.others = all.collect();
        Err(first)
    }

    /// `outcome`, if neither that nor anything before has failed.
    pub fn and<T>(&mut self, outcome: Result<T>) -> Result<T> {
        match outcome {
            Ok(value) => self.check().map(|()| value),
            Err(error) => self.add(error.clone()).and_then(|()| self.check()).and(Err(error)),
        }
    }

    /// All the values, or else all the errors.
    pub fn gather<T>(outcomes: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
        let (mut mistakes, mut values) = (Mistakes::default(), Vec::new());
        for outcome in outcomes {
            values.extend(mistakes.keep(outcome)?);
        }
        mistakes.and(Ok(values))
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
    /// Its stable name.
    pub code: Code,
}

impl Warning {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Warning {
        Warning { code, place: None, message: printable(&message.into()) }
    }

    pub(crate) fn at(code: Code, place: Place, message: impl Into<String>) -> Warning {
        Warning { place: Some(place), ..Warning::new(code, message) }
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
