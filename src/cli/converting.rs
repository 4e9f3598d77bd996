//! What `to-json` and `to-parquet` have in common: the schema, the options, and the report of bad records.

use std::io::Write;
use std::path::PathBuf;

use sire::{Effect, Input, ReadOptions, RecordCounts, RecordEvent, RecordOptions, Schema, Validator};

use super::files::{Pending, Target};
use super::outcome::{Outcome, Status, Stop};
use super::progress::Progress;
use super::{args, console};

#[derive(clap::Args)]
pub struct Converting {
    /// A schema of any format, and then files, folders, zip archives, or `-` for standard input
    #[arg(value_name = "SCHEMA INPUT", required = true)]
    paths: Vec<PathBuf>,
    /// Take no SCHEMA, and learn it from the inputs first
    #[arg(long, conflicts_with = "with")]
    infer: bool,
    /// The element that is a record; a path such as order/item chooses among those of one name
    #[arg(long, value_name = "NAME")]
    records: Option<String>,
    /// Add a value that comes before the record, as in shop=/shop/@id; may repeat
    #[arg(long, value_name = "COLUMN=PATH", value_parser = column_and_path, requires = "records")]
    carry: Vec<(String, String)>,
    /// Add the columns _file and _line
    #[arg(long)]
    source: bool,
    /// Keep text and children in sequence where their order carries meaning
    #[arg(long)]
    ordered: bool,
    /// Give a value whose datatype is a list as an array
    #[arg(long)]
    split_lists: bool,
    /// Give this value as null, so that the others keep their datatype; may repeat
    #[arg(long = "null", value_name = "TEXT", allow_hyphen_values = true)]
    nulls: Vec<String>,
    /// Leave out bad records and documents with a warning, instead of stopping
    #[arg(long)]
    skip_bad: bool,
    /// Keep an invalid record, with null for each bad value and its messages in _errors
    #[arg(long)]
    keep_bad: bool,
    /// Write each record that is left out here, as a line of JSON; implies --skip-bad
    #[arg(long, value_name = "FILE")]
    rejects: Option<PathBuf>,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    reading: args::ReadFlags,
}

fn column_and_path(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(column, path)| (column.into(), path.into())).ok_or("write it as COLUMN=PATH")
}

/// A job that is ready to run.
pub struct Conversion {
    pub options: RecordOptions,
    schemas: Vec<Schema>,
    inputs: Vec<Input>,
    /// The schemas and the inputs, which no output may replace.
    sources: Vec<Input>,
    read: ReadOptions,
    rejects: Option<PathBuf>,
}

pub type Events<'a> = &'a mut dyn FnMut(RecordEvent);

impl Converting {
    pub fn prepare(self) -> Outcome<Conversion> {
        args::check_stdin(self.paths.iter().chain(&self.with.with))?;
        let (schema, paths) = self.paths.split_at(usize::from(!self.infer));
        if paths.is_empty() {
            return Err(Stop::Message("give a SCHEMA and then at least one INPUT, or else --infer".into()));
        }
        let mut options = RecordOptions::default();
        options.records = self.records;
        options.carry = self.carry;
        options.nulls = self.nulls;
        (options.source, options.ordered, options.split_lists) = (self.source, self.ordered, self.split_lists);
        (options.keep_bad, options.rejects) = (self.keep_bad, self.rejects.is_some());
        options.skip_bad = self.skip_bad || options.rejects;
        let read = self.reading.resolve()?;
        let mut sources = Vec::from_iter(schema.first().map(|path| args::input(Some(path))));
        let (schemas, inputs) = match sources.first() {
            Some(schema) => (given(&self.with, schema, &read)?, args::documents(paths)?),
            None => inferred(&args::documents(paths)?, &options, read.clone())?,
        };
        sources.extend(inputs.iter().cloned());
        Ok(Conversion { options, schemas, inputs, sources, read, rejects: self.rejects })
    }
}

fn given(with: &args::With, first: &Input, read: &ReadOptions) -> Outcome<Vec<Schema>> {
    let schemas = with.schemas(first, read)?;
    schemas[0].require_grammar()?;
    let further = schemas[1..].iter().flat_map(Schema::validation_warnings);
    schemas[0].warnings().iter().chain(further).for_each(console::coded_warning);
    Ok(schemas)
}

/// Returns the inputs too, such that they can be read again.
fn inferred(inputs: &[Input], options: &RecordOptions, mut read: ReadOptions) -> Outcome<(Vec<Schema>, Vec<Input>)> {
    let inputs: Vec<Input> = inputs.iter().map(Input::reusable).collect::<Result<_, _>>()?;
    let progress = Progress::watch(&mut read, &inputs);
    let inference = sire::infer::for_records(&inputs, options, &read);
    drop(progress);
    let inference = inference?;
    inference.warnings.iter().for_each(console::warning);
    Ok((vec![inference.model], inputs))
}

impl Conversion {
    /// A file for the job's output.
    pub fn open(&self, target: &Target<'_>) -> Outcome<Pending> {
        target.spare(&self.sources, &self.read.log)?;
        target.open()
    }

    /// `output` is where `write` puts the records, unless they are printed as they come. Files are put in their places only
    /// if the job does not stop.
    pub fn run(
        mut self,
        mut output: Option<(Target<'_>, Pending)>,
        write: impl FnOnce(
            &Validator,
            &[Input],
            &RecordOptions,
            Option<&mut Pending>,
            Events<'_>,
        ) -> sire::Result<RecordCounts>,
    ) -> Outcome {
        let rejects = self.rejects.take();
        let target = rejects.as_deref().map(|path| Target::new(Some(path)));
        if target
            .as_ref()
            .is_some_and(|rejects| rejects.is(output.as_ref().map_or(&Target::new(None), |(target, _)| target)))
        {
            return Err(Stop::Message("--rejects needs a file of its own, apart from the records".into()));
        }
        let mut rejects = target.map(|target| self.open(&target).map(|file| (target, file))).transpose()?;
        let progress = Progress::watch(&mut self.read, &self.inputs);
        let (validator, mut written) = (Validator::all(&self.schemas, self.read.clone()), Ok(()));
        let mut on_event = |event: RecordEvent| match (&event, &mut rejects) {
            (RecordEvent::Reject(reject), Some((_, file))) if written.is_ok() => {
                written = console::json(reject).map_err(Into::into).and_then(|line| writeln!(file, "{line}"));
            }
            (RecordEvent::Reject(_), _) => {}
            _ if event.effect() == Some(Effect::Stops) => progress.aside(|| console::error(&event)),
            _ => progress.aside(|| console::warning(&event)),
        };
        let counts =
            write(&validator, &self.inputs, &self.options, output.as_mut().map(|(_, file)| file), &mut on_event);
        drop(progress);
        console::remarks(&self.read.log);
        let (counts, (), has_output) = (counts?, written?, output.is_some());
        if counts.has_stopped {
            if has_output {
                console::note(
                    "nothing was written; --skip-bad leaves bad records out, and --keep-bad keeps invalid ones",
                );
            }
            return Ok(Status::No);
        }
        for (target, file) in rejects.into_iter().chain(output) {
            target.spare(&self.sources, &self.read.log)?;
            file.commit()?;
        }
        if has_output || self.options.skip_bad || self.options.keep_bad {
            console::note(counts);
        }
        Ok(counts.is_complete().into())
    }
}
