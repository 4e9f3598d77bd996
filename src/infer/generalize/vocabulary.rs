//! Which names each element takes: those that it has shown, those of its kin, and new ones.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::evidence::Evidence;
use crate::expr::Name;
use crate::infer::summary::{DOCUMENT, ElementSummary, NameIndex, Summary, Tally};

/// With more one-off names than this, and than names that recur, the names are data and are not listed.
const MOST_ONE_OFFS: usize = 12;
/// A vocabulary is unsettled as a whole only if this many of its elements are.
const FEWEST_SOURCES: usize = 4;
/// Each is compared with each.
const MOST_CONTAINERS: usize = 500;
/// An element is open if this share of its documents brought a name that no other has.
const OPEN_SHARE: f64 = 0.03;
/// Running text with less weight than this has shown neither the order nor the counts of its markup.
const LEAST_WEIGHT_OF_PROSE: f64 = 50.0;
/// Containers are kin if they share two names that repeat, and this part of the names of the smaller.
const KIN_SHARE: f64 = 0.2;

/// When a vocabulary is unsettled, and which of its elements have then shown too little.
struct Unsettled {
    surprises_per_document: f64,
    fewer_units_than: u64,
}

const CHILDREN: Unsettled = Unsettled { surprises_per_document: 0.3, fewer_units_than: 10 };
/// Formats have more optional attributes than children, and a new one breaks no order or count.
const ATTRIBUTES: Unsettled = Unsettled { surprises_per_document: 0.1, fewer_units_than: 30 };

/// The names of one element's children, or of its attributes.
#[derive(Clone, Default)]
pub(in crate::infer) struct Names {
    pub listed: IndexMap<NameIndex, Tally>,
    /// They were not seen here, and may come anywhere.
    pub borrowed: Vec<NameIndex>,
    pub is_open: bool,
    /// Whether all that documents keep bringing is of other namespaces than the element's.
    pub are_foreign: bool,
    /// Whether its children have neither order nor counts, as markup in running text.
    pub is_loose: bool,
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
    pub fn new(seen: IndexMap<NameIndex, Tally>, element: &ElementSummary, evidence: &Evidence, closed: bool) -> Names {
        let (units, surprises) = (evidence.units(element.tally), evidence.surprises(seen.values().copied()));
        let keeps_bringing = surprises as f64 >= f64::max(1.0, OPEN_SHARE * units as f64);
        let mut names = Names {
            is_open: !closed && !seen.is_empty() && keeps_bringing && units > 1,
            listed: seen,
            ..Names::default()
        };
        let one_offs = names.listed.values().filter(|&&tally| evidence.is_one_off(tally)).count();
        if names.is_open
            && units > 2
            && one_offs > MOST_ONE_OFFS
            && 2 * one_offs > names.listed.len()
            && 2 * surprises >= units.min(6)
        {
            names.listed.retain(|_, tally| !evidence.is_one_off(*tally));
        }
        names
    }
}

impl Vocabulary {
    /// `rules` has each rule's element and what it is learnt from.
    pub fn new(
        summary: &Summary,
        rules: &[(NameIndex, &ElementSummary)],
        evidence: &Evidence,
        closed: bool,
    ) -> Vocabulary {
        let seen_children: Vec<IndexMap<NameIndex, Tally>> =
            rules.iter().map(|(_, element)| element.words.alphabet()).collect();
        let seen_attributes: Vec<IndexMap<NameIndex, Tally>> = rules
            .iter()
            .map(|(_, element)| element.attributes.iter().map(|(&name, each)| (name, each.values.tally)).collect())
            .collect();
        let decide = |all: &[IndexMap<NameIndex, Tally>]| -> Vec<Names> {
            let names = |(seen, (own, element)): (&IndexMap<NameIndex, Tally>, &(NameIndex, &ElementSummary))| {
                // The usual children may be of another namespace than their parent, as in UBL.
                let usual =
                    seen.iter().filter(|(_, tally)| tally.count == element.tally.count && evidence.units(**tally) > 1);
                let at_home: Vec<&str> = usual
                    .map(|(name, _)| name)
                    .chain([own])
                    .map(|&name| &*summary.name(name).namespace)
                    .chain([""])
                    .collect();
                let is_foreign = |name: &NameIndex| !at_home.contains(&&*summary.name(*name).namespace);
                let mut one_offs =
                    seen.iter().filter(|(_, tally)| evidence.is_one_off(**tally)).map(|(name, _)| name).peekable();
                let are_foreign = one_offs.peek().is_some() && one_offs.all(is_foreign);
                Names { are_foreign, ..Names::new(seen.clone(), element, evidence, closed) }
            };
            all.iter().zip(rules).map(names).collect()
        };
        let (mut children, mut attributes) = (decide(&seen_children), decide(&seen_attributes));
        let roots = summary.elements.keys().filter(|(parent, _)| *parent == DOCUMENT).map(|(_, name)| *name);
        list_what_is_not_new(summary, &mut children, &seen_children, roots.collect(), false);
        list_what_is_not_new(summary, &mut attributes, &seen_attributes, IndexSet::new(), true);
        let (mut repeated, mut optional) = (HashSet::default(), HashSet::default());
        for ((own, element), (names, seen)) in rules.iter().zip(children.iter_mut().zip(&seen_children)) {
            for word in element.words.kept.keys() {
                let mut before = HashSet::default();
                repeated.extend(word.iter().filter(|&&name| !before.insert(name)));
            }
            names.is_list = seen.len() == 1
                && evidence.min_support.is_none()
                && seen.keys().all(|&only| is_plural(summary.name(*own), summary.name(only)));
            optional.extend(
                element.attributes.iter().filter(|(_, each)| each.written < element.tally.count).map(|(name, _)| *name),
            );
            names.is_loose = element.with_text.count > 0
                && (evidence.weight(element.tally) < LEAST_WEIGHT_OF_PROSE || names.is_open);
        }
        if !closed {
            borrow_from_kin(&mut children, rules);
            open_if_unsettled(&mut children, rules, evidence, &CHILDREN);
            open_if_unsettled(&mut attributes, rules, evidence, &ATTRIBUTES);
            borrow_from_containers(&mut children, &repeated);
        }
        Vocabulary { children, attributes, repeated, optional }
    }
}

fn is_plural(many: &Name, one: &Name) -> bool {
    let ending = many.local.strip_prefix(&*one.local);
    let with_y = || many.local.strip_suffix("ies").is_some_and(|stem| one.local.strip_suffix('y') == Some(stem));
    matches!(ending, Some("s" | "es" | "List" | "-list")) || with_y()
}

/// A name that was left to `#new` must be listed after all if that would take it for misplaced or misspelt.
fn list_what_is_not_new(
    summary: &Summary,
    all: &mut [Names],
    seen: &[IndexMap<NameIndex, Tally>],
    mut known: IndexSet<NameIndex>,
    are_attributes: bool,
) {
    known.extend(all.iter().flat_map(|names| names.listed.keys()));
    let left_out =
        all.iter().zip(seen).flat_map(|(names, seen)| seen.keys().filter(|name| !names.listed.contains_key(*name)));
    let mut unlisted: IndexSet<NameIndex> = left_out.copied().filter(|name| !known.contains(name)).collect();
    let mut next = 0;
    while let Some(name) = known.get_index(next).map(|&name| summary.name(name)).filter(|_| !unlisted.is_empty()) {
        let is_reserved = |other: &Name| are_attributes && *other.namespace == *crate::expr::name::XSI_NAMESPACE;
        known.extend(unlisted.extract_if(.., |&other| {
            summary.name(other).is_mistaken_for(name, are_attributes) || is_reserved(summary.name(other))
        }));
        next += 1;
    }
    for (names, seen) in all.iter_mut().zip(seen).filter(|(names, seen)| names.listed.len() < seen.len()) {
        names.listed =
            seen.iter().filter(|(name, _)| known.contains(*name)).map(|(&name, &tally)| (name, tally)).collect();
    }
}

/// Running text takes the same markup wherever it stands, but a sample shows only some in each place. So elements with
/// text among their children share the names of those that they already share some with.
fn borrow_from_kin(children: &mut [Names], rules: &[(NameIndex, &ElementSummary)]) {
    let prose: Vec<usize> =
        (0..rules.len()).filter(|&index| children[index].is_loose && !children[index].listed.is_empty()).collect();
    let (mut kin, mut first_holder) = (petgraph::unionfind::UnionFind::<usize>::new(rules.len()), HashMap::default());
    let mut markup: IndexSet<NameIndex> = IndexSet::new();
    for &index in &prose {
        for &name in children[index].listed.keys() {
            kin.union(*first_holder.entry(name).or_insert(index), index);
            markup.insert(name);
        }
    }
    for &index in &prose {
        let is_lacking =
            |name: &NameIndex| kin.equiv(first_holder[name], index) && !children[index].listed.contains_key(name);
        children[index].borrowed = markup.iter().copied().filter(is_lacking).collect();
    }
}

/// Open containers that have children in common, as a chapter and a section do, share the rest.
fn borrow_from_containers(children: &mut [Names], repeated: &HashSet<NameIndex>) {
    let is_container = |&index: &usize| children[index].is_open && !children[index].is_loose;
    let containers: Vec<usize> = (0..children.len()).filter(is_container).take(MOST_CONTAINERS).collect();
    for &index in &containers {
        let own = &children[index].listed;
        let is_kin = |theirs: &&IndexMap<NameIndex, Tally>| {
            let shared = own.keys().filter(|name| theirs.contains_key(*name) && repeated.contains(*name)).count();
            shared >= 2 && shared as f64 >= KIN_SHARE * own.len().min(theirs.len()) as f64
        };
        let names = containers.iter().map(|&other| &children[other].listed).filter(is_kin).flat_map(IndexMap::keys);
        let borrowed: IndexSet<NameIndex> = names.filter(|name| !own.contains_key(*name)).copied().collect();
        children[index].borrowed = borrowed.into_iter().collect();
    }
}

/// Where documents keep bringing new names all over, an element that few of them have has not shown all of its own.
fn open_if_unsettled(all: &mut [Names], rules: &[(NameIndex, &ElementSummary)], evidence: &Evidence, bar: &Unsettled) {
    let Some(documents) = evidence.documents else { return };
    let units = |index: usize| evidence.units(rules[index].1.tally);
    let shown_twice = (0..rules.len()).filter(|&index| units(index) > 1);
    let surprises: Vec<u64> = shown_twice
        .map(|index| evidence.surprises(all[index].listed.values().copied()))
        .filter(|&count| count > 0)
        .collect();
    if surprises.len() >= FEWEST_SOURCES
        && surprises.iter().sum::<u64>() as f64 >= bar.surprises_per_document * documents as f64
    {
        for (index, names) in all.iter_mut().enumerate() {
            names.is_open |=
                units(index) < bar.fewer_units_than.min(documents) && !names.listed.is_empty() && !names.is_list;
        }
    }
}
