//! Datatypes, lists of values and open attribute lists.

use super::{Evidence, FEWEST_WITNESSES};
use crate::infer::summary::{ElementSummary, Values};
use crate::schema::{Datatype, Text};

/// A list needs this weight for each of its values, and for one more.
const WEIGHT_PER_VALUE: f64 = 12.0;
/// A value that never varies is as likely a template's default as a constant, and a lone phrase is never listed.
const WEIGHT_OF_A_LONE_VALUE: f64 = 50.0;
/// While a value is rarer than this, others as rare are probably still to come.
const WITNESSES_PER_VALUE: u64 = 5;

pub(in crate::infer) fn has_open_attributes(element: &ElementSummary, evidence: &Evidence) -> bool {
    let tallies = || element.attributes.values().map(|attribute| attribute.values.tally);
    evidence.prefers_open(tallies(), tallies().map(|tally| tally.count as f64).sum(), element)
}

/// A type or a list must be shown often enough, and by enough different values, that the next value is unlikely to
/// be the first exception.
pub(in crate::infer) fn text(values: &Values, evidence: &Evidence) -> Text {
    let narrowest = values.narrowest();
    let Some(distinct) = &values.distinct else {
        return if evidence.units(values.tally) >= FEWEST_WITNESSES { narrowest } else { Text::Any };
    };
    let is_settled = |least: f64| evidence.weight(values.tally) >= least * (distinct.len() + 1) as f64;
    match &narrowest {
        Text::Typed { datatype: Datatype::Boolean, .. } if evidence.is_enough(values.tally) => narrowest,
        // A few versions such as 1.0 and 2.1 do not show that the next is no 2.1.3.
        Text::Typed { datatype: Datatype::Decimal | Datatype::Double, .. } if distinct.len() < 5 => Text::Any,
        Text::Typed { .. } if evidence.is_enough(values.tally) => narrowest,
        Text::Any
            if distinct.iter().any(|(value, _)| distinct.len() > 1 || !value.contains(' '))
                && is_settled(if distinct.len() == 1 { WEIGHT_OF_A_LONE_VALUE } else { WEIGHT_PER_VALUE })
                && distinct.iter().all(|(_, tally)| evidence.units(*tally) >= WITNESSES_PER_VALUE) =>
        {
            let mut listed: Vec<String> = distinct.iter().map(|(value, _)| value.to_string()).collect();
            listed.sort();
            Text::Typed { datatype: Datatype::OneOf(listed), or_empty: values.empty > 0 }
        }
        _ => Text::Any,
    }
}
