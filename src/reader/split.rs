//! Threads within one document.
//!
//! The text is cut where a record seems to begin, and a worker parses each piece as if it stood directly in the
//! element that holds the records. The guess is checked, never trusted: a piece's result counts only if the parse
//! before it really ended there, between tokens and in that element, and the piece itself parsed cleanly. Otherwise
//! it is parsed again in order. So a cut inside a comment costs time but changes nothing, and every syntax error
//! comes from the parse in order.

use super::salvage::{TextSource, text_source};

use crate::xml::events::names::{Declarations, Names};
use crate::xml::events::{Context, Split, Window};
use crate::xml::input::Input;
use crate::xml::parse::Parser;

use crate::error::Result;
use crate::expr::name::is_name_char;
use crate::source::Position;
use crate::workers::Workers;

pub(super) const PIECE_SIZE: usize = 256 << 10;
/// Bounds the memory in flight. More could not be fed by one decoder.
const MOST_THREADS: usize = 16;

/// Cuts the decoded text into pieces.
struct Cutter<'a> {
    source: TextSource<'a>,
    rest: String,
    /// Where `rest` begins.
    position: Position,
    /// What the decoder last said.
    more: Result<bool>,
    spare: Vec<String>,
}

impl Cutter<'_> {
    /// The next piece, and whether it ends just before an element that was last seen at `depth`.
    fn cut(&mut self, size: usize, names: &Names, depth: usize) -> (String, bool) {
        while self.more == Ok(true) && self.rest.len() < size {
            self.more = self.source.fill(&mut self.rest);
        }
        let begins_record = |&at: &usize| {
            let name = self.rest[at + 1..].split(|c| !is_name_char(c)).next().unwrap_or("");
            at > 0 && names.find(name).is_some_and(|spelling| spelling.last_depth == depth)
        };
        // Only tests cut pieces smaller than the decoder's blocks.
        let reach = self.rest.floor_char_boundary(size.saturating_mul(2).max(4));
        let is_last = self.more != Ok(true) && reach == self.rest.len();
        let cut = (!is_last)
            .then(|| memchr::memrchr_iter(b'<', &self.rest.as_bytes()[..reach]).find(begins_record))
            .flatten();
        let mut next = self.spare.pop().unwrap_or_default();
        next.clear();
        next.push_str(&self.rest[cut.unwrap_or(reach)..]);
        self.rest.truncate(cut.unwrap_or(reach));
        self.position = self.position.after(self.rest.as_bytes());
        (std::mem::replace(&mut self.rest, next), cut.is_some())
    }

    /// What the decoder would have said after the last piece.
    fn state(&self) -> Result<bool> {
        if self.rest.is_empty() { self.more.clone() } else { Ok(true) }
    }
}

pub(super) fn read<S: Split>(
    mut parser: Parser<'_>,
    input: &Input,
    threads: usize,
    size: usize,
    sink: &mut S,
) -> Result<Declarations> {
    let source = text_source(input, &mut parser)?;
    let mut cutter =
        Cutter { source, rest: String::new(), position: Position::START, more: Ok(true), spare: Vec::new() };

    let threads = threads.min(MOST_THREADS);
    std::thread::scope(|scope| {
        let mut workers = Workers::new(scope, threads);
        let (mut unfinished, mut holder_depth) = (String::new(), 1);
        // A piece to be parsed in order after those of the workers, with what the decoder said after it.
        let mut kept = None;
        loop {
            // Read ahead while the parser stands where the next pieces are guessed to begin.
            while workers.pending() < 3 * threads && kept.is_none() {
                let in_step = unfinished.is_empty() && parser.depth() == holder_depth;
                if !in_step && workers.pending() > 0 {
                    break;
                }
                let start = cutter.position;
                let wanted = size.max(unfinished.len().min(parser.limits.tag_size.saturating_sub(unfinished.len())));
                let (text, at_record) = cutter.cut(wanted, &parser.trail.names, holder_depth + 1);
                let Some(mut part) =
                    (in_step && at_record && !parser.must_stand_alone()).then(|| sink.fork()).flatten()
                else {
                    kept = Some((text, cutter.state()));
                    break;
                };
                let mut fork = parser.fork();
                fork.trail.begin_buffer_at(start);
                let end = cutter.position;
                workers.add(move || {
                    let parsed = fork.feed_part(&text, end, &mut part).then_some((fork, part));
                    (text, parsed)
                });
            }
            let (text, parsed, more) = match workers.take() {
                Some((text, parsed)) => (text, parsed, Ok(true)),
                None => kept.take().map(|(text, more)| (text, None, more)).expect("a piece was just added"),
            };
            if let Some((_, part)) = parsed
                .filter(|(fork, part)| unfinished.is_empty() && sink.can_join(part) && parser.skip_to_end_of(fork))
            {
                let window = Window { text: "", buffer: "", reference: None, complete: false, escaped: false };
                let mut context = Context { trail: &mut parser.trail, window: &window, at: 0 };
                sink.join(part, &mut context).map_err(|error| error.at(input.place()))?;
            } else {
                unfinished.push_str(&text);
                parser.low_water = parser.depth();
                if !parser.advance(&mut unfinished, more, sink)? {
                    return Ok(());
                }
                // An element that stayed open through a whole piece is large enough to split.
                holder_depth = parser.low_water.max(1);
            }
            cutter.spare.push(text);
        }
    })?;
    Ok(parser.trail.names.declarations())
}
