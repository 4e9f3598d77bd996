//! The summary of a sample: one for each name under each parent.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::documents::Documents;
use super::likeness::Likeness;
use super::tally::{NameIndex, Shift, Spot, Tally};
use super::values::Values;
use super::words::{Sighting, WordSet};
use crate::collections::{IndexMap, IndexSet};
use crate::expr::Name;
use crate::source::Place;

pub(super) const MANY_MISSING: u32 = 16;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct AttributeSummary {
    /// How often it was written out, rather than taken from a DTD's default.
    pub written: u64,
    pub values: Values,
    pub first: Option<Spot>,
    pub first_missing: Option<Spot>,
    /// Whether another document than that one lacked it too.
    pub is_missing_again: bool,
    /// A bit for each document that lacked it, by its number modulo 64, until there are many.
    pub(super) missing_bits: u64,
    /// Whether it is called `id`, and whether some value was no name or was not shown to be unique in its document.
    pub is_called_id: bool,
    pub is_no_id: bool,
}

impl AttributeSummary {
    /// About how many documents lacked it, unless they were many.
    pub fn documents_missing_in(&self) -> Option<u32> {
        let least = 1 + u32::from(self.is_missing_again);
        Some(self.missing_bits.count_ones().max(least))
            .filter(|&count| count < MANY_MISSING && self.first_missing.is_some())
    }

    /// Whether its absence from this document would be news.
    #[inline]
    pub(super) fn is_watched_in(&self, document: u32) -> bool {
        (!self.is_missing_again && self.first_missing.is_none_or(|spot| spot.document != document))
            || (self.missing_bits & 1 << (document % 64) == 0 && self.missing_bits.count_ones() < MANY_MISSING)
    }

    /// `first` is the first of some occurrences that lack it, which are in one document or in `several`.
    pub(super) fn note_missing(&mut self, first: Option<Spot>, several: bool, bits: u64) {
        let Some(first) = first else { return };
        self.missing_bits |= bits;
        self.is_missing_again |= several || self.first_missing.is_some_and(|known| known.document != first.document);
        self.first_missing = earlier(self.first_missing, Some(first));
    }
}

/// All occurrences of one name under one parent, or under several. Those with `xsi:type` are summed up by that type,
/// which stands in the summary as a child of their name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ElementSummary {
    pub tally: Tally,
    pub first: Option<Spot>,
    /// Occurrences with text that is data.
    pub with_text: Tally,
    /// In the occurrences with children: the gaps before, between and after those, and how many held text.
    pub gaps: u64,
    pub gaps_with_text: u64,
    /// Whether it has held white space alone under `xml:space="preserve"`.
    pub has_kept_space: bool,
    /// The text of the occurrences without children, but for those that are nil.
    pub values: Values,
    pub first_childless: Option<Spot>,
    pub attributes: IndexMap<NameIndex, AttributeSummary>,
    /// The child sequences, but for the empty one, which `values` counts.
    pub words: WordSet,
    pub types: IndexSet<NameIndex>,
    pub nil: Tally,
    /// Whether it has had `xsi:nil` at all, and whether in a way that XSD forbids.
    pub is_nillable: bool,
    pub has_odd_nil: bool,
}

/// Running text has a piece of text in at least one of this many gaps, and in more than one of this many documents.
const GAPS_FOR_A_TEXT: u64 = 5;

fn earlier(one: Option<Spot>, other: Option<Spot>) -> Option<Spot> {
    one.into_iter().chain(other).min()
}

impl ElementSummary {
    pub(super) fn merge(&mut self, other: &ElementSummary, shift: &Shift<'_>) {
        let moved = |spot: Option<Spot>| spot.map(|spot| shift.spot(spot));
        let mut is_shared = vec![false; self.attributes.len()];
        for (&name, attribute) in &other.attributes {
            let entry = self.attributes.entry(shift.name(name));
            is_shared.get_mut(entry.index()).into_iter().for_each(|is_shared| *is_shared = true);
            let own = entry.or_insert_with(|| {
                let mut new = AttributeSummary::default();
                new.note_missing(self.first, self.tally.documents() > 1, self.tally.bits());
                new
            });
            own.written += attribute.written;
            own.is_called_id = attribute.is_called_id;
            own.is_no_id |= attribute.is_no_id;
            own.values.merge(&attribute.values, shift);
            own.first = earlier(own.first, moved(attribute.first));
            own.note_missing(
                moved(attribute.first_missing),
                attribute.is_missing_again,
                attribute.missing_bits.rotate_left(shift.documents),
            );
        }
        for (own, _) in self.attributes.values_mut().zip(is_shared).filter(|(_, is_shared)| !is_shared) {
            own.note_missing(moved(other.first), other.tally.documents() > 1, shift.tally(other.tally).bits());
        }
        self.gaps += other.gaps;
        self.gaps_with_text += other.gaps_with_text;
        self.has_kept_space |= other.has_kept_space;
        self.tally.add(shift.tally(other.tally));
        self.with_text.add(shift.tally(other.with_text));
        self.nil.add(shift.tally(other.nil));
        (self.first, self.first_childless) =
            (earlier(self.first, moved(other.first)), earlier(self.first_childless, moved(other.first_childless)));
        (self.is_nillable, self.has_odd_nil) =
            (self.is_nillable || other.is_nillable, self.has_odd_nil || other.has_odd_nil);
        self.values.merge(&other.values, shift);
        self.words.merge(&other.words, shift);
        self.types.extend(other.types.iter().map(|&name| shift.name(name)));
    }

    /// Whether it holds a value or running text, rather than children with some stray text: text fills a fair part of
    /// its gaps, and is no oddity of one document.
    pub fn holds_text(&self) -> bool {
        if self.words.is_empty() || self.with_text.count == 0 {
            return self.with_text.count > 0;
        }
        let gaps = self.gaps + self.values.tally.count;
        let gaps_with_text = self.gaps_with_text + self.values.filled();
        let is_oddity = self.with_text.documents() == 1 && u64::from(self.tally.documents()) >= GAPS_FOR_A_TEXT;
        gaps_with_text * GAPS_FOR_A_TEXT >= gaps && !is_oddity
    }

    /// Puts `change` of each kept word in its place. `has_empty` if that goes for the occurrences without children too.
    pub fn rewrite_words(&mut self, change: impl Fn(&[NameIndex]) -> Vec<NameIndex>, has_empty: bool) {
        let mut words = Vec::from_iter(std::mem::take(&mut self.words.kept));
        if let Some(first) = self.first_childless.filter(|_| has_empty && self.values.tally.count > 0) {
            words.push((Box::default(), Sighting { tally: std::mem::take(&mut self.values).tally, first }));
        }
        for (word, sighting) in words {
            let word = change(&word);
            if word.is_empty() {
                // Any text that stood beside the child is not known, and is taken to be like the others.
                if self.gaps_with_text > 0 {
                    self.values.tally.add(sighting.tally)
                } else {
                    self.values.add_empty(sighting.tally)
                }
                self.first_childless = earlier(self.first_childless, Some(sighting.first));
            } else {
                let known =
                    self.words.kept.entry(word.into()).or_insert(Sighting { tally: Tally::default(), ..sighting });
                known.tally.add(sighting.tally);
                known.first = known.first.min(sighting.first);
            }
        }
    }

    pub fn is_running_text(&self) -> bool {
        !self.words.is_empty() && self.holds_text()
    }

    /// One summary for several places of a name.
    pub fn pooled<'a>(parts: &[&'a ElementSummary]) -> Cow<'a, ElementSummary> {
        if let [only] = parts {
            return Cow::Borrowed(only);
        }
        let mut pool = ElementSummary::default();
        parts.iter().for_each(|part| pool.merge(part, &Shift::NONE));
        Cow::Owned(pool)
    }
}

/// Everything is kept in order of first appearance, so that the same input gives the same schema.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// The name of a type has `<` in front, so that it is no element's.
    pub names: IndexSet<Name>,
    pub documents: Documents,
    /// Under `--records`: whether there was any, and the elements around them.
    pub has_records: bool,
    pub envelopes: IndexSet<NameIndex>,
    /// Those of the first documents.
    pub likenesses: Vec<Likeness>,
    /// By (parent, name).
    pub elements: IndexMap<(NameIndex, NameIndex), ElementSummary>,
    /// The (prefix, URI) pairs that the documents declare, and how many documents write names with each.
    pub prefixes: IndexMap<(Arc<str>, Arc<str>), u64>,
}

fn as_type(name: &Name) -> Name {
    Name { namespace: name.namespace.clone(), local: format!("<{}", name.local).into() }
}

impl Summary {
    pub fn intern(&mut self, name: &Name) -> NameIndex {
        self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.clone()).0) as NameIndex
    }

    pub fn intern_type(&mut self, name: &Name) -> NameIndex {
        self.intern(&as_type(name))
    }

    pub fn type_index(&self, name: &Name) -> Option<NameIndex> {
        self.names.get_index_of(&as_type(name)).map(|index| index as NameIndex)
    }

    pub fn name(&self, index: NameIndex) -> &Name {
        &self.names[index as usize]
    }

    pub fn type_name(&self, index: NameIndex) -> Option<Name> {
        let name = self.name(index);
        Some(Name { namespace: name.namespace.clone(), local: name.local.strip_prefix('<')?.into() })
    }

    pub fn place(&self, spot: Spot) -> Place {
        Place::at(self.documents.file_of(spot.document), spot.position)
    }

    /// Adds later documents, or a later part of the same one while that has not ended. Returns what the other's
    /// names are here.
    pub fn merge(&mut self, other: &Summary) -> Vec<NameIndex> {
        let names: Vec<NameIndex> = other.names.iter().map(|name| self.intern(name)).collect();
        let shift = Shift { names: &names, documents: self.documents.len() as u32 };
        for (&(parent, name), element) in &other.elements {
            self.elements.entry((shift.name(parent), shift.name(name))).or_default().merge(element, &shift);
        }
        self.documents.append(&other.documents);
        self.has_records |= other.has_records;
        self.envelopes.extend(other.envelopes.iter().map(|&name| shift.name(name)));
        let room = Likeness::MOST_DOCUMENTS.saturating_sub(self.likenesses.len());
        self.likenesses.extend(other.likenesses.iter().take(room).cloned());
        other.prefixes.iter().for_each(|(pair, count)| *self.prefixes.entry(pair.clone()).or_default() += count);
        names
    }

    /// Counts the elements of this place as those of another name, or else not at all.
    pub fn rename(&mut self, (parent, name): (NameIndex, NameIndex), new: Option<NameIndex>) {
        let Some((element, new)) = self.elements.shift_remove(&(parent, name)).zip(new) else { return };
        let is_gone = self.elements.keys().all(|place| place.1 != name);
        let below = self
            .elements
            .iter()
            .filter(|(place, _)| place.0 == name && (is_gone || !self.elements.contains_key(&(new, place.1))));
        let below: Vec<_> = below.map(|(place, child)| ((new, place.1), child.clone())).collect();
        for (place, own) in below.into_iter().chain([((parent, new), element)]) {
            self.elements.entry(place).or_default().merge(&own, &Shift::NONE);
        }
    }

    /// For each element name, its parents and what it is under each.
    pub fn by_name(&self) -> Vec<(NameIndex, Vec<(NameIndex, &ElementSummary)>)> {
        let mut grouped: IndexMap<NameIndex, Vec<_>> = IndexMap::default();
        for (&(parent, name), element) in &self.elements {
            grouped.entry(name).or_default().push((parent, element));
        }
        grouped.into_iter().collect()
    }
}
