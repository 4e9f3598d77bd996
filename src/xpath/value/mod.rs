//! Items and sequences, and what operators do with them.

mod arithmetic;
mod atomic;
mod cast;
mod compare;
mod containers;
mod decimal;
mod time;
mod typed;

use std::borrow::Cow;
use std::ops::Deref;
use std::rc::Rc;

pub(super) use arithmetic::{Arithmetic, calculate, promote};
pub(super) use atomic::Atomic;
pub(super) use cast::{double_text_of_version_1, number_of_version_1};
pub(super) use compare::{Bucket, Comparison, is_same, order};
pub(super) use containers::{Closure, DEEPEST as DEEPEST_VALUE, Entries, MapKey};
use containers::{Map, Nested};
pub(super) use decimal::{Decimal, Rounding};
pub(super) use time::{Duration, Time};
pub(super) use typed::values_of;

use super::fault::{EvaluationError, Outcome};
use super::tree::{Node, NodeKind};
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::phrase;

#[derive(Clone, Debug)]
pub(crate) enum Item<'a> {
    Node(Node<'a>),
    Untyped(Cow<'a, str>),
    /// A string of any type, or a URI.
    Text(Cow<'a, str>, BuiltIn),
    Boolean(bool),
    /// Integers too.
    Decimal(Decimal, BuiltIn),
    Double(f64),
    Float(f32),
    Time(Rc<Time>),
    Duration(Rc<Duration>),
    /// With its prefix.
    QName(Rc<(Name, String)>),
    Binary(Rc<[u8]>, BuiltIn),
    Map(Rc<Nested<Map<'a>>>),
    Array(Rc<Nested<Vec<Sequence<'a>>>>),
    Function(Rc<Nested<Closure<'a>>>),
}

impl<'a> Item<'a> {
    #[inline]
    pub(super) fn string(text: impl Into<Cow<'a, str>>) -> Item<'a> {
        Item::Text(text.into(), BuiltIn::String)
    }

    #[inline]
    pub(super) fn integer(number: impl Into<dashu_int::IBig>) -> Item<'a> {
        Item::Decimal(Decimal::whole(number), BuiltIn::Integer)
    }

    #[inline]
    pub fn node(&self) -> Option<Node<'a>> {
        if let Item::Node(node) = self { Some(*node) } else { None }
    }

    /// `user` names what takes only nodes.
    #[inline]
    pub(super) fn as_node(&self, user: &str) -> Outcome<Node<'a>> {
        self.node()
            .ok_or_else(|| EvaluationError::wrong_type(format!("`{user}` takes nodes, and gets {}", self.described())))
    }

    /// The memory that a copy takes besides the item itself.
    #[inline]
    pub(super) fn own_bytes(&self) -> usize {
        match self {
            Item::Untyped(Cow::Owned(text)) | Item::Text(Cow::Owned(text), _) => text.len(),
            Item::Decimal(number, _) => number.own_bytes(),
            _ => 0,
        }
    }

    #[inline]
    pub(super) fn is_number(&self) -> bool {
        matches!(self, Item::Decimal(..) | Item::Double(_) | Item::Float(_))
    }

    pub(super) fn is_nan(&self) -> bool {
        matches!(self, Item::Double(number) if number.is_nan())
            || matches!(self, Item::Float(number) if number.is_nan())
    }

    #[inline]
    pub(super) fn atomized(self) -> Item<'a> {
        let Item::Node(node) = self else { return self };
        match node.kind() {
            NodeKind::Comment | NodeKind::Instruction | NodeKind::Namespace => Item::string(node.value()),
            _ => Item::Untyped(node.value().into()),
        }
    }

    /// Its text, if it is compared as one.
    #[inline]
    pub(super) fn as_text(&self) -> Option<&str> {
        match self {
            Item::Node(node) => Some(node.value()),
            Item::Untyped(text) | Item::Text(text, _) => Some(text),
            _ => None,
        }
    }

    /// For a message.
    pub(super) fn described(&self) -> String {
        match self {
            Item::Node(node) if node.kind() == NodeKind::Element => format!("the element <{}>", node.written_name()),
            Item::Node(_) => "a node".into(),
            Item::Map(_) => "a map".into(),
            Item::Array(_) => "an array".into(),
            Item::Function(_) => "a function".into(),
            Item::Untyped(text) => format!("the text \"{}\"", phrase::excerpt(text)),
            _ => format!("the {} \"{}\"", self.atomic_type(), phrase::excerpt(&self.clone().into_text())),
        }
    }
}

/// Most have no item or one, which takes no memory of its own.
#[derive(Clone, Debug, Default)]
pub(crate) enum Sequence<'a> {
    #[default]
    Empty,
    One(Item<'a>),
    Many(Rc<Vec<Item<'a>>>),
}

impl<'a> Deref for Sequence<'a> {
    type Target = [Item<'a>];

    #[inline]
    fn deref(&self) -> &[Item<'a>] {
        match self {
            Sequence::Empty => &[],
            Sequence::One(item) => std::slice::from_ref(item),
            Sequence::Many(items) => items,
        }
    }
}

impl<'a> Sequence<'a> {
    #[inline]
    pub(super) fn push(&mut self, item: Item<'a>) {
        match self {
            Sequence::Empty => *self = Sequence::One(item),
            Sequence::Many(items) => Rc::make_mut(items).push(item),
            Sequence::One(first) => *self = Sequence::Many(Rc::new(vec![first.clone(), item])),
        }
    }

    #[inline]
    pub(super) fn append(&mut self, later: Sequence<'a>) {
        match later {
            _ if self.is_empty() => *self = later,
            Sequence::One(item) => self.push(item),
            _ => later.iter().for_each(|item| self.push(item.clone())),
        }
    }

    /// Puts nodes in document order, each once.
    #[inline]
    pub(super) fn sort_nodes(&mut self) {
        if let Sequence::Many(items) = self
            && !items.is_sorted_by(|one, next| one.node() < next.node())
        {
            let items = Rc::make_mut(items);
            items.sort_by_key(Item::node);
            items.dedup_by_key(|item| item.node());
        }
    }

    /// The effective boolean value.
    #[inline]
    pub(super) fn truth(&self) -> Outcome<bool> {
        match &self[..] {
            [] => Ok(false),
            [Item::Node(_), ..] => Ok(true),
            [Item::Boolean(truth)] => Ok(*truth),
            [Item::Untyped(text) | Item::Text(text, _)] => Ok(!text.is_empty()),
            [Item::Decimal(number, _)] => Ok(!number.is_zero()),
            [Item::Double(number)] => Ok(*number != 0.0 && !number.is_nan()),
            [Item::Float(number)] => Ok(*number != 0.0 && !number.is_nan()),
            [only] => Err(EvaluationError::new("FORG0006", format!("{} is neither true nor false", only.described()))),
            _ => Err(EvaluationError::new("FORG0006", "several values are neither true nor false")),
        }
    }

    /// `user` names what takes at most one item.
    #[inline]
    pub(super) fn at_most_one(self, user: &str) -> Outcome<Option<Item<'a>>> {
        match self {
            Sequence::Empty => Ok(None),
            Sequence::One(item) => Ok(Some(item)),
            Sequence::Many(items) if items.len() <= 1 => Ok(items.first().cloned()),
            Sequence::Many(items) => {
                Err(EvaluationError::wrong_type(format!("`{user}` takes one item, and gets {}", items.len())))
            }
        }
    }
}

impl<'a> From<Item<'a>> for Sequence<'a> {
    #[inline]
    fn from(item: Item<'a>) -> Sequence<'a> {
        Sequence::One(item)
    }
}

impl<'a> From<Option<Item<'a>>> for Sequence<'a> {
    #[inline]
    fn from(item: Option<Item<'a>>) -> Sequence<'a> {
        item.map_or(Sequence::Empty, Sequence::One)
    }
}

impl From<bool> for Sequence<'_> {
    #[inline]
    fn from(truth: bool) -> Self {
        Sequence::One(Item::Boolean(truth))
    }
}

impl<'a> FromIterator<Item<'a>> for Sequence<'a> {
    fn from_iter<I: IntoIterator<Item = Item<'a>>>(items: I) -> Sequence<'a> {
        let mut all = Sequence::Empty;
        items.into_iter().for_each(|item| all.push(item));
        all
    }
}
