//! Messages on standard error, and source lines with a caret.

use std::fmt::Display;
use std::io::{IsTerminal, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use sire::{Code, Error, Warning};
use unicode_width::UnicodeWidthChar;

use super::outcome::{Status, Stop};

/// Characters of a long line that are shown on each side of the caret.
const CONTEXT: usize = 60;

/// Styles that are all plain where colour is unwanted.
#[derive(Clone, Copy, Default)]
pub struct Palette {
    pub strong: Style,
    pub error: Style,
    pub warning: Style,
    margin: Style,
}

impl Palette {
    pub fn of(stream: &impl anstream::stream::RawStream) -> Palette {
        if AutoStream::choice(stream) == ColorChoice::Never {
            return Palette::default();
        }
        Palette {
            strong: Style::new().bold(),
            error: AnsiColor::Red.on_default().bold(),
            warning: AnsiColor::Yellow.on_default().bold(),
            margin: AnsiColor::Blue.on_default(),
        }
    }

    pub fn has_colour(&self) -> bool {
        self.strong != Style::new()
    }

    /// Two lines: `line`, cut to fit, and a caret under the column.
    pub fn quote(&self, line: &str, position: sire::Position) -> String {
        let column = (position.column as usize).saturating_sub(1);
        let skipped = column.saturating_sub(CONTEXT);
        let printable = |character: char| if is_hidden(character) { ' ' } else { character };
        let mut rest = line.chars().skip(skipped).map(printable);
        let before: String =
            (skipped > 0).then_some('…').into_iter().chain(rest.by_ref().take(column - skipped)).collect();
        let mut after: String = rest.by_ref().take(CONTEXT).collect();
        after.extend(rest.next().map(|_| '…'));
        let indent = " ".repeat(before.chars().filter_map(UnicodeWidthChar::width).sum());
        let (number, Palette { margin, error, .. }) = (position.line.to_string(), self);
        let gap = " ".repeat(number.len());
        format!("{margin} {number} |{margin:#} {before}{after}\n{margin} {gap} |{margin:#} {indent}{error}^{error:#}\n")
    }
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn print(text: impl Display) {
    _ = std::io::stderr().write_all(text.to_string().as_bytes());
}

fn palette() -> Palette {
    Palette::of(&std::io::stderr())
}

fn labelled(label: &str, style: Style, message: impl Display) {
    print(format_args!("{style}{label}:{style:#} {}\n", line(&message.to_string())));
}

/// A message as one line that a terminal can show.
pub fn line(message: &str) -> String {
    const LONGEST_LINE: usize = 700;
    shortened(&printable(message), LONGEST_LINE)
}

/// `text` with about `most` characters. The middle goes, since a message has its place first and its cause last.
pub fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.into();
    }
    let head: String = text.chars().take(most / 2).collect();
    let tail: String = text.chars().skip(length - most / 2).collect();
    format!("{head}…({} characters cut)…{tail}", length - most / 2 * 2)
}

/// Whether it would steer a terminal, or turn the text around it.
pub fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` with such characters escaped. File names can hold any.
pub fn printable(text: &str) -> String {
    let escaped = |character: char| {
        if is_hidden(character) { character.escape_default().to_string() } else { character.into() }
    };
    text.chars().map(escaped).collect()
}

/// JSON with such characters escaped too, which changes no value.
pub fn json(value: &impl serde::Serialize) -> serde_json::Result<String> {
    let text = serde_json::to_string(value)?;
    let escaped = |character: char| {
        if is_hidden(character) { format!("\\u{:04x}", u32::from(character)) } else { character.into() }
    };
    Ok(if text.contains(is_hidden) { text.chars().map(escaped).collect() } else { text })
}

/// The first few, and how many there are besides.
pub fn some_of(items: &[impl AsRef<str>]) -> String {
    const NAMED: usize = 8;
    let named: Vec<&str> = items.iter().take(NAMED).map(AsRef::as_ref).collect();
    let rest = if items.len() > NAMED { format!(" and {} others", items.len() - NAMED) } else { String::new() };
    named.join(", ") + &rest
}

/// Shows what reading has had to say since this was last called.
pub fn remarks(log: &sire::Log) {
    log.take_warnings().iter().for_each(coded_warning);
    log.take_notes().iter().for_each(note);
}

pub fn note(message: impl Display) {
    labelled("note", palette().strong, message);
}

pub fn warning(message: impl Display) {
    labelled("warning", palette().warning, message);
}

pub fn error(message: impl Display) {
    labelled("error", palette().error, message);
}

/// Programs read these lines too, so only a terminal gets the code.
fn with_code(label: &str, code: Code) -> String {
    if std::io::stderr().is_terminal() { format!("{label}[{code}]") } else { label.into() }
}

pub fn coded_warning(warning: &Warning) {
    labelled(&with_code("warning", warning.code), palette().warning, warning);
}

pub fn loss(code: Code, message: impl Display) {
    labelled(&with_code("warning", code), palette().warning, message);
}

/// Prints it and its others. `quotes` asks for the lines at fault, where they are at hand.
pub fn coded_errors(first: &Error, quotes: bool) {
    for error in [first].into_iter().chain(first.others()) {
        labelled(&with_code("error", error.code()), palette().error, error);
        if let Some((line, position)) =
            error.source_line().filter(|_| quotes).zip(error.place().and_then(|place| place.position))
        {
            print(palette().quote(line, position));
        }
    }
    if first.others().len() + 1 == 100 {
        note("these are the first 100 mistakes; there may be more");
    }
}

/// Says why a job stopped, and returns the status for it.
pub fn report(stop: Stop) -> Status {
    match stop {
        Stop::Quietly(status) => return status,
        Stop::Message(message) => error(message),
        Stop::Library(cause) => coded_errors(&cause, true),
    }
    Status::Failed
}
