//! The fast lane: plain tags and text inside the root, scanned a block at a time.
//!
//! It reports no syntax error of its own. At anything unusual, or near the end of the window, it stops before the
//! token and the general lane reads it.

use fearless_simd::Simd;

use super::parser::Parser;
use crate::error::Result;
use crate::xml::events::names::{After, NameId, Names, SpellingId};
use crate::xml::events::padded::Padded;
use crate::xml::events::{Attribute, Context, Leaves, Sink, Trail, Window};
use crate::xml::vectors::{Block, WIDTH, find, first, with_common_vectors, with_widest_vectors};

/// Bytes that may be in a name. The name table checks each new name properly.
const IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] =
            byte >= 0x80 || (byte as u8).is_ascii_alphanumeric() || matches!(byte as u8, b'-' | b'.' | b':' | b'_');
        byte += 1;
    }
    table
};

#[inline(always)]
fn end_of_text(simd: impl Simd, bytes: &[u8], at: usize) -> Option<usize> {
    find(
        simd,
        bytes,
        at,
        #[inline(always)]
        |block| block.is(b'<') | block.is(b'&') | block.is(b']'),
    )
}

#[inline(always)]
fn skip_space(bytes: &[u8], mut at: usize) -> Option<usize> {
    while *bytes.get(at)? <= b' ' {
        at += 1;
    }
    Some(at)
}

#[inline(always)]
fn skip_blanks(simd: impl Simd, bytes: &[u8], at: usize) -> Option<usize> {
    if bytes.get(at) == Some(&b'<') {
        return Some(at);
    }
    find(
        simd,
        bytes,
        at,
        #[inline(always)]
        |block| !(block.is(b' ') | block.is(b'\n') | block.is(b'\t')),
    )
}

/// Where the end tag at `at` ends, if it is plainly that of `spelling`.
#[inline(always)]
fn end_tag(simd: impl Simd, names: &Names, spelling: SpellingId, bytes: &[u8], at: usize) -> Option<usize> {
    let name = &names.spellings[spelling as usize];
    let written: &[u8; WIDTH + 2] = bytes.get(at..)?.first_chunk()?;
    let close = at + 2 + name.text.len();
    let is_same = match Padded::cut(simd, Block::new(simd, written.last_chunk()?), name.text.len()) {
        Some(written) => written == name.padded,
        None => has_long_name(bytes, at + 2, &name.text),
    };
    (is_same && written.starts_with(b"</") && *bytes.get(close)? == b'>').then_some(close + 1)
}

#[cold]
fn has_long_name(bytes: &[u8], at: usize, name: &str) -> bool {
    bytes[at..].starts_with(name.as_bytes())
}

/// The leaves that begin with one start tag.
struct Run<'a, V> {
    simd: V,
    trail: &'a mut Trail,
    window: &'a Window<'a>,
    /// The first one's name, and where its text begins.
    first: (SpellingId, usize),
    /// The last one that was taken, and where it ends.
    end: Option<(SpellingId, usize)>,
}

impl<V: Simd> Run<'_, V> {
    /// A function of its own, so that its loop has the registers to itself.
    #[inline(never)]
    fn offer(&mut self, sink: &mut impl Sink) {
        let simd = self.simd;
        simd.vectorize(
            #[inline(always)]
            move || sink.leaves(self),
        );
    }

    #[inline(always)]
    fn read(&mut self, mut take: impl FnMut(NameId, &str, &Context<'_>) -> bool) -> Option<()> {
        let (text, bytes, depth) = (self.window.text, self.window.text.as_bytes(), self.trail.open.len() + 1);
        let (simd, (mut spelling, mut at)) = (self.simd, self.first);
        loop {
            let stop = end_of_text(simd, bytes, at)?;
            let end = end_tag(simd, &self.trail.names, spelling, bytes, stop)?;
            let name = self.trail.names.plain_element(spelling, depth)?;
            // Indexing by a range is not inlined here.
            let value = text.split_at_checked(stop)?.0.split_at_checked(at)?.1;
            take(name, value, &Context { trail: self.trail, window: self.window, at }).then_some(())?;
            self.end = Some((spelling, end));
            let start = skip_blanks(simd, bytes, end)?;
            let tag: &[u8; WIDTH + 2] = bytes.get(start..)?.first_chunk()?;
            let name = Block::new(simd, tag[1..].first_chunk().filter(|_| tag[0] == b'<' && tag[1] != b'/')?);
            let (names, after, length) = (&mut self.trail.names, After::end_of(spelling), first(name.is(b'>')));
            (spelling, at) = match names.foresee(simd, name, after) {
                Some((foreseen, its_length)) if its_length == length => (foreseen, start + its_length + 2),
                _ => {
                    // Whatever stands before the `>` is a name only if the table knows it.
                    let found = names.recall(Padded::cut(simd, name, length)?)?;
                    names.note_follower(after, found);
                    (found, start + length + 2)
                }
            };
            (*bytes.get(at)? != b'\n').then_some(())?;
        }
    }
}

impl<V: Simd> Leaves for Run<'_, V> {
    #[inline(always)]
    fn take_while(&mut self, take: impl FnMut(NameId, &str, &Context<'_>) -> bool) {
        self.read(take);
    }
}

struct PlainTag {
    spelling: SpellingId,
    end: usize,
    empty: bool,
}

impl Parser<'_> {
    /// Parses as many tokens from `at` as it can, and returns where it stopped.
    #[inline(never)]
    pub(crate) fn fast_lane<S: Sink>(&mut self, window: &Window<'_>, at: usize, sink: &mut S) -> Result<usize> {
        // Other sinks spend their time elsewhere, so a second copy would only cost room.
        if S::takes_leaves() {
            with_widest_vectors!(simd => self.plain_tokens(simd, window, at, sink))
        } else {
            with_common_vectors!(simd => self.plain_tokens(simd, window, at, sink))
        }
    }

    #[inline(always)]
    fn plain_tokens<S: Sink>(
        &mut self,
        simd: impl Simd,
        window: &Window<'_>,
        mut at: usize,
        sink: &mut S,
    ) -> Result<usize> {
        let bytes = window.text.as_bytes();
        let mut after = After::start_of(0);
        while let Some(first) = skip_blanks(simd, bytes, at) {
            if bytes[first] != b'<' {
                let Some(stop) = end_of_text(simd, bytes, first) else {
                    break;
                };
                if stop > at {
                    self.emit_text(window, at, &window.text[at..stop], sink)?;
                }
                at = stop;
            } else if first > at {
                self.emit_blank(window, at, &window.text[at..first], sink)?;
                at = first;
            }
            match bytes[at..] {
                [b'<', b'/', ..] => {
                    let Some((spelling, end)) = self.plain_end_tag(simd, bytes, at) else { break };
                    self.close_element(window, at, sink)?;
                    (after, at) = (After::end_of(spelling), end);
                    if self.depth() == 0 {
                        break;
                    }
                }
                [b'<', ..] => {
                    let Some(tag) = self.plain_start_tag(simd, window, at, after) else { break };
                    if S::takes_leaves()
                        && let Some((last, end)) = self.offer_leaves(simd, window, &tag, sink)
                    {
                        (after, at) = (After::end_of(last), end);
                        continue;
                    }
                    self.open_element(window, at, tag.spelling, sink)?;
                    after = After::start_of(tag.spelling);
                    if tag.empty {
                        self.close_element(window, at, sink)?;
                        after = After::end_of(tag.spelling);
                    }
                    at = tag.end;
                }
                [b'&', ..] => match self.reference(window, at, sink)? {
                    Some(length) => at += length,
                    None => break,
                },
                _ => break,
            }
        }
        Ok(at)
    }

    /// Returns the last leaf that the sink takes and where it ends, if `tag` begins any.
    #[inline(always)]
    fn offer_leaves(
        &mut self,
        simd: impl Simd,
        window: &Window<'_>,
        tag: &PlainTag,
        sink: &mut impl Sink,
    ) -> Option<(SpellingId, usize)> {
        // A run holds no tag to the limit, so that must be out of reach.
        let is_within_limits =
            self.depth() < self.limits.depth && self.limits.tag_size > self.limits.name_size.saturating_add(3);
        let is_parent = matches!(window.text.as_bytes().get(tag.end..)?, [b'\n', ..] | [b'<', b'0'..=u8::MAX, ..]);
        if tag.empty || !self.attributes.is_empty() || is_parent || !is_within_limits {
            return None;
        }
        let mut run = Run { simd, trail: &mut self.trail, window, first: (tag.spelling, tag.end), end: None };
        run.offer(sink);
        run.end
    }

    #[inline(always)]
    fn plain_end_tag(&self, simd: impl Simd, bytes: &[u8], at: usize) -> Option<(SpellingId, usize)> {
        let spelling = self.trail.open.last()?.spelling;
        let end = end_tag(simd, &self.trail.names, spelling, bytes, at)?;
        (self.depth() > self.floor && end - at <= self.limits.tag_size).then_some((spelling, end))
    }

    #[inline(always)]
    fn element_name(&mut self, simd: impl Simd, text: &str, start: usize, after: After) -> Option<(SpellingId, usize)> {
        let block = Block::at(simd, text.as_bytes(), start)?;
        if let Some((spelling, length)) = self.trail.names.foresee(simd, block, after)
            && !IN_NAME[usize::from(text.as_bytes()[start + length])]
        {
            return Some((spelling, start + length));
        }
        let (spelling, end) = self.plain_name(simd, text, start)?;
        self.trail.names.note_follower(after, spelling);
        Some((spelling, end))
    }

    #[inline(always)]
    fn plain_name(&mut self, simd: impl Simd, text: &str, start: usize) -> Option<(SpellingId, usize)> {
        let block = Block::at(simd, text.as_bytes(), start)?;
        // Whatever stands before the first of these is a name only if the table knows it.
        let length = first(block.is_at_most(b' ') | block.is(b'>') | block.is(b'/') | block.is(b'='));
        match Padded::cut(simd, block, length).and_then(|name| self.trail.names.recall(name)) {
            Some(spelling) => Some((spelling, start + length)),
            None => self.long_or_new_name(text, start),
        }
    }

    #[inline(never)]
    fn long_or_new_name(&mut self, text: &str, start: usize) -> Option<(SpellingId, usize)> {
        let end = start + text.as_bytes().get(start..)?.iter().position(|&byte| !IN_NAME[usize::from(byte)])?;
        if end == start {
            return None;
        }
        Some((self.trail.names.intern(text.get(start..end)?).ok()?, end))
    }

    #[inline(always)]
    fn plain_start_tag(
        &mut self,
        simd: impl Simd,
        window: &Window<'_>,
        start: usize,
        after: After,
    ) -> Option<PlainTag> {
        let bytes = window.text.as_bytes();
        let (spelling, mut at) = self.element_name(simd, window.text, start + 1, after)?;
        self.attributes.clear();
        self.normalised.clear();
        let (end, empty) = loop {
            let next = skip_space(bytes, at)?;
            match bytes[next..] {
                [b'>', ..] => break (next + 1, false),
                [b'/', b'>', ..] => break (next + 2, true),
                _ if next > at => at = self.plain_attribute(simd, window, next)?,
                _ => return None,
            }
        };
        // No value is longer than its tag.
        (end - start <= self.limits.tag_size.min(self.limits.value_size)).then_some(PlainTag { spelling, end, empty })
    }

    #[inline(always)]
    fn plain_attribute(&mut self, simd: impl Simd, window: &Window<'_>, start: usize) -> Option<usize> {
        let bytes = window.text.as_bytes();
        let (spelling, at) = self.plain_name(simd, window.text, start)?;
        let [b'=', quote @ (b'"' | b'\''), ..] = bytes[at..] else { return None };
        let end = find(
            simd,
            bytes,
            at + 2,
            #[inline(always)]
            |block| block.is(quote) | block.is(b'<') | block.is(b'&') | block.is_at_most(0x1F),
        )?;
        let (offset, value) = (window.offset(start), at + 2..end);
        self.attributes.push(Attribute { name: 0, defaulted: false, spelling, offset, value, normalised: false });
        (bytes[end] == quote).then_some(end + 1)
    }
}
