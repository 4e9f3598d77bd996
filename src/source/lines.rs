//! Offsets to positions and back, for a text that is held whole.

use std::cell::Cell;

use super::position::{Position, count_characters};

/// A line ends with a line feed, a carriage return, or both.
pub(crate) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
    /// The last offset that was asked for. Counting goes on from there, so that a long line is not counted again.
    cursor: Cell<(usize, Position)>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Lines<'a> {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        let starts = [0].into_iter().chain(ends.map(|at| at + 1)).collect();
        Lines { text, starts, cursor: Cell::new((0, Position::START)) }
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset);
        let (from, start) = self.nearest(line as u64);
        let between = count_characters(&self.text.as_bytes()[from.min(offset)..from.max(offset)]);
        let column = if from <= offset { start.column + between } else { start.column - between };
        self.cursor.set((offset, Position { column, ..start }));
        self.cursor.get().1
    }

    /// `None` if the text has no such position.
    pub fn offset(&self, position: Position) -> Option<usize> {
        let line_start = *self.starts.get((position.line as usize).checked_sub(1)?)?;
        let (from, known) = self.nearest(position.line);
        let offset = match position.column.checked_sub(known.column) {
            Some(ahead) => {
                let rest = &self.text[from..];
                from + rest.char_indices().map(|(at, _)| at).chain([rest.len()]).nth(ahead as usize)?
            }
            None => {
                line_start
                    + self.text[line_start..from]
                        .char_indices()
                        .nth_back((known.column - position.column - 1) as usize)?
                        .0
            }
        };
        self.starts.get(position.line as usize).is_none_or(|&next| offset < next).then_some(())?;
        self.cursor.set((offset, position));
        Some(offset)
    }

    /// `line` is one that the text has.
    fn nearest(&self, line: u64) -> (usize, Position) {
        let of_line = (self.starts[line as usize - 1], Position { line, column: 1 });
        Some(self.cursor.get()).filter(|(_, position)| position.line == line).unwrap_or(of_line)
    }
}
