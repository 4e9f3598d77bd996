//! The types that the paths of keys can lead to. It errs on the side of too many.

use foldhash::{HashMap, HashSet};

use super::grammar::{Grammar, TypeId};
use super::key::{KeyKind, NameTest, Path};
use crate::expr::Name;

#[derive(Default)]
pub(crate) struct KeyPlaces {
    /// For each type: which of its attributes are fields, and `None` if its text is one.
    fields: HashMap<TypeId, HashSet<Option<NameTest>>>,
    /// The elements that a selector passes or finds, for keys that others may refer to.
    pub to_targets: HashSet<TypeId>,
    /// The elements that a field passes or finds, for the same keys.
    pub to_fields: HashSet<TypeId>,
    /// The elements that any path passes or finds.
    passed: HashSet<TypeId>,
    /// Whether some path can pass every element.
    goes_anywhere: bool,
}

struct Walker<'a> {
    grammar: &'a Grammar,
    by_local_name: HashMap<&'a str, Vec<TypeId>>,
    places: KeyPlaces,
}

impl KeyPlaces {
    pub fn new(grammar: &Grammar) -> KeyPlaces {
        let mut walker = Walker { grammar, by_local_name: HashMap::default(), places: KeyPlaces::default() };
        if grammar.types.iter().all(|element| element.traits.keys.is_empty()) {
            return walker.places;
        }
        for (id, name) in grammar.types.iter().enumerate().filter_map(|(id, element)| Some((id, element.name.name()?)))
        {
            walker.by_local_name.entry(&name.local).or_default().push(id);
        }
        for (scope, element) in grammar.types.iter().enumerate() {
            for key in &element.traits.keys {
                let is_target = !matches!(key.kind, KeyKind::Reference(_));
                let (mut to_selected, mut to_fields) = (Vec::new(), Vec::new());
                let selected: Vec<TypeId> =
                    key.selector.0.iter().flat_map(|path| walker.follow(&[scope], path, &mut to_selected)).collect();
                for path in key.fields.iter().flat_map(|field| &field.0) {
                    let holders = walker.follow(&selected, path, &mut to_fields);
                    for id in walker.with_xsi_types(&holders) {
                        walker.places.fields.entry(id).or_default().insert(path.attribute.clone());
                    }
                }
                walker.places.passed.extend(to_selected.iter().chain(&to_fields));
                if is_target {
                    walker.places.to_targets.extend(to_selected);
                    walker.places.to_fields.extend(to_fields);
                }
            }
        }
        walker.places
    }

    /// Whether an attribute of the type, or else its text, can be a field.
    pub fn is_field(&self, type_id: TypeId, attribute: Option<&Name>) -> bool {
        let mut tests = self.fields.get(&type_id).into_iter().flatten();
        tests.any(|test| match (test, attribute) {
            (Some(test), Some(name)) => test.matches(name),
            (test, name) => test.is_none() && name.is_none(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn passes(&self, type_id: TypeId) -> bool {
        self.goes_anywhere || self.passed.contains(&type_id)
    }
}

impl Walker<'_> {
    fn with_xsi_types(&self, elements: &[TypeId]) -> Vec<TypeId> {
        let (mut all, mut families) = (elements.to_vec(), HashSet::default());
        for element in
            elements.iter().map(|&id| &self.grammar.types[id]).filter(|element| families.insert(element.family()))
        {
            all.extend(self.grammar.xsi_types(element).into_iter().map(|(_, id)| id));
        }
        all
    }

    /// The elements that `path` finds from these. All that it passes are added to `passed`.
    fn follow(&mut self, from: &[TypeId], path: &Path, passed: &mut Vec<TypeId>) -> Vec<TypeId> {
        let (mut current, mut steps) = (from.to_vec(), path.steps.iter());
        if path.at_any_depth {
            self.places.goes_anywhere = true;
            current = self.anywhere(steps.next());
            passed.extend(&current);
        }
        for test in steps {
            current = self.children(&current, test);
            passed.extend(&current);
        }
        current
    }

    fn anywhere(&self, test: Option<&NameTest>) -> Vec<TypeId> {
        let mut found = match test.and_then(|test| test.local.as_deref()) {
            Some(local) => self.by_local_name.get(local).cloned().unwrap_or_default(),
            None => (0..self.grammar.types.len()).collect(),
        };
        found.retain(|&id| self.grammar.types[id].name.name().zip(test).is_none_or(|(name, test)| test.matches(name)));
        found
    }

    fn children(&self, parents: &[TypeId], test: &NameTest) -> Vec<TypeId> {
        let (mut found, mut models) = (Vec::new(), HashSet::default());
        let holders = self.with_xsi_types(parents).into_iter().map(|id| &self.grammar.types[id]);
        for child in holders.filter(|element| models.insert(element.model())).flat_map(|element| &element.children) {
            if child.symbol.looks_up() {
                found.extend(self.anywhere(Some(test)));
            } else if child.symbol.name().is_none_or(|name| test.matches(name)) {
                found.push(child.type_id);
                found.extend(&self.grammar.types[child.type_id].type_alternatives);
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
