//! Documents kept in memory, so that they can be read again in any grouping and altered.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSI_NAMESPACE, is_blank};
use crate::source::{Place, Position};
use crate::xml::{Context, NameId, Sink, Tag, escape};

const MOST_BYTES: usize = 1 << 30;

/// A document written on one line, with its entities expanded and its namespaces declared where they are used.
#[derive(Clone, Debug, Default)]
pub(super) struct Document {
    pub text: String,
    file: String,
    /// In document order.
    pub elements: Vec<Span>,
    /// Without those of the `xml` and `xsi` namespaces.
    pub attributes: Vec<AttributeSpan>,
    /// The texts of the elements without children.
    pub values: Vec<Range<usize>>,
    /// Columns of `text`, and where what stands there stood in the file.
    origins: Vec<(u64, Position)>,
}

#[derive(Clone, Debug)]
pub(super) struct Span {
    pub bytes: Range<usize>,
    pub name: NameId,
    pub parent: Option<usize>,
    pub next_sibling: Option<usize>,
    /// Whether it declares a namespace.
    pub declares: bool,
}

#[derive(Clone, Debug)]
pub(super) struct AttributeSpan {
    pub name: Range<usize>,
    pub value: Range<usize>,
}

impl Document {
    /// The place in the file for a position in the copy.
    pub fn place(&self, position: Position) -> Place {
        let index = self.origins.partition_point(|origin| origin.0 <= position.column).saturating_sub(1);
        Place::at(&self.file, self.origins[index].1)
    }

    fn memory(&self) -> usize {
        self.text.len()
            + size_of_val(&self.elements[..])
            + size_of_val(&self.origins[..])
            + size_of_val(&self.attributes[..])
            + size_of_val(&self.values[..])
    }
}

/// An open element of the copy.
struct Open {
    span: usize,
    last_child: Option<usize>,
    /// Where its content begins.
    inside: usize,
    bindings: usize,
}

/// Keeps a seeded, uniform sample of the documents or records that it is fed (reservoir sampling).
pub(super) struct Copier {
    pub documents: Vec<Document>,
    pub seen: usize,
    /// The depth of the elements that are documents.
    depth: usize,
    most: usize,
    rng: Rng,
    memory: usize,
    /// The copy in progress, and its index in `documents`.
    current: Option<(Document, usize)>,
    columns: u64,
    open: Vec<Open>,
    bindings: Vec<(String, Arc<str>)>,
}

impl Copier {
    pub fn new(records: bool, most: usize, seed: u64) -> Copier {
        let (depth, rng) = (if records { 2 } else { 1 }, Rng::with_seed(seed));
        let (documents, open, bindings) = (Vec::new(), Vec::new(), Vec::new());
        Copier { documents, seen: 0, depth, most, rng, memory: 0, current: None, columns: 0, open, bindings }
    }

    fn write(&mut self, text: &str, origin: Option<Position>) -> Result<()> {
        let Some((document, _)) = &mut self.current else { return Ok(()) };
        document.origins.extend(origin.map(|origin| (self.columns + 1, origin)));
        document.text.push_str(text);
        self.columns += text.chars().count() as u64;
        if self.memory + document.memory() > MOST_BYTES {
            let message = "the documents need over 1 GB of memory; use --records, or a smaller --sample";
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    /// The declaration that `written` needs to mean `name`, if any.
    fn declaration(&mut self, written: &str, name: &Name) -> String {
        let prefix = written.split_once(':').map_or("", |parts| parts.0);
        let bound = self.bindings.iter().rfind(|binding| binding.0 == prefix).map_or("", |binding| &binding.1);
        if prefix == "xml" || *bound == *name.namespace {
            return String::new();
        }
        self.bindings.push((prefix.into(), Arc::clone(&name.namespace)));
        format!(" xmlns{}{prefix}=\"{}\"", if prefix.is_empty() { "" } else { ":" }, escape(&name.namespace))
    }
}

impl Sink for Copier {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if context.depth() == self.depth {
            self.seen += 1;
            let slot = if self.seen <= self.most { self.seen - 1 } else { self.rng.u64(..self.seen as u64) as usize };
            let file = context.file().to_owned();
            (self.current, self.columns) =
                ((slot < self.most).then(|| (Document { file, ..Document::default() }, slot)), 0);
        }
        let Some((document, _)) = &mut self.current else { return Ok(()) };
        let span = document.elements.len();
        let (start, parent, bindings) =
            (document.text.len(), self.open.last().map(|parent| parent.span), self.bindings.len());
        document.elements.push(Span { bytes: start..0, name: tag.name, parent, next_sibling: None, declares: false });
        if let Some(previous) = self.open.last_mut().and_then(|parent| parent.last_child.replace(span)) {
            document.elements[previous].next_sibling = Some(span);
        }
        let mut attributes = Vec::new();
        let written = context.path().next_back().cloned().unwrap_or_default();
        let mut text = format!("<{written}{}", self.declaration(&written, context.names().name(tag.name)));
        for attribute in tag.attributes {
            let written = context.attribute_spelling(attribute);
            if written.contains(':') {
                text += &self.declaration(written, context.names().name(attribute.name));
            }
            let name = start + text.len() + 1..start + text.len() + 1 + written.len();
            text += &format!(" {written}=\"{}\"", escape(tag.value(attribute)));
            let is_data = ![XML_NAMESPACE, XSI_NAMESPACE].contains(&&*context.names().name(attribute.name).namespace);
            attributes.extend(is_data.then(|| AttributeSpan { value: name.end + 2..start + text.len() - 1, name }));
        }
        self.open.push(Open { span, last_child: None, inside: start + text.len() + 1, bindings });
        if let Some((document, _)) = &mut self.current {
            document.elements[span].declares = self.bindings.len() > bindings;
            document.attributes.extend(attributes);
        }
        self.write(&(text + ">"), Some(context.element_position().position))
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        match self.current {
            None => Ok(()),
            Some(_) if is_blank(text) => self.write(" ", None),
            Some(_) => self.write(&escape(text), Some(context.text_span(text).start)),
        }
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Some(open) = self.open.pop() else { return Ok(()) };
        if let Some((document, _)) = self
            .current
            .as_mut()
            .filter(|(document, _)| open.last_child.is_none() && !is_blank(&document.text[open.inside..]))
        {
            document.values.push(open.inside..document.text.len());
        }
        self.write(&format!("</{}>", context.path().next_back().map_or("", |name| name)), None)?;
        self.bindings.truncate(open.bindings);
        if let Some((document, _)) = &mut self.current {
            document.elements[open.span].bytes.end = document.text.len();
        }
        if let Some((document, slot)) = self.current.take_if(|_| self.open.is_empty()) {
            self.memory += document.memory();
            match self.documents.get_mut(slot) {
                Some(old) => self.memory -= std::mem::replace(old, document).memory(),
                None => self.documents.push(document),
            }
        }
        Ok(())
    }
}
