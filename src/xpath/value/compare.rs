//! Comparisons of atomic values.

use std::cmp::Ordering;

use super::{Atomic, Item, promote};
use crate::datatype::BuiltIn;
use crate::xpath::fault::{EvaluationError, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn keyword(self) -> &'static str {
        ["eq", "ne", "lt", "le", "gt", "ge"][self as usize]
    }

    pub fn needs_order(self) -> bool {
        !matches!(self, Comparison::Equal | Comparison::NotEqual)
    }

    #[inline]
    pub fn holds_for(self, order: Option<Ordering>) -> bool {
        match self {
            Comparison::Equal => order == Some(Ordering::Equal),
            Comparison::NotEqual => order != Some(Ordering::Equal),
            Comparison::Less => order == Some(Ordering::Less),
            Comparison::LessOrEqual => order.is_some_and(Ordering::is_le),
            Comparison::Greater => order == Some(Ordering::Greater),
            Comparison::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        }
    }

    /// As `eq` and its like, which take text without a type for a string.
    #[inline]
    pub fn of_values(self, left: &Item<'_>, right: &Item<'_>) -> Outcome<bool> {
        order(left, right, self.needs_order()).map(|order| self.holds_for(order))
    }

    /// As `=` and its like, which take such text for what the other side is.
    #[inline]
    pub fn of_pair<'a>(self, left: &Item<'a>, right: &Item<'a>) -> Outcome<bool> {
        match (left.as_text(), right.as_text()) {
            (Some(left), Some(right)) => Ok(self.holds_for(Some(left.cmp(right)))),
            (Some(_), None) => self.of_values(&made_like(left, right)?, right),
            (None, Some(_)) => self.of_values(left, &made_like(right, left)?),
            (None, None) => self.of_values(left, right),
        }
    }
}

fn made_like<'a>(text: &Item<'a>, other: &Item<'a>) -> Outcome<Item<'a>> {
    match text.clone().atomized() {
        untyped @ Item::Untyped(_) if other.is_number() => untyped.cast(Atomic::Of(BuiltIn::Double)),
        untyped @ Item::Untyped(_) => untyped.cast(other.atomic_type()),
        string => Ok(string),
    }
}

/// `None` for NaN, and for unequal values of a type that has no order.
pub(in crate::xpath) fn order(left: &Item<'_>, right: &Item<'_>, needs_order: bool) -> Outcome<Option<Ordering>> {
    let equal_if = |are_equal: bool| are_equal.then_some(Ordering::Equal);
    Ok(match (left, right) {
        (Item::Decimal(left, _), Item::Decimal(right, _)) => Some(left.compare(right)),
        (Item::Boolean(left), Item::Boolean(right)) => Some(left.cmp(right)),
        _ if let (Some(left), Some(right)) = (left.as_text(), right.as_text()) => Some(left.cmp(right)),
        _ if let Some((left, right, _)) = promote(left, right) => left.partial_cmp(&right),
        (Item::Time(left), Item::Time(right))
            if left.kind == right.kind
                && (!needs_order || matches!(left.kind, BuiltIn::Date | BuiltIn::Time | BuiltIn::DateTime)) =>
        {
            Some(left.instant().cmp(&right.instant()))
        }
        (Item::Duration(left), Item::Duration(right)) if left.kind == right.kind && left.length().is_some() => {
            Some(left.length().cmp(&right.length()))
        }
        (Item::Duration(left), Item::Duration(right)) if !needs_order => {
            equal_if((left.months, left.nanoseconds) == (right.months, right.nanoseconds))
        }
        (Item::QName(left), Item::QName(right)) if !needs_order => equal_if(left.0 == right.0),
        (Item::Binary(left, kind), Item::Binary(right, its_kind)) if kind == its_kind => Some(left.cmp(right)),
        _ => {
            return Err(EvaluationError::wrong_type(format!(
                "{} cannot be compared with {}",
                left.described(),
                right.described()
            )));
        }
    })
}

/// Equality for sets of values: NaN is itself, and what cannot be compared differs.
pub(in crate::xpath) fn is_same(left: &Item<'_>, right: &Item<'_>) -> bool {
    matches!(order(left, right, false), Ok(Some(Ordering::Equal))) || (left.is_nan() && right.is_nan())
}

/// What values that are the same have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Bucket {
    Text(String),
    Number(u64),
    Span(i128, i128),
    /// The parts of a composite key.
    Tuple(Vec<Bucket>),
}

impl Bucket {
    pub fn of(item: &Item<'_>) -> Bucket {
        match item {
            _ if item.is_nan() => Bucket::Number(f64::NAN.to_bits()),
            // Adding zero turns -0 into 0.
            _ if let Some(number) = item.to_double() => Bucket::Number((number + 0.0).to_bits()),
            Item::Time(time) => Bucket::Span(0, time.instant()),
            Item::Duration(duration) => Bucket::Span(duration.months, duration.nanoseconds),
            Item::QName(name) => Bucket::Text(name.0.expanded()),
            _ => Bucket::Text(item.clone().into_text().into_owned()),
        }
    }
}
