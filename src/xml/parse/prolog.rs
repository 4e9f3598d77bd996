//! What stands outside the root: the XML declaration, the DOCTYPE and white space.

use nom::Offset;

use super::parser::{Parser, Phase};
use crate::code::Code;
use crate::error::{Result, Warning};
use crate::expr::name::is_space;
use crate::phrase;
use crate::xml::dtd::{self, ExternalId};
use crate::xml::events::Window;
use crate::xml::input::{declaration, same_encoding};

impl Parser<'_> {
    /// Returns the length of the white space at `at`. Nothing else may stand there.
    pub(crate) fn outside_root(&mut self, window: &Window<'_>, at: usize) -> Result<usize> {
        let rest = &window.text[at..];
        let length = rest.len() - rest.trim_start_matches(is_space).len();
        if length > 0 {
            self.phase = if self.phase == Phase::Start { Phase::Blank } else { self.phase };
            return Ok(length);
        }
        if self.phase == Phase::Body && self.library.locator.options.concatenated && rest.starts_with('\u{FEFF}') {
            return Ok('\u{FEFF}'.len_utf8());
        }
        let message = match self.phase {
            Phase::Body if rest.starts_with("\u{FEFF}<") => {
                "another document begins here; if the file holds many, use --concatenated"
            }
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

    pub(crate) fn declaration(&mut self, window: &Window<'_>, at: usize, token: &str) -> Result<()> {
        let fault = match declaration::parse(token) {
            _ if self.phase == Phase::Blank => {
                let message = "the XML declaration must be at the very start of the file; remove the blank lines or white space before it";
                return Err(self.ill_formed(window, at, message).coded(Code::MisplacedDeclaration));
            }
            Ok(found)
                if self.earlier_documents > 0
                    && found.encoding.is_some()
                    && !same_encoding(found.encoding, self.encoding.as_deref()) =>
            {
                "this document declares another encoding than the first in the file; convert them all to one"
            }
            Ok(found) if found.version.is_some() => {
                (self.host.standalone, self.host.xml11) =
                    (found.standalone == Some(true), found.version == Some("1.1"));
                if self.earlier_documents == 0 {
                    self.encoding = found.encoding.map(String::from);
                }
                return Ok(());
            }
            Ok(_) => "the XML declaration must begin with version=\"1.0\"",
            Err(fault) => fault,
        };
        Err(self.ill_formed(window, at, fault))
    }

    /// Begins another document in the same file, if that is allowed. `sign` is what shows that one begins.
    pub(super) fn next_document(&mut self, window: &Window<'_>, at: usize, sign: &str) -> Result<()> {
        if !self.library.locator.options.concatenated {
            return Err(self.ill_formed(
                window,
                at,
                format!("{sign}; if the file holds many documents, use --concatenated"),
            ));
        }
        (self.phase, self.dtd, self.trail.dtd, self.html) = (Phase::Start, None, None, false);
        self.doctype_name = None;
        self.has_left_standalone = false;
        (self.host.standalone, self.host.xml11) = (false, false);
        self.earlier_documents += 1;
        self.trail.names.forget_dtd();
        Ok(())
    }

    fn use_dtd(
        &mut self,
        window: &Window<'_>,
        at: usize,
        external: Option<ExternalId>,
        subset: Option<&str>,
    ) -> Result<()> {
        let internal = subset.map(|subset| (subset, self.trail.place(window.buffer, window.text.offset(subset))));
        let given = self.validity.as_ref().and_then(|validity| validity.given.as_ref());
        let dtd = self.library.dtd(&self.host, external, internal, given)?;
        if let Some(gap) = dtd
            .gap
            .as_ref()
            .filter(|gap| gap.is_local() && !self.is_quiet && !self.library.locator.options.skips_unread_entities)
        {
            let cure = if gap.names_its_cure() {
                ""
            } else {
                "; give a copy with --dtd FILE or --catalog FILE, or use --no-dtd"
            };
            let message = format!("the DTD's attribute defaults and entities are missing, since {gap}{cure}");
            self.library
                .locator
                .options
                .log
                .warn(gap.to_string(), Warning::at(Code::MissingSchema, self.trail.place(window.buffer, at), message));
        }
        self.trail.dtd = Some(std::sync::Arc::clone(&dtd));
        self.trail.names.forget_dtd();
        self.dtd = Some(dtd);
        Ok(())
    }

    pub(super) fn doctype(&mut self, window: &Window<'_>, at: usize) -> Result<Option<usize>> {
        if self.phase == Phase::Body && self.depth() == 0 {
            self.next_document(window, at, "a DOCTYPE may stand only once, before the root element")?;
        }
        if self.phase != Phase::Body && self.library.locator.options.no_dtd {
            self.phase = Phase::Prolog;
            return Ok(dtd::skipped_doctype_length(&window.text[at..]));
        }
        if self.phase == Phase::Body || self.dtd.is_some() {
            return Err(self.ill_formed(window, at, "a DOCTYPE may stand only once, before the root element"));
        }
        let Some(length) = dtd::doctype_length(&window.text[at..]) else { return Ok(None) };
        self.check_size(window, at, length)?;
        let text = &window.text[at..at + length];
        self.html = text.split([' ', '\n', '>']).nth(1).is_some_and(|name| name.eq_ignore_ascii_case("html"));
        let doctype = dtd::doctype(text).map_err(|(offset, error)| self.placed(window, at + offset, error))?;
        self.doctype_name = Some(doctype.name.into());
        self.doctype_position = Some(self.trail.locate(window.buffer, at));
        self.use_dtd(window, at, doctype.external, doctype.internal_subset)?;
        self.phase = Phase::Prolog;
        Ok(Some(length))
    }

    pub(crate) fn begin_root(&mut self, window: &Window<'_>, at: usize, name: &str) -> Result<()> {
        if self.phase == Phase::Body {
            let sign = format!(
                "<{}> is a second root element; a document has one, so wrap them in a common parent",
                phrase::excerpt(name)
            );
            self.next_document(window, at, &sign)?;
        }
        let is_given = self.validity.as_ref().is_some_and(|validity| validity.given.is_some());
        if self.dtd.is_none() && (is_given || self.library.locator.options.dtd.is_some()) {
            self.use_dtd(window, at, None, None)?;
        }
        self.html |= name.eq_ignore_ascii_case("html");
        self.phase = Phase::Body;
        Ok(())
    }
}
