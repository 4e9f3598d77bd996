//! Character and entity references, and the budget that keeps entities from multiplying.

use std::sync::Arc;

use crate::code::Code;
use crate::error::{Error, Result};
use crate::expr::name::{is_name_char, is_name_start, is_xml_char};
use crate::limits::Limits;
use crate::phrase;
use crate::source::{IncludeFault, IncludeStack};

/// What entities may add to any document, however small.
const ALLOWANCE: u64 = 8 << 20;
/// What a part that is read on its own may add before it has earned anything.
const PART_ALLOWANCE: u64 = ALLOWANCE / 8;
/// Charged for each use beside the entity's length, so that empty entities are not free.
const COST_OF_USE: u64 = 16;

pub(crate) enum Reference<'a> {
    Character(char),
    /// `&amp;` and its four companions.
    Predefined(char),
    Entity(&'a str),
}

pub(crate) fn bare_ampersand() -> Error {
    Error::ill_formed("a bare `&` is not allowed; write `&amp;`, or end the reference with `;`")
        .coded(Code::BareAmpersand)
}

/// Reads the reference at the start of `text`, with its length. `None` if `text` ends inside it.
pub(crate) fn scan(text: &str, xml11: bool) -> Result<Option<(Reference<'_>, usize)>> {
    let numeric = text[1..].starts_with('#');
    let start = 1 + usize::from(numeric);
    let Some(length) = text[start..].find(|c| !is_name_char(c)) else { return Ok(None) };
    let (body, end) = (&text[start..start + length], start + length + 1);
    if text.as_bytes()[end - 1] != b';' || !(numeric || body.starts_with(is_name_start)) {
        return Err(bare_ampersand());
    }
    let reference = match body {
        _ if numeric => Reference::Character(character(body, xml11)?),
        "amp" => Reference::Predefined('&'),
        "lt" => Reference::Predefined('<'),
        "gt" => Reference::Predefined('>'),
        "quot" => Reference::Predefined('"'),
        "apos" => Reference::Predefined('\''),
        _ => Reference::Entity(body),
    };
    Ok(Some((reference, end)))
}

/// As [`scan`], for text that does not go on.
pub(crate) fn scan_whole(text: &str, xml11: bool) -> Result<(Reference<'_>, usize)> {
    scan(text, xml11)?.ok_or_else(bare_ampersand)
}

fn character(number: &str, xml11: bool) -> Result<char> {
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    let fault = |what: &str| Error::ill_formed(format!("`&#{};` {what}", phrase::excerpt(number)));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(fault("is no character reference; the forms are `&#228;` and `&#xE4;`"));
    }
    let named = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    match named {
        Some(character) if is_xml_char(character) => Ok(character),
        Some(control @ '\u{1}'..' ') if xml11 => Ok(control),
        Some('\u{1}'..' ') => {
            Err(fault("names a character that XML 1.0 does not allow; remove it, or declare version=\"1.1\""))
        }
        _ => Err(fault("names a character that XML does not allow; remove it")),
    }
}

/// Tracks the entities being expanded, and how much text they have added.
#[derive(Clone, Debug)]
pub(crate) struct Expansion {
    pub added: u64,
    /// Bytes of real input before the current buffer.
    pub read: u64,
    allowance: u64,
    /// By the address of its name, since a general and a parameter entity can be called alike.
    open: IncludeStack<usize>,
}

impl Expansion {
    /// After an error, no entity is open any more. What they have added still counts.
    pub fn leave_all(&mut self) {
        self.open = IncludeStack::new(None);
    }

    pub fn new() -> Expansion {
        Expansion { added: 0, read: 0, allowance: ALLOWANCE, open: IncludeStack::new(None) }
    }

    /// A budget for part of a document.
    pub fn for_part() -> Expansion {
        Expansion { allowance: PART_ALLOWANCE, ..Expansion::new() }
    }

    /// Whether all that fits the budget of a part that begins here also fits this one.
    pub fn covers_a_part(&self, limits: &Limits) -> bool {
        self.added + PART_ALLOWANCE <= self.budget(0, limits)
    }

    #[inline]
    fn budget(&self, offset: usize, limits: &Limits) -> u64 {
        (self.read + offset as u64).saturating_mul(limits.amplification as u64).saturating_add(self.allowance)
    }

    /// Accounts for `length` bytes that were not in the input, `offset` bytes into the current buffer.
    #[inline]
    pub fn charge(&mut self, length: usize, offset: usize, limits: &Limits) -> Result<()> {
        self.added += length as u64 + COST_OF_USE;
        if self.added > self.budget(offset, limits) {
            let what = format!("entities expand the document to more than {} times its size", limits.amplification);
            return Err(Error::limit(what, "--max-amplification"));
        }
        Ok(())
    }

    pub fn enter(&mut self, name: &Arc<str>, limits: &Limits) -> Result<()> {
        self.open.enter(name.as_ptr().addr(), limits.nesting()).map_err(|fault| match fault {
            IncludeFault::Loop => Error::ill_formed(format!("the entity `{name}` refers to itself")),
            IncludeFault::TooDeep => {
                Error::limit(format!("entities nest more than {} deep", limits.nesting()), "--max-nesting")
            }
        })
    }

    pub fn leave(&mut self) {
        self.open.leave();
    }
}
