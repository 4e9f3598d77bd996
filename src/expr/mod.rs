//! Regular expressions with interleaving, and their classes.

mod count;
mod counted;
mod facts;
mod fold;
pub(crate) mod name;
mod tree;

pub(crate) use count::{Count, Occurs};
pub(crate) use fold::{Folded, Folder};
pub(crate) use name::{Name, Symbol};
pub(crate) use tree::{Chain, Operator, Pattern, Tree};

/// A regular expression with interleaving, on its own. Its names are plain symbols: prefixes mean nothing here.
///
/// ```
/// use sire::{Class, Expr};
///
/// let expr: Expr = "(author+, title) & year?".parse()?;
/// assert_eq!(expr.to_string(), "author+ title & year?");
/// assert_eq!(expr.class(), Class::Sire);
/// # Ok::<(), sire::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr(pub(crate) Tree<Symbol>);

/// The narrowest class that an expression is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// An interleaving of chains in which no name occurs twice: `a* b c? & d+`.
    Sire,
    /// An interleaving of chains that repeats a name: `a b & a c`.
    Rre,
    /// Any other expression in which no name occurs twice: `head (a & b) foot`.
    SingleOccurrence,
    /// Everything else.
    General,
}

/// How symbols are written in expressions and words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// XML names with white space between them: `author+ title & year?`.
    #[default]
    Names,
    /// One character a symbol, as in the paper: `a*bc?&d+`.
    Chars,
}

impl Notation {
    /// The symbols of a word written on one line. White space is never a symbol.
    pub fn split(self, word: &str) -> Vec<&str> {
        let parts = word.split(name::is_space).filter(|part| !part.is_empty());
        match self {
            Notation::Names => parts.collect(),
            Notation::Chars => parts.flat_map(|part| part.split_inclusive(|_| true)).collect(),
        }
    }
}

impl Expr {
    /// The narrowest class that the expression is written in.
    pub fn class(&self) -> Class {
        match (self.0.chains().is_some(), self.0.is_single_occurrence()) {
            (true, true) => Class::Sire,
            (true, false) => Class::Rre,
            (false, true) => Class::SingleOccurrence,
            (false, false) => Class::General,
        }
    }
}
