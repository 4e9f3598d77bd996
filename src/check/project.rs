//! The documents under one configuration, checked one at a time while they are edited. Schemas stay compiled in between.

use std::path::{Path, PathBuf};

use super::config::Config;
use super::options::Options;
use super::parts;
use super::planner::Planner;
use super::validators::Kept;
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::pipeline::{DiagnoseOptions, Event, Pipeline, Plan, Stage, Status, Turn, Verdict};
use crate::reader::Session;
use crate::validate::Validator;
use crate::xml::dtd::KnownDtds;
use crate::xml::{Input, Log, ReadOptions};

pub(crate) struct Project {
    options: Options,
    /// What schemas are loaded with. Its log has their files.
    pub read: ReadOptions,
    kept: Kept,
    /// Those that were read strictly, and leniently.
    dtds: [KnownDtds; 2],
}

impl Project {
    pub fn new(config: Config, read: &ReadOptions) -> Project {
        let read = ReadOptions { log: Log::default(), ..config.applied_to(read) };
        Project {
            options: Options { config, ..Options::default() },
            read,
            kept: Kept::with_schemas(),
            dtds: Default::default(),
        }
    }

    pub fn config(&self) -> &Config {
        &self.options.config
    }

    /// `read` is for documents. It may differ from the project's own in its log, its files and its flag for cancelling,
    /// none of which a compiled schema may keep.
    fn with_planner<T>(&self, read: &ReadOptions, run: impl FnOnce(&Planner<'_>, [&Session<'_>; 3]) -> T) -> T {
        let lenient = ReadOptions { skips_unread_entities: true, ..read.clone() };
        let silent = ReadOptions { log: Log::default(), ..lenient.clone() };
        let [loading, session] = [&self.read, read].map(|options| Session::new(options).knowing(&self.dtds[0]));
        let [lenient, silent] = [&lenient, &silent].map(|options| Session::new(options).knowing(&self.dtds[1]));
        run(&Planner::new(&self.options, &loading, &silent, &self.kept), [&session, &lenient, &silent])
    }

    /// As [`diagnose`](super::diagnose).
    pub fn diagnose(&self, input: &Input, read: &ReadOptions, wanted: &DiagnoseOptions) -> (Vec<Diagnostic>, Verdict) {
        self.with_planner(read, |planner, [session, lenient, _]| {
            let pipeline = Pipeline {
                session,
                lenient,
                planner: &|input| planner.plan(input),
                reads_ahead: true,
                options: wanted,
            };
            let mut found = Vec::new();
            let verdict = pipeline.run_with_fixes(input, Turn::Alone, &mut |event| {
                if let Event::Diagnostic(diagnostic) = event {
                    found.push(diagnostic);
                }
            });
            (found, verdict)
        })
    }

    /// Calls `job` with each grammar that the document has, and returns whether there was any.
    pub fn for_each_grammar(
        &self,
        input: &Input,
        read: &ReadOptions,
        job: &mut dyn FnMut(&Validator, &Session<'_>, &Input) -> Result<()>,
    ) -> Result<bool> {
        self.with_planner(read, |planner, [.., silent]| {
            let Ok(plan) = planner.plan(input)? else { return Ok(false) };
            let mut has_any = false;
            for stage in plan.stages() {
                if let Stage::Grammar(validator) = stage
                    && !validator.takes_anything
                {
                    has_any = true;
                    job(validator, silent, input)?;
                }
            }
            Ok(has_any)
        })
    }

    /// Whether documents can be parts of others.
    pub fn follows_inclusions(&self) -> bool {
        self.read.xinclude || self.read.external_entities
    }

    /// The real path of each document below `folder` that is checked within another, with the path of that one.
    pub fn parts(&self, folder: &Path) -> Vec<(PathBuf, PathBuf)> {
        let found = self.config().documents([folder], false).inputs;
        let inputs: Vec<Input> = found.iter().filter_map(Input::path).map(|path| self.read.input(path)).collect();
        let wholes = self.with_planner(&self.read, |planner, [.., silent]| {
            parts::find(&inputs, silent, |input| {
                !matches!(planner.plan(input), Ok(Ok(Plan { at_best: Status::WellFormed, .. })))
            })
        });
        let pair = |(part, whole): (&Input, Option<usize>)| {
            Some((self.read.identity(part.path()?), inputs[whole?].path()?.to_owned()))
        };
        inputs.iter().zip(wholes).filter_map(pair).collect()
    }
}
