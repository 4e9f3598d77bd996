//! XSD's built-in datatypes: their names, their forms, and how their values compare.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::lexical;
use super::moment::{Duration, Moment, Parts};
use super::number::{self, Decimal};
use crate::expr::Name;
use crate::expr::name::{collapse, is_local_name, is_name, is_name_char, split_qualified};

/// What a value's meaning takes from the place where it stands.
pub(crate) trait Scope {
    /// The name that a value such as `p:a` stands for.
    fn resolve(&self, written: &str) -> Option<Name>;

    fn has_entity(&self, _name: &str) -> bool {
        true
    }

    /// Whether `+INF`, the year 0000 and any text as a URI are values, as they are in XSD 1.1.
    fn is_1_1(&self) -> bool {
        false
    }

    /// Whether the year -1 is a leap year, as it is in RELAX NG's test suite.
    fn counts_from_year_zero(&self) -> bool {
        false
    }
}

/// The scope of values in a schema, where a qualified name is written `{uri}local`.
pub(crate) struct Literal;

impl Scope for Literal {
    fn resolve(&self, written: &str) -> Option<Name> {
        let (uri, local) = written.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", written));
        is_local_name(local).then(|| Name::new(uri, local))
    }
}

impl<'a, F: Fn(&str) -> Option<&'a str>> Scope for F {
    /// The function gives each prefix's URI.
    fn resolve(&self, written: &str) -> Option<Name> {
        let (prefix, local) = split_qualified(written)?;
        Some(Name::new(self(prefix)?, local))
    }
}

/// From keeping the most to keeping the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum WhiteSpace {
    Preserve,
    Replace,
    Collapse,
}

impl WhiteSpace {
    pub const ALL: [WhiteSpace; 3] = [WhiteSpace::Preserve, WhiteSpace::Replace, WhiteSpace::Collapse];

    pub fn keyword(self) -> &'static str {
        ["preserve", "replace", "collapse"][self as usize]
    }

    #[inline]
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            WhiteSpace::Collapse => collapse(text),
            WhiteSpace::Replace if text.contains(['\t', '\n', '\r']) => text.replace(['\t', '\n', '\r'], " ").into(),
            _ => text.into(),
        }
    }
}

/// Declares each type with its keyword, its base, and what it accepts in a message's words.
macro_rules! built_in {
    ($($variant:ident $keyword:literal < $base:ident: $words:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum BuiltIn { $($variant,)* }

        impl BuiltIn {
            pub const ALL: &[BuiltIn] = &[$(BuiltIn::$variant,)*];

            pub fn keyword(self) -> &'static str {
                match self { $(BuiltIn::$variant => $keyword,)* }
            }

            pub fn named(keyword: &str) -> Option<BuiltIn> {
                match keyword { $($keyword => Some(BuiltIn::$variant),)* _ => None }
            }

            pub fn base(self) -> Option<BuiltIn> {
                Some(match self { $(BuiltIn::$variant => BuiltIn::$base,)* }).filter(|&base| base != self)
            }

            pub(super) fn describe(self) -> &'static str {
                match self { $(BuiltIn::$variant => $words,)* }
            }
        }
    };
}

built_in! {
    AnySimpleType "anySimpleType" < AnySimpleType: "any text",
    String "string" < AnySimpleType: "any text",
    NormalizedString "normalizedString" < String: "any text",
    Token "token" < NormalizedString: "any text",
    Language "language" < Token: "a language tag such as en-GB",
    NmToken "NMTOKEN" < Token: "one word of letters, digits, `-`, `_`, `.` or `:`",
    Name "Name" < Token: "an XML name",
    NcName "NCName" < Name: "an XML name without a colon",
    Id "ID" < NcName: "an ID, which is an XML name without a colon",
    IdRef "IDREF" < NcName: "an ID, which is an XML name without a colon",
    Entity "ENTITY" < NcName: "the name of an unparsed entity that the DTD declares",
    NmTokens "NMTOKENS" < AnySimpleType: "one or more words of letters, digits, `-`, `_`, `.` or `:`",
    IdRefs "IDREFS" < AnySimpleType: "one or more IDs",
    Entities "ENTITIES" < AnySimpleType: "one or more names of unparsed entities",
    Boolean "boolean" < AnySimpleType: "a boolean (true, false, 1 or 0)",
    Decimal "decimal" < AnySimpleType: "a decimal number",
    Integer "integer" < Decimal: "an integer",
    NonPositiveInteger "nonPositiveInteger" < Integer: "an integer of at most 0",
    NegativeInteger "negativeInteger" < NonPositiveInteger: "an integer below 0",
    Long "long" < Integer: "an integer that fits 64 bits",
    Int "int" < Long: "an integer from -2147483648 to 2147483647",
    Short "short" < Int: "an integer from -32768 to 32767",
    Byte "byte" < Short: "an integer from -128 to 127",
    NonNegativeInteger "nonNegativeInteger" < Integer: "an integer of at least 0",
    UnsignedLong "unsignedLong" < NonNegativeInteger: "an integer from 0 to 18446744073709551615",
    UnsignedInt "unsignedInt" < UnsignedLong: "an integer from 0 to 4294967295",
    UnsignedShort "unsignedShort" < UnsignedInt: "an integer from 0 to 65535",
    UnsignedByte "unsignedByte" < UnsignedShort: "an integer from 0 to 255",
    PositiveInteger "positiveInteger" < NonNegativeInteger: "an integer above 0",
    Float "float" < AnySimpleType: "a floating-point number",
    Double "double" < AnySimpleType: "a floating-point number",
    Duration "duration" < AnySimpleType: "a duration such as P1DT2H30M",
    DateTime "dateTime" < AnySimpleType: "a date and time such as 2024-02-29T13:45:00",
    Time "time" < AnySimpleType: "a time such as 13:45:00",
    Date "date" < AnySimpleType: "a date such as 2024-02-29",
    GYearMonth "gYearMonth" < AnySimpleType: "a year and month such as 2024-02",
    GYear "gYear" < AnySimpleType: "a year such as 2024",
    GMonthDay "gMonthDay" < AnySimpleType: "a month and day such as --02-29",
    GDay "gDay" < AnySimpleType: "a day such as ---29",
    GMonth "gMonth" < AnySimpleType: "a month such as --02",
    HexBinary "hexBinary" < AnySimpleType: "pairs of hexadecimal digits",
    Base64Binary "base64Binary" < AnySimpleType: "data in Base64",
    AnyUri "anyURI" < AnySimpleType: "a URI",
    QName "QName" < AnySimpleType: "a qualified name whose prefix is declared",
    Notation "NOTATION" < AnySimpleType: "the qualified name of a notation",
    AnyAtomicType "anyAtomicType" < AnySimpleType: "any text",
    DateTimeStamp "dateTimeStamp" < DateTime: "a date and time with a zone, such as 2024-02-29T13:45:00Z",
    DayTimeDuration "dayTimeDuration" < Duration: "a duration without years and months, such as P1DT2H30M",
    YearMonthDuration "yearMonthDuration" < Duration: "a duration of years and months, such as P1Y6M",
    Error "error" < AnySimpleType: "left out, since its type has no values",
}

impl BuiltIn {
    /// Itself, then its bases.
    fn lineage(self) -> impl Iterator<Item = BuiltIn> {
        std::iter::successors(Some(self), |built_in| built_in.base())
    }

    pub fn derives_from(self, other: BuiltIn) -> bool {
        self.lineage().any(|built_in| built_in == other)
    }

    pub fn primitive(self) -> BuiltIn {
        let is_special = |built_in: &BuiltIn| matches!(built_in, BuiltIn::AnySimpleType | BuiltIn::AnyAtomicType);
        self.lineage().take_while(|built_in| !is_special(built_in)).last().unwrap_or(BuiltIn::String)
    }

    /// The type of its items, if it is a list.
    pub fn item(self) -> Option<BuiltIn> {
        match self {
            BuiltIn::NmTokens => Some(BuiltIn::NmToken),
            BuiltIn::IdRefs => Some(BuiltIn::IdRef),
            BuiltIn::Entities => Some(BuiltIn::Entity),
            _ => None,
        }
    }

    pub(super) fn white_space(self) -> WhiteSpace {
        match self {
            BuiltIn::AnySimpleType | BuiltIn::AnyAtomicType | BuiltIn::String => WhiteSpace::Preserve,
            BuiltIn::NormalizedString => WhiteSpace::Replace,
            _ => WhiteSpace::Collapse,
        }
    }

    pub fn takes_any_text(self) -> bool {
        use BuiltIn::{AnyAtomicType, AnySimpleType, NormalizedString, String, Token};
        matches!(self, AnySimpleType | AnyAtomicType | String | NormalizedString | Token)
    }

    pub(super) fn is_ordered(self) -> bool {
        self.parts().is_some()
            || matches!(self.primitive(), BuiltIn::Decimal | BuiltIn::Float | BuiltIn::Double | BuiltIn::Duration)
    }

    /// The least and the most of an integer type.
    pub fn range(self) -> Option<(Option<i128>, Option<i128>)> {
        let signed = |bits: u32| (Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1));
        let unsigned = |bits: u32| (Some(0), Some((1 << bits) - 1));
        Some(match self {
            BuiltIn::Integer => (None, None),
            BuiltIn::NonPositiveInteger => (None, Some(0)),
            BuiltIn::NegativeInteger => (None, Some(-1)),
            BuiltIn::NonNegativeInteger => (Some(0), None),
            BuiltIn::PositiveInteger => (Some(1), None),
            BuiltIn::Long => signed(64),
            BuiltIn::Int => signed(32),
            BuiltIn::Short => signed(16),
            BuiltIn::Byte => signed(8),
            BuiltIn::UnsignedLong => unsigned(64),
            BuiltIn::UnsignedInt => unsigned(32),
            BuiltIn::UnsignedShort => unsigned(16),
            BuiltIn::UnsignedByte => unsigned(8),
            _ => return None,
        })
    }

    #[inline]
    /// The nanoseconds of a date or a time by its own clock, and its zone in minutes.
    pub fn clock(self, text: &str) -> Option<(i128, Option<i32>)> {
        Moment::parse(text, self.parts()?).map(Moment::clock)
    }

    /// Its months and its nanoseconds.
    pub fn duration(text: &str) -> Option<(i128, i128)> {
        Duration::parse(text).map(|duration| (duration.months, duration.nanoseconds))
    }

    pub fn parts(self) -> Option<Parts> {
        let [year, month, day, time] = match self {
            BuiltIn::DateTime | BuiltIn::DateTimeStamp => [true; 4],
            BuiltIn::Date => [true, true, true, false],
            BuiltIn::Time => [false, false, false, true],
            BuiltIn::GYearMonth => [true, true, false, false],
            BuiltIn::GYear => [true, false, false, false],
            BuiltIn::GMonthDay => [false, true, true, false],
            BuiltIn::GMonth => [false, true, false, false],
            BuiltIn::GDay => [false, false, true, false],
            _ => return None,
        };
        Some(Parts { year, month, day, time })
    }

    /// Whether a value, with its white space already treated, has this type's form. Not for lists.
    #[inline]
    pub fn admits(self, value: &str, scope: &dyn Scope) -> bool {
        match self {
            _ if self.takes_any_text() => true,
            BuiltIn::Language => lexical::is_language(value),
            BuiltIn::NmToken => !value.is_empty() && value.chars().all(is_name_char),
            BuiltIn::Name => is_name(value),
            BuiltIn::NcName | BuiltIn::Id | BuiltIn::IdRef => is_local_name(value),
            BuiltIn::Entity => is_local_name(value) && scope.has_entity(value),
            BuiltIn::Boolean => matches!(value, "true" | "false" | "0" | "1"),
            BuiltIn::Integer => number::is_integer(value.as_bytes()),
            BuiltIn::Decimal => number::is_decimal(value.as_bytes()),
            BuiltIn::Float | BuiltIn::Double => {
                number::is_double(value.as_bytes()) || (value == "+INF" && scope.is_1_1())
            }
            BuiltIn::Duration => Duration::parse(value).is_some(),
            BuiltIn::DayTimeDuration => {
                Duration::parse(value).is_some() && value.split('T').take(1).all(|date| !date.contains(['Y', 'M']))
            }
            BuiltIn::YearMonthDuration => Duration::parse(value).is_some() && !value.contains(['D', 'T']),
            BuiltIn::DateTimeStamp => BuiltIn::DateTime.admits(value, scope) && self.has_zone(value),
            BuiltIn::HexBinary | BuiltIn::Base64Binary => self.length(value).is_some(),
            BuiltIn::AnyUri => lexical::is_uri(value) || scope.is_1_1(),
            BuiltIn::QName | BuiltIn::Notation => scope.resolve(value).is_some(),
            _ => match (self.parts(), self.range()) {
                (Some(parts), _) => Moment::parse(value, parts).is_some_and(|moment| {
                    (!moment.is_disputed() || scope.counts_from_year_zero())
                        && (!moment.is_in_year_zero() || scope.is_1_1())
                }),
                (_, Some((least, most))) if number::is_integer(value.as_bytes()) => {
                    let beyond = if value.starts_with('-') { i128::MIN } else { i128::MAX };
                    // Most numbers fit 64 bits, which are read faster.
                    let number = value.parse::<i64>().map(i128::from).or_else(|_| value.parse()).unwrap_or(beyond);
                    least.is_none_or(|least| number >= least) && most.is_none_or(|most| number <= most)
                }
                _ => false,
            },
        }
    }

    pub(super) fn has_zone(self, value: &str) -> bool {
        self.clock(value).is_some_and(|(_, zone)| zone.is_some())
    }

    /// What the length facets measure. They do not apply to qualified names.
    pub(super) fn length(self, value: &str) -> Option<usize> {
        match self {
            BuiltIn::HexBinary => lexical::hex_length(value),
            BuiltIn::Base64Binary => lexical::base64_length(value),
            BuiltIn::QName | BuiltIn::Notation => None,
            _ => Some(if value.is_ascii() { value.len() } else { value.chars().count() }),
        }
    }

    /// The order of two values of a primitive type, where they have one.
    pub(super) fn compare(self, one: &str, other: &str) -> Option<Ordering> {
        match self {
            BuiltIn::Decimal => Some(Decimal::of(one).compare(Decimal::of(other))),
            BuiltIn::Float | BuiltIn::Double if one == other => Some(Ordering::Equal),
            BuiltIn::Float | BuiltIn::Double => {
                number::float(one, self == BuiltIn::Float).partial_cmp(&number::float(other, self == BuiltIn::Float))
            }
            BuiltIn::Duration => Duration::parse(one)?.compare(Duration::parse(other)?),
            _ => Moment::parse(one, self.parts()?)?.compare(Moment::parse(other, self.parts()?)?),
        }
    }

    /// A text that two values of a primitive type share exactly if they are equal.
    pub(super) fn write_canonical(self, value: &str, scope: &dyn Scope, out: &mut String) -> Option<()> {
        match (self, self.parts()) {
            (_, Some(parts)) => *out += &Moment::parse(value, parts)?.canonical(),
            (BuiltIn::Boolean, _) => *out += if matches!(value, "true" | "1") { "true" } else { "false" },
            (BuiltIn::Decimal, _) => Decimal::of(value).write(out),
            (BuiltIn::Float | BuiltIn::Double, _) => {
                *out += &format!("{:e}", number::float(value, self == BuiltIn::Float))
            }
            (BuiltIn::Duration, _) => *out += &Duration::parse(value)?.canonical(),
            (BuiltIn::HexBinary, _) => *out += &value.to_ascii_uppercase(),
            (BuiltIn::Base64Binary, _) => out.extend(value.split(' ')),
            (BuiltIn::QName | BuiltIn::Notation, _) => *out += &scope.resolve(value)?.expanded(),
            _ => *out += value,
        }
        Some(())
    }

    /// For the first seven types of the language: their forms as a regular expression that XSD, JSON Schema and
    /// Python read alike.
    pub fn pattern(self) -> Option<String> {
        const DECIMAL: &str = r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";
        const ZONE: &str = r"(Z|[+\-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))?";
        const TIME: &str = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)";
        const YEAR: &str = "([1-9][0-9][0-9][0-9]+|0(00[1-9]|0[1-9][0-9]|[1-9][0-9][0-9]))";
        const DAY: &str = "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)";
        const FOURTH: &str = "(0[48]|[2468][048]|[13579][26])";
        let leap_year = format!("(([1-9][0-9]*)?([0-9][0-9]{FOURTH}|{FOURTH}00)|[1-9][0-9]*0000)");
        let date = format!("(-?({YEAR}-{DAY}|{leap_year}-02-29))");
        Some(match self {
            BuiltIn::Boolean => "true|false|1|0".into(),
            BuiltIn::Integer => r"[+\-]?[0-9]+".into(),
            BuiltIn::Decimal => DECIMAL.into(),
            BuiltIn::Double => format!(r"{DECIMAL}([Ee][+\-]?[0-9]+)?|-?INF|NaN"),
            BuiltIn::Date => format!("{date}{ZONE}"),
            BuiltIn::DateTime => format!("{date}T{TIME}{ZONE}"),
            BuiltIn::Time => format!("{TIME}{ZONE}"),
            _ => return None,
        })
    }
}
