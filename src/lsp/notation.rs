//! Completion, definitions and formatting in `.sire` files. The first two go by words, since the file may not parse.

use std::ops::Range;

use serde_json::{Value, json};

use super::document::Document;
use crate::assist::{Suggestion, SuggestionKind, Suggestions};
use crate::collections::IndexSet;
use crate::datatype::BuiltIn;
use crate::expr::name::is_name_char;
use crate::limits::Limits;
use crate::schema::Schema;

const KEYWORDS: &str = "#text #empty #any #anyType #oneOf #list #union #nothing #skip #lax #strict #new";
const DIRECTIVES: &str = "%namespace %start %dialect %prefixes %attributes %nillable %abstract %default %fixed %block %types \
    %restricts %key %keyref %unique %anonymous %substitutes %assert %when %otherwise %open %suffix %inheritable";
const FUNCTION: u8 = 12;

/// A name with the mark before it, if it has one: `book`, `<Text`, `$inline`, `@id`, `#date` or `%start`.
struct Word {
    range: Range<usize>,
    /// Whether it is the last step of a rule's head.
    is_head: bool,
}

/// Those outside strings and comments. `None` if `cursor` lies in one of those.
fn words(text: &str, cursor: usize) -> Option<Vec<Word>> {
    let (mut words, mut at, mut brackets) = (Vec::new(), 0, 0_usize);
    while let Some(first) = text[at..].chars().next() {
        let (rest, start) = (&text[at..], at);
        let line = || rest.split('\n').next().unwrap_or(rest);
        at += first.len_utf8();
        if first == '"' || rest.starts_with("//") {
            let closing =
                line().match_indices('"').skip(1).find(|(at, _)| first == '"' && !rest[..*at].ends_with('\\'));
            at = start + closing.map_or(line().len(), |(at, _)| at + 1);
            if start < cursor && cursor < at + usize::from(closing.is_none()) {
                return None;
            }
        } else if is_name_char(first) || "<$@#%".contains(first) {
            at = text.len() - text[at..].trim_start_matches(is_name_char).len();
            let after = text[at..].strip_prefix('>').unwrap_or(&text[at..]).trim_start();
            let begins_line =
                text[..start].trim_end_matches(|c| is_name_char(c) || c == '/' || c == ' ').ends_with('\n')
                    || words.is_empty();
            let has_head_mark = after.starts_with(['=', '['])
                || (begins_line && after.starts_with('%') && text[at..].starts_with([' ', '>']));
            words.push(Word { range: start..at, is_head: brackets == 0 && has_head_mark && !"@#%".contains(first) });
        } else {
            brackets = (brackets + usize::from(first == '[')).saturating_sub(usize::from(first == ']'));
        }
    }
    Some(words)
}

fn word_at(words: &[Word], offset: usize) -> Option<&Word> {
    words.iter().rfind(|word| (word.range.start..=word.range.end).contains(&offset))
}

/// The rules for the element, type or group at `offset`. One for just this parent comes alone.
pub(super) fn definition(document: &Document, offset: usize) -> Option<Vec<Value>> {
    let (text, words) = (document.text(), words(document.text(), offset)?);
    let wanted = &text[word_at(&words, offset)?.range.clone()];
    let parent = words
        .iter()
        .rfind(|word| word.is_head && word.range.end < offset)
        .map(|head| format!("{}/", &text[head.range.clone()]));
    let heads: Vec<&Word> = words.iter().filter(|word| word.is_head && text[word.range.clone()] == *wanted).collect();
    let follows = |head: &Word, step: &str| text[..head.range.start].ends_with(step);
    let of_parent = heads.iter().find(|head| parent.as_ref().is_some_and(|parent| follows(head, parent)));
    let chosen = of_parent.or(heads.iter().find(|head| !follows(head, "/"))).map_or(heads.clone(), |&only| vec![only]);
    Some(
        chosen
            .into_iter()
            .map(|head| json!({ "uri": document.uri, "range": document.content.range(&head.range) }))
            .collect(),
    )
}

pub(super) fn suggest(text: &str, offset: usize) -> Option<Suggestions> {
    let words = words(text, offset)?;
    let range = word_at(&words, offset)
        .filter(|word| word.range.start < offset)
        .map_or(offset..offset, |word| word.range.clone());
    let mark = |word: &str| word.chars().next().filter(|first| "<$@#%".contains(*first));
    let wanted = mark(&text[range.clone()]);
    let labels: IndexSet<String> = match wanted {
        Some('#') => KEYWORDS
            .split(' ')
            .map(String::from)
            .chain(BuiltIn::ALL.iter().map(|own| format!("#{}", own.keyword())))
            .collect(),
        Some('%') => DIRECTIVES.split(' ').map(String::from).collect(),
        _ => {
            let others =
                words.iter().filter(|word| word.range != range && (word.is_head || !matches!(wanted, Some('<' | '$'))));
            let names = others.map(|word| &text[word.range.clone()]).filter(|word| mark(word) == wanted);
            names.filter(|word| !word.starts_with(|c: char| c.is_ascii_digit() || c == '-')).map(String::from).collect()
        }
    };
    let is_closed = text[range.end..].starts_with('>');
    let item = |label: String| match label.strip_prefix('<') {
        Some(_) => Suggestion::new(
            SuggestionKind::Value,
            &format!("{label}>"),
            format!("{label}{}", if is_closed { "" } else { ">" }),
        ),
        None => Suggestion::new(
            if wanted.is_some() { SuggestionKind::Value } else { SuggestionKind::Element },
            &label,
            label.clone(),
        ),
    };
    Some(Suggestions { items: labels.into_iter().map(item).collect(), range, is_open: true, declarations_at: offset })
}

pub(super) fn outline(document: &Document) -> Option<Vec<Value>> {
    let symbol = |head: Word| {
        let name = &document.text()[head.range.clone()];
        let location = json!({ "uri": document.uri, "range": document.content.range(&head.range) });
        json!({ "name": format!("{name}{}", if name.starts_with('<') { ">" } else { "" }), "kind": FUNCTION, "location": location })
    };
    Some(words(document.text(), 0)?.into_iter().filter(|word| word.is_head).map(symbol).collect())
}

/// As `sire fmt`. `None` while it has a mistake.
pub(super) fn format(document: &Document, limits: &Limits) -> Option<Vec<Value>> {
    let canonical = Schema::parse(document.text(), &document.uri, limits).ok()?.to_string();
    let edit = json!({ "range": document.content.range(&(0..document.text().len())), "newText": canonical });
    Some(Vec::from_iter((canonical != document.text()).then_some(edit)))
}
