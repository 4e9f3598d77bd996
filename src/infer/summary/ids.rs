//! Whether the attributes called `id` are unique within one document.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::elements::Summary;
use super::tally::NameIndex;

/// Keeps memory flat. The IDs of a document with more are not shown to be unique.
const MOST_VALUES: usize = 100_000;

/// An attribute of one of a summary's elements.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Holder {
    pub element: usize,
    pub attribute: NameIndex,
}

/// Values are kept as hashes. Two that share one only keep an attribute from being called an ID.
#[derive(Default)]
pub(super) struct Ids {
    first: HashMap<u64, Holder>,
    clashing: HashSet<Holder>,
}

impl Ids {
    pub fn add(&mut self, value: &str, holder: Holder) {
        if self.first.len() <= MOST_VALUES {
            self.insert(FixedState::default().hash_one(value.trim_ascii()), holder);
        }
    }

    fn insert(&mut self, hash: u64, holder: Holder) {
        if let Some(earlier) = self.first.insert(hash, holder) {
            self.clashing.extend([earlier, holder]);
        }
    }

    /// Adds those of a later part of the document. `moved` says what its holders are here.
    pub fn absorb(&mut self, part: &Ids, moved: impl Fn(Holder) -> Option<Holder>) {
        if self.first.len() <= MOST_VALUES {
            self.clashing.extend(part.clashing.iter().copied().filter_map(&moved));
            part.first
                .iter()
                .filter_map(|(&hash, &holder)| Some((hash, moved(holder)?)))
                .for_each(|(hash, holder)| self.insert(hash, holder));
        }
    }

    pub fn mark_clashes(&self, summary: &mut Summary) {
        if self.first.len() > MOST_VALUES {
            summary
                .elements
                .values_mut()
                .flat_map(|element| element.attributes.values_mut())
                .for_each(|attribute| attribute.is_no_id = true);
        }
        self.clashing
            .iter()
            .for_each(|holder| summary.elements[holder.element].attributes[&holder.attribute].is_no_id = true);
    }
}
