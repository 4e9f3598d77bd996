//! Compares two types. A proof that one covers the other and a search for a value between them are both incomplete, so
//! a comparison can stay open.

use std::cmp::Ordering;

use super::builtin::{BuiltIn, WhiteSpace};
use super::definition::{Datatype, Facet, Form, Limit, Variety};

const SAMPLES: usize = 12;
/// Values that tell most of the built-in types apart.
const PROBES: [&str; 12] = ["", "-1", "0", "0.5", "a", "a:b", "a b", "%", "1", "INF", "a/b", "99999999999999999999"];

impl Datatype {
    /// Whether it is known to accept all that `inner` does.
    pub fn covers(&self, inner: &Datatype) -> bool {
        if self.takes_any_text() || self.unnamed() == inner.unnamed() {
            return true;
        }
        if let Some(texts) = inner.finite_texts().filter(|_| self.ignores_as_much_space_as(inner)) {
            return texts.into_iter().filter(|text| inner.accepts(text)).all(|text| self.accepts(text));
        }
        let has_form = match (self.variety(), inner.variety()) {
            (_, Variety::Union(members)) if members.iter().all(|member| self.covers(member)) => return true,
            (Variety::Union(members), _) => members.iter().any(|member| member.covers(inner)),
            (Variety::Atomic(own), Variety::Atomic(theirs)) => own.covers(*theirs),
            (Variety::List(own), Variety::List(theirs)) => match own.plain_item() {
                Some(item) => theirs.types.iter().all(|other| item.covers(other)),
                None => own.tree.map(|item| item.unnamed().clone()) == theirs.tree.map(|item| item.unnamed().clone()),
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
        let built_in = [end(least, false), end(most, true), whole];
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
            (Facet::Enumeration(listed), _) if !matches!(facet, Facet::Pattern(_)) => {
                listed.literals.iter().all(|literal| self.meets(facet, literal, literal, &super::Literal))
            }
            (Facet::Except(own), Facet::Except(excepted)) => own.covers(excepted),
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
