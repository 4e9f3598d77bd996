//! The functions of the namespace `math`.

use super::{Answer, Body, Call};
use crate::xpath::value::Item;

pub(super) static ALL: &[(&str, Body)] = &[
    ("math:pi", |_| Ok(Item::Double(std::f64::consts::PI).into())),
    ("math:exp", |call| apply(call, f64::exp)),
    ("math:exp10", |call| apply(call, |exponent| 10_f64.powf(exponent))),
    ("math:log", |call| apply(call, f64::ln)),
    ("math:log10", |call| apply(call, f64::log10)),
    ("math:sqrt", |call| apply(call, f64::sqrt)),
    ("math:sin", |call| apply(call, f64::sin)),
    ("math:cos", |call| apply(call, f64::cos)),
    ("math:tan", |call| apply(call, f64::tan)),
    ("math:asin", |call| apply(call, f64::asin)),
    ("math:acos", |call| apply(call, f64::acos)),
    ("math:atan", |call| apply(call, f64::atan)),
    ("math:pow", |call| call.double(1).and_then(|exponent| apply(call, |base| base.powf(exponent)))),
    ("math:atan2", |call| Ok(Item::Double(call.double(0)?.atan2(call.double(1)?)).into())),
];

fn apply<'a>(call: &Call<'_, '_, 'a>, function: impl Fn(f64) -> f64) -> Answer<'a> {
    Ok(call.number(0)?.and_then(|number| number.to_double()).map(|number| Item::Double(function(number))).into())
}
