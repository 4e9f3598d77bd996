//! Builds trees from the reader's events.

use std::sync::Arc;

use super::{Label, Labels, NAMELESS, NodeKind, Spelling, Stored, Tree};
use crate::error::{Error, ErrorKind, Position, Result};
use crate::expr::Name;
use crate::xml::{ByName, Context, Input, NameId, Sink, Tag};
use crate::xpath::Program;

const TEXT: Label = 1;
const COMMENT: Label = 2;

pub(crate) struct Builder<'a> {
    input: &'a Input,
    /// Those of the program, and those that only this document has.
    known: &'a Labels,
    unknown: Labels,
    /// For elements and for attributes.
    labels: [ByName<Label>; 2],
    tree: Tree,
    /// The innermost open node.
    open: u32,
    has_root: bool,
    /// Takes each document but the last, where an input holds several.
    earlier: &'a mut dyn FnMut(Tree) -> Result<()>,
}

impl<'a> Builder<'a> {
    pub fn new(input: &'a Input, program: &'a Program, earlier: &'a mut dyn FnMut(Tree) -> Result<()>) -> Builder<'a> {
        let (unknown, labels, tree) = Default::default();
        let known = &program.labels;
        let mut builder = Builder { input, known, unknown, labels, tree, open: 0, has_root: false, earlier };
        builder.begin();
        builder
    }

    fn begin(&mut self) {
        self.tree = Tree {
            file: self.input.name().into(),
            path: self.input.path().map(Arc::from),
            kinds: self.known.iter().map(|(kind, _)| *kind).collect(),
            spellings: std::iter::repeat_with(|| None).take(self.known.len()).collect(),
            value_starts: vec![0],
            ..Tree::default()
        };
        self.unknown.clear();
        self.labels.iter_mut().for_each(ByName::clear);
        self.push(0, Position::START);
    }

    /// The tree so far. What follows goes into another.
    pub fn finish(&mut self) -> Tree {
        let mut tree = std::mem::take(&mut self.tree);
        tree.nodes[0].end = tree.nodes.len() as u32;
        let has_name = |node: &Stored| node.label as usize >= NAMELESS.len();
        // A counting sort: each label's count becomes its end, and then its start.
        let mut starts = vec![0; tree.kinds.len() + 1];
        tree.nodes.iter().filter(|node| has_name(node)).for_each(|node| starts[node.label as usize] += 1);
        (1..starts.len()).for_each(|label| starts[label] += starts[label - 1]);
        tree.index = vec![0; starts[tree.kinds.len()] as usize];
        for (index, node) in tree.nodes.iter().enumerate().rev().filter(|(_, node)| has_name(node)) {
            starts[node.label as usize] -= 1;
            tree.index[starts[node.label as usize] as usize] = index as u32;
        }
        tree.index_starts = starts;
        tree.by_parent.resize_with(tree.kinds.len(), Default::default);
        tree
    }

    fn label(&mut self, kind: NodeKind, name: &Name, written: &str) -> Label {
        let key = (kind, name.clone());
        let label = self.known.get_index_of(&key).unwrap_or_else(|| self.known.len() + self.unknown.insert_full(key).0);
        if label == self.tree.kinds.len() {
            self.tree.kinds.push(kind);
            self.tree.spellings.push(None);
        }
        self.tree.spellings[label]
            .get_or_insert_with(|| Box::new(Spelling { name: name.clone(), written: written.into() }));
        label as Label
    }

    /// For the node that comes next.
    #[inline]
    fn label_of(&mut self, kind: NodeKind, name: NameId, written: &str, context: &Context<'_>) -> Label {
        let table = usize::from(kind == NodeKind::Attribute);
        let label = self.labels[table].get(name).unwrap_or_else(|| {
            let label = self.label(kind, context.names().name(name), written);
            self.labels[table].get_or_insert_with(name, || label)
        });
        if self.tree.spellings[label as usize].as_ref().is_some_and(|usual| *usual.written != *written) {
            self.tree.other_spellings.insert(self.tree.nodes.len() as u32, written.into());
        }
        label
    }

    #[inline]
    fn push(&mut self, label: Label, position: Position) -> u32 {
        let (tree, (file, position)) = (&mut self.tree, position.split_file());
        let index = tree.nodes.len() as u32;
        let end = tree.value_starts.len() as u32 - 1;
        tree.nodes.push(Stored { label, parent: self.open, end, text: tree.text.len() as u32 });
        tree.positions.push((position.line as u32, position.column as u32));
        if label != TEXT && file != tree.files.last().map_or(0, |last| last.1) {
            tree.files.push((index, file));
        }
        index
    }

    #[inline]
    fn push_value(&mut self, label: Label, value: &str, position: Position) -> u32 {
        let index = self.push(label, position);
        self.tree.values.push_str(value);
        self.tree.value_starts.push(self.tree.values.len() as u32);
        index
    }

    /// With [`Builder::add_text`] and [`Builder::close`], for a tree that no reader gives.
    pub fn open<'n>(&mut self, name: &Name, attributes: impl Iterator<Item = (&'n Name, &'n str)>) {
        let label = self.label(NodeKind::Element, name, &name.local);
        self.open = self.push(label, Position::START);
        for (name, value) in attributes {
            let label = self.label(NodeKind::Attribute, name, &name.local);
            self.push_value(label, value, Position::START);
        }
    }

    #[inline]
    pub fn add_text(&mut self, text: &str) {
        let goes_on = self.tree.nodes.last().is_some_and(|last| last.label == TEXT && last.parent == self.open);
        if !goes_on && !text.is_empty() {
            self.push(TEXT, Position::START);
        }
        self.tree.text.push_str(text);
    }

    #[inline]
    pub fn close(&mut self) {
        let end = self.tree.nodes.len() as u32;
        let closed = &mut self.tree.nodes[self.open as usize];
        closed.end = end;
        self.open = closed.parent;
    }

    /// Offsets have 32 bits.
    #[inline]
    fn check_size(&self) -> Result<()> {
        if self.tree.text.len() + self.tree.values.len() + self.tree.nodes.len() < u32::MAX as usize / 2 {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Limit, "XPath needs a whole document in memory, and holds at most 2 GiB"))
    }
}

impl Sink for Builder<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if self.open == 0 && self.has_root {
            let whole = self.finish();
            (self.earlier)(whole)?;
            self.begin();
        }
        self.has_root = true;
        let written = context.path().next_back().map_or("", |written| written);
        let label = self.label_of(NodeKind::Element, tag.name, written, context);
        self.open = self.push(label, context.element_position());
        let element = self.open;
        self.tree.declarations.extend(context.new_bindings().map(|(prefix, uri)| (element, prefix, uri)));
        for attribute in tag.attributes {
            let label =
                self.label_of(NodeKind::Attribute, attribute.name, context.attribute_spelling(attribute), context);
            let index = self.push_value(label, tag.value(attribute), context.attribute_position(attribute));
            match context.declared_type(attribute) {
                Some("ID") => self.tree.ids.push(index),
                Some("IDREF" | "IDREFS") => self.tree.references.push(index),
                _ => {}
            }
        }
        self.check_size()
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        if self.open > 0 {
            self.add_text(text);
        }
        self.check_size()
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        self.close();
        Ok(())
    }

    fn comment(&mut self, content: &str, context: &mut Context<'_>) {
        self.push_value(COMMENT, &with_line_feeds(content), context.text_position(0));
    }

    fn instruction(&mut self, content: &str, context: &mut Context<'_>) {
        let (target, data) = content.split_once(crate::expr::name::is_space).unwrap_or((content, ""));
        let label = self.label(NodeKind::Instruction, &Name::plain(target), target);
        self.push_value(label, &with_line_feeds(data.trim_ascii_start()), context.text_position(0));
    }
}

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
