//! Something that one schema allows in an element and the other does not, and how to say it.

use crate::expr::Name;
use crate::phrase;
use crate::schema::{Atom, Child, Prefixes, Text};
use crate::syntax::Printer;

/// A name that both sides treat as they do all others that it stands for.
pub(super) struct Letter<'a> {
    pub name: Name,
    /// What to call it.
    pub shown: Atom,
    /// The children that each side can take it as.
    pub inner: Vec<&'a Child>,
    pub outer: Vec<&'a Child>,
}

/// Its numbers are those of letters.
pub(super) enum Excess<'a> {
    /// `is_other` if the name stands for all that neither side declares.
    Attribute {
        name: Name,
        text: &'a Text,
        is_other: bool,
    },
    NoAttribute(Name),
    /// A value of an attribute, or else of the element's text.
    Value {
        attribute: Option<Name>,
        value: String,
        allowed_by: &'a Text,
        refused_by: &'a Text,
    },
    Child(u32),
    NoChild(u32),
    Repeated(u32),
    Order(u32, u32),
    MoreOrders,
    Children(Vec<u32>),
}

impl<'a> Excess<'a> {
    pub fn value(attribute: Option<&Name>, allowed_by: &'a Text, refused_by: &'a Text) -> Option<Excess<'a>> {
        let value = allowed_by.value_outside(refused_by)?;
        Some(Excess::Value { attribute: attribute.cloned(), value, allowed_by, refused_by })
    }

    /// `narrows` if it is the old schema that allows it.
    pub fn describe(&self, narrows: bool, of_document: bool, prefixes: &Prefixes, letters: &[Letter<'_>]) -> String {
        let print_type = |text: &Text| {
            Printer::brief(prefixes).text(&match text {
                Text::Typed { datatype, or_empty } => {
                    Text::Typed { datatype: datatype.unnamed().clone(), or_empty: *or_empty }
                }
                _ => text.clone(),
            })
        };
        let (allowed, required) = if narrows { ("no longer", "now") } else { ("now", "no longer") };
        let tag = |letter: &u32| prefixes.tag(&letters[*letter as usize].shown);
        match self {
            Excess::Attribute { is_other: true, .. } => format!("attributes of other names are {allowed} allowed"),
            Excess::Attribute { name, .. } => format!("@{} is {allowed} allowed", prefixes.attribute(name)),
            Excess::NoAttribute(name) => format!("@{} is {required} required", prefixes.attribute(name)),
            Excess::Value { attribute: None, allowed_by: Text::Any, refused_by: Text::Blank | Text::Empty, .. } => {
                format!("text is {allowed} allowed")
            }
            Excess::Value { attribute: None, refused_by: Text::Empty, .. } => {
                format!("white space is {allowed} allowed")
            }
            Excess::Value { attribute, value, allowed_by, refused_by } => {
                let subject =
                    attribute.as_ref().map_or("its text".into(), |name| format!("@{}", prefixes.attribute(name)));
                let (old, new) = if narrows { (allowed_by, refused_by) } else { (refused_by, allowed_by) };
                let [value, old, new] = [value, &print_type(old), &print_type(new)].map(|text| phrase::excerpt(text));
                format!("{subject} may {allowed} be \"{value}\": it was {old}, and is now {new}")
            }
            Excess::Child(symbol) if of_document => format!("{} may {allowed} be the root", tag(symbol)),
            Excess::Child(symbol) => format!("{} is {allowed} allowed", tag(symbol)),
            Excess::NoChild(symbol) => format!("{} is {required} required", tag(symbol)),
            Excess::Repeated(symbol) => format!("{} may {allowed} repeat", tag(symbol)),
            Excess::Order(first, second) => format!("{} may {allowed} come before {}", tag(first), tag(second)),
            Excess::MoreOrders => format!("further orders are {allowed} allowed"),
            Excess::Children(word) if word.is_empty() => format!("it may {allowed} be without children"),
            Excess::Children(word) => {
                let names: Vec<String> =
                    word.iter().map(|&letter| prefixes.symbol(&letters[letter as usize].shown)).collect();
                format!("the children `{}` are {allowed} allowed", names.join(" "))
            }
        }
    }
}
