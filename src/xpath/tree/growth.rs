//! A tree that is being built, node by node.

use super::axes::SMALL_SUBTREE;
use super::{Label, Labels, NAMELESS, NodeKind, NodeName, Stored, Tree};
use crate::expr::Name;
use crate::source::FilePosition;
use crate::xml::{ByName, Context, NameId};

const TEXT: Label = 1;

pub(super) struct Growth<'a> {
    /// Those of the program, and those that only this document has.
    pub known: &'a Labels,
    pub unknown: Labels,
    /// For elements and for attributes.
    labels: [ByName<Label>; 2],
    pub tree: Tree,
    /// The innermost open node.
    pub open: u32,
}

impl<'a> Growth<'a> {
    pub fn new(known: &'a Labels) -> Growth<'a> {
        let tree = Tree {
            kinds: known.iter().map(|(kind, _)| *kind).collect(),
            spellings: std::iter::repeat_with(|| None).take(known.len()).collect(),
            value_starts: vec![0],
            ..Tree::default()
        };
        Growth { known, unknown: Labels::default(), labels: Default::default(), tree, open: 0 }
    }

    /// Makes the tree ready for expressions.
    pub fn finish(&mut self) {
        let tree = &mut self.tree;
        if matches!(tree.kinds[tree.nodes[0].label as usize], NodeKind::Document | NodeKind::Element) {
            tree.nodes[0].end = tree.nodes.len() as u32;
        }
        let has_name = |node: &Stored| node.label as usize >= NAMELESS.len();

        // A counting sort: each label's count becomes its end, and then its start.
        let starts = &mut tree.index_starts;
        starts.clear();
        starts.resize(tree.kinds.len() + 1, 0);
        tree.nodes.iter().filter(|node| has_name(node)).for_each(|node| starts[node.label as usize] += 1);
        (1..starts.len()).for_each(|label| starts[label] += starts[label - 1]);
        tree.index.resize(starts[tree.kinds.len()] as usize, 0);
        for (index, node) in tree.nodes.iter().enumerate().rev().filter(|(_, node)| has_name(node)) {
            starts[node.label as usize] -= 1;
            tree.index[starts[node.label as usize] as usize] = index as u32;
        }
        tree.by_parent.clear();
        if tree.nodes.len() > SMALL_SUBTREE as usize {
            tree.by_parent.resize_with(tree.kinds.len(), Default::default);
        }
    }

    pub fn label(&mut self, kind: NodeKind, name: &Name, written: &str) -> Label {
        let key = (kind, name.clone());
        let label = self.known.get_index_of(&key).unwrap_or_else(|| self.known.len() + self.unknown.insert_full(key).0);
        if label == self.tree.kinds.len() {
            self.tree.kinds.push(kind);
            self.tree.spellings.push(None);
        }
        self.tree.spellings[label]
            .get_or_insert_with(|| Box::new(NodeName { name: name.clone(), written: written.into() }));
        label as Label
    }

    #[inline]
    pub fn label_of(&mut self, kind: NodeKind, name: NameId, written: &str, context: &Context<'_>) -> Label {
        let table = usize::from(kind == NodeKind::Attribute);
        self.labels[table].get(name).unwrap_or_else(|| {
            let label = self.label(kind, context.names().name(name), written);
            self.labels[table].get_or_insert_with(name, || label)
        })
    }

    /// For the node that comes next.
    #[inline]
    pub fn note_spelling(&mut self, label: Label, written: &str) {
        if self.tree.spellings[label as usize].as_ref().is_some_and(|usual| *usual.written != *written) {
            self.tree.other_spellings.insert(self.tree.nodes.len() as u32, written.into());
        }
    }

    #[inline]
    pub fn push(&mut self, label: Label, position: FilePosition) -> u32 {
        let (tree, FilePosition { file, position }) = (&mut self.tree, position);
        let index = tree.nodes.len() as u32;
        let end = tree.value_starts.len() as u32 - 1;
        tree.nodes.push(Stored { label, parent: self.open, end, text: tree.text.len() as u32 });
        tree.positions.push((position.line as u32, position.column as u32));
        if label != TEXT && file.as_ref() != tree.files.last().and_then(|last| last.1.as_ref()) {
            tree.files.push((index, file));
        }
        index
    }

    #[inline]
    pub fn push_value(&mut self, label: Label, value: &str, position: FilePosition) -> u32 {
        let index = self.push(label, position);
        self.tree.values.push_str(value);
        self.tree.value_starts.push(self.tree.values.len() as u32);
        index
    }

    #[inline]
    pub fn add_text(&mut self, text: &str) {
        let goes_on = self.tree.nodes.last().is_some_and(|last| last.label == TEXT && last.parent == self.open);
        if !goes_on && !text.is_empty() {
            self.push(TEXT, FilePosition::START);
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
}
