//! The open documents, and the projects that they belong to. All threads share it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use foldhash::HashMap;

use super::document::{Document, Language, uri_of};
use super::positions::{IndexedText, Unit};
use crate::check::{Config, FILE_NAME, LOCK_FILE, Project};
use crate::error::Result;
use crate::source::OpenTexts;
use crate::xml::{Flavor, ReadOptions, folder_of};

/// A file that is not open is read only to turn its positions into the editor's.
const LONGEST_QUOTED: usize = 256 << 20;

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().and_then(|found| Some((found.modified().ok()?, found.len())))
}

pub(super) struct OpenProject {
    pub project: Project,
    /// Where its documents are looked for.
    pub folder: PathBuf,
    /// How its configuration and its schemas were on the disk when they were read. Not every editor reports changes.
    stamps: Mutex<HashMap<PathBuf, Stamp>>,
    /// For each document that is checked within another, that one.
    wholes: Mutex<Option<HashMap<PathBuf, PathBuf>>>,
}

impl OpenProject {
    /// Also stamps the files that were read since the last call.
    pub fn is_current(&self) -> bool {
        let mut stamps = locked(&self.stamps);
        let is_current = stamps.iter().all(|(path, known)| stamp(path) == *known);
        self.project
            .read
            .log
            .files()
            .into_iter()
            .for_each(|path| _ = stamps.entry(path).or_insert_with_key(|path| stamp(path)));
        is_current
    }

    pub fn whole_of(&self, document: &Document) -> Option<PathBuf> {
        let path = document.real_path.as_ref().filter(|_| self.project.follows_inclusions())?;
        locked(&self.wholes)
            .get_or_insert_with(|| self.project.parts(&self.folder).into_iter().collect())
            .get(path)
            .cloned()
    }
}

pub(super) struct Workspace {
    pub folders: Vec<PathBuf>,
    pub unit: Unit,
    /// Its files have the open texts.
    pub read: ReadOptions,
    texts: OpenTexts,
    documents: Mutex<BTreeMap<String, Arc<Document>>>,
    /// By the path of their `sire.yaml`.
    projects: Mutex<HashMap<Option<PathBuf>, Arc<OpenProject>>>,
}

impl Workspace {
    pub fn new(folders: Vec<PathBuf>, unit: Unit, read: &ReadOptions) -> Workspace {
        let texts = OpenTexts::default();
        let read = ReadOptions { files: read.files.overlaid(Arc::clone(&texts)), threads: 1, ..read.clone() };
        Workspace { folders, unit, read, texts, documents: Mutex::default(), projects: Mutex::default() }
    }

    pub fn document(&self, uri: &str) -> Option<Arc<Document>> {
        locked(&self.documents).get(uri).cloned()
    }

    pub fn uris(&self) -> Vec<String> {
        locked(&self.documents).keys().cloned().collect()
    }

    /// Puts in a new version, or with `None` closes the document. Returns whether other documents may depend on it.
    pub fn set(&self, uri: &str, document: Option<Document>) -> bool {
        let new = document.map(Arc::new);
        let old = match &new {
            Some(new) => locked(&self.documents).insert(uri.into(), Arc::clone(new)),
            None => locked(&self.documents).remove(uri),
        };
        let Some((changed, path)) = new.as_ref().or(old.as_ref()).and_then(|own| Some((own, own.real_path.as_ref()?)))
        else {
            return false;
        };
        let mut texts = self.texts.write().unwrap_or_else(PoisonError::into_inner);
        match &new {
            Some(new) => texts.insert(path.clone(), Arc::clone(&new.content.text)),
            None => texts.remove(path),
        };
        drop(texts);
        let projects: Vec<Arc<OpenProject>> = locked(&self.projects).values().cloned().collect();
        let is_it = |file: &PathBuf| file.file_name() == path.file_name() && self.read.identity(file) == *path;
        let is_loaded = || projects.iter().any(|open| open.project.read.log.files().iter().any(is_it));
        if !matches!(changed.language, Language::Xml | Language::Unknown) || is_loaded() {
            self.forget_projects();
            return true;
        }
        let references = |own: &Option<Arc<Document>>| own.as_ref().map(|own| references(own.text()));
        let including: Vec<_> = projects.iter().filter(|open| open.project.follows_inclusions()).collect();
        if !including.is_empty() && references(&old) != references(&new) {
            including.iter().for_each(|open| *locked(&open.wholes) = None);
        }
        !including.is_empty()
    }

    pub fn forget_projects(&self) {
        locked(&self.projects).clear();
    }

    /// The folder of the workspace that holds the document, or else its own.
    pub fn folder_of(&self, document: &Document) -> Option<PathBuf> {
        let Some(path) = &document.path else { return self.folders.first().cloned() };
        let holding =
            self.folders.iter().filter(|folder| path.starts_with(folder)).max_by_key(|folder| folder.as_os_str().len());
        Some(holding.cloned().unwrap_or_else(|| folder_of(path).to_path_buf()))
    }

    /// Its configuration is the nearest one above it.
    pub fn project_of(&self, document: &Document) -> Result<Arc<OpenProject>> {
        let start = document.path.as_deref().and_then(Path::parent).or(self.folders.first().map(PathBuf::as_path));
        let nearest = |name: &str| start?.ancestors().find(|folder| self.read.files.is_file(&folder.join(name)));
        let file = nearest(FILE_NAME).or_else(|| nearest(LOCK_FILE)).map(|folder| folder.join(FILE_NAME));
        let mut projects = locked(&self.projects);
        if let Some(known) = projects.get(&file).filter(|known| known.is_current()) {
            return Ok(Arc::clone(known));
        }
        let watched = file.iter().flat_map(|file| [file.clone(), file.with_file_name(LOCK_FILE)]);
        let stamps = Mutex::new(watched.map(|path| (path.clone(), stamp(&path))).collect());
        let config = match &file {
            Some(file) if self.read.files.is_file(file) => Config::parse(&self.read.input(file).read_text()?, file)?,
            Some(file) => Config::parse("", file)?,
            None => Config::default(),
        };
        let folder = file
            .as_deref()
            .map(|file| folder_of(file).to_path_buf())
            .or_else(|| self.folder_of(document))
            .unwrap_or_default();
        let open = Arc::new(OpenProject {
            project: Project::new(config, &self.read),
            folder,
            stamps,
            wholes: Mutex::default(),
        });
        projects.insert(file, Arc::clone(&open));
        Ok(open)
    }

    /// The URI and the text of a file that the library names.
    pub fn source(&self, file: &str) -> (String, IndexedText) {
        let path = self.read.identity(Path::new(file));
        let open = locked(&self.documents)
            .values()
            .find(|own| own.real_path.as_ref() == Some(&path) || own.uri == file)
            .cloned();
        let (uri, text) = match open {
            Some(open) => (open.uri.clone(), Arc::clone(&open.content.text)),
            None => {
                let input = Some(self.read.input(&path)).filter(|input| input.size().is_some());
                let text = input.and_then(|input| input.read_whole(Flavor::Document, LONGEST_QUOTED).ok());
                (uri_of(&path), text.unwrap_or_default().into())
            }
        };
        (uri, IndexedText::new(text, self.unit))
    }
}

/// The places in a text that may name a file which it includes. While they stay the same, so do its parts.
fn references(text: &str) -> Vec<String> {
    let starts = [":include", "<include", "<!ENTITY"]
        .into_iter()
        .flat_map(|mark| memchr::memmem::find_iter(text.as_bytes(), mark));
    starts.map(|start| text[start..].split('>').next().unwrap_or("").into()).collect()
}
