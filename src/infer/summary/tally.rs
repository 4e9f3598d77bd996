//! Counts and places, and how they move when summaries merge.

use crate::source::Position;

/// Keeps serde out of the public type.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(remote = "Position")]
struct Written {
    line: u64,
    column: u64,
}

/// An index into a summary's names.
pub(crate) type NameIndex = u32;

/// The parent of a root.
pub(crate) const DOCUMENT: NameIndex = u32::MAX;

/// A position in one of the documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct Spot {
    pub document: u32,
    #[serde(with = "Written")]
    pub position: Position,
}

/// How often something was seen.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Tally {
    pub count: u64,
    /// How many documents showed it, less one. Exact when 0; sums over different parents can count one twice.
    further_documents: u32,
    pub first_document: u32,
    /// A bit for each document after the first, by its number modulo 64. Unlike a sum, this counts none twice.
    further_bits: u64,
    /// Only for [`Tally::note`].
    #[serde(skip)]
    last_noted: u32,
}

impl Tally {
    pub fn once(document: u32) -> Tally {
        Tally { count: 1, first_document: document, last_noted: document, ..Tally::default() }
    }

    /// Counts one more. Documents must come in order.
    #[inline]
    pub fn note(&mut self, document: u32) {
        if document != self.last_noted {
            if self.count == 0 {
                self.first_document = document;
            } else {
                self.further_documents += 1;
                self.further_bits |= 1 << (document % 64);
            }
            self.last_noted = document;
        }
        self.count += 1;
    }

    /// For what is known only to have happened `count` times in a large sample.
    pub fn spread(count: u64) -> Tally {
        let further_documents = u32::try_from(count.saturating_sub(1)).unwrap_or(u32::MAX).min(63);
        Tally { count, further_documents, first_document: 0, further_bits: u64::MAX, last_noted: 0 }
    }

    /// For what is known only by its numbers.
    pub fn estimated(count: u64, documents: u64, first_document: u32) -> Tally {
        let further_documents = u32::try_from(documents.saturating_sub(1)).unwrap_or(u32::MAX);
        let further_bits =
            u64::MAX.checked_shr(64 - further_documents.min(64)).unwrap_or(0).rotate_left(first_document % 64 + 1);
        Tally { count, further_documents, first_document, further_bits, last_noted: 0 }
    }

    /// The document that showed it, if no other did.
    pub fn only_document(self) -> Option<u32> {
        (self.documents() == 1).then_some(self.first_document)
    }

    /// One for each document, by its number modulo 64.
    pub(super) fn bits(self) -> u64 {
        self.further_bits | u64::from(self.count > 0) << (self.first_document % 64)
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
        tallies.for_each(|tally| all.add(tally));
        all
    }
}

/// How one summary's numbers translate into another's.
pub(crate) struct Shift<'a> {
    /// Empty if the names are the same.
    pub names: &'a [NameIndex],
    pub documents: u32,
}

impl Shift<'_> {
    pub const NONE: Shift<'static> = Shift { names: &[], documents: 0 };

    pub fn name(&self, name: NameIndex) -> NameIndex {
        self.names.get(name as usize).copied().unwrap_or(name)
    }

    pub fn tally(&self, tally: Tally) -> Tally {
        let further_bits = tally.further_bits.rotate_left(self.documents);
        Tally { first_document: tally.first_document + self.documents, further_bits, ..tally }
    }

    pub fn spot(&self, spot: Spot) -> Spot {
        Spot { document: spot.document + self.documents, ..spot }
    }
}
