//! What is being typed at an offset, judged by the text before it.

use std::ops::Range;

use super::draft::Draft;
use super::markup::{Markup, Tail};
use super::tag::{Closing, StartTag, name_at};

/// The attribute that marks, in a draft, the tag that a question is about.
pub(super) const MARK: &str = "sire-cursor";

pub(super) enum Typed {
    Text,
    /// The name in a start tag. `is_new` unless the tag has its `>` already.
    ElementName {
        is_new: bool,
    },
    EndTag {
        has_bracket: bool,
    },
    AttributeName {
        has_value: bool,
    },
    /// `missing` are the quotes that it lacks before and after.
    Value {
        attribute: String,
        missing: [&'static str; 2],
    },
}

pub(super) struct Cursor {
    pub typed: Typed,
    /// What a suggestion replaces.
    pub range: Range<usize>,
    /// The name of the innermost open element, and where that begins.
    pub parent: Option<(String, usize)>,
    pub doctype: Option<String>,
    /// The text so far, with a marked tag for what is being typed, and all its end tags.
    pub draft: Draft,
}

/// A marked tag with the attributes of `written` that are whole, but for the one that begins at `left_out`.
fn marked_tag(text: &str, written: &StartTag, left_out: Option<usize>) -> String {
    let kept = written.attributes.iter().filter(|own| own.is_whole && Some(own.name.start) != left_out);
    let attributes: String = kept.flat_map(|own| [" ", &text[own.name.start..own.end]]).collect();
    format!("<{}{attributes} {MARK}=''/>", &text[written.name.clone()])
}

fn draft(before: &str, markup: &Markup, marked: &str) -> Draft {
    let end_tags =
        markup.open.iter().rev().flat_map(|&index| ["</", &before[markup.elements[index].name.clone()], ">"]);
    Draft::new(before, &markup.patches, &[marked].into_iter().chain(end_tags).collect::<String>())
}

/// For a question about the whole start tag at `start`.
#[cfg(feature = "lsp")]
pub(super) fn draft_with_tag(text: &str, start: usize, left_out: Option<usize>) -> Draft {
    let before = &text[..start];
    draft(before, &Markup::of_beginning(before).0, &marked_tag(text, &StartTag::at(text, start), left_out))
}

impl Cursor {
    /// `None` where nothing can be suggested, as in a comment.
    pub fn at(text: &str, offset: usize) -> Option<Cursor> {
        let (markup, tail) = Markup::of_beginning(&text[..offset]);
        let mut marked = format!("<_ {MARK}=''/>");
        let (cut, typed, range) = match tail {
            Tail::Other => return None,
            Tail::Text(start) => (offset, Typed::Text, offset - text[start..offset].trim_ascii_start().len()..offset),
            Tail::EndTag(start) => {
                let name = name_at(text, start + 2);
                let has_bracket = text[name.end..].starts_with('>');
                (start, Typed::EndTag { has_bracket }, name.start..if has_bracket { name.end } else { offset })
            }
            Tail::StartTag(start) => {
                let tag = StartTag::at(text, start);
                if offset <= tag.name.end {
                    let is_new = tag.closing == Closing::Cut || tag.attributes.iter().any(|own| !own.is_whole);
                    (start, Typed::ElementName { is_new }, start + 1..if is_new { offset } else { tag.name.end })
                } else {
                    let (typed, range, left_out) = in_tag(text, &tag, offset)?;
                    marked = marked_tag(text, &tag, left_out);
                    (start, typed, range)
                }
            }
        };
        let parent = markup.open.last().map(|&index| &markup.elements[index]);
        if parent.is_none() && !markup.elements.is_empty() {
            return None;
        }
        Some(Cursor {
            typed,
            range,
            parent: parent.map(|parent| (text[parent.name.clone()].into(), parent.start())),
            doctype: markup.doctype.clone().map(|name| text[name].into()),
            draft: draft(&text[..cut], &markup, &marked),
        })
    }
}

/// Also returns where the attribute begins that is being typed.
fn in_tag(text: &str, tag: &StartTag, offset: usize) -> Option<(Typed, Range<usize>, Option<usize>)> {
    let is_after_space = text.as_bytes()[offset - 1].is_ascii_whitespace();
    let Some(attribute) = tag.attributes.iter().rev().find(|own| own.name.start <= offset && !own.name.is_empty())
    else {
        return is_after_space.then_some((Typed::AttributeName { has_value: false }, offset..offset, None));
    };
    let (start, name) = (Some(attribute.name.start), text[attribute.name.clone()].into());
    Some(match &attribute.value {
        _ if offset <= attribute.name.end => {
            (Typed::AttributeName { has_value: attribute.value.is_some() }, attribute.name.clone(), start)
        }
        Some(value) if value.start <= offset && offset <= value.end => {
            let quote = if attribute.quote == Some('\'') { "'" } else { "\"" };
            let missing = [attribute.quote.is_none(), !attribute.is_whole].map(|lacks| if lacks { quote } else { "" });
            (
                Typed::Value { attribute: name, missing },
                value.start..if attribute.is_whole { value.end } else { offset },
                start,
            )
        }
        _ if is_after_space && offset > attribute.end => {
            (Typed::AttributeName { has_value: false }, offset..offset, None)
        }
        _ => return None,
    })
}
