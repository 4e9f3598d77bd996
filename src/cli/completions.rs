use clap::CommandFactory;

use super::outcome::{Outcome, Status};
use super::{Cli, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire completions bash > ~/.local/share/bash-completion/completions/sire")]
pub struct Args {
    /// The shell to complete for
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "sire", &mut script);
        output::print(script)?;
        Ok(Status::Yes)
    }
}
