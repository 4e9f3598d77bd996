//! Maps and sets that keep the order of insertion.
//!
//! They all have one hasher. It is several times as fast as the standard one, and a second would double their code.

use foldhash::fast::RandomState;

pub(crate) type IndexMap<K, V> = indexmap::IndexMap<K, V, RandomState>;
pub(crate) type IndexSet<T> = indexmap::IndexSet<T, RandomState>;
