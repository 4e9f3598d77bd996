//! Finds the parts of tags in a document's own text, and applies edits to it.

use std::ops::Range;

use crate::diagnostic::{Edit, Fix};
use crate::expr::name::is_name_char;
use crate::sorting::Sorting;
use crate::source::{Lines, Position, Span};

/// Why a place cannot be edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Obstacle {
    Entity,
    IncludedFile,
}

pub(crate) struct SourceText<'a> {
    pub text: &'a str,
    lines: Lines<'a>,
}

impl<'a> SourceText<'a> {
    pub fn new(text: &'a str) -> SourceText<'a> {
        SourceText { text, lines: Lines::new(text) }
    }

    /// Where `name` stands, after `opening`, at the start of the span. What is not there has come from an entity.
    pub fn name_at(&self, span: &Span, opening: &str, name: &str) -> Result<Range<usize>, Obstacle> {
        if span.file.is_some() {
            return Err(Obstacle::IncludedFile);
        }
        let start = self.lines.offset(span.start).ok_or(Obstacle::Entity)?;
        let rest = self.text[start..].strip_prefix(opening).and_then(|rest| rest.strip_prefix(name));
        rest.filter(|rest| !rest.starts_with(is_name_char)).ok_or(Obstacle::Entity)?;
        Ok(start + opening.len()..start + opening.len() + name.len())
    }

    /// Just after the `>` of the tag that `offset` is in, outside any value.
    pub fn tag_end(&self, mut offset: usize) -> usize {
        while let Some(found) = self.text[offset..].find(['>', '"', '\'']) {
            if self.text[offset + found..].starts_with('>') {
                return offset + found + 1;
            }
            offset = (self.quoted_from(offset).end + 1).min(self.text.len());
        }
        self.text.len()
    }

    /// What stands in the next pair of quotes.
    pub fn quoted_from(&self, offset: usize) -> Range<usize> {
        let Some(opening) = self.text[offset..].find(['"', '\'']).map(|found| offset + found) else {
            return self.text.len()..self.text.len();
        };
        let length = self.text[opening + 1..].find(&self.text[opening..=opening]);
        opening + 1..length.map_or(self.text.len(), |length| opening + 1 + length)
    }

    pub fn position(&self, offset: usize) -> Position {
        self.lines.position(offset)
    }

    pub fn edit(&self, range: Range<usize>, text: &str) -> Edit {
        Edit { start: self.position(range.start), end: self.position(range.end), text: text.into() }
    }

    /// The text after these fixes, whose edits must not overlap.
    pub fn with(&self, fixes: &[&Fix]) -> String {
        let mut edits: Vec<&Edit> = fixes.iter().flat_map(|fix| &fix.edits).collect();
        edits.order_by_key(|edit| edit.start);
        let (mut edited, mut done) = (String::with_capacity(self.text.len()), 0);
        for edit in edits {
            let offset = |position| self.lines.offset(position).expect("the edit was made from this text");
            edited.extend([&self.text[done..offset(edit.start)], &edit.text]);
            done = offset(edit.end);
        }
        edited + &self.text[done..]
    }
}
