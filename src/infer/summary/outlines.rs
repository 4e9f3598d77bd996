//! Whether values are codes of one fixed form: one length, and the same punctuation in the same places.

use serde::{Deserialize, Serialize};

use super::exceptions::{Exceptions, MOST_EXCEPTIONS, is_listable};
use super::tally::{Shift, Tally};
use crate::expr::name::collapse;
use crate::sorting::Sorting;

/// In an outline, a byte with this bit is a set of the next three. Any other stands for itself.
const CLASS: u8 = 0x80;
const DIGIT: u8 = 1;
const UPPER: u8 = 2;
const LOWER: u8 = 4;
/// Stands for the bytes that no code has.
const OTHER: u8 = 0;

/// What each byte is in an outline.
const CLASSES: [u8; 256] = {
    let mut table = [OTHER; 256];
    let mut byte = 0;
    while byte < 0x80 {
        table[byte as usize] = match byte {
            b'0'..=b'9' => CLASS | DIGIT,
            b'A'..=b'Z' => CLASS | UPPER,
            b'a'..=b'z' => CLASS | LOWER,
            b'-' | b'_' | b'.' | b':' | b'/' | b'#' => byte,
            _ => OTHER,
        };
        byte += 1;
    }
    table
};

fn places_of(value: &str) -> impl ExactSizeIterator<Item = u8> + Clone {
    value.bytes().map(|byte| CLASSES[usize::from(byte)])
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Outline {
    places: Vec<u8>,
    /// Its value, while it has just one.
    lone: Option<(Box<str>, Tally)>,
}

impl Outline {
    #[inline]
    fn fits(&self, places: impl ExactSizeIterator<Item = u8>) -> bool {
        self.places.len() == places.len()
            && self.places.iter().zip(places).all(|(&own, place)| place == own || place & own & CLASS != 0)
    }

    #[inline]
    fn overlay(&mut self, places: impl Iterator<Item = u8>) {
        self.places.iter_mut().zip(places).for_each(|(own, place)| *own |= place);
        self.lone = None;
    }
}

/// At most one outline has several values, and the few others are its exceptions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outlines(Option<Vec<Outline>>);

impl Default for Outlines {
    fn default() -> Outlines {
        Outlines(Some(Vec::new()))
    }
}

impl Outlines {
    pub const NONE: Outlines = Outlines(None);

    pub fn uncounted(&self) -> Outlines {
        Outlines(self.0.as_ref().map(|_| Vec::new()))
    }

    #[inline]
    pub fn is_undecided(&self) -> bool {
        self.0.is_some()
    }

    /// Returns whether adding the value again would change nothing.
    #[inline]
    pub fn add(&mut self, value: &str, count: &impl Fn(&mut Tally)) -> bool {
        let Some(outlines) = &mut self.0 else { return true };
        match outlines.iter_mut().find(|outline| outline.lone.is_none() && outline.fits(places_of(value))) {
            Some(usual) => {
                usual.overlay(places_of(value));
                true
            }
            None => {
                self.add_unusual(&collapse(value), count);
                false
            }
        }
    }

    #[cold]
    fn add_unusual(&mut self, value: &str, count: &dyn Fn(&mut Tally)) {
        let Some(outlines) = self.0.as_mut().filter(|_| is_listable(value)) else {
            self.0 = None;
            return;
        };
        match outlines.iter_mut().find(|outline| outline.fits(places_of(value))) {
            Some(Outline { lone: Some((text, tally)), .. }) if **text == *value => count(tally),
            Some(outline) => outline.overlay(places_of(value)),
            None => {
                let mut tally = Tally::default();
                count(&mut tally);
                outlines.push(Outline { places: places_of(value).collect(), lone: Some((value.into(), tally)) });
            }
        }
        self.settle();
    }

    fn settle(&mut self) {
        let outlines = self.0.as_deref().unwrap_or_default();
        let usual: Vec<&Outline> = outlines.iter().filter(|outline| outline.lone.is_none()).collect();
        let is_no_code = usual.iter().any(|outline| outline.places.contains(&OTHER));
        if outlines.len() > MOST_EXCEPTIONS + 1 || usual.len() > 1 || is_no_code {
            self.0 = None;
        }
    }

    pub fn merge(&mut self, other: &Outlines, shift: &Shift<'_>) {
        let Some(theirs) = &other.0 else {
            self.0 = None;
            return;
        };
        for outline in theirs {
            if let Some((value, tally)) = &outline.lone {
                self.add_unusual(value, &|own| own.add(shift.tally(*tally)));
            } else if let Some(outlines) = &mut self.0 {
                match outlines.iter_mut().find(|own| own.fits(outline.places.iter().copied())) {
                    Some(own) => own.overlay(outline.places.iter().copied()),
                    None => outlines.push(outline.clone()),
                }
                self.settle();
            }
        }
    }

    pub fn lone_values(&self) -> impl Iterator<Item = (&str, Tally)> {
        self.0.iter().flatten().filter_map(|outline| outline.lone.as_ref()).map(|(value, tally)| (&**value, *tally))
    }

    pub fn forget(&mut self, is_forgotten: &dyn Fn(&str, Tally) -> bool) {
        if let Some(outlines) = &mut self.0 {
            outlines.retain(|outline| outline.lone.as_ref().is_none_or(|(text, tally)| !is_forgotten(text, *tally)));
        }
    }

    /// A pattern, if the usual values are capitals or digits in runs of fixed lengths.
    pub fn fixed_form(&self) -> Option<(String, Exceptions<'_>)> {
        let places = &self.0.as_ref()?.iter().find(|outline| outline.lone.is_none())?.places;
        let all = places.iter().filter(|&&place| place & CLASS != 0).fold(0, |all, place| all | place);
        if all == 0 || (all & DIGIT == 0 && all & LOWER != 0) {
            return None;
        }
        let mut exceptions: Exceptions<'_> = self.lone_values().collect();
        exceptions.order_by_key(|(text, _)| *text);
        Some((places.chunk_by(|one, next| one & next & CLASS != 0).map(pattern_of).collect(), exceptions))
    }
}

fn pattern_of(run: &[u8]) -> String {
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
}
