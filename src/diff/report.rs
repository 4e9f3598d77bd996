//! What a comparison finds.

use std::fmt;

/// How the new schema's language relates to the old one's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// Both accept the same documents.
    Equal,
    /// The new one accepts all that the old one does, and more.
    Wider,
    /// The old one accepts all that the new one does, and more.
    Narrower,
    /// Each accepts a document that the other rejects.
    Incomparable,
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Relation::Equal => "equal",
            Relation::Wider => "wider",
            Relation::Narrower => "narrower",
            Relation::Incomparable => "incomparable",
        })
    }
}

/// Whether one schema accepts every document that another does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// It does.
    Yes,
    /// It does not.
    No {
        /// A small document that shows it; `None` if the one found has over a million elements.
        witness: Option<String>,
    },
    /// No proof and no witness was found, as between two different patterns. That never happens between SIREs.
    Undecided {
        /// The rules that could not be compared.
        elements: Vec<String>,
    },
}

/// One difference in what is accepted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Change {
    /// The head of the rule, or `%start`.
    pub element: String,
    /// What changed, in plain words.
    pub message: String,
    /// Whether it makes old documents fail, rather than new ones pass.
    pub narrows: bool,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.element, self.message)
    }
}

/// What [`compare`](super::compare) found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether every document that passed still does.
    pub new_accepts_old: Answer,
    /// Whether every document that passes now did before.
    pub old_accepts_new: Answer,
    /// By element, from the root down.
    pub changes: Vec<Change>,
    /// The rules that could not be compared in full, in either direction.
    pub undecided: Vec<String>,
    /// What differs without changing a verdict, such as a default. Each begins with the head of its rule.
    pub notes: Vec<String>,
    /// What the files hold beside their grammars, and was not compared. Each is a sentence.
    pub left_out: Vec<String>,
}

impl Comparison {
    /// `None` if a direction is undecided.
    pub fn relation(&self) -> Option<Relation> {
        match (&self.new_accepts_old, &self.old_accepts_new) {
            (Answer::Undecided { .. }, _) | (_, Answer::Undecided { .. }) => None,
            (Answer::Yes, Answer::Yes) => Some(Relation::Equal),
            (Answer::Yes, _) => Some(Relation::Wider),
            (_, Answer::Yes) => Some(Relation::Narrower),
            _ => Some(Relation::Incomparable),
        }
    }
}
