//! Gives parameter entities their names back. The reader expands them, so their uses are found again by comparison.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::collections::{IndexMap, IndexSet};
use crate::expr::{Folded, Folder, Name, Tree};
use crate::schema::{Attribute, Head, Part, Rule};
use crate::sorting::Sorting;

/// Parameter entities that are parts of content models, or lists of attributes.
#[derive(Default)]
pub(super) struct Entities {
    pub models: Vec<(Arc<str>, Tree<Part>)>,
    pub lists: Vec<(Arc<str>, Vec<Name>)>,
}

/// Refers to the entities by name wherever `rules` spell one out, and adds a rule for each that is used.
pub(super) fn restore(rules: &mut Vec<Rule>, entities: &Entities) {
    let folder = Folder::new(entities.models.iter().map(|(_, tree)| tree));
    let mut used = IndexSet::default();
    let name = |folded: Tree<Folded<Part>>, used: &mut IndexSet<usize>| {
        folded.map(|leaf| match leaf {
            Folded::Leaf(part) => part.clone(),
            Folded::Part(index) => {
                used.insert(*index);
                Part::Group(Arc::clone(&entities.models[*index].0))
            }
        })
    };
    for rule in rules.iter_mut() {
        rule.children = name(folder.fold(&rule.children), &mut used);
    }
    let (mut groups, mut lists) = (Vec::new(), Lists::new(entities));
    while let Some((label, tree)) = used.get_index(groups.len()).map(|&index| &entities.models[index]) {
        groups.push(Rule {
            children: name(folder.fold_inside(tree), &mut used),
            ..Rule::new(Head::Group(Arc::clone(label)))
        });
    }
    rules.iter_mut().for_each(|rule| lists.fold(rule, usize::MAX));
    rules.extend(groups);
    let mut next = 0;
    while let Some((&index, declared)) = lists.meanings.get_index(next) {
        let mut rule = Rule::new(Head::Group(Arc::clone(&entities.lists[index].0)));
        rule.attributes.declared = declared.clone();
        lists.fold(&mut rule, entities.lists[index].1.len());
        rules.push(rule);
        next += 1;
    }
}

struct Lists<'a> {
    entities: &'a Entities,
    /// The lists by their first attribute, the longest first.
    by_first: HashMap<&'a Name, Vec<usize>>,
    /// The attributes of each list that is used, as its first use has them.
    meanings: IndexMap<usize, Vec<Attribute>>,
}

impl<'a> Lists<'a> {
    fn new(entities: &'a Entities) -> Lists<'a> {
        let (mut by_first, mut seen) = (HashMap::<&Name, Vec<usize>>::default(), HashSet::default());
        for (index, (_, names)) in
            entities.lists.iter().enumerate().filter(|(_, (_, names))| names.len() > 1 && seen.insert(names))
        {
            by_first.entry(&names[0]).or_default().push(index);
        }
        by_first
            .values_mut()
            .for_each(|lists| lists.order_by_key(|&index| std::cmp::Reverse(entities.lists[index].1.len())));
        Lists { entities, by_first, meanings: IndexMap::default() }
    }

    /// Uses only lists that are shorter than `limit`.
    fn fold(&mut self, rule: &mut Rule, limit: usize) {
        let declared = std::mem::take(&mut rule.attributes.declared);
        let mut rest = &declared[..];
        while let Some(first) = rest.first() {
            let fits = |index: &&usize| {
                let names = &self.entities.lists[**index].1;
                let has_names = names.len() < limit
                    && names.iter().eq(rest.iter().take(names.len()).map(|attribute| &attribute.name));
                has_names && self.meanings.get(*index).is_none_or(|meaning| rest.starts_with(meaning))
            };
            let Some(&index) = self.by_first.get(&first.name).into_iter().flatten().find(fits) else {
                rule.attributes.declared.push(first.clone());
                rest = &rest[1..];
                continue;
            };
            let (label, names) = &self.entities.lists[index];
            self.meanings.entry(index).or_insert_with(|| rest[..names.len()].to_vec());
            rule.lists.push(Arc::clone(label));
            rest = &rest[names.len()..];
        }
    }
}
