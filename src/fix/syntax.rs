//! Fixes for text that is not XML yet: white space before the declaration, and bare ampersands.

use super::text::SourceText;
use crate::code::Code;
use crate::diagnostic::{Fix, Repair};
use crate::expr::name::{is_name_char, is_name_start, is_space};
use crate::source::Position;

const PREDEFINED: [&str; 5] = ["amp", "lt", "gt", "quot", "apos"];

/// Each with the code and the position of the error that it mends. `is_declared` tells the entities of the DTD.
pub(crate) fn syntax_fixes(text: &str, is_declared: &dyn Fn(&str) -> bool) -> Vec<(Code, Position, Fix)> {
    let (source, mut fixes) = (SourceText::new(text), Vec::new());
    let rest = text.trim_start_matches(is_space);
    let blank = text.len() - rest.len();
    if blank > 0 && rest.strip_prefix("<?xml").is_some_and(|after| after.starts_with(is_space)) {
        let fix = Fix { repair: Repair::RemoveLeadingSpace, edits: vec![source.edit(0..blank, "")] };
        fixes.push((Code::MisplacedDeclaration, source.position(blank), fix));
    }
    for at in ampersands(text).filter(|&at| is_bare(&text[at + 1..], is_declared)) {
        let fix = Fix { repair: Repair::EscapeAmpersand, edits: vec![source.edit(at..at + 1, "&amp;")] };
        fixes.push((Code::BareAmpersand, source.position(at), fix));
    }
    fixes
}

/// Those in text and in attribute values.
fn ampersands(text: &str) -> impl Iterator<Item = usize> {
    const OPAQUE: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let (mut at, mut is_in_declaration) = (0, false);
    std::iter::from_fn(move || {
        loop {
            let marks: &[char] = if is_in_declaration { &['<', '>', '[', '"', '\''] } else { &['<', '&'] };
            at += text[at..].find(marks)?;
            let rest = &text[at..];
            let skip_to = |opening: &str, closing: &str| {
                Some(opening.len() + rest[opening.len()..].find(closing)? + closing.len())
            };
            at += match (rest.as_bytes()[0], OPAQUE.iter().find(|(opening, _)| rest.starts_with(opening))) {
                (_, Some((opening, closing))) => skip_to(opening, closing)?,
                (b'"' | b'\'', _) => skip_to(&rest[..1], &rest[..1])?,
                _ => {
                    is_in_declaration = rest.starts_with("<!");
                    1
                }
            };
            if rest.starts_with('&') {
                return Some(at - 1);
            }
        }
    })
}

/// Whether what follows an ampersand makes it no reference, not even one that only lacks its semicolon.
fn is_bare(after: &str, is_declared: &dyn Fn(&str) -> bool) -> bool {
    if let Some(number) = after.strip_prefix('#') {
        return !number.starts_with(|first: char| first.is_ascii_digit() || first == 'x' || first == 'X');
    }
    let rest = after.trim_start_matches(is_name_char);
    let name = &after[..after.len() - rest.len()];
    match rest.chars().next() {
        _ if !name.starts_with(is_name_start) => true,
        Some(';') => false,
        // A parameter of a URL.
        Some('=') => true,
        _ => {
            let word = name.trim_end_matches(['.', ':', '-']);
            !PREDEFINED.contains(&word) && !is_declared(word) && word != "nbsp"
        }
    }
}
