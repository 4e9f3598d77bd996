//! The fixes of `--fix`, as code actions.

use std::ops::Range;

use serde_json::{Value, json};

use super::diagnostics::{MOST, to_json};
use super::locations::Locations;
use super::subject::Subject;
use super::workspace::Workspace;
use crate::assist::probe::Grammars;
use crate::diagnostic::Diagnostic;
use crate::pipeline::DiagnoseOptions;

/// Those for the diagnostics on the lines of `range`.
pub(super) fn actions(workspace: &Workspace, subject: &Subject<'_>, range: &Range<usize>) -> Vec<Value> {
    let (document, text) = (subject.document, &subject.document.content);
    let wanted = DiagnoseOptions { max_errors: Some(MOST as u64), propose_fixes: true, ..DiagnoseOptions::default() };
    let (found, verdict) = subject.diagnose(&text.text, &wanted);
    let line_start = text.text[..range.start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text.text[range.end..].find('\n').map_or(text.text.len(), |length| range.end + length);
    let fixable = found
        .iter()
        .chain(&verdict.diagnostics)
        .filter(|own| own.fix().is_some() && subject.is_document(own.span().file()));
    let touching = |range: Range<usize>| -> Vec<&Diagnostic> {
        let touches = |own: Range<usize>| own.start <= range.end && range.start <= own.end;
        fixable.clone().filter(|own| touches(text.offsets_of(own.span()))).collect()
    };
    let near =
        Some(touching(range.clone())).filter(|near| !near.is_empty()).unwrap_or_else(|| touching(line_start..line_end));
    let mut locations = Locations::new(workspace, &subject.input_name());
    let action = |diagnostic: &Diagnostic| {
        let fix = diagnostic.fix()?;
        let edit = |edit: &crate::Edit| json!({ "range": text.range(&(text.offset_of(edit.start)..text.offset_of(edit.end))), "newText": edit.text });
        Some(json!({
            "title": fix.message(),
            "kind": "quickfix",
            "isPreferred": true,
            "diagnostics": [to_json(diagnostic, text.range(&text.offsets_of(diagnostic.span())), &mut locations)],
            "edit": { "changes": { &document.uri: fix.edits().iter().map(edit).collect::<Vec<_>>() } },
        }))
    };
    near.into_iter().filter_map(action).collect()
}
