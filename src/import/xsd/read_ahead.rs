//! Parses the files of a schema on several threads, in the order in which the loader will want them.

use std::path::{Path, PathBuf};
use std::thread::Scope;

use foldhash::{HashMap, HashSet};

use super::structure;
use crate::datatype::XsdVersion;
use crate::error::Result;
use crate::reader::tree::Document;
use crate::workers::Workers;
use crate::xml::ReadOptions;

/// Schemas have few files, and starting a thread takes as long as parsing a small one.
const MOST_THREADS: usize = 4;
/// A thread must touch fresh memory for its buffers, which only many files repay.
const FILES_WITHOUT_THREADS: usize = 8;

pub(super) struct Parsed {
    pub document: Document,
    /// Whether its structure is known to be right. Otherwise the loader checks it, so mistakes keep their order.
    pub is_flawless: bool,
}

/// Files are known by their canonical paths.
pub(super) struct ReadAhead<'scope, 'env> {
    options: &'env ReadOptions,
    version: XsdVersion,
    workers: Workers<'scope, 'env, (PathBuf, Result<Parsed>)>,
    orders: usize,
    ordered: HashSet<PathBuf>,
    /// What was ready before the file that was waited for.
    ready: HashMap<PathBuf, Result<Parsed>>,
}

impl<'scope, 'env> ReadAhead<'scope, 'env> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, options: &'env ReadOptions, version: XsdVersion) -> Self {
        ReadAhead {
            options,
            version,
            workers: Workers::new(scope, 1),
            orders: 0,
            ordered: HashSet::default(),
            ready: HashMap::default(),
        }
    }

    pub fn order(&mut self, path: &Path, identity: &Path) {
        if self.ordered.insert(identity.into()) {
            let (options, version, identity) = (self.options, self.version, identity.to_owned());
            let input = options.input(path);
            if self.orders == FILES_WITHOUT_THREADS {
                self.workers.add_threads(options.thread_count().min(MOST_THREADS) - 1);
            }
            self.orders += 1;
            self.workers.add(move || {
                let parsed = Document::read(&input, options)
                    .map(|document| Parsed { is_flawless: structure::is_flawless(&document, version), document });
                (identity, parsed)
            });
        }
    }

    /// A file that failed before is read again.
    pub fn take(&mut self, path: &Path, identity: &Path) -> Result<Parsed> {
        self.order(path, identity);
        self.ordered.remove(identity);
        loop {
            if let Some(parsed) = self.ready.remove(identity) {
                return parsed;
            }
            let (next, parsed) = self.workers.take().expect("the file was ordered");
            self.ready.insert(next, parsed);
        }
    }
}
