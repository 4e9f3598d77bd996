//! What recovery finds in a word that does not match.

use crate::diagnostic::Mismatch;

/// A mismatch, with the caller's mark for the symbol that shows it; none for the word as a whole.
#[derive(Clone, Debug)]
pub(crate) struct Finding<M> {
    pub mismatch: Mismatch,
    pub mark: Option<M>,
    /// What could have come instead.
    pub expected: Vec<u32>,
}

impl<M> Finding<M> {
    pub(super) fn missing(symbols: Vec<u32>) -> Finding<M> {
        Finding { mismatch: Mismatch::Missing(symbols.clone()), mark: None, expected: symbols }
    }

    /// The mismatch by names, and what could have come instead if that is all there is to say.
    pub fn spelt(&self, spell: impl Fn(&u32) -> String) -> (Mismatch<String>, Vec<String>) {
        let next = if matches!(self.mismatch, Mismatch::Misplaced(_)) { &self.expected[..] } else { &[] };
        (self.mismatch.map(&spell), next.iter().map(spell).collect())
    }
}
