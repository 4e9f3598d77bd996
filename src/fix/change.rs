//! Turns a change to an element, an attribute or a value into edits of a document's text.

use std::ops::Range;
use std::sync::Arc;

use super::text::{Obstacle, SourceText};
use crate::diagnostic::{Edit, Fix, Repair};
use crate::sorting::Sorting;
use crate::source::Span;
use crate::xml::{Input, Storage};

/// A report has fixes only for a document up to this size, since finding them takes its text into memory.
pub(crate) const LARGEST_WITH_FIXES: u64 = 16 << 20;

pub(crate) fn text_of(input: &Input) -> Option<String> {
    let size = input.size().filter(|&size| size <= LARGEST_WITH_FIXES)?;
    if let Some(text) = input.as_text() {
        return Some(text.trim_start_matches('\u{FEFF}').into());
    }
    Storage::of(&input.stored_bytes(size).ok()?).map(|(_, text)| text)
}

/// An element, by where its tags begin.
#[derive(Clone)]
pub(crate) struct Tags {
    pub written: Arc<str>,
    pub start: Span,
    /// Its end tag, or else the same as `start`.
    pub end: Span,
}

/// Names are as they are to be written. An attribute is given by its span and its name.
pub(crate) enum Change {
    ElementName(Tags, String),
    AttributeName(Span, Arc<str>, String),
    /// With the old value and the new one.
    Text(Tags, String, String),
    AttributeValue(Span, Arc<str>, String, String),
    /// Two children of the parent of this name change places.
    Swap(Arc<str>, Tags, Tags),
}

impl SourceText<'_> {
    /// Its name in the start tag, and in the end tag if it has one.
    fn names_of(&self, tags: &Tags) -> Result<(Range<usize>, Option<Range<usize>>), Obstacle> {
        let in_start = self.name_at(&tags.start, "<", &tags.written)?;
        let has_end_tag = tags.end.start != tags.start.start;
        Ok((in_start, has_end_tag.then(|| self.name_at(&tags.end, "</", &tags.written)).transpose()?))
    }

    /// Puts the element `new` in the place of `old`.
    pub(super) fn replacing(&self, old: &Tags, new: &Tags) -> Result<Edit, Obstacle> {
        let whole = |tags: &Tags| {
            let (in_start, in_end) = self.names_of(tags)?;
            Ok(in_start.start - 1..self.tag_end(in_end.unwrap_or(in_start).end))
        };
        Ok(self.edit(whole(old)?, &self.text[whole(new)?]))
    }

    /// Only a value that is written as it reads is changed, and the white space around it stays.
    fn change_value(&self, range: Range<usize>, value: &str, correction: &str) -> Result<Option<Fix>, Obstacle> {
        let written = &self.text[range.clone()];
        if written.contains('&') {
            return Err(Obstacle::Entity);
        }
        if written.trim_ascii() != value || correction.contains(['<', '&', '"', '\'', '\n', '\r', '\t']) {
            return Ok(None);
        }
        let start = range.end - written.trim_ascii_start().len();
        Ok(Some(Fix {
            repair: Repair::ChangeValue(correction.into()),
            edits: vec![self.edit(start..start + value.len(), correction)],
        }))
    }

    pub fn fix(&self, change: &Change) -> Result<Option<Fix>, Obstacle> {
        let (repair, edits) = match change {
            Change::ElementName(tags, new) => {
                let (in_start, in_end) = self.names_of(tags)?;
                let edits = [in_start].into_iter().chain(in_end).map(|range| self.edit(range, new));
                (Repair::RenameElement(new.clone()), edits.collect())
            }
            Change::AttributeName(span, written, new) => {
                (Repair::RenameAttribute(new.clone()), vec![self.edit(self.name_at(span, "", written)?, new)])
            }
            Change::Text(tags, old, new) => {
                let (in_start, Some(in_end)) = self.names_of(tags)? else { return Ok(None) };
                return self.change_value(self.tag_end(in_start.end)..in_end.start - 2, old, new);
            }
            Change::AttributeValue(span, written, old, new) => {
                return self.change_value(self.quoted_from(self.name_at(span, "", written)?.end), old, new);
            }
            Change::Swap(parent, first, second) => (
                Repair::Reorder(parent.to_string()),
                vec![self.replacing(first, second)?, self.replacing(second, first)?],
            ),
        };
        Ok(Some(Fix { repair, edits }))
    }

    /// One fix for changes of one kind, if each of them can be made and none lies within another.
    pub fn fix_all(&self, changes: &[Change]) -> Option<Fix> {
        let mut fixes = changes.iter().map(|change| self.fix(change).ok().flatten());
        let mut all = fixes.next()??;
        for fix in fixes {
            all.edits.extend(fix?.edits);
        }
        all.edits.order_by_key(|edit| edit.start);
        all.edits.windows(2).all(|pair| pair[0].end <= pair[1].start).then_some(all)
    }
}
