//! A value as a column stores it. One that does not fit exactly is refused.

use crate::datatype::{BuiltIn, Decimal};
use crate::records::scalar::Kind;

const NANOSECONDS_A_DAY: i128 = 86_400 * 1_000_000_000;

/// What became of a value's time zone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Zone {
    NoneOrKept,
    Dropped,
}

/// The bytes of each value of a kind, in little-endian order. Text has no fixed width.
pub(super) fn width(kind: Kind) -> Option<usize> {
    match kind {
        Kind::Boolean => Some(1),
        Kind::Date => Some(4),
        Kind::Integer | Kind::Double | Kind::Timestamp { .. } => Some(8),
        Kind::Decimal { .. } => Some(16),
        Kind::String => None,
    }
}

/// As SQL calls it.
pub(super) fn type_name(kind: Kind) -> String {
    match kind {
        Kind::Integer => "bigint".into(),
        Kind::Decimal { precision, scale } => format!("decimal({precision},{scale})"),
        Kind::Timestamp { is_utc: true } => "timestamp with time zone".into(),
        _ => kind.keyword().into(),
    }
}

/// Appends the value, or says what is wrong with it.
#[inline]
pub(super) fn write(kind: Kind, text: &str, out: &mut Vec<u8>) -> Result<Zone, &'static str> {
    match kind {
        Kind::String => out.extend_from_slice(text.as_bytes()),
        Kind::Boolean => out.push(u8::from(matches!(text, "true" | "1"))),
        Kind::Integer => out.extend(text.parse::<i64>().map_err(|_| "needs more than 64 bits")?.to_le_bytes()),
        Kind::Decimal { precision, scale } => out.extend(decimal(text, precision.into(), scale.into())?.to_le_bytes()),
        Kind::Double => out.extend(double(text)?.to_le_bytes()),
        Kind::Date => {
            let (nanoseconds, zone) = since_1970(BuiltIn::Date, text)?;
            out.extend(
                i32::try_from(nanoseconds / NANOSECONDS_A_DAY).map_err(|_| "is too far in the future")?.to_le_bytes(),
            );
            return Ok(if zone.is_some() { Zone::Dropped } else { Zone::NoneOrKept });
        }
        Kind::Timestamp { is_utc } => {
            let (nanoseconds, zone) = since_1970(BuiltIn::DateTime, text)?;
            let fraction = text.split_once('.').map_or("", |(_, after)| after);
            if fraction.bytes().take_while(u8::is_ascii_digit).skip(6).any(|digit| digit != b'0') {
                return Err("is finer than a microsecond");
            }
            let microseconds = nanoseconds / 1_000 - i128::from(zone.unwrap_or(0)) * 60_000_000;
            out.extend(i64::try_from(microseconds).map_err(|_| "is too far in the future")?.to_le_bytes());
            return Ok(if zone.is_some_and(|minutes| minutes != 0 || !is_utc) {
                Zone::Dropped
            } else {
                Zone::NoneOrKept
            });
        }
    }
    Ok(Zone::NoneOrKept)
}

/// In units of its last place.
fn decimal(text: &str, precision: usize, scale: usize) -> Result<i128, &'static str> {
    let Decimal { whole, fraction, .. } = Decimal::of(text);
    if fraction.len() > scale {
        return Err("has too many digits after the point");
    }
    if whole.len() + scale > precision {
        return Err("has too many digits before the point");
    }
    let mut digits = whole.bytes().chain(fraction.bytes());
    let number =
        digits.try_fold(0_i128, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + i128::from(digit - b'0')));
    let number = number.ok_or("is no decimal number")? * 10_i128.pow((scale - fraction.len()) as u32);
    Ok(if text.starts_with('-') { -number } else { number })
}

fn double(text: &str) -> Result<f64, &'static str> {
    let number: f64 = text.parse().map_err(|_| "is no number")?;
    let has_digits =
        || text.bytes().take_while(|byte| !matches!(byte, b'e' | b'E')).any(|byte| matches!(byte, b'1'..=b'9'));
    if (number.is_infinite() || number == 0.0) && has_digits() { Err("is out of range") } else { Ok(number) }
}

/// The nanoseconds by its own clock, and its zone in minutes.
fn since_1970(built_in: BuiltIn, text: &str) -> Result<(i128, Option<i32>), &'static str> {
    // The versions of XSD disagree about which year such a number means.
    if text.starts_with('-') || text.starts_with("0000") {
        return Err("lies before the year 1");
    }
    let (nanoseconds, zone) = built_in.clock(text).ok_or("is no date")?;
    Ok((nanoseconds - crate::datatype::days_before(1970 * 12) * NANOSECONDS_A_DAY, zone))
}
