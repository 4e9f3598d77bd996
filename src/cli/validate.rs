use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use serde::Serialize;
use sire::{Error, ErrorKind, Input, Position, Report, Validator, Violation};

use super::args::{self, Output};
use super::console::{self, Palette};
use super::output::Stdout;
use super::progress::Progress;
use super::{Outcome, Status};

/// Check documents against a schema
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire validate docs.sire docs new.xml
  sire validate docs.sire docs --output json")]
pub struct Args {
    /// A .sire file, or `-` for standard input
    schema: PathBuf,
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// How to report; JSON is one line for each document
    #[arg(long, value_enum, default_value_t)]
    output: Output,
    #[command(flatten)]
    reading: args::Reading,
}

impl Args {
    pub fn run(self) -> Outcome {
        args::check_stdin(self.inputs.iter().chain([&self.schema]))?;
        let mut read = self.reading.resolve()?;
        let schema = args::schema(&args::input(Some(&self.schema)), &read)?;
        let inputs = args::documents(&self.inputs)?;
        let progress = Progress::watch(&mut read, &inputs);
        let mut printer = Printer::new(self.output);
        let mut written = Ok(());
        Validator::new(&schema, read.clone()).validate_all(&inputs, |input, report| {
            let is_silent = self.output == Output::Text && report == Report::Finished;
            if written.is_ok() {
                written = if is_silent {
                    printer.take(input, report)
                } else {
                    progress.aside(|| printer.take(input, report))
                };
            }
        });
        drop(progress);
        written.and_then(|()| printer.stdout.flush())?;
        console::remarks(&read.log);
        if printer.on_terminal && self.output == Output::Text {
            console::note(format_args!("{} of {} valid", printer.valid, inputs.len()));
        }
        Ok(printer.status)
    }
}

/// The `errors` of the JSON output.
#[derive(Serialize)]
struct Problem<'a> {
    line: u64,
    column: u64,
    path: &'a str,
    message: &'a str,
    expected: &'a [String],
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
    /// Those of the current document.
    problems: u64,
    valid: usize,
    status: Status,
}

impl Printer {
    fn new(output: Output) -> Printer {
        let (on_terminal, palette) = (io::stdout().is_terminal(), Palette::of(&io::stdout()));
        let stdout = Stdout::new();
        Printer { output, stdout, on_terminal, palette, lines: None, problems: 0, valid: 0, status: Status::Yes }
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
        self.status = self.status.max(Status::No);
        self.problem(input, input.name(), &Problem { line: *line, column: *column, path, message, expected })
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
                self.problems += 1;
                return Ok(());
            }
            _ => error.message().to_owned(),
        };
        let Position { line, column } =
            error.place().and_then(|place| place.position).unwrap_or(Position { line: 1, column: 1 });
        self.problem(input, file, &Problem { line, column, path: "", message: &message, expected: &[] })
    }

    fn problem(&mut self, input: &Input, file: &str, problem: &Problem<'_>) -> io::Result<()> {
        self.problems += 1;
        if self.output == Output::Json {
            if self.problems == 1 {
                self.begin_json(input, false)?
            } else {
                self.stdout.write_all(b",")?
            }
            return Ok(serde_json::to_writer(&mut self.stdout, problem)?);
        }
        let (Problem { line, column, path, message, .. }, Palette { strong, error, .. }) = (problem, self.palette);
        let colon = if path.is_empty() { "" } else { ": " };
        writeln!(
            self.stdout,
            "{strong}{file}:{line}:{column}:{strong:#} {error}error:{error:#} {path}{colon}{message}"
        )?;
        if self.on_terminal
            && file == input.name()
            && let Some(text) = source_line(&mut self.lines, input, *line)
        {
            self.stdout.write_all(self.palette.quote(text, Position { line: *line, column: *column }).as_bytes())?;
        }
        Ok(())
    }

    fn begin_json(&mut self, input: &Input, valid: bool) -> io::Result<()> {
        write!(self.stdout, "{{\"file\":{},\"valid\":{valid},\"errors\":[", serde_json::Value::from(input.name()))
    }

    fn end(&mut self, input: &Input) -> io::Result<()> {
        let valid = std::mem::take(&mut self.problems) == 0;
        self.valid += usize::from(valid);
        self.lines = None;
        if self.output == Output::Json {
            if valid {
                self.begin_json(input, true)?;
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
