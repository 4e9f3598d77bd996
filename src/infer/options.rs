//! What goes into inference, and what comes out.

use std::fmt;
use std::str::FromStr;

use super::chains::Algorithm;
use super::explain::Explanation;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::phrase;

/// A share from 0 to 100, in steps of a thousandth. It is read from `3` or `2.5%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percent(u32);

impl Percent {
    /// The nearest to `value`.
    ///
    /// # Errors
    /// If that is not from 0 to 100.
    pub fn new(value: f64) -> Result<Percent> {
        if !(0.0..=100.0).contains(&value) {
            return Err(Error::new(ErrorKind::Usage, "a percentage is a number from 0 to 100"));
        }
        Ok(Percent((value * 1000.0).round() as u32))
    }

    /// An estimate, without digits that would mean nothing.
    pub(super) fn rounded(value: f64) -> Percent {
        let step = if value < 10.0 { 100.0 } else { 1000.0 };
        Percent(((value * 1000.0 / step).round().max(1.0) * step) as u32)
    }

    /// From 0 to 100.
    pub fn value(self) -> f64 {
        f64::from(self.0) / 1000.0
    }
}

impl FromStr for Percent {
    type Err = Error;

    fn from_str(text: &str) -> Result<Percent> {
        Percent::new(text.trim_end_matches('%').parse().unwrap_or(f64::NAN))
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.value())
    }
}

/// What to infer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How to find a minimal SIRE. Not used with `generalize`.
    pub algorithm: Algorithm,
    /// Aim at unseen documents instead of the tightest fit: assert only what the evidence supports, and use choice,
    /// nesting, rules by parent, open content and `#oneOf`.
    pub generalize: bool,
    /// The share of further documents that the schema may reject. It implies `generalize`, which otherwise takes the
    /// best trade. It is not used for words.
    pub false_alarms: Option<Percent>,
    /// With `generalize`: how many occurrences must show an order or a count for it to be kept. By default
    /// cross-validation chooses that for each element.
    pub min_support: Option<u64>,
    /// With `generalize`: never let new names or values through.
    pub closed: bool,
    /// Give no lists of values.
    pub no_lists: bool,
    /// Give no datatypes and no shapes of values.
    pub no_datatypes: bool,
    /// (prefix, URI) pairs to use in place of the documents' own. The empty prefix sets the default namespace.
    pub prefixes: Vec<(String, String)>,
    /// Comment each rule with its counts and its rare exceptions.
    pub annotate: bool,
    /// Fill in [`Inference::explanations`].
    pub explain: bool,
    /// Leave out what [`Sample::outliers`](super::Sample::outliers) reports. The schema then rejects that, and accepts the
    /// rest of those documents.
    pub skip_outliers: bool,
    /// Texts that stand for no value, such as `N/A`. They are allowed where they were seen, and do not decide a datatype.
    pub nulls: Vec<String>,
    /// Datatypes to use in place of the inferred ones, as pairs such as `("r/@zip", "#token")`. A path is the name of an
    /// element, perhaps after its parent's and before an attribute's; or the name of an attribute alone.
    pub types: Vec<(String, String)>,
}

impl Options {
    pub(super) fn generalizes(&self) -> bool {
        self.generalize || self.false_alarms.is_some()
    }
}

/// An inferred [`Schema`](crate::Schema) or [`Expr`](crate::Expr). It accepts everything it was inferred from, but for
/// outliers that were to be skipped.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference<T> {
    /// What was inferred.
    pub model: T,
    /// Where a budget ran out.
    pub warnings: Vec<Warning>,
    /// From [`extend`](super::extend): each change, with the place that forced it.
    pub changes: Vec<Warning>,
    /// The evidence for each element, if it was asked for.
    pub explanations: Vec<Explanation>,
    /// For a schema that was inferred with `generalize`.
    pub forecast: Option<Forecast>,
    /// Whether one of [`Options::types`] may reject values of the sample that its summary has not kept. Validating the
    /// documents then tells.
    pub needs_validation: bool,
}

/// The share of further documents, from the same source as the sample, that an inferred schema will reject.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Forecast {
    /// The estimate.
    pub false_alarms: Percent,
    /// What it rests on: the documents, where copies of one template count as one.
    pub independent_documents: u64,
    /// Whether both are about the records of dumps, and not about whole files.
    pub counts_records: bool,
    /// Whether those are enough to promise it, and to promise [`Options::false_alarms`].
    pub is_reliable: bool,
}

impl fmt::Display for Forecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let share = self.false_alarms;
        let noun = if self.counts_records { "record" } else { "document" };
        let sample = phrase::count(self.independent_documents, &format!("independent {noun}"));
        if self.is_reliable {
            write!(f, "about {share} of further {noun}s will be rejected, judging by {sample}")
        } else {
            write!(
                f,
                "perhaps {share} of further {noun}s will be rejected; a sample of {sample} is too small to promise that"
            )
        }
    }
}
