//! Reads documents from start to end, one at a time or many at once.

use std::sync::PoisonError;

use super::session::Session;
use super::{include, split};
use crate::error::Result;
use crate::parallel;
use crate::xml::events::names::Names;
use crate::xml::events::{Declarations, Sink, Split};
use crate::xml::input::Input;

/// Files up to this size are read whole by one thread, beside other files.
const SMALL_FILE: u64 = 1 << 20;
/// A file of this size is not worth asking the system how many threads it has, which takes over a dozen calls.
const TINY_FILE: u64 = 32 << 10;

impl Session<'_> {
    /// Reads one document on this thread.
    pub fn read(&self, input: &Input, sink: &mut impl Sink) -> Result<Declarations> {
        if self.options.xinclude {
            return include::read(self, input, sink);
        }
        self.read_plain(input, Names::new(&self.options.limits), sink, None).map(|names| names.declarations())
    }

    /// As [`Session::read`], a little slower, and without one more copy of the parser.
    pub fn read_dyn(&self, input: &Input, mut sink: &mut dyn Sink) -> Result<Declarations> {
        self.read(input, &mut sink)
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

    /// As [`Session::read`], but with all the threads.
    pub fn read_split(&self, input: &Input, sink: &mut impl Split) -> Result<Declarations> {
        if self.options.threads == 0 && input.size().is_some_and(|size| size <= TINY_FILE) {
            return self.read(input, sink);
        }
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
        let threads = if inputs.len() > 1 { self.options.thread_count() } else { 1 };
        let is_packed = |input: &Input| [".gz", ".bz2"].iter().any(|ending| input.name().ends_with(ending));
        let is_small = |input: &Input| {
            inputs.len() > 1
                && input.size().is_some_and(|size| size <= SMALL_FILE / if is_packed(input) { 8 } else { 1 })
        };
        let work = |input: &Input| is_small(input).then(|| small(input)).flatten();
        parallel::for_each_in_order(inputs, threads, work, &mut turn)
    }
}
