//! Results: standard output that is quiet on a closed pipe, and files that are replaced whole or not at all.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, StdoutLock, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::args::is_stdin;
use super::{Outcome, Stop};

const MOST_LINKS: usize = 40;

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

/// Writes to `path`, or to standard output for `-` or nothing.
pub fn write(path: Option<&Path>, text: &str) -> Outcome<()> {
    match path.filter(|path| !is_stdin(path)) {
        Some(path) => replace(&[(path.to_owned(), text)]),
        None => print(text),
    }
}

/// Writes every file beside its place first, so that a full disk leaves all the old ones as they were.
pub fn replace(files: &[(PathBuf, &str)]) -> Outcome<()> {
    let failed =
        |path: &Path, cause: io::Error| Stop::Message(format!("{}: cannot be written: {cause}", path.display()));
    let mut staged = Vec::new();
    for (path, text) in files {
        staged.push((path, stage(path, text).map_err(|cause| failed(path, cause))?));
    }
    for (path, (temporary, target)) in staged.into_iter().filter_map(|(path, ready)| Some((path, ready?))) {
        temporary.persist(target).map_err(|failure| failed(path, failure.error))?;
    }
    Ok(())
}

/// The written temporary file and its target; `None` for a device or a pipe, which is written to directly.
fn stage(path: &Path, text: &str) -> io::Result<Option<(NamedTempFile, PathBuf)>> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        return match fs::write(path, text) {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause),
            _ => Ok(None),
        };
    }
    if existing.is_some() {
        // Renaming would get round a file's write protection.
        fs::OpenOptions::new().write(true).open(path)?;
    }
    let target = follow_links(path)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| fs::File::create_new(path);
    let mut temporary = tempfile::Builder::new().prefix(".sire-").make_in(folder, create)?;
    if let Some(found) = existing {
        temporary.as_file().set_permissions(found.permissions())?;
    }
    temporary.as_file_mut().write_all(text.as_bytes())?;
    temporary.as_file().sync_all()?;
    Ok(Some((temporary, target)))
}

/// A link stays a link: what it points to is replaced.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Refuses an output that is also an input, which would be lost.
pub fn check_not_read<'a>(output: Option<&Path>, inputs: impl IntoIterator<Item = &'a Path>) -> Outcome<()> {
    let Some((output, Ok(target))) = output.map(|path| (path, path.canonicalize())) else { return Ok(()) };
    if target.is_file() && inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|path| path == target)) {
        return Err(Stop::Message(format!("{}: is also an input; write to another file", output.display())));
    }
    Ok(())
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
