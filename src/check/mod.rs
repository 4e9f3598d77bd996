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

mod config;
mod options;
mod references;
mod validators;

use std::sync::Arc;

pub use config::Config;
pub use options::Options;
use references::Named;
use validators::{Request, Validators};

use crate::code::Code;
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::pipeline::{DiagnoseOptions, Event, Pipeline, Plan, Report};
use crate::reader::{Prolog, Session};
use crate::source::{Place, Span};
use crate::xml::dtd::{Dtd, Gap};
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
    let read = ReadOptions { catalogs: [&options.config.catalogs[..], &read.catalogs].concat(), ..read.clone() };
    let session = &Session::new(&read);
    let lenient = ReadOptions { skips_unread_entities: true, ..read.clone() };
    let silent = ReadOptions { log: Log::default(), progress: None, ..lenient.clone() };
    let (lenient, silent) = (&Session::new(&lenient), &Session::new(&silent));
    let validators = Validators::new(session, options);
    let planner = &|input: &Input| {
        let plan = plan(input, options, (session, silent), &validators)?;
        // A missing schema must not hide that the document is no XML.
        match plan.is_err().then(|| silent.hints_below_root(input)) {
            Some(Err(error)) if error.kind() == ErrorKind::IllFormed => Err(error),
            _ => Ok(plan),
        }
    };
    Pipeline { session, lenient, planner, reads_ahead: true, options: wanted }.run_all(inputs, &mut take);
}

fn plan<'a>(
    input: &Input,
    options: &Options,
    (session, silent): (&Session<'_>, &Session<'_>),
    validators: &Validators<'_>,
) -> Result<Result<Plan<'a>>> {
    // An attribute of the root may have an entity of a DTD that is missing.
    let read_prolog = || session.prolog(input).or_else(|_| silent.prolog(input));
    let mut prolog = None;
    for (index, entry) in options.config.fitting_files(input) {
        if entry.namespace.is_some() && prolog.is_none() {
            prolog = Some(read_prolog()?);
        }
        let root = prolog.as_ref().map(|prolog| &*prolog.root.namespace);
        if entry.namespace.as_deref().is_none_or(|namespace| Some(namespace) == root) {
            return Ok(validators.of_entry(index).map(Plan::of));
        }
    }
    let prolog = prolog.map_or_else(read_prolog, Ok)?;
    let place = |position| Place::at(input.name(), position);
    let named = match references::find(&prolog, input, &session.options.log) {
        Ok(named) => named,
        Err((message, position)) => {
            return Ok(Err(Error::new(ErrorKind::Syntax, message).at(place(position))));
        }
    };
    let by_doctype = prolog.dtd.as_ref().and_then(|dtd| {
        let is_needed =
            named.as_ref().is_none_or(|(named, _)| named.references.iter().all(|reference| reference.is_schematron));
        let place = place(prolog.doctype.unwrap_or(prolog.position));
        is_needed.then(|| of_doctype(dtd, place, validators)).flatten()
    });
    let is_beside_doctype = by_doctype.is_some();
    let mut inner = Vec::new();
    let has_hints = named.as_ref().is_some_and(|(named, _)| named.references.iter().any(|own| own.namespace.is_some()));
    if has_hints || (named.is_none() && by_doctype.is_none()) {
        inner = references::below_root(&prolog, input, silent)?;
    }
    if let (None, Some((reference, place))) = (&named, inner.first().filter(|_| options.with.is_empty())) {
        let message = format!(
            "the hint at {} is not followed, since the root has no schema; give one in sire.yaml",
            reference.location
        );
        session.options.log.warn(message.clone(), Warning::at(Code::RulesNotRun, place.clone(), message));
    }
    let by_name = named.map(|(named, position)| {
        validators
            .with_inner_hints(Named { is_beside_doctype, ..named }, inner)
            .map(Plan::of)
            .map_err(|error| error.at(place(position)))
    });
    Ok(match (by_doctype, by_name) {
        (None, None) if options.with.is_empty() => {
            let objection = options.require_schema.then(|| lack_of_schema(&prolog));
            Ok(Plan { lacks_schema: true, objection, ..Plan::of(Arc::clone(validators.any())) })
        }
        (None, None) => validators.of_files(Request::default()).map(Plan::of),
        (Some(only), None) | (None, Some(only)) => only,
        (Some(first), Some(second)) => first.and_then(|first| Ok(first.and(second?))),
    })
}

/// `None` for a DTD that is no schema.
fn of_doctype<'a>(dtd: &Arc<Dtd>, place: Place, validators: &Validators<'_>) -> Option<Result<Plan<'a>>> {
    if let Some(gap @ Gap::File { .. }) = &dtd.gap
        && (dtd.has_external_subset || !dtd.elements.is_empty())
    {
        let cure = if gap.names_its_cure() {
            ""
        } else {
            "; map it with --catalog, give a schema in sire.yaml, or use --no-dtd"
        };
        return Some(Err(Error::new(ErrorKind::Io, format!("the DTD is incomplete, since {gap}{cure}"))
            .coded(Code::MissingSchema)
            .at(place)));
    }
    (!dtd.elements.is_empty()).then(|| {
        let mut plan = Plan::of(validators.of_doctype(dtd)?);
        plan.schemas.insert(0, dtd.external_file.clone().unwrap_or(place.file));
        Ok(plan)
    })
}

fn lack_of_schema(prolog: &Prolog) -> Diagnostic {
    let span = Span::new(None, prolog.position, 1 + prolog.written.chars().count() as u64);
    Diagnostic::new(Kind::NoSchema, span, format!("/{}", prolog.written), "%start")
}
