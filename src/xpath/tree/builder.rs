//! Builds trees from the reader's events.

use std::sync::Arc;

use super::growth::Growth;
use super::{Label, Labels, NodeKind, Tree};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::source::FilePosition;
use crate::xml::{Context, Input, NameId, Sink, Tag};

const COMMENT: Label = 2;

pub(crate) struct Builder<'a> {
    input: &'a Input,
    growth: Growth<'a>,
    has_root: bool,
    /// Takes each document but the last, where an input holds several.
    earlier: &'a mut dyn FnMut(Tree) -> Result<()>,
}

fn new_document<'a>(input: &Input, labels: &'a Labels) -> Growth<'a> {
    let mut growth = Growth::new(labels);
    growth.tree.file = input.name().into();
    growth.tree.path = input.path().map(Arc::from);
    growth.push(0, FilePosition::START);
    growth
}

impl<'a> Builder<'a> {
    pub fn new(input: &'a Input, labels: &'a Labels, earlier: &'a mut dyn FnMut(Tree) -> Result<()>) -> Builder<'a> {
        Builder { input, growth: new_document(input, labels), has_root: false, earlier }
    }

    /// The tree so far. Nothing may be added to it.
    pub fn finish(&mut self) -> Tree {
        self.growth.finish();
        std::mem::take(&mut self.growth.tree)
    }

    /// For the node that comes next.
    #[inline]
    fn label_of(&mut self, kind: NodeKind, name: NameId, written: &str, context: &Context<'_>) -> Label {
        let label = self.growth.label_of(kind, name, written, context);
        self.growth.note_spelling(label, written);
        label
    }

    /// With [`Builder::add_text`] and [`Builder::close`], for a tree that no reader gives.
    pub fn open<'n>(&mut self, name: &Name, attributes: impl Iterator<Item = (&'n Name, &'n str)>) {
        let label = self.growth.label(NodeKind::Element, name, &name.local);
        self.growth.open = self.growth.push(label, FilePosition::START);
        attributes.for_each(|(name, value)| self.add_attribute(name, value, false));
    }

    pub fn add_attribute(&mut self, name: &Name, value: &str, is_id: bool) {
        let label = self.growth.label(NodeKind::Attribute, name, &name.local);
        let index = self.growth.push_value(label, value, FilePosition::START);
        self.growth.tree.ids.extend(is_id.then_some(index));
    }

    /// Those that it began with, and then those of the other names so far.
    pub(in crate::xpath) fn labels(&self) -> Labels {
        self.growth.known.iter().chain(&self.growth.unknown).cloned().collect()
    }

    pub fn add_text(&mut self, text: &str) {
        self.growth.add_text(text);
    }

    pub fn close(&mut self) {
        self.growth.close();
    }

    /// Offsets have 32 bits.
    #[inline]
    fn check_size(&self) -> Result<()> {
        let tree = &self.growth.tree;
        if tree.text.len() + tree.values.len() + tree.nodes.len() < u32::MAX as usize / 2 {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Limit, "XPath needs a whole document in memory, and holds at most 2 GiB"))
    }
}

impl Sink for Builder<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if self.growth.open == 0 && self.has_root {
            let whole = self.finish();
            (self.earlier)(whole)?;
            self.growth = new_document(self.input, self.growth.known);
        }
        self.has_root = true;
        let written = context.path().next_back().map_or("", |written| written);
        let label = self.label_of(NodeKind::Element, tag.name, written, context);
        self.growth.open = self.growth.push(label, context.element_position());
        let element = self.growth.open;
        self.growth.tree.declarations.extend(context.new_bindings().map(|(prefix, uri)| (element, prefix, uri)));
        for attribute in tag.attributes {
            let label =
                self.label_of(NodeKind::Attribute, attribute.name, context.attribute_spelling(attribute), context);
            let index = self.growth.push_value(label, tag.value(attribute), context.attribute_position(attribute));
            match context.declared_type(attribute) {
                Some("ID") => self.growth.tree.ids.push(index),
                Some("IDREF" | "IDREFS") => self.growth.tree.references.push(index),
                _ => {}
            }
        }
        self.check_size()
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        if self.growth.open > 0 {
            self.growth.add_text(text);
        }
        self.check_size()
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        self.growth.close();
        Ok(())
    }

    fn comment(&mut self, content: &str, context: &mut Context<'_>) {
        self.growth.push_value(COMMENT, &with_line_feeds(content), context.event_span().beginning());
    }

    fn instruction(&mut self, content: &str, context: &mut Context<'_>) {
        let (target, data) = content.split_once(crate::expr::name::is_space).unwrap_or((content, ""));
        let label = self.growth.label(NodeKind::Instruction, &Name::plain(target), target);
        self.growth.push_value(label, &with_line_feeds(data.trim_ascii_start()), context.event_span().beginning());
    }
}

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
