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
mod references;
mod validators;

use std::sync::Arc;

pub use config::Config;
use references::Named;
use validators::{Request, Validators};

use crate::code::Code;
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::{Error, ErrorKind, Result};
use crate::source::{Place, Span};
use crate::validate::{Report, Turn, Validator, in_order};
use crate::xml::dtd::{Dtd, Gap};
use crate::xml::{Input, Prolog, ReadOptions, Session};

/// How to check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Its entries come before what a document names.
    pub config: Config,
    /// Whether a document without a schema is invalid.
    pub require_schema: bool,
    /// Schemas that every document has besides its own, as for [`Schema::load_all`](crate::Schema::load_all).
    pub with: Vec<Input>,
    /// As [`Schema::with_root`](crate::Schema::with_root), for every schema.
    pub root: Option<String>,
    /// As [`Validator::strict`].
    pub strict: bool,
    /// As [`Validator::checking_ids`].
    pub check_ids: bool,
    /// As [`Validator::with_svrl`].
    pub svrl: bool,
}

/// As [`Validator::validate_all`], with each document's own schemas. Each schema is compiled once. What there is to say
/// about the schemas goes to [`ReadOptions::log`].
pub fn all(inputs: &[Input], options: &Options, read: &ReadOptions, report: impl FnMut(&Input, Report)) {
    let read = ReadOptions { catalogs: [&options.config.catalogs[..], &read.catalogs].concat(), ..read.clone() };
    let session = Session::new(&read);
    let validators = Validators::new(&session, options);
    let judge = |input: &Input, turn: Turn, found: &mut dyn FnMut(Report)| {
        let kept = if turn == Turn::Alone { Some(input.kept()?) } else { None };
        let input = kept.as_ref().unwrap_or(input);
        match plan(input, options, &session, &validators)? {
            Plan::Validate(Ok(all)) => {
                all.iter().try_for_each(|each| each.judge(&session, input, turn, found)).map(|()| Report::Finished)
            }
            Plan::Validate(Err(error)) => Ok(Report::Unchecked(error)),
            Plan::NoSchema(prolog) => {
                if options.require_schema {
                    found(Report::Violation(lack_of_schema(&prolog).into()));
                }
                validators.any().judge(&session, input, turn, found).map(|()| Report::WellFormed)
            }
        }
    };
    in_order(&session, inputs, judge, report);
}

enum Plan {
    Validate(Result<Vec<Arc<Validator>>>),
    NoSchema(Prolog),
}

impl Plan {
    fn of(validator: Result<Arc<Validator>>) -> Plan {
        Plan::Validate(validator.map(|only| vec![only]))
    }
}

fn plan(input: &Input, options: &Options, session: &Session<'_>, validators: &Validators<'_>) -> Result<Plan> {
    let mut prolog = None;
    for (index, entry) in options.config.fitting_files(input) {
        if entry.namespace.is_some() && prolog.is_none() {
            prolog = Some(session.prolog(input)?);
        }
        let root = prolog.as_ref().map(|prolog| &*prolog.root.namespace);
        if entry.namespace.as_deref().is_none_or(|namespace| Some(namespace) == root) {
            return Ok(Plan::of(validators.of_entry(index)));
        }
    }
    let prolog = prolog.map_or_else(|| session.prolog(input), Ok)?;
    let place = |position| Place::at(input.name(), position);
    let named = match references::find(&prolog, input, &session.options.log) {
        Ok(named) => named,
        Err((message, position)) => {
            return Ok(Plan::Validate(Err(Error::new(ErrorKind::Syntax, message).at(place(position)))));
        }
    };
    let by_doctype = prolog.dtd.as_ref().and_then(|dtd| {
        let is_needed = named.as_ref().is_none_or(|(named, _)| named.references.iter().all(|each| each.is_schematron));
        let place = place(prolog.doctype.unwrap_or(prolog.position));
        is_needed.then(|| of_doctype(dtd, place, validators)).flatten()
    });
    let is_beside_doctype = by_doctype.is_some();
    let by_name = named.map(|(named, position)| {
        validators.of_references(Named { is_beside_doctype, ..named }).map_err(|error| error.at(place(position)))
    });
    Ok(match (by_doctype, by_name) {
        (None, None) if options.with.is_empty() => Plan::NoSchema(prolog),
        (None, None) => Plan::of(validators.of_files(Request::default())),
        (first, second) => Plan::Validate(first.into_iter().chain(second).collect()),
    })
}

/// `None` for a DTD that is no schema.
fn of_doctype(dtd: &Arc<Dtd>, place: Place, validators: &Validators<'_>) -> Option<Result<Arc<Validator>>> {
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
    (!dtd.elements.is_empty()).then(|| validators.of_doctype(dtd))
}

fn lack_of_schema(prolog: &Prolog) -> Diagnostic {
    let span = Span::new(None, prolog.position, 1 + prolog.written.chars().count() as u64);
    Diagnostic::new(Kind::NoSchema, span, format!("/{}", prolog.written), "%start")
}
