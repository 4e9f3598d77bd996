//! Names, and XML's rules for the characters in names and text.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
pub(crate) const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

pub(crate) const XSD_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
pub(crate) const XSLT_NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";
pub(crate) const HINTS: [&str; 2] = ["schemaLocation", "noNamespaceSchemaLocation"];

/// A namespace URI (empty for none) and a local name.
#[derive(Clone, Debug, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct Name {
    pub namespace: Arc<str>,
    pub local: Arc<str>,
}

/// Names mostly differ in the local part, and share the memory of their long namespace.
impl PartialEq for Name {
    fn eq(&self, other: &Name) -> bool {
        let is_same = |own: &Arc<str>, theirs: &Arc<str>| Arc::ptr_eq(own, theirs) || **own == **theirs;
        is_same(&self.local, &other.local) && is_same(&self.namespace, &other.namespace)
    }
}

/// A `str` would add a terminator to each part, which costs a third more.
impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(self.namespace.as_bytes());
        state.write(self.local.as_bytes());
    }
}

impl Name {
    pub fn new(namespace: &str, local: &str) -> Name {
        Name { namespace: if namespace.is_empty() { Arc::default() } else { namespace.into() }, local: local.into() }
    }

    pub fn plain(local: &str) -> Name {
        Name::new("", local)
    }

    /// `{uri}local`, or just the local name where there is no namespace.
    pub fn expanded(&self) -> String {
        if self.namespace.is_empty() { self.local.to_string() } else { format!("{{{}}}{}", self.namespace, self.local) }
    }

    /// Whether it names XSD's `anyType`.
    pub fn is_any_type(&self) -> bool {
        *self.local == *"anyType" && *self.namespace == *XSD_NAMESPACE
    }

    pub fn is_xsi(&self, local: &str) -> bool {
        *self.local == *local && *self.namespace == *XSI_NAMESPACE
    }

    /// Whether it looks like a mistake for `known`: a near miss, a forgotten prefix, or a misspelt namespace.
    pub fn is_mistaken_for(&self, known: &Name, is_attribute: bool) -> bool {
        if self.namespace == known.namespace {
            return is_near_miss(&self.local, &known.local);
        }
        let is_near_uri = || {
            (8..256).contains(&known.namespace.len())
                && self.namespace.len().abs_diff(known.namespace.len()) <= 2
                && strsim::osa_distance(&self.namespace, &known.namespace) <= 2
        };
        self.local == known.local && ((self.namespace.is_empty() && !is_attribute) || is_near_uri())
    }

    /// Whether `#new` or `@#new` takes it, where a schema has the `known` names of its kind. An attribute that other
    /// elements have is new to this one, since most vocabularies share them widely.
    pub fn is_new_among<'a>(&self, known: impl IntoIterator<Item = &'a Name>, is_attribute: bool) -> bool {
        if is_attribute && (self.is_hint() || self.is_xsi("type") || self.is_xsi("nil")) {
            return false;
        }
        let mut is_mistaken = false;
        for other in known {
            if other == self {
                return is_attribute;
            }
            is_mistaken = is_mistaken || self.is_mistaken_for(other, is_attribute);
        }
        !is_mistaken
    }

    /// Whether it is one of the four attributes that every XSD has.
    pub fn is_of_instances(&self) -> bool {
        self.is_hint() || self.is_xsi("type") || self.is_xsi("nil")
    }

    /// Whether it is one of the two attributes that only say where a schema is.
    pub fn is_hint(&self) -> bool {
        HINTS.iter().any(|hint| self.is_xsi(hint))
    }
}

/// What a leaf of an expression stands for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Symbol {
    Name(Name),
    /// `#any`: a name that the expression does not mention.
    Any,
}

impl Symbol {
    pub fn name(&self) -> Option<&Name> {
        match self {
            Symbol::Name(name) => Some(name),
            Symbol::Any => None,
        }
    }
}

/// The characters that may begin a name, and those that may only follow.
#[rustfmt::skip]
pub(crate) const NAME_START: &[(char, char)] = &[
    ('a', 'z'), ('A', 'Z'), ('_', '_'), (':', ':'), ('\u{C0}', '\u{D6}'), ('\u{D8}', '\u{F6}'), ('\u{F8}', '\u{2FF}'),
    ('\u{370}', '\u{37D}'), ('\u{37F}', '\u{1FFF}'), ('\u{200C}', '\u{200D}'), ('\u{2070}', '\u{218F}'),
    ('\u{2C00}', '\u{2FEF}'), ('\u{3001}', '\u{D7FF}'), ('\u{F900}', '\u{FDCF}'), ('\u{FDF0}', '\u{FFFD}'),
    ('\u{10000}', '\u{EFFFF}'),
];
pub(crate) const NAME_REST: &[(char, char)] =
    &[('0', '9'), ('-', '.'), ('\u{B7}', '\u{B7}'), ('\u{300}', '\u{36F}'), ('\u{203F}', '\u{2040}')];

/// Letters that names could hold before the fifth edition of XML 1.0, from the scripts in widest use.
#[rustfmt::skip]
const OLD_LETTERS: &[(u32, u32)] = &[
    (0, 0xB7), (0xC0, 0x131), (0x134, 0x13E), (0x141, 0x148), (0x14A, 0x17E), (0x180, 0x1C3), (0x1CD, 0x1F0),
    (0x1FA, 0x217), (0x386, 0x38A), (0x38C, 0x38C), (0x38E, 0x3A1), (0x3A3, 0x3CE), (0x401, 0x40C), (0x40E, 0x44F),
    (0x451, 0x45C), (0x45E, 0x481), (0x490, 0x4C4), (0x531, 0x556), (0x561, 0x586), (0x5D0, 0x5EA), (0x621, 0x63A),
    (0x641, 0x64A), (0x905, 0x939), (0xE01, 0xE2E), (0x10D0, 0x10F6), (0x1E00, 0x1E9B), (0x1EA0, 0x1EF9),
    (0x3041, 0x3094), (0x30A1, 0x30FA), (0x30FC, 0x30FE), (0x4E00, 0x9FA5), (0xAC00, 0xD7A3),
];

/// Whether validators that keep to an older edition of XML take it in a name too.
pub(crate) fn is_name_char_in_every_edition(character: char) -> bool {
    is_name_char(character) && OLD_LETTERS.iter().any(|&(from, to)| (from..=to).contains(&u32::from(character)))
}

fn lies_in(ranges: &[(char, char)], c: char) -> bool {
    ranges.iter().any(|&(from, to)| (from..=to).contains(&c))
}

#[inline]
pub(crate) fn is_name_start(c: char) -> bool {
    if c.is_ascii() { c.is_ascii_alphabetic() || matches!(c, '_' | ':') } else { lies_in(NAME_START, c) }
}

#[inline]
pub(crate) fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || matches!(c, '_' | ':' | '-' | '.')
    } else {
        lies_in(NAME_START, c) || lies_in(NAME_REST, c)
    }
}

/// What most names consist of. A table is faster here than the comparisons.
fn is_plain_name_byte(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && (text.bytes().all(is_plain_name_byte) || text.chars().all(is_name_char))
}

/// A name without a colon.
pub(crate) fn is_local_name(text: &str) -> bool {
    text.starts_with(is_name_start)
        && (text.bytes().all(is_plain_name_byte) || text.chars().all(|c| c != ':' && is_name_char(c)))
}

/// Whether `written` looks like one slip in typing `known`: the wrong case, or one letter more, less, swapped or changed.
/// Names that differ in a digit (`h1`, `h2`) and short ones that differ in a letter (`min`, `mid`) are taken as meant.
pub(crate) fn is_near_miss(written: &str, known: &str) -> bool {
    if written.len().abs_diff(known.len()) > 4 || written == known {
        return false;
    }
    if written.is_ascii() && known.is_ascii() {
        return is_one_slip(written.as_bytes(), known.as_bytes(), |byte| char::from(byte.to_ascii_lowercase()));
    }
    let [one, other] = [written, known].map(|name| name.chars().flat_map(char::to_lowercase).collect::<Vec<char>>());
    is_one_slip(&one, &other, |character| character)
}

fn is_one_slip<T: Copy>(written: &[T], known: &[T], fold: impl Fn(T) -> char) -> bool {
    const SHORTEST_WITH_A_LETTER_CHANGED: usize = 6;
    let is_same = |(own, theirs): &(&T, &T)| fold(**own) == fold(**theirs);
    let head = written.iter().zip(known).take_while(is_same).count();
    let tail = written[head..].iter().rev().zip(known[head..].iter().rev()).take_while(is_same).count();
    match (&written[head..written.len() - tail], &known[head..known.len() - tail]) {
        ([], []) => true,
        (own, theirs)
            if own.len().max(theirs.len()) > 2 || own.iter().chain(theirs).any(|&each| fold(each).is_ascii_digit()) =>
        {
            false
        }
        (&[extra], []) | ([], &[extra]) => known.len() > 2 || (head > 0 && fold(written[head - 1]) == fold(extra)),
        ([_], [_]) => known.len() >= SHORTEST_WITH_A_LETTER_CHANGED,
        (&[a, b], &[c, d]) => fold(a) == fold(d) && fold(b) == fold(c),
        _ => false,
    }
}

/// What to say about a name that [`split_qualified`] refuses.
pub(crate) const COLON_RULE: &str = "one colon may stand, between a prefix and a name";

/// Splits `prefix:local`; the prefix is empty where there is none. `None` if it is no qualified name.
pub(crate) fn split_qualified(text: &str) -> Option<(&str, &str)> {
    match text.bytes().position(|byte| byte == b':').map(|colon| (&text[..colon], &text[colon + 1..])) {
        Some((prefix, local)) => (is_name(prefix) && is_local_name(local)).then_some((prefix, local)),
        None => is_name(text).then_some(("", text)),
    }
}

pub(crate) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Whether text is all white space.
#[inline]
pub(crate) fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'))
}

/// `text` without white space at its ends, and with one space for each run inside.
#[inline]
pub(crate) fn collapse(text: &str) -> std::borrow::Cow<'_, str> {
    // The least byte is found without a branch for each.
    if text.bytes().fold(u8::MAX, u8::min) > b' ' { text.into() } else { collapse_spaces(text) }
}

fn collapse_spaces(text: &str) -> std::borrow::Cow<'_, str> {
    let text = text.trim_matches(is_space);
    if text.contains(['\t', '\n', '\r']) || text.contains("  ") {
        text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").into()
    } else {
        text.into()
    }
}
