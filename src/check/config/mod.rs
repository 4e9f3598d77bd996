//! `sire.yaml`: `written` reads it, `patterns` finds its entries for a path, and `ignored` knows what git ignores.

mod ignored;
mod patterns;
mod written;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;
use ignored::Ignored;
use patterns::{Patterns, without_dots};
use written::{MissingSchemas, Text, WrittenEntry};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::source::{Place, Position};
use crate::xml::{Found, Input, Mapping, ReadOptions, folder_of};

pub(crate) const FILE_NAME: &str = "sire.yaml";
/// These lie beside it.
pub(crate) const LOCK_FILE: &str = "sire.lock";
pub(crate) const STORE: &str = ".sire/fetched";

/// What `sire.yaml` says: which files are checked, by which schemas, and how they are read. The default says nothing.
#[derive(Clone, Debug, Default)]
pub struct Config {
    /// The folder that it lies in, as it was reached and as a real path.
    pub(crate) folder: PathBuf,
    real_folder: PathBuf,
    source: Source,
    pub(super) entries: Vec<Entry>,
    by_files: Patterns,
    /// The entries without `files`, by each of their roots, or else by their namespace.
    by_root: HashMap<String, Vec<usize>>,
    by_namespace: HashMap<String, Vec<usize>>,
    excluded: Patterns,
    follows_gitignore: bool,
    pub(super) checks_schemas: bool,
    pub(super) warns_of_missing: bool,
    reading: Reading,
}

/// What it adds to the [`ReadOptions`].
#[derive(Clone, Debug, Default)]
struct Reading {
    catalogs: Vec<PathBuf>,
    allowed_folders: Vec<PathBuf>,
    xinclude: bool,
    external_entities: bool,
    mapping: Mapping,
}

#[derive(Clone, Debug, Default)]
struct Source {
    file: String,
    text: Arc<str>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    namespace: Option<String>,
    roots: Vec<String>,
    /// Paths and URLs, as they are written.
    pub schemas: Vec<String>,
    /// Whether it gives way to a schema that the document names.
    pub is_fallback: bool,
    pub phase: Option<String>,
    pub params: Vec<(String, String)>,
}

impl Source {
    /// The parser keeps no places for values, so this one is looked for in the text, outside comments.
    fn place(&self, value: &str) -> Place {
        let is_content = |at: &usize| !self.text[..*at].rsplit('\n').next().unwrap_or("").contains('#');
        let offset = self.text.match_indices(value).map(|(at, _)| at).take(100).find(is_content).unwrap_or(0);
        Place::at(&self.file, Position::START.after(&self.text.as_bytes()[..offset]))
    }
}

impl Entry {
    /// `written` is the root's name with its prefix.
    pub fn takes(&self, root: &Name, written: &str) -> bool {
        self.namespace.as_deref().is_none_or(|namespace| *namespace == *root.namespace)
            && (self.roots.is_empty() || self.roots.iter().any(|own| **own == *root.local || own == written))
    }
}

impl Config {
    /// The `sire.yaml` in `folder` or the nearest one above. Without one, it has only what `sire fetch` has stored.
    ///
    /// # Errors
    /// As [`Config::read`].
    pub fn find(folder: &Path) -> Result<Config> {
        let levels = folder.canonicalize().map_or(1, |real| real.ancestors().count());
        let start = if folder == Path::new(".") { PathBuf::new() } else { folder.to_owned() };
        let upward = || std::iter::successors(Some(start.clone()), |own| Some(own.join(".."))).take(levels);
        let nearest = |name: &str| upward().find(|own| own.join(name).is_file());
        match (nearest(FILE_NAME), nearest(LOCK_FILE)) {
            (Some(found), _) => Config::read(&found.join(FILE_NAME)),
            (None, Some(found)) => Config::parse("", &found.join(FILE_NAME)),
            (None, None) => Ok(Config { folder: start.clone(), ..Config::default() }),
        }
    }

    /// Reads a file of the form of `sire.yaml`. The paths in it are relative to it.
    ///
    /// # Errors
    /// If it cannot be read or is wrong, or names a catalog or a folder that is not there.
    pub fn read(path: &Path) -> Result<Config> {
        Config::parse(&Input::file(path).read_text()?, path)
    }

    /// Whether a schema that is not to be had is only a warning, as `missing-schemas: warn` says.
    pub fn warns_of_missing_schemas(&self) -> bool {
        self.warns_of_missing
    }

    pub(crate) fn parse(text: &str, path: &Path) -> Result<Config> {
        let source = Source { file: path.to_string_lossy().into(), text: text.into() };
        let written = written::parse(text, &source.file)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let unreadable = |cause| Error::io("cannot be read", &cause).at(Place::file(&source.file));
        let existing = |paths: Vec<String>, noun: &str, exists: fn(&Path) -> bool| -> Result<Vec<PathBuf>> {
            let missing =
                |own: &str| Error::new(ErrorKind::Io, format!("the {noun} {own} is not there")).at(source.place(own));
            paths
                .iter()
                .map(|own| Some(folder.join(own)).filter(|path| exists(path)).ok_or_else(|| missing(own)))
                .collect()
        };
        let prefixes = written.map.into_iter().map(|(Text(prefix), Text(target))| (prefix, folder.join(target)));
        let reading = Reading {
            catalogs: existing(written.catalogs.0, "catalog", Path::is_file)?,
            allowed_folders: existing(written.allow_dirs.0, "folder", Path::is_dir)?,
            xinclude: written.xinclude,
            external_entities: written.external_entities,
            mapping: Mapping {
                prefixes: Arc::new(prefixes.collect()),
                store: Some(folder.join(STORE)),
                supplier: None,
            },
        };
        let mut config = Config {
            folder: folder.into(),
            real_folder: folder_of(path).canonicalize().map_err(unreadable)?,
            follows_gitignore: written.gitignore,
            checks_schemas: written.check_schemas,
            warns_of_missing: written.missing_schemas == MissingSchemas::Warn,
            reading,
            source,
            ..Config::default()
        };
        for pattern in written.exclude.0 {
            config.excluded.add(&config.real_folder, &pattern, 0).map_err(|cause| config.mistake(cause, &pattern))?;
        }
        written.schemas.into_iter().try_for_each(|entry| config.add(entry))?;
        Ok(config)
    }

    fn add(&mut self, written: WrittenEntry) -> Result<()> {
        let WrittenEntry { files, namespace, root, schemas, fallback, phase, params } = written;
        let (number, namespace) = (self.entries.len(), namespace.map(|text| text.0));
        match (&files.0[..], &root.0[..], &namespace) {
            ([], [], None) => {
                let message = "an entry needs `files` or `namespace`, or `root`; `files: \"**\"` takes every document";
                return Err(self.mistake(message.into(), schemas.0.first().map_or("use", String::as_str)));
            }
            ([], [], Some(namespace)) => self.by_namespace.entry(namespace.clone()).or_default().push(number),
            ([], roots, _) => roots.iter().for_each(|own| self.by_root.entry(own.clone()).or_default().push(number)),
            (patterns, ..) => {
                for pattern in patterns {
                    self.by_files
                        .add(&self.real_folder, pattern, number)
                        .map_err(|cause| self.mistake(cause, pattern))?;
                }
            }
        }
        let params = params.into_iter().map(|(Text(name), Text(value))| (name, value)).collect();
        let phase = phase.map(|text| text.0);
        self.entries.push(Entry { namespace, roots: root.0, schemas: schemas.0, is_fallback: fallback, phase, params });
        Ok(())
    }

    fn mistake(&self, message: String, value: &str) -> Error {
        Error::new(ErrorKind::Syntax, message).at(self.place(value))
    }

    pub(super) fn place(&self, value: &str) -> Place {
        self.source.place(value)
    }

    /// As [`Input::find`], without what `exclude` and `gitignore` leave out of folders, and with the schemas in text if
    /// `check-schemas` asks for those. With `filters_named`, a file among `paths` is judged as if it lay in a folder.
    pub fn documents(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>, filters_named: bool) -> Found {
        self.documents_and_files(paths, filters_named, &mut |_| ())
    }

    /// The documents and schemas among the first `most` files and folders below `folder`, without hidden ones.
    #[cfg(feature = "lsp")]
    pub(crate) fn first_documents(&self, folder: &Path, most: usize) -> Vec<Input> {
        let files = ignore::WalkBuilder::new(folder).sort_by_file_name(Ord::cmp).build().take(most).flatten();
        let files =
            files.filter(|entry| entry.file_type().is_some_and(|own| own.is_file())).map(ignore::DirEntry::into_path);
        let mut found = self.documents(files, true);
        found.inputs.append(&mut found.schemas);
        found.inputs
    }

    /// `note` gets every file that is not left out, be it XML or not.
    pub(crate) fn documents_and_files(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        filters_named: bool,
        note: &mut dyn FnMut(&Path),
    ) -> Found {
        let mut ignored = self.follows_gitignore.then(|| Ignored::new(&self.real_folder));
        let (store, mut met_store) = (self.real_folder.join(STORE), false);
        let mut found = Input::find_wanted(paths, filters_named, &mut |path, is_folder| {
            let may_leave_out =
                ignored.is_some() || !self.excluded.is_empty() || path.ends_with(STORE) || filters_named;
            if let Some(absolute) = may_leave_out.then(|| self.absolute(path)).flatten() {
                met_store |= absolute == store;
                // A walk has judged the folders on its way already.
                let judged = absolute.ancestors().zip([is_folder].into_iter().chain(std::iter::repeat(true)));
                let mut judged = judged.take(if filters_named { usize::MAX } else { 1 });
                let is_ignored =
                    ignored.as_mut().is_some_and(|ignored| judged.any(|(own, is_folder)| ignored.has(own, is_folder)));
                if is_ignored
                    || absolute.starts_with(&store)
                    || (!is_folder && !self.excluded.fitting(&absolute).is_empty())
                {
                    return false;
                }
            }
            if !is_folder {
                note(path);
            }
            true
        });
        found.left_out -= usize::from(met_store);
        if self.checks_schemas {
            found.passed_over -= found.schemas.len();
            found.inputs.append(&mut found.schemas);
        }
        found
    }

    /// `read` with the catalogs, the folders, the map and the switches that this adds.
    pub(crate) fn applied_to(&self, read: &ReadOptions) -> ReadOptions {
        let own = &self.reading;
        ReadOptions {
            catalogs: [&own.catalogs[..], &read.catalogs].concat(),
            allowed_folders: [&own.allowed_folders[..], &read.allowed_folders].concat(),
            xinclude: own.xinclude || read.xinclude,
            external_entities: own.external_entities || read.external_entities,
            mapping: Mapping {
                store: read.mapping.store.clone().or(own.mapping.store.clone()),
                supplier: read.mapping.supplier.clone(),
                ..own.mapping.clone()
            },
            ..read.clone()
        }
    }

    /// A link may lead to the folder of the configuration by another way.
    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        let plain = without_dots(&std::path::absolute(path).ok()?);
        if plain.starts_with(&self.real_folder) { Some(plain) } else { real(path) }
    }

    /// The numbers of the entries whose `files` take this input, in order.
    pub(super) fn fitting_files(&self, input: &Input) -> Vec<usize> {
        let Some(path) = input.path().filter(|_| !self.by_files.is_empty()) else { return Vec::new() };
        let fitting = |path: Option<PathBuf>| Some(self.by_files.fitting(&path?)).filter(|numbers| !numbers.is_empty());
        // A link may lead to the folder of the configuration by another way.
        let mut numbers = fitting(std::path::absolute(path).ok()).or_else(|| fitting(real(path))).unwrap_or_default();
        numbers.sort_unstable();
        numbers
    }

    /// The numbers of the entries without `files` that may take this root.
    pub(super) fn fitting_root(&self, root: &Name, written: &str) -> impl Iterator<Item = usize> {
        let lists =
            [self.by_root.get(&*root.local), self.by_root.get(written), self.by_namespace.get(&*root.namespace)];
        lists.into_iter().flatten().flatten().copied()
    }
}

/// With the links among its folders followed.
fn real(path: &Path) -> Option<PathBuf> {
    Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?))
}
