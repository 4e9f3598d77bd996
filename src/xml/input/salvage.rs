//! What an input needs in order to be read past its ill-formed records, and what is found on the way.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::Error;
use crate::source::Position;

/// How much of what the scout finds is kept for the reader behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Findings {
    Nothing,
    Faults,
    /// Also the text of every record.
    FaultsAndText,
}

#[derive(Debug)]
pub(crate) struct Salvage {
    /// The local names of a record and of the elements just around it, outermost first. Without any, roots are records.
    pub steps: Vec<String>,
    /// Whether the first step is the root.
    pub is_absolute: bool,
    pub findings: Findings,
    /// Whether an error that no cut can mend ends the document there, in place of failing.
    pub closes: bool,
    /// In the order of the document. The scout is ahead of whoever takes them.
    queue: Mutex<VecDeque<Scouted>>,
}

/// A record, or another element that was cut out.
#[derive(Debug)]
pub(crate) struct Scouted {
    pub start: Position,
    pub is_record: bool,
    pub text: Option<String>,
    /// Why it was cut out, if it was.
    pub fault: Option<Error>,
}

impl Salvage {
    pub fn new(steps: Vec<String>, is_absolute: bool, findings: Findings) -> Salvage {
        Salvage { steps, is_absolute, findings, closes: false, queue: Mutex::default() }
    }

    /// For inference, which would otherwise learn nothing from a file that is cut short.
    pub fn closing(self) -> Salvage {
        Salvage { closes: true, ..self }
    }

    /// `path` has the names of an element and of those around it as they are written, innermost first.
    #[inline]
    pub fn is_record<'a>(&self, mut path: impl Iterator<Item = &'a str>) -> bool {
        let is_called = |written: &str, local: &str| {
            written.strip_suffix(local).is_some_and(|prefix| prefix.is_empty() || prefix.ends_with(':'))
        };
        if self.steps.is_empty() {
            return path.nth(1).is_none();
        }
        self.steps.iter().rev().all(|step| path.next().is_some_and(|written| is_called(written, step)))
            && !(self.is_absolute && path.next().is_some())
    }

    pub fn add(&self, scouted: Scouted) {
        if self.findings != Findings::Nothing {
            self.queue().push_back(scouted);
        }
    }

    /// The first finding, if `is_due` says so of its start.
    pub fn take_if(&self, is_due: impl FnOnce(Position) -> bool) -> Option<Scouted> {
        self.queue().pop_front_if(|first| is_due(first.start))
    }

    fn queue(&self) -> MutexGuard<'_, VecDeque<Scouted>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
