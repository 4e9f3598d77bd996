//! Suggestions as a completion list.

use serde_json::{Value, json};

use super::positions::IndexedText;
use crate::assist::{Suggestion, SuggestionKind, Suggestions};

/// A document can have a million IDs. The editor asks again as the user types.
const MOST_ITEMS: usize = 5_000;

pub(super) fn list(suggestions: Suggestions, text: &IndexedText, takes_snippets: bool, offset: usize) -> Value {
    let Suggestions { range, mut items, declarations_at, .. } = suggestions;
    let is_incomplete = items.len() > MOST_ITEMS;
    if is_incomplete {
        let typed = text.text.get(range.start..offset).unwrap_or("");
        items.retain(|item| item.label.starts_with(typed));
    }
    // The protocol allows a range on one line only.
    let start = text.text[range.start..offset.max(range.start)]
        .rfind(['\n', '\r'])
        .map_or(range.start, |at| range.start + at + 1);
    let end = text.text[start..range.end].find(['\n', '\r']).map_or(range.end, |length| start + length);
    let (range, declarations_at) = (text.range(&(start..end)), text.range(&(declarations_at..declarations_at)));
    let item = |(index, suggestion): (usize, Suggestion)| {
        let snippet = suggestion.snippet.filter(|_| takes_snippets);
        let kind = match suggestion.kind {
            SuggestionKind::Element | SuggestionKind::EndTag => 10,
            SuggestionKind::Attribute => 5,
            SuggestionKind::Value => 12,
        };
        let mut item = json!({
            "label": suggestion.label,
            "kind": kind,
            "sortText": format!("{index:04}"),
            "insertTextFormat": if snippet.is_some() { 2 } else { 1 },
            "textEdit": { "range": range, "newText": snippet.unwrap_or(suggestion.text) },
        });
        if suggestion.is_required {
            item["detail"] = "required".into();
        }
        suggestion.documentation.into_iter().for_each(|text| item["documentation"] = text.into());
        if let Some(declaration) = suggestion.declaration {
            item["additionalTextEdits"] = json!([{ "range": declarations_at, "newText": declaration }]);
        }
        item
    };
    json!({ "isIncomplete": is_incomplete, "items": items.into_iter().take(MOST_ITEMS).enumerate().map(item).collect::<Vec<_>>() })
}
