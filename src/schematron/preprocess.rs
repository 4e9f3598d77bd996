//! What XSLT settles before it compiles: `use-when`, text value templates, and the default namespace of names.

use super::source::{Content, Element};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::collapse;
use crate::phrase;

/// A part of a value template.
pub(super) enum Part<'a> {
    Fixed(String),
    Expression(&'a str),
}

/// What an instruction takes from those around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Inherited<'a> {
    expands_text: bool,
    is_in_variable: bool,
    default_namespace: Option<&'a str>,
}

/// Afterwards each instruction says all that bears on it. A second run changes nothing.
pub(super) fn preprocess(element: &mut Element, outer: Inherited<'_>) -> Result<()> {
    let (mut inherited, own_namespace) = (outer, element.get("xpath-default-namespace").map(str::to_owned));
    if element.is("group") && !outer.is_in_variable {
        element.make_pattern_of_group();
    }
    inherited.is_in_variable |= element.is("let") || element.instruction().is_some();
    if element.instruction().is_some() {
        inherited.expands_text = element.flag("expand-text")?.unwrap_or(outer.expands_text);
        inherited.default_namespace = own_namespace.as_deref().or(outer.default_namespace);
        element.attributes.retain(|(name, _)| !matches!(&*name.local, "expand-text" | "xpath-default-namespace"));
        let namespace = inherited.default_namespace.map(|uri| (Name::plain("xpath-default-namespace"), uri.into()));
        element.attributes.extend(namespace);
    }
    for content in std::mem::take(&mut element.content) {
        match content {
            Content::Element(child) if !is_used(&child)? => {}
            Content::Element(mut child) => {
                crate::xpath::with_stack(|| preprocess(&mut child, inherited))?;
                element.content.push(Content::Element(child));
            }
            Content::Text(text) if inherited.expands_text && text.contains(['{', '}']) => {
                let parts = value_template(&text, element)?;
                let instructions: Vec<Content> = parts.into_iter().map(|part| instruction_for(part, element)).collect();
                let mut joined = element.instruction_here("value-of", instructions);
                preprocess(&mut joined, Inherited { expands_text: false, ..inherited })?;
                element.content.push(Content::Element(joined));
            }
            text => element.content.push(text),
        }
    }
    // Its template has become an instruction, which `xsl:text` cannot hold.
    if element.instruction() == Some("text") && element.children().next().is_some() && inherited.expands_text {
        element.name.local = "value-of".into();
    }
    Ok(())
}

fn instruction_for(part: Part<'_>, place: &Element) -> Content {
    Content::Element(match part {
        Part::Fixed(text) => place.instruction_here("text", vec![Content::Text(text)]),
        Part::Expression(select) => Element {
            attributes: vec![(Name::plain("select"), select.into())],
            ..place.instruction_here("value-of", Vec::new())
        },
    })
}

fn is_used(element: &Element) -> Result<bool> {
    let Some(test) = element.get("use-when").filter(|_| element.instruction().is_some()) else { return Ok(true) };
    let namespace = |prefix: &str| element.uri(prefix).filter(|_| !prefix.is_empty());
    crate::xpath::static_test(test, &namespace).map_err(|cause| {
        element.error(format!("the use-when \"{}\" cannot be evaluated: {cause}", phrase::excerpt(&collapse(test))))
    })
}

/// Splits a text such as `No. {@id}`, which stands in `element`.
pub(super) fn value_template<'a>(text: &'a str, element: &Element) -> Result<Vec<Part<'a>>> {
    let wrong = |cause: &str| element.error(format!("in \"{}\", {cause}", phrase::excerpt(&collapse(text))));
    let (mut parts, mut fixed, mut rest) = (Vec::new(), String::new(), text);
    while let Some(at) = rest.find(['{', '}']) {
        let brace = &rest[at..=at];
        fixed += &rest[..at];
        rest = &rest[at + 1..];
        if let Some(after) = rest.strip_prefix(brace) {
            fixed += brace;
            rest = after;
        } else if brace == "}" {
            return Err(wrong("a `}` closes nothing; write it twice"));
        } else {
            let end = end_of_expression(rest).ok_or_else(|| wrong("a `{` is not closed; write it twice"))?;
            parts.push(Part::Fixed(std::mem::take(&mut fixed)));
            parts.extend((!rest[..end].trim().is_empty()).then(|| Part::Expression(&rest[..end])));
            rest = &rest[end + 1..];
        }
    }
    parts.push(Part::Fixed(fixed + rest));
    Ok(parts)
}

/// The first `}` outside of string literals that closes no brace of the expression itself.
fn end_of_expression(text: &str) -> Option<usize> {
    let (mut quote, mut open_braces) = (None, 0);
    text.bytes().position(|byte| {
        match quote {
            None if byte == b'"' || byte == b'\'' => quote = Some(byte),
            Some(open) if open == byte => quote = None,
            None if byte == b'{' => open_braces += 1,
            None if byte == b'}' => open_braces -= 1,
            _ => {}
        }
        open_braces < 0
    })
}
