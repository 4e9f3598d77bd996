//! References in content.

use std::sync::Arc;

use super::parser::Parser;
use super::validity::Markup;
use crate::code::Code;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::is_space;
use crate::xml::dtd::reference::{self, Reference};
use crate::xml::dtd::{Entity, EntityValue};
use crate::xml::events::{Context, Sink, Window};
use crate::xml::locate::{self, Location};

impl Parser<'_> {
    /// Expands the reference at `at` and returns its length, or `None` if the window ends inside it.
    pub(crate) fn reference(&mut self, window: &Window<'_>, at: usize, sink: &mut dyn Sink) -> Result<Option<usize>> {
        let scanned =
            reference::scan(&window.text[at..], self.host.xml11).map_err(|error| self.placed(window, at, error))?;
        let Some((reference, length)) = scanned else { return Ok(None) };
        self.check_size(window, at, length)?;
        // All that the reference stands for is placed at the reference.
        let pinned = Window { reference: Some(window.offset(at)), complete: true, ..*window };
        match reference {
            _ if !self.is_validating() => {}
            Reference::Character(character) if is_space(character) => self.check_data(window, at, " ", sink),
            Reference::Entity(_) => self.check_markup(window, at, Markup::Entity, sink),
            _ => {}
        }
        match reference {
            Reference::Character(character) | Reference::Predefined(character) => {
                self.emit_text(&Window { escaped: true, ..pinned }, 0, character.encode_utf8(&mut [0; 4]), sink)
            }
            Reference::Entity(name) => self.expand(&pinned, name, sink).map_err(|error| self.placed(window, at, error)),
        }?;
        Ok(Some(length))
    }

    fn expand(&mut self, pinned: &Window<'_>, name: &str, mut sink: &mut dyn Sink) -> Result<()> {
        let offset = pinned.offset(0);
        let (name, text) = match self
            .dtd
            .as_deref()
            .unwrap_or(&self.library.no_dtd)
            .entity(name, self.library.skips(&self.trail.file))?
        {
            None if self.is_validating() => {
                self.invalid(pinned, 0, Code::UndeclaredEntity, format!("the entity `&{name};` is not declared"), sink);
                return Ok(());
            }
            None => return self.emit_text(pinned, 0, &format!("&{name};"), sink),
            Some(Entity { value: EntityValue::Plain(text), .. }) => {
                self.expansion.charge(text.len(), offset, &self.limits)?;
                return sink.text(text, &mut Context { trail: &mut self.trail, window: pinned, at: 0 });
            }
            Some(Entity { name, value: EntityValue::Markup(text), .. }) => (Arc::clone(name), Arc::clone(text)),
            Some(Entity { name, value: EntityValue::External(location), .. }) => {
                let (name, location) = (Arc::clone(name), location.clone());
                let text = self.external_entity(&name, location)?;
                (name, text)
            }
            Some(Entity { value: EntityValue::Unparsed, .. }) => return Ok(()),
        };
        self.expansion.charge(text.len(), offset, &self.limits)?;
        self.expansion.enter(&name, &self.limits)?;
        let depth = self.depth();
        let outer_floor = std::mem::replace(&mut self.floor, depth);
        let window = Window { text: &text, ..*pinned };
        self.parse(&window, &mut sink)?;
        if self.depth() > depth
            && let Some((open, _)) = self.innermost(pinned)
        {
            return Err(Error::ill_formed(format!("the entity `&{name};` opens <{open}> and does not close it")));
        }
        self.floor = outer_floor;
        self.expansion.leave();
        Ok(())
    }

    fn external_entity(&mut self, name: &str, location: Location) -> Result<Arc<str>> {
        if let Some(loaded) = self.loaded.get(&location) {
            return Ok(Arc::clone(&loaded.text));
        }
        let refused = |reason: &dyn std::fmt::Display| {
            Error::new(
                ErrorKind::Io,
                format!("the external entity `&{name};` (`{}`) was not read: {reason}", location.system),
            )
        };
        // A part that is read on speculation gives up here, so that each file is read and counted once.
        let locator = &self.library.locator;
        if !locator.options.external_entities || self.forked {
            return Err(refused(&"if you trust the document, allow that with --external-entities"));
        }
        let found = locator.resolve(&location, self.host.reach())?.map_err(|reason| refused(&reason))?;
        let loaded = locate::load(&locator.options.input(found.path), found.trusted, self.host.xml11, locator.options)?;
        self.expansion.read += loaded.text.len() as u64;
        Ok(Arc::clone(&self.loaded.entry(location).or_insert(loaded).text))
    }
}
