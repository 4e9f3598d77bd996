use std::path::PathBuf;

use sire::check;

use super::judging::Judging;
use super::outcome::Outcome;
use super::verdicts::Counts;
use super::{args, console};

/// Check documents against the schemas that sire.yaml gives them, or that they name
#[derive(clap::Args)]
#[command(after_help = "\
A document without an entry in sire.yaml is checked by each <?xml-model?>, or else by its xsi:schemaLocation, or else by \
its DOCTYPE. So it chooses its own schema: for documents from strangers, use sire.yaml or `sire validate`.

Example:
  sire check .
  sire check docs --require-schema --output github")]
pub struct Args {
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "PATH", default_value = ".")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    config: args::ConfigFile,
    /// Treat named files as those in a folder: pass over what is not XML, and what sire.yaml leaves out
    #[arg(long)]
    filter: bool,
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
        let read = self.judging.for_checking(self.reading.resolve()?);
        let mut options = check::Options::default();
        options.config = self.config.read()?;
        options.skips_included = true;
        options.require_schema = self.require_schema;
        options.with = self.with.with.iter().map(sire::Input::file).collect();
        options.root = self.root.root;
        options.strict = self.judging.strict;
        options.check_ids = self.judging.check_ids;
        options.svrl = self.judging.wants_svrl();
        args::check_stdin(&self.inputs)?;
        let found = options.config.documents(&self.inputs, self.filter);
        args::note_passed_over(&found);
        if found.inputs.is_empty() && found.left_out == 0 && !self.filter {
            return Err(args::no_documents(&self.inputs));
        }
        let inputs = self.judging.named(found.inputs);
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
        console::note(counts(&tally.counts));
        Ok(tally.status)
    }
}

fn counts(counts: &Counts) -> String {
    let Counts { valid, invalid, ill_formed, well_formed, not_checked, included } = *counts;
    let unless_none = |count: usize, text: String| if count == 0 { String::new() } else { text };
    format!(
        "{} validated{}, {well_formed} only well-formed, {not_checked} not checked{}{}",
        valid + invalid,
        unless_none(invalid, format!(" ({invalid} invalid)")),
        unless_none(ill_formed, format!(", {ill_formed} ill-formed")),
        unless_none(included, format!(", {included} included in others")),
    )
}
