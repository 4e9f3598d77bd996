//! Dates, times and durations.

use std::cmp::Ordering;

use super::number::is_digits;

const DAY: i128 = 86_400;
const BILLION: i128 = 1_000_000_000;
/// How far a time without a zone may lie from UTC.
const WIDEST_ZONE: i128 = 14 * 3_600;

/// Which parts a kind of moment has.
#[derive(Clone, Copy)]
pub(crate) struct Parts {
    pub year: bool,
    pub month: bool,
    pub day: bool,
    pub time: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Moment<'a> {
    year: i64,
    month: u32,
    day: u32,
    /// Since midnight.
    seconds: u32,
    /// Without the zeros at its end.
    fraction: &'a [u8],
    /// In minutes east of UTC.
    zone: Option<i32>,
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, mark: u8) -> Option<()> {
        self.0.split_first().filter(|(first, _)| **first == mark).map(|(_, rest)| self.0 = rest)
    }

    fn digits(&mut self) -> &'a [u8] {
        let digits;
        (digits, self.0) = self.0.split_at(self.0.iter().take_while(|byte| byte.is_ascii_digit()).count());
        digits
    }

    fn two_digits(&mut self) -> Option<u32> {
        let (pair, rest) = self.0.split_first_chunk::<2>().filter(|(pair, _)| is_digits(&pair[..]))?;
        self.0 = rest;
        Some(u32::from(pair[0] - b'0') * 10 + u32::from(pair[1] - b'0'))
    }

    fn after(&mut self, mark: u8) -> Option<u32> {
        self.take(mark).and_then(|()| self.two_digits())
    }

    /// The digits after a point, if there is one, without the zeros at their end.
    fn fraction(&mut self) -> Option<&'a [u8]> {
        if self.take(b'.').is_none() {
            return Some(&[]);
        }
        let digits = Some(self.digits()).filter(|digits| !digits.is_empty())?;
        Some(&digits[..digits.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)])
    }

    fn year(&mut self) -> Option<i64> {
        let (sign, digits) = (if self.take(b'-').is_some() { -1 } else { 1 }, self.digits());
        let is_padded_well = digits.len() == 4 || (digits.len() > 4 && digits[0] != b'0');
        // A year too long to hold keeps its last digits, which decide leap years.
        let (head, tail) = digits.split_at(digits.len().saturating_sub(16));
        let year = number(tail) + if head.is_empty() { 0 } else { 10_i64.pow(17) };
        is_padded_well.then_some(sign * year)
    }

    fn zone(&mut self) -> Option<Option<i32>> {
        let Some((&sign, rest)) = self.0.split_first() else { return Some(None) };
        self.0 = rest;
        let minutes = match sign {
            b'Z' => 0,
            b'+' | b'-' => match (self.two_digits()?, self.after(b':')?) {
                (hours @ 0..=13, minutes @ 0..=59) | (hours @ 14, minutes @ 0) => (hours * 60 + minutes) as i32,
                _ => return None,
            },
            _ => return None,
        };
        self.0.is_empty().then_some(Some(if sign == b'-' { -minutes } else { minutes }))
    }
}

fn number(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |sum: i64, digit| sum.saturating_mul(10).saturating_add(i64::from(digit - b'0')))
}

fn nanoseconds_of(fraction: &[u8]) -> i128 {
    (0..9).fold(0, |sum, place| sum * 10 + fraction.get(place).map_or(0, |digit| i128::from(digit - b'0')))
}

fn days_in(year: i64, month: u32) -> u32 {
    // Whether the year -1 is a leap year depends on the schema's dialect, so `is_disputed` leaves that to the caller.
    let year = if year % 4 == -1 { 4 } else { year };
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days up to the first of a month, where months are counted from January of the year 0.
pub(crate) fn days_before(months: i128) -> i128 {
    // Counted from March, the leap day comes last.
    let (year, month) = ((months - 2).div_euclid(12), (months - 2).rem_euclid(12));
    365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5
}

impl<'a> Moment<'a> {
    #[inline]
    pub fn parse(text: &'a str, parts: Parts) -> Option<Moment<'a>> {
        let mut cursor = Cursor(text.as_bytes());
        // A leap year, so that --02-29 is a day.
        let mut moment = Moment { year: 1972, month: 1, day: 1, seconds: 0, fraction: &[], zone: None };
        if parts.year {
            moment.year = cursor.year()?;
        } else if parts.month || parts.day {
            cursor.take(b'-')?;
        }
        if parts.month {
            moment.month = cursor.after(b'-').filter(|month| (1..=12).contains(month))?;
        } else if parts.day {
            cursor.take(b'-')?;
        }
        if parts.day {
            moment.day = cursor.after(b'-').filter(|day| (1..=days_in(moment.year, moment.month)).contains(day))?;
        }
        if parts.time {
            let hour = if parts.day { cursor.after(b'T') } else { cursor.two_digits() }?;
            let (minute, second) = (cursor.after(b':')?, cursor.after(b':')?);
            moment.fraction = cursor.fraction()?;
            let is_end_of_day = (hour, minute, second) == (24, 0, 0) && moment.fraction.is_empty();
            if !is_end_of_day && (hour > 23 || minute > 59 || second > 59) {
                return None;
            }
            moment.seconds = (if parts.day { hour } else { hour % 24 }) * 3_600 + minute * 60 + second;
        }
        moment.zone = cursor.zone()?;
        Some(moment)
    }

    /// Whether it is a leap day only if the year -1 is taken for the year 0, which XSD 1.0 does not do.
    pub fn is_disputed(self) -> bool {
        self.year % 4 == -1 && (self.month, self.day) == (2, 29)
    }

    pub fn is_in_year_zero(self) -> bool {
        self.year == 0
    }

    fn instant(self) -> i128 {
        let year = i128::from(self.year);
        let days = days_before(year * 12 + i128::from(self.month) - 1) + i128::from(self.day) - 1;
        days * DAY + i128::from(self.seconds) - 60 * i128::from(self.zone.unwrap_or(0))
    }

    /// The nanoseconds by its own clock, and its zone.
    pub fn clock(self) -> (i128, Option<i32>) {
        let seconds = Moment { zone: None, ..self }.instant();
        (seconds * BILLION + nanoseconds_of(self.fraction), self.zone)
    }

    /// `None` where the order depends on a zone that one of them does not give.
    pub fn compare(self, other: Moment<'_>) -> Option<Ordering> {
        let doubt = if self.zone.is_some() == other.zone.is_some() { 0 } else { WIDEST_ZONE };
        let order = |shift: i128| (self.instant() + shift, self.fraction).cmp(&(other.instant(), other.fraction));
        Some(order(doubt)).filter(|&latest| latest == order(-doubt))
    }

    pub fn canonical(self) -> String {
        format!(
            "{}.{}{}",
            self.instant(),
            String::from_utf8_lossy(self.fraction),
            if self.zone.is_some() { "Z" } else { "" }
        )
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Duration {
    pub months: i128,
    pub nanoseconds: i128,
}

impl Duration {
    pub fn parse(text: &str) -> Option<Duration> {
        let mut cursor = Cursor(text.as_bytes());
        let sign = if cursor.take(b'-').is_some() { -1 } else { 1 };
        cursor.take(b'P')?;
        let field = |cursor: &mut Cursor<'_>, unit: u8| {
            let mut ahead = Cursor(cursor.0);
            let digits = ahead.digits();
            let fraction = if unit == b'S' { ahead.fraction()? } else { &[] };
            ahead.take(unit).filter(|()| !digits.is_empty())?;
            cursor.0 = ahead.0;
            Some(i128::from(number(digits)) * if unit == b'S' { BILLION } else { 1 } + nanoseconds_of(fraction))
        };
        let date = [b'Y', b'M', b'D'].map(|unit| field(&mut cursor, unit));
        let time = cursor.take(b'T').map(|()| [b'H', b'M', b'S'].map(|unit| field(&mut cursor, unit)));
        if !cursor.0.is_empty() || time.unwrap_or(date) == [None; 3] {
            return None;
        }
        let ([years, months, days], [hours, minutes, seconds]) =
            [date, time.unwrap_or_default()].map(|fields| fields.map(Option::unwrap_or_default)).into();
        let nanoseconds = ((days * 24 + hours) * 60 + minutes) * 60 * BILLION + seconds;
        Some(Duration { months: sign * (years * 12 + months), nanoseconds: sign * nanoseconds })
    }

    /// Months differ in length, so two durations have an order only if it holds from each of four starts.
    pub fn compare(self, other: Duration) -> Option<Ordering> {
        const STARTS: [i128; 4] = [1696 * 12 + 8, 1697 * 12 + 1, 1903 * 12 + 2, 1903 * 12 + 6];
        let end = |start: i128, duration: Duration| {
            days_before(start + duration.months) * DAY * 1_000_000_000 + duration.nanoseconds
        };
        let [first, others @ ..] = STARTS.map(|start| end(start, self).cmp(&end(start, other)));
        (others == [first; 3]).then_some(first)
    }

    pub fn canonical(self) -> String {
        format!("{}M{}", self.months, self.nanoseconds)
    }
}
