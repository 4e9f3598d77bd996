//! Prints the reports of `validate` and `check` as they come.

use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};

use sire::{Error, ErrorKind, Input, Position, ReadOptions, Report};

use super::console::{self, Palette};
use super::output::Stdout;
use super::progress::Progress;
use super::reports::{self, Output, Problem};
use super::{Outcome, Status};

const SCHEMA_EXTENSIONS: [&str; 7] = [".sire", ".xsd", ".rng", ".rnc", ".dtd", ".wsdl", ".sch"];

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
    /// Show at most this many errors in all, and as many warnings; the verdicts stay the same. 0 shows all
    #[arg(long, value_name = "N")]
    max_errors: Option<u64>,
}

/// What the reports came to.
pub struct Tally {
    pub status: Status,
    pub without_schema: usize,
    pub unchecked: usize,
    /// The first input that failed and has the name of a schema.
    pub likely_schema: Option<String>,
}

impl Judging {
    pub fn with_rules(&self, mut read: ReadOptions) -> ReadOptions {
        read.schematron = self.schematron;
        read.phase.clone_from(&self.phase);
        read
    }

    pub fn wants_svrl(&self) -> bool {
        self.output == Output::Svrl
    }

    /// `run` gets the options that show progress, and what takes its reports.
    pub fn print(
        &self,
        inputs: &[Input],
        mut read: ReadOptions,
        run: impl FnOnce(&ReadOptions, &mut dyn FnMut(&Input, Report)),
    ) -> Outcome<Tally> {
        let progress = Progress::watch(&mut read, inputs);
        let mut printer = Printer::new(self.output, self.max_errors.filter(|&most| most > 0).unwrap_or(u64::MAX));
        let mut written = printer.stdout.write_all(self.output.head().as_bytes());
        run(&read, &mut |input, report| {
            let is_silent = self.output != Output::Json && matches!(report, Report::Finished | Report::WellFormed);
            if written.is_ok() {
                written = if is_silent {
                    printer.take(input, report)
                } else {
                    progress.aside(|| printer.take(input, report))
                };
            }
        });
        drop(progress);
        written.and_then(|()| printer.finish())?;
        console::remarks(&read.log);
        if printer.found > printer.most {
            console::note(format_args!("{} more errors are not shown (--max-errors)", printer.found - printer.most));
        }
        if printer.warned > printer.most {
            console::note(format_args!("{} more warnings are not shown (--max-errors)", printer.warned - printer.most));
        }
        if (printer.on_terminal && self.output == Output::Text) || io::stderr().is_terminal() {
            let invalid = inputs.len() - printer.valid - printer.tally.unchecked;
            console::note(format_args!("{} valid, {invalid} invalid", printer.valid));
        }
        Ok(printer.tally)
    }
}

/// The lines of one document, read as far as the last one that was asked for.
struct Lines {
    rest: Box<dyn Iterator<Item = String>>,
    number: u64,
    current: Option<String>,
}

struct Printer {
    output: Output,
    stdout: Stdout,
    on_terminal: bool,
    palette: Palette,
    lines: Option<Lines>,
    /// Whether the current document has had a problem, and whether one was printed.
    is_invalid: bool,
    has_printed: bool,
    /// In JSON, those of the current document wait for the end of its errors.
    warnings: Vec<String>,
    /// The errors and the warnings in all documents, and how many of each to print.
    found: u64,
    warned: u64,
    /// Whether a SARIF result or an SVRL pattern has been printed.
    has_entry: bool,
    most: u64,
    valid: usize,
    tally: Tally,
    /// The messages about schemas that could not be had.
    said: HashSet<String>,
}

impl Printer {
    fn new(output: Output, most: u64) -> Printer {
        let (on_terminal, palette) = (io::stdout().is_terminal(), Palette::of(&io::stdout()));
        let stdout = Stdout::new();
        Printer {
            output,
            stdout,
            on_terminal,
            palette,
            lines: None,
            is_invalid: false,
            has_printed: false,
            warnings: Vec::new(),
            found: 0,
            warned: 0,
            has_entry: false,
            most,
            valid: 0,
            tally: Tally { status: Status::Yes, without_schema: 0, unchecked: 0, likely_schema: None },
            said: HashSet::new(),
        }
    }

    fn take(&mut self, input: &Input, report: Report) -> io::Result<()> {
        match report {
            Report::Violation(violation) => {
                self.tally.status = self.tally.status.max(Status::No);
                self.problem(input, &Problem::of(&violation, input))?;
            }
            Report::Warning(violation) => self.problem(input, &Problem::of(&violation, input))?,
            Report::Svrl(pattern) => {
                (self.has_entry, self.has_printed) = (true, false);
                self.stdout.write_all(pattern.as_bytes())?;
            }
            Report::Failed(error) => self.failure(input, &error).and_then(|()| self.end(input))?,
            Report::Unchecked(error) => self.unchecked(input, &error).and_then(|()| self.end(input))?,
            _ => {
                self.tally.without_schema += usize::from(report == Report::WellFormed);
                self.end(input)?
            }
        }
        if self.on_terminal { self.stdout.flush() } else { Ok(()) }
    }

    fn finish(&mut self) -> io::Result<()> {
        // A report without any pattern is no SVRL.
        if self.output == Output::Svrl && !self.has_entry {
            self.stdout.write_all(reports::SVRL_GRAMMAR.as_bytes())?;
        }
        self.stdout.write_all(self.output.tail().as_bytes())?;
        self.stdout.flush()
    }

    /// It is one error for all documents of the schema, but a JSON line must say why its document is not valid.
    fn unchecked(&mut self, input: &Input, error: &Error) -> io::Result<()> {
        self.tally.unchecked += 1;
        self.tally.status = Status::Failed;
        self.is_invalid = true;
        let is_at_document = error.place().is_some_and(|place| place.file == input.name());
        let is_new = self.said.insert(if is_at_document { error.message().into() } else { error.to_string() });
        if is_new {
            self.stdout.flush()?;
            console::error(error);
        }
        match self.output {
            Output::Json => self.error_as_problem(input, error),
            Output::Sarif | Output::Github | Output::Svrl if is_new => self.error_as_problem(input, error),
            _ => Ok(()),
        }
    }

    fn failure(&mut self, input: &Input, error: &Error) -> io::Result<()> {
        let is_verdict = error.kind() == ErrorKind::IllFormed;
        self.tally.status = self.tally.status.max(if is_verdict { Status::No } else { Status::Failed });
        if !is_verdict {
            self.stdout.flush()?;
            console::error(error);
        }
        self.is_invalid = true;
        if is_verdict || self.output != Output::Text { self.error_as_problem(input, error) } else { Ok(()) }
    }

    fn error_as_problem(&mut self, input: &Input, error: &Error) -> io::Result<()> {
        let file = error.place().map_or(input.name(), |place| &place.file);
        let other_file = Some(file).filter(|file| *file != input.name());
        // The place may lie in a DTD, and a reader of JSON may show only the message.
        let names_file = self.output == Output::Json && other_file.is_some();
        let message = if names_file { error.to_string() } else { error.message().to_owned() };
        let Position { line, column } =
            error.place().and_then(|place| place.position).unwrap_or(Position { line: 1, column: 1 });
        self.problem(input, &Problem { file, other_file, line, column, message: &message, ..Problem::default() })
    }

    fn problem(&mut self, input: &Input, problem: &Problem<'_>) -> io::Result<()> {
        self.is_invalid |= problem.is_error();
        let count = if problem.is_error() { &mut self.found } else { &mut self.warned };
        *count += 1;
        let is_in_a_pattern = self.output == Output::Svrl && problem.test.is_some();
        if *count > self.most || is_in_a_pattern {
            return Ok(());
        }
        if self.output == Output::Json && !problem.is_error() {
            self.warnings.push(serde_json::to_string(problem)?);
            return Ok(());
        }
        let has_entry = std::mem::replace(&mut self.has_entry, true);
        match (self.output, std::mem::replace(&mut self.has_printed, true)) {
            (Output::Json, false) => self.begin_json(input, false)?,
            (Output::Json, true) => self.stdout.write_all(b",")?,
            (Output::Sarif, _) => self.stdout.write_all(if has_entry { b",\n" } else { b"\n" })?,
            (Output::Svrl, false) => self.stdout.write_all(reports::SVRL_GRAMMAR.as_bytes())?,
            _ => {}
        }
        match self.output {
            Output::Json => return Ok(serde_json::to_writer(&mut self.stdout, problem)?),
            Output::Svrl => return problem.write_svrl(&mut self.stdout),
            Output::Sarif => return problem.write_sarif(&mut self.stdout),
            Output::Github => return problem.write_github(&mut self.stdout),
            Output::Text => problem.write_text(&mut self.stdout, self.palette)?,
        }
        let Problem { file, line, column, .. } = *problem;
        if self.on_terminal
            && file == input.name()
            && let Some(text) = source_line(&mut self.lines, input, line)
        {
            self.stdout.write_all(self.palette.quote(text, Position { line, column }).as_bytes())?;
        }
        Ok(())
    }

    fn begin_json(&mut self, input: &Input, valid: bool) -> io::Result<()> {
        write!(self.stdout, "{{\"file\":{},\"valid\":{valid},\"errors\":[", serde_json::Value::from(input.name()))
    }

    fn end(&mut self, input: &Input) -> io::Result<()> {
        let (valid, has_printed) = (!std::mem::take(&mut self.is_invalid), std::mem::take(&mut self.has_printed));
        self.valid += usize::from(valid);
        if !valid && SCHEMA_EXTENSIONS.iter().any(|extension| input.name().ends_with(extension)) {
            self.tally.likely_schema.get_or_insert_with(|| input.name().into());
        }
        self.lines = None;
        if self.output == Output::Json {
            if !has_printed {
                self.begin_json(input, valid)?;
            }
            if !self.warnings.is_empty() {
                write!(self.stdout, "],\"warnings\":[{}", std::mem::take(&mut self.warnings).join(","))?;
            }
            self.stdout.write_all(b"]}\n")?;
        }
        Ok(())
    }
}

fn source_line<'a>(lines: &'a mut Option<Lines>, input: &Input, number: u64) -> Option<&'a str> {
    lines.take_if(|lines| lines.number > number);
    let lines = lines.get_or_insert_with(|| Lines { rest: Box::new(input.lines()), number: 0, current: None });
    if lines.number < number {
        lines.current = lines.rest.nth((number - lines.number - 1) as usize);
        lines.number = number;
    }
    lines.current.as_deref()
}
