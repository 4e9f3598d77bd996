//! Checks documents against a compiled schema.
//!
//! `checker` takes the reader's events and handles all that `tables` decide. It leaves other children to `candidates`,
//! other start tags to `start`, and other text and end tags to `content`. `faults` words what they find.

mod attribute_faults;
mod candidates;
mod checker;
mod content;
mod faults;
mod frame;
mod ids;
mod keys;
mod novelty;
mod outlet;
mod start;
mod tables;
mod violation;

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

pub(crate) use checker::Checker;
use checker::Settings;
use frame::Scratch;
pub(crate) use outlet::{Outlet, Relay, Reporter};
pub(crate) use tables::{Known, Tables, XSI_NAMES, XSI_NIL};
pub(crate) use violation::Cause;
pub use violation::Violation;

use crate::error::{Error, Result};
use crate::schema::{Dialect, Grammar, Schema};
use crate::xml::{Input, ReadOptions, Session};

/// A worker holds a document's violations until its turn comes. One that has more is read again then, as a stream.
const MOST_HELD_BYTES: usize = 128 << 10;

/// What [`Validator::validate_all`] reports about an input: any number of violations, then one end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// The document breaks the schema.
    Violation(Violation),
    /// The document was read to its end. It is valid if no violation came before.
    Finished,
    /// The document could not be read to its end: it is ill-formed or unreadable, or passes a limit.
    Failed(Error),
}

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
}

impl Validator {
    /// Compiles `schema`, for documents that are read as `options` say.
    pub fn new(schema: &Schema, options: ReadOptions) -> Validator {
        Validator::of_grammar(Grammar::new(schema, None), options)
    }

    pub(crate) fn of_grammar(grammar: Grammar, options: ReadOptions) -> Validator {
        let (checks_ids, max_value) = (grammar.dialect != Dialect::RelaxNg, options.limits.value_size);
        let settings = Settings { strict: false, checks_ids, max_value, log: options.log.clone() };
        let tables = Tables::new(grammar, &options.limits);
        Validator { tables, options, settings, json_tables: OnceLock::new(), idle: Mutex::default() }
    }

    /// Makes each name that only `#new` or `@#new` lets through a violation. Otherwise it is a note in
    /// [`ReadOptions::log`].
    #[must_use]
    pub fn strict(mut self) -> Validator {
        self.settings.strict = true;
        self
    }

    /// Checks IDs and the references to them also under RELAX NG, where that is no part of being valid.
    #[must_use]
    pub fn checking_ids(mut self) -> Validator {
        self.settings.checks_ids = true;
        self
    }

    /// Whether the document is valid.
    ///
    /// # Errors
    /// As [`Validator::validate`].
    pub fn is_valid(&self, input: &Input) -> Result<bool> {
        let mut valid = true;
        self.check(&mut |_| valid = false, |checker| Session::new(&self.options).read_split(input, checker))?;
        Ok(valid)
    }

    /// Every violation in the document, one for each mistake. There are none if it is valid.
    ///
    /// # Errors
    /// If the document cannot be read, is ill-formed or passes a limit.
    pub fn validate(&self, input: &Input) -> Result<Vec<Violation>> {
        let mut violations = Vec::new();
        self.check(&mut |each| violations.push(each), |checker| {
            Session::new(&self.options).read_split(input, checker)
        })?;
        Ok(violations)
    }

    /// Checks many documents in parallel, in flat memory, and carries on past bad ones. `report` is called on this
    /// thread, in the order of the inputs, and the calls are the same at any number of threads.
    pub fn validate_all(&self, inputs: &[Input], mut report: impl FnMut(&Input, Report)) {
        let session = Session::new(&self.options);
        let small = |input: &Input| {
            let (mut violations, mut bytes) = (Vec::new(), 0);
            let mut hold = |each: Violation| {
                bytes += size_of::<Violation>() + each.path.len() + size_of_val(&each.expected[..]);
                violations.extend((bytes <= MOST_HELD_BYTES).then_some(each));
            };
            self.check(&mut hold, |checker| session.read_small(input, checker)).ok()?;
            (bytes <= MOST_HELD_BYTES).then_some(violations)
        };
        let Ok(()) = session.each(inputs, small, |input, held| {
            let mut violation = |each: Violation| report(input, Report::Violation(each));
            let outcome = match held {
                Some(violations) => {
                    violations.into_iter().for_each(violation);
                    Ok(())
                }
                None => self.check(&mut violation, |checker| session.read_split(input, checker)).map(drop),
            };
            report(input, outcome.map_or_else(Report::Failed, |()| Report::Finished));
            Ok::<(), std::convert::Infallible>(())
        });
    }

    /// The tables that give documents their shape in JSON.
    pub(crate) fn json_tables(&self) -> &Tables {
        self.json_tables.get_or_init(|| {
            let mut grammar = self.tables.grammar.clone();
            grammar.shape_for_json(&mut Default::default());
            Tables::new(grammar, &self.options.limits)
        })
    }

    /// Runs `read` with a checker that sends its violations to `report`.
    pub(crate) fn check<'a, T>(
        &'a self,
        report: &'a mut dyn FnMut(Violation),
        read: impl FnOnce(&mut Checker<'a, Reporter<'a>>) -> Result<T>,
    ) -> Result<T> {
        let scratch = self.idle().pop().unwrap_or_default();
        let mut checker = Checker::new(&self.tables, &self.settings, scratch, report);
        let outcome = read(&mut checker);
        let scratch = checker.finish();
        self.idle().push(scratch);
        outcome
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Scratch>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
