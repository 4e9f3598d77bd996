//! What the values of one attribute or element have in common.
//!
//! Typing is cautious: a value counts for a type only if reading it as that type loses nothing, so `007`, `+49` and
//! `0E68` stay text.

use super::{Shift, Tally};
use crate::expr::name::{collapse, is_space};
use crate::schema::{Datatype, Text};

const MOST_DISTINCT: usize = 12;
const LONGEST_LISTED: usize = 40;

/// Sets of types. Bit `i` is `Datatype::BUILT_IN[i]`.
type Types = u8;
const BOOLEAN: Types = 1;
const INTEGER: Types = 2;
const DECIMAL: Types = 4;
const DOUBLE: Types = 8;
const NUMBERS: Types = INTEGER | DECIMAL | DOUBLE;

#[derive(Clone, Debug)]
pub(crate) struct Values {
    pub tally: Tally,
    pub empty: u64,
    /// The types that hold every value that is not empty.
    possible: Types,
    /// The types that some value is a clear case of: `1` fits a boolean, but only `true` suggests one.
    suggested: Types,
    /// The values that are not empty, while they are few and short.
    pub distinct: Option<Vec<(Box<str>, Tally)>>,
}

impl Default for Values {
    fn default() -> Values {
        Values { tally: Tally::default(), empty: 0, possible: Types::MAX, suggested: 0, distinct: Some(Vec::new()) }
    }
}

impl Values {
    /// Values longer than this are taken for text without being held.
    pub const LONGEST_TYPED: usize = 1 << 14;

    /// Whether the next value could change anything, apart from being empty.
    #[inline]
    pub fn is_undecided(&self) -> bool {
        self.possible != 0 || self.distinct.is_some()
    }

    /// Counts a value that is not empty and was not looked at, or is too long to.
    #[inline]
    pub fn add_text(&mut self) {
        self.tally.count += 1;
        self.possible = 0;
        if self.distinct.is_some() {
            self.distinct = None;
        }
    }

    #[inline]
    pub fn add(&mut self, text: &str) {
        let value = text.trim_matches(is_space);
        self.tally.count += 1;
        if value.is_empty() {
            self.empty += 1;
        } else if self.is_undecided() {
            self.examine(value);
        }
    }

    fn examine(&mut self, value: &str) {
        if let Some(known) = self.distinct.iter_mut().flatten().find(|known| *known.0 == *value) {
            known.1.count += 1;
            return;
        }
        if self.possible != 0 {
            let (fits, suggests) = classify(value);
            self.possible &= fits;
            self.suggested |= suggests;
        }
        if self.distinct.is_some() {
            self.list(&collapse(value), Tally { count: 1, ..Tally::default() });
        }
    }

    fn list(&mut self, value: &str, tally: Tally) {
        let Some(distinct) = &mut self.distinct else { return };
        match distinct.iter().position(|known| *known.0 == *value) {
            Some(index) => distinct[index].1.add(tally),
            None if distinct.len() < MOST_DISTINCT && value.len() <= LONGEST_LISTED => {
                distinct.push((value.into(), tally))
            }
            None => self.distinct = None,
        }
    }

    pub(super) fn merge(&mut self, other: &Values, shift: &Shift<'_>) {
        self.tally.add(shift.tally(other.tally));
        self.empty += other.empty;
        self.possible &= other.possible;
        self.suggested |= other.suggested;
        match &other.distinct {
            Some(distinct) => distinct.iter().for_each(|(value, tally)| self.list(value, shift.tally(*tally))),
            None => self.distinct = None,
        }
    }

    /// The narrowest built-in type that holds the values, or any text.
    pub fn narrowest(&self) -> Text {
        let index = (self.possible & self.suggested).trailing_zeros() as usize;
        let typed = |datatype: &Datatype| Text::Typed { datatype: datatype.clone(), or_empty: self.empty > 0 };
        Datatype::BUILT_IN.get(index).map_or(Text::Any, typed)
    }
}

/// The types that `value` fits, and those that it suggests.
fn classify(value: &str) -> (Types, Types) {
    let digits = value.strip_prefix('-').unwrap_or(value).as_bytes();
    let whole = digits.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let padded = whole > 1 && digits[0] == b'0';
    let number = match digits[whole..] {
        _ if matches!(value, "true" | "false") => return (BOOLEAN, BOOLEAN),
        _ if matches!(value, "INF" | "-INF" | "NaN") => return (DOUBLE, 0),
        [] if matches!(value, "0" | "1") => return (BOOLEAN | NUMBERS, INTEGER),
        [] if whole > 0 && !padded => return (NUMBERS, INTEGER),
        [b'.', b'0'..=b'9', ..] if Datatype::Decimal.accepts(value) => (DECIMAL | DOUBLE, DECIMAL | DOUBLE),
        [b'.', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', ..] => (DOUBLE, DOUBLE),
        // Without a point or a sign, as in `12E4`, it is as likely a code.
        [b'e' | b'E', ..] if digits[0] != b'0' => (DOUBLE, 0),
        [b'-' | b':', ..] => return classify_moment(value, whole),
        _ => return (0, 0),
    };
    if !padded && Datatype::Double.accepts(value) { number } else { (0, 0) }
}

fn classify_moment(value: &str, leading_digits: usize) -> (Types, Types) {
    // Validators disagree about long years, years before the common era and the hour 24.
    let ordinary =
        leading_digits <= 4 && !value.starts_with('-') && !value.starts_with("24:") && !value.contains("T24:");
    let index = (4..Datatype::BUILT_IN.len()).find(|&index| ordinary && Datatype::BUILT_IN[index].accepts(value));
    index.map_or((0, 0), |index| (1 << index, 1 << index))
}
