//! What a type accepts, and what a value lacks, in plain words.

use super::builtin::{BuiltIn, Scope};
use super::check::ValueFault;
use super::definition::{Datatype, Facet, Limit, Variety, Zone};
use crate::expr::name::is_near_miss;
use crate::phrase;

impl Datatype {
    /// What `text` must be and is not. Where a facet fails, it is that one alone.
    pub fn demand(&self, text: &str, scope: &dyn Scope) -> String {
        match self.fault(text, scope) {
            Some(ValueFault::Facet(Facet::Usually(known))) => {
                let meant = known.iter().find(|each| is_near_miss(text.trim(), each)).map_or("", String::as_str);
                format!("\"{}\" or clearly something else", phrase::excerpt(meant))
            }
            Some(ValueFault::Facet(facet @ Facet::Assertion(_))) => self.describe_facet(facet),
            Some(ValueFault::Facet(facet)) if self.listed().is_none() => self.describe_facet(facet),
            _ => self.describe(),
        }
    }

    /// The one value that it lists and that `text` is a slip away from. Short codes are too close together for any
    /// slip but one of case.
    pub fn correction(&self, text: &str, scope: &dyn Scope) -> Option<String> {
        const SHORTEST_WORD: usize = 4;
        let (mut listed, text) = (Vec::new(), text.trim_ascii());
        self.add_listed(&mut listed);
        listed.retain(|value| is_near_miss(text, value) && self.accepts_in(value, scope));
        listed.sort_unstable();
        listed.dedup();
        let (same_letters, others): (Vec<&str>, Vec<&str>) =
            listed.iter().partition(|value| value.to_lowercase() == text.to_lowercase());
        match (&same_letters[..], &others[..]) {
            ([only], _) => Some((*only).into()),
            ([], [only]) if only.chars().count() >= SHORTEST_WORD => Some((*only).into()),
            _ => None,
        }
    }

    /// Its listed values, and those that it usually has.
    pub fn add_listed<'a>(&'a self, values: &mut Vec<&'a str>) {
        values.extend(self.listed().into_iter().flatten().map(String::as_str));
        for facet in self.facets() {
            if let Facet::Usually(known) = facet {
                values.extend(known.iter().map(String::as_str));
            }
        }
        if let Variety::Union(members) = self.variety() {
            members.iter().for_each(|member| member.add_listed(values));
        }
    }

    fn describe(&self) -> String {
        if let Some(listed) = self.listed() {
            let shown =
                listed.iter().take(phrase::LONGEST_LIST + 1).map(|value| format!("\"{}\"", phrase::excerpt(value)));
            return phrase::list_of(shown.collect(), listed.len(), "or");
        }
        match self.variety() {
            Variety::Atomic(built_in) => match self.facets().last() {
                Some(facet) if built_in.takes_any_text() => self.describe_facet(facet),
                _ => built_in.describe().into(),
            },
            Variety::List(items) => {
                let kinds = phrase::list(items.types.iter().map(Datatype::describe), "or");
                if items.plain_item().is_some() {
                    format!("a list in which each item is {kinds}")
                } else {
                    format!("a list with the right number and order of items, each {kinds}")
                }
            }
            Variety::Union(members) => {
                members.iter().take(phrase::LONGEST_LIST).map(Datatype::describe).collect::<Vec<_>>().join(", or ")
            }
        }
    }

    fn describe_facet(&self, facet: &Facet) -> String {
        let unit = match self.atom() {
            None => "item",
            Some(BuiltIn::HexBinary | BuiltIn::Base64Binary) => "byte",
            Some(_) => "character",
        };
        let is_moment = self.atom().and_then(BuiltIn::parts).is_some();
        match facet {
            Facet::Limit(limit, number) => {
                let (length, digits) = (phrase::count(*number as u64, unit), phrase::count(*number as u64, "digit"));
                match limit {
                    Limit::Length => format!("exactly {length} long"),
                    Limit::MinLength => format!("at least {length} long"),
                    Limit::MaxLength => format!("at most {length} long"),
                    Limit::TotalDigits => format!("a number of at most {digits}"),
                    Limit::FractionDigits => format!("a number with at most {digits} after the point"),
                }
            }
            Facet::Bound { upper, inclusive, value } => {
                let relations = if is_moment {
                    [["after", "no earlier than"], ["before", "no later than"]]
                } else {
                    [["above", "at least"], ["below", "at most"]]
                };
                format!("{} {}", relations[usize::from(*upper)][usize::from(*inclusive)], phrase::excerpt(value))
            }
            Facet::Pattern(regex) => format!("of the pattern {}", phrase::excerpt(regex.source())),
            Facet::Except(excepted) => format!("other than {}", excepted.describe()),
            Facet::Assertion(assertion) => format!("a value that meets {}", assertion.condition.shown()),
            Facet::Zone(Zone::Required) => "given with a time zone".into(),
            Facet::Zone(Zone::Prohibited) => "given without a time zone".into(),
            Facet::WhiteSpace(_) | Facet::Enumeration(_) | Facet::Usually(_) | Facet::Zone(Zone::Optional) => {
                "any text".into()
            }
        }
    }
}
