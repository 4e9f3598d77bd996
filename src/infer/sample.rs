//! A sample of documents.

use super::assemble;
use super::options::{Inference, Options};
use super::summary::{Collector, Summary};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Schema;
use crate::xml::{Input, ReadOptions, Session};

/// A summary of the documents read so far. Its size depends on their variety, not on their number or length.
#[derive(Clone, Debug)]
pub struct Sample {
    summary: Summary,
    options: ReadOptions,
}

impl Sample {
    /// An empty sample, whose documents are read as `options` say.
    pub fn new(options: ReadOptions) -> Sample {
        Sample { summary: Summary::default(), options }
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
        let (session, limits) = (Session::new(&self.options), &self.options.limits);
        let summarise = |input: &Input, split: bool| {
            let mut collector = Collector::new(input, limits);
            let declarations = if split {
                session.read_split(input, &mut collector)
            } else {
                session.read_small(input, &mut collector)
            }?;
            Ok(collector.finish(declarations))
        };
        session.each(
            inputs,
            |input| summarise(input, false).ok(),
            |input, done| {
                let read: Result<Summary> = done.map_or_else(|| summarise(input, true), Ok);
                match read {
                    Ok(document) if self.summary.files.is_empty() => self.summary = document,
                    Ok(document) if grows_past(&self.summary, &document, limits.names) => {
                        let what = format!("the documents have more than {} distinct names", limits.names);
                        return on_bad(Error::limit(what, "--max-names").at(input.place()));
                    }
                    Ok(document) => _ = self.summary.merge(&document),
                    Err(error) => return on_bad(error),
                }
                Ok(())
            },
        )
    }

    /// Adds the documents of another sample after its own. The result is as if they had been added one by one.
    ///
    /// # Errors
    /// If together they have more names than the limit allows. Nothing is added then.
    pub fn merge(&mut self, other: &Sample) -> Result<()> {
        if grows_past(&self.summary, &other.summary, self.options.limits.names) {
            return Err(Error::limit(
                format!("the documents have more than {} distinct names", self.options.limits.names),
                "--max-names",
            ));
        }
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
            let version = crate::phrase::excerpt(&String::from_utf8_lossy(version));
            return Err(refuse(format!(
                "this sample is from version {version} of sire, and only that version can read it"
            )));
        };
        let (_, body) =
            rest.split_first_chunk::<4>().filter(|(sum, body)| **sum == checksum(body)).ok_or_else(damaged)?;
        Ok(Sample { summary: postcard::from_bytes(body).map_err(|_| damaged())?, options })
    }

    pub(super) fn summary(&self) -> &Summary {
        &self.summary
    }

    /// How many documents it holds.
    pub fn documents(&self) -> usize {
        self.summary.files.len()
    }

    /// A schema that accepts every document of the sample. The same documents in the same order give the same one.
    ///
    /// # Errors
    /// If the sample is empty, an element has too many distinct children, or [`Exact`](super::Algorithm::Exact) runs
    /// past its budget.
    pub fn infer(&self, options: &Options) -> Result<Inference<Schema>> {
        if self.documents() == 0 {
            return Err(Error::new(ErrorKind::Usage, "there are no documents to infer from"));
        }
        assemble::schema(&self.summary, options, &self.options)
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

fn grows_past(summary: &Summary, document: &Summary, limit: usize) -> bool {
    let new_names = || document.names.iter().filter(|name| !summary.names.contains(*name)).count();
    summary.names.len() + document.names.len() > limit && summary.names.len() + new_names() > limit
}
