//! Reads documents from start to end, one at a time or many at once.

use std::sync::{Arc, Mutex, PoisonError};

use super::ReadOptions;
use super::decode::Flavor;
use super::dtd::{Dtd, DtdReader};
use super::events::{Sink, Split};
use super::external::{self, Sandbox, folder_of};
use super::input::Input;
use super::names::{Declarations, Names};
use super::parser::Parser;
use super::split;
use crate::error::{Error, Place, Result};
use crate::limits::Limits;
use crate::parallel;

/// Files up to this size are read whole by one thread, beside other files.
const SMALL_FILE: u64 = 1 << 20;
const CACHED_DTDS: usize = 16;

type DtdKey = (Sandbox, bool, Option<String>);

/// One job's reading. Documents that name the same DTD share one parse of it, and small ones share tables of names.
pub(crate) struct Session<'a> {
    pub options: &'a ReadOptions,
    /// Off only in the tests that hold the two lanes equal.
    pub(super) fast_lane: bool,
    pub(super) no_dtd: Dtd,
    dtds: Mutex<foldhash::HashMap<DtdKey, Arc<Dtd>>>,
    idle_names: Mutex<Vec<Names>>,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a ReadOptions) -> Session<'a> {
        Session {
            options,
            fast_lane: true,
            no_dtd: Dtd::default(),
            dtds: Mutex::default(),
            idle_names: Mutex::default(),
        }
    }

    pub(super) fn parser<'s>(&'s self, input: &'s Input, names: Names) -> Parser<'s> {
        let sandbox =
            Sandbox { document_folder: input.path().map(folder_of), dtd: self.options.dtd.as_deref().map(Arc::from) };
        Parser::new(self, input.name(), sandbox, names)
    }

    /// Reads one document on this thread.
    pub fn read(&self, input: &Input, sink: &mut impl Sink) -> Result<Declarations> {
        self.read_with(input, Names::new(&self.options.limits), sink).map(|names| names.declarations())
    }

    /// As [`Session::read`], but faster for one of many. The names of earlier documents count against the limit, so
    /// an error is not the last word.
    pub fn read_small(&self, input: &Input, sink: &mut impl Sink) -> Result<Declarations> {
        let idle = || self.idle_names.lock().unwrap_or_else(PoisonError::into_inner);
        let names = idle().pop();
        let names = self.read_with(input, names.unwrap_or_else(|| Names::new(&self.options.limits)), sink)?;
        let (declarations, recycled) = (names.declarations(), names.recycled());
        idle().extend(recycled);
        Ok(declarations)
    }

    fn read_with(&self, input: &Input, names: Names, sink: &mut impl Sink) -> Result<Names> {
        let mut decoder = input.decoder(Flavor::Document, self.options.progress.clone())?;
        let mut parser = self.parser(input, names);
        let mut buffer = String::new();
        loop {
            // A token that fills the buffer is scanned again each time, so let the buffer double first.
            let wanted = buffer.len() * 2;
            let mut more = decoder.fill(&mut buffer);
            while more == Ok(true) && buffer.len() < wanted.min(parser.limits.tag_size.saturating_add(1)) {
                more = decoder.fill(&mut buffer);
            }
            if !feed(&mut parser, &mut buffer, more, sink)? {
                return Ok(parser.trail.names);
            }
        }
    }

    /// As [`Session::read`], but with all the threads.
    pub fn read_split(&self, input: &Input, sink: &mut impl Split) -> Result<Declarations> {
        match self.options.thread_count() {
            1 => self.read(input, sink),
            threads => split::read(self, input, threads, split::PIECE_SIZE, sink),
        }
    }

    /// Runs `small` on the small inputs in parallel, and gives every input its turn on this thread, in order. The
    /// turn gets `None` for a file that is worth splitting among the threads, whose size is unknown, or on which `small`
    /// gave up.
    pub fn each<T: Send, E>(
        &self,
        inputs: &[Input],
        small: impl Fn(&Input) -> Option<T> + Sync,
        mut turn: impl FnMut(&Input, Option<T>) -> Result<(), E>,
    ) -> Result<(), E> {
        let threads = self.options.thread_count();
        let is_packed = |input: &Input| input.name().ends_with(".gz");
        let is_small = |input: &Input| {
            inputs.len() > 1
                && input.size().is_some_and(|size| size <= SMALL_FILE / if is_packed(input) { 8 } else { 1 })
        };
        let work = |input: &Input| is_small(input).then(|| small(input)).flatten();
        parallel::for_each_in_order(inputs, threads, work, &mut turn)
    }

    pub(super) fn dtd(
        &self,
        sandbox: &Sandbox,
        standalone: bool,
        system: Option<&str>,
        internal: Option<(&str, Place)>,
    ) -> Result<Arc<Dtd>> {
        let cache = || self.dtds.lock().unwrap_or_else(PoisonError::into_inner);
        let key = internal.is_none().then(|| (sandbox.clone(), standalone, system.map(String::from)));
        if let Some(known) = key.as_ref().and_then(|key| cache().get(key).cloned()) {
            return Ok(known);
        }
        let mut reader = DtdReader::new(sandbox, &self.options.limits, standalone);
        if let Some((text, place)) = internal {
            reader.read_internal_subset(text, place)?;
        }
        reader.read_external_subset(system)?;
        let dtd = Arc::new(reader.finish());
        if let Some(key) = key {
            let mut cache = cache();
            if cache.len() >= CACHED_DTDS {
                cache.clear();
            }
            cache.insert(key, Arc::clone(&dtd));
        }
        Ok(dtd)
    }
}

/// Parses `buffer`, leaves its unfinished end in it, and says whether to go on. `more` is what the decoder said.
pub(super) fn feed(
    parser: &mut Parser<'_>,
    buffer: &mut String,
    more: Result<bool>,
    sink: &mut impl Sink,
) -> Result<bool> {
    let used = parser.feed(buffer, more == Ok(false), sink)?;
    buffer.drain(..used);
    more.map_err(|error: Error| {
        error.at(Place::at(&*parser.trail.file, parser.trail.origin().after(buffer.as_bytes())))
    })
}

/// Reads a DTD file on its own.
pub(crate) fn read_dtd(input: &Input, limits: &Limits) -> Result<Dtd> {
    let sandbox = Sandbox { document_folder: input.path().map(folder_of), dtd: None };
    let mut reader = DtdReader::new(&sandbox, limits, false);
    reader.read(external::load(input, limits)?, true)?;
    Ok(reader.finish())
}
