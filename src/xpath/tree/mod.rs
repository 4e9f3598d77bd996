//! A document in a few flat lists. Nodes are numbered in document order, so a subtree is a range of numbers.

mod axes;
mod builder;
mod construction;
mod fragment;
mod growth;

use std::cmp::Ordering;
use std::path::Path;
use std::sync::{Arc, OnceLock};

pub(super) use axes::{Axis, Test};
pub(crate) use builder::Builder;
pub(super) use construction::Construction;
use foldhash::HashMap;
pub(crate) use fragment::{Fragment, Sight};

use crate::collections::IndexSet;
use crate::datatype::Datatype;
use crate::expr::Name;
use crate::expr::name::XML_NAMESPACE;
use crate::sorting::Sorting;
use crate::source::{FileId, FilePosition, Position};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
    Namespace,
}

/// A kind of node with a name. Those that expressions mention have the same number in every tree.
pub(super) type Label = u32;
pub(crate) type Labels = IndexSet<(NodeKind, Name)>;

/// The kinds without names, which are the first labels.
const NAMELESS: [NodeKind; 3] = [NodeKind::Document, NodeKind::Text, NodeKind::Comment];

pub(super) fn first_labels() -> Labels {
    NAMELESS.into_iter().map(|kind| (kind, Name::plain(""))).collect()
}

#[derive(Clone, Copy, Debug)]
struct Stored {
    label: Label,
    parent: u32,
    /// The first node after its descendants. For a node whose value is in `Tree::values`, the number of that.
    end: u32,
    /// How much of `Tree::text` stands before it.
    text: u32,
}

/// What a schema says about the value of a node.
#[derive(Clone, Debug)]
pub(crate) enum Typing {
    Untyped,
    Value(Datatype),
    Empty,
    Nil,
    Elements,
}

#[derive(Debug)]
struct NodeName {
    name: Name,
    /// As its first node writes it.
    written: Arc<str>,
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub file: String,
    pub path: Option<Arc<Path>>,
    /// Orders it among the other trees of a run.
    pub serial: u64,
    nodes: Vec<Stored>,
    /// Lines and columns. The file of a line changes at the nodes of `files`, where XInclude has put several together.
    positions: Vec<(u32, u32)>,
    files: Vec<(u32, Option<FileId>)>,
    /// All text nodes, so that an element's value is a slice.
    text: String,
    /// Those of attributes, comments and instructions, and where each begins.
    values: String,
    value_starts: Vec<u32>,
    /// By node. Those past its end have no type.
    types: Vec<Typing>,
    /// By label.
    kinds: Vec<NodeKind>,
    spellings: Vec<Option<Box<NodeName>>>,
    other_spellings: HashMap<u32, Arc<str>>,
    /// (element, prefix, URI), in order.
    declarations: Vec<(u32, Arc<str>, Arc<str>)>,
    /// The attributes that a DTD declares as IDs, and as references to them.
    pub(super) ids: Vec<u32>,
    pub(super) references: Vec<u32>,
    /// All attributes that are IDs, by value.
    by_id: OnceLock<Box<[u32]>>,
    /// The nodes with names, by label, and where those of each label begin.
    index: Vec<u32>,
    index_starts: Vec<u32>,
    /// For each label that has been looked for among many siblings: its nodes by parent.
    by_parent: Vec<OnceLock<Box<[u32]>>>,
}

impl Tree {
    pub fn root(&self) -> Node<'_> {
        self.node(0)
    }

    #[inline]
    pub(super) fn node(&self, index: u32) -> Node<'_> {
        Node { tree: self, index, namespace: 0 }
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// In document order, attributes too.
    pub fn all(&self) -> impl Iterator<Item = Node<'_>> {
        (0..self.nodes.len() as u32).map(|index| self.node(index))
    }

    #[inline]
    fn labelled(&self, label: Label) -> &[u32] {
        match self.index_starts.get(label as usize..) {
            Some([start, end, ..]) => &self.index[*start as usize..*end as usize],
            _ => &[],
        }
    }

    /// A document that holds only this text.
    pub(super) fn of_text(text: &str, serial: u64) -> Tree {
        let size = 1 + u32::from(!text.is_empty());
        let nodes = (0..size).map(|label| Stored { label, parent: 0, end: size, text: 0 }).collect();
        let (positions, spellings) = (vec![(1, 1); 2], vec![None, None]);
        Tree { serial, nodes, positions, text: text.into(), kinds: NAMELESS.into(), spellings, ..Tree::default() }
    }

    /// A text node without a parent. Unlike any other, it may be empty.
    pub(super) fn of_text_node(text: &str, serial: u64) -> Tree {
        Tree { nodes: vec![Stored { label: 1, parent: 0, end: 1, text: 0 }], ..Tree::of_text(text, serial) }
    }

    /// The first element with this `xml:id`, or with an attribute that a DTD declares as an ID.
    pub(super) fn with_id(&self, id: &str) -> Option<Node<'_>> {
        let by_id = self.by_id.get_or_init(|| {
            let is_xml_id = |node: &Node<'_>| node.local_name() == "id" && node.namespace_uri() == XML_NAMESPACE;
            let declared = self.ids.iter().map(|&index| self.node(index));
            let mut all: Vec<Node<'_>> = self.all().filter(is_xml_id).chain(declared).collect();
            all.order_by_key(|node| (node.value().trim_ascii(), node.index));
            all.into_iter().map(|node| node.index).collect()
        });
        let value = |index: u32| self.node(index).value().trim_ascii();
        let first = by_id.get(by_id.partition_point(|&index| value(index) < id))?;
        self.node(*first).parent().filter(|_| value(*first) == id)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node<'a> {
    pub tree: &'a Tree,
    index: u32,
    /// For a namespace node of that element: 1 for `xml`, and from 2 on the declarations.
    namespace: u32,
}

impl<'a> Node<'a> {
    #[inline]
    fn stored(self) -> Stored {
        self.tree.nodes[self.index as usize]
    }

    #[inline]
    pub fn label(self) -> usize {
        self.stored().label as usize
    }

    #[inline]
    pub fn kind(self) -> NodeKind {
        if self.namespace == 0 { self.tree.kinds[self.label()] } else { NodeKind::Namespace }
    }

    /// The first node after its attributes and descendants.
    #[inline]
    fn end(self) -> u32 {
        match self.kind() {
            NodeKind::Element | NodeKind::Document => self.stored().end,
            _ => self.index + 1,
        }
    }

    #[inline]
    pub fn parent(self) -> Option<Node<'a>> {
        if self.namespace > 0 {
            return Some(self.tree.node(self.index));
        }
        (self.index > 0).then(|| self.tree.node(self.stored().parent))
    }

    pub fn ancestors_and_self(self) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    #[inline]
    pub fn value(self) -> &'a str {
        let (tree, stored) = (self.tree, self.stored());
        match self.kind() {
            NodeKind::Element | NodeKind::Document | NodeKind::Text => {
                let end = tree.nodes.get(self.end() as usize).map_or(tree.text.len(), |next| next.text as usize);
                &tree.text[stored.text as usize..end]
            }
            NodeKind::Namespace => self.binding().1,
            _ => {
                let number = stored.end as usize;
                &tree.values[tree.value_starts[number] as usize..tree.value_starts[number + 1] as usize]
            }
        }
    }

    pub(super) fn typing(self) -> &'a Typing {
        self.tree.types.get(self.index as usize).filter(|_| self.namespace == 0).unwrap_or(&Typing::Untyped)
    }

    fn binding(self) -> (&'a str, &'a str) {
        let declared = self.namespace.checked_sub(2).map(|number| &self.tree.declarations[number as usize]);
        declared.map_or(("xml", XML_NAMESPACE), |(_, prefix, uri)| (prefix, uri))
    }

    #[inline]
    fn spelling(self) -> Option<&'a NodeName> {
        self.tree.spellings[self.label()].as_deref().filter(|_| self.namespace == 0)
    }

    /// Like the next two, it is empty for a node without a name.
    pub fn local_name(self) -> &'a str {
        if self.namespace > 0 { self.binding().0 } else { self.spelling().map_or("", |own| &own.name.local) }
    }

    pub fn namespace_uri(self) -> &'a str {
        self.spelling().map_or("", |own| &own.name.namespace)
    }

    pub fn written_name(self) -> &'a str {
        match self.spelling() {
            Some(usual) => self.tree.other_spellings.get(&self.index).unwrap_or(&usual.written),
            None => self.local_name(),
        }
    }

    /// Whether its label tells how its name is written.
    #[inline]
    pub(super) fn is_spelt_as_usual(self) -> bool {
        self.namespace == 0 && !self.tree.other_spellings.contains_key(&self.index)
    }

    pub fn attributes(self) -> impl Iterator<Item = Node<'a>> {
        let within = (self.index + 1..self.end()).map(move |index| self.tree.node(index));
        within.take_while(|node| node.kind() == NodeKind::Attribute)
    }

    pub fn xml_attribute(self, local: &str) -> Option<&'a str> {
        let is_it = |node: &Node<'_>| node.local_name() == local && node.namespace_uri() == XML_NAMESPACE;
        self.attributes().find(is_it).map(Node::value)
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let first = self.attributes().last().map_or(self.index, |last| last.index) + 1;
        self.tree.siblings_from(first, self.end())
    }

    /// The namespace nodes of an element, in order.
    pub fn namespaces(self) -> Vec<Node<'a>> {
        let all = &self.tree.declarations;
        let mut found = vec![Node { namespace: 1, ..self }];
        for holder in self.ancestors_and_self() {
            let own =
                all.partition_point(|each| each.0 < holder.index)..all.partition_point(|each| each.0 <= holder.index);
            for number in own {
                if found.iter().all(|inner| *inner.local_name() != *all[number].1) {
                    found.push(Node { namespace: number as u32 + 2, ..self });
                }
            }
        }
        found.retain(|node| !node.value().is_empty() && self.kind() == NodeKind::Element);
        found.order();
        found
    }

    /// A text node has that of its element.
    pub fn position(self) -> FilePosition {
        let index = if self.kind() == NodeKind::Text { self.stored().parent } else { self.index };
        let (line, column) = self.tree.positions[index as usize];
        let earlier = &self.tree.files[..self.tree.files.partition_point(|&(first, _)| first <= index)];
        let file = earlier.last().and_then(|(_, file)| file.clone());
        FilePosition { file, position: Position { line: line.into(), column: column.into() } }
    }

    pub(super) fn index(self) -> u32 {
        self.index
    }

    /// A name that no other node of the run has.
    pub fn identity(self) -> String {
        format!("d{:x}n{}s{}", self.tree.serial, self.index, self.namespace)
    }

    #[inline]
    fn rank(self) -> (u64, u32, u32) {
        (self.tree.serial, self.index, self.namespace)
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for Node<'_> {}

impl PartialOrd for Node<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Document order.
impl Ord for Node<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}
