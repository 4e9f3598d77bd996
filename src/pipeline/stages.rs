//! One document through each of its schemas in turn.

use std::ops::Deref;

use super::event::{DiagnoseOptions, Event, Status, Verdict};
use crate::diagnostic::Diagnostic;
use crate::error::ErrorKind;
use crate::error::{Error, Result};
use crate::reader::Session;
use crate::schematron::{self, Rules};
use crate::source::FileId;
use crate::validate::Validator;
use crate::xml::Input;

/// One reading of a document.
#[derive(Clone, Copy)]
pub(crate) enum Stage<'a> {
    /// For a DTD, the one that goes by names as they are written.
    Grammar(&'a Validator),
    Schematron {
        rules: &'a Rules,
        wants_svrl: bool,
    },
}

/// Whether a document is read beside others on one thread, or alone on all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turn {
    Shared,
    Alone,
}

/// What a document is to be checked by.
pub(crate) struct Plan<'a> {
    pub validators: Vec<Box<dyn Deref<Target = Validator> + 'a>>,
    pub schemas: Vec<String>,
    /// Its status if nothing is wrong with it.
    pub at_best: Status,
    /// Whether nothing names a schema for it, or that cannot be had.
    pub lacks_schema: bool,
    /// Whether it can do without the parts of its DTD that are missing.
    pub is_lenient: bool,
    /// What is known to be wrong before it is read.
    pub objections: Vec<Diagnostic>,
}

/// Gives a document its plan, or else says why its schema cannot be had. It fails if the document cannot be read.
pub(crate) type Planner<'a> = dyn Fn(&Input) -> Result<Result<Plan<'a>, Error>> + Sync + 'a;

pub(crate) struct Pipeline<'a> {
    pub session: &'a Session<'a>,
    /// For the plans that are lenient.
    pub lenient: &'a Session<'a>,
    pub planner: &'a Planner<'a>,
    /// Whether planning reads the document.
    pub reads_ahead: bool,
    pub options: &'a DiagnoseOptions,
}

impl Validator {
    /// Each schema's grammar, and then its rules.
    pub(crate) fn stages(&self) -> impl Iterator<Item = Stage<'_>> {
        [self].into_iter().chain(&self.others).flat_map(|validator| {
            let grammar = validator.has_grammar.then(|| Stage::Grammar(validator.as_written()));
            let rules = validator.rules.as_ref().map(|rules| Stage::Schematron { rules, wants_svrl: self.wants_svrl });
            grammar.into_iter().chain(rules)
        })
    }
}

impl Stage<'_> {
    /// Errors past the first `most` may be only counted, in `omitted`.
    pub fn run(
        self,
        session: &Session<'_>,
        input: &Input,
        turn: Turn,
        (most, omitted): (u64, &mut u64),
        emit: &mut dyn FnMut(Event),
    ) -> Result<()> {
        match self {
            Stage::Grammar(validator) => {
                validator.check(&mut |diagnostic| emit(Event::Diagnostic(diagnostic)), most, |checker| {
                    let outcome = match turn {
                        Turn::Shared => session.read_small(input, checker),
                        Turn::Alone => session.read_split(input, checker),
                    };
                    *omitted += checker.sink.omitted;
                    outcome.map(drop)
                })
            }
            Stage::Schematron { rules, wants_svrl } => {
                rules.check(session, input, turn == Turn::Shared, wants_svrl, &mut |event| {
                    emit(match event {
                        schematron::Output::Failure(diagnostic) => Event::Diagnostic(diagnostic),
                        schematron::Output::Svrl(text) => Event::Svrl(text),
                    })
                })
            }
        }
    }
}

impl<'a> Plan<'a> {
    pub fn of(validator: impl Deref<Target = Validator> + 'a) -> Plan<'a> {
        let schemas =
            [&*validator].into_iter().chain(&validator.others).flat_map(|own| own.sources.iter().cloned()).collect();
        let is_lenient = validator.takes_anything;
        let at_best = if is_lenient { Status::WellFormed } else { Status::Valid };
        Plan {
            validators: vec![Box::new(validator)],
            schemas,
            at_best,
            lacks_schema: false,
            is_lenient,
            objections: Vec::new(),
        }
    }

    pub fn and(mut self, other: Plan<'a>) -> Plan<'a> {
        self.validators.extend(other.validators);
        self.schemas.extend(other.schemas);
        if self.at_best == Status::WellFormed {
            (self.at_best, self.is_lenient) = (other.at_best, other.is_lenient);
        }
        self
    }

    pub fn stages(&self) -> impl Iterator<Item = Stage<'_>> {
        self.validators.iter().flat_map(|validator| validator.stages())
    }
}

impl Pipeline<'_> {
    pub fn run(&self, input: &Input, turn: Turn, emit: &mut dyn FnMut(Event)) -> Verdict {
        let attempt = |emit| {
            let kept = (self.reads_ahead && turn == Turn::Alone).then(|| input.reusable()).transpose()?;
            let input = kept.as_ref().unwrap_or(input);
            Ok(match (self.planner)(input)? {
                Ok(plan) => self.follow(plan, input, turn, emit),
                Err(error) => Verdict::unchecked(error, input.name()),
            })
        };
        attempt(emit).unwrap_or_else(|error| Verdict::failed(error, input.name()))
    }

    fn follow(&self, mut plan: Plan<'_>, input: &Input, turn: Turn, emit: &mut dyn FnMut(Event)) -> Verdict {
        let (most, mut omitted, mut has_errors) = (self.options.max_errors.unwrap_or(u64::MAX), 0, false);
        let mut take = |mut event: Event| {
            if let Event::Diagnostic(diagnostic) = &mut event {
                has_errors |= diagnostic.is_error();
                for related in &mut diagnostic.related {
                    related.span.file.get_or_insert_with(|| FileId::new(input.name()));
                }
            }
            emit(event);
        };
        let head = plan.stages().find_map(|stage| match stage {
            Stage::Schematron { rules, wants_svrl: true } => Some(rules.svrl_head().clone()),
            _ => None,
        });
        head.into_iter().map(Event::SvrlHead).for_each(&mut take);
        std::mem::take(&mut plan.objections).into_iter().map(Event::Diagnostic).for_each(&mut take);
        let session = if plan.is_lenient { self.lenient } else { self.session };
        let kept = plan.stages().nth(1).map(|_| input.reusable()).transpose();
        let outcome = kept.and_then(|kept| {
            let input = kept.as_ref().unwrap_or(input);
            plan.stages().try_for_each(|stage| stage.run(session, input, turn, (most, &mut omitted), &mut take))
        });
        let verdict = match outcome {
            // What cannot be read does not make up for the errors before it.
            Err(error) if has_errors && !plan.lacks_schema && error.kind() == ErrorKind::Io => {
                Verdict { status: Status::Invalid, ..Verdict::failed(error, input.name()) }
            }
            Err(error) => Verdict::failed(error, input.name()),
            Ok(()) if plan.lacks_schema => Verdict { lacks_schema: true, ..Verdict::new(plan.at_best) },
            Ok(()) if has_errors || omitted > 0 => Verdict::new(Status::Invalid),
            Ok(()) => Verdict::new(plan.at_best),
        };
        Verdict { schemas: plan.schemas, omitted, ..verdict }
    }
}
