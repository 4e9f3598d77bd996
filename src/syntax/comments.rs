//! Gives each comment to the directive or rule that it belongs to.

use std::ops::Range;

use crate::schema::{Comments, Item, Notes};

pub(super) struct Extent {
    pub item: Item,
    pub start: usize,
}

/// A comment on an item's last line stays beside it. One inside an item moves above it, since the item is laid out
/// anew. All others, and single blank lines, stand above the next item.
pub(super) fn attach(text: &str, extents: &[Extent], comments: &[Range<usize>]) -> Comments {
    let words = |comment: &Range<usize>| text[comment.start + 2..comment.end].trim_end().to_owned();
    let mut attached = Comments::default();
    let mut previous: Option<Item> = None;
    let mut rest = comments;
    let end = Extent { item: Item::End, start: text.len() };
    for next in extents.iter().chain([&end]) {
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|comment| comment.start < next.start));
        // Walk back over comments and white space to where the previous item's last token ends.
        let mut inner = own.len();
        let mut cursor = text[..next.start].trim_ascii_end().len();
        while inner > 0 && own[inner - 1].end >= cursor {
            inner -= 1;
            cursor = text[..own[inner].start].trim_ascii_end().len();
        }
        let mut between = &own[inner..];
        if let Some(previous) = previous {
            let notes = attached.entry(previous).or_default();
            notes.above.extend(own[..inner].iter().map(|comment| Some(words(comment))));
            if let Some(comment) = between.first().filter(|comment| !text[cursor..comment.start].contains('\n')) {
                notes.beside = Some(words(comment));
                (cursor, between) = (comment.end, &between[1..]);
            }
        }
        let mut notes = Notes::default();
        for comment in between.iter().map(Some).chain([None]) {
            let start = comment.map_or(next.start, |comment| comment.start);
            if text[cursor..start].matches('\n').count() > 1 {
                notes.above.push(None);
            }
            if let Some(comment) = comment {
                notes.above.push(Some(words(comment)));
                cursor = comment.end;
            }
        }
        attached.insert(next.item, notes);
        previous = Some(next.item);
    }
    attached
}
