//! Checks one document's events. These are the short paths, for elements that the tables decide.

use std::cell::RefCell;
use std::sync::Arc;

use super::frame::{Frame, Scratch};
use super::holders::Holders;
use super::keys::{IDLE, Keys, Move, StateId};
use super::known::{Known, XSI_NIL, XSI_TYPE};
use super::sink::{Deferred, DiagnosticSink, Mark, Reporter};
use super::tables::{CompiledType, Leaf, Tables, TextRule};
use super::type_alternatives::Chooser;
use super::value_cache::ValueCache;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::is_blank;
use crate::schema::{ElementType, Text, TypeId};
use crate::xml::dtd::Validity;
use crate::xml::{Context, Leaves, Log, NameId, Sink, Tag};

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub strict: bool,
    pub checks_ids: bool,
    pub max_value: usize,
    pub max_held: usize,
    pub log: Log,
    pub validity: Option<Arc<Validity>>,
}

pub(crate) struct Checker<'a, S> {
    pub(super) tables: &'a Tables,
    pub(super) settings: &'a Settings,
    pub(super) scratch: Scratch,
    pub(super) keys: Keys<'a>,
    pub(super) chooser: Chooser<'a>,
    pub(super) holders: Holders<'a>,
    /// Frames in use.
    pub(super) depth: usize,
    /// Open elements whose content is not checked.
    pub(super) skipping: usize,
    /// Whether names are taken as they stand, where recovery would guess what was meant.
    pub(crate) is_literal: bool,
    /// While the text that was last reported may go on: whether that is only white space.
    pub(super) open_text: Option<bool>,
    /// 1 on a worker thread, whose parent element belongs to the main checker; otherwise `usize::MAX`.
    pub(super) borrowed_depth: usize,
    /// What parts have left, for later ones.
    pub(super) spare: RefCell<Vec<Scratch>>,
    pub(crate) sink: S,
}

impl<'a> Checker<'a, Reporter<'a>> {
    pub(super) fn new(tables: &'a Tables, settings: &'a Settings, mut scratch: Scratch, sink: Reporter<'a>) -> Self {
        scratch.forget_names();
        Checker {
            tables,
            settings,
            scratch,
            keys: Keys::default(),
            chooser: Chooser::default(),
            holders: Holders::default(),
            spare: RefCell::default(),
            is_literal: false,
            open_text: None,
            depth: 0,
            skipping: 0,
            borrowed_depth: usize::MAX,
            sink,
        }
    }

    pub(super) fn finish(mut self) -> Scratch {
        self.sink.flush();
        self.scratch
    }
}

pub(super) fn mark(context: &mut Context<'_>) -> Mark {
    Mark { span: context.element_span(), written: innermost_name(context) }
}

/// As the document writes it.
pub(super) fn innermost_name(context: &Context<'_>) -> Arc<str> {
    context.path().next_back().cloned().unwrap_or_default()
}

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    #[inline]
    pub(super) fn known(&mut self, name: NameId, context: &Context<'_>) -> Known {
        self.scratch.known.get_or_insert_with(name, || self.tables.known(context.names().name(name)))
    }

    #[inline]
    pub(super) fn frame(&mut self) -> &mut Frame {
        &mut self.scratch.frames[self.depth - 1]
    }

    pub(crate) fn innermost_type(&self) -> &'a ElementType {
        &self.tables.grammar.types[self.scratch.frames[self.depth - 1].candidate.type_id]
    }

    /// The innermost element's declared type and the one that it has, unless nothing checks it.
    #[inline]
    pub(crate) fn current(&self) -> Option<(TypeId, TypeId)> {
        let frame = self.scratch.frames.get(self.depth.wrapping_sub(1)).filter(|_| self.skipping == 0)?;
        Some((frame.candidate.declared, frame.candidate.type_id))
    }

    /// The innermost element's depth among those that are checked, if it is one.
    pub(crate) fn checked_depth(&self) -> Option<usize> {
        (self.skipping == 0 && self.depth > 0).then_some(self.depth)
    }

    /// As [`Checker::current`], for an element that is open or has just ended.
    pub(crate) fn types_at(&self, depth: usize) -> (TypeId, TypeId) {
        let candidate = &self.scratch.frames[depth - 1].candidate;
        (candidate.declared, candidate.type_id)
    }

    pub(crate) fn is_in_nil(&self) -> bool {
        self.checked_depth().is_some_and(|depth| self.scratch.frames[depth - 1].candidate.nil)
    }

    /// Tells the innermost element's one candidate of a child. `depth` is that element's.
    #[inline(always)]
    pub(super) fn feed(&mut self, compiled: &CompiledType, symbol: u32, context: &mut Context<'_>) -> Result<()> {
        let Some(automaton) = &compiled.automaton else { return Ok(()) };
        if self.depth == self.borrowed_depth {
            self.sink.defer(Deferred::Child(symbol));
        } else if !automaton.feed(
            &mut self.scratch.frames[self.depth - 1].candidate.state,
            &mut self.scratch.cache,
            symbol,
        )? {
            self.report_misplaced_child(symbol, context)?;
        }
        Ok(())
    }

    /// Opens a frame for an element that has just this type.
    #[inline(always)]
    pub(super) fn open(&mut self, type_id: TypeId, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let compiled = self.tables.compiled(type_id);
        if compiled.unchecked {
            self.skipping += 1;
            return Ok(());
        }
        let has_attributes = !tag.attributes.is_empty() || compiled.required_attributes > 0;
        if !compiled.is_ordinary
            || compiled.is_abstract
            || (has_attributes && !self.plainly_fits(type_id, compiled, tag, false, context))
        {
            return self.open_otherwise(type_id, tag, context);
        }
        self.open_plain(type_id, type_id, compiled, tag, context)
    }

    #[inline(never)]
    fn open_otherwise(&mut self, declared: TypeId, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if let Some(type_id) = self.plainly_selected(declared, tag, context) {
            let compiled = self.tables.compiled(type_id);
            if compiled.is_ordinary && !compiled.is_abstract && self.plainly_fits(type_id, compiled, tag, true, context)
            {
                return self.open_plain(declared, type_id, compiled, tag, context);
            }
        }
        self.open_candidates(&[declared], tag, context)
    }

    /// For a start tag that is known to be right. `compiled` is that of `type_id`.
    #[inline(always)]
    fn open_plain(
        &mut self,
        declared: TypeId,
        type_id: TypeId,
        compiled: &CompiledType,
        tag: &Tag<'_>,
        context: &mut Context<'_>,
    ) -> Result<()> {
        let outer = self.scratch.frames.get(self.depth.wrapping_sub(1)).map_or(IDLE, |parent| parent.key_state);
        let frame = self.push_frame();
        frame.is_plain = true;
        frame.gathers = compiled.text == TextRule::Collect;
        let candidate = &mut frame.candidate;
        (candidate.given, candidate.declared, candidate.type_id) = (declared, declared, type_id);
        (candidate.nil, candidate.text) = (false, compiled.text);
        if let Some(automaton) = &compiled.automaton {
            automaton.start(&mut candidate.state);
        }
        if !tag.attributes.is_empty() && compiled.has_id_attributes && self.settings.checks_ids {
            self.record_attribute_ids(tag, context);
        }
        if outer == IDLE { Ok(()) } else { self.follow_keys(outer, tag, context) }
    }

    /// For a plain element.
    #[inline(never)]
    fn follow_keys(&mut self, outer: StateId, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let (name, declared) = (self.known(tag.name, context), self.frame().candidate.declared);
        let step = self
            .scratch
            .paths
            .known_move(outer, name)
            .unwrap_or_else(|| self.key_move(outer, tag.name, declared, context));
        self.frame().follow(step);
        if step.has_work() && self.start_keys(step, tag, context)? && !self.frame().gathers {
            let frame = self.frame();
            (frame.is_plain, frame.gathers) = (false, true);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn push_frame(&mut self) -> &mut Frame {
        if self.depth == self.scratch.frames.len() {
            self.scratch.add_frame();
        }
        self.scratch.value.clear();
        self.depth += 1;
        let frame = self.frame();
        (frame.has_children, frame.text_excused) = (false, false);
        frame.follow(Move::default());
        frame.matches.clear();
        if !frame.other_candidates.is_empty() {
            frame.other_candidates.clear();
        }
        frame
    }

    /// Whether each attribute is declared and right, and none is missing. `is_selected` if `xsi:type` has had its turn.
    #[inline(never)]
    fn plainly_fits(
        &mut self,
        type_id: TypeId,
        compiled: &CompiledType,
        tag: &Tag<'_>,
        is_selected: bool,
        context: &Context<'_>,
    ) -> bool {
        let (declared, mut required) = (&self.tables.grammar.types[type_id].attributes.declared, 0);
        for attribute in tag.attributes {
            let name = self.known(attribute.name, context);
            let rule = match compiled.attributes.get(name) {
                Some(rule) if name > XSI_NIL => rule,
                None if name == XSI_TYPE && is_selected => continue,
                _ => return false,
            };
            let fits = |value_cache: &mut ValueCache| {
                let (value, here) = (tag.value(attribute), self.tables.here(context));
                match &declared[rule.index as usize].value {
                    Text::Typed { datatype, or_empty: false } => value_cache.accepts(datatype, value, &here),
                    text => text.accepts_in(value, &here),
                }
            };
            if !rule.takes_any_text && !fits(&mut self.scratch.value_cache) {
                return false;
            }
            required += usize::from(rule.required);
        }
        required == compiled.required_attributes
    }

    #[inline(always)]
    fn check_start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if self.skipping > 0 {
            self.skipping += 1;
            return Ok(());
        }
        let name = self.known(tag.name, context);
        let Some(parent) = self.scratch.frames.get_mut(self.depth.wrapping_sub(1)) else {
            return self.enter_root(tag, context);
        };
        let compiled = self.tables.compiled(parent.candidate.type_id);
        match compiled.children.get(name) {
            Some(step) if parent.takes_steps() => {
                parent.has_children = true;
                self.feed(compiled, step.symbol, context)?;
                self.open(step.type_id as TypeId, tag, context)
            }
            _ => self.enter(tag, context),
        }
    }

    #[inline(never)]
    fn check_and_hold(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.close_text();
        self.check_start(tag, context)?;
        self.hold_start(tag, context)
    }

    #[inline]
    pub(super) fn gather(&mut self, text: &str) -> Result<()> {
        if self.scratch.value.len() + text.len() > self.settings.max_value {
            return Err(Error::limit(
                format!("a value is longer than {} bytes", self.settings.max_value),
                "--max-value-size",
            ));
        }
        self.scratch.value.push_str(text);
        Ok(())
    }
}

/// Ends the reading of a part. Its text is then read again, in order.
pub(super) fn needs_order() -> Error {
    Error::new(ErrorKind::Usage, "this depends on the children before it")
}

impl<S: DiagnosticSink> Sink for Checker<'_, S> {
    fn takes_leaves() -> bool {
        true
    }

    fn validity(&self) -> Option<Arc<Validity>> {
        self.settings.validity.clone()
    }

    fn invalid(&mut self, diagnostic: Diagnostic, context: &mut Context<'_>) {
        let rule = context.path().next_back().map_or("%start", |name| name).into();
        if !self.sink.omits() {
            self.sink.report(Diagnostic { path: context.path_to(usize::MAX, None), rule, ..diagnostic });
        }
    }

    #[inline(always)]
    fn leaves(&mut self, leaves: &mut impl Leaves) {
        if self.holders.are_watching() {
            return;
        }
        if self.skipping > 0 {
            return leaves.take_while(|_, _, _| true);
        }
        let (tables, max_value) = (self.tables, self.settings.max_value);
        let Scratch { frames, cache, value_cache, known, paths, .. } = &mut self.scratch;
        let Some(parent) = frames.get_mut(self.depth.wrapping_sub(1)) else { return };
        if !parent.takes_steps() || !parent.ignores_blanks() || self.depth == self.borrowed_depth {
            return;
        }
        let CompiledType { children, automaton: Some(automaton), .. } = tables.compiled(parent.candidate.type_id)
        else {
            return;
        };
        leaves.take_while(
            #[inline(always)]
            |name, text, context| {
                let Some(name) = known.get(name) else { return false };
                let Some(step) = children.get(name) else { return false };
                let fits = match &tables.compiled(step.type_id as TypeId).leaf {
                    Leaf::AnyText => true,
                    Leaf::Value(datatype) => {
                        text.len() <= max_value && value_cache.accepts(datatype, text, &tables.here(context))
                    }
                    Leaf::Never => false,
                };
                let mut is_field = false;
                let each = || &tables.grammar.types[step.type_id as TypeId];
                if parent.key_state != IDLE {
                    let Some(key_move) = paths.known_move(parent.key_state, name) else { return false };
                    is_field = key_move.has_work();
                    if is_field && !self.keys.expect_leaf(&tables.keys, paths, key_move, each(), context) {
                        return false;
                    }
                }
                let is_taken = fits && automaton.takes(&mut parent.candidate.state, cache, step.symbol);
                parent.has_children |= is_taken;
                if is_field && is_taken {
                    self.keys.take_leaf(&each().text, text, &tables.here(context));
                }
                is_taken
            },
        );
    }

    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if self.holders.are_watching() { self.check_and_hold(tag, context) } else { self.check_start(tag, context) }
    }

    #[inline(always)]
    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        let is_ignored = self.skipping > 0 || self.frame().ignores_blanks();
        if is_ignored && !self.holders.are_watching() { Ok(()) } else { self.text(text, context) }
    }

    #[inline(always)]
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        if self.holders.are_watching() {
            self.watch_text(text, context)?;
        }
        if self.skipping > 0 {
            return Ok(());
        }
        let frame = self.frame();
        match frame.candidate.text {
            TextRule::Collect if frame.is_plain => self.gather(text),
            _ if frame.gathers || !frame.other_candidates.is_empty() => self.read_text(text, context),
            TextRule::Ignore => Ok(()),
            TextRule::Forbid | TextRule::Feed if is_blank(text) => Ok(()),
            _ => self.read_text(text, context),
        }
    }

    #[inline(always)]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        if self.holders.are_watching() {
            self.close_text();
            self.hold_end(context);
        }
        if self.skipping > 0 {
            self.skipping -= 1;
            return Ok(());
        }
        let frame = &self.scratch.frames[self.depth - 1];
        let candidate = &frame.candidate;
        let is_done = frame.is_plain && {
            let value = || self.tables.grammar.types[candidate.type_id].text.datatype();
            match candidate.text {
                TextRule::Collect => value().is_some_and(|datatype| {
                    !datatype.has_ids() && datatype.accepts_in(&self.scratch.value, &self.tables.here(context))
                }),
                _ => self
                    .tables
                    .compiled(candidate.type_id)
                    .automaton
                    .as_ref()
                    .is_none_or(|automaton| automaton.accepts(&candidate.state)),
            }
        };
        if is_done {
            if frame.has_key_work {
                let value = std::mem::take(&mut self.scratch.value);
                self.end_keys(&value, true, context);
                self.scratch.value = value;
            }
            self.depth -= 1;
        } else {
            self.leave(context)?;
        }
        if self.depth == 0 {
            self.sink.end_document();
        }
        Ok(())
    }
}
