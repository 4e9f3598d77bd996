//! Something that one schema allows in an element and the other does not, and how to say it.

use super::side::{Selection, Written};
use crate::datatype::{Literal, Scope};
use crate::expr::Name;
use crate::phrase;
use crate::schema::{Atom, Child, Prefixes, Text};
use crate::syntax::Printer;

/// The values that one line names.
const MOST_VALUES: usize = 24;

/// An element in a word.
#[derive(Clone)]
pub(super) struct Item {
    pub name: Name,
    /// What to call it, since the name may stand for many.
    pub shown: Atom,
    /// The children that the side which allows it can take it as.
    pub takers: Vec<Child>,
}

/// What an ID or a key asks of a value on one side alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    Unique,
    Target,
    /// References may lead to it, which they cannot on the other side.
    NoId,
    OtherField,
    /// It is checked on one side only, so the paths of keys find other things.
    OtherPaths,
}

/// How often a name may occur where it occurs at all.
#[derive(Clone, Copy)]
pub(super) enum Bound {
    Least(u32),
    Most(u32),
}

#[derive(Clone)]
pub(super) enum Excess {
    /// `is_other` if the name stands for all that neither side declares.
    Attribute {
        name: Name,
        text: Text,
        is_other: bool,
    },
    NoAttribute(Name),
    /// Values of an attribute, or else of the element's text. There is at least one.
    Values {
        attribute: Option<Name>,
        values: Vec<String>,
        allowed_by: Text,
        refused_by: Text,
    },
    Child(Item),
    NoChild(Item),
    Repeated(Item),
    /// `shown_by` is a whole word that is refused, for this reason or another.
    Count {
        item: Item,
        bound: Bound,
        shown_by: Vec<Item>,
    },
    /// The children besides those that the other excesses are about.
    OtherChildren {
        items: Vec<Item>,
        shown_by: Vec<Item>,
    },
    Order(Item, Item),
    MoreOrders,
    Children(Vec<Item>),
    /// Attributes and content that are each allowed, but not together.
    Combination {
        attributes: Vec<(Name, Text)>,
        children: Vec<Item>,
        text: Option<Text>,
    },
    /// The element itself, under a wildcard.
    Element,
    Selection(Selection),
    Identity {
        attribute: Option<Name>,
        demand: Demand,
    },
    /// The name of a key, and whether the other side has it and this one does not.
    Key(String, bool),
}

impl Excess {
    pub fn value(attribute: Option<&Name>, allowed_by: &Text, refused_by: &Text) -> Option<Excess> {
        let first = allowed_by.value_outside(refused_by)?;
        let mut values = allowed_by.listed_outside(refused_by);
        if values.is_empty() {
            values.push(first);
        }
        Some(Excess::Values {
            attribute: attribute.cloned(),
            values,
            allowed_by: allowed_by.clone(),
            refused_by: refused_by.clone(),
        })
    }

    /// Whether it is a change whatever a document shows, given that the two elements do meet.
    pub fn is_certain(&self) -> bool {
        !matches!(self, Excess::Combination { .. } | Excess::Selection(_) | Excess::Identity { .. } | Excess::Key(..))
    }

    /// `narrows` if it is the old schema that allows it. `name` is the element's, or `None` for the document.
    pub fn describe(&self, narrows: bool, name: Option<&Name>, prefixes: &Prefixes) -> String {
        let (allowed, required) = if narrows { ("no longer", "now") } else { ("now", "no longer") };
        let tag = |item: &Item| prefixes.tag(&item.shown);
        let subject = |attribute: &Option<Name>| {
            attribute.as_ref().map_or("its text".into(), |name| format!("@{}", prefixes.attribute(name)))
        };
        let word = |items: &[Item]| phrase::word(items.iter().map(|item| prefixes.symbol(&item.shown)));
        match self {
            Excess::Attribute { is_other: true, .. } => format!("attributes of other names are {allowed} allowed"),
            Excess::Attribute { name, .. } => format!("@{} is {allowed} allowed", prefixes.attribute(name)),
            Excess::NoAttribute(name) => format!("@{} is {required} required", prefixes.attribute(name)),
            Excess::Values {
                attribute: None, allowed_by: Text::Any, refused_by: Text::Blank | Text::Empty, ..
            } => {
                format!("text is {allowed} allowed")
            }
            Excess::Values { attribute: None, allowed_by: Text::Blank, refused_by: Text::Empty, .. } => {
                format!("white space is {allowed} allowed")
            }
            Excess::Values { attribute, values, allowed_by, refused_by } => {
                let (old, new) = if narrows { (allowed_by, refused_by) } else { (refused_by, allowed_by) };
                let [old, new] = [old, new].map(|text| phrase::excerpt(&print_type(text, prefixes)));
                let quoted = values.iter().map(|value| format!("\"{}\"", phrase::excerpt(value))).collect();
                let values = phrase::cut_list(quoted, values.len(), MOST_VALUES, "or");
                format!("{} may {allowed} be {values}: it was {old}, and is now {new}", subject(attribute))
            }
            Excess::Child(item) if name.is_none() => format!("{} may {allowed} be the root", tag(item)),
            Excess::Child(item) => format!("{} is {allowed} allowed", tag(item)),
            Excess::NoChild(item) => format!("{} is {required} required", tag(item)),
            Excess::Repeated(item) => format!("{} may {allowed} repeat", tag(item)),
            Excess::Count { item, bound: Bound::Most(most), .. } => {
                format!("{} may {allowed} occur more than {most} times", tag(item))
            }
            Excess::Count { item, bound: Bound::Least(least), .. } => {
                format!("{} may {allowed} occur fewer than {least} times", tag(item))
            }
            Excess::OtherChildren { items, .. } if items.is_empty() => {
                format!("it may {allowed} be without any of its other children")
            }
            Excess::OtherChildren { items, .. } => {
                format!("as its other children, `{}` is {allowed} allowed", word(items))
            }
            Excess::Order(first, second) => format!("{} may {allowed} come before {}", tag(first), tag(second)),
            Excess::MoreOrders => format!("further orders are {allowed} allowed"),
            Excess::Children(items) if items.is_empty() => format!("it may {allowed} be without children"),
            Excess::Children(items) => format!("the children `{}` are {allowed} allowed", word(items)),
            Excess::Combination { attributes, children, text } => {
                let attributes = attributes.iter().map(|(name, _)| format!("@{}", prefixes.attribute(name)));
                let content =
                    children.iter().map(|item| prefixes.symbol(&item.shown)).chain(text.iter().map(|_| "#text".into()));
                format!("`{}` is {allowed} allowed as all that it has", phrase::word(attributes.chain(content)))
            }
            Excess::Element => {
                format!(
                    "its wildcard {allowed} takes <{}>",
                    name.map(|name| prefixes.element(name)).unwrap_or_default()
                )
            }
            Excess::Selection(Selection { type_name, nil }) => match (type_name, nil) {
                (Written::Value(written), Written::Absent | Written::Ordinary) => {
                    let name = Literal.resolve(written).map_or_else(|| written.clone(), |name| prefixes.element(&name));
                    format!("its xsi:type may {allowed} be {name}")
                }
                (_, Written::Value(value)) if matches!(value.as_str(), "true" | "1") => {
                    format!("it may {allowed} be nil")
                }
                (_, Written::Value(_)) => format!("@xsi:nil is {allowed} allowed"),
                _ => format!("it may {allowed} occur without xsi:type"),
            },
            Excess::Identity { attribute, demand } => match demand {
                Demand::Unique => format!("{} is {required} an ID, and must be unique", subject(attribute)),
                Demand::Target => format!("{} must {required} refer to an ID", subject(attribute)),
                Demand::NoId => format!("{} is {allowed} an ID that references can find", subject(attribute)),
                Demand::OtherField => {
                    format!("{} is the field of a key, which now tells other values apart", subject(attribute))
                }
                Demand::OtherPaths => "keys now find other elements in it".into(),
            },
            Excess::Key(key, true) => format!("the key `{key}` {required} holds"),
            Excess::Key(key, false) => format!("references can {allowed} find the values of its key `{key}`"),
        }
    }
}

fn print_type(text: &Text, prefixes: &Prefixes) -> String {
    Printer::brief(prefixes).text(&match text {
        Text::Typed { datatype, or_empty } => Text::Typed { datatype: datatype.unnamed().clone(), or_empty: *or_empty },
        _ => text.clone(),
    })
}
