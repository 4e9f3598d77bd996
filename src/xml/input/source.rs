//! Where bytes come from: files, archives, standard input or memory.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use tempfile::NamedTempFile;

use super::decode::{Decoder, Flavor};
use super::packing::{self, Budget, Packing};
use super::salvage::Salvage;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::source::{Archive, Content, Files, Member, Place, Position};
use crate::xml::options::ReadOptions;

/// No schema and no word is this long. A document that is given in its place can be longer than memory.
const LONGEST_TEXT: usize = 64 << 20;

/// A document from a pipe that must be read twice waits in memory up to this size.
const LONGEST_KEPT_IN_MEMORY: u64 = 8 << 20;

/// One document, schema or word list. Gzip and bzip2 are recognised by their content and unpacked.
#[derive(Clone, Debug)]
pub struct Input {
    name: Arc<str>,
    /// Where it counts as lying, which decides what it can refer to.
    path: Option<Arc<Path>>,
    origin: ByteSource,
    /// If its ill-formed records are to be cut out as it is read.
    pub(crate) salvage: Option<Arc<Salvage>>,
}

#[derive(Clone, Debug)]
enum ByteSource {
    File(Arc<Path>),
    Archived(Member),
    /// A file that a set in memory or an archive does not have.
    Missing,
    /// An archive that cannot be listed, and why.
    Damaged(Arc<str>),
    Stdin,
    Memory(Arc<[u8]>),
    /// Already decoded, whatever encoding it declares.
    Text(Arc<str>),
    Stream(Stream),
    /// What a pipe has given, which is too much to keep in memory.
    Spooled(Arc<NamedTempFile>),
}

/// A reader that the clones of an input share.
#[derive(Clone)]
struct Stream(Arc<Mutex<dyn Read + Send>>);

impl std::fmt::Debug for Stream {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Stream")
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).read(buffer)
    }
}

impl Input {
    /// A file. It is not opened until it is read.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        let path: Arc<Path> = path.into().into();
        Input {
            name: path.to_string_lossy().into(),
            origin: ByteSource::File(Arc::clone(&path)),
            path: Some(path),
            salvage: None,
        }
    }

    /// Standard input, called `-` in messages.
    pub fn stdin() -> Input {
        Input::named("-", ByteSource::Stdin)
    }

    /// Bytes in memory, called `name` in messages.
    pub fn bytes(name: &str, bytes: impl AsRef<[u8]>) -> Input {
        Input::named(name, ByteSource::Memory(bytes.as_ref().into()))
    }

    /// What `reader` gives, called `name` in messages. Like standard input, it can be read only once.
    pub fn reader(name: &str, reader: impl Read + Send + 'static) -> Input {
        Input::named(name, ByteSource::Stream(Stream(Arc::new(Mutex::new(reader)))))
    }

    fn named(name: &str, origin: ByteSource) -> Input {
        Input { name: name.into(), path: None, origin, salvage: None }
    }

    pub(crate) fn salvaging(&self, salvage: Option<Salvage>) -> Input {
        Input { salvage: salvage.map(Arc::new), ..self.clone() }
    }

    /// The same bytes, counted as the file at `path`: messages name that, and what they refer to is found from there.
    #[must_use]
    pub fn counted_as(self, path: impl Into<PathBuf>) -> Input {
        Input { origin: self.origin, ..Input::file(path) }
    }

    pub(crate) fn among(files: &Files, path: impl Into<PathBuf>) -> Input {
        let path = path.into();
        let origin = match files.content(&path) {
            Content::OnDisk => return Input::file(path),
            Content::Held(bytes) => ByteSource::Memory(bytes),
            Content::Text(text) => ByteSource::Text(text),
            Content::Archived(member) => ByteSource::Archived(member),
            Content::Missing => ByteSource::Missing,
        };
        Input { origin, ..Input::file(path) }
    }

    /// The files in the zip archive at `path`. One that cannot be listed is an input that says so when it is read.
    pub(super) fn in_archive(path: &Path) -> Result<Vec<Input>, Input> {
        let damaged =
            |cause: io::Error| ByteSource::Damaged(format!("the zip archive is damaged or cut short ({cause})").into());
        let archive = Archive::open(path).map_err(|cause| Input { origin: damaged(cause), ..Input::file(path) })?;
        Ok(archive
            .members()
            .map(|(path, member)| Input { origin: ByteSource::Archived(member), ..Input::file(path) })
            .collect())
    }

    /// The zip archive that it lies in, if any.
    pub fn archive(&self) -> Option<&Path> {
        if let ByteSource::Archived(member) = &self.origin { Some(member.archive_path()) } else { None }
    }

    /// Other bytes under the same name and path.
    pub(crate) fn with_bytes(&self, bytes: impl Into<Arc<[u8]>>) -> Input {
        Input { origin: ByteSource::Memory(bytes.into()), ..self.clone() }
    }

    /// A text that is already decoded, under the same name and path.
    pub(crate) fn with_text(&self, text: Arc<str>) -> Input {
        Input { origin: ByteSource::Text(text), ..self.clone() }
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        if let ByteSource::Text(text) = &self.origin { Some(text) } else { None }
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size as stored, where it is known beforehand.
    pub fn size(&self) -> Option<u64> {
        match &self.origin {
            ByteSource::File(path) => path.metadata().ok().filter(std::fs::Metadata::is_file).map(|found| found.len()),
            ByteSource::Spooled(file) => file.as_file().metadata().ok().map(|found| found.len()),
            ByteSource::Archived(member) => Some(member.size()),
            ByteSource::Missing | ByteSource::Damaged(_) | ByteSource::Stdin | ByteSource::Stream(_) => None,
            ByteSource::Memory(bytes) => Some(bytes.len() as u64),
            ByteSource::Text(text) => Some(text.len() as u64),
        }
    }

    /// The whole of a text file, from UTF-8 or UTF-16, without a byte-order mark and with `\n` for every line end.
    ///
    /// # Errors
    /// If it cannot be read or decoded, or is longer than 64 MiB.
    pub fn read_text(&self) -> Result<String> {
        self.read_whole(Flavor::Text, LONGEST_TEXT).map_err(|error| match error.kind() {
            ErrorKind::Limit => too_long("this file is longer than 64 MiB; is it really a schema?").at(self.place()),
            _ => error,
        })
    }

    /// The decoded lines of a document, for quoting beside a message. There are none for input that can be read only
    /// once, and they end where decoding fails. Very long lines are cut.
    pub fn lines(&self) -> impl Iterator<Item = String> + use<> {
        const LONGEST_LINE: usize = 1 << 20;
        let mut decoder = self.size().and_then(|_| self.decoder(Flavor::Document, None).ok());
        let (mut block, mut start) = (String::new(), 0);
        std::iter::from_fn(move || {
            let mut line = String::new();
            loop {
                let end = block[start..].find('\n');
                if line.len() < LONGEST_LINE {
                    line.push_str(&block[start..end.map_or(block.len(), |end| start + end)]);
                }
                if let Some(end) = end {
                    start += end + 1;
                    return Some(line);
                }
                block.clear();
                start = 0;
                let Some(source) = &mut decoder else { return (!line.is_empty()).then_some(line) };
                if source.fill(&mut block) != Ok(true) {
                    decoder = None;
                }
            }
        })
    }

    /// Calls `take` with each line of a text file and its number, as the lines arrive.
    ///
    /// # Errors
    /// If it cannot be read or decoded, or a line is longer than 64 MiB; and whatever `take` returns.
    pub fn for_each_line<E: From<Error>>(&self, mut take: impl FnMut(u64, &str) -> Result<(), E>) -> Result<(), E> {
        let mut decoder = self.decoder(Flavor::Text, None)?;
        let (mut text, mut line) = (String::new(), 1);
        loop {
            let searched = text.len();
            let more = decoder.fill(&mut text);
            let whole = if more == Ok(false) {
                text.len()
            } else {
                text[searched..].rfind('\n').map_or(0, |end| searched + end + 1)
            };
            for each in text[..whole].lines() {
                take(line, each)?;
                line += 1;
            }
            text.drain(..whole);
            let place = || Place::at(self.name(), Position { line, column: 1 }.after(text.as_bytes()));
            if text.len() > LONGEST_TEXT {
                let start = Place::at(self.name(), Position { line, column: 1 });
                return Err(too_long("this line is longer than 64 MiB; is it really a word?").at(start).into());
            }
            if !more.map_err(|error| error.at(place()))? {
                return Ok(());
            }
        }
    }

    /// The same input, in memory if it could otherwise be read only once.
    pub(crate) fn repeatable(&self) -> Result<Input> {
        if self.size().is_some() {
            return Ok(self.clone());
        }
        let bytes = self.stored_bytes(LONGEST_TEXT as u64 + 1)?;
        match bytes.len() {
            ..=LONGEST_TEXT => Ok(self.with_bytes(bytes)),
            _ => Err(too_long("this file is longer than 64 MiB; is it really a schema?").at(self.place())),
        }
    }

    /// The first `most` bytes, neither unpacked nor decoded.
    pub(crate) fn stored_bytes(&self, most: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.open().and_then(|source| source.take(most).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|cause| Error::io("cannot be read", &cause).at(self.place()))
    }

    /// As [`Input::repeatable`] if it has at most `most` bytes. A longer one stays as it is, to be read once.
    pub(crate) fn repeatable_up_to(&self, most: u64) -> Result<Input> {
        if self.size().is_some() {
            return Ok(self.clone());
        }
        let unreadable = |cause| Error::io("cannot be read", &cause).at(self.place());
        let (mut source, mut head) = (self.open().map_err(unreadable)?, Vec::new());
        if source.by_ref().take(most + 1).read_to_end(&mut head).map_err(unreadable)? as u64 <= most {
            return Ok(self.with_bytes(head));
        }
        let whole = Stream(Arc::new(Mutex::new(Cursor::new(head).chain(source))));
        Ok(Input { origin: ByteSource::Stream(whole), ..self.clone() })
    }

    /// The same input, such that it can be read more than once. What comes from a pipe or a reader is kept in memory, or in
    /// a temporary file if it is long.
    ///
    /// # Errors
    /// If it cannot be read or kept.
    pub fn reusable(&self) -> Result<Input> {
        let input = self.repeatable_up_to(LONGEST_KEPT_IN_MEMORY)?;
        if input.size().is_some() {
            return Ok(input);
        }
        let spool = || {
            let mut file = NamedTempFile::new()?;
            io::copy(&mut input.open()?, &mut file).map(|_| file)
        };
        let file = spool().map_err(|cause| Error::io("cannot be kept in a temporary file", &cause).at(self.place()))?;
        Ok(Input { origin: ByteSource::Spooled(Arc::new(file)), ..input })
    }

    /// The file's path, if it is a file or counts as one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(crate) fn place(&self) -> Place {
        Place::file(self.name())
    }

    pub(crate) fn read_whole(&self, flavor: Flavor, max_size: usize) -> Result<String> {
        let mut decoder = self.decoder(flavor, None)?;
        let mut text = String::new();
        loop {
            match decoder.fill(&mut text) {
                _ if text.len() > max_size => {
                    let what = format!("the file is longer than {max_size} bytes");
                    return Err(Error::limit(what, "--max-tag-size").at(self.place()));
                }
                Ok(true) => {}
                Ok(false) => return Ok(text),
                Err(error) => return Err(error.at(Place::at(self.name(), Position::START.after(text.as_bytes())))),
            }
        }
    }

    fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(match &self.origin {
            ByteSource::File(path) => Box::new(File::open(path)?),
            ByteSource::Archived(member) => member.open()?,
            ByteSource::Damaged(reason) => return Err(io::Error::other(reason.to_string())),
            ByteSource::Missing => return Err(io::ErrorKind::NotFound.into()),
            ByteSource::Spooled(file) => Box::new(file.reopen()?),
            ByteSource::Stdin => Box::new(io::stdin()),
            ByteSource::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
            ByteSource::Text(text) => Box::new(Cursor::new(Arc::<[u8]>::from(Arc::clone(text)))),
            ByteSource::Stream(stream) => Box::new(stream.clone()),
        })
    }

    /// With `watched`, reading shows in those options' `progress` and heeds their `cancel`.
    pub(crate) fn decoder(&self, flavor: Flavor, watched: Option<&ReadOptions>) -> Result<Decoder> {
        self.bounded_decoder(flavor, watched, watched.map(|options| &options.limits))
    }

    /// Without `limits`, the caller must bound how much it reads from an archive.
    pub(crate) fn bounded_decoder(
        &self,
        flavor: Flavor,
        watched: Option<&ReadOptions>,
        limits: Option<&Limits>,
    ) -> Result<Decoder> {
        let failed = |cause: io::Error| Packing::failure(None, &cause).at(self.place());
        let ratio = limits.copied().unwrap_or_default().compression_ratio;
        let budget = match &self.origin {
            ByteSource::Archived(member) if limits.is_some() => {
                let share = member.share_of(|size| Budget::for_size(size, ratio));
                if member.size() > share {
                    return Err(failed(packing::bomb()));
                }
                Budget::Bytes(share)
            }
            _ => Budget::Ratio(ratio),
        };
        let mut source: Box<dyn Read> = self.open().map_err(failed)?;
        if let Some(options) = watched.filter(|options| options.progress.is_some() || options.cancel.is_some()) {
            source = Box::new(Watched { source, count: options.progress.clone(), cancel: options.cancel.clone() });
        }
        let mut decoder = Decoder::new(source, flavor, budget).map_err(failed)?;
        decoder.is_utf8 = self.as_text().is_some();
        Ok(decoder)
    }
}

fn too_long(message: &str) -> Error {
    Error::new(ErrorKind::Limit, message)
}

struct Watched {
    source: Box<dyn Read>,
    count: Option<Arc<AtomicU64>>,
    cancel: Option<Arc<AtomicBool>>,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
            return Err(io::Error::other("the job was cancelled"));
        }
        let length = self.source.read(buffer)?;
        self.count.iter().for_each(|count| _ = count.fetch_add(length as u64, Ordering::Relaxed));
        Ok(length)
    }
}

impl ReadOptions {
    /// The file at `path` among [`ReadOptions::files`].
    pub fn input(&self, path: impl Into<PathBuf>) -> Input {
        Input::among(&self.files, path)
    }
}
