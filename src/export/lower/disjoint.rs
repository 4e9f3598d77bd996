//! Fits a content model to RELAX NG, where no name may stand on two sides of `&`.
//!
//! libxml2 asks for more, or it rejects valid documents. It gives an interleaving every later sibling that has one of
//! its names, which breaks `(a & b)*`; and it loses its place after an interleaving inside another, unless that is in
//! the last operand. Such interleavings are moved or unfolded, where that is exact and not too large.

use foldhash::HashMap;

use super::content::Fitted;
use super::{unfold, widen};
use crate::expr::{Operator, Pattern, Tree};

/// A lower budget asks for a smaller export, not for one that xmllint misreads.
const LEAST_FOR_LIBXML2: usize = 2_000;

pub(super) fn fit(pattern: &Pattern, budget: usize) -> Fitted {
    Fitter { uses: uses(pattern), budget }.separate(pattern, false)
}

fn uses(pattern: &Pattern) -> HashMap<u32, usize> {
    let mut uses = HashMap::default();
    pattern.leaves().for_each(|&symbol| *uses.entry(symbol).or_default() += 1);
    uses
}

struct Fitter {
    /// How often each name stands in the whole model.
    uses: HashMap<u32, usize>,
    budget: usize,
}

impl Fitter {
    /// `unwelcome` if libxml2 cannot follow an interleaving in this place.
    fn separate(&self, pattern: &Pattern, unwelcome: bool) -> Fitted {
        match pattern {
            Tree::Empty | Tree::Leaf(_) => Fitted::exact(pattern.clone()),
            Tree::Repeat(inner, occurs) => {
                let Fitted { pattern, reason } = self.separate(inner, unwelcome || occurs.repeats);
                Fitted { pattern: pattern.repeat(*occurs), reason }
            }
            Tree::Group(Operator::Interleave, items) => {
                let misleads = unwelcome || uses(pattern).iter().any(|(symbol, &own)| own < self.uses[symbol]);
                match misleads.then(|| unfold::any(pattern, self.budget.max(LEAST_FOR_LIBXML2))) {
                    Some(Ok(unfolded)) => Fitted::exact(unfolded),
                    _ => self.interleave(items),
                }
            }
            Tree::Group(operator, items) => combine(*operator, items.iter().map(|item| self.separate(item, unwelcome))),
        }
    }

    fn interleave(&self, items: &[Pattern]) -> Fitted {
        let mut parts = unfold::overlapping(items);
        let nests = |index: &usize| matches!(parts[*index][..], [item] if item.interleaves());
        if let Some(largest) = (0..parts.len()).filter(nests).max_by_key(|&index| parts[index][0].size()) {
            parts[largest..].rotate_left(1);
        }
        let fit = |(index, part): (usize, &Vec<&Pattern>)| match part[..] {
            [item] => self.separate(item, index + 1 < parts.len()),
            _ => self.resolve(&Tree::interleave(part.iter().copied().cloned())),
        };
        combine(Operator::Interleave, parts.iter().enumerate().map(fit))
    }

    /// For operands that share names.
    fn resolve(&self, clash: &Pattern) -> Fitted {
        unfold::any(clash, self.budget).map(Fitted::exact).unwrap_or_else(|obstacle| {
            let reason = format!("a name may not stand on two sides of `&`, and {}", obstacle.describe(self.budget));
            Fitted::wider(Tree::from_chains(widen::chains(clash)), reason)
        })
    }
}

fn combine(operator: Operator, parts: impl Iterator<Item = Fitted>) -> Fitted {
    let (patterns, reasons): (Vec<_>, Vec<_>) = parts.map(|each| (each.pattern, each.reason)).unzip();
    Fitted { pattern: Tree::group(operator, patterns), reason: reasons.into_iter().flatten().next() }
}
