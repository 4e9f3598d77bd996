//! Reads documents from start to end, one at a time or many at once.

use std::sync::{Arc, Mutex, PoisonError};

use super::split;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::parallel;
use crate::xml::dtd::{Dtd, DtdReader, Host, Library};
use crate::xml::events::names::Names;
use crate::xml::events::{Context, Declarations, Sink, Split, Tag};
use crate::xml::input::{Flavor, Input};
use crate::xml::locate::{self, Locator, folder_of};
use crate::xml::options::ReadOptions;
use crate::xml::parse::Parser;

/// Files up to this size are read whole by one thread, beside other files.
const SMALL_FILE: u64 = 1 << 20;

/// One job's reading. Documents share their DTDs, and small ones share tables of names.
pub(crate) struct Session<'a> {
    options: &'a ReadOptions,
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

    pub(super) fn parser(&self, input: &Input, names: Names) -> Parser<'_> {
        let mut parser = Parser::new(&self.library, input, names);
        (parser.uses_fast_lane, parser.host.trusted) = (self.fast_lane, self.trusted);
        parser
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
        let mut decoder = input.decoder(Flavor::Document, Some(self.options))?;
        let mut parser = self.parser(input, names);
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
            1 => self.read(input, sink),
            threads => {
                let parser = self.parser(input, Names::new(&self.options.limits));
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

/// Reads a DTD file on its own, or the DTD of a document. For a document, its root's name comes too.
pub(crate) fn read_dtd(input: &Input, is_document: bool, options: &ReadOptions) -> Result<(Arc<Dtd>, Option<String>)> {
    let options = &ReadOptions { dtd: None, no_dtd: false, ..options.clone() };
    if !is_document {
        let (host, locator) =
            (Host { folder: input.path().map(folder_of), trusted: true, ..Host::default() }, Locator::new(options));
        let mut reader = DtdReader::new(&host, &locator);
        reader.read(locate::load(input, true, true, options)?, true)?;
        return Ok((Arc::new(reader.finish()), None));
    }
    let (dtd, root) = read_prolog(input, options)?;
    let missing = || {
        let message = "this is an XML document with no DOCTYPE, and no XSD or RELAX NG schema; `sire infer` learns a schema from it";
        Error::new(ErrorKind::Usage, message).at(input.place())
    };
    Ok((dtd.ok_or_else(missing)?, Some(root.written)))
}

/// The name of a document's root. The rest is not read.
pub(crate) fn root_name(input: &Input, options: &ReadOptions) -> Result<Name> {
    read_prolog(input, &ReadOptions { dtd: None, no_dtd: false, log: Default::default(), ..options.clone() })
        .map(|(_, root)| root.name)
}

fn read_prolog(input: &Input, options: &ReadOptions) -> Result<(Option<Arc<Dtd>>, Root)> {
    let session = Session::new(options);
    let (mut parser, mut root) = (session.parser(input, Names::new(&options.limits)), RootName(None));
    let (mut decoder, mut buffer) = (input.decoder(Flavor::Document, None)?, String::new());
    loop {
        let more = decoder.fill(&mut buffer);
        let outcome = parser.advance(&mut buffer, more, &mut root);
        if let Some(root) = root.0.take() {
            return Ok((parser.dtd, root));
        }
        outcome?;
    }
}

struct Root {
    name: Name,
    written: String,
}

struct RootName(Option<Root>);

impl Sink for RootName {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let written = context.path().next().map_or("", |name| name);
        self.0.get_or_insert_with(|| Root { name: context.names().name(tag.name).clone(), written: written.into() });
        Ok(())
    }

    fn text(&mut self, _: &str, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }
}
