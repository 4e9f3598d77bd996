//! Finds the names that are data: keys that each author chooses, as the properties of a build are.

use foldhash::{HashMap, HashSet};

use super::budget::RISK_MULTIPLIER;
use super::evidence::{Evidence, NO_COINCIDENCE};
use crate::collections::{IndexMap, IndexSet};
use crate::expr::Name;
use crate::infer::summary::{DOCUMENT, ElementSummary, NameIndex, Summary, Tally};

/// The names that an element does not list: none, unless most are someone's own choice, and then all but those that
/// many of its documents have. A name is chosen if it reads like `java.version`, or if one template alone has it.
pub(super) fn unlisted(
    seen: &IndexMap<NameIndex, Tally>,
    element: &ElementSummary,
    evidence: &Evidence,
    is_dotted: impl Fn(NameIndex) -> bool,
    is_only_here: impl Fn(NameIndex) -> bool,
) -> HashSet<NameIndex> {
    let units = evidence.units(element.tally);
    let is_rare = |tally: Tally| evidence.units(tally) == 1;
    let is_chosen =
        |name: NameIndex, tally: Tally| is_dotted(name) || (is_rare(tally) && units > 2 && is_only_here(name));
    let chosen = seen.iter().filter(|&(&name, &tally)| is_chosen(name, tally)).count();
    let keeps_bringing = seen.values().copied().any(is_rare);
    if !keeps_bringing || chosen as u64 <= NO_COINCIDENCE || 2 * chosen <= seen.len() {
        return HashSet::default();
    }
    let is_usual = |tally: Tally| RISK_MULTIPLIER * evidence.units(tally) as f64 > units as f64;
    seen.iter().filter(|&(&name, &tally)| is_chosen(name, tally) || !is_usual(tally)).map(|(&name, _)| name).collect()
}

/// As `java.version`. The name of a class, as `android.widget.Button`, is a word of the vocabulary.
pub(super) fn is_dotted(name: &Name) -> bool {
    let is_class = name
        .local
        .rsplit('.')
        .next()
        .is_some_and(|last| last.starts_with(char::is_uppercase) && last.contains(char::is_lowercase));
    !is_class && name.local.split('.').skip(1).any(|part| part.starts_with(char::is_lowercase))
}

/// The children that are data. Nothing within them is checked, so nothing is learnt from them either.
#[derive(Default)]
pub(in crate::infer) struct Data {
    /// By (parent, name).
    pairs: HashSet<(NameIndex, NameIndex)>,
    /// The names that occur only within those.
    within: HashSet<NameIndex>,
}

impl Data {
    pub fn find(summary: &Summary, evidence: &Evidence) -> Data {
        let by_name = summary.by_name();
        let parents: HashMap<NameIndex, usize> = by_name.iter().map(|(name, places)| (*name, places.len())).collect();
        let mut children: HashMap<NameIndex, Vec<NameIndex>> = HashMap::default();
        summary.elements.keys().for_each(|&(parent, name)| children.entry(parent).or_default().push(name));
        let mut data = Data::default();
        for (name, places) in &by_name {
            if children.get(name).is_none_or(|own| own.len() as u64 <= NO_COINCIDENCE) {
                continue;
            }
            let element = ElementSummary::pooled(&places.iter().map(|place| place.1).collect::<Vec<_>>());
            if element.types.is_empty() && !element.holds_text() {
                let is_dotted = |child: NameIndex| is_dotted(summary.name(child));
                let is_only_here = |child: NameIndex| parents.get(&child).is_none_or(|&count| count == 1);
                let unlisted = unlisted(&element.words.alphabet(), &element, evidence, is_dotted, is_only_here);
                data.pairs.extend(unlisted.into_iter().map(|child| (*name, child)));
            }
        }
        let mut reached = IndexSet::from_iter([DOCUMENT]);
        let mut next = 0;
        while let Some(&parent) = reached.get_index(next) {
            reached.extend(children.get(&parent).into_iter().flatten().filter(|&&child| !data.has(parent, child)));
            next += 1;
        }
        data.within = parents.into_keys().filter(|name| !reached.contains(name)).collect();
        data
    }

    pub fn has(&self, parent: NameIndex, name: NameIndex) -> bool {
        self.pairs.contains(&(parent, name)) || self.within.contains(&parent)
    }
}
