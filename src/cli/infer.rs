use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use sire::infer::{Algorithm, Forecast, Inference, Options, Percent, Sample, Words};
use sire::{Input, Notation, ReadOptions};

use super::files::Target;

use super::outcome::{Outcome, Status};
use super::progress::Progress;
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
    #[arg(long, value_name = "SCHEMA", conflicts_with_all = ["words", "annotate", "explain"])]
    extend: Option<PathBuf>,
    /// Comment each rule with its counts and its rare exceptions
    #[arg(long, conflicts_with = "words")]
    annotate: bool,
    /// Show on standard error why each element's chains are apart
    #[arg(long)]
    explain: bool,
    /// Leave out bad documents, with a warning for each
    #[arg(long, conflicts_with = "words")]
    skip_bad: bool,
    /// Read one word a line instead of XML, and print one expression
    #[arg(long)]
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

impl Args {
    pub fn run(self) -> Outcome {
        self.with.check_needed(self.extend.is_some(), "--extend")?;
        let mut options = Options::default();
        (options.algorithm, options.explain) = (self.algorithm, self.explain);
        (options.generalize, options.min_support) = (self.generalize, self.min_support);
        options.false_alarms = self.false_alarms;
        (options.closed, options.no_lists, options.no_datatypes) = (self.closed, self.no_lists, self.no_datatypes);
        (options.prefixes, options.annotate) = (self.prefix.clone(), self.annotate);
        args::check_stdin(self.inputs.iter().chain(&self.extend))?;
        let read = self.reading.resolve()?;
        let inputs = if self.words { self.word_files()? } else { args::documents(&self.inputs)? };
        let target = Target::new(self.output.as_deref());
        target.spare(&inputs, &read.log)?;
        let result = match &self.extend {
            _ if self.words => self.expression(&inputs, &options, &read).map(|text| (text, None)),
            Some(path) => self.extended(path, &inputs, &options, &read).map(|text| (text, None)),
            None => self.schema(&inputs, &options, read.clone()),
        };
        console::remarks(&read.log);
        let (text, forecast) = result?;
        target.write(&text, &inputs, &read.log)?;
        forecast.iter().for_each(console::note);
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
        let inputs: Vec<Input> =
            inputs.iter().filter(|input| !self.skip_bad || input.size().is_none() || is_good(input)).cloned().collect();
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

    fn schema(
        &self,
        inputs: &[Input],
        options: &Options,
        mut read: ReadOptions,
    ) -> Outcome<(String, Option<Forecast>)> {
        let progress = Progress::watch(&mut read, inputs);
        let mut sample = Sample::new(read);
        sample.add_all(inputs, |error| {
            if !self.skip_bad {
                return Err(error);
            }
            progress.aside(|| console::warning(format_args!("skipped {error}")));
            Ok(())
        })?;
        drop(progress);
        let mut inference = sample.infer(options)?;
        let forecast = inference.forecast.take();
        Ok((remark(inference).to_string(), forecast))
    }
}

/// Shows what there is to say about a result, and returns it.
fn remark<T>(inference: Inference<T>) -> T {
    inference.warnings.iter().for_each(console::warning);
    inference.changes.iter().for_each(console::note);
    inference.explanations.iter().for_each(console::print);
    inference.model
}
