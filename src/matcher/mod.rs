//! The shuffle automaton: feed a symbol, ask what may come next, finish.

mod automaton;
mod chains;
mod dfa;
mod finding;
mod inclusion;
mod repair;
mod table;
mod term;
mod trail;

pub(crate) use automaton::{Automaton, State};
pub(crate) use dfa::Dfa;
pub(crate) use finding::Finding;
pub(crate) use inclusion::{Inclusion, inclusion, inclusion_by_class};
pub(crate) use term::Cache;

use crate::collections::IndexSet;
use crate::error::Result;
use crate::expr::{Expr, Symbol};
use crate::limits::Limits;
use crate::phrase;

/// A compiled expression. Threads can share one.
///
/// A SIRE takes constant time a symbol, and any other expression without a repeated name polynomial time. With
/// repeated names the matcher follows every possibility, up to [`Limits::states`].
///
/// ```
/// use sire::{Limits, Matcher};
///
/// let matcher = Matcher::new(&"author+ title & year?".parse()?, &Limits::default());
/// let mut run = matcher.start();
/// assert!(run.feed("author")?);
/// assert_eq!(run.expected(), ["author", "title", "year"]);
/// assert!(!run.accepts());
///
/// assert_eq!(matcher.mismatches(&["title", "author"])?, ["author must come before title"]);
/// # Ok::<(), sire::Error>(())
/// ```
#[derive(Debug)]
pub struct Matcher {
    automaton: Automaton,
    names: IndexSet<String>,
    wildcard: Option<u32>,
}

/// One word on its way through a [`Matcher`].
#[derive(Clone, Debug)]
pub struct Run<'a> {
    matcher: &'a Matcher,
    state: State<()>,
    cache: Cache,
}

impl Matcher {
    /// Compiles `expr`.
    pub fn new(expr: &Expr, limits: &Limits) -> Matcher {
        let (pattern, alphabet) = expr.0.indexed();
        let spell = |symbol: &Symbol| symbol.name().map_or_else(|| "#any".into(), |name| name.local.to_string());
        Matcher {
            automaton: Automaton::new(&pattern, alphabet.len(), limits.states),
            names: alphabet.iter().map(spell).collect(),
            wildcard: alphabet.get_index_of(&Symbol::Any).map(|index| index as u32),
        }
    }

    /// Begins a word.
    pub fn start(&self) -> Run<'_> {
        let mut run = Run { matcher: self, state: State::default(), cache: Cache::default() };
        run.restart(self);
        run
    }

    /// The reasons why `word` does not match, one for each mistake. There are none if it matches.
    ///
    /// # Errors
    /// If more states are needed than the limit allows.
    pub fn mismatches(&self, word: &[impl AsRef<str>]) -> Result<Vec<String>> {
        let Run { mut state, mut cache, .. } = self.start();
        let describe = |finding: Finding<()>| {
            let (mismatch, next) = finding.spelt(|&symbol| self.names[symbol as usize].clone());
            mismatch.message(&next)
        };
        let mut reasons = Vec::new();
        for name in word.iter().map(AsRef::as_ref) {
            let Some(symbol) = self.symbol(name) else {
                let meant = phrase::closest(name, self.names.iter().map(String::as_str));
                let advice = meant.map(|index| format!(", did you mean {}?", self.names[index])).unwrap_or_default();
                reasons.push(format!("unknown {}{advice}", phrase::excerpt(name)));
                meant.into_iter().for_each(|index| state.excuse(index as u32));
                continue;
            };
            if !self.automaton.feed(&mut state, &mut cache, symbol)? {
                reasons.extend(self.automaton.recover(&mut state, &mut cache, symbol, ())?.into_iter().map(describe));
            }
        }
        if !self.automaton.accepts(&state) {
            reasons.extend(self.automaton.finish(&mut state, &mut cache)?.into_iter().map(describe));
        }
        Ok(reasons)
    }

    fn symbol(&self, name: &str) -> Option<u32> {
        self.names.get_index_of(name).map(|index| index as u32).or(self.wildcard)
    }
}

impl<'a> Run<'a> {
    /// As [`Matcher::start`], in the memory of this run.
    pub(crate) fn restart(&mut self, matcher: &'a Matcher) {
        self.matcher = matcher;
        matcher.automaton.start(&mut self.state);
    }

    /// Reads `name` if it may come next. If not, returns false and stays where it was.
    ///
    /// # Errors
    /// If more states are needed than the limit allows.
    pub fn feed(&mut self, name: &str) -> Result<bool> {
        let Some(symbol) = self.matcher.symbol(name) else { return Ok(false) };
        self.matcher.automaton.feed(&mut self.state, &mut self.cache, symbol)
    }

    /// The names that may come next, in the expression's order, with `#any` for the wildcard.
    pub fn expected(&self) -> Vec<&'a str> {
        let symbols = self.matcher.automaton.expected(&self.state);
        symbols.into_iter().map(|symbol| self.matcher.names[symbol as usize].as_str()).collect()
    }

    /// Whether the word may end here.
    pub fn accepts(&self) -> bool {
        self.matcher.automaton.accepts(&self.state)
    }
}
