//! The pointers that every XInclude processor knows: an ID, and `element()`.

use crate::expr::name::{is_local_name, is_space};

/// From the element with this ID, or else from the document, down through the children with these numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Pointer {
    pub id: Option<String>,
    pub steps: Vec<usize>,
}

impl Pointer {
    pub fn root() -> Pointer {
        Pointer { id: None, steps: vec![1] }
    }

    /// The parts of an `xpointer`, in the order to try them. Those of other schemes are `None`.
    pub fn parse(text: &str) -> Vec<Option<Pointer>> {
        let mut rest = text.trim_matches(is_space);
        if is_local_name(rest) {
            return vec![Some(Pointer { id: Some(rest.into()), steps: Vec::new() })];
        }
        let mut pointers = Vec::new();
        while let Some((scheme, after)) = rest.split_once('(') {
            let Some(end) = closing(after) else { break };
            match scheme.trim_matches(is_space) {
                "element" => pointers.push(Pointer::element(&after[..end])),
                "xpointer" => pointers.push(Pointer::id_function(&after[..end])),
                "xmlns" => {}
                _ => pointers.push(None),
            }
            rest = &after[end + 1..];
        }
        pointers
    }

    fn element(data: &str) -> Option<Pointer> {
        let mut parts = data.split('/');
        let id = parts.next().filter(|id| !id.is_empty());
        let steps: Vec<usize> = parts.map(|step| step.parse().ok().filter(|&step| step > 0)).collect::<Option<_>>()?;
        id.map_or(!steps.is_empty(), is_local_name).then(|| Pointer { id: id.map(String::from), steps })
    }

    /// `xpointer(id('intro'))` is a common way to write `intro`.
    fn id_function(data: &str) -> Option<Pointer> {
        let id = data.strip_prefix("id(")?.strip_suffix(')')?.trim_matches(['\'', '"']);
        is_local_name(id).then(|| Pointer { id: Some(id.into()), steps: Vec::new() })
    }
}

/// Where the parenthesis closes that stands before `text`. `^` escapes the next character.
fn closing(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '^' => _ = characters.next(),
            '(' => depth += 1,
            ')' if depth == 0 => return Some(at),
            ')' => depth -= 1,
            _ => {}
        }
    }
    None
}
