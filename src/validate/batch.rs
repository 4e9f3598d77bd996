//! Many documents at once, with their reports in order.

use super::Validator;
use crate::diagnostic::{Diagnostic, Severity, Violation};
use crate::error::{Error, Result};
use crate::schematron::Event;
use crate::xml::{Input, Session};

/// A worker holds a document's violations until its turn comes. One that has more is read again then, as a stream.
const MOST_HELD_BYTES: usize = 128 << 10;

/// What [`Validator::validate_all`] reports about an input: any number of findings, then one end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// The document breaks the schema.
    Violation(Violation),
    /// The document was read to its end. It is valid if no violation came before.
    Finished,
    /// The document could not be read to its end: it is ill-formed or unreadable, or passes a limit.
    Failed(Error),
    /// From [`check`](crate::check): the document has no schema. It was read to its end, and is well-formed.
    WellFormed,
    /// From [`check`](crate::check): the document was not read, since its schema is not found or is wrong. All
    /// documents of that schema get the same message.
    Unchecked(Error),
    /// The document breaks a Schematron rule that leaves it valid.
    Warning(Violation),
    /// With [`Validator::with_svrl`]: the children of `svrl:schematron-output` for one pattern. They repeat its findings.
    Svrl(String),
}

impl Report {
    fn of_event(event: Event) -> Report {
        match event {
            Event::Failure(failure) if failure.severity == Severity::Error => Report::Violation(failure.into()),
            Event::Failure(failure) => Report::Warning(failure.into()),
            Event::Svrl(text) => Report::Svrl(text),
        }
    }

    fn bytes(&self) -> usize {
        size_of::<Report>()
            + match self {
                Report::Violation(each) | Report::Warning(each) => {
                    each.path.len() + each.message.len() + size_of_val(&each.expected[..])
                }
                Report::Svrl(text) => text.len(),
                _ => 0,
            }
    }
}

/// Whether a document is read beside others on one thread, or alone on all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turn {
    Shared,
    Alone,
}

impl Validator {
    /// Checks many documents in parallel, in flat memory, and carries on past bad ones. `report` is called on this
    /// thread, in the order of the inputs, and the calls are the same at any number of threads.
    pub fn validate_all(&self, inputs: &[Input], report: impl FnMut(&Input, Report)) {
        let session = Session::new(&self.options);
        let judge = |input: &Input, turn: Turn, found: &mut dyn FnMut(Report)| {
            self.judge(&session, input, turn, found).map(|()| Report::Finished)
        };
        in_order(&session, inputs, judge, report);
    }

    /// Reads the document once for each schema.
    pub(crate) fn judge(
        &self,
        session: &Session<'_>,
        input: &Input,
        turn: Turn,
        found: &mut dyn FnMut(Report),
    ) -> Result<()> {
        let is_read_once = self.others.is_empty() && !(self.has_grammar && self.rules.is_some());
        let kept = if is_read_once { None } else { Some(input.kept()?) };
        let input = kept.as_ref().unwrap_or(input);
        for validator in [self].into_iter().chain(&self.others) {
            if validator.has_grammar {
                let mut violation = |each: Diagnostic| {
                    if each.is_error() {
                        found(Report::Violation(each.into()))
                    }
                };
                validator.exact.as_deref().unwrap_or(validator).check(
                    &mut violation,
                    u64::MAX,
                    |checker| match turn {
                        Turn::Shared => session.read_small(input, checker),
                        Turn::Alone => session.read_split(input, checker),
                    },
                )?;
            }
            if let Some(rules) = &validator.rules {
                let mut take = |event: Event| found(Report::of_event(event));
                rules.check(session, input, turn == Turn::Shared, self.wants_svrl, &mut take)?;
            }
        }
        Ok(())
    }
}

/// `judge` gives a document's findings to its last argument, and returns how it ends.
pub(crate) fn in_order(
    session: &Session<'_>,
    inputs: &[Input],
    judge: impl Fn(&Input, Turn, &mut dyn FnMut(Report)) -> Result<Report> + Sync,
    mut report: impl FnMut(&Input, Report),
) {
    let small = |input: &Input| {
        let mut findings = Vec::new();
        let mut bytes = 0;
        let mut hold = |each: Report| {
            bytes += each.bytes();
            findings.extend((bytes <= MOST_HELD_BYTES).then_some(each));
        };
        let end = judge(input, Turn::Shared, &mut hold).ok()?;
        (bytes <= MOST_HELD_BYTES).then_some((findings, end))
    };
    let Ok(()) = session.each(inputs, small, |input, held| {
        let mut finding = |each: Report| report(input, each);
        let end = match held {
            Some((findings, end)) => {
                findings.into_iter().for_each(finding);
                end
            }
            None => judge(input, Turn::Alone, &mut finding).unwrap_or_else(Report::Failed),
        };
        report(input, end);
        Ok::<(), std::convert::Infallible>(())
    });
}
