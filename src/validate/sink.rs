//! Where a checker's results go: to the caller, or from a part of a document to the checker of the whole.

use std::sync::Arc;

use foldhash::HashSet;

use super::ids::{IdUse, Ids};
use crate::diagnostic::{Diagnostic, Kind};
use crate::expr::Name;
use crate::sorting::Sorting;
use crate::source::{Position, Span};

/// Diagnostics are sorted by position and handed on in batches of this size, which keeps memory flat.
const BATCH: usize = 4096;

/// Where a child stood, and its name as written.
#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub span: Span,
    pub written: Arc<str>,
}

/// What is reported only where it first occurs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    /// A namespace that stands in place of another.
    Namespace(Arc<str>, Arc<str>),
    NewElement(Name),
    NewAttribute(Name),
}

/// What a part saw that only the checker of the whole document can judge, in order.
pub(crate) enum Deferred {
    Child(u32),
    Diagnostic(Box<Diagnostic>),
    Once(Box<(Subject, Diagnostic)>),
    Id(Box<IdUse>),
}

pub(crate) trait DiagnosticSink {
    fn report(&mut self, diagnostic: Diagnostic);

    /// Called before an error is put together. If no more are wanted, it counts the error and returns true.
    fn omits(&mut self) -> bool;

    /// How many errors there were so far.
    fn errors(&self) -> u64;

    /// `describe` is called only if the subject is new.
    fn once(&mut self, subject: Subject, is_error: bool, describe: impl FnOnce() -> Diagnostic);

    /// The last text that was reported goes on to `end`.
    fn extend_text(&mut self, end: Position);

    /// Whether a reference to this ID is worth passing on.
    fn awaits(&mut self, id: &str) -> bool;

    fn id(&mut self, id: IdUse);

    fn defer(&mut self, deferred: Deferred);

    fn end_document(&mut self);
}

fn is_text(diagnostic: &Diagnostic) -> bool {
    matches!(*diagnostic.kind, Kind::UnexpectedText { .. })
}

/// The sink of a whole input.
pub(crate) struct Reporter<'a> {
    batch: Vec<Diagnostic>,
    subjects: HashSet<Subject>,
    ids: Ids,
    take: &'a mut dyn FnMut(Diagnostic),
    errors: u64,
    /// How many more errors are wanted, and how many were only counted.
    pub(super) room: u64,
    pub omitted: u64,
}

impl<'a> Reporter<'a> {
    /// At least the first `most` errors, in the order of their positions, reach `take`.
    pub fn new(take: &'a mut dyn FnMut(Diagnostic), most: u64) -> Reporter<'a> {
        let room = most.checked_next_multiple_of(BATCH as u64).unwrap_or(u64::MAX);
        Reporter {
            batch: Vec::new(),
            subjects: HashSet::default(),
            ids: Ids::default(),
            take,
            errors: 0,
            room,
            omitted: 0,
        }
    }

    pub fn has_id(&self, id: &str) -> bool {
        self.ids.has(id)
    }

    pub fn flush(&mut self) {
        self.batch.order_by(|one, other| (&one.span.file, one.span.start).cmp(&(&other.span.file, other.span.start)));
        self.batch.drain(..).for_each(&mut self.take);
    }

    /// For a caller that follows the events itself: what was found since it last asked, in place of handing that on.
    pub fn drain(&mut self) -> std::vec::Drain<'_, Diagnostic> {
        self.batch.drain(..)
    }

    pub(super) fn omit(&mut self, errors: u64) {
        self.errors += errors;
        self.omitted += errors;
    }
}

impl DiagnosticSink for Reporter<'_> {
    fn errors(&self) -> u64 {
        self.errors
    }

    #[inline]
    fn omits(&mut self) -> bool {
        self.omit(u64::from(self.room == 0));
        self.room == 0
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            if self.omits() {
                return;
            }
            (self.errors, self.room) = (self.errors + 1, self.room - 1);
        }
        if self.batch.len() == BATCH {
            self.flush();
        }
        self.batch.push(diagnostic);
    }

    fn once(&mut self, subject: Subject, is_error: bool, describe: impl FnOnce() -> Diagnostic) {
        if self.subjects.insert(subject) { self.report(describe()) } else { self.errors += u64::from(is_error) }
    }

    fn extend_text(&mut self, end: Position) {
        if let Some(last) = self.batch.iter_mut().rfind(|diagnostic| is_text(diagnostic)) {
            last.span.end = end;
        }
    }

    fn awaits(&mut self, id: &str) -> bool {
        !self.ids.knows(id)
    }

    fn id(&mut self, id: IdUse) {
        self.ids.add(id).into_iter().for_each(|diagnostic| self.report(diagnostic));
    }

    fn defer(&mut self, _: Deferred) {
        unreachable!("only a part borrows a frame");
    }

    fn end_document(&mut self) {
        self.subjects.retain(|subject| !matches!(subject, Subject::Namespace(..)));
        self.ids.finish().for_each(|diagnostic| self.report(diagnostic));
    }
}

/// The sink of a part.
#[derive(Default)]
pub(crate) struct Relay {
    pub deferred: Vec<Deferred>,
    subjects: HashSet<Subject>,
    referred: HashSet<Box<str>>,
    errors: u64,
    room: u64,
    pub(super) omitted: u64,
}

impl Relay {
    /// It puts together at most `room` errors.
    pub fn new(room: u64) -> Relay {
        Relay { room, ..Relay::default() }
    }
}

impl DiagnosticSink for Relay {
    fn errors(&self) -> u64 {
        self.errors + self.omitted
    }

    #[inline]
    fn omits(&mut self) -> bool {
        self.omitted += u64::from(self.room == 0);
        self.room == 0
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.errors += u64::from(diagnostic.is_error());
        self.room = self.room.saturating_sub(diagnostic.is_error().into());
        self.defer(Deferred::Diagnostic(Box::new(diagnostic)));
    }

    fn once(&mut self, subject: Subject, is_error: bool, describe: impl FnOnce() -> Diagnostic) {
        self.errors += u64::from(is_error);
        if self.subjects.insert(subject.clone()) {
            self.defer(Deferred::Once(Box::new((subject, describe()))));
        }
    }

    fn extend_text(&mut self, end: Position) {
        for deferred in self.deferred.iter_mut().rev() {
            if let Deferred::Diagnostic(last) = deferred
                && is_text(last)
            {
                last.span.end = end;
                return;
            }
        }
    }

    fn awaits(&mut self, id: &str) -> bool {
        !self.referred.contains(id) && self.referred.insert(id.into())
    }

    fn id(&mut self, id: IdUse) {
        self.defer(Deferred::Id(Box::new(id)));
    }

    fn defer(&mut self, deferred: Deferred) {
        self.deferred.push(deferred);
    }

    fn end_document(&mut self) {}
}
