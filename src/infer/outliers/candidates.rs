//! Picks the rare facts of a summary, and gathers the clues about each.

use std::borrow::Cow;

use foldhash::HashMap;

use super::departure::{Advice, Departure, Fact};
use super::odds::{Clues, weight_in_variety};
use super::scope::{Scope, roots};
use crate::collections::IndexMap;
use crate::expr::name::is_near_miss;
use crate::infer::generalize::counts_documents;
use crate::infer::summary::{DOCUMENT, ElementSummary, Forms, NameIndex, Summary, Tally, Values};
use crate::sorting::Sorting;

/// A fact is rare if at most so many units show it, or one in so many; and if thrice as many speak against it.
const A_FEW: u64 = 3;
const RARITY: u64 = 25;
const MOST_SHOWING: u64 = 1_000;
/// Elements of one document repeat each other, so this many are worth one document.
const ELEMENTS_FOR_A_DOCUMENT: f64 = 100.0;
/// A rare name is compared with so many of the commonest, and so are the other elements that have it.
const MOST_COMPARED: usize = 200;
const MOST_HOMES: usize = 20;

const FORMS: [(Forms, &str); 13] = [
    (Forms::BOOLEAN, "true or false"),
    (Forms::DOUBLE, "a number"),
    (Forms::INTEGER, "a number"),
    (Forms::DATE, "a date"),
    (Forms::PARTIAL_DATE, "a date"),
    (Forms::DATE_TIME, "a date with a time"),
    (Forms::TIME, "a time"),
    (Forms::DURATION, "a duration"),
    (Forms::DIGITS, "digits"),
    (Forms::VERSION, "numbers and dots"),
    (Forms::LENGTH, "a length"),
    (Forms::COLOR, "a colour"),
    (Forms::URI, "a URI"),
];

/// How much is rare among the facts of one kind in one scope.
struct Variety {
    all: f64,
    by_first_document: HashMap<u32, f64>,
}

struct Finder<'a> {
    summary: &'a Summary,
    counts_documents: bool,
    pooled: &'a IndexMap<NameIndex, Scope<'a>>,
    /// For children and for attributes: the elements that have each name, with its units there, the commonest first.
    homes: [HashMap<NameIndex, Vec<(NameIndex, u64)>>; 2],
    /// What each name is under each of its parents.
    places: HashMap<NameIndex, Vec<&'a ElementSummary>>,
    found: Vec<(Departure, Clues)>,
}

impl Finder<'_> {
    fn units(&self, tally: Tally) -> u64 {
        if self.counts_documents {
            u64::from(tally.documents()).min(self.summary.documents.len() as u64)
        } else {
            tally.count
        }
    }

    fn variety(&self, scope: &Scope<'_>, tallies: impl Iterator<Item = Tally>) -> Variety {
        let (mut variety, all) =
            (Variety { all: 0.0, by_first_document: HashMap::default() }, self.units(scope.element.tally));
        for tally in tallies {
            let weight = weight_in_variety(self.units(tally), all);
            variety.all += weight;
            *variety.by_first_document.entry(tally.first_document).or_default() +=
                if self.units(tally) <= A_FEW { weight } else { 0.0 };
        }
        variety
    }

    /// Without the fact itself, and without those that the same slip may have caused.
    fn variety_beside(&self, variety: &Variety, tally: Tally) -> f64 {
        let units = self.units(tally);
        let own = match variety.by_first_document.get(&tally.first_document) {
            Some(weight) if self.counts_documents && units <= A_FEW => *weight,
            _ => 1.0 / (units as f64).sqrt(),
        };
        (variety.all - own).max(0.0)
    }

    /// `among` are the occurrences that could show it, with those that do. `None` if it is not rare.
    fn lopsidedness(&self, scope: &Scope<'_>, tally: Tally, among: Tally) -> Option<f64> {
        let ratio = |showing: u64, all: u64| {
            let against = all.saturating_sub(showing);
            let is_rare =
                (1..=A_FEW.max(against / RARITY).min(MOST_SHOWING)).contains(&showing) && against >= 3 * showing;
            is_rare.then(|| against as f64 / (showing as f64).powi(2))
        };
        let by_units = ratio(self.units(tally), self.units(among).min(self.units(scope.element.tally)))?;
        Some(by_units.max(ratio(tally.count, among.count).unwrap_or(0.0) / ELEMENTS_FOR_A_DOCUMENT))
    }

    fn add(&mut self, scope: &Scope<'_>, (fact, advice): (Fact, Advice), tally: Tally, mut clues: Clues) {
        let everywhere = scope.parent.map(|_| self.pooled[&scope.name].tally_of(&fact));
        clues.is_usual_under_other_parents =
            everywhere.is_some_and(|all| all.is_none_or(|all| all.count > tally.count));
        let (name, parent, units) = (scope.name, scope.parent, self.units(tally));
        self.found
            .push((Departure { name, parent, fact, advice, tally, units, score: 0.0, is_consequence: false }, clues));
    }

    fn examine(&mut self, scope: &Scope<'_>) {
        self.names(scope, false);
        self.names(scope, true);
        self.absences(scope);
        self.repetitions(scope);
        self.orders(scope);
        let element = &scope.element;
        if let Some(lopsidedness) = self.lopsidedness(scope, element.with_text, element.tally) {
            let clues = Clues { lopsidedness, is_text_between_children: !element.words.is_empty(), ..Clues::default() };
            self.add(scope, (Fact::Text, Advice::None), element.with_text, clues);
        } else if 2 * element.values.tally.count > element.tally.count {
            self.values(scope, None, &element.values);
        }
        element.attributes.iter().for_each(|(&name, attribute)| self.values(scope, Some(name), &attribute.values));
    }

    fn commonest<T: Copy>(&self, items: impl Iterator<Item = (T, Tally)>) -> Vec<(T, u64)> {
        let mut items: Vec<(T, u64)> =
            items.map(|(item, tally)| (item, self.units(tally))).filter(|(_, units)| *units > 1).collect();
        items.order_by_key(|(_, units)| std::cmp::Reverse(*units));
        items.truncate(MOST_COMPARED);
        items
    }

    fn names(&mut self, scope: &Scope<'_>, are_attributes: bool) {
        let (summary, all, names) = (self.summary, scope.element.tally, scope.names(are_attributes));
        let common = self.commonest(names.iter().map(|(&name, &tally)| (name, tally)));
        let variety = self.variety(scope, names.values().copied());
        // The more children a record has, the more can slip, so its variety counts for less.
        let usual = common.iter().filter(|(_, units)| 10 * units >= self.units(all)).count();
        let share = if are_attributes || scope.element.is_running_text() { 1.0 } else { 1.0 / (1 + usual) as f64 };
        for (&name, &tally) in names {
            let Some(lopsidedness) = self.lopsidedness(scope, tally, self.like_it(scope, name, are_attributes)) else {
                continue;
            };
            let units = self.units(tally);
            let is_meant = |&&(other, theirs): &&(NameIndex, u64)| {
                theirs >= 2 * units && summary.name(name).is_mistaken_for(summary.name(other), are_attributes)
            };
            let meant = common
                .iter()
                .filter(is_meant)
                .map(|(other, _)| *other)
                .find(|&other| self.may_stand_for(scope, name, other, are_attributes));
            let homes = self.homes[usize::from(are_attributes)].get(&name).into_iter().flatten();
            let homes: Vec<NameIndex> = homes
                .filter(|(home, theirs)| *home != scope.name && *theirs >= 2 * units)
                .map(|(home, _)| *home)
                .take(MOST_HOMES)
                .collect();
            let is_adjacent =
                |home: &NameIndex| names.contains_key(home) || summary.elements.contains_key(&(*home, scope.name));
            let adjacent = homes.iter().copied().find(is_adjacent).filter(|_| !are_attributes);
            let own = summary.elements.get(&(scope.name, name)).filter(|_| !are_attributes);
            let clues = Clues {
                lopsidedness,
                variety: share * self.variety_beside(&variety, tally),
                is_addition: true,
                is_near_miss: meant.is_some(),
                is_one_level_off: adjacent.is_some(),
                is_usual_far_away: adjacent.or(meant).is_none() && !homes.is_empty(),
                has_structure: adjacent.or(meant).is_none()
                    && own.is_some_and(|own| !own.words.is_empty() || !own.attributes.is_empty()),
                kinship: homes
                    .iter()
                    .map(|home| self.kinship(&common, &self.pooled[home], name, are_attributes))
                    .fold(0.0, f64::max),
                ..Clues::default()
            };
            let advice =
                meant.map(Advice::Name).or(adjacent.or(homes.first().copied()).map(Advice::Home)).unwrap_or_default();
            // Another root is another kind of document, unless it is a slip.
            if scope.name != DOCUMENT || meant.is_some() {
                self.add(
                    scope,
                    (if are_attributes { Fact::Attribute(name) } else { Fact::Child(name) }, advice),
                    tally,
                    clues,
                );
            }
        }
    }

    /// The occurrences to judge a name by. An element that is a record under some parents and a leaf under others is two
    /// things, and the leaves say nothing about the children of the record.
    fn like_it(&self, scope: &Scope<'_>, name: NameIndex, is_attribute: bool) -> Tally {
        let has_it = |place: &&&ElementSummary| {
            if is_attribute {
                place.attributes.contains_key(&name)
            } else {
                place.words.kept.keys().any(|word| word.contains(&name))
            }
        };
        let is_record = |place: &&ElementSummary| {
            2 * place.values.tally.count < place.tally.count && self.units(place.tally) > A_FEW
        };
        let places = self.places.get(&scope.name).filter(|_| scope.parent.is_none()).map_or(&[][..], |places| places);
        let has_leaves = places.iter().any(|place| place.words.is_empty());
        if has_leaves && places.iter().find(has_it).is_some_and(is_record) {
            return places.iter().filter(|place| !place.words.is_empty()).map(|place| place.tally).sum();
        }
        scope.element.tally
    }

    /// A misspelt name takes the place of the right one, so the two are not found together, unless that is a list.
    fn may_stand_for(&self, scope: &Scope<'_>, name: NameIndex, other: NameIndex, is_attribute: bool) -> bool {
        if is_attribute {
            return scope.attributes[&other].count < scope.element.tally.count;
        }
        let has_both = scope.element.words.kept.keys().any(|word| word.contains(&name) && word.contains(&other));
        scope.element.is_running_text() || self.often_repeats(scope, other) || !has_both
    }

    /// The share of their names that both have, without the one in question.
    fn kinship(&self, common: &[(NameIndex, u64)], home: &Scope<'_>, name: NameIndex, are_attributes: bool) -> f64 {
        let theirs = home.names(are_attributes);
        let is_theirs =
            |other: &NameIndex| *other != name && theirs.get(other).is_some_and(|&tally| self.units(tally) > 1);
        let own = || common.iter().map(|(other, _)| other).filter(|other| **other != name);
        let shared = own().filter(|other| is_theirs(other)).count();
        let either = own().count() + theirs.keys().take(10 * MOST_COMPARED).filter(|other| is_theirs(other)).count();
        shared as f64 / either.saturating_sub(shared).max(shared).max(1) as f64
    }

    fn often_repeats(&self, scope: &Scope<'_>, name: NameIndex) -> bool {
        scope.profile.repeated.get(&name).is_some_and(|&tally| self.units(tally) > A_FEW)
    }

    /// Each fact comes with its tally, the occurrences that could show it, and whether it concerns a list.
    fn add_breaks(&mut self, scope: &Scope<'_>, facts: Vec<(Fact, Tally, Tally, bool)>) {
        let variety = self.variety(scope, facts.iter().map(|fact| fact.1));
        for (fact, tally, among, is_of_a_list) in facts {
            if let Some(lopsidedness) = self.lopsidedness(scope, tally, among) {
                let clues = Clues {
                    lopsidedness,
                    variety: self.variety_beside(&variety, tally),
                    is_of_a_list,
                    ..Clues::default()
                };
                self.add(scope, (fact, Advice::None), tally, clues);
            }
        }
    }

    fn absences(&mut self, scope: &Scope<'_>) {
        let element = &scope.element;
        // Most occurrences must have it, and not only most documents.
        let is_exception = |fact: &(Fact, Tally, Tally, bool)| 2 * fact.1.count < element.tally.count;
        let children = scope
            .profile
            .lacking
            .iter()
            .map(|(&name, &tally)| (Fact::NoChild(name), tally, element.tally, self.often_repeats(scope, name)));
        self.add_breaks(scope, children.filter(is_exception).collect());
        let attributes = element
            .attributes
            .iter()
            .map(|(&name, own)| (Fact::NoAttribute(name), element.lacking(own), element.tally, false));
        self.add_breaks(scope, attributes.filter(is_exception).collect());
    }

    fn repetitions(&mut self, scope: &Scope<'_>) {
        let repeats_elsewhere = |name: NameIndex| {
            let homes = self.homes[0].get(&name).into_iter().flatten().take(MOST_HOMES);
            homes
                .filter(|(home, _)| *home != scope.name)
                .any(|(home, _)| self.pooled[home].profile.repeated.contains_key(&name))
        };
        let facts = scope.profile.repeated.iter().map(|(&name, &tally)| {
            (Fact::Repeated(name), tally, scope.profile.children[&name], repeats_elsewhere(name))
        });
        self.add_breaks(scope, facts.collect());
    }

    fn orders(&mut self, scope: &Scope<'_>) {
        let (orders, mut facts) = (&scope.profile.orders, Vec::new());
        for (&(first, second), &tally) in orders {
            let Some(&(mut both)) =
                orders.get(&(second, first)).filter(|usual| (usual.count, first) > (tally.count, second))
            else {
                continue;
            };
            both.add(tally);
            facts.push((
                Fact::Order(first, second),
                tally,
                both,
                self.often_repeats(scope, first) || self.often_repeats(scope, second),
            ));
        }
        self.add_breaks(scope, facts);
    }

    fn values(&mut self, scope: &Scope<'_>, attribute: Option<NameIndex>, values: &Values) {
        if self.units(values.tally) <= A_FEW {
            return;
        }
        let shapes = values.shapes();
        let is_rare = |(_, tally): &(&str, Tally)| self.lopsidedness(scope, *tally, values.tally).is_some();
        let forms = FORMS
            .iter()
            .filter(|(form, _)| shapes.suggest(*form))
            .filter_map(|&(form, noun)| Some((shapes.lacking(form)?, noun, form)));
        let typed = forms
            .filter(|(exceptions, ..)| exceptions.iter().all(is_rare))
            .min_by_key(|(exceptions, ..)| exceptions.len());
        let listed: Vec<(&str, Tally)> =
            values.distinct.iter().flatten().map(|(value, tally)| (&**value, *tally)).collect();
        let common = self.commonest(listed.iter().copied());
        // URIs and versions are habits more often than rules.
        let is_typed = typed.as_ref().is_some_and(|(.., form)| ![Forms::URI, Forms::VERSION].contains(form));
        let (mut suspects, form) = typed.map_or((listed, None), |(exceptions, noun, _)| (exceptions, Some(noun)));
        suspects.extend((values.empty.count > 0).then_some(("", values.empty)));
        let variety = self.variety(scope, suspects.iter().map(|(_, tally)| *tally));
        for (value, tally) in suspects {
            let Some(lopsidedness) = self.lopsidedness(scope, tally, values.tally) else { continue };
            let meant =
                common.iter().find(|(other, units)| *units >= 2 * self.units(tally) && is_near_miss(value, other));
            let clues = Clues {
                lopsidedness,
                variety: self.variety_beside(&variety, tally),
                is_addition: !is_typed && !value.is_empty(),
                is_near_miss: meant.is_some(),
                is_mere_value: !is_typed || value.is_empty(),
                ..Clues::default()
            };
            let advice =
                meant.map(|(other, _)| Advice::Value((*other).into())).or(form.map(Advice::Form)).unwrap_or_default();
            self.add(scope, (Fact::Value(attribute, value.into()), advice), tally, clues);
        }
    }
}

/// Those under all parents come first. None has its score yet.
pub(super) fn of(summary: &Summary) -> Vec<(Departure, Clues)> {
    let by_name = summary.by_name();
    let pool = |(name, places): &'_ (NameIndex, Vec<(NameIndex, _)>)| {
        (*name, Scope::new(*name, None, ElementSummary::pooled(&Vec::from_iter(places.iter().map(|place| place.1)))))
    };
    let pooled: IndexMap<NameIndex, Scope<'_>> = by_name.iter().map(pool).collect();
    let mut finder = Finder {
        summary,
        counts_documents: counts_documents(summary),
        pooled: &pooled,
        homes: Default::default(),
        places: by_name.iter().map(|(name, places)| (*name, places.iter().map(|place| place.1).collect())).collect(),
        found: Vec::new(),
    };
    for are_attributes in [false, true] {
        let mut homes: HashMap<NameIndex, Vec<(NameIndex, u64)>> = HashMap::default();
        for scope in pooled.values() {
            scope
                .names(are_attributes)
                .iter()
                .for_each(|(&name, &tally)| homes.entry(name).or_default().push((scope.name, finder.units(tally))));
        }
        homes.values_mut().for_each(|own| own.order_by_key(|(_, units)| std::cmp::Reverse(*units)));
        finder.homes[usize::from(are_attributes)] = homes;
    }
    finder.names(&roots(summary), false);
    pooled.values().for_each(|scope| finder.examine(scope));
    for (name, places) in by_name.iter().filter(|(_, places)| places.len() > 1) {
        for &(parent, element) in places.iter().filter(|(_, element)| element.tally.count > A_FEW) {
            finder.examine(&Scope::new(*name, Some(parent), Cow::Borrowed(element)));
        }
    }
    finder.found
}
