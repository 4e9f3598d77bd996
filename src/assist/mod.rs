//! Answers about a document that is being typed.
//!
//! `markup` guesses at its tags, and `draft` patches it for the strict reader. `probe` takes the checker to the `cursor`,
//! where `suggest` and `explain` ask their questions. `links` has the IDs and keys.

#![cfg_attr(not(feature = "lsp"), allow(dead_code))]

mod cursor;
mod draft;
#[cfg(feature = "lsp")]
pub(crate) mod explain;
pub(crate) mod links;
pub(crate) mod markup;
pub(crate) mod probe;
mod snippet;
mod spelling;
pub(crate) mod suggest;
mod suggestion;
pub(crate) mod tag;

use std::cell::OnceCell;
use std::sync::Arc;

#[cfg(feature = "lsp")]
pub(crate) use draft::Draft;
use markup::Markup;
use probe::{Grammars, Job};
pub use suggestion::{Suggestion, SuggestionKind, Suggestions};

use crate::error::Result;
use crate::pipeline::Stage;
use crate::reader::Session;
use crate::validate::Validator;
use crate::xml::{Input, Log, ReadOptions};

impl Validator {
    /// What may stand at the byte `offset` of a document that may be half typed: elements, attributes, listed values, IDs
    /// and the end tag. A name is offered exactly if the grammar lets a valid document go on with it. Assertions, keys
    /// and Schematron are not consulted for that.
    ///
    /// ```
    /// use sire::{ReadOptions, Validator};
    ///
    /// let validator = Validator::new(&"book = author+ title & year?".parse()?, ReadOptions::default());
    /// let text = "<book><author>Austen</author><";
    /// let labels: Vec<String> = validator.suggest(text, text.len()).items.into_iter().map(|item| item.label).collect();
    /// assert_eq!(labels, ["title", "author", "year"]);
    /// # Ok::<(), sire::Error>(())
    /// ```
    pub fn suggest(&self, text: &str, offset: usize) -> Suggestions {
        let whole = OnceCell::new();
        suggest::suggest(&Alone(self), text, offset, &|| whole.get_or_init(|| Markup::of(text)))
    }
}

/// A document that is no file, under one validator.
struct Alone<'a>(&'a Validator);

const NAME: &str = "<document>";

impl Grammars for Alone<'_> {
    fn for_each(&self, text: &Arc<str>, job: Job<'_>) -> Result<()> {
        let options = ReadOptions { log: Log::default(), skips_unread_entities: true, ..self.0.options.clone() };
        let (session, input) = (Session::new(&options), Input::bytes(NAME, "").with_text(Arc::clone(text)));
        self.0
            .stages()
            .try_for_each(|stage| if let Stage::Grammar(own) = stage { job(own, &session, &input) } else { Ok(()) })
    }

    fn is_document(&self, file: Option<&str>) -> bool {
        file.is_none_or(|file| file == NAME)
    }
}
