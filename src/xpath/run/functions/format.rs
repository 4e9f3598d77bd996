//! XSLT's `format-number`, with the default decimal format.

use super::call::string;
use super::{Answer, Call};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Decimal, Item, Rounding};

struct Picture<'a> {
    prefix: &'a str,
    whole: &'a str,
    fraction: &'a str,
    suffix: &'a str,
}

fn digits_in(part: &str, signs: &[char]) -> usize {
    part.matches(signs).count()
}

impl<'a> Picture<'a> {
    fn parse(written: &'a str) -> Option<Picture<'a>> {
        let is_active = |sign: char| "#0.,".contains(sign);
        let (start, end) = (written.find(is_active)?, written.rfind(is_active)? + 1);
        let active = &written[start..end];
        let (whole, fraction) = active.split_once('.').unwrap_or((active, ""));
        let is_right = active.chars().all(is_active)
            && digits_in(active, &['#', '0']) > 0
            && !fraction.contains(['.', ','])
            && !whole.ends_with(',')
            && !whole.contains(",,")
            && !whole.replace(',', "").contains("0#")
            && !fraction.contains("#0");
        is_right.then_some(Picture { prefix: &written[..start], whole, fraction, suffix: &written[end..] })
    }

    /// `size` is not negative.
    fn digits(&self, size: Decimal) -> Outcome<String> {
        let has = |sign: char| self.prefix.contains(sign) || self.suffix.contains(sign);
        let factor =
            [('%', 100), ('‰', 1_000)].into_iter().find(|(sign, _)| has(*sign)).map_or(1, |(_, factor)| factor);
        let exact =
            size.times(&Decimal::whole(factor))?.rounded(self.fraction.len() as i128, Rounding::HalfToEven).to_string();
        let (whole, fraction) = exact.split_once('.').unwrap_or((&exact, ""));
        let mut least_whole = digits_in(self.whole, &['0']);
        let mut least_fraction = digits_in(self.fraction, &['0']);
        match (least_whole, least_fraction, self.fraction) {
            (0, 0, "") => least_whole = 1,
            (0, 0, _) => least_fraction = 1,
            _ => {}
        }
        let whole = whole.trim_start_matches('0');
        let whole = self.grouped(&("0".repeat(least_whole.saturating_sub(whole.len())) + whole));
        let fraction = fraction.to_owned() + &"0".repeat(least_fraction.saturating_sub(fraction.len()));
        Ok(if fraction.is_empty() { whole } else { format!("{whole}.{fraction}") })
    }

    /// Commas at regular distances go on to the left.
    fn grouped(&self, digits: &str) -> String {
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
}

pub(super) fn format_number<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let number = call.number(0)?.unwrap_or(Item::Double(f64::NAN));
    let written = call.needed_text(1)?;
    let pictures: Option<Vec<Picture<'_>>> = written.split(';').map(Picture::parse).collect();
    let wrong = || EvaluationError::new("FODF1310", format!("\"{written}\" is no picture of a number"));
    let pictures = pictures.filter(|all| all.len() <= 2).ok_or_else(wrong)?;
    let double = number.to_double().unwrap_or(f64::NAN);
    let (sign, picture) = match (double.is_sign_negative(), pictures.get(1)) {
        _ if double.is_nan() => return string("NaN"),
        (true, Some(negative)) => ("", negative),
        (true, None) => ("-", &pictures[0]),
        (false, _) => ("", &pictures[0]),
    };
    let digits = match number {
        Item::Decimal(exact, _) => picture.digits(if exact.is_negative() { exact.negated() } else { exact })?,
        _ if double.is_infinite() => "Infinity".into(),
        Item::Float(single) => picture.digits(Decimal::parse(&single.abs().to_string())?)?,
        _ => picture.digits(Decimal::parse(&double.abs().to_string())?)?,
    };
    string(format!("{sign}{}{digits}{}", picture.prefix, picture.suffix))
}
