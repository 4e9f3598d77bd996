//! Prints the events of `validate` and `check` as they come.

use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};

use serde_json::Value;
use sire::{Code, Diagnostic, Error, Event, Fixed, Input, Summary, SvrlHead, Verdict};

use super::console::{self, Palette};
use super::outcome::Status;
use super::output::Stdout;
use super::reports::{self, Output, Problem};
use super::snippets::Snippets;
use super::{files, sarif};

const SCHEMA_EXTENSIONS: [&str; 7] = [".sire", ".xsd", ".rng", ".rnc", ".dtd", ".wsdl", ".sch"];

/// What goes to standard output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Findings,
    Summary,
    Diff,
}

/// The documents, by their verdicts.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub valid: usize,
    pub invalid: usize,
    pub ill_formed: usize,
    pub well_formed: usize,
    pub not_checked: usize,
    pub included: usize,
}

/// What the events came to.
#[derive(Default)]
pub struct Tally {
    pub status: Status,
    pub counts: Counts,
    pub without_schema: usize,
    pub unchecked: usize,
    /// The first input that failed and has the name of a schema.
    pub likely_schema: Option<String>,
    errors: u64,
    warnings: u64,
    fixes: u64,
    fixed_documents: u64,
}

/// The document at hand.
#[derive(Default)]
struct Current {
    has_errors: bool,
    has_printed: bool,
    /// In JSON, they wait for the end of its errors.
    warnings: Vec<String>,
}

pub struct Printer {
    output: Output,
    form: Form,
    /// How many errors to print in all, and how many warnings.
    most: u64,
    stdout: Stdout,
    on_terminal: bool,
    palette: Palette,
    snippets: Snippets,
    sarif: sarif::Log,
    summary: Summary,
    current: Current,
    /// Whether the head of an SVRL report has been printed, and whether a pattern has.
    has_head: bool,
    has_pattern: bool,
    /// The messages about schemas that could not be had.
    said: HashSet<String>,
    pub tally: Tally,
}

fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

impl Printer {
    pub fn new(output: Output, form: Form, most: u64) -> Printer {
        Printer {
            output,
            form,
            most,
            stdout: Stdout::new(),
            on_terminal: io::stdout().is_terminal(),
            palette: Palette::of(&io::stdout()),
            snippets: Snippets::default(),
            sarif: sarif::Log::default(),
            summary: Summary::default(),
            current: Current::default(),
            has_head: false,
            has_pattern: false,
            said: HashSet::new(),
            tally: Tally::default(),
        }
    }

    /// One report has one head, which is that of the first rules.
    fn begin_svrl(&mut self, head: &SvrlHead) -> io::Result<()> {
        if self.output != Output::Svrl || std::mem::replace(&mut self.has_head, true) {
            return Ok(());
        }
        self.stdout.write_all(reports::svrl_head(head).as_bytes())
    }

    pub fn take(&mut self, input: &Input, event: Event) -> io::Result<()> {
        match event {
            Event::Fixed(fixed) => self.fixed(input, &fixed)?,
            Event::Diagnostic(diagnostic) => self.diagnostic(input, &diagnostic)?,
            Event::SvrlHead(head) => self.begin_svrl(&head)?,
            Event::Svrl(pattern) => {
                (self.has_pattern, self.current.has_printed) = (true, false);
                self.stdout.write_all(pattern.as_bytes())?;
            }
            Event::Included => self.tally.counts.included += 1,
            Event::Verdict(verdict) => self.verdict(input, &verdict)?,
            #[allow(unreachable_patterns, reason = "the Python package has the command in the library's own crate")]
            _ => {}
        }
        if self.on_terminal { self.stdout.flush() } else { Ok(()) }
    }

    /// For an error that concerns no document.
    pub fn print_error(&mut self, error: &Error, file: &str) -> io::Result<()> {
        Diagnostic::of_error(error, file)
            .iter()
            .try_for_each(|diagnostic| self.diagnostic(&Input::file(file), diagnostic))
    }

    /// Returns the notes about what was changed or not shown.
    pub fn finish(&mut self) -> io::Result<Vec<String>> {
        let (&Tally { errors, warnings, fixes, fixed_documents, .. }, most) = (&self.tally, self.most);
        self.begin_svrl(&SvrlHead::default())?;
        let mut notes = Vec::new();
        if fixes > 0 {
            let (fixes, documents) = (count(fixes, "fix", "fixes"), count(fixed_documents, "document", "documents"));
            notes.push(format!(
                "{} {fixes} in {documents}",
                if self.form == Form::Diff { "--fix would make" } else { "made" }
            ));
        }
        match self.form {
            Form::Diff => {
                notes.extend((errors > 0).then(|| format!("{} would be left", count(errors, "error", "errors"))))
            }
            Form::Summary => self.print_summary(&mut notes)?,
            Form::Findings => {
                let hidden =
                    [(errors, "errors"), (warnings, "warnings")].into_iter().filter(|(found, _)| *found > most);
                notes.extend(
                    hidden.map(|(found, noun)| format!("{} more {noun} are not shown (--max-errors)", found - most)),
                );
            }
        }
        match self.output {
            Output::Sarif => notes.extend(
                std::mem::take(&mut self.sarif).write(&mut self.stdout, errors.min(most) + warnings.min(most))?,
            ),
            // A report without any pattern is no SVRL.
            Output::Svrl => write!(
                self.stdout,
                "{}{}",
                if self.has_pattern { "" } else { reports::SVRL_GRAMMAR },
                reports::SVRL_TAIL
            )?,
            _ => {}
        }
        self.stdout.flush().map(|()| notes)
    }

    fn print_summary(&mut self, notes: &mut Vec<String>) -> io::Result<()> {
        let mut lines = self.summary.lines();
        let hidden = lines.split_off(lines.len().min(self.most as usize)).len();
        for line in &lines {
            match self.output {
                Output::Json => writeln!(self.stdout, "{}", console::json(line)?)?,
                _ => reports::write_summary(&mut self.stdout, line, self.palette)?,
            }
        }
        notes.extend((hidden > 0).then(|| format!("{hidden} more causes are not shown (--max-errors)")));
        let uncounted = self.summary.uncounted();
        notes.extend(
            (uncounted > 0).then(|| format!("{uncounted} findings have further causes, which are too many to list")),
        );
        Ok(())
    }

    fn fixed(&mut self, input: &Input, fixed: &Fixed) -> io::Result<()> {
        if self.form == Form::Diff {
            self.tally.status = self.tally.status.max(Status::No);
            self.stdout.write_all(&fixed.diff(&console::printable(input.name())))?;
        } else if let Some(Err(stop)) = input.path().map(|path| files::rewrite(path, &fixed.old_bytes, &fixed.bytes)) {
            self.stdout.flush()?;
            self.tally.status = console::report(stop);
            self.current.has_errors = true;
            return Ok(());
        }
        self.snippets.forget(input.name());
        self.tally.fixes += fixed.count;
        self.tally.fixed_documents += 1;
        Ok(())
    }

    /// A schema that cannot be had is one error for all its documents, but each JSON line must say why it is not valid.
    fn failure(&mut self, input: &Input, error: &Error, verdict: &Verdict) -> io::Result<()> {
        let is_answer = verdict.status == sire::Status::IllFormed;
        let is_at_document = error.place().is_some_and(|place| place.file == input.name());
        let is_new = !verdict.lacks_schema
            || self.said.insert(if is_at_document { error.message().into() } else { error.to_string() });
        self.tally.unchecked += usize::from(verdict.lacks_schema);
        self.current.has_errors = true;
        if !is_answer {
            self.tally.status = Status::Failed;
        }
        if !is_answer && is_new {
            self.stdout.flush()?;
            console::coded_errors(error, false);
        }
        let is_listed = match self.output {
            _ if is_answer || self.form == Form::Summary => true,
            Output::Json => true,
            Output::Text => false,
            _ => is_new,
        };
        verdict.diagnostics.iter().filter(|_| is_listed).try_for_each(|diagnostic| self.diagnostic(input, diagnostic))
    }

    fn diagnostic(&mut self, input: &Input, diagnostic: &Diagnostic) -> io::Result<()> {
        let problem = Problem { diagnostic, document: input.name() };
        // The other formats have new names as notes on standard error.
        if diagnostic.code() == Code::NewName
            && !problem.is_error()
            && !matches!(self.output, Output::Json | Output::Sarif)
        {
            return Ok(());
        }
        if problem.is_error() {
            (self.current.has_errors, self.tally.status) = (true, self.tally.status.max(Status::No));
        }
        let found = if problem.is_error() { &mut self.tally.errors } else { &mut self.tally.warnings };
        *found += 1;
        match self.form {
            Form::Summary => self.summary.add(input.name(), diagnostic),
            Form::Findings if self.output == Output::Sarif && *found > sarif::MOST_RESULTS => {}
            Form::Findings if *found <= self.most => self.print(input, problem)?,
            _ => {}
        }
        Ok(())
    }

    fn print(&mut self, input: &Input, problem: Problem<'_>) -> io::Result<()> {
        let (diagnostic, has_printed) = (problem.diagnostic, self.current.has_printed);
        match self.output {
            Output::Json if !problem.is_error() => self.current.warnings.push(console::json(diagnostic)?),
            Output::Json => {
                if has_printed {
                    self.stdout.write_all(b",")?
                } else {
                    self.begin_json(input, false)?
                }
                self.current.has_printed = true;
                self.stdout.write_all(console::json(diagnostic)?.as_bytes())?;
            }
            // Its pattern has it already.
            Output::Svrl if diagnostic.code() == Code::FailedRule => {}
            // A reader of SVRL would take it for an assertion that has failed.
            Output::Svrl if !problem.is_error() => {
                problem.write_text(&mut io::stderr(), Palette::of(&io::stderr()), false)?;
            }
            Output::Svrl if diagnostic.code() == Code::RuleError => {}
            Output::Svrl => {
                self.begin_svrl(&SvrlHead::default())?;
                self.stdout.write_all(if has_printed { "" } else { reports::SVRL_GRAMMAR }.as_bytes())?;
                (self.has_pattern, self.current.has_printed) = (true, true);
                problem.write_svrl(&mut self.stdout)?;
            }
            Output::Sarif => self.sarif.add(problem)?,
            Output::Github => problem.write_github(&mut self.stdout)?,
            Output::Text => {
                problem.write_text(&mut self.stdout, self.palette, self.on_terminal)?;
                if self.on_terminal {
                    self.stdout.write_all(self.snippets.of(diagnostic, input, self.palette.has_colour()).as_bytes())?;
                }
            }
        }
        Ok(())
    }

    fn begin_json(&mut self, input: &Input, valid: bool) -> io::Result<()> {
        write!(self.stdout, "{{\"file\":{},\"valid\":{valid},\"errors\":[", console::json(&input.name())?)
    }

    fn verdict(&mut self, input: &Input, verdict: &Verdict) -> io::Result<()> {
        self.tally.errors += verdict.omitted;
        if verdict.omitted > 0 {
            (self.current.has_errors, self.tally.status) = (true, self.tally.status.max(Status::No));
        }
        match &verdict.error {
            Some(error) => self.failure(input, error, verdict)?,
            None if verdict.status == sire::Status::NotChecked => self.tally.unchecked += 1,
            None => self.tally.without_schema += usize::from(verdict.lacks_schema),
        }
        let Current { has_errors, has_printed, warnings } = std::mem::take(&mut self.current);
        let counts = &mut self.tally.counts;
        *match verdict.status {
            sire::Status::Valid => &mut counts.valid,
            sire::Status::Invalid if verdict.lacks_schema => &mut counts.well_formed,
            sire::Status::Invalid => &mut counts.invalid,
            sire::Status::IllFormed => &mut counts.ill_formed,
            sire::Status::WellFormed => &mut counts.well_formed,
            _ => &mut counts.not_checked,
        } += 1;
        if has_errors && SCHEMA_EXTENSIONS.iter().any(|extension| input.name().ends_with(extension)) {
            self.tally.likely_schema.get_or_insert_with(|| input.name().into());
        }
        if self.output != Output::Json || self.form != Form::Findings {
            return Ok(());
        }
        if !has_printed {
            self.begin_json(input, !has_errors && verdict.status != sire::Status::NotChecked)?;
        }
        if !warnings.is_empty() {
            write!(self.stdout, "],\"warnings\":[{}", warnings.join(","))?;
        }
        writeln!(
            self.stdout,
            "],\"status\":{},\"schemas\":{}}}",
            Value::from(verdict.status.keyword()),
            console::json(&verdict.schemas)?
        )
    }
}
