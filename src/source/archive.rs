//! A zip archive as a folder. The file `x.xml` in `a.zip` has the path `a.zip!/x.xml`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use zip::{CompressionMethod, ZipArchive};

/// The list of an archive's files. Nothing is unpacked until it is read.
#[derive(Debug)]
pub(crate) struct Archive {
    path: PathBuf,
    size: u64,
    modified: Option<SystemTime>,
    /// By their paths below the archive.
    entries: BTreeMap<PathBuf, Entry>,
    /// What the entries say that they unpack to, together.
    unpacked_size: u128,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    start: u64,
    packed_size: u64,
    size: u64,
    checksum: u32,
    method: CompressionMethod,
    is_encrypted: bool,
}

/// One file of an archive.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    archive: Arc<Archive>,
    entry: Entry,
}

/// The archives that are in use, so that a thousand references into one do not list it a thousand times.
static IN_USE: Mutex<Vec<Weak<Archive>>> = Mutex::new(Vec::new());

impl Archive {
    /// Whether the file begins as a zip archive does.
    pub fn is_at(path: &Path) -> bool {
        let mut head = [0; 4];
        path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
            && matches!(head, [b'P', b'K', 3, 4] | [b'P', b'K', 5, 6])
    }

    pub fn open(path: &Path) -> io::Result<Arc<Archive>> {
        let found = path.metadata()?;
        let (size, modified) = (found.len(), found.modified().ok());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|archive| archive.strong_count() > 0);
        let is_it = |known: &Arc<Archive>| (&*known.path, known.size, known.modified) == (path, size, modified);
        if let Some(known) = in_use.iter().filter_map(Weak::upgrade).find(is_it) {
            return Ok(known);
        }
        let entries = list(path)?;
        let unpacked_size = entries.values().map(|entry| u128::from(entry.size)).sum();
        let archive = Arc::new(Archive { path: path.to_owned(), size, modified, entries, unpacked_size });
        in_use.push(Arc::downgrade(&archive));
        Ok(archive)
    }

    /// For a path that leads into an archive: that, and the path below it.
    pub fn holding(path: &Path) -> Option<(Arc<Archive>, PathBuf)> {
        if !path.as_os_str().as_encoded_bytes().contains(&b'!') {
            return None;
        }
        path.ancestors().find_map(|root| {
            let file = Some(Path::new(root.to_str()?.trim_end_matches('/').strip_suffix('!')?));
            let archive = Archive::open(file.filter(|file| !root.exists() && Archive::is_at(file))?).ok()?;
            Some((archive, below_root(path.strip_prefix(root).ok()?)?))
        })
    }

    /// Each file with its whole path, sorted by that.
    pub fn members(self: &Arc<Archive>) -> impl Iterator<Item = (PathBuf, Member)> {
        let root = root_of(&self.path);
        self.entries.iter().map(move |(name, &entry)| (root.join(name), Member { archive: Arc::clone(self), entry }))
    }

    pub fn member(self: &Arc<Archive>, name: &Path) -> Option<Member> {
        self.entries.get(name).map(|&entry| Member { archive: Arc::clone(self), entry })
    }

    /// The one path of a file or folder in it. `None` if there is no such thing.
    pub fn real_path(&self, name: &Path) -> Option<PathBuf> {
        self.entries.range(name.to_owned()..).next().filter(|(first, _)| first.starts_with(name))?;
        Some(root_of(&self.path.canonicalize().ok()?).join(name))
    }
}

fn root_of(archive: &Path) -> PathBuf {
    let mut root = archive.as_os_str().to_owned();
    root.push("!");
    root.into()
}

/// Without `.` and `..`. `None` if it leads out.
fn below_root(name: &Path) -> Option<PathBuf> {
    let mut plain = PathBuf::new();
    for component in name.components() {
        match component {
            Component::Normal(part) => plain.push(part),
            Component::ParentDir if !plain.pop() => return None,
            _ => {}
        }
    }
    Some(plain)
}

fn list(path: &Path) -> io::Result<BTreeMap<PathBuf, Entry>> {
    let mut zip = ZipArchive::new(BufReader::with_capacity(1 << 10, File::open(path)?))?;
    let mut entries = BTreeMap::new();
    for index in 0..zip.len() {
        let file = zip.by_index_raw(index)?;
        let written = file.name()?.replace('\\', "/");
        // macOS keeps the attributes of each file in a second one of nearly the same name.
        if written.ends_with('/') || written.starts_with("__MACOSX/") {
            continue;
        }
        let entry = Entry {
            start: file.data_start().ok_or(io::ErrorKind::InvalidData)?,
            packed_size: file.compressed_size(),
            size: file.size(),
            checksum: file.crc32(),
            method: file.compression(),
            is_encrypted: file.encrypted(),
        };
        // A name that leads out of the archive, or that is taken, must not make a file vanish.
        let mut name = below_root(Path::new(&written)).unwrap_or_else(|| written.replace("..", "__").into());
        if entries.contains_key(&name) || name.is_absolute() {
            name = Path::new(&format!("#{}", index + 1)).join(name.strip_prefix("/").unwrap_or(&name));
        }
        entries.insert(name, entry);
    }
    Ok(entries)
}

impl Member {
    pub fn archive_path(&self) -> &Path {
        &self.archive.path
    }

    /// Its size once it is unpacked.
    pub fn size(&self) -> u64 {
        self.entry.size
    }

    /// How much it may unpack to, if `budget` gives that for the whole archive from its size. Entries can overlap, so the
    /// ratio of a single one says nothing.
    pub fn share_of(&self, budget: impl FnOnce(u64) -> u64) -> u64 {
        let share = u128::from(budget(self.archive.size)) * u128::from(self.entry.size);
        (share / self.archive.unpacked_size.max(1)) as u64
    }

    pub fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        let refused = |reason: &str| Err(io::Error::other(format!("{reason}; unpack the archive with `7z x`")));
        let mut file = File::open(&self.archive.path)?;
        file.seek(SeekFrom::Start(self.entry.start))?;
        let packed = file.take(self.entry.packed_size);
        let unpacked: Box<dyn Read + Send> = match self.entry.method {
            _ if self.entry.is_encrypted => return refused("it is encrypted"),
            CompressionMethod::STORE => Box::new(packed),
            CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(packed)),
            CompressionMethod::BZIP2 => Box::new(bzip2::read::BzDecoder::new(packed)),
            _ => return refused("it is packed by another method than deflate or bzip2"),
        };
        Ok(Box::new(Verified { source: flate2::CrcReader::new(unpacked), length: 0, entry: self.entry }))
    }
}

/// Fails unless the data has the size and the checksum that the archive gives.
struct Verified {
    source: flate2::CrcReader<Box<dyn Read + Send>>,
    length: u64,
    entry: Entry,
}

impl Read for Verified {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |cause: &dyn std::fmt::Display| io::Error::other(format!("the zip data is damaged ({cause})"));
        let length = self.source.read(buffer).map_err(|cause| damaged(&cause))?;
        self.length += length as u64;
        let has_ended = length == 0 && !buffer.is_empty();
        if self.length > self.entry.size || (has_ended && self.length < self.entry.size) {
            return Err(damaged(&"wrong size"));
        }
        if has_ended && self.source.crc().sum() != self.entry.checksum {
            return Err(damaged(&"wrong checksum"));
        }
        Ok(length)
    }
}
