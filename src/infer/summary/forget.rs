//! A summary as it would be without some of its documents, as far as that is known: what one of them alone showed.

use foldhash::{HashMap, HashSet};

use super::elements::{AttributeSummary, ElementSummary, MANY_MISSING, Summary};
use super::tally::{NameIndex, Tally};

/// What a holdout leaves out.
#[derive(Clone, Copy)]
pub(crate) enum LeftOut {
    /// The documents whose number leaves this remainder.
    Fold { remainder: u32, folds: u32 },
    /// All that was seen just once. This is for a dump, whose records the summary cannot tell apart.
    OneOffs,
}

impl LeftOut {
    pub fn has(self, tally: Tally) -> bool {
        match self {
            LeftOut::Fold { remainder, folds } => tally.only_document().is_some_and(|own| own % folds == remainder),
            LeftOut::OneOffs => tally.count == 1,
        }
    }
}

impl ElementSummary {
    /// The occurrences that lack an attribute. Where many documents have such, their number is a guess.
    pub fn lacking(&self, attribute: &AttributeSummary) -> Tally {
        let count = self.tally.count.saturating_sub(attribute.values.tally.count);
        let first = attribute.first_missing.map_or(self.tally.first_document, |spot| spot.document);
        let in_a_document = self.tally.count.div_ceil(u64::from(self.tally.documents().max(1))).max(1);
        let documents =
            attribute.documents_missing_in().map_or((count / in_a_document).max(u64::from(MANY_MISSING)), u64::from);
        Tally::estimated(count, documents.min(count), first)
    }
}

impl Summary {
    /// If its files are dumps: the elements that each has only once, and how many records lie in those.
    pub fn as_dumps(&self, least_in_a_file: u64) -> Option<(HashSet<NameIndex>, u64)> {
        let (files, mut counts) = (self.documents.len() as u64, HashMap::<NameIndex, u64>::default());
        self.elements.iter().for_each(|(&(_, name), element)| *counts.entry(name).or_default() += element.tally.count);
        let is_envelope = |name: &NameIndex| counts.get(name).is_some_and(|&count| count <= files);
        let records = self.elements.iter().filter(|((parent, name), _)| is_envelope(parent) && !is_envelope(name));
        let (mut parents, mut all, mut commonest) = (HashSet::default(), 0, 0);
        for (&(parent, _), element) in records {
            parents.insert(parent);
            (all, commonest) = (all + element.tally.count, element.tally.count.max(commonest));
        }
        // What lies around an envelope is one too.
        let mut pending = Vec::from_iter(parents.iter().copied());
        let mut outer: HashMap<NameIndex, Vec<NameIndex>> = HashMap::default();
        self.elements
            .keys()
            .filter(|(_, name)| is_envelope(name))
            .for_each(|&(parent, name)| outer.entry(name).or_default().push(parent));
        while let Some(name) = pending.pop() {
            pending.extend(outer.remove(&name).into_iter().flatten().filter(|&parent| parents.insert(parent)));
        }
        (commonest >= least_in_a_file * files).then_some((parents, all))
    }

    /// The `envelopes` stay as they are, since every record needs them.
    pub fn without(&self, left_out: LeftOut, envelopes: &HashSet<NameIndex>) -> Summary {
        let mut rest = self.clone();
        rest.elements.retain(|(parent, name), element| {
            let is_kept = envelopes.contains(name) || envelopes.contains(parent) || !left_out.has(element.tally);
            if is_kept && !envelopes.contains(name) {
                element.forget(left_out);
            }
            is_kept
        });
        rest
    }
}

impl ElementSummary {
    fn forget(&mut self, left_out: LeftOut) {
        for index in 0..self.attributes.len() {
            let lacking = self.lacking(&self.attributes[index]);
            self.attributes[index].written += if left_out.has(lacking) { lacking.count } else { 0 };
        }
        let is_forgotten = |_: &str, tally: Tally| left_out.has(tally);
        self.words.kept.retain(|_, sighting| !left_out.has(sighting.tally));
        if left_out.has(self.values.tally) {
            self.values = Default::default();
        }
        self.values.forget(&is_forgotten);
        if left_out.has(self.with_text) {
            self.with_text = Tally::default();
        }
        self.attributes.retain(|_, attribute| !left_out.has(attribute.values.tally));
        self.attributes.values_mut().for_each(|attribute| attribute.values.forget(&is_forgotten));
    }
}
