use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use sire::{Error, ErrorKind, Input, Position, Report, Validator, Violation};

use super::args;
use super::console::{self, Palette};
use super::output::Stdout;
use super::progress::Progress;
use super::reports::{self, Output, Problem};
use super::{Outcome, Status};

/// Check documents against a schema
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire validate docs.sire docs new.xml
  sire validate docs.sire docs --output json")]
pub struct Args {
    /// A .sire, .xsd, .rng, .rnc or .dtd file, or `-` for standard input
    schema: PathBuf,
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    output: Output,
    /// Reject the new names that `#new` would only note
    #[arg(long)]
    strict: bool,
    /// Check IDs and references to them under RELAX NG too
    #[arg(long)]
    check_ids: bool,
    /// Show at most this many errors in all; the verdicts stay the same. 0 shows all
    #[arg(long, value_name = "N")]
    max_errors: Option<u64>,
    #[command(flatten)]
    root: args::Root,

    #[command(flatten)]
    reading: args::Reading,
}

impl Args {
    pub fn run(self) -> Outcome {
        args::check_stdin(self.inputs.iter().chain([&self.schema]))?;
        let mut read = self.reading.resolve()?;
        let schema = self.root.apply(args::schema(&args::input(Some(&self.schema)), &read)?)?;
        let inputs = args::documents(&self.inputs)?;
        let progress = Progress::watch(&mut read, &inputs);
        let mut printer = Printer::new(self.output, self.max_errors.filter(|&most| most > 0).unwrap_or(u64::MAX));
        let mut written = if self.output == Output::Sarif {
            printer.stdout.write_all(reports::sarif_head().as_bytes())
        } else {
            Ok(())
        };
        let validator = Validator::new(&schema, read.clone());
        let validator = if self.strict { validator.strict() } else { validator };
        let validator = if self.check_ids { validator.checking_ids() } else { validator };
        validator.validate_all(&inputs, |input, report| {
            let is_silent = self.output != Output::Json && report == Report::Finished;
            if written.is_ok() {
                written = if is_silent {
                    printer.take(input, report)
                } else {
                    progress.aside(|| printer.take(input, report))
                };
            }
        });
        drop(progress);
        let tail = if self.output == Output::Sarif { reports::SARIF_TAIL } else { "" };
        written.and_then(|()| printer.stdout.write_all(tail.as_bytes())).and_then(|()| printer.stdout.flush())?;
        console::remarks(&read.log);
        if printer.found > printer.most {
            console::note(format_args!("{} more errors are not shown (--max-errors)", printer.found - printer.most));
        }
        if (printer.on_terminal && self.output == Output::Text) || io::stderr().is_terminal() {
            console::note(format_args!("{} valid, {} invalid", printer.valid, inputs.len() - printer.valid));
        }
        // Freeing a large schema takes longer than checking a small document.
        std::mem::forget((schema, validator));
        Ok(printer.status)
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
    /// The problems in all documents, and how many to print.
    found: u64,
    most: u64,
    valid: usize,
    status: Status,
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
            found: 0,
            most,
            valid: 0,
            status: Status::Yes,
        }
    }

    fn take(&mut self, input: &Input, report: Report) -> io::Result<()> {
        match report {
            Report::Violation(violation) => self.violation(input, &violation)?,
            Report::Failed(error) => self.failure(input, &error).and_then(|()| self.end(input))?,
            _ => self.end(input)?,
        }
        if self.on_terminal { self.stdout.flush() } else { Ok(()) }
    }

    fn violation(&mut self, input: &Input, violation: &Violation) -> io::Result<()> {
        let Violation { position: Position { line, column }, path, message, expected, .. } = violation;
        let expected_more = Some(violation.expected_more).filter(|&more| more > 0);
        self.status = self.status.max(Status::No);
        self.problem(
            input,
            &Problem { file: input.name(), line: *line, column: *column, path, message, expected, expected_more },
        )
    }

    fn failure(&mut self, input: &Input, error: &Error) -> io::Result<()> {
        let is_verdict = error.kind() == ErrorKind::IllFormed;
        self.status = self.status.max(if is_verdict { Status::No } else { Status::Failed });
        if !is_verdict {
            self.stdout.flush()?;
            console::error(error);
        }
        let file = error.place().map_or(input.name(), |place| &place.file);
        // The place may lie in a DTD, which a JSON line can name only in its message.
        let message = match self.output {
            Output::Json if file != input.name() => error.to_string(),
            Output::Text if !is_verdict => {
                self.is_invalid = true;
                return Ok(());
            }
            _ => error.message().to_owned(),
        };
        let Position { line, column } =
            error.place().and_then(|place| place.position).unwrap_or(Position { line: 1, column: 1 });
        self.problem(
            input,
            &Problem { file, line, column, path: "", message: &message, expected: &[], expected_more: None },
        )
    }

    fn problem(&mut self, input: &Input, problem: &Problem<'_>) -> io::Result<()> {
        (self.is_invalid, self.found) = (true, self.found + 1);
        if self.found > self.most {
            return Ok(());
        }
        match (self.output, std::mem::replace(&mut self.has_printed, true)) {
            (Output::Json, false) => self.begin_json(input, false)?,
            (Output::Json, true) => self.stdout.write_all(b",")?,
            (Output::Sarif, _) => self.stdout.write_all(if self.found > 1 { b",\n" } else { b"\n" })?,
            _ => {}
        }
        match self.output {
            Output::Json => return Ok(serde_json::to_writer(&mut self.stdout, problem)?),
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
        self.lines = None;
        if self.output == Output::Json {
            if !has_printed {
                self.begin_json(input, valid)?;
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
