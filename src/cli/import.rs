use std::path::PathBuf;

use sire::Schema;

use super::{Outcome, Status, args, console, output};

/// Print a DTD as a schema, and say what that drops
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire import dblp.dtd --root dblp -o declared.sire")]
pub struct Args {
    /// The DTD [default: standard input]
    #[arg(value_name = "FILE.dtd")]
    file: Option<PathBuf>,
    /// The root element [default: the elements that no other one holds]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// Write the schema here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: args::AllLimits,
}

impl Args {
    pub fn run(self) -> Outcome {
        output::check_not_read(self.output.as_deref(), self.file.as_deref())?;
        let schema =
            Schema::import_dtd(&args::input(self.file.as_deref()), self.root.as_deref(), &self.limits.resolve())?;
        schema.warnings().iter().for_each(console::warning);
        output::write(self.output.as_deref(), &schema.to_string())?;
        Ok(Status::Yes)
    }
}
