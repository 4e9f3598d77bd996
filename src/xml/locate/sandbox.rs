//! Which files may be read. What the user or a catalog names is trusted, and may refer to any local file. A document
//! reaches only its own folder and those that the user allowed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::catalog::{Catalogs, Listing};
use super::store::Url;
use super::url::local_path;
use crate::error::{Error, Result};
use crate::source::{Files, Place, Position};
use crate::xml::input::declaration::{self, begins_with_declaration};
use crate::xml::input::{Flavor, Input};
use crate::xml::mapping::{Supplier, Wanted};
use crate::xml::options::ReadOptions;

/// A reference to a file, and where it stood.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub system: String,
    pub public: Option<String>,
    /// The folder of the file that it stood in.
    pub base: Option<Arc<Path>>,
    /// Whether that file is trusted.
    pub trusted: bool,
}

pub(crate) struct Located {
    pub path: PathBuf,
    pub trusted: bool,
}

/// Why a file cannot be had.
#[derive(Clone, Debug)]
pub(crate) enum Refusal {
    Remote,
    NoFolder,
    Missing,
    Outside(PathBuf),
    Irregular,
    /// A catalog or a map gives this file for it, which is not there.
    Dangling(PathBuf),
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Refusal::Remote => f.write_str("reading never uses the network, and no --catalog maps it to a local file"),
            Refusal::NoFolder => f.write_str("the input is not a file, so it has no folder to look in"),
            Refusal::Missing => f.write_str("there is no such file"),
            Refusal::Outside(folder) => {
                write!(f, "it lies outside the document's folder; allow it with --allow-dir {}", folder.display())
            }
            Refusal::Dangling(path) => write!(f, "it is mapped to {}, which is not there", path.display()),
            Refusal::Irregular => f.write_str("it is not a regular file"),
        }
    }
}

pub(crate) fn folder_of(file: &Path) -> Arc<Path> {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
}

/// A leading `..` takes a folder off `base`, so that paths do not grow from file to file. It stays after a link, where
/// it leads elsewhere.
fn joined(mut base: &Path, mut path: &Path, files: &Files) -> PathBuf {
    while let (Ok(rest), Some(_), Some(parent)) = (path.strip_prefix(".."), base.file_name(), base.parent())
        && files.is_plain_folder(base)
    {
        (base, path) = (parent, rest);
    }
    base.join(path)
}

/// The folder that references are relative to under an `xml:base`. There is none on another host.
pub(crate) fn rebased(base: Option<&Path>, reference: &str) -> Option<Arc<Path>> {
    let path = local_path(reference)?;
    let folder = if reference.ends_with('/') { &path } else { path.parent().unwrap_or(&path) };
    Some(if folder.is_absolute() { folder.into() } else { base?.join(folder).into() })
}

pub(crate) struct Locator<'a> {
    pub options: &'a ReadOptions,
    catalogs: Catalogs,
    /// Under a confinement: the folders that catalogs have led to, where the parts of those schemas lie.
    listed_folders: Mutex<Vec<Arc<Path>>>,
}

impl<'a> Locator<'a> {
    pub fn new(options: &'a ReadOptions) -> Locator<'a> {
        options.catalogs.iter().chain(&options.dtd).for_each(|named| options.log.add_file(named));
        Locator { options, catalogs: Catalogs::default(), listed_folders: Mutex::default() }
    }

    /// The file that `location` stands for, or why it cannot be had. Fails only if a catalog is broken.
    pub fn resolve(&self, location: &Location, document_folder: Option<&Path>) -> Result<Result<Located, Refusal>> {
        self.find(location, document_folder, None)
    }

    /// The same for a schema, a DTD or a part of one, which a [`Supplier`] may bring.
    pub fn resolve_part(
        &self,
        location: &Location,
        document_folder: Option<&Path>,
    ) -> Result<Result<Located, Refusal>> {
        self.find(location, document_folder, self.options.mapping.supplier.as_deref())
    }

    fn find(
        &self,
        location: &Location,
        document_folder: Option<&Path>,
        supplier: Option<&dyn Supplier>,
    ) -> Result<Result<Located, Refusal>> {
        let store = &self.options.mapping.store;
        // A fetched file refers to others as it did on its server, and so to no local file.
        let origin = store.as_ref().zip(location.base.as_ref()).and_then(|(store, base)| base.strip_prefix(store).ok());
        let url = match origin {
            Some(folder) => Url::of_stored_folder(folder).and_then(|base| base.join(&location.system)),
            None => Url::parse(&location.system),
        };
        let relative = origin.filter(|_| Url::parse(&location.system).is_none()).zip(Some(&*location.system));
        let whole = url.as_ref().filter(|_| relative.is_some()).map(Url::to_string);
        let system = whole.as_deref().unwrap_or(&location.system);
        let local = if origin.is_some() { Err(Refusal::Remote) } else { self.local(location, document_folder) };
        // A file that is there counts for more than its public identifier, and than the map.
        let (public, mapped) = match local {
            Ok(_) => (None, None),
            Err(_) => (location.public.as_deref(), self.options.mapping.mapped(system)),
        };
        let is_file = |path: &PathBuf| self.options.files.is_file(path);
        let stored = store.as_ref().zip(url).map(|(store, url)| store.join(url.stored_path()));
        let stored = stored.filter(|path| is_file(path) && !supplier.is_some_and(Supplier::keeps_the_store));
        let found = match (mapped, stored) {
            (Some(path), _) if is_file(&path) => Ok(self.listed(path)),
            (_, Some(path)) => Ok(Located { path, trusted: false }),
            (mapped, None) => match (self.catalogs.look_up(self.options, system, public, local.is_ok())?, mapped) {
                (Listing::File(path), _) => Ok(self.listed(path)),
                (Listing::Dangling(path), _) | (_, Some(path)) => local.map_err(|_| Refusal::Dangling(path)),
                (Listing::None, None) => local,
            },
        };
        let found = found.or_else(|refusal| {
            let path =
                supplier.and_then(|supplier| supplier.supply(&Wanted { system, public, relative })).ok_or(refusal)?;
            let is_stored = store.as_ref().is_some_and(|store| path.starts_with(store));
            Ok(if is_stored { Located { path, trusted: false } } else { self.listed(path) })
        });
        Ok(found.inspect(|found| self.options.log.add_file(&found.path)))
    }

    /// Whether the catalogs are sound, and give a file for this.
    pub fn is_listed(&self, system: &str, public: Option<&str>) -> bool {
        matches!(self.catalogs.look_up(self.options, system, public, false), Ok(Listing::File(_)))
    }

    /// Whether it lies in the folder of what was fetched.
    pub fn is_stored(&self, path: Option<&Path>) -> bool {
        self.options.mapping.store.as_ref().zip(path).is_some_and(|(store, path)| path.starts_with(store))
    }

    fn listed(&self, path: PathBuf) -> Located {
        if self.options.confinement.is_some() {
            self.listed_folders.lock().unwrap_or_else(PoisonError::into_inner).push(folder_of(&path));
        }
        Located { path, trusted: true }
    }

    fn local(&self, location: &Location, document_folder: Option<&Path>) -> Result<Located, Refusal> {
        let files = &self.options.files;
        let join = |written: &str| match (local_path(written).ok_or(Refusal::Remote)?, &location.base) {
            (path, Some(base)) => Ok(joined(base, &path, files)),
            (path, None) if path.is_absolute() => Ok(path),
            _ => Err(Refusal::NoFolder),
        };
        let mut path = join(&location.system)?;
        // Windows takes a backslash for a slash, and so do the schemas that were written there.
        if location.system.contains('\\') && !files.exists(&path) {
            path = join(&location.system.replace('\\', "/"))?;
        }
        let trusted = location.trusted && self.options.confinement.is_none();
        if trusted && files.is_file(&path) {
            return Ok(Located { path, trusted });
        }
        // Links are followed before the check, so that they cannot lead out.
        let real = files.real_path(&path).ok_or(Refusal::Missing)?;
        let dtd_folder = self.options.dtd.as_deref().filter(|dtd| files.is_file(dtd)).map(folder_of);
        let named = self.options.allowed_folders.iter().map(PathBuf::as_path);
        let listed = self.listed_folders.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let confined =
            self.options.confinement.iter().flatten().map(PathBuf::as_path).chain(listed.iter().map(Arc::as_ref));
        let folders = document_folder.into_iter().chain(dtd_folder.as_deref()).chain(named).chain(confined);
        let mut folders = folders.filter_map(|folder| files.real_path(folder));
        if !trusted && !folders.any(|folder| real.starts_with(folder)) {
            return Err(Refusal::Outside(folder_of(&real).to_path_buf()));
        }
        if files.is_file(&real) { Ok(Located { path, trusted }) } else { Err(Refusal::Irregular) }
    }
}

/// An external entity's text after its text declaration.
#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub text: Arc<str>,
    /// Where `text` begins.
    pub place: Place,
    pub folder: Option<Arc<Path>>,
    pub trusted: bool,
}

/// `xml11` if an XML 1.1 document refers to it.
pub(crate) fn load(input: &Input, trusted: bool, xml11: bool, options: &ReadOptions) -> Result<Loaded> {
    let read = || input.read_whole(Flavor::Document, options.limits.tag_size);
    let text = match input.path().filter(|_| input.size().is_none()) {
        Some(pipe) => options.log.read_once(pipe, read)?,
        None => read()?,
    };
    let fault = |message: &str| Error::ill_formed(message).at(Place::at(input.name(), Position::START));
    let mut length = 0;
    if begins_with_declaration(&text) {
        let found = declaration::parse(&text).map_err(fault)?;
        if found.encoding.is_none() || found.standalone.is_some() {
            return Err(fault(
                "the declaration of a DTD or an external entity needs an encoding, and has no standalone",
            ));
        }
        if found.version == Some("1.1") && !xml11 {
            return Err(fault("an XML 1.0 document cannot use an XML 1.1 entity"));
        }
        length = found.length;
    }
    let place = Place::at(input.name(), Position::START.after(&text.as_bytes()[..length]));
    Ok(Loaded { text: text[length..].into(), place, folder: input.path().map(folder_of), trusted })
}
