//! The arithmetic of numbers, dates and durations.

use super::{Atomic, Decimal, Duration, Item, Rounding};
use crate::datatype::BuiltIn;
use crate::xpath::fault::{EvaluationError, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    DivideWhole,
    Modulo,
}

impl Arithmetic {
    pub fn sign(self) -> &'static str {
        ["+", "-", "*", "div", "idiv", "mod"][self as usize]
    }
}

/// Two numbers in the wider of their types, and whether that is `xs:float`.
pub(in crate::xpath) fn promote(left: &Item<'_>, right: &Item<'_>) -> Option<(f64, f64, bool)> {
    let is_single = !matches!(left, Item::Double(_)) && !matches!(right, Item::Double(_));
    let widened =
        |item: &Item<'_>| item.to_double().map(|number| if is_single { f64::from(number as f32) } else { number });
    Some((widened(left)?, widened(right)?, is_single))
}

pub(in crate::xpath) fn calculate<'a>(operator: Arithmetic, left: &Item<'a>, right: &Item<'a>) -> Outcome<Item<'a>> {
    if let (Item::Decimal(left, left_type), Item::Decimal(right, right_type)) = (left, right) {
        return of_decimals(operator, left, right, *left_type != BuiltIn::Decimal && *right_type != BuiltIn::Decimal);
    }
    if let Some((left, right, is_single)) = promote(left, right) {
        return of_doubles(operator, left, right, is_single);
    }
    of_times(operator, left, right)?.ok_or_else(|| {
        EvaluationError::wrong_type(format!(
            "`{}` does not take {} and {}",
            operator.sign(),
            left.described(),
            right.described()
        ))
    })
}

fn of_decimals<'a>(operator: Arithmetic, left: &Decimal, right: &Decimal, are_integers: bool) -> Outcome<Item<'a>> {
    let (number, is_integer) = match operator {
        Arithmetic::Add => (left.plus(right), are_integers),
        Arithmetic::Subtract => (left.plus(&right.negated()), are_integers),
        Arithmetic::Multiply => (left.times(right)?, are_integers),
        Arithmetic::Divide => (left.divided_by(right)?, false),
        Arithmetic::DivideWhole => (left.whole_quotient(right)?, true),
        Arithmetic::Modulo => (left.remainder(right)?, are_integers),
    };
    Ok(Item::Decimal(number, if is_integer { BuiltIn::Integer } else { BuiltIn::Decimal }))
}

fn of_doubles<'a>(operator: Arithmetic, left: f64, right: f64, is_single: bool) -> Outcome<Item<'a>> {
    let number = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide | Arithmetic::DivideWhole => left / right,
        Arithmetic::Modulo => left % right,
    };
    let item = if is_single { Item::Float(number as f32) } else { Item::Double(number) };
    match operator {
        Arithmetic::DivideWhole if right == 0.0 => {
            Err(EvaluationError::new("FOAR0001", format!("{left} is divided by zero")))
        }
        Arithmetic::DivideWhole => item.cast(Atomic::Of(BuiltIn::Integer)),
        _ => Ok(item),
    }
}

fn of_times<'a>(operator: Arithmetic, left: &Item<'a>, right: &Item<'a>) -> Outcome<Option<Item<'a>>> {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    let is_point = |kind: BuiltIn| matches!(kind, BuiltIn::Date | BuiltIn::Time | BuiltIn::DateTime);
    let sign = if operator == Subtract { -1 } else { 1 };
    let duration = match (operator, left, right) {
        (Add, Item::Duration(_), Item::Time(_)) => return of_times(operator, right, left),
        (Multiply, _, Item::Duration(_)) if left.is_number() => return of_times(operator, right, left),
        (Add | Subtract, Item::Time(time), Item::Duration(span)) if is_point(time.kind) && span.length().is_some() => {
            if time.kind == BuiltIn::Time && span.kind == Atomic::YearMonthDuration {
                return Ok(None);
            }
            return Ok(Some(Item::Time(time.plus(sign * span.months, sign * span.nanoseconds)?.into())));
        }
        (Subtract, Item::Time(left), Item::Time(right)) if left.kind == right.kind && is_point(left.kind) => {
            Duration::new(Atomic::DayTimeDuration, 0, left.instant() - right.instant())?
        }
        (_, Item::Duration(own), Item::Duration(other)) if own.kind == other.kind => {
            match (operator, own.length().zip(other.length())) {
                (Add | Subtract, Some((left, right))) => own.with_length(Some(left + sign * right))?,
                (Divide, Some((left, right))) => {
                    return of_decimals(Divide, &Decimal::whole(left), &Decimal::whole(right), false).map(Some);
                }
                _ => return Ok(None),
            }
        }
        (Multiply | Divide, Item::Duration(own), _)
            if let Some((length, factor)) = own.length().zip(right.to_double()) =>
        {
            own.with_length(scaled(length, factor, operator == Divide)?)?
        }
        _ => return Ok(None),
    };
    Ok(Some(Item::Duration(duration.into())))
}

/// `None` if it is too large.
fn scaled(length: i128, factor: f64, divides: bool) -> Outcome<Option<i128>> {
    if factor.is_nan() {
        return Err(EvaluationError::new("FOCA0005", "a duration cannot be scaled by NaN"));
    }
    if factor.is_infinite() {
        return Ok(divides.then_some(0));
    }
    let (length, factor) = (Decimal::whole(length), Decimal::parse(&factor.to_string())?);
    let exact = if divides { length.divided_by(&factor)? } else { length.times(&factor)? };
    Ok(exact.rounded(0, Rounding::HalfUp).to_integer())
}
