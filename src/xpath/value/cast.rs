//! The atomic types, and the casts between them.

use std::borrow::Cow;
use std::rc::Rc;

use data_encoding::{BASE64, HEXUPPER, HEXUPPER_PERMISSIVE};

use super::atomic::Atomic;
use super::{Decimal, Duration, Item, Rounding, Time};
use crate::datatype::{BuiltIn, Literal, WhiteSpace, XsdVersion};
use crate::expr::name::is_space;
use crate::xpath::fault::{EvaluationError, Outcome};

/// `plain` and `scientific` are the shortest digits that give the number back.
fn double_text(number: f64, plain: String, scientific: String) -> String {
    if number.is_infinite() {
        return if number < 0.0 { "-INF" } else { "INF" }.into();
    }
    match scientific.split_once('e') {
        Some((digits, exponent)) if !matches!(exponent.parse(), Ok(-6..=5)) => {
            format!("{digits}{}E{exponent}", if digits.contains('.') { "" } else { ".0" })
        }
        _ => plain,
    }
}

pub(in crate::xpath) fn double_text_of_version_1(number: f64) -> String {
    // Adding zero turns -0 into 0.
    (number + 0.0).to_string().replace("inf", "Infinity")
}

/// XPath 1.0 knows no exponents, no `+` and no `INF`.
pub(in crate::xpath) fn number_of_version_1(text: &str) -> f64 {
    let text = text.trim_matches(is_space);
    let is_number = !text.starts_with('+') && BuiltIn::Decimal.admits(text, &Literal);
    text.parse().ok().filter(|_| is_number).unwrap_or(f64::NAN)
}

impl<'a> Item<'a> {
    pub(in crate::xpath) fn atomic_type(&self) -> Atomic {
        Atomic::Of(match self {
            Item::Node(_) | Item::Untyped(_) => return Atomic::Untyped,
            Item::Duration(duration) => return duration.kind,
            Item::Text(_, kind) | Item::Decimal(_, kind) | Item::Binary(_, kind) => *kind,
            Item::Boolean(_) => BuiltIn::Boolean,
            Item::Double(_) => BuiltIn::Double,
            Item::Float(_) => BuiltIn::Float,
            Item::Time(time) => time.kind,
            Item::QName(_) => BuiltIn::QName,
            Item::Map(_) | Item::Array(_) | Item::Function(_) => BuiltIn::Error,
        })
    }

    #[inline]
    pub fn into_text(self) -> Cow<'a, str> {
        match self {
            Item::Node(node) => node.value().into(),
            Item::Untyped(text) | Item::Text(text, _) => text,
            other => other.printed().into(),
        }
    }

    fn printed(&self) -> String {
        match self {
            Item::Node(_) | Item::Untyped(_) | Item::Text(..) => self.as_text().unwrap_or_default().into(),
            Item::Boolean(truth) => truth.to_string(),
            Item::Decimal(number, _) => number.to_string(),
            Item::Double(number) => double_text(*number, number.to_string(), format!("{number:e}")),
            Item::Float(number) => double_text((*number).into(), number.to_string(), format!("{number:e}")),
            Item::Time(time) => time.to_string(),
            Item::Duration(duration) => duration.to_string(),
            Item::QName(name) if name.1.is_empty() => name.0.local.to_string(),
            Item::QName(name) => format!("{}:{}", name.1, name.0.local),
            Item::Binary(bytes, BuiltIn::HexBinary) => HEXUPPER.encode(bytes),
            Item::Binary(bytes, _) => BASE64.encode(bytes),
            Item::Map(_) | Item::Array(_) | Item::Function(_) => self.described(),
        }
    }

    /// If it is a number.
    #[inline]
    pub(in crate::xpath) fn to_double(&self) -> Option<f64> {
        match self {
            Item::Double(number) => Some(*number),
            Item::Float(number) => Some((*number).into()),
            Item::Decimal(number, _) => Some(number.to_double()),
            _ => None,
        }
    }

    /// Text without a type is taken for a double, as arithmetic takes it.
    #[inline]
    pub(in crate::xpath) fn untyped_as_double(self) -> Outcome<Item<'a>> {
        match self.atomized() {
            untyped @ Item::Untyped(_) => untyped.cast(Atomic::Of(BuiltIn::Double)),
            typed => Ok(typed),
        }
    }

    pub(in crate::xpath) fn cast(self, target: Atomic) -> Outcome<Item<'a>> {
        let target_primitive = if let Atomic::Of(built_in) = target { Some(built_in.primitive()) } else { None };
        let cast = match (&self, target) {
            (_, Atomic::Untyped) => return Ok(Item::Untyped(self.into_text())),
            (_, Atomic::Of(BuiltIn::String)) => return Ok(Item::string(self.into_text())),
            (_, Atomic::Numeric) => return if self.is_number() { Ok(self) } else { self.cast(BuiltIn::Double.into()) },
            _ if self.atomic_type() == target => return Ok(self),
            _ if target_primitive == Some(BuiltIn::String) => read(&self.printed(), target)?,
            (Item::Text(_, BuiltIn::AnyUri), _) => return Err(self.cannot_become(target)),
            (Item::Node(_) | Item::Untyped(_) | Item::Text(..), _) => read(self.as_text().unwrap_or_default(), target)?,
            (Item::Boolean(truth), Atomic::Of(built_in)) => Item::integer(u8::from(*truth)).as_number(built_in)?,
            (_, Atomic::Of(built_in)) if self.is_number() => self.as_number(built_in)?,
            (Item::Duration(own), _) if target.is_duration() => {
                Some(Item::Duration(Duration::new(target, own.months, own.nanoseconds)?.into()))
            }
            (Item::Time(_), Atomic::Of(BuiltIn::DateTimeStamp)) => {
                read(&self.clone().cast(Atomic::Of(BuiltIn::DateTime))?.printed(), target)?
            }
            (Item::Time(time), Atomic::Of(kind)) if kind.parts().is_some() => match time.kind {
                BuiltIn::Date if kind == BuiltIn::Time => return Err(self.cannot_become(target)),
                BuiltIn::Date | BuiltIn::DateTime => Some(Item::Time(time.as_kind(kind).into())),
                _ => return Err(self.cannot_become(target)),
            },
            (Item::Binary(bytes, _), Atomic::Of(kind @ (BuiltIn::HexBinary | BuiltIn::Base64Binary))) => {
                Some(Item::Binary(Rc::clone(bytes), kind))
            }
            _ => return Err(self.cannot_become(target)),
        };
        cast.ok_or_else(|| {
            EvaluationError::new("FORG0001", format!("{} is no {target}", self.clone().atomized().described()))
        })
    }

    fn cannot_become(&self, target: Atomic) -> EvaluationError {
        EvaluationError::wrong_type(format!("{} cannot be cast to {target}", self.described()))
    }

    /// For a number. `None` if `target` does not have its value.
    fn as_number(&self, target: BuiltIn) -> Outcome<Option<Item<'a>>> {
        let double = || self.to_double().unwrap_or(f64::NAN);
        let exact = match (self, target.primitive()) {
            (_, BuiltIn::Boolean) => return Ok(Some(Item::Boolean(super::Sequence::One(self.clone()).truth()?))),
            (_, BuiltIn::Double) => return Ok(Some(Item::Double(double()))),
            (Item::Decimal(number, _), BuiltIn::Float) => return Ok(number.to_string().parse().ok().map(Item::Float)),
            (_, BuiltIn::Float) => return Ok(Some(Item::Float(double() as f32))),
            (Item::Decimal(number, _), BuiltIn::Decimal) => number.clone(),
            (_, BuiltIn::Decimal) if double().is_finite() => Decimal::of_double(double()),
            (_, BuiltIn::Decimal) => return Ok(None),
            _ => return Err(self.cannot_become(Atomic::Of(target))),
        };
        let number = if target == BuiltIn::Decimal { exact } else { exact.rounded(0, Rounding::TowardZero) };
        let is_in_range =
            matches!(target, BuiltIn::Decimal | BuiltIn::Integer) || target.admits(&number.to_string(), &Literal);
        Ok(is_in_range.then_some(Item::Decimal(number, target)))
    }
}

/// `None` if `text` does not have the form of `target`.
fn read<'a>(text: &str, target: Atomic) -> Outcome<Option<Item<'a>>> {
    let is_replaced = target == Atomic::Of(BuiltIn::NormalizedString);
    let text = &*if is_replaced { WhiteSpace::Replace } else { WhiteSpace::Collapse }.apply(text);
    let kind = match target {
        Atomic::Of(kind) if kind != BuiltIn::Duration => kind,
        _ => return Ok(Duration::parse(text, target).map(|duration| Item::Duration(duration.into()))),
    };
    Ok(match kind.primitive() {
        BuiltIn::QName | BuiltIn::Notation => {
            return Err(EvaluationError::wrong_type("only a literal can be cast to xs:QName"));
        }
        BuiltIn::AnyUri => Some(Item::Text(text.to_owned().into(), kind)),
        _ if !kind.admits(text, &XsdVersion::V1_1) => None,
        _ if kind.parts().is_some() => Time::parse(text, kind).map(|time| Item::Time(time.into())),
        BuiltIn::Boolean => Some(Item::Boolean(matches!(text, "true" | "1"))),
        BuiltIn::Decimal => Some(Item::Decimal(Decimal::parse(text)?, kind)),
        BuiltIn::Double => text.parse().ok().map(Item::Double),
        BuiltIn::Float => text.parse().ok().map(Item::Float),
        BuiltIn::HexBinary => {
            HEXUPPER_PERMISSIVE.decode(text.as_bytes()).ok().map(|bytes| Item::Binary(bytes.into(), kind))
        }
        BuiltIn::Base64Binary => {
            BASE64.decode(text.replace(' ', "").as_bytes()).ok().map(|bytes| Item::Binary(bytes.into(), kind))
        }
        _ => Some(Item::Text(text.to_owned().into(), kind)),
    })
}
