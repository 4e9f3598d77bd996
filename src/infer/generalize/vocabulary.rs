//! Which names each element takes: those that it has shown, the markup of running text, and new ones.

use foldhash::HashSet;

use super::budget::{Budget, RISK_MULTIPLIER, prior_false_alarms};
use super::data::{self, Data};
use super::evidence::Evidence;
use crate::collections::{IndexMap, IndexSet};
use crate::expr::Name;
use crate::infer::summary::{DOCUMENT, ElementSummary, NameIndex, Summary, Tally};

type Seen = IndexMap<NameIndex, Tally>;

/// What an element lets through besides the names that it lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::infer) enum Opening {
    #[default]
    Closed,
    /// New names of other namespaces than its own.
    Foreign,
    /// Names that are neither misspelt nor misplaced.
    New,
    Any,
}

/// The names of one element's children, or of its attributes.
#[derive(Clone, Default)]
pub(in crate::infer) struct Names {
    pub listed: Seen,
    /// They were not seen here, and may come anywhere.
    pub borrowed: Vec<NameIndex>,
    pub opening: Opening,
    /// Whether its children have neither order nor counts, as markup in running text.
    pub is_loose: bool,
    may_borrow: bool,
    /// Whether it is called by the plural of its only child, which therefore may repeat.
    pub is_list: bool,
}

pub(in crate::infer) struct Vocabulary {
    /// For each rule.
    pub children: Vec<Names>,
    pub attributes: Vec<Names>,
    /// The names that repeat under some parent.
    pub repeated: HashSet<NameIndex>,
    /// The attributes that are missing from some occurrence of an element that has them.
    pub optional: HashSet<NameIndex>,
}

impl Names {
    pub fn is_open(&self) -> bool {
        self.opening != Opening::Closed
    }

    pub fn of_words(element: &ElementSummary, budget: Budget<'_>, closed: bool) -> Names {
        let mut names = Names { listed: element.words.alphabet(), ..Names::default() };
        let singletons = singletons(&names.listed, element, budget.evidence);
        if !closed && !budget.affords(element.tally, singletons) {
            names.opening = Opening::Any;
            let unlisted = data::unlisted(&names.listed, element, budget.evidence, |_| false, |_| true);
            names.listed.retain(|name, _| !unlisted.contains(name));
        }
        names
    }
}

/// The units that brought a name of their own. There are none if only one unit has the element.
fn singletons(seen: &Seen, element: &ElementSummary, evidence: &Evidence) -> f64 {
    if evidence.is_one_off(element.tally) { 0.0 } else { evidence.singletons(seen.values().copied()) as f64 }
}

/// The children or the attributes of all rules.
struct Kind<'a> {
    summary: &'a Summary,
    rules: &'a [(NameIndex, &'a ElementSummary)],
    seen: Vec<Seen>,
    are_attributes: bool,
}

impl Kind<'_> {
    fn closed(&self) -> Vec<Names> {
        self.seen.iter().map(|seen| Names { listed: seen.clone(), ..Names::default() }).collect()
    }

    /// Prior chance of a new child name, estimated from the share of similar elements that have had one. A single such
    /// element is not counted.
    fn new_name_rate(&self, evidence: &Evidence, is_bare: bool) -> f64 {
        let (mut with_new_names, mut all) = (0.0, 1.0);
        for (seen, (_, element)) in self.seen.iter().zip(self.rules) {
            let was_bare = seen.values().all(|&tally| evidence.is_one_off(tally));
            if was_bare == is_bare && !evidence.is_one_off(element.tally) {
                all += 1.0;
                with_new_names += singletons(seen, element, evidence).min(1.0);
            }
        }
        f64::max(with_new_names - 1.0, 0.0) / all
    }

    fn open(&self, budget: Budget<'_>) -> Vec<Names> {
        let evidence = budget.evidence;
        let usual = self.new_name_rate(evidence, false);
        let bare = self.new_name_rate(evidence, true);
        let mut all = self.closed();
        for (names, &(own, element)) in all.iter_mut().zip(self.rules) {
            let is_bare = names.listed.is_empty();
            let false_alarms = singletons(&names.listed, element, evidence) + if is_bare { bare } else { usual };
            names.opening = self.opening(is_bare, element.tally, false_alarms, budget);
            if names.opening == Opening::New && self.are_strangers_foreign(&names.listed, own, element, evidence) {
                names.opening = Opening::Foreign;
            }
        }
        all
    }

    /// `#new` still catches what is misspelt or misplaced, so closing gains little, and for attributes less still.
    fn opening(&self, is_bare: bool, observed: Tally, false_alarms: f64, budget: Budget<'_>) -> Opening {
        let risk_factors = if self.are_attributes { 2 } else { 1 };
        let is_settled = is_bare || budget.affords(observed, RISK_MULTIPLIER.powi(risk_factors) * false_alarms);
        let is_kept_to_the_last = |risk_factors: i32| {
            budget
                .last_resort()
                .affords(observed, RISK_MULTIPLIER.powi(risk_factors) * (false_alarms + prior_false_alarms(-2)))
        };
        let is_leaf = is_bare && !self.are_attributes;
        if !is_kept_to_the_last(-i32::from(self.are_attributes)) {
            Opening::Any
        } else if is_leaf || (is_settled && is_kept_to_the_last(2)) {
            Opening::Closed
        } else {
            Opening::New
        }
    }

    fn are_strangers_foreign(
        &self,
        seen: &Seen,
        own: NameIndex,
        element: &ElementSummary,
        evidence: &Evidence,
    ) -> bool {
        let namespace = |name: NameIndex| &*self.summary.name(name).namespace;
        // The usual children may be of another namespace than their parent, as in UBL.
        let usual =
            seen.iter().filter(|(_, tally)| tally.count >= element.tally.count && !evidence.is_one_off(**tally));
        let at_home: HashSet<&str> = usual.map(|(&name, _)| namespace(name)).chain([namespace(own), ""]).collect();
        let mut strangers = seen.iter().filter(|(_, tally)| evidence.is_one_off(**tally)).peekable();
        !evidence.is_one_off(element.tally)
            && strangers.peek().is_some()
            && strangers.all(|(&name, _)| !at_home.contains(namespace(name)))
    }

    fn drop_data(&self, all: &mut [Names], data: &Data, evidence: &Evidence) {
        for ((names, seen), &(own, element)) in all.iter_mut().zip(&self.seen).zip(self.rules) {
            if self.are_attributes {
                let is_dotted = |name: NameIndex| data::is_dotted(self.summary.name(name));
                let is_plain = |name: NameIndex| self.summary.name(name).namespace.is_empty();
                let unlisted = data::unlisted(&names.listed, element, evidence, is_dotted, is_plain);
                names.listed.retain(|name, _| !unlisted.contains(name));
            } else {
                names.listed.retain(|&name, _| !data.has(own, name));
            }
            let is_stranger = |tally: Tally| names.opening == Opening::Foreign && evidence.is_one_off(tally);
            if seen.iter().any(|(name, &tally)| !names.listed.contains_key(name) && !is_stranger(tally)) {
                names.opening = names.opening.max(Opening::New);
            }
        }
    }

    /// `#new` would take some of the names that are not listed for misplaced or misspelt. Their element takes any.
    fn admit_what_is_not_new(&self, all: &mut [Names]) {
        let roots = self.summary.elements.keys().filter(|(parent, _)| *parent == DOCUMENT && !self.are_attributes);
        let listed = all.iter().flat_map(|names| names.listed.keys().copied());
        let known: IndexSet<NameIndex> = listed.chain(roots.map(|(_, name)| *name)).collect();
        let is_new = |index: &NameIndex| {
            let others = known.iter().map(|&other| self.summary.name(other));
            !known.contains(index) && self.summary.name(*index).is_new_among(others, self.are_attributes)
        };
        for (names, seen) in all.iter_mut().zip(&self.seen) {
            if !seen.keys().filter(|name| !names.listed.contains_key(*name)).all(is_new) {
                names.opening = Opening::Any;
            }
            // No wildcard takes these.
            let reserved = seen
                .iter()
                .filter(|(name, _)| *self.summary.name(**name).namespace == *crate::expr::name::XSI_NAMESPACE);
            if self.are_attributes {
                names.listed.extend(reserved);
            }
        }
    }

    fn names(&self, data: &Data, budget: Budget<'_>, closed: bool) -> Vec<Names> {
        if closed {
            return self.closed();
        }
        let mut all = self.open(budget);
        self.drop_data(&mut all, data, budget.evidence);
        self.admit_what_is_not_new(&mut all);
        all
    }
}

impl Vocabulary {
    /// `rules` has each rule's element and what it is learnt from.
    pub fn new(
        summary: &Summary,
        rules: &[(NameIndex, &ElementSummary)],
        data: &Data,
        budget: Budget<'_>,
        closed: bool,
    ) -> Vocabulary {
        let kind = |are_attributes: bool, seen: fn(&ElementSummary) -> Seen| Kind {
            summary,
            rules,
            seen: rules.iter().map(|(_, element)| seen(element)).collect(),
            are_attributes,
        };
        let of_children = kind(false, |element| element.words.alphabet());
        let of_attributes = kind(true, |element| {
            element.attributes.iter().map(|(&name, attribute)| (name, attribute.values.tally)).collect()
        });
        let mut children = of_children.names(data, budget, closed);
        let (mut repeated, mut optional) = (HashSet::default(), HashSet::default());
        for ((own, element), (names, seen)) in rules.iter().zip(children.iter_mut().zip(&of_children.seen)) {
            for word in element.words.kept.keys() {
                let mut before = HashSet::default();
                repeated.extend(word.iter().filter(|&&name| !before.insert(name)));
            }
            names.is_list = seen.len() == 1
                && budget.evidence.min_support.is_none()
                && seen.keys().all(|&only| is_plural(summary.name(*own), summary.name(only)));
            if names.is_list
                && names.opening == Opening::New
                && !seen.values().any(|&tally| budget.evidence.is_one_off(tally))
            {
                names.opening = Opening::Closed;
            }
            let lacking = element.attributes.iter().filter(|(_, attribute)| attribute.written < element.tally.count);
            optional.extend(lacking.map(|(name, _)| *name));
        }
        for (names, (_, element)) in children.iter_mut().zip(rules).filter(|(_, (_, element))| element.holds_text()) {
            // Markup has shown all that it may be only when it has been seen very often.
            names.may_borrow = names.is_open() || !budget.affords(element.tally, prior_false_alarms(3));
            names.is_loose = names.may_borrow || names.listed.keys().any(|name| repeated.contains(name));
        }
        if !closed {
            borrow_markup(&mut children);
        }
        Vocabulary { children, attributes: of_attributes.names(data, budget, closed), repeated, optional }
    }
}

fn is_plural(many: &Name, one: &Name) -> bool {
    let ending = many.local.strip_prefix(&*one.local);
    let with_y = || many.local.strip_suffix("ies").is_some_and(|stem| one.local.strip_suffix('y') == Some(stem));
    matches!(ending, Some("s" | "es" | "List" | "-list")) || with_y()
}

/// Running text takes the same markup wherever it stands, but a sample shows only some in each place. So elements with
/// text among their children share the names of those that they already share some with.
fn borrow_markup(children: &mut [Names]) {
    let is_prose = |names: &Names| names.is_loose && !names.listed.is_empty();
    let prose: Vec<usize> = (0..children.len()).filter(|&index| is_prose(&children[index])).collect();
    let mut kin = petgraph::unionfind::UnionFind::<usize>::new(children.len());
    let mut first_holder: IndexMap<NameIndex, usize> = IndexMap::default();
    for &index in &prose {
        for &name in children[index].listed.keys() {
            kin.union(*first_holder.entry(name).or_insert(index), index);
        }
    }
    for index in prose {
        if !children[index].may_borrow {
            continue;
        }
        let of_kin = first_holder.iter().filter(|(_, holder)| kin.equiv(**holder, index)).map(|(&name, _)| name);
        children[index].borrowed = of_kin.filter(|name| !children[index].listed.contains_key(name)).collect();
    }
}
