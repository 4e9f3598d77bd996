//! How files are read, and what reading them has to tell afterwards.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::mapping::Mapping;
use crate::datatype::XsdVersion;
use crate::error::{Result, Warning};
use crate::limits::Limits;
use crate::sorting::Sorting;
use crate::source::Files;

pub(super) const SYSTEM_CATALOG: &str = "/etc/xml/catalog";
/// Keeps memory flat however many new names the documents bring.
const MOST_REMARKS: usize = 10_000;

/// How documents and schemas are read. The network is never used.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A DTD to use in place of the external one that a document names, or where it names none.
    pub dtd: Option<PathBuf>,
    /// Whether to pass over every DOCTYPE, with its internal subset.
    pub no_dtd: bool,
    /// Whether to read external general entities, from the places that a DTD may be read from.
    pub external_entities: bool,
    /// Folders that a document may refer to, besides its own and the DTD's.
    pub allowed_folders: Vec<PathBuf>,
    /// OASIS XML catalogs, in the order to search them. See [`ReadOptions::default_catalogs`].
    pub catalogs: Vec<PathBuf>,
    /// Whether an input may hold many documents, one after the other.
    pub concatenated: bool,
    /// Whether to replace each `xi:include` by what it names, from the places that a DTD may be read from.
    pub xinclude: bool,
    /// Whether a RELAX NG schema or an XSD brings the Schematron rules that it holds.
    pub schematron: bool,
    /// The phase of Schematron rules to load, or `#ALL`. Without it, each set of rules has its default.
    pub phase: Option<String>,
    /// Names and values for the global variables and parameters of Schematron rules.
    pub params: Vec<(String, String)>,
    /// Whether an XSD is loaded without its documentation. That is faster, and changes no verdict and no diagnostic.
    pub skip_documentation: bool,
    /// The version that XSDs are read as. Without it, that is 1.1 for a schema that uses something of 1.1.
    pub xsd_version: Option<XsdVersion>,
    /// For a schema that a document chose: the folders that it may refer to, besides the allowed ones.
    pub(crate) confinement: Option<Vec<PathBuf>>,
    pub(crate) mapping: Mapping,
    /// Whether a reference to an entity of a DTD that was not read is only a warning.
    pub(crate) skips_unread_entities: bool,
    /// Where the files that are referred to lie.
    pub files: Files,
    /// Threads to use, across files and within one; 0 means one for each core. Results do not depend on it.
    pub threads: usize,
    /// Bounds on the input.
    pub limits: Limits,
    /// A counter to which the bytes are added as they are read, for another thread to watch.
    pub progress: Option<Arc<AtomicU64>>,
    /// A flag that another thread can set to make reading fail soon.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Collects what there is to say about the reading. Clones of the options share it.
    pub log: Log,
}

impl ReadOptions {
    /// The catalogs that `XML_CATALOG_FILES` lists, or without that variable the system's, if they exist.
    pub fn default_catalogs() -> Vec<PathBuf> {
        let listed = std::env::var("XML_CATALOG_FILES").unwrap_or_else(|_| SYSTEM_CATALOG.into());
        let path = |entry: &str| {
            let local = entry.strip_prefix("file://localhost").or(entry.strip_prefix("file://"));
            local.map_or(entry.into(), |url| percent_encoding::percent_decode_str(url).decode_utf8_lossy()).into_owned()
        };
        let entries = if Path::new(&listed).is_file() { vec![&*listed] } else { listed.split_whitespace().collect() };
        entries.into_iter().map(|entry| PathBuf::from(path(entry))).filter(|path| path.is_file()).collect()
    }

    pub(crate) fn identity(&self, path: &Path) -> PathBuf {
        self.files.identity(path)
    }

    pub(crate) fn thread_count(&self) -> usize {
        crate::parallel::thread_count(self.threads)
    }
}

/// Remarks that are made once however many documents give cause, and the files that were read on the way.
#[derive(Clone, Debug, Default)]
pub struct Log(Arc<Mutex<Entries>>);

#[derive(Debug, Default)]
struct Entries {
    warnings: BTreeMap<String, Warning>,
    notes: BTreeMap<String, Warning>,
    files: BTreeSet<PathBuf>,
    /// What was read from pipes, which give their text only once.
    piped: BTreeMap<PathBuf, Arc<OnceLock<Result<String>>>>,
}

impl Log {
    /// What may have changed a result, such as a local DTD that was not read. Each is given once.
    pub fn take_warnings(&self) -> Vec<Warning> {
        in_order(std::mem::take(&mut self.entries().warnings))
    }

    /// What is worth knowing about valid documents: each new name that a `#new` or `@#new` let through.
    pub fn take_notes(&self) -> Vec<Warning> {
        in_order(std::mem::take(&mut self.entries().notes))
    }

    /// The catalogs, DTDs, entities and parts of schemas that were read because something referred to them.
    pub fn files(&self) -> Vec<PathBuf> {
        self.entries().files.iter().cloned().collect()
    }

    pub(crate) fn warn(&self, subject: String, warning: Warning) {
        keep_first(&mut self.entries().warnings, subject, warning);
    }

    pub(crate) fn note(&self, subject: String, note: Warning) {
        keep_first(&mut self.entries().notes, subject, note);
    }

    pub(crate) fn add_file(&self, path: &Path) {
        self.entries().files.insert(path.to_owned());
    }

    pub(super) fn read_once(&self, pipe: &Path, read: impl FnOnce() -> Result<String>) -> Result<String> {
        let cell = Arc::clone(self.entries().piped.entry(pipe.to_owned()).or_default());
        cell.get_or_init(read).clone()
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// First by place and not by time, so that threads change nothing.
fn keep_first(remarks: &mut BTreeMap<String, Warning>, subject: String, remark: Warning) {
    if remarks.get(&subject).is_none_or(|known| remark.place < known.place) {
        remarks.insert(subject, remark);
    }
    if remarks.len() > MOST_REMARKS {
        remarks.pop_last();
    }
}

fn in_order(remarks: BTreeMap<String, Warning>) -> Vec<Warning> {
    let mut remarks: Vec<Warning> = remarks.into_values().collect();
    remarks.order_by(|one, other| one.place.cmp(&other.place));
    remarks
}
