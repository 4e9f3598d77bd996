//! What is computed once for a large element, and not again for each node in it.

use std::rc::Rc;

use foldhash::HashMap;

use super::paths::Take;
use super::tables::{FEWEST_HASHED, Table};
use super::{Focus, Run};
use crate::xpath::compile::{Beside, Expr, Yields};
use crate::xpath::fault::Outcome;
use crate::xpath::tree::{Axis, Node, NodeKind};
use crate::xpath::value::{Item, Sequence};

/// Sequences that one search keeps tables for.
const MOST_TABLES: usize = 8;

enum Indexing<'a> {
    /// A table pays only from the second search on.
    SeenOnce,
    Done(Option<Rc<Table<'a>>>),
}

type Indexed<'a> = (Rc<Vec<Item<'a>>>, Indexing<'a>);

/// By the numbers of expressions.
#[derive(Default)]
pub(super) struct Memory<'a> {
    /// Nodes come in document order, so only the values for the ancestors of the last one are kept, the outermost first.
    values: HashMap<usize, Vec<(Node<'a>, Sequence<'a>)>>,
    /// A sequence is known by its address.
    tables: HashMap<usize, Vec<Indexed<'a>>>,
    /// By the address of the path before a `//` in a pattern: the last node that was asked about, and whether the path
    /// selects that or one of its ancestors.
    pub ancestries: HashMap<usize, (Node<'a>, bool)>,
}

impl<'a> Run<'a> {
    /// `None` where it is not worth keeping.
    pub(super) fn remembered(
        &self,
        number: usize,
        anchor: &'a Expr,
        inner: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Option<Sequence<'a>>> {
        match self.evaluate(anchor, focus)? {
            Sequence::One(Item::Node(node)) if node.is_large() => {
                self.value_for(number, node, || self.evaluate(inner, focus)).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn value_for(
        &self,
        number: usize,
        node: Node<'a>,
        compute: impl FnOnce() -> Outcome<Sequence<'a>>,
    ) -> Outcome<Sequence<'a>> {
        if let Some((_, known)) =
            self.remembered.borrow().values.get(&number).and_then(|all| all.iter().rfind(|(own, _)| *own == node))
        {
            return Ok(known.clone());
        }
        let value = compute()?;
        let mut memory = self.remembered.borrow_mut();
        let all = memory.values.entry(number).or_default();
        all.retain(|(own, _)| own.holds(node));
        all.push((node, value.clone()));
        Ok(value)
    }

    /// For a sequence that may be the very same as in an earlier search.
    pub(super) fn table_of(
        &self,
        number: usize,
        items: Sequence<'a>,
        key: Option<&'a Expr>,
        takes_many: bool,
    ) -> Option<Rc<Table<'a>>> {
        let Sequence::Many(shared) = &items else { return None };
        if shared.len() < FEWEST_HASHED {
            return None;
        }
        let take = || {
            let mut memory = self.remembered.borrow_mut();
            let all = memory.tables.entry(number).or_default();
            all.iter().position(|(own, _)| Rc::ptr_eq(own, shared)).map(|place| all.remove(place).1)
        };
        let indexing = match take() {
            None => Indexing::SeenOnce,
            Some(Indexing::SeenOnce) => Indexing::Done(self.table(items.clone(), key, takes_many).map(Rc::new)),
            Some(done) => done,
        };
        let table = if let Indexing::Done(table) = &indexing { table.clone() } else { None };
        let mut memory = self.remembered.borrow_mut();
        let all = memory.tables.entry(number).or_default();
        all.drain(..all.len().saturating_sub(MOST_TABLES));
        all.push((Rc::clone(shared), indexing));
        table
    }

    pub(super) fn search_beside(&self, search: &'a Beside, focus: &Focus<'_, 'a>) -> Outcome<Sequence<'a>> {
        let (mut found, wants_all) = (Sequence::Empty, search.plain.yields == Yields::Nodes);
        let went_on = self.each_beside(search, focus, &mut |node| {
            found.push(Item::Node(node));
            Ok(wants_all)
        })?;
        found.sort_nodes();
        match went_on {
            None => self.evaluate(&search.plain, focus),
            Some(_) if wants_all => Ok(found),
            Some(went_on) => Ok((!went_on).into()),
        }
    }

    /// As [`Run::each`], or `None` if no table can answer.
    pub(super) fn each_beside(
        &self,
        search: &'a Beside,
        focus: &Focus<'_, 'a>,
        take: Take<'_, 'a>,
    ) -> Outcome<Option<bool>> {
        let Some(node) = focus.item.and_then(Item::node).filter(|node| node.kind() == NodeKind::Element) else {
            return Ok(None);
        };
        let is_sibling = matches!(search.axis, Axis::PrecedingSibling | Axis::FollowingSibling);
        let Some(holder) =
            if is_sibling { node.parent() } else { Some(node.tree.root()) }.filter(|holder| holder.is_large())
        else {
            return Ok(None);
        };
        // A node on the other side may raise an error that the search itself would not meet.
        let all = self.value_for(search.number, holder, || {
            match self.evaluate(&search.all, &Focus::on(&Item::Node(holder))) {
                Err(error) if !error.is_limit() => Ok(Sequence::Empty),
                outcome => outcome,
            }
        })?;
        let Some(table) = self.table_of(search.number, all, Some(&search.key), search.takes_many) else {
            return Ok(None);
        };
        let sought = self.all(&search.sought, focus)?;
        let Some(found) = table.find(&sought, search.takes_many) else { return Ok(None) };
        let mut sides: Vec<&[u32]> = Vec::new();
        for places in found {
            let (before, after) =
                places.split_at(places.partition_point(|&place| table.items.at(place).node() < Some(node)));
            sides.push(if matches!(search.axis, Axis::PrecedingSibling | Axis::Preceding) { before } else { after });
        }
        // A node with several of the values must come only once.
        let merged: Option<std::collections::BTreeSet<u32>> = (sides.len() > 1 && search.plain.yields == Yields::Nodes)
            .then(|| sides.drain(..).flatten().copied().collect());
        for &place in sides.into_iter().flatten().chain(merged.iter().flatten()) {
            self.spend(1)?;
            let other = table.items.at(place).node().filter(|other| !other.holds(node) && !node.holds(*other));
            if let Some(other) = other
                && !take(other)?
            {
                return Ok(Some(false));
            }
        }
        Ok(Some(true))
    }
}
