//! A document's IDs, and the references that still wait for one.

use foldhash::HashMap;

use crate::diagnostic::{Diagnostic, Kind};
use crate::sorting::Sorting;
use crate::source::{FilePosition, Span};

/// An ID, or a reference to one.
pub(crate) struct IdUse {
    pub value: Box<str>,
    pub defines: bool,
    pub span: Span,
    /// Whether `span` is that of the element that it identifies, which may have it more than once.
    pub may_repeat: bool,
    pub path: String,
    pub rule: String,
}

#[derive(Default)]
pub(super) struct Ids {
    defined: HashMap<Box<str>, FilePosition>,
    /// The first reference to each ID that has not come yet.
    waiting: HashMap<Box<str>, IdUse>,
}

impl Ids {
    pub fn has(&self, id: &str) -> bool {
        self.defined.contains_key(id)
    }

    pub fn knows(&self, id: &str) -> bool {
        self.defined.contains_key(id) || self.waiting.contains_key(id)
    }

    pub fn add(&mut self, id: IdUse) -> Option<Diagnostic> {
        match self.defined.get(&id.value) {
            Some(first) if id.defines && !(id.may_repeat && *first == id.span.beginning()) => {
                let is_elsewhere = first.file != id.span.file;
                let kind = Kind::DuplicateId { id: id.value.into(), first: first.clone(), is_elsewhere };
                return Some(Diagnostic::new(kind, id.span, id.path, &id.rule).first_used_at(first.clone().into()));
            }
            Some(_) => {}
            None if id.defines => {
                self.waiting.remove(&id.value);
                self.defined.insert(id.value, id.span.beginning());
            }
            None => _ = self.waiting.entry(id.value.clone()).or_insert(id),
        }
        None
    }

    /// Ends the document, and returns an error for each ID that was referred to and never came.
    pub fn finish(&mut self) -> impl Iterator<Item = Diagnostic> + use<> {
        self.defined.clear();
        let mut waiting: Vec<IdUse> = self.waiting.drain().map(|(_, id)| id).collect();
        waiting.order_by(|one, other| (&one.span, &one.value).cmp(&(&other.span, &other.value)));
        waiting.into_iter().map(|id| Diagnostic::new(Kind::MissingId(id.value.into()), id.span, id.path, &id.rule))
    }
}
