//! Checks parts of a document on other threads, and joins their results in order.

use std::cell::RefCell;

use super::checker::Checker;
use super::frame::Frame;
use super::holders::Holders;
use super::sink::{Deferred, DiagnosticSink, Relay, Reporter};
use crate::error::Result;
use crate::xml::{Context, Split};

impl<'a> Checker<'a, Reporter<'a>> {
    /// Whether joining a part that has no violations of its own would find none either.
    pub(crate) fn joins_cleanly(&mut self, part: &Checker<'a, Relay>) -> bool {
        let mut ids = foldhash::HashSet::default();
        self.can_join(part)
            && part.sink.deferred.iter().all(|deferred| match deferred {
                Deferred::Child(_) => true,
                Deferred::Once(once) => !once.1.is_error(),
                Deferred::Id(id) => !id.defines || (!self.sink.has_id(&id.value) && ids.insert(&id.value)),
                _ => false,
            })
    }
}

impl<'a> Split for Checker<'a, Reporter<'a>> {
    type Part = Checker<'a, Relay>;

    fn fork(&self) -> Option<Self::Part> {
        if self.holders.are_watching() {
            return None;
        }
        let mut borrowed = Frame::default();
        let mut key_items = Default::default();
        if self.skipping == 0 {
            let holder = self.scratch.frames.get(self.depth.wrapping_sub(1))?;
            // These need every event in order.
            if holder.gathers || !holder.has_children || holder.candidate.nil || !holder.other_candidates.is_empty() {
                return None;
            }
            (borrowed.candidate.type_id, borrowed.candidate.text) = (holder.candidate.type_id, holder.candidate.text);
            key_items = self.scratch.paths.items(holder.key_state);
        }
        let mut scratch = self.spare.borrow_mut().pop().unwrap_or_default();
        scratch.forget_names();
        borrowed.key_state = scratch.paths.state_of(key_items);
        scratch.frames.splice(..scratch.frames.len().min(1), [borrowed]);
        let Checker { tables, settings, skipping, is_literal, .. } = *self;
        Some(Checker {
            tables,
            settings,
            scratch,
            keys: self.keys.fork(),
            spare: RefCell::default(),
            chooser: self.chooser.fork(),
            holders: Holders::default(),
            depth: 1,
            skipping,
            is_literal,
            open_text: None,
            borrowed_depth: 1,
            sink: Relay::new(self.sink.room),
        })
    }

    /// A part keeps no places for its children, so one that is misplaced is found by reading it again.
    fn can_join(&mut self, part: &Self::Part) -> bool {
        if !self.keys.can_join(&part.keys, &self.tables.keys) {
            return false;
        }
        let Some(Frame { candidate, .. }) = self.scratch.frames.get(self.depth.wrapping_sub(1)) else { return true };
        let (automaton, mut state) =
            (self.tables.compiled(candidate.type_id).automaton.as_ref(), candidate.state.clone());
        part.sink.deferred.iter().all(|deferred| match deferred {
            Deferred::Child(symbol) => {
                automaton.is_some_and(|automaton| automaton.takes(&mut state, &mut self.scratch.cache, *symbol))
            }
            _ => true,
        })
    }

    fn join(&mut self, part: Self::Part, context: &mut Context<'_>) -> Result<()> {
        self.close_text();
        self.keys.join(part.keys);
        self.spare.get_mut().push(part.scratch);
        for deferred in part.sink.deferred {
            match deferred {
                Deferred::Child(symbol) => {
                    let compiled = self.tables.compiled(self.scratch.frames[self.depth - 1].candidate.type_id);
                    self.feed(compiled, symbol, context)?;
                }
                Deferred::Diagnostic(diagnostic) => self.sink.report(*diagnostic),
                Deferred::Once(once) => {
                    let (subject, diagnostic) = *once;
                    self.sink.once(subject, diagnostic.is_error(), || diagnostic);
                }
                Deferred::Id(id) => self.sink.id(*id),
            }
        }
        self.sink.omit(part.sink.omitted);
        Ok(())
    }
}
