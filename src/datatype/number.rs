//! Numbers of any length, read without allocating.

use std::cmp::Ordering;

/// A decimal number without the zeros that say nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal<'a> {
    negative: bool,
    pub whole: &'a str,
    pub fraction: &'a str,
}

impl<'a> Decimal<'a> {
    /// `text` must be a decimal number.
    pub fn of(text: &'a str) -> Decimal<'a> {
        let digits = text.trim_start_matches(['+', '-', '0']);
        let point = digits.bytes().position(|byte| byte == b'.');
        let (whole, fraction) =
            point.map_or((digits, ""), |point| (&digits[..point], digits[point + 1..].trim_end_matches('0')));
        Decimal { negative: text.starts_with('-') && whole.len() + fraction.len() > 0, whole, fraction }
    }

    pub fn compare(self, other: Decimal<'_>) -> Ordering {
        let size = (self.whole.len(), self.whole, self.fraction).cmp(&(other.whole.len(), other.whole, other.fraction));
        other.negative.cmp(&self.negative).then(if self.negative { size.reverse() } else { size })
    }
    pub fn write(self, out: &mut String) {
        out.extend([if self.negative { "-" } else { "" }, self.whole, ".", self.fraction]);
    }
}

pub(super) fn is_digits(text: &[u8]) -> bool {
    text.iter().all(u8::is_ascii_digit)
}

fn unsigned(text: &[u8]) -> &[u8] {
    match text {
        [b'+' | b'-', rest @ ..] => rest,
        _ => text,
    }
}

pub(super) fn is_integer(text: &[u8]) -> bool {
    let digits = unsigned(text);
    !digits.is_empty() && is_digits(digits)
}

/// What follows the decimal number that `text` begins with.
#[inline]
fn after_decimal(text: &[u8]) -> Option<&[u8]> {
    let count_digits = |text: &[u8]| text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let digits = unsigned(text);
    let whole = count_digits(digits);
    match &digits[whole..] {
        [b'.', rest @ ..] => {
            let fraction = count_digits(rest);
            (whole + fraction > 0).then_some(&rest[fraction..])
        }
        rest => (whole > 0).then_some(rest),
    }
}

pub(super) fn is_decimal(text: &[u8]) -> bool {
    after_decimal(text).is_some_and(<[u8]>::is_empty)
}

pub(super) fn is_double(text: &[u8]) -> bool {
    match after_decimal(text) {
        Some([b'e' | b'E', exponent @ ..]) => is_integer(exponent),
        Some(rest) => rest.is_empty(),
        None => matches!(text, b"INF" | b"-INF" | b"NaN"),
    }
}

/// `text` must be a double. A `single` one is rounded to 32 bits.
pub(super) fn float(text: &str, single: bool) -> f64 {
    let value = if single { text.parse::<f32>().map(f64::from) } else { text.parse() };
    // Adding zero turns -0 into 0.
    value.unwrap_or(f64::NAN) + 0.0
}

/// Whether a number is written with zeros before it, as a postal code may be.
pub(crate) fn has_leading_zeros(text: &str) -> bool {
    matches!(text.trim_ascii_start().trim_start_matches(['+', '-']).as_bytes(), [b'0', b'0'..=b'9', ..])
}
