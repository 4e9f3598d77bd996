//! Offsets in a text, and the positions that the protocol and the library count.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde_json::{Value, json};

use crate::source::{Position, Span, count_characters};

/// Counts are kept at this distance, so that a position on a very long line is still quick to find.
const STRIDE: usize = 2 << 10;

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Unit {
    Utf8,
    #[default]
    Utf16,
    Character,
}

impl Unit {
    /// Of the characters that begin in `bytes`.
    fn count(self, bytes: &[u8]) -> usize {
        match self {
            Unit::Utf8 => bytes.len(),
            Unit::Character => count_characters(bytes) as usize,
            Unit::Utf16 => count_characters(bytes) as usize + bytes.iter().filter(|&&byte| byte >= 0xF0).count(),
        }
    }
}

pub(super) struct IndexedText {
    pub text: Arc<str>,
    /// That of the client.
    unit: Unit,
    line_starts: OnceLock<Vec<usize>>,
    /// For each unit, the count before each stride.
    counts: [OnceLock<Vec<usize>>; 3],
}

impl IndexedText {
    pub fn new(text: Arc<str>, unit: Unit) -> IndexedText {
        IndexedText { text, unit, line_starts: OnceLock::new(), counts: Default::default() }
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
            [0].into_iter().chain(ends.map(|at| at + 1)).collect()
        })
    }

    fn counts(&self, unit: Unit) -> &[usize] {
        self.counts[unit as usize].get_or_init(|| {
            let mut counts = vec![0];
            self.text
                .as_bytes()
                .chunks(STRIDE)
                .for_each(|chunk| counts.push(counts[counts.len() - 1] + unit.count(chunk)));
            counts
        })
    }

    fn count_before(&self, offset: usize, unit: Unit) -> usize {
        self.counts(unit)[offset / STRIDE] + unit.count(&self.text.as_bytes()[offset / STRIDE * STRIDE..offset])
    }

    /// A column past the end of its line is that end, and a line past the last is the end of the text.
    fn offset_in(&self, line: usize, mut column: usize, unit: Unit) -> usize {
        let Some(&(mut start)) = self.line_starts().get(line) else { return self.text.len() };
        let next = self.line_starts().get(line + 1);
        let end = next.map_or(self.text.len(), |&next| next - 1 - usize::from(self.text[..next].ends_with("\r\n")));
        if column > STRIDE && end - start > STRIDE {
            let wanted = self.count_before(start, unit).saturating_add(column);
            let stride = self.counts(unit).partition_point(|&count| count <= wanted) - 1;
            start = self.text.floor_char_boundary(stride * STRIDE).clamp(start, end);
            column = wanted.saturating_sub(self.count_before(start, unit));
        }
        for (at, character) in self.text[start..end].char_indices() {
            let width = [character.len_utf8(), character.len_utf16(), 1][unit as usize];
            let Some(left) = column.checked_sub(width) else { return start + at };
            column = left;
        }
        end
    }

    /// For a position of the protocol.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let number = |key: &str| position[key].as_u64().map(|number| usize::try_from(number).unwrap_or(usize::MAX));
        Some(self.offset_in(number("line")?, number("character")?, self.unit))
    }

    pub fn offsets(&self, range: &Value) -> Option<Range<usize>> {
        let (start, end) = (self.offset(&range["start"])?, self.offset(&range["end"])?);
        Some(start.min(end)..start.max(end))
    }

    /// For a position of the library, which does not count a byte-order mark.
    pub fn offset_of(&self, Position { line, column }: Position) -> usize {
        let mark = usize::from(line <= 1 && self.text.starts_with('\u{FEFF}'));
        self.offset_in(line.saturating_sub(1) as usize, column.saturating_sub(1) as usize + mark, Unit::Character)
    }

    pub fn offsets_of(&self, span: &Span) -> Range<usize> {
        let start = self.offset_of(span.start);
        start..self.offset_of(span.end).max(start)
    }

    fn position(&self, offset: usize) -> Value {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts().partition_point(|&start| start <= offset) - 1;
        let start = self.line_starts()[line];
        let column = match offset - start {
            ..=STRIDE => self.unit.count(&self.text.as_bytes()[start..offset]),
            _ => self.count_before(offset, self.unit) - self.count_before(start, self.unit),
        };
        json!({ "line": line, "character": column })
    }

    pub fn range(&self, offsets: &Range<usize>) -> Value {
        json!({ "start": self.position(offsets.start), "end": self.position(offsets.end) })
    }
}
