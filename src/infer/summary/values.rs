//! What the values of one attribute or element have in common.

use serde::{Deserialize, Serialize};

use super::forms::{self, Forms};
use super::tally::{Shift, Tally};
use crate::expr::name::{collapse, is_space};

const MOST_DISTINCT: usize = 24;
const LONGEST_LISTED: usize = 40;

/// In an outline, a byte with this bit is a set of the next three. Any other stands for itself.
const CLASS: u8 = 0x80;
const DIGIT: u8 = 1;
const UPPER: u8 = 2;
const LOWER: u8 = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Values {
    pub tally: Tally,
    pub empty: u64,
    /// The forms that every value has, if it is not empty.
    pub possible: Forms,
    /// Those that some value is a clear case of.
    pub suggested: Forms,
    /// The values that are not empty, while they are few and short.
    pub distinct: Option<Vec<(Box<str>, Tally)>>,
    /// While all have one length and the same punctuation: what stands at each place.
    outline: Option<Vec<u8>>,
    /// The last short value that was examined. Neighbours often have the same.
    #[serde(skip)]
    last: Option<(u8, u64, u64)>,
}

impl Default for Values {
    fn default() -> Values {
        Values {
            tally: Tally::default(),
            empty: 0,
            possible: Forms::ALL,
            suggested: Forms::NONE,
            distinct: Some(Vec::new()),
            outline: Some(Vec::new()),
            last: None,
        }
    }
}

/// Values of one list tend to have one length and to differ at the end, which spares most calls to compare them.
#[inline]
fn is_same(one: &str, other: &str) -> bool {
    one.as_bytes().last() == other.as_bytes().last() && one == other
}

/// What each byte is in an outline, if it can be in one.
const CLASSES: [Option<u8>; 256] = {
    let mut table = [None; 256];
    let mut byte = 0;
    while byte < 0x80 {
        table[byte as usize] = match byte {
            b'0'..=b'9' => Some(CLASS | DIGIT),
            b'A'..=b'Z' => Some(CLASS | UPPER),
            b'a'..=b'z' => Some(CLASS | LOWER),
            b'-' | b'_' | b'.' | b':' | b'/' | b'#' => Some(byte),
            _ => None,
        };
        byte += 1;
    }
    table
};

impl Values {
    /// Values longer than this are taken for text without being held.
    pub const LONGEST_TYPED: usize = 1 << 14;

    /// No values, and the knowledge of what these have ruled out. Merging it into these changes nothing.
    pub(super) fn uncounted(&self) -> Values {
        let (distinct, outline) =
            (self.distinct.as_ref().map(|_| Vec::new()), self.outline.as_ref().map(|_| Vec::new()));
        Values { possible: self.possible, distinct, outline, ..Values::default() }
    }

    /// Whether the next value could change anything, apart from being empty.
    #[inline]
    pub fn is_undecided(&self) -> bool {
        self.possible != Forms::NONE || self.distinct.is_some() || self.outline.is_some()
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
        (self.possible, self.distinct, self.outline) = (Forms::NONE, None, None);
    }

    #[inline]
    pub fn add(&mut self, text: &str, document: u32) {
        let is_bare = matches!(text.as_bytes(), [b'!'..=u8::MAX, .., b'!'..=u8::MAX]);
        let value = if is_bare { text } else { text.trim_matches(is_space) };
        self.tally.note(document);
        if value.is_empty() {
            self.empty += 1;
        } else if self.distinct.is_some() || (self.is_undecided() && !self.repeats(value.as_bytes())) {
            self.examine(value, document);
        }
    }

    #[inline]
    fn repeats(&mut self, value: &[u8]) -> bool {
        let ends = match (value.first_chunk(), value.last_chunk(), value.first_chunk(), value.last_chunk()) {
            _ if value.len() > 16 => return false,
            (Some(first), Some(last), ..) => (u64::from_le_bytes(*first), u64::from_le_bytes(*last)),
            (.., Some(first), Some(last)) => (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into()),
            _ => return false,
        };
        let packed = (value.len() as u8, ends.0, ends.1);
        self.last.replace(packed) == Some(packed)
    }

    /// Counts occurrences that were set aside as empty ones.
    pub fn add_empty(&mut self, tally: Tally) {
        self.tally.add(tally);
        self.empty += tally.count;
    }

    fn examine(&mut self, value: &str, document: u32) {
        if let Some(known) = self.distinct.iter_mut().flatten().find(|known| is_same(&known.0, value)) {
            known.1.note(document);
            return;
        }
        if self.possible != Forms::NONE {
            let reading = forms::read(value, self.possible);
            (self.possible, self.suggested) = (self.possible.and(reading.fits), self.suggested.or(reading.suggests));
        }
        if self.outline.is_some() {
            self.overlay(value.bytes().map(|byte| CLASSES[usize::from(byte)]));
        }
        if self.distinct.is_some() {
            let value = collapse(value);
            match self.distinct.iter_mut().flatten().find(|known| is_same(&known.0, &value)) {
                Some(known) => known.1.note(document),
                None => self.list(&value, Tally::once(document)),
            }
        }
    }

    fn overlay(&mut self, places: impl ExactSizeIterator<Item = Option<u8>>) {
        let Some(outline) = self.outline.as_mut().filter(|_| places.len() > 0) else { return };
        let fits = match outline.len() {
            0 if places.len() <= LONGEST_LISTED => {
                places.map(|place| place.map(|place| outline.push(place))).all(|pushed| pushed.is_some())
            }
            length => {
                length == places.len()
                    && outline.iter_mut().zip(places).all(|(own, place)| {
                        place
                            .filter(|&place| place == *own || place & *own & CLASS != 0)
                            .map(|place| *own |= place)
                            .is_some()
                    })
            }
        };
        if !fits {
            self.outline = None;
        }
    }

    fn list(&mut self, value: &str, tally: Tally) {
        let Some(distinct) = &mut self.distinct else { return };
        match distinct.iter().position(|known| is_same(&known.0, value)) {
            Some(index) => distinct[index].1.add(tally),
            None if distinct.len() < MOST_DISTINCT
                && value.len() <= LONGEST_LISTED
                && !value.contains(char::is_control) =>
            {
                distinct.push((value.into(), tally))
            }
            None => self.distinct = None,
        }
    }

    pub(super) fn merge(&mut self, other: &Values, shift: &Shift<'_>) {
        self.tally.add(shift.tally(other.tally));
        self.empty += other.empty;
        (self.possible, self.suggested) = (self.possible.and(other.possible), self.suggested.or(other.suggested));
        match &other.outline {
            Some(outline) => self.overlay(outline.iter().copied().map(Some)),
            None => self.outline = None,
        }
        match &other.distinct {
            Some(distinct) => distinct.iter().for_each(|(value, tally)| self.list(value, shift.tally(*tally))),
            None => self.distinct = None,
        }
    }

    /// Adds values from another place in the same documents.
    pub fn pool(&mut self, other: &Values) {
        self.merge(other, &Shift::NONE);
    }

    /// Whether every value has this form, and one shows it clearly.
    pub fn are(&self, form: Forms) -> bool {
        self.possible.and(self.suggested).has(form)
    }

    /// A pattern, if the values are codes of one form: capitals or digits, in runs of fixed lengths.
    pub fn fixed_form(&self) -> Option<String> {
        let outline = self.outline.as_ref()?;
        let all = outline.iter().filter(|&&place| place & CLASS != 0).fold(0, |all, place| all | place);
        let run = |run: &[u8]| {
            let classes = run.iter().fold(0, |all, place| all | place);
            let ranges: String = [(DIGIT, "0-9"), (UPPER, "A-Z"), (LOWER, "a-z")]
                .iter()
                .filter(|(class, _)| classes & class != 0)
                .map(|(_, range)| *range)
                .collect();
            match (run[0], run.len()) {
                (b'.', _) => "\\.".into(),
                (mark, _) if mark & CLASS == 0 => char::from(mark).into(),
                (_, 1) => format!("[{ranges}]"),
                (_, length) => format!("[{ranges}]{{{length}}}"),
            }
        };
        (all != 0 && (all & DIGIT != 0 || all & LOWER == 0))
            .then(|| outline.chunk_by(|one, next| one & next & CLASS != 0).map(run).collect())
    }
}
