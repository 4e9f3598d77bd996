//! The one test that every restriction must pass: it catches enough mistakes for the false alarms that it raises.
//!
//! Both are counted in a further sample of the same size. Mistakes can be anywhere, so what a restriction catches
//! grows with its observations. Its false alarms are the singletons in its place, and a fraction for those not yet
//! seen. One price weighs the two, so no false alarm could be spent better elsewhere.

use super::evidence::Evidence;
use crate::infer::summary::Tally;

/// Each risk factor of a restriction multiplies its false alarms by this.
pub(in crate::infer) const RISK_MULTIPLIER: f64 = 3.0;
/// The price in a small sample, where one observation pays for a restriction that has no risk factor.
const LOWEST_PRICE: f64 = 17.0;
/// From this many elements and attributes in a sample on, each counted once a document, the price grows with their root.
const SMALL_SAMPLE: f64 = 1_800.0;
/// Beyond this many documents, further ones only add evidence.
const LARGE_SAMPLE: u64 = 500;

#[derive(Clone, Copy)]
pub(in crate::infer) struct Budget<'a> {
    pub evidence: &'a Evidence,
    /// The observations that make up for one false alarm.
    price: f64,
    usual_price: f64,
}

impl<'a> Budget<'a> {
    /// The best trade. A small sample rejects many documents whatever it gives up, so its price is low. A mistake is
    /// less likely to be in any one place where documents have many.
    pub fn usual(evidence: &'a Evidence) -> Budget<'a> {
        let observations = evidence.size.min(LARGE_SAMPLE) as f64 * evidence.breadth;
        let price = LOWEST_PRICE * (observations / SMALL_SAMPLE).max(1.0).sqrt();
        Budget { evidence, price, usual_price: price }
    }

    /// For the values of a tight fit, whatever the size of the sample.
    pub fn lowest(evidence: &'a Evidence) -> Budget<'a> {
        Budget { evidence, price: LOWEST_PRICE, usual_price: LOWEST_PRICE }
    }

    #[must_use]
    pub fn times(self, factor: f64) -> Budget<'a> {
        Budget { price: self.price * factor, ..self }
    }

    /// For what is given up only where the user asks for fewer false alarms than the usual price gives.
    #[must_use]
    pub fn last_resort(self) -> Budget<'a> {
        Budget { price: (self.price - self.usual_price).max(0.0) / RISK_MULTIPLIER.powi(2), ..self }
    }

    /// The observations that make up for these false alarms.
    pub fn cost(self, false_alarms: f64) -> f64 {
        self.price * false_alarms
    }

    pub fn affords(self, observed: Tally, false_alarms: f64) -> bool {
        self.evidence.weight(observed) >= self.cost(false_alarms)
    }

    /// The support for a restriction that nothing has broken, with this many risk factors.
    pub fn demand(self, risk_factors: i32) -> u64 {
        (self.cost(prior_false_alarms(risk_factors)).round() as u64).max(1)
    }
}

/// The false alarms of a restriction that nothing has broken, with this many risk factors.
pub(in crate::infer) fn prior_false_alarms(risk_factors: i32) -> f64 {
    RISK_MULTIPLIER.powi(risk_factors) / LOWEST_PRICE
}
