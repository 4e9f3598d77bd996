//! Breaks what is too long for one line.

use crate::expr::name::is_xml_char;
const LINE_WIDTH: usize = 100;

pub(super) fn fits(line: &str) -> bool {
    line.chars().count() <= LINE_WIDTH
}

/// The pieces between the spaces at which a line may break: those outside strings, and not inside a child's type
/// unless after a comma.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let (mut in_string, mut escaped, mut depth, mut previous) = (false, false, 0usize, ' ');
    text.split(move |character: char| {
        match character {
            _ if std::mem::take(&mut escaped) => {}
            '\\' if in_string => escaped = true,
            '"' => in_string = !in_string,
            '<' | '{' if !in_string => depth += 1,
            '>' | '}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        let follows_comma = std::mem::replace(&mut previous, character) == ',';
        character == ' ' && !in_string && (depth == 0 || follows_comma)
    })
}

/// Breaks an expression at its spaces, before an operator rather than after it.
pub(super) fn fill(lead: &str, expression: &str, indent: &str) -> String {
    let mut lines = vec![lead.to_owned()];
    let mut words = words(expression);
    let mut first = true;
    while let Some(word) = words.next() {
        let piece =
            if matches!(word, "|" | "&") { format!("{word} {}", words.next().unwrap_or("")) } else { word.into() };
        let line = lines.last_mut().expect("there is always a line");
        let longer = format!("{line}{}{piece}", if first { "" } else { " " });
        if first || fits(&longer) {
            *line = longer;
        } else {
            lines.push(format!("{indent}{piece}"));
        }
        first = false;
    }
    lines.join("\n")
}

pub(super) fn quote(value: &str) -> String {
    let mut quoted = String::from('"');
    for character in value.chars() {
        match character {
            '\\' | '"' | '\n' | '\r' | '\t' => quoted.extend(character.escape_default()),
            _ if is_xml_char(character) => quoted.push(character),
            _ => quoted.extend(character.escape_unicode()),
        }
    }
    quoted + "\""
}
