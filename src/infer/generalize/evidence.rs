//! How much a count of occurrences proves.

use crate::infer::summary::{DOCUMENT, Summary, Tally};

/// With fewer documents than this, each occurrence of an element counts as a document of its own.
const FEWEST_DOCUMENTS: usize = 5;
/// So it does where the roots have this many children on average: such files are collections of records.
const RECORDS_IN_A_COLLECTION: u64 = 1_000;

pub(in crate::infer) struct Evidence {
    /// How many documents there are, if documents are what is left out.
    pub documents: Option<u64>,
    pub min_support: Option<u64>,
}

impl Evidence {
    pub fn of_documents(summary: &Summary, min_support: Option<u64>) -> Evidence {
        let records =
            summary.elements.iter().filter(|((parent, _), _)| summary.elements.contains_key(&(DOCUMENT, *parent)));
        let (records, documents) = (records.map(|(_, each)| each.tally.count).sum::<u64>(), summary.files.len());
        let are_units = documents >= FEWEST_DOCUMENTS && records < RECORDS_IN_A_COLLECTION * documents as u64;
        Evidence { documents: are_units.then_some(documents as u64), min_support }
    }

    pub fn of_words(min_support: Option<u64>) -> Evidence {
        Evidence { documents: None, min_support }
    }

    /// Whether leaving one document out would lose this.
    pub fn is_one_off(&self, tally: Tally) -> bool {
        self.units(tally) == 1
    }

    pub fn units(&self, tally: Tally) -> u64 {
        if self.documents.is_some() { u64::from(tally.documents()) } else { tally.count }
    }

    /// How many independent observations a tally is worth: those within one document tend to repeat each other.
    pub fn weight(&self, tally: Tally) -> f64 {
        (self.units(tally) as f64 * tally.count as f64).sqrt()
    }

    /// What a tally counts for against a demand.
    pub fn support(&self, tally: Tally) -> u64 {
        if self.min_support.is_some() || tally.count <= 1 { tally.count } else { self.weight(tally).round() as u64 }
    }

    /// How many documents had something that no other one has. That many in as many new ones will (Good and Turing).
    pub fn surprises(&self, tallies: impl Iterator<Item = Tally>) -> u64 {
        let one_offs = tallies.filter(|&tally| self.is_one_off(tally)).map(|tally| tally.first_document);
        if self.documents.is_some() {
            one_offs.collect::<foldhash::HashSet<_>>().len() as u64
        } else {
            one_offs.count() as u64
        }
    }
}
