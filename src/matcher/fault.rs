//! Why a word does not match, in the expression's terms.

use crate::phrase;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// One of these is needed.
    Missing(Vec<u32>),
    /// It may occur once.
    Repeated(u32),
    /// It has reached its count.
    Surplus { symbol: u32, most: u32 },
    /// It must come before `after`.
    Late { symbol: u32, after: u32 },
    /// No word has both.
    Excluded { symbol: u32, by: u32 },
    /// It may not come here, for no simpler reason.
    Misplaced(u32),
}

/// A fault, with the caller's mark for the symbol that shows it; none for the word as a whole.
#[derive(Clone, Debug)]
pub(crate) struct Finding<M> {
    pub fault: Fault,
    pub mark: Option<M>,
    /// What could have come instead.
    pub expected: Vec<u32>,
}

impl<M> Finding<M> {
    pub(super) fn missing(symbols: Vec<u32>) -> Finding<M> {
        Finding { fault: Fault::Missing(symbols.clone()), mark: None, expected: symbols }
    }

    /// The symbol that the mark stands for.
    pub fn culprit(&self) -> Option<u32> {
        match self.fault {
            Fault::Missing(_) => None,
            Fault::Repeated(symbol) | Fault::Misplaced(symbol) => Some(symbol),
            Fault::Surplus { symbol, .. } | Fault::Late { symbol, .. } | Fault::Excluded { symbol, .. } => Some(symbol),
        }
    }

    pub fn describe(&self, spell: impl Fn(u32) -> String) -> String {
        let list = |symbols: &[u32]| {
            phrase::list(symbols.iter().map(|&symbol| spell(symbol)).collect::<indexmap::IndexSet<_>>(), "or")
        };
        match self.fault {
            Fault::Missing(ref symbols) => format!("{} is missing", list(symbols)),
            Fault::Repeated(symbol) => format!("{} may occur once", spell(symbol)),
            Fault::Surplus { symbol, most } => format!("{} may occur at most {most} times", spell(symbol)),
            Fault::Late { symbol, after } => format!("{} must come before {}", spell(symbol), spell(after)),
            Fault::Excluded { symbol, by } => format!("{} cannot occur together with {}", spell(symbol), spell(by)),
            Fault::Misplaced(symbol) if self.expected.is_empty() => {
                format!("{} is not allowed here; nothing more may follow", spell(symbol))
            }
            Fault::Misplaced(symbol) => {
                format!("{} is not allowed here; expected {}", spell(symbol), list(&self.expected))
            }
        }
    }
}
