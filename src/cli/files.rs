//! Output files, which are replaced whole or not at all, and never at the cost of other data.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use sire::{Input, Log};
use tempfile::NamedTempFile;

use super::args::is_stdin;
use super::outcome::{Outcome, Stop};
use super::output;

const MOST_LINKS: usize = 40;

/// What `-o` names: a file, or standard output for `-` or nothing.
pub struct Target<'a>(Option<&'a Path>);

impl<'a> Target<'a> {
    pub fn new(path: Option<&'a Path>) -> Target<'a> {
        Target(path.filter(|path| !is_stdin(path)))
    }

    pub fn path(&self) -> Option<&'a Path> {
        self.0
    }

    /// Refuses a target that is one of `inputs`, or of the files that they have led to so far.
    pub fn spare(&self, inputs: &[Input], log: &Log) -> Outcome<()> {
        let Some((path, own)) = self.0.and_then(|path| Some((path, Identity::of_regular(path)?))) else {
            return Ok(());
        };
        let named = inputs
            .iter()
            .map(|input| input.archive().or(input.path()).map_or_else(Identity::of_stdin, Identity::of_regular));
        let reached = log.files().into_iter().map(|file| Identity::of_regular(&file));
        if named.chain(reached).flatten().any(|read| read == own) {
            return Err(Stop::Message(format!("{}: is also an input; write to another file", path.display())));
        }
        Ok(())
    }

    /// Whether both name one place.
    pub fn is(&self, other: &Target<'_>) -> bool {
        let absolute = |target: &Target<'_>| target.0.map(|path| std::path::absolute(path).ok());
        absolute(self) == absolute(other)
    }

    /// For output that is written a piece at a time.
    pub fn open(&self) -> Outcome<Pending> {
        let path = self.0.unwrap_or(Path::new("-"));
        let (file, staged) = match self.0.map(Destination::of).transpose()? {
            Some(Destination::File(target)) => {
                let staged = Staged::new(target, &[]).map_err(|cause| failed(path, &cause))?;
                (staged.temporary.as_file().try_clone(), Some(staged))
            }
            _ => (tempfile::tempfile(), None),
        };
        Ok(Pending {
            file: BufWriter::with_capacity(256 << 10, file.map_err(|cause| failed(path, &cause))?),
            staged,
            path: path.into(),
        })
    }

    /// Writes `text`, unless that would destroy something that was read.
    pub fn write(&self, text: &str, inputs: &[Input], log: &Log) -> Outcome<()> {
        self.spare(inputs, log)?;
        self.0.map_or_else(|| output::print(text), |path| replace(&[(path.to_owned(), text)]))
    }
}

/// Output that reaches its target whole or not at all.
pub struct Pending {
    file: BufWriter<File>,
    /// `None` if the target is a stream.
    staged: Option<Staged>,
    path: PathBuf,
}

impl Pending {
    pub fn commit(self) -> Outcome<()> {
        let Pending { file, staged, path } = self;
        let finish = || {
            let mut file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
            match staged {
                Some(staged) => file.sync_all().and_then(|()| staged.commit()),
                None if is_stdin(&path) => {
                    let mut stdout = output::Stdout::new();
                    file.rewind().and_then(|()| io::copy(&mut file, &mut stdout)).and_then(|_| stdout.flush())
                }
                None => file.rewind().and_then(|()| append(&path, file)),
            }
        };
        finish().map_err(|cause| failed(&path, &cause))
    }
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// What tells one file from another, whatever they are called.
#[derive(PartialEq)]
struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] PathBuf);

#[cfg(unix)]
impl Identity {
    fn of(found: &Metadata) -> Identity {
        use std::os::unix::fs::MetadataExt;
        Identity((found.dev(), found.ino()))
    }

    fn of_regular(path: &Path) -> Option<Identity> {
        path.metadata().ok().filter(Metadata::is_file).map(|found| Identity::of(&found))
    }

    fn of_stdin() -> Option<Identity> {
        Some(Identity::of(&duplicate(io::stdin())?.metadata().ok()?))
    }
}

#[cfg(not(unix))]
impl Identity {
    fn of_regular(path: &Path) -> Option<Identity> {
        path.canonicalize().ok().filter(|real| real.is_file()).map(Identity)
    }

    fn of_stdin() -> Option<Identity> {
        None
    }
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> Option<File> {
    stream.as_fd().try_clone_to_owned().ok().map(File::from)
}

/// The process's standard output or error, if that is what `found` describes.
#[cfg(unix)]
fn own_stream(found: &Metadata) -> Option<File> {
    let is_it = |stream: &File| stream.metadata().is_ok_and(|own| Identity::of(&own) == Identity::of(found));
    duplicate(io::stdout()).filter(is_it).or_else(|| duplicate(io::stderr()).filter(is_it))
}

#[cfg(not(unix))]
fn own_stream(_: &Metadata) -> Option<File> {
    None
}

/// Where a path leads.
pub enum Destination {
    /// A regular file or none yet, with its links followed: a link stays a link.
    File(PathBuf),
    /// A device, a pipe or a descriptor that is already open. It is written to, and cannot be replaced.
    Stream,
}

impl Destination {
    pub fn of(path: &Path) -> Outcome<Destination> {
        match path.metadata() {
            Ok(found) if found.is_dir() => return Err(failed(path, &io::Error::other("it is a folder"))),
            Ok(found) if !found.is_file() || own_stream(&found).is_some() => return Ok(Destination::Stream),
            _ => {}
        }
        let mut step = path.to_owned();
        for _ in 0..MOST_LINKS {
            let Ok(target) = step.read_link() else { return Ok(Destination::File(step)) };
            step.pop();
            if step.canonicalize().is_ok_and(|folder| folder.starts_with("/proc") && folder.ends_with("fd")) {
                return Ok(Destination::Stream);
            }
            step.push(target);
        }
        Err(failed(path, &io::Error::other("its symbolic links form a loop")))
    }
}

fn failed(path: &Path, cause: &io::Error) -> Stop {
    Stop::Message(format!("{}: cannot be written: {cause}", path.display()))
}

/// Writes every file beside its place first, so that a full disk leaves all the old ones as they were.
pub fn replace(files: &[(PathBuf, impl AsRef<[u8]>)]) -> Outcome<()> {
    let mut staged = Vec::new();
    for (path, text) in files {
        match Destination::of(path)? {
            Destination::File(target) => {
                staged.push(Staged::new(target, text.as_ref()).map_err(|cause| failed(path, &cause))?)
            }
            Destination::Stream => append(path, text.as_ref()).map_err(|cause| failed(path, &cause))?,
        }
    }
    let mut created = Vec::new();
    for file in staged {
        let (target, is_new) = (file.target.clone(), !file.target.exists());
        if let Err(cause) = file.commit() {
            created.iter().for_each(|path| _ = fs::remove_file(path));
            return Err(failed(&target, &cause));
        }
        created.extend(is_new.then_some(target));
    }
    Ok(())
}

/// Replaces a regular file that still has the `old` bytes.
pub fn rewrite(path: &Path, old: &[u8], new: &[u8]) -> Outcome<()> {
    let current = path.is_file().then(|| fs::read(path)).transpose().map_err(|cause| failed(path, &cause))?;
    match current {
        Some(current) if current == old => replace(&[(path.to_owned(), new)]),
        // It was named twice.
        Some(current) if current == new => Ok(()),
        Some(_) => Err(failed(path, &io::Error::other("it has changed since it was read"))),
        None => Err(failed(path, &io::Error::other("it is no regular file; --diff shows the fixes"))),
    }
}

fn append(path: &Path, mut source: impl Read) -> io::Result<()> {
    let mut stream = own_stream(&path.metadata()?).map_or_else(|| File::options().append(true).open(path), Ok)?;
    io::copy(&mut source, &mut stream)
        .map(drop)
        .or_else(|cause| if cause.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(cause) })
}

/// A written temporary file, ready to take its target's place.
struct Staged {
    temporary: NamedTempFile,
    target: PathBuf,
    keeps_owner: bool,
}

impl Staged {
    fn new(target: PathBuf, text: &[u8]) -> io::Result<Staged> {
        let existing = target.metadata().ok();
        if existing.is_some() {
            // Renaming would get round a file's write protection.
            File::options().write(true).open(&target)?;
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut temporary = tempfile::Builder::new().prefix(".sire-").make_in(folder, |path| File::create_new(path))?;
        let keeps_owner = existing.as_ref().is_none_or(|found| take_owner(temporary.as_file(), found).is_ok());
        if let Some(found) = existing {
            temporary.as_file().set_permissions(found.permissions())?;
        }
        temporary.as_file_mut().write_all(text)?;
        temporary.as_file().sync_all()?;
        Ok(Staged { temporary, target, keeps_owner })
    }

    fn commit(self) -> io::Result<()> {
        if self.keeps_owner {
            return self.temporary.persist(self.target).map(drop).map_err(|failure| failure.error);
        }
        // Only root can give a file away, so another's is overwritten in place, in the room that the copy frees.
        let text = fs::read(self.temporary.path())?;
        self.temporary.close()?;
        fs::write(self.target, text)
    }
}

#[cfg(unix)]
fn take_owner(file: &File, from: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::MetadataExt;
    std::os::unix::fs::fchown(file, Some(from.uid()), Some(from.gid()))
}

#[cfg(not(unix))]
fn take_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}
