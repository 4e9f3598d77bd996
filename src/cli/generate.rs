use std::path::PathBuf;

use sire::{Detail, GenerateOptions};

use super::args;
use super::files::Target;
use super::outcome::{Outcome, Status};

/// Print a valid sample document
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire generate docs.sire --seed 7 -o sample.xml")]
pub struct Args {
    /// A .sire, .xsd, .rng, .rnc or .dtd file [default: standard input]
    schema: Option<PathBuf>,
    /// The same seed gives the same document
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Have every attribute and child that can stand together
    #[arg(long, conflicts_with = "minimal")]
    full: bool,
    /// Have only what is required
    #[arg(long)]
    minimal: bool,
    /// Write the document here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    root: args::Root,
    #[command(flatten)]
    prefixes: args::Prefixes,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    finding: args::Finding,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (read, input) = (self.finding.resolve()?, args::input(self.schema.as_deref()));
        let schema = self.prefixes.apply(self.root.apply(self.with.schema(&input, &read)?)?)?;
        let mut options = GenerateOptions::default();
        options.seed = self.seed;
        options.detail = match (self.full, self.minimal) {
            (true, _) => Detail::Full,
            (_, true) => Detail::Minimal,
            _ => Detail::Random,
        };
        let document = schema.generate_with(&options)?;
        Target::new(self.output.as_deref()).write(&document, &[input], &read.log)?;
        Ok(Status::Yes)
    }
}
