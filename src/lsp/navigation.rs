//! From a name into the schema, and between IDs or keys and their references.

use std::ops::Range;
use std::sync::Arc;

use serde_json::{Value, json};

use super::locations::Locations;
use super::positions::{IndexedText, Unit};
use super::subject::Subject;
use super::workspace::Workspace;
use crate::assist::Draft;
use crate::assist::explain::explain;
use crate::assist::links::{Link, links};
use crate::assist::probe::Grammars;
use crate::expr::name::is_name_char;
use crate::source::FileId;

/// How far a key's value is looked for within its element.
const REACH: usize = 64 << 10;
const MOST_LOCATIONS: usize = 10_000;

/// It is plain text whatever the client can show, so that no schema can put a link or an image there.
pub(super) fn hover(subject: &Subject<'_>, offset: usize) -> Option<Value> {
    let document = subject.document;
    let (range, explanation) = explain(subject, document.text(), document.markup(), offset)?;
    let text = [explanation.documentation, vec![explanation.rule]].concat().join("\n\n");
    Some(json!({ "contents": { "kind": "plaintext", "value": text }, "range": document.content.range(&range) }))
}

pub(super) fn declaration(workspace: &Workspace, subject: &Subject<'_>, offset: usize) -> Option<Vec<Value>> {
    let (_, explanation) = explain(subject, subject.document.text(), subject.document.markup(), offset)?;
    Some(vec![Locations::new(workspace, &subject.input_name()).of_span(&explanation.declaration?)])
}

/// The locations of the links that have the value at `offset`, if `is_wanted`.
pub(super) fn linked(
    workspace: &Workspace,
    subject: &Subject<'_>,
    offset: usize,
    is_wanted: impl Fn(&Link) -> bool,
) -> Option<Vec<Value>> {
    let text = subject.document.text();
    let mut draft = subject.document.markup().draft(text);
    let links = links(subject, &mut draft);
    let patched = IndexedText::new(Arc::clone(&draft.text), Unit::default());
    let mut finder = Finder { subject, draft, patched, locations: Locations::new(workspace, &subject.input_name()) };
    let is_near = |link: &&Link| {
        text[text.floor_char_boundary(offset.saturating_sub(link.value.len()))
            ..text.ceil_char_boundary(offset + link.value.len() + 1)]
            .contains(&link.value)
    };
    let is_at = |range: Range<usize>| (range.start.saturating_sub(1)..=range.end).contains(&offset);
    let mut own = links
        .iter()
        .filter(|link| !link.value.is_empty())
        .filter(is_near)
        .filter(|link| subject.is_document(file_of(link)));
    let own = own.rfind(|link| is_at(finder.offsets(link)))?;
    let same = links.iter().filter(|link| link.key == own.key && link.identity == own.identity && is_wanted(link));
    let mut found: Vec<Value> = same.take(MOST_LOCATIONS).map(|link| finder.location(link)).collect();
    found.dedup();
    Some(found)
}

fn file_of(link: &Link) -> Option<&str> {
    link.position.file.as_ref().map(FileId::name)
}

struct Finder<'a> {
    subject: &'a Subject<'a>,
    draft: Draft,
    patched: IndexedText,
    locations: Locations<'a>,
}

impl Finder<'_> {
    /// Of its value, in its own file.
    fn offsets(&mut self, link: &Link) -> Range<usize> {
        let (text, start) = if self.subject.is_document(file_of(link)) {
            (self.subject.document.text(), self.draft.original_offset(self.patched.offset_of(link.position.position)))
        } else {
            let (_, source) = self.locations.source(file_of(link));
            (&*source.text, source.offset_of(link.position.position))
        };
        let start = text.floor_char_boundary(start);
        let near = &text[start..text.floor_char_boundary(start + REACH)];
        let word = |word: &str, from: usize| {
            let is_apart = |&at: &usize| {
                !near[..at].ends_with(|c| is_name_char(c) && c != ':')
                    && !near[at + word.len()..].starts_with(is_name_char)
            };
            near[from..].match_indices(word).map(|(at, _)| from + at).find(is_apart)
        };
        let after_holder =
            if link.holder == "." { near.find('>') } else { word(&link.holder, 0).map(|at| at + link.holder.len()) };
        word(&link.value, after_holder.unwrap_or(0))
            .map_or(start..start, |at| start + at..start + at + link.value.len())
    }

    fn location(&mut self, link: &Link) -> Value {
        let offsets = self.offsets(link);
        self.locations.of_offsets(file_of(link), &offsets)
    }
}
