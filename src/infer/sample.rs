//! A sample of documents.

use super::summary::{Collector, Summary};
use super::{Inference, Options, assemble};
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

fn grows_past(summary: &Summary, document: &Summary, limit: usize) -> bool {
    let new_names = || document.names.iter().filter(|name| !summary.names.contains(*name)).count();
    summary.names.len() + document.names.len() > limit && summary.names.len() + new_names() > limit
}
