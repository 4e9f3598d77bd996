//! Functions on dates, times and durations.

use super::{Answer, Call, Definition, define};
use crate::datatype::BuiltIn::{self, Date, DateTime};
use crate::xpath::compile::Yields::Value;
use crate::xpath::fault::Outcome;
use crate::xpath::value::{Atomic, Duration, Item, Sequence, Time};

const TIME: BuiltIn = BuiltIn::Time;

#[derive(Clone, Copy)]
enum Part {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Zone,
}

pub(super) static ALL: &[Definition] = &[
    define("year-from-dateTime", 1..=1, Value, |call| of_time(call, DateTime, Part::Year)),
    define("month-from-dateTime", 1..=1, Value, |call| of_time(call, DateTime, Part::Month)),
    define("day-from-dateTime", 1..=1, Value, |call| of_time(call, DateTime, Part::Day)),
    define("hours-from-dateTime", 1..=1, Value, |call| of_time(call, DateTime, Part::Hour)),
    define("minutes-from-dateTime", 1..=1, Value, |call| of_time(call, DateTime, Part::Minute)),
    define("seconds-from-dateTime", 1..=1, Value, |call| of_time(call, DateTime, Part::Second)),
    define("timezone-from-dateTime", 1..=1, Value, |call| of_time(call, DateTime, Part::Zone)),
    define("year-from-date", 1..=1, Value, |call| of_time(call, Date, Part::Year)),
    define("month-from-date", 1..=1, Value, |call| of_time(call, Date, Part::Month)),
    define("day-from-date", 1..=1, Value, |call| of_time(call, Date, Part::Day)),
    define("timezone-from-date", 1..=1, Value, |call| of_time(call, Date, Part::Zone)),
    define("hours-from-time", 1..=1, Value, |call| of_time(call, TIME, Part::Hour)),
    define("minutes-from-time", 1..=1, Value, |call| of_time(call, TIME, Part::Minute)),
    define("seconds-from-time", 1..=1, Value, |call| of_time(call, TIME, Part::Second)),
    define("timezone-from-time", 1..=1, Value, |call| of_time(call, TIME, Part::Zone)),
    define("years-from-duration", 1..=1, Value, |call| of_duration(call, Part::Year)),
    define("months-from-duration", 1..=1, Value, |call| of_duration(call, Part::Month)),
    define("days-from-duration", 1..=1, Value, |call| of_duration(call, Part::Day)),
    define("hours-from-duration", 1..=1, Value, |call| of_duration(call, Part::Hour)),
    define("minutes-from-duration", 1..=1, Value, |call| of_duration(call, Part::Minute)),
    define("seconds-from-duration", 1..=1, Value, |call| of_duration(call, Part::Second)),
    define("adjust-dateTime-to-timezone", 1..=2, Value, |call| adjusted(call, DateTime)),
    define("adjust-date-to-timezone", 1..=2, Value, |call| adjusted(call, Date)),
    define("adjust-time-to-timezone", 1..=2, Value, |call| adjusted(call, TIME)),
    define("dateTime", 2..=2, Value, date_time),
    define("current-dateTime", 0..=0, Value, |call| Ok(item(call.run.now()).into())),
    define("current-date", 0..=0, Value, |call| Ok(item(call.run.now().as_kind(Date)).into())),
    define("current-time", 0..=0, Value, |call| Ok(item(call.run.now().as_kind(TIME)).into())),
    define("implicit-timezone", 0..=0, Value, |_| Ok(Item::Duration(Duration::of_zone(0).into()).into())),
];

fn item<'a>(time: Time) -> Item<'a> {
    Item::Time(time.into())
}

fn time(call: &Call<'_, '_, '_>, index: usize, kind: BuiltIn) -> Outcome<Option<Time>> {
    Ok(if let Some(Item::Time(time)) = call.typed(index, kind)? { Some(*time) } else { None })
}

fn of_time<'a>(call: &Call<'_, '_, 'a>, kind: BuiltIn, part: Part) -> Answer<'a> {
    let found = time(call, 0, kind)?.and_then(|time| match part {
        Part::Zone => time.zone.map(|zone| Item::Duration(Duration::of_zone(zone).into())),
        Part::Second => Some(Item::Decimal(time.seconds(), BuiltIn::Decimal)),
        _ => Some(Item::integer(time.fields()[part as usize])),
    });
    Ok(found.into())
}

fn of_duration<'a>(call: &Call<'_, '_, 'a>, part: Part) -> Answer<'a> {
    let Some(Item::Duration(duration)) = call.typed(0, BuiltIn::Duration)? else { return Ok(Sequence::Empty) };
    let field = duration.fields().get(part as usize).copied().map(Item::integer);
    Ok(field.unwrap_or_else(|| Item::Decimal(duration.seconds(), BuiltIn::Decimal)).into())
}

fn adjusted<'a>(call: &Call<'_, '_, 'a>, kind: BuiltIn) -> Answer<'a> {
    let Some(time) = time(call, 0, kind)? else { return Ok(Sequence::Empty) };
    let given = || call.item(1)?.map(|zone| call.converted(zone, Atomic::DayTimeDuration)).transpose();
    let zone = match call.has(1).then(given).transpose()? {
        None => Some(0),
        Some(Some(Item::Duration(zone))) => Some(zone.as_zone()?),
        Some(_) => None,
    };
    Ok(item(time.in_zone(zone)?).into())
}

fn date_time<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let both = time(call, 0, Date)?.zip(time(call, 1, TIME)?);
    Ok(both.map(|(date, time)| date.at(time).map(item)).transpose()?.into())
}
