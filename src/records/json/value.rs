//! Values as JSON. Numbers are rewritten as text, so that none is ever rounded.

use crate::records::scalar::{Kind, Value};

#[inline]
pub(super) fn write(value: &Value<'_>, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.extend_from_slice(b"null"),
        Value::One(kind, text) => write_one(*kind, text, out),
        Value::List(kind, words) => write_list(*kind, words.split_ascii_whitespace(), out),
    }
}

#[inline]
fn write_one(kind: Kind, text: &str, out: &mut Vec<u8>) {
    match (kind, text) {
        (Kind::String | Kind::Date | Kind::Timestamp { .. }, _) | (_, "INF" | "-INF" | "NaN") => string(text, out),
        (_, "+INF") => string("INF", out),
        (Kind::Boolean, "true" | "1") => out.extend_from_slice(b"true"),
        (Kind::Boolean, _) => out.extend_from_slice(b"false"),
        _ => number(text, out),
    }
}

pub(super) fn write_list<'a>(kind: Kind, items: impl Iterator<Item = &'a str>, out: &mut Vec<u8>) {
    out.push(b'[');
    for (index, item) in items.enumerate() {
        out.extend((index > 0).then_some(b','));
        write_one(kind, item, out);
    }
    out.push(b']');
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
