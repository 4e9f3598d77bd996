//! Puts names back: finds the places in a tree that spell out a named part. Since a name replaces only what equals its
//! part, the language never changes.

use std::hash::Hash;

use foldhash::HashMap;

use super::tree::{Operator, Tree};
use crate::sorting::Sorting;

/// A leaf of a folded tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Folded<S> {
    Leaf(S),
    /// An index into the parts.
    Part(usize),
}

pub(crate) struct Folder<'a, S> {
    /// The parts that are lists, by their operator and first item, the longest first.
    lists: HashMap<(Operator, &'a Tree<S>), Vec<NumberedList<'a, S>>>,
    wholes: HashMap<&'a Tree<S>, usize>,
}

type NumberedList<'a, S> = (usize, &'a [Tree<S>]);

impl<'a, S: Clone + Eq + Hash> Folder<'a, S> {
    /// Of equal parts the first is used. A part that is one bare leaf is never used.
    pub fn new(parts: impl IntoIterator<Item = &'a Tree<S>>) -> Folder<'a, S> {
        let mut folder = Folder { lists: HashMap::default(), wholes: HashMap::default() };
        for (index, part) in parts.into_iter().enumerate() {
            if matches!(part, Tree::Empty | Tree::Leaf(_)) || folder.wholes.contains_key(part) {
                continue;
            }
            folder.wholes.insert(part, index);
            if let Tree::Group(operator, items) = part {
                folder.lists.entry((*operator, &items[0])).or_default().push((index, items));
            }
        }
        folder.lists.values_mut().for_each(|lists| lists.order_by_key(|(_, items)| std::cmp::Reverse(items.len())));
        folder
    }

    pub fn fold(&self, tree: &Tree<S>) -> Tree<Folded<S>> {
        self.wholes.get(tree).map_or_else(|| self.fold_inside(tree), |&index| Tree::Leaf(Folded::Part(index)))
    }

    /// Never gives a name for the whole tree, so it serves for a part's own definition.
    pub fn fold_inside(&self, tree: &Tree<S>) -> Tree<Folded<S>> {
        match tree {
            Tree::Empty => Tree::Empty,
            Tree::Leaf(symbol) => Tree::Leaf(Folded::Leaf(symbol.clone())),
            Tree::Repeat(inner, occurs) => self.fold(inner).repeat(*occurs),
            Tree::Counted(inner, count) => self.fold(inner).counted(*count),
            Tree::Group(operator, items) => {
                let (mut folded, mut rest) = (Vec::new(), &items[..]);
                while let Some(first) = rest.first() {
                    let mut lists = self.lists.get(&(*operator, first)).into_iter().flatten();
                    let found = lists.find(|(_, list)| list.len() < items.len() && rest.starts_with(list));
                    folded.push(found.map_or_else(|| self.fold(first), |&(index, _)| Tree::Leaf(Folded::Part(index))));
                    rest = &rest[found.map_or(1, |(_, list)| list.len())..];
                }
                Tree::group(*operator, folded)
            }
        }
    }
}
