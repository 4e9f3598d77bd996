//! Places of the library as locations of the protocol.

use std::ops::Range;

use foldhash::HashMap;
use serde_json::{Value, json};

use super::positions::IndexedText;
use super::workspace::Workspace;
use crate::source::Span;

/// It reads each file once.
pub(super) struct Locations<'a> {
    workspace: &'a Workspace,
    /// The file of a span that names none.
    input: String,
    sources: HashMap<String, (String, IndexedText)>,
}

impl<'a> Locations<'a> {
    pub fn new(workspace: &'a Workspace, input: &str) -> Locations<'a> {
        Locations { workspace, input: input.into(), sources: HashMap::default() }
    }

    /// Its URI and its text.
    pub fn source(&mut self, file: Option<&str>) -> &(String, IndexedText) {
        self.sources.entry(file.unwrap_or(&self.input).into()).or_insert_with_key(|file| self.workspace.source(file))
    }

    pub fn of_offsets(&mut self, file: Option<&str>, offsets: &Range<usize>) -> Value {
        let (uri, text) = self.source(file);
        json!({ "uri": uri, "range": text.range(offsets) })
    }

    pub fn of_span(&mut self, span: &Span) -> Value {
        let offsets = self.source(span.file()).1.offsets_of(span);
        self.of_offsets(span.file(), &offsets)
    }
}
