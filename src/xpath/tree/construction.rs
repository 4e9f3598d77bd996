//! Builds the trees that expressions make.

use std::sync::Arc;

use super::growth::Growth;
use super::{Labels, Node, NodeKind, Tree};
use crate::expr::Name;
use crate::source::FilePosition;

const DOCUMENT: u32 = 0;
const COMMENT: u32 = 2;

/// Its root is the first node that is added.
pub(in crate::xpath) struct Construction<'a> {
    growth: Growth<'a>,
    /// Those of the element that was opened last, while it has no content. A later one replaces its namesake.
    attributes: Option<Vec<(Name, String, String)>>,
}

impl<'a> Construction<'a> {
    pub fn new(labels: &'a Labels) -> Construction<'a> {
        Construction { growth: Growth::new(labels), attributes: None }
    }

    /// About how much memory the tree takes.
    pub fn bytes(&self) -> usize {
        let tree = &self.growth.tree;
        tree.text.len() + tree.values.len() + 32 * tree.nodes.len() + 16 * tree.kinds.len() + size_of::<Tree>()
    }

    pub fn is_empty(&self) -> bool {
        self.growth.tree.nodes.is_empty()
    }

    pub fn open_document(&mut self) {
        self.growth.push(DOCUMENT, FilePosition::START);
    }

    /// The file that gives the nodes their base URI.
    pub fn set_file(&mut self, file: &str) {
        self.growth.tree.file = file.into();
    }

    fn label(&mut self, kind: NodeKind, name: &Name, written: &str) -> u32 {
        let label = self.growth.label(kind, name, written);
        self.growth.note_spelling(label, written);
        label
    }

    fn end_start_tag(&mut self) {
        for (name, written, value) in self.attributes.take().into_iter().flatten() {
            self.declare(&name, &written);
            let label = self.label(NodeKind::Attribute, &name, &written);
            self.growth.push_value(label, &value, FilePosition::START);
        }
    }

    fn declare(&mut self, name: &Name, written: &str) {
        let prefix = written.split_once(':').map_or("", |(prefix, _)| prefix);
        if !name.namespace.is_empty() && prefix != "xml" {
            self.growth.tree.declarations.push((self.growth.open, prefix.into(), Arc::clone(&name.namespace)));
        }
    }

    pub fn open(&mut self, name: &Name, written: &str) {
        self.end_start_tag();
        let label = self.label(NodeKind::Element, name, written);
        self.growth.open = self.growth.push(label, FilePosition::START);
        self.declare(name, written);
        self.attributes = Some(Vec::new());
    }

    /// Returns false where no attribute can stand.
    pub fn attribute(&mut self, name: &Name, written: &str, value: &str) -> bool {
        if self.is_empty() {
            let label = self.label(NodeKind::Attribute, name, written);
            self.growth.push_value(label, value, FilePosition::START);
            return true;
        }
        let Some(attributes) = &mut self.attributes else { return false };
        attributes.retain(|(own, ..)| own != name);
        attributes.push((name.clone(), written.into(), value.into()));
        true
    }

    pub fn text(&mut self, text: &str) {
        if !text.is_empty() {
            self.end_start_tag();
            self.growth.add_text(text);
        }
    }

    pub fn close(&mut self) {
        self.end_start_tag();
        self.growth.close();
    }

    /// Of a document, only what it holds. Returns how many nodes that were, or nothing for an attribute out of place.
    pub fn copy(&mut self, top: Node<'_>) -> Option<usize> {
        let mut ends: Vec<u32> = Vec::new();
        for node in (top.index..top.end()).map(|index| top.tree.node(index)).filter(|_| top.namespace == 0) {
            while ends.pop_if(|end| *end <= node.index).is_some() {
                self.close();
            }
            let name = || node.spelling().map_or_else(|| Name::plain(""), |own| own.name.clone());
            match node.kind() {
                NodeKind::Element => {
                    self.open(&name(), node.written_name());
                    ends.push(node.end());
                }
                NodeKind::Attribute => self.attribute(&name(), node.written_name(), node.value()).then_some(())?,
                NodeKind::Text => self.text(node.value()),
                kind @ (NodeKind::Comment | NodeKind::Instruction) => {
                    self.end_start_tag();
                    let label = if kind == NodeKind::Comment {
                        COMMENT
                    } else {
                        self.label(kind, &name(), node.written_name())
                    };
                    self.growth.push_value(label, node.value(), FilePosition::START);
                }
                NodeKind::Document | NodeKind::Namespace => {}
            }
        }
        ends.iter().for_each(|_| self.close());
        Some((top.end() - top.index) as usize)
    }

    /// It must have a node.
    pub fn finish(mut self, serial: u64) -> Tree {
        self.growth.finish();
        Tree { serial, ..self.growth.tree }
    }
}
