//! What may be typed at a cursor.

use std::ops::Range;

/// What may stand at a place in a document, given all that comes before it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestions {
    /// The bytes of the document that a suggestion replaces.
    pub range: Range<usize>,
    /// What is required comes first, and the rest is in the order of the schema.
    pub items: Vec<Suggestion>,
    /// Whether there is more than can be listed, as under a wildcard.
    pub is_open: bool,
    /// The offset at which a [`Suggestion::declaration`] belongs.
    pub declarations_at: usize,
}

/// One thing that may be typed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// What it is.
    pub kind: SuggestionKind,
    /// The name or the value, with the document's prefixes. An end tag has a `/` in front, unless that is typed already.
    pub label: String,
    /// Whether it is needed, or is one of several of which one is.
    pub is_required: bool,
    /// What to insert.
    pub text: String,
    /// The same with the required attributes and children, in the snippet syntax of the Language Server Protocol.
    pub snippet: Option<String>,
    /// The `xmlns` attribute that its start tag still needs for it, with a space in front.
    pub declaration: Option<String>,
    pub(crate) documentation: Option<String>,
}

/// What a [`Suggestion`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SuggestionKind {
    /// A start tag.
    Element,
    /// The name of an attribute.
    Attribute,
    /// A listed value, an ID or the value of a key.
    Value,
    /// The end tag of the innermost element.
    EndTag,
}

impl Suggestion {
    pub(crate) fn new(kind: SuggestionKind, label: &str, text: String) -> Suggestion {
        Suggestion {
            kind,
            label: label.into(),
            is_required: false,
            text,
            snippet: None,
            declaration: None,
            documentation: None,
        }
    }
}
