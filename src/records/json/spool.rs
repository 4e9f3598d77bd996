//! Byte strings that can be joined cheaply, and whose bulk waits in one temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::error::{Error, Result};

const LONGEST_TAIL: usize = 256 << 10;

/// Pieces of the spool's file, then bytes in memory.
#[derive(Default)]
pub(super) struct Rope {
    stored: Vec<Range<u64>>,
    pub tail: Vec<u8>,
}

impl Rope {
    pub fn clear(&mut self) {
        self.stored.clear();
        self.tail.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.stored.is_empty() && self.tail.is_empty()
    }

    #[inline]
    pub fn has_long_tail(&self) -> bool {
        self.tail.len() > LONGEST_TAIL
    }
}

#[derive(Default)]
pub(super) struct Spool {
    /// Made when it is first needed.
    file: Option<File>,
    length: u64,
}

impl Spool {
    /// Leaves `more` empty.
    #[inline]
    pub fn append(&mut self, rope: &mut Rope, more: &mut Rope) -> Result<()> {
        if !more.stored.is_empty() {
            self.store(rope)?;
            rope.stored.append(&mut more.stored);
        }
        rope.tail.append(&mut more.tail);
        Ok(())
    }

    /// Gives up all that is stored.
    pub fn restart(&mut self) {
        if self.length > 0 {
            *self = Spool::default();
        }
    }

    /// Moves a long tail out of memory.
    #[inline]
    pub fn relieve(&mut self, rope: &mut Rope) -> Result<()> {
        if rope.has_long_tail() { self.store(rope) } else { Ok(()) }
    }

    fn store(&mut self, rope: &mut Rope) -> Result<()> {
        let failed =
            |cause: io::Error| Error::io("a temporary file cannot be written; set TMPDIR to another folder", &cause);
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile().map_err(failed)?),
        };
        file.write_all(&rope.tail).map_err(failed)?;
        rope.stored.push(self.length..self.length + rope.tail.len() as u64);
        self.length += rope.tail.len() as u64;
        rope.tail.clear();
        Ok(())
    }

    pub fn copy(&mut self, rope: &Rope, output: &mut impl Write) -> io::Result<()> {
        if let Some(file) = &mut self.file {
            for piece in &rope.stored {
                file.seek(SeekFrom::Start(piece.start))?;
                io::copy(&mut file.take(piece.end - piece.start), output)?;
            }
            file.seek(SeekFrom::End(0))?;
        }
        output.write_all(&rope.tail)
    }
}
