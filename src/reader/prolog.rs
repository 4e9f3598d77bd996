//! What a document says before its content: its root, its DTD, and the schemas that it names.

use std::sync::Arc;

use super::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::source::Position;
use crate::xml::dtd::{Dtd, DtdReader, Host};
use crate::xml::events::names::Names;
use crate::xml::events::{Context, Sink, Tag};
use crate::xml::input::{Flavor, Input};
use crate::xml::locate::{self, Locator, folder_of};
use crate::xml::options::ReadOptions;

pub(crate) struct Prolog {
    pub root: Name,
    /// The root's name with its prefix.
    pub written: String,
    pub position: Position,
    /// What follows each `<?xml-model`.
    pub models: Vec<(String, Position)>,
    /// The root's `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation`.
    pub hints: Vec<(Name, String, Position)>,
    pub dtd: Option<Arc<Dtd>>,
    pub doctype: Option<Position>,
}

impl Session<'_> {
    /// Reads up to the root's start tag.
    pub fn prolog(&self, input: &Input) -> Result<Prolog> {
        let mut sink = Collector::default();
        let mut parser = self.parser(input, Names::new(&self.options.limits), &sink);
        parser.is_quiet = true;
        let mut decoder = input.bounded_decoder(Flavor::Document, None, Some(&self.options.limits))?;
        let mut buffer = String::new();
        loop {
            let more = decoder.fill(&mut buffer);
            let outcome = parser.advance(&mut buffer, more, &mut (&mut sink as &mut dyn Sink));
            if let Some(prolog) = sink.found.take() {
                return Ok(Prolog { dtd: parser.dtd, doctype: parser.doctype_position, ..prolog });
            }
            outcome?;
        }
    }
}

/// Reads a DTD file on its own, or the DTD of a document. For a document, its root's name comes too.
pub(crate) fn read_dtd(input: &Input, is_document: bool, options: &ReadOptions) -> Result<(Arc<Dtd>, Option<String>)> {
    let options = &ReadOptions { dtd: None, no_dtd: false, ..options.clone() };
    if !is_document {
        let host = Host { folder: input.path().map(folder_of), trusted: true, ..Host::default() };
        let locator = Locator::new(options);
        let mut reader = DtdReader::new(&host, &locator);
        reader.read(locate::load(input, options.confinement.is_none(), true, options)?, true)?;

        let mut dtd = reader.finish();
        dtd.has_external_subset = true;
        return Ok((Arc::new(dtd), None));
    }
    let Prolog { dtd, written, .. } = Session::new(options).prolog(input)?;
    let missing = || {
        let message = "this is an XML document with no DOCTYPE, and no XSD or RELAX NG schema; `sire infer` learns a schema from it";
        Error::new(ErrorKind::Usage, message).at(input.place())
    };
    Ok((dtd.ok_or_else(missing)?, Some(written)))
}

/// The name of a document's root. The rest is not read.
pub(crate) fn root_name(input: &Input, options: &ReadOptions) -> Result<Name> {
    let options = ReadOptions { dtd: None, no_dtd: false, log: Default::default(), ..options.clone() };
    Session::new(&options).prolog(input).map(|prolog| prolog.root)
}

#[derive(Default)]
struct Collector {
    models: Vec<(String, Position)>,
    found: Option<Prolog>,
}

impl Sink for Collector {
    fn instruction(&mut self, content: &str, context: &mut Context<'_>) {
        if let Some(rest) = content.strip_prefix("xml-model").filter(|rest| rest.starts_with(char::is_whitespace)) {
            self.models.push((rest.into(), context.event_span().start));
        }
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let mut hints = Vec::new();
        for attribute in tag.attributes {
            let name = context.names().name(attribute.name).clone();
            if name.is_hint() {
                hints.push((name, tag.value(attribute).into(), context.attribute_position(attribute).position));
            }
        }
        let written = context.path().next().map_or("", |name| name).into();
        self.found = Some(Prolog {
            root: context.names().name(tag.name).clone(),
            written,
            position: context.element_position().position,
            models: std::mem::take(&mut self.models),
            hints,
            dtd: None,
            doctype: None,
        });
        Err(Error::new(ErrorKind::Usage, "the rest is not needed"))
    }

    fn text(&mut self, _: &str, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }
}
