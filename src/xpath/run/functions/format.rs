//! `format-number`. A picture is brought into the signs of the default decimal format, and the digits back.

use super::call::string;
use super::numerals::in_script;
use super::{Answer, Call};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Decimal, Item, Rounding};

/// One half of a picture, as F&O 3.1 analyses it in 4.7.4.
struct Picture<'a> {
    prefix: &'a str,
    whole: &'a str,
    fraction: &'a str,
    /// The least number of its digits, if there is an exponent.
    exponent: Option<usize>,
    suffix: &'a str,
    factor: u32,
}

fn mandatory_digits(part: &str) -> usize {
    part.bytes().filter(u8::is_ascii_digit).count()
}

fn padded(digits: &str, least: usize) -> String {
    "0".repeat(least.saturating_sub(digits.len())) + digits
}

impl<'a> Picture<'a> {
    fn parse(written: &'a str) -> Option<Picture<'a>> {
        let is_active = |sign: char| sign.is_ascii_digit() || "#.,".contains(sign);
        let (start, end) = (written.find(is_active)?, written.rfind(is_active)? + 1);
        let active = &written[start..end];
        let (mantissa, exponent) = active.split_once('e').map_or((active, None), |(left, right)| (left, Some(right)));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let factors: Vec<&str> = written.matches(['%', '‰']).collect();
        let is_right = mantissa.chars().all(is_active)
            && mantissa.contains(|sign: char| sign.is_ascii_digit() || sign == '#')
            && factors.len() + usize::from(exponent.is_some()) <= 1
            && exponent.is_none_or(|digits| mandatory_digits(digits) == digits.len())
            && !fraction.contains('.')
            && !whole.ends_with(',')
            && !fraction.starts_with(',')
            && !mantissa.contains(",,")
            && whole.rsplit_once('#').is_none_or(|(before, _)| mandatory_digits(before) == 0)
            && fraction.split_once('#').is_none_or(|(_, after)| mandatory_digits(after) == 0);
        let factor = factors.first().map_or(1, |sign| if *sign == "%" { 100 } else { 1_000 });
        let (prefix, exponent, suffix) = (&written[..start], exponent.map(str::len), &written[end..]);
        is_right.then_some(Picture { prefix, whole, fraction, exponent, suffix, factor })
    }

    /// The least digits before the point, and the least and the most after it.
    fn sizes(&self) -> (usize, usize, usize) {
        let (mut least_whole, mut least_fraction) = (mandatory_digits(self.whole), mandatory_digits(self.fraction));
        let mut most_fraction = least_fraction + self.fraction.matches('#').count();
        match (least_whole, most_fraction, self.exponent) {
            (0, 0, Some(_)) => (least_fraction, most_fraction) = (1, 1),
            (0, 0, None) => least_whole = 1,
            _ => {}
        }
        if least_whole == 0 && self.exponent.is_some() && self.whole.contains('#') {
            least_whole = 1;
        }
        if least_whole == 0 && least_fraction == 0 {
            least_fraction = 1;
        }
        (least_whole, least_fraction, most_fraction)
    }

    /// `size` is not negative.
    fn digits(&self, size: Decimal) -> Outcome<String> {
        let size = size.times(&Decimal::whole(self.factor))?;
        let Some(least) = self.exponent else { return Ok(self.mantissa(&size)) };
        let exponent = if size.is_zero() { 0 } else { size.magnitude() - mandatory_digits(self.whole) as i64 };
        let sign = if exponent < 0 { "-" } else { "" };
        Ok(format!("{}e{sign}{}", self.mantissa(&size.shifted(-exponent)?), padded(&exponent.abs().to_string(), least)))
    }

    fn mantissa(&self, size: &Decimal) -> String {
        let (least_whole, least_fraction, most_fraction) = self.sizes();
        let exact = size.rounded(most_fraction as i128, Rounding::HalfToEven).to_string();
        let (whole, fraction) = exact.split_once('.').unwrap_or((&exact, ""));
        let whole = self.grouped_whole(&padded(whole.trim_start_matches('0'), least_whole));
        let fraction = fraction.to_owned() + &"0".repeat(least_fraction.saturating_sub(fraction.len()));
        if fraction.is_empty() { whole } else { format!("{whole}.{}", self.grouped_fraction(&fraction)) }
    }

    /// Commas at regular distances go on to the left.
    fn grouped_whole(&self, digits: &str) -> String {
        let sizes: Vec<usize> = self.whole.rsplit(',').map(str::len).collect();
        let (leading, closed) = sizes.split_last().unwrap_or((&0, &[]));
        let regular = closed.first().filter(|&first| closed.iter().all(|size| size == first) && leading <= first);
        let mut sizes = closed.iter().chain(regular.into_iter().cycle());
        let (mut rest, mut groups) = (digits, Vec::new());
        while let Some(size) = sizes.next().filter(|&&size| size < rest.len()) {
            let group;
            (rest, group) = rest.split_at(rest.len() - size);
            groups.push(group);
        }
        groups.push(rest);
        groups.reverse();
        groups.join(",")
    }

    fn grouped_fraction(&self, digits: &str) -> String {
        let (mut signs, mut grouped) = (self.fraction.chars(), String::new());
        for digit in digits.chars() {
            if signs.next() == Some(',') {
                grouped.push(',');
                signs.next();
            }
            grouped.push(digit);
        }
        grouped
    }
}

/// The properties that are signs in a picture, with their defaults.
const SIGNS: [(&str, char); 7] = [
    ("decimal-separator", '.'),
    ("grouping-separator", ','),
    ("exponent-separator", 'e'),
    ("digit", '#'),
    ("pattern-separator", ';'),
    ("percent", '%'),
    ("per-mille", '‰'),
];
/// A default sign that a format has replaced means nothing there, and is moved this far into a private plane meanwhile.
const ASIDE: u32 = 0xF_0000;

/// The attributes of an `xsl:decimal-format`.
struct Format<'f>(&'f [(String, String)]);

impl Format<'_> {
    fn get<'s>(&'s self, property: &str, default: &'s str) -> &'s str {
        self.0.iter().find(|(own, _)| own == property).map_or(default, |(_, value)| value)
    }

    /// Each default sign with its own, the digits too.
    fn signs(&self) -> Vec<(char, char)> {
        let own = |property: &str, default: char| self.get(property, "").chars().next().unwrap_or(default);
        let digits = ('0'..='9').map(|digit| (digit, in_script(digit, own("zero-digit", '0'))));
        SIGNS
            .iter()
            .map(|&(property, default)| (default, own(property, default)))
            .chain(digits)
            .filter(|(default, own)| default != own)
            .collect()
    }
}

fn as_default(picture: &str, signs: &[(char, char)]) -> String {
    let aside = |sign: char| {
        signs.iter().any(|(default, _)| *default == sign).then(|| char::from_u32(ASIDE + u32::from(sign))).flatten()
    };
    picture
        .chars()
        .map(|sign| {
            signs.iter().find(|(_, own)| *own == sign).map(|(default, _)| *default).or(aside(sign)).unwrap_or(sign)
        })
        .collect()
}

fn as_own(text: &str, signs: &[(char, char)]) -> String {
    let back = |sign: char| {
        signs.iter().find_map(|&(default, own)| {
            if default == sign { Some(own) } else { (u32::from(sign) == ASIDE + u32::from(default)).then_some(default) }
        })
    };
    text.chars().map(|sign| back(sign).unwrap_or(sign)).collect()
}

pub(super) fn format_number<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let number = call.number(0)?.unwrap_or(Item::Double(f64::NAN));
    let written = call.needed_text(1)?;
    let name = if call.has(2) { call.text(2)? } else { "".into() };
    let format = match call.run.program.decimal_formats.get(name.trim()) {
        None if !name.is_empty() => {
            return Err(EvaluationError::new("FODF1280", format!("no xsl:decimal-format is called \"{name}\"")));
        }
        found => Format(found.map_or(&[], |own| own)),
    };
    let (signs, minus) = (format.signs(), format.get("minus-sign", "-"));
    let usual = as_default(&written, &signs);
    let pictures: Option<Vec<Picture<'_>>> = usual.split(';').map(Picture::parse).collect();
    let wrong = || EvaluationError::new("FODF1310", format!("\"{written}\" is no picture of a number"));
    let pictures = pictures.filter(|all| all.len() <= 2).ok_or_else(wrong)?;
    let double = number.to_double().unwrap_or(f64::NAN);
    let (sign, picture) = match (double.is_sign_negative(), pictures.get(1)) {
        _ if double.is_nan() => return string(format.get("NaN", "NaN").to_owned()),
        (true, Some(negative)) => ("", negative),
        (true, None) => (minus, &pictures[0]),
        (false, _) => ("", &pictures[0]),
    };
    let digits = match number {
        Item::Decimal(exact, _) => Some(picture.digits(if exact.is_negative() { exact.negated() } else { exact })?),
        _ if (double * f64::from(picture.factor)).is_infinite() => None,
        Item::Float(single) => Some(picture.digits(Decimal::parse(&single.abs().to_string())?)?),
        _ => Some(picture.digits(Decimal::parse(&double.abs().to_string())?)?),
    };
    let digits = digits.map_or_else(
        || format.get("infinity", "Infinity").into(),
        |digits| as_own(&digits, &signs).replace('-', minus),
    );
    string(format!("{sign}{}{digits}{}", as_own(picture.prefix, &signs), as_own(picture.suffix, &signs)))
}
