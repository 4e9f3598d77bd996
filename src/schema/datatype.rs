//! What text an attribute or an element may hold, with XSD's lexical forms.

use crate::expr::name::{collapse, is_blank, is_space};
use crate::phrase;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Datatype {
    Boolean,
    Integer,
    Decimal,
    Double,
    Date,
    DateTime,
    Time,
    /// Values with their white space collapsed.
    OneOf(Vec<String>),
}

impl Datatype {
    /// Every type but `#oneOf`, narrow ones first.
    pub const BUILT_IN: [Datatype; 7] = [
        Datatype::Boolean,
        Datatype::Integer,
        Datatype::Decimal,
        Datatype::Double,
        Datatype::Date,
        Datatype::DateTime,
        Datatype::Time,
    ];

    pub fn keyword(&self) -> &'static str {
        match self {
            Datatype::Boolean => "boolean",
            Datatype::Integer => "integer",
            Datatype::Decimal => "decimal",
            Datatype::Double => "double",
            Datatype::Date => "date",
            Datatype::DateTime => "dateTime",
            Datatype::Time => "time",
            Datatype::OneOf(_) => "oneOf",
        }
    }

    #[inline]
    pub fn accepts(&self, text: &str) -> bool {
        let value = text.trim_matches(is_space).as_bytes();
        match self {
            Datatype::Boolean => matches!(value, b"true" | b"false" | b"0" | b"1"),
            Datatype::Integer => is_integer(value),
            Datatype::Decimal => is_decimal(value),
            Datatype::Double => is_double(value),
            Datatype::Date => after_date(value).is_some_and(is_zone),
            Datatype::DateTime => {
                after_date(value).and_then(|rest| after_time(rest.strip_prefix(b"T")?)).is_some_and(is_zone)
            }
            Datatype::Time => after_time(value).is_some_and(is_zone),
            Datatype::OneOf(values) => {
                let listed = |value: &str| values.iter().any(|listed| listed == value);
                listed(text) || listed(&collapse(text))
            }
        }
    }

    /// Its lexical forms as a regular expression that XSD, JSON Schema and Python read alike; `None` for a list.
    pub fn pattern(&self) -> Option<String> {
        const DECIMAL: &str = r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";
        const ZONE: &str = r"(Z|[+\-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))?";
        const TIME: &str = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)";
        const YEAR: &str = "([1-9][0-9][0-9][0-9]+|0(00[1-9]|0[1-9][0-9]|[1-9][0-9][0-9]))";
        const DAY: &str = "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)";
        const FOURTH: &str = "(0[48]|[2468][048]|[13579][26])";
        let leap_year = format!("(([1-9][0-9]*)?([0-9][0-9]{FOURTH}|{FOURTH}00)|[1-9][0-9]*0000)");
        let date = format!("-?({YEAR}-{DAY}|{leap_year}-02-29)");
        Some(match self {
            Datatype::Boolean => "true|false|1|0".into(),
            Datatype::Integer => r"[+\-]?[0-9]+".into(),
            Datatype::Decimal => DECIMAL.into(),
            Datatype::Double => format!(r"{DECIMAL}([Ee][+\-]?[0-9]+)?|-?INF|NaN"),
            Datatype::Date => format!("{date}{ZONE}"),
            Datatype::DateTime => format!("{date}T{TIME}{ZONE}"),
            Datatype::Time => format!("{TIME}{ZONE}"),
            Datatype::OneOf(_) => return None,
        })
    }

    /// What it accepts, for a message.
    fn describe(&self) -> String {
        match self {
            Datatype::Boolean => "a boolean (true, false, 1 or 0)".into(),
            Datatype::Integer => "an integer".into(),
            Datatype::Decimal => "a decimal number".into(),
            Datatype::Double => "a floating-point number".into(),
            Datatype::Date => "a date such as 2024-02-29".into(),
            Datatype::DateTime => "a date and time such as 2024-02-29T13:45:00".into(),
            Datatype::Time => "a time such as 13:45:00".into(),
            Datatype::OneOf(values) => {
                phrase::list(values.iter().map(|value| format!("\"{}\"", phrase::excerpt(value))), "or")
            }
        }
    }
}

/// The text allowed in an attribute, or in an element beside its children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Text {
    /// White space only.
    Blank,
    Any,
    /// One value. An element with such text has no children.
    Typed {
        datatype: Datatype,
        or_empty: bool,
    },
}

impl Text {
    #[inline]
    pub fn accepts(&self, text: &str) -> bool {
        match self {
            Text::Blank => is_blank(text),
            Text::Any => true,
            Text::Typed { datatype, or_empty } => datatype.accepts(text) || (*or_empty && is_blank(text)),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Text::Blank => "no text".into(),
            Text::Any => "any text".into(),
            Text::Typed { datatype, or_empty: false } => datatype.describe(),
            Text::Typed { datatype, or_empty: true } => format!("{}, or empty", datatype.describe()),
        }
    }

    /// The `index`th of an endless run of accepted values, all different unless the type is finite.
    pub fn sample(&self, index: usize) -> String {
        let date = || format!("{}-{:02}-{:02}", 2000 + index / 336, 1 + index % 12, 1 + index / 12 % 28);
        let time = || {
            let fraction = if index < 1440 { String::new() } else { format!(".{index}") };
            format!("{:02}:{:02}:00{fraction}", index % 24, index / 24 % 60)
        };
        match self {
            Text::Blank => String::new(),
            Text::Any if index == 0 => "text".into(),
            Text::Any => format!("text {index}"),
            Text::Typed { datatype, .. } => match datatype {
                Datatype::Boolean => ["true", "false", "1", "0"][index % 4].into(),
                Datatype::Integer => (index + 2).to_string(),
                Datatype::Decimal => format!("{index}.5"),
                Datatype::Double => format!("{}.5E3", index + 1),
                Datatype::Date => date(),
                Datatype::DateTime => format!("{}T{}", date(), time()),
                Datatype::Time => time(),
                Datatype::OneOf(values) => values[index % values.len()].clone(),
            },
        }
    }

    /// A value that this accepts and `other` does not.
    pub fn value_outside(&self, other: &Text) -> Option<String> {
        let listed = |text: &Text| match text {
            Text::Typed { datatype: Datatype::OneOf(values), .. } => values.len(),
            _ => 0,
        };
        // A type's samples lie in no narrower type, so only a list can hold some of them and not others.
        let samples = (0..listed(self) + listed(other) + 4).map(|index| self.sample(index));
        samples.chain([String::new()]).find(|value| self.accepts(value) && !other.accepts(value))
    }
}

fn is_digits(text: &[u8]) -> bool {
    text.iter().all(u8::is_ascii_digit)
}

fn unsigned(text: &[u8]) -> &[u8] {
    match text {
        [b'+' | b'-', rest @ ..] => rest,
        _ => text,
    }
}

fn is_integer(text: &[u8]) -> bool {
    let digits = unsigned(text);
    !digits.is_empty() && is_digits(digits)
}

fn is_decimal(text: &[u8]) -> bool {
    let digits = unsigned(text);
    match digits.iter().position(|&byte| byte == b'.') {
        Some(point) => digits.len() > 1 && is_digits(&digits[..point]) && is_digits(&digits[point + 1..]),
        None => is_integer(text),
    }
}

fn is_double(text: &[u8]) -> bool {
    match text.iter().position(|byte| matches!(byte, b'e' | b'E')) {
        Some(e) => is_decimal(&text[..e]) && is_integer(&text[e + 1..]),
        // `+INF` came with XSD 1.1; leaving it out keeps every value valid under 1.0.
        None => is_decimal(text) || matches!(text, b"INF" | b"-INF" | b"NaN"),
    }
}

fn two_digits(tens: u8, ones: u8) -> Option<u32> {
    is_digits(&[tens, ones]).then(|| u32::from(tens - b'0') * 10 + u32::from(ones - b'0'))
}

/// What follows a valid date at the start of `text`.
fn after_date(text: &[u8]) -> Option<&[u8]> {
    let text = text.strip_prefix(b"-").unwrap_or(text);
    let (year, rest) = text.split_at(text.iter().position(|byte| !byte.is_ascii_digit())?);
    let [b'-', m1, m2, b'-', d1, d2, rest @ ..] = rest else { return None };
    if year.len() < 4 || (year.len() > 4 && year[0] == b'0') || year == b"0000" {
        return None;
    }
    let year = year[year.len() - 4..].iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'));
    let days = match two_digits(*m1, *m2)? {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => return None,
    };
    (1..=days).contains(&two_digits(*d1, *d2)?).then_some(rest)
}

fn after_time(text: &[u8]) -> Option<&[u8]> {
    let [h1, h2, b':', m1, m2, b':', s1, s2, rest @ ..] = text else { return None };
    let (hour, minute, second) = (two_digits(*h1, *h2)?, two_digits(*m1, *m2)?, two_digits(*s1, *s2)?);
    let (fraction, rest) = match rest {
        [b'.', rest @ ..] => Some(rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count()))
            .filter(|(fraction, _)| !fraction.is_empty())?,
        _ => (&[][..], rest),
    };
    let end_of_day = (hour, minute, second) == (24, 0, 0) && fraction.iter().all(|&digit| digit == b'0');
    (end_of_day || (hour < 24 && minute < 60 && second < 60)).then_some(rest)
}

/// An optional time zone, and nothing after it.
fn is_zone(text: &[u8]) -> bool {
    match text {
        [] | [b'Z'] => true,
        [b'+' | b'-', h1, h2, b':', m1, m2] => {
            matches!((two_digits(*h1, *h2), two_digits(*m1, *m2)), (Some(0..=13), Some(0..=59)) | (Some(14), Some(0)))
        }
        _ => false,
    }
}
