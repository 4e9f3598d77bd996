//! Stores the schemas and DTDs that a repository names by URL, so that [`check`](crate::check) finds them offline.
//! Nothing else in this crate uses the network.
//!
//! ```no_run
//! use sire::{ReadOptions, check, fetch};
//!
//! let config = check::Config::find(".".as_ref())?;
//! let mut options = fetch::Options::default();
//! options.dry_run = true;
//! let report = fetch::all(&config, &options, &ReadOptions::default(), |url| eprintln!("fetching {url}"))?;
//! println!("{}", report.wanted.join("\n"));
//! # Ok::<(), sire::Error>(())
//! ```

mod address;
mod content;
mod download;
mod fetcher;
mod http;
mod lock;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use fetcher::Fetcher;

use crate::check::{self, Config, STORE};
use crate::error::Result;
use crate::xml::{Log, Mapping, ReadOptions};

/// How to fetch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Only find out what is wanted: make no connection, and write nothing.
    pub dry_run: bool,
    /// Download everything anew, accept what has changed, and remove what is no longer named.
    pub update: bool,
    /// A URL or a folder, below which `HOST/PATH` is asked for in place of each URL.
    pub mirror: Option<String>,
    /// Hosts that may have a loopback, private or link-local address.
    pub allowed_hosts: Vec<String>,
    /// How long a server may be silent. A whole answer may take four times as long.
    pub timeout: Duration,
    /// The bytes of one file. All together may have 16 times as many.
    pub max_size: u64,
    /// The downloads of one run.
    pub max_files: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            dry_run: false,
            update: false,
            mirror: None,
            allowed_hosts: Vec::new(),
            timeout: Duration::from_secs(15),
            max_size: 32 << 20,
            max_files: 2_000,
        }
    }
}

/// What has become of each URL, in the order in which they were met.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Those that were downloaded and stored.
    pub fetched: Vec<String>,
    /// Those that the store has just as the lock file says.
    pub kept: Vec<String>,
    /// In a dry run, those that the store lacks. What these refer to is not known yet.
    pub wanted: Vec<String>,
    /// Those whose download differs from the lock file. They are stored only under [`Options::update`].
    pub changed: Vec<String>,
    /// Those that cannot be had.
    pub missing: Vec<Missing>,
    /// Those that are no plain http or https URLs, and so are not asked for.
    pub skipped: Vec<String>,
    /// Those in the lock file that nothing names any more. They are removed under [`Options::update`].
    pub unused: Vec<String>,
}

/// A URL that cannot be had.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Missing {
    /// The URL.
    pub url: String,
    /// Why not, for people.
    pub reason: String,
}

/// Fetches what `config` and the documents in its folder name, with all that those include, unless a catalog or the map
/// has it. The files go to `.sire/fetched` in that folder, and their checksums to `sire.lock`. `on_request` gets each URL
/// before its download.
///
/// # Errors
/// If the lock file or the mirror cannot be used. A download that fails is in the report, and does not stop the others.
pub fn all(
    config: &Config,
    options: &Options,
    read: &ReadOptions,
    on_request: impl FnMut(&str) + Send + 'static,
) -> Result<Report> {
    let fetcher = Arc::new(Fetcher::new(&config.folder, options, Box::new(on_request))?);
    let mapping =
        Mapping { store: Some(config.folder.join(STORE)), supplier: Some(fetcher.clone()), ..Mapping::default() };
    let read = ReadOptions { mapping, log: Log::default(), ..read.clone() };
    let folder = if config.folder.as_os_str().is_empty() { Path::new(".") } else { &config.folder };
    let checking = check::Options { config: config.clone(), ..check::Options::default() };
    check::load_all_named(&config.documents([folder], false).inputs, &checking, &read);
    fetcher.finish()
}
