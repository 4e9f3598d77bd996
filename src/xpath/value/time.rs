//! Dates, times and durations, as far as XPath calculates with them. The implicit time zone is UTC.

use std::fmt;

use super::atomic::Atomic;
use super::decimal::Decimal;
use crate::datatype::{BuiltIn, Parts, days_before};
use crate::xpath::fault::{EvaluationError, Outcome};

const BILLION: i128 = 1_000_000_000;
const MINUTE: i128 = 60 * BILLION;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;
const LAST_YEAR: i128 = i32::MAX as i128;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Time {
    pub(in crate::xpath) kind: BuiltIn,
    /// Nanoseconds by its own clock. The parts that its kind lacks are those of 1 January 1972.
    local: i128,
    /// In minutes east of UTC.
    pub(in crate::xpath) zone: Option<i32>,
}

fn overflow() -> EvaluationError {
    EvaluationError::new("FODT0001", "a date or a duration is out of range")
}

/// Months count from January of the year 0.
fn start_of(months: i128, day: i128) -> i128 {
    (days_before(months) + day - 1) * DAY
}

impl Time {
    pub(in crate::xpath) fn parse(text: &str, kind: BuiltIn) -> Option<Time> {
        let (local, zone) = kind.clock(text)?;
        Time { kind: kind.primitive(), local, zone }.checked().ok()
    }

    pub(in crate::xpath) fn now() -> Time {
        let since_1970 = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i128 * 1_000_000;
        Time { kind: BuiltIn::DateTime, local: start_of(1970 * 12, 1) + since_1970, zone: Some(0) }
    }

    fn checked(self) -> Outcome<Time> {
        if self.local.abs() < LAST_YEAR * 365 * DAY { Ok(self) } else { Err(overflow()) }
    }

    pub(in crate::xpath) fn instant(self) -> i128 {
        self.local - i128::from(self.zone.unwrap_or(0)) * MINUTE
    }

    /// The months since January of the year 0, and the day.
    fn month_and_day(self) -> (i128, i128) {
        let days = self.local.div_euclid(DAY);
        // 4,800 months have 146,097 days, so this is at most one or two too many.
        let mut months = (days * 4_800).div_euclid(146_097) + 4;
        while days_before(months) > days {
            months -= 1;
        }
        (months, days - days_before(months) + 1)
    }

    /// Year, month, day, hour and minute.
    pub(in crate::xpath) fn fields(self) -> [i128; 5] {
        let ((months, day), clock) = (self.month_and_day(), self.local.rem_euclid(DAY));
        [months.div_euclid(12), months.rem_euclid(12) + 1, day, clock / HOUR, clock % HOUR / MINUTE]
    }

    pub(in crate::xpath) fn seconds(self) -> Decimal {
        Decimal::scaled(self.local.rem_euclid(MINUTE), 9)
    }

    fn parts(self) -> Parts {
        self.kind.parts().expect("it was made from one of the kinds of moment")
    }

    /// Without the parts that `kind` lacks.
    pub(in crate::xpath) fn as_kind(self, kind: BuiltIn) -> Time {
        let ((months, day), parts) = (self.month_and_day(), Time { kind, ..self }.parts());
        let year = if parts.year { months.div_euclid(12) } else { 1972 };
        let month = if parts.month { months.rem_euclid(12) } else { 0 };
        let clock = if parts.time { self.local.rem_euclid(DAY) } else { 0 };
        Time { kind, local: start_of(year * 12 + month, if parts.day { day } else { 1 }) + clock, zone: self.zone }
    }

    pub(in crate::xpath) fn plus(self, months: i128, nanoseconds: i128) -> Outcome<Time> {
        let (own_months, day) = self.month_and_day();
        let month = own_months + months;
        let day = day.min(days_before(month + 1) - days_before(month));
        let local = start_of(month, day) + self.local.rem_euclid(DAY) + nanoseconds;
        Time { local, ..self }.as_kind(self.kind).checked()
    }

    pub(in crate::xpath) fn in_zone(self, zone: Option<i32>) -> Outcome<Time> {
        let shift = self.zone.zip(zone).map_or(0, |(own, new)| i128::from(new - own) * MINUTE);
        Time { zone, ..self }.plus(0, shift)
    }

    /// A date at a time of its day.
    pub(in crate::xpath) fn at(self, time: Time) -> Outcome<Time> {
        if self.zone.zip(time.zone).is_some_and(|(own, other)| own != other) {
            return Err(EvaluationError::new("FORG0008", "the date and the time are in different time zones"));
        }
        Ok(Time {
            kind: BuiltIn::DateTime,
            local: self.local + time.local.rem_euclid(DAY),
            zone: self.zone.or(time.zone),
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([year, month, day, hour, minute], parts) = (self.fields(), self.parts());
        match (parts.year, parts.month, parts.day) {
            (true, ..) => write!(f, "{}{:04}", if year < 0 { "-" } else { "" }, year.abs())?,
            (false, true, _) => f.write_str("-")?,
            (false, false, true) => f.write_str("--")?,
            _ => {}
        }
        for (_, number) in [(parts.month, month), (parts.day, day)].iter().filter(|(has_it, _)| *has_it) {
            write!(f, "-{number:02}")?;
        }
        if parts.time {
            let padding = if self.local.rem_euclid(MINUTE) < 10 * BILLION { "0" } else { "" };
            write!(f, "{}{hour:02}:{minute:02}:{padding}{}", if parts.day { "T" } else { "" }, self.seconds())?;
        }
        match self.zone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(zone) => {
                write!(f, "{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Duration {
    pub(in crate::xpath) kind: Atomic,
    pub(in crate::xpath) months: i128,
    pub(in crate::xpath) nanoseconds: i128,
}

impl Duration {
    /// Without the part that `kind` lacks.
    pub(in crate::xpath) fn new(kind: Atomic, months: i128, nanoseconds: i128) -> Outcome<Duration> {
        let months = if kind == Atomic::DayTimeDuration { 0 } else { months };
        let nanoseconds = if kind == Atomic::YearMonthDuration { 0 } else { nanoseconds };
        let is_held =
            months.unsigned_abs() <= LAST_YEAR as u128 && nanoseconds.unsigned_abs() <= (LAST_YEAR * DAY) as u128;
        if is_held { Ok(Duration { kind, months, nanoseconds }) } else { Err(overflow()) }
    }

    pub(in crate::xpath) fn parse(text: &str, kind: Atomic) -> Option<Duration> {
        let (months, nanoseconds) = BuiltIn::duration(text)?;
        let date = text.split('T').next().unwrap_or(text);
        let has_other_parts = match kind {
            Atomic::YearMonthDuration => text.contains(['D', 'T']),
            Atomic::DayTimeDuration => date.contains(['Y', 'M']),
            _ => false,
        };
        Duration::new(kind, months, nanoseconds).ok().filter(|_| !has_other_parts)
    }

    pub(in crate::xpath) fn of_zone(minutes: i32) -> Duration {
        Duration { kind: Atomic::DayTimeDuration, months: 0, nanoseconds: i128::from(minutes) * MINUTE }
    }

    pub(in crate::xpath) fn as_zone(self) -> Outcome<i32> {
        if self.nanoseconds % MINUTE != 0 || self.nanoseconds.abs() > 14 * HOUR {
            return Err(EvaluationError::new("FODT0003", format!("{self} is no time zone")));
        }
        Ok((self.nanoseconds / MINUTE) as i32)
    }

    /// In the unit of its kind, if it has only one.
    pub(in crate::xpath) fn length(self) -> Option<i128> {
        matches!(self.kind, Atomic::YearMonthDuration | Atomic::DayTimeDuration)
            .then_some(self.months + self.nanoseconds)
    }

    pub(in crate::xpath) fn with_length(self, length: Option<i128>) -> Outcome<Duration> {
        let length = length.ok_or_else(overflow)?;
        Duration::new(self.kind, length, length)
    }

    /// Years, months, days, hours and minutes.
    pub(in crate::xpath) fn fields(self) -> [i128; 5] {
        let (months, rest) = (self.months, self.nanoseconds);
        [months / 12, months % 12, rest / DAY, rest % DAY / HOUR, rest % HOUR / MINUTE]
    }

    pub(in crate::xpath) fn seconds(self) -> Decimal {
        Decimal::scaled(self.nanoseconds % MINUTE, 9)
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if (self.months, self.nanoseconds) == (0, 0) {
            return f.write_str(if self.kind == Atomic::YearMonthDuration { "P0M" } else { "PT0S" });
        }
        f.write_str(if self.months < 0 || self.nanoseconds < 0 { "-P" } else { "P" })?;
        let size = Duration { months: self.months.abs(), nanoseconds: self.nanoseconds.abs(), ..*self };
        for (number, unit) in size.fields().into_iter().zip(['Y', 'M', 'D', 'H', 'M']) {
            if unit == 'H' && size.nanoseconds % DAY != 0 {
                f.write_str("T")?;
            }
            if number != 0 {
                write!(f, "{number}{unit}")?;
            }
        }
        if size.seconds().is_zero() { Ok(()) } else { write!(f, "{}S", size.seconds()) }
    }
}
