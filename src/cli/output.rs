//! Standard output that is quiet on a closed pipe, and tables.

use std::io::{self, BufWriter, ErrorKind, StdoutLock, Write};

use super::outcome::Outcome;

/// Once the reader has gone, this takes all that is written and drops it, so that the job still reaches its verdict.
pub struct Stdout {
    writer: BufWriter<StdoutLock<'static>>,
    closed: bool,
}

impl Stdout {
    pub fn new() -> Stdout {
        Stdout { writer: BufWriter::with_capacity(64 << 10, io::stdout().lock()), closed: false }
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    fn attempt(&mut self, action: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let result = if self.closed { Ok(()) } else { action(&mut self.writer) };
        self.closed |= result.as_ref().is_err_and(|cause| cause.kind() == ErrorKind::BrokenPipe);
        if self.closed { Ok(()) } else { result }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|writer| writer.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|writer| writer.flush())
    }
}

pub fn print(bytes: impl AsRef<[u8]>) -> Outcome<()> {
    let mut stdout = Stdout::new();
    stdout.write_all(bytes.as_ref())?;
    Ok(stdout.flush()?)
}

/// Rows of equal length, in columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}  ", width(column)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
