//! Text as XML writes it.

use std::fmt::Write;

use crate::expr::name::is_xml_char;

/// `text` as element content or an attribute value that reads back the same.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' | '\t' | '\n' | '\r' => _ = write!(escaped, "&#{};", u32::from(character)),
            // These steer a terminal, or turn the text around.
            '\u{7F}'..='\u{9F}'
            | '\u{61C}'
            | '\u{200E}'
            | '\u{200F}'
            | '\u{202A}'..='\u{202E}'
            | '\u{2066}'..='\u{2069}' => {
                _ = write!(escaped, "&#x{:X};", u32::from(character));
            }
            _ if is_xml_char(character) => escaped.push(character),
            _ => escaped.push(char::REPLACEMENT_CHARACTER),
        }
    }
    escaped
}
