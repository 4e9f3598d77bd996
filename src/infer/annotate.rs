//! A comment for a rule: its counts, and the rare exceptions that made it as wide as it is.

use super::rarity::RARITY;
use super::summary::{ElementSummary, NameIndex, Spot, Summary};
use crate::collections::IndexMap;
use crate::schema::Prefixes;
use crate::sorting::Sorting;

const MOST_EXCEPTIONS: usize = 8;

/// How often something was so, and where first.
#[derive(Clone, Copy, Default)]
struct Cases {
    count: u64,
    first: Option<Spot>,
}

impl Cases {
    fn add(&mut self, count: u64, spot: Option<Spot>) {
        self.count += count;
        self.first = self.first.into_iter().chain(spot.filter(|_| count > 0)).min();
    }
}

fn thousands(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", thousands(number / 1000), number % 1000) }
}

pub(super) fn comment(element: &ElementSummary, summary: &Summary, prefixes: &Prefixes) -> Vec<String> {
    let (total, mut exceptions) = (element.tally.count, Vec::new());
    let mut consider = |subject: &str, verb: &str, cases: Cases, among: u64| {
        if cases.count > 0 && cases.count * RARITY <= among {
            let place = cases
                .first
                .map(|spot| summary.place(spot))
                .and_then(|place| Some(format!(", first at {}:{}", place.file, place.position?.line)));
            exceptions.push((
                cases.count,
                format!(
                    "{subject} {verb} in {} of {}{}",
                    thousands(cases.count),
                    thousands(among),
                    place.unwrap_or_default()
                ),
            ));
        }
    };
    let with_content = total - element.nil.count;
    for (name, [present, repeated]) in children(element) {
        let subject = format!("`{}`", prefixes.element(summary.name(name)));
        let mut missing = Cases::default();
        if (with_content - present.count) * RARITY <= with_content {
            missing.add(element.values.tally.count, element.first_childless);
            element
                .words
                .kept
                .iter()
                .filter(|(word, _)| !word.contains(&name))
                .for_each(|(_, sighting)| missing.add(1, Some(sighting.first)));
            consider(&subject, "is missing", Cases { count: with_content - present.count, ..missing }, with_content);
        }
        consider(&subject, "occurs only", present, with_content);
        consider(&subject, "repeats", repeated, present.count);
    }
    for (&name, attribute) in &element.attributes {
        let (subject, count) = (format!("`@{}`", prefixes.attribute(summary.name(name))), attribute.values.tally.count);
        consider(&subject, "is missing", Cases { count: total - count, first: attribute.first_missing }, total);
        consider(&subject, "occurs only", Cases { count, first: attribute.first }, total);
    }
    // What is missing or doubled is likelier to be a mistake than what is merely rare.
    exceptions.order_by_key(|(count, line)| (line.contains("occurs only"), *count));
    let plural =
        |number: u64, noun: &str| format!("{} {noun}{}", thousands(number), if number == 1 { "" } else { "s" });

    let documents = u64::from(element.tally.documents()).min(summary.documents.len() as u64);
    let counts = if total == 0 {
        "always with xsi:type".into()
    } else {
        format!("{} in {}", plural(total, "occurrence"), plural(documents, "document"))
    };
    std::iter::once(counts).chain(exceptions.into_iter().take(MOST_EXCEPTIONS).map(|(_, line)| line)).collect()
}

/// For each child, the occurrences that have it and those that repeat it.
fn children(element: &ElementSummary) -> IndexMap<NameIndex, [Cases; 2]> {
    let mut cases: IndexMap<NameIndex, [Cases; 2]> = IndexMap::default();
    for (word, sighting) in element.words.in_order() {
        let mut counts: IndexMap<NameIndex, usize> = IndexMap::default();
        word.iter().for_each(|&name| *counts.entry(name).or_default() += 1);
        for (name, count) in counts {
            cases
                .entry(name)
                .or_default()
                .iter_mut()
                .take(count)
                .for_each(|own| own.add(sighting.tally.count, Some(sighting.first)));
        }
    }
    for (&name, count) in element.words.overflow.iter().flat_map(|overflow| &overflow.symbols) {
        let [present, repeated] = cases.entry(name).or_default();
        present.add(count.words.count, None);
        // How often is not known for these, so it is not called rare.
        repeated.add(if count.repeats { count.words.count } else { 0 }, None);
    }
    cases
}
