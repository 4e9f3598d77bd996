//! Runs the library for Python: without the GIL, stopped by Ctrl-C, and with errors and panics as exceptions.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use pyo3::exceptions::{PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::{Error, Input, Limits, ReadOptions};

/// How often a waiting call looks for Ctrl-C.
pub(super) const PATIENCE: Duration = Duration::from_millis(50);

pyo3::create_exception!(_native, Failure, PyException, "Its arguments are the kind, message, file, line and column.");

pub(super) fn exception(error: &Error) -> PyErr {
    let (place, kind) = (error.place(), format!("{:?}", error.kind()));
    let (line, column) =
        place.and_then(|place| place.position).map(|position| (position.line, position.column)).unzip();
    let message = error.others().iter().fold(error.message().to_owned(), |so_far, other| format!("{so_far}\n{other}"));
    Failure::new_err((kind, message, place.map(|place| place.file.clone()), line, column))
}

pub(super) fn internal(what: &str) -> PyErr {
    Failure::new_err((
        "Internal",
        format!("an internal error stopped the job: {what}"),
        None::<String>,
        None::<u64>,
        None::<u64>,
    ))
}

/// Something that reads documents, and the flag that stops it.
pub(super) struct Cancellable<T> {
    pub inner: T,
    pub flag: Arc<AtomicBool>,
}

impl<T> Cancellable<T> {
    pub fn new(make: impl FnOnce(ReadOptions) -> T) -> Cancellable<T> {
        let flag = Arc::<AtomicBool>::default();
        Cancellable {
            inner: make(ReadOptions {
                cancel: Some(Arc::clone(&flag)),
                catalogs: ReadOptions::default_catalogs(),
                ..ReadOptions::default()
            }),
            flag,
        }
    }
}

/// The job gets a thread of its own: this one must stay free for signals, and its stack may be small.
pub(super) fn run<T: Send>(
    py: Python<'_>,
    cancel: Option<&AtomicBool>,
    job: impl FnOnce() -> crate::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        std::thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let work = move || {
                let _running = running;
                job()
            };
            let worker = std::thread::Builder::new().stack_size(Limits::STACK_SIZE).spawn_scoped(scope, work)?;
            let mut signal = Ok(());
            while signal.is_ok() && ended.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                signal = Python::attach(|py| py.check_signals());
            }
            cancel.inspect(|flag| flag.store(signal.is_err(), Ordering::Relaxed));
            let outcome = worker.join();
            cancel.inspect(|flag| flag.store(false, Ordering::Relaxed));
            signal?;
            outcome.map_err(|_| internal("a panic"))?.map_err(|error| exception(&error))
        })
    })
}

/// A path, or a name with bytes or a binary file.
pub(super) struct Document {
    pub input: Input,
    /// What the file's `read` raised.
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Document {
    /// Puts a file's own exception in the place of the error that it caused.
    pub fn explain<T>(&self, outcome: PyResult<T>) -> PyResult<T> {
        outcome.map_err(|error| self.raised.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or(error))
    }
}

impl FromPyObject<'_, '_> for Document {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Document> {
        let raised = Arc::default();
        let input = match object.extract::<(String, Bound<'_, PyAny>)>() {
            Ok((name, content)) => match content.cast::<PyBytes>() {
                Ok(bytes) => Input::bytes(&name, bytes.as_bytes()),
                Err(_) => Input::reader(&name, File { object: content.unbind(), raised: Arc::clone(&raised) }),
            },
            Err(_) => Input::file(object.extract::<PathBuf>()?),
        };
        Ok(Document { input, raised })
    }
}

struct File {
    object: Py<PyAny>,
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = Python::attach(|py| {
            let piece = self.object.bind(py).call_method1("read", (buffer.len(),))?;
            let bytes = piece
                .cast::<PyBytes>()
                .map_err(|_| PyTypeError::new_err("a file must be opened in binary mode"))?
                .as_bytes();
            buffer
                .get_mut(..bytes.len())
                .ok_or_else(|| PyTypeError::new_err("`read` gave more than was asked for"))?
                .copy_from_slice(bytes);
            Ok(bytes.len())
        });
        read.map_err(|error: PyErr| {
            *self.raised.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
            io::Error::other("reading the file raised an exception")
        })
    }
}
