//! What `validate` and `check` have in common: their flags, and the run from inputs to an exit status.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use sire::{DiagnoseOptions, Error, Event, Input, ReadOptions};

use super::outcome::{Outcome, Stop};
use super::progress::Progress;
use super::reports::Output;
use super::verdicts::{Form, Printer, Tally};
use super::{args, console, sarif};

/// The flags that the two commands share.
#[derive(clap::Args)]
pub struct Judging {
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    output: Output,
    /// Reject the new names that `#new` would only note
    #[arg(long)]
    pub strict: bool,
    /// Check IDs and references to them under RELAX NG too
    #[arg(long)]
    pub check_ids: bool,
    /// Run the Schematron rules within a RELAX NG schema or an XSD
    #[arg(long)]
    schematron: bool,
    /// The phase of the Schematron rules, or #ALL [default: the one that they name]
    #[arg(long, value_name = "NAME")]
    phase: Option<String>,
    /// Set a global parameter or variable of the Schematron rules; this may repeat
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_and_value)]
    param: Vec<(String, String)>,
    /// Show at most this many errors in all, and as many warnings; the verdicts stay the same. 0 shows all
    #[arg(long, value_name = "N")]
    max_errors: Option<u64>,

    /// Print one line for each cause, commonest first
    #[arg(long)]
    summary: bool,

    /// Repair in place what has one clear answer, and report what is left
    #[arg(long)]
    fix: bool,

    /// Print what --fix would change as a unified diff, and write nothing
    #[arg(long, conflicts_with_all = ["output", "summary"])]
    diff: bool,

    /// Let standard input count as this file
    #[arg(long, value_name = "PATH")]
    stdin_filename: Option<PathBuf>,
}

fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or("write it as NAME=VALUE")
}

impl Judging {
    pub fn for_checking(&self, mut read: ReadOptions) -> ReadOptions {
        read.schematron = self.schematron;
        read.skip_documentation = true;
        read.phase.clone_from(&self.phase);
        read.params.clone_from(&self.param);
        read
    }

    /// Whether a person is reading along.
    pub fn has_terminal(&self) -> bool {
        (io::stdout().is_terminal() && self.output == Output::Text) || io::stderr().is_terminal()
    }

    pub fn wants_svrl(&self) -> bool {
        self.output == Output::Svrl
    }

    /// Refuses the flags that do not go with each other or with these paths.
    pub fn check_flags(&self, paths: &[PathBuf]) -> Outcome<()> {
        let reads_stdin = paths.iter().any(|path| args::is_stdin(path));
        let fault = if self.summary && !matches!(self.output, Output::Text | Output::Json) {
            "--summary goes with --output text or json"
        } else if self.fix && !self.diff && reads_stdin {
            "--fix cannot change standard input; --diff shows its fixes"
        } else if self.stdin_filename.is_some() && !reads_stdin {
            "--stdin-filename needs `-` among the inputs"
        } else {
            return Ok(());
        };
        Err(Stop::Message(fault.into()))
    }

    /// `inputs`, with the name that standard input is to have.
    pub fn named(&self, inputs: Vec<Input>) -> Vec<Input> {
        let name = |input: Input| match &self.stdin_filename {
            Some(path) if input.path().is_none() => input.counted_as(path),
            _ => input,
        };
        inputs.into_iter().map(name).collect()
    }

    fn printer(&self) -> Printer {
        let form = match (self.diff, self.summary) {
            (true, _) => Form::Diff,
            (_, true) => Form::Summary,
            _ => Form::Findings,
        };
        Printer::new(self.output, form, self.max_errors.filter(|&most| most > 0).unwrap_or(u64::MAX))
    }

    /// A service that reads only the log must learn of a broken schema too.
    pub fn log_broken_schema(&self, error: &Error, schema: &str) -> Outcome<()> {
        if matches!(self.output, Output::Sarif | Output::Github) {
            let mut printer = self.printer();
            printer.print_error(error, schema)?;
            printer.finish()?;
        }
        Ok(())
    }

    fn options(&self) -> DiagnoseOptions {
        let mut options = DiagnoseOptions::default();
        let of_format = (self.output == Output::Sarif).then_some(sarif::MOST_RESULTS);
        let most = self.max_errors.filter(|&most| most > 0).into_iter().chain(of_format).min();
        options.max_errors = if self.diff { Some(0) } else { most.filter(|_| !self.summary) };
        options.fix = self.fix || self.diff;
        let shows_fixes = match self.output {
            Output::Text => io::stdout().is_terminal() && !options.fix,
            output => matches!(output, Output::Json | Output::Sarif),
        };
        options.propose_fixes = shows_fixes && !self.summary;
        options
    }

    /// `run` gets the options that show progress, those for the findings, and what takes its events.
    pub fn print(
        &self,
        inputs: &[Input],
        mut read: ReadOptions,
        run: impl FnOnce(&ReadOptions, &DiagnoseOptions, &mut dyn FnMut(&Input, Event)),
    ) -> Outcome<Tally> {
        let progress = Progress::watch(&mut read, inputs);
        let mut printer = self.printer();
        let mut written = Ok(());
        run(&read, &self.options(), &mut |input, event| {
            let is_silent =
                self.output != Output::Json && matches!(&event, Event::Verdict(verdict) if verdict.error.is_none());
            if written.is_ok() {
                written =
                    if is_silent { printer.take(input, event) } else { progress.aside(|| printer.take(input, event)) };
            }
        });
        drop(progress);
        let notes = written.and_then(|()| printer.finish())?;
        console::remarks(&read.log);
        notes.into_iter().for_each(console::note);
        Ok(printer.tally)
    }
}
