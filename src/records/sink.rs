//! Runs the checker and the stream of values side by side, and has each record kept or left out.

use super::ledger::Ledger;
use super::stream::Stream;
use super::writer::{Drain, RecordWriter};
use crate::code::Code;
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::{Error, ErrorKind, Result};
use crate::validate::{Checker, DiagnosticSink, Relay, Reporter};
use crate::xml::{Context, Leaves, NameId, Sink, Split, Tag};

/// Diagnostics are handed on at the latest when there are this many.
const MOST_PENDING: u64 = 4096;

pub(super) struct RecordSink<'v, 'b, 'a, W> {
    checker: &'b mut Checker<'v, Reporter<'v>>,
    stream: Stream<'a, W>,
    drain: &'b mut Drain<'b, W>,
    ledger: Ledger<'b>,
    /// How many of the checker's errors the ledger has had, and how many there were before the record.
    settled: u64,
    before: u64,
    /// Whether a record has ended that is neither kept nor left out yet. A root waits until nothing more can be found
    /// wrong with its input.
    is_waiting: bool,
    /// Whether this has ended the reading itself.
    has_stopped: bool,
}

/// Some records, read on another thread. It gives up at a fault, which is then found again in order.
pub(super) struct Part<'v, 'a, W> {
    checker: Checker<'v, Relay>,
    stream: Stream<'a, W>,
    records: u64,
}

/// A run of leaves, of which the checker is offered only those that the stream takes too.
struct SharedLeaves<'s, 'a, L, W> {
    leaves: &'s mut L,
    stream: &'s mut Stream<'a, W>,
}

impl<'a, L: Leaves, W: RecordWriter<'a>> Leaves for SharedLeaves<'_, 'a, L, W> {
    #[inline(always)]
    fn take_while(&mut self, mut take: impl FnMut(NameId, &str, &Context<'_>) -> bool) {
        self.leaves.take_while(
            #[inline(always)]
            |name, text, context| self.stream.leaf(name, text, context, || take(name, text, context)),
        );
    }
}

fn stop() -> Error {
    Error::new(ErrorKind::Usage, "the document is invalid")
}

impl<'v, 'b, 'a, W: RecordWriter<'a>> RecordSink<'v, 'b, 'a, W> {
    pub fn new(
        checker: &'b mut Checker<'v, Reporter<'v>>,
        stream: Stream<'a, W>,
        drain: &'b mut Drain<'b, W>,
        ledger: Ledger<'b>,
    ) -> Self {
        RecordSink { checker, stream, drain, ledger, settled: 0, before: 0, is_waiting: false, has_stopped: false }
    }

    #[inline]
    fn settle_errors(&mut self) {
        if std::mem::replace(&mut self.settled, self.checker.sink.errors()) != self.settled {
            self.checker.sink.flush();
            self.ledger.take_found();
        }
    }

    /// Whether an error may have made the checker give up the innermost element.
    #[inline]
    fn passes_over(&self) -> bool {
        self.checker.sink.errors() > 0 && self.checker.current().is_none()
    }

    fn settle_record(&mut self) -> Result<()> {
        self.is_waiting = false;
        self.settle_errors();
        self.ledger.add_refusals(&mut self.stream.refusals)?;
        match self.ledger.end_record() {
            Some(errors) => self.stream.writer.keep(&errors)?,
            None => self.stream.writer.discard(),
        }
        if self.stream.writer.is_full() { (self.drain)(&mut self.stream.writer) } else { Ok(()) }
    }

    /// Between records: settles all that lies before the current tag.
    fn catch_up(&mut self, context: &mut Context<'_>) -> Result<()> {
        if self.is_waiting {
            self.settle_record()?;
        }
        self.settle_errors();
        if self.ledger.has_scout() {
            self.ledger.take_scouted(Some(context.event_span().start));
        }
        self.has_stopped = self.ledger.must_stop();
        if self.has_stopped { Err(stop()) } else { Ok(()) }
    }

    /// `outcome` is that of the reading. Returns the writer too, with the records that it still holds.
    pub fn finish(mut self, outcome: Result<()>) -> (W, Result<super::RecordCounts>) {
        let outcome = match outcome {
            Ok(()) if self.is_waiting => self.settle_record(),
            Err(_) if self.has_stopped => Ok(()),
            outcome => outcome,
        };
        self.settle_errors();
        (self.stream.writer, self.ledger.finish(outcome))
    }
}

impl<'a, W: RecordWriter<'a>> Sink for RecordSink<'_, '_, 'a, W> {
    fn takes_leaves() -> bool {
        true
    }

    #[inline(always)]
    fn leaves(&mut self, leaves: &mut impl Leaves) {
        if self.stream.takes_leaves() && self.checker.sink.errors() == self.before && !self.ledger.has_earlier_errors()
        {
            self.checker.leaves(&mut SharedLeaves { leaves, stream: &mut self.stream });
        }
    }

    fn validity(&self) -> Option<std::sync::Arc<crate::xml::dtd::Validity>> {
        self.checker.validity()
    }

    fn invalid(&mut self, diagnostic: Diagnostic, context: &mut Context<'_>) {
        self.checker.invalid(diagnostic, context);
    }

    #[inline]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let was_in_record = self.stream.is_in_record();
        if !was_in_record {
            self.catch_up(context)?;
            self.before = self.settled;
        }
        self.checker.start(tag, context)?;
        let is_passed_over = !was_in_record && self.checker.sink.errors() == self.before && self.passes_over();
        self.stream.is_suspect = is_passed_over || self.checker.sink.errors() != self.before;
        self.stream.start(tag, self.checker.current(), context);
        if !was_in_record && self.stream.is_in_record() {
            self.ledger.start_record(context);
            if is_passed_over && !self.stream.takes_anything() {
                let text = "this record cannot be checked, since an element around it is wrong".into();
                let kind = Kind::Described { code: Code::UnexpectedElement, text };
                self.checker.sink.report(Diagnostic::new(
                    kind,
                    context.element_span(),
                    context.path_to(usize::MAX, None),
                    "",
                ));
            }
        }
        if self.ledger.has_earlier_errors() && self.stream.is_in_record() {
            for attribute in tag.attributes {
                let position = context.attribute_position(attribute);
                self.ledger.claim_earlier_errors(position.clone(), position);
            }
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.text(text, context).and_then(|()| self.stream.text(text))
    }

    #[inline]
    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.blank(text, context).and_then(|()| self.stream.text(text))
    }

    #[inline]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        if !self.stream.is_in_record() {
            self.catch_up(context)?;
        } else if self.ledger.has_earlier_errors() {
            let start = context.element_position();
            let end = context.event_span().beginning().max(start.clone());
            self.ledger.claim_earlier_errors(start, end);
        }
        self.checker.end(context)?;
        self.stream.is_suspect = self.checker.sink.errors() != self.before;
        if self.checker.sink.errors() - self.settled >= MOST_PENDING {
            self.settle_errors();
        }
        self.is_waiting |= self.stream.end(context)?;
        if self.is_waiting && context.depth() > 1 { self.settle_record() } else { Ok(()) }
    }
}

impl<'a, W> Part<'_, 'a, W> {
    #[inline]
    fn check(&self) -> Result<()> {
        if self.checker.sink.errors() > 0 || !self.stream.refusals.is_empty() { Err(stop()) } else { Ok(()) }
    }
}

impl<'a, W: RecordWriter<'a>> Sink for Part<'_, 'a, W> {
    fn takes_leaves() -> bool {
        true
    }

    #[inline(always)]
    fn leaves(&mut self, leaves: &mut impl Leaves) {
        if self.stream.takes_leaves() {
            self.checker.leaves(&mut SharedLeaves { leaves, stream: &mut self.stream });
        }
    }

    fn invalid(&mut self, diagnostic: Diagnostic, context: &mut Context<'_>) {
        self.checker.invalid(diagnostic, context);
    }

    #[inline]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.checker.start(tag, context)?;
        self.check()?;
        self.stream.start(tag, self.checker.current(), context);
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.text(text, context).and_then(|()| self.check()).and_then(|()| self.stream.text(text))
    }

    #[inline]
    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.blank(text, context).and_then(|()| self.check()).and_then(|()| self.stream.text(text))
    }

    #[inline]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.checker.end(context)?;
        self.check()?;
        if self.stream.end(context)? {
            self.check()?;
            self.records += 1;
            self.stream.writer.keep(&[])?;
        }
        Ok(())
    }
}

impl<'v, 'a, W: RecordWriter<'a>> Split for RecordSink<'v, '_, 'a, W> {
    type Part = Part<'v, 'a, W>;

    fn fork(&self) -> Option<Self::Part> {
        if self.ledger.has_earlier_errors() || self.passes_over() {
            return None;
        }
        Some(Part { stream: self.stream.fork()?, checker: self.checker.fork()?, records: 0 })
    }

    fn can_join(&mut self, part: &Self::Part) -> bool {
        // The part may belong to another place, and this be within a record.
        if self.stream.is_in_record() {
            return false;
        }
        self.settle_errors();
        !self.ledger.must_stop()
            && self.stream.envelope.can_join(&part.stream.envelope)
            && self.checker.joins_cleanly(&part.checker)
    }

    fn join(&mut self, mut part: Self::Part, context: &mut Context<'_>) -> Result<()> {
        self.checker.join(part.checker, context)?;
        self.stream.envelope.join(part.stream.envelope);
        self.ledger.add_good_records(part.records);
        self.ledger.take_scouted(Some(context.trail.origin()));
        (self.drain)(&mut self.stream.writer)?;
        (self.drain)(&mut part.stream.writer)
    }
}
