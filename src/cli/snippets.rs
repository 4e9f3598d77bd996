//! Source lines for a terminal, with the range at fault underlined.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use indexmap::IndexMap;
use sire::{Diagnostic, Input, Position, Severity, Span};

use super::console;

/// Characters of a long line that are shown before the range, and from its start on.
const CONTEXT: usize = 60;
/// Files whose lines are kept at hand.
const MOST_FILES: usize = 8;
/// A file up to this size is kept whole, since declarations are asked for in any order.
const LARGEST_KEPT: u64 = 8 << 20;

/// The lines of one file, read as far as the last one that was asked for.
struct LineReader {
    rest: Box<dyn Iterator<Item = String>>,
    /// Those from the number `first` on.
    kept: Vec<String>,
    first: u64,
}

impl LineReader {
    fn new(input: &Input) -> LineReader {
        LineReader { rest: Box::new(input.lines()), kept: Vec::new(), first: 1 }
    }

    fn get(&mut self, input: &Input, number: u64) -> Option<&str> {
        if number < self.first {
            *self = LineReader::new(input);
        }
        let keeps_all = input.size().is_some_and(|size| size <= LARGEST_KEPT);
        while self.first + self.kept.len() as u64 <= number {
            let line = self.rest.next()?;
            if !keeps_all {
                self.first += self.kept.drain(..).count() as u64;
            }
            self.kept.push(line);
        }
        self.kept.get((number - self.first) as usize).map(String::as_str)
    }
}

/// `line`, cut to fit, with the range from `start` to `end` or to the end of the line.
fn snippet(
    line: &str,
    start: Position,
    end: Position,
    kind: AnnotationKind,
    label: Option<String>,
) -> Snippet<'static, annotate_snippets::Annotation<'static>> {
    let column = (start.column as usize).saturating_sub(1);
    let skipped = column.saturating_sub(CONTEXT);
    let mut rest =
        line.chars().skip(skipped).map(|character| if console::is_hidden(character) { ' ' } else { character });
    let mut text: String =
        (skipped > 0).then_some('…').into_iter().chain(rest.by_ref().take(column - skipped)).collect();
    let width =
        if end.line == start.line { end.column.saturating_sub(start.column) as usize } else { CONTEXT }.min(CONTEXT);
    let from = text.len();
    text.extend(rest.by_ref().take(width));
    let range = from..text.len();
    text.extend(rest.by_ref().take(CONTEXT - width));
    text.extend(rest.next().map(|_| '…'));
    Snippet::source(text).line_start(start.line as usize).fold(false).annotation(kind.span(range).label(label))
}

fn render(group: Group<'_>, has_colour: bool) -> String {
    let renderer = if has_colour { Renderer::styled() } else { Renderer::plain() };
    renderer.term_width(3 * CONTEXT).render(&[group]) + "\n"
}

#[derive(Default)]
pub struct Snippets {
    files: IndexMap<String, LineReader>,
}

impl Snippets {
    /// The file of this name is about to change.
    pub fn forget(&mut self, name: &str) {
        self.files.shift_remove(name);
    }

    fn line(&mut self, span: &Span, document: &Input) -> Option<&str> {
        let input = span.file().filter(|file| *file != document.name()).map_or_else(|| document.clone(), Input::file);
        let lines = self.files.shift_remove(input.name()).unwrap_or_else(|| LineReader::new(&input));
        if self.files.len() == MOST_FILES {
            self.files.shift_remove_index(0);
        }
        self.files.entry(input.name().into()).or_insert(lines).get(&input, span.start.line)
    }

    /// The lines of the diagnostic and of its related places, as far as they can be read again.
    pub fn of(&mut self, diagnostic: &Diagnostic, document: &Input, has_colour: bool) -> String {
        let (span, level) =
            (diagnostic.span(), if diagnostic.severity() == Severity::Error { Level::ERROR } else { Level::WARNING });
        let cure = diagnostic.fix().map(|fix| console::line(&format!("--fix can {}", fix.message())));
        let own =
            self.line(span, document).map(|line| snippet(line, span.start, span.end, AnnotationKind::Primary, cure));
        let mut group = Group::with_level(level).elements(own);
        for related in diagnostic.related() {
            let span = related.span();
            let label = console::line(&format!(
                "{}, at {}:{}",
                related.message(),
                span.file().unwrap_or(document.name()),
                span.start
            ));
            group = group.elements(
                self.line(span, document)
                    .map(|line| snippet(line, span.start, span.end, AnnotationKind::Context, Some(label))),
            );
        }
        if group.is_empty() { String::new() } else { render(group, has_colour) }
    }
}
