//! Checks documents against the schemas that a `sire.yaml` gives them, or that they name themselves.
//!
//! A document that names its own schema decides what counts as valid. For documents from strangers, give the schema in
//! a [`Config`] or use a [`Validator`](crate::Validator).
//!
//! ```
//! use sire::{Input, ReadOptions, Report, check};
//!
//! let inputs = [Input::bytes("a.xml", "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>"), Input::bytes("b.xml", "<b/>")];
//! let mut reports = Vec::new();
//! check::all(&inputs, &check::Options::default(), &ReadOptions::default(), |_, report| reports.push(report));
//! assert_eq!(reports, [Report::Finished, Report::WellFormed]);
//! ```

mod cache;
mod config;
mod options;
mod parts;
mod planner;
#[cfg(feature = "lsp")]
mod project;
mod references;
mod requests;
mod schemas;
mod validators;

pub use config::Config;
pub(crate) use config::FILE_NAME;
#[cfg(any(feature = "fetch", feature = "lsp"))]
pub(crate) use config::LOCK_FILE;
#[cfg(feature = "fetch")]
pub(crate) use config::STORE;
pub use options::Options;
use planner::{Planner, is_missing};
#[cfg(feature = "lsp")]
pub(crate) use project::Project;

use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::{DiagnoseOptions, Event, Pipeline, Plan, Report, Status};
use crate::reader::Session;
use crate::xml::{Input, Log, ReadOptions};

/// As [`diagnose`], with findings as plain [`Violation`](crate::Violation)s.
pub fn all(inputs: &[Input], options: &Options, read: &ReadOptions, mut report: impl FnMut(&Input, Report)) {
    let take = |input: &Input, event: Event| Report::of(event).into_iter().for_each(|own| report(input, own));
    diagnose(inputs, options, read, &DiagnoseOptions::default(), take);
}

/// As [`Validator::diagnose`](crate::Validator::diagnose), with each document's own schemas. Each schema is compiled
/// once. What there is to say about the schemas goes to [`ReadOptions::log`].
pub fn diagnose(
    inputs: &[Input],
    options: &Options,
    read: &ReadOptions,
    wanted: &DiagnoseOptions,
    mut take: impl FnMut(&Input, Event),
) {
    with_planner(options, read, |planner, [session, lenient, silent]| {
        let schemas = if options.config.checks_schemas { schemas::compile(inputs, silent) } else { Default::default() };
        let plan = |input: &Input| match schemas.get(input.name()) {
            Some(error) => plan_for_schema(planner, options, input, error.as_ref()),
            None => planner.plan(input),
        };
        let has_schema = |input: &Input| !matches!(plan(input), Ok(Ok(Plan { at_best: Status::WellFormed, .. })));
        let wholes = if options.skips_included { parts::find(inputs, silent, has_schema) } else { Vec::new() };
        let mut roots = Vec::new();
        for (index, input) in inputs.iter().enumerate() {
            if wholes.get(index).is_some_and(Option::is_some) {
                take(input, Event::Included)
            } else {
                roots.push(input.clone())
            }
        }
        Pipeline { session, lenient, planner: &plan, reads_ahead: true, options: wanted }.run_all(&roots, &mut take);
    });
}

/// Asks the locator for every schema and DTD that `options` and `inputs` name, and for all their parts.
pub(crate) fn load_all_named(inputs: &[Input], options: &Options, read: &ReadOptions) {
    with_planner(options, read, |planner, [.., silent]| {
        planner.load_all_named(inputs);
        if options.config.checks_schemas {
            schemas::compile(inputs, silent);
        }
    });
}

/// For each input, whether an entry with `fallback: true` would be used for it.
pub(crate) fn need_fallbacks(inputs: &[Input], options: &Options, read: &ReadOptions) -> Vec<bool> {
    with_planner(options, read, |planner, _| inputs.iter().map(|input| planner.needs_fallback(input)).collect())
}

/// `run` gets the sessions for most documents, for lenient plans, and for looking ahead.
fn with_planner<T>(options: &Options, read: &ReadOptions, run: impl FnOnce(&Planner<'_>, [&Session<'_>; 3]) -> T) -> T {
    let read = options.config.applied_to(read);
    let lenient = ReadOptions { skips_unread_entities: true, ..read.clone() };
    let silent = ReadOptions { log: Log::default(), progress: None, ..lenient.clone() };
    let [session, lenient, silent] = [&read, &lenient, &silent].map(Session::new);
    run(&Planner::new(options, &session, &silent, &Default::default()), [&session, &lenient, &silent])
}

/// A schema is valid if it compiles, and meets any schemas of its own. `error` is what compiling it gave.
fn plan_for_schema<'p>(
    planner: &Planner<'_>,
    options: &Options,
    input: &Input,
    error: Option<&Error>,
) -> Result<Result<Plan<'p>>> {
    let mut plan = match error {
        Some(error) if is_missing(error) && options.config.warns_of_missing => planner.unchecked(error),
        Some(error) if is_missing(error) => return Ok(Err(error.clone())),
        Some(error) if error.kind() == ErrorKind::IllFormed => return Err(error.clone()),
        _ => {
            let own = if input.is_schema_in_text() { None } else { planner.plan(input)?.ok() };
            let own = own.filter(|plan| plan.at_best == Status::Valid);
            let objections = error.map(|error| Diagnostic::of_error(error, input.name())).unwrap_or_default();
            Plan { at_best: Status::Valid, objections, ..own.unwrap_or_else(|| planner.any()) }
        }
    };
    if input.is_schema_in_text() {
        plan.validators.clear();
    }
    Ok(Ok(plan))
}
