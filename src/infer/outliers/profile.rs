//! The facts about the children of an element, each with the documents that show it.

use foldhash::HashMap;

use crate::collections::IndexMap;
use crate::infer::summary::{ElementSummary, NameIndex, Tally};

/// Orders are counted for an element with at most so many different children, and in words with so many.
const MOST_ORDERED: usize = 200;
const MOST_ORDERED_IN_A_WORD: usize = 40;

#[derive(Default)]
pub(super) struct Profile {
    pub children: IndexMap<NameIndex, Tally>,
    pub repeated: IndexMap<NameIndex, Tally>,
    /// Only for the children that most occurrences have.
    pub lacking: IndexMap<NameIndex, Tally>,
    pub orders: IndexMap<(NameIndex, NameIndex), Tally>,
}

/// The first and the last place of each name.
pub(super) fn extents(word: &[NameIndex]) -> IndexMap<NameIndex, (usize, usize)> {
    let mut extents = IndexMap::default();
    for (place, &name) in word.iter().enumerate() {
        extents.entry(name).or_insert((place, place)).1 = place;
    }
    extents
}

impl Profile {
    pub fn of(element: &ElementSummary) -> Profile {
        let mut profile = Profile { children: element.words.alphabet(), ..Profile::default() };
        // In running text, the order and the number of the markup are the author's.
        if element.is_running_text() || profile.children.is_empty() {
            return profile;
        }
        let usual = profile.children.iter().filter(|(_, tally)| 2 * tally.count > element.tally.count);
        profile.lacking = usual.map(|(&name, _)| (name, element.values.tally)).collect();
        for (word, sighting) in &element.words.kept {
            let extents = extents(word);
            for (_, tally) in profile.lacking.iter_mut().filter(|(name, _)| !extents.contains_key(*name)) {
                tally.add(sighting.tally);
            }
            for (&name, _) in extents.iter().filter(|(_, (first, last))| first < last) {
                profile.repeated.entry(name).or_default().add(sighting.tally);
            }
            if profile.children.len() <= MOST_ORDERED && extents.len() <= MOST_ORDERED_IN_A_WORD {
                for (&one, &(first, _)) in &extents {
                    for (&other, _) in extents.iter().filter(|(other, (_, last))| **other != one && first < *last) {
                        profile.orders.entry((one, other)).or_default().add(sighting.tally);
                    }
                }
            }
        }
        profile.add_unkept(element);
        profile
    }

    /// Of the words that the summary had no room for, too little is known to call anything in them rare.
    fn add_unkept(&mut self, element: &ElementSummary) {
        let Some(pairs) = &element.words.overflow else { return };
        let common = element.tally;
        let counts: HashMap<NameIndex, u64> =
            pairs.symbols.iter().map(|(&name, own)| (name, own.words.count)).collect();
        for (_, tally) in self.lacking.iter_mut().filter(|(name, _)| counts.get(*name) != Some(&pairs.words)) {
            *tally = common;
        }
        self.repeated.extend(pairs.symbols.iter().filter(|(_, own)| own.repeats).map(|(&name, _)| (name, common)));
        for (&(one, other), tally) in &mut self.orders {
            let symbols = pairs.symbols.get_index_of(&one).zip(pairs.symbols.get_index_of(&other));
            if symbols.is_some_and(|(one, other)| pairs.has_order(one, other)) {
                *tally = common;
            }
        }
    }
}
