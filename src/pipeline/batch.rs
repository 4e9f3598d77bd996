//! Many documents at once, with their events in order.

use super::event::Event;
use super::stages::{Pipeline, Turn};
use crate::xml::Input;

/// A worker holds a document's events until its turn comes. One that has more is read again then, as a stream.
const MOST_HELD_BYTES: usize = 128 << 10;
/// About what the kind of a diagnostic and its related places take.
const DIAGNOSTIC_BYTES: usize = 400;

fn bytes(event: &Event) -> usize {
    match event {
        Event::Diagnostic(diagnostic) => {
            DIAGNOSTIC_BYTES
                + diagnostic.path.len()
                + diagnostic.fix().into_iter().flat_map(|fix| fix.edits()).map(|edit| edit.text.len()).sum::<usize>()
        }
        Event::Svrl(text) => size_of::<Event>() + text.len(),
        Event::Fixed(fixed) => 4 * fixed.bytes.len(),
        Event::Included | Event::SvrlHead(_) | Event::Verdict(_) => 0,
    }
}

impl Pipeline<'_> {
    /// `take` is called on this thread, in the order of the inputs.
    pub fn run_all(&self, inputs: &[Input], take: &mut dyn FnMut(&Input, Event)) {
        let small = |input: &Input| {
            let (mut events, mut held) = (Vec::new(), 0);
            let verdict = self.run_with_fixes(input, Turn::Shared, &mut |event| {
                held += bytes(&event);
                events.extend((held <= MOST_HELD_BYTES).then_some(event));
            });
            // On a shared turn the names of other documents count against the limit, so a failure is not the last word.
            let is_final = verdict.error.is_none() || verdict.lacks_schema;
            (held <= MOST_HELD_BYTES && is_final).then_some((events, verdict))
        };
        let Ok(()) = self.session.each(inputs, small, |input, held| {
            let mut emit = |event: Event| take(input, event);
            let verdict = match held {
                Some((events, verdict)) => {
                    events.into_iter().for_each(emit);
                    verdict
                }
                None => self.run_with_fixes(input, Turn::Alone, &mut emit),
            };
            take(input, Event::Verdict(verdict));
            Ok::<(), std::convert::Infallible>(())
        });
    }
}
