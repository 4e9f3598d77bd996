//! Checks what single documents showed against rules that were learnt without them.

use foldhash::{HashMap, HashSet};

use super::draft::Draft;
use super::generalize::{Judge, NEW, Names, Opening};
use super::summary::{DOCUMENT, ElementSummary, LeftOut, NameIndex, Summary, Tally, Values};
use crate::collections::IndexSet;
use crate::schema::{Rule, Text};

struct Holdout<'a> {
    summary: &'a Summary,
    draft: &'a Draft<'a>,
    left_out: LeftOut,
    /// The places of each name, the general one first.
    places: HashMap<NameIndex, Vec<usize>>,
    /// The names that a root leads to, and each under its parents.
    elements: IndexSet<NameIndex>,
    pairs: HashSet<(NameIndex, NameIndex)>,
    attributes: IndexSet<NameIndex>,
    rejected: HashSet<u32>,
}

/// How many of the documents that were left out of `draft` it would reject. `summary` has them too.
pub(super) fn rejected(
    summary: &Summary,
    draft: &Draft<'_>,
    left_out: LeftOut,
    envelopes: &HashSet<NameIndex>,
) -> usize {
    let mut holdout = Holdout {
        summary,
        draft,
        left_out,
        places: Default::default(),
        elements: Default::default(),
        pairs: Default::default(),
        attributes: Default::default(),
        rejected: Default::default(),
    };
    holdout.find_reachable();
    for (&(parent, name), element) in summary.elements.iter().filter(|((_, name), _)| !envelopes.contains(name)) {
        holdout.check(parent, name, element);
    }
    holdout.rejected.len()
}

impl Holdout<'_> {
    fn find_reachable(&mut self) {
        let draft = self.draft;
        for (index, place) in draft.places.iter().enumerate() {
            self.places.entry(place.name).or_default().push(index);
        }
        self.elements.extend(&draft.roots);
        self.pairs.extend(draft.roots.iter().map(|&root| (DOCUMENT, root)));
        let mut next = 0;
        while let Some(&name) = self.elements.get_index(next) {
            next += 1;
            let own = self.places.get(&name).into_iter().flatten().copied();
            let types = own.clone().flat_map(|index| &draft.places[index].element.types);
            self.pairs.extend(types.clone().map(|&own_type| (name, own_type)));
            let typed = types.flat_map(|own_type| self.places.get(own_type).into_iter().flatten().copied());
            for index in own.chain(typed) {
                for &child in draft.children[index].tree.leaves().filter(|&&child| child != NEW) {
                    self.elements.insert(child);
                    self.pairs.insert((name, child));
                }
                self.attributes.extend(draft.names(index).into_iter().flat_map(|(_, names)| names.listed.keys()));
            }
        }
    }

    /// The document that alone showed this, if it was left out and has passed so far.
    fn suspect(&self, tally: Tally) -> Option<u32> {
        match self.left_out {
            _ if !self.left_out.has(tally) => None,
            // Each is taken to be in a record of its own.
            LeftOut::OneOffs => Some(self.rejected.len() as u32),
            LeftOut::Fold { .. } => Some(tally.first_document).filter(|document| !self.rejected.contains(document)),
        }
    }

    fn check(&mut self, parent: NameIndex, name: NameIndex, element: &ElementSummary) {
        let is_taken_as_root =
            parent == DOCUMENT && self.draft.roots_opening >= Opening::New && self.elements.contains(&name);
        if !self.pairs.contains(&(parent, name)) && !is_taken_as_root {
            let is_refused_root = parent == DOCUMENT && self.draft.roots_opening != Opening::Any;
            let is_unknown_type = self.summary.type_name(name).is_some() && self.elements.contains(&parent);
            // Otherwise its parent has refused it, or has let it through unchecked.
            if is_refused_root || is_unknown_type {
                self.rejected.extend(self.suspect(element.tally));
            }
            return;
        }
        let Some(places) = self.places.get(&name) else { return };
        let is_its_own = |&index: &usize| self.draft.places[index].parents.contains(&parent);
        let index = places.iter().copied().find(is_its_own).unwrap_or(places[0]);
        let Some((children, attributes)) = self.draft.names(index) else { return };
        let rule = &self.draft.rules[index];
        self.check_children(index, children.opening, element);
        self.check_attributes(rule, attributes, element);
        if rule.text.is_none() {
            self.rejected.extend(self.suspect(element.with_text));
        } else {
            self.check_values(&rule.text, &element.values);
        }
    }

    fn lets_through(&self, opening: Opening, name: NameIndex, is_attribute: bool) -> bool {
        let known = if is_attribute { &self.attributes } else { &self.elements };

        match opening {
            Opening::Closed => false,
            Opening::Any => true,
            Opening::Foreign if self.summary.name(name).namespace.is_empty() => false,
            _ => {
                self.summary.name(name).is_new_among(known.iter().map(|&other| self.summary.name(other)), is_attribute)
            }
        }
    }

    fn check_children(&mut self, index: usize, opening: Opening, element: &ElementSummary) {
        let tree = &self.draft.children[index].tree;
        let symbols: IndexSet<NameIndex> = tree.leaves().copied().collect();
        let mut judge = None;
        let words = element.words.kept.iter().map(|(word, sighting)| (&**word, sighting.tally));
        for (word, tally) in words.chain([(&[][..], element.values.tally)]) {
            let Some(document) = self.suspect(tally) else { continue };
            let symbol = |name: &NameIndex| {
                let as_new = || symbols.get_index_of(&NEW).filter(|_| self.lets_through(opening, *name, false));
                symbols.get_index_of(name).or_else(as_new).map(|symbol| symbol as u32)
            };
            let numbered: Option<Vec<u32>> = word.iter().map(symbol).collect();
            let pattern = || tree.map(|name| symbols.get_index_of(name).unwrap_or_default() as u32);
            let judge = judge.get_or_insert_with(|| Judge::new(&pattern(), symbols.len()));
            if !numbered.is_some_and(|word| judge.accepts(word.into_iter())) {
                self.rejected.insert(document);
            }
        }
    }

    fn check_attributes(&mut self, rule: &Rule, names: &Names, element: &ElementSummary) {
        for (name, declared) in names.listed.keys().zip(&rule.attributes.declared) {
            let seen = element.attributes.get(name);
            if declared.required {
                self.rejected.extend(self.suspect(seen.map_or(element.tally, |seen| element.lacking(seen))));
            }
            seen.into_iter().for_each(|seen| self.check_values(&declared.value, &seen.values));
        }
        for (&name, seen) in element.attributes.iter().filter(|(name, _)| !names.listed.contains_key(*name)) {
            let refused = self.suspect(seen.values.tally).filter(|_| !self.lets_through(names.opening, name, true));
            self.rejected.extend(refused);
        }
    }

    fn check_values(&mut self, text: &Text, values: &Values) {
        for (value, tally) in values.known() {
            self.rejected.extend(self.suspect(tally).filter(|_| !text.accepts(value)));
        }
        let is_free_text = !values.is_undecided() && text.datatype().is_some();
        self.rejected.extend(self.suspect(values.tally).filter(|_| is_free_text));
    }
}
