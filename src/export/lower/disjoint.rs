//! Fits a content model to RELAX NG, where no name may stand on two sides of `&`.
//!
//! libxml2 asks for more, or it rejects valid documents. It gives an interleaving every later sibling that has one of
//! its names, which breaks `(a & b)*`; and it loses its place after an interleaving inside another, unless that is in
//! the last operand. Such interleavings are moved or unfolded, where that is exact and not too large.

use foldhash::HashMap;

use super::fitted::Fitted;
use super::unfold;
use crate::expr::{Operator, Pattern, Tree};

/// A lower budget asks for a smaller export, not for one that xmllint misreads.
const LEAST_FOR_LIBXML2: usize = 2_000;

/// `kinds` has one number for all the symbols that a name could confuse, and `None` for attributes.
pub(super) fn fit(pattern: &Pattern, budget: usize, kinds: &[Option<u32>]) -> Fitted {
    Fitter { uses: uses(pattern), budget, kinds }.separate(pattern, false)
}

fn uses(pattern: &Pattern) -> HashMap<u32, usize> {
    let mut uses = HashMap::default();
    pattern.leaves().for_each(|&symbol| *uses.entry(symbol).or_default() += 1);
    uses
}

struct Fitter<'a> {
    kinds: &'a [Option<u32>],
    /// How often each name stands in the whole model.
    uses: HashMap<u32, usize>,
    budget: usize,
}

impl Fitter<'_> {
    /// `unwelcome` if libxml2 cannot follow an interleaving in this place.
    fn separate(&self, pattern: &Pattern, unwelcome: bool) -> Fitted {
        match pattern {
            Tree::Empty | Tree::Leaf(_) | Tree::Counted(..) => Fitted::exact(pattern.clone()),
            Tree::Repeat(inner, occurs) => {
                let fitted = self.separate(inner, unwelcome || occurs.repeats);
                Fitted { pattern: fitted.pattern.clone().repeat(*occurs), ..fitted }
            }
            // Attributes have no order, so they need not be interleaved.
            Tree::Group(Operator::Interleave, items) if items.iter().any(|item| self.is_attributes(item)) => {
                let (attributes, rest): (Vec<Pattern>, Vec<Pattern>) =
                    items.iter().cloned().partition(|item| self.is_attributes(item));
                combine(
                    Operator::Sequence,
                    attributes
                        .into_iter()
                        .map(Fitted::exact)
                        .chain([self.separate(&Tree::interleave(rest), unwelcome)]),
                )
            }
            Tree::Group(Operator::Interleave, items) => {
                let misleads = unwelcome || uses(pattern).iter().any(|(symbol, &own)| own < self.uses[symbol]);
                let has_attributes = pattern.leaves().any(|&symbol| self.kinds[symbol as usize].is_none());
                match (misleads && !has_attributes).then(|| unfold::any(pattern, self.budget.max(LEAST_FOR_LIBXML2))) {
                    Some(Ok(unfolded)) => Fitted::exact(unfolded),
                    Some(Err(_)) => Fitted { misleads_libxml2: true, ..self.interleave(items) },
                    None => self.interleave(items),
                }
            }
            Tree::Group(operator, items) => combine(*operator, items.iter().map(|item| self.separate(item, unwelcome))),
        }
    }

    fn is_attributes(&self, pattern: &Pattern) -> bool {
        pattern.leaves().all(|&symbol| self.kinds[symbol as usize].is_none())
    }

    fn interleave(&self, items: &[Pattern]) -> Fitted {
        let mut parts = unfold::overlapping_by(items, &|symbol| self.kinds[symbol as usize].unwrap_or(symbol));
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
            let is_plain = clash.leaves().all(|&symbol| self.kinds[symbol as usize] == Some(symbol));
            Fitted::wider(
                if is_plain { Tree::from_chains(clash.wider_chains()) } else { Tree::any_of(clash.alphabet()) },
                reason,
            )
        })
    }
}

fn combine(operator: Operator, parts: impl Iterator<Item = Fitted>) -> Fitted {
    let parts: Vec<Fitted> = parts.collect();
    Fitted {
        reason: parts.iter().find_map(|part| part.reason.clone()),
        misleads_libxml2: parts.iter().any(|part| part.misleads_libxml2),
        pattern: Tree::group(operator, parts.into_iter().map(|part| part.pattern)),
    }
}
