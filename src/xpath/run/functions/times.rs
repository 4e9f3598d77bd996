//! Functions on dates, times and durations.

use super::{Answer, Body, Call};
use crate::datatype::BuiltIn::{self, Date, DateTime};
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

pub(super) static ALL: &[(&str, Body)] = &[
    ("year-from-dateTime", |call| of_time(call, DateTime, Part::Year)),
    ("month-from-dateTime", |call| of_time(call, DateTime, Part::Month)),
    ("day-from-dateTime", |call| of_time(call, DateTime, Part::Day)),
    ("hours-from-dateTime", |call| of_time(call, DateTime, Part::Hour)),
    ("minutes-from-dateTime", |call| of_time(call, DateTime, Part::Minute)),
    ("seconds-from-dateTime", |call| of_time(call, DateTime, Part::Second)),
    ("timezone-from-dateTime", |call| of_time(call, DateTime, Part::Zone)),
    ("year-from-date", |call| of_time(call, Date, Part::Year)),
    ("month-from-date", |call| of_time(call, Date, Part::Month)),
    ("day-from-date", |call| of_time(call, Date, Part::Day)),
    ("timezone-from-date", |call| of_time(call, Date, Part::Zone)),
    ("hours-from-time", |call| of_time(call, TIME, Part::Hour)),
    ("minutes-from-time", |call| of_time(call, TIME, Part::Minute)),
    ("seconds-from-time", |call| of_time(call, TIME, Part::Second)),
    ("timezone-from-time", |call| of_time(call, TIME, Part::Zone)),
    ("years-from-duration", |call| of_duration(call, Part::Year)),
    ("months-from-duration", |call| of_duration(call, Part::Month)),
    ("days-from-duration", |call| of_duration(call, Part::Day)),
    ("hours-from-duration", |call| of_duration(call, Part::Hour)),
    ("minutes-from-duration", |call| of_duration(call, Part::Minute)),
    ("seconds-from-duration", |call| of_duration(call, Part::Second)),
    ("adjust-dateTime-to-timezone", |call| adjusted(call, DateTime)),
    ("adjust-date-to-timezone", |call| adjusted(call, Date)),
    ("adjust-time-to-timezone", |call| adjusted(call, TIME)),
    ("dateTime", date_time),
    ("current-dateTime", |call| Ok(item(call.run.now()).into())),
    ("current-date", |call| Ok(item(call.run.now().as_kind(Date)).into())),
    ("current-time", |call| Ok(item(call.run.now().as_kind(TIME)).into())),
    ("implicit-timezone", |_| Ok(Item::Duration(Duration::of_zone(0).into()).into())),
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
