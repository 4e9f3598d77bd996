//! Bytes to text: unpacks, decodes, turns every line end into `\n`, and refuses characters that XML forbids.
//!
//! Doing this a block at a time keeps each step vectorised, and leaves the parser with clean UTF-8.

use std::io::{self, Cursor, Read};

use encoding_rs::DecoderResult;
use fearless_simd::Simd;

use super::encoding::{self, Charset};
use super::packing::{self, Budget, Packing};
use crate::error::{Error, ErrorKind, Result};
use crate::xml::vectors::{Block, WIDTH, first, with_widest_vectors};

/// Blocks begin small for the sake of small files, and grow to a size that stays in the processor's cache.
const FIRST_BLOCK: usize = 16 << 10;
const LARGEST_BLOCK: usize = 128 << 10;
/// A block doubles when this many of its size were read. Fresh memory costs more than a few reads.
const BLOCKS_BEFORE_GROWTH: usize = 16;

/// XML forbids it, so it cannot be taken for text.
pub(crate) const UNDECODED: char = '\u{FFFF}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flavor {
    /// XML: a document, a DTD or an entity.
    Document,
    /// A schema, a word list or a template.
    Text,
}

pub(crate) struct Decoder {
    source: Box<dyn Read>,
    packing: Option<Packing>,
    flavor: Flavor,
    block: Vec<u8>,
    filled: usize,
    bytes_decoded: usize,
    exhausted: bool,
    /// Known after the first block.
    charset: Option<Charset>,
    legacy: Option<encoding_rs::Decoder>,
    after_return: bool,
    /// Room for changing line ends.
    unified: Vec<u8>,
    xml11: bool,
    /// Whether forbidden characters are passed on, with [`UNDECODED`] for each byte that is no UTF-8 or ASCII.
    pub is_tolerant: bool,
    /// Whether it is UTF-8 whatever it declares.
    pub(super) is_utf8: bool,
}

impl Decoder {
    pub(super) fn new(source: Box<dyn Read>, flavor: Flavor, budget: Budget) -> io::Result<Decoder> {
        let block = vec![0; FIRST_BLOCK];
        let mut decoder = Decoder {
            source,
            packing: None,
            flavor,
            block,
            filled: 0,
            bytes_decoded: 0,
            exhausted: false,
            charset: None,
            legacy: None,
            after_return: false,
            unified: Vec::new(),
            xml11: false,
            is_tolerant: false,
            is_utf8: false,
        };
        decoder.read_block()?;
        if let Some(packing @ (Packing::Gzip | Packing::Bzip2)) = decoder.packing_of_block() {
            decoder.packing = Some(packing);
            let packed = Cursor::new(decoder.block[..decoder.filled].to_vec()).chain(decoder.source);
            (decoder.source, decoder.filled, decoder.exhausted) =
                (packing::unpacked(packing, packed, budget), 0, false);
        }
        Ok(decoder)
    }

    /// Meant for the first block, after any gzip or bzip2 is unpacked.
    pub(super) fn packing_of_block(&self) -> Option<Packing> {
        Packing::of(&self.block[..self.filled])
    }

    pub fn has_declaration(&self) -> bool {
        self.block.iter().filter(|byte| byte.is_ascii_graphic()).take(5).eq(b"<?xml")
    }

    fn read_block(&mut self) -> io::Result<()> {
        // Someone who types words wants an answer to each line.
        let has_line = |this: &Decoder| this.flavor == Flavor::Text && this.block[..this.filled].ends_with(b"\n");
        while !self.exhausted && self.filled < self.block.len() && !has_line(self) {
            match self.source.read(&mut self.block[self.filled..]) {
                Ok(length) => (self.filled, self.exhausted) = (self.filled + length, length == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Appends a block to `text` and says whether more may follow. After an error, `text` ends where the fault is.
    pub fn fill(&mut self, text: &mut String) -> Result<bool> {
        // What was read before a fault is decoded first, so that the fault is placed where the text ends.
        let read = self.read_block().map_err(|cause| Packing::failure(self.packing, &cause));
        let start = text.len();
        let decoded = self.decode(text);
        let restricted = if self.xml11 { Decoder::apply_xml11(text, start) } else { None };
        let (has_returns, suspect) = with_widest_vectors!(_simd => survey(&text.as_bytes()[start..]));
        if has_returns || self.after_return {
            self.unify_line_ends(text, start);
        }
        if let Some((offset, character)) = (suspect && self.flavor == Flavor::Document && !self.is_tolerant)
            .then(|| forbidden(&text[start..]))
            .flatten()
        {
            text.truncate(start + offset);
            return Err(forbidden_character(character));
        }
        if let Some(code) = restricted.map(u32::from) {
            return Err(Error::ill_formed(format!(
                "XML 1.1 allows U+{code:04X} only as a reference; write `&#{code};`"
            )));
        }
        read?;
        let kind = if self.flavor == Flavor::Document { ErrorKind::IllFormed } else { ErrorKind::Syntax };
        let used = decoded.map_err(|message| Error::new(kind, message))?;
        self.block.copy_within(used..self.filled, 0);
        self.filled -= used;
        self.bytes_decoded = self.bytes_decoded.saturating_add(used);
        let is_outgrown = self.bytes_decoded >= BLOCKS_BEFORE_GROWTH * self.block.len();
        if is_outgrown && !self.exhausted && self.block.len() < LARGEST_BLOCK {
            self.block.resize(self.block.len() * 2, 0);
        }
        Ok(!self.exhausted)
    }

    /// Returns how many bytes of the block were used.
    fn decode(&mut self, text: &mut String) -> Result<usize, String> {
        let (charset, skip) = match self.charset {
            Some(charset) => (charset, 0),
            None => {
                let head = &self.block[..self.filled];
                let found = if self.is_utf8 {
                    encoding::of_text(head)
                } else {
                    encoding::detect(head, self.flavor == Flavor::Document)?
                };
                self.xml11 = found.xml11;
                (found.charset, found.skip)
            }
        };
        self.charset = Some(charset);
        let bytes = &self.block[skip..self.filled];
        match charset {
            Charset::Latin1 => match bytes.is_ascii().then(|| simdutf8::basic::from_utf8(bytes)) {
                Some(Ok(ascii)) => append(text, ascii),
                _ => text.push_str(&encoding_rs::mem::decode_latin1(bytes)),
            },
            Charset::Ascii if self.is_tolerant => {
                text.extend(bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { UNDECODED }))
            }
            Charset::Ascii => {
                let valid = encoding_rs::Encoding::ascii_valid_up_to(bytes);
                text.push_str(&encoding_rs::mem::decode_latin1(&bytes[..valid]));
                if let Some(byte) = bytes.get(valid) {
                    return Err(format!(
                        "the byte 0x{byte:02X} is not ASCII, which the file declares; declare its real encoding"
                    ));
                }
            }
            Charset::Utf8 { assumed } => {
                let whole = if self.exhausted { bytes.len() } else { whole_characters(bytes) };
                match simdutf8::basic::from_utf8(&bytes[..whole]) {
                    Ok(valid) => append(text, valid),
                    Err(_) if self.is_tolerant => {
                        for chunk in bytes[..whole].utf8_chunks() {
                            text.push_str(chunk.valid());
                            text.extend((!chunk.invalid().is_empty()).then_some(UNDECODED));
                        }
                    }
                    Err(_) => return Err(self.utf8_fault(bytes, assumed, text)),
                }
                return Ok(skip + whole);
            }
            Charset::Other(encoding) => {
                let decoder = self.legacy.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
                text.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
                if decoder.decode_to_string_without_replacement(bytes, text, self.exhausted).0
                    != DecoderResult::InputEmpty
                {
                    let name = encoding.name();
                    return Err(format!(
                        "the bytes here are not valid {name}; the file is cut short or in another encoding"
                    ));
                }
            }
        }
        Ok(self.filled)
    }

    /// Appends what comes before the fault, and describes the fault.
    fn utf8_fault(&self, bytes: &[u8], assumed: bool, text: &mut String) -> String {
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        text.push_str(valid);
        let rest = &bytes[valid.len()..];
        if std::str::from_utf8(rest).is_err_and(|error| error.error_len().is_none()) {
            return "the file ends inside a UTF-8 character; it is cut short, or in another encoding".into();
        }
        let cure = match (self.flavor, assumed) {
            (Flavor::Text, _) => "; save the file as UTF-8",
            (_, true) => {
                ", and the file declares no other encoding; if it is Latin-1, begin it with \
                 <?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>, or else save it as UTF-8"
            }
            (_, false) => {
                ", the encoding that the file declares; declare its real one, such as ISO-8859-1, or save it as UTF-8"
            }
        };
        format!("the byte 0x{:02X} is not valid UTF-8{cure}", rest.first().copied().unwrap_or(0))
    }

    /// XML 1.1 has two more line ends, and allows the C1 controls only as references. Cuts the text at the first of
    /// those, and returns it.
    fn apply_xml11(text: &mut String, start: usize) -> Option<char> {
        for character in text.split_off(start).chars() {
            match character {
                '\u{85}' => text.push('\n'),
                '\u{2028}' => text.push('\r'),
                '\u{7F}'..='\u{9F}' => return Some(character),
                _ => text.push(character),
            }
            // A line separator is a line end of its own, even before a line feed.
            text.extend((character == '\u{2028}').then_some('\n'));
        }
        None
    }

    fn unify_line_ends(&mut self, text: &mut String, start: usize) {
        let added = &text.as_bytes()[start..];
        let rest = added.strip_prefix(b"\n").filter(|_| self.after_return).unwrap_or(added);
        self.after_return = added.ends_with(b"\r") || (self.after_return && added.is_empty());
        self.unified.resize(self.unified.len().max(rest.len()), 0);
        let length = with_widest_vectors!(simd => copy_lines(simd, rest, &mut self.unified));
        text.truncate(start);
        append(text, simdutf8::basic::from_utf8(&self.unified[..length]).expect("only ASCII has changed"));
    }
}

/// For copies of over 2 KiB glibc uses `rep movsb`. On AMD's Zen 3 that is several times slower if the target lies just
/// after the source within its page, as it often does with two large buffers.
fn append(text: &mut String, mut rest: &str) {
    text.reserve(rest.len());
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.floor_char_boundary(2 << 10));
        text.push_str(piece);
    }
}

/// Copies `source` with `\n` for each line end, and returns the length. Whole blocks are copied, and what follows a
/// line end is written over, since a call for each line would cost more.
#[inline(always)]
fn copy_lines(simd: impl Simd, source: &[u8], target: &mut [u8]) -> usize {
    let (mut from, mut to) = (0, 0);
    while let Some(&byte) = source.get(from) {
        if byte == b'\r' {
            target[to] = b'\n';
            (from, to) = (from + 1 + usize::from(source.get(from + 1) == Some(&b'\n')), to + 1);
        } else if let Some(block) = source[from..].first_chunk::<WIDTH>() {
            target[to..to + WIDTH].copy_from_slice(block);
            let length = first(Block::new(simd, block).is(b'\r'));
            (from, to) = (from + length, to + length);
        } else {
            target[to] = byte;
            (from, to) = (from + 1, to + 1);
        }
    }
    to
}

/// The length of `bytes` without a last character that may go on in the next block.
fn whole_characters(bytes: &[u8]) -> usize {
    let tail = bytes.len().saturating_sub(3)..bytes.len();
    tail.rev().take_while(|&at| bytes[at] >= 0x80).find(|&at| bytes[at] >= 0xC0).unwrap_or(bytes.len())
}

/// Whether there is a carriage return, and whether there may be a forbidden character. Branch-free, to vectorise.
#[inline(always)]
fn survey(utf8: &[u8]) -> (bool, bool) {
    let (mut returns, mut least, mut greatest) = (0u8, u8::MAX, 0u8);
    let mask = |condition: bool| if condition { u8::MAX } else { 0 };
    for &byte in utf8 {
        let is_return = mask(byte == b'\r');
        returns |= is_return;
        least = least.min(byte | is_return | mask(matches!(byte, b'\t' | b'\n')));
        greatest = greatest.max(byte);
    }
    // 0xEF begins U+FFFE and U+FFFF.
    (returns != 0, least < 0x20 || greatest >= 0xEF)
}

pub(crate) fn forbidden_character(character: char) -> Error {
    let code = u32::from(character);
    let cure = if code == 0 { "the file may be binary, or UTF-16 without a byte-order mark" } else { "remove it" };
    Error::ill_formed(format!("the character U+{code:04X} is not allowed in XML; {cure}"))
}

/// The first forbidden character in text without carriage returns.
pub(crate) fn forbidden(text: &str) -> Option<(usize, char)> {
    const STRIDE: usize = 64;
    let suspects = text.as_bytes().chunks(STRIDE).enumerate().filter(|(_, chunk)| survey(chunk).1);
    let offsets = suspects.flat_map(|(index, chunk)| index * STRIDE..index * STRIDE + chunk.len());
    offsets
        .filter_map(|at| Some((at, text.get(at..)?.chars().next()?)))
        .find(|(_, c)| !crate::expr::name::is_xml_char(*c))
}
