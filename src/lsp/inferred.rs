//! Schemas for documents that have none, learnt in the background from the documents around them.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use foldhash::HashMap;

use super::subject::Subject;
use super::workspace::{OpenProject, locked};
use crate::expr::Name;
use crate::infer::{Options, Sample};
use crate::limits::Limits;
use crate::reader::Session;
use crate::validate::Validator;
use crate::xml::{Input, Log, ReadOptions};

/// A workspace can be a whole home folder.
const MOST_FILES_SEEN: usize = 20_000;
const MOST_BYTES: u64 = 64 << 20;
/// A root that is being typed has a new name at each keystroke.
const MOST_KEPT: usize = 32;
/// How long a request waits for the first schema. After that it is answered without one.
const PATIENCE: Duration = Duration::from_millis(1_500);

/// The folder that is learnt from, the root, and the document that is left out: it is half typed.
type Key = (PathBuf, Name, Option<PathBuf>);

#[derive(Default)]
struct Entry {
    /// `None` until the first run has ended, and then `Some(None)` if there was nothing to learn from.
    validator: Mutex<Option<Option<Arc<Validator>>>>,
    is_learnt: Condvar,
}

#[derive(Default)]
pub(super) struct Inferred {
    entries: Mutex<HashMap<Key, Arc<Entry>>>,
}

fn quiet(read: &ReadOptions) -> ReadOptions {
    ReadOptions { log: Log::default(), skips_unread_entities: true, cancel: None, ..read.clone() }
}

fn learn(inputs: &[Input], read: ReadOptions) -> Option<Arc<Validator>> {
    let mut sample = Sample::new(read.clone());
    sample.add_all(inputs, |_| Ok(())).ok()?;
    let schema = sample.infer(&Options::default()).ok()?.model;
    Some(Arc::new(Validator::new(&schema, read).remembering(vec![schema])))
}

fn learn_from_folder(open: &OpenProject, (folder, root, own): &Key) -> Option<Arc<Validator>> {
    let (read, mut left) = (quiet(&open.project.read), MOST_BYTES);
    let session = Session::new(&read);
    let is_wanted = |input: &Input| {
        let size = input.size().filter(|&size| size <= left / 4);
        let is_alike = size.is_some()
            && input.path().map(|path| read.identity(path)) != *own
            && session.prolog(input).is_ok_and(|prolog| prolog.root == *root);
        left -= size.filter(|_| is_alike).unwrap_or(0);
        is_alike
    };
    let inputs: Vec<Input> =
        open.project.config().first_documents(folder, MOST_FILES_SEEN).into_iter().filter(is_wanted).collect();
    learn(&inputs, read.clone())
}

impl Inferred {
    /// Starts to learn, unless that has been done.
    fn entry(&self, subject: &Subject<'_>, folder: PathBuf, input: &Input) -> Option<Arc<Entry>> {
        let root = Session::new(&quiet(&subject.open.project.read)).prolog(input).ok()?.root;
        let (key, mut entries) = ((folder, root, subject.document.real_path.clone()), locked(&self.entries));
        if let Some(known) = entries.get(&key) {
            return Some(Arc::clone(known));
        }
        // One that is still being learnt has a second holder, its thread.
        if entries.values().filter(|entry| Arc::strong_count(entry) > 1).count() > 2 {
            return None;
        }
        if entries.len() >= MOST_KEPT {
            entries.retain(|_, entry| Arc::strong_count(entry) > 1);
        }
        let (entry, open) = (Arc::clone(entries.entry(key.clone()).or_default()), Arc::clone(&subject.open));
        let result = Arc::clone(&entry);
        let work = move || {
            let validator = learn_from_folder(&open, &key);
            *locked(&result.validator) = Some(validator);
            result.is_learnt.notify_all();
        };
        std::thread::Builder::new().stack_size(Limits::STACK_SIZE).spawn(work).ok().map(|_| entry)
    }

    pub fn prepare(&self, subject: &Subject<'_>, folder: PathBuf) {
        self.entry(subject, folder, &subject.document.input(&subject.document.content.text));
    }

    /// For `input`, which is a draft of the document. One that is the first of its kind learns from itself.
    pub fn get(&self, subject: &Subject<'_>, folder: Option<PathBuf>, input: &Input) -> Option<Arc<Validator>> {
        let learnt = folder.and_then(|folder| self.entry(subject, folder, input)).and_then(|entry| {
            let waited = entry.is_learnt.wait_timeout_while(locked(&entry.validator), PATIENCE, |own| own.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.clone().flatten()
        });
        let document = subject.document;
        learnt.or_else(|| {
            learn(&[document.input(&document.markup().draft(document.text()).text)], quiet(&subject.open.project.read))
        })
    }

    /// After a file has changed on the disk. Those that leave it out stay right.
    pub fn forget(&self, saved: Option<&PathBuf>) {
        locked(&self.entries).retain(|(_, _, own), _| saved.is_some() && own.as_ref() == saved);
    }
}
