//! The formats that `validate` and `check` report in.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use serde_json::json;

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
}

/// One of the `errors` of the JSON output.
#[derive(Serialize)]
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
}

impl Problem<'_> {
    fn text(&self) -> String {
        const LONGEST_PATH: usize = 200;
        let separator = if self.path.is_empty() { "" } else { ": " };
        format!("{}{separator}{}", console::shortened(self.path, LONGEST_PATH), console::line(self.message))
    }

    pub fn write_text(&self, out: &mut impl Write, Palette { strong, error, .. }: Palette) -> io::Result<()> {
        let (file, Problem { line, column, .. }) = (console::printable(self.file), self);
        writeln!(out, "{strong}{file}:{line}:{column}:{strong:#} {error}error:{error:#} {}", self.text())
    }

    pub fn write_github(&self, out: &mut impl Write) -> io::Result<()> {
        let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
        let file = console::printable(&data(self.file)).replace(':', "%3A").replace(',', "%2C");
        writeln!(out, "::error file={file},line={},col={}::{}", self.line, self.column, data(&self.text()))
    }

    pub fn write_sarif(&self, out: &mut impl Write) -> io::Result<()> {
        let uri = format!(
            "{}{}",
            if self.file.starts_with('/') { "file://" } else { "" },
            utf8_percent_encode(self.file, RESERVED_IN_PATHS)
        );
        let place = json!({ "artifactLocation": { "uri": uri }, "region": { "startLine": self.line, "startColumn": self.column } });
        let rule = if self.path.is_empty() { "unreadable" } else { "invalid" };
        let result = json!({ "ruleId": rule, "level": "error", "message": { "text": sarif_text(&self.text()) }, "locations": [{ "physicalLocation": place }] });
        Ok(serde_json::to_writer(out, &result)?)
    }
}

/// SARIF reads `[a](b)` as a link and `{0}` as a placeholder.
fn sarif_text(text: &str) -> String {
    text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}")
}

/// All before the results, which are streamed.
pub fn sarif_head() -> String {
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

pub const SARIF_TAIL: &str = "]}]}\n";
