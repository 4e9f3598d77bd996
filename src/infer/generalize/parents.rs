//! Finds the parents under which a name means something of its own.

use std::collections::{BTreeMap, BTreeSet};

use super::budget::{Budget, RISK_MULTIPLIER, prior_false_alarms};
use crate::collections::IndexMap;
use crate::infer::rarity::exceptions_to;
use crate::infer::summary::{DOCUMENT, ElementSummary, Forms, NameIndex, Tally};
use crate::sorting::Sorting;

/// Something that an occurrence of an element may have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Feature {
    Child(NameIndex),
    Attribute(NameIndex),
    Text,
    Number,
    Date,
}

/// The occurrences under some parents.
#[derive(Default)]
struct Group {
    parents: Vec<NameIndex>,
    tally: Tally,
    features: BTreeMap<Feature, Tally>,
}

impl Group {
    fn of(parent: NameIndex, element: &ElementSummary) -> Group {
        let children = element.words.alphabet().into_iter().map(|(name, tally)| (Feature::Child(name), tally));
        let attributes =
            element.attributes.iter().map(|(&name, attribute)| (Feature::Attribute(name), attribute.values.tally));
        let mut features: BTreeMap<Feature, Tally> = children.chain(attributes).collect();
        if element.holds_text() {
            let shapes = element.values.shapes();
            let has = |form: Forms| element.words.is_empty() && exceptions_to(form, &shapes, &element.values).is_some();
            let kind = if has(Forms::DOUBLE) {
                Feature::Number
            } else if has(Forms::DATE) || has(Forms::DATE_TIME) {
                Feature::Date
            } else {
                Feature::Text
            };
            features.insert(kind, element.with_text);
        }
        Group { parents: vec![parent], tally: element.tally, features }
    }

    fn add(&mut self, other: &Group) {
        self.parents.extend(&other.parents);
        self.tally.add(other.tally);
        other.features.iter().for_each(|(&feature, &tally)| self.features.entry(feature).or_default().add(tally));
    }

    fn share(&self, feature: &Feature) -> f64 {
        self.features.get(feature).map_or(0.0, |tally| tally.count as f64 / self.tally.count.max(1) as f64)
    }

    fn always(&self) -> BTreeSet<Feature> {
        self.features.keys().copied().filter(|feature| self.share(feature) >= 1.0).collect()
    }

    /// In how many features the two differ as things of different kinds do: one always has what the other hardly has.
    fn differences(&self, other: &Group) -> usize {
        let in_one = |one: &Group, other: &Group| {
            one.always().iter().filter(|feature| RISK_MULTIPLIER * other.share(feature) < 1.0).count()
        };
        in_one(self, other) + in_one(other, self)
    }

    /// A rule of its own rejects what only other places have shown, so this one must have shown all that it has.
    fn deserves_a_rule(&self, general: &Group, budget: Budget<'_>) -> bool {
        let singletons = budget.evidence.singletons(self.features.values().copied()) as f64;
        self.differences(general) > 0 && budget.affords(self.tally, singletons + prior_false_alarms(2))
    }
}

/// Sets of parents that each get a rule of their own. The root and the most parents are left for the general rule.
pub(in crate::infer) fn parents_apart(
    places: &[(NameIndex, &ElementSummary)],
    budget: Budget<'_>,
) -> Vec<Vec<NameIndex>> {
    if places.len() < 2 {
        return Vec::new();
    }
    let mut alike: IndexMap<BTreeSet<Feature>, Group> = IndexMap::default();
    for &(parent, element) in places {
        let group = Group::of(parent, element);
        alike.entry(group.always()).or_default().add(&group);
    }
    let mut groups: Vec<Group> = alike.into_values().collect();
    groups.order_by_key(|group| std::cmp::Reverse(budget.evidence.units(group.tally)));
    // Each group joins the first larger one that it is like, so that no two rules differ only in what is optional.
    let mut kinds: Vec<Group> = Vec::new();
    for group in groups {
        match kinds.iter_mut().find(|kind| group.differences(kind) == 0) {
            Some(kind) => kind.add(&group),
            None => kinds.push(group),
        }
    }
    let (largest, smallest) = (&kinds[0], &kinds[kinds.len() - 1]);
    let mut rest = Group::default();
    let mut apart = Vec::new();
    for (index, kind) in kinds.iter().enumerate() {
        if kind.deserves_a_rule(if index == 0 { smallest } else { largest }, budget) {
            apart.push(kind.parents.clone());
        } else {
            rest.add(kind);
        }
    }
    // What is left over joins the others where it is too little to learn a rule from.
    match apart.first_mut() {
        Some(first) if !budget.affords(rest.tally, prior_false_alarms(0)) => first.extend(rest.parents),
        _ => apart.push(rest.parents),
    }
    let general = (0..apart.len()).max_by_key(|&index| (apart[index].contains(&DOCUMENT), apart[index].len()));
    apart.remove(general.unwrap_or_default());
    apart
}
