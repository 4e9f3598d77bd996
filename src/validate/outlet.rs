//! Where a checker's results go: to the caller, or from a part of a document to the checker of the whole.

use std::sync::Arc;

use foldhash::HashSet;

use super::ids::{IdUse, Ids};
use super::violation::Violation;
use crate::source::FilePosition;

/// Violations are sorted by position and handed on in batches of this size, which keeps memory flat.
const BATCH: usize = 4096;

/// Where a child stood, and its name as written.
#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub position: FilePosition,
    pub written: Arc<str>,
}

/// What a part saw that only the checker of the whole document can judge, in order.
pub(crate) enum Deferred {
    Child(u32),
    Violation(Box<Violation>),
    Once(String, Box<Violation>),
    Id(Box<IdUse>),
}

pub(crate) trait Outlet {
    fn violation(&mut self, violation: Violation);
    /// How many there were so far.
    fn violations(&self) -> u64;
    /// Reports only the first violation in a document that has this cause.
    fn once(&mut self, cause: String, violation: Violation);
    /// Whether a reference to this ID is worth passing on.
    fn awaits(&mut self, id: &str) -> bool;
    fn id(&mut self, id: IdUse);
    fn defer(&mut self, deferred: Deferred);
    fn end_document(&mut self);
}

pub(crate) struct Reporter<'a> {
    batch: Vec<Violation>,
    causes: HashSet<String>,
    ids: Ids,
    report: &'a mut dyn FnMut(Violation),
    count: u64,
}

impl<'a> Reporter<'a> {
    pub fn new(report: &'a mut dyn FnMut(Violation)) -> Reporter<'a> {
        Reporter { batch: Vec::new(), causes: HashSet::default(), ids: Ids::default(), report, count: 0 }
    }

    pub fn has_id(&self, id: &str) -> bool {
        self.ids.has(id)
    }

    pub fn flush(&mut self) {
        self.batch.sort_by(|one, other| (&one.file, one.position).cmp(&(&other.file, other.position)));
        self.batch.drain(..).for_each(&mut self.report);
    }
}

impl Outlet for Reporter<'_> {
    fn violations(&self) -> u64 {
        self.count
    }
    fn violation(&mut self, violation: Violation) {
        self.count += 1;

        self.batch.push(violation);
        if self.batch.len() == BATCH {
            self.flush();
        }
    }

    fn once(&mut self, cause: String, violation: Violation) {
        if self.causes.insert(cause) {
            self.violation(violation);
        } else {
            self.count += 1;
        }
    }

    fn awaits(&mut self, id: &str) -> bool {
        !self.ids.knows(id)
    }

    fn id(&mut self, id: IdUse) {
        self.ids.add(id).into_iter().for_each(|violation| self.violation(violation));
    }

    fn defer(&mut self, _: Deferred) {
        unreachable!("only a part borrows a frame");
    }

    fn end_document(&mut self) {
        self.causes.clear();
        self.ids.finish().into_iter().for_each(|violation| self.violation(violation));
    }
}

/// The outlet of a part.
#[derive(Default)]
pub(crate) struct Relay {
    pub deferred: Vec<Deferred>,
    referred: HashSet<Box<str>>,
    count: u64,
}

impl Outlet for Relay {
    fn violations(&self) -> u64 {
        self.count
    }
    fn violation(&mut self, violation: Violation) {
        self.defer(Deferred::Violation(Box::new(violation)));
    }

    fn once(&mut self, cause: String, violation: Violation) {
        self.defer(Deferred::Once(cause, Box::new(violation)));
    }

    fn awaits(&mut self, id: &str) -> bool {
        !self.referred.contains(id) && self.referred.insert(id.into())
    }

    fn id(&mut self, id: IdUse) {
        self.defer(Deferred::Id(Box::new(id)));
    }

    fn defer(&mut self, deferred: Deferred) {
        self.count += u64::from(matches!(deferred, Deferred::Violation(_) | Deferred::Once(..)));
        self.deferred.push(deferred);
    }

    fn end_document(&mut self) {}
}
