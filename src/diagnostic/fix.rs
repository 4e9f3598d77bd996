//! Repairs, as edits to a document's text.

use crate::source::Position;

/// The one repair that is clearly right for a [`Diagnostic`](crate::Diagnostic).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub(crate) repair: Repair,
    /// In the order of the text, and apart from each other.
    pub(crate) edits: Vec<Edit>,
}

/// Text to put in the place of a range of the document.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// The first character that is replaced.
    pub start: Position,
    /// Just after the last.
    pub end: Position,
    /// What takes their place.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Repair {
    RenameElement(String),
    RenameAttribute(String),
    ChangeValue(String),
    /// The children of the element of this name.
    Reorder(String),
    RemoveLeadingSpace,
    EscapeAmpersand,
}

impl Fix {
    /// All of them must be made. Their positions are those before any is made.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }
}
