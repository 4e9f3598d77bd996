//! What needs only the tags of a document: its outline, and the names that are edited together.

use serde_json::{Value, json};

use super::document::Document;
use crate::assist::markup::Element;
use crate::assist::tag::StartTag;
use crate::phrase;

const MOST_SYMBOLS: usize = 10_000;
const DEEPEST: usize = 24;
const FIELD: u8 = 8;

/// The attribute that tells an element from its siblings.
fn detail(text: &str, element: &Element) -> Option<String> {
    let tag = StartTag::at(text, element.start());
    let called = |wanted: &str| tag.attributes.iter().find(|own| text[own.name.clone()] == *wanted)?.value.clone();
    ["xml:id", "id", "name", "key", "n", "ref", "type"]
        .into_iter()
        .find_map(called)
        .map(|value| phrase::excerpt(&text[value]))
}

/// A large document keeps its upper levels. `is_nested` if the client takes a tree.
pub(super) fn outline(document: &Document, is_nested: bool) -> Value {
    let (elements, text) = (&document.markup().elements, &document.content);
    let (mut depths, mut counts): (Vec<usize>, _) = (Vec::with_capacity(elements.len()), [0; DEEPEST]);
    for element in elements {
        depths.push(element.parent.map_or(0, |parent| depths[parent] + 1));
        counts.get_mut(depths[depths.len() - 1]).into_iter().for_each(|count| *count += 1);
    }
    let levels =
        (1..=DEEPEST).take_while(|&levels| counts[..levels].iter().sum::<usize>() <= MOST_SYMBOLS).count().max(2);
    let shown: Vec<usize> = (0..elements.len()).filter(|&index| depths[index] < levels).take(MOST_SYMBOLS).collect();
    let mut children: foldhash::HashMap<Option<usize>, Vec<Value>> = Default::default();
    for index in shown.into_iter().rev() {
        let element = &elements[index];
        let (name, range) =
            (&text.text[element.name.clone()], text.range(&(element.start()..element.end.max(element.name.end))));
        let mut symbol = json!({ "name": name, "kind": FIELD });
        if is_nested {
            (symbol["range"], symbol["selectionRange"]) = (range, text.range(&element.name));
            symbol["children"] = children.remove(&Some(index)).unwrap_or_default().into_iter().rev().collect();
            detail(&text.text, element).into_iter().for_each(|detail| symbol["detail"] = detail.into());
        } else {
            symbol["location"] = json!({ "uri": document.uri, "range": range });
        }
        children.entry(element.parent.filter(|_| is_nested)).or_default().push(symbol);
    }
    children.remove(&None).unwrap_or_default().into_iter().rev().collect()
}

pub(super) fn linked_names(document: &Document, offset: usize) -> Option<Value> {
    let (element, text) = (document.markup().element_at(offset)?, &document.content);
    let names = [element.name.clone(), element.end_name.clone()?];
    let is_linked = text.text[names[0].clone()] == text.text[names[1].clone()]
        && names.iter().any(|name| (name.start..=name.end).contains(&offset));
    is_linked.then(|| json!({ "ranges": names.map(|name| text.range(&name)), "wordPattern": "[^\\s<>/=\"']+" }))
}
