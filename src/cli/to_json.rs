use std::path::PathBuf;

use sire::{ErrorKind, JsonOptions, Schema, Validator};

use super::outcome::{Outcome, Status};
use super::output::Stdout;
use super::progress::Progress;
use super::{args, console};

/// Print each valid document, or each record, as a line of JSON
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire to-json docs.sire book.xml > book.json
  sire to-json dblp.sire dblp.xml --records article > articles.jsonl")]
pub struct Args {
    /// A .sire, .xsd, .rng, .rnc or .dtd file, or `-` for standard input
    schema: PathBuf,
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Print a line for each element of this name, as it is read
    #[arg(long, value_name = "NAME")]
    records: Option<String>,
    /// Keep text and children in sequence where their order carries meaning
    #[arg(long)]
    ordered: bool,
    /// Give a value whose datatype is a list as an array
    #[arg(long)]
    split_lists: bool,
    /// Give this value as null, so that the others keep their datatype; may repeat
    #[arg(long = "null", value_name = "TEXT", allow_hyphen_values = true)]
    nulls: Vec<String>,
    /// Leave out invalid records and documents with a warning, instead of stopping
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    reading: args::ReadFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        args::check_stdin(self.inputs.iter().chain([&self.schema]))?;
        let mut read = self.reading.resolve()?;
        let schemas = self.with.schemas(&args::input(Some(&self.schema)), &read)?;
        schemas[0].require_grammar()?;
        schemas[0]
            .warnings()
            .iter()
            .chain(schemas[1..].iter().flat_map(Schema::validation_warnings))
            .for_each(console::coded_warning);
        let (inputs, mut options) = (args::documents(&self.inputs)?, JsonOptions::default());
        (options.records, options.ordered, options.skip_bad) = (self.records, self.ordered, self.skip_bad);
        options.split_lists = self.split_lists;
        options.nulls = self.nulls;
        let progress = Progress::watch(&mut read, &inputs);
        let (validator, mut stdout) = (Validator::all(&schemas, read.clone()), Stdout::new());
        let complain = |text: String| {
            progress.aside(|| {
                if self.skip_bad { console::warning(format_args!("skipped {text}")) } else { console::error(text) }
            })
        };
        let mut status = Ok(Status::Yes);
        for input in &inputs {
            let is_valid = match validator
                .write_json(input, &options, &mut stdout, |violation| complain(format!("{}:{violation}", input.name())))
            {
                Err(error) if error.kind() == ErrorKind::IllFormed => {
                    complain(error.to_string());
                    // The records after the fault were never read, so they cannot count as left out.
                    if options.records.is_some() && self.skip_bad {
                        status = Ok(Status::No);
                    }
                    false
                }
                Err(error) => {
                    status = Err(error.into());
                    break;
                }
                Ok(is_valid) => is_valid,
            };
            if !is_valid && !self.skip_bad {
                status = Ok(Status::No);
                break;
            }
        }
        drop(progress);
        console::remarks(&read.log);
        status
    }
}
