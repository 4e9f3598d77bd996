//! Walks the subsets of a DTD: parameter entities, conditional sections, and the declarations between them.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

use super::reference::Expansion;
use super::validity::Notations;
use super::{Dtd, Entity, EntityValue, ExternalId, Gap, ValidityError};
use crate::error::{Error, Mistakes, Result};
use crate::expr::name::{is_name_char, is_name_start, is_space};
use crate::limits::Limits;
use crate::source::{FileId, Origin, Place, Position, Span};
use crate::xml::locate::{self, Loaded, Location, Locator};

/// What a DTD's meaning takes from the document that it belongs to.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Host {
    pub folder: Option<Arc<Path>>,
    /// The folder of the document that includes it.
    pub home: Option<Arc<Path>>,
    pub standalone: bool,
    pub xml11: bool,
    /// Whether the user named the document as a schema, so that it may refer to any local file.
    pub trusted: bool,
}

impl Host {
    /// The folder that it may refer to.
    pub fn reach(&self) -> Option<&Path> {
        self.home.as_deref().or(self.folder.as_deref())
    }
}

/// Text being read: a subset, or a parameter entity referred to from the frame below.
pub(super) struct Frame {
    /// No other frame has it.
    number: usize,
    pub(super) text: Arc<str>,
    at: usize,
    /// Where `text` begins, unless it is the value of an internal entity.
    place: Option<Place>,
    /// The file of `place`, unless that is the document. With it, the last offset that was placed.
    cursor: Option<(Option<FileId>, usize, Position)>,
    pub(super) folder: Option<Arc<Path>>,
    /// Whether it is, or was reached from, an external entity. Only then may references stand inside declarations.
    pub(super) external: bool,
    /// Whether the reference stood inside a declaration, which may then go on after this text.
    inline: bool,
    trusted: bool,
    open_sections: usize,
}

pub(crate) struct DtdReader<'a> {
    pub(super) dtd: Dtd,
    pub(super) parameters: HashMap<Arc<str>, Entity>,
    loaded: HashMap<Location, Loaded>,
    frames: Vec<Frame>,
    pub(super) expansion: Expansion,
    pub(super) host: &'a Host,
    locator: &'a Locator<'a>,
    pub(super) limits: &'a Limits,
    /// Whether an entity that is not trusted was used in the current declaration.
    pub(super) tainted: bool,
    /// The comment just before the current declaration.
    pub(super) comment: Option<String>,
    frames_opened: usize,
    /// The frame and the offset where the current declaration begins.
    start: (usize, usize),
    /// Whether that is in the external subset or in a parameter entity.
    pub(super) is_outside: bool,
    pub(super) origin: Origin,
    /// For a DTD that is a schema, the wrong declarations that were passed over.
    mistakes: Mistakes,
    pub(super) notations: Notations,
}

impl<'a> DtdReader<'a> {
    pub fn new(host: &'a Host, locator: &'a Locator<'a>) -> DtdReader<'a> {
        let dtd = Dtd { standalone: host.standalone, ..Dtd::default() };
        let (expansion, limits) = (Expansion::new(), &locator.options.limits);
        DtdReader {
            dtd,
            parameters: HashMap::default(),
            loaded: HashMap::default(),
            frames: Vec::new(),
            origin: Origin::default(),
            mistakes: Mistakes::default(),
            expansion,
            host,
            locator,
            limits,
            tainted: false,
            comment: None,
            frames_opened: 0,
            start: (0, 0),
            is_outside: false,
            notations: Notations::default(),
        }
    }

    pub fn read_internal_subset(&mut self, text: &str, place: Place) -> Result<()> {
        self.read(
            Loaded { text: text.into(), place, folder: self.host.folder.clone(), trusted: self.host.trusted },
            false,
        )
    }

    /// Reads the file given as `--dtd`, or else the one that the DOCTYPE names. The `given` DTD makes up for what that lacks.
    pub fn read_external_subset(&mut self, named: Option<ExternalId>, given: Option<&Dtd>) -> Result<()> {
        let options = self.locator.options;
        let before = self.dtd.gap.clone();
        self.dtd.has_external_subset = named.is_some() || options.dtd.is_some() || given.is_some();
        let own = match (&options.dtd, named) {
            (Some(path), _) => Some(locate::load(&options.input(path), true, self.host.xml11, options)?),
            (None, Some(ExternalId { system, public })) => {
                self.load(&Location { system, public, base: self.host.folder.clone(), trusted: self.host.trusted })?
            }
            (None, None) => None,
        };
        self.dtd.external_file = own.as_ref().map(|own| own.place.file.clone());
        own.map_or(Ok(()), |own| self.read(own, true))?;
        if let Some(given) = given {
            self.dtd.gap = before;
            self.dtd.complete_from(given);
        }
        Ok(())
    }

    pub fn read(&mut self, subset: Loaded, external: bool) -> Result<()> {
        self.expansion.read += subset.text.len() as u64;
        let Loaded { text, place, folder, trusted } = subset;
        let place = Some(place);
        let number = self.next_frame();
        self.frames.push(Frame {
            number,
            text,
            at: 0,
            place,
            cursor: None,
            folder,
            external,
            inline: false,
            trusted,
            open_sections: 0,
        });
        while !self.frames.is_empty() {
            if let Err(error) = self.step() {
                let error = error.at(self.place());
                return self.mistakes.and(Err(error));
            }
        }
        self.mistakes.check()
    }

    pub fn finish(mut self) -> Dtd {
        // What was not read may declare them.
        if self.dtd.gap.is_none() {
            let faults = self.notations.faults(&self.dtd);
            self.dtd.faults.extend(faults);
        }
        self.dtd
    }

    fn next_frame(&mut self) -> usize {
        self.frames_opened += 1;
        self.frames_opened
    }

    fn place(&self) -> Place {
        self.place_by(|frame| frame.at)
    }

    pub(super) fn place_of_declaration(&self) -> Place {
        self.place_by(|frame| if frame.number == self.start.0 { self.start.1 } else { frame.at })
    }

    fn place_by(&self, offset: impl Fn(&Frame) -> usize) -> Place {
        let placed = |frame: &Frame| {
            let Place { file, position } = frame.place.clone()?;
            Some(Place { file, position: position.map(|start| start.after(&frame.text.as_bytes()[..offset(frame)])) })
        };
        self.frames.iter().rev().find_map(placed).unwrap_or_else(|| Place::file("the DTD"))
    }

    /// Notes that the current declaration makes documents invalid.
    pub(super) fn fault(&mut self, message: impl Into<String>) {
        const MOST_FAULTS: usize = 100;
        if self.dtd.faults.len() < MOST_FAULTS {
            self.dtd.faults.push(ValidityError {
                place: self.place_of_declaration(),
                message: message.into(),
                is_notation: false,
            });
        }
    }

    /// Of the keyword that stands here, or else of the reference that has brought it.
    fn origin_here(&mut self) -> Option<Origin> {
        let frame = self.frames.iter_mut().rfind(|frame| frame.place.is_some())?;
        let (Place { file, position }, is_external) = (frame.place.as_ref()?, frame.external);
        let first = || (is_external.then(|| FileId::new(file)), 0, position.unwrap_or(Position::START));
        let (file, offset, start) = frame.cursor.get_or_insert_with(first);
        let (before, rest) = frame.text.split_at(frame.at);
        (*start, *offset) = (start.after(&before.as_bytes()[*offset..]), frame.at);
        let keyword = rest.strip_prefix("<!").map(|rest| 2 + rest.bytes().take_while(u8::is_ascii_uppercase).count());
        Some(Span::new(file.clone(), *start, keyword.unwrap_or(0) as u64).into())
    }

    fn begin_markup(&mut self) {
        self.start = (self.top().number, self.top().at);
        self.is_outside = self.frames.len() > 1 || self.top().external;
    }

    fn check_nesting(&mut self, what: &str) {
        if self.top().number != self.start.0 {
            self.fault(format!("{what} begins and ends in different entities"));
        }
    }

    pub(super) fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("reading stops when the last frame ends")
    }

    fn open_sections(&mut self) -> &mut usize {
        let owner = self.frames.iter().rposition(|frame| !frame.inline).unwrap_or(0);
        &mut self.frames[owner].open_sections
    }

    fn pop(&mut self) {
        self.frames.pop();
        self.expansion.leave();
    }

    /// Moves to a fault `skip` bytes on, so that the error is placed there.
    fn fail(&mut self, skip: usize, error: Error) -> Error {
        self.top().at += skip;
        error
    }

    fn step(&mut self) -> Result<()> {
        let text = Arc::clone(&self.top().text);
        let rest = text[self.top().at..].trim_start_matches(is_space);
        self.top().at = text.len() - rest.len();
        let unclosed = |what: &str| Error::ill_formed(format!("{what} in the DTD is not closed"));
        let length = if rest.is_empty() {
            if self.top().open_sections > 0 {
                return Err(unclosed("a conditional section"));
            }
            self.pop();
            return Ok(());
        } else if rest.starts_with('%') {
            return self.enter_parameter(rest, false).map(drop);
        } else if let Some(after) = rest.strip_prefix("<!--") {
            let (content, _) = after.split_once("-->").ok_or_else(|| unclosed("a comment"))?;
            super::check_comment(content).map_err(|(at, error)| self.fail(4 + at, error))?;
            self.comment = self.host.trusted.then(|| content.to_owned());
            content.len() + 7
        } else if let Some(after) = rest.strip_prefix("<?") {
            let (content, _) = after.split_once("?>").ok_or_else(|| unclosed("a processing instruction"))?;
            super::check_instruction(content)?;
            content.len() + 4
        } else if rest.starts_with("<![") {
            return self.conditional_section();
        } else if rest.starts_with("]]>") && *self.open_sections() > 0 {
            *self.open_sections() -= 1;
            if self.top().inline {
                self.fault("a conditional section begins and ends in different entities");
            }
            3
        } else if rest.starts_with("<!") {
            return self.declaration();
        } else {
            return Err(Error::ill_formed("expected a declaration such as <!ELEMENT …> or <!ENTITY …> in the DTD"));
        };
        self.top().at += length;
        Ok(())
    }

    fn load(&mut self, location: &Location) -> Result<Option<Loaded>> {
        if !self.loaded.contains_key(location) {
            let found = match self.locator.resolve_part(location, self.host.reach())? {
                Ok(found) => found,
                Err(refusal) => {
                    self.dtd.gap.get_or_insert_with(|| Gap::File { system: location.system.clone(), refusal });
                    return Ok(None);
                }
            };
            let loaded = locate::load(
                &self.locator.options.input(found.path),
                found.trusted,
                self.host.xml11,
                self.locator.options,
            )?;
            self.expansion.read += loaded.text.len() as u64;
            self.loaded.insert(location.clone(), loaded);
        }
        Ok(self.loaded.get(location).cloned())
    }

    /// Opens the parameter entity whose reference begins `text`. Returns the length of the reference, and the
    /// entity's text if it can be had.
    pub(super) fn open_parameter(&mut self, text: &str) -> Result<(usize, Option<Frame>)> {
        let name = &text[1..text[1..].find(|c| !is_name_char(c)).map_or(text.len(), |length| 1 + length)];
        if !name.starts_with(is_name_start) || !text[1 + name.len()..].starts_with(';') {
            return Err(Error::ill_formed(
                "`%` must begin a reference such as `%name;`; write it as `&#37;` in a value",
            ));
        }
        let length = name.len() + 2;
        self.dtd.has_parameter_references = true;
        let Some(entity) = self.parameters.get(name).cloned() else {
            let missing = Gap::UndeclaredParameter(name.into());
            if self.dtd.standalone {
                return Err(Error::ill_formed(missing.to_string()));
            }
            if self.dtd.gap.is_none() {
                self.dtd.faults.push(ValidityError {
                    place: self.place(),
                    message: missing.to_string(),
                    is_notation: false,
                });
                self.dtd.gap = Some(missing);
            }
            return Ok((length, None));
        };
        self.tainted |= !entity.trusted;
        let (text, place, folder, external, trusted) = match &entity.value {
            EntityValue::Plain(text) | EntityValue::Markup(text) => {
                (Arc::clone(text), None, self.top().folder.clone(), self.top().external, entity.trusted)
            }
            EntityValue::External(location) => match self.load(location)? {
                Some(loaded) => (loaded.text, Some(loaded.place), loaded.folder, true, loaded.trusted),
                None => return Ok((length, None)),
            },
            EntityValue::Unparsed => return Ok((length, None)),
        };
        self.expansion.charge(text.len(), 0, self.limits)?;
        self.expansion.enter(&entity.name, self.limits)?;
        let number = self.next_frame();
        Ok((
            length,
            Some(Frame {
                number,
                text,
                at: 0,
                place,
                cursor: None,
                folder,
                external,
                inline: false,
                trusted,
                open_sections: 0,
            }),
        ))
    }

    /// Goes on reading inside a parameter entity. Returns false if it cannot be had.
    fn enter_parameter(&mut self, text: &str, inline: bool) -> Result<bool> {
        let (length, frame) = self.open_parameter(text)?;
        self.top().at += length;
        let found = frame.is_some();
        self.frames.extend(frame.map(|frame| Frame { inline, ..frame }));
        Ok(found)
    }

    pub(super) fn check_inline_reference(&mut self) -> Result<()> {
        let message = "in the internal subset, a parameter entity may stand only between declarations";
        if self.top().external { Ok(()) } else { Err(Error::ill_formed(message)) }
    }

    /// Collects the text up to and with `end`, replacing parameter entities outside quotes. `None` if one of them
    /// cannot be had.
    fn gather(&mut self, end: char) -> Result<Option<String>> {
        let (mut gathered, mut complete) = (String::new(), true);
        let mut groups = Vec::new();
        let unclosed =
            |what: char| Error::ill_formed(format!("a declaration in the DTD is not closed: `{what}` is missing"));
        loop {
            let text = Arc::clone(&self.top().text);
            let rest = &text[self.top().at..];
            let Some(plain) = rest.find(['"', '\'', '%', end]) else {
                if !self.top().inline {
                    return Err(unclosed(end));
                }
                self.follow_groups(rest, &mut groups);
                gathered.extend([rest, " "]);
                self.pop();
                continue;
            };
            self.follow_groups(&rest[..plain], &mut groups);
            gathered.push_str(&rest[..plain]);
            self.top().at += plain;
            let rest = &rest[plain..];
            let length = match char::from(rest.as_bytes()[0]) {
                '%' if rest[1..].starts_with(is_name_start) => {
                    self.check_inline_reference()?;
                    complete &= self.enter_parameter(rest, true)?;
                    gathered.push(' ');
                    continue;
                }
                quote @ ('"' | '\'') => 2 + rest[1..].find(quote).ok_or_else(|| unclosed(quote))?,
                _ => 1,
            };
            gathered.push_str(&rest[..length]);
            self.top().at += length;
            if rest.starts_with(end) {
                return Ok(complete.then_some(gathered));
            }
        }
    }

    /// `groups` has the frame of each parenthesis that is open.
    fn follow_groups(&mut self, text: &str, groups: &mut Vec<usize>) {
        let frame = self.top().number;
        for at in memchr::memchr2_iter(b'(', b')', text.as_bytes()) {
            if text.as_bytes()[at] == b'(' {
                groups.push(frame);
            } else if groups.pop().is_some_and(|opener| opener != frame) {
                self.fault("a pair of parentheses begins and ends in different entities");
            }
        }
    }

    fn conditional_section(&mut self) -> Result<()> {
        if self.frames.len() == 1 && !self.top().external {
            return Err(Error::ill_formed("conditional sections and CDATA are not allowed in the internal subset"));
        }
        self.begin_markup();
        self.top().at += 3;
        let keyword = self.gather('[')?;
        self.check_nesting("the head of a conditional section");
        match keyword.as_deref().map(|keyword| keyword[..keyword.len() - 1].trim_matches(is_space)) {
            Some("INCLUDE") => *self.open_sections() += 1,
            Some("IGNORE") | None => self.skip_ignored()?,
            Some(_) => return Err(Error::ill_formed("a conditional section begins `<![INCLUDE[` or `<![IGNORE[`")),
        }
        Ok(())
    }

    fn skip_ignored(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            let frame = self.top();
            let rest = &frame.text.as_bytes()[frame.at..];
            match rest.windows(3).position(|mark| mark == b"<![" || mark == b"]]>") {
                Some(found) => {
                    depth += if rest[found] == b'<' { 1 } else { -1 };
                    frame.at += found + 3;
                }
                None if frame.inline => self.pop(),
                None => return Err(Error::ill_formed("a conditional section in the DTD is not closed")),
            }
        }
        Ok(())
    }

    fn declaration(&mut self) -> Result<()> {
        let (depth, start) = (self.frames.len(), self.top().at);
        self.tainted = !self.top().trusted;
        self.begin_markup();
        self.origin = self.origin_here().unwrap_or_default();
        let Some(text) = self.gather('>')? else { return Ok(()) };
        self.check_nesting("this declaration");
        let Err((offset, error)) = self.apply(&text) else { return Ok(()) };
        let end = Some(self.top().at).filter(|_| self.frames.len() == depth && self.host.trusted);
        // The offset is exact only if no entity was replaced.
        if self.frames.len() >= depth && self.frames[depth - 1].at >= start {
            self.frames.truncate(depth);
            let frame = self.top();
            frame.at = start + if frame.text.as_bytes()[start..].starts_with(text.as_bytes()) { offset } else { 0 };
        }
        let Some(end) = end else { return Err(error) };
        let error = error.at(self.place());
        self.top().at = end;
        self.mistakes.add(error)
    }
}
