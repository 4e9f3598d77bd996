//! Judges values. A value that is written plainly costs no allocation.

use std::cmp::Ordering;

use super::builtin::{BuiltIn, Literal, Scope, WhiteSpace};
use super::definition::{Datatype, Facet, Items, Limit, Variety, Zone};
use super::number::Decimal;
use crate::expr::name::{is_near_miss, is_space};
use crate::expr::{Occurs, Tree};
use crate::limits::Limits;
use crate::matcher::{Automaton, Cache, State};

/// Why a value is not of a type.
pub(super) enum ValueFault<'a> {
    Form,
    Facet(&'a Facet),
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

impl Items {
    /// The one type of a list in XSD's sense.
    pub fn plain_item(&self) -> Option<&Datatype> {
        if let (Tree::Leaf(item), Occurs::STAR) = self.tree.split_repeat() { Some(item) } else { None }
    }

    /// A type that each item has.
    pub fn any_item(&self) -> Datatype {
        if let [only] = &self.types[..] { only.clone() } else { Datatype::union(self.types.clone()) }
    }

    fn admit(&self, text: &str, scope: &dyn Scope) -> bool {
        if let (Tree::Leaf(item), Occurs { optional, repeats: true }) = self.tree.split_repeat() {
            return (optional || words(text).next().is_some()) && words(text).all(|word| item.accepts_in(word, scope));
        }
        let compile =
            || Automaton::general(&self.tree.indexed().0, self.types.len(), Limits::default().states, |_| false);
        let (automaton, mut state, mut cache) =
            (self.automaton.get_or_init(compile), State::<()>::default(), Cache::default());
        automaton.start(&mut state);
        let read = words(text).all(|word| {
            let fitting = self.types.iter().zip(0..).filter(|(item, _)| item.accepts_in(word, scope));
            automaton.feed_any(&mut state, &mut cache, &fitting.map(|(_, symbol)| symbol).collect::<Vec<_>>())
                == Ok(true)
        });
        read && automaton.accepts(&state)
    }

    fn type_of(&self, word: &str, scope: &dyn Scope) -> Option<&Datatype> {
        self.types.iter().find(|item| item.accepts_in(word, scope))
    }
}

impl Datatype {
    /// For a value as a schema writes it.
    pub fn accepts(&self, text: &str) -> bool {
        self.accepts_in(text, &Literal)
    }

    #[inline]
    pub fn accepts_in(&self, text: &str, scope: &dyn Scope) -> bool {
        self.fault(text, scope).is_none()
    }

    #[inline]
    pub(super) fn fault(&self, text: &str, scope: &dyn Scope) -> Option<ValueFault<'_>> {
        let treatment = match &self.0.variety {
            Variety::Union(members) => match members.iter().find(|member| member.accepts_in(text, scope)) {
                Some(member) => member.member_for(text, scope).0.white_space,
                None => return Some(ValueFault::Form),
            },
            // Long data need not be copied to lose its line breaks.
            Variety::Atomic(BuiltIn::Base64Binary) | Variety::List(_) if self.0.facets.is_empty() => {
                WhiteSpace::Preserve
            }
            _ => self.0.white_space,
        };
        let value = treatment.apply(text);
        let has_form = match &self.0.variety {
            Variety::Atomic(built_in) => built_in.admits(&value, scope),
            Variety::List(items) => items.admit(&value, scope),
            Variety::Union(_) => true,
        };
        if !has_form {
            return Some(ValueFault::Form);
        }
        self.0.facets.iter().rev().find(|facet| !self.meets(facet, &value, text, scope)).map(ValueFault::Facet)
    }

    /// `value` is `text` with its white space treated.
    #[inline]
    pub(super) fn meets(&self, facet: &Facet, value: &str, text: &str, scope: &dyn Scope) -> bool {
        let length = || self.atom().map_or_else(|| Some(words(value).count()), |built_in| built_in.length(value));
        match facet {
            Facet::Limit(Limit::Length, wanted) => length().is_none_or(|length| length == *wanted),
            Facet::Limit(Limit::MinLength, 1) if self.0.primitive == Some(BuiltIn::String) => !value.is_empty(),
            Facet::Limit(Limit::MinLength, least) => length().is_none_or(|length| length >= *least),
            Facet::Limit(Limit::MaxLength, most) => {
                value.len() <= *most || length().is_none_or(|length| length <= *most)
            }
            Facet::Limit(Limit::TotalDigits, most) => {
                value.len() <= *most || Decimal::of(value).whole.len() + Decimal::of(value).fraction.len() <= *most
            }
            Facet::Limit(Limit::FractionDigits, most) => Decimal::of(value).fraction.len() <= *most,
            Facet::Bound { upper, inclusive, value: bound } => match self.order(value, bound) {
                Some(Ordering::Equal) => *inclusive,
                order => order == Some(if *upper { Ordering::Less } else { Ordering::Greater }),
            },
            Facet::WhiteSpace(_) => true,
            Facet::Pattern(regex) => regex.matches(value),
            Facet::Enumeration(listed) => match &listed.canonical {
                None => listed.literals.contains(value),
                Some(values) => self.canonical(text, scope).is_some_and(|canonical| values.contains(&canonical)),
            },
            Facet::Usually(known) => {
                known.iter().any(|each| each == value) || !known.iter().any(|each| is_near_miss(value, each))
            }
            Facet::Except(excepted) => !excepted.accepts_in(text, scope),
            Facet::Zone(Zone::Optional) => true,
            Facet::Zone(zone) => self.atom().is_some_and(|own| own.has_zone(value) == (*zone == Zone::Required)),
            Facet::Assertion(assertion) => assertion.judge.holds(self, value, scope),
        }
    }

    pub(super) fn order(&self, one: &str, other: &str) -> Option<Ordering> {
        self.0.primitive?.compare(one, other)
    }

    /// The first member of a union that takes `text`, through any unions within. Any other type is its own member.
    pub fn member_for(&self, text: &str, scope: &dyn Scope) -> &Datatype {
        let Variety::Union(members) = &self.0.variety else { return self };
        members
            .iter()
            .find(|member| member.accepts_in(text, scope))
            .map_or(self, |member| member.member_for(text, scope))
    }

    /// A text that two values of any types share exactly if they are equal. `text` must have the type's form.
    pub fn canonical(&self, text: &str, scope: &dyn Scope) -> Option<String> {
        let mut canonical = String::new();
        self.write_canonical(text, scope, &mut canonical).then_some(canonical)
    }

    /// The same, appended to `out`. Returns whether there is one.
    pub fn write_canonical(&self, text: &str, scope: &dyn Scope, out: &mut String) -> bool {
        let member = self.member_for(text, scope);
        match (&member.0.variety, member.0.primitive) {
            (Variety::List(items), _) => words(text).enumerate().all(|(index, word)| {
                out.extend((index > 0).then_some('\u{1}'));
                items.type_of(word, scope).is_some_and(|item| item.write_canonical(word, scope, out))
            }),
            (_, Some(primitive)) => {
                out.push(char::from(b'0' + primitive as u8));
                primitive.write_canonical(&member.0.white_space.apply(text), scope, out).is_some()
            }
            _ => false,
        }
    }

    /// Calls `take` with each ID in a valid value and `true`, and with each reference to one and `false`.
    pub fn each_id(&self, text: &str, scope: &dyn Scope, take: &mut dyn FnMut(&str, bool)) {
        match &self.member_for(text, scope).0.variety {
            Variety::Atomic(built_in @ (BuiltIn::Id | BuiltIn::IdRef)) => {
                take(text.trim_matches(is_space), *built_in == BuiltIn::Id)
            }
            Variety::List(items) => {
                words(text).for_each(|word| {
                    items.type_of(word, scope).into_iter().for_each(|item| item.each_id(word, scope, take))
                });
            }
            _ => {}
        }
    }

    /// A value from a schema file as the model keeps it, with each qualified name written `{uri}local`.
    pub fn literal(&self, text: &str, scope: &dyn Scope) -> String {
        if !self.member_for(text, scope).has_qualified_names() {
            return text.into();
        }
        let expand = |word: &str| scope.resolve(word).map_or_else(|| word.into(), |name| name.expanded());
        words(text).map(expand).collect::<Vec<_>>().join(" ")
    }
}
