//! Names, and XML's rules for the characters in names and text.

use std::sync::Arc;

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
pub(crate) const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A namespace URI (empty for none) and a local name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name {
    pub namespace: Arc<str>,
    pub local: Arc<str>,
}

impl Name {
    pub fn new(namespace: &str, local: &str) -> Name {
        Name { namespace: if namespace.is_empty() { Arc::default() } else { namespace.into() }, local: local.into() }
    }

    pub fn plain(local: &str) -> Name {
        Name::new("", local)
    }
}

/// What a leaf of an expression stands for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Symbol {
    Name(Name),
    /// `#any`: a name that the expression does not mention.
    Any,
}

impl Symbol {
    pub fn name(&self) -> Option<&Name> {
        match self {
            Symbol::Name(name) => Some(name),
            Symbol::Any => None,
        }
    }
}

pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c, ':' | 'A'..='Z' | '_' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c) || matches!(c, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_char)
}

/// A name without a colon.
pub(crate) fn is_local_name(text: &str) -> bool {
    is_name(text) && !text.contains(':')
}

/// What to say about a name that [`split_qualified`] refuses.
pub(crate) const COLON_RULE: &str = "one colon may stand, between a prefix and a name";

/// Splits `prefix:local`; the prefix is empty where there is none. `None` if it is no qualified name.
pub(crate) fn split_qualified(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_name(prefix) && is_local_name(local)).then_some((prefix, local)),
        None => is_name(text).then_some(("", text)),
    }
}

pub(crate) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Whether text is all white space.
#[inline]
pub(crate) fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'))
}

/// `text` without white space at its ends, and with one space for each run inside.
pub(crate) fn collapse(text: &str) -> std::borrow::Cow<'_, str> {
    let text = text.trim_matches(is_space);
    if text.contains(['\t', '\n', '\r']) || text.contains("  ") {
        text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").into()
    } else {
        text.into()
    }
}
