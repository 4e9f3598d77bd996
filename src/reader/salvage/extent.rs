//! Where an ill-formed element ends, as far as its tags can tell.

use crate::expr::name::{is_name_char, is_name_start};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TagKind {
    Start,
    Empty,
    End,
    /// The XML declaration of a further document.
    Declaration,
}

/// Something that looks like a tag. It ends at its first `>`, or before the next `<`.
pub(super) struct RoughTag<'a> {
    pub kind: TagKind,
    pub name: &'a str,
    pub start: usize,
    pub end: usize,
}

/// Those outside comments and CDATA sections, unless such a thing is never closed.
pub(super) fn rough_tags(text: &str) -> impl Iterator<Item = RoughTag<'_>> {
    let mut at = 0;
    let mut sections = [("<!--", "-->", true), ("<![CDATA[", "]]>", true)];
    std::iter::from_fn(move || {
        loop {
            let start = at + memchr::memchr(b'<', &text.as_bytes()[at..])?;
            let rest = &text[start..];
            at = start + 1;
            if let Some((_, closing, may_close)) =
                sections.iter_mut().find(|section| section.2 && rest.starts_with(section.0))
            {
                let length = rest.find(*closing);
                (at, *may_close) = (at + length.unwrap_or(0), length.is_some());
                continue;
            }
            let named = rest[1..].strip_prefix('/').unwrap_or(&rest[1..]);
            let name = &named[..named.find(|c| !is_name_char(c)).unwrap_or(named.len())];
            let length = match memchr::memchr2(b'<', b'>', &rest.as_bytes()[1..]) {
                Some(mark) => mark + 1 + usize::from(rest.as_bytes()[mark + 1] == b'>'),
                None => rest.len(),
            };
            let kind = match () {
                _ if rest.starts_with("<?xml ") => TagKind::Declaration,
                _ if !name.starts_with(is_name_start) => continue,
                _ if rest.starts_with("</") => TagKind::End,
                _ if rest[..length].ends_with("/>") => TagKind::Empty,
                _ => TagKind::Start,
            };
            return Some(RoughTag { kind, name, start, end: start + length });
        }
    })
}

/// The length of the well-formed tag or reference that `text` begins with.
pub(super) fn token_length(text: &str) -> usize {
    let mut quote = None;
    let is_end = |&byte: &u8| {
        match quote {
            Some(open) if byte == open => quote = None,
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            _ => {}
        }
        quote.is_none() && matches!(byte, b'>' | b';')
    };
    text.as_bytes().iter().position(is_end).map_or(text.len(), |last| last + 1)
}

pub(super) enum Extent {
    /// Its own end tag ends here.
    Closed(usize),
    /// It has none, and what follows it begins here.
    Unclosed(usize),
    /// The text ends first. This is where the next element of its name begins, if there is one.
    Open(Option<usize>),
    /// It holds what must not go with it.
    Indispensable,
}

/// `text` begins with the element. Unless it `may_nest`, the next start tag of its name ends it.
pub(super) fn extent(
    text: &str,
    parent: Option<&str>,
    may_nest: bool,
    is_indispensable: impl Fn(&str) -> bool,
) -> Extent {
    let mut tags = rough_tags(text);
    let Some(own) = tags.next() else { return Extent::Indispensable };
    if own.kind != TagKind::Start {
        return Extent::Closed(own.end);
    }
    let (mut depth, mut inner_parents, mut namesake) = (1, 0, None);
    for tag in tags {
        match tag.kind {
            TagKind::Start | TagKind::Empty if tag.name == own.name => {
                let first = *namesake.get_or_insert(tag.start);
                if !may_nest {
                    return Extent::Unclosed(first);
                }
                depth += usize::from(tag.kind == TagKind::Start);
            }
            TagKind::Start | TagKind::Empty if is_indispensable(tag.name) => return Extent::Indispensable,
            TagKind::End if tag.name == own.name && depth == 1 && tag.end < text.len() => {
                return Extent::Closed(tag.end);
            }
            TagKind::End if tag.name == own.name && depth > 1 => depth -= 1,
            TagKind::Start if Some(tag.name) == parent => inner_parents += 1,
            TagKind::End if Some(tag.name) == parent && inner_parents > 0 => inner_parents -= 1,
            TagKind::End if Some(tag.name) == parent => return Extent::Unclosed(namesake.unwrap_or(tag.start)),
            TagKind::Declaration if parent.is_none() => return Extent::Unclosed(namesake.unwrap_or(tag.start)),
            _ => {}
        }
    }
    Extent::Open(namesake)
}
