//! Threads within one document.
//!
//! The text is cut where a record seems to begin, and a worker parses each piece as if it stood directly in the
//! element that holds the records. The guess is checked, never trusted: a piece's result counts only if the parse
//! before it really ended there, between tokens and in that element, and the piece itself parsed cleanly. Otherwise
//! it is parsed again in order. So a cut inside a comment costs time but changes nothing, and every syntax error
//! comes from the parse in order.

use std::collections::VecDeque;
use std::sync::mpsc;

use crate::xml::events::names::{Declarations, Names};
use crate::xml::events::{Context, Sink, Split, Window};
use crate::xml::input::Input;
use crate::xml::input::decode::{Decoder, Flavor};
use crate::xml::parse::Parser;

use crate::error::{Position, Result};
use crate::expr::name::is_name_char;
use crate::parallel;

pub(super) const PIECE_SIZE: usize = 512 << 10;
/// Bounds the memory in flight, whatever the number of threads.
const MOST_PIECES: usize = 32;

/// A piece of text, and the parser and sink that read it or are to read it.
type Job<'a, P> = (String, Option<(Parser<'a>, P)>);

/// The channels to a worker and back.
type Worker<'a, P> = (mpsc::Sender<Job<'a, P>>, mpsc::Receiver<Job<'a, P>>);

enum Piece {
    /// With the worker of this number.
    Away(usize),
    /// To be parsed in order, with what the decoder said after it.
    Here(String, Result<bool>),
}

/// Cuts the decoded text into pieces.
struct Cutter {
    decoder: Decoder,
    rest: String,
    /// Where `rest` begins.
    position: Position,
    /// What the decoder last said.
    more: Result<bool>,
    spare: Vec<String>,
}

impl Cutter {
    /// The next piece, and whether it ends just before an element that was last seen at `depth`.
    fn cut(&mut self, size: usize, names: &Names, depth: usize) -> (String, bool) {
        while self.more == Ok(true) && self.rest.len() < size {
            self.more = self.decoder.fill(&mut self.rest);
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

fn parse_on_speculation<P: Sink>((text, fork): Job<'_, P>) -> Job<'_, P> {
    let parsed = fork.and_then(|(mut parser, mut part)| {
        (parser.feed(&text, false, &mut part) == Ok(text.len())).then_some((parser, part))
    });
    (text, parsed)
}

pub(super) fn read<S: Split>(
    mut parser: Parser<'_>,
    input: &Input,
    threads: usize,
    size: usize,
    sink: &mut S,
) -> Result<Declarations> {
    let decoder = input.decoder(Flavor::Document, Some(parser.library.locator.options))?;
    let mut cutter =
        Cutter { decoder, rest: String::new(), position: Position::START, more: Ok(true), spare: Vec::new() };

    let threads = threads.min(MOST_PIECES / 2);
    std::thread::scope(|scope| {
        let mut workers: Vec<Worker<'_, S::Part>> = Vec::new();
        let mut pieces: VecDeque<Piece> = VecDeque::new();
        let (mut unfinished, mut holder_depth, mut sent) = (String::new(), 1, 0);
        loop {
            // Read ahead while the parser stands where the next pieces are guessed to begin.
            while pieces.len() < 2 * threads && !matches!(pieces.back(), Some(Piece::Here(..))) {
                let in_step = unfinished.is_empty() && parser.depth() == holder_depth;
                if !in_step && !pieces.is_empty() {
                    break;
                }
                let start = cutter.position;
                let wanted = size.max(unfinished.len().min(parser.limits.tag_size.saturating_sub(unfinished.len())));
                let (text, at_record) = cutter.cut(wanted, &parser.trail.names, holder_depth + 1);
                let part = (in_step && at_record).then(|| sink.fork()).flatten();
                if part.is_some() && workers.len() < threads {
                    let ((job_in, job_out), (result_in, result_out)) = (mpsc::channel(), mpsc::channel());
                    let work =
                        move || job_out.into_iter().try_for_each(|job| result_in.send(parse_on_speculation(job)).ok());
                    workers.extend(parallel::spawn(scope, work).then_some((job_in, result_out)));
                }
                let Some(part) = part.filter(|_| !workers.is_empty()) else {
                    pieces.push_back(Piece::Here(text, cutter.state()));
                    break;
                };
                let mut fork = parser.fork();
                fork.trail.begin_buffer_at(start);
                workers[sent % workers.len()]
                    .0
                    .send((text, Some((fork, part))))
                    .expect("workers outlive their channels");
                pieces.push_back(Piece::Away(sent % workers.len()));
                sent += 1;
            }
            let ((text, parsed), more) = match pieces.pop_front().expect("a piece was just added") {
                Piece::Away(worker) => (workers[worker].1.recv().expect("workers answer every job"), Ok(true)),
                Piece::Here(text, more) => ((text, None), more),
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
