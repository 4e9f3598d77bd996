//! Text and end tags in full: text in a place, values in a choice, defaults, and the choice among candidates.

use super::checker::{Checker, needs_order};
use super::frame::{Candidate, Scratch};
use super::sink::DiagnosticSink;
use super::tables::TextRule;
use crate::datatype::{BuiltIn, Scope, XsdVersion};
use crate::error::Result;
use crate::expr::name::is_blank;
use crate::schema::{Atom, Text, TypeId, ValueConstraint};
use crate::xml::Context;

/// How an element ends under one candidate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    Fine,
    Unasserted,
    NotFixed,
    BadValue,
    Incomplete,
}

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    pub(super) fn read_text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        if self.frame().gathers {
            self.gather(text)?;
        }
        if text.is_empty() {
            return Ok(());
        }
        if self.depth != self.borrowed_depth {
            if !self.place_text(is_blank(text))? && self.report_text(context.text_span(text), context) {
                self.open_text = Some(is_blank(text));
                self.holders.watching += 1;
            }
            return Ok(());
        }
        if is_blank(text) { Ok(()) } else { Err(needs_order()) }
    }

    /// Text comes in pieces, which depend on the buffers. The span of a report takes in all up to the next tag.
    #[inline(never)]
    pub(super) fn watch_text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        if self.open_text.is_some_and(|is_white_space| is_white_space || !is_blank(text)) {
            self.sink.extend_text(context.text_span(text).end);
        }
        self.hold_text(text)
    }

    pub(super) fn close_text(&mut self) {
        self.holders.watching -= usize::from(self.open_text.take().is_some());
    }

    /// Offers a piece of text to each candidate that does not wait for the whole value. Returns false if it is to be reported.
    fn place_text(&mut self, blank: bool) -> Result<bool> {
        let Scratch { frames, cache, .. } = &mut self.scratch;
        let frame = &mut frames[self.depth - 1];
        let mut takes = |candidate: &mut Candidate| -> Result<bool> {
            let compiled = self.tables.compiled(candidate.type_id);
            Ok(match (candidate.text, compiled.automaton.as_ref().zip(compiled.text_symbol)) {
                (TextRule::Ignore | TextRule::Collect, _) => true,
                (TextRule::Forbid | TextRule::Feed, _) if blank => true,
                // After a fault the place is not known, so text is not judged.
                (TextRule::Feed, Some((automaton, symbol))) => {
                    candidate.state.has_failed() || automaton.feed(&mut candidate.state, cache, symbol)?
                }
                _ => false,
            })
        };
        let is_taken = if frame.other_candidates.is_empty() {
            takes(&mut frame.candidate)?
        } else {
            let verdicts: Vec<bool> = (0..=frame.other_candidates.len())
                .map(|index| takes(frame.candidate_mut(index)))
                .collect::<Result<_>>()?;
            frame.keep(&verdicts)
        };
        if !is_taken {
            frame.keep_only(0);
        }
        Ok(is_taken || frame.text_excused)
    }

    /// At the first child, text that was gathered turns out to be no value.
    pub(super) fn begin_children(&mut self, context: &mut Context<'_>) -> Result<()> {
        let (tables, frame) = (self.tables, self.frame());
        frame.has_children = true;
        if !std::mem::take(&mut frame.gathers) {
            return Ok(());
        }
        frame.is_plain = false;
        let mut was_waiting = false;
        for index in 0..=frame.other_candidates.len() {
            let candidate = frame.candidate_mut(index);
            if candidate.text == TextRule::Collect && !tables.compiled(candidate.type_id).value_symbols.is_empty() {
                (candidate.text, was_waiting) = (TextRule::Feed, true);
            }
        }
        if was_waiting && !is_blank(&self.scratch.value) && !self.place_text(false)? {
            self.report_text(context.span_of_open(context.depth() - 1), context);
        }
        Ok(())
    }

    pub(super) fn value_constraint(&self, candidate: &Candidate) -> Option<&'a ValueConstraint> {
        self.tables.grammar.types[candidate.declared].traits.value_constraint.as_ref().filter(|_| !candidate.nil)
    }

    fn ending(&mut self, index: usize, value: &str, context: &Context<'_>) -> Result<Ending> {
        let frame = &self.scratch.frames[self.depth - 1];
        let (has_children, candidate) = (frame.has_children, frame.candidates().nth(index).unwrap_or(&frame.candidate));
        let (compiled, element) =
            (self.tables.compiled(candidate.type_id), &self.tables.grammar.types[candidate.type_id]);
        let accepts = compiled.automaton.as_ref().is_none_or(|automaton| automaton.accepts(&candidate.state));
        let (value_constraint, here) = (self.value_constraint(candidate), self.tables.here(context));
        let names_entities =
            || element.text.datatype().is_some_and(|datatype| datatype.uses(&|built_in| built_in == BuiltIn::Entity));
        let (value, scope): (&str, &dyn Scope) = match value_constraint {
            Some(value_constraint) if value.is_empty() && self.tables.grammar.is_1_1() && names_entities() => {
                (&value_constraint.value, &here)
            }
            Some(value_constraint) if value.is_empty() => (&value_constraint.value, &XsdVersion::V1_1),
            _ => (value, &here),
        };
        if candidate.nil {
            return Ok(Ending::Fine);
        }
        let needs_no_value = compiled.value_symbols.is_empty() || has_children || (accepts && is_blank(value));
        if let Some(automaton) = compiled.automaton.as_ref().filter(|_| !needs_no_value) {
            let takes = |symbol: &u32| matches!(&element.children[*symbol as usize].symbol, Atom::Value(text) if text.accepts_in(value, scope));
            let symbols: Vec<u32> =
                compiled.value_symbols.iter().copied().filter(takes).chain(compiled.text_symbol).collect();
            let mut state = candidate.state.clone();
            let is_whole =
                automaton.feed_any(&mut state, &mut self.scratch.cache, &symbols)? && automaton.accepts(&state);
            return Ok(if is_whole { Ending::Fine } else { Ending::BadValue });
        }
        let is_other = |value_constraint: &&ValueConstraint| {
            let datatype = element.text.as_datatype();
            value_constraint.fixed
                && (has_children
                    || datatype.canonical(value, scope)
                        != datatype.canonical(&value_constraint.value, &XsdVersion::V1_1))
        };
        Ok(match &element.text {
            _ if !accepts => Ending::Incomplete,
            text @ Text::Typed { .. } if !has_children && !text.accepts_in(value, scope) => Ending::BadValue,
            _ if value_constraint.filter(is_other).is_some() => Ending::NotFixed,
            _ => Ending::Fine,
        })
    }

    pub(super) fn leave(&mut self, context: &mut Context<'_>) -> Result<()> {
        let value = std::mem::take(&mut self.scratch.value);
        let own = if self.frame().gathers { &value } else { "" };
        let breaches = self.end_assertions(context)?;
        let mut best = self.ending(0, own, context)?;
        if !self.frame().other_candidates.is_empty() {
            let mut endings = vec![best];
            for index in 1..=self.frame().other_candidates.len() {
                endings.push(self.ending(index, own, context)?);
            }
            for (ending, candidate) in endings.iter_mut().zip(self.frame().candidates()) {
                if breaches.iter().any(|breach| [candidate.declared, candidate.type_id].contains(&breach.type_id)) {
                    *ending = Ending::Unasserted.max(*ending);
                }
            }
            best = endings.iter().copied().min().unwrap_or(best);
            self.frame().keep(&endings.iter().map(|&ending| ending == best).collect::<Vec<_>>());
        }
        if best != Ending::Fine {
            self.frame().keep_only(0);
        }
        match (best, self.value_constraint(&self.scratch.frames[self.depth - 1].candidate)) {
            (Ending::Incomplete, _) if self.innermost_type().matches_nothing() => self.report_never_allowed(context),
            (Ending::Incomplete, _) => self.report_incomplete(context)?,
            _ if self.frame().text_excused => {}
            (Ending::BadValue, _) => self.report_bad_value(own, context)?,
            (Ending::NotFixed, Some(value_constraint)) => self.report_not_fixed(&value_constraint.value, own, context),
            _ => {}
        }
        if best <= Ending::Unasserted && !breaches.is_empty() {
            self.report_breaches(&breaches, context);
        }
        self.chooser.leave(context);
        self.record_end(own, context);
        self.scratch.value = value;
        self.depth -= 1;
        let frame = &mut self.scratch.frames[self.depth];
        if !frame.matches.is_empty() {
            let (matches, types): (_, Vec<TypeId>) =
                (std::mem::take(&mut frame.matches), frame.candidates().map(|candidate| candidate.given).collect());
            self.tell_parent(&matches, &types)?;
        }
        Ok(())
    }

    fn record_end(&mut self, value: &str, context: &mut Context<'_>) {
        let (element, candidate) = (self.innermost_type(), &self.scratch.frames[self.depth - 1].candidate);
        let nil = candidate.nil;
        let value = self
            .value_constraint(candidate)
            .filter(|_| value.is_empty())
            .map_or(value, |value_constraint| &value_constraint.value);
        if self.settings.checks_ids && !nil {
            self.record_ids(&element.text, value, context.depth() - 1, &mut |context| context.element_span(), context);
        }
        if self.frame().has_key_work {
            self.end_keys(value, false, context);
        }
    }
}
