//! What inference keeps of its documents. Summaries merge, which gives threads and flat memory.

mod collector;
mod pairs;
mod values;
mod words;

use std::sync::Arc;

pub(crate) use collector::Collector;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
pub(crate) use pairs::Pairs;
pub(crate) use values::Values;
pub(crate) use words::{Spelling, WordSet};

use crate::error::{Place, Position};
use crate::expr::Name;

/// An index into [`Summary::names`].
pub(crate) type NameIndex = u32;

/// The parent of a root.
pub(crate) const DOCUMENT: NameIndex = u32::MAX;

/// A position in one of the documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    pub document: u32,
    pub position: Position,
}

/// How often something was seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub count: u64,
    /// How many documents showed it, less one. Exact when 0; sums over different parents can count one twice.
    further_documents: u32,
    pub first_document: u32,
    /// A bit for each document after the first, by its number modulo 64. Unlike a sum, this counts none twice.
    further_bits: u64,
}

impl Tally {
    /// For what is known only to have happened `count` times in a large sample.
    pub fn spread(count: u64) -> Tally {
        let further_documents = u32::try_from(count.saturating_sub(1)).unwrap_or(u32::MAX).min(63);
        Tally { count, further_documents, first_document: 0, further_bits: u64::MAX }
    }

    fn bits(self) -> u64 {
        self.further_bits | 1 << (self.first_document % 64)
    }

    /// Exact for none and for one, and close otherwise.
    pub fn documents(self) -> u32 {
        match self.bits().count_ones() {
            _ if self.count == 0 => 0,
            few @ ..32 if self.further_documents > 0 => few.max(2),
            _ => self.further_documents.saturating_add(1),
        }
    }

    pub fn add(&mut self, other: Tally) {
        if self.count == 0 || other.count == 0 {
            *self = if self.count == 0 { other } else { *self };
            return;
        }
        self.count += other.count;
        let further = other.further_documents.saturating_add(u32::from(self.first_document != other.first_document));
        self.further_documents = self.further_documents.saturating_add(further);
        self.further_bits = self.bits() | other.bits();
        self.first_document = self.first_document.min(other.first_document);
    }
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Tally>>(tallies: I) -> Tally {
        let mut all = Tally::default();
        tallies.for_each(|each| all.add(each));
        all
    }
}

/// How one summary's numbers translate into another's.
pub(crate) struct Shift<'a> {
    /// Empty if the names are the same.
    names: &'a [NameIndex],
    documents: u32,
}

impl Shift<'_> {
    const NONE: Shift<'static> = Shift { names: &[], documents: 0 };

    fn name(&self, name: NameIndex) -> NameIndex {
        self.names.get(name as usize).copied().unwrap_or(name)
    }

    fn tally(&self, tally: Tally) -> Tally {
        let further_bits = tally.further_bits.rotate_left(self.documents);
        Tally { first_document: tally.first_document + self.documents, further_bits, ..tally }
    }

    fn spot(&self, spot: Spot) -> Spot {
        Spot { document: spot.document + self.documents, ..spot }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct AttributeSummary {
    /// How often it was written out, rather than taken from a DTD's default.
    pub written: u64,
    pub values: Values,
}

/// All occurrences of one name under one parent, or under several.
#[derive(Clone, Debug, Default)]
pub(crate) struct ElementSummary {
    pub tally: Tally,
    /// Occurrences with text other than white space.
    pub with_text: Tally,
    /// The text of the occurrences without children.
    pub values: Values,
    pub attributes: IndexMap<NameIndex, AttributeSummary, RandomState>,
    /// The child sequences, but for the empty one, which `values` counts.
    pub words: WordSet,
}

impl ElementSummary {
    fn merge(&mut self, other: &ElementSummary, shift: &Shift<'_>) {
        self.tally.add(shift.tally(other.tally));
        self.with_text.add(shift.tally(other.with_text));
        self.values.merge(&other.values, shift);
        for (&name, attribute) in &other.attributes {
            let own = self.attributes.entry(shift.name(name)).or_default();
            own.written += attribute.written;
            own.values.merge(&attribute.values, shift);
        }
        self.words.merge(&other.words, shift);
    }

    /// One summary for several places of a name.
    pub fn pooled<'a>(parts: &[&'a ElementSummary]) -> std::borrow::Cow<'a, ElementSummary> {
        if let [only] = parts {
            return std::borrow::Cow::Borrowed(only);
        }
        let mut pool = ElementSummary::default();
        parts.iter().for_each(|part| pool.merge(part, &Shift::NONE));
        std::borrow::Cow::Owned(pool)
    }
}

/// Everything is kept in order of first appearance, so that the same input gives the same schema.
#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub names: IndexSet<Name, RandomState>,
    pub files: Vec<Arc<str>>,
    /// By (parent, name).
    pub elements: IndexMap<(NameIndex, NameIndex), ElementSummary, RandomState>,
    /// The (prefix, URI) pairs that the documents declare.
    pub declarations: IndexSet<(Arc<str>, Arc<str>), RandomState>,
}

impl Summary {
    pub fn intern(&mut self, name: &Name) -> NameIndex {
        self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.clone()).0) as NameIndex
    }

    pub fn name(&self, index: NameIndex) -> &Name {
        &self.names[index as usize]
    }

    pub fn place(&self, spot: Spot) -> Place {
        Place::at(&*self.files[spot.document as usize], spot.position)
    }

    /// Adds later documents, or a later part of the same one while there are no files yet. Returns what the other's
    /// names are here.
    pub fn merge(&mut self, other: &Summary) -> Vec<NameIndex> {
        let names: Vec<NameIndex> = other.names.iter().map(|name| self.intern(name)).collect();
        let shift = Shift { names: &names, documents: self.files.len() as u32 };
        for (&(parent, name), element) in &other.elements {
            self.elements.entry((shift.name(parent), shift.name(name))).or_default().merge(element, &shift);
        }
        self.files.extend(other.files.iter().cloned());
        self.declarations.extend(other.declarations.iter().cloned());
        names
    }

    /// For each element name, its parents and what it is under each.
    pub fn by_name(&self) -> Vec<(NameIndex, Vec<(NameIndex, &ElementSummary)>)> {
        let mut grouped: IndexMap<NameIndex, Vec<_>> = IndexMap::new();
        for (&(parent, name), element) in &self.elements {
            grouped.entry(name).or_default().push((parent, element));
        }
        grouped.into_iter().collect()
    }
}
