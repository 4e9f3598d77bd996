//! The files that schemas and documents may refer to: those on the disk, or a set in memory.

use super::archive::{Archive, Member};
use std::collections::BTreeMap;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

trait FileSystem: Send + Sync + RefUnwindSafe {
    /// The one name of a file or folder, however it was reached. `None` if it is not there.
    fn real_path(&self, path: &Path) -> Option<PathBuf>;

    fn exists(&self, path: &Path) -> bool;

    fn is_file(&self, path: &Path) -> bool;

    /// Whether it is a folder, and no link to one.
    fn is_plain_folder(&self, path: &Path) -> bool;

    fn content(&self, path: &Path) -> Content;
}

/// How to get at the bytes of a file.
pub(crate) enum Content {
    OnDisk,
    Held(Arc<[u8]>),
    /// Already decoded, whatever encoding it declares.
    Text(Arc<str>),
    Archived(Member),
    Missing,
}

/// With the files in its zip archives.
struct Disk;

impl FileSystem for Disk {
    fn real_path(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize().ok().or_else(|| Archive::holding(path).and_then(|(archive, name)| archive.real_path(&name)))
    }

    fn exists(&self, path: &Path) -> bool {
        path.exists() || self.real_path(path).is_some()
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file() || matches!(self.content(path), Content::Archived(_))
    }

    fn is_plain_folder(&self, path: &Path) -> bool {
        path.symlink_metadata().is_ok_and(|found| found.is_dir())
    }

    fn content(&self, path: &Path) -> Content {
        let Some((archive, name)) = Archive::holding(path) else { return Content::OnDisk };
        archive.member(&name).map_or(Content::Missing, Content::Archived)
    }
}

/// By paths that begin at the root and have no `.` or `..`.
struct Memory(BTreeMap<PathBuf, Arc<[u8]>>);

fn rooted(path: &Path) -> PathBuf {
    let mut plain = PathBuf::from("/");
    for component in path.components() {
        match component {
            Component::Normal(name) => plain.push(name),
            Component::ParentDir => _ = plain.pop(),
            _ => {}
        }
    }
    plain
}

impl FileSystem for Memory {
    fn real_path(&self, path: &Path) -> Option<PathBuf> {
        let path = rooted(path);
        let (first, _) = self.0.range(path.clone()..).next()?;
        first.starts_with(&path).then_some(path)
    }

    fn exists(&self, path: &Path) -> bool {
        self.real_path(path).is_some()
    }

    fn is_file(&self, path: &Path) -> bool {
        self.0.contains_key(&rooted(path))
    }

    fn is_plain_folder(&self, path: &Path) -> bool {
        self.real_path(path).is_some() && !self.is_file(path)
    }

    fn content(&self, path: &Path) -> Content {
        self.0.get(&rooted(path)).cloned().map_or(Content::Missing, Content::Held)
    }
}

/// The texts that an editor holds, by their real paths. They change while schemas that have read them are in use.
pub(crate) type OpenTexts = Arc<RwLock<BTreeMap<PathBuf, Arc<str>>>>;

/// Open texts in the place of their files, which need not be saved yet.
struct Overlay {
    texts: OpenTexts,
    below: Files,
}

impl Overlay {
    fn find(&self, path: &Path) -> Option<(PathBuf, Arc<str>)> {
        let real = self.below.real_path_or_planned(path)?;
        let text = Arc::clone(self.texts.read().unwrap_or_else(PoisonError::into_inner).get(&real)?);
        Some((real, text))
    }
}

impl FileSystem for Overlay {
    fn real_path(&self, path: &Path) -> Option<PathBuf> {
        self.below.real_path(path).or_else(|| Some(self.find(path)?.0))
    }

    fn exists(&self, path: &Path) -> bool {
        self.below.exists(path) || self.find(path).is_some()
    }

    fn is_file(&self, path: &Path) -> bool {
        self.below.is_file(path) || self.find(path).is_some()
    }

    fn is_plain_folder(&self, path: &Path) -> bool {
        self.below.is_plain_folder(path)
    }

    fn content(&self, path: &Path) -> Content {
        self.find(path).map_or_else(|| self.below.content(path), |(_, text)| Content::Text(text))
    }
}

/// Where the parts of schemas, DTDs, entities, inclusions and catalogs are looked for. The default is the disk.
///
/// ```
/// use sire::{Files, ReadOptions, Schema};
///
/// let mut options = ReadOptions::default();
/// options.files = Files::in_memory([
///     ("schemas/main.rnc", "element list { external 'item.rnc'* }"),
///     ("schemas/item.rnc", "element item { text }"),
/// ]);
/// let schema = Schema::load(&options.input("schemas/main.rnc"), &options)?;
/// assert!(schema.to_string().contains("list = item*"));
/// # Ok::<(), sire::Error>(())
/// ```
#[derive(Clone)]
pub struct Files(Arc<dyn FileSystem>);

impl Files {
    /// These files and no others, each with its path and its bytes. The disk is not read.
    pub fn in_memory(files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>) -> Files {
        let held = files.into_iter().map(|(path, bytes)| (rooted(path.as_ref()), bytes.as_ref().into()));
        Files(Arc::new(Memory(held.collect())))
    }

    pub(crate) fn real_path(&self, path: &Path) -> Option<PathBuf> {
        self.0.real_path(path)
    }

    #[cfg_attr(not(feature = "lsp"), allow(dead_code))]
    pub(crate) fn overlaid(&self, texts: OpenTexts) -> Files {
        Files(Arc::new(Overlay { texts, below: self.clone() }))
    }

    /// The real path that the file has, or will have once it is saved.
    pub(crate) fn real_path_or_planned(&self, path: &Path) -> Option<PathBuf> {
        self.real_path(path).or_else(|| {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            Some(self.real_path(folder)?.join(path.file_name()?))
        })
    }

    /// What tells the file from others: its real path if it has one.
    pub(crate) fn identity(&self, path: &Path) -> PathBuf {
        self.real_path(path).unwrap_or_else(|| path.to_owned())
    }

    pub(crate) fn exists(&self, path: &Path) -> bool {
        self.0.exists(path)
    }

    pub(crate) fn is_file(&self, path: &Path) -> bool {
        self.0.is_file(path)
    }

    pub(crate) fn is_plain_folder(&self, path: &Path) -> bool {
        self.0.is_plain_folder(path)
    }

    pub(crate) fn content(&self, path: &Path) -> Content {
        self.0.content(path)
    }
}

impl Default for Files {
    fn default() -> Files {
        Files(Arc::new(Disk))
    }
}

impl fmt::Debug for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Files")
    }
}
