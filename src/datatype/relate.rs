//! Compares two types. A proof that one covers the other and a search for a value between them are both incomplete, so
//! a comparison can stay open.

use std::cmp::Ordering;

use super::builtin::{BuiltIn, WhiteSpace};
use super::definition::{Datatype, Facet, Form, Items, Limit, Variety};
use super::text::Text;
use crate::expr::{Count, Tree};
use crate::matcher::{Inclusion, inclusion};

const SAMPLES: usize = 12;
/// Values that tell most of the built-in types apart.
const PROBES: [&str; 13] =
    ["", "-1", "0", "0.5", "a", "a:b", "a b", "%", "1", "INF", "a/b", "99999999999999999999", "P1M1D"];

impl Datatype {
    /// Whether it is known to accept all that `inner` does.
    pub fn covers(&self, inner: &Datatype) -> bool {
        if self.takes_any_text() || self.unnamed() == inner.unnamed() {
            return true;
        }
        match (self.as_single_words(), inner.as_single_words()) {
            (None, None) => {}
            (own, theirs) if own.as_ref().unwrap_or(self).covers(theirs.as_ref().unwrap_or(inner)) => return true,
            _ => {}
        }
        match (self.is_blank_by_pattern(), inner.is_blank_by_pattern()) {
            (true, _) => return inner.is_blank_by_pattern() || Text::Blank.as_datatype().covers(inner),
            (_, true) => return self.covers(&Text::Blank.as_datatype()),
            _ => {}
        }
        if let Some(texts) = inner.finite_texts().filter(|_| self.ignores_as_much_space_as(inner)) {
            return texts.into_iter().filter(|text| inner.accepts(text)).all(|text| self.accepts(text));
        }
        let has_form = match (self.variety(), inner.variety()) {
            (_, Variety::Union(members)) if members.iter().all(|member| self.covers(member)) => return true,
            (Variety::Union(members), _) => {
                let is_covered = |piece: &Datatype| members.iter().any(|member| member.covers(piece));
                is_covered(inner) || (inner.listed().is_some() && inner.pieces().iter().all(is_covered))
            }
            (Variety::Atomic(own), Variety::Atomic(theirs)) => own.covers(*theirs),
            (Variety::List(own), Variety::List(theirs)) => match own.plain_item() {
                Some(item) => theirs.types.iter().all(|other| item.covers(other)),
                None => own.cover(theirs, inner.facets()),
            },
            _ => false,
        };
        let is_alike = self.0.primitive == inner.0.primitive && self.0.white_space == inner.0.white_space;
        has_form
            && self
                .facets()
                .iter()
                .all(|facet| matches!(facet, Facet::WhiteSpace(_)) || (is_alike && inner.implies(facet)))
    }

    /// For a list whose values are a few strings of one word each: those words, which are the same texts.
    pub fn as_single_words(&self) -> Option<Datatype> {
        let Variety::List(items) = self.variety() else { return None };
        let listed = match self.unnamed().form() {
            Form::List(Tree::Leaf(item)) => item.listed()?,
            _ => self.listed()?,
        };
        let has_strings = items.types.iter().all(|item| item.0.primitive == Some(BuiltIn::String));
        let are_words = listed.iter().all(|value| value.split_ascii_whitespace().count() == 1);
        let words = listed.iter().filter(|value| self.accepts(value)).map(|value| value.trim_ascii().to_owned());
        Some(words.collect::<Vec<_>>())
            .filter(|words| has_strings && are_words && !words.is_empty())
            .map(Datatype::one_of)
    }

    /// Whether it is white space alone, as the XSD formats write that.
    fn is_blank_by_pattern(&self) -> bool {
        let is_blank = matches!(self.facets(), [Facet::Pattern(regex)] if regex.source() == r"[ \t\n\r]*");
        is_blank && self.atom() == Some(BuiltIn::String)
    }

    /// The values that it lists, also through the members of a union.
    pub fn literals(&self) -> Vec<String> {
        match (self.listed(), self.variety()) {
            (Some(listed), _) => listed.iter().cloned().collect(),
            (None, Variety::Union(members)) => members.iter().flat_map(Datatype::literals).collect(),
            _ => Vec::new(),
        }
    }

    /// Its single values if it lists them, and the members of a union one by one.
    pub(super) fn pieces(&self) -> Vec<Datatype> {
        match (self.listed(), self.variety()) {
            (Some(listed), _) if listed.len() > 1 => listed.iter().filter_map(|value| self.fixed_to(value)).collect(),
            (None, Variety::Union(members)) if self.facets().is_empty() => {
                members.iter().flat_map(Datatype::pieces).collect()
            }
            _ => vec![self.clone()],
        }
    }

    /// Whether two texts that are one value to either type are also one to the other, as far as both accept them.
    pub fn identifies_like(&self, other: &Datatype) -> bool {
        match (self.variety(), other.variety()) {
            _ if self.unnamed() == other.unnamed() => true,
            (Variety::Atomic(_), Variety::Atomic(_)) => {
                self.0.primitive == other.0.primitive && self.0.white_space == other.0.white_space
            }
            // The first member that takes a value says what it is.
            (_, Variety::Union(members)) if members[0].covers(self) => self.identifies_like(&members[0]),
            (Variety::Union(own), Variety::Union(theirs)) if own.len() <= theirs.len() => {
                let is_same = |(own, theirs): (&Datatype, &Datatype)| {
                    own.covers(theirs) && theirs.covers(own) && own.identifies_like(theirs)
                };
                own.iter().zip(theirs.iter()).all(is_same)
            }
            (Variety::Union(members), _) => members.iter().all(|member| member.identifies_like(other)),
            (Variety::List(own), Variety::List(theirs)) => {
                own.plain_item().zip(theirs.plain_item()).is_some_and(|(own, theirs)| own.identifies_like(theirs))
            }
            _ => false,
        }
    }

    /// Whether all of its values are of this built-in type, or none is. `None` if that depends on the value. Only values
    /// of the type `among` count, if one is given.
    pub fn role(&self, built_in: BuiltIn, among: Option<&Datatype>) -> Option<bool> {
        let all = |parts: &[Datatype], among: Option<&Datatype>| {
            let first = parts.first()?.role(built_in, among);
            first.filter(|_| parts.iter().all(|part| part.role(built_in, among) == first))
        };
        match self.variety() {
            Variety::Atomic(own) => Some(*own == built_in),
            Variety::List(items) => all(&items.types, None),
            Variety::Union(members) if among.is_some_and(|among| members[0].covers(among)) => {
                members[0].role(built_in, among)
            }
            Variety::Union(members) => all(members, among),
        }
    }

    /// A type with the values of both.
    pub fn or(&self, other: &Datatype) -> Datatype {
        let members = |datatype: &Datatype| match datatype.form() {
            Form::Union(members) => members.clone(),
            _ => vec![datatype.clone()],
        };
        match (self.unnamed().form(), other.unnamed().form()) {
            _ if self.covers(other) => self.clone(),
            (Form::OneOf(own), Form::OneOf(theirs)) => Datatype::one_of(own.iter().chain(theirs).cloned()),
            _ if other.covers(self) => other.clone(),
            _ => Datatype::union([members(self), members(other)].concat()),
        }
    }

    /// All its texts, apart from white space, if they are finitely many.
    fn finite_texts(&self) -> Option<Vec<&str>> {
        match self.0.primitive? {
            BuiltIn::Boolean => Some(vec!["true", "false", "1", "0"]),
            BuiltIn::String | BuiltIn::AnyUri => Some(self.listed()?.iter().map(String::as_str).collect()),
            _ => None,
        }
    }

    fn ignores_as_much_space_as(&self, inner: &Datatype) -> bool {
        match self.variety() {
            Variety::Union(members) if inner.0.white_space != WhiteSpace::Preserve => {
                members.iter().all(|member| member.ignores_as_much_space_as(inner))
            }
            _ => self.0.white_space >= inner.0.white_space,
        }
    }

    /// Whether each of its values meets `facet`.
    fn implies(&self, facet: &Facet) -> bool {
        let (least, most) = self.atom().and_then(BuiltIn::range).unwrap_or_default();
        let end = |end: Option<i128>, upper: bool| {
            end.map(|end| Facet::Bound { upper, inclusive: true, value: end.to_string() })
        };
        let whole = self.atom().and_then(BuiltIn::range).map(|_| Facet::Limit(Limit::FractionDigits, 0));
        let (fewest, most_items) = match self.variety() {
            Variety::List(items) => (Some(items.tree.length().min), items.tree.length().max),
            _ => (None, None),
        };
        let length = |limit: Limit, number: Option<u32>| number.map(|number| Facet::Limit(limit, number as usize));
        let exactly = length(Limit::Length, fewest.filter(|_| fewest == most_items));
        let built_in = [
            end(least, false),
            end(most, true),
            whole,
            length(Limit::MinLength, fewest),
            length(Limit::MaxLength, most_items),
            exactly,
        ];
        self.facets().iter().chain(built_in.iter().flatten()).any(|own| match (own, facet) {
            _ if own == facet => true,
            (Facet::Limit(own_kind, own), Facet::Limit(kind, number)) => match (own_kind, kind) {
                (Limit::Length | Limit::MinLength, Limit::MinLength) => own >= number,
                (Limit::Length, Limit::MaxLength) => own <= number,
                _ => own_kind == kind && *kind != Limit::Length && own <= number,
            },
            (
                Facet::Bound { upper: own_upper, inclusive: own_inclusive, value: own },
                Facet::Bound { upper, inclusive, value },
            ) => {
                own_upper == upper
                    && match self.order(own, value) {
                        Some(Ordering::Equal) => *inclusive || !own_inclusive,
                        order => order == Some(if *upper { Ordering::Less } else { Ordering::Greater }),
                    }
            }
            (Facet::Assertion(own), Facet::Assertion(other)) => own.condition.has_test_of(&other.condition),
            (Facet::Enumeration(listed), _) if !matches!(facet, Facet::Pattern(_)) => {
                listed.literals.iter().all(|literal| self.meets(facet, literal, literal, &super::Literal))
            }
            (Facet::Except(own), Facet::Except(excepted)) => own.covers(excepted),
            (Facet::Pattern(own), Facet::Pattern(regex)) => own.is_like(regex),
            _ => false,
        })
    }

    /// Texts that are worth trying on this type and on another.
    pub(super) fn probes(&self) -> Box<dyn Iterator<Item = String> + '_> {
        let members: &[Datatype] = if let Variety::Union(members) = self.variety() { members } else { &[] };
        let listed = self.listed().into_iter().flatten().cloned();
        let own = listed
            .chain((0..SAMPLES).filter_map(|index| self.sample(index)))
            .chain(std::iter::once_with(|| self.edges()).flatten());
        let padded = std::iter::once_with(|| self.sample(0).map(|value| format!(" {value} "))).flatten();
        Box::new(own.chain(members.iter().flat_map(Datatype::probes)).chain(PROBES.map(String::from)).chain(padded))
    }
}

impl Items {
    /// Whether they take each list of `theirs` whose length meets the facets.
    fn cover(&self, theirs: &Items, facets: &[Facet]) -> bool {
        let mut words = theirs.tree.indexed().0;
        if theirs.plain_item().is_some() {
            words = Tree::Leaf(0).counted(length_of(facets));
        }
        let covered = |own: &Datatype| {
            let symbols =
                theirs.types.iter().zip(0..).filter(|(item, _)| own.covers(item)).map(|(_, symbol)| Tree::Leaf(symbol));
            Some(symbols.collect::<Vec<_>>()).filter(|symbols| !symbols.is_empty()).map(Tree::choice)
        };
        self.tree.substitute_some(&mut &covered).is_some_and(|own| inclusion(&words, &own) == Inclusion::Holds)
    }
}

/// How many items the facets of a list allow.
fn length_of(facets: &[Facet]) -> Count {
    let mut count = Count { min: 0, max: None };
    for facet in facets {
        let Facet::Limit(limit, number) = facet else { continue };
        let number = u32::try_from(*number).unwrap_or(u32::MAX);
        if matches!(limit, Limit::Length | Limit::MinLength) {
            count.min = number;
        }
        if matches!(limit, Limit::Length | Limit::MaxLength) {
            count.max = Some(number);
        }
    }
    Count { min: count.min.min(count.max.unwrap_or(u32::MAX)), ..count }
}

impl BuiltIn {
    /// Whether each form of `inner` is one of its own.
    fn covers(self, inner: BuiltIn) -> bool {
        match (self, self.range().zip(inner.range())) {
            (_, Some(((least, most), (their_least, their_most)))) => {
                least <= their_least && most.is_none_or(|most| their_most.is_some_and(|theirs| theirs <= most))
            }
            (BuiltIn::Float | BuiltIn::Double, _) => {
                matches!(inner.primitive(), BuiltIn::Decimal | BuiltIn::Float | BuiltIn::Double)
            }
            (BuiltIn::Id | BuiltIn::IdRef | BuiltIn::QName, _) if inner.derives_from(BuiltIn::NcName) => true,
            (BuiltIn::NmToken, _) if inner.derives_from(BuiltIn::Name) || inner == BuiltIn::Language => true,
            _ => self.takes_any_text() || inner.derives_from(self),
        }
    }
}
