//! One interface over the two engines, for strict matching and for matching that carries on after a fault.

use fixedbitset::FixedBitSet;

use super::chains::{Chains, Cursors};
use super::fault::{Fault, Finding};
use super::repair::Repair;
use super::term::{Cache, Term};
use crate::error::Result;
use crate::expr::Pattern;

/// A compiled pattern over the symbols `0..width`. It never changes, so threads can share it.
#[derive(Debug)]
pub(crate) struct Automaton {
    engine: Engine,
    pub(super) pattern: Pattern,
    pub(super) width: usize,
    pub(super) cap: usize,
}

#[derive(Debug)]
enum Engine {
    Chains(Chains),
    Terms(Term),
}

/// The distinct symbols read so far, in order of first occurrence.
#[derive(Clone, Debug, Default)]
pub(super) struct Trail {
    members: FixedBitSet,
    order: Vec<u32>,
}

impl Trail {
    pub fn contains(&self, symbol: u32) -> bool {
        self.members.contains(symbol as usize)
    }

    pub fn symbols(&self) -> impl Iterator<Item = u32> {
        self.order.iter().copied()
    }

    #[inline]
    fn add(&mut self, symbol: u32) {
        if !self.members.put(symbol as usize) {
            self.order.push(symbol);
        }
    }
}

/// How far one word has come. Reusing it for the next word allocates nothing. `M` marks where a symbol stood.
#[derive(Clone, Debug)]
pub(crate) struct State<M> {
    cursors: Cursors,
    /// `None` is the start.
    term: Option<Term>,
    trail: Trail,
    repair: Option<Repair<M>>,
    excused: Vec<u32>,
}

impl<M> Default for State<M> {
    fn default() -> State<M> {
        State { cursors: Cursors::default(), term: None, trail: Trail::default(), repair: None, excused: Vec::new() }
    }
}

impl<M> State<M> {
    /// Stops `symbol` from being reported missing once, because a misspelling of it was reported.
    pub fn excuse(&mut self, symbol: u32) {
        if !self.excused.contains(&symbol) {
            self.excused.push(symbol);
        }
    }
}

impl Automaton {
    pub fn new(pattern: &Pattern, width: usize, max_states: usize) -> Automaton {
        let engine = match pattern.sire() {
            Some(chains) => Engine::Chains(Chains::new(&chains, width)),
            None => Engine::Terms(Term::new(pattern)),
        };
        let cap = if pattern.is_single_occurrence() { usize::MAX } else { max_states };
        Automaton { engine, pattern: pattern.clone(), width, cap }
    }

    #[inline]
    pub fn start<M>(&self, state: &mut State<M>) {
        state.excused.clear();
        match &self.engine {
            Engine::Chains(chains) => chains.start(&mut state.cursors),
            Engine::Terms(_) => {
                (state.term, state.repair) = (None, None);
                state.trail.order.drain(..).for_each(|symbol| state.trail.members.remove(symbol as usize));
                state.trail.members.grow(self.width);
            }
        }
    }

    /// Reads `symbol` if it may come next. Otherwise nothing changes; [`Automaton::recover`] can take it from there.
    #[inline]
    pub fn feed<M>(&self, state: &mut State<M>, cache: &mut Cache, symbol: u32) -> Result<bool> {
        match &self.engine {
            Engine::Chains(chains) => {
                let allowed = chains.allows(&state.cursors, symbol);
                if allowed {
                    chains.advance(&mut state.cursors, symbol);
                }
                Ok(allowed)
            }
            Engine::Terms(_) if state.repair.is_some() => Ok(false),
            Engine::Terms(start) => {
                let Some(next) = cache.step(state.term.as_ref().unwrap_or(start), symbol, self.cap)? else {
                    return Ok(false);
                };
                state.term = Some(next);
                state.trail.add(symbol);
                Ok(true)
            }
        }
    }

    /// Whether the word may end here with nothing left to report.
    #[inline]
    pub fn accepts<M>(&self, state: &State<M>) -> bool {
        match &self.engine {
            Engine::Chains(chains) => chains.accepts(&state.cursors),
            Engine::Terms(start) => state.repair.is_none() && state.term.as_ref().unwrap_or(start).accepts(),
        }
    }

    pub fn expected<M: Clone>(&self, state: &State<M>) -> Vec<u32> {
        match (&self.engine, &state.repair) {
            (Engine::Chains(chains), _) => chains.expected(&state.cursors),
            (Engine::Terms(_), Some(repair)) => repair.expected(),
            (Engine::Terms(start), None) => state.term.as_ref().unwrap_or(start).expected(),
        }
    }

    /// Takes a symbol that [`Automaton::feed`] refused. Some faults are known only later, or at the end.
    #[cold]
    pub fn recover<M: Clone>(
        &self,
        state: &mut State<M>,
        cache: &mut Cache,
        symbol: u32,
        mark: M,
    ) -> Result<Vec<Finding<M>>> {
        let findings = match &self.engine {
            Engine::Chains(chains) => {
                let expected = chains.expected(&state.cursors);
                let fault = chains.recover(&mut state.cursors, symbol);
                fault.map(|fault| Finding { fault, mark: Some(mark), expected }).into_iter().collect()
            }
            Engine::Terms(start) => {
                let repair =
                    state.repair.get_or_insert_with(|| Repair::new(state.term.as_ref().unwrap_or(start).clone()));
                let findings = repair.feed(self, cache, &state.trail, (symbol, mark))?;
                state.trail.add(symbol);
                findings
            }
        };
        Ok(unexcused(findings, &mut state.excused))
    }

    /// The faults not yet reported, at the end of a word that is not accepted.
    #[cold]
    pub fn finish<M: Clone>(&self, state: &mut State<M>, cache: &mut Cache) -> Result<Vec<Finding<M>>> {
        let findings = match &self.engine {
            Engine::Chains(chains) => {
                chains.missing(&state.cursors).map(|symbol| Finding::missing(vec![symbol])).collect()
            }
            Engine::Terms(start) => {
                let repair =
                    state.repair.take().unwrap_or_else(|| Repair::new(state.term.as_ref().unwrap_or(start).clone()));
                repair.finish(self, cache)?
            }
        };
        Ok(unexcused(findings, &mut state.excused))
    }

    pub fn matches(
        &self,
        state: &mut State<()>,
        cache: &mut Cache,
        word: impl IntoIterator<Item = u32>,
    ) -> Result<bool> {
        self.start(state);
        for symbol in word {
            if !self.feed(state, cache, symbol)? {
                return Ok(false);
            }
        }
        Ok(self.accepts(state))
    }
}

fn unexcused<M>(mut findings: Vec<Finding<M>>, excused: &mut Vec<u32>) -> Vec<Finding<M>> {
    findings.retain(|finding| {
        let Fault::Missing(symbols) = &finding.fault else { return true };
        excused.iter().position(|symbol| symbols.contains(symbol)).map(|index| excused.swap_remove(index)).is_none()
    });
    findings
}
