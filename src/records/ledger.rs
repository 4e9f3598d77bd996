//! What each fault of one input costs, and the count of its records.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::options::RecordOptions;
use super::report::{Effect, RecordCounts, RecordEvent, Reject};
use crate::diagnostic::{Diagnostic, Violation};
use crate::error::{Error, ErrorKind, Result};
use crate::source::{FilePosition, Place, Position};
use crate::xml::{Context, Input, Scouted};

/// A record keeps this many of its messages. All of them are reported.
const MOST_MESSAGES: usize = 100;

/// The errors of further schemas, which have read the input before.
pub(super) type EarlierErrors = BTreeMap<FilePosition, Vec<Diagnostic>>;

pub(super) struct Ledger<'a> {
    options: &'a RecordOptions,
    input: &'a Input,
    emit: &'a mut dyn FnMut(RecordEvent),
    /// Where the checker puts its diagnostics.
    found: &'a RefCell<Vec<Diagnostic>>,
    earlier: EarlierErrors,
    counts: RecordCounts,
    record: Option<OpenRecord>,
    /// Whether the input is known to be invalid before it is read, so that none of its records is written.
    is_spoilt: bool,
}

#[derive(Default)]
struct OpenRecord {
    /// Only if rejects are wanted.
    start: Option<Place>,
    messages: Vec<String>,
}

impl<'a> Ledger<'a> {
    pub fn new(
        options: &'a RecordOptions,
        input: &'a Input,
        emit: &'a mut dyn FnMut(RecordEvent),
        found: &'a RefCell<Vec<Diagnostic>>,
        earlier: EarlierErrors,
    ) -> Ledger<'a> {
        let counts = RecordCounts::default();
        let mut ledger = Ledger { options, input, emit, found, earlier, counts, record: None, is_spoilt: false };
        if !ledger.is_lenient() {
            ledger.is_spoilt = ledger.has_earlier_errors();
            ledger.report_earlier_errors();
        }
        ledger
    }

    fn is_lenient(&self) -> bool {
        self.options.skip_bad || self.options.keep_bad
    }

    /// A document is read to its end, for all its errors, and a file of many documents too.
    #[inline]
    pub fn must_stop(&self) -> bool {
        self.counts.has_stopped && self.options.records.is_some() && !self.is_spoilt
    }

    #[inline]
    pub fn has_scout(&self) -> bool {
        self.input.salvage.is_some()
    }

    #[inline]
    pub fn has_earlier_errors(&self) -> bool {
        !self.earlier.is_empty()
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        let violation = Violation::from(diagnostic);
        let effect = match self.record {
            _ if !self.is_lenient() => Effect::Stops,
            None => Effect::None,
            Some(_) if self.options.keep_bad => Effect::RecordKept,
            Some(_) => Effect::RecordLeftOut,
        };
        self.counts.has_stopped |= effect == Effect::Stops;
        if let Some(record) = self.record.as_mut().filter(|record| record.messages.len() < MOST_MESSAGES) {
            record.messages.push(violation.to_string());
        }
        (self.emit)(RecordEvent::Invalid { input: self.input.name().into(), violation, effect });
    }

    fn report_earlier_errors(&mut self) {
        std::mem::take(&mut self.earlier).into_values().flatten().for_each(|diagnostic| self.report(diagnostic));
    }

    pub fn take_found(&mut self) {
        self.found.take().into_iter().filter(Diagnostic::is_error).for_each(|diagnostic| self.report(diagnostic));
    }

    /// Those from `start` to `end` belong to the open record.
    pub fn claim_earlier_errors(&mut self, start: FilePosition, end: FilePosition) {
        let claimed: Vec<Diagnostic> =
            self.earlier.extract_if(start..=end, |_, _| true).flat_map(|(_, all)| all).collect();
        claimed.into_iter().for_each(|diagnostic| self.report(diagnostic));
    }

    /// A value that its column cannot hold is no fault of the document, so without leniency the job cannot be done.
    #[inline]
    pub fn add_refusals(&mut self, refusals: &mut Vec<Diagnostic>) -> Result<()> {
        for refusal in refusals.drain(..) {
            if self.is_lenient() {
                self.report(refusal);
            } else if !self.counts.has_stopped {
                let error = Error::new(ErrorKind::Usage, format!("{}: {refusal}", refusal.path()));
                return Err(error.coded(refusal.code()).over(refusal.span(), self.input.name()));
            }
        }
        Ok(())
    }

    #[inline]
    pub fn start_record(&mut self, context: &mut Context<'_>) {
        let start = self.options.rejects.then(|| context.element_place());
        self.record = Some(OpenRecord { start, messages: Vec::new() });
    }

    /// Returns its messages if it is to be written.
    #[inline]
    pub fn end_record(&mut self) -> Option<Vec<String>> {
        let OpenRecord { start, messages } = self.record.take()?;
        if !self.is_spoilt && (messages.is_empty() || self.options.keep_bad) {
            self.counts.written += 1;
            self.counts.kept_bad += u64::from(!messages.is_empty());
            return Some(messages);
        }
        let position = start.as_ref().and_then(|start| start.position);
        let own = self.input.salvage.as_ref().and_then(|salvage| salvage.take_if(|first| Some(first) == position));
        self.leave_out(start, messages, own.and_then(|own| own.text));
        None
    }

    pub fn add_good_records(&mut self, count: u64) {
        self.counts.written += count;
    }

    fn leave_out(&mut self, start: Option<Place>, errors: Vec<String>, xml: Option<String>) {
        self.counts.left_out += 1;
        if let Some(Place { file, position }) = start.filter(|_| self.options.rejects && self.options.skip_bad) {
            let line = position.map_or(1, |position| position.line);
            (self.emit)(RecordEvent::Reject(Reject { file, line, errors, xml }));
        }
    }

    /// Reports what the scout has cut out before `end`, or all of it.
    pub fn take_scouted(&mut self, end: Option<Position>) {
        let Some(salvage) = &self.input.salvage else { return };
        while let Some(Scouted { start, is_record, text, fault }) =
            salvage.take_if(|start| end.is_none_or(|end| start < end))
        {
            let Some(error) = fault else { continue };
            let message =
                format!("{}: {}", error.place().and_then(|place| place.position).unwrap_or(start), error.message());
            (self.emit)(RecordEvent::IllFormed {
                error,
                effect: if is_record { Effect::RecordLeftOut } else { Effect::None },
            });
            if is_record {
                self.leave_out(Some(Place::at(self.input.name(), start)), vec![message], text);
            }
        }
    }

    /// `outcome` is that of the reading.
    pub fn finish(mut self, outcome: Result<()>) -> Result<RecordCounts> {
        let has_open_record = self.record.take().is_some();
        self.take_scouted(None);
        self.report_earlier_errors();
        let Err(error) = outcome else { return Ok(self.counts) };
        if error.kind() != ErrorKind::IllFormed {
            return Err(error);
        }
        let effect = match &self.options.records {
            _ if !self.options.skip_bad => Effect::Stops,
            None => Effect::RecordLeftOut,
            Some(_) => Effect::RestLeftOut,
        };
        self.counts.has_stopped |= effect == Effect::Stops;
        self.counts.cut_short += u64::from(effect == Effect::RestLeftOut);
        let (start, message) = (error.place().cloned(), error.to_string());
        (self.emit)(RecordEvent::IllFormed { error, effect });
        if has_open_record || effect == Effect::RecordLeftOut {
            self.leave_out(start, vec![message], None);
        }
        Ok(self.counts)
    }
}
