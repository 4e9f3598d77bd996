//! The general lane: quick-xml finds each token, and the checks that it leaves out are made here.
//!
//! Few tokens come this way, so it is compiled once for all sinks.

use nom::Offset;
use quick_xml::Reader;
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};

use super::parser::{Parser, Phase};
use super::validity::Markup;
use crate::code::Code;
use crate::error::{Error, Result};
use crate::expr::name::{is_blank, is_name, is_name_start, is_space};
use crate::phrase;
use crate::xml::dtd::{self, ValueReader};
use crate::xml::events::{Attribute, Context, Sink, Window};

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

fn next_token(text: &str) -> Option<(Event<'_>, usize)> {
    // Each reader sees one token, so matching the tags is left to the parser.
    let mut reader = Reader::from_str(text);
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_unmatched_ends = true;
    let event = reader.read_event().ok()?;
    Some((event, reader.buffer_position() as usize))
}

impl Parser<'_> {
    /// Parses the token at `at` and returns where it ends, or `None` if the window ends first.
    pub(crate) fn general_lane(
        &mut self,
        window: &Window<'_>,
        at: usize,
        sink: &mut dyn Sink,
    ) -> Result<Option<usize>> {
        let rest = &window.text[at..];
        let length = match rest.as_bytes().first() {
            None => return Ok(None),
            Some(b'<') => self.markup(window, at, sink)?,
            Some(_) if self.depth() == 0 => Some(self.outside_root(window, at)?),
            Some(b'&') => self.reference(window, at, sink)?,
            Some(_) => self.character_data(window, at, sink)?,
        };
        if length.is_none() {
            self.check_size(window, at, rest.len())?;
        }
        if length.is_none() && window.complete {
            let openings = [
                ("<!--", "a comment"),
                ("<![", "a CDATA section"),
                ("<!D", "the DOCTYPE (which --no-dtd passes over)"),
                ("<?", "a `<?…?>`"),
            ];
            let what = openings.iter().find(|(opening, _)| rest.starts_with(opening)).map_or("a tag", |found| found.1);
            let message = match window.reference {
                _ if rest.starts_with('&') => return Err(self.placed(window, at, dtd::reference::bare_ampersand())),
                Some(_) => format!("an entity ends inside {what}"),
                None => format!(
                    "the file ends inside {what} that begins here; it is cut short, or a closing mark is missing"
                ),
            };
            return Err(self.ill_formed(window, at, message));
        }
        Ok(length.map(|length| at + length))
    }

    pub(crate) fn check_size(&mut self, window: &Window<'_>, at: usize, length: usize) -> Result<()> {
        if length <= self.limits.tag_size {
            return Ok(());
        }
        let what = format!("the markup that begins here is longer than {} bytes", self.limits.tag_size);
        Err(self.placed(window, at, Error::limit(what, "--max-tag-size")))
    }

    fn character_data(&mut self, window: &Window<'_>, at: usize, sink: &mut dyn Sink) -> Result<Option<usize>> {
        let rest = &window.text[at..];
        // quick-xml would drop this character as a byte-order mark.
        let length = if rest.starts_with(BYTE_ORDER_MARK) { None } else { next_token(rest).map(|(_, length)| length) };
        let mut text = &rest[..length.unwrap_or(BYTE_ORDER_MARK.len())];
        if let Some(found) = memchr::memmem::find(text.as_bytes(), b"]]>") {
            self.emit_text(window, at, &text[..found], sink)?;
            return Err(self.ill_formed(window, at + found, "`]]>` is not allowed in text; write `]]&gt;`"));
        }
        if text.len() == rest.len() && !window.complete {
            text = text.strip_suffix("]]").or(text.strip_suffix(']')).unwrap_or(text);
        }
        if self.must_stand_alone() && !text.is_empty() && is_blank(text) {
            self.check_standalone_space(window, at, sink);
        }
        self.emit_text(window, at, text, sink)?;
        Ok((!text.is_empty()).then_some(text.len()))
    }

    fn markup(&mut self, window: &Window<'_>, at: usize, sink: &mut dyn Sink) -> Result<Option<usize>> {
        let rest = &window.text[at..];
        // quick-xml accepts some misspelt openings, and searches far for the end of others.
        match rest[1..].chars().next() {
            None => return Ok(None),
            Some('!') if rest.starts_with("<!DOCTYPE") => return self.doctype(window, at),
            Some('!') if rest.starts_with("<!--") || rest.starts_with("<![CDATA[") => {}
            Some('!') if ["<!DOCTYPE", "<!--", "<![CDATA["].iter().any(|whole| whole.starts_with(rest)) => {
                return Ok(None);
            }
            Some('!') if !window.complete && rest.len() < "<!doctype html".len() && !rest.contains('>') => {
                return Ok(None);
            }
            Some('!') => {
                self.html |= rest.get(..14).is_some_and(|opening| opening.eq_ignore_ascii_case("<!doctype html"));
                return Err(self.ill_formed(window, at, "`<!` must begin `<!--`, `<![CDATA[` or `<!DOCTYPE`"));
            }
            Some('?') if rest.starts_with("<?>") => {
                return Err(self.ill_formed(window, at, "`<?` must be followed by a name"));
            }
            Some(next) if next == '?' || next == '/' || is_name_start(next) => {}
            Some(_) => {
                return Err(self.ill_formed(window, at, "`<` must begin a tag with a name; in text, write `&lt;`"));
            }
        }
        let Some((event, length)) = next_token(rest) else { return Ok(None) };
        self.check_size(window, at, length)?;
        let token = &rest[..length];
        match event {
            Event::Start(tag) => self.start_tag(window, at, &tag, sink)?,
            Event::Empty(tag) => {
                self.start_tag(window, at, &tag, sink)?;
                self.close_element(window, at, sink)?;
            }
            Event::End(tag) => self.end_tag(window, at, &tag, sink)?,
            Event::CData(_) if self.depth() == 0 => {
                return Err(self.ill_formed(window, at, "a CDATA section is not allowed outside the root element"));
            }
            Event::CData(text) => {
                if self.is_validating() && is_blank(&text) {
                    self.check_data(window, at, &text, sink);
                }
                self.emit_text(&Window { escaped: true, ..*window }, at + "<![CDATA[".len(), &text, sink)?
            }
            Event::Comment(text) => {
                dtd::check_comment(&text).map_err(|(offset, error)| self.placed(window, at + 4 + offset, error))?;
                if self.is_validating() {
                    self.check_markup(window, at, Markup::Comment, sink);
                }
                sink.comment(&text, &mut Context { trail: &mut self.trail, window, at });
            }
            Event::Decl(_)
                if self.depth() == 0
                    && (self.phase == Phase::Body || (self.phase == Phase::Prolog && self.may_lack_root)) =>
            {
                self.next_document(window, at, "an XML declaration stands after the root element")?;
                self.declaration(window, at, token)?
            }
            Event::Decl(_) if matches!(self.phase, Phase::Start | Phase::Blank) => {
                self.declaration(window, at, token)?
            }
            _ => {
                let content = &token[2..length - 2];
                dtd::check_instruction(content).map_err(|error| self.placed(window, at, error))?;
                sink.instruction(content, &mut Context { trail: &mut self.trail, window, at });
                if self.is_validating() {
                    self.check_markup(window, at, Markup::Instruction, sink);
                }
            }
        }
        if self.phase != Phase::Body {
            self.phase = Phase::Prolog;
        }
        Ok(Some(length))
    }

    fn start_tag(&mut self, window: &Window<'_>, at: usize, tag: &BytesStart<'_>, sink: &mut dyn Sink) -> Result<()> {
        let name = &tag[..tag.len() - tag.attributes_raw().len()];
        if self.depth() == 0 {
            self.begin_root(window, at, name)?;
        }
        let spelling = self.trail.names.intern(name).map_err(|error| self.placed(window, at, error))?;
        self.attributes.clear();
        self.normalised.clear();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| self.attribute_syntax(window, at + 1, &error))?;
            self.add_attribute(window, attribute.key.into_inner(), &attribute.value)?;
        }
        let outside_effect = self.must_stand_alone().then(|| self.outside_effect(window, spelling)).flatten();
        self.open_element(window, at, spelling, sink)?;
        if self.depth() == 1 && self.is_validating() {
            self.check_prolog(window, at, spelling, sink);
        }
        if let Some(cause) = outside_effect {
            self.not_standalone(window, at, &cause, sink);
        }
        Ok(())
    }

    fn attribute_syntax(&mut self, window: &Window<'_>, start: usize, error: &AttrError) -> Error {
        let (offset, message) = match *error {
            AttrError::ExpectedEq(offset) => {
                (offset, "an attribute needs a value, as in name=\"value\"; or a `>` is missing")
            }
            AttrError::ExpectedValue(offset) | AttrError::UnquotedValue(offset) => {
                (offset, "an attribute's value must be in quotes, as in name=\"value\"")
            }
            AttrError::ExpectedQuote(offset, _) | AttrError::Duplicated(offset, _) => {
                (offset, "an attribute's quotes are not closed")
            }
        };
        self.ill_formed(window, (start + offset).min(window.text.len()), message)
    }

    /// `name` and `raw` are slices of the window's text.
    fn add_attribute(&mut self, window: &Window<'_>, name: &str, raw: &str) -> Result<()> {
        let (at, value_at) = (window.text.offset(name), window.text.offset(raw));
        if !window.text[..at].ends_with(is_space) {
            return Err(self.ill_formed(
                window,
                at,
                "attributes need white space between them; in a value, write `\"` as `&quot;`",
            ));
        }
        let spelling = self.trail.names.intern(name).map_err(|error| self.placed(window, at, error))?;
        let (start, offset) = (self.normalised.len(), window.offset(at));
        let dtd = self.dtd.as_deref().unwrap_or(&self.library.no_dtd);
        let mut reader = ValueReader {
            dtd,
            limits: &self.limits,
            expansion: &mut self.expansion,
            offset,
            xml11: self.host.xml11,
            skips: self.library.skips(&self.trail.file),
        };
        reader
            .append(raw, &mut self.normalised)
            .map_err(|(skip, error)| self.placed(window, value_at + skip, error))?;
        let value = start..self.normalised.len();
        self.attributes.push(Attribute { name: 0, defaulted: false, spelling, offset, value, normalised: true });
        Ok(())
    }

    fn end_tag(&mut self, window: &Window<'_>, at: usize, name: &str, sink: &mut dyn Sink) -> Result<()> {
        let open = self.trail.open.last().map(|open| self.trail.names.spelling(open.spelling));
        if self.depth() > self.floor && open.is_some_and(|open| **open == *name) {
            return self.close_element(window, at, sink);
        }
        let shown = phrase::excerpt(name);
        let message = match self.innermost(window) {
            _ if !is_name(name) => "an end tag holds only a name, as in </name>".into(),
            None => format!("</{shown}> closes nothing: no element is open here"),
            Some(_) if self.depth() == self.floor => {
                format!("</{shown}> closes an element that began outside this entity")
            }
            Some((open, line)) => {
                format!("</{shown}> does not match <{open}> from line {line}; close that with </{open}> first")
            }
        };
        let code = if is_name(name) { Code::MismatchedTag } else { Code::IllFormed };
        Err(self.ill_formed(window, at, message).coded(code))
    }
}
