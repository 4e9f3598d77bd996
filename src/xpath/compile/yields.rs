//! What an expression is known to give before it is evaluated.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::xpath) enum Yields {
    /// In document order, and each once.
    Nodes,
    /// At most one, as with the next two.
    Boolean,
    Text,
    Value,
    Anything,
}
