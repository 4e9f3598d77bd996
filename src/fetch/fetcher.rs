//! Brings each file at the moment when a reader of schemas asks for it. So exactly the files are fetched that a check
//! will read, in every schema language, and even where a DTD puts a name together from entities.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::download::Downloader;
use super::lock::{Entry, Lock, sha256};
use super::{Missing, Options, Report};
use crate::error::{Error, Result};
use crate::source::Place;
use crate::xml::{Supplier, Url, Wanted};

pub(super) struct Fetcher(Mutex<State>);

struct State {
    downloader: Downloader,
    lock: Lock,
    updates: bool,
    is_dry: bool,
    on_request: Box<dyn FnMut(&str) + Send>,
    /// By their paths below the store, whether the files that were asked for are there.
    known: HashMap<PathBuf, bool>,
    /// By their folder below the store, where its files really lie. A reference in one of them is relative to that.
    locations: HashMap<PathBuf, Vec<Url>>,
    report: Report,
}

impl fmt::Debug for Fetcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Fetcher")
    }
}

impl Fetcher {
    pub fn new(folder: &Path, options: &Options, on_request: Box<dyn FnMut(&str) + Send>) -> Result<Fetcher> {
        Ok(Fetcher(Mutex::new(State {
            downloader: Downloader::new(options)?,
            lock: Lock::read(folder)?,
            updates: options.update,
            is_dry: options.dry_run,
            on_request,
            known: HashMap::default(),
            locations: HashMap::default(),
            report: Report::default(),
        })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn finish(&self) -> Result<Report> {
        let mut state = self.state();
        let mut report = std::mem::take(&mut state.report);
        // What is missing may well be what names the others.
        if state.known.values().all(|is_there| *is_there) {
            let unused: Vec<PathBuf> =
                state.lock.entries.keys().filter(|own| !state.known.contains_key(*own)).cloned().collect();
            for stored in unused {
                report.unused.push(state.lock.entries[&stored].url.clone());
                if state.updates && !state.is_dry {
                    let place = Place::file(state.lock.path_of(&stored).to_string_lossy());
                    state.lock.remove(&stored).map_err(|cause| Error::io("cannot be removed", &cause).at(place))?;
                }
            }
        }
        Ok(report)
    }
}

impl Supplier for Fetcher {
    fn keeps_the_store(&self) -> bool {
        true
    }

    fn supply(&self, wanted: &Wanted<'_>) -> Option<PathBuf> {
        let mut state = self.state();
        let Some(url) = Url::parse(wanted.system) else {
            state.refuse_scheme(wanted.system);
            return None;
        };
        let stored = url.stored_path();
        if !state.known.contains_key(&stored) {
            let is_there = state.bring(url, wanted, &stored);
            state.known.insert(stored.clone(), is_there);
        }
        state.known[&stored].then(|| state.lock.path_of(&stored))
    }
}

impl State {
    /// A path or a URN is not for this to bring.
    fn refuse_scheme(&mut self, reference: &str) {
        let is_url = reference.split_once("://").is_some_and(|(scheme, _)| !scheme.eq_ignore_ascii_case("file"));
        if is_url && !self.report.skipped.iter().any(|known| known == reference) {
            self.report.skipped.push(reference.into());
        }
    }

    /// Returns whether the store has it now.
    fn bring(&mut self, mut url: Url, wanted: &Wanted<'_>, stored: &Path) -> bool {
        let mut sources = Vec::new();
        if let Some((folder, written)) = wanted.relative {
            // Which file of the folder refers to it is not known. Most likely it is the last that was brought.
            for source in self.locations.get(folder).into_iter().flatten().rev().filter_map(|base| base.join(written)) {
                sources.extend((!sources.contains(&source)).then_some(source));
            }
        }
        sources.extend(sources.is_empty().then(|| url.clone()));
        url.is_secure = sources[0].is_secure;
        let location = match self.lock.intact(stored).cloned() {
            Some(entry) if self.is_dry || !self.updates => {
                let location = Url::parse(entry.location.as_ref().unwrap_or(&entry.url));
                self.report.kept.push(entry.url);
                location.or(Some(url))
            }
            _ => self.fetch(&url, &sources, stored).unwrap_or_else(|reason| {
                self.report.missing.push(Missing { url: url.to_string(), reason });
                None
            }),
        };
        let folder = stored.parent().unwrap_or(stored);
        location.map(|location| self.locations.entry(folder.into()).or_default().push(location)).is_some()
    }

    /// Where it lies, if it was stored.
    fn fetch(&mut self, url: &Url, sources: &[Url], stored: &Path) -> Result<Option<Url>, String> {
        self.downloader.check_host(&sources[0])?;
        if self.is_dry {
            self.report.wanted.push(url.to_string());
            return Ok(None);
        }
        (self.on_request)(&url.to_string());
        let first = self.downloader.get(&sources[0]);
        let download = sources[1..]
            .iter()
            .fold(first, |so_far, source| so_far.or_else(|reason| self.downloader.get(source).map_err(|_| reason)))?;
        let location = (download.location != *url).then(|| download.location.to_string());
        let entry = Entry { url: url.to_string(), sha256: sha256(&download.bytes), location };
        let entry = match self.lock.entries.get(stored) {
            Some(locked) if locked.sha256 == entry.sha256 && !self.updates => locked.clone(),
            Some(locked) if locked.sha256 != entry.sha256 => {
                self.report.changed.push(entry.url.clone());
                if !self.updates {
                    return Ok(None);
                }
                entry
            }
            _ => entry,
        };
        self.lock.add(stored, entry, &download.bytes).map_err(|cause| format!("it cannot be stored: {cause}"))?;
        self.report.fetched.push(url.to_string());
        Ok(Some(download.location))
    }
}
