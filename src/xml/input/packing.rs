//! Compression and archives, known by their first bytes. Gzip and bzip2 are unpacked as they are read.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use flate2::bufread::GzDecoder;

use crate::error::{Error, ErrorKind};

/// What any archive or bzip2 file may unpack to, however small it is.
const ALLOWANCE: u64 = 128 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Gzip,
    Bzip2,
    Zip,
    /// One that is not read: what such a file is called, and the command that unpacks it.
    Other(&'static str, &'static str),
}

impl Packing {
    pub fn of(head: &[u8]) -> Option<Packing> {
        Some(match head {
            [0x1F, 0x8B, ..] => Packing::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..] | [b'B', b'Z', b'h', _, 0x17, 0x72, 0x45, ..] => {
                Packing::Bzip2
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Packing::Zip,
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Packing::Other("an xz file", "xz -dk"),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => Packing::Other("a Zstandard file", "zstd -d"),
            [0x04, 0x22, 0x4D, 0x18, ..] => Packing::Other("an LZ4 file", "lz4 -d"),
            [0x1F, 0x9D, ..] => Packing::Other("a file from compress", "uncompress"),
            [b'7', b'z', 0xBC, 0xAF, ..] => Packing::Other("a 7z archive", "7z x"),
            [b'R', b'a', b'r', b'!', 0x1A, 0x07, ..] => Packing::Other("a RAR archive", "unrar x"),
            _ if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head[..257].contains(&0) => {
                Packing::Other("a tar archive", "tar -xf")
            }
            _ => return None,
        })
    }

    /// Why such a file is not read as a document, and what to do about it.
    pub fn refusal(self) -> String {
        match self {
            Packing::Gzip => "this is gzip within another compression; unpack the outer one first".into(),
            Packing::Bzip2 => "this is bzip2 within another compression; unpack the outer one first".into(),
            Packing::Zip => {
                "this is a zip archive, which is read only if it is named as an input; do that, or unpack it with `unzip`".into()
            }
            Packing::Other(format, command) => format!("this is {format}; unpack it first with `{command}`"),
        }
    }

    /// What went wrong while data was read, be it packed or not.
    pub(super) fn failure(packing: Option<Packing>, cause: &io::Error) -> Error {
        let format = if packing == Some(Packing::Bzip2) { "bzip2" } else { "gzip" };
        match cause.kind() {
            io::ErrorKind::FileTooLarge => Error::limit(cause, "--max-compression-ratio"),
            io::ErrorKind::UnexpectedEof if packing.is_some() => {
                Error::io(&format!("the {format} data is cut short; fetch or pack it again"), cause)
            }
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData if packing.is_some() => {
                Error::io(&format!("the {format} data is damaged"), cause)
            }
            _ => Error::new(ErrorKind::Io, format!("cannot be read: {cause}")),
        }
    }
}

/// How much a file may unpack to.
#[derive(Clone, Copy)]
pub(super) enum Budget {
    /// So many bytes for each one that was read. Gzip needs no such bound, since it cannot pass about 1,000.
    Ratio(usize),
    /// For a file in an archive, which is unpacked a second time.
    Bytes(u64),
}

impl Budget {
    pub fn for_size(packed_size: u64, ratio: usize) -> u64 {
        packed_size.saturating_mul(ratio as u64).saturating_add(ALLOWANCE)
    }
}

pub(super) fn bomb() -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, "it unpacks to far more than its size, as a decompression bomb does")
}

/// `packing` is gzip or bzip2.
pub(super) fn unpacked(packing: Packing, source: impl Read + 'static, budget: Budget) -> Box<dyn Read> {
    if let (Packing::Gzip, Budget::Ratio(_)) = (packing, budget) {
        return Box::new(Gzip::new(source));
    }
    let packed_size = Rc::<Cell<u64>>::default();
    let packed = Counted { source, count: Rc::clone(&packed_size) };
    let source: Box<dyn Read> = if packing == Packing::Gzip {
        Box::new(Gzip::new(packed))
    } else {
        Box::new(bzip2::read::MultiBzDecoder::new(packed))
    };
    Box::new(Bounded { source, packed_size, size: 0, budget })
}

struct Counted<R> {
    source: R,
    count: Rc<Cell<u64>>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&length| self.count.update(|count| count + length as u64))
    }
}

struct Bounded {
    source: Box<dyn Read>,
    packed_size: Rc<Cell<u64>>,
    size: u64,
    budget: Budget,
}

impl Read for Bounded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = match self.budget {
            Budget::Ratio(ratio) => Budget::for_size(self.packed_size.get(), ratio),
            Budget::Bytes(most) => most,
        };
        if self.size > most {
            return Err(bomb());
        }
        self.source.read(buffer).inspect(|&length| self.size += length as u64)
    }
}

/// Gzip as `gzip -d` reads it: any number of members, with zeros between and after them, as tapes and `dd` leave.
struct Gzip<R> {
    /// `None` after the last member.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Gzip<R> {
    fn new(packed: R) -> Gzip<R> {
        Gzip { member: Some(GzDecoder::new(BufReader::with_capacity(32 << 10, packed))) }
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let goes_on = skip_zeros(member.get_mut())?;
            self.member = self.member.take().filter(|_| goes_on).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let (zeros, length) = (bytes.iter().take_while(|&&byte| byte == 0).count(), bytes.len());
        source.consume(zeros);
        if zeros < length || length == 0 {
            return Ok(length > 0);
        }
    }
}
