//! Paths of elements, as `--records` and `--carry` write them.

use fixedbitset::FixedBitSet;

use crate::collections::IndexMap;
use crate::error::{Error, ErrorKind, Result};
use crate::phrase;
use crate::schema::{Grammar, TypeId};
use crate::xml::{Findings, Salvage};

/// Names with `/` between them. With one in front, the first is a root's.
#[derive(Debug)]
pub(crate) struct ElementPath {
    /// The types that each step can be.
    steps: Vec<Vec<TypeId>>,
    is_absolute: bool,
}

/// Its names, and whether it is absolute.
fn split(written: &str) -> (Vec<&str>, bool) {
    let (rest, is_absolute) = match (written.strip_prefix("//"), written.strip_prefix('/')) {
        (Some(rest), _) => (rest, false),
        (_, Some(rest)) => (rest, true),
        _ => (written, false),
    };
    (rest.split('/').collect(), is_absolute)
}

/// For a reader that knows the records only by the names in their path. Without a path, the roots are the records.
pub(crate) fn salvage(written: Option<&str>, findings: Findings) -> Salvage {
    let (names, is_absolute) = written.map(split).unwrap_or_default();
    let local = |name: &str| name.rsplit(':').next().unwrap_or(name).to_owned();
    Salvage::new(names.into_iter().map(local).collect(), is_absolute, findings)
}

/// The types that an element of this type can have as children. A wildcard can take any global element.
fn children(grammar: &Grammar, parent: TypeId) -> impl Iterator<Item = TypeId> {
    let own = grammar.types[parent].children.iter().map(|child| child.type_id);
    own.chain(grammar.globals.values().copied().filter(move |_| parent == Grammar::UNCHECKED))
}

impl ElementPath {
    pub fn new(grammar: &Grammar, written: &str) -> Result<ElementPath> {
        let (names, is_absolute) = split(written);
        let mut steps: Vec<Vec<TypeId>> = Vec::new();
        for (index, name) in names.iter().enumerate() {
            if matches!(*name, "" | "." | ".." | "*") || name.contains('[') {
                let message = format!(
                    "the path `{}` may hold only names of elements, with `/` between them",
                    phrase::excerpt(written)
                );
                return Err(Error::new(ErrorKind::Usage, message));
            }
            let mut called = grammar.types_called(name)?;
            let mut possible: foldhash::HashSet<TypeId> = match steps.last() {
                Some(parents) => parents.iter().flat_map(|&parent| children(grammar, parent)).collect(),
                None if is_absolute => grammar.roots.iter().map(|root| root.type_id).collect(),
                None => called.iter().copied().collect(),
            };
            if possible.contains(&Grammar::UNCHECKED) {
                possible.extend(grammar.globals.values());
            }
            called.retain(|id| possible.contains(id));
            if called.is_empty() {
                let place =
                    index.checked_sub(1).map_or("as a root".into(), |outer| format!("within <{}>", names[outer]));
                return Err(Error::new(ErrorKind::Usage, format!("the schema has no <{name}> {place}")));
            }
            steps.push(called);
        }
        Ok(ElementPath { steps, is_absolute })
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// Those of the last step.
    pub fn types(&self) -> &[TypeId] {
        self.steps.last().map_or(&[], Vec::as_slice)
    }

    /// Whether the first `length` steps lead to an element of type `own`, which lies within `outer`.
    #[inline]
    pub fn leads_to(&self, length: usize, outer: &[TypeId], own: TypeId) -> bool {
        let mut types = [own].into_iter().chain(outer.iter().rev().copied());
        self.steps[..length].iter().rev().all(|step| types.next().is_some_and(|id| step.contains(&id)))
            && (!self.is_absolute || outer.len() + 1 == length)
    }

    /// The types that can stand around its elements.
    pub fn holders(&self, grammar: &Grammar) -> FixedBitSet {
        let mut parents = vec![Vec::new(); grammar.types.len()];
        let firsts = grammar.first_with_model();
        let mut sharing = vec![Vec::new(); grammar.types.len()];
        for (id, &first) in firsts.iter().enumerate() {
            sharing[first].push(id);
            if id == first {
                children(grammar, id).for_each(|child| parents[child].push(id));
            }
        }
        let (mut holders, mut pending) = (FixedBitSet::with_capacity(grammar.types.len()), self.types().to_vec());
        while let Some(inner) = pending.pop() {
            for &model in &parents[inner] {
                pending.extend(std::mem::take(&mut sharing[model]).into_iter().filter(|&outer| !holders.put(outer)));
            }
        }
        holders
    }

    /// The types outside its elements, from the roots on. Each comes with its parent on a shortest way to it.
    /// Wildcards are not followed. Its own types are among them, where they are reached from outside.
    pub fn outside(&self, grammar: &Grammar) -> IndexMap<TypeId, Option<TypeId>> {
        let mut reached: IndexMap<_, _> = grammar.roots.iter().map(|root| (root.type_id, None)).collect();
        let (mut next, mut models) = (0, foldhash::HashSet::default());
        while let Some((&id, _)) = reached.get_index(next) {
            next += 1;
            let is_always_own = self.len() == 1 && !self.is_absolute && self.types().contains(&id);
            if !is_always_own && models.insert(grammar.types[id].model()) {
                grammar.types[id]
                    .children
                    .iter()
                    .for_each(|child| _ = reached.entry(child.type_id).or_insert(Some(id)));
            }
        }
        reached
    }
}
