//! Finds the parents under which a name means something of its own.

use foldhash::HashMap;

use super::evidence::Evidence;
use crate::infer::summary::{DOCUMENT, ElementSummary, Forms, NameIndex, Tally};

/// What a rule costs to write down.
const BITS_OF_A_RULE: f64 = 20.0;
const FEWEST_UNITS: u64 = 10;

/// Something that an occurrence of an element may have.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Feature {
    Child(NameIndex),
    Attribute(NameIndex),
    Text,
    /// Text that is no number, or no date.
    Word,
    Undated,
}

fn features(element: &ElementSummary) -> HashMap<Feature, Tally> {
    let children = element.words.alphabet().into_iter().map(|(name, tally)| (Feature::Child(name), tally));
    let attributes = element.attributes.iter().map(|(&name, each)| (Feature::Attribute(name), each.values.tally));
    let lacking = [
        (Feature::Word, Forms::DOUBLE),
        (Feature::Undated, Forms::DATE.or(Forms::DATE_TIME)),
        (Feature::Text, Forms::NONE),
    ];
    let text = lacking
        .into_iter()
        .filter(|(_, form)| !element.values.possible.has(*form))
        .map(|(feature, _)| (feature, element.with_text));
    children.chain(attributes).chain(text).filter(|(_, tally)| tally.count > 0).collect()
}

/// The parents that get a rule of their own. At least one place is left for the general rule, and the root always.
pub(in crate::infer) fn parents_apart(places: &[(NameIndex, &ElementSummary)], evidence: &Evidence) -> Vec<NameIndex> {
    if places.len() < 2 {
        return Vec::new();
    }
    let own: Vec<HashMap<Feature, Tally>> = places.iter().map(|place| features(place.1)).collect();
    // Each place counts by its weight, so that one huge document cannot drown the others.
    let total: f64 = places.iter().map(|place| evidence.weight(place.1.tally)).sum();
    let mut shares: HashMap<Feature, f64> = HashMap::default();
    for ((_, element), features) in places.iter().zip(&own) {
        for (&feature, tally) in features {
            *shares.entry(feature).or_default() +=
                evidence.weight(element.tally) / total * tally.count as f64 / element.tally.count as f64;
        }
    }
    let is_apart = |((parent, element), features): &(&(NameIndex, &ElementSummary), &HashMap<Feature, Tally>)| {
        *parent != DOCUMENT
            && is_settled(element, features, evidence)
            && bits_saved(element, features, &shares, evidence) >= BITS_OF_A_RULE
    };
    let mut apart: Vec<(NameIndex, u64)> =
        places.iter().zip(&own).filter(is_apart).map(|((parent, element), _)| (*parent, element.tally.count)).collect();
    if apart.len() == places.len() {
        apart.remove((0..apart.len()).rev().max_by_key(|&index| apart[index].1).unwrap_or(0));
    }
    apart.into_iter().map(|(parent, _)| parent).collect()
}

/// What saying that a feature is always or never there saves, over coding it each time.
fn bits_saved(
    element: &ElementSummary,
    features: &HashMap<Feature, Tally>,
    shares: &HashMap<Feature, f64>,
    evidence: &Evidence,
) -> f64 {
    let surprise = |(feature, share): (&Feature, &f64)| match features.get(feature) {
        None => -(1.0 - share).max(1e-9).log2(),
        Some(tally) if tally.count == element.tally.count => -share.log2(),
        Some(_) => 0.0,
    };
    evidence.units(element.tally) as f64 * shares.iter().map(surprise).fold(0.0, f64::max)
}

/// A rule of its own rejects what only other places have shown, so this one must have shown all that it has.
fn is_settled(element: &ElementSummary, features: &HashMap<Feature, Tally>, evidence: &Evidence) -> bool {
    evidence.units(element.tally) >= FEWEST_UNITS && evidence.surprises(features.values().copied()) == 0
}
