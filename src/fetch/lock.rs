//! `sire.lock`, and the files that it speaks of. Each is replaced whole or not at all.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::check::{LOCK_FILE, STORE};
use crate::error::{Error, ErrorKind, Result};
use crate::source::{Place, Position};
use crate::xml::{Input, Url, folder_of};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written<Files> {
    version: u32,
    files: Files,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    pub url: String,
    pub sha256: String,
    /// Where its redirects have led, which its references are relative to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<String>,
}

pub(super) struct Lock {
    /// The one that holds the lock file.
    folder: PathBuf,
    /// By their paths below the store.
    pub entries: BTreeMap<PathBuf, Entry>,
}

pub(super) fn sha256(bytes: &[u8]) -> String {
    data_encoding::HEXLOWER.encode(ring::digest::digest(&ring::digest::SHA256, bytes).as_ref())
}

impl Lock {
    pub fn read(folder: &Path) -> Result<Lock> {
        let (path, mut entries) = (folder.join(LOCK_FILE), BTreeMap::new());
        if path.symlink_metadata().is_err() {
            return Ok(Lock { folder: folder.into(), entries });
        }
        let input = Input::file(&path);
        let wrong = |message: String| Error::new(ErrorKind::Syntax, message).at(input.place());
        if !path.is_file() {
            return Err(wrong("this is not a regular file".into()));
        }
        let text = input.read_text()?;
        let unparsed = |cause: serde_json::Error| {
            let position = Position { line: cause.line().max(1) as u64, column: cause.column().max(1) as u64 };
            let message =
                cause.to_string().replacen(&format!(" at line {} column {}", cause.line(), cause.column()), "", 1);
            Error::new(ErrorKind::Syntax, format!("this is no lock file: {message}"))
                .at(Place::at(input.name(), position))
        };
        let Versioned { version } = serde_json::from_str(&text).map_err(unparsed)?;
        if version != VERSION {
            return Err(wrong(format!(
                "this lock file has version {version}, and this release of sire reads version {VERSION}"
            )));
        }
        for entry in serde_json::from_str::<Written<Vec<Entry>>>(&text).map_err(unparsed)?.files {
            let url =
                Url::parse(&entry.url).ok_or_else(|| wrong(format!("`{}` is no http or https URL", entry.url)))?;
            entries.insert(url.stored_path(), entry);
        }
        Ok(Lock { folder: folder.into(), entries })
    }

    pub fn path_of(&self, stored: &Path) -> PathBuf {
        self.folder.join(STORE).join(stored)
    }

    /// The entry, if the store has just what that says.
    pub fn intact(&self, stored: &Path) -> Option<&Entry> {
        let path = self.path_of(stored);
        self.entries
            .get(stored)
            .filter(|entry| path.is_file() && fs::read(&path).is_ok_and(|bytes| sha256(&bytes) == entry.sha256))
    }

    /// The lock file comes first, so that a run that is stopped leaves no file in the store that it does not list.
    pub fn add(&mut self, stored: &Path, entry: Entry, bytes: &[u8]) -> io::Result<()> {
        self.refuse_links(stored)?;
        let path = self.path_of(stored);
        fs::create_dir_all(folder_of(&path))?;
        if self.entries.insert(stored.into(), entry.clone()) != Some(entry) {
            self.write()?;
        }
        replace(&path, bytes)
    }

    pub fn remove(&mut self, stored: &Path) -> io::Result<()> {
        self.refuse_links(stored)?;
        match fs::remove_file(self.path_of(stored)) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
            _ => _ = self.entries.remove(stored),
        }
        self.write()
    }

    /// A repository can bring links, and a document would then choose what is written where they lead.
    fn refuse_links(&self, stored: &Path) -> io::Result<()> {
        let below = Path::new(STORE).join(stored);
        let mut folders =
            below.ancestors().skip(1).filter(|own| !own.as_os_str().is_empty()).map(|own| self.folder.join(own));
        match folders.find(|folder| folder.is_symlink()) {
            Some(link) => Err(io::Error::other(format!("{} is a symbolic link", link.display()))),
            None => Ok(()),
        }
    }

    fn write(&self) -> io::Result<()> {
        let written = Written { version: VERSION, files: Vec::from_iter(self.entries.values()) };
        replace(&self.folder.join(LOCK_FILE), (serde_json::to_string_pretty(&written)? + "\n").as_bytes())
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut temporary =
        tempfile::Builder::new().prefix(".sire-").make_in(folder_of(path), |own| File::create_new(own))?;
    temporary.as_file_mut().write_all(bytes)?;
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}
