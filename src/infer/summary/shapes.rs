//! The forms that all values have, but for a few exceptions.

use serde::{Deserialize, Serialize};

use super::exceptions::{Exceptions, MOST_EXCEPTIONS, is_listable};
use super::forms::{self, Forms};
use super::outlines::Outlines;
use super::tally::{Shift, Tally};
use crate::expr::name::collapse;
use crate::sorting::Sorting;

/// A value that lacks a form which is still possible.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Oddity {
    text: Box<str>,
    fits: Forms,
    tally: Tally,
}

/// What it ends up as does not depend on the order of the values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Shapes {
    /// The forms that every value has, but for the oddities.
    possible: Forms,
    /// Those that some value is a clear case of.
    suggested: Forms,
    oddities: Vec<Oddity>,
    outlines: Outlines,
}

impl Default for Shapes {
    fn default() -> Shapes {
        Shapes { possible: Forms::ALL, suggested: Forms::NONE, oddities: Vec::new(), outlines: Outlines::default() }
    }
}

impl Shapes {
    pub(super) fn none() -> Shapes {
        Shapes { possible: Forms::NONE, outlines: Outlines::NONE, ..Shapes::default() }
    }

    pub(super) fn uncounted(&self) -> Shapes {
        Shapes { possible: self.possible, outlines: self.outlines.uncounted(), ..Shapes::default() }
    }

    #[inline]
    pub(super) fn is_undecided(&self) -> bool {
        self.possible != Forms::NONE || self.outlines.is_undecided()
    }

    /// Returns whether the value is ordinary, so that adding it again would change nothing.
    #[inline]
    pub(super) fn add(&mut self, value: &str, count: impl Fn(&mut Tally)) -> bool {
        let mut is_ordinary = self.outlines.add(value, &count);
        if self.possible != Forms::NONE {
            let reading = forms::read(value, self.possible);
            self.suggested = self.suggested.or(reading.suggests);
            if !reading.fits.has_all(self.possible) {
                self.add_oddity(&collapse(value), reading.fits, &count);
                is_ordinary = false;
            }
        }
        is_ordinary
    }

    #[cold]
    fn add_oddity(&mut self, text: &str, fits: Forms, count: &dyn Fn(&mut Tally)) {
        if let Some(known) = self.oddities.iter_mut().find(|known| *known.text == *text) {
            return count(&mut known.tally);
        }
        if is_listable(text) {
            let mut tally = Tally::default();
            count(&mut tally);
            self.oddities.push(Oddity { text: text.into(), fits, tally });
        } else {
            self.possible = self.possible.and(fits);
        }
        self.settle();
    }

    /// Gives up the forms with too many exceptions, and the oddities that only those had.
    fn settle(&mut self) {
        if self.oddities.len() > MOST_EXCEPTIONS {
            let lacking = |form: Forms| self.oddities.iter().filter(|oddity| !oddity.fits.has(form)).count();
            let kept = self.possible.each().filter(|&form| lacking(form) <= MOST_EXCEPTIONS);
            self.possible = kept.fold(Forms::NONE, Forms::or);
        }
        self.oddities.retain(|oddity| !oddity.fits.has_all(self.possible));
    }

    pub(super) fn merge(&mut self, other: &Shapes, shift: &Shift<'_>) {
        self.possible = self.possible.and(other.possible);
        self.suggested = self.suggested.or(other.suggested);
        self.settle();
        for oddity in &other.oddities {
            self.add_oddity(&oddity.text, oddity.fits, &|own| own.add(shift.tally(oddity.tally)));
        }
        self.outlines.merge(&other.outlines, shift);
    }

    /// The values that lack this form, unless they are many.
    pub fn lacking(&self, form: Forms) -> Option<Exceptions<'_>> {
        let lacking = self.oddities.iter().filter(|oddity| !oddity.fits.has(form));
        let mut exceptions: Exceptions<'_> = lacking.map(|oddity| (&*oddity.text, oddity.tally)).collect();
        exceptions.order_by_key(|(text, _)| *text);
        self.possible.has(form).then_some(exceptions)
    }

    /// Whether some value is a clear case of this form. That is only known while the form is possible.
    pub fn suggest(&self, form: Forms) -> bool {
        self.possible.and(self.suggested).has(form)
    }

    /// A pattern, if the values are codes of one form.
    pub fn fixed_form(&self) -> Option<(String, Exceptions<'_>)> {
        self.outlines.fixed_form()
    }

    pub(super) fn oddities(&self) -> impl Iterator<Item = (&str, Tally)> {
        self.oddities.iter().map(|oddity| (&*oddity.text, oddity.tally)).chain(self.outlines.lone_values())
    }

    pub(super) fn forget(&mut self, is_forgotten: &dyn Fn(&str, Tally) -> bool) {
        self.oddities.retain(|oddity| !is_forgotten(&oddity.text, oddity.tally));
        self.outlines.forget(is_forgotten);
    }
}
