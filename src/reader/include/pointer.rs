//! The syntax of an `xpointer`: an ID, or parts in the schemes `element()`, `xpointer()` and `xmlns()`.

use std::sync::Arc;

use crate::expr::name::{is_local_name, is_space};

/// One way to find what is to be included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Pointer {
    /// From the element with this ID, or else from the document, down through the children with these numbers.
    Element {
        id: Option<String>,
        steps: Vec<usize>,
    },
    /// An expression of XPath 1.0, with the prefixes that earlier parts have bound.
    XPath {
        expression: String,
        bindings: Vec<(String, Arc<str>)>,
    },
    Unknown,
}

impl Pointer {
    /// In the order to try them. There is at least one.
    pub fn parse(text: &str) -> Vec<Pointer> {
        let mut rest = text.trim_matches(is_space);
        if is_local_name(rest) {
            return vec![Pointer::Element { id: Some(rest.into()), steps: Vec::new() }];
        }
        let (mut pointers, mut bindings) = (Vec::new(), Vec::new());
        while let Some((scheme, (data, after))) =
            rest.split_once('(').and_then(|(scheme, after)| Some((scheme, scheme_data(after)?)))
        {
            match (scheme.trim_matches(is_space), data.split_once('=')) {
                ("element", _) => pointers.push(Pointer::element(&data).unwrap_or(Pointer::Unknown)),
                ("xpointer" | "xpath1", _) => {
                    pointers.push(Pointer::XPath { expression: data, bindings: bindings.clone() })
                }
                ("xmlns", Some((prefix, uri))) => bindings.push((prefix.trim().to_owned(), uri.trim().into())),
                _ => pointers.push(Pointer::Unknown),
            }
            rest = after;
        }
        if pointers.is_empty() || !rest.is_empty() {
            pointers.push(Pointer::Unknown);
        }
        pointers
    }

    fn element(data: &str) -> Option<Pointer> {
        let mut parts = data.split('/');
        let id = parts.next().filter(|id| !id.is_empty());
        let steps: Vec<usize> = parts.map(|step| step.parse().ok().filter(|&step| step > 0)).collect::<Option<_>>()?;
        id.map_or(!steps.is_empty(), is_local_name).then(|| Pointer::Element { id: id.map(String::from), steps })
    }
}

/// What stands before the parenthesis that closes `text`, and what follows that. `^` escapes the next character.
fn scheme_data(text: &str) -> Option<(String, &str)> {
    let (mut data, mut depth, mut characters) = (String::new(), 0_usize, text.chars());
    while let Some(mut character) = characters.next() {
        match character {
            '^' => character = characters.next()?,
            '(' => depth += 1,
            ')' if depth == 0 => return Some((data, characters.as_str())),
            ')' => depth -= 1,
            _ => {}
        }
        data.push(character);
    }
    None
}
