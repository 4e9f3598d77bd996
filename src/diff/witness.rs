//! Builds the document that shows one excess: the smallest way down to an element, which then has what is in excess.

use super::excess::Excess;
use super::pair::Pair;
use crate::expr::Name;
use crate::generate::{Filling, Finite, Planned, Value, build, finish, name_for};
use crate::schema::{Atom, Child, ElementType, Prefixes, Text, TypeId};

/// A child with a name of its own, which matters where it is a wildcard.
#[derive(Clone)]
pub(super) struct Step {
    pub child: Child,
    pub name: Name,
}

pub(super) struct Builder<'a> {
    pub inner: &'a Finite,
    pub prefixes: &'a Prefixes,
    pub other: &'a str,
}

impl Builder<'_> {
    /// `way` leads from the root to the element. Without an excess, that is as small as it can be.
    pub fn document(&self, way: &[Step], excess: Option<(&Excess<'_>, &Pair<'_>)>) -> Option<String> {
        let mut is_possible = true;
        // The note on an element is its place in `way`, if it lies on it.
        let fill = |type_id: TypeId, place: Option<usize>| {
            let own = match (place.map(|place| (place + 1, way.get(place + 1))), excess) {
                (Some((next, Some(step))), _) => {
                    self.holding(type_id, std::slice::from_ref(step), &|_| true).map(|mut filling| {
                        let is_step = |child: &&mut Planned<Option<usize>>| {
                            child.name == step.name && child.type_id == step.child.type_id
                        };
                        filling.children.iter_mut().find(is_step).into_iter().for_each(|child| child.note = Some(next));
                        filling
                    })
                }
                (Some(_), Some((excess, pair))) => self.showing(type_id, excess, pair),
                _ => Some(self.inner.smallest(type_id, self.other)),
            };
            is_possible &= own.is_some();
            own.unwrap_or_else(|| self.inner.smallest(type_id, self.other))
        };
        let root = way.first()?;
        let drafts =
            build(Planned { name: root.name.clone(), type_id: root.child.type_id, note: Some(0) }, fill).ok()?;
        is_possible.then(|| finish(drafts, &self.inner.grammar, self.prefixes, None))
    }

    /// The smallest content that has `wanted`, which is two steps at most, and only allowed children.
    fn holding(
        &self,
        type_id: TypeId,
        wanted: &[Step],
        allowed: &dyn Fn(&Child) -> bool,
    ) -> Option<Filling<Option<usize>>> {
        let each: &ElementType = &self.inner.grammar.types[type_id];
        let symbols: Vec<u32> = wanted
            .iter()
            .map(|step| Some(each.children.iter().position(|own| *own == step.child)? as u32))
            .collect::<Option<_>>()?;
        let pattern = each.pattern.restrict(&|&symbol| allowed(&each.children[symbol as usize]))?;
        let word = pattern.cheapest_word(&symbols, &|symbol| self.inner.cost(&each.children[symbol as usize]))?;
        let mut wanted = wanted.iter().peekable();
        let named = word.into_iter().map(|symbol| &each.children[symbol as usize]).map(|child| {
            let own = || name_for(child.symbol.slot().map_or(&child.symbol, |slot| &slot.name), self.other);
            (child, wanted.next_if(|step| step.child == *child).map_or_else(own, |step| step.name.clone()), None)
        });
        Some(self.inner.filling(type_id, named))
    }

    fn showing(&self, type_id: TypeId, excess: &Excess<'_>, pair: &Pair<'_>) -> Option<Filling<Option<usize>>> {
        let each = &self.inner.grammar.types[type_id];
        let steps = |letter: &u32| {
            let letter = &pair.letters[*letter as usize];
            letter
                .inner
                .iter()
                .map(|&child| Step { child: child.clone(), name: letter.name.clone() })
                .collect::<Vec<_>>()
        };
        let with_two = |first: &u32, second: &u32| {
            steps(first).iter().find_map(|first| {
                steps(second).into_iter().find_map(|second| self.holding(type_id, &[first.clone(), second], &|_| true))
            })
        };
        let with = |name: &Name, test: &dyn Fn(&Atom) -> bool| {
            let step = each
                .children
                .iter()
                .find(|child| test(&child.symbol))
                .map(|child| Step { child: child.clone(), name: name.clone() });
            self.holding(type_id, step.as_slice(), &|_| true)
        };
        let with_attribute = |name: &Name, value: Value| {
            let takes = |text: &Text| value.given.as_ref().is_none_or(|given| text.accepts(given));
            let mut filling =
                with(name, &|atom| atom.slot().is_some_and(|slot| slot.name.matches(name) && takes(&slot.value)))?;
            if value.given.is_some() || filling.attributes.iter().all(|(own, _)| own != name) {
                filling.attributes.retain(|(own, _)| own != name);
                filling.attributes.push((name.clone(), value));
            }
            Some(filling)
        };
        match excess {
            Excess::Attribute { name, text, .. } => with_attribute(name, Value::of(text)),
            Excess::NoAttribute(name) => self
                .holding(type_id, &[], &|child| child.symbol.slot().is_none_or(|slot| slot.name.name() != Some(name))),
            Excess::Value { attribute, value, allowed_by, .. } => {
                let given = Value { text: (*allowed_by).clone(), given: Some(value.clone()) };
                let takes =
                    |atom: &Atom| *atom == Atom::Text || matches!(atom, Atom::Value(text) if text.accepts(value));
                match attribute {
                    Some(name) => with_attribute(name, given),
                    None => with(&Name::plain(self.other), &takes).map(|filling| Filling { text: given, ..filling }),
                }
            }
            Excess::Child(letter) => {
                steps(letter).into_iter().find_map(|step| self.holding(type_id, &[step], &|_| true))
            }
            Excess::NoChild(letter) => {
                self.holding(type_id, &[], &|child| child.symbol.name() != Some(&pair.letters[*letter as usize].name))
            }
            Excess::Repeated(letter) => with_two(letter, letter),
            Excess::Order(first, second) => with_two(first, second),
            Excess::MoreOrders => None,
            Excess::Children(word) => {
                let letters = word.iter().map(|&letter| &pair.letters[letter as usize]);
                let mut filling = self.inner.smallest(type_id, self.other);
                filling.children = self
                    .inner
                    .filling(
                        type_id,
                        letters.filter_map(|letter| Some((*letter.inner.first()?, letter.name.clone(), None))),
                    )
                    .children;
                Some(filling)
            }
        }
    }
}
