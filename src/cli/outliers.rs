use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use sire::Input;
use sire::infer::Options;

use super::args::{self, Output};
use super::console::{self, Palette};
use super::outcome::{Outcome, Status};
use super::output::Stdout;
use super::reports::Problem;
use super::sampling::Sampling;
use super::snippets::Snippets;

/// Find the likely mistakes in documents that have no schema, best first
#[derive(clap::Args)]
#[command(after_help = "\
It reports what a few documents do against strong evidence from the rest, and exits with 1 if there is any.

Example:
  sire outliers docs
  sire outliers dump.xml --records item --all --output json")]
pub struct Args {
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Also those with a score of 0 or less, which are more likely right than wrong
    #[arg(long)]
    all: bool,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    output: Output,
    #[command(flatten)]
    sampling: Sampling,
    #[command(flatten)]
    reading: args::ReadFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (read, mut options) = (self.reading.resolve()?, Options::default());
        options.nulls.clone_from(&self.sampling.null);
        let (sample, inputs) = self.sampling.read(&args::documents(&self.inputs)?, read.clone(), true)?;
        let outliers = sample.outliers(&inputs, &options, if self.all { f64::NEG_INFINITY } else { 0.0 })?;
        console::remarks(&read.log);
        let (mut stdout, palette, on_terminal) =
            (Stdout::new(), Palette::of(&io::stdout()), io::stdout().is_terminal());
        let mut snippets = Snippets::default();
        for outlier in &outliers {
            if self.output == Output::Json {
                writeln!(stdout, "{}", console::json(outlier).map_err(io::Error::from)?)?;
                continue;
            }
            Problem { diagnostic: &outlier.diagnostic, document: &outlier.file }.write_text(
                &mut stdout,
                palette,
                on_terminal,
            )?;
            let is_its_own = |input: &&Input| input.name() == outlier.file;
            if let Some(input) = on_terminal.then(|| inputs.iter().find(is_its_own)).flatten() {
                stdout.write_all(snippets.of(&outlier.diagnostic, input, palette.has_colour()).as_bytes())?;
            }
        }
        stdout.flush()?;
        if outliers.is_empty() {
            let hint = if self.all { "" } else { "; --all shows those with weaker evidence" };
            console::note(format_args!("no outliers in a sample of {}{hint}", sample.documents()));
        }
        Ok(Status::from(outliers.is_empty()))
    }
}
