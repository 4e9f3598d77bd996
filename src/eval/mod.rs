//! Measures inference on documents that it has not seen.
//!
//! ```
//! use sire::eval::{Corpus, Options};
//! use sire::{Input, ReadOptions, infer};
//!
//! let shelf = format!("<shelf>{}</shelf>", "<book><title/><year/></book>".repeat(20));
//! let mut options = Options::default();
//! options.records = true;
//!
//! let corpus = Corpus::read(&[Input::bytes("shelf.xml", shelf)], &options, &ReadOptions::default())?;
//! let score = corpus.cross_validate(&infer::Options::default())?;
//! assert_eq!((score.accepted, score.unseen), (20, 20));
//! assert_eq!(score.rejected, score.altered);
//! # Ok::<(), sire::Error>(())
//! ```

mod copy;
mod edit;

use copy::{Copier, Document};
use fastrand::Rng;

use crate::collections::IndexMap;
use crate::diagnostic::Violation;
use crate::error::{Error, ErrorKind, Result};
use crate::infer::{self, Sample};
use crate::pipeline::Report;
use crate::reader::Session;
use crate::schema::Schema;
use crate::sorting::Sorting;
use crate::source::Place;
use crate::validate::Validator;
use crate::xml::{Input, ReadOptions};

/// Altered documents in one evaluation, shared among the folds.
const ALTERATIONS: usize = 1_000;

/// How to evaluate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Into how many parts cross-validation divides the documents; fewer if there are not that many.
    pub folds: usize,
    /// Decides the sample, the folds and the alterations.
    pub seed: u64,
    /// Whether each child of a root counts as a document.
    pub records: bool,
    /// The most documents to keep. From more, a uniform sample is drawn.
    pub sample: usize,
    /// A schema that says which alterations are mistakes. Without one, all count as mistakes.
    pub truth: Option<Schema>,
}

impl Default for Options {
    fn default() -> Options {
        Options { folds: 4, seed: 1, records: false, sample: 20_000, truth: None }
    }
}

/// How one way of inferring did. Either share is easy to win alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Score {
    /// Documents that were checked against a schema inferred without them.
    pub unseen: usize,
    /// Those of them that were accepted.
    pub accepted: usize,
    /// Training documents with one edit. With [`Options::truth`], only those that it rejects.
    pub altered: usize,
    /// Those of them that were rejected. Without a truth some are harmless, so this rarely reaches all.
    pub rejected: usize,
    /// The same two counts for each kind of edit that was made.
    pub kinds: Vec<KindScore>,
    /// Altered documents that the truth accepts.
    pub harmless: usize,
    /// Those of them that were accepted.
    pub harmless_accepted: usize,
    /// The rules that rejected unseen documents, the worst first.
    pub false_alarms: Vec<FalseAlarm>,
}

/// How one kind of edit was caught.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KindScore {
    /// `drop`, `double`, `swap`, `misspell`, `move`, `drop attribute`, `misspell attribute` or `spoil value`.
    pub kind: &'static str,
    /// As in [`Score`].
    pub altered: usize,
    /// As in [`Score`].
    pub rejected: usize,
}

/// A rule that rejected good documents.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FalseAlarm {
    /// The rule's head.
    pub rule: String,
    /// How many documents it rejected.
    pub documents: usize,
    /// Where it did so first.
    pub place: Place,
    /// What it said there.
    pub message: String,
}

/// Documents in memory, ready to be evaluated in several ways.
#[derive(Clone, Debug)]
pub struct Corpus {
    documents: Vec<Document>,
    found: usize,
    options: Options,
    read: ReadOptions,
}

impl Corpus {
    /// Reads the documents, or their records.
    ///
    /// # Errors
    /// If an input is bad, there is no document, or the sample needs over 1 GB.
    pub fn read(inputs: &[Input], options: &Options, read: &ReadOptions) -> Result<Corpus> {
        let (session, mut copier) = (Session::new(read), Copier::new(options.records, options.sample, options.seed));
        inputs.iter().try_for_each(|input| session.read_dyn(input, &mut copier).map(drop))?;
        if copier.documents.is_empty() {
            let what = if options.records { "records: no root has a child" } else { "documents" };
            return Err(Error::new(ErrorKind::Usage, format!("there are no {what}")));
        }
        Rng::with_seed(options.seed).shuffle(&mut copier.documents);
        let read = ReadOptions { dtd: None, progress: None, log: Default::default(), ..read.clone() };
        Ok(Corpus { documents: copier.documents, found: copier.seen, options: options.clone(), read })
    }

    /// How many documents it holds.
    pub fn documents(&self) -> usize {
        self.documents.len()
    }

    /// How many the inputs had; more than it holds if a sample was drawn.
    pub fn found(&self) -> usize {
        self.found
    }

    /// Checks each fold against what is inferred from the others.
    ///
    /// # Errors
    /// If there are fewer than two documents or folds, or inference fails.
    pub fn cross_validate(&self, method: &infer::Options) -> Result<Score> {
        let folds = self.options.folds.min(self.documents.len());
        if folds < 2 {
            let message = "cross-validation needs at least two documents and folds; for one large file, use --records";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let part = |fold: usize, held_out: bool| {
            let chosen = self.documents.iter().enumerate().filter(|(index, _)| (index % folds == fold) == held_out);
            chosen.map(|(_, document)| document).collect()
        };
        self.score((0..folds).map(|fold| (part(fold, false), part(fold, true))), &|training| {
            self.infer(training, method)
        })
    }

    /// Checks `unseen` against what is inferred from all of this corpus.
    ///
    /// # Errors
    /// If inference fails.
    pub fn test(&self, unseen: &Corpus, method: &infer::Options) -> Result<Score> {
        let round = (self.documents.iter().collect(), unseen.documents.iter().collect());
        self.score(std::iter::once(round), &|training| self.infer(training, method))
    }

    /// Checks all documents against a schema that is given, and alters those that it accepts.
    ///
    /// # Errors
    /// If a document passes a limit.
    pub fn assess(&self, schema: &Schema) -> Result<Score> {
        let (all, validator) = (Vec::from_iter(&self.documents), Validator::new(schema, self.read.clone()));
        let verdicts = first_of_each_rule(&validator, &copies(&all))?;
        let accepted =
            all.iter().zip(verdicts).filter(|(_, violations)| violations.is_empty()).map(|(document, _)| *document);
        self.score(std::iter::once((accepted.collect(), all.clone())), &|_| Ok(schema.clone()))
    }

    fn infer(&self, training: &[&Document], method: &infer::Options) -> Result<Schema> {
        let mut sample = Sample::new(self.read.clone());
        sample.add_all(&copies(training), Err)?;
        Ok(sample.infer(method)?.model)
    }

    fn score<'a>(
        &self,
        rounds: impl ExactSizeIterator<Item = (Vec<&'a Document>, Vec<&'a Document>)>,
        schema_for: &dyn Fn(&[&Document]) -> Result<Schema>,
    ) -> Result<Score> {
        let (mut score, mut alarms) = (Score::default(), IndexMap::<String, FalseAlarm>::default());
        let (mut rng, alterations) = (Rng::with_seed(self.options.seed), ALTERATIONS.div_ceil(rounds.len()));
        let truth = self.options.truth.as_ref().map(|truth| Validator::new(truth, self.read.clone()));
        score.kinds = edit::KINDS.map(|kind| KindScore { kind, altered: 0, rejected: 0 }).into();
        for (training, unseen) in rounds {
            let validator = Validator::new(&schema_for(&training)?, self.read.clone());
            for (document, violations) in unseen.iter().zip(first_of_each_rule(&validator, &copies(&unseen))?) {
                score.unseen += 1;
                score.accepted += usize::from(violations.is_empty());
                for (rule, Violation { position, message, .. }) in violations {
                    let first =
                        || FalseAlarm { rule: rule.clone(), documents: 0, place: document.place(position), message };
                    alarms.entry(rule.clone()).or_insert_with(first).documents += 1;
                }
            }
            let mut sound = sound_ones(training, truth.as_ref())?;
            // A document with an outlier that was left out would be rejected whatever the edit.
            sound.retain(|document| validator.is_valid(&Input::bytes("a copy", &document.text)).unwrap_or(false));
            // A kind for which the documents have no place leaves its turns to the others.
            let mut made = 0;
            for turn in 0..alterations * edit::KINDS.len() {
                if made == alterations {
                    break;
                }
                let kind = &mut score.kinds[turn % edit::KINDS.len()];
                let Some(text) = rng.choice(&sound).and_then(|document| document.edited(kind.kind, &mut rng)) else {
                    continue;
                };
                let edited = Input::bytes("a copy", text);
                // A misspelt attribute can be one that the element has already, which is no document at all.
                let Ok(is_accepted) = validator.is_valid(&edited) else { continue };
                made += 1;
                if truth.as_ref().map_or(Ok(false), |truth| truth.is_valid(&edited))? {
                    (score.harmless, score.harmless_accepted) =
                        (score.harmless + 1, score.harmless_accepted + usize::from(is_accepted));
                } else {
                    (kind.altered, kind.rejected) = (kind.altered + 1, kind.rejected + usize::from(!is_accepted));
                }
            }
        }
        score.kinds.retain(|kind| kind.altered > 0);
        (score.altered, score.rejected) =
            (score.kinds.iter().map(|kind| kind.altered).sum(), score.kinds.iter().map(|kind| kind.rejected).sum());
        score.false_alarms = alarms.into_values().collect();
        score.false_alarms.order_by_key(|alarm| std::cmp::Reverse(alarm.documents));
        Ok(score)
    }
}

fn copies(documents: &[&Document]) -> Vec<Input> {
    documents.iter().map(|document| Input::bytes("a copy", &document.text)).collect()
}

/// The documents that the truth accepts. In the others, every edit would seem a mistake.
fn sound_ones<'a>(documents: Vec<&'a Document>, truth: Option<&Validator>) -> Result<Vec<&'a Document>> {
    let Some(truth) = truth else { return Ok(documents) };
    let faults = |document: &Document| truth.validate(&Input::bytes("a copy", &document.text)).unwrap_or_default();
    let sound: Vec<&Document> = documents.iter().copied().filter(|document| faults(document).is_empty()).collect();
    match documents
        .first()
        .filter(|_| sound.is_empty())
        .and_then(|first| Some((first, faults(first).into_iter().next()?)))
    {
        Some((first, fault)) => {
            Err(Error::new(ErrorKind::Usage, format!("the truth accepts none of the documents: {}", fault.message))
                .at(first.place(fault.position)))
        }
        None => Ok(sound),
    }
}

/// For each input, the first violation of each rule.
fn first_of_each_rule(validator: &Validator, inputs: &[Input]) -> Result<Vec<IndexMap<String, Violation>>> {
    let (mut verdicts, mut current) = (Vec::new(), IndexMap::default());
    validator.validate_all(inputs, |_, report| match report {
        Report::Violation(violation) => _ = current.entry(violation.rule.clone()).or_insert(violation),
        Report::Warning(_) | Report::Svrl(_) => {}
        Report::Finished | Report::WellFormed => verdicts.push(Ok(std::mem::take(&mut current))),
        Report::Failed(error) | Report::Unchecked(error) => verdicts.push(Err(error)),
    });
    verdicts.into_iter().collect()
}
