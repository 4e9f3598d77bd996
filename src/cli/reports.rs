//! The formats that `validate` and `check` report in.

use std::io::{self, Write};

use sire::{Diagnostic, Position, Severity, SummaryLine, SvrlHead};

use super::console::{self, Palette};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Output {
    /// For people
    #[default]
    Text,
    /// One line for each document
    Json,
    /// One SARIF 2.1.0 log, for code scanning
    Sarif,
    /// Annotations in GitHub Actions
    Github,
    /// One Schematron report, with each rule that fired
    Svrl,
}

pub fn svrl_head(SvrlHead { attributes, children, .. }: &SvrlHead) -> String {
    format!("<svrl:schematron-output xmlns:svrl=\"http://purl.oclc.org/dsdl/svrl\"{attributes}>\n{children}")
}

pub const SVRL_TAIL: &str = "</svrl:schematron-output>\n";
/// In SVRL, what no Schematron rule has found stands under this pattern.
pub const SVRL_GRAMMAR: &str = "  <svrl:active-pattern name=\"Syntax and grammar\"/>\n";

/// A diagnostic, with the document that it is about.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub diagnostic: &'a Diagnostic,
    pub document: &'a str,
}

/// `least` is the format's word for what is less than a warning.
pub fn level(severity: Severity, least: &'static str) -> &'static str {
    match severity {
        Severity::Warning => "warning",
        Severity::Information => least,
        _ => "error",
    }
}

impl<'a> Problem<'a> {
    pub fn file(self) -> &'a str {
        self.diagnostic.span().file().unwrap_or(self.document)
    }

    pub fn is_error(self) -> bool {
        self.diagnostic.severity() == Severity::Error
    }

    /// The path and the message, on one line.
    pub fn text(self) -> String {
        const LONGEST_PATH: usize = 200;
        let path = console::printable(self.diagnostic.path());
        let separator = if path.is_empty() { "" } else { ": " };
        format!("{}{separator}{}", console::shortened(&path, LONGEST_PATH), console::line(&self.diagnostic.text()))
    }

    /// Programs read these lines too, so only a terminal gets the code.
    pub fn write_text(self, out: &mut impl Write, palette: Palette, with_code: bool) -> io::Result<()> {
        let (Palette { strong, error, warning, .. }, file) = (palette, console::printable(self.file()));
        let (style, level) = (if self.is_error() { error } else { warning }, level(self.diagnostic.severity(), "note"));
        let code = if with_code { format!("[{}]", self.diagnostic.code()) } else { String::new() };
        writeln!(
            out,
            "{strong}{file}:{}:{strong:#} {style}{level}{code}:{style:#} {}",
            self.diagnostic.span().start,
            self.text()
        )
    }

    pub fn write_svrl(self, out: &mut impl Write) -> io::Result<()> {
        let text = format!("{}:{}: {}", console::printable(self.file()), self.diagnostic.span().start, self.text());
        let text = quick_xml::escape::escape(text.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"));
        writeln!(out, "  <svrl:fired-rule context=\"/\"/>\n  <svrl:failed-assert test=\"false()\" location=\"/\">")?;
        writeln!(out, "    <svrl:text>{text}</svrl:text>\n  </svrl:failed-assert>")
    }

    pub fn write_github(self, out: &mut impl Write) -> io::Result<()> {
        let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
        let file = console::printable(&data(self.file())).replace(':', "%3A").replace(',', "%2C");
        let (level, Position { line, column }) =
            (level(self.diagnostic.severity(), "notice"), self.diagnostic.span().start);
        writeln!(out, "::{level} file={file},line={line},col={column}::{}", data(&self.text()))
    }
}

pub fn write_summary(
    out: &mut impl Write,
    line: &SummaryLine,
    Palette { strong, error, warning, .. }: Palette,
) -> io::Result<()> {
    let SummaryLine { code, count, documents, position, .. } = line;
    let (style, level) = (if line.severity == Severity::Error { error } else { warning }, level(line.severity, "note"));
    let (message, file) = (console::line(&line.message), console::printable(&line.file));
    let spread = if *documents == 1 { String::new() } else { format!("in {documents} documents, ") };
    let first = if *count == 1 { "" } else { "first " };
    writeln!(
        out,
        "{strong}{count:>6}{strong:#} {style}{level}[{code}]:{style:#} {message} ({spread}{first}at {file}:{position})"
    )
}
