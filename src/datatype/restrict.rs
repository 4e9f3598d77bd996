//! Restriction by facets, with XSD's rules on which facets fit a type and each other.

use std::cmp::Ordering;
use std::sync::Arc;

use super::builtin::{BuiltIn, Literal, WhiteSpace};
use super::definition::{Assertion, Datatype, Enumeration, Facet, Form, Limit, Variety, Zone};
use super::pattern::Regex;
use super::version::XsdVersion;
use crate::expr::name::collapse;
use crate::phrase;

/// A facet as a schema file gives it.
#[derive(Clone)]
pub(crate) enum RawFacet {
    /// Its name in XSD, and its value.
    Single(String, String),
    Enumeration(Vec<String>),
    Usually(Vec<String>),
    Except(Datatype),
    Assertion(Assertion),
}

const BOUNDS: [&str; 4] = ["minInclusive", "minExclusive", "maxInclusive", "maxExclusive"];

impl Datatype {
    /// The type with these facets as well. An error has the index of the facet at fault, and the cause.
    pub fn restrict(&self, raw: Vec<RawFacet>) -> Result<Datatype, (usize, String)> {
        self.restrict_in(raw, XsdVersion::V1_0)
    }

    /// The version says which values the facets may have.
    pub fn restrict_in(&self, raw: Vec<RawFacet>, version: XsdVersion) -> Result<Datatype, (usize, String)> {
        let mut facets: Vec<Facet> = Vec::new();
        for (index, raw) in raw.into_iter().enumerate() {
            let facet = self.facet(raw, version).map_err(|cause| (index, cause))?;
            let own = facets.iter().map(|earlier| (earlier, false));
            let mut others = own.chain(self.facets().iter().map(|inherited| (inherited, true)));
            if let Some((other, _)) = others.find(|(other, inherited)| self.conflicts(&facet, other, *inherited)) {
                let show = |facet: &Facet| format!("{} {}", facet.keyword(), facet.value().unwrap_or_default());
                return Err((index, format!("the facet {} conflicts with {}", show(&facet), show(other))));
            }
            facets.push(facet);
        }
        Ok(if facets.is_empty() { self.clone() } else { self.with_facets(facets) })
    }

    /// With facets that are known to fit.
    pub fn with_facets(&self, facets: Vec<Facet>) -> Datatype {
        Datatype::new(Form::Restricted(self.clone(), facets))
    }

    /// The type with `value` as its only value, if that is one of its values.
    pub fn fixed_to(&self, value: &str) -> Option<Datatype> {
        self.restrict_in(vec![RawFacet::Enumeration(vec![value.into()])], XsdVersion::V1_1).ok()
    }

    fn facet(&self, raw: RawFacet, version: XsdVersion) -> Result<Facet, String> {
        let (name, value) = match raw {
            RawFacet::Single(name, value) => (name, value),
            RawFacet::Enumeration(literals) => return self.enumeration(literals, version),
            RawFacet::Assertion(assertion) => return Ok(Facet::Assertion(assertion)),
            RawFacet::Usually(known) => return Ok(Facet::Usually(known)),
            RawFacet::Except(excepted) => return Ok(Facet::Except(excepted)),
        };
        let is_union = matches!(self.variety(), Variety::Union(_));
        let is_ordered = self.atom().is_some_and(BuiltIn::is_ordered);
        let applies =
            |fits: bool| if fits { Ok(()) } else { Err(format!("the facet {name} does not apply to this type")) };
        let wrong =
            |wanted: &str| format!("the facet {name} must be {wanted}, but it is \"{}\"", phrase::excerpt(&value));
        let word = collapse(&value);
        if let Some(limit) = Limit::ALL.into_iter().find(|limit| limit.keyword() == name) {
            let counts_digits = matches!(limit, Limit::TotalDigits | Limit::FractionDigits);
            let has_length = !is_union && !is_ordered && self.atom() != Some(BuiltIn::Boolean);
            applies(if counts_digits { self.0.primitive == Some(BuiltIn::Decimal) } else { has_length })?;
            let kind = if limit == Limit::TotalDigits { BuiltIn::PositiveInteger } else { BuiltIn::NonNegativeInteger };
            if !kind.admits(&word, &Literal) {
                return Err(wrong(kind.describe()));
            }
            let number = word.trim_start_matches('-').parse().unwrap_or(usize::MAX);
            if limit == Limit::FractionDigits && number > 0 && self.atom().and_then(BuiltIn::range).is_some() {
                return Err(wrong("0 for an integer"));
            }
            return Ok(Facet::Limit(limit, number));
        }
        match &*name {
            "pattern" => Regex::new(&value).map(Facet::Pattern),
            "explicitTimezone" => {
                applies(self.atom().and_then(BuiltIn::parts).is_some())?;
                let zone = Zone::ALL.into_iter().find(|zone| zone.keyword() == word);
                match zone.ok_or_else(|| wrong("required, prohibited or optional"))? {
                    Zone::Optional | Zone::Prohibited if self.atom() == Some(BuiltIn::DateTimeStamp) => {
                        Err(wrong("required for a dateTimeStamp"))
                    }
                    zone => Ok(Facet::Zone(zone)),
                }
            }
            "whiteSpace" => {
                applies(!is_union)?;
                let treatment = WhiteSpace::ALL
                    .into_iter()
                    .find(|white_space| white_space.keyword() == word && *white_space >= self.0.white_space);
                treatment
                    .map(Facet::WhiteSpace)
                    .ok_or_else(|| wrong("preserve, replace or collapse, and no weaker than the base's"))
            }
            _ if BOUNDS.contains(&&*name) => {
                applies(is_ordered)?;
                match self.atom().filter(|built_in| !built_in.admits(&word, &version)) {
                    Some(built_in) => Err(wrong(built_in.describe())),
                    None => Ok(Facet::Bound {
                        upper: name.starts_with("max"),
                        inclusive: name.ends_with("Inclusive"),
                        value: word.into(),
                    }),
                }
            }
            _ => {
                let known: Vec<&str> = Limit::ALL
                    .map(Limit::keyword)
                    .into_iter()
                    .chain(BOUNDS)
                    .chain(["pattern", "whiteSpace", "explicitTimezone", "assertion"])
                    .collect();
                let advice = phrase::closest(&name, known.iter().copied())
                    .map(|index| format!("; did you mean {}?", known[index]));
                Err(format!("there is no facet `{}`{}", phrase::excerpt(&name), advice.unwrap_or_default()))
            }
        }
    }

    fn enumeration(&self, literals: Vec<String>, version: XsdVersion) -> Result<Facet, String> {
        if let Some(wrong) = literals.iter().find(|literal| !self.accepts_in(literal, &version)) {
            return Err(format!("the value \"{}\" must be {}", phrase::excerpt(wrong), self.demand(wrong, &Literal)));
        }
        let is_textual = matches!(self.0.primitive, Some(BuiltIn::String | BuiltIn::AnyUri));
        let canonical =
            (!is_textual).then(|| literals.iter().filter_map(|literal| self.canonical(literal, &version)).collect());
        let literals = literals.iter().map(|literal| self.0.white_space.apply(literal).into_owned()).collect();
        Ok(Facet::Enumeration(Arc::new(Enumeration { literals, canonical })))
    }

    /// Whether `new` cannot stand with `other`, which is `inherited` from the base or else stands beside it.
    fn conflicts(&self, new: &Facet, other: &Facet, inherited: bool) -> bool {
        use Limit::{FractionDigits, Length, MaxLength, MinLength, TotalDigits};
        match (new, other) {
            (Facet::Limit(kind, number), Facet::Limit(other_kind, other)) => match (kind, other_kind) {
                _ if kind == other_kind && !inherited => true,
                (Length, Length) => number != other,
                (Length, MinLength | MaxLength) | (MinLength | MaxLength, Length) if !inherited => true,
                (Length | MinLength | MaxLength, MinLength) | (MaxLength, Length) | (TotalDigits, FractionDigits) => {
                    number < other
                }
                (Length | MinLength | MaxLength, MaxLength) | (MinLength, Length) => number > other,
                (TotalDigits | FractionDigits, TotalDigits) | (FractionDigits, FractionDigits) => number > other,
                _ => false,
            },
            (
                Facet::Bound { upper, inclusive, value },
                Facet::Bound { upper: other_upper, inclusive: other_inclusive, value: other },
            ) => {
                let beyond = if *other_upper { Ordering::Greater } else { Ordering::Less };
                match self.order(value, other) {
                    _ if upper == other_upper && !inherited => true,
                    Some(Ordering::Equal) if upper == other_upper => *inclusive && !other_inclusive,
                    Some(Ordering::Equal) => inclusive != other_inclusive || (inherited && *upper && !inclusive),
                    order => order == Some(beyond),
                }
            }
            (Facet::WhiteSpace(_), Facet::WhiteSpace(_)) => !inherited,
            (Facet::Zone(own), Facet::Zone(other)) => !inherited || (own != other && *other != Zone::Optional),
            _ => false,
        }
    }
}
