//! Recovery for expressions that are not SIREs: follow a few hypotheses of a bad word, and report the one with the
//! fewest faults. A hypothesis gets past a symbol that may not come by dropping it, or by supposing what it lacks.

use super::finding::Finding;
use super::term::{Cache, Term};
use super::trail::Trail;
use crate::diagnostic::Mismatch;
use crate::error::Result;
use crate::expr::{Pattern, Tree};
use crate::sorting::Sorting;

/// The expression that a word is read against.
#[derive(Debug)]
pub(super) struct Language {
    pub pattern: Pattern,
    pub width: usize,
    /// The alternatives that may be followed at once.
    pub cap: usize,
}

const READINGS: usize = 8;
/// Past this many faults the best hypothesis is reported and the others are dropped, to keep memory flat.
const PENDING_FAULTS: usize = 32;

#[derive(Clone, Debug)]
struct Hypothesis<M> {
    state: Term,
    findings: Vec<Finding<M>>,
    /// For each symbol supposed missing, the symbol that came in its place.
    skipped: Vec<(u32, u32)>,
}

#[derive(Clone, Debug)]
pub(super) struct Repair<M> {
    /// Best first, never empty.
    hypotheses: Vec<Hypothesis<M>>,
}

impl<M: Clone> Repair<M> {
    pub fn new(state: Term) -> Repair<M> {
        Repair { hypotheses: vec![Hypothesis { state, findings: Vec::new(), skipped: Vec::new() }] }
    }

    pub fn expected(&self) -> Vec<u32> {
        self.hypotheses[0].state.expected()
    }

    /// Keeps the hypotheses that allow `symbol`, which the best one does.
    pub fn pass(&mut self, language: &Language, cache: &mut Cache, symbol: u32) -> Result<()> {
        let mut next = Vec::new();
        for hypothesis in &self.hypotheses {
            next.extend(
                cache
                    .step(&hypothesis.state, symbol, language.cap)?
                    .map(|state| Hypothesis { state, ..hypothesis.clone() }),
            );
        }
        if !next.is_empty() {
            self.hypotheses = next;
        }
        Ok(())
    }

    /// Returns the findings that are now certain.
    pub fn feed(
        &mut self,
        language: &Language,
        cache: &mut Cache,
        trail: &Trail,
        (symbol, mark): (u32, M),
    ) -> Result<Vec<Finding<M>>> {
        let mut next = Vec::new();
        for mut hypothesis in std::mem::take(&mut self.hypotheses) {
            if let Some(state) = cache.step(&hypothesis.state, symbol, language.cap)? {
                next.push(Hypothesis { state, ..hypothesis });
                continue;
            }
            let supposed = hypothesis.suppose_way_to(language, cache, symbol)?;
            hypothesis.drop_symbol(language, trail, symbol, mark.clone());
            next.push(hypothesis);
            next.extend(supposed);
        }
        next.order_by_key(|hypothesis| cost(&hypothesis.findings));
        for hypothesis in next {
            if self.hypotheses.len() < READINGS && self.hypotheses.iter().all(|kept| kept.state != hypothesis.state) {
                self.hypotheses.push(hypothesis);
            }
        }
        if self.hypotheses[0].findings.len() < PENDING_FAULTS {
            return Ok(Vec::new());
        }
        self.hypotheses.truncate(1);
        self.hypotheses[0].skipped.clear();
        Ok(std::mem::take(&mut self.hypotheses[0].findings))
    }

    pub fn finish(self, language: &Language, cache: &mut Cache) -> Result<Vec<Finding<M>>> {
        let mut endings = Vec::new();
        for mut hypothesis in self.hypotheses {
            let way = hypothesis.state.completion();
            hypothesis.suppose(language, cache, &way, None)?;
            endings.push(hypothesis.findings);
        }
        Ok(endings.into_iter().min_by_key(|findings| cost(findings)).unwrap_or_default())
    }
}

impl<M: Clone> Hypothesis<M> {
    fn suppose_way_to(&self, language: &Language, cache: &mut Cache, symbol: u32) -> Result<Option<Hypothesis<M>>> {
        let Some(way) = self.state.way_to(symbol) else { return Ok(None) };
        let mut hypothesis = self.clone();
        hypothesis.suppose(language, cache, &way, Some(symbol))?;
        Ok(cache.step(&hypothesis.state, symbol, language.cap)?.map(|state| Hypothesis { state, ..hypothesis }))
    }

    /// Reads `way` as if it were there, on the way to `goal` or else to the end.
    fn suppose(&mut self, language: &Language, cache: &mut Cache, way: &[u32], goal: Option<u32>) -> Result<()> {
        for (index, &needed) in way.iter().enumerate() {
            let Some(next) = cache.step(&self.state, needed, language.cap)? else { break };
            // Name the other branches of a choice too: those that leave as little to do, and without `needed`.
            let mut alternatives = Vec::new();
            for other in if way.len() > PENDING_FAULTS { vec![needed] } else { self.state.expected() } {
                let Some(state) = cache.step(&self.state, other, language.cap)? else { continue };
                let rest = goal.map_or_else(|| Some(state.completion()), |goal| state.way_to(goal));
                if other == needed || rest.is_some_and(|rest| rest.len() < way.len() - index && !rest.contains(&needed))
                {
                    alternatives.push(other);
                }
            }
            // A symbol that was dropped for coming early is not missing as well.
            let dropped =
                |finding: &Finding<M>| matches!(finding.mismatch, Mismatch::Misplaced(s) if alternatives.contains(&s));
            let is_said = index > 0 && way[index - 1] == needed;
            if !is_said && !self.findings.iter().any(dropped) {
                self.skipped.extend(goal.iter().flat_map(|&goal| alternatives.iter().map(move |&each| (each, goal))));
                self.findings.push(Finding::missing(alternatives));
            }
            self.state = next;
        }
        Ok(())
    }

    fn drop_symbol(&mut self, language: &Language, trail: &Trail, symbol: u32, mark: M) {
        let mismatch = match self.skipped.iter().position(|&(skipped, _)| skipped == symbol) {
            Some(index) => {
                let names_it =
                    |finding: &Finding<M>| matches!(&finding.mismatch, Mismatch::Missing(any) if any.contains(&symbol));
                if let Some(missing) = self.findings.iter().position(names_it) {
                    self.findings.remove(missing);
                }
                Mismatch::Late { symbol, after: self.skipped.remove(index).1 }
            }
            None => blame(language, trail, symbol),
        };
        let same_cause = |finding: &Finding<M>| match (&finding.mismatch, &mismatch) {
            (Mismatch::Late { after: a, .. }, Mismatch::Late { after: b, .. }) => a == b,
            (Mismatch::Excluded { by: a, .. }, Mismatch::Excluded { by: b, .. }) => a == b,
            _ => false,
        };
        if !self.findings.iter().any(same_cause) {
            self.findings.push(Finding { mismatch, mark: Some(mark), expected: self.state.expected() });
        }
    }
}

/// Fewer faults are likelier, and among as many, those with a plain cause say more.
fn cost<M>(findings: &[Finding<M>]) -> (usize, usize) {
    (findings.len(), findings.iter().filter(|finding| matches!(finding.mismatch, Mismatch::Misplaced(_))).count())
}

/// The simplest true reason why `symbol` may not follow what was read.
fn blame(language: &Language, trail: &Trail, symbol: u32) -> Mismatch {
    let after = |first: u32| language.pattern.symbols_after(first, language.width);
    let may_follow = after(symbol);
    if trail.contains(symbol) && !may_follow.contains(symbol as usize) {
        return Mismatch::Repeated(symbol);
    }
    let is_own_count = |tree: &&Pattern| matches!(tree, Tree::Counted(inner, _) if **inner == Tree::Leaf(symbol));
    let own_count = language.pattern.nodes().find(is_own_count).and_then(|tree| tree.split_count().1.max);
    match trail.symbols().find(|&earlier| !after(earlier).contains(symbol as usize)) {
        Some(earlier) if may_follow.contains(earlier as usize) => Mismatch::Late { symbol, after: earlier },
        Some(earlier) => Mismatch::Excluded { symbol, by: earlier },
        None => own_count
            .filter(|_| trail.contains(symbol))
            .map_or(Mismatch::Misplaced(symbol), |most| Mismatch::Surplus { symbol, most }),
    }
}
