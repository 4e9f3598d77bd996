//! Documents as the JSON that the `json-schema` export describes.

mod convert;
mod records;
mod scalar;
mod shape;
mod spool;
mod written;

use std::collections::BTreeSet;
use std::io::Write;

use convert::Converter;
use records::Records;
use shape::Shapes;

use crate::diagnostic::{Diagnostic, Violation};
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::{Event, Turn};
use crate::reader::Session;
use crate::validate::Validator;
use crate::xml::Input;

/// How documents become JSON.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JsonOptions {
    /// Write a line for each element of this name as it is read, instead of one for the document. One that stands
    /// within another is part of that one's line.
    pub records: Option<String>,
    /// Where order carries meaning, keep text and children in sequence under `#content`.
    pub ordered: bool,
    /// With `records`: leave out an invalid record and go on, instead of stopping there.
    pub skip_bad: bool,
    /// Write a value whose datatype is a list as an array of its items.
    pub split_lists: bool,
    /// Write these values as `null`, and the others as their datatype is without them.
    pub nulls: Vec<String>,
}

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

    /// As [`Validator::to_json`], with options. With [`JsonOptions::records`], the lines of the valid records before a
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
        if !self.has_grammar {
            return Err(Error::new(ErrorKind::Usage, "JSON takes its shape from a grammar, and Schematron has none"));
        }
        let shapes = &Shapes::new(self.json_tables(), &self.tables.grammar, options);
        let records = options.records.as_deref().map(|name| shapes.tables.grammar.types_called(name)).transpose()?;
        let converter = Converter::new(shapes, records.as_deref(), self.dtd.as_deref(), &self.options.log);
        let goes_on = options.skip_bad || options.records.is_none();
        let session = Session::new(&self.options);
        let kept = self.stages().nth(1).map(|_| input.reusable()).transpose()?;
        let input = kept.as_ref().unwrap_or(input);
        // The first stage runs beside the converter, so the others go before it.
        let mut broken = BTreeSet::new();
        for stage in self.stages().skip(1) {
            stage.run(&session, input, Turn::Alone, (u64::MAX, &mut 0), &mut |event| {
                if let Event::Diagnostic(diagnostic) = event
                    && diagnostic.is_error()
                {
                    broken.insert(diagnostic.span.beginning());
                    on_violation(diagnostic.into());
                }
            })?;
        }
        let mut report = |diagnostic: Diagnostic| {
            if diagnostic.is_error() {
                on_violation(diagnostic.into())
            }
        };
        let mut nowhere = std::io::sink();
        let spares_records = options.skip_bad && options.records.is_some();
        let lines: &mut dyn Write = if broken.is_empty() || spares_records { &mut output } else { &mut nowhere };
        let valid = self.as_written().check(&mut report, u64::MAX, |checker| {
            let mut sink = Records::new(checker, converter, lines, goes_on, &broken);
            let outcome = if options.records.is_some() {
                session.read_split(input, &mut sink)
            } else {
                session.read(input, &mut sink)
            };
            sink.finish(outcome.map(drop))
        });
        output.flush().map_err(unwritable).and(valid)
    }
}

fn unwritable(cause: std::io::Error) -> Error {
    Error::io("the JSON cannot be written", &cause)
}
