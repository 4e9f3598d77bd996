//! Hash tables over what a document holds, so that a reference from each node costs no search of them all.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;

use super::{Focus, Run};
use crate::xpath::compile::{Expr, Form, KeyTable, Lasting, Places};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Node, Tree};
use crate::xpath::value::{Bucket, Item, Sequence};

/// Fewer items are searched faster than they are hashed.
pub(super) const FEWEST_HASHED: usize = 16;

/// The items of a sequence by their keys, where those are all texts or all exact numbers.
pub(super) struct Table<'a> {
    pub items: Items<'a>,
    places: Arc<Places<'a>>,
    has_numbers: bool,
}

pub(super) enum Items<'a> {
    Own(Sequence<'a>),
    Nodes(&'a Tree, Arc<[u32]>),
}

impl<'a> Items<'a> {
    pub fn at(&self, place: u32) -> Item<'a> {
        match self {
            Items::Own(items) => items[place as usize].clone(),
            Items::Nodes(tree, indices) => Item::Node(tree.node(indices[place as usize])),
        }
    }
}

/// `None` for an item of another kind.
fn key_of<'a>(item: &Item<'a>, is_number: bool) -> Option<Cow<'a, str>> {
    let fits = if is_number { matches!(item, Item::Decimal(..)) } else { item.as_text().is_some() };
    fits.then(|| item.clone().into_text())
}

impl<'a> Table<'a> {
    /// For each of `sought`, the places of the items that have it. `None` if that takes more than comparing keys.
    pub fn find(&self, sought: &[Item<'a>], takes_many: bool) -> Option<impl Iterator<Item = &[u32]>> {
        let fits = |item: &Item<'a>| {
            if self.has_numbers { matches!(item, Item::Decimal(..)) } else { item.as_text().is_some() }
        };
        let places = |item: &Item<'a>| match item.as_text() {
            Some(text) => self.places.get(text),
            None => self.places.get(&*item.clone().into_text()),
        };
        (sought.iter().all(fits) && (takes_many || sought.len() <= 1))
            .then(move || sought.iter().filter_map(places).map(|places| &places[..]))
    }
}

impl<'a> Run<'a> {
    /// The value of a search, or `None` if no table can answer it.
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
        let table = match &*all.form {
            _ if all.needs.is_invariant() => self.invariant_table(number, all, key, takes_many, focus)?,
            Form::Remembered(own, anchor, inner) => self
                .remembered(*own, anchor, inner, focus)?
                .and_then(|items| self.table_of(number, items, key, takes_many)),
            Form::Local(_) => self.table_of(number, self.evaluate(all, focus)?, key, takes_many),
            _ => None,
        };
        let Some(table) = table else { return Ok(None) };
        let sought = self.all(sought, focus)?;
        let Some(mut found) = table.find(&sought, takes_many) else { return Ok(None) };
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
        Ok(Some(places.into_iter().map(|place| table.items.at(place)).collect()))
    }

    fn invariant_table(
        &self,
        number: usize,
        all: &'a Expr,
        key: Option<&'a Expr>,
        takes_many: bool,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Option<Rc<Table<'a>>>> {
        let place = (number, self.tree_of(all, focus)?);
        if let Some(known) = self.tables.borrow().get(&place) {
            return Ok(known.clone());
        }
        let make = || self.evaluate(all, focus).map(|items| self.table(items, key, takes_many));
        let lasting = (!all.needs.root).then(|| {
            self.program.lasting.search(number, || {
                let table = self.program.is_the_same_everywhere([all].into_iter().chain(key)).then(make)?.ok()??;
                self.made_to_last(&table, key.is_some())
            })
        });
        let table = match lasting.flatten() {
            Some(Lasting { places, has_numbers, nodes }) => {
                let items = nodes.map_or(Items::Own(Sequence::Empty), |(tree, indices)| {
                    Items::Nodes(self.shelf.0.alloc(tree), indices)
                });
                Some(Table { items, places, has_numbers })
            }
            None => make()?,
        };
        Ok(self.tables.borrow_mut().entry(place).or_insert(table.map(Rc::new)).clone())
    }

    fn made_to_last(&self, table: &Table<'a>, keeps_items: bool) -> Option<Lasting> {
        let Items::Own(items) = &table.items else { return None };
        let nodes = if keeps_items {
            let tree = self.host.lasting(items.first()?.node()?.tree.serial)?;
            let index = |item: &Item<'a>| item.node().filter(|node| *node == tree.node(node.index())).map(Node::index);
            let indices: Arc<[u32]> = items.iter().map(index).collect::<Option<_>>()?;
            Some((tree, indices))
        } else {
            None
        };
        let places = table.places.iter().map(|(key, places)| (key.to_string().into(), places.clone())).collect();
        Some(Lasting { places: Arc::new(places), has_numbers: table.has_numbers, nodes })
    }

    /// A key that fails gives `None` too, and the plain search then reports that.
    pub(super) fn table(&self, items: Sequence<'a>, key: Option<&'a Expr>, takes_many: bool) -> Option<Table<'a>> {
        let (mut places, mut has_numbers) = (Places::default(), None);
        for (item, place) in items.iter().zip(0..) {
            let keys = key.map_or(Ok(item.clone().into()), |key| self.all(key, &Focus::on(item))).ok()?;
            if !takes_many && keys.len() > 1 {
                return None;
            }
            for key in keys.iter() {
                let own: &mut Vec<u32> =
                    places.entry(key_of(key, *has_numbers.get_or_insert(key.is_number()))?).or_default();
                own.extend((own.last() != Some(&place)).then_some(place));
            }
        }
        Some(Table { items: Items::Own(items), places: Arc::new(places), has_numbers: has_numbers? })
    }

    /// `left = right` for two long sequences, if their keys are of one kind.
    #[inline]
    pub(super) fn share_a_key(&self, left: &[Item<'a>], right: &[Item<'a>]) -> Outcome<Option<bool>> {
        if left.len().min(right.len()) < FEWEST_HASHED {
            return Ok(None);
        }
        self.spend(left.len() + right.len())?;
        let keys = |items: &[Item<'a>]| {
            items.iter().map(|item| key_of(item, left[0].is_number())).collect::<Option<HashSet<_>>>()
        };
        Ok(keys(left).and_then(|left| Some(!left.is_disjoint(&keys(right)?))))
    }

    /// As `key()`.
    pub(in crate::xpath) fn keyed(&self, name: &str, values: &[Item<'a>], top: Node<'a>) -> Outcome<Sequence<'a>> {
        let unknown = || EvaluationError::new("XTDE1260", format!("no xsl:key is called \"{name}\""));
        let place = (self.program.keys.get_index_of(name).ok_or_else(unknown)?, top.tree.serial);
        if !self.keys.borrow().contains_key(&place) {
            self.keys.borrow_mut().insert(place, None);
            let make = || self.nested(|| self.key_table(place.0, top.tree)).map(Arc::new);
            let parts = self.program.keys[place.0]
                .iter()
                .flat_map(|key| key.pattern.alternatives.iter().map(|own| &own.expr).chain([&key.value]));
            let lasting =
                || self.program.lasting.key(place, || self.program.is_the_same_everywhere(parts).then(make)?.ok());
            let table = self.host.lasting(top.tree.serial).and_then(|_| lasting()).map_or_else(make, Ok);
            self.keys.borrow_mut().remove(&place);
            self.keys.borrow_mut().insert(place, Some(table?));
        }
        let circular = || EvaluationError::new("XTDE0640", format!("the key \"{name}\" depends on itself"));
        let table = self.keys.borrow()[&place].clone().ok_or_else(circular)?;
        let mut found = Sequence::Empty;
        let is_composite = self.program.keys[place.0].iter().any(|key| key.is_composite);
        for nodes in self.buckets(values, is_composite).iter().filter_map(|bucket| table.get(bucket)) {
            let within = nodes.iter().map(|&index| top.tree.node(index)).filter(|node| top.holds(*node));
            self.append(&mut found, within.map(Item::Node).collect())?;
        }
        found.sort_nodes();
        Ok(found)
    }

    fn key_table(&self, number: usize, tree: &'a Tree) -> Outcome<KeyTable> {
        let mut table = KeyTable::default();
        for key in &self.program.keys[number] {
            for alternative in 0..key.pattern.alternatives.len() {
                for node in tree.all() {
                    if self.matches_or_not(&key.pattern, alternative, node)? {
                        let values = self.all(&key.value, &Focus::on(&Item::Node(node)))?;
                        for bucket in self.buckets(&values, key.is_composite) {
                            table.entry(bucket).or_default().push(node.index());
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
