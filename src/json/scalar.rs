//! Values as JSON. Numbers are rewritten as text, so that none is ever rounded.

use crate::expr::name::collapse;
use crate::schema::{Datatype, Text};

pub(super) fn string(text: &str, out: &mut Vec<u8>) {
    serde_json::to_writer(out, text).expect("memory takes every write");
}

/// A piece of a string, without the quotes.
pub(super) fn escaped(text: &str, out: &mut Vec<u8>) {
    let start = out.len();
    string(text, out);
    out.pop();
    out.remove(start);
}

pub(super) fn typed(rule: &Text, text: &str, out: &mut Vec<u8>) {
    let Text::Typed { datatype, or_empty } = rule else { return string(text, out) };
    match (datatype, &*collapse(text)) {
        (_, "") if *or_empty => out.extend(b"null"),
        (Datatype::Boolean, "true" | "1") => out.extend(b"true"),
        (Datatype::Boolean, _) => out.extend(b"false"),
        (_, value @ ("INF" | "-INF" | "NaN")) => string(value, out),
        (Datatype::Integer | Datatype::Decimal | Datatype::Double, value) => number(value, out),
        (_, value) => string(value, out),
    }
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
