//! Records for Python. A thread writes their JSON a little ahead of the reader.

use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use super::jobs::{Cancellable, Document, Failure, PATIENCE, exception, internal};
use crate::{JsonOptions, Limits, Validator};

const PIECES_AHEAD: usize = 4;

/// `Ok(None)` is the end.
type Piece = PyResult<Option<Vec<u8>>>;

struct Pipe(SyncSender<Piece>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(Ok(Some(bytes.to_vec()))).map(|()| bytes.len()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[pyclass(frozen)]
pub(super) struct Records {
    pieces: Mutex<Receiver<Piece>>,
    cancel: Arc<AtomicBool>,
}

impl Records {
    pub fn start(validator: Cancellable<Validator>, document: Document, options: JsonOptions) -> PyResult<Records> {
        let ((sender, pieces), cancel) = (mpsc::sync_channel(PIECES_AHEAD), Arc::clone(&validator.flag));
        let work = move || {
            let (output, mut first) = (BufWriter::with_capacity(64 << 10, Pipe(sender.clone())), None);
            let outcome = validator
                .inner
                .write_json(&document.input, &options, output, |violation| _ = first.get_or_insert(violation));
            let end = match (outcome, first.filter(|_| !options.skip_bad)) {
                (Err(error), _) => document.explain(Err(exception(&error))),
                (_, Some(fault)) => {
                    let (message, file) =
                        (format!("{}: {}", fault.path, fault.message), document.input.name().to_owned());
                    Err(Failure::new_err(("Invalid", message, file, fault.position.line, fault.position.column)))
                }
                _ => Ok(None),
            };
            _ = sender.send(end);
        };
        std::thread::Builder::new().stack_size(Limits::STACK_SIZE).spawn(work)?;
        Ok(Records { pieces: Mutex::new(pieces), cancel })
    }
}

#[pymethods]
impl Records {
    /// More of the lines, cut anywhere; `None` at the end.
    fn read(&self, py: Python<'_>) -> Piece {
        loop {
            match py.detach(|| self.pieces.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE)) {
                Ok(piece) => return piece,
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Err(internal("a panic")),
            }
        }
    }
}

impl Drop for Records {
    fn drop(&mut self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}
