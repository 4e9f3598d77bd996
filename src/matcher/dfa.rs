//! The minimal deterministic automaton of a small expression.

use super::term::{Cache, Term};
use crate::collections::IndexSet;
use crate::expr::Pattern;

/// State 0 is the start. Every state can reach an accepting one.
#[derive(Clone, Debug)]
pub(crate) struct Dfa {
    /// For each state its (symbol, target) pairs, by symbol.
    pub moves: Vec<Vec<(u32, usize)>>,
    pub accepting: Vec<bool>,
}

impl Dfa {
    /// `None` if building it takes more than `max_moves` transitions.
    pub fn minimal(pattern: &Pattern, max_moves: usize) -> Option<Dfa> {
        let mut cache = Cache::default();
        let mut states = IndexSet::from_iter([Term::new(pattern)]);
        let mut dfa = Dfa { moves: Vec::new(), accepting: Vec::new() };
        let mut remaining = max_moves;
        let cap = pattern.size() + 256;
        while let Some(state) = states.get_index(dfa.moves.len()).cloned() {
            let symbols = state.expected();
            remaining = remaining.checked_sub(symbols.len())?;
            let mut moves = Vec::new();
            for symbol in symbols {
                moves.push((symbol, states.insert_full(cache.step(&state, symbol, cap).ok()??).0));
            }
            dfa.moves.push(moves);
            dfa.accepting.push(state.accepts());
        }
        Some(dfa.minimised_from(0).0)
    }

    /// Moore's algorithm. Also returns what `start` has become; state 0 stays first.
    pub fn minimised_from(self, start: usize) -> (Dfa, usize) {
        let mut classes = vec![0; self.moves.len()];
        let mut count = 0;
        loop {
            let mut signatures = IndexSet::default();
            let signature = |state: usize| {
                let moves: Vec<_> = self.moves[state].iter().map(|&(symbol, to)| (symbol, classes[to])).collect();
                (classes[state], self.accepting[state], moves)
            };
            let refined: Vec<usize> =
                (0..classes.len()).map(|state| signatures.insert_full(signature(state)).0).collect();
            if signatures.len() == count {
                let (accepting, moves) = signatures.into_iter().map(|(_, accepting, moves)| (accepting, moves)).unzip();
                return (Dfa { moves, accepting }, classes[start]);
            }
            (classes, count) = (refined, signatures.len());
        }
    }
}
