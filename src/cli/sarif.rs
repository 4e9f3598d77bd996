//! One SARIF 2.1.0 log. Its results wait for the end, since they decide which rules it lists and which fit.

use std::io::{self, Write};

use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use sire::{Edit, Fix, Position, Related};

use super::console;
use super::reports::{Problem, level};

/// GitHub refuses a whole log that has more.
pub const MOST_RESULTS: u64 = 25_000;
const RESERVED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'/');

#[derive(Default)]
pub struct Log {
    /// Each with whether it is an error. There are at most `MOST_RESULTS` of either kind.
    results: Vec<(bool, String)>,
    errors: u64,
    /// The ids of Schematron's assertions, each with its first message.
    rules: IndexMap<String, String>,
}

impl Log {
    pub fn add(&mut self, problem: Problem<'_>) -> io::Result<()> {
        let diagnostic = problem.diagnostic;
        let rule = diagnostic.id().unwrap_or(if diagnostic.path().is_empty() { "unreadable" } else { "invalid" });
        if let Some(id) = diagnostic.id().filter(|id| !["invalid", "unreadable"].contains(id)) {
            self.rules.entry(id.into()).or_insert_with(|| diagnostic.to_string());
        }
        let span = diagnostic.span();
        let mut result = json!({
            "ruleId": rule,
            "level": level(diagnostic.severity(), "note"),
            "message": message(&problem.text()),
            "locations": [{ "physicalLocation": location(problem.file(), span.start, span.end) }],
            "properties": { "code": diagnostic.code().as_str() },
        });
        let related = |(id, related): (usize, &Related)| {
            let span = related.span();
            let place = location(span.file().unwrap_or(problem.document), span.start, span.end);
            json!({ "id": id, "physicalLocation": place, "message": message(related.message()) })
        };
        if !diagnostic.related().is_empty() {
            result["relatedLocations"] = diagnostic.related().iter().enumerate().map(related).collect();
        }
        if let Some(fix) = diagnostic.fix() {
            result["fixes"] = json!([fix_in(problem.file(), fix)]);
        }
        self.errors += u64::from(problem.is_error());
        self.results.push((problem.is_error(), console::json(&result)?));
        Ok(())
    }

    /// Errors have the first claim on the room. `wanted` is how many results there would be without a limit. Returns
    /// the note about those that were left out.
    pub fn write(self, out: &mut impl Write, wanted: u64) -> io::Result<Option<String>> {
        let note = (wanted > MOST_RESULTS).then(|| {
            format!(
                "{} more results are left out of the SARIF log, since GitHub takes at most 25,000",
                wanted - MOST_RESULTS
            )
        });
        let rule = |(id, text): (&str, &str)| json!({ "id": id, "shortDescription": message(text) });
        let own = [
            ("invalid", "The document breaks its schema"),
            ("unreadable", "The document is ill-formed or cannot be read"),
        ];
        let rules: Value =
            own.into_iter().chain(self.rules.iter().map(|(id, text)| (&**id, &**text))).map(rule).collect();
        let tool = console::json(
            &json!({ "driver": { "name": "sire", "version": env!("CARGO_PKG_VERSION"), "rules": rules } }),
        )?;
        write!(
            out,
            r#"{{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","runs":[{{"tool":{tool},"#
        )?;
        if let Some(note) = &note {
            let notifications = json!([{ "level": "warning", "message": message(note) }]);
            write!(
                out,
                r#""invocations":{},"#,
                json!([{ "executionSuccessful": true, "toolExecutionNotifications": notifications }])
            )?;
        }
        write!(out, r#""columnKind":"unicodeCodePoints","results":["#)?;
        let (mut room_for_warnings, mut separator) = (MOST_RESULTS - self.errors, "\n");
        for (is_error, result) in self.results {
            if is_error || room_for_warnings > 0 {
                room_for_warnings -= u64::from(!is_error);
                write!(out, "{}{result}", std::mem::replace(&mut separator, ",\n"))?;
            }
        }
        writeln!(out, "]}}]}}").map(|()| note)
    }
}

/// SARIF reads `[a](b)` as a link and `{0}` as a placeholder.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}") })
}

fn artifact(file: &str) -> Value {
    let scheme = if file.starts_with('/') { "file://" } else { "" };
    json!({ "uri": format!("{scheme}{}", utf8_percent_encode(file, RESERVED_IN_PATHS)) })
}

fn region(start: Position, end: Position) -> Value {
    json!({ "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column })
}

fn location(file: &str, start: Position, end: Position) -> Value {
    json!({ "artifactLocation": artifact(file), "region": region(start, end) })
}

fn fix_in(file: &str, fix: &Fix) -> Value {
    let replacement = |edit: &Edit| json!({ "deletedRegion": region(edit.start, edit.end), "insertedContent": { "text": edit.text } });
    let replacements: Value = fix.edits().iter().map(replacement).collect();
    let change = json!({ "artifactLocation": artifact(file), "replacements": replacements });
    json!({ "description": message(&fix.message()), "artifactChanges": [change] })
}
