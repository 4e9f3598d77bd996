use std::path::PathBuf;

use super::{Outcome, Status, args, output};

/// Print a valid sample document
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire generate docs.sire --seed 7 -o sample.xml")]
pub struct Args {
    /// A .sire file [default: standard input]
    schema: Option<PathBuf>,
    /// The same seed gives the same document
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write the document here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: args::SchemaLimits,
}

impl Args {
    pub fn run(self) -> Outcome {
        output::check_not_read(self.output.as_deref(), self.schema.as_deref())?;
        let schema = args::schema(self.schema.as_deref(), &self.limits.resolve())?;
        output::write(self.output.as_deref(), &schema.generate(self.seed)?)?;
        Ok(Status::Yes)
    }
}
