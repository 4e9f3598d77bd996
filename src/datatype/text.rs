//! The text that an attribute or an element may hold.

use super::builtin::{Literal, Scope};
use super::definition::{Datatype, Facet, Form};
use super::restrict::RawFacet;
use crate::collections::IndexSet;
use crate::expr::name::is_blank;

/// The text allowed in an attribute, or in an element beside its children.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Text {
    /// Not even white space.
    Empty,
    /// White space only.
    #[default]
    Blank,
    Any,
    /// One value. An element with such text has no children.
    Typed {
        datatype: Datatype,
        or_empty: bool,
    },
}

/// A union without the members that list nothing else.
fn without_listed(datatype: &Datatype, values: &[String]) -> Datatype {
    let Form::Union(members) = datatype.unnamed().form() else { return datatype.clone() };
    let has_more =
        |member: &&Datatype| member.listed().is_none_or(|own| own.iter().any(|value| !values.contains(value)));
    let rest: Vec<Datatype> = members.iter().filter(has_more).map(|member| without_listed(member, values)).collect();
    match &rest[..] {
        [] => datatype.clone(),
        [only] => only.clone(),
        _ => Datatype::union(rest),
    }
}

impl Text {
    pub fn of(datatype: impl Into<Datatype>) -> Text {
        Text::Typed { datatype: datatype.into(), or_empty: false }
    }

    pub fn datatype(&self) -> Option<&Datatype> {
        if let Text::Typed { datatype, .. } = self { Some(datatype) } else { None }
    }

    /// Whether it allows nothing but white space, if that.
    pub fn is_none(&self) -> bool {
        matches!(self, Text::Empty | Text::Blank)
    }

    pub fn takes_any_text(&self) -> bool {
        *self == Text::Any || self.datatype().is_some_and(Datatype::takes_any_text)
    }

    /// One datatype that accepts the same.
    pub fn as_datatype(&self) -> Datatype {
        let blank = || Datatype::one_of([String::new()]);
        match self {
            Text::Empty => Datatype::from(super::BuiltIn::String).fixed_to("").unwrap_or_else(blank),
            Text::Blank => blank(),
            Text::Any => super::BuiltIn::String.into(),
            Text::Typed { datatype, or_empty: false } => datatype.clone(),
            Text::Typed { datatype, or_empty: true } => Datatype::union(vec![datatype.clone(), blank()]),
        }
    }

    /// What is left for JSON to describe when these texts become `null`, if it accepts any of them.
    pub fn without_nulls(&self, nulls: &[String]) -> Option<Text> {
        if !nulls.iter().any(|null| self.accepts(null)) {
            return None;
        }
        let Text::Typed { datatype, or_empty } = self else { return Some(self.clone()) };
        Some(Text::Typed { datatype: without_listed(datatype, nulls), or_empty: *or_empty })
    }

    /// Text that accepts all that either does, and little or nothing more.
    pub fn or(&self, other: &Text) -> Text {
        match (self, other) {
            _ if self == other => self.clone(),
            (Text::Any, _) | (_, Text::Any) => Text::Any,
            (Text::Typed { datatype: own, or_empty }, Text::Typed { datatype, or_empty: also }) => {
                Text::Typed { datatype: own.or(datatype), or_empty: *or_empty || *also }
            }
            (Text::Typed { datatype, .. }, _) | (_, Text::Typed { datatype, .. }) => {
                Text::Typed { datatype: datatype.clone(), or_empty: true }
            }
            _ => Text::Blank,
        }
    }

    /// As [`Text::or`] for many, in time that does not grow with the square of their listed values.
    pub fn any_of<'a>(texts: impl IntoIterator<Item = &'a Text>) -> Option<Text> {
        let distinct: IndexSet<&Text> = texts.into_iter().collect();
        let listing = |text: &'a Text| match text {
            Text::Typed { datatype, or_empty: false } => match datatype.form() {
                Form::Restricted(base, facets) if let [Facet::Enumeration(listed)] = &facets[..] => {
                    Some((base, listed))
                }
                _ => None,
            },
            _ => None,
        };
        let lists: Option<Vec<_>> = distinct.iter().map(|text| listing(text)).collect();
        if let Some(lists) = lists.filter(|lists| lists.len() > 1 && lists.iter().all(|(base, _)| *base == lists[0].0))
        {
            let values = lists.iter().flat_map(|(_, listed)| &listed.literals).cloned().collect();
            return lists[0].0.restrict(vec![RawFacet::Enumeration(values)]).ok().map(Text::of);
        }
        distinct.into_iter().cloned().reduce(|one, other| one.or(&other))
    }

    /// For a value as a schema writes it.
    pub fn accepts(&self, text: &str) -> bool {
        self.accepts_in(text, &Literal)
    }

    #[inline]
    pub fn accepts_in(&self, text: &str, scope: &dyn Scope) -> bool {
        match self {
            Text::Empty => text.is_empty(),
            Text::Blank => is_blank(text),
            Text::Any => true,
            Text::Typed { datatype, or_empty } => datatype.accepts_in(text, scope) || (*or_empty && is_blank(text)),
        }
    }

    /// As [`Datatype::write_canonical`].
    #[inline]
    pub fn write_canonical(&self, text: &str, scope: &dyn Scope, out: &mut String) -> bool {
        match self {
            Text::Typed { datatype, or_empty: false } => datatype.write_canonical(text, scope, out),
            _ => self.as_datatype().write_canonical(text, scope, out),
        }
    }

    /// What `text` must be and is not.
    pub fn demand(&self, text: &str, scope: &dyn Scope) -> String {
        match self {
            Text::Typed { datatype, or_empty } => {
                datatype.demand(text, scope) + if *or_empty { ", or empty" } else { "" }
            }
            _ => "empty".into(),
        }
    }

    /// The `index`th of a run of accepted values.
    pub fn sample(&self, index: usize) -> String {
        match self {
            Text::Empty | Text::Blank => String::new(),
            Text::Any if index == 0 => "text".into(),
            Text::Any => format!("text {index}"),
            Text::Typed { datatype, .. } => datatype.sample(index).unwrap_or_default(),
        }
    }

    /// Whether it is known to accept all that `inner` does.
    pub fn covers(&self, inner: &Text) -> bool {
        match (self, inner) {
            _ if self == inner || self.takes_any_text() => true,
            (_, Text::Empty) => self.accepts(""),
            (_, Text::Blank) => self.accepts("") && self.accepts(" \n"),
            (Text::Typed { datatype: own, .. }, Text::Typed { datatype, or_empty }) if own.covers(datatype) => {
                !or_empty || self.covers(&Text::Blank)
            }
            (_, Text::Typed { datatype, or_empty }) => {
                self.as_datatype().covers(datatype) && (!or_empty || self.covers(&Text::Blank))
            }
            (_, Text::Any) => false,
        }
    }

    /// All the values that this lists and `other` does not accept.
    pub fn listed_outside(&self, other: &Text) -> Vec<String> {
        let is_outside = |value: &String| self.accepts(value) && !other.accepts(value);
        self.datatype().into_iter().flat_map(Datatype::literals).filter(is_outside).collect()
    }

    /// Texts that together accept what this does, and each as little as can be arranged.
    pub fn pieces(&self) -> Vec<Text> {
        let Text::Typed { datatype, or_empty } = self else { return vec![self.clone()] };
        datatype.pieces().into_iter().map(Text::of).chain(or_empty.then_some(Text::Blank)).collect()
    }

    /// A value that this accepts and `other` does not, if one is found.
    pub fn value_outside(&self, other: &Text) -> Option<String> {
        if other.covers(self) {
            return None;
        }
        let free = (0..4 + other.datatype().and_then(Datatype::listed).map_or(0, |listed| listed.len()))
            .map(|index| self.sample(index));
        let probes = self.datatype().into_iter().chain(other.datatype()).flat_map(Datatype::probes);
        free.chain(probes).chain([String::new(), " ".into()]).find(|value| self.accepts(value) && !other.accepts(value))
    }
}
