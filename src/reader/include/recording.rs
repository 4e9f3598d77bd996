//! A file that pointers lead into. It is read once, and the events of what they select are played again.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

use super::merged::{Merged, OwnedAttribute, OwnedTag};
use super::pointer::Pointer;
use crate::collections::IndexMap;
use crate::error::{Error, Result};
use crate::expr::Name;
use crate::expr::name::{is_space, split_qualified};
use crate::source::Span;
use crate::xml::dtd::{AttributeKind, Dtd, Validity};
use crate::xml::locate::{folder_of, rebased};
use crate::xml::{Context, Input, Sink, Tag};
use crate::xpath::{Selected, SelectionTree};

enum Event {
    /// The index of an element.
    Start(usize),
    End(Span),
    Text {
        text: Box<str>,
        span: Span,
        is_escaped: bool,
    },
    Comment(Box<str>, Span),
    Instruction(Box<str>, Span),
}

struct Element {
    tag: OwnedTag,
    parent: Option<usize>,
    children: Vec<usize>,
    events: std::ops::Range<usize>,
}

#[derive(Default)]
pub(super) struct Recording {
    events: Vec<Event>,
    /// In the order of their start tags.
    elements: Vec<Element>,
    ids: HashMap<String, usize>,
    dtd: Option<Arc<Dtd>>,
    tree: OnceCell<SelectionTree>,
    /// About what it takes in memory.
    pub bytes: usize,
}

pub(super) struct Recorder {
    pub recording: Recording,
    validity: Option<Arc<Validity>>,
    most_bytes: usize,
    open: Option<usize>,
}

impl Recorder {
    pub fn new(validity: Option<Arc<Validity>>, most_bytes: usize) -> Recorder {
        Recorder { recording: Recording::default(), validity, most_bytes, open: None }
    }

    fn push(&mut self, event: Event, bytes: usize) -> Result<()> {
        self.recording.events.push(event);
        self.recording.bytes += size_of::<Event>() + bytes;
        if self.recording.bytes > self.most_bytes {
            let what =
                format!("an xpointer needs this file in memory, where it takes more than {} bytes", self.most_bytes);
            return Err(Error::limit(what, "--max-held-size"));
        }
        Ok(())
    }
}

impl Sink for Recorder {
    fn validity(&self) -> Option<Arc<Validity>> {
        self.validity.clone()
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let (recording, mut attributes) = (&mut self.recording, Vec::new());
        let index = recording.elements.len();
        for attribute in tag.attributes {
            let (written, value): (Box<str>, Box<str>) =
                (context.attribute_spelling(attribute).into(), tag.value(attribute).into());
            // An ID is an `xml:id`, what the DTD declares as one, or else an attribute called `id`.
            let declared = context.declared_kind(attribute).map(|kind| *kind == AttributeKind::Token("ID"));
            let is_id = &*written == "xml:id" || declared.unwrap_or(&*written == "id");
            if is_id {
                recording.ids.entry(value.trim_matches(is_space).into()).or_insert(index);
            }
            let span = context.attribute_span(attribute);
            attributes.push(OwnedAttribute { written, value, span, is_default: attribute.defaulted, is_id });
        }
        let size = |own: &OwnedAttribute| size_of::<OwnedAttribute>() + own.written.len() + own.value.len();
        let bytes = size_of::<Element>() + attributes.iter().map(size).sum::<usize>();
        let written = context.path().next_back().cloned().unwrap_or_default();
        let tag =
            OwnedTag { written, span: context.element_span(), bindings: context.new_bindings().collect(), attributes };
        self.open.into_iter().for_each(|parent| recording.elements[parent].children.push(index));
        let events = recording.events.len()..recording.events.len();
        recording.elements.push(Element { tag, parent: self.open.replace(index), children: Vec::new(), events });
        recording.dtd.clone_from(&context.trail.dtd);
        self.push(Event::Start(index), bytes)
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        let event = Event::Text { text: text.into(), span: context.text_span(text), is_escaped: context.is_escaped() };
        if self.open.is_some() { self.push(event, text.len()) } else { Ok(()) }
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        if let Some(element) = self.open.map(|index| &mut self.recording.elements[index]) {
            (element.events.end, self.open) = (self.recording.events.len() + 1, element.parent);
        }
        self.push(Event::End(context.event_span()), 0)
    }

    // The next tag finds the limit passed, if one of these has done that.
    fn comment(&mut self, content: &str, context: &mut Context<'_>) {
        _ = self.push(Event::Comment(content.into(), context.event_span()), content.len());
    }

    fn instruction(&mut self, content: &str, context: &mut Context<'_>) {
        _ = self.push(Event::Instruction(content.into(), context.event_span()), content.len());
    }
}

impl Recording {
    /// The error says why the pointer cannot be followed.
    pub fn select(&self, pointer: &Pointer, input: &Input) -> Result<Vec<Selected>, String> {
        match pointer {
            Pointer::Element { id, steps } => {
                let (start, steps) = match (id, &steps[..]) {
                    (Some(id), _) => (self.ids.get(id).copied(), &steps[..]),
                    (None, [1, rest @ ..]) => (Some(0), rest),
                    _ => return Ok(Vec::new()),
                };
                let child = |element: usize, step: &usize| self.elements[element].children.get(step - 1).copied();
                Ok(Vec::from_iter(start.and_then(|start| steps.iter().try_fold(start, child)).map(Selected::Element)))
            }
            Pointer::XPath { expression, bindings } => {
                self.tree.get_or_init(|| self.tree(input)).select(expression, bindings)
            }
            Pointer::Unknown => Err("an ID, element() and xpointer() are those that sire knows".into()),
        }
    }

    fn lineage(&self, element: usize) -> impl DoubleEndedIterator<Item = &OwnedTag> {
        let upward: Vec<usize> = std::iter::successors(Some(element), |&own| self.elements[own].parent).collect();
        upward.into_iter().rev().map(|index| &self.elements[index].tag)
    }

    /// The folder that references are relative to around the element.
    pub fn base(&self, element: usize, input: &Input) -> Option<Arc<Path>> {
        let ancestors = self.elements[element].parent.into_iter().flat_map(|parent| self.lineage(parent));
        let bases = ancestors.flat_map(|tag| &tag.attributes).filter(|attribute| &*attribute.written == "xml:base");
        bases.fold(input.path().map(folder_of), |outer, base| rebased(outer.as_deref(), &base.value))
    }

    pub fn span(&self, element: usize) -> &Span {
        &self.elements[element].tag.span
    }

    /// Gives the events of one element to `target`, as if it were a document.
    pub fn replay(&self, element: usize, target: &mut Merged<'_>, file: &str) -> Result<()> {
        let inherited: IndexMap<_, _> = self.lineage(element).flat_map(|tag| tag.bindings.iter().cloned()).collect();
        let inherited = Vec::from_iter(inherited);
        for event in &self.events[self.elements[element].events.clone()] {
            let (span, outcome) = match event {
                Event::Start(index) => {
                    let tag = &self.elements[*index].tag;
                    let bindings = if *index == element { &inherited } else { &tag.bindings };
                    (&tag.span, target.start_owned(tag, bindings, &self.dtd))
                }
                Event::End(span) => (span, target.end(span.clone())),
                Event::Text { text, span, is_escaped } => (span, target.text(text, span.clone(), *is_escaped)),
                Event::Comment(text, span) => {
                    target.aside(span.clone(), |to, context| to.comment(text, context));
                    continue;
                }
                Event::Instruction(text, span) => {
                    target.aside(span.clone(), |to, context| to.instruction(text, context));
                    continue;
                }
            };
            outcome.map_err(|error| error.at(span.place(file)))?;
        }
        Ok(())
    }

    fn tree(&self, input: &Input) -> SelectionTree {
        SelectionTree::new(input, |builder| {
            // Under a DTD the reader keeps names as they are written, so prefixes are resolved here.
            let (mut scope, mut marks) = (Vec::<&(Arc<str>, Arc<str>)>::new(), Vec::new());
            for event in &self.events {
                match event {
                    Event::Start(index) => {
                        let tag = &self.elements[*index].tag;
                        marks.push(scope.len());
                        scope.extend(&tag.bindings);
                        builder.open(&resolved(&tag.written, &scope, true), std::iter::empty());
                        for own in tag.attributes.iter().filter(|own| own.written.split(':').next() != Some("xmlns")) {
                            builder.add_attribute(&resolved(&own.written, &scope, false), &own.value, own.is_id);
                        }
                    }
                    Event::End(_) => {
                        scope.truncate(marks.pop().unwrap_or(0));
                        builder.close();
                    }
                    Event::Text { text, .. } => builder.add_text(text),
                    Event::Comment(..) | Event::Instruction(..) => {}
                }
            }
        })
    }
}

fn resolved(written: &str, scope: &[&(Arc<str>, Arc<str>)], is_element: bool) -> Name {
    let (prefix, local) = split_qualified(written).unwrap_or(("", written));
    let bound = scope.iter().rev().find(|(own, _)| **own == *prefix).filter(|_| is_element || !prefix.is_empty());
    let implied = if prefix == "xml" { crate::expr::name::XML_NAMESPACE } else { "" };
    Name::new(bound.map_or(implied, |(_, uri)| uri), local)
}
