//! What XSD 1.1 adds to the datatypes, and how near XSD 1.0 comes to it.

use foldhash::HashMap;

use super::builtin::{BuiltIn, Literal, Scope};
use super::definition::{Datatype, Facet, Form, Limit, Zone};
use super::pattern::Regex;
use crate::expr::Name;

/// A version of W3C XML Schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum XsdVersion {
    /// XSD 1.0.
    #[default]
    V1_0,
    /// XSD 1.1.
    V1_1,
}

/// The scope of values in a schema of that version.
impl Scope for XsdVersion {
    fn resolve(&self, written: &str) -> Option<Name> {
        Literal.resolve(written)
    }

    fn is_1_1(&self) -> bool {
        *self == XsdVersion::V1_1
    }
}

impl BuiltIn {
    pub fn is_of_1_1(self) -> bool {
        use BuiltIn::{AnyAtomicType, DateTimeStamp, DayTimeDuration, Error, YearMonthDuration};
        matches!(self, AnyAtomicType | DateTimeStamp | DayTimeDuration | YearMonthDuration | Error)
    }

    /// XSD 1.1 puts a type between the primitive ones and `anySimpleType`.
    pub fn base_in(self, version: XsdVersion) -> Option<BuiltIn> {
        let is_primitive = self.primitive() == self && self.item().is_none() && self != BuiltIn::Error;
        if is_primitive && version.is_1_1() { Some(BuiltIn::AnyAtomicType) } else { self.base() }
    }

    /// Whether XSD 1.1 gives it more values.
    pub fn grows_in_1_1(self) -> bool {
        matches!(self, BuiltIn::Float | BuiltIn::Double | BuiltIn::AnyUri)
            || self.parts().is_some_and(|parts| parts.year)
    }
}

fn pattern(source: &str) -> Facet {
    Facet::Pattern(Regex::new(source).expect("this is a pattern"))
}

fn zone_pattern(zone: Zone) -> Option<Facet> {
    match zone {
        Zone::Required => Some(pattern(r".*(Z|[+\-]\d\d:\d\d)")),
        // The only other colons are those of a time, which has two.
        Zone::Prohibited => Some(pattern(r"[^:Z]*(:\d\d:[\d.]*)?")),
        Zone::Optional => None,
    }
}

/// Rewrites datatypes with what XSD 1.0 has. Only assertions are lost.
#[derive(Default)]
pub(crate) struct Downgrader {
    known: HashMap<Datatype, Datatype>,
}

impl Downgrader {
    pub fn datatype(&mut self, datatype: &Datatype) -> Datatype {
        if let Some(known) = self.known.get(datatype) {
            return known.clone();
        }
        let narrowed = |base: BuiltIn, facets: Vec<Facet>| Datatype::from(base).with_facets(facets);
        let older = match datatype.form() {
            Form::BuiltIn(BuiltIn::AnyAtomicType) => BuiltIn::AnySimpleType.into(),
            Form::BuiltIn(BuiltIn::DateTimeStamp) => {
                narrowed(BuiltIn::DateTime, Vec::from_iter(zone_pattern(Zone::Required)))
            }
            Form::BuiltIn(BuiltIn::DayTimeDuration) => narrowed(BuiltIn::Duration, vec![pattern("[^YMT]*(T.*)?")]),
            Form::BuiltIn(BuiltIn::YearMonthDuration) => narrowed(BuiltIn::Duration, vec![pattern("[^DT]*")]),
            Form::BuiltIn(BuiltIn::Error) => {
                narrowed(BuiltIn::String, vec![Facet::Limit(Limit::MaxLength, 0), pattern("a")])
            }
            Form::BuiltIn(_) | Form::OneOf(_) => datatype.clone(),
            Form::Named(name, meaning) => Datatype::named(name.clone(), self.datatype(meaning)),
            Form::Restricted(base, facets) => self.restricted(base, facets),
            Form::List(items) => Datatype::list(items.map(|item| self.datatype(item))),
            Form::Union(members) => Datatype::union(members.iter().map(|member| self.datatype(member)).collect()),
        };
        let older = if older == *datatype { datatype.clone() } else { older };
        self.known.insert(datatype.clone(), older.clone());
        older
    }

    fn restricted(&mut self, base: &Datatype, facets: &[Facet]) -> Datatype {
        let mut base = self.datatype(base);
        let mut kept = Vec::new();
        for facet in facets {
            match facet {
                Facet::Assertion(_) => {}
                // In a step of its own, since two patterns in one would be alternatives.
                Facet::Zone(zone) if let Some(pattern) = zone_pattern(*zone) => base = base.with_facets(vec![pattern]),
                Facet::Zone(_) => {}
                _ => kept.push(facet.clone()),
            }
        }
        if kept.is_empty() { base } else { base.with_facets(kept) }
    }
}
