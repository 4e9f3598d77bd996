use std::path::PathBuf;

use sire::{ErrorKind, Validator};

use super::output::Stdout;
use super::progress::Progress;
use super::{Outcome, Status, Stop, args, console};

/// Print a valid document as the JSON that the json-schema export describes
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire to-json docs.sire book.xml > book.json")]
pub struct Args {
    /// A .sire file, or `-` for standard input
    schema: PathBuf,
    /// One document, or `-` for standard input
    input: PathBuf,
    #[command(flatten)]
    reading: args::Reading,
}

impl Args {
    pub fn run(self) -> Outcome {
        args::check_stdin([&self.schema, &self.input])?;
        let mut read = self.reading.resolve()?;
        let schema = args::schema(&args::input(Some(&self.schema)), &read)?;
        let inputs = args::documents(std::slice::from_ref(&self.input))?;
        let [input] = &inputs[..] else {
            return Err(Stop::Message(format!("{} holds {} documents; name one", self.input.display(), inputs.len())));
        };
        let progress = Progress::watch(&mut read, &inputs);
        let report = |violation| progress.aside(|| console::error(format_args!("{}:{violation}", input.name())));
        let converted = Validator::new(&schema, read).to_json(input, Stdout::new(), report);
        drop(progress);
        match converted {
            Err(error) if error.kind() == ErrorKind::IllFormed => console::error(error),
            converted => return Ok(converted?.into()),
        }
        Ok(Status::No)
    }
}
