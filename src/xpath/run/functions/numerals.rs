//! Integers as digits of any script, as letters, as Roman numerals and as English words.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, HirKind};

use super::call::string;
use super::{Answer, Call};
use crate::xpath::fault::{EvaluationError, Outcome};

const UNITS: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen";
const TENS: [&str; 8] = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
const POWERS: [(u128, &str); 5] = [
    (1_000_000_000_000, "trillion"),
    (1_000_000_000, "billion"),
    (1_000_000, "million"),
    (1_000, "thousand"),
    (100, "hundred"),
];
const ORDINALS: [(&str, &str); 8] = [
    ("one", "first"),
    ("two", "second"),
    ("three", "third"),
    ("five", "fifth"),
    ("eight", "eighth"),
    ("nine", "ninth"),
    ("twelve", "twelfth"),
    ("ty", "tieth"),
];
const ROMAN: [(u128, &str); 13] = [
    (1000, "m"),
    (900, "cm"),
    (500, "d"),
    (400, "cd"),
    (100, "c"),
    (90, "xc"),
    (50, "l"),
    (40, "xl"),
    (10, "x"),
    (9, "ix"),
    (5, "v"),
    (4, "iv"),
    (1, "i"),
];

/// The zero of its script, if it is a decimal digit.
pub(super) fn zero_of(digit: char) -> Option<char> {
    static RANGES: LazyLock<Vec<(char, char)>> =
        LazyLock::new(|| match regex_syntax::parse(r"\p{Nd}").map(regex_syntax::hir::Hir::into_kind) {
            Ok(HirKind::Class(Class::Unicode(class))) => {
                class.iter().map(|range| (range.start(), range.end())).collect()
            }
            _ => vec![('0', '9')],
        });
    let (start, _) = RANGES.iter().find(|(start, end)| (start..=end).contains(&&digit))?;
    char::from_u32(u32::from(digit) - (u32::from(digit) - u32::from(*start)) % 10)
}

/// An ASCII digit in the script of `zero`.
pub(super) fn in_script(digit: char, zero: char) -> char {
    digit.to_digit(10).and_then(|value| char::from_u32(u32::from(zero) + value)).unwrap_or(digit)
}

/// A pattern such as `#,##0`.
#[derive(Clone)]
pub(super) struct Digits {
    pub zero: char,
    pub mandatory: usize,
    /// With the optional ones.
    pub signs: usize,
    /// Each with the number of the signs to its right.
    separators: Vec<(usize, char)>,
}

impl Digits {
    /// `None` for a token without a digit.
    pub fn parse(token: &str) -> Outcome<Option<Digits>> {
        let Some(zero) = token.chars().find_map(zero_of) else { return Ok(None) };
        let wrong = || EvaluationError::new("FODF1310", format!("\"{token}\" is no pattern of digits"));
        let mut digits = Digits { zero, mandatory: 0, signs: 0, separators: Vec::new() };
        for sign in token.chars().rev() {
            match zero_of(sign) {
                Some(own) if own == zero && digits.signs == digits.mandatory => {
                    (digits.mandatory, digits.signs) = (digits.signs + 1, digits.signs + 1)
                }
                None if sign == '#' && digits.mandatory > 0 => digits.signs += 1,
                None if !sign.is_alphanumeric() && digits.signs > digits.separators.last().map_or(0, |last| last.0) => {
                    digits.separators.push((digits.signs, sign))
                }
                _ => return Err(wrong()),
            }
        }
        if digits.separators.last().is_some_and(|last| last.0 == digits.signs) {
            Err(wrong())
        } else {
            Ok(Some(digits))
        }
    }

    pub fn plain() -> Digits {
        Digits { zero: '0', mandatory: 1, signs: 1, separators: Vec::new() }
    }

    /// With `goes_on`, separators at regular distances go on to the left.
    pub fn write(&self, digits: &str, goes_on: bool) -> String {
        let is_regular = |&&(step, mark): &&(usize, char)| {
            goes_on && self.separators.iter().copied().eq((step..self.signs).step_by(step).map(|place| (place, mark)))
        };
        let (regular, mut listed) = (self.separators.first().filter(is_regular), self.separators.iter().peekable());
        let padded = digits.chars().rev().chain(std::iter::repeat_n('0', self.mandatory.saturating_sub(digits.len())));
        let mut reversed = Vec::new();
        for (place, digit) in padded.enumerate() {
            let separator =
                regular.filter(|(step, _)| place > 0 && place % step == 0).or(listed.next_if(|own| own.0 == place));
            reversed.extend(separator.map(|own| own.1).into_iter().chain([in_script(digit, self.zero)]));
        }
        reversed.into_iter().rev().collect()
    }
}

fn words(number: u128) -> String {
    if let Some(&(power, name)) = POWERS.iter().find(|(power, _)| number >= *power) {
        let rest = match number % power {
            0 => String::new(),
            rest @ ..100 => format!(" and {}", words(rest)),
            rest => format!(" {}", words(rest)),
        };
        return format!("{} {name}{rest}", words(number / power));
    }
    match (UNITS.split_whitespace().nth(number as usize), number % 10) {
        (Some(word), _) => word.into(),
        (None, 0) => TENS[number as usize / 10 - 2].into(),
        (None, unit) => format!("{}-{}", words(number - unit), words(unit)),
    }
}

/// By the case of a token such as `w`, `W` or `Ww`. `text` is in lower case.
pub(super) fn in_case_of(token: &str, text: &str) -> String {
    let capitalised = |word: &str| if word == "and " { word.into() } else { word[..1].to_uppercase() + &word[1..] };
    match token.len() {
        1 if token.starts_with(char::is_uppercase) => text.to_uppercase(),
        1 => text.into(),
        _ => text.split_inclusive([' ', '-']).map(capitalised).collect(),
    }
}

/// `digits` is what [`Digits::parse`] makes of `token`.
pub(super) fn numeral(number: u128, token: &str, digits: Option<&Digits>, is_ordinal: bool) -> String {
    match (token, number) {
        ("w" | "W" | "Ww", _) => {
            let cardinal = words(number);
            let irregular =
                ORDINALS.iter().find_map(|(end, own)| Some(format!("{}{own}", cardinal.strip_suffix(end)?)));
            in_case_of(token, &if is_ordinal { irregular.unwrap_or_else(|| format!("{cardinal}th")) } else { cardinal })
        }
        ("a" | "A", 1..) => {
            let rests = std::iter::successors(Some(number - 1), |rest| (rest / 26).checked_sub(1));
            let letters: Vec<char> = rests.map(|rest| char::from(b'a' + (rest % 26) as u8)).collect();
            in_case_of(token, &letters.into_iter().rev().collect::<String>())
        }
        ("i" | "I", 1..4000) => {
            let (text, _) = ROMAN.iter().fold((String::new(), number), |(text, rest), (value, sign)| {
                (text + &sign.repeat((rest / value) as usize), rest % value)
            });
            in_case_of(token, &text)
        }
        _ => {
            let ending = if (11..=13).contains(&(number % 100)) {
                None
            } else {
                ["th", "st", "nd", "rd"].get((number % 10) as usize)
            };
            digits.unwrap_or(&Digits::plain()).write(&number.to_string(), true)
                + if is_ordinal { ending.unwrap_or(&"th") } else { "" }
        }
    }
}

/// Whether it is empty, or is such as `o`, `c(-er)` or `ot`.
fn is_modifier(text: &str) -> bool {
    let rest = text.strip_suffix(['a', 't']).unwrap_or(text);
    let is_variation = |own: &str| own.is_empty() || (own.len() > 2 && own.starts_with('(') && own.ends_with(')'));
    rest.is_empty() || rest.strip_prefix(['c', 'o']).is_some_and(is_variation)
}

pub(super) fn format_integer<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(number) = call.item(0)?.map(|item| call.run.integer_of(item, call.name)).transpose()? else {
        return string("");
    };
    let picture = call.needed_text(1)?;
    let (token, modifier) = picture.rsplit_once(';').unwrap_or((&picture, ""));
    if token.is_empty() || !is_modifier(modifier) {
        return Err(EvaluationError::new("FODF1310", format!("\"{picture}\" is no picture of an integer")));
    }
    call.run.spend(16 * picture.len())?;
    let text = numeral(number.unsigned_abs(), token, Digits::parse(token)?.as_ref(), modifier.starts_with('o'));
    string(if number < 0 { format!("-{text}") } else { text })
}
