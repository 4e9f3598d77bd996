//! Ranges of text, and the files that they lie in.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::position::{Place, Position};

/// A file, by the name that messages give it. It is one word wide and cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FileId(Arc<String>);

impl FileId {
    pub fn new(name: &str) -> FileId {
        FileId(Arc::new(name.into()))
    }

    pub fn name(&self) -> &str {
        &self.0
    }
}

/// A position in a document or in a file that it includes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FilePosition {
    /// `None` for the document itself.
    pub file: Option<FileId>,
    pub position: Position,
}

impl FilePosition {
    pub const START: FilePosition = FilePosition { file: None, position: Position::START };
}

/// A range of text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// `None` for the document itself.
    pub(crate) file: Option<FileId>,
    /// Its first character.
    pub start: Position,
    /// Just after its last character.
    pub end: Position,
}

impl Span {
    /// So many characters on one line.
    pub(crate) fn new(file: Option<FileId>, start: Position, characters: u64) -> Span {
        Span { file, start, end: start.right(characters) }
    }

    /// Of a text that begins at `start`, without the white space around it unless that is all.
    pub(crate) fn of_text(file: Option<FileId>, start: Position, text: &str) -> Span {
        let (text, trimmed) = (text.as_bytes(), text.trim_ascii().as_bytes());
        if trimmed.is_empty() {
            return Span { file, start, end: start.after(text) };
        }
        let start = start.after(&text[..text.len() - text.trim_ascii_start().len()]);
        Span { file, start, end: start.after(trimmed) }
    }

    /// The file that it lies in, where that is not the document being checked: an included file, a DTD or a schema.
    pub fn file(&self) -> Option<&str> {
        self.file.as_ref().map(FileId::name)
    }

    pub(crate) fn in_file(self, file: &Option<FileId>) -> Span {
        Span { file: file.clone(), ..self }
    }

    pub(crate) fn beginning(&self) -> FilePosition {
        FilePosition { file: self.file.clone(), position: self.start }
    }

    /// Where it begins. `document` is the name of the document being checked.
    pub(crate) fn place(&self, document: &str) -> Place {
        Place::at(self.file().unwrap_or(document), self.start)
    }
}

impl From<FilePosition> for Span {
    fn from(FilePosition { file, position }: FilePosition) -> Span {
        Span::new(file, position, 1)
    }
}

/// Where a declaration stands in its schema. All origins are equal, since they are no part of what a schema means.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin(Option<Arc<Span>>);

impl Origin {
    pub fn span(&self) -> Option<&Span> {
        self.0.as_deref()
    }
}

impl From<Span> for Origin {
    fn from(span: Span) -> Origin {
        Origin(Some(Arc::new(span)))
    }
}

impl PartialEq for Origin {
    fn eq(&self, _: &Origin) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Hash for Origin {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
