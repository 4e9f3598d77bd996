//! The stream of typed values, as a writer takes it.

use super::scalar::Value;
use super::shape::{Key, Shape};
use crate::error::Result;
use crate::xml::{Context, NameId};

/// A record, or an element within one.
#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    pub shape: &'a Shape,
    pub name: NameId,
    /// Its index among the children of its parent's shape.
    pub symbol: Option<usize>,
    pub repeats: bool,
    /// A nil element has no further events but its end.
    pub is_nil: bool,
    /// Whether an `xsi:type` has given it another shape than the one that its parent has for it.
    pub is_substituted: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum AttributeKey<'a> {
    /// By its index in the shape.
    Declared(usize),
    /// One that a wildcard takes.
    Other(&'a Key),
}

/// Takes one record after another. An invalid record may have a child twice that does not repeat; the first counts.
pub(crate) trait RecordWriter<'a>: Send + Sized {
    /// An empty writer for the same job.
    fn fresh(&self) -> Self;

    fn start(&mut self, element: Element<'a>, context: &mut Context<'_>);

    /// May take a child that is only a value in one step. It asks `is_valid` last, and must then take the child if that
    /// says yes. Where it returns false it must have changed nothing.
    fn leaf(&mut self, element: Element<'a>, value: &Value<'_>, is_valid: impl FnOnce() -> bool) -> bool;

    fn attribute(&mut self, key: AttributeKey<'_>, value: &Value<'_>, context: &mut Context<'_>);

    /// A piece of text that is taken as it stands.
    fn text(&mut self, text: &str) -> Result<()>;

    /// `value` is that of an element whose text is typed.
    fn end(&mut self, value: Option<&Value<'_>>, context: &mut Context<'_>) -> Result<()>;

    /// After a record's end: the value of a further column, by its index among those.
    fn extra(&mut self, index: usize, value: &Value<'_>, context: &mut Context<'_>);

    /// Why the last call has written null in place of a value, if it has.
    fn take_refusal(&mut self) -> Option<String>;

    /// Adds the record that has ended to the output. `errors` go to the last of the further columns.
    fn keep(&mut self, errors: &[String]) -> Result<()>;

    /// Forgets the record that has ended.
    fn discard(&mut self);

    /// Whether it holds enough output to be emptied.
    fn is_full(&self) -> bool;
}

/// Empties a writer of the records that it has kept.
pub(crate) type Drain<'d, W> = dyn FnMut(&mut W) -> Result<()> + 'd;
