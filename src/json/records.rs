//! Runs the checker and the converter side by side, and writes each line that the checker has no fault with.

use std::collections::BTreeSet;
use std::io::Write;

use super::convert::Converter;
use super::unwritable;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::source::FilePosition;
use crate::validate::{Checker, DiagnosticSink, Relay, Reporter};
use crate::xml::{Context, Sink, Split, Tag};

pub(super) struct Records<'a, 'b, 'c> {
    checker: &'b mut Checker<'a, Reporter<'a>>,
    converter: Converter<'c>,
    output: &'b mut dyn Write,
    /// Whether to read on after a violation.
    goes_on: bool,
    /// The violations before the current line.
    before: u64,
    /// A document's line waits until nothing more can be found wrong with its input.
    is_waiting: bool,
    /// Where the other schemas have found errors, and whether one of those is in the current line.
    broken: &'b BTreeSet<FilePosition>,
    is_broken: bool,
}

/// Some records, read on another thread. It gives up at a violation, which is then found again in order.
pub(super) struct Part<'a, 'c> {
    checker: Checker<'a, Relay>,
    converter: Converter<'c>,
    lines: Vec<u8>,
}

fn stop() -> Error {
    Error::new(ErrorKind::Usage, "the document is invalid")
}

impl<'a, 'b, 'c> Records<'a, 'b, 'c> {
    pub fn new(
        checker: &'b mut Checker<'a, Reporter<'a>>,
        converter: Converter<'c>,
        output: &'b mut dyn Write,
        goes_on: bool,
        broken: &'b BTreeSet<FilePosition>,
    ) -> Self {
        Records { checker, converter, output, goes_on, before: 0, is_waiting: false, broken, is_broken: false }
    }

    fn has_stopped(&self) -> bool {
        !self.goes_on && self.checker.sink.errors() > 0 && !self.converter.is_in_line()
    }

    fn write_line(&mut self) -> Result<()> {
        let Converter { spool, line, .. } = &mut self.converter;
        if std::mem::take(&mut self.is_waiting) && self.checker.sink.errors() == self.before && !self.is_broken {
            spool.copy(line, &mut self.output).map_err(unwritable)?;
        }
        line.clear();
        spool.restart();
        Ok(())
    }

    /// Returns whether all was valid.
    pub fn finish(mut self, outcome: Result<()>) -> Result<bool> {
        if !self.has_stopped() {
            outcome?;
            self.write_line()?;
        }
        Ok(self.checker.sink.errors() == 0 && self.broken.is_empty())
    }
}

impl Sink for Records<'_, '_, '_> {
    fn validity(&self) -> Option<std::sync::Arc<crate::xml::dtd::Validity>> {
        self.checker.validity()
    }

    fn invalid(&mut self, diagnostic: Diagnostic, context: &mut Context<'_>) {
        self.checker.invalid(diagnostic, context);
    }

    #[inline]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if !self.converter.is_in_line() {
            if self.is_waiting {
                self.write_line()?;
            }
            if self.has_stopped() {
                return Err(stop());
            }
            (self.before, self.is_broken) = (self.checker.sink.errors(), false);
        }
        self.checker.start(tag, context)?;
        if !self.broken.is_empty() {
            self.is_broken |=
                tag.attributes.iter().any(|attribute| self.broken.contains(&context.attribute_position(attribute)));
        }
        self.converter.start(tag, self.checker.current(), context);
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.text(text, context).and_then(|()| self.converter.text(text))
    }

    #[inline]
    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.blank(text, context).and_then(|()| self.converter.text(text))
    }

    #[inline]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.checker.end(context)?;
        if !self.broken.is_empty() {
            let start = context.element_position();
            let end = context.event_span().beginning().max(start.clone());
            self.is_broken |= self.broken.range(&start..=&end).next().is_some();
        }
        self.is_waiting |= self.converter.end(context)?;
        if self.is_waiting && context.depth() > 1 { self.write_line() } else { Ok(()) }
    }
}

impl Sink for Part<'_, '_> {
    fn invalid(&mut self, diagnostic: Diagnostic, context: &mut Context<'_>) {
        self.checker.invalid(diagnostic, context);
    }

    #[inline]
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.checker.start(tag, context)?;
        self.converter.start(tag, self.checker.current(), context);
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.text(text, context)?;
        if self.checker.sink.errors() > 0 { Err(stop()) } else { self.converter.text(text) }
    }

    #[inline]
    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.blank(text, context)?;
        if self.checker.sink.errors() > 0 { Err(stop()) } else { self.converter.text(text) }
    }

    #[inline]
    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.checker.end(context)?;
        if self.converter.end(context)? {
            let Converter { spool, line, .. } = &mut self.converter;
            spool.copy(line, &mut self.lines).map_err(unwritable)?;
            line.clear();
        }
        if self.checker.sink.errors() > 0 { Err(stop()) } else { Ok(()) }
    }
}

impl<'a, 'c> Split for Records<'a, '_, 'c> {
    type Part = Part<'a, 'c>;

    fn fork(&self) -> Option<Part<'a, 'c>> {
        if !self.broken.is_empty() {
            return None;
        }
        Some(Part { converter: self.converter.fork()?, checker: self.checker.fork()?, lines: Vec::new() })
    }

    fn can_join(&mut self, part: &Part<'a, 'c>) -> bool {
        !self.has_stopped() && self.checker.joins_cleanly(&part.checker)
    }

    fn join(&mut self, part: Part<'a, 'c>, context: &mut Context<'_>) -> Result<()> {
        self.checker.join(part.checker, context)?;
        self.output.write_all(&part.lines).map_err(unwritable)
    }
}
