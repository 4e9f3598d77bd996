//! Dates and times by a picture, in English and by the Gregorian calendar; and from the form of e-mail headers.

use std::sync::LazyLock;

use fancy_regex::Regex;

use super::call::string;
use super::numerals::{Digits, in_case_of, in_script, numeral, zero_of};
use super::{Answer, Body, Call};
use crate::datatype::BuiltIn;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Item, Sequence, Time};

pub(super) static ALL: &[(&str, Body)] = &[
    ("format-date", |call| format(call, BuiltIn::Date)),
    ("format-time", |call| format(call, BuiltIn::Time)),
    ("format-dateTime", |call| format(call, BuiltIn::DateTime)),
    ("parse-ietf-date", parse_ietf_date),
];

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const DAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const WIDEST: usize = 1_000;

/// What stands between two brackets.
struct Marker<'p> {
    component: char,
    token: &'p str,
    modifier: Option<char>,
    least: Option<usize>,
    most: Option<usize>,
}

fn wrong(picture: &str) -> EvaluationError {
    EvaluationError::new("FOFD1340", format!("\"{picture}\" is wrong in the picture of a date"))
}

impl<'p> Marker<'p> {
    fn parse(text: &'p str) -> Option<Marker<'p>> {
        let component = text.chars().next().filter(|own| "YMDdFWwHhPmsfZzCE".contains(*own))?;
        let (presentation, widths) = text[1..].rsplit_once(',').unwrap_or((&text[1..], "*"));
        let width = |own: &str| {
            if own == "*" { Some(None) } else { own.parse().ok().filter(|own| (1..=WIDEST).contains(own)).map(Some) }
        };
        let (least, most) = widths.split_once('-').unwrap_or((widths, "*"));
        let (least, most) = (width(least)?, width(most)?);
        let modifier = presentation.chars().next_back().filter(|last| presentation.len() > 1 && "atco".contains(*last));
        let token = &presentation[..presentation.len() - usize::from(modifier.is_some())];
        most.is_none_or(|most| least <= Some(most)).then_some(Marker { component, token, modifier, least, most })
    }

    fn is_name(&self) -> bool {
        ["n", "N", "Nn"].contains(&self.token)
    }

    fn padded(&self, text: String) -> String {
        format!("{text:width$}", width = self.least.unwrap_or(0))
    }

    fn name(&self, name: &str, usual_case: &str) -> String {
        // An abbreviation has three letters, unless it must have more.
        let length = self
            .most
            .filter(|&most| most < name.len())
            .map_or(name.len(), |most| most.min(self.least.unwrap_or(3).max(3)));
        self.padded(in_case_of(if self.is_name() { self.token } else { usual_case }, &name[..length]))
    }

    fn number(&self, mut number: u128, usual: &str) -> Outcome<String> {
        let token = if self.token.is_empty() || self.is_name() { usual } else { self.token };
        let mut digits = Digits::parse(token).map_err(|_| wrong(token))?;
        if let Some((digits, least)) = digits.as_mut().zip(self.least) {
            digits.mandatory = if self.token.is_empty() { least } else { least.max(digits.mandatory) };
        }
        let kept = self.most.or(digits
            .as_ref()
            .map(|own| own.signs)
            .filter(|&signs| signs > 1)
            .map(|signs| signs.max(self.least.unwrap_or(0))));
        if let Some(modulus) = kept.filter(|_| self.component == 'Y').and_then(|kept| 10_u128.checked_pow(kept as u32))
        {
            number %= modulus;
        }
        Ok(self.padded(numeral(number, token, digits.as_ref(), self.modifier == Some('o'))))
    }

    /// The digits after the point are an integer that is read from the right.
    fn fraction(&self, digits: &str) -> Outcome<String> {
        let reversed: String = self.token.chars().rev().collect();
        let mut pattern = Digits::parse(&reversed).map_err(|_| wrong(self.token))?.unwrap_or(Digits::plain());
        pattern.mandatory = pattern.mandatory.max(self.least.unwrap_or(0));
        let most = match self.most {
            Some(most) => most.max(pattern.mandatory),
            None if pattern.signs == 1 || self.least.is_some() => usize::MAX,
            None => pattern.signs,
        };
        let kept: String = digits[..digits.len().min(most)].trim_end_matches('0').chars().rev().collect();
        Ok(pattern.write(&kept, true).chars().rev().collect())
    }

    fn zone(&self, minutes: i32) -> String {
        let (hours, rest) = (minutes.abs() / 60, minutes.abs() % 60);
        if minutes == 0 && self.modifier == Some('t') {
            return "Z".into();
        }
        if self.token == "Z" && rest == 0 && hours <= 12 {
            return ["ZABCDEFGHIKLM", "ZNOPQRSTUVWXY"][usize::from(minutes < 0)][hours as usize..][..1].into();
        }
        let (zero, token) = self.token.chars().find_map(zero_of).map_or(('0', "01:01"), |zero| (zero, self.token));
        let width = token.chars().take_while(|own| zero_of(*own).is_some()).count();
        let offset = match (token.chars().nth(width), width) {
            (Some(separator), _) => format!("{hours:0width$}{separator}{rest:02}"),
            (None, ..3) if rest == 0 => format!("{hours:0width$}"),
            (None, ..3) => format!("{hours:0width$}:{rest:02}"),
            (None, _) => format!("{:0width$}", hours * 100 + rest),
        };
        let offset: String = offset.chars().map(|digit| in_script(digit, zero)).collect();
        format!("{}{}{offset}", if self.component == 'z' { "GMT" } else { "" }, if minutes < 0 { '-' } else { '+' })
    }

    fn write(&self, time: Time) -> Outcome<String> {
        let lacking = if time.kind == BuiltIn::Date {
            "HhPmsf"
        } else if time.kind == BuiltIn::Time {
            "YMDdFWwE"
        } else {
            ""
        };
        if lacking.contains(self.component) {
            return Err(EvaluationError::new("FOFD1350", format!("this value has no [{}]", self.component)));
        }
        let ([year, month, day, hour, minute], seconds) = (time.fields(), time.seconds().to_string());
        let (second, fraction) = seconds.split_once('.').unwrap_or((&seconds, ""));
        let today = day_number(year, month, day);
        let weekday = today.rem_euclid(7);
        // A week belongs to the year and the month of its Thursday.
        let week_since = |starts: [i128; 3]| {
            starts.into_iter().map(|start| today - weekday + 3 - start).find(|days| *days >= 0).unwrap_or(0) / 7 + 1
        };
        let number = match self.component {
            'M' if self.is_name() => return Ok(self.name(MONTHS[month as usize - 1], "n")),
            'F' if self.is_name() || self.token.is_empty() => return Ok(self.name(DAYS[weekday as usize], "Nn")),
            'P' if self.most == Some(2) => return Ok(self.name(if hour < 12 { "am" } else { "pm" }, "n")),
            'P' if self.token == "Nn" => return Ok(if hour < 12 { "A.M." } else { "P.M." }.into()),
            'P' => return Ok(self.name(if hour < 12 { "a.m." } else { "p.m." }, "n")),
            'E' => return Ok(self.name(if year > 0 { "ad" } else { "bc" }, "N")),
            'C' => return Ok("Gregorian".into()),
            'f' => return self.fraction(fraction),
            'Z' | 'z' => {
                return Ok(time
                    .zone
                    .map_or_else(|| if self.token == "Z" { "J" } else { "" }.into(), |zone| self.zone(zone)));
            }
            'Y' => year,
            'M' => month,
            'D' => day,
            'd' => today - day_number(year, 1, 1) + 1,
            'F' => weekday + 1,
            'W' => week_since([1, 0, -1].map(|later| day_number(year + later, 1, 1))),
            'w' => week_since([1, 0, -1].map(|later| day_number(year, month + later, 1))),
            'H' => hour,
            'h' => (hour + 11) % 12 + 1,
            'm' => minute,
            _ => second.parse().unwrap_or(0),
        };
        self.number(number.unsigned_abs(), if "ms".contains(self.component) { "01" } else { "1" })
    }
}

/// It is a multiple of 7 on Mondays. The month may be 0 or 13.
fn day_number(year: i128, month: i128, day: i128) -> i128 {
    // Years are taken to begin in March, so that the leap day comes last.
    let (year, month) = (year + (month - 3).div_euclid(12), (month - 3).rem_euclid(12));
    365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5 + day + 1
}

fn format<'a>(call: &Call<'_, '_, 'a>, kind: BuiltIn) -> Answer<'a> {
    if call.has(2) && !call.has(4) {
        return Err(EvaluationError::new("XPST0017", format!("`{}` takes 2 or 5 arguments", call.name)));
    }
    let Some(Item::Time(time)) = call.typed(0, kind)? else { return Ok(Sequence::Empty) };
    let (picture, mut out) = (call.needed_text(1)?, String::new());
    if call.has(4) {
        // The standard asks to say so where another language or calendar was wanted.
        let (language, calendar) = (call.text(2)?, call.text(3)?);
        let has_words = picture.contains(['N', 'n', 'F', 'P']) || picture.contains("Ww");
        out += if has_words && !language.is_empty() && !language.starts_with("en") { "[Language: en]" } else { "" };
        out += if ["", "AD", "ISO"].contains(&calendar.trim_start_matches("Q{}")) { "" } else { "[Calendar: AD]" };
        call.text(4)?;
    }
    let mut rest = &*picture;
    while let Some(at) = rest.find(['[', ']']) {
        let (bracket, after) = rest[at..].split_at(1);
        out += &rest[..at];
        if let Some(after) = after.strip_prefix(bracket) {
            (out, rest) = (out + bracket, after);
            continue;
        }
        let (marker, after) = after.split_once(']').filter(|_| bracket == "[").ok_or_else(|| wrong(&picture))?;
        let marker: String = marker.split_ascii_whitespace().collect();
        out += &Marker::parse(&marker).ok_or_else(|| wrong(&marker))?.write(*time)?;
        call.run.spend(64 + marker.len())?;
        call.run.check_text(out.len())?;
        rest = after;
    }
    string(out + rest)
}

/// The grammar of F&O 3.1, 9.9.1, with the date first and as `asctime` has it.
static IETF_DATES: LazyLock<[Regex; 2]> = LazyLock::new(|| {
    let weekday = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|monday|tuesday|wednesday|thursday|friday|saturday|sunday),? )?";
    let (day, month, year, gap) =
        (r"(?P<day>[0-9]{1,2})", r"(?P<month>[a-z]{3})", r"(?P<year>[0-9]{2}|[0-9]{4})", "(?: | ?- ?)");
    let name = "(?:ut|utc|gmt|[ecmp][sd]t)";
    let zone = format!(
        r"(?: ?(?:(?P<name>{name})|(?P<sign>[-+])(?P<hours>[0-9]{{1,2}}):?(?P<minutes>[0-9]{{2}})?(?: ?\( ?{name} ?\))?))?"
    );
    let time = format!(r"(?P<hour>[0-9]{{1,2}}):(?P<minute>[0-9]{{2}})(?::(?P<second>[0-9]{{2}}(?:\.[0-9]+)?))?{zone}");
    [format!("^{weekday}{day}{gap}{month}{gap}{year} {time}$"), format!("^{weekday}{month}{gap}{day} {time} {year}$")]
        .map(|source| Regex::new(&source).expect("it is written right"))
});

fn ietf_date(text: &str) -> Option<Item<'static>> {
    let parts = IETF_DATES.iter().find_map(|regex| regex.captures(text).ok()?)?;
    let part = |name: &str| parts.name(name).map(|own| own.as_str());
    let (month, year) = (MONTHS.iter().position(|own| Some(&own[..3]) == part("month"))? + 1, part("year")?);
    let zone = match part("name").map(str::as_bytes) {
        Some([region, season, b't']) if *region != b'g' => {
            format!("-0{}:00", 5 + b"ecmp".iter().position(|own| own == region)? - usize::from(*season == b'd'))
        }
        _ => format!(
            "{}{:0>2}:{}",
            part("sign").unwrap_or("+"),
            part("hours").unwrap_or("0"),
            part("minutes").unwrap_or("00")
        ),
    };
    let century = if year.len() == 2 { "19" } else { "" };
    let (day, hour, minute, second) = (part("day")?, part("hour")?, part("minute")?, part("second").unwrap_or("00"));
    Item::Untyped(format!("{century}{year}-{month:02}-{day:0>2}T{hour:0>2}:{minute}:{second}{zone}").into())
        .cast(BuiltIn::DateTime.into())
        .ok()
}

fn parse_ietf_date<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(text) = call.optional_text(0)? else { return Ok(Sequence::Empty) };
    let wrong = || {
        EvaluationError::new("FORG0010", format!("\"{}\" is no date as e-mail has it", crate::phrase::excerpt(&text)))
    };
    Ok(ietf_date(&crate::expr::name::collapse(&text).to_ascii_lowercase()).ok_or_else(wrong)?.into())
}
