//! Sequence types, as `instance of` and the signatures of functions have them.

use std::fmt;
use std::sync::Arc;

use crate::datatype::BuiltIn;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::Test;
use crate::xpath::value::{Atomic, Item, Sequence};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SequenceType {
    pub(super) item: ItemType,
    pub(super) takes_none: bool,
    pub(super) takes_many: bool,
    pub(super) written: Arc<str>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum ItemType {
    Any,
    Node(Test),
    Atomic(Atomic),
    /// Each with the types of its content, if those are given.
    Map(Option<(Atomic, Box<SequenceType>)>),
    Array(Option<Box<SequenceType>>),
    /// With its arity. The types of its parameters are checked only when it is called.
    Function(Option<usize>),
}

impl SequenceType {
    pub(in crate::xpath) fn admits(&self, items: &[Item<'_>]) -> bool {
        let is_admitted = |item: &Item<'_>| match (&self.item, item.node()) {
            (ItemType::Any, _) => true,
            (ItemType::Node(test), Some(node)) => test.passes(node),
            (ItemType::Atomic(atomic), None) => !item.is_function() && item.atomic_type().derives_from(*atomic),
            (_, None) => crate::xpath::with_stack(|| self.admits_function(item)),
            _ => false,
        };
        (self.takes_none || !items.is_empty()) && (self.takes_many || items.len() <= 1) && items.iter().all(is_admitted)
    }

    pub(in crate::xpath) fn takes_only_nodes(&self) -> bool {
        matches!(self.item, ItemType::Node(_))
    }

    fn admits_function(&self, item: &Item<'_>) -> bool {
        match (&self.item, item) {
            (ItemType::Map(None), Item::Map(_)) | (ItemType::Array(None), Item::Array(_)) => true,
            (ItemType::Map(Some((keys, values))), Item::Map(map)) => {
                map.content.0.values().all(|(key, value)| key.atomic_type().derives_from(*keys) && values.admits(value))
            }
            (ItemType::Array(Some(members)), Item::Array(array)) => array.content.iter().all(|own| members.admits(own)),
            (ItemType::Function(arity), Item::Function(closure)) => {
                arity.is_none_or(|own| own == closure.content.arity)
            }
            (ItemType::Function(arity), _) => item.is_function() && arity.is_none_or(|own| own == 1),
            _ => false,
        }
    }

    /// As an argument is converted. `owner` says whose value it is.
    pub(in crate::xpath) fn convert<'a>(&self, items: Sequence<'a>, owner: &dyn fmt::Display) -> Outcome<Sequence<'a>> {
        let items = match self.item {
            ItemType::Atomic(target) if !self.admits(&items) => {
                items.without_functions()?.iter().map(|item| item.clone().promoted(target)).collect::<Outcome<_>>()?
            }
            _ => items,
        };
        if self.admits(&items) { Ok(items) } else { Err(EvaluationError::wrong_type(self.complaint(&items, owner))) }
    }

    pub(in crate::xpath) fn complaint(&self, items: &[Item<'_>], owner: &dyn fmt::Display) -> String {
        let found = match items {
            [] => "empty".into(),
            [only] => only.described(),
            _ => format!("{} items", items.len()),
        };
        format!("{owner} must be {}, and is {found}", self.written)
    }
}

impl<'a> Item<'a> {
    /// Atomized, and of `target` if it has no type or one that is promoted to that.
    #[inline]
    pub(in crate::xpath) fn promoted(self, target: Atomic) -> Outcome<Item<'a>> {
        let item = self.atomized();
        match (&item, target) {
            (_, Atomic::Any) => Ok(item),
            (Item::Untyped(_), _)
            | (Item::Decimal(..), Atomic::Of(BuiltIn::Float | BuiltIn::Double))
            | (Item::Float(_), Atomic::Of(BuiltIn::Double))
            | (Item::Text(_, BuiltIn::AnyUri), Atomic::Of(BuiltIn::String)) => item.cast(target),
            _ => Ok(item),
        }
    }
}
