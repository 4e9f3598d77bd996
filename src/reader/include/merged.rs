//! The one document that a sink sees, made of events from several files.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::expr::name::is_blank;
use crate::source::{FileId, Span};
use crate::xml::dtd::Dtd;
use crate::xml::events::names::Names;
use crate::xml::events::{Attribute, Context, Declarations, Open, Sink, Start, Tag, Trail, Window};
use crate::xml::input::Input;
use crate::xml::options::ReadOptions;

/// Each event has its span at offset 0 of the trail's `pinned`.
const WINDOW: Window<'static> = Window { text: "", buffer: "", reference: Some(0), complete: true, escaped: false };

/// A prefix and its namespace.
type Binding = (Arc<str>, Arc<str>);

/// A start tag that outlives the reading of its file.
pub(super) struct OwnedTag {
    pub written: Arc<str>,
    pub span: Span,
    pub bindings: Vec<Binding>,
    pub attributes: Vec<OwnedAttribute>,
}

pub(super) struct OwnedAttribute {
    pub written: Box<str>,
    pub value: Box<str>,
    pub span: Span,
    pub is_default: bool,
    pub is_id: bool,
}

pub(super) struct Merged<'a> {
    pub receiver: &'a mut dyn Sink,
    trail: Trail,
    most_open: usize,
    serial: u64,
    attributes: Vec<Attribute>,
    values: String,
    /// In the current document.
    pub roots: usize,
}

impl<'a> Merged<'a> {
    pub fn new(input: &Input, receiver: &'a mut dyn Sink, options: &ReadOptions) -> Merged<'a> {
        let mut names = Names::new(&options.limits);
        names.keep_as_written(receiver.validity().is_some());
        Merged {
            receiver,
            trail: Trail::new(input.name(), names),
            most_open: options.limits.depth,
            serial: 0,
            attributes: Vec::new(),
            values: String::new(),
            roots: 0,
        }
    }

    pub fn declarations(&self) -> Declarations {
        self.trail.names.declarations()
    }

    /// `file` is the included one. `is_cut_out` says that the element's parent is not the one in its file.
    pub fn start(
        &mut self,
        tag: &Tag<'_>,
        source: &mut Context<'_>,
        file: &Option<FileId>,
        is_cut_out: bool,
    ) -> Result<()> {
        let span = source.element_span().in_file(file);
        let scope = self.begin_tag(&span)?;
        let names = &mut self.trail.names;
        if is_cut_out {
            source.names().in_scope().try_for_each(|(prefix, uri)| names.rebind(prefix, uri))?;
        } else {
            source.new_bindings().try_for_each(|(prefix, uri)| names.rebind(&prefix, &uri))?;
        }
        for attribute in tag.attributes {
            let span = source.attribute_span(attribute).in_file(file);
            self.add_attribute(source.attribute_spelling(attribute), tag.value(attribute), span, attribute.defaulted)?;
        }
        self.finish_tag(source.path().next_back().map_or("", |name| name), scope, span, &source.trail.dtd)
    }

    /// As [`Merged::start`], for a tag that was read earlier.
    pub fn start_owned(&mut self, tag: &OwnedTag, bindings: &[Binding], dtd: &Option<Arc<Dtd>>) -> Result<()> {
        let scope = self.begin_tag(&tag.span)?;
        bindings.iter().try_for_each(|(prefix, uri)| self.trail.names.rebind(prefix, uri))?;
        for own in &tag.attributes {
            self.add_attribute(&own.written, &own.value, own.span.clone(), own.is_default)?;
        }
        self.finish_tag(&tag.written, scope, tag.span.clone(), dtd)
    }

    /// Returns the scope of prefixes around the element.
    fn begin_tag(&mut self, span: &Span) -> Result<usize> {
        if self.trail.open.len() >= self.most_open {
            return Err(Error::limit(format!("elements nest more than {} deep", self.most_open), "--max-depth"));
        }
        if self.trail.open.is_empty() && std::mem::replace(&mut self.roots, 1) > 0 {
            return Err(Error::ill_formed("after inclusion this is a second root element; a document has one"));
        }
        self.serial += 1;
        self.pin(span.clone());
        self.attributes.clear();
        self.values.clear();
        Ok(self.trail.names.scope())
    }

    fn add_attribute(&mut self, written: &str, text: &str, span: Span, defaulted: bool) -> Result<()> {
        let spelling = self.trail.names.intern(written)?;
        let (name, _) = self.trail.names.attribute(spelling, self.serial)?;
        let (offset, value) = (self.trail.pinned.len(), self.values.len()..self.values.len() + text.len());
        self.values.push_str(text);
        self.trail.pinned.push(span);
        self.attributes.push(Attribute { name, defaulted, spelling, offset, value, normalised: true });
        Ok(())
    }

    fn finish_tag(&mut self, written: &str, scope: usize, span: Span, dtd: &Option<Arc<Dtd>>) -> Result<()> {
        let spelling = self.trail.names.intern(written)?;
        let name = self.trail.names.element(spelling)?;
        self.trail.open.push(Open { spelling, scope, serial: self.serial, offset: 0 });
        self.trail.starts.push(Start { position: span.start, width: span.end.column - span.start.column });
        self.trail.files.push(span.file);
        self.trail.dtd.clone_from(dtd);
        let tag = Tag { name, attributes: &self.attributes, source: "", normalised: &self.values };
        self.receiver.start(&tag, &mut Context { trail: &mut self.trail, window: &WINDOW, at: 0 })
    }

    /// For a comment or an instruction, which `pass` gives to the receiver.
    pub fn aside(&mut self, span: Span, pass: impl FnOnce(&mut dyn Sink, &mut Context<'_>)) {
        self.pin(span);
        pass(self.receiver, &mut Context { trail: &mut self.trail, window: &WINDOW, at: 0 });
    }

    pub fn text(&mut self, text: &str, span: Span, escaped: bool) -> Result<()> {
        if self.trail.open.is_empty() {
            let fault = || Error::ill_formed("after inclusion this text stands outside the root element");
            return if is_blank(text) { Ok(()) } else { Err(fault()) };
        }
        self.pin(span);
        self.receiver.text(text, &mut Context { trail: &mut self.trail, window: &Window { escaped, ..WINDOW }, at: 0 })
    }

    pub fn end(&mut self, span: Span) -> Result<()> {
        self.pin(span);
        self.receiver.end(&mut Context { trail: &mut self.trail, window: &WINDOW, at: 0 })?;
        if let Some(open) = self.trail.open.pop() {
            self.trail.names.leave_scope(open.scope);
        }
        self.trail.starts.pop();
        self.trail.files.pop();
        Ok(())
    }

    fn pin(&mut self, span: Span) {
        self.trail.pinned.clear();
        self.trail.pinned.push(span);
    }

    pub fn invalid(&mut self, diagnostic: Diagnostic) {
        self.receiver.invalid(diagnostic, &mut Context { trail: &mut self.trail, window: &WINDOW, at: 0 });
    }
}
