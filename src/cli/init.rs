use std::path::Path;

use sire::{ReadOptions, init};

use super::outcome::{Outcome, Status, Stop};
use super::{args, console, files, output};

/// Survey this folder, and write a sire.yaml for `sire check`
#[derive(clap::Args)]
#[command(after_help = "\
Nothing is overwritten, and the network is not used.

Example:
  sire init --infer && sire fetch && sire check")]
pub struct Args {
    /// Also learn schemas for the documents that have none, in .sire/inferred
    #[arg(long)]
    infer: bool,
    /// Threads to use; results are the same at any number [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    limits: args::AllLimits,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (mut options, mut read) = (init::Options::default(), ReadOptions::default());
        options.infer = self.infer;
        (read.threads, read.limits) = (self.threads.unwrap_or(0), self.limits.resolve());
        let setup = init::survey(Path::new("."), &options, &read)?;
        for folder in setup.files.iter().filter_map(|(path, _)| path.parent()) {
            let failed = |cause| Stop::Message(format!("{}: cannot be made: {cause}", folder.display()));
            std::fs::create_dir_all(folder).map_err(failed)?;
        }
        files::replace(&setup.files)?;
        let written =
            setup.files.iter().map(|(path, _)| format!("wrote {}", path.strip_prefix(".").unwrap_or(path).display()));
        let steps = setup.next_steps.iter().map(|step| format!("next: {step}"));
        let lines = setup.findings.iter().cloned().chain(written).chain(steps);
        output::print(lines.map(|line| console::line(&line) + "\n").collect::<String>())?;
        Ok(Status::Yes)
    }
}
