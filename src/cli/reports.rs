//! The formats that `validate` and `check` report in.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use serde_json::json;
use sire::{Input, Severity, Violation};

use super::console::{self, Palette};

const RESERVED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'/');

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

impl Output {
    /// What stands before the problems, which are streamed.
    pub fn head(self) -> String {
        match self {
            Output::Sarif => sarif_head(),
            Output::Svrl => "<svrl:schematron-output xmlns:svrl=\"http://purl.oclc.org/dsdl/svrl\">\n".into(),
            _ => String::new(),
        }
    }

    pub fn tail(self) -> &'static str {
        match self {
            Output::Sarif => "]}]}\n",
            Output::Svrl => "</svrl:schematron-output>\n",
            _ => "",
        }
    }
}

/// In SVRL, what no Schematron rule has found stands under this pattern.
pub const SVRL_GRAMMAR: &str = "  <svrl:active-pattern name=\"Syntax and grammar\"/>\n";

/// One of the `errors` or `warnings` of the JSON output.
#[derive(Default, Serialize)]
pub struct Problem<'a> {
    #[serde(skip)]
    pub file: &'a str,
    /// The same, where it is not the document's own.
    #[serde(rename = "file", skip_serializing_if = "Option::is_none")]
    pub other_file: Option<&'a str>,
    pub line: u64,
    pub column: u64,
    pub path: &'a str,
    pub message: &'a str,
    pub expected: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_more: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<&'a str>,
    /// Only Schematron's have these two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub severity: Option<&'static str>,
    #[serde(skip)]
    pub violation: Option<&'a Violation>,
}

impl<'a> Problem<'a> {
    pub fn of(violation: &'a Violation, input: &'a Input) -> Problem<'a> {
        Problem {
            file: violation.file.as_deref().unwrap_or(input.name()),
            other_file: violation.file.as_deref(),
            line: violation.position.line,
            column: violation.position.column,
            path: &violation.path,
            message: &violation.message,
            expected: &violation.expected,
            expected_more: Some(violation.expected_more).filter(|&more| more > 0),
            id: violation.id.as_deref(),
            test: violation.test.as_deref(),
            severity: violation.test.as_ref().map(|_| violation.severity.keyword()),
            violation: Some(violation),
        }
    }

    pub fn is_error(&self) -> bool {
        self.violation.is_none_or(|violation| violation.severity == Severity::Error)
    }

    /// `least` is the format's word for what is less than a warning.
    fn level(&self, least: &'static str) -> &'static str {
        match self.violation.map(|violation| violation.severity) {
            Some(Severity::Warning) => "warning",
            Some(Severity::Information) => least,
            _ => "error",
        }
    }
    fn text(&self) -> String {
        const LONGEST_PATH: usize = 200;
        let separator = if self.path.is_empty() { "" } else { ": " };
        let message = self.violation.map_or_else(|| self.message.to_owned(), Violation::text);
        format!("{}{separator}{}", console::shortened(self.path, LONGEST_PATH), console::line(&message))
    }

    pub fn write_text(&self, out: &mut impl Write, Palette { strong, error, warning, .. }: Palette) -> io::Result<()> {
        let (file, Problem { line, column, .. }) = (console::printable(self.file), self);
        let (style, level) = (if self.is_error() { error } else { warning }, self.level("note"));
        writeln!(out, "{strong}{file}:{line}:{column}:{strong:#} {style}{level}:{style:#} {}", self.text())
    }

    pub fn write_svrl(&self, out: &mut impl Write) -> io::Result<()> {
        let text = format!("{}:{}:{}: {}", console::printable(self.file), self.line, self.column, self.text());
        let text = quick_xml::escape::escape(text.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"));
        writeln!(out, "  <svrl:fired-rule context=\"/\"/>\n  <svrl:failed-assert test=\"false()\" location=\"/\">")?;
        writeln!(out, "    <svrl:text>{text}</svrl:text>\n  </svrl:failed-assert>")
    }

    pub fn write_github(&self, out: &mut impl Write) -> io::Result<()> {
        let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
        let file = console::printable(&data(self.file)).replace(':', "%3A").replace(',', "%2C");
        writeln!(
            out,
            "::{} file={file},line={},col={}::{}",
            self.level("notice"),
            self.line,
            self.column,
            data(&self.text())
        )
    }

    pub fn write_sarif(&self, out: &mut impl Write) -> io::Result<()> {
        let uri = format!(
            "{}{}",
            if self.file.starts_with('/') { "file://" } else { "" },
            utf8_percent_encode(self.file, RESERVED_IN_PATHS)
        );
        let place = json!({ "artifactLocation": { "uri": uri }, "region": { "startLine": self.line, "startColumn": self.column } });
        let rule = self.id.unwrap_or(if self.path.is_empty() { "unreadable" } else { "invalid" });
        let result = json!({ "ruleId": rule, "level": self.level("note"), "message": { "text": sarif_text(&self.text()) }, "locations": [{ "physicalLocation": place }] });
        Ok(serde_json::to_writer(out, &result)?)
    }
}

/// SARIF reads `[a](b)` as a link and `{0}` as a placeholder.
fn sarif_text(text: &str) -> String {
    text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}")
}

fn sarif_head() -> String {
    let rule = |id: &str, text: &str| json!({ "id": id, "shortDescription": { "text": text } });
    let rules = [
        rule("invalid", "The document breaks its schema"),
        rule("unreadable", "The document is ill-formed or cannot be read"),
    ];
    let tool = json!({ "driver": { "name": "sire", "version": env!("CARGO_PKG_VERSION"), "rules": rules } });
    format!(
        r#"{{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","runs":[{{"tool":{tool},"columnKind":"unicodeCodePoints","results":["#
    )
}
