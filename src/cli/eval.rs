use std::fmt::Write;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use serde_json::{Value, json};
use sire::eval::{Corpus, FalseAlarm, Options, Score};
use sire::infer::{self, Algorithm, Percent};

use super::args::{self, Output};
use super::outcome::{Outcome, Status};
use super::progress::Progress;
use super::{console, output};

const ALARMS_SHOWN: usize = 5;

/// Infer from some documents and check the others
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("generalizing").multiple(true), after_help = "\
Example:
  sire eval docs --compare
  sire eval dump.xml --records --generalize --min-accept 95")]
pub struct Args {
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Check these documents, in place of cross-validation
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    test: Vec<PathBuf>,
    /// Take each child of a root as a document
    #[arg(long)]
    records: bool,
    /// Parts for cross-validation
    #[arg(long, value_name = "K", default_value_t = Options::default().folds, conflicts_with = "test",
        value_parser = RangedU64ValueParser::<usize>::new().range(2..))]
    folds: usize,
    /// Decides the folds and the alterations
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    seed: u64,
    /// From more documents than this, draw a sample
    #[arg(long, value_name = "N", default_value_t = Options::default().sample,
        value_parser = RangedU64ValueParser::<usize>::new().range(2..))]
    sample: usize,
    /// Algorithms to set side by side [default: optimal, unless --generalize is given]
    #[arg(long, value_delimiter = ',', value_parser = super::infer::algorithm())]
    algorithm: Vec<Algorithm>,
    /// Evaluate `infer --generalize`, beside any algorithms
    #[arg(long, group = "generalizing")]
    generalize: bool,
    /// As in `infer`; it implies --generalize
    #[arg(long, value_name = "PERCENT", group = "generalizing")]
    false_alarms: Option<Percent>,
    /// As in `infer`
    #[arg(long, value_name = "N", requires = "generalizing")]
    min_support: Option<u64>,
    /// As in `infer`
    #[arg(long)]
    skip_outliers: bool,
    /// Score this schema on the inputs, and infer none
    #[arg(long, value_name = "SCHEMA", conflicts_with_all = ["test", "folds", "algorithm", "generalizing", "compare", "skip_outliers"])]
    schema: Option<PathBuf>,
    /// Evaluate every algorithm and --generalize
    #[arg(long, conflicts_with = "algorithm")]
    compare: bool,
    /// Exit 1 if a method accepts less than this share of the unseen documents
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    min_accept: Option<f64>,
    /// Count an edit as a mistake only if this schema rejects it
    #[arg(long, value_name = "SCHEMA")]
    truth: Option<PathBuf>,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    output: Output,
    #[command(flatten)]
    with: args::With,
    #[command(flatten)]
    reading: args::ReadFlags,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    text.trim_end_matches('%')
        .parse()
        .ok()
        .filter(|share| (0.0..=100.0).contains(share))
        .ok_or("give a number from 0 to 100")
}

impl Args {
    pub fn run(self) -> Outcome {
        self.with.check_needed(self.truth.is_some() || self.schema.is_some(), "--truth or --schema")?;
        args::check_stdin(self.inputs.iter().chain(&self.test).chain(&self.truth).chain(&self.schema))?;
        let load = |path: &PathBuf| self.with.schema(&args::input(Some(path)), &self.reading.resolve()?);
        let schema = self.schema.as_ref().map(load).transpose()?;
        let corpus = self.corpus(&self.inputs, self.truth.as_ref().map(load).transpose()?)?;
        let unseen = (!self.test.is_empty()).then(|| self.corpus(&self.test, None)).transpose()?;
        let (mut scores, mut status, methods) = (Vec::new(), Status::Yes, self.methods());
        if let Some(schema) = &schema {
            scores.push(("schema", corpus.assess(schema)?));
        }
        for (name, method) in methods.iter().filter(|_| schema.is_none()) {
            match unseen.as_ref().map_or_else(|| corpus.cross_validate(method), |unseen| corpus.test(unseen, method)) {
                Ok(score) => scores.push((*name, score)),
                // One method past its budget is no reason to withhold the others.
                Err(error) if methods.len() > 1 && error.kind() == sire::ErrorKind::Limit => {
                    console::error(format_args!("{name}: {error}"));
                    status = Status::Failed;
                }
                Err(error) => return Err(error.into()),
            }
        }
        let folds = (unseen.is_none() && schema.is_none()).then(|| self.folds.min(corpus.documents()));
        output::print(match self.output {
            Output::Text => self.text(&corpus, folds, &scores),
            Output::Json => {
                let methods: Vec<Value> = scores.iter().map(|(name, score)| score_json(name, score)).collect();
                let (documents, found, seed) = (corpus.documents(), corpus.found(), self.seed);
                format!(
                    "{}\n",
                    json!({ "documents": documents, "found": found, "folds": folds, "seed": seed, "methods": methods })
                )
            }
        })?;
        for (name, score) in &scores {
            if let Some(least) =
                self.min_accept.filter(|least| 100.0 * (score.accepted as f64) < least * score.unseen as f64)
            {
                console::error(format_args!(
                    "{name} accepts {}, less than {least}%",
                    share(score.accepted, score.unseen)
                ));
                status = status.max(Status::No);
            }
        }
        Ok(status)
    }

    fn corpus(&self, paths: &[PathBuf], truth: Option<sire::Schema>) -> Outcome<Corpus> {
        let mut options = Options::default();
        options.truth = truth;
        (options.folds, options.seed, options.records, options.sample) =
            (self.folds, self.seed, self.records, self.sample);
        let (mut read, inputs) = (self.reading.resolve()?, args::documents(paths)?);
        let progress = Progress::watch(&mut read, &inputs);
        let corpus = Corpus::read(&inputs, &options, &read);
        drop(progress);
        console::remarks(&read.log);
        Ok(corpus?)
    }

    fn methods(&self) -> Vec<(&'static str, infer::Options)> {
        let generalizes = self.generalize || self.false_alarms.is_some();
        let algorithms = match &self.algorithm[..] {
            _ if self.compare => Algorithm::ALL,
            [] if !generalizes => &[Algorithm::default()],
            chosen => chosen,
        };
        let method = |algorithm: Option<Algorithm>| {
            let mut options = infer::Options::default();
            (options.algorithm, options.generalize) = (algorithm.unwrap_or_default(), algorithm.is_none());
            (options.min_support, options.skip_outliers) = (self.min_support, self.skip_outliers);
            options.false_alarms = self.false_alarms.filter(|_| algorithm.is_none());
            (algorithm.map_or("generalize", Algorithm::name), options)
        };
        algorithms.iter().copied().map(Some).chain((generalizes || self.compare).then_some(None)).map(method).collect()
    }

    fn text(&self, corpus: &Corpus, folds: Option<usize>, scores: &[(&str, Score)]) -> String {
        let sampled = if corpus.found() > corpus.documents() {
            format!(" sampled from {}", corpus.found())
        } else {
            String::new()
        };
        let noun = if self.records { "records" } else { "documents" };
        let purpose = if self.schema.is_some() { "for the schema" } else { "for training" };
        let way = folds.map_or_else(|| purpose.into(), |folds| format!("in {folds} folds"));
        let mut rows = vec![["method", "unseen accepted", "altered rejected"].map(String::from).into()];
        for (name, score) in scores {
            rows.push(vec![
                name.to_string(),
                share(score.accepted, score.unseen),
                share(score.rejected, score.altered),
            ]);
        }
        let mut text =
            format!("{} {noun}{sampled} {way}, seed {}\n\n{}", corpus.documents(), self.seed, output::table(&rows));
        text += &by_kind(scores);
        for (name, score) in scores.iter().filter(|(_, score)| !score.false_alarms.is_empty()) {
            _ = writeln!(text, "\nRules of {name} that rejected most unseen {noun}:");
            for FalseAlarm { rule, documents, place, message, .. } in score.false_alarms.iter().take(ALARMS_SHOWN) {
                _ = writeln!(text, "{documents:>6}  {rule}\n        {place}: {message}");
            }
        }
        text
    }
}

fn by_kind(scores: &[(&str, Score)]) -> String {
    let row = |label: &str, cell: &dyn Fn(&(&str, Score)) -> String| {
        std::iter::once(label.to_owned()).chain(scores.iter().map(cell)).collect::<Vec<_>>()
    };
    let mut rows = vec![row("rejected, by edit", &|(name, _)| name.to_string())];
    for (index, own) in scores.iter().take(1).flat_map(|(_, score)| score.kinds.iter().enumerate()) {
        rows.push(row(own.kind, &|(_, score)| {
            score.kinds.get(index).map_or_else(String::new, |kind| share(kind.rejected, kind.altered))
        }));
    }
    if scores.iter().any(|(_, score)| score.harmless > 0) {
        rows.push(row("harmless accepted", &|(_, score)| share(score.harmless_accepted, score.harmless)));
    }
    if rows.len() > 1 { format!("\n{}", output::table(&rows)) } else { String::new() }
}

fn percent(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| (1000.0 * part as f64 / whole as f64).round() / 10.0)
}

fn share(part: usize, whole: usize) -> String {
    percent(part, whole).map_or_else(|| "-".into(), |percent| format!("{percent:.1}% ({part} of {whole})"))
}

fn score_json(method: &str, score: &Score) -> Value {
    let alarm = |FalseAlarm { rule, documents, place, message, .. }: &FalseAlarm| {
        let (line, column) = place.position.map(|position| (position.line, position.column)).unzip();
        json!({ "rule": rule, "documents": documents, "file": place.file, "line": line, "column": column, "message": message })
    };
    json!({
        "method": method,
        "unseen": score.unseen,
        "accepted": score.accepted,
        "unseen_accepted": percent(score.accepted, score.unseen),
        "altered": score.altered,
        "rejected": score.rejected,
        "altered_rejected": percent(score.rejected, score.altered),
        "kinds": score.kinds.iter().map(|each| json!({ "kind": each.kind, "altered": each.altered, "rejected": each.rejected })).collect::<Vec<_>>(),
    "harmless": score.harmless,
    "harmless_accepted": percent(score.harmless_accepted, score.harmless),
    "false_alarms": score.false_alarms.iter().map(alarm).collect::<Vec<_>>(),
    })
}
