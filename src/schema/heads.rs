//! The rules of a schema by their heads.

use std::cell::OnceCell;

use foldhash::{HashMap, HashMapExt};

use super::rule::{Head, Rule};
use crate::expr::Name;

/// Gives the index of a rule. Of several with one head, the last counts.
pub(crate) struct Heads<'a> {
    rules: &'a [Rule],
    types: HashMap<&'a Name, usize>,
    groups: HashMap<&'a str, usize>,
    /// Only some users ask for the rules of elements.
    paths: OnceCell<HashMap<&'a [Name], usize>>,
    attributes: Option<usize>,
}

impl<'a> Heads<'a> {
    pub fn new(rules: &'a [Rule]) -> Heads<'a> {
        let types = rules.iter().filter(|rule| matches!(rule.head, Head::Type(_))).count();
        let mut heads = Heads {
            rules,
            types: HashMap::with_capacity(types),
            groups: HashMap::new(),
            paths: OnceCell::new(),
            attributes: None,
        };
        for (index, rule) in rules.iter().enumerate() {
            match &rule.head {
                Head::Type(name) => _ = heads.types.insert(name, index),
                Head::Group(name) => _ = heads.groups.insert(name, index),
                Head::Attributes => heads.attributes = Some(index),
                Head::Path(_) => {}
            }
        }
        heads
    }

    pub fn get(&self, head: &Head) -> Option<usize> {
        match head {
            Head::Path(path) => self.of_path(path),
            Head::Type(name) => self.of_type(name),
            Head::Group(name) => self.of_group(name),
            Head::Attributes => self.attributes,
        }
    }

    pub fn of_type(&self, name: &Name) -> Option<usize> {
        self.types.get(name).copied()
    }

    pub fn of_group(&self, name: &str) -> Option<usize> {
        self.groups.get(name).copied()
    }

    pub fn of_path(&self, path: &[Name]) -> Option<usize> {
        let paths = self.paths.get_or_init(|| {
            let mut paths = HashMap::with_capacity(self.rules.len() - self.types.len() - self.groups.len());
            let of_elements = self.rules.iter().enumerate().filter(|(_, rule)| matches!(rule.head, Head::Path(_)));
            paths.extend(of_elements.map(|(index, rule)| (rule.path(), index)));
            paths
        });
        paths.get(path).copied()
    }
}
