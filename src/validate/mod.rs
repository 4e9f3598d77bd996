//! Checks documents against a compiled schema.
//!
//! `checker` takes the reader's events and handles all that `tables` decide. It leaves other children to `candidates`,
//! other start tags to `start`, and other text and end tags to `content`. `assertions` and `type_alternatives` need XPath, `key_events` feeds the `keys`, and `faults`
//! turns what they all find into diagnostics.

mod assertions;
mod attribute_faults;
mod candidates;
mod checker;
mod content;
mod content_run;
mod dtd;
mod faults;
mod frame;
mod holders;
mod ids;
mod key_events;
mod keys;
mod known;
mod misspelt_steps;
mod next;
mod novelty;
mod parts;
mod selected;
mod sink;
mod start;
mod tables;
mod type_alternatives;
mod value_cache;

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub(crate) use checker::Checker;
use checker::Settings;
pub(crate) use content_run::ContentRun;
pub(crate) use dtd::attribute as dtd_attribute;
use frame::Scratch;
pub(crate) use keys::KeyUse;
pub(crate) use known::{Known, XSI_NAMES};
pub(crate) use next::{NextAttribute, NextChild};
pub(crate) use sink::{DiagnosticSink, Relay, Reporter};
pub(crate) use tables::Tables;

use crate::diagnostic::Diagnostic;
use crate::schema::{Dialect, DtdSource, Grammar, Schema, Sizes};
use crate::schematron::Rules;
use crate::xml::ReadOptions;
use crate::xml::dtd::Validity;

/// A compiled schema. Compile once; any number of threads can then share it.
///
/// ```
/// use sire::{Input, ReadOptions, Validator};
///
/// let validator = Validator::new(&"book = author+ title & year?".parse()?, ReadOptions::default());
/// let book = Input::bytes("book.xml", "<book><title>Emma</title><author>Austen</author></book>");
///
/// assert!(!validator.is_valid(&book)?);
/// assert_eq!(validator.validate(&book)?[0].message, "<author> must come before <title>");
/// # Ok::<(), sire::Error>(())
/// ```
#[derive(Debug)]
pub struct Validator {
    pub(crate) tables: Tables,
    pub(crate) options: ReadOptions,
    settings: Settings,
    json_tables: OnceLock<Tables>,
    idle: Mutex<Vec<Scratch>>,
    /// For a DTD: what gives the verdicts, by names as they are written.
    exact: Option<Box<Validator>>,
    pub(crate) dtd: Option<Arc<DtdSource>>,
    /// Further schemas that must hold.
    pub(crate) others: Vec<Validator>,
    /// Without one, `tables` accept anything.
    pub(crate) has_grammar: bool,
    pub(crate) rules: Option<Rules>,
    pub(crate) wants_svrl: bool,
    /// The files that its schema was loaded from.
    pub(crate) sources: Vec<String>,
    /// Whether it stands in for a schema that a document does not have.
    pub(crate) takes_anything: bool,
    /// What its grammar was made from, where an editor needs that.
    pub(crate) schema: Option<Schema>,
    sizes: OnceLock<Sizes>,
}

impl Validator {
    /// Compiles `schema`, for documents that are read as `options` say. [`ReadOptions::log`] gets a warning for each
    /// name that seems misspelt in an assertion or in the context of a rule.
    pub fn new(schema: &Schema, options: ReadOptions) -> Validator {
        Validator::all(std::slice::from_ref(schema), options)
    }

    fn alone(schema: &Schema, options: ReadOptions) -> Validator {
        let (has_grammar, rules) = (schema.without_grammar.is_none(), schema.schematron.clone());
        let validator = Validator {
            has_grammar,
            rules,
            sources: schema.sources.clone(),
            ..Validator::of_grammar(Grammar::new(schema, None), options.clone())
        };
        let Some(source) = &schema.dtd else { return validator };
        let exact = Validator::of_grammar(Grammar::new(&source.as_written(schema), None), options);
        let exact = Some(Box::new(exact.reading_with(source.validity())));
        Validator { exact, dtd: Some(Arc::clone(source)), ..validator }
    }

    /// For documents that must pass each of `schemas`, as [`Schema::load_all`] gives them. JSON follows the first.
    ///
    /// # Panics
    /// If there is no schema.
    pub fn all(schemas: &[Schema], options: ReadOptions) -> Validator {
        let others = schemas[1..].iter().map(|schema| Validator::alone(schema, options.clone())).collect();
        let validator = Validator { others, ..Validator::alone(&schemas[0], options) };
        validator.warn_of_misspelt_steps(None);
        validator
    }

    /// `schemas` are those that it was made from.
    pub(crate) fn remembering(mut self, schemas: Vec<Schema>) -> Validator {
        let mut schemas = schemas.into_iter();
        self.remember(schemas.next());
        self.others.iter_mut().for_each(|other| other.remember(schemas.next()));
        self
    }

    fn remember(&mut self, schema: Option<Schema>) {
        match &mut self.exact {
            Some(exact) => {
                exact.schema = self.dtd.as_ref().zip(schema).map(|(source, schema)| source.documented(&schema))
            }
            None => self.schema = schema,
        }
    }

    pub(crate) fn sizes(&self) -> &Sizes {
        self.sizes.get_or_init(|| Sizes::new(&self.tables.grammar, &Default::default()))
    }

    pub(crate) fn reading_with(mut self, validity: Arc<Validity>) -> Validator {
        self.settings.validity = Some(validity);
        self
    }

    pub(crate) fn of_grammar(grammar: Grammar, options: ReadOptions) -> Validator {
        let (checks_ids, max_value) = (grammar.dialect != Dialect::RelaxNg, options.limits.value_size);
        let (max_held, log) = (options.limits.held_size, options.log.clone());
        let settings = Settings { strict: false, checks_ids, max_value, max_held, log, validity: None };
        let tables = Tables::new(grammar, &options.limits);
        Validator {
            tables,
            options,
            settings,
            json_tables: OnceLock::new(),
            idle: Mutex::default(),
            exact: None,
            dtd: None,
            others: Vec::new(),
            has_grammar: true,
            rules: None,
            wants_svrl: false,
            sources: Vec::new(),
            takes_anything: false,
            schema: None,
            sizes: OnceLock::new(),
        }
    }

    /// Makes each name that only `#new` or `@#new` lets through a violation. Otherwise it is a note in
    /// [`ReadOptions::log`].
    #[must_use]
    pub fn strict(mut self) -> Validator {
        self.settings.strict = true;
        self.others = self.others.into_iter().map(Validator::strict).collect();
        self
    }

    /// Checks IDs and the references to them also under RELAX NG, where that is no part of being valid.
    #[must_use]
    pub fn checking_ids(mut self) -> Validator {
        self.settings.checks_ids = true;
        self.others = self.others.into_iter().map(Validator::checking_ids).collect();
        self
    }

    /// Makes [`Validator::validate_all`] give a [`Report::Svrl`](crate::Report::Svrl) for each Schematron pattern.
    #[must_use]
    pub fn with_svrl(self) -> Validator {
        Validator { wants_svrl: true, ..self }
    }

    pub(crate) fn has_any_grammar(&self) -> bool {
        !self.takes_anything && (self.has_grammar || self.others.iter().any(|other| other.has_grammar))
    }

    /// What gives the verdicts of its grammar.
    pub(crate) fn as_written(&self) -> &Validator {
        self.exact.as_deref().unwrap_or(self)
    }

    /// The tables that give documents their shape in JSON.
    pub(crate) fn json_tables(&self) -> &Tables {
        self.json_tables.get_or_init(|| {
            let mut grammar = self.tables.grammar.clone();
            grammar.shape_for_json(&mut Default::default());
            Tables::new(grammar, &self.options.limits)
        })
    }

    /// Runs `read` with a checker that sends its findings to `report`. Errors past the first `most` may be only counted.
    pub(crate) fn check<'a, T>(
        &'a self,
        report: &'a mut dyn FnMut(Diagnostic),
        most: u64,
        read: impl FnOnce(&mut Checker<'a, Reporter<'a>>) -> T,
    ) -> T {
        let scratch = self.idle().pop().unwrap_or_default();
        let mut checker = Checker::new(&self.tables, &self.settings, scratch, Reporter::new(report, most));
        let outcome = read(&mut checker);
        let scratch = checker.finish();
        self.idle().push(scratch);
        outcome
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Scratch>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
