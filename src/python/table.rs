//! A table for Python, through Arrow's C stream interface.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::jobs::{Failure, internal};
use super::pipe::{Feed, Order, Pipe, Run};
use crate::records::Conversion;
use crate::records::table::{Batch, Layout, Selected, TableSink, arrow};
use crate::{Error, ErrorKind, Result};

enum Piece {
    Columns(SchemaRef),
    Rows(RecordBatch),
}

struct Sender<'a, 'f> {
    feed: &'f Feed<Piece>,
    columns: Option<(SchemaRef, Selected<'a>)>,
}

impl<'a> TableSink<'a> for Sender<'a, '_> {
    const GROUP_SIZE: usize = 4 << 20;

    fn begin(&mut self, columns: Selected<'a>) -> Result<()> {
        let (schema, _) = self.columns.insert((arrow::schema(&columns), columns));
        self.feed.send(Piece::Columns(Arc::clone(schema)))
    }

    fn add(&mut self, rows: Batch) -> Result<()> {
        let (schema, columns) = self.columns.as_ref().expect("the columns come first");
        let batch = arrow::record_batch(schema, columns, rows);
        self.feed.send(Piece::Rows(batch.map_err(|cause| Error::new(ErrorKind::Limit, cause.to_string()))?))
    }
}

/// Takes only the paths of the columns.
struct Survey<'f>(&'f Feed<Vec<String>>);

impl<'a> TableSink<'a> for Survey<'_> {
    const GROUP_SIZE: usize = Sender::GROUP_SIZE;

    fn begin(&mut self, columns: Selected<'a>) -> Result<()> {
        self.0.send(columns.all().into_iter().map(|column| column.path.clone()).collect())
    }

    fn add(&mut self, _: Batch) -> Result<()> {
        Ok(())
    }
}

struct Reader {
    pipe: Pipe<Piece>,
    schema: SchemaRef,
    first: Option<RecordBatch>,
}

fn next_rows(pipe: &Pipe<Piece>, py: Python<'_>) -> PyResult<Option<RecordBatch>> {
    Ok(if let Some(Piece::Rows(rows)) = pipe.next(py)? { Some(rows) } else { None })
}

/// Only a message can pass the interface.
fn described(error: &PyErr, py: Python<'_>) -> String {
    type Arguments = (String, String, Option<String>, Option<u64>, Option<u64>);
    let arguments = error.value(py).getattr("args").and_then(|arguments| arguments.extract::<Arguments>());
    match arguments.ok().filter(|_| error.is_instance_of::<Failure>(py)) {
        Some((_, message, Some(file), Some(line), Some(column))) => format!("{file}:{line}:{column}: {message}"),
        Some((_, message, Some(file), ..)) => format!("{file}: {message}"),
        Some((_, message, ..)) => message,
        None => error.to_string(),
    }
}

impl Iterator for Reader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        // The caller may hold the GIL or not. The job needs it to read a file object.
        let further = || Python::attach(|py| next_rows(&self.pipe, py).map_err(|error| described(&error, py)));
        self.first
            .take()
            .map(Ok)
            .or_else(|| further().map_err(|message| ArrowError::ExternalError(message.into())).transpose())
    }
}

impl RecordBatchReader for Reader {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}

#[pyclass(frozen)]
pub(super) struct Table {
    pub order: Arc<Order>,
    /// Whether its columns depend on the documents.
    #[pyo3(get)]
    pub is_wide: bool,
}

#[pymethods]
impl Table {
    /// Reads the inputs anew. It waits for the first rows, so that an early fault is raised as what it is.
    fn stream<'py>(&self, py: Python<'py>, paths: Option<BTreeSet<String>>) -> PyResult<Bound<'py, PyCapsule>> {
        let pipe = Pipe::start(Arc::clone(&self.order), move |Run { validator, inputs, options, feed, emit }| {
            let conversion = Conversion::new(validator, options)?;
            Layout::new(&conversion)?.read(inputs, paths.as_ref(), &mut Sender { feed, columns: None }, emit)
        })?;
        let Some(Piece::Columns(schema)) = pipe.next(py)? else { return Err(internal("a table without columns")) };
        let first = next_rows(&pipe, py)?;
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(Reader { pipe, schema, first })),
            c"arrow_array_stream",
        )
    }

    /// Those of the columns that it has with these inputs.
    fn paths(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let pipe = Pipe::start(Arc::clone(&self.order), |Run { validator, inputs, options, feed, emit }| {
            let conversion = Conversion::new(validator, options)?;
            Layout::new(&conversion)?.read(inputs, None, &mut Survey(feed), emit)
        })?;
        Ok(pipe.next(py)?.unwrap_or_default())
    }
}
