//! One element with its types, as a tree of its own. Of what is in it, only what some tests can see is held.

use super::growth::Growth;
use super::{Label, Labels, NodeKind, Tree, Typing};
use crate::expr::Name;
use crate::source::FilePosition;
use crate::xml::{Attribute, Context, NameId};

/// What a node costs in all the lists of a tree.
const BYTES_OF_NODE: usize = 48;

/// It can be used for one element after another, within one document.
pub(crate) struct Fragment<'a> {
    growth: Growth<'a>,
    sight: &'a Sight,
    /// How many open elements there are from the outermost one on that is held with all its content.
    whole: usize,
}

impl<'a> Fragment<'a> {
    pub fn new(labels: &'a Labels, sight: &'a Sight) -> Fragment<'a> {
        Fragment { growth: Growth::new(labels), sight, whole: 0 }
    }

    /// Forgets the element.
    pub fn clear(&mut self) {
        let tree = &mut self.growth.tree;
        tree.nodes.clear();
        tree.positions.clear();
        tree.text.clear();
        tree.values.clear();
        tree.value_starts.truncate(1);
        tree.types.clear();
        tree.other_spellings.clear();
        tree.declarations.clear();
        tree.by_id.take();
        self.growth.open = 0;
        self.whole = 0;
    }

    pub fn bytes(&self) -> usize {
        let tree = &self.growth.tree;
        tree.nodes.len() * BYTES_OF_NODE + tree.text.len() + tree.values.len()
    }

    fn is_named(&self, label: Label) -> bool {
        (label as usize) < self.growth.known.len()
    }

    /// For the innermost element of `context`.
    #[inline]
    pub fn open(&mut self, name: NameId, context: &Context<'_>) {
        let is_root = self.growth.tree.nodes.is_empty();
        let written = context.path().next_back().map_or("", |written| written);
        let label = self.growth.label_of(NodeKind::Element, name, written, context);
        if self.whole > 0 || self.sight.everything || self.sight.whole.contains(&label) {
            self.whole += 1;
            self.growth.note_spelling(label, written);
        }
        let element = self.growth.push(label, FilePosition::START);
        self.growth.open = element;

        if is_root && self.sight.everything && self.growth.tree.path.is_none() {
            self.growth.tree.file = context.file().into();
            self.growth.tree.path = Some(std::path::Path::new(context.file()).into());
        }
        let declarations = &mut self.growth.tree.declarations;
        if is_root {
            declarations.extend(context.bindings().map(|(prefix, uri)| (element, prefix, uri)));
        } else {
            declarations.extend(context.new_bindings().map(|(prefix, uri)| (element, prefix, uri)));
        }
    }

    /// Returns whether the tests can see it. If so, its type may follow.
    #[inline]
    pub fn add_attribute(&mut self, attribute: &Attribute, value: &str, context: &Context<'_>) -> bool {
        let written = context.attribute_spelling(attribute);
        let label = self.growth.label_of(NodeKind::Attribute, attribute.name, written, context);
        self.add_labelled(label, written, value)
    }

    /// The same for one that the start tag does not have.
    pub fn add_implied(&mut self, name: &Name, value: &str) -> bool {
        let label = self.growth.label(NodeKind::Attribute, name, &name.local);
        self.add_labelled(label, &name.local, value)
    }

    #[inline]
    fn add_labelled(&mut self, label: Label, written: &str, value: &str) -> bool {
        let is_seen = self.whole > 0 || self.sight.all_attributes || self.is_named(label);
        if is_seen {
            self.growth.note_spelling(label, written);
            self.growth.push_value(label, value, FilePosition::START);
        }
        is_seen
    }

    pub fn type_attribute(&mut self, typing: Typing) {
        self.set_type(self.growth.tree.nodes.len() - 1, typing);
    }

    fn set_type(&mut self, node: usize, typing: Typing) {
        let types = &mut self.growth.tree.types;
        types.resize(types.len().max(node + 1), Typing::Untyped);
        types[node] = typing;
    }

    #[inline]
    pub fn add_text(&mut self, text: &str) {
        if self.whole > 0 {
            self.growth.add_text(text);
        }
    }

    /// Ends an element within. `default` is its text if it has none.
    #[inline]
    pub fn close(&mut self, typing: impl FnOnce() -> Typing, default: Option<&str>) {
        let element = self.growth.open as usize;
        let is_whole = self.whole > 0;
        if is_whole {
            self.fill_in(default);
            self.set_type(element, typing());
            self.whole -= 1;
        }
        self.growth.close();

        let is_needed = is_whole || self.is_named(self.growth.tree.nodes[element].label);
        let tree = &mut self.growth.tree;
        if !is_needed && element + 1 == tree.nodes.len() {
            tree.nodes.pop();
            tree.positions.pop();
            while tree.declarations.pop_if(|(owner, ..)| *owner as usize == element).is_some() {}
        }
    }

    fn fill_in(&mut self, default: Option<&str>) {
        let tree = &self.growth.tree;
        let is_empty = tree.nodes[self.growth.open as usize].text as usize == tree.text.len();
        if let Some(default) = default.filter(|_| is_empty) {
            self.add_text(default);
        }
    }

    /// Ends the outermost element, which itself has no type.
    pub fn finish(&mut self, default: Option<&str>) -> &Tree {
        self.fill_in(default);
        self.growth.finish();
        &self.growth.tree
    }
}

/// What tests can tell about an element, besides which nodes it has of the names that they mention.
#[derive(Debug, Default)]
pub(crate) struct Sight {
    /// Whether they look at more than its attributes.
    pub below: bool,
    pub(in crate::xpath) everything: bool,
    pub(in crate::xpath) all_attributes: bool,
    /// The elements whose content counts.
    pub(in crate::xpath) whole: Vec<Label>,
}
