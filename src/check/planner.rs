//! Chooses the schemas of each document.

use std::sync::Arc;

use super::options::Options;
use super::references::{self, Named};
use super::validators::{Kept, Loaded, Validators};
use crate::code::Code;
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::pipeline::{Plan, Status};
use crate::reader::{Prolog, Session};
use crate::source::{Place, Span};
use crate::xml::Input;
use crate::xml::dtd::{Dtd, Gap};

pub(super) struct Planner<'a> {
    options: &'a Options,
    session: &'a Session<'a>,
    /// For looking ahead. It is lenient, and leaves all warnings to the check itself.
    silent: &'a Session<'a>,
    validators: Validators<'a>,
}

/// A plan so far, and whether that has [`Options::with`].
type Own<'p> = (Plan<'p>, bool);

fn own<'p>(loaded: Loaded) -> Own<'p> {
    (Plan::of(loaded.validator), loaded.has_with)
}

fn has_grammar(plan: &Plan<'_>) -> bool {
    plan.validators.iter().any(|validator| validator.has_any_grammar())
}

/// Whether a schema is not to be had, as opposed to wrong.
pub(super) fn is_missing(error: &Error) -> bool {
    error.kind() == ErrorKind::Io
}

impl<'a> Planner<'a> {
    pub fn new(options: &'a Options, session: &'a Session<'a>, silent: &'a Session<'a>, kept: &'a Kept) -> Planner<'a> {
        Planner { options, session, silent, validators: Validators::new(session, options, kept) }
    }

    /// The inner error says why its schema cannot be had. The outer one is about the document.
    pub fn plan<'p>(&self, input: &Input) -> Result<Result<Plan<'p>>> {
        let plan =
            self.choose(input)?.and_then(|(plan, has_with)| match self.validators.with().filter(|_| !has_with) {
                Some(with) if plan.at_best == Status::WellFormed => Ok(Plan::of(with?)),
                Some(with) => Ok(plan.and(Plan::of(with?))),
                None => Ok(plan),
            });
        let Err(error) = plan else { return Ok(plan) };
        if self.options.config.warns_of_missing && is_missing(&error) {
            return Ok(Ok(self.unchecked(&error)));
        }
        // A missing schema must not hide that the document is no XML.
        match self.silent.outline(input) {
            Err(syntax) if syntax.kind() == ErrorKind::IllFormed => Err(syntax),
            _ => Ok(Err(error)),
        }
    }

    /// Under `missing-schemas: warn`.
    pub fn unchecked<'p>(&self, error: &Error) -> Plan<'p> {
        self.warn(error, "");
        Plan { at_best: Status::NotChecked, lacks_schema: true, ..self.any() }
    }

    pub fn any<'p>(&self) -> Plan<'p> {
        Plan::of(Arc::clone(self.validators.any()))
    }

    fn warn(&self, error: &Error, remark: &str) {
        let warning = Warning::new(Code::MissingSchema, format!("{}{remark}", error.message()));
        self.session.options.log.warn(warning.message.clone(), Warning { place: error.place().cloned(), ..warning });
    }

    fn prolog(&self, input: &Input) -> Result<Prolog> {
        // An attribute of the root may have an entity of a DTD that is missing.
        self.session.prolog(input).or_else(|_| self.silent.prolog(input))
    }

    /// The first entry that fits and is no fallback, and the first that is one.
    fn entries(&self, input: &Input, prolog: &Prolog) -> (Option<usize>, Option<usize>) {
        let config = &self.options.config;
        let mut numbers = config.fitting_files(input);
        numbers.extend(config.fitting_root(&prolog.root, &prolog.written));
        numbers.retain(|&number| config.entries[number].takes(&prolog.root, &prolog.written));
        let first = |is_fallback: bool| {
            numbers.iter().copied().filter(|&own| config.entries[own].is_fallback == is_fallback).min()
        };
        (first(false), first(true))
    }

    fn choose<'p>(&self, input: &Input) -> Result<Result<Own<'p>>> {
        let prolog = self.prolog(input)?;
        let fallback = match self.entries(input, &prolog) {
            (Some(entry), _) => return Ok(self.validators.of_entry(entry).map(own)),
            (None, fallback) => fallback,
        };
        let fallback = fallback.map(|entry| {
            move || {
                self.validators
                    .of_entry(entry)
                    .map(own)
                    .map(|(plan, has_with)| (Plan { is_lenient: true, ..plan }, has_with))
            }
        });
        Ok(match (self.named(input, &prolog)?, fallback) {
            (Err(error), Some(fallback)) if is_missing(&error) => {
                self.warn(&error, " (a fallback from sire.yaml is used)");
                fallback()
            }
            (Err(error), _) => Err(error),
            (Ok(Some((rules, _))), Some(fallback)) if !has_grammar(&rules) => {
                fallback().map(|(grammar, has_with)| (grammar.and(rules), has_with))
            }
            (Ok(Some(named)), _) => Ok(named),
            (Ok(None), Some(fallback)) => fallback(),
            (Ok(None), None) => {
                self.warn_of_hints_without_root(input, &prolog)?;
                let objections = Vec::from_iter(self.options.require_schema.then(|| lack_of_schema(&prolog)));
                Ok((Plan { lacks_schema: true, objections, ..self.any() }, false))
            }
        })
    }

    pub fn needs_fallback(&self, input: &Input) -> bool {
        let Ok(prolog) = self.prolog(input) else { return false };
        self.entries(input, &prolog).0.is_none()
            && self.named(input, &prolog).is_ok_and(|named| match named {
                Ok(own) => own.is_none_or(|(plan, _)| !has_grammar(&plan)),
                Err(error) => is_missing(&error),
            })
    }

    /// What the document itself names, or a catalog for its namespace.
    fn named<'p>(&self, input: &Input, prolog: &Prolog) -> Result<Result<Option<Own<'p>>>> {
        let place = |position| Place::at(input.name(), position);
        let named = match references::find(prolog, input, &self.session.options.log) {
            Ok(named) => named,
            Err((message, position)) => return Ok(Err(Error::new(ErrorKind::Syntax, message).at(place(position)))),
        };
        let needs_grammar =
            named.as_ref().is_none_or(|(named, _)| named.references.iter().all(|own| own.is_schematron));
        let dtd = prolog.dtd.as_ref().filter(|_| needs_grammar);
        let by_doctype = dtd.and_then(|dtd| self.of_doctype(dtd, place(prolog.doctype.unwrap_or(prolog.position))));
        let by_name = match named {
            Some((named, position)) => {
                let loaded =
                    self.of_references(Named { is_beside_doctype: by_doctype.is_some(), ..named }, input, prolog)?;
                Some(loaded.map(own).map_err(|error| error.at(place(position))))
            }
            None => None,
        };
        Ok(match (by_doctype, by_name) {
            (None, None) if prolog.root.namespace.is_empty() => Ok(None),
            (None, None) => self.validators.of_namespace(&prolog.root.namespace).map(|loaded| loaded.map(own)),
            (Some(only), None) => only.map(|plan| Some((plan, false))),
            (None, Some(only)) => only.map(Some),
            (Some(first), Some(second)) => {
                first.and_then(|first| second.map(|(second, has_with)| Some((first.and(second), has_with))))
            }
        })
    }

    fn of_references(&self, mut named: Named, input: &Input, prolog: &Prolog) -> Result<Result<Loaded>> {
        let hints = named.references.iter().filter(|reference| reference.namespace.is_some()).count();
        let inner = if hints > 0 { references::below_root(prolog, input, self.silent)? } else { Vec::new() };
        let loaded = self.validators.with_inner_hints(named.clone(), inner.clone());
        let Some(Ok(outline)) = (loaded.is_err() && hints > 1).then(|| self.silent.outline(input)) else {
            return Ok(loaded);
        };
        // Templates bring hints for namespaces that the document never uses.
        named
            .references
            .retain(|reference| reference.namespace.as_deref().is_none_or(|uri| outline.namespaces.contains(uri)));
        let has_hint = named.references.iter().any(|reference| reference.namespace.is_some());
        Ok(if has_hint { self.validators.with_inner_hints(named, inner) } else { loaded })
    }

    /// `None` for a DTD that is no schema.
    fn of_doctype<'p>(&self, dtd: &Arc<Dtd>, place: Place) -> Option<Result<Plan<'p>>> {
        if let Some(gap @ Gap::File { .. }) = &dtd.gap
            && (dtd.has_external_subset || !dtd.elements.is_empty())
        {
            let cure = match (gap.names_its_cure(), gap.is_local()) {
                (true, _) => "",
                (_, true) => "; map it with --catalog, give a schema in sire.yaml, or use --no-dtd",
                (_, false) => "; run `sire fetch`, map it with --catalog, give a schema in sire.yaml, or use --no-dtd",
            };
            let error = Error::new(ErrorKind::Io, format!("the DTD is incomplete, since {gap}{cure}"));
            return Some(Err(error.coded(Code::MissingSchema).at(place)));
        }
        (!dtd.elements.is_empty()).then(|| {
            let mut plan = Plan::of(self.validators.of_doctype(dtd));
            plan.schemas.insert(0, dtd.external_file.clone().unwrap_or(place.file));
            Ok(plan)
        })
    }

    fn warn_of_hints_without_root(&self, input: &Input, prolog: &Prolog) -> Result<()> {
        let hints =
            if self.options.with.is_empty() { references::below_root(prolog, input, self.silent)? } else { Vec::new() };
        if let Some((reference, place)) = hints.into_iter().next() {
            let location = reference.location;
            let message =
                format!("the hint at {location} is not followed, since the root has no schema; give one in sire.yaml");
            self.session.options.log.warn(message.clone(), Warning::at(Code::RulesNotRun, place, message));
        }
        Ok(())
    }

    /// Loads every schema that the entries name, and each that a document without an entry names, whether or not a
    /// check would come to it. What is wrong with them is for the check to say.
    pub fn load_all_named(&self, inputs: &[Input]) {
        (0..self.options.config.entries.len()).for_each(|entry| _ = self.validators.of_entry(entry));
        for input in inputs {
            let Ok(prolog) = self.prolog(input) else { continue };
            if self.entries(input, &prolog).0.is_some() {
                continue;
            }
            let models = references::models(&prolog, input, &self.silent.options.log).unwrap_or_default();
            let on_root = models.into_iter().chain(references::hints(&prolog).unwrap_or_default()).map(|(own, _)| own);
            let inner = references::below_root(&prolog, input, self.silent).unwrap_or_default();
            for reference in on_root.chain(inner.into_iter().map(|(own, _)| own)) {
                let named = Named {
                    folder: input.path().map(crate::xml::folder_of),
                    references: vec![reference],
                    is_beside_doctype: false,
                };
                _ = self.validators.of_references(&named);
            }
        }
    }
}

fn lack_of_schema(prolog: &Prolog) -> Diagnostic {
    let span = Span::new(None, prolog.position, 1 + prolog.written.chars().count() as u64);
    Diagnostic::new(Kind::NoSchema, span, format!("/{}", prolog.written), "%start")
}
