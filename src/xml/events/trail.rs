//! The open elements, and the means to turn offsets into positions.

use std::sync::Arc;

use super::names::{Names, SpellingId};
use crate::expr::name::is_name_char;
use crate::source::{FileId, Place, Position, Span};
use crate::xml::dtd::Dtd;

#[derive(Clone, Debug)]
pub(crate) struct Open {
    pub spelling: SpellingId,
    pub scope: usize,
    pub serial: u64,
    pub offset: usize,
}

/// Where an open element begins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub position: Position,
    /// The characters of the entity reference that stands for it. 0 if its own tag stands there.
    pub width: u64,
}

/// Lines are counted only when someone asks, and once for each buffer.
#[derive(Clone, Debug)]
pub(crate) struct Trail {
    pub file: Arc<str>,
    pub names: Names,
    pub open: Vec<Open>,
    /// Those of the outermost open elements, as far as they were worked out.
    pub starts: Vec<Start>,
    pub dtd: Option<Arc<Dtd>>,
    /// Where the events come from several files: that of each open element, and the spans that offsets stand for.
    pub files: Vec<Option<FileId>>,
    pub pinned: Vec<Span>,
    origin: Position,
    cursor: (usize, Position),
}

/// The `<name`, `</name` or `&name;` that `text` begins with, or else its first character.
pub(crate) fn token(text: &str) -> &str {
    let Some(rest) = ["</", "<", "&#", "&"].iter().find_map(|opening| text.strip_prefix(opening)) else {
        return &text[..text.chars().next().filter(|&first| first != '\n').map_or(0, char::len_utf8)];
    };
    let rest = rest.trim_start_matches(is_name_char);
    match rest.strip_prefix(';') {
        _ if text.starts_with('<') => &text[..text.len() - rest.len()],
        Some(after) => &text[..text.len() - after.len()],
        None => &text[..1],
    }
}

impl Trail {
    pub fn new(file: &str, names: Names) -> Trail {
        Trail {
            file: file.into(),
            names,
            open: Vec::new(),
            starts: Vec::new(),
            dtd: None,
            files: Vec::new(),
            pinned: Vec::new(),
            origin: Position::START,
            cursor: (0, Position::START),
        }
    }

    /// The position of the buffer's first byte.
    pub fn origin(&self) -> Position {
        self.origin
    }

    pub fn begin_buffer_at(&mut self, origin: Position) {
        (self.origin, self.cursor) = (origin, (0, origin));
    }

    pub fn locate(&mut self, buffer: &str, offset: usize) -> Position {
        self.locate_open(buffer);
        self.seek(buffer, offset)
    }

    pub fn place(&mut self, buffer: &str, offset: usize) -> Place {
        let position = self.locate(buffer, offset);
        Place::at(&*self.file, position)
    }

    /// The span of what `extent` takes from the text at `offset`.
    pub fn span(&mut self, buffer: &str, offset: usize, extent: fn(&str) -> &str) -> Span {
        if let Some(pinned) = self.pinned.get(offset) {
            return pinned.clone();
        }
        let start = self.locate(buffer, offset);
        Span { file: None, start, end: start.after(extent(buffer.get(offset..).unwrap_or("")).as_bytes()) }
    }

    pub fn locate_open(&mut self, buffer: &str) {
        while let Some(&Open { offset, .. }) = self.open.get(self.starts.len()) {
            let position = self.seek(buffer, offset);
            let is_reference = buffer.as_bytes().get(offset) == Some(&b'&');
            let width = if is_reference { token(&buffer[offset..]).chars().count() as u64 } else { 0 };
            self.starts.push(Start { position, width });
        }
    }

    fn seek(&mut self, buffer: &str, offset: usize) -> Position {
        if let Some(pinned) = self.pinned.get(offset) {
            return pinned.start;
        }
        let (from, start) = if self.cursor.0 <= offset { self.cursor } else { (0, self.origin) };
        self.cursor = (offset, start.after(&buffer.as_bytes()[from..offset]));
        self.cursor.1
    }
}
