//! One interface over the two engines, for strict matching and for matching that carries on after a fault.

use super::chains::{Chains, Cursors};
use super::finding::Finding;
use super::repair::{Language, Repair};
use super::table::{Cell, Table};
use super::term::{ATTRIBUTE, Cache, Term};
use super::trail::Trail;
use crate::diagnostic::Mismatch;
use crate::error::Result;
use crate::expr::Pattern;

/// A compiled pattern over the symbols `0..width`. Threads can share it.
#[derive(Debug)]
pub(crate) struct Automaton {
    engine: Engine,
    language: Language,
}

#[derive(Debug)]
enum Engine {
    Chains(Chains),
    /// With one column more than there are symbols, for the end of the attributes.
    Terms(Table),
}

/// Where the engine of terms stands.
#[derive(Clone, Debug)]
enum Stand {
    Row(u32),
    /// At a state for which the table has no room.
    Term(Term),
}

impl Stand {
    fn of(term: Term, table: &Table) -> Stand {
        table.number(&term).map_or(Stand::Term(term), Stand::Row)
    }

    fn term<'a>(&'a self, table: &'a Table) -> &'a Term {
        match self {
            Stand::Row(row) => &table.row(*row).term,
            Stand::Term(term) => term,
        }
    }

    #[inline]
    fn accepts(&self, table: &Table) -> bool {
        match self {
            Stand::Row(row) => table.row(*row).accepts,
            Stand::Term(term) => term.accepts(),
        }
    }

    /// The step in `column`, from the table or else from `derive`.
    #[inline]
    fn step(
        &self,
        table: &Table,
        column: u32,
        derive: impl FnOnce(&Term) -> Result<Option<Term>>,
    ) -> Result<Option<Stand>> {
        match if let Stand::Row(row) = self { table.cell(*row, column) } else { Cell::Unknown } {
            Cell::Row(next) => Ok(Some(Stand::Row(next))),
            Cell::Refused => Ok(None),
            Cell::Unknown => Ok(self.record(table, column, derive(self.term(table))?)),
        }
    }

    #[cold]
    fn record(&self, table: &Table, column: u32, next: Option<Term>) -> Option<Stand> {
        let next = next.map(|term| Stand::of(term, table));
        match (self, &next) {
            (Stand::Row(row), Some(Stand::Row(next))) => table.record(*row, column, Some(*next)),
            (Stand::Row(row), None) => table.record(*row, column, None),
            _ => {}
        }
        next
    }
}

/// How far one word has come. Reusing it for the next word allocates nothing. `M` marks where a symbol stood.
#[derive(Clone, Debug)]
pub(crate) struct State<M> {
    cursors: Cursors,
    stand: Stand,
    trail: Trail,
    repair: Option<Repair<M>>,
    excused: Vec<u32>,
}

impl<M> Default for State<M> {
    fn default() -> State<M> {
        State {
            cursors: Cursors::default(),
            stand: Stand::Row(0),
            trail: Trail::default(),
            repair: None,
            excused: Vec::new(),
        }
    }
}

impl<M> State<M> {
    /// Whether the word has had a fault that recovery is still weighing.
    pub fn has_failed(&self) -> bool {
        self.repair.is_some()
    }

    #[inline(never)]
    fn restart(&mut self, width: usize) {
        self.stand = Stand::Row(0);
        if self.repair.is_some() {
            self.repair = None;
        }
        self.trail.restart(width);
    }

    /// Stops `symbol` from being reported missing once, because a misspelling of it was reported.
    pub fn excuse(&mut self, symbol: u32) {
        if !self.excused.contains(&symbol) {
            self.excused.push(symbol);
        }
    }
}

impl Automaton {
    pub fn new(pattern: &Pattern, width: usize, max_states: usize) -> Automaton {
        let is_bounded = pattern.is_single_occurrence() && !pattern.has_counts();
        let language =
            Language { pattern: pattern.clone(), width, cap: if is_bounded { usize::MAX } else { max_states } };
        let engine = match pattern.sire() {
            Some(chains) => Engine::Chains(Chains::new(&chains, width)),
            None => Engine::Terms(Table::new(Term::new(pattern), pattern, width + 1)),
        };
        Automaton { engine, language }
    }

    /// For a pattern in which one thing can be several symbols, or some symbols are attributes.
    pub fn general(
        pattern: &Pattern,
        width: usize,
        max_states: usize,
        is_attribute: impl Fn(u32) -> bool,
    ) -> Automaton {
        let marked = pattern.map(|&symbol| if is_attribute(symbol) { symbol | ATTRIBUTE } else { symbol });
        let language = Language { pattern: pattern.project(|&symbol| !is_attribute(symbol)), width, cap: max_states };
        Automaton { engine: Engine::Terms(Table::new(Term::new(&marked), pattern, width + 1)), language }
    }

    #[inline(always)]
    pub fn start<M>(&self, state: &mut State<M>) {
        state.excused.clear();
        match &self.engine {
            Engine::Chains(chains) => chains.start(&mut state.cursors),
            Engine::Terms(_) => state.restart(self.language.width),
        }
    }

    /// Reads `symbol` if it may come next. Otherwise nothing changes; [`Automaton::recover`] can take it from there.
    #[inline(always)]
    pub fn feed<M>(&self, state: &mut State<M>, cache: &mut Cache, symbol: u32) -> Result<bool> {
        match &self.engine {
            Engine::Chains(chains) => {
                let allowed = chains.allows(&state.cursors, symbol);
                if allowed {
                    chains.advance(&mut state.cursors, symbol);
                }
                Ok(allowed)
            }
            Engine::Terms(table) => {
                if let (Stand::Row(row), None) = (&mut state.stand, &state.repair)
                    && let Cell::Row(next) = table.cell(*row, symbol)
                {
                    *row = next;
                    state.trail.add(symbol);
                    return Ok(true);
                }
                self.feed_terms(table, state, cache, symbol)
            }
        }
    }

    /// As [`Automaton::feed`], for a caller that meets a refusal or an error again on a slower path.
    #[inline(always)]
    pub fn takes<M>(&self, state: &mut State<M>, cache: &mut Cache, symbol: u32) -> bool {
        self.feed(state, cache, symbol).unwrap_or(false)
    }

    #[inline(never)]
    fn feed_terms<M>(&self, table: &Table, state: &mut State<M>, cache: &mut Cache, symbol: u32) -> Result<bool> {
        if state.repair.is_some() {
            return Ok(false);
        }
        let Some(next) = self.after(table, &state.stand, cache, symbol)? else { return Ok(false) };
        state.stand = next;
        state.trail.add(symbol);
        Ok(true)
    }

    #[inline]
    fn after(&self, table: &Table, stand: &Stand, cache: &mut Cache, symbol: u32) -> Result<Option<Stand>> {
        stand.step(table, symbol & !ATTRIBUTE, |term| cache.step(term, symbol, self.language.cap))
    }

    /// Whether `symbol` may come next. After a fault, by the likeliest hypothesis.
    pub fn allows<M: Clone>(&self, state: &State<M>, cache: &mut Cache, symbol: u32) -> Result<bool> {
        Ok(match (&self.engine, &state.repair) {
            (Engine::Chains(chains), _) => chains.allows(&state.cursors, symbol),
            (Engine::Terms(_), Some(repair)) => repair.expected().contains(&symbol),
            (Engine::Terms(table), None) => self.after(table, &state.stand, cache, symbol)?.is_some(),
        })
    }

    /// As [`Automaton::feed`], for something that is each of `symbols` at once.
    pub fn feed_any<M>(&self, state: &mut State<M>, cache: &mut Cache, symbols: &[u32]) -> Result<bool> {
        match symbols {
            [symbol] => self.feed(state, cache, *symbol),
            _ => self.feed_marked(state, cache, symbols, 0),
        }
    }

    /// As [`Automaton::feed_any`], for an attribute. All come before the first child.
    pub fn feed_attribute<M>(&self, state: &mut State<M>, cache: &mut Cache, symbols: &[u32]) -> Result<bool> {
        self.feed_marked(state, cache, symbols, ATTRIBUTE)
    }

    fn feed_marked<M>(&self, state: &mut State<M>, cache: &mut Cache, symbols: &[u32], mark: u32) -> Result<bool> {
        let (Engine::Terms(table), None) = (&self.engine, &state.repair) else { return Ok(false) };
        let mut reached: Option<Stand> = None;
        for &symbol in symbols {
            let Some(next) = self.after(table, &state.stand, cache, symbol | mark)? else { continue };
            reached = match reached {
                None => Some(next),
                Some(other) => {
                    let terms = vec![other.term(table).clone(), next.term(table).clone()];
                    Term::any_of(terms, self.language.cap)?.map(|term| Stand::of(term, table))
                }
            };
        }
        Ok(reached.map(|next| state.stand = next).is_some())
    }

    /// Ends the attributes. Returns those of which one was still needed, and then goes on as if it had been there.
    pub fn end_attributes<M>(&self, state: &mut State<M>) -> Vec<u32> {
        let Engine::Terms(table) = &self.engine else { return Vec::new() };
        if let Ok(Some(next)) =
            state.stand.step(table, self.language.width as u32, |term| Ok(term.without_attributes(false)))
        {
            state.stand = next;
            return Vec::new();
        }
        let term = state.stand.term(table).clone();
        state.stand = Stand::of(term.without_attributes(true).unwrap_or_else(|| term.clone()), table);
        let mut needed = term.needed_attributes();
        needed.sort_unstable();
        needed.dedup();
        needed
    }

    /// Whether the word may end here with nothing left to report.
    #[inline]
    pub fn accepts<M>(&self, state: &State<M>) -> bool {
        match &self.engine {
            Engine::Chains(chains) => chains.accepts(&state.cursors),
            Engine::Terms(table) => state.repair.is_none() && state.stand.accepts(table),
        }
    }

    pub fn expected<M: Clone>(&self, state: &State<M>) -> Vec<u32> {
        match (&self.engine, &state.repair) {
            (Engine::Chains(chains), _) => chains.expected(&state.cursors),
            (Engine::Terms(_), Some(repair)) => repair.expected(),
            (Engine::Terms(table), None) => state.stand.term(table).expected(),
        }
    }

    /// How many more symbols the word needs at least, if it can end with only `usable` ones. After a fault that is unknown,
    /// and counts as 0.
    pub fn distance<M>(&self, state: &State<M>, usable: &dyn Fn(u32) -> bool) -> Option<u64> {
        match (&self.engine, &state.repair) {
            (Engine::Chains(chains), _) => {
                chains.missing(&state.cursors).map(|symbol| usable(symbol).then_some(1)).sum()
            }
            (Engine::Terms(_), Some(_)) => Some(0),
            (Engine::Terms(table), None) => state.stand.term(table).distance(usable, &mut Default::default()),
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
                let mismatch = chains.recover(&mut state.cursors, symbol);
                mismatch.map(|mismatch| Finding { mismatch, mark: Some(mark), expected }).into_iter().collect()
            }
            Engine::Terms(table) => {
                let repair = state.repair.get_or_insert_with(|| Repair::new(state.stand.term(table).clone()));
                let findings = repair.feed(&self.language, cache, &state.trail, (symbol, mark))?;
                state.trail.add(symbol);
                findings
            }
        };
        Ok(unexcused(findings, &mut state.excused))
    }

    /// After a fault, takes a symbol that [`Automaton::allows`].
    #[cold]
    pub fn pass<M: Clone>(&self, state: &mut State<M>, cache: &mut Cache, symbol: u32) -> Result<()> {
        state.trail.add(symbol);
        state.repair.as_mut().map_or(Ok(()), |repair| repair.pass(&self.language, cache, symbol))
    }

    /// The faults not yet reported, at the end of a word that is not accepted.
    #[cold]
    pub fn finish<M: Clone>(&self, state: &mut State<M>, cache: &mut Cache) -> Result<Vec<Finding<M>>> {
        let findings = match &self.engine {
            Engine::Chains(chains) => {
                chains.missing(&state.cursors).map(|symbol| Finding::missing(vec![symbol])).collect()
            }
            Engine::Terms(table) => {
                let repair = state.repair.take().unwrap_or_else(|| Repair::new(state.stand.term(table).clone()));
                repair.finish(&self.language, cache)?
            }
        };
        Ok(unexcused(findings, &mut state.excused))
    }

    /// As [`Automaton::matches`], if each step of the word has been taken before.
    #[inline]
    pub fn recall(&self, word: impl IntoIterator<Item = u32>) -> Option<bool> {
        let Engine::Terms(table) = &self.engine else { return None };
        let mut row = 0;
        for symbol in word {
            match table.cell(row, symbol) {
                Cell::Row(next) => row = next,
                Cell::Refused => return Some(false),
                Cell::Unknown => return None,
            }
        }
        Some(table.row(row).accepts)
    }

    pub fn matches(
        &self,
        state: &mut State<()>,
        cache: &mut Cache,
        word: impl IntoIterator<Item = u32>,
    ) -> Result<bool> {
        if let Engine::Terms(table) = &self.engine {
            let mut stand = Stand::Row(0);
            for symbol in word {
                let Some(next) = self.after(table, &stand, cache, symbol)? else { return Ok(false) };
                stand = next;
            }
            return Ok(stand.accepts(table));
        }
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
        let Mismatch::Missing(symbols) = &finding.mismatch else { return true };
        excused.iter().position(|symbol| symbols.contains(symbol)).map(|index| excused.swap_remove(index)).is_none()
    });
    findings
}
