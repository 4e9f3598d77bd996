//! Groups documents into families, each of which is to have one schema.
//!
//! Documents with the same root are one family, unless some folders use that root with other names below it. Different
//! roots of one namespace are joined where they share a folder and much of their vocabulary, as Android's layouts do.

use std::collections::BTreeMap;

use foldhash::HashSet;
use petgraph::unionfind::UnionFind;

use super::repository::Repository;
use crate::collections::IndexMap;
use crate::error::Result;
use crate::expr::Name;
use crate::reader::Session;
use crate::sorting::Sorting;
use crate::xml::{Context, Input, NameId, ReadOptions, Sink, Tag};

/// A family has enough evidence with so many documents, or with so many elements in fewer.
const LEAST_DOCUMENTS: usize = 3;
const LEAST_ELEMENTS: u64 = 100;
/// The share of the smaller vocabulary that two groups must have in common to be joined: with one root, or where one of
/// them has too little evidence alone; and otherwise.
const SOME_OVERLAP: f64 = 0.2;
const MUCH_OVERLAP: f64 = 0.5;
/// More would make the entry of a family too long to read.
const MOST_FOLDERS: usize = 8;
/// A group is compared only with so many of the largest, which keeps the time linear.
const MOST_COMPARISONS: usize = 20;

#[derive(Default)]
pub(super) struct Family {
    pub inputs: Vec<Input>,
    pub namespace: String,
    /// With how many documents each has.
    pub roots: BTreeMap<String, usize>,
    pub folders: BTreeMap<String, usize>,
    /// Whether its root has another family in other folders.
    pub is_bound_to_folders: bool,
    /// The local names of its attributes, and of its elements below the roots.
    vocabulary: HashSet<String>,
    elements: u64,
}

#[derive(Default)]
struct Vocabulary {
    seen: HashSet<NameId>,
    names: HashSet<String>,
    elements: u64,
}

impl Sink for Vocabulary {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let own = (self.elements > 0).then_some(tag.name);
        for name in tag.attributes.iter().map(|attribute| attribute.name).chain(own) {
            if self.seen.insert(name) {
                self.names.insert(context.names().name(name).local.to_string());
            }
        }
        self.elements += 1;
        Ok(())
    }

    fn text(&mut self, _: &str, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }
}

impl Family {
    pub fn has_enough_evidence(&self) -> bool {
        self.inputs.len() >= LEAST_DOCUMENTS || self.elements >= LEAST_ELEMENTS
    }

    fn overlap(&self, other: &Family) -> f64 {
        match self.vocabulary.len().min(other.vocabulary.len()) {
            0 => SOME_OVERLAP,
            smaller => self.vocabulary.intersection(&other.vocabulary).count() as f64 / smaller as f64,
        }
    }

    fn absorb(&mut self, other: Family) {
        self.inputs.extend(other.inputs);
        self.namespace = other.namespace;
        other.roots.into_iter().for_each(|(root, count)| *self.roots.entry(root).or_default() += count);
        other.folders.into_iter().for_each(|(folder, count)| *self.folders.entry(folder).or_default() += count);
        self.vocabulary.extend(other.vocabulary);
        self.elements += other.elements;
    }
}

fn largest_first(families: &mut [Family]) {
    families.order_by_key(|family| std::cmp::Reverse(family.inputs.len()));
}

/// Those that are bound to folders come first, since the first entry that fits a document is used.
pub(super) fn group(repository: &Repository<'_>, documents: &[(Name, Input)], options: &ReadOptions) -> Vec<Family> {
    let session = Session::new(options);
    let read = |(_, input): &(Name, Input)| {
        let mut vocabulary = Vocabulary::default();
        _ = session.read_dyn(input, &mut vocabulary);
        vocabulary
    };
    let mut by_root: IndexMap<&Name, BTreeMap<String, Family>> = IndexMap::default();
    let mut in_order = documents.iter();
    let Ok(()) = crate::parallel::for_each_in_order(documents, options.thread_count(), read, |_, vocabulary| {
        if let Some((root, input)) = in_order.next() {
            let folder =
                repository.name_of(input).rsplit_once('/').map(|(folder, _)| folder.to_owned()).unwrap_or_default();
            by_root.entry(root).or_default().entry(folder.clone()).or_default().absorb(Family {
                inputs: vec![input.clone()],
                namespace: root.namespace.to_string(),
                roots: [(root.local.to_string(), 1)].into(),
                folders: [(folder, 1)].into(),
                is_bound_to_folders: false,
                vocabulary: vocabulary.names,
                elements: vocabulary.elements,
            });
        }
        Ok::<(), std::convert::Infallible>(())
    });
    let families = by_root.into_values().flat_map(|by_folder| split_by_vocabulary(by_folder.into_values().collect()));
    let (mut bound, general): (Vec<Family>, Vec<Family>) = families.partition(|family| family.is_bound_to_folders);
    bound.extend(join_neighbours(general));
    bound
}

/// `groups` have one root, and one folder each.
fn split_by_vocabulary(mut groups: Vec<Family>) -> Vec<Family> {
    largest_first(&mut groups);
    let mut clusters: Vec<Family> = Vec::new();
    for group in groups {
        match clusters.iter_mut().take(MOST_COMPARISONS).find(|cluster| cluster.overlap(&group) >= SOME_OVERLAP) {
            Some(cluster) => cluster.absorb(group),
            None => clusters.push(group),
        }
    }
    largest_first(&mut clusters);
    let (mut general, mut families) = (Family::default(), Vec::new());
    for cluster in clusters {
        if !general.inputs.is_empty() && cluster.has_enough_evidence() && cluster.folders.len() <= MOST_FOLDERS {
            families.push(Family { is_bound_to_folders: true, ..cluster });
        } else {
            general.absorb(cluster);
        }
    }
    families.push(general);
    families
}

fn join_neighbours(mut families: Vec<Family>) -> Vec<Family> {
    largest_first(&mut families);
    let mut neighbours: IndexMap<(&str, &str), Vec<usize>> = IndexMap::default();
    for (index, family) in families.iter().enumerate() {
        family.folders.keys().for_each(|folder| neighbours.entry((&family.namespace, folder)).or_default().push(index));
    }
    let mut joined = UnionFind::new(families.len());
    let mut has_joined = vec![false; families.len()];
    for indices in neighbours.values() {
        for (place, &own) in indices.iter().enumerate() {
            let least = if families[own].has_enough_evidence() { MUCH_OVERLAP } else { SOME_OVERLAP };
            let larger = indices[..place]
                .iter()
                .take(MOST_COMPARISONS)
                .map(|&other| (families[own].overlap(&families[other]), other));
            // One partner each, so that a small group does not tie two large ones together.
            let best = larger.filter(|(overlap, _)| *overlap >= least).min_by(|one, other| other.0.total_cmp(&one.0));
            if let Some((_, other)) = best.filter(|_| !has_joined[own]) {
                has_joined[own] = joined.union(own, other);
            }
        }
    }
    let mut merged: IndexMap<usize, Family> = IndexMap::default();
    families
        .into_iter()
        .enumerate()
        .for_each(|(index, family)| merged.entry(joined.find(index)).or_default().absorb(family));
    merged.into_values().collect()
}
