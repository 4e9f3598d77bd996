//! Functions on numbers, and the aggregates.

use std::cmp::Ordering;

use super::format::format_number;
use super::numerals::format_integer;
use super::{Answer, Body, Call};
use crate::datatype::BuiltIn;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Arithmetic, Atomic, Decimal, Item, Rounding, calculate, order};

pub(super) static ALL: &[(&str, Body)] = &[
    ("number", |call| Ok(Item::Double(call.item(0)?.map_or(f64::NAN, |item| call.run.number_of(&item))).into())),
    ("abs", |call| apply(call, |exact| if exact.is_negative() { exact.negated() } else { exact.clone() }, f64::abs)),
    ("floor", |call| apply(call, |exact| exact.rounded(0, Rounding::Floor), f64::floor)),
    ("ceiling", |call| apply(call, |exact| exact.rounded(0, Rounding::Ceiling), f64::ceil)),
    ("round", |call| rounded(call, Rounding::HalfUp)),
    ("round-half-to-even", |call| rounded(call, Rounding::HalfToEven)),
    ("sum", sum),
    ("avg", average),
    ("min", |call| extreme(call, Ordering::Less)),
    ("max", |call| extreme(call, Ordering::Greater)),
    ("format-number", format_number),
    ("format-integer", format_integer),
];

/// Halves go up.
pub(super) fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}

fn apply<'a>(call: &Call<'_, '_, 'a>, exact: impl Fn(&Decimal) -> Decimal, inexact: impl Fn(f64) -> f64) -> Answer<'a> {
    let applied = call.number(0)?.map(|number| match number {
        Item::Decimal(number, BuiltIn::Decimal) => Item::Decimal(exact(&number), BuiltIn::Decimal),
        Item::Decimal(number, _) => Item::Decimal(exact(&number), BuiltIn::Integer),
        Item::Float(number) => Item::Float(inexact(number.into()) as f32),
        double => Item::Double(inexact(double.to_double().unwrap_or(f64::NAN))),
    });
    Ok(applied.into())
}

fn rounded<'a>(call: &Call<'_, '_, 'a>, rounding: Rounding) -> Answer<'a> {
    let places = if call.has(1) { call.integer(1)? } else { 0 };
    let inexact = |number: f64| match rounding {
        _ if !number.is_finite() => number,
        Rounding::HalfUp if places == 0 => round(number),
        _ => Decimal::of_double(number).rounded(places, rounding).to_double().copysign(number),
    };
    apply(call, |exact| exact.rounded(places, rounding), inexact)
}

/// With how many there are.
fn total<'a>(call: &Call<'_, '_, 'a>) -> Outcome<Option<(Item<'a>, usize)>> {
    let all = call.values(0)?;
    let mut total: Option<Item<'a>> = None;
    for item in all.iter() {
        let addend = match item.as_text() {
            Some(_) if call.run.program.is_version_1 => Item::Double(call.run.number_of(item)),
            _ => item.clone().untyped_as_double()?,
        };
        if !addend.is_number() && !matches!(&addend, Item::Duration(duration) if duration.length().is_some()) {
            return Err(EvaluationError::new("FORG0006", format!("`{}` cannot add {}", call.name, addend.described())));
        }
        total = Some(match total {
            Some(total) => calculate(Arithmetic::Add, &total, &addend)?,
            None => addend,
        });
    }
    Ok(total.map(|total| (total, all.len())))
}

fn sum<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    match total(call)? {
        Some((total, _)) => Ok(total.into()),
        None if call.has(1) => Ok(call.item(1)?.map(Item::atomized).into()),
        None => Ok(Item::integer(0).into()),
    }
}

fn average<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let average = total(call)?.map(|(total, count)| calculate(Arithmetic::Divide, &total, &Item::integer(count)));
    Ok(average.transpose()?.into())
}

fn extreme<'a>(call: &Call<'_, '_, 'a>, wanted: Ordering) -> Answer<'a> {
    let all = call.without_collation(1)?.atoms(0)?.into_iter().map(Item::untyped_as_double);
    let all: Vec<Item<'a>> = all.collect::<Outcome<_>>()?;
    let Some(mut best) = all.first() else { return Ok(None.into()) };
    for item in &all {
        if order(item, best, true)? == Some(wanted) || item.is_nan() {
            best = item;
        }
    }
    let types = [BuiltIn::Double, BuiltIn::Float, BuiltIn::String].map(Atomic::Of);
    let widest = types.into_iter().find(|widest| all.iter().any(|item| item.atomic_type() == *widest));
    Ok(best.clone().promoted(widest.unwrap_or(Atomic::Any))?.into())
}
