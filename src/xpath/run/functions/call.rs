//! The arguments of a call. Each is evaluated when the function asks for it, as the type that it asks for.

use std::borrow::Cow;

use super::Answer;
use crate::datatype::BuiltIn;
use crate::xpath::compile::{Expr, Form, Library};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::run::{Focus, Run};
use crate::xpath::tree::Node;
use crate::xpath::value::{Atomic, Item, MapKey, Sequence};

const CODE_POINTS: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
const ASCII_WITHOUT_CASE: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

pub(in crate::xpath) struct Call<'c, 's, 'a> {
    pub(super) run: &'c Run<'a>,
    pub(super) function: Library,
    pub(super) name: &'static str,
    pub(super) arguments: &'a [Expr],
    pub(super) focus: &'c Focus<'s, 'a>,
}

impl<'c, 's, 'a> Call<'c, 's, 'a> {
    #[inline]
    pub fn new(run: &'c Run<'a>, function: Library, arguments: &'a [Expr], focus: &'c Focus<'s, 'a>) -> Self {
        Call { run, function, name: function.name, arguments, focus }
    }

    pub(super) fn has(&self, index: usize) -> bool {
        index < self.arguments.len()
    }

    pub(super) fn all(&self, index: usize) -> Answer<'a> {
        self.run.all(&self.arguments[index], self.focus)
    }

    /// All items, with the members of arrays in their places.
    pub(super) fn values(&self, index: usize) -> Answer<'a> {
        self.all(index)?.without_functions()
    }

    /// Exactly one item, which may be a map, an array or a function.
    pub(super) fn one(&self, index: usize) -> Outcome<Item<'a>> {
        self.needed(self.run.evaluate(&self.arguments[index], self.focus)?.at_most_one(self.name)?)
    }

    /// The entry of this name in the map of options at `index`, if there are both.
    pub(super) fn option(&self, index: usize, name: &str) -> Outcome<Option<Sequence<'a>>> {
        match self.has(index).then(|| self.one(index)).transpose()? {
            Some(Item::Map(map)) => {
                Ok(map.content.0.get(&MapKey::of(&Item::string(name))).map(|(_, value)| value.clone()))
            }
            Some(other) => Err(self.refuse(&other, &"a map of options")),
            None => Ok(None),
        }
    }

    fn typed_option(&self, index: usize, name: &str, target: BuiltIn) -> Outcome<Option<Item<'a>>> {
        let only = |value: Sequence<'a>| {
            self.converted(self.needed(value.without_functions()?.at_most_one(name)?)?, target.into())
        };
        self.option(index, name)?.map(only).transpose()
    }

    pub(super) fn flag_option(&self, index: usize, name: &str) -> Outcome<bool> {
        Ok(matches!(self.typed_option(index, name, BuiltIn::Boolean)?, Some(Item::Boolean(true))))
    }

    pub(super) fn text_option(&self, index: usize, name: &str) -> Outcome<Option<Cow<'a, str>>> {
        Ok(self.typed_option(index, name, BuiltIn::String)?.map(Item::into_text))
    }

    /// `text` as the collation at `index` sees it.
    #[inline]
    pub(super) fn collated(&self, text: Cow<'a, str>, index: usize) -> Outcome<Cow<'a, str>> {
        if self.has(index) && self.needed_text(index)? == ASCII_WITHOUT_CASE {
            return Ok(text.to_ascii_lowercase().into());
        }
        self.without_collation(index).map(|_| text)
    }

    pub(super) fn atoms(&self, index: usize) -> Outcome<Vec<Item<'a>>> {
        Ok(self.values(index)?.iter().cloned().map(Item::atomized).collect())
    }

    #[inline]
    pub(super) fn item(&self, index: usize) -> Outcome<Option<Item<'a>>> {
        match self.run.values(&self.arguments[index], self.focus)? {
            Sequence::Many(items) if self.run.program.is_version_1 => Ok(items.first().cloned()),
            items => items.at_most_one(self.name),
        }
    }

    pub(super) fn refuse(&self, item: &Item<'_>, wanted: &dyn std::fmt::Display) -> EvaluationError {
        EvaluationError::wrong_type(format!("`{}` takes {wanted}, and gets {}", self.name, item.described()))
    }

    pub(super) fn needed<T>(&self, argument: Option<T>) -> Outcome<T> {
        argument.ok_or_else(|| {
            EvaluationError::wrong_type(format!("`{}` gets an empty sequence where it needs an item", self.name))
        })
    }

    pub(super) fn converted(&self, item: Item<'a>, target: Atomic) -> Outcome<Item<'a>> {
        let item = item.promoted(target)?;
        if item.atomic_type().derives_from(target) { Ok(item) } else { Err(self.refuse(&item, &target)) }
    }

    pub(super) fn typed(&self, index: usize, target: BuiltIn) -> Outcome<Option<Item<'a>>> {
        self.item(index)?.map(|item| self.converted(item, Atomic::Of(target))).transpose()
    }

    #[inline]
    pub(super) fn as_text(&self, item: Item<'a>) -> Outcome<Cow<'a, str>> {
        if item.as_text().is_none() && !self.run.program.is_version_1 {
            return Err(self.refuse(&item, &"a string"));
        }
        let text = self.run.text_of(item);
        self.run.spend(text.len() / 16).map(|()| text)
    }

    /// A literal and a step to one node need no sequence.
    pub(super) fn optional_text(&self, index: usize) -> Outcome<Option<Cow<'a, str>>> {
        match &*self.arguments[index].form {
            Form::Text(text) => self.run.spend(1 + text.len() / 16).map(|()| Some(Cow::Borrowed(&**text))),
            Form::Step(axis, test, predicates) if predicates.is_empty() => {
                let (mut first, mut count) = (None, 0);
                self.focus.node()?.walk(*axis, test, &mut |node| {
                    (first, count) = (first.or(Some(node)), count + 1);
                    Ok(count < 2)
                })?;
                match first {
                    Some(only) if count == 1 => {
                        self.run.spend(1 + only.value().len() / 16).map(|()| Some(only.value().into()))
                    }
                    Some(_) => self.any_text(index),
                    None => Ok(None),
                }
            }
            _ => self.any_text(index),
        }
    }

    fn any_text(&self, index: usize) -> Outcome<Option<Cow<'a, str>>> {
        self.item(index)?.map(|item| self.as_text(item)).transpose()
    }

    /// No item gives an empty text.
    #[inline]
    pub(super) fn text(&self, index: usize) -> Outcome<Cow<'a, str>> {
        self.optional_text(index).map(Option::unwrap_or_default)
    }

    pub(super) fn needed_text(&self, index: usize) -> Outcome<Cow<'a, str>> {
        if self.run.program.is_version_1 { self.text(index) } else { self.needed(self.optional_text(index)?) }
    }

    pub(super) fn number(&self, index: usize) -> Outcome<Option<Item<'a>>> {
        let item = self.item(index)?;
        if self.run.program.is_version_1 {
            return Ok(Some(Item::Double(item.map_or(f64::NAN, |item| self.run.number_of(&item)))));
        }
        match item.map(Item::untyped_as_double).transpose()? {
            Some(other) if !other.is_number() => Err(self.refuse(&other, &"a number")),
            number => Ok(number),
        }
    }

    pub(super) fn double(&self, index: usize) -> Outcome<f64> {
        self.needed(self.number(index)?.and_then(|number| number.to_double()))
    }

    pub(super) fn integer(&self, index: usize) -> Outcome<i128> {
        self.run.integer_of(self.needed(self.item(index)?)?, self.name)
    }

    pub(super) fn node(&self, index: usize) -> Outcome<Option<Node<'a>>> {
        self.item(index)?.map(|item| item.as_node(self.name)).transpose()
    }

    /// Refuses a collation at `index`, unless it is that of code points.
    #[inline]
    pub(super) fn without_collation(&self, index: usize) -> Outcome<&Self> {
        if self.has(index) && self.needed_text(index)? != CODE_POINTS {
            return Err(EvaluationError::new("FOCH0002", format!("`{}` does not have this collation", self.name)));
        }
        Ok(self)
    }

    pub(super) fn default_collation() -> &'static str {
        CODE_POINTS
    }
}

#[inline]
pub(super) fn string<'a>(text: impl Into<Cow<'a, str>>) -> Answer<'a> {
    Ok(Item::string(text).into())
}

pub(super) fn integer<'a>(number: usize) -> Answer<'a> {
    Ok(Item::integer(number).into())
}

pub(super) fn uri<'a>(text: impl Into<Cow<'a, str>>) -> Item<'a> {
    Item::Text(text.into(), BuiltIn::AnyUri)
}

/// A part of `text`, which is copied only if that is owned.
#[inline]
pub(super) fn part_of<'a>(text: Cow<'a, str>, cut: impl FnOnce(&str) -> &str) -> Answer<'a> {
    match text {
        Cow::Borrowed(whole) => string(cut(whole)),
        Cow::Owned(whole) => string(cut(&whole).to_owned()),
    }
}
