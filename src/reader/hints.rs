//! The location hints below a document's root.

use indexmap::IndexMap;
use memchr::memmem;

use super::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::source::FilePosition;
use crate::xml::events::{Context, Sink, Tag};
use crate::xml::input::{Flavor, Input};

/// Each may cost the loading of a schema.
const MOST_HINTS: usize = 1_000;
/// What the names of both hints end in.
const HINT: &str = "chemaLocation";
const INCLUSION: &str = "/XInclude";

/// Each different one, with where it first stands.
pub(crate) type Hints = IndexMap<(Name, String), FilePosition>;

struct Collector(Hints);

impl Session<'_> {
    /// Reads all of the document, so it also fails if that is ill-formed.
    pub fn hints_below_root(&self, input: &Input) -> Result<Hints> {
        let mut collector = Collector(Hints::default());
        self.read(input, &mut collector).map(|_| collector.0)
    }

    /// A search of the text, which spares most documents a second parsing. The root has `on_root` hints.
    pub fn may_have_hints_below_root(&self, input: &Input, on_root: usize) -> Result<bool> {
        let (mut decoder, mut text, mut found) = (input.decoder(Flavor::Document, None)?, String::new(), 0);
        loop {
            let has_more = decoder.fill(&mut text)?;
            found += memmem::find_iter(text.as_bytes(), HINT).count();
            if found > on_root || (self.options.xinclude && text.contains(INCLUSION)) {
                return Ok(true);
            }
            if !has_more {
                return Ok(false);
            }
            // What is kept is too short to hold a whole name.
            text.drain(..text.ceil_char_boundary(text.len().saturating_sub(HINT.len() - 1)));
        }
    }
}

impl Sink for Collector {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        for attribute in tag.attributes {
            let name = context.names().name(attribute.name);
            if name.is_hint() && context.depth() > 1 {
                let key = (name.clone(), tag.value(attribute).into());
                self.0.entry(key).or_insert_with(|| context.attribute_position(attribute));
            }
        }
        if self.0.len() > MOST_HINTS {
            let message =
                format!("it has more than {MOST_HINTS} different location hints; give its schemas in sire.yaml");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    fn text(&mut self, _: &str, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }
}
