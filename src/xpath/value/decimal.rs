//! Exact decimal numbers.

use std::cmp::Ordering;
use std::fmt;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRemEuclid, UnsignedAbs};

use crate::xpath::fault::{EvaluationError, Outcome};

/// A quotient has at least this many digits after the point.
const DIVISION_DIGITS: u32 = 18;
const MOST_DIGITS: usize = 10_000;

/// `digits` divided by 10 to the power of `scale`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Decimal {
    digits: IBig,
    /// As small as it can be.
    scale: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::xpath) enum Rounding {
    Floor,
    Ceiling,
    TowardZero,
    HalfUp,
    HalfToEven,
    HalfTowardZero,
}

fn power_of_ten(exponent: u32) -> IBig {
    10_u64.checked_pow(exponent).map_or_else(|| IBig::from(10).pow(exponent as usize), IBig::from)
}

/// `divisor` is above zero.
fn divide(dividend: IBig, divisor: &IBig, rounding: Rounding) -> IBig {
    let is_negative = dividend < IBig::ZERO;
    let (floor, rest) = dividend.div_rem_euclid(divisor);
    let rest = IBig::from(rest);
    let goes_up = match (rounding, (&rest * 2_u8).cmp(divisor)) {
        _ if rest.is_zero() => false,
        (Rounding::Floor, _) => false,
        (Rounding::Ceiling, _) | (Rounding::HalfUp, Ordering::Equal) => true,
        (Rounding::TowardZero, _) | (Rounding::HalfTowardZero, Ordering::Equal) => is_negative,
        (Rounding::HalfToEven, Ordering::Equal) => floor.bit(0),
        (_, half) => half == Ordering::Greater,
    };
    floor + u8::from(goes_up)
}

impl Decimal {
    pub(in crate::xpath) fn own_bytes(&self) -> usize {
        (self.digits.bit_len() / 8).saturating_sub(16)
    }

    #[inline]
    pub(in crate::xpath) fn whole(number: impl Into<IBig>) -> Decimal {
        Decimal { digits: number.into(), scale: 0 }
    }

    pub(in crate::xpath) fn scaled(digits: impl Into<IBig>, mut scale: u32) -> Decimal {
        let mut digits = digits.into();
        while scale > 0 && (&digits % 10_i8) == 0 {
            digits /= 10_i8;
            scale -= 1;
        }
        Decimal { digits, scale }
    }

    /// `text` has the form of an `xs:decimal`.
    pub(in crate::xpath) fn parse(text: &str) -> Outcome<Decimal> {
        let unsigned = text.trim_start_matches(['+', '-']);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let fraction = fraction.trim_end_matches('0');
        let digits = match whole.len() + fraction.len() {
            ..=18 => whole
                .bytes()
                .chain(fraction.bytes())
                .fold(0, |sum: u64, digit| sum * 10 + u64::from(digit - b'0'))
                .into(),
            19..=MOST_DIGITS => format!("{whole}{fraction}").parse::<IBig>().unwrap_or_default(),
            _ => return Err(too_long()),
        };
        Ok(Decimal { digits: if text.starts_with('-') { -digits } else { digits }, scale: fraction.len() as u32 })
    }

    /// The very value of a finite double.
    pub(in crate::xpath) fn of_double(number: f64) -> Decimal {
        let (bits, sign) = (number.to_bits(), if number < 0.0 { -1 } else { 1 });
        let (biased, fraction) = ((bits >> 52 & 0x7ff) as i32, bits & ((1 << 52) - 1));
        let mantissa = if biased == 0 { fraction << 1 } else { fraction | 1 << 52 };
        if mantissa == 0 {
            return Decimal::whole(0);
        }
        let digits = IBig::from(mantissa >> mantissa.trailing_zeros()) * sign;
        match biased - 1075 + mantissa.trailing_zeros() as i32 {
            exponent @ 0.. => Decimal::whole(digits << exponent as usize),
            exponent => Decimal::scaled(digits * IBig::from(5).pow(-exponent as usize), -exponent as u32),
        }
    }

    pub(in crate::xpath) fn to_double(&self) -> f64 {
        match i32::try_from(&self.digits) {
            // Both are exact, so the quotient is the nearest double.
            Ok(small) if self.scale <= 15 => f64::from(small) / 10_u64.pow(self.scale) as f64,
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    /// If it is whole, and fits.
    pub(in crate::xpath) fn to_integer(&self) -> Option<i128> {
        i128::try_from(&self.digits).ok().filter(|_| self.scale == 0)
    }

    pub(in crate::xpath) fn is_zero(&self) -> bool {
        self.digits.is_zero()
    }

    pub(in crate::xpath) fn is_negative(&self) -> bool {
        self.digits < IBig::ZERO
    }

    pub(in crate::xpath) fn negated(&self) -> Decimal {
        Decimal { digits: -&self.digits, scale: self.scale }
    }

    /// The digits of both at one scale, and that scale.
    fn aligned(&self, other: &Decimal) -> (IBig, IBig, u32) {
        let scale = self.scale.max(other.scale);
        let at_scale = |number: &Decimal| match scale - number.scale {
            0 => number.digits.clone(),
            more => &number.digits * power_of_ten(more),
        };
        (at_scale(self), at_scale(other), scale)
    }

    pub(in crate::xpath) fn plus(&self, other: &Decimal) -> Decimal {
        let (own, other, scale) = self.aligned(other);
        Decimal::scaled(own + other, scale)
    }

    pub(in crate::xpath) fn times(&self, other: &Decimal) -> Outcome<Decimal> {
        Decimal::scaled(&self.digits * &other.digits, self.scale + other.scale).checked()
    }

    /// The least power of ten that is above it, for a number that is above zero.
    pub(in crate::xpath) fn magnitude(&self) -> i64 {
        self.digits.to_string().len() as i64 - i64::from(self.scale)
    }

    /// Times ten to the power of `places`.
    pub(in crate::xpath) fn shifted(&self, places: i64) -> Outcome<Decimal> {
        let distance = places.unsigned_abs().min(2 * MOST_DIGITS as u64) as u32;
        self.times(&if places < 0 { Decimal::scaled(1, distance) } else { Decimal::whole(power_of_ten(distance)) })
    }

    fn checked(self) -> Outcome<Decimal> {
        // A digit has between three and four bits.
        let is_held = self.digits.bit_len() <= 4 * MOST_DIGITS && self.scale as usize <= MOST_DIGITS;
        if is_held { Ok(self) } else { Err(too_long()) }
    }

    fn quotient(&self, other: &Decimal, scale: u32, rounding: Rounding) -> Outcome<Decimal> {
        let (own, other, _) = self.aligned(other);
        if other.is_zero() {
            return Err(EvaluationError::new("FOAR0001", format!("{self} is divided by zero")));
        }
        let dividend = own * power_of_ten(scale) * other.signum();
        Decimal::scaled(divide(dividend, &other.unsigned_abs().into(), rounding), scale).checked()
    }

    pub(in crate::xpath) fn divided_by(&self, other: &Decimal) -> Outcome<Decimal> {
        let more = (self.last_place() - other.last_place()).max(0) as u32;
        self.quotient(other, DIVISION_DIGITS + more, Rounding::HalfTowardZero)
    }

    /// How far after the point its last digit other than 0 stands.
    fn last_place(&self) -> i64 {
        let most = self.digits.trailing_zeros().unwrap_or(0) as u32;
        let zeros = most - Decimal::scaled(self.digits.clone(), most).scale;
        i64::from(self.scale) - i64::from(zeros)
    }

    pub(in crate::xpath) fn whole_quotient(&self, other: &Decimal) -> Outcome<Decimal> {
        self.quotient(other, 0, Rounding::TowardZero)
    }

    pub(in crate::xpath) fn remainder(&self, other: &Decimal) -> Outcome<Decimal> {
        Ok(self.plus(&self.whole_quotient(other)?.times(other)?.negated()))
    }

    /// To this many places after the point, or before it if they are negative.
    pub(in crate::xpath) fn rounded(&self, places: i128, rounding: Rounding) -> Decimal {
        let places = places.max(-2 * MOST_DIGITS as i128);
        if places >= i128::from(self.scale) {
            return self.clone();
        }
        let digits = divide(self.digits.clone(), &power_of_ten((i128::from(self.scale) - places) as u32), rounding);
        match places {
            0.. => Decimal::scaled(digits, places as u32),
            _ => Decimal::whole(digits * power_of_ten(-places as u32)),
        }
    }

    pub(in crate::xpath) fn compare(&self, other: &Decimal) -> Ordering {
        if self.scale == other.scale {
            return self.digits.cmp(&other.digits);
        }
        let (own, other, _) = self.aligned(other);
        own.cmp(&other)
    }
}

fn too_long() -> EvaluationError {
    EvaluationError::new("FOAR0002", format!("a number has more than {MOST_DIGITS} digits"))
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.scale == 0 {
            return write!(f, "{}", self.digits);
        }
        let digits = format!("{:0>1$}", (&self.digits).unsigned_abs().to_string(), self.scale as usize + 1);
        let (whole, fraction) = digits.split_at(digits.len() - self.scale as usize);
        write!(f, "{}{whole}.{fraction}", if self.is_negative() { "-" } else { "" })
    }
}
