//! Reading past ill-formed records.
//!
//! A second parser, the scout, runs ahead of the real one and holds each record's text back until the record has ended.
//! If it meets an error, the record is replaced by white space, so that positions stay true. The real parser and its sink
//! see a well-formed document, and need no way to undo half a record.

mod extent;
mod watcher;

use extent::{Extent, TagKind, extent, rough_tags, token_length};
use watcher::{LONGEST_WITH_NAMESAKES, Watcher, not_closed};

use crate::error::{Error, ErrorKind, Result};
use crate::source::{Place, Position, count_characters};
use crate::xml::input::decode::{Decoder, UNDECODED, forbidden, forbidden_character};
use crate::xml::parse::Parser;
use crate::xml::{Findings, Flavor, Input, Salvage, Scouted};

/// Longer elements are passed on before they end, and an error in them ends the reading.
const LONGEST_RECORD: usize = 256 << 20;
const LONGEST_OTHER_ELEMENT: usize = 1 << 20;
/// How often the text may be searched again on average. Thousands of unclosed comments would each search all of it.
const MOST_SEARCHES: usize = 64;

/// The text of a document, a block at a time.
pub(super) enum TextSource<'a> {
    Decoder(Decoder),
    Scout(Box<Scout<'a>>),
}

/// For `parser`, which has read nothing yet.
pub(super) fn text_source<'a, 'b: 'a>(input: &'a Input, parser: &mut Parser<'b>) -> Result<TextSource<'a>> {
    let decoder = input.decoder(Flavor::Document, Some(parser.library.locator.options))?;
    let Some(salvage) = &input.salvage else { return Ok(TextSource::Decoder(decoder)) };
    let scout = Scout::new(decoder, parser.clone(), salvage);
    parser.may_lack_root = true;
    Ok(TextSource::Scout(Box::new(scout)))
}

impl TextSource<'_> {
    /// As [`Decoder::fill`].
    pub fn fill(&mut self, text: &mut String) -> Result<bool> {
        match self {
            TextSource::Decoder(decoder) => decoder.fill(text),
            TextSource::Scout(scout) => scout.fill(text),
        }
    }
}

/// Offsets count from the start of the decoded text.
pub(super) struct Scout<'a> {
    decoder: Decoder,
    /// What the decoder last said.
    more: Result<bool>,
    parser: Parser<'a>,
    salvage: &'a Salvage,
    watcher: Watcher<'a>,
    /// It begins at `dropped`.
    text: String,
    dropped: usize,
    /// How far the text was passed on, and the position there.
    released: usize,
    position: Position,
    parsed: usize,
    /// How far the text is known to have no forbidden character.
    clean: usize,
    searched: usize,
}

/// The element to cut out.
struct Casualty {
    start: usize,
    /// How many elements are open around it.
    depth: usize,
    is_record: bool,
}

impl<'a> Scout<'a> {
    fn new(mut decoder: Decoder, mut parser: Parser<'a>, salvage: &'a Salvage) -> Scout<'a> {
        (decoder.is_tolerant, parser.is_quiet) = (true, true);
        Scout {
            decoder,
            more: Ok(true),
            parser,
            salvage,
            watcher: Watcher::new(salvage),
            text: String::new(),
            dropped: 0,
            released: 0,
            position: Position::START,
            parsed: 0,
            clean: 0,
            searched: 0,
        }
    }

    fn end(&self) -> usize {
        self.dropped + self.text.len()
    }

    fn slice(&self, start: usize, end: usize) -> &str {
        &self.text[start - self.dropped..end - self.dropped]
    }

    fn position_of(&self, offset: usize) -> Position {
        self.position.after(self.slice(self.released, offset).as_bytes())
    }

    /// Adds at least a block, and as much again as there is from `start` on, so that searching that stays linear.
    fn read_more(&mut self, start: usize) {
        let wanted = self.end() + (self.end() - start).max(1);
        while self.more == Ok(true) && self.end() < wanted {
            self.more = self.decoder.fill(&mut self.text);
        }
    }

    fn release(&mut self, end: usize, out: &mut String) {
        out.push_str(self.slice(self.released, end));
        (self.position, self.released) = (self.position_of(end), end);
    }

    fn fill(&mut self, out: &mut String) -> Result<bool> {
        self.text.drain(..self.released - self.dropped);
        self.dropped = self.released;
        self.read_more(self.parsed);
        while let Err(error) = self.scan() {
            if error.kind() != ErrorKind::IllFormed || self.cut_out(&error, out).is_none() {
                return self.give_up(error, out);
            }
        }
        if let Err(error) = &self.more {
            return self.give_up(error.clone(), out);
        }
        let is_held = |open: &&watcher::Opened| {
            let longest = if open.is_record { LONGEST_RECORD } else { LONGEST_OTHER_ELEMENT };
            !open.holds_records && open.start >= self.released && self.parsed - open.start <= longest
        };
        let held = self.watcher.open.iter().find(is_held).map_or(self.parsed, |open| open.start);
        self.release(if self.more == Ok(true) { held } else { self.end() }, out);
        self.more.clone()
    }

    fn give_up(&mut self, error: Error, out: &mut String) -> Result<bool> {
        let (mut end, mut depth) =
            (self.watcher.last_tag.map_or(0, |tag| tag.max(self.released)), self.watcher.open.len());
        if !self.salvage.closes
            || error.kind() != ErrorKind::IllFormed
            || (depth == 0 && self.watcher.last_tag.is_none())
        {
            self.release(self.clean.max(self.released), out);
            return Err(error);
        }
        match self.watcher.record() {
            Some(record) if record.start < self.released => return Err(error),
            Some(record) => (end, depth) = (record.start, depth - 1),
            None if self.watcher.last_tag == Some(end) => end += token_length(self.slice(end, self.end())),
            None => end = self.released,
        }
        self.release(end, out);
        (0..depth).rev().for_each(|open| out.extend(["</", self.name_at(open), ">"]));
        Ok(false)
    }

    /// Parses what has been read, up to the first error.
    fn scan(&mut self) -> Result<()> {
        self.clean = self.clean.max(self.parsed);
        let banned = forbidden(self.slice(self.clean, self.end()));
        self.clean = banned.map_or(self.end(), |(offset, _)| self.clean + offset);
        self.watcher.base = self.parsed;
        let buffer = &self.text[self.parsed - self.dropped..self.clean - self.dropped];
        let outcome = self.parser.feed(buffer, banned.is_none() && self.more == Ok(false), &mut self.watcher);
        // The buffer is about to change, and offsets into it with it.
        self.parser.trail.locate_open(buffer);
        for (start, range) in std::mem::take(&mut self.watcher.finished) {
            let text = (range.start >= self.dropped).then(|| self.slice(range.start, range.end).to_owned());
            self.salvage.add(Scouted { start, is_record: true, text, fault: None });
        }
        self.parsed += outcome?;
        let error = match banned {
            None => return Ok(()),
            Some((_, UNDECODED)) => Error::ill_formed(
                "the bytes here are no character in the file's encoding; declare its real one, or save it as UTF-8",
            ),
            Some((_, character)) => forbidden_character(character),
        };
        Err(error.at(Place::at(&*self.parser.trail.file, self.position_of(self.clean))))
    }

    fn name_at(&self, depth: usize) -> &str {
        self.parser.trail.names.spelling(self.parser.trail.open[depth].spelling)
    }

    /// Whether a child of this name would be a record, below the outermost `depth` open elements.
    fn is_record(&self, name: &str, depth: usize) -> bool {
        self.salvage.is_record([name].into_iter().chain((0..depth).rev().map(|outer| self.name_at(outer))))
    }

    /// The open record; or else the tag that is at fault; or else the innermost element, unless it holds records.
    fn casualty(&self, fault: Position) -> Option<Casualty> {
        let depth = self.watcher.open.len();
        if let Some(record) = self.watcher.record() {
            return Some(Casualty { start: record.start, depth: depth - 1, is_record: true });
        }
        let from = self.watcher.last_tag.map_or(0, |tag| tag + 1).max(self.watcher.base);
        let mut tags = rough_tags(self.slice(from, self.end())).filter(|tag| tag.kind != TagKind::Declaration);
        if let Some(tag) = tags.next().filter(|tag| self.position_of(from + tag.start) <= fault) {
            let has_record_name = self.is_record(tag.name, depth);
            if tag.kind != TagKind::End || has_record_name {
                let is_record = has_record_name && tag.kind != TagKind::End;
                return Some(Casualty { start: from + tag.start, depth, is_record });
            }
        }
        let innermost = self.watcher.open.last().filter(|innermost| !innermost.holds_records)?;
        Some(Casualty { start: innermost.start, depth: depth - 1, is_record: false })
    }

    /// Where it ends, and whether an end tag says so.
    fn end_of(&mut self, casualty: &Casualty) -> Option<(usize, bool)> {
        let Casualty { start, depth, is_record } = *casualty;
        loop {
            let (text, parent) = (self.slice(start, self.end()), depth.checked_sub(1).map(|outer| self.name_at(outer)));
            let record = self.salvage.steps.last().filter(|_| !is_record);
            let has_record_name = |name: &str| record.is_some_and(|record| name.rsplit(':').next() == Some(record));
            let (length, is_closed) = match extent(text, parent, self.watcher.may_nest != Some(false), has_record_name)
            {
                Extent::Closed(length) => (length, true),
                Extent::Unclosed(length) => (length, false),
                Extent::Open(Some(namesake)) if self.more != Ok(true) || text.len() > LONGEST_WITH_NAMESAKES => {
                    (namesake, false)
                }
                Extent::Open(None) if self.more == Ok(false) && is_record => (text.len(), true),
                Extent::Open(_) if self.more == Ok(true) && text.len() <= LONGEST_RECORD => {
                    self.read_more(start);
                    continue;
                }
                Extent::Open(_) | Extent::Indispensable => return None,
            };
            return Some((start + length, is_closed));
        }
    }

    /// Passes on the text up to the end of the element that has this error, with white space in place of that element.
    fn cut_out(&mut self, error: &Error, out: &mut String) -> Option<()> {
        let fault = error.place().filter(|place| *place.file == *self.parser.trail.file)?.position?;
        let casualty = self.casualty(fault).filter(|casualty| casualty.is_record || casualty.depth > 0)?;
        let Casualty { start, depth, is_record } = casualty;
        if start < self.released || !self.slice(start, self.end()).starts_with('<') {
            return None;
        }
        let (end, is_closed) = self.end_of(&casualty)?;
        if ["<!--", "<![", "<?"].iter().any(|opening| self.slice(start, end).contains(opening)) {
            self.searched += (self.end() - end).saturating_sub(LONGEST_OTHER_ELEMENT);
        }
        if self.searched / MOST_SEARCHES > self.end().max(LONGEST_RECORD) {
            return None;
        }
        self.release(start, out);
        let (text, after) = (self.slice(start, end), self.position_of(end));
        let error = match rough_tags(text).next() {
            Some(tag) if !is_closed && fault >= after => {
                not_closed(tag.name).at(Place::at(&*self.parser.trail.file, self.position))
            }
            _ => error.clone(),
        };
        let kept =
            (self.salvage.findings == Findings::FaultsAndText).then(|| text.trim_end().replace(UNDECODED, "\u{FFFD}"));
        self.salvage.add(Scouted { start: self.position, is_record, text: kept, fault: Some(error) });
        out.extend(std::iter::repeat_n('\n', (after.line - self.position.line) as usize));
        let last_line = text.rsplit('\n').next().unwrap_or(text);
        out.extend(std::iter::repeat_n(' ', count_characters(last_line.as_bytes()) as usize));
        (self.released, self.parsed, self.position) = (end, end, after);

        if is_record && !is_closed {
            self.watcher.may_nest.get_or_insert(false);
        }
        self.watcher.open.truncate(depth);
        self.watcher.open.iter_mut().for_each(|outer| outer.holds_records |= is_record);
        (self.watcher.inner_depth, self.watcher.last_tag) = (0, None);
        self.parser.resume(depth, self.watcher.open.last().map_or(0, |parent| parent.scope), after);
        Some(())
    }
}
