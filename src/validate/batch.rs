//! Many documents at once, with their reports in order.

use super::{Validator, Violation};
use crate::error::{Error, Result};
use crate::xml::{Input, Session};

/// A worker holds a document's violations until its turn comes. One that has more is read again then, as a stream.
const MOST_HELD_BYTES: usize = 128 << 10;

/// What [`Validator::validate_all`] reports about an input: any number of violations, then one end.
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
        let judge = |input: &Input, turn: Turn, found: &mut dyn FnMut(Violation)| {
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
        found: &mut dyn FnMut(Violation),
    ) -> Result<()> {
        let kept = if self.others.is_empty() { None } else { Some(input.kept()?) };
        let input = kept.as_ref().unwrap_or(input);
        for validator in [self].into_iter().chain(&self.others) {
            validator.exact.as_deref().unwrap_or(validator).check(&mut *found, |checker| match turn {
                Turn::Shared => session.read_small(input, checker),
                Turn::Alone => session.read_split(input, checker),
            })?;
        }
        Ok(())
    }
}

/// `judge` gives a document's violations to its last argument, and returns how it ends.
pub(crate) fn in_order(
    session: &Session<'_>,
    inputs: &[Input],
    judge: impl Fn(&Input, Turn, &mut dyn FnMut(Violation)) -> Result<Report> + Sync,
    mut report: impl FnMut(&Input, Report),
) {
    let small = |input: &Input| {
        let mut violations = Vec::new();
        let mut bytes = 0;
        let mut hold = |each: Violation| {
            bytes += size_of::<Violation>() + each.path.len() + size_of_val(&each.expected[..]);
            violations.extend((bytes <= MOST_HELD_BYTES).then_some(each));
        };
        let end = judge(input, Turn::Shared, &mut hold).ok()?;
        (bytes <= MOST_HELD_BYTES).then_some((violations, end))
    };
    let Ok(()) = session.each(inputs, small, |input, held| {
        let mut violation = |each: Violation| report(input, Report::Violation(each));
        let end = match held {
            Some((violations, end)) => {
                violations.into_iter().for_each(violation);
                end
            }
            None => judge(input, Turn::Alone, &mut violation).unwrap_or_else(Report::Failed),
        };
        report(input, end);
        Ok::<(), std::convert::Infallible>(())
    });
}
