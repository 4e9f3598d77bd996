//! Schemas for documents that were not seen.
//!
//! One principle makes the choices: a restriction is kept if it catches more mistakes than it raises false alarms.
//! The mistakes are small alterations of the sample. The false alarms are estimated by leaving out one document at a
//! time, which a summary can do, since only what a single document showed can be missed. Where leaving out shows
//! nothing, because no document breaks the restriction, it must still rest on enough evidence.

mod content;
mod leaves;
mod parents;
mod sample;
mod structure;

pub(super) use content::children;
pub(super) use leaves::{has_open_attributes, text};
pub(super) use parents::parents_apart;

use super::summary::{DOCUMENT, ElementSummary, NameIndex, Summary, Tally};

/// With fewer documents than this, each occurrence of an element counts as a document of its own.
const FEWEST_DOCUMENTS: usize = 5;

/// So it does where the roots have this many children on average: such files are collections of records.
const RECORDS_IN_A_COLLECTION: u64 = 1_000;
/// What a rejected good document costs, where a missed mistake costs 1. It is less because a document that breaks one
/// restriction tends to break others, and is lost only once.
const COST_OF_FALSE_ALARM: f64 = 0.3;
/// No datatype and no rule by parent rests on fewer documents.
const FEWEST_WITNESSES: u64 = 3;
/// The weight of evidence for a required attribute or a datatype.
const ENOUGH: f64 = 10.0;

/// The scale on which one element's evidence is weighed.
pub(super) struct Evidence {
    /// The documents and the elements in them, if documents are what is left out.
    totals: Option<(f64, f64)>,
    min_support: Option<u64>,
}

impl Evidence {
    pub fn of_documents(summary: &Summary, min_support: Option<u64>) -> Evidence {
        let under = |is_parent: &dyn Fn(NameIndex) -> bool| {
            summary.elements.iter().filter(|(key, _)| is_parent(key.0)).map(|(_, each)| each.tally.count).sum::<u64>()
        };
        let elements = under(&|parent| parent != DOCUMENT);
        let records = under(&|parent| summary.elements.contains_key(&(DOCUMENT, parent)));
        let documents = summary.files.len();
        let are_units = documents >= FEWEST_DOCUMENTS && records < RECORDS_IN_A_COLLECTION * documents as u64;
        let totals = are_units.then_some((documents as f64, elements.max(1) as f64));
        Evidence { totals, min_support }
    }

    pub fn of_words(min_support: Option<u64>) -> Evidence {
        Evidence { totals: None, min_support }
    }

    /// Whether leaving one document out would lose this.
    pub fn is_one_off(&self, tally: Tally) -> bool {
        self.units(tally) == 1
    }

    fn units(&self, tally: Tally) -> u64 {
        if self.totals.is_some() { u64::from(tally.documents()) } else { tally.count }
    }

    /// How many independent observations a tally is worth: those within one document tend to repeat each other.
    fn weight(&self, tally: Tally) -> f64 {
        (self.units(tally) as f64 * tally.count as f64).sqrt()
    }

    /// What a tally counts for against a demand.
    fn support(&self, tally: Tally) -> u64 {
        if self.min_support.is_some() || tally.count <= 1 { tally.count } else { self.weight(tally).round() as u64 }
    }

    /// Whether this many observations justify a restriction that none of them breaks.
    pub fn is_enough(&self, tally: Tally) -> bool {
        self.min_support.map_or(self.weight(tally) >= ENOUGH, |least| tally.count >= least)
    }

    /// The cost of rejecting `alarms` documents, on the scale of the detection rate.
    fn false_alarm_rate(&self, alarms: f64, element: &ElementSummary) -> f64 {
        COST_OF_FALSE_ALARM * alarms / self.totals.map_or(element.tally.count as f64, |totals| totals.0)
    }

    /// The share of all mistakes that `caught` of them are, in an element with `children` children in all. Every
    /// element can be dropped, doubled or swapped with its neighbour.
    fn detection_rate(&self, caught: f64, children: f64) -> f64 {
        caught / (3.0 * self.totals.map_or(children.max(1.0), |totals| totals.1))
    }

    /// Whether to accept unknown names, given the first documents of the names that only one document has. Staying
    /// closed catches a misspelling of any of `names` names.
    fn prefers_open(&self, one_offs: impl Iterator<Item = Tally>, names: f64, element: &ElementSummary) -> bool {
        let documents: Vec<u32> =
            one_offs.filter(|&tally| self.is_one_off(tally)).map(|tally| tally.first_document).collect();
        let alarms = match self.totals {
            Some(_) => documents.iter().collect::<foldhash::HashSet<_>>().len(),
            None => documents.len().min(element.tally.count as usize),
        };
        // One stray name may be a mistake itself, so the first counts half. Misspellings are as rare as false alarms
        // are cheap.
        self.units(element.tally) > 1
            && self.false_alarm_rate(alarms as f64 - 0.5, element)
                > COST_OF_FALSE_ALARM * self.detection_rate(names, names)
    }
}
