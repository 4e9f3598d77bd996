//! Values that are made once, by whichever thread first needs them.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::sorting::Sorting;
use foldhash::HashMap;

/// So many stay, however heavy they are, since documents often take turns among a few schemas.
const ALWAYS_KEPT: usize = 8;

pub(super) struct Cache<K, V>(Mutex<Entries<K, V>>);

struct Entries<K, V> {
    /// Each with the time of its last use.
    cells: HashMap<K, (Arc<OnceLock<V>>, u64)>,
    time: u64,
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Cache(Mutex::new(Entries { cells: HashMap::default(), time: 0 }))
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        let cell = {
            let Entries { cells, time } = &mut *self.entries();
            *time += 1;
            let (cell, used) = cells.entry(key).or_default();
            *used = *time;
            Arc::clone(cell)
        };
        cell.get_or_init(make).clone()
    }

    /// Drops those that were used longest ago, until the rest weigh at most `budget`.
    pub fn trim(&self, budget: usize, weight: impl Fn(&V) -> usize) {
        let cells = &mut self.entries().cells;
        let mut newest_first: Vec<(u64, usize)> =
            cells.values().map(|(cell, used)| (*used, cell.get().map_or(0, &weight))).collect();
        newest_first.order_by(|one, other| other.cmp(one));
        let mut total = 0;
        let too_many = newest_first.iter().enumerate().find(|(index, (_, weight))| {
            total += weight;
            total > budget && *index >= ALWAYS_KEPT
        });
        if let Some((_, (newest_dropped, _))) = too_many {
            cells.retain(|_, (_, used)| *used > *newest_dropped);
        }
    }

    fn entries(&self) -> MutexGuard<'_, Entries<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
