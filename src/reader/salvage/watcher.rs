//! The scout's sink, which notes where the open elements begin. Offsets count from the start of the decoded text.

use std::ops::Range;

use super::extent::token_length;
use crate::code::Code;
use crate::error::{Error, Result};
use crate::phrase;
use crate::source::Position;
use crate::xml::{Context, Findings, Leaves, Salvage, Sink, Tag};

/// A record that holds others of its name for this long is taken to lack its end tag.
pub(super) const LONGEST_WITH_NAMESAKES: usize = 16 << 20;

/// An open element that is a record, or lies outside records.
pub(super) struct Opened {
    pub start: usize,
    /// The namespace bindings within it.
    pub scope: usize,
    pub holds_records: bool,
    pub is_record: bool,
}

pub(super) struct Watcher<'a> {
    salvage: &'a Salvage,
    /// The offset of the parser's buffer.
    pub base: usize,
    pub open: Vec<Opened>,
    /// The elements that are open within the record.
    pub inner_depth: usize,
    /// Where the last tag outside a record began, or the end tag of the last record.
    pub last_tag: Option<usize>,
    /// The records that have ended, if their text is wanted.
    pub finished: Vec<(Position, Range<usize>)>,
    has_namesake: bool,
    /// Whether records can hold records, once the document has shown either a nested or an unclosed one.
    pub may_nest: Option<bool>,
}

pub(super) fn not_closed(name: &str) -> Error {
    Error::ill_formed(format!("<{0}> is not closed; it lacks </{0}>", phrase::excerpt(name))).coded(Code::MismatchedTag)
}

impl<'a> Watcher<'a> {
    pub fn new(salvage: &'a Salvage) -> Watcher<'a> {
        Watcher {
            salvage,
            base: 0,
            open: Vec::new(),
            inner_depth: 0,
            last_tag: None,
            finished: Vec::new(),
            has_namesake: false,
            may_nest: None,
        }
    }

    #[inline]
    pub fn record(&self) -> Option<&Opened> {
        self.open.last().filter(|innermost| innermost.is_record)
    }

    /// An element within a record has the record's own name.
    #[cold]
    fn meet_namesake(&mut self, record_length: usize, context: &mut Context<'_>) -> Result<()> {
        self.has_namesake = true;
        if self.may_nest.unwrap_or(record_length < LONGEST_WITH_NAMESAKES) {
            return Ok(());
        }
        let name = context.path().next_back().cloned().unwrap_or_default();
        Err(not_closed(&name))
    }
}

impl Sink for Watcher<'_> {
    fn takes_leaves() -> bool {
        true
    }

    #[inline]
    fn leaves(&mut self, leaves: &mut impl Leaves) {
        if self.record().is_some() {
            leaves.take_while(|_, _, _| true);
        }
    }

    #[inline]
    fn start(&mut self, _: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let start = self.base + context.window.offset(context.at);
        if let Some(record) = self.record() {
            let (record_length, open) = (start - record.start, &context.trail.open);
            let is_namesake = open[self.open.len() - 1].spelling == open[open.len() - 1].spelling;
            self.inner_depth += 1;
            return if is_namesake { self.meet_namesake(record_length, context) } else { Ok(()) };
        }
        let is_record = self.salvage.is_record(context.path().rev().map(|name| &**name));
        if is_record {
            self.has_namesake = false;
            for outer in self.open.iter_mut().rev().take_while(|outer| !outer.holds_records) {
                outer.holds_records = true;
            }
        }
        self.open.push(Opened { start, scope: context.names().scope(), holds_records: false, is_record });
        self.last_tag = Some(start);
        Ok(())
    }

    #[inline]
    fn text(&mut self, _: &str, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        if self.inner_depth > 0 {
            self.inner_depth -= 1;
            return Ok(());
        }
        let at = context.window.offset(context.at);
        self.last_tag = Some(self.base + at);
        let Some(record) = self.open.pop().filter(|ended| ended.is_record) else { return Ok(()) };
        if self.has_namesake {
            self.may_nest = Some(true);
        }
        if self.salvage.findings == Findings::FaultsAndText {
            let end = self.base + at + token_length(&context.window.buffer[at..]);
            self.finished.push((context.element_position().position, record.start..end));
        }
        Ok(())
    }
}
