//! The elements of a text that may be half typed, and the patches that would make its tags well-formed.
//!
//! This only guesses what was meant. Whatever is said about a document comes from the strict reader, on the patched text.

use std::ops::Range;

use memchr::memmem;

use super::draft::{Draft, Patch};
use super::tag::{Closing, StartTag, after_space, name_at};

/// For so many unclosed elements, the place of the missing end tag is looked for. Each search reads all that they hold.
const MOST_PLACED: usize = 100;
/// An end tag is matched with one of so many open elements.
const FARTHEST_MATCH: usize = 200;

#[derive(Debug)]
pub(crate) struct Element {
    /// In its start tag, just after the `<`.
    pub name: Range<usize>,
    pub tag_end: usize,
    pub closing: Closing,
    /// The name in its end tag, if it has one.
    pub end_name: Option<Range<usize>>,
    pub end: usize,
    pub parent: Option<usize>,
}

impl Element {
    /// Whether it has all the tags that it needs.
    pub fn is_whole(&self) -> bool {
        self.closing == Closing::Empty || (self.closing == Closing::Open && self.end_name.is_some())
    }

    pub fn start(&self) -> usize {
        self.name.start - 1
    }
}

/// What the beginning of a text ends in. Each has the offset where that begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tail {
    Text(usize),
    StartTag(usize),
    EndTag(usize),
    /// A comment, a DOCTYPE or the like.
    Other,
}

#[derive(Debug, Default)]
pub(crate) struct Markup {
    /// In the order of their start tags.
    pub elements: Vec<Element>,
    pub(super) patches: Vec<Patch>,
    /// The elements that are still open, outermost first.
    pub(super) open: Vec<usize>,
    /// The name in the DOCTYPE.
    pub(super) doctype: Option<Range<usize>>,
    unclosed: usize,
    /// The closing marks that the rest of the text is known to lack.
    absent: Vec<&'static str>,
}

impl Markup {
    pub fn of(text: &str) -> Markup {
        let mut markup = Markup::default();
        markup.scan(text, false);
        while !markup.open.is_empty() {
            markup.close_unclosed(text, text.len());
        }
        markup
    }

    /// For the text before a cursor, where being unfinished is no fault.
    pub(super) fn of_beginning(text: &str) -> (Markup, Tail) {
        let mut markup = Markup::default();
        let tail = markup.scan(text, true);
        (markup, tail)
    }

    /// `text` is the one that it is of.
    pub fn draft(&self, text: &str) -> Draft {
        Draft::new(text, &self.patches, "")
    }

    /// The innermost one that holds this offset.
    pub fn element_at(&self, offset: usize) -> Option<&Element> {
        let last = self.elements.partition_point(|element| element.start() <= offset).checked_sub(1);
        std::iter::successors(last, |&index| self.elements[index].parent)
            .map(|index| &self.elements[index])
            .find(|own| offset < own.end.max(own.name.end + 1))
    }

    fn patch(&mut self, range: Range<usize>, text: impl Into<String>) {
        self.patches.push(Patch { range, text: text.into() });
    }

    fn scan(&mut self, text: &str, is_beginning: bool) -> Tail {
        let (mut at, mut tag) = (0, StartTag::default());
        if text.starts_with('\u{FEFF}') {
            self.patch(0..3, "");
        }
        while let Some(start) = memchr::memchr(b'<', &text.as_bytes()[at..]).map(|distance| at + distance) {
            let is_last = |end: usize| is_beginning && after_space(text, end) == text.len();
            at = match text.as_bytes().get(start + 1) {
                Some(b'/') => {
                    let name = name_at(text, start + 2);
                    if is_beginning && name.end == text.len() {
                        return Tail::EndTag(start);
                    }
                    self.end_tag(text, name)
                }
                Some(b'!' | b'?') => match self.end_of_other(text, start) {
                    Some(end) => end,
                    None if is_beginning => return Tail::Other,
                    None => {
                        let end = text[start + 1..].find(['<', '\n']).map_or(text.len(), |length| start + 1 + length);
                        self.patch(start..end, "");
                        end
                    }
                },
                None if is_beginning => return Tail::StartTag(start),
                _ if name_at(text, start + 1).is_empty() => {
                    self.patch(start..start + 1, "");
                    start + 1
                }
                _ => {
                    tag.read(text, start);
                    if tag.closing == Closing::Cut && is_last(tag.end) {
                        return Tail::StartTag(start);
                    }
                    self.start_tag(text, &tag);
                    tag.end
                }
            };
        }
        Tail::Text(at)
    }

    /// Of a comment, a CDATA section, an instruction or the DOCTYPE.
    fn end_of_other(&mut self, text: &str, start: usize) -> Option<usize> {
        let rest = &text[start..];
        if rest.starts_with("<!DOCTYPE") && self.doctype.is_none() {
            self.doctype = Some(name_at(text, after_space(text, start + "<!DOCTYPE".len())));
            return doctype_length(rest).map(|length| start + length);
        }
        let sections = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        let (opening, closing) = sections
            .into_iter()
            .find(|(opening, closing)| rest.starts_with(opening) && !self.absent.contains(closing))?;
        let length = memmem::find(&rest.as_bytes()[opening.len()..], closing.as_bytes());
        self.absent.extend(length.is_none().then_some(closing));
        Some(start + opening.len() + length? + closing.len())
    }

    #[inline]
    fn start_tag(&mut self, text: &str, tag: &StartTag) {
        for attribute in &tag.attributes {
            let Some(quote) = attribute.quote else {
                self.patch(attribute.name.start..attribute.end, "");
                continue;
            };
            if !text.as_bytes()[attribute.name.start - 1].is_ascii_whitespace() {
                self.patch(attribute.name.start..attribute.name.start, " ");
            }
            if !attribute.is_whole {
                self.patch(attribute.end..attribute.end, quote);
            }
        }
        let mut is_open = tag.closing == Closing::Open;
        if tag.closing == Closing::Cut {
            // A new tag must not take the end tag of an element around it.
            is_open = self.innermost_called(text, &tag.name).is_none();
            self.patch(tag.end..tag.end, if is_open { ">" } else { "/>" });
        }
        let (name, parent) = (tag.name.clone(), self.open.last().copied());
        self.open.extend(is_open.then_some(self.elements.len()));
        self.elements.push(Element {
            name,
            tag_end: tag.end,
            closing: tag.closing,
            end_name: None,
            end: tag.end,
            parent,
        });
    }

    /// Its depth, from 0.
    #[inline]
    fn innermost_called(&self, text: &str, name: &Range<usize>) -> Option<usize> {
        let is_called = |&index: &usize| text[self.elements[index].name.clone()] == text[name.clone()];
        self.open.iter().rev().take(FARTHEST_MATCH).position(is_called).map(|distance| self.open.len() - 1 - distance)
    }

    /// Returns where it ends.
    #[inline]
    fn end_tag(&mut self, text: &str, name: Range<usize>) -> usize {
        let (start, mark) = (name.start - 2, after_space(text, name.end));
        let is_whole = text[mark..].starts_with('>');
        let end = if is_whole { mark + 1 } else { name.end };
        match (self.innermost_called(text, &name), self.open.last()) {
            (Some(depth), _) => {
                while self.open.len() > depth + 1 {
                    self.close_unclosed(text, start);
                }
                if !is_whole {
                    self.patch(end..end, ">");
                }
            }
            // One of the two names is being changed, unless the right end tag is still to come.
            (None, Some(&innermost)) if is_whole && !self.is_closed_next(text, end, innermost) => {
                self.patch(name.clone(), &text[self.elements[innermost].name.clone()]);
            }
            _ => {
                self.patch(start..end, "");
                return end;
            }
        }
        let index = self.open.pop().expect("it has just matched");
        (self.elements[index].end_name, self.elements[index].end) = (Some(name), end);
        end
    }

    fn is_closed_next(&self, text: &str, at: usize, index: usize) -> bool {
        text[at..]
            .find("</")
            .is_some_and(|distance| text[name_at(text, at + distance + 2)] == text[self.elements[index].name.clone()])
    }

    /// Gives the innermost element an end tag: at `latest`, or before the first child that is not indented within it.
    fn close_unclosed(&mut self, text: &str, latest: usize) {
        let index = self.open.pop().expect("an element is open");
        self.unclosed += 1;
        let (before, later) = self.elements.split_at_mut(index + 1);
        let element = &mut before[index];
        element.end = latest;
        if self.unclosed <= MOST_PLACED {
            let own = indentation(text, element.start()).filter(|&own| own > 0);
            let is_outside =
                |child: &Element| indentation(text, child.start()).zip(own).is_some_and(|(its, own)| its <= own);
            let first_outside = later.iter().find(|child| child.parent == Some(index) && is_outside(child));
            element.end = if element.closing == Closing::Cut {
                element.tag_end
            } else {
                first_outside.map_or(latest, Element::start)
            };
            for child in later.iter_mut().filter(|child| child.parent == Some(index) && child.start() >= element.end) {
                child.parent = element.parent;
            }
        }
        let (end, tag) = (element.end, format!("</{}>", &text[element.name.clone()]));
        self.patch(end..end, tag);
    }
}

/// `None` unless only white space stands before the offset on its line.
fn indentation(text: &str, offset: usize) -> Option<usize> {
    let before = text[..offset].trim_end_matches([' ', '\t']);
    before.ends_with(['\n', '\r']).then_some(offset - before.len())
}

fn doctype_length(text: &str) -> Option<usize> {
    let (mut at, mut in_subset) = (2, false);
    loop {
        at += text[at..].find(['"', '\'', '[', ']', '<', '>'])?;
        let rest = &text[at..];
        at += match rest.as_bytes()[0] {
            b'"' | b'\'' => rest[1..].find(&rest[..1])? + 2,
            b'<' if rest.starts_with("<!--") => rest.find("-->")? + 3,
            b'>' if !in_subset => return Some(at + 1),
            mark => {
                in_subset = mark == b'[' || (in_subset && mark != b']');
                1
            }
        };
    }
}
