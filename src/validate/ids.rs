//! A document's IDs, and the references that still wait for one.

use foldhash::HashMap;

use super::violation::{Cause, Violation};
use crate::phrase;
use crate::source::FilePosition;

/// An ID, or a reference to one.
pub(crate) struct IdUse {
    pub value: Box<str>,
    pub defines: bool,
    pub position: FilePosition,
    /// Whether `position` is that of the element that it identifies, which may have it more than once.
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

impl IdUse {
    fn violation(self, message: String) -> Violation {
        let cause = if self.defines { Cause::RepeatedId } else { Cause::MissingId };
        Violation::new(self.position, self.path, message, &self.rule, cause)
    }
}

impl Ids {
    pub fn has(&self, id: &str) -> bool {
        self.defined.contains_key(id)
    }

    pub fn knows(&self, id: &str) -> bool {
        self.defined.contains_key(id) || self.waiting.contains_key(id)
    }

    pub fn add(&mut self, id: IdUse) -> Option<Violation> {
        match self.defined.get(&id.value) {
            Some(first) if id.defines && !(id.may_repeat && *first == id.position) => {
                let file = match (&first.file, &id.position.file) {
                    (earlier, own) if earlier == own => String::new(),
                    (earlier, _) => format!(" in {}", earlier.as_ref().map_or("the main file", |file| file.name())),
                };
                let message =
                    format!("the ID \"{}\" is already used at {}{file}", phrase::excerpt(&id.value), first.position);
                return Some(id.violation(message));
            }
            Some(_) => {}
            None if id.defines => {
                self.waiting.remove(&id.value);
                self.defined.insert(id.value, id.position);
            }
            None => _ = self.waiting.entry(id.value.clone()).or_insert(id),
        }
        None
    }

    /// Ends the document, and returns a violation for each ID that was referred to and never came.
    pub fn finish(&mut self) -> Vec<Violation> {
        self.defined.clear();
        let mut waiting: Vec<IdUse> = self.waiting.drain().map(|(_, id)| id).collect();
        waiting.sort_by(|one, other| (&one.position, &one.value).cmp(&(&other.position, &other.value)));
        let violation = |id: IdUse| {
            let message = format!("no element has the ID \"{}\"", phrase::excerpt(&id.value));
            id.violation(message)
        };
        waiting.into_iter().map(violation).collect()
    }
}
