//! Surveys a repository, and works out the `sire.yaml` with which [`check`](crate::check) is of use there.
//!
//! ```
//! use sire::{ReadOptions, init};
//!
//! let folder = tempfile::tempdir()?;
//! std::fs::write(folder.path().join("cut.xml"), "<a>")?;
//! let setup = init::survey(folder.path(), &init::Options::default(), &ReadOptions::default())?;
//! let [(path, text)] = &setup.files[..] else { panic!("there is nothing to infer") };
//! assert!(path.ends_with("sire.yaml") && text.contains("cut.xml"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bindings;
mod copies;
mod draft;
mod families;
mod inferred;
mod repository;
mod survey;

use std::path::{Path, PathBuf};

use repository::Repository;
use survey::Survey;

use crate::check::FILE_NAME;
use crate::error::{Error, ErrorKind, Result};
use crate::source::Place;
use crate::xml::ReadOptions;

/// What to work out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether to learn a generalized schema for each family of documents that has none.
    pub infer: bool,
}

/// What a survey has come to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// The files to write, with their texts: any inferred schemas, and last `sire.yaml`. None of them exists yet.
    pub files: Vec<(PathBuf, String)>,
    /// What was found, as sentences for people.
    pub findings: Vec<String>,
    /// What to do once the files are written, likewise.
    pub next_steps: Vec<String>,
}

/// Reads all XML in `folder` that git does not ignore. It writes nothing, and does not use the network.
///
/// # Errors
/// If the folder cannot be read, or has a `sire.yaml` already.
pub fn survey(folder: &Path, options: &Options, read: &ReadOptions) -> Result<Setup> {
    let refusal = |path: &Path, message: &str| {
        Err(Error::new(ErrorKind::Usage, message)
            .at(Place::file(path.strip_prefix(".").unwrap_or(path).to_string_lossy())))
    };
    if folder.join(FILE_NAME).symlink_metadata().is_ok() {
        return refusal(
            &folder.join(FILE_NAME),
            "it is there already, and is not overwritten; move it away to begin anew",
        );
    }
    let mut folders =
        Path::new(inferred::FOLDER).ancestors().filter(|own| !own.as_os_str().is_empty()).map(|own| folder.join(own));
    if let Some(other) = folders.find(|own| options.infer && own.symlink_metadata().is_ok_and(|found| !found.is_dir()))
    {
        return refusal(&other, "inferred schemas go here, but this is a file or a symbolic link");
    }
    Survey::run(&Repository::open(folder, read)?, options)
}
