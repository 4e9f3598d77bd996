//! The nodes along an axis. Where a test names them, an index finds them without a walk.

use std::sync::Arc;

use super::{Label, Node, NodeKind, Tree};
use crate::sorting::Sorting;
use crate::xpath::fault::Outcome;

/// The children of a subtree with up to this many nodes are looked at one by one.
pub(super) const SMALL_SUBTREE: u32 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Axis {
    Child,
    Attribute,
    Itself,
    Parent,
    Descendant,
    DescendantOrSelf,
    /// The attributes of a node and of its descendants, as `//@a` asks for.
    AttributeWithin,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
    Namespace,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Test {
    Any,
    Nothing,
    Kind(NodeKind),
    Label(NodeKind, Label),
    Namespace(NodeKind, Arc<str>),
    Local(NodeKind, Arc<str>),
    /// A document whose element passes.
    Document(Box<Test>),
    /// A node that passes, and has the type of this name in XSD or one that derives from it.
    Typed(Box<Test>, Arc<str>),
}

impl Test {
    #[inline(always)]
    pub fn passes(&self, node: Node<'_>) -> bool {
        match self {
            Test::Label(_, label) => node.stored().label == *label && node.namespace == 0,
            Test::Any => true,
            Test::Kind(kind) => node.kind() == *kind,
            _ => self.passes_slowly(node),
        }
    }

    #[inline(never)]
    fn passes_slowly(&self, node: Node<'_>) -> bool {
        match self {
            Test::Namespace(kind, uri) => node.kind() == *kind && *node.namespace_uri() == **uri,
            Test::Local(kind, local) => node.kind() == *kind && *node.local_name() == **local,
            Test::Document(inner) => {
                node.kind() == NodeKind::Document && node.children().any(|child| inner.passes(child))
            }
            Test::Typed(inner, name) => inner.passes(node) && node.is_of_type(name),
            _ => false,
        }
    }

    /// The kind that it asks for, if it does.
    pub fn kind(&self) -> Option<NodeKind> {
        match self {
            Test::Any | Test::Nothing => None,
            Test::Kind(kind) | Test::Label(kind, _) | Test::Namespace(kind, _) | Test::Local(kind, _) => Some(*kind),
            Test::Document(_) => Some(NodeKind::Document),
            Test::Typed(inner, _) => inner.kind(),
        }
    }
}

fn between(sorted: &[u32], start: u32, end: u32) -> &[u32] {
    let rest = &sorted[sorted.partition_point(|&index| index < start)..];
    &rest[..rest.partition_point(|&index| index < end)]
}

impl Tree {
    /// Whether it is a document in which the test names no node.
    #[inline]
    pub(in crate::xpath) fn lacks(&self, test: &Test) -> bool {
        matches!(test, Test::Label(_, label) if self.labelled(*label).is_empty())
            && self.root().kind() == NodeKind::Document
    }

    #[inline]
    pub(super) fn siblings_from(&self, first: u32, end: u32) -> impl Iterator<Item = Node<'_>> {
        let mut next = first;
        std::iter::from_fn(move || {
            let node = (next < end).then(|| self.node(next))?;
            next = node.end();
            Some(node)
        })
    }

    fn children_labelled(&self, parent: u32, label: Label) -> &[u32] {
        let parent_of = |&index: &u32| self.nodes[index as usize].parent;
        let mut sorted = self.labelled(label);
        if sorted.len() > 1 {
            sorted = self.by_parent[label as usize].get_or_init(|| {
                let mut nodes: Box<[u32]> = sorted.into();
                nodes.order_by_key(parent_of);
                nodes
            });
        }
        let rest = &sorted[sorted.partition_point(|index| parent_of(index) < parent)..];
        &rest[..rest.partition_point(|index| parent_of(index) == parent)]
    }
}

/// Returns whether `take` has asked for more each time.
#[inline(always)]
fn offer<'a>(
    nodes: impl Iterator<Item = Node<'a>>,
    test: &Test,
    take: &mut dyn FnMut(Node<'a>) -> Outcome<bool>,
) -> Outcome<bool> {
    for node in nodes {
        if test.passes(node) && !take(node)? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl<'a> Node<'a> {
    /// Gives `take` the nodes in the order of the axis, until it returns false. Returns false if it did.
    #[inline]
    pub(in crate::xpath) fn walk(
        self,
        axis: Axis,
        test: &Test,
        take: &mut dyn FnMut(Node<'a>) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let tree = self.tree;
        match (axis, test) {
            (_, Test::Label(_, label)) if tree.labelled(*label).is_empty() => Ok(true),
            (Axis::Child, Test::Label(NodeKind::Element, label)) => match self.end() {
                end if end - self.index <= SMALL_SUBTREE => offer(tree.siblings_from(self.index + 1, end), test, take),
                _ => {
                    let children = tree.children_labelled(self.index, *label);
                    offer(children.iter().map(|&index| tree.node(index)), &Test::Any, take)
                }
            },
            (Axis::Attribute, _) => offer(self.attributes(), test, take),
            (Axis::Parent, _) => offer(self.parent().into_iter(), test, take),
            _ => self.walk_far(axis, test, take),
        }
    }

    fn walk_far(self, axis: Axis, test: &Test, take: &mut dyn FnMut(Node<'a>) -> Outcome<bool>) -> Outcome<bool> {
        let (tree, size) = (self.tree, self.tree.nodes.len() as u32);
        match axis {
            Axis::Child => offer(self.children(), test, take),
            Axis::Itself => offer([self].into_iter(), test, take),
            Axis::Ancestor => offer(self.ancestors_and_self().skip(1), test, take),
            Axis::AncestorOrSelf => offer(self.ancestors_and_self(), test, take),
            Axis::Namespace => offer(self.namespaces().into_iter(), test, take),
            Axis::DescendantOrSelf => {
                Ok(self.walk_far(Axis::Itself, test, take)? && self.walk_far(Axis::Descendant, test, take)?)
            }
            Axis::Descendant | Axis::AttributeWithin | Axis::Following => {
                let (start, end) =
                    if axis == Axis::Following { (self.end(), size) } else { (self.index + 1, self.end()) };
                let is_on_axis =
                    |node: &Node<'_>| (node.kind() == NodeKind::Attribute) == (axis == Axis::AttributeWithin);
                if let Test::Label(_, label) = test {
                    let named = between(tree.labelled(*label), start, end).iter().map(|&index| tree.node(index));
                    return offer(named.filter(is_on_axis), &Test::Any, take);
                }
                offer((start..end).map(|index| tree.node(index)).filter(is_on_axis), test, take)
            }
            Axis::Preceding => {
                let is_on_axis = |node: &Node<'_>| node.kind() != NodeKind::Attribute && node.end() <= self.index;
                if let Test::Label(_, label) = test {
                    let named =
                        between(tree.labelled(*label), 0, self.index).iter().rev().map(|&index| tree.node(index));
                    return offer(named.filter(is_on_axis), &Test::Any, take);
                }
                offer((0..self.index).rev().map(|index| tree.node(index)).filter(is_on_axis), test, take)
            }
            _ => self.walk_siblings(axis == Axis::FollowingSibling, test, take),
        }
    }

    fn walk_siblings(
        self,
        are_later: bool,
        test: &Test,
        take: &mut dyn FnMut(Node<'a>) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let has_siblings = !matches!(self.kind(), NodeKind::Attribute | NodeKind::Namespace);
        let Some(parent) = self.parent().filter(|_| has_siblings) else { return Ok(true) };
        let (tree, node) = (self.tree, |&index: &u32| self.tree.node(index));
        match test {
            Test::Label(NodeKind::Element, label) if parent.end() - parent.index > SMALL_SUBTREE => {
                let named = tree.children_labelled(parent.index, *label);
                if are_later {
                    offer(between(named, self.end(), u32::MAX).iter().map(node), &Test::Any, take)
                } else {
                    offer(between(named, 0, self.index).iter().rev().map(node), &Test::Any, take)
                }
            }
            _ if are_later => offer(tree.siblings_from(self.end(), parent.end()), test, take),
            _ => offer(std::iter::successors(self.previous_sibling(), |node| node.previous_sibling()), test, take),
        }
    }

    /// Whether it holds so much that what is found in it is worth keeping.
    #[inline]
    pub(in crate::xpath) fn is_large(self) -> bool {
        self.namespace == 0 && self.end() - self.index > SMALL_SUBTREE
    }

    /// Whether `other` is this node or lies in it.
    pub(in crate::xpath) fn holds(self, other: Node<'_>) -> bool {
        self.tree.serial == other.tree.serial && (self.index..self.end()).contains(&other.index)
    }

    /// How many siblings pass, if the index tells that.
    pub(in crate::xpath) fn count_siblings(self, axis: Axis, test: &Test) -> Option<usize> {
        let (Test::Label(NodeKind::Element, label), NodeKind::Element) = (test, self.kind()) else { return None };
        let (start, end) = match axis {
            Axis::PrecedingSibling => (0, self.index),
            Axis::FollowingSibling => (self.end(), u32::MAX),
            _ => return None,
        };
        let parent = self.parent().filter(|parent| parent.is_large())?;
        Some(between(self.tree.children_labelled(parent.index, *label), start, end).len())
    }

    pub fn previous_sibling(self) -> Option<Node<'a>> {
        let parent = self.stored().parent;
        let before = self.index.checked_sub(1).filter(|&before| before != parent)?;
        let sibling = self.tree.node(before).ancestors_and_self().find(|node| node.stored().parent == parent)?;
        (sibling.kind() != NodeKind::Attribute).then_some(sibling)
    }
}
