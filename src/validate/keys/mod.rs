//! Keys, checked as the document streams past. Only their values are kept.
//!
//! `paths` says what each element is to the keys. One that has keys opens their `scopes`. One that a selector finds
//! gathers its `fields`, and at its end gives their values to those scopes.

mod fields;
mod paths;
mod scopes;

pub(super) use fields::{FieldPlace, Filling, written_values};
use fields::{Selections, Slot};
use paths::Listed;
pub(super) use paths::{IDLE, KeyList, Move, Paths, StateId};
pub(super) use paths::{KeyId, Select};
pub(super) use scopes::Reference;
use scopes::Scopes;

use crate::datatype::{Scope, Text};
use crate::schema::{ElementType, KeyKind, NameTest};
use crate::source::FilePosition;
use crate::xml::Context;

#[derive(Default)]
pub(super) struct Keys<'a> {
    pub scopes: Scopes,
    pub selections: Selections,
    /// The fields that are the text of an open element, each with the depth of that.
    pub wanted: Vec<(FieldPlace, usize)>,

    /// Only for an editor.
    pub uses: Option<Vec<KeyUse>>,

    // These are only buffers.
    pub value: Slot,
    pub joined: String,
    pub places: Vec<(FieldPlace, Option<&'a NameTest>)>,
    pub finding: Vec<usize>,
}

/// The value of a key, or a reference to one.
pub(crate) struct KeyUse {
    /// The number of the key. For a reference, of the one that it refers to.
    pub key: usize,
    pub is_reference: bool,
    /// Where the selected element begins.
    pub position: FilePosition,
    /// The path and the text of each field.
    pub fields: Vec<(String, String)>,
    /// Equal for equal values.
    pub canonical: Vec<String>,
}

impl Listed {
    pub fn is_keyref(&self) -> bool {
        matches!(self.key.kind, KeyKind::Reference(_))
    }

    pub fn noun(&self) -> &'static str {
        if self.key.kind == KeyKind::Unique { "unique key" } else { self.key.kind.keyword() }
    }
}

pub(super) fn holds_a_value(element: &ElementType) -> bool {
    element.pattern.is_empty() && !element.text.is_none()
}

impl<'a> Keys<'a> {
    pub fn fork(&self) -> Keys<'a> {
        Keys { scopes: self.scopes.fork(), selections: self.selections.fork(), ..Keys::default() }
    }

    pub fn can_join(&self, part: &Keys<'_>, keys: &KeyList) -> bool {
        self.scopes.can_join(keys, &part.scopes)
    }

    pub fn join(&mut self, part: Keys<'_>) {
        self.scopes.join(part.scopes);
    }

    /// For a leaf of this type, whose parent is the innermost element: whether [`Keys::take_leaf`] can do its work.
    #[inline]
    pub fn expect_leaf(
        &mut self,
        keys: &'a KeyList,
        paths: &Paths,
        step: Move,
        element: &ElementType,
        context: &Context<'_>,
    ) -> bool {
        let work = paths.work(step);
        if !work.is_text_only || !holds_a_value(element) || element.traits.value_constraint.is_some() {
            return false;
        }
        self.places.clear();
        work.fields.iter().for_each(|hit| self.selections.find(keys, hit, context.depth() + 1, &mut self.places));
        let Selections { slots, borrowed, .. } = &self.selections;
        self.places
            .iter()
            .all(|(place, _)| place.selection >= *borrowed && slots[place.slot].filling == Filling::Missing)
    }

    #[inline]
    pub fn take_leaf(&mut self, text: &Text, value: &str, scope: &dyn Scope) {
        self.places.iter().for_each(|(place, _)| self.selections.slots[place.slot].set(text, value, true, scope));
    }
}
