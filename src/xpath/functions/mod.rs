//! The function library, in one table for each subject. `call` converts the arguments.

mod call;
mod documents;
mod format;
mod nodes;
mod numbers;
mod regex;
mod sequences;
mod strings;
mod times;

use std::hash::{Hash, Hasher};
use std::ops::{Deref, RangeInclusive};

pub(super) use call::Call;
pub(crate) use documents::file_uri;
pub(super) use regex::Regexes;

use super::compile::Yields;
use super::fault::Outcome;
use super::value::Sequence;

pub(super) const FUNCTION_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

type Answer<'a> = Outcome<Sequence<'a>>;
type Body = for<'c, 's, 'a> fn(&Call<'c, 's, 'a>) -> Answer<'a>;

#[derive(Debug)]
pub(super) struct Definition {
    /// One with a prefix cannot be called by an expression.
    pub name: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub yields: Yields,
    pub implicit: Implicit,
    pub body: Body,
}

/// The argument that the parser adds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Implicit {
    Nothing,
    /// These three stand for a last argument that is left out.
    Context,
    Text,
    Root,
    /// The name of the expression's file, before all others.
    File,
}

const fn define(name: &'static str, arguments: RangeInclusive<usize>, yields: Yields, body: Body) -> Definition {
    Definition { name, arguments, yields, implicit: Implicit::Nothing, body }
}

impl Definition {
    const fn with(self, implicit: Implicit) -> Definition {
        Definition { implicit, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Library(&'static Definition);

impl Library {
    pub fn named(name: &str) -> Option<Library> {
        let tables = [sequences::ALL, strings::ALL, numbers::ALL, nodes::ALL, regex::ALL, documents::ALL, times::ALL];
        tables.into_iter().flatten().find(|definition| definition.name == name).map(Library)
    }
}

impl Deref for Library {
    type Target = Definition;

    fn deref(&self) -> &Definition {
        self.0
    }
}

impl PartialEq for Library {
    fn eq(&self, other: &Library) -> bool {
        self.name == other.name
    }
}

impl Eq for Library {}

impl Hash for Library {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}
