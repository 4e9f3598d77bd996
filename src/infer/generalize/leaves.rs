//! Datatypes, lists of values and open attribute lists.

use super::{Evidence, knob};
use crate::infer::summary::{ElementSummary, Values};
use crate::schema::{Datatype, Text};

pub(in crate::infer) fn has_open_attributes(element: &ElementSummary, evidence: &Evidence) -> bool {
    let tallies = || element.attributes.values().map(|attribute| attribute.values.tally);
    evidence.prefers_open(tallies(), tallies().map(|tally| tally.count as f64).sum(), element)
}

/// A type or a list must be shown often enough, and by enough different values, that the next value is unlikely to
/// be the first exception.
pub(in crate::infer) fn text(values: &Values, evidence: &Evidence) -> Text {
    let narrowest = values.narrowest();
    let Some(distinct) = &values.distinct else {
        return if evidence.units(values.tally) >= knob("TYPEU", 3.0) as u64 { narrowest } else { Text::Any };
    };
    let is_settled = |least: f64| evidence.weight(values.tally) >= least * (distinct.len() + 1) as f64;
    match &narrowest {
        Text::Typed { datatype: Datatype::Boolean, .. } if evidence.is_enough(values.tally) => narrowest,
        // A few versions such as 1.0 and 2.1 do not show that the next is no 2.1.3.
        Text::Typed { datatype: Datatype::Decimal | Datatype::Double, .. } if distinct.len() < 5 => Text::Any,
        Text::Typed { .. } if evidence.is_enough(values.tally) => narrowest,
        Text::Any
            if !distinct.is_empty()
                && is_settled(knob("ENUM", 12.0))
                && distinct.iter().all(|(_, tally)| evidence.units(*tally) >= knob("ENUMU", 5.0) as u64) =>
        {
            let mut listed: Vec<String> = distinct.iter().map(|(value, _)| value.to_string()).collect();
            listed.sort();
            Text::Typed { datatype: Datatype::OneOf(listed), or_empty: values.empty > 0 }
        }
        _ => Text::Any,
    }
}
