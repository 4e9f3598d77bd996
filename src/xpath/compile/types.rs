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
}

impl SequenceType {
    pub(in crate::xpath) fn admits(&self, items: &[Item<'_>]) -> bool {
        let is_admitted = |item: &Item<'_>| match (&self.item, item.node()) {
            (ItemType::Any, _) => true,
            (ItemType::Node(test), Some(node)) => test.passes(node),
            (ItemType::Atomic(atomic), None) => item.atomic_type().derives_from(*atomic),
            _ => false,
        };
        (self.takes_none || !items.is_empty()) && (self.takes_many || items.len() <= 1) && items.iter().all(is_admitted)
    }

    /// As an argument is converted. `owner` says whose value it is.
    pub(in crate::xpath) fn convert<'a>(&self, items: Sequence<'a>, owner: &dyn fmt::Display) -> Outcome<Sequence<'a>> {
        let items = match self.item {
            ItemType::Atomic(target) if !self.admits(&items) => {
                items.iter().map(|item| item.clone().promoted(target)).collect::<Outcome<_>>()?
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
