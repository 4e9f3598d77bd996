//! Positions in a file, as messages give them.

use std::fmt;

use crate::phrase::printable;

/// A line and a column, both from 1. Columns count characters, whatever the file's encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The line.
    pub line: u64,
    /// The column.
    pub column: u64,
}

impl Position {
    pub(crate) const START: Position = Position { line: 1, column: 1 };

    /// So many characters further on the same line.
    pub(crate) fn right(self, characters: u64) -> Position {
        Position { line: self.line, column: self.column + characters }
    }

    /// Where a reader that stands here is after reading `text`.
    pub(crate) fn after(self, text: &[u8]) -> Position {
        let mut line_ends = memchr::memrchr_iter(b'\n', text);
        let Some(last) = line_ends.next() else {
            return Position { line: self.line, column: self.column + count_characters(text) };
        };
        // Counting in bulk begins and ends byte by byte, so a few line ends are sooner found one at a time.
        let earlier =
            if last < 256 { line_ends.map(|_| 1).sum() } else { memchr::memchr_iter(b'\n', &text[..last]).count() };
        Position { line: self.line + 1 + earlier as u64, column: 1 + count_characters(&text[last + 1..]) }
    }
}

pub(crate) fn count_characters(utf8: &[u8]) -> u64 {
    // Sums that fit a byte let the compiler vectorise the loop.
    let starts = |block: &[u8]| block.iter().map(|&byte| u8::from(byte as i8 >= -0x40)).sum::<u8>();
    utf8.chunks(192).map(|block| u64::from(starts(block))).sum()
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// A file, and a position in it where one is known. Prints as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Place {
    /// The input's name, as it was given.
    pub file: String,
    /// The position in the file.
    pub position: Option<Position>,
}

impl Place {
    pub(crate) fn at(file: impl Into<String>, position: Position) -> Place {
        Place { file: file.into(), position: Some(position) }
    }

    pub(crate) fn file(file: impl Into<String>) -> Place {
        Place { file: file.into(), position: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.file))?;
        self.position.map_or(Ok(()), |position| write!(f, ":{position}"))
    }
}
