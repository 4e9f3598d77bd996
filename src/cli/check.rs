use std::path::{Path, PathBuf};

use sire::check::{self, Config};

use super::judging::Judging;
use super::outcome::Outcome;
use super::{args, console};

/// Check documents against the schemas that sire.yaml gives them, or that they name
#[derive(clap::Args)]
#[command(after_help = "\
A document without an entry in sire.yaml is checked by each <?xml-model?>, or else by its xsi:schemaLocation, or else by
its DOCTYPE. So it chooses its own schema: for documents from strangers, use sire.yaml or `sire validate`.

Example:
  sire check .
  sire check docs --require-schema --output github")]
pub struct Args {
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "PATH", default_value = ".")]
    inputs: Vec<PathBuf>,
    /// Which schemas documents have [default: sire.yaml, here or in the nearest folder above]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Make it an error that a document has no schema
    #[arg(long)]
    require_schema: bool,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    root: args::Root,
    #[command(flatten)]
    reading: args::ReadFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        self.judging.check_flags(&self.inputs)?;
        let read = self.judging.with_rules(self.reading.resolve()?);
        let mut options = check::Options::default();
        options.config = self.config.as_deref().map_or_else(|| Config::find(Path::new(".")), Config::read)?;
        options.require_schema = self.require_schema;
        options.with = self.with.with.iter().map(sire::Input::file).collect();
        options.root = self.root.root;
        options.strict = self.judging.strict;
        options.check_ids = self.judging.check_ids;
        options.svrl = self.judging.wants_svrl();
        let inputs = self.judging.documents(&self.inputs)?;
        let tally = self
            .judging
            .print(&inputs, read, |read, wanted, take| check::diagnose(&inputs, &options, read, wanted, take))?;
        match tally.unchecked {
            0 => {}
            1 => console::note("1 document was not checked, since its schema could not be had"),
            count => {
                console::note(format_args!("{count} documents were not checked, since their schemas could not be had"))
            }
        }
        match tally.without_schema {
            _ if self.require_schema => {}
            0 => {}
            1 => console::note("1 document has no schema, and was only checked to be well-formed"),
            count => {
                console::note(format_args!("{count} documents have no schema, and were only checked to be well-formed"))
            }
        }
        Ok(tally.status)
    }
}
