//! Meets assertions, and the tests that choose a type, by trial: it changes what a test mentions until the validator
//! finds fewer faults. That is enough for the simple ones.

use fastrand::Rng;
use foldhash::{HashMap, HashSet};

use super::draft::{Drafts, Spot, Value};
use crate::collections::IndexSet;
use crate::datatype::{Condition, Text};
use crate::diagnostic::Violation;
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::is_name_char;
use crate::schema::{Grammar, TypeId};
use crate::sorting::Sorting;

/// The elements of all the documents that may be tried.
const MOST_ELEMENTS_TRIED: usize = 3_000_000;
/// For one element: the single changes that are tried, and then the combinations.
const MOST_SINGLES: usize = 300;
const MOST_COMBINATIONS: usize = 300;
const MOST_SPOTS: usize = 20;

#[derive(Clone)]
enum Change {
    Set(Spot, String),
    Add(usize, Name, Value),
    DropAttribute(usize, Name),
    DropElement(usize),
    RepeatElement(usize),
}

pub(super) struct Mender<'a> {
    grammar: &'a Grammar,
    /// The tests that bear on each type.
    conditions: HashMap<TypeId, Vec<&'a Condition>>,
    elements_left: usize,
    rng: Rng,
}

/// The element after its descendants.
fn end_of(drafts: &Drafts, element: usize) -> usize {
    let depth = drafts.0[element].depth;
    element + 1 + drafts.0[element + 1..].iter().take_while(|draft| draft.depth > depth).count()
}

impl Change {
    /// Those of a higher rank go first, since they leave the numbers of the others as they are.
    fn rank(&self) -> (usize, usize) {
        match self {
            Change::Set(..) => (2, 0),
            Change::Add(..) | Change::DropAttribute(..) => (1, 0),
            Change::DropElement(element) | Change::RepeatElement(element) => (0, *element),
        }
    }

    fn apply(&self, drafts: &mut Drafts) {
        match self {
            Change::Set(spot, value) => drafts.set(*spot, value.clone()),
            Change::Add(element, name, value) => {
                drafts.0[*element].attributes.retain(|(own, _)| own != name);
                drafts.0[*element].attributes.push((name.clone(), value.clone()));
            }
            Change::DropAttribute(element, name) => drafts.0[*element].attributes.retain(|(own, _)| own != name),
            Change::DropElement(element) => _ = drafts.0.drain(*element..end_of(drafts, *element)),
            Change::RepeatElement(element) => {
                let copy = drafts.0[*element..end_of(drafts, *element)].to_vec();
                drafts.0.splice(*element..*element, copy);
            }
        }
    }
}

impl<'a> Mender<'a> {
    pub fn new(grammar: &'a Grammar, seed: u64) -> Mender<'a> {
        let mut conditions = HashMap::<TypeId, Vec<&Condition>>::default();
        for (id, element) in grammar.types.iter().enumerate() {
            for assertion in &element.traits.assertions {
                conditions.entry(id).or_default().push(assertion);
            }
            for &chosen in
                element.type_alternatives.iter().chain([&id]).filter(|_| !element.type_alternatives.is_empty())
            {
                let tests = element.traits.type_alternatives.iter().filter_map(|case| case.condition.as_deref());
                conditions.entry(chosen).or_default().extend(tests);
            }
        }
        Mender { grammar, conditions, elements_left: MOST_ELEMENTS_TRIED, rng: Rng::with_seed(seed) }
    }

    /// Returns the faults that are left.
    pub fn mend(
        &mut self,
        drafts: &mut Drafts,
        judge: &dyn Fn(&Drafts) -> Result<Vec<Violation>>,
    ) -> Result<Vec<Violation>> {
        let mut faults = judge(drafts)?;
        let mut hopeless = HashSet::default();
        while let Some(element) = self.suspect(drafts, &faults, &hopeless) {
            match self.improve(drafts, element, faults.len(), judge)? {
                Some(better) => (*drafts, faults) = better,
                None => _ = hopeless.insert(element),
            }
        }
        Ok(faults)
    }

    fn conditions_of(&self, drafts: &Drafts, element: usize) -> impl Iterator<Item = &'a Condition> {
        let types = [drafts.0[element].declared, drafts.0[element].body];
        types.into_iter().filter_map(|id| self.conditions.get(&id)).flatten().copied()
    }

    /// The innermost element with conditions around a fault.
    fn suspect(&self, drafts: &Drafts, faults: &[Violation], hopeless: &HashSet<usize>) -> Option<usize> {
        if self.conditions.is_empty() || self.elements_left == 0 {
            return None;
        }
        let by_line = drafts.by_line();
        let parent =
            |&element: &usize| drafts.0[..element].iter().rposition(|draft| draft.depth < drafts.0[element].depth);
        let around = |fault: &Violation| {
            let mut upward = std::iter::successors(Some(by_line(fault.position.line)), parent);
            upward.find(|&element| self.conditions_of(drafts, element).next().is_some())
        };
        faults.iter().filter_map(around).find(|element| !hopeless.contains(element))
    }

    fn improve(
        &mut self,
        drafts: &Drafts,
        element: usize,
        faults: usize,
        judge: &dyn Fn(&Drafts) -> Result<Vec<Violation>>,
    ) -> Result<Option<(Drafts, Vec<Violation>)>> {
        let mut changes = self.changes(drafts, element);
        if changes.len() > MOST_SINGLES {
            self.rng.shuffle(&mut changes);
        }
        let singles = changes.len().min(MOST_SINGLES);
        for attempt in 0..singles + MOST_COMBINATIONS.min(singles * singles) {
            let mut chosen = match attempt < singles {
                true => vec![&changes[attempt]],
                false => self.rng.choose_multiple(&changes, 2 + attempt % 3),
            };
            chosen.order_by_key(|change| std::cmp::Reverse(change.rank()));
            chosen.dedup_by(|one, other| one.rank().0 == 0 && one.rank() == other.rank());
            let mut changed = drafts.clone();
            chosen.iter().for_each(|change| change.apply(&mut changed));

            let left = judge(&changed)?;
            self.elements_left = self.elements_left.saturating_sub(changed.0.len() + 10);
            if left.len() < faults {
                return Ok(Some((changed, left)));
            }
            if self.elements_left == 0 {
                break;
            }
        }
        Ok(None)
    }

    /// To what its tests mention, in it and below it.
    fn changes(&self, drafts: &Drafts, element: usize) -> Vec<Change> {
        let tests = || self.conditions_of(drafts, element);
        let words: HashSet<&str> =
            tests().flat_map(|condition| condition.test.split(|c| !is_name_char(c) || c == ':')).collect();
        let is_mentioned = |name: &Name| words.contains(&*name.local);
        let within = element..end_of(drafts, element);
        let is_concerned =
            |&spot: &Spot| within.contains(&spot.0) && (spot == (element, None) || is_mentioned(drafts.name(spot)));
        let spots: Vec<Spot> = drafts.spots().into_iter().filter(is_concerned).take(MOST_SPOTS).collect();

        let mut values: IndexSet<String> = tests().flat_map(Condition::telling_values).collect();
        values.extend(spots.iter().map(|&spot| drafts.value(spot).written().to_owned()));
        values.extend((0..within.len().clamp(3, 12)).map(|count| count.to_string()));
        let candidates = |text: &Text| {
            let samples = [0, 1, 100, 10_000].map(|index| text.sample(index));
            Vec::from_iter(
                values.iter().cloned().chain(samples).filter(|value| text.accepts(value)).collect::<IndexSet<_>>(),
            )
        };

        let mut changes = Vec::new();
        for &spot in &spots {
            changes.extend(candidates(&drafts.value(spot).text).into_iter().map(|value| Change::Set(spot, value)));
            changes.extend(
                drafts.value(spot).is_optional.then(|| Change::DropAttribute(spot.0, drafts.name(spot).clone())),
            );
        }
        for (index, draft) in within.clone().zip(&drafts.0[within]).take(MOST_SPOTS) {
            for own in self.grammar.types[draft.body].attributes.declared.iter().filter(|own| is_mentioned(&own.name)) {
                let is_absent = draft.attributes.iter().all(|(name, _)| *name != own.name);
                let add = |given: String| {
                    Change::Add(index, own.name.clone(), Value { given: Some(given), ..Value::optional(&own.value) })
                };
                changes.extend(candidates(&own.value).into_iter().filter(|_| is_absent).map(add));
            }
            if index > element && is_mentioned(&draft.name) {
                changes.extend([Change::DropElement(index), Change::RepeatElement(index)]);
            }
        }
        changes
    }
}
