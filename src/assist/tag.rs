//! A start tag that may be half typed.

use std::ops::Range;

use crate::expr::name::{is_name_char, is_name_start};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Closing {
    Open,
    Empty,
    /// It lacks its `>`.
    #[default]
    Cut,
}

#[derive(Clone, Debug)]
pub(crate) struct WrittenAttribute {
    /// It is empty for a character that can begin no attribute.
    pub name: Range<usize>,
    /// Without the quotes. There is none without a `=`.
    pub value: Option<Range<usize>>,
    pub quote: Option<char>,
    /// Whether it has a value with both quotes.
    pub is_whole: bool,
    pub end: usize,
}

#[derive(Debug, Default)]
pub(crate) struct StartTag {
    pub name: Range<usize>,
    pub attributes: Vec<WrittenAttribute>,
    pub closing: Closing,
    pub end: usize,
}

/// The name that begins at `at`, which may be empty.
#[inline]
pub(crate) fn name_at(text: &str, at: usize) -> Range<usize> {
    let rest = &text[at..];
    at..at + if rest.starts_with(is_name_start) { rest.find(|c| !is_name_char(c)).unwrap_or(rest.len()) } else { 0 }
}

#[inline]
pub(super) fn after_space(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_ascii_start().len()
}

impl StartTag {
    /// `at` is the offset of its `<`.
    pub fn at(text: &str, at: usize) -> StartTag {
        let mut tag = StartTag::default();
        tag.read(text, at);
        tag
    }

    /// As [`StartTag::at`], without allocating.
    #[inline]
    pub fn read(&mut self, text: &str, at: usize) {
        self.name = name_at(text, at + 1);
        self.attributes.clear();
        let mut last = self.name.end;
        (self.closing, self.end) = loop {
            let next = after_space(text, last);
            match text.as_bytes()[next..] {
                [b'>', ..] => break (Closing::Open, next + 1),
                [b'/', b'>', ..] => break (Closing::Empty, next + 2),
                [] | [b'<', ..] => break (Closing::Cut, last),
                _ => {
                    let attribute = WrittenAttribute::at(text, next);
                    last = attribute.end;
                    self.attributes.push(attribute);
                }
            }
        };
    }
}

impl WrittenAttribute {
    pub fn at(text: &str, at: usize) -> WrittenAttribute {
        let name = name_at(text, at);
        let bare = WrittenAttribute { value: None, quote: None, is_whole: false, end: name.end, name };
        if bare.name.is_empty() {
            return WrittenAttribute { end: text.ceil_char_boundary(at + 1), ..bare };
        }
        let equals = after_space(text, bare.end);
        if !text[equals..].starts_with('=') {
            return bare;
        }
        let opening = after_space(text, equals + 1);
        let Some(&quote @ (b'"' | b'\'')) = text.as_bytes().get(opening) else {
            let rest = &text[equals + 1..];
            let end = equals + 1 + rest.find([' ', '\t', '\r', '\n', '<', '>', '/']).unwrap_or(rest.len());
            return WrittenAttribute { value: Some(equals + 1..end), end, ..bare };
        };
        let (start, rest) = (opening + 1, &text[opening + 1..]);
        let reach = memchr::memchr2(quote, b'<', rest.as_bytes()).unwrap_or(rest.len());
        let has_quote = rest.as_bytes().get(reach) == Some(&quote);
        // In `a="x b="y"`, the second quote opens the next value.
        let opens_next = has_quote && rest[..reach].ends_with('=') && rest[reach + 1..].starts_with(is_name_char);
        let length = match rest[..reach].rfind([' ', '\t', '\n']) {
            Some(space) if opens_next => Some(space),
            _ if has_quote => None,
            _ if reach == rest.len() && !rest.contains(['>', '\n']) => Some(reach),
            _ => Some(rest[..reach].split(['>', '\r', '\n']).next().unwrap_or("").trim_end_matches('/').len()),
        };
        let value = start..start + length.unwrap_or(reach);
        let (is_whole, end) = (length.is_none(), value.end + usize::from(length.is_none()));
        WrittenAttribute { value: Some(value), quote: Some(quote.into()), is_whole, end, ..bare }
    }
}
