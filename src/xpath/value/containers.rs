//! Maps, arrays and functions as items.

use std::rc::Rc;

use super::compare::Bucket;
use super::{Atomic, Decimal, Item, Sequence};
use crate::collections::IndexMap;
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::xpath::fault::{EvaluationError, Outcome};

/// They are compared, printed and freed by recursion, so they lie at most so deep within each other.
pub(in crate::xpath) const DEEPEST: usize = 200;
/// An array can hold another many times, so that a small one stands for any number of items.
const MOST_FLATTENED: usize = if cfg!(fuzzing) { 10_000 } else { 5_000_000 };

/// What keys that are the same have in common, and no others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) struct MapKey(Option<(Atomic, bool)>, Bucket);

pub(in crate::xpath) type Entries<'a> = IndexMap<MapKey, (Item<'a>, Sequence<'a>)>;

#[derive(Debug)]
pub(crate) struct Nested<T> {
    pub(in crate::xpath) content: T,
    depth: usize,
}

#[derive(Debug)]
pub(crate) struct Map<'a>(pub(in crate::xpath) Entries<'a>);

#[derive(Debug)]
pub(crate) struct Closure<'a> {
    /// The number of its body among those of the program.
    pub(in crate::xpath) lambda: usize,
    pub(in crate::xpath) arity: usize,
    pub(in crate::xpath) name: Option<Name>,
    /// The outer variables that it uses, by their levels.
    pub(in crate::xpath) captured: Vec<(usize, Sequence<'a>)>,
    /// For one that stands for a call: the context item with its position and size, and the current node.
    pub(in crate::xpath) focus: (Option<Item<'a>>, usize, usize),
    pub(in crate::xpath) current: Option<crate::xpath::tree::Node<'a>>,
}

impl MapKey {
    /// For an atomic value.
    pub fn of(key: &Item<'_>) -> MapKey {
        let number = |text: String| MapKey(Some((BuiltIn::Decimal.into(), false)), Bucket::Text(text));
        match key {
            Item::Decimal(exact, _) => number(exact.to_string()),
            _ if let Some(double) = key.to_double() => {
                number(if double.is_finite() { Decimal::of_double(double).to_string() } else { double.to_string() })
            }
            _ if key.as_text().is_some() => MapKey(None, Bucket::of(key)),
            Item::Time(time) => MapKey(Some((key.atomic_type(), time.zone.is_some())), Bucket::of(key)),
            Item::Duration(_) => MapKey(Some((BuiltIn::Duration.into(), false)), Bucket::of(key)),
            _ => MapKey(Some((key.atomic_type(), false)), Bucket::of(key)),
        }
    }
}

fn nested<T>(content: T, inner: impl FnOnce(&T) -> usize) -> Outcome<Rc<Nested<T>>> {
    let depth = 1 + inner(&content);
    if depth > DEEPEST {
        return Err(EvaluationError::limit(format!("maps, arrays and functions nest more than {DEEPEST} deep")));
    }
    Ok(Rc::new(Nested { content, depth }))
}

fn deepest<'s, 'a: 's>(items: impl Iterator<Item = &'s Item<'a>>) -> usize {
    let depth = |item: &Item<'_>| match item {
        Item::Map(map) => map.depth,
        Item::Array(array) => array.depth,
        Item::Function(closure) => closure.depth,
        _ => 0,
    };
    items.map(depth).max().unwrap_or(0)
}

impl<'a> Item<'a> {
    pub(in crate::xpath) fn map(entries: Entries<'a>) -> Outcome<Item<'a>> {
        nested(Map(entries), |map| deepest(map.0.values().flat_map(|(_, value)| value.iter()))).map(Item::Map)
    }

    pub(in crate::xpath) fn array(members: Vec<Sequence<'a>>) -> Outcome<Item<'a>> {
        nested(members, |members| deepest(members.iter().flat_map(|member| member.iter()))).map(Item::Array)
    }

    pub(in crate::xpath) fn function(closure: Closure<'a>) -> Outcome<Item<'a>> {
        let inner =
            |own: &Closure<'a>| deepest(own.captured.iter().flat_map(|(_, value)| value.iter()).chain(&own.focus.0));
        nested(closure, inner).map(Item::Function)
    }

    /// Maps and arrays are functions too.
    #[inline]
    pub(in crate::xpath) fn is_function(&self) -> bool {
        matches!(self, Item::Map(_) | Item::Array(_) | Item::Function(_))
    }
}

impl<'a> Sequence<'a> {
    /// With the members of each array in its place.
    pub(in crate::xpath) fn flattened(&self) -> Outcome<Sequence<'a>> {
        let (mut flat, mut pending, mut steps) = (Sequence::Empty, Vec::from_iter(self.iter().rev()), 0);
        while let Some(item) = pending.pop() {
            match item {
                Item::Array(array) => {
                    steps += array.content.iter().map(|member| 1 + member.len()).sum::<usize>();
                    pending.extend(array.content.iter().rev().flat_map(|member| member.iter().rev()));
                }
                _ => flat.push(item.clone()),
            }
            if steps > MOST_FLATTENED {
                return Err(EvaluationError::limit(format!("an array has more than {MOST_FLATTENED} items in all")));
            }
        }
        Ok(flat)
    }

    /// The first step of atomization. Nodes stay, since operators take them for their text.
    #[inline]
    pub(in crate::xpath) fn without_functions(self) -> Outcome<Sequence<'a>> {
        if !self.iter().any(Item::is_function) {
            return Ok(self);
        }
        let flat = self.flattened()?;
        match flat.iter().find(|item| item.is_function()) {
            Some(function) => Err(EvaluationError::new("FOTY0013", format!("{} has no value", function.described()))),
            None => Ok(flat),
        }
    }
}
