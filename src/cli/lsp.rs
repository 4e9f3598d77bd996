use std::io::{self, BufReader};

use super::args;
use super::outcome::Outcome;

/// Serve an editor: errors, completion and fixes, by the Language Server Protocol
#[derive(clap::Args)]
#[command(after_help = "\
An editor starts this, and talks to it on standard input and output. Schemas are found as by `sire check`.

Example:
  sire lsp")]
pub struct Args {
    /// Changes nothing; some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    reading: args::ReadFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        Ok(sire::lsp::serve(BufReader::new(io::stdin()), io::stdout(), &self.reading.resolve()?)?.into())
    }
}
