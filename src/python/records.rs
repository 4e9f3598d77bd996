//! Records for Python, as lines of JSON.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use pyo3::prelude::*;

use super::pipe::{Feed, Order, Pipe, Run};

struct Lines<'a>(&'a Feed<Vec<u8>>);

impl Write for Lines<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.to_vec()).map(|()| bytes.len()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[pyclass(frozen)]
pub(super) struct Records(Pipe<Vec<u8>>);

impl Records {
    pub fn start(order: Order) -> PyResult<Records> {
        let job = |Run { validator, inputs, options, feed, emit }: Run<'_, Vec<u8>>| {
            validator.write_records(inputs, options, BufWriter::with_capacity(64 << 10, Lines(feed)), emit)
        };
        Pipe::start(Arc::new(order), job).map(Records)
    }
}

#[pymethods]
impl Records {
    /// More of the lines, cut anywhere; `None` at the end.
    fn read(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        self.0.next(py)
    }
}
