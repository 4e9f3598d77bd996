//! A sample of documents.

use super::assemble;
use super::options::{Inference, Options};
use super::outliers::{self, Outlier};
use super::summary::{Boundaries, Collector, Summary};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::collapse;
use crate::limits::Limits;
use crate::reader::Session;
use crate::schema::Schema;
use crate::xml::{Input, ReadOptions};
use crate::{parallel, phrase};
use std::borrow::Cow;
use std::sync::Arc;

/// How many documents are summarised together, and how many bytes they may have in all.
const SMALLEST_BATCH: usize = 64;
const LARGEST_BATCH: usize = 512;
const BATCH_SIZE: u64 = 16 << 20;

/// A summary of the documents read so far. Its size depends on their variety, not on their number or length.
#[derive(Clone, Debug)]
pub struct Sample {
    summary: Summary,
    options: ReadOptions,
    records: Option<Arc<str>>,
}

impl Sample {
    /// An empty sample, whose documents are read as `options` say.
    pub fn new(options: ReadOptions) -> Sample {
        Sample { summary: Summary::default(), options, records: None }
    }

    /// In the files that are added from now on, each outermost element of this name counts as a document. The schema
    /// still describes whole files.
    #[must_use]
    pub fn with_records(self, name: &str) -> Sample {
        Sample { records: Some(name.into()), ..self }
    }

    /// Reads one document into the sample.
    ///
    /// # Errors
    /// If it cannot be read, is ill-formed or passes a limit. It then leaves no trace.
    pub fn add(&mut self, input: &Input) -> Result<()> {
        self.add_all(std::slice::from_ref(input), Err)
    }

    /// Reads documents in parallel, with the same result as one by one. A bad one leaves no trace, and its error goes
    /// to `on_bad`: pass `Err` to stop there, or return `Ok(())` to go on.
    ///
    /// # Errors
    /// Whatever `on_bad` returns.
    pub fn add_all(&mut self, inputs: &[Input], mut on_bad: impl FnMut(Error) -> Result<()>) -> Result<()> {
        let (session, limits, summary) = (Session::new(&self.options), &self.options.limits, &mut self.summary);
        let boundaries = Boundaries::new(self.records.clone());
        let read_small = |input: &Input| {
            let mut collector = Collector::new(input, limits, boundaries.clone());
            session.read_small(input, &mut collector).ok().map(|declarations| collector.finish(declarations))
        };
        let read_large = |input: &Input| {
            let mut collector = Collector::new(input, limits, boundaries.clone());
            session.read_split(input, &mut collector).map(|declarations| collector.finish(declarations))
        };
        let threads = self.options.thread_count();
        let batches: Vec<&[Input]> =
            inputs.chunks((inputs.len() / (8 * threads)).clamp(SMALLEST_BATCH, LARGEST_BATCH)).collect();
        let as_one =
            |batch: &&[Input]| (batches.len() > 2).then(|| summarise_together(batch, &session, &boundaries))?;
        parallel::for_each_in_order(&batches, threads, as_one, |batch, together| {
            if together.is_some_and(|together| append(summary, together, limits).is_ok()) {
                return Ok(());
            }
            session.each(batch, read_small, |input, done| {
                let placed = |error: Error| error.at(input.place());
                let added = done
                    .map_or_else(|| read_large(input), Ok)
                    .and_then(|document| append(summary, document, limits).map_err(placed));
                added.or_else(&mut on_bad)
            })
        })
    }

    /// Adds the documents of another sample after its own. The result is as if they had been added one by one.
    ///
    /// # Errors
    /// If together they have more names than the limit allows. Nothing is added then.
    pub fn merge(&mut self, other: &Sample) -> Result<()> {
        check_growth(&self.summary, &other.summary, &self.options.limits)?;
        self.summary.merge(&other.summary);
        Ok(())
    }

    /// The sample as bytes, for passing to another process that runs the same version. This is no storage format.
    pub fn to_bytes(&self) -> Vec<u8> {
        let body = postcard::to_stdvec(&self.summary).expect("memory takes every write");
        [header().as_bytes(), &checksum(&body), &body].concat()
    }

    /// The sample that [`Sample::to_bytes`] gave. Further documents are read as `options` say.
    ///
    /// # Errors
    /// If the bytes are damaged, or come from another version.
    pub fn from_bytes(bytes: &[u8], options: ReadOptions) -> Result<Sample> {
        let refuse = |why: String| Error::new(ErrorKind::Usage, why);
        let damaged = || refuse("these bytes are no sample, or a damaged one".into());
        let Some(rest) = bytes.strip_prefix(header().as_bytes()) else {
            let version = bytes
                .strip_prefix(SIGNATURE.as_bytes())
                .and_then(|rest| rest.split(|&byte| byte == b'\n').next())
                .ok_or_else(damaged)?;
            let version = phrase::excerpt(&String::from_utf8_lossy(version));
            return Err(refuse(format!(
                "this sample is from version {version} of sire, and only that version can read it"
            )));
        };
        let (_, body) =
            rest.split_first_chunk::<4>().filter(|(sum, body)| **sum == checksum(body)).ok_or_else(damaged)?;
        Ok(Sample { summary: postcard::from_bytes(body).map_err(|_| damaged())?, options, records: None })
    }

    pub(super) fn summary(&self) -> &Summary {
        &self.summary
    }

    /// How many documents it holds.
    pub fn documents(&self) -> usize {
        self.summary.documents.len()
    }

    /// The names of the inputs that it holds.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.summary.documents.files()
    }

    /// A schema that accepts every document of the sample. The same documents in the same order give the same one.
    ///
    /// # Errors
    /// If the sample is empty, an element has too many distinct children, or [`Exact`](super::Algorithm::Exact) runs
    /// past its budget.
    pub fn infer(&self, options: &Options) -> Result<Inference<Schema>> {
        let mut summary = self.without_nulls(options)?;
        if options.skip_outliers {
            let departures = outliers::find(&summary, 0.0);
            outliers::leave_out(summary.to_mut(), &departures);
        }
        assemble::schema(&summary, options, &self.options)
    }

    /// What a few documents do against strong evidence from the rest, the likeliest mistake first. `inputs` are those that
    /// were added, and are read again for the places; see [`Input::reusable`]. Of `options` only `nulls` counts. A
    /// `least_score` of 0 gives what is worth reporting, and a lower one gives more.
    ///
    /// # Errors
    /// If the sample is empty, or an input can no longer be read.
    pub fn outliers(&self, inputs: &[Input], options: &Options, least_score: f64) -> Result<Vec<Outlier>> {
        let summary = self.without_nulls(options)?;
        let read = ReadOptions { progress: None, ..self.options.clone() };
        outliers::locate(
            &summary,
            &outliers::find(&summary, least_score),
            inputs,
            &read,
            Boundaries::new(self.records.clone()),
        )
    }

    /// About how many outliers there are to report. It reads nothing.
    pub fn outlier_count(&self, options: &Options) -> u64 {
        self.without_nulls(options).map_or(0, |summary| outliers::count(&outliers::find(&summary, 0.0)))
    }

    fn without_nulls(&self, options: &Options) -> Result<Cow<'_, Summary>> {
        if self.documents() == 0 {
            return Err(Error::new(ErrorKind::Usage, "there are no documents to infer from"));
        }
        if let Some(name) = self.records.as_ref().filter(|_| !self.summary.has_records) {
            let names = || self.summary.elements.keys().map(|&(_, name)| &*self.summary.name(name).local);
            let near = phrase::closest(name, names()).and_then(|index| names().nth(index));
            let hint = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
            return Err(Error::new(
                ErrorKind::Usage,
                format!("there are no records, since no element is called {name}{hint}"),
            ));
        }
        let mut summary = Cow::Borrowed(&self.summary);
        if !options.nulls.is_empty() {
            let nulls: Vec<String> = options.nulls.iter().map(|null| collapse(null).into()).collect();
            for element in summary.to_mut().elements.values_mut() {
                element.values.set_aside(&nulls);
                element.attributes.values_mut().for_each(|attribute| attribute.values.set_aside(&nulls));
            }
        }
        Ok(summary)
    }
}

const SIGNATURE: &str = "sire sample ";

fn header() -> String {
    format!("{SIGNATURE}{}\n", env!("CARGO_PKG_VERSION"))
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut sum = flate2::Crc::new();
    sum.update(bytes);
    sum.sum().to_le_bytes()
}

/// One summary for a batch of tiny documents, since making and merging one for each costs more than reading them. There
/// is none if a document is bad, or if words were dropped that the whole sample might have kept.
fn summarise_together(batch: &[Input], session: &Session<'_>, boundaries: &Boundaries) -> Option<Summary> {
    let limits = &session.options.limits;
    let size = |input: &Input| input.size().filter(|_| !input.name().ends_with(".gz"));
    if batch.iter().map(size).sum::<Option<u64>>()? > BATCH_SIZE {
        return None;
    }
    let mut collector = Collector::new(&batch[0], limits, boundaries.clone());
    let mut declarations = session.read_small(&batch[0], &mut collector).ok()?;
    for input in &batch[1..] {
        collector.go_on(declarations, input);
        declarations = session.read_small(input, &mut collector).ok()?;
    }
    let together = collector.finish(declarations);
    together.elements.values().all(|element| element.words.overflow.is_none()).then_some(together)
}

fn append(summary: &mut Summary, later: Summary, limits: &Limits) -> Result<()> {
    check_growth(summary, &later, limits)?;
    if summary.documents.is_empty() {
        *summary = later;
    } else {
        summary.merge(&later);
    }
    Ok(())
}

fn check_growth(summary: &Summary, later: &Summary, limits: &Limits) -> Result<()> {
    let new_names = || later.names.iter().filter(|name| !summary.names.contains(*name)).count();
    if summary.names.len() + later.names.len() > limits.names && summary.names.len() + new_names() > limits.names {
        return Err(Error::limit(
            format!("the documents have more than {} distinct names", limits.names),
            "--max-names",
        ));
    }
    Ok(())
}
