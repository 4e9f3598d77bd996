//! Values from outside a record that become further columns of it.

use fixedbitset::FixedBitSet;

use super::path::ElementPath;
use super::scalar::{Scalar, Value};
use super::shape::Shapes;
use crate::error::{Error, ErrorKind, Result};
use crate::phrase;
use crate::schema::{Text, TypeId};

#[derive(Debug)]
pub(super) struct Carry {
    pub column: String,
    pub element: ElementPath,
    /// The key of the attribute, as in `@id`. Without one it is the element's text.
    pub attribute: Option<String>,
    pub text: Text,
    pub scalar: Scalar,
    /// The types of the elements that can hold records.
    holders: FixedBitSet,
}

impl Carry {
    pub fn new(shapes: &Shapes<'_>, records: &ElementPath, column: &str, written: &str) -> Result<Carry> {
        let refuse =
            |why: &str| Error::new(ErrorKind::Usage, format!("--carry {column}={}: {why}", phrase::excerpt(written)));
        let (elements, attribute) = match written.rsplit_once("/@") {
            Some((elements, attribute)) => (elements, Some(attribute)),
            None if written.starts_with('@') => return Err(refuse("name the element too, as in shop/@id")),
            None => (written, None),
        };
        let grammar = shapes.grammar;
        let element = ElementPath::new(grammar, elements).map_err(|error| refuse(error.message()))?;
        let outside = records.outside(grammar);
        let is_outside =
            |id: &&TypeId| outside.contains_key(*id) && !(records.len() == 1 && records.types().contains(id));
        let types: Vec<TypeId> = element.types().iter().filter(is_outside).copied().collect();
        if types.is_empty() {
            return Err(refuse("that lies within the record, and is among its columns already"));
        }
        let mut key = None;
        let texts = types.iter().filter_map(|&id| {
            let own = &grammar.types[id];
            let Some(name) = attribute else {
                return Some(&own.text).filter(|text| !text.is_none() && own.pattern.is_empty());
            };
            let declared = || own.attributes.declared.iter();
            let found = declared().find(|own| grammar.prefixes.attribute(&own.name) == name);
            let found = found.or_else(|| declared().find(|own| *own.name.local == *name))?;
            key = Some(format!("@{}", grammar.prefixes.attribute(&found.name)));
            Some(&found.value)
        });
        let text = Text::any_of(texts).ok_or_else(|| match attribute {
            Some(name) => refuse(&format!("that element has no attribute @{name}")),
            None => refuse("that element is no single value; name one of its attributes or children"),
        })?;
        let (scalar, holders) = (Scalar::of(&text, shapes.options), records.holders(grammar));
        Ok(Carry { column: column.into(), element, attribute: key, text, scalar, holders })
    }

    fn is_on_the_way(&self, outer: &[TypeId], own: TypeId) -> bool {
        (1..=self.element.len()).any(|length| self.element.leads_to(length, outer, own))
    }
}

/// The value that records get now. A new element on the way to it clears it, and so does the end of one that can hold
/// records: the items of the next shop must not get the name of the last.
#[derive(Clone, Debug)]
pub(super) struct Carried {
    value: Value<'static>,
    /// Whether a record has had none since it was last cleared.
    is_missed: bool,
    /// In a part: whether it is still the one that the part began with, and that one if a record has used it.
    is_inherited: bool,
    assumed: Option<Value<'static>>,
    /// In a part: whether a value came while it was not known if records had missed it.
    needs_order: bool,
}

impl Carried {
    pub const NONE: Carried =
        Carried { value: Value::Null, is_missed: false, is_inherited: false, assumed: None, needs_order: false };

    pub fn start(&mut self, carry: &Carry, outer: &[TypeId], own: TypeId) {
        if carry.is_on_the_way(outer, own) {
            self.value = Value::Null;
            if carry.holders.contains(own) {
                (self.is_missed, self.is_inherited) = (false, false);
            }
            self.needs_order |= self.is_inherited;
        }
    }

    pub fn end(&mut self, carry: &Carry, outer: &[TypeId], own: TypeId) {
        if carry.holders.contains(own) && carry.is_on_the_way(outer, own) {
            (self.value, self.is_missed) = (Value::Null, false);
        }
    }

    /// Returns whether it comes too late for some records.
    pub fn set(&mut self, value: Value<'static>) -> bool {
        self.value = value;
        std::mem::take(&mut self.is_missed)
    }

    /// For a record.
    pub fn take(&mut self) -> &Value<'static> {
        self.is_missed |= self.value == Value::Null;
        if self.is_inherited && self.assumed.is_none() {
            self.assumed = Some(self.value.clone());
        }
        &self.value
    }

    pub fn fork(&self) -> Carried {
        Carried { value: self.value.clone(), is_inherited: true, ..Carried::NONE }
    }

    pub fn can_join(&self, part: &Carried) -> bool {
        !part.needs_order && part.assumed.as_ref().is_none_or(|assumed| *assumed == self.value)
    }

    pub fn join(&mut self, part: Carried) {
        if part.is_inherited {
            self.is_missed |= part.is_missed;
        } else {
            (self.value, self.is_missed) = (part.value, part.is_missed);
        }
    }
}
