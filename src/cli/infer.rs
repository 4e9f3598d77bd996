use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use sire::infer::{Algorithm, Inference, Options, Outlier, Percent, Sample, Words};
use sire::{Input, Notation, ReadOptions, Report, Schema, Validator};

use super::files::Target;

use super::outcome::{Outcome, Status, Stop};
use super::sampling::Sampling;
use super::{args, console};

/// Learn a schema that accepts every input
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("generalizing").multiple(true), after_help = "\
Example:
  sire infer docs -o docs.sire
  sire infer --generalize dump.xml.gz
  printf 'abcd\\naadbc\\nbdd\\n' | sire infer --words --chars")]
pub struct Args {
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required_unless_present = "words")]
    inputs: Vec<PathBuf>,
    /// Write the schema here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to divide the names into chains; --generalize has its own way
    #[arg(long, default_value = "optimal", value_parser = algorithm())]
    algorithm: Algorithm,
    /// Aim at unseen documents instead of the tightest fit
    #[arg(long, group = "generalizing")]
    generalize: bool,
    /// Generalize until at most this share of further documents will be rejected [default: the best trade]
    #[arg(long, value_name = "PERCENT", group = "generalizing", conflicts_with_all = ["words", "extend"])]
    false_alarms: Option<Percent>,
    /// Keep an order or a count only if N occurrences show it [default: chosen by cross-validation]
    #[arg(long, value_name = "N", requires = "generalizing")]
    min_support: Option<u64>,
    /// With --generalize: never let new names or values through
    #[arg(long)]
    closed: bool,
    /// Give no lists of values
    #[arg(long)]
    no_lists: bool,
    /// Give no datatypes and no shapes of values
    #[arg(long)]
    no_datatypes: bool,
    /// Use this prefix for a namespace; `=URI` makes it the default
    #[arg(long, value_name = "P=URI", value_parser = args::prefix_and_uri, conflicts_with = "words")]
    prefix: Vec<(String, String)>,
    /// Widen this schema as little as the inputs need, and list each change
    #[arg(long, value_name = "SCHEMA", conflicts_with_all = ["words", "annotate", "explain", "records", "null"])]
    extend: Option<PathBuf>,
    /// Comment each rule with its counts and its rare exceptions
    #[arg(long, conflicts_with = "words")]
    annotate: bool,
    /// Show on standard error why each element's chains are apart
    #[arg(long)]
    explain: bool,
    /// Leave out what `sire outliers` reports, keep the rest of those documents, and list each
    #[arg(long, conflicts_with_all = ["words", "extend"])]
    skip_outliers: bool,
    /// Use this datatype for an element or attribute, as in 'r/@zip=#token'; this may repeat
    #[arg(long = "type", value_name = "PATH=DATATYPE", value_parser = path_and_datatype, conflicts_with_all = ["words", "extend"])]
    types: Vec<(String, String)>,
    #[command(flatten)]
    sampling: Sampling,
    /// Read one word a line instead of XML, and print one expression
    #[arg(long, conflicts_with_all = ["skip_bad", "records", "null"])]
    words: bool,
    /// Take each character of a word as a symbol
    #[arg(long, requires = "words")]
    chars: bool,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    reading: args::ReadFlags,
}

pub fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(Algorithm::ALL.iter().map(|each| each.name()))
        .map(|name| Algorithm::ALL.iter().copied().find(|each| each.name() == name).unwrap_or_default())
}

fn path_and_datatype(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(path, datatype)| (path.trim().into(), datatype.into()))
        .ok_or("write it as PATH=DATATYPE")
}

impl Args {
    pub fn run(self) -> Outcome {
        self.with.check_needed(self.extend.is_some(), "--extend")?;
        let mut options = Options::default();
        (options.algorithm, options.explain) = (self.algorithm, self.explain);
        (options.generalize, options.min_support) = (self.generalize, self.min_support);
        options.false_alarms = self.false_alarms;
        (options.closed, options.no_lists, options.no_datatypes) = (self.closed, self.no_lists, self.no_datatypes);
        (options.prefixes, options.annotate) = (self.prefix.clone(), self.annotate);
        (options.skip_outliers, options.types) = (self.skip_outliers, self.types.clone());
        options.nulls.clone_from(&self.sampling.null);
        args::check_stdin(self.inputs.iter().chain(&self.extend))?;
        let read = self.reading.resolve()?;
        let inputs = if self.words { self.word_files()? } else { args::documents(&self.inputs)? };
        let target = Target::new(self.output.as_deref());
        target.spare(&inputs, &read.log)?;
        let result = match &self.extend {
            _ if self.words => self.expression(&inputs, &options, &read).map(|text| (text, Vec::new())),
            Some(path) => self.extended(path, &inputs, &options, &read).map(|text| (text, Vec::new())),
            None => self.schema(&inputs, &options, read.clone()),
        };
        console::remarks(&read.log);
        let (text, notes) = result?;
        target.write(&text, &inputs, &read.log)?;
        notes.iter().for_each(console::note);
        Ok(Status::Yes)
    }

    /// A `.sire` file may be replaced by its wider self. Another format would be replaced by a `.sire` text.
    fn extended(&self, path: &Path, inputs: &[Input], options: &Options, read: &ReadOptions) -> Outcome<String> {
        let source = args::input(Some(path));
        let schema = self.with.schema(&source, read)?;
        if source.path().is_some() && sire::Schema::read(&source, &read.limits).is_err() {
            Target::new(self.output.as_deref()).spare(&[source], &read.log)?;
        }
        let is_good = |input: &Input| {
            let outcome = Sample::new(read.clone()).add(input);
            outcome.map_err(|error| console::warning(format_args!("skipped {error}"))).is_ok()
        };
        let inputs: Vec<Input> = inputs
            .iter()
            .filter(|input| !self.sampling.skip_bad || input.size().is_none() || is_good(input))
            .cloned()
            .collect();
        Ok(remark(sire::infer::extend(&schema, &inputs, options, read)?).to_string())
    }

    fn word_files(&self) -> Outcome<Vec<Input>> {
        args::check_stdin(&self.inputs)?;
        let named = self.inputs.iter().map(|path| args::input(Some(path)));
        Ok(if self.inputs.is_empty() { vec![args::input(None)] } else { named.collect() })
    }

    fn expression(&self, inputs: &[Input], options: &Options, read: &ReadOptions) -> Outcome<String> {
        let notation = if self.chars { Notation::Chars } else { Notation::Names };
        let mut words = Words::new(notation, read.limits);
        inputs.iter().try_for_each(|input| words.read(input))?;
        Ok(remark(words.infer(options)?).print(notation) + "\n")
    }

    /// With the notes to close with.
    fn schema(&self, inputs: &[Input], options: &Options, read: ReadOptions) -> Outcome<(String, Vec<String>)> {
        let (sample, inputs) =
            self.sampling.read(inputs, read.clone(), self.skip_outliers || !self.types.is_empty())?;
        let inference = sample.infer(options)?;
        if inference.needs_validation {
            let whole = if self.skip_outliers { Some(sample.infer(&keeping_outliers(options))?.model) } else { None };
            check_types(whole.as_ref().unwrap_or(&inference.model), &inputs, read)?;
        }
        let mut notes = Vec::from_iter(inference.forecast.as_ref().map(ToString::to_string));
        if self.skip_outliers {
            let outliers = sample.outliers(&inputs, options, 0.0)?;
            for Outlier { file, diagnostic, .. } in &outliers {
                let (file, start) = (diagnostic.span().file().unwrap_or(file), diagnostic.span().start);
                console::warning(format_args!("left out {file}:{start}: {}: {diagnostic}", diagnostic.path()));
            }
            notes.push(format!("left out {}", outliers_counted(outliers.len() as u64)));
        } else if let count @ 1.. = sample.outlier_count(options) {
            let count = outliers_counted(count);
            notes.push(format!("the schema has taken in {count}; see `sire outliers`, and --skip-outliers"));
        }
        Ok((remark(inference).to_string(), notes))
    }
}

fn outliers_counted(count: u64) -> String {
    format!("{count} outlier{}", if count == 1 { "" } else { "s" })
}

fn keeping_outliers(options: &Options) -> Options {
    let mut options = options.clone();
    options.skip_outliers = false;
    options
}

/// Fails at the first value that --type has made invalid.
fn check_types(schema: &Schema, inputs: &[Input], read: ReadOptions) -> Outcome<()> {
    let mut first = None;
    Validator::new(schema, read).validate_all(inputs, |input, report| {
        if let Report::Violation(violation) = report {
            first.get_or_insert_with(|| format!("{}:{violation}; --type must accept the sample", input.name()));
        }
    });
    first.map_or(Ok(()), |message| Err(Stop::Message(message)))
}

/// Shows what there is to say about a result, and returns it.
fn remark<T>(inference: Inference<T>) -> T {
    inference.warnings.iter().for_each(console::warning);
    inference.changes.iter().for_each(console::note);
    inference.explanations.iter().for_each(console::print);
    inference.model
}
