//! The paths of all keys as one automaton over names, which is built as documents need it.
//!
//! Each open element has a state: the paths that have come as far as that element. Where none has, the state is
//! [`IDLE`], and nothing below costs anything.

use std::sync::Arc;

use foldhash::HashMap;

use crate::collections::{IndexMap, IndexSet};
use crate::expr::Name;
use crate::schema::{Grammar, Key, KeyKind, Path, TypeId};
use crate::validate::known::{Known, UNKNOWN};

/// Past this many items in states and moves, the automaton begins anew.
const MOST_ITEMS: usize = 1 << 20;

pub(in crate::validate) type KeyId = usize;
pub(in crate::validate) type StateId = u32;
pub(in crate::validate) const IDLE: StateId = 0;

#[derive(Debug)]
pub(in crate::validate) struct Listed {
    pub key: Arc<Key>,
    /// Whether its selector begins with `.//`, so that an inner scope finds part of what the outermost one does.
    pub is_deep: bool,
    /// For a keyref, its key; and for a key, the keyrefs to it.
    pub referred: Option<KeyId>,
    pub referrers: Vec<KeyId>,
}

/// The keys of a grammar, by name.
#[derive(Debug, Default)]
pub(in crate::validate) struct KeyList(pub(in crate::validate) IndexMap<String, Listed>);

impl KeyList {
    pub fn new(grammar: &Grammar) -> KeyList {
        let mut all = IndexMap::<String, Listed>::default();
        for key in grammar.types.iter().flat_map(|element| &element.traits.keys) {
            if !all.contains_key(&key.name) {
                let is_deep = key.selector.0.iter().all(|path| path.at_any_depth);
                all.insert(
                    key.name.clone(),
                    Listed { key: Arc::clone(key), is_deep, referred: None, referrers: Vec::new() },
                );
            }
        }
        for id in 0..all.len() {
            if let KeyKind::Reference(name) = &all[id].key.kind
                && let Some(referred) = all.get_index_of(name)
            {
                all[id].referred = Some(referred);
                all[referred].referrers.push(id);
            }
        }
        KeyList(all)
    }

    fn path(&self, item: Item) -> &Path {
        let key = &self.0[item.key as usize].key;
        &item.field.map_or(&key.selector, |field| &key.fields[field as usize]).0[item.path as usize]
    }
}

/// A path, and how many of its steps have matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::validate) struct Item {
    key: u32,
    /// `None` for the selector.
    field: Option<u32>,
    path: u32,
    matched: u32,
}

/// A key whose selector finds an element.
#[derive(Debug)]
pub(in crate::validate) struct Select {
    pub key: KeyId,
    pub paths: Vec<usize>,
    /// How many fields the keys before it have.
    pub first_slot: usize,
}

/// A field that an element, or one of its attributes, is.
#[derive(Debug)]
pub(in crate::validate) struct FieldHit {
    pub key: KeyId,
    pub field: usize,
    pub paths: Vec<usize>,
    /// How far above the selected element can be.
    pub reach: usize,
}

/// What an element is to the keys.
#[derive(Debug, Default)]
pub(in crate::validate) struct Work {
    pub opens: Vec<KeyId>,
    /// In the order of the keys.
    pub selects: Vec<Select>,
    pub slots: usize,
    pub fields: Vec<FieldHit>,
    /// Whether it is only a field, and that by its text.
    pub is_text_only: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::validate) struct Move {
    pub next: StateId,
    /// One more than its index, if there is any.
    work: u32,
}

impl Move {
    #[inline(always)]
    pub fn has_work(self) -> bool {
        self.work != 0
    }
}

#[derive(Debug, Default)]
pub(in crate::validate) struct Paths {
    /// The id of each is one more than its index.
    states: IndexSet<Arc<[Item]>>,
    moves: HashMap<(StateId, Known), Move>,
    /// Those for elements that have keys of their own.
    opening_moves: HashMap<(StateId, Known, TypeId), Move>,
    works: Vec<Arc<Work>>,
    items: usize,
}

impl Paths {
    #[inline(always)]
    pub fn known_move(&self, from: StateId, name: Known) -> Option<Move> {
        self.moves.get(&(from, name)).copied()
    }

    #[inline]
    pub(in crate::validate) fn work(&self, step: Move) -> &Arc<Work> {
        &self.works[step.work as usize - 1]
    }

    pub fn is_full(&self) -> bool {
        self.items > MOST_ITEMS
    }

    pub fn items(&self, state: StateId) -> Arc<[Item]> {
        self.states.get_index((state as usize).wrapping_sub(1)).cloned().unwrap_or_default()
    }

    pub fn state_of(&mut self, items: Arc<[Item]>) -> StateId {
        if items.is_empty() {
            return IDLE;
        }
        let size = items.len();
        let (index, is_new) = self.states.insert_full(items);
        self.items += if is_new { size } else { 0 };
        index as StateId + 1
    }

    /// For a child that has the keys `own`, since it is declared as `type_id`.
    pub fn find_move(
        &mut self,
        keys: &KeyList,
        from: StateId,
        (known, name): (Known, &Name),
        own: &[Arc<Key>],
        type_id: TypeId,
    ) -> Move {
        let cached = if own.is_empty() {
            self.moves.get(&(from, known))
        } else {
            self.opening_moves.get(&(from, known, type_id))
        };
        if let Some(&cached) = cached {
            return cached;
        }
        let step = self.make_move(keys, from, name, own);
        match known {
            UNKNOWN => {}
            _ if own.is_empty() => _ = self.moves.insert((from, known), step),
            _ => _ = self.opening_moves.insert((from, known, type_id), step),
        }
        step
    }

    fn make_move(&mut self, keys: &KeyList, from: StateId, name: &Name, own: &[Arc<Key>]) -> Move {
        let mut advance = Advance { keys, next: Vec::new(), hits: Vec::new() };
        self.items(from).iter().for_each(|&item| advance.step(item, name));
        let mut work = Work::default();
        work.opens.extend(own.iter().filter_map(|key| keys.0.get_index_of(&key.name)));
        work.opens.iter().for_each(|&key| advance.begin(key, None));

        for hits in advance.take_hits(|item| item.field.is_none()).chunk_by(|one, other| one.key == other.key) {
            let (key, paths) = (hits[0].key as KeyId, hits.iter().map(|hit| hit.path as usize).collect());
            work.selects.push(Select { key, paths, first_slot: work.slots });
            let fields = keys.0[key].key.fields.len();
            work.slots += fields;
            (0..fields as u32).for_each(|field| advance.begin(key, Some(field)));
        }

        let hits = advance.take_hits(|_| true);
        work.is_text_only =
            work.opens.is_empty() && work.slots == 0 && hits.iter().all(|&hit| keys.path(hit).attribute.is_none());
        for hits in hits.chunk_by(|one, other| (one.key, one.field) == (other.key, other.field)) {
            let reaches = hits
                .iter()
                .map(|&hit| keys.path(hit))
                .map(|path| if path.at_any_depth { usize::MAX } else { path.steps.len() });
            work.fields.push(FieldHit {
                key: hits[0].key as KeyId,
                field: hits[0].field.unwrap_or(0) as usize,
                paths: hits.iter().map(|hit| hit.path as usize).collect(),
                reach: reaches.max().unwrap_or(0),
            });
        }

        advance.next.sort_unstable();
        advance.next.dedup();
        let next = self.state_of(advance.next.into());
        let size = work.opens.len() + work.selects.len() + work.fields.len();
        self.items += 1 + 4 * size;
        if size == 0 {
            return Move { next, work: 0 };
        }
        self.works.push(Arc::new(work));
        Move { next, work: self.works.len() as u32 }
    }
}

/// One move in the making.
struct Advance<'a> {
    keys: &'a KeyList,
    next: Vec<Item>,
    /// The paths that end at the element.
    hits: Vec<Item>,
}

impl Advance<'_> {
    fn step(&mut self, item: Item, name: &Name) {
        let path = self.keys.path(item);
        if path.at_any_depth && item.matched == 0 {
            self.next.push(item);
        }
        if path.steps.get(item.matched as usize).is_none_or(|test| test.matches(name)) {
            let moved = Item { matched: item.matched + 1, ..item };
            if moved.matched as usize >= path.steps.len() { self.hit(moved) } else { self.next.push(moved) }
        }
    }

    fn hit(&mut self, item: Item) {
        self.hits.push(Item { matched: 0, ..item });
    }

    /// Lets the paths of a selector or a field start at the element.
    fn begin(&mut self, key: KeyId, field: Option<u32>) {
        let own = &self.keys.0[key].key;
        let paths = field.map_or(&own.selector, |field| &own.fields[field as usize]);
        for (path, number) in paths.0.iter().zip(0..) {
            let item = Item { key: key as u32, field, path: number, matched: 0 };
            if path.steps.is_empty() {
                self.hit(item);
            }
            if path.at_any_depth || !path.steps.is_empty() {
                self.next.push(item);
            }
        }
    }

    /// In order, and each once.
    fn take_hits(&mut self, is_wanted: impl Fn(&Item) -> bool) -> Vec<Item> {
        let mut hits: Vec<Item> = self.hits.extract_if(.., |item| is_wanted(item)).collect();
        hits.sort_unstable();
        hits.dedup();
        hits
    }
}
