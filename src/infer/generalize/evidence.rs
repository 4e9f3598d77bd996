//! How much a count of occurrences proves.

use crate::infer::summary::{DOCUMENT, ElementSummary, Likeness, Summary, Tally};

/// With fewer documents than this, each occurrence of an element counts as a document of its own.
const FEWEST_DOCUMENTS: usize = 5;
/// So it does where the roots have this many children on average: such files are collections of records.
const RECORDS_IN_A_COLLECTION: u64 = 1_000;
/// What is seen this often is no coincidence.
pub(in crate::infer) const NO_COINCIDENCE: u64 = 8;

pub(in crate::infer) struct Evidence {
    /// Whether the units of evidence are documents, rather than occurrences.
    pub counts_documents: bool,
    pub min_support: Option<u64>,
    /// How many units there are, and how many distinct elements and attributes one has on average.
    pub size: u64,
    pub breadth: f64,
    pub templates: Templates,
}

/// Which documents are copies of one template: they have three quarters of their values in common.
#[derive(Default)]
pub(in crate::infer) struct Templates {
    /// For each of the first documents, how many share its template.
    copies: Vec<u64>,
    documents: u64,
    /// How many there are, where a document that is no copy counts as one.
    pub count: u64,
}

impl Templates {
    fn of(summary: &Summary) -> Templates {
        let mut originals: Vec<(&Likeness, usize)> = Vec::new();
        let mut template_of = Vec::new();
        for likeness in &summary.likenesses {
            let variety = likeness.variety();
            let is_original = |&(other, its_variety): &(&Likeness, usize)| {
                let least = its_variety.min(variety) as u64;
                least >= NO_COINCIDENCE && 4 * likeness.shared_with(other) >= 3 * variety.max(its_variety)
            };
            template_of.push(originals.iter().position(is_original).unwrap_or(originals.len()));
            if template_of.last() == Some(&originals.len()) {
                originals.push((likeness, variety));
            }
        }
        let mut sizes = vec![0; originals.len()];
        template_of.iter().for_each(|&template| sizes[template] += 1);
        let uncompared = summary.documents.len() - template_of.len();
        Templates {
            copies: template_of.iter().map(|&template| sizes[template]).collect(),
            documents: summary.documents.len() as u64,
            count: (originals.len() + uncompared) as u64,
        }
    }

    /// About how many showed something. A tally knows its first document, and only the number of the others.
    fn showing(&self, tally: Tally) -> u64 {
        let documents = u64::from(tally.documents()).min(self.documents);
        if documents <= 1 || self.count == self.documents {
            return documents;
        }
        let copies = self.copies.get(tally.first_document as usize).copied().unwrap_or(1);
        let is_of_the_template = 2 * documents >= copies;
        let others = if is_of_the_template { documents.saturating_sub(copies) } else { documents - 1 };
        1 + (others * (self.count - 1)).div_ceil((self.documents - copies).max(1)).min(self.count - 1)
    }
}

fn children_of_roots(summary: &Summary) -> u64 {
    let in_roots =
        summary.elements.iter().filter(|((parent, _), _)| summary.elements.contains_key(&(DOCUMENT, *parent)));
    in_roots.map(|(_, element)| element.tally.count).sum()
}

/// Whether the units of evidence are documents, rather than occurrences.
pub(in crate::infer) fn counts_documents(summary: &Summary) -> bool {
    let documents = summary.documents.len();
    documents >= FEWEST_DOCUMENTS && children_of_roots(summary) < RECORDS_IN_A_COLLECTION * documents as u64
}

impl Evidence {
    pub fn of_documents(summary: &Summary, min_support: Option<u64>) -> Evidence {
        let (records, documents, counts_documents) =
            (children_of_roots(summary), summary.documents.len(), counts_documents(summary));
        let templates = Templates::of(summary);
        let size = if counts_documents { templates.count } else { records.max(documents as u64) };
        let mut evidence = Evidence { counts_documents, min_support, size, breadth: 0.0, templates };
        let tallies = summary.elements.values().flat_map(|element| {
            element.attributes.values().map(|attribute| attribute.values.tally).chain([element.tally])
        });
        evidence.breadth = evidence.per_unit(tallies);
        evidence
    }

    pub fn of_words(element: &ElementSummary, min_support: Option<u64>) -> Evidence {
        let (size, templates) = (element.tally.count, Templates::default());
        let mut evidence = Evidence { counts_documents: false, min_support, size, breadth: 0.0, templates };
        evidence.breadth = evidence.per_unit(element.words.alphabet().into_values());
        evidence
    }

    fn per_unit(&self, tallies: impl Iterator<Item = Tally>) -> f64 {
        tallies.map(|tally| self.units(tally).min(self.size)).sum::<u64>() as f64 / self.size.max(1) as f64
    }

    /// Whether leaving one unit out would lose this.
    pub fn is_one_off(&self, tally: Tally) -> bool {
        if self.counts_documents { tally.documents() == 1 } else { tally.count == 1 }
    }

    /// How many independent units showed it.
    pub fn units(&self, tally: Tally) -> u64 {
        if self.counts_documents { self.templates.showing(tally) } else { tally.count }
    }

    /// How many independent observations a tally is worth: those within one unit tend to repeat each other.
    pub fn weight(&self, tally: Tally) -> f64 {
        (self.units(tally) as f64 * tally.count as f64).sqrt()
    }

    /// What a tally counts for against a demand.
    pub fn support(&self, tally: Tally) -> u64 {
        if self.min_support.is_some() || tally.count <= 1 { tally.count } else { self.weight(tally).round() as u64 }
    }

    /// How many units had something that no other one has. That many in as many new ones will (Good and Turing).
    pub fn singletons(&self, tallies: impl Iterator<Item = Tally>) -> u64 {
        let one_offs = tallies.filter(|&tally| self.is_one_off(tally)).map(|tally| tally.first_document);
        if self.counts_documents {
            one_offs.collect::<foldhash::HashSet<_>>().len() as u64
        } else {
            one_offs.count() as u64
        }
    }
}
