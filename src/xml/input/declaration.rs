//! The XML declaration, and the text declaration that may begin an external entity.

use crate::expr::name::is_space;

#[derive(Debug, Default)]
pub(crate) struct Declaration<'a> {
    pub version: Option<&'a str>,
    pub encoding: Option<&'a str>,
    pub standalone: Option<bool>,
    /// In bytes, with the closing `?>`.
    pub length: usize,
}

pub(crate) fn begins_with_declaration(text: &str) -> bool {
    text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(|c| is_space(c) || c == '?'))
}

/// Takes ` name = "value"` off the front of `rest`, if it is there.
fn field<'a>(rest: &mut &'a str, name: &str) -> Option<&'a str> {
    let after_name = rest.strip_prefix(is_space)?.trim_start_matches(is_space).strip_prefix(name)?;
    let quoted = after_name.trim_start_matches(is_space).strip_prefix('=')?.trim_start_matches(is_space);
    let quote = quoted.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    let value;
    (value, *rest) = quoted[1..].split_once(quote)?;
    Some(value)
}

/// Parses the declaration at the start of `text`. Which fields must be there is for the caller to check.
pub(crate) fn parse(text: &str) -> Result<Declaration<'_>, &'static str> {
    const FORM: &str = r#"the XML declaration is malformed; its form is <?xml version="1.0" encoding="UTF-8"?>"#;
    let mut rest = text.strip_prefix("<?xml").ok_or(FORM)?;
    let [version, encoding, standalone] = ["version", "encoding", "standalone"].map(|name| field(&mut rest, name));
    let after = rest.trim_start_matches(is_space).strip_prefix("?>").ok_or(FORM)?;

    let is_minor = |minor: &str| !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit());
    if version.is_some_and(|version| !version.strip_prefix("1.").is_some_and(is_minor)) {
        return Err(r#"the XML version must be "1.0" or "1.1""#);
    }
    let is_label = |label: &str| {
        label.starts_with(|c: char| c.is_ascii_alphabetic())
            && label.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '_' | '-'))
    };
    if encoding.is_some_and(|label| !is_label(label)) {
        return Err(r#"the encoding in the XML declaration must be a name such as "UTF-8""#);
    }
    if standalone.is_some_and(|value| value != "yes" && value != "no") {
        return Err(r#"standalone must be "yes" or "no""#);
    }
    Ok(Declaration {
        version,
        encoding,
        standalone: standalone.map(|value| value == "yes"),
        length: text.len() - after.len(),
    })
}
