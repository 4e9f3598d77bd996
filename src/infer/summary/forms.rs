//! The forms that a value can have.
//!
//! Typing is cautious: a value counts for a type only if reading it as that type loses nothing, so `007`, `+49` and
//! `0E68` are no numbers.

use crate::datatype::{BuiltIn, Literal};
use crate::expr::name::is_name_char_in_every_edition;

/// Readers that hold numbers as doubles keep this many digits.
const LONGEST_INTEGER: usize = 15;

/// A set of forms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Forms(u32);

impl Forms {
    pub const NONE: Forms = Forms(0);
    pub const ALL: Forms = Forms((Forms::PARTIAL_DATE.0 << 1) - 1);
    pub const BOOLEAN: Forms = Forms(1);
    pub const INTEGER: Forms = Forms(1 << 1);
    pub const DECIMAL: Forms = Forms(1 << 2);
    pub const DOUBLE: Forms = Forms(1 << 3);
    pub const DATE: Forms = Forms(1 << 4);
    pub const DATE_TIME: Forms = Forms(1 << 5);
    pub const TIME: Forms = Forms(1 << 6);
    pub const DURATION: Forms = Forms(1 << 7);
    pub const DIGITS: Forms = Forms(1 << 8);
    /// Eight digits that spell a day.
    pub const DAY: Forms = Forms(1 << 9);
    /// A number and a unit of CSS.
    pub const LENGTH: Forms = Forms(1 << 10);
    pub const COLOR: Forms = Forms(1 << 11);
    pub const URI: Forms = Forms(1 << 12);
    /// One word of name characters.
    pub const TOKEN: Forms = Forms(1 << 13);
    /// Numbers with dots between them, and exactly three of those.
    pub const VERSION: Forms = Forms(1 << 14);
    pub const THREE_PART_VERSION: Forms = Forms(1 << 15);
    /// A year, a month of a year, or a date.
    pub const PARTIAL_DATE: Forms = Forms(1 << 16);

    #[must_use]
    pub const fn or(self, other: Forms) -> Forms {
        Forms(self.0 | other.0)
    }

    #[must_use]
    pub const fn and(self, other: Forms) -> Forms {
        Forms(self.0 & other.0)
    }

    #[must_use]
    const fn given(self, condition: bool) -> Forms {
        if condition { self } else { Forms::NONE }
    }

    pub const fn has(self, other: Forms) -> bool {
        self.0 & other.0 != 0
    }

    pub const fn has_all(self, other: Forms) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn each(self) -> impl Iterator<Item = Forms> {
        (0..u32::BITS).map(|bit| Forms(1 << bit)).filter(move |&form| self.has(form))
    }
}

/// The forms that a value fits, and those that it is a clear case of: `1` fits a boolean, but only `true` suggests one.
#[derive(Clone, Copy, Default)]
pub(super) struct FormsOfValue {
    pub fits: Forms,
    pub suggests: Forms,
}

const NUMBERS: Forms = Forms::INTEGER.or(Forms::DECIMAL).or(Forms::DOUBLE);
const UNITS: [&str; 8] = ["cm", "mm", "in", "pt", "pc", "px", "em", "%"];

/// Looks only for the forms that are still `possible`.
#[inline]
pub(super) fn read(value: &str, possible: Forms) -> FormsOfValue {
    let mut reading = if value.starts_with(|c: char| matches!(c, '0'..='9' | '-' | '+' | '.')) {
        read_number(value, possible)
    } else {
        read_word(value, possible)
    };
    if possible.has(Forms::TOKEN)
        && (reading.fits.has(Forms::DIGITS.or(Forms::INTEGER))
            || value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
            || value.chars().all(is_name_char_in_every_edition))
    {
        // People write `Smith` and `Oslo`, and programs `left`, `EUR`, `a1` and `fooBar`.
        let is_capitalised =
            value.starts_with(char::is_uppercase) && value.chars().skip(1).all(|c| c.is_lowercase() || c == '-');
        reading = FormsOfValue {
            fits: reading.fits.or(Forms::TOKEN),
            suggests: reading.suggests.or(Forms::TOKEN.given(!is_capitalised)),
        };
    }
    reading
}

fn clear(forms: Forms) -> FormsOfValue {
    FormsOfValue { fits: forms, suggests: forms }
}

fn read_word(value: &str, possible: Forms) -> FormsOfValue {
    let is_uri = || {
        let has_scheme = ["http://", "https://", "ftp://", "urn:", "mailto:"]
            .iter()
            .any(|scheme| value.len() > scheme.len() && value.starts_with(scheme));
        // Without a branch for each byte, so that it is vectorised.
        let is_plain = |byte: u8| {
            (b'&'..=b';').contains(&byte)
                | (b'?'..=b'Z').contains(&byte)
                | byte.is_ascii_lowercase()
                | (byte == b'_')
                | (byte == b'=')
        };
        let is_allowed = |byte: u8| is_plain(byte) || matches!(byte, b'!' | b'#'..=b'%' | b'~');
        has_scheme
            && has_plain_host(value)
            && (value.bytes().fold(true, |all, byte| all & is_plain(byte))
                || (value.bytes().all(is_allowed) && BuiltIn::AnyUri.admits(value, &Literal)))
    };
    match value.as_bytes() {
        b"true" | b"false" => clear(Forms::BOOLEAN),
        b"INF" | b"NaN" => FormsOfValue { fits: Forms::DOUBLE, suggests: Forms::NONE },
        [b'#', digits @ ..] => clear(Forms::COLOR.given(digits.len() == 6 && digits.iter().all(u8::is_ascii_hexdigit))),
        [b'P', ..] if possible.has(Forms::DURATION) => {
            let fits = Forms::DURATION.given(value.len() < 24 && BuiltIn::Duration.admits(value, &Literal));
            FormsOfValue {
                fits,
                suggests: fits.given(value.contains('T') || value.matches(char::is_alphabetic).count() > 2),
            }
        }
        _ => clear(Forms::URI.given(possible.has(Forms::URI) && is_uri())),
    }
}

/// xmllint holds the host and the port of a URI to their grammar, where XSD does not.
fn has_plain_host(uri: &str) -> bool {
    let after = |bytes: &[u8], belongs: fn(&u8) -> bool| bytes.iter().take_while(|byte| belongs(byte)).count();
    let [b':', b'/', b'/', rest @ ..] = &uri.as_bytes()[after(uri.as_bytes(), |&byte| byte != b':')..] else {
        return true;
    };
    let (host, mut rest) =
        rest.split_at(after(rest, |byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-')));
    if let [b':', port @ ..] = rest {
        let digits @ 1..=5 = after(port, u8::is_ascii_digit) else { return false };
        rest = &port[digits..];
    }
    !host.is_empty() && matches!(rest, [] | [b'/' | b'?' | b'#', ..])
}

#[inline]
fn read_number(value: &str, possible: Forms) -> FormsOfValue {
    let digits = value.strip_prefix('-').unwrap_or(value).as_bytes();
    let whole = digits.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let is_plain = whole > 0 && (whole == 1 || digits[0] != b'0') && whole <= LONGEST_INTEGER;
    let number = match digits[whole..] {
        [] if whole > 0 => {
            let code = Forms::DIGITS
                .or(Forms::DAY.given(possible.has(Forms::DAY) && is_day(value)))
                .given(whole == value.len());
            let fits = code
                .or(NUMBERS.given(is_plain))
                .or(Forms::BOOLEAN.or(Forms::LENGTH).given(value == "0"))
                .or(Forms::BOOLEAN.given(value == "1"))
                .or(Forms::VERSION.given(whole == value.len()))
                .or(Forms::PARTIAL_DATE.given(is_year(value)));
            return FormsOfValue { fits, suggests: code.or(Forms::INTEGER) };
        }
        _ if value == "-INF" => return FormsOfValue { fits: Forms::DOUBLE, suggests: Forms::NONE },
        [b'.', b'0'..=b'9', ..] if BuiltIn::Decimal.admits(value, &Literal) => {
            let forms = Forms::DECIMAL.or(Forms::DOUBLE);
            let is_version = whole > 0 && digits.len() == value.len();
            return clear(forms.given(is_plain || whole == 0).or(Forms::VERSION.given(is_version)));
        }
        // Lists are numbered this way too, so it is no clear case.
        [b'.'] => {
            return FormsOfValue { fits: Forms::DECIMAL.or(Forms::DOUBLE).given(is_plain), suggests: Forms::NONE };
        }
        [b'.', b'0'..=b'9', ..] if is_version(value) => {
            return clear(Forms::VERSION.or(Forms::THREE_PART_VERSION.given(value.matches('.').count() == 2)));
        }
        [b'-' | b':', ..] => return clear(read_moment(value, whole, possible)),
        _ if possible.has(Forms::LENGTH) && is_length(value) => return clear(Forms::LENGTH),
        [b'.', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', ..] => clear(Forms::DOUBLE),
        // Without a point or a sign, as in `12E4`, it is as likely a code.
        [b'e' | b'E', ..] if digits[0] != b'0' => FormsOfValue { fits: Forms::DOUBLE, suggests: Forms::NONE },
        _ => return FormsOfValue::default(),
    };
    if (is_plain || whole == 0) && BuiltIn::Double.admits(value, &Literal) { number } else { FormsOfValue::default() }
}

fn is_year(value: &str) -> bool {
    matches!(value.as_bytes(), [b'1' | b'2', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'])
}

fn is_version(value: &str) -> bool {
    value.split('.').all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()))
}

fn is_day(digits: &str) -> bool {
    let number =
        |range: std::ops::Range<usize>| digits.get(range).and_then(|part| part.parse::<u32>().ok()).unwrap_or(0);
    digits.len() == 8
        && (1800..2200).contains(&number(0..4))
        && (1..=12).contains(&number(4..6))
        && (1..=31).contains(&number(6..8))
}

fn is_length(value: &str) -> bool {
    let number = UNITS
        .iter()
        .find_map(|unit| value.strip_suffix(unit))
        .filter(|number| !number.starts_with('+') && !number.ends_with('.'));
    number.is_some_and(|number| BuiltIn::Decimal.admits(number, &Literal))
}

fn read_moment(value: &str, leading_digits: usize, possible: Forms) -> Forms {
    // Validators disagree about long years, years before the common era and the hour 24.
    let is_ordinary = leading_digits <= 4
        && !value.starts_with('-')
        && !value.starts_with("24:")
        && value.get(10..14) != Some("T24:");
    let kinds = [
        (Forms::DATE.or(Forms::PARTIAL_DATE), BuiltIn::Date),
        (Forms::DATE_TIME, BuiltIn::DateTime),
        (Forms::TIME, BuiltIn::Time),
        (Forms::PARTIAL_DATE.given(value.len() == 7), BuiltIn::GYearMonth),
    ];
    kinds
        .into_iter()
        .find(|(form, built_in)| is_ordinary && possible.has(*form) && built_in.admits(value, &Literal))
        .map_or(Forms::NONE, |(form, _)| form)
}
