//! Takes inputs through the checker and a writer.

use std::cell::RefCell;

use super::conversion::Conversion;
use super::ledger::{EarlierErrors, Ledger};
use super::path::salvage;
use super::report::{RecordCounts, RecordEvent};
use super::sink::RecordSink;
use super::stream::Stream;
use super::writer::{Drain, RecordWriter};
use crate::error::{Error, Result};
use crate::pipeline::{Event, Turn};
use crate::reader::Session;
use crate::xml::{Findings, Input};

pub(super) struct Job<'a> {
    pub conversion: &'a Conversion<'a>,
    session: Session<'a>,
    /// Whether ill-formed records are cut out.
    pub salvages: bool,
}

impl<'a> Job<'a> {
    pub fn new(conversion: &'a Conversion<'a>) -> Job<'a> {
        let (read, options) = (&conversion.validator.options, conversion.options);
        let salvages = options.skip_bad && !read.xinclude && (options.records.is_some() || options.rejects);
        Job { conversion, session: Session::new(read), salvages }
    }

    /// Small inputs are read side by side. One that has a fault is read again in its turn, so events come in order.
    pub fn run<W: RecordWriter<'a> + Sync>(
        &self,
        inputs: &[Input],
        writer: &W,
        drain: &mut Drain<'_, W>,
        emit: &mut dyn FnMut(RecordEvent),
    ) -> Result<RecordCounts> {
        let small = |input: &Input| {
            let mut is_clean = true;
            let (writer, counts) =
                self.read(input, Turn::Shared, writer.fresh(), &mut |_| Ok(()), &mut |_| is_clean = false);
            Some((writer, counts.ok().filter(|_| is_clean)?))
        };
        let mut total = RecordCounts::default();
        let outcome = self.session.each(inputs, small, |input, done| {
            let (mut writer, counts) = match done {
                Some((writer, counts)) => (writer, Ok(counts)),
                None => self.read(input, Turn::Alone, writer.fresh(), drain, emit),
            };
            drain(&mut writer)?;
            total.add(counts?);
            if total.has_stopped { Err(None) } else { Ok(()) }
        });
        outcome.err().flatten().map_or(Ok(total), Err::<_, Error>)
    }

    fn prepared(&self, input: &Input, findings: Findings) -> Input {
        input.salvaging(self.salvages.then(|| salvage(self.conversion.options.records.as_deref(), findings)))
    }

    /// The first stage runs beside the writer, so the others go before it.
    fn earlier_errors(&self, input: &Input, turn: Turn) -> Result<EarlierErrors> {
        let mut errors = EarlierErrors::new();
        for stage in self.conversion.validator.stages().skip(1) {
            stage.run(
                &self.session,
                &self.prepared(input, Findings::Nothing),
                turn,
                (u64::MAX, &mut 0),
                &mut |event| {
                    if let Event::Diagnostic(diagnostic) = event
                        && diagnostic.is_error()
                    {
                        errors.entry(diagnostic.span.beginning()).or_default().push(diagnostic);
                    }
                },
            )?;
        }
        Ok(errors)
    }

    /// Returns the writer with the records that were not drained.
    fn read<W: RecordWriter<'a>>(
        &self,
        input: &Input,
        turn: Turn,
        writer: W,
        drain: &mut Drain<'_, W>,
        emit: &mut dyn FnMut(RecordEvent),
    ) -> (W, Result<RecordCounts>) {
        let Conversion { validator, options, .. } = self.conversion;
        let found = RefCell::default();
        let input = if validator.stages().nth(1).is_some() { input.reusable() } else { Ok(input.clone()) };
        let (input, earlier) = match input {
            Ok(input) => (
                self.prepared(&input, if options.rejects { Findings::FaultsAndText } else { Findings::Faults }),
                self.earlier_errors(&input, turn),
            ),
            Err(error) => return (writer, Err(error)),
        };
        let earlier = match earlier {
            Ok(earlier) => earlier,
            Err(error) => {
                return (writer, Ledger::new(options, &input, emit, &found, EarlierErrors::new()).finish(Err(error)));
            }
        };
        let mut report = |diagnostic| found.borrow_mut().push(diagnostic);
        validator.as_written().check(&mut report, u64::MAX, |checker| {
            let ledger = Ledger::new(options, &input, emit, &found, earlier);
            let mut sink = RecordSink::new(checker, Stream::new(self.conversion, writer), drain, ledger);
            let outcome = match turn {
                Turn::Shared => self.session.read_small(&input, &mut sink),
                Turn::Alone if options.records.is_some() => self.session.read_split(&input, &mut sink),
                Turn::Alone => self.session.read(&input, &mut sink),
            };
            sink.finish(outcome.map(drop))
        })
    }
}
