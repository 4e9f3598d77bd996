//! What stands outside the root: the XML declaration, the DOCTYPE and white space.

use nom::Offset;

use super::events::Window;
use super::parser::{Parser, Phase};
use super::{declaration, dtd};
use crate::error::Result;
use crate::expr::name::is_space;
use crate::phrase;

impl Parser<'_> {
    /// Returns the length of the white space at `at`. Nothing else may stand there.
    pub(super) fn outside_root(&mut self, window: &Window<'_>, at: usize) -> Result<usize> {
        let rest = &window.text[at..];
        let length = rest.len() - rest.trim_start_matches(is_space).len();
        if length > 0 {
            self.phase = if self.phase == Phase::Start { Phase::Blank } else { self.phase };
            return Ok(length);
        }
        let message = match self.phase {
            Phase::Body => "text is not allowed after the root element; remove it",
            _ if rest.starts_with('\u{FEFF}') => {
                "a byte-order mark may stand only once, at the very start; remove this one"
            }
            Phase::Prolog => "text is not allowed before the root element; remove it",
            _ if rest.starts_with(['{', '[']) => "this looks like JSON, not XML: an XML document begins with `<`",
            _ => "this is not XML: an XML document begins with `<`, and text is not allowed before the root element",
        };
        Err(self.ill_formed(window, at, message))
    }

    pub(super) fn declaration(&mut self, window: &Window<'_>, at: usize, token: &str) -> Result<()> {
        let fault = match declaration::parse(token) {
            _ if self.phase == Phase::Blank => {
                "the XML declaration must be at the very start of the file; remove the blank lines or white space before it"
            }
            Ok(found) if found.version.is_some() => {
                self.standalone = found.standalone == Some(true);
                return Ok(());
            }
            Ok(_) => "the XML declaration must begin with version=\"1.0\"",
            Err(fault) => fault,
        };
        Err(self.ill_formed(window, at, fault))
    }

    pub(super) fn doctype(&mut self, window: &Window<'_>, at: usize) -> Result<Option<usize>> {
        if self.phase == Phase::Body || self.dtd.is_some() {
            return Err(self.ill_formed(window, at, "a DOCTYPE may stand only once, before the root element"));
        }
        let Some(length) = dtd::doctype_length(&window.text[at..]) else { return Ok(None) };
        self.check_size(window, at, length)?;
        let text = &window.text[at..at + length];
        self.html = text.split([' ', '\n', '>']).nth(1).is_some_and(|name| name.eq_ignore_ascii_case("html"));
        let doctype = dtd::doctype(text).map_err(|(offset, error)| self.placed(window, at + offset, error))?;
        let mut place = |subset: &str| self.trail.place(window.buffer, window.text.offset(subset));
        let internal = doctype.internal_subset.map(|subset| (subset, place(subset)));
        self.dtd = Some(self.session.dtd(&self.sandbox, self.standalone, doctype.system, internal)?);
        self.phase = Phase::Prolog;
        Ok(Some(length))
    }

    pub(super) fn begin_root(&mut self, window: &Window<'_>, at: usize, name: &str) -> Result<()> {
        if self.phase == Phase::Body {
            let name = phrase::excerpt(name);
            let message =
                format!("<{name}> is a second root element; a document has one, so wrap them in a common parent");
            return Err(self.ill_formed(window, at, message));
        }
        if self.dtd.is_none() && self.sandbox.dtd.is_some() {
            self.dtd = Some(self.session.dtd(&self.sandbox, self.standalone, None, None)?);
        }
        self.html |= name.eq_ignore_ascii_case("html");
        self.phase = Phase::Body;
        Ok(())
    }
}
