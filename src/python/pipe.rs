//! A job that writes records on a thread of its own, a little ahead of their reader in Python.

use std::ffi::CString;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use tempfile::NamedTempFile;

use super::jobs::{Cancellable, Document, Failure, PATIENCE, exception, internal};
use crate::{Effect, Error, Input, Limits, ReadOptions, RecordCounts, RecordEvent, RecordOptions, Schema, Validator};

const PIECES_AHEAD: usize = 2;
/// Further faults are only counted. Python keeps each warning that it has shown.
const MOST_WARNINGS: usize = 20;

pyo3::create_exception!(sire_xml, RecordWarning, PyUserWarning, "A record was left out, or has lost something.");

/// As the Python package passes them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Settings {
    records: String,
    ordered: bool,
    split_lists: bool,
    nulls: Vec<String>,
    carry: Vec<(String, String)>,
    source: bool,
    skip_bad: bool,
    keep_bad: bool,
    rejects: Option<PathBuf>,
    as_text: Vec<String>,
    threads: usize,
    dtd: Option<PathBuf>,
    no_dtd: bool,
    concatenated: bool,
    xinclude: bool,
    external_entities: bool,
}

impl Settings {
    pub fn options(&self) -> RecordOptions {
        RecordOptions {
            records: Some(self.records.clone()),
            ordered: self.ordered,
            skip_bad: self.skip_bad || self.rejects.is_some(),
            split_lists: self.split_lists,
            nulls: self.nulls.clone(),
            carry: self.carry.clone(),
            source: self.source,
            keep_bad: self.keep_bad,
            rejects: self.rejects.is_some(),
            as_text: self.as_text.clone(),
        }
    }

    pub fn reading(&self) -> Cancellable<ReadOptions> {
        let Settings { threads, no_dtd, concatenated, xinclude, external_entities, .. } = *self;
        let dtd = self.dtd.clone();
        Cancellable::new(|usual| ReadOptions {
            threads,
            dtd,
            no_dtd,
            concatenated,
            xinclude,
            external_entities,
            ..usual
        })
    }
}

/// All that a job needs. It can be run more than once.
pub(super) struct Order {
    pub schemas: Vec<Schema>,
    pub documents: Vec<Document>,
    /// Those that the documents stand for.
    pub inputs: Vec<Input>,
    pub settings: Settings,
    /// Whether a file that cannot be read to its end is an error even where bad records are skipped.
    pub needs_all: bool,
}

enum Message<T> {
    Piece(T),
    Warning(String),
    End(PyResult<()>),
}

/// The job's end of a pipe.
pub(super) struct Feed<T>(SyncSender<Message<T>>);

impl<T> Feed<T> {
    pub fn send(&self, piece: T) -> crate::Result<()> {
        self.0.send(Message::Piece(piece)).map_err(|_| Error::new(crate::ErrorKind::Io, "the reader has gone"))
    }

    fn warn(&self, message: impl ToString) {
        _ = self.0.send(Message::Warning(message.to_string()));
    }
}

/// What a job is given to work with.
pub(super) struct Run<'a, T> {
    pub validator: &'a Validator,
    pub inputs: &'a [Input],
    pub options: &'a RecordOptions,
    pub feed: &'a Feed<T>,
    pub emit: &'a mut dyn FnMut(RecordEvent),
}

/// The job is cancelled when this is dropped.
pub(super) struct Pipe<T> {
    messages: Mutex<Option<Receiver<Message<T>>>>,
    cancel: Arc<AtomicBool>,
}

impl<T: Send + 'static> Pipe<T> {
    pub fn start(
        order: Arc<Order>,
        job: impl FnOnce(Run<'_, T>) -> crate::Result<RecordCounts> + Send + 'static,
    ) -> PyResult<Pipe<T>> {
        let (sender, messages) = mpsc::sync_channel(PIECES_AHEAD);
        let Cancellable { inner: read, flag: cancel } = order.settings.reading();
        let work = move || {
            let feed = Feed(sender);
            let outcome = order.run(read, &feed, job);
            _ = feed.0.send(Message::End(
                order.documents.iter().fold(outcome, |outcome, document| document.explain(outcome)),
            ));
        };
        std::thread::Builder::new().stack_size(Limits::STACK_SIZE).spawn(work)?;
        Ok(Pipe { messages: Mutex::new(Some(messages)), cancel })
    }

    /// `None` at the end.
    pub fn next(&self, py: Python<'_>) -> PyResult<Option<T>> {
        loop {
            let received = py.detach(|| {
                let mut messages = self.messages.lock().unwrap_or_else(PoisonError::into_inner);
                let received = messages.as_ref()?.recv_timeout(PATIENCE);
                messages.take_if(|_| matches!(received, Ok(Message::End(_))));
                Some(received)
            });
            match received {
                None => return Ok(None),
                Some(Ok(Message::Piece(piece))) => return Ok(Some(piece)),
                Some(Ok(Message::Warning(message))) => warn(py, &message)?,
                Some(Ok(Message::End(outcome))) => return outcome.map(|()| None),
                Some(Err(RecvTimeoutError::Timeout)) => py.check_signals()?,
                Some(Err(RecvTimeoutError::Disconnected)) => return Err(internal("a panic")),
            }
        }
    }
}

pub(super) fn warn(py: Python<'_>, message: &str) -> PyResult<()> {
    PyErr::warn(py, &py.get_type::<RecordWarning>(), &CString::new(message)?, 2)
}

impl<T> Drop for Pipe<T> {
    fn drop(&mut self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

fn temporary_beside(path: &Path) -> std::io::Result<BufWriter<NamedTempFile>> {
    let file = tempfile::Builder::new()
        .prefix(".sire-")
        .make_in(crate::xml::folder_of(path), |path| std::fs::File::create_new(path));
    file.map(BufWriter::new)
}

impl Order {
    fn run<T>(
        &self,
        read: ReadOptions,
        feed: &Feed<T>,
        job: impl FnOnce(Run<'_, T>) -> crate::Result<RecordCounts>,
    ) -> PyResult<()> {
        let (validator, options) = (Validator::all(&self.schemas, read), self.settings.options());
        let mut rejects = self.settings.rejects.as_deref().map(temporary_beside).transpose()?;
        let (mut failure, mut faults) = (None, 0);
        let mut emit = |event: RecordEvent| match (&event, event.effect()) {
            (RecordEvent::Reject(reject), _) => {
                let written = rejects.iter_mut().try_for_each(|file| writeln!(file, "{}", serde_json::json!(reject)));
                failure = failure.take().or(written.err().map(PyErr::from));
            }
            (_, Some(effect)) if effect == Effect::Stops || (effect == Effect::RestLeftOut && self.needs_all) => {
                failure.get_or_insert_with(|| raised(&event));
            }
            (_, effect) => {
                faults += 1;
                if faults <= MOST_WARNINGS || effect == Some(Effect::RestLeftOut) {
                    feed.warn(event);
                }
            }
        };
        let counts = job(Run { validator: &validator, inputs: &self.inputs, options: &options, feed, emit: &mut emit });
        validator.options.log.take_warnings().into_iter().for_each(|warning| feed.warn(warning));
        let counts = counts.map_err(|error| exception(&error))?;
        if faults > 0 {
            feed.warn(counts);
        }
        if let Some((file, path)) = rejects.zip(self.settings.rejects.as_ref()).filter(|_| !counts.has_stopped) {
            file.into_inner()
                .map_err(|failure| failure.into_error())?
                .persist(path)
                .map_err(|failure| failure.error)?;
        }
        failure.map_or(Ok(()), Err)
    }
}

fn raised(event: &RecordEvent) -> PyErr {
    match event {
        RecordEvent::Invalid { input, violation, .. } => {
            let (message, position) = (format!("{}: {}", violation.path, violation.message), violation.position);
            Failure::new_err(("Invalid", message, input.clone(), position.line, position.column))
        }
        RecordEvent::IllFormed { error, .. } => exception(error),
        RecordEvent::Reject(_) => internal("a reject is no fault"),
    }
}
