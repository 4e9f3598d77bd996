//! Writes small documents, such as samples and witnesses.

use std::fmt::Write;

use crate::expr::Name;
use crate::schema::Prefixes;
use crate::xml::escape;

const DEEPEST_INDENT: usize = 40;

/// One element of a document that is given as a list in document order, so that depth costs no stack.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub depth: usize,
    pub name: Name,
    pub attributes: Vec<(Name, String)>,
    /// Stands before the children.
    pub text: String,
}

impl Element {
    /// Prints a document. `prefixes` must cover every namespace in it, and `in_values` are those that values use.
    pub fn document(elements: &[Element], prefixes: &Prefixes, in_values: &[Name]) -> String {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        let indent = |depth: usize| "  ".repeat(depth.min(DEEPEST_INDENT));
        // Each open element's tag name, and the default namespace inside it.
        let mut open: Vec<(String, &str)> = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            let namespace = &*element.name.namespace;
            let unprefixed = namespace.is_empty() || namespace == prefixes.default_namespace();
            let tag = if unprefixed { element.name.local.to_string() } else { prefixes.element(&element.name) };
            let outer = open.last().map_or("", |parent| parent.1);
            let default = if unprefixed { namespace } else { outer };
            _ = write!(out, "{}<{tag}", indent(element.depth));
            if default != outer {
                _ = write!(out, " xmlns=\"{}\"", escape(default));
            }
            if index == 0 {
                let names = || elements.iter().flat_map(|element| element.attributes.iter().map(|pair| &pair.0));
                let tags = || {
                    elements
                        .iter()
                        .map(|element| &element.name)
                        .filter(|name| *name.namespace != *prefixes.default_namespace())
                };
                let used = |uri: &str| {
                    !uri.is_empty() && names().chain(tags()).chain(in_values).any(|name| *name.namespace == *uri)
                };
                for (prefix, uri) in
                    prefixes.declarations().filter(|&(prefix, uri)| prefixes.prefix(uri) == Some(prefix) && used(uri))
                {
                    _ = write!(out, " xmlns:{prefix}=\"{}\"", escape(uri));
                }
            }
            for (name, value) in &element.attributes {
                _ = write!(out, " {}=\"{}\"", prefixes.attribute(name), escape(value));
            }
            let next_depth = elements.get(index + 1).map_or(0, |next| next.depth);
            if next_depth > element.depth {
                _ = writeln!(out, ">{}", escape(&element.text));
                open.push((tag, default));
            } else if element.text.is_empty() {
                out.push_str("/>\n");
            } else {
                _ = writeln!(out, ">{}</{tag}>", escape(&element.text));
            }
            while open.len() > next_depth
                && let Some((tag, _)) = open.pop()
            {
                _ = writeln!(out, "{}</{tag}>", indent(open.len()));
            }
        }
        out
    }
}
