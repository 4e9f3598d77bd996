//! An element's assertions.
//!
//! An element with assertions has a `Holder` until it ends. If they look at its content, the holder watches the events
//! and keeps what they can see. If not, it has only the attributes, and the content streams past as usual.

use std::sync::Arc;

use super::checker::{Checker, innermost_name};
use super::holders::Holder;
use super::sink::DiagnosticSink;
use super::tables::TextRule;
use crate::datatype::{Condition, Text};
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::{Error, Result};
use crate::expr::name::is_blank;
use crate::schema::{ElementType, TypeId};
use crate::xml::{Context, Tag};
use crate::xpath::{EvaluationError, Typing};

/// The offsets in a tree have 32 bits.
const MOST_HELD: usize = 1 << 30;

/// An assertion that does not hold.
pub(super) struct Breach {
    pub type_id: TypeId,
    condition: Arc<Condition>,
    fault: Option<EvaluationError>,
}

fn typing_of_text(text: &Text) -> Typing {
    if text.datatype().is_some() { Typing::Value(text.as_datatype()) } else { Typing::Untyped }
}

fn typing_of_element(element: &ElementType, is_nil: bool) -> Typing {
    match &element.text {
        _ if is_nil => Typing::Nil,
        Text::Empty => Typing::Empty,
        Text::Blank if !element.is_free_form() => Typing::Elements,
        text => typing_of_text(text),
    }
}

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    /// For the innermost element, once it has its candidates.
    pub(super) fn begin_assertions(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        let (tables, first) = (self.tables, self.holders.open.len());
        for index in 0..=self.frame().other_candidates.len() {
            let candidate = self.frame().candidate_mut(index);
            let (declared, type_id) = (candidate.declared, candidate.type_id);
            let assertions = |id: TypeId| &tables.grammar.types[id].traits.assertions;
            let adds_some = assertions(declared).iter().any(|condition| !assertions(type_id).contains(condition));
            for type_id in [Some(type_id), adds_some.then_some(declared)].into_iter().flatten() {
                let Some(tests) = &tables.compiled(type_id).assertions else { continue };
                let spare = self.holders.spare.get_mut(&type_id).and_then(Vec::pop);
                let fragment = spare.unwrap_or_else(|| tests.fragment());
                let (depth, watches, earlier_errors) = (context.depth(), tests.sight.below, self.sink.errors());
                self.holders.open.push(Holder { depth, type_id, watches, fragment, earlier_errors });
                self.holders.watching += usize::from(watches);
            }
        }
        self.hold_tag(|index, _| index >= first, tag, context)
    }

    /// For an element within those that are watched, once it has been checked.
    pub(super) fn hold_start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        self.hold_tag(|_, holder| holder.watches && holder.depth < context.depth(), tag, context)
    }

    fn hold_tag(
        &mut self,
        is_concerned: impl Fn(usize, &Holder<'_>) -> bool,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Result<()> {
        let mut open = std::mem::take(&mut self.holders.open);
        let each = (self.skipping == 0).then(|| self.innermost_type());
        for (_, holder) in open.iter_mut().enumerate().filter(|(index, holder)| is_concerned(*index, holder)) {
            holder.fragment.open(tag.name, context);
            for attribute in tag.attributes {
                let is_seen = holder.fragment.add_attribute(attribute, tag.value(attribute), context);
                if is_seen
                    && each.is_some()
                    && let Some(text) = self.attribute_text(attribute, tag, context)
                {
                    holder.fragment.type_attribute(typing_of_text(text));
                }
            }
            for own in each.iter().flat_map(|element| &element.attributes.declared) {
                let Some(value_constraint) = &own.value_constraint else { continue };
                if !tag.has_attribute(&own.name, context)
                    && holder.fragment.add_implied(&own.name, &value_constraint.value)
                {
                    holder.fragment.type_attribute(typing_of_text(&own.value));
                }
            }
        }
        self.holders.open = open;
        self.check_held_size()
    }

    #[inline(never)]
    pub(super) fn hold_text(&mut self, text: &str) -> Result<()> {
        let has_only_elements = self.skipping == 0 && self.frame().candidate.text == TextRule::Forbid;
        if has_only_elements && is_blank(text) {
            return Ok(());
        }
        self.holders.open.iter_mut().filter(|holder| holder.watches).for_each(|holder| holder.fragment.add_text(text));
        self.check_held_size()
    }

    #[inline(never)]
    pub(super) fn hold_end(&mut self, context: &Context<'_>) {
        let types = &self.tables.grammar.types;
        let candidate = (self.skipping == 0).then(|| &self.scratch.frames[self.depth - 1].candidate);
        let default = candidate
            .and_then(|candidate| self.value_constraint(candidate))
            .map(|value_constraint| &*value_constraint.value);
        let typing = || {
            candidate.map_or(Typing::Untyped, |candidate| typing_of_element(&types[candidate.type_id], candidate.nil))
        };
        for holder in self.holders.open.iter_mut().filter(|holder| holder.watches && holder.depth < context.depth()) {
            holder.fragment.close(typing, default);
        }
    }

    fn check_held_size(&self) -> Result<()> {
        let most = self.settings.max_held.min(MOST_HELD);
        if self.holders.open.iter().map(|holder| holder.fragment.bytes()).sum::<usize>() <= most {
            return Ok(());
        }
        let outermost = self.holders.open.iter().find(|holder| holder.watches).unwrap_or(&self.holders.open[0]);
        let label = &self.tables.grammar.types[outermost.type_id].label;
        Err(Error::limit(
            format!("the assertions of `{label}` need more than {most} bytes of its content"),
            "--max-held-size",
        ))
    }

    /// Evaluates those of the innermost element, which is ending.
    pub(super) fn end_assertions(&mut self, context: &Context<'_>) -> Result<Vec<Breach>> {
        let mut breaches = Vec::new();
        while let Some(mut holder) = self.holders.open.pop_if(|holder| holder.depth == context.depth()) {
            let (type_id, candidate) = (holder.type_id, &self.scratch.frames[self.depth - 1].candidate);
            let element_type = &self.tables.grammar.types[type_id];
            let value = match typing_of_element(element_type, candidate.nil) {
                Typing::Untyped if !element_type.pattern.is_empty() => Typing::Empty,
                Typing::Elements => Typing::Empty,
                simple => simple,
            };
            // An error in a test mostly comes from a wrong value, and that has been reported.
            let is_excused = self.sink.errors() > holder.earlier_errors;
            let element = holder
                .fragment
                .finish(self.value_constraint(candidate).map(|value_constraint| &*value_constraint.value));
            let mut limit = None;
            self.tables.compiled(type_id).assertions.iter().for_each(|tests| {
                tests.run_on(element, &value, |number, outcome| {
                    let condition = || Arc::clone(&element_type.traits.assertions[number]);
                    match outcome {
                        Ok(true) => {}
                        Err(fault) if fault.is_limit() => limit = Some((condition(), fault)),
                        Err(_) if is_excused => {}
                        outcome => breaches.push(Breach { type_id, condition: condition(), fault: outcome.err() }),
                    }
                    limit.is_none()
                });
            });
            if let Some((condition, fault)) = limit {
                let message = format!("the assertion {} cannot be evaluated: {fault}", condition.shown());
                return Err(Error::new(crate::error::ErrorKind::Limit, message));
            }

            holder.fragment.clear();
            self.holders.watching -= usize::from(holder.watches);
            self.holders.spare.entry(type_id).or_default().push(holder.fragment);
        }
        Ok(breaches)
    }

    /// Reports those that concern the innermost element's first candidate.
    #[cold]
    pub(super) fn report_breaches(&mut self, breaches: &[Breach], context: &mut Context<'_>) {
        let candidate = &self.scratch.frames[self.depth - 1].candidate;
        let own = breaches.iter().filter(|breach| [candidate.declared, candidate.type_id].contains(&breach.type_id));
        let mut seen = Vec::new();
        for Breach { type_id, condition, fault } in own {
            if seen.contains(&condition) {
                continue;
            }
            seen.push(condition);

            if self.sink.omits() {
                continue;
            }
            let kind = Kind::Assertion {
                element: innermost_name(context),
                test: condition.test.clone(),
                remark: condition.message.clone(),
                error: fault.as_ref().map(EvaluationError::to_string),
            };
            let (path, rule) = (context.path_to(usize::MAX, None), &self.tables.grammar.types[*type_id].label);
            let diagnostic = Diagnostic::new(kind, context.element_span(), path, rule);
            self.sink.report(diagnostic.declared_at(self.content_declaration()));
        }
    }
}
