//! The values of one attribute or element: all of them while they are few, and then what they have in common.

use std::borrow::Cow;
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::exceptions::is_listable;
use super::shapes::Shapes;
use super::tally::{Shift, Tally};
use crate::expr::name::{collapse, is_space};

const MOST_DISTINCT: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Values {
    pub tally: Tally,
    pub empty: Tally,
    /// The values that are not empty, while they are few and short.
    pub distinct: Option<Vec<(Box<str>, Tally)>>,
    /// Knows nothing until `distinct` is given up.
    shapes: Shapes,
    /// The last short value that taught nothing new. Neighbours often have the same.
    #[serde(skip)]
    last: Option<Packed>,
    #[serde(skip)]
    guesses: Guesses,
    /// The texts that were set aside, since they stand for no value.
    #[serde(skip)]
    pub nulls: BTreeSet<String>,
}

/// The length of a value of 4 to 16 bytes, and its two ends.
type Packed = (u8, u64, u64);

/// Where in the list of distinct values one with the same ends was last found. That spares most searches.
#[derive(Clone, Debug)]
struct Guesses([u8; 2 * MOST_DISTINCT]);

impl Default for Guesses {
    fn default() -> Guesses {
        Guesses([0; _])
    }
}

impl Guesses {
    #[inline]
    fn of(&mut self, value: &str) -> &mut u8 {
        let bytes = value.as_bytes();
        let byte = |index: usize| bytes.get(index).copied().map_or(0, usize::from);
        let from_end = |back: usize| byte(bytes.len().wrapping_sub(back));
        // Neighbouring numbers get slots of their own.
        &mut self.0[(from_end(1) + 10 * from_end(2) + 100 * from_end(3) + 37 * byte(0) + bytes.len()) % self.0.len()]
    }
}

impl Default for Values {
    fn default() -> Values {
        Values {
            tally: Tally::default(),
            empty: Tally::default(),
            distinct: Some(Vec::new()),
            shapes: Shapes::default(),
            last: None,
            guesses: Guesses::default(),
            nulls: BTreeSet::new(),
        }
    }
}

/// Values of one list tend to have one length and to differ at the end, which spares most calls to compare them.
#[inline]
fn is_same(one: &str, other: &str) -> bool {
    one.as_bytes().last() == other.as_bytes().last() && one == other
}

#[inline]
fn pack(value: &[u8]) -> Option<Packed> {
    let (front, back) = match (value.first_chunk(), value.last_chunk(), value.first_chunk(), value.last_chunk()) {
        _ if value.len() > 16 => return None,
        (Some(first), Some(last), ..) => (u64::from_le_bytes(*first), u64::from_le_bytes(*last)),
        (.., Some(first), Some(last)) => (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into()),
        _ => return None,
    };
    Some((value.len() as u8, front, back))
}

impl Values {
    /// Values longer than this are taken for text without being held.
    pub const LONGEST_TYPED: usize = 1 << 14;

    /// No values, and the knowledge of what these have ruled out. Merging it into these changes nothing.
    pub(super) fn uncounted(&self) -> Values {
        let distinct = self.distinct.as_ref().map(|_| Vec::new());
        Values { distinct, shapes: self.shapes.uncounted(), ..Values::default() }
    }

    /// Whether the next value could change anything, apart from being empty.
    #[inline]
    pub fn is_undecided(&self) -> bool {
        self.shapes.is_undecided()
    }

    /// Counts a value that is not empty and was not looked at, or is too long to.
    #[inline(always)]
    pub fn add_text(&mut self, document: u32) {
        self.tally.note(document);
        if self.is_undecided() {
            self.rule_out_all();
        }
    }

    #[cold]
    fn rule_out_all(&mut self) {
        self.distinct = None;
        self.shapes = Shapes::none();
    }

    #[inline]
    pub fn add(&mut self, text: &str, document: u32) {
        let is_bare = matches!(text.as_bytes(), [b'!'..=u8::MAX, .., b'!'..=u8::MAX]);
        let value = if is_bare { text } else { text.trim_matches(is_space) };
        self.tally.note(document);
        if value.is_empty() {
            self.empty.note(document);
        } else if self.is_undecided() && (self.last.is_none() || self.last != pack(value.as_bytes())) {
            self.examine(value, document);
        }
    }

    /// Counts occurrences that were set aside as empty ones.
    pub fn add_empty(&mut self, tally: Tally) {
        self.tally.add(tally);
        self.empty.add(tally);
    }

    fn examine(&mut self, value: &str, document: u32) {
        let count = |tally: &mut Tally| tally.note(document);
        let Some(distinct) = &mut self.distinct else {
            let is_ordinary = self.shapes.add(value, count);
            self.last = pack(value.as_bytes()).filter(|_| is_ordinary);
            return;
        };
        let is_value = |known: &(Box<str>, Tally)| is_same(&known.0, value);
        let guess = self.guesses.of(value);
        let guessed = Some(usize::from(*guess)).filter(|&index| distinct.get(index).is_some_and(is_value));
        match guessed.or_else(|| distinct.iter().position(is_value)) {
            Some(index) => {
                *guess = index as u8;
                count(&mut distinct[index].1);
            }
            None => self.take(&collapse(value), count),
        }
    }

    fn take(&mut self, value: &str, count: impl Fn(&mut Tally)) {
        if let Some(distinct) = &mut self.distinct {
            let index = distinct.iter().position(|known| is_same(&known.0, value)).unwrap_or(distinct.len());
            if index == distinct.len() && index < MOST_DISTINCT && is_listable(value) {
                distinct.push((value.into(), Tally::default()));
            }
            if let Some(known) = distinct.get_mut(index) {
                return count(&mut known.1);
            }
        }
        // The value that ends the list mostly rules out all forms, which spares reading the others.
        self.shapes.add(value, count);
        self.give_up_list();
    }

    fn give_up_list(&mut self) {
        for (value, tally) in self.distinct.take().into_iter().flatten() {
            self.shapes.add(&value, |own| own.add(tally));
        }
    }

    pub(super) fn merge(&mut self, other: &Values, shift: &Shift<'_>) {
        self.tally.add(shift.tally(other.tally));
        self.empty.add(shift.tally(other.empty));
        self.nulls.extend(other.nulls.iter().cloned());
        let Some(distinct) = &other.distinct else {
            self.give_up_list();
            return self.shapes.merge(&other.shapes, shift);
        };
        for (value, tally) in distinct {
            self.take(value, |own| own.add(shift.tally(*tally)));
        }
    }

    /// Adds values from another place in the same documents.
    pub fn pool(&mut self, other: &Values) {
        self.merge(other, &Shift::NONE);
    }

    pub fn shapes(&self) -> Cow<'_, Shapes> {
        if self.distinct.is_none() {
            return Cow::Borrowed(&self.shapes);
        }
        let mut unlisted = self.clone();
        unlisted.give_up_list();
        Cow::Owned(unlisted.shapes)
    }

    /// How many are not empty.
    pub fn filled(&self) -> u64 {
        self.tally.count - self.empty.count
    }

    /// Each value that is known by its text, the empty one too.
    pub fn known(&self) -> impl Iterator<Item = (&str, Tally)> {
        let listed = self.distinct.iter().flatten().map(|(value, tally)| (&**value, *tally));
        listed.chain(self.shapes.oddities()).chain([("", self.empty)]).filter(|(_, tally)| tally.count > 0)
    }

    /// Forgets some of the values that are known by their texts.
    pub fn forget(&mut self, is_forgotten: &dyn Fn(&str, Tally) -> bool) {
        let mut forgotten: Vec<(&str, u64)> = self
            .known()
            .filter(|(text, tally)| is_forgotten(text, *tally))
            .map(|(text, tally)| (text, tally.count))
            .collect();
        forgotten.sort_unstable();
        forgotten.dedup_by_key(|(text, _)| *text);
        self.tally.count -= forgotten.iter().map(|(_, count)| count).sum::<u64>().min(self.tally.count);
        if is_forgotten("", self.empty) {
            self.empty = Tally::default();
        }
        self.distinct.iter_mut().for_each(|distinct| distinct.retain(|(text, tally)| !is_forgotten(text, *tally)));
        self.shapes.forget(is_forgotten);
    }

    /// Takes these texts out of the values, and notes which of them there were.
    pub fn set_aside(&mut self, nulls: &[String]) {
        let seen: Vec<String> = nulls
            .iter()
            .filter(|null| !null.is_empty() && self.known().any(|(text, _)| text == *null))
            .cloned()
            .collect();
        self.forget(&|text, _| seen.iter().any(|null| null == text));
        self.nulls.extend(seen);
    }
}
