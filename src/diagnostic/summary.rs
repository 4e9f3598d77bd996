//! Findings grouped by their cause.

use super::kind::{Cause, Kind};
use super::wording::with_id;
use super::{Diagnostic, Severity};
use crate::code::Code;
use crate::collections::IndexMap;
use crate::sorting::Sorting;
use crate::source::Position;

/// Keeps memory flat however many different names the documents get wrong.
const MOST_CAUSES: usize = 100_000;

/// Counts findings by their cause, so that a hundred different bad prices are one line.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    groups: IndexMap<Cause, Group>,
    /// That of the last finding, and how many have had any.
    document: (String, u64),
    uncounted: u64,
}

#[derive(Clone, Debug)]
struct Group {
    first: Diagnostic,
    file: String,
    count: u64,
    documents: u64,
    last_document: u64,
    has_other_details: bool,
    has_other_demands: bool,
}

/// One cause in a [`Summary`]. It serializes as `--summary --output json` shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SummaryLine {
    /// The kind of its findings.
    pub code: Code,
    /// That of its first finding.
    pub severity: Severity,
    /// What its findings have in common.
    pub message: String,
    /// How many findings it has.
    pub count: u64,
    /// In how many documents.
    pub documents: u64,
    /// The file of the first finding.
    pub file: String,
    /// Where that begins.
    pub position: Position,
}

impl Summary {
    /// Adds a finding about the document of this name. Those of one document must come together.
    pub fn add(&mut self, document: &str, diagnostic: &Diagnostic) {
        if self.document.0 != document || self.document.1 == 0 {
            self.document = (document.into(), self.document.1 + 1);
        }
        let cause = diagnostic.kind.cause();
        if self.groups.len() == MOST_CAUSES && !self.groups.contains_key(&cause) {
            self.uncounted += 1;
            return;
        }
        let group = self.groups.entry(cause).or_insert_with(|| Group {
            first: diagnostic.clone(),
            file: diagnostic.span.file().unwrap_or(document).into(),
            count: 0,
            documents: 0,
            last_document: 0,
            has_other_details: false,
            has_other_demands: false,
        });
        group.count += 1;
        group.documents += u64::from(group.last_document != self.document.1);
        group.last_document = self.document.1;
        group.has_other_details |= group.first.kind != diagnostic.kind;
        group.has_other_demands |= demand(&group.first) != demand(diagnostic);
    }

    /// The commonest cause comes first.
    pub fn lines(&self) -> Vec<SummaryLine> {
        let mut lines: Vec<SummaryLine> = self.groups.values().map(Group::line).collect();
        lines.order_by_key(|line| std::cmp::Reverse(line.count));
        lines
    }

    /// How many findings are in no line, since there were 100,000 causes already.
    pub fn uncounted(&self) -> u64 {
        self.uncounted
    }
}

fn demand(diagnostic: &Diagnostic) -> Option<&str> {
    if let Kind::InvalidValue { demand, .. } = &*diagnostic.kind { Some(demand) } else { None }
}

impl Group {
    fn line(&self) -> SummaryLine {
        let Group { first, count, documents, .. } = self;
        let message = if self.has_other_details {
            first.kind.general_message(!self.has_other_demands)
        } else {
            first.kind.message()
        };
        SummaryLine {
            code: first.code(),
            severity: first.severity,
            message: with_id(first.id(), message),
            count: *count,
            documents: *documents,
            file: self.file.clone(),
            position: first.span.start,
        }
    }
}
