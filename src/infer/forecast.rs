//! How many further documents a schema will reject, and the price at which that meets the user's wish.
//!
//! It is cross-validation on the summary. What a document shares with another is learnt without it too, so only what
//! it alone showed is checked against the rules that the rest give.

use super::draft::Draft;
use super::generalize::{Budget, FOLDS, NO_COINCIDENCE};
use super::holdout;
use super::options::{Forecast, Options, Percent};
use super::summary::{LeftOut, NameIndex, Summary};
use crate::error::Result;
use crate::parallel;
use crate::xml::ReadOptions;
use foldhash::HashSet;

/// The usual price is multiplied by a power of the square root of two, with an exponent in this range.
const STEPS: std::ops::RangeInclusive<i32> = -10..=40;

/// With so many elements of one name side by side, a file is a dump.
const LEAST_RECORDS: u64 = 64;

struct Forecaster<'a> {
    summary: &'a Summary,
    options: &'a Options,
    read: &'a ReadOptions,
    /// The summary without each fold's documents.
    folds: Vec<(LeftOut, Summary)>,
    envelopes: HashSet<NameIndex>,
    /// The documents, or the records of dumps.
    units: u64,
}

impl Forecaster<'_> {
    /// The share of the sample's own documents that would be rejected if they were new.
    fn rejected(&self, budget: Budget<'_>) -> Result<f64> {
        let in_fold = |(left_out, rest): &(LeftOut, Summary)| {
            let draft = Draft::learn(rest, self.options, budget, "", &self.read.limits, 1)?;
            Ok(holdout::rejected(self.summary, &draft, *left_out, &self.envelopes))
        };
        let counts: Result<Vec<usize>> =
            parallel::map(&self.folds, self.read.thread_count(), in_fold).into_iter().collect();
        Ok((counts?.iter().sum::<usize>() as f64 / self.units as f64).min(1.0))
    }

    /// The lowest price at which at most this share is rejected, or as few as at any price.
    fn cheapest<'b>(&self, usual: Budget<'b>, wanted: f64) -> Result<(Budget<'b>, f64)> {
        let at = |step: i32| usual.times(2_f64.sqrt().powi(step));
        let (mut low, mut high) = STEPS.into_inner();
        let mut rejected = self.rejected(at(high))?;
        let bound = wanted.max(rejected);
        while low < high {
            let middle = (low + high).div_euclid(2);
            match self.rejected(at(middle))? {
                share if share <= bound => (high, rejected) = (middle, share),
                _ => low = middle + 1,
            }
        }
        Ok((at(high), rejected))
    }
}

/// The budget that the options ask for, and what it will cost.
pub(super) fn settle<'a>(
    summary: &Summary,
    options: &Options,
    usual: Budget<'a>,
    read: &ReadOptions,
) -> Result<(Budget<'a>, Forecast)> {
    let dumps = (!usual.evidence.counts_documents).then(|| summary.as_dumps(LEAST_RECORDS)).flatten();
    let independent_documents = dumps.as_ref().map_or(usual.evidence.templates.count, |(_, records)| *records);
    // However many passed, the next may be the first of its kind.
    let unforeseen = 1.0 / (independent_documents + 1) as f64;
    let wanted = options.false_alarms.map(|wanted| wanted.value() / 100.0 - unforeseen);
    let forecaster = || {
        let (all_left_out, envelopes, units) = match dumps.clone() {
            Some((envelopes, records)) => (vec![LeftOut::OneOffs], envelopes, records),
            None => {
                let folds = (0..summary.documents.len().min(FOLDS) as u32)
                    .map(|remainder| LeftOut::Fold { remainder, folds: FOLDS as u32 });
                (folds.collect(), summary.envelopes.iter().copied().collect(), summary.documents.len() as u64)
            }
        };
        let folds =
            all_left_out.into_iter().map(|left_out| (left_out, summary.without(left_out, &envelopes))).collect();
        Forecaster { summary, options, read, folds, envelopes, units }
    };
    let (budget, rejected) = match wanted {
        _ if summary.documents.len() == 1 && dumps.is_none() => (usual, 1.0),
        Some(wanted) if independent_documents >= NO_COINCIDENCE => forecaster().cheapest(usual, wanted)?,
        _ => (usual, forecaster().rejected(usual)?),
    };
    let is_large = independent_documents >= NO_COINCIDENCE * NO_COINCIDENCE;
    let forecast = Forecast {
        false_alarms: Percent::rounded(100.0 * (rejected + unforeseen * (1.0 - rejected))),
        independent_documents,
        counts_records: dumps.is_some() || summary.has_records,
        is_reliable: is_large && wanted.is_none_or(|wanted| wanted >= 0.0),
    };
    Ok((budget, forecast))
}
