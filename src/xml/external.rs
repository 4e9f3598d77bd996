//! Reads external DTDs and entities: never from the network, and only from the folders that the user implied.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::declaration::{self, begins_with_declaration};
use super::decode::Flavor;
use super::input::Input;
use crate::error::{Error, Place, Position, Result};
use crate::limits::Limits;

/// A system identifier, and the folder of the file that it stood in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Location {
    pub system: String,
    pub base: Option<Arc<Path>>,
}

/// The folders from which, and from below which, files may be read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Sandbox {
    pub document_folder: Option<Arc<Path>>,
    /// The file given as `--dtd`.
    pub dtd: Option<Arc<Path>>,
}

pub(super) fn folder_of(file: &Path) -> Arc<Path> {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
}

impl Sandbox {
    /// The file that `location` stands for, or why it cannot be had.
    pub fn resolve(&self, location: &Location) -> Result<PathBuf, &'static str> {
        let system = location.system.as_str();
        let local = system.strip_prefix("file://").or(system.strip_prefix("file:")).unwrap_or(system);
        let has_scheme = local.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
        if has_scheme || local.starts_with("//") || local.starts_with("\\\\") {
            return Err("sire never uses the network");
        }
        let base = location.base.as_ref().ok_or("the document is not a file, so it has no folder to look in")?;
        let path = base.join(&*percent_encoding::percent_decode_str(local).decode_utf8_lossy());
        // Links are followed before the check, so that they cannot lead out.
        let real = path.canonicalize().map_err(|_| "there is no such file")?;
        let folders = self.document_folder.iter().cloned().chain(self.dtd.as_deref().map(folder_of));
        if !folders.filter_map(|folder| folder.canonicalize().ok()).any(|folder| real.starts_with(folder)) {
            return Err("it lies outside the document's folder");
        }
        if real.is_file() { Ok(path) } else { Err("it is not a regular file") }
    }
}

/// An external entity's text after its text declaration.
#[derive(Clone, Debug)]
pub(super) struct Loaded {
    pub text: Arc<str>,
    /// Where `text` begins.
    pub place: Place,
    pub folder: Option<Arc<Path>>,
}

pub(super) fn load(input: &Input, limits: &Limits) -> Result<Loaded> {
    let text = input.read_whole(Flavor::Document, limits.tag_size)?;
    let fault = |message: &str| Error::ill_formed(message).at(Place::at(input.name(), Position::START));
    let mut length = 0;
    if begins_with_declaration(&text) {
        let found = declaration::parse(&text).map_err(fault)?;
        if found.encoding.is_none() || found.standalone.is_some() {
            return Err(fault(
                "the declaration of a DTD or an external entity needs an encoding, and has no standalone",
            ));
        }
        if found.version == Some("1.1") {
            return Err(fault("an XML 1.0 document cannot use an XML 1.1 entity"));
        }
        length = found.length;
    }
    let place = Place::at(input.name(), Position::START.after(&text.as_bytes()[..length]));
    Ok(Loaded { text: text[length..].into(), place, folder: input.path().map(folder_of) })
}
