use std::path::PathBuf;

use sire::Schema;

use super::files::Target;
use super::outcome::{Outcome, Status};
use super::{args, console};

/// Print an XSD, a RELAX NG schema or a DTD as a .sire schema, and say what that drops
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire import invoice.xsd -o invoice.sire
  sire import dblp.dtd --root dblp")]
pub struct Args {
    /// An .xsd, .rng, .rnc or .dtd file, or a document with a DOCTYPE [default: standard input]
    schema: Option<PathBuf>,
    /// The root element [default: those that the schema allows; for a DTD, the elements that no other one holds]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// Write the schema here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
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
        let schema = if self.with.with.is_empty() {
            let schema = Schema::import(&input, self.root.as_deref(), &read)?;
            console::remarks(&read.log);
            schema.warnings().iter().for_each(console::warning);
            schema
        } else {
            args::Root { root: self.root }.apply(self.with.schema(&input, &read)?)?
        };
        let schema = self.prefixes.apply(schema)?;
        Target::new(self.output.as_deref()).write(&schema.to_string(), &[input], &read.log)?;
        Ok(Status::Yes)
    }
}
