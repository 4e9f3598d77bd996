use std::path::PathBuf;

use super::files::Target;
use super::{Outcome, Status, args};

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
    /// Write the document here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    finding: args::Finding,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (read, input) = (self.finding.resolve()?, args::input(self.schema.as_deref()));
        let document = args::schema(&input, &read)?.generate(self.seed)?;
        Target::new(self.output.as_deref()).write(&document, &[input], &read.log)?;
        Ok(Status::Yes)
    }
}
