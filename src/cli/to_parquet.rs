use std::io::IsTerminal;
use std::path::PathBuf;

use super::converting::Converting;
use super::files::Target;
use super::outcome::{Outcome, Stop};

/// Write records as a typed table in a Parquet file
#[derive(clap::Args)]
#[command(override_usage = "sire to-parquet [OPTIONS] <SCHEMA|--infer> <INPUT>... --records <NAME> -o <FILE>",
    mut_arg("records", |records| records.required(true)), after_help = "\
Example:
  sire to-parquet --infer dump.xml.gz --records entry -o entries.parquet
  sire to-parquet shop.xsd week.zip --records item --carry shop=/shop/@id -o items.parquet")]
pub struct Args {
    /// Write the table here
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Keep this column as text, as in price or line.price; may repeat
    #[arg(long, value_name = "COLUMN")]
    as_text: Vec<String>,
    #[command(flatten)]
    converting: Converting,
}

impl Args {
    pub fn run(self) -> Outcome {
        let target = Target::new(Some(&self.output));
        if target.path().is_none() && std::io::stdout().is_terminal() {
            return Err(Stop::Message("Parquet is no text; give -o a file, or redirect the output".into()));
        }
        let mut conversion = self.converting.prepare()?;
        conversion.options.as_text = self.as_text;
        let file = conversion.open(&target)?;
        conversion.run(Some((target, file)), |validator, inputs, options, file, on_event| {
            validator.write_parquet(inputs, options, file.expect("it was just given"), on_event)
        })
    }
}
