//! Reads documents from start to end, one at a time or many at once.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::{include, split};
use crate::error::Result;
use crate::parallel;
use crate::xml::dtd::Library;
use crate::xml::events::names::Names;
use crate::xml::events::{Declarations, Sink, Split};
use crate::xml::input::{Flavor, Input};
use crate::xml::locate::Locator;
use crate::xml::options::ReadOptions;
use crate::xml::parse::Parser;

/// Files up to this size are read whole by one thread, beside other files.
const SMALL_FILE: u64 = 1 << 20;

/// One job's reading. Documents share their DTDs, and small ones share tables of names.
pub(crate) struct Session<'a> {
    pub options: &'a ReadOptions,
    library: Library<'a>,
    /// Off only in the tests that hold the two lanes equal.
    pub(super) fast_lane: bool,
    trusted: bool,
    idle_names: Mutex<Vec<Names>>,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a ReadOptions) -> Session<'a> {
        Session {
            options,
            library: Library::new(options),
            fast_lane: true,
            trusted: false,
            idle_names: Mutex::default(),
        }
    }

    /// For files that the user named as schemas, which may refer to any local file.
    pub(in crate::xml) fn trusting(options: &'a ReadOptions) -> Session<'a> {
        Session { trusted: true, ..Session::new(options) }
    }

    pub fn locator(&self) -> &Locator<'a> {
        &self.library.locator
    }

    pub(super) fn parser(&self, input: &Input, mut names: Names, sink: &impl Sink) -> Parser<'_> {
        let validity = sink.validity();
        names.keep_as_written(validity.is_some());
        let mut parser = Parser::new(&self.library, input, names);
        parser.uses_fast_lane = self.fast_lane;
        parser.host.trusted = self.trusted;
        parser.validity = validity;
        parser
    }

    /// Reads one document on this thread.
    pub fn read(&self, input: &Input, sink: &mut impl Sink) -> Result<Declarations> {
        if self.options.xinclude {
            return include::read(self, input, sink);
        }
        self.read_plain(input, Names::new(&self.options.limits), sink, None).map(|names| names.declarations())
    }

    /// As [`Session::read`], but faster for one of many. The names of earlier documents count against the limit, so
    /// an error is not the last word.
    pub fn read_small(&self, input: &Input, sink: &mut impl Sink) -> Result<Declarations> {
        if self.options.xinclude {
            return self.read(input, sink);
        }
        let idle = || self.idle_names.lock().unwrap_or_else(PoisonError::into_inner);
        let names = idle().pop();
        let names = self.read_plain(input, names.unwrap_or_else(|| Names::new(&self.options.limits)), sink, None)?;
        let (declarations, recycled) = (names.declarations(), names.recycled());
        idle().extend(recycled);
        Ok(declarations)
    }

    /// Without XInclude. `home` is the folder of the document that includes this one, if any does.
    pub(super) fn read_plain(
        &self,
        input: &Input,
        names: Names,
        sink: &mut impl Sink,
        home: Option<Arc<Path>>,
    ) -> Result<Names> {
        let mut decoder = input.decoder(Flavor::Document, Some(self.options))?;
        let mut parser = self.parser(input, names, sink);
        parser.host.home = home;
        let mut buffer = String::new();
        loop {
            // A token that fills the buffer is scanned again each time, so let the buffer double first.
            let wanted = buffer.len() * 2;
            let mut more = decoder.fill(&mut buffer);
            while more == Ok(true) && buffer.len() < wanted.min(parser.limits.tag_size.saturating_add(1)) {
                more = decoder.fill(&mut buffer);
            }
            if !parser.advance(&mut buffer, more, sink)? {
                return Ok(parser.trail.names);
            }
        }
    }

    /// As [`Session::read`], but with all the threads.
    pub fn read_split(&self, input: &Input, sink: &mut impl Split) -> Result<Declarations> {
        match self.options.thread_count() {
            threads if threads == 1 || self.options.xinclude => self.read(input, sink),
            threads => {
                let parser = self.parser(input, Names::new(&self.options.limits), sink);
                split::read(parser, input, threads, split::PIECE_SIZE, sink)
            }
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
}
