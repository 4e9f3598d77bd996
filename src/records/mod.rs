//! Documents as records: one description of their shape, one stream of typed values, and its writers.
//!
//! `shape` and `scalar` say what a record looks like. `stream` turns events into values of that shape, and `json` and
//! `table` write them. `sink` runs the checker beside the stream, and `ledger` decides what becomes of a bad record.

mod carry;
mod conversion;
mod envelope;
mod job;
mod json;
mod ledger;
mod namer;
mod options;
mod path;
mod report;
mod scalar;
mod shape;
mod sink;
mod stream;
pub(crate) mod table;
mod writer;

use std::io::Write;

pub(crate) use conversion::Conversion;
use job::Job;
use json::{JsonWriter, unwritable};
pub use options::{JsonOptions, RecordOptions};
pub(crate) use path::{ElementPath, salvage};
pub use report::{Effect, RecordCounts, RecordEvent, Reject};
pub(crate) use scalar::{Kind, Scalar};
pub(crate) use shape::{CONTENT_KEY, ChildShape, Shapes, TEXT_KEY};

use crate::diagnostic::Violation;
use crate::error::Result;
use crate::validate::Validator;
use crate::xml::Input;

impl Validator {
    /// Writes a valid document to `output` as one line of JSON, and returns true. For an invalid one it writes nothing,
    /// calls `on_violation` for each violation, and returns false.
    ///
    /// The shape depends on the schema alone: `@name` is an attribute, `#text` the text, and a child is an array
    /// exactly where it may repeat. Memory stays flat, since large parts wait in a temporary file.
    ///
    /// ```
    /// use sire::{Input, ReadOptions, Validator};
    ///
    /// let validator = Validator::new(&"book [@id #integer] = author+ title".parse()?, ReadOptions::default());
    /// let book = Input::bytes("book.xml", "<book id='7'><author>Austen</author><title>Emma</title></book>");
    ///
    /// let mut json = Vec::new();
    /// assert!(validator.to_json(&book, &mut json, |_| ())?);
    /// assert_eq!(json.trim_ascii(), br#"{"book":{"@id":7,"author":["Austen"],"title":"Emma"}}"#);
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Validator::validate`], or if `output` or the temporary file cannot be written.
    pub fn to_json(&self, input: &Input, output: impl Write, on_violation: impl FnMut(Violation)) -> Result<bool> {
        self.write_json(input, &JsonOptions::default(), output, on_violation)
    }

    /// As [`Validator::to_json`], with options. With [`RecordOptions::records`], the lines of the valid records before a
    /// fault have been written by then. Where order is lost, [`ReadOptions::log`](crate::ReadOptions::log) has a warning.
    ///
    /// # Errors
    /// As [`Validator::to_json`], or if the schema has no element of the records' name.
    pub fn write_json(
        &self,
        input: &Input,
        options: &JsonOptions,
        mut output: impl Write,
        mut on_violation: impl FnMut(Violation),
    ) -> Result<bool> {
        let conversion = Conversion::new(self, options)?;
        let mut job = Job::new(&conversion);
        job.salvages = false;
        let mut outcome = Ok(true);
        write_lines(&job, std::slice::from_ref(input), &mut output, &mut |event| match event {
            RecordEvent::Invalid { violation, .. } => {
                outcome = Ok(false);
                on_violation(violation);
            }
            RecordEvent::IllFormed { error, .. } => outcome = Err(error),
            RecordEvent::Reject(_) => {}
        })?;
        outcome
    }

    /// Writes a line of JSON for each record of `inputs`, as it is read. `on_event` gets each fault, with what it costs.
    /// Under [`RecordOptions::skip_bad`], an ill-formed record costs only itself.
    ///
    /// ```
    /// use sire::{Input, ReadOptions, RecordOptions, Validator};
    ///
    /// let validator = Validator::new(&"shop [@id #integer] = item*".parse()?, ReadOptions::default());
    /// let shop = Input::bytes("shop.xml", "<shop id='7'><item>R & D</item><item>tea</item></shop>");
    /// let mut options = RecordOptions::default();
    /// options.records = Some("item".into());
    /// options.carry = vec![("shop".into(), "/shop/@id".into())];
    /// options.skip_bad = true;
    ///
    /// let mut json = Vec::new();
    /// let counts = validator.write_records(&[shop], &options, &mut json, |_| ())?;
    /// assert_eq!(json.trim_ascii(), br##"{"#text":"tea","shop":7}"##);
    /// assert_eq!(counts.to_string(), "1 row written, 1 left out");
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the options do not fit the schema, an input cannot be read or passes a limit, or `output` cannot be written.
    pub fn write_records(
        &self,
        inputs: &[Input],
        options: &RecordOptions,
        mut output: impl Write,
        mut on_event: impl FnMut(RecordEvent),
    ) -> Result<RecordCounts> {
        write_lines(&Job::new(&Conversion::new(self, options)?), inputs, &mut output, &mut on_event)
    }
}

fn write_lines(
    job: &Job<'_>,
    inputs: &[Input],
    mut output: &mut dyn Write,
    emit: &mut dyn FnMut(RecordEvent),
) -> Result<RecordCounts> {
    let counts = job.run(inputs, &JsonWriter::new(job.conversion), &mut |writer| writer.drain(&mut output), emit);
    output.flush().map_err(unwritable).and(counts)
}
