//! One job's reading, and the loop that takes a file through the parser.

use std::path::Path;
use std::sync::{Arc, Mutex};

use super::salvage::text_source;
use crate::error::Result;
use crate::xml::dtd::Library;
use crate::xml::events::Sink;
use crate::xml::events::names::Names;
use crate::xml::input::Input;
use crate::xml::locate::Locator;
use crate::xml::options::ReadOptions;
use crate::xml::parse::Parser;

/// One job's reading. Documents share their DTDs, and small ones share tables of names.
pub(crate) struct Session<'a> {
    pub options: &'a ReadOptions,
    library: Library<'a>,
    /// Off only in the tests that hold the two lanes equal.
    pub(super) fast_lane: bool,
    trusted: bool,
    pub(super) idle_names: Mutex<Vec<Names>>,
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
    pub(crate) fn trusting(options: &'a ReadOptions) -> Session<'a> {
        Session { trusted: true, ..Session::new(options) }
    }

    /// With the DTDs of earlier sessions, which had the same options.
    #[cfg(feature = "lsp")]
    pub fn knowing(mut self, dtds: &crate::xml::dtd::KnownDtds) -> Session<'a> {
        self.library.known = dtds.clone();
        self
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

    /// Without XInclude. `home` is the folder of the document that includes this one, if any does.
    pub(super) fn read_plain(
        &self,
        input: &Input,
        names: Names,
        sink: &mut impl Sink,
        home: Option<Arc<Path>>,
    ) -> Result<Names> {
        let mut parser = self.parser(input, names, sink);
        parser.host.home = home;
        let mut source = text_source(input, &mut parser)?;
        let mut buffer = String::new();
        loop {
            // A token that fills the buffer is scanned again each time, so let the buffer double first.
            let wanted = buffer.len() * 2;
            let mut more = source.fill(&mut buffer);
            while more == Ok(true) && buffer.len() < wanted.min(parser.limits.tag_size.saturating_add(1)) {
                more = source.fill(&mut buffer);
            }
            if !parser.advance(&mut buffer, more, sink)? {
                return Ok(parser.trail.names);
            }
        }
    }
}
