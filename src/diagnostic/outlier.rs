//! What a few documents of a sample do against the rest, and its English.

use crate::code::Code;
use crate::phrase::excerpt;

/// Names are spelt as `<name>` or `@name`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Oddity {
    /// `meant` is what the others have in its place. `home` is where they have this very name.
    Name {
        spelt: String,
        meant: Option<String>,
        home: Option<String>,
    },
    Missing(String),
    Repeated(String),
    /// The first comes before the second.
    Order(String, String),
    Text,
    /// `usual` says what the others have.
    Value {
        attribute: Option<String>,
        value: String,
        usual: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OutlierKind {
    pub code: Code,
    pub oddity: Oddity,
    /// Whose content it is, as `<name>`, perhaps with the parent that the evidence is about.
    pub element: String,
    /// How many units show it, and how many speak against it.
    pub showing: u64,
    pub against: u64,
    /// `document`, `record` or `element`.
    pub unit: &'static str,
    /// How often this unit shows it.
    pub times: u64,
}

impl OutlierKind {
    pub(super) fn message(&self) -> String {
        let OutlierKind { element, showing, against, unit, times, .. } = self;
        let have = |count: &u64| if *count == 1 { "has" } else { "have" };
        let (few, most) = match &self.oddity {
            Oddity::Name { spelt, meant: Some(meant), .. } => (format!("{spelt} here"), meant.clone()),
            Oddity::Name { spelt, home, .. } => {
                let remark = home.as_ref().map(|home| format!("; it is usual in {home}")).unwrap_or_default();
                (format!("{spelt} in {element}"), format!("not{remark}"))
            }
            Oddity::Missing(spelt) => (format!("no {spelt} in {element}"), "it".into()),
            Oddity::Repeated(spelt) => (format!("more than one {spelt} in {element}"), "just one".into()),
            Oddity::Order(first, second) => (format!("{first} before {second}"), "them the other way round".into()),
            Oddity::Text => (format!("text in {element}"), "none".into()),
            Oddity::Value { attribute, value, usual } => {
                let value = if value.is_empty() { "nothing".into() } else { format!("\"{}\"", excerpt(value)) };
                (format!("{value} in {}", attribute.as_ref().unwrap_or(element)), usual.clone())
            }
        };
        let again = if *times > 1 { format!(" ({times} times in this one)") } else { String::new() };
        let subject = crate::phrase::count(*showing, unit);
        format!("{subject} {} {few}, and {against} {} {most}{again}", have(showing), have(against))
    }
}
