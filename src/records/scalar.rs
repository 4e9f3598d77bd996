//! The type of a value in a record, and the typed value of a text.

use std::borrow::Cow;

use super::options::RecordOptions;
use crate::datatype::{BuiltIn, Datatype, Facet, Limit, Text, Variety, WhiteSpace, Zone, has_leading_zeros};
use crate::expr::name::{collapse, is_blank};

/// The most digits that a decimal column has, and how many of them follow the point unless the schema says.
const MOST_DIGITS: usize = 38;
const USUAL_SCALE: usize = 18;
/// Every integer of this many digits fits 64 bits.
const DIGITS_OF_64_BITS: usize = 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Boolean,
    /// Of 64 bits.
    Integer,
    Decimal {
        precision: u8,
        scale: u8,
    },
    Double,
    Date,
    /// `is_utc` if every value has a time zone.
    Timestamp {
        is_utc: bool,
    },
    String,
}

impl Kind {
    fn of(datatype: &Datatype) -> Kind {
        let built_in = match datatype.variety() {
            Variety::Atomic(built_in) => *built_in,
            Variety::Union(members) => return members.iter().map(Kind::of).reduce(Kind::or).unwrap_or(Kind::String),
            Variety::List(_) => return Kind::String,
        };
        match built_in.primitive() {
            BuiltIn::Boolean => Kind::Boolean,
            BuiltIn::Decimal => Kind::of_decimal(datatype, built_in),
            BuiltIn::Float | BuiltIn::Double => Kind::Double,
            BuiltIn::Date => Kind::Date,
            BuiltIn::DateTime => Kind::Timestamp {
                is_utc: built_in == BuiltIn::DateTimeStamp || datatype.facets().contains(&Facet::Zone(Zone::Required)),
            },
            _ => Kind::String,
        }
    }

    fn of_decimal(datatype: &Datatype, built_in: BuiltIn) -> Kind {
        let limit = |wanted: Limit| {
            let own = |facet: &Facet| {
                if let Facet::Limit(limit, digits) = *facet
                    && limit == wanted
                {
                    Some(digits)
                } else {
                    None
                }
            };
            datatype.facets().iter().filter_map(own).min()
        };
        let total = limit(Limit::TotalDigits);
        if let Some((_, most)) = built_in.range() {
            let is_wide = match total {
                Some(digits) => {
                    digits > DIGITS_OF_64_BITS && most.is_none_or(|most| most > i64::MAX.into() || most <= 0)
                }
                None => built_in == BuiltIn::UnsignedLong,
            };
            return if is_wide { Kind::decimal(total.unwrap_or(20), 0) } else { Kind::Integer };
        }
        // `totalDigits` does not say on which side of the point they stand.
        let scale = limit(Limit::FractionDigits).or(total.map(|total| total.min(USUAL_SCALE))).unwrap_or(USUAL_SCALE);
        let scale = scale.min(total.unwrap_or(scale));
        Kind::decimal(total.map_or(MOST_DIGITS, |total| total.saturating_add(scale)), scale)
    }

    fn decimal(precision: usize, scale: usize) -> Kind {
        Kind::Decimal { precision: precision.clamp(1, MOST_DIGITS) as u8, scale: scale.min(MOST_DIGITS) as u8 }
    }

    /// The kind for the values of both.
    pub fn or(self, other: Kind) -> Kind {
        match (self, other) {
            _ if self == other => self,
            (Kind::Timestamp { .. }, Kind::Timestamp { .. }) => Kind::Timestamp { is_utc: false },
            _ if !self.is_number() || !other.is_number() => Kind::String,
            (Kind::Double, _) | (_, Kind::Double) => Kind::Double,
            _ => Kind::decimal(MOST_DIGITS, self.scale().max(other.scale()).into()),
        }
    }

    fn scale(self) -> u8 {
        if let Kind::Decimal { scale, .. } = self { scale } else { 0 }
    }

    #[inline]
    pub fn is_number(self) -> bool {
        matches!(self, Kind::Integer | Kind::Decimal { .. } | Kind::Double)
    }

    /// As templates see it.
    pub fn keyword(self) -> &'static str {
        match self {
            Kind::Boolean => "boolean",
            Kind::Integer => "integer",
            Kind::Decimal { .. } => "decimal",
            Kind::Double => "double",
            Kind::Date => "date",
            Kind::Timestamp { .. } => "timestamp",
            Kind::String => "string",
        }
    }
}

/// How the values of one attribute or element are typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scalar {
    pub kind: Kind,
    white_space: WhiteSpace,
    or_empty: bool,
    /// Whether it is a list of its words, which are of that kind.
    pub is_split: bool,
    /// Whether one of [`RecordOptions::nulls`] is among its values.
    has_null_text: bool,
}

/// A value with its white space normalised. It stays text, so that no writer gets a number that is already rounded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    Null,
    One(Kind, Cow<'a, str>),
    /// Its items have a space between them.
    List(Kind, Cow<'a, str>),
}

impl Value<'_> {
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Value::Null => Value::Null,
            Value::One(kind, text) => Value::One(kind, text.into_owned().into()),
            Value::List(kind, text) => Value::List(kind, text.into_owned().into()),
        }
    }

    /// Whether it is a number that will lose the zeros that it begins with.
    #[inline(always)]
    pub fn drops_zeros(&self) -> bool {
        match self {
            Value::Null => false,
            Value::One(kind, text) => kind.is_number() && has_leading_zeros(text),
            Value::List(kind, text) => kind.is_number() && text.split_ascii_whitespace().any(has_leading_zeros),
        }
    }
}

impl Scalar {
    /// Text as it stands.
    pub const VERBATIM: Scalar = Scalar::plain(Kind::String);

    pub const fn plain(kind: Kind) -> Scalar {
        Scalar { kind, white_space: WhiteSpace::Preserve, or_empty: false, is_split: false, has_null_text: false }
    }

    pub fn of(text: &Text, options: &RecordOptions) -> Scalar {
        match text.without_nulls(&options.nulls) {
            Some(rest) => Scalar { has_null_text: true, ..Scalar::without_nulls(&rest, options.split_lists) },
            None => Scalar::without_nulls(text, options.split_lists),
        }
    }

    fn without_nulls(text: &Text, splits_lists: bool) -> Scalar {
        let Text::Typed { datatype, or_empty } = text else { return Scalar::VERBATIM };
        let item = match datatype.variety() {
            Variety::List(items) if splits_lists => Some(items.any_item()),
            _ => None,
        };
        let kind = Kind::of(item.as_ref().unwrap_or(datatype));
        Scalar {
            kind,
            white_space: if kind == Kind::String { datatype.white_space() } else { WhiteSpace::Collapse },
            or_empty: *or_empty,
            is_split: item.is_some(),
            has_null_text: false,
        }
    }

    pub fn may_be_null(self) -> bool {
        self.or_empty || self.has_null_text
    }

    #[inline(always)]
    pub fn value<'a>(self, text: &'a str, nulls: &[String]) -> Value<'a> {
        if self.has_null_text && nulls.iter().any(|null| *null == collapse(text)) {
            return Value::Null;
        }
        match self.white_space.apply(text) {
            text if self.or_empty && is_blank(&text) => Value::Null,
            text if self.is_split => Value::List(self.kind, text),
            text => Value::One(self.kind, text),
        }
    }
}
