//! Hash tables over what a document holds, so that a reference from each node costs no search of them all.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::HashMap;

use super::{Focus, Run};
use crate::xpath::compile::{Expr, Form};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Node, Tree};
use crate::xpath::value::{Bucket, Item, Sequence};

/// The items of a sequence by their keys, where all of those are texts.
pub(super) struct Table<'a> {
    items: Sequence<'a>,
    places: HashMap<Cow<'a, str>, Vec<u32>>,
}

pub(super) type KeyTable<'a> = HashMap<Bucket, Vec<Node<'a>>>;

impl<'a> Run<'a> {
    /// The value of a search, or `None` if it takes more than comparing texts.
    pub(super) fn look_up(
        &self,
        number: usize,
        search: &'a Expr,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Option<Sequence<'a>>> {
        let (all, key, sought, takes_many) = match &*search.form {
            Form::General(_, all, sought) => (all, None, sought, true),
            Form::Filter(all, predicate) => match &*predicate.form {
                Form::General(_, key, sought) => (all, Some(key), sought, true),
                Form::Value(_, key, sought) => (all, Some(key), sought, false),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        let place = (number, self.tree_of(all, focus)?);
        if !self.tables.borrow().contains_key(&place) {
            let table = self.table(self.evaluate(all, focus)?, key, takes_many);
            self.tables.borrow_mut().insert(place, table.map(Rc::new));
        }
        let Some(table) = self.tables.borrow()[&place].clone() else { return Ok(None) };
        let sought = self.all(sought, focus)?;
        if sought.iter().any(|item| item.as_text().is_none()) || (!takes_many && sought.len() > 1) {
            return Ok(None);
        }
        let mut found = sought.iter().filter_map(|item| table.places.get(item.as_text()?));
        if key.is_none() {
            return Ok(Some(found.next().is_some().into()));
        }
        let mut places: Vec<u32> = Vec::new();
        for more in found {
            self.spend(more.len())?;
            places.extend(more);
        }
        places.sort_unstable();
        places.dedup();
        Ok(Some(places.into_iter().map(|place| table.items[place as usize].clone()).collect()))
    }

    /// A key that fails gives `None` too, and the plain search then reports that.
    fn table(&self, items: Sequence<'a>, key: Option<&'a Expr>, takes_many: bool) -> Option<Table<'a>> {
        let mut places: HashMap<Cow<'a, str>, Vec<u32>> = HashMap::default();
        for (item, place) in items.iter().zip(0..) {
            let keys = key.map_or(Ok(item.clone().into()), |key| self.all(key, &Focus::on(item))).ok()?;
            if !takes_many && keys.len() > 1 {
                return None;
            }
            for key in keys.iter() {
                key.as_text()?;
                places.entry(key.clone().into_text()).or_default().push(place);
            }
        }
        Some(Table { items, places }).filter(|table| !table.places.is_empty())
    }

    /// As `key()`.
    pub(in crate::xpath) fn keyed(&self, name: &str, values: &[Item<'a>], top: Node<'a>) -> Outcome<Sequence<'a>> {
        let unknown = || EvaluationError::new("XTDE1260", format!("no xsl:key is called \"{name}\""));
        let place = (self.program.keys.get_index_of(name).ok_or_else(unknown)?, top.tree.serial);
        if !self.keys.borrow().contains_key(&place) {
            self.keys.borrow_mut().insert(place, None);
            let table = self.nested(|| self.key_table(place.0, top.tree));
            self.keys.borrow_mut().remove(&place);
            self.keys.borrow_mut().insert(place, Some(Rc::new(table?)));
        }
        let circular = || EvaluationError::new("XTDE0640", format!("the key \"{name}\" depends on itself"));
        let table = self.keys.borrow()[&place].clone().ok_or_else(circular)?;
        let mut found = Sequence::Empty;
        let is_composite = self.program.keys[place.0].iter().any(|key| key.is_composite);
        for nodes in self.buckets(values, is_composite).iter().filter_map(|bucket| table.get(bucket)) {
            let within =
                nodes.iter().filter(|node| top.parent().is_none() || node.ancestors_and_self().any(|node| node == top));
            self.append(&mut found, within.copied().map(Item::Node).collect())?;
        }
        found.sort_nodes();
        Ok(found)
    }

    fn key_table(&self, number: usize, tree: &'a Tree) -> Outcome<KeyTable<'a>> {
        let mut table = KeyTable::default();
        for key in &self.program.keys[number] {
            for alternative in 0..key.pattern.alternatives.len() {
                for node in tree.all() {
                    if self.matches_or_not(&key.pattern, alternative, node)? {
                        let values = self.all(&key.value, &Focus::on(&Item::Node(node)))?;
                        for bucket in self.buckets(&values, key.is_composite) {
                            table.entry(bucket).or_default().push(node);
                        }
                    }
                }
            }
        }
        Ok(table)
    }

    fn buckets(&self, values: &[Item<'a>], is_composite: bool) -> Vec<Bucket> {
        let buckets = values.iter().map(|value| self.bucket(value)).collect();
        if is_composite { vec![Bucket::Tuple(buckets)] } else { buckets }
    }

    fn bucket(&self, value: &Item<'a>) -> Bucket {
        if self.program.is_version_1 { Bucket::Text(self.text_of(value.clone()).into()) } else { Bucket::of(value) }
    }
}
