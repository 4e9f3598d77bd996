//! Values as JSON. Numbers are rewritten as text, so that none is ever rounded.

use super::JsonOptions;
use crate::datatype::{Text, Variety, WhiteSpace, has_leading_zeros};
use crate::expr::name::{collapse, is_blank};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Boolean,
    Number,
    String,
}

/// How the values of one type are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Scalar {
    kind: Kind,
    white_space: WhiteSpace,
    or_empty: bool,
    /// Whether it is an array of its words, which are of that kind.
    is_split: bool,
    /// Whether one of [`JsonOptions::nulls`] is among its values.
    may_be_null: bool,
}

impl Scalar {
    /// Text as it stands.
    pub const VERBATIM: Scalar = Scalar {
        kind: Kind::String,
        white_space: WhiteSpace::Preserve,
        or_empty: false,
        is_split: false,
        may_be_null: false,
    };

    pub fn of(text: &Text, options: &JsonOptions) -> Scalar {
        match text.without_nulls(&options.nulls) {
            Some(rest) => Scalar { may_be_null: true, ..Scalar::without_nulls(&rest, options.split_lists) },
            None => Scalar::without_nulls(text, options.split_lists),
        }
    }

    fn without_nulls(text: &Text, splits_lists: bool) -> Scalar {
        let Text::Typed { datatype, or_empty } = text else { return Scalar::VERBATIM };
        let item = match datatype.variety() {
            Variety::List(items) if splits_lists => Some(items.any_item()),
            _ => None,
        };
        let kind = match item.as_ref().unwrap_or(datatype).json_type() {
            "boolean" => Kind::Boolean,
            "string" => Kind::String,
            _ => Kind::Number,
        };
        Scalar {
            kind,
            white_space: if kind == Kind::String { datatype.white_space() } else { WhiteSpace::Collapse },
            or_empty: *or_empty,
            is_split: item.is_some(),
            may_be_null: false,
        }
    }

    #[inline]
    pub fn write(self, text: &str, nulls: &[String], out: &mut Vec<u8>) {
        if self.may_be_null && nulls.iter().any(|null| *null == collapse(text)) {
            return out.extend_from_slice(b"null");
        }
        match (self.kind, &*self.white_space.apply(text)) {
            (_, value) if self.or_empty && is_blank(value) => out.extend_from_slice(b"null"),
            (_, value) if self.is_split => Scalar { is_split: false, ..self }.write_each(value, out),
            (Kind::String, value) | (_, value @ ("INF" | "-INF" | "NaN")) => string(value, out),
            (_, "+INF") => string("INF", out),
            (Kind::Boolean, "true" | "1") => out.extend_from_slice(b"true"),
            (Kind::Boolean, _) => out.extend_from_slice(b"false"),
            (Kind::Number, value) => number(value, out),
        }
    }

    /// Whether it writes `text` as a number, without the zeros that this begins with.
    #[inline]
    pub fn drops_zeros(self, text: &str, nulls: &[String]) -> bool {
        self.kind == Kind::Number
            && if self.is_split {
                text.split_ascii_whitespace().any(has_leading_zeros)
            } else {
                has_leading_zeros(text)
            }
            && !nulls.iter().any(|null| null == text.trim_ascii())
    }

    fn write_each(self, words: &str, out: &mut Vec<u8>) {
        out.push(b'[');
        for (index, word) in words.split_ascii_whitespace().enumerate() {
            out.extend((index > 0).then_some(b','));
            self.write(word, &[], out);
        }
        out.push(b']');
    }
}

pub(super) fn key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    string(name, &mut key);
    key.push(b':');
    key
}

#[inline]
fn string(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    escaped(text, out);
    out.push(b'"');
}

/// A piece of a string, without the quotes.
#[inline]
pub(super) fn escaped(text: &str, out: &mut Vec<u8>) {
    if text.bytes().fold(true, |is_plain, byte| is_plain & (byte >= b' ') & (byte != b'"') & (byte != b'\\')) {
        return out.extend_from_slice(text.as_bytes());
    }
    let start = out.len();
    serde_json::to_writer(&mut *out, text).expect("memory takes every write");
    out.pop();
    out.remove(start);
}

/// JSON has no `+`, no leading zero, and no point without a digit on each side.
fn number(value: &str, out: &mut Vec<u8>) {
    let (mantissa, exponent) = value.split_at(value.find(['e', 'E']).unwrap_or(value.len()));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = whole.trim_start_matches(['+', '-', '0']);
    let sign = if whole.starts_with('-') { "-" } else { "" };
    let point = if fraction.is_empty() { "" } else { "." };
    for part in [sign, if digits.is_empty() { "0" } else { digits }, point, fraction, exponent] {
        out.extend(part.as_bytes());
    }
}
