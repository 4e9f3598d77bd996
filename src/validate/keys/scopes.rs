//! The values of keys, for as long as the element that has the key is open.
//!
//! Only the outermost scope of a deep key keeps values, so nesting costs nothing. A part of a document begins with an
//! empty copy of each open scope, and what it gathers there is joined to the real one.

use foldhash::HashMap;

use super::paths::{KeyId, KeyList, Select};
use crate::collections::IndexMap;
use crate::schema::TypeId;
use crate::sorting::Sorting;
use crate::source::{FilePosition, Span};

pub(in crate::validate) struct Scope {
    /// The type of its element.
    pub holder: TypeId,
    depth: usize,
    /// A scope that opens later has a higher one.
    number: u64,
    /// For a keyref: the first reference to each value.
    references: IndexMap<Box<str>, Reference>,
    /// For a keyref: the values of the key, with `None` for one that two inner scopes have. Otherwise its own.
    values: HashMap<Box<str>, Option<Entry>>,
}

/// What a report needs, in case the value is not found.
pub(in crate::validate) struct Reference {
    pub span: Span,
    pub path: Box<str>,
    pub values: Vec<String>,
}

#[derive(Clone)]
struct Entry {
    position: FilePosition,
    /// That of the innermost scope that has the value.
    number: u64,
}

#[derive(Default)]
pub(in crate::validate) struct Scopes {
    /// For each key, its open scopes from the outermost on.
    by_key: Vec<Vec<Scope>>,
    /// The key and the depth of each.
    open: Vec<(KeyId, usize)>,
    count: u64,
}

impl Scopes {
    pub fn get(&self, key: KeyId, scope: usize) -> &Scope {
        &self.by_key[key][scope]
    }

    pub fn open(&mut self, keys: &[KeyId], holder: TypeId, depth: usize) {
        self.count += 1;
        for &key in keys {
            self.by_key.resize_with(self.by_key.len().max(key + 1), Vec::new);
            self.by_key[key].push(Scope {
                holder,
                depth,
                number: self.count,
                references: Default::default(),
                values: Default::default(),
            });
            self.open.push((key, depth));
        }
    }

    /// The scopes whose selector finds the element at `depth`, from the outermost on. The ones between are left out
    /// where they add nothing.
    #[inline]
    pub fn find(&self, keys: &KeyList, select: &Select, depth: usize, found: &mut Vec<usize>) {
        let (listed, scopes) = (&keys.0[select.key], &self.by_key[select.key]);
        found.clear();
        if scopes.len() == 1 {
            return found.push(0);
        }
        let is_nested = listed.is_deep && listed.referred.is_none_or(|referred| keys.0[referred].is_deep);
        for path in select.paths.iter().map(|&path| &listed.key.selector.0[path]) {
            let count = scopes.partition_point(|scope| scope.depth + path.steps.len() <= depth);
            match path.at_any_depth {
                true if is_nested => found.extend([0, count - 1]),
                true => found.extend(0..count),
                false => found.push(count - 1),
            }
        }
        found.sort_unstable();
        found.dedup();
    }

    #[inline]
    pub fn refer(&mut self, key: KeyId, scopes: &[usize], value: &str, mut reference: impl FnMut() -> Reference) {
        for &scope in scopes {
            let references = &mut self.by_key[key][scope].references;
            if !references.contains_key(value) {
                references.insert(value.into(), reference());
            }
        }
    }

    /// Returns the scope that has the value already, if one does, and where.
    pub fn define(
        &mut self,
        keys: &KeyList,
        key: KeyId,
        scopes: &[usize],
        value: &str,
        position: FilePosition,
    ) -> Option<(usize, FilePosition)> {
        let entry = Entry { position, number: self.by_key[key][*scopes.last()?].number };
        let mut clash = None;
        for &scope in if keys.0[key].is_deep { &scopes[..1] } else { scopes } {
            let values = &mut self.by_key[key][scope].values;
            match values.get_mut(value) {
                Some(Some(first)) => {
                    clash = Some((scope, first.position.clone()));
                    first.number = first.number.max(entry.number);
                }
                _ => _ = values.insert(value.into(), Some(entry.clone())),
            }
        }
        clash
    }

    /// Closes those of the element at `depth`. `unmet` gets each reference that has no target, with its keyref and the
    /// type that holds that.
    #[inline]
    pub fn close(&mut self, keys: &KeyList, depth: usize, unmet: &mut dyn FnMut(KeyId, TypeId, Reference)) {
        if self.open.last().is_none_or(|&(_, own)| own < depth) {
            return;
        }
        let first = self.open.partition_point(|&(_, own)| own < depth);
        let mut open = std::mem::take(&mut self.open);
        let is_keyref = |key: &KeyId| keys.0[*key].is_keyref();
        let closing = || open[first..].iter().map(|&(key, _)| key);
        // Keys go first, since a keyref on the same element sees their values.
        closing().filter(|key| !is_keyref(key)).for_each(|key| self.close_key(keys, key));
        closing().filter(is_keyref).for_each(|key| self.close_keyref(keys, key, unmet));
        open.truncate(first);
        self.open = open;
    }

    fn close_key(&mut self, keys: &KeyList, key: KeyId) {
        let Some(Scope { values, depth, .. }) = self.by_key[key].pop() else { return };
        for &referrer in keys.0[key].referrers.iter().filter(|_| !values.is_empty()) {
            for scope in self.by_key.get_mut(referrer).into_iter().flatten() {
                if scope.depth == depth {
                    // It closes next, and has all its references.
                    let wanted = scope.references.keys().filter_map(|value| values.get_key_value(value));
                    scope.values.extend(wanted.map(|(value, entry)| (value.clone(), entry.clone())));
                } else {
                    values.iter().for_each(|(value, entry)| scope.take_from_within(value.clone(), entry.clone()));
                }
            }
        }
    }

    fn close_keyref(&mut self, keys: &KeyList, key: KeyId, unmet: &mut dyn FnMut(KeyId, TypeId, Reference)) {
        let Some(Scope { references, values, number, holder, .. }) = self.by_key[key].pop() else { return };
        let deep_key = keys.0[key].referred.filter(|&referred| keys.0[referred].is_deep);
        let outer = deep_key.and_then(|referred| self.by_key.get(referred)?.first());
        let is_met = |value: &str| match outer {
            Some(outer) => outer.values.get(value).and_then(Option::as_ref).is_some_and(|entry| entry.number >= number),
            None => values.get(value).is_some_and(Option::is_some),
        };
        let mut left: Vec<(Box<str>, Reference)> = references.into_iter().filter(|(value, _)| !is_met(value)).collect();
        left.order_by(|(_, one), (_, other)| one.span.cmp(&other.span));

        for (value, reference) in left {
            // The same reference is not reported again for an outer scope.
            for scope in &mut self.by_key[key] {
                if scope.references.get(&value).is_some_and(|own| own.span == reference.span) {
                    scope.references.swap_remove(&value);
                }
            }
            unmet(key, holder, reference);
        }
    }

    pub fn fork(&self) -> Scopes {
        let emptied = |scope: &Scope| Scope { references: IndexMap::default(), values: HashMap::default(), ..*scope };
        let by_key = self.by_key.iter().map(|scopes| scopes.iter().map(emptied).collect()).collect();
        Scopes { by_key, open: self.open.clone(), count: self.count }
    }

    /// A part keeps no path for the values of a key, so one that is repeated is found by reading it again.
    pub fn can_join(&self, keys: &KeyList, part: &Scopes) -> bool {
        let are_apart =
            |(own, theirs): (&Scope, &Scope)| theirs.values.keys().all(|value| !own.values.contains_key(value));
        let mut both = self.by_key.iter().zip(&part.by_key).zip(keys.0.values());
        both.all(|((own, theirs), listed)| listed.is_keyref() || own.iter().zip(theirs).all(are_apart))
    }

    pub fn join(&mut self, part: Scopes) {
        self.count = self.count.max(part.count);
        let both = self.by_key.iter_mut().zip(part.by_key).flat_map(|(own, theirs)| own.iter_mut().zip(theirs));
        for (own, theirs) in both {
            theirs.values.into_iter().for_each(|(value, entry)| own.take_from_within(value, entry));
            for (value, reference) in theirs.references {
                own.references.entry(value).or_insert(reference);
            }
        }
    }
}

impl Scope {
    /// A value that two inner scopes have is of no use to a reference.
    fn take_from_within(&mut self, value: Box<str>, entry: Option<Entry>) {
        self.values.entry(value).and_modify(|contested| *contested = None).or_insert(entry);
    }
}
