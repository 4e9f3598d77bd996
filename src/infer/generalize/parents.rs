//! Finds the parents under which a name means something of its own.

use foldhash::HashMap;

use super::{Evidence, FEWEST_WITNESSES, content};
use crate::infer::summary::{DOCUMENT, ElementSummary, NameIndex, Tally};
use crate::schema::Text;

/// What a further rule costs in description length.
const BITS_OF_A_RULE: f64 = 10.0;

/// Something that an occurrence of an element may have.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Feature {
    Child(NameIndex),
    Attribute(NameIndex),
    Text,
    /// Text that is not of this type.
    TextOutside(Text),
}

fn features(element: &ElementSummary, types: &[Text]) -> Vec<(Feature, Tally)> {
    let children = element.words.alphabet().into_iter().map(|(name, tally)| (Feature::Child(name), tally));
    let attributes = element.attributes.iter().map(|(&name, each)| (Feature::Attribute(name), each.values.tally));
    let own = element.values.narrowest();
    let outside = types
        .iter()
        .filter(|other| own.value_outside(other).is_some())
        .map(|other| Feature::TextOutside(other.clone()));
    let text = outside.chain([Feature::Text]).map(|feature| (feature, element.with_text));
    children.chain(attributes).chain(text).filter(|(_, tally)| tally.count > 0).collect()
}

/// The parents that get a rule of their own. At least one place is left for the general rule, and the root always.
pub(in crate::infer) fn parents_apart(places: &[(NameIndex, &ElementSummary)], evidence: &Evidence) -> Vec<NameIndex> {
    if places.len() < 2 {
        return Vec::new();
    }
    let typed = places.iter().map(|place| place.1.values.narrowest()).filter(|text| *text != Text::Any);
    let types: Vec<Text> = typed.collect::<indexmap::IndexSet<_>>().into_iter().collect();
    let own: Vec<HashMap<Feature, Tally>> =
        places.iter().map(|place| features(place.1, &types).into_iter().collect()).collect();
    // Each place counts by its weight, so that one huge document cannot drown the others.
    let total: f64 = places.iter().map(|place| evidence.weight(place.1.tally)).sum();
    let mut shares: HashMap<&Feature, f64> = HashMap::default();
    for ((_, element), features) in places.iter().zip(&own) {
        for (feature, tally) in features {
            *shares.entry(feature).or_default() +=
                evidence.weight(element.tally) / total * tally.count as f64 / element.tally.count as f64;
        }
    }
    let pool = std::cell::LazyCell::new(|| {
        let pool = ElementSummary::pooled(&places.iter().map(|place| place.1).collect::<Vec<_>>());
        content::children(&pool, evidence)
    });
    let differs = |element: &ElementSummary, features: &HashMap<Feature, Tally>| {
        // The bits saved by saying that a feature is always or never there, in place of coding it each time.
        let surprise = |(feature, share): (&&Feature, &f64)| match features.get(feature) {
            None => -(1.0 - share).max(1e-9).log2(),
            Some(tally) if tally.count == element.tally.count => -share.log2(),
            Some(_) => 0.0,
        };
        evidence.weight(element.tally) * shares.iter().map(surprise).fold(0.0, f64::max) >= BITS_OF_A_RULE
    };
    let holds_up = |element: &ElementSummary, features: &HashMap<Feature, Tally>| {
        let one_offs: foldhash::HashSet<u32> =
            features.values().filter(|tally| evidence.is_one_off(**tally)).map(|tally| tally.first_document).collect();
        let gain = if element.words.is_empty() {
            0.0
        } else {
            content::choose(element, evidence).1 - content::detection(&pool, element, evidence)
        };
        let lacking =
            || shares.iter().filter(|(feature, _)| !features.contains_key(**feature)).map(|(_, share)| *share);
        // A feature that would have shown `expected` times, were it allowed here, may be missing by chance.
        let chance = |share: f64| {
            let expected = evidence.weight(element.tally) * share;
            expected / (1.0 + expected.exp())
        };
        let alarms = one_offs.len() as f64 + lacking().map(chance).sum::<f64>();
        // The rule also catches an element that is written as it would be under another parent.
        let count = element.tally.count as f64;
        let misplaced = evidence.detection_rate(count * lacking().fold(0.0, f64::max), count);
        evidence.units(element.tally) >= FEWEST_WITNESSES
            && gain + misplaced >= evidence.false_alarm_rate(alarms, element) - 1e-12
    };
    let mut apart: Vec<(NameIndex, u64)> = (places.iter().zip(&own))
        .filter(|((parent, element), features)| {
            *parent != DOCUMENT && differs(element, features) && holds_up(element, features)
        })
        .map(|((parent, element), _)| (*parent, element.tally.count))
        .collect();
    if apart.len() == places.len() {
        let commonest = (0..apart.len()).rev().max_by_key(|&index| apart[index].1).unwrap_or(0);
        apart.remove(commonest);
    }
    apart.into_iter().map(|(parent, _)| parent).collect()
}
