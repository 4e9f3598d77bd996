//! Rules as the annotations of a grammar, in XML and in RELAX NG's compact syntax.

use super::source::{Content, Element, NAMESPACE, is_schematron};
use crate::collections::IndexMap;
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSLT_NAMESPACE, is_blank};
use crate::xml::escape;

/// The children of a `<schema>`, ready to stand in a grammar.
#[derive(serde::Serialize)]
pub(crate) struct Annotations {
    /// Each declares its own prefixes.
    pub xml: Vec<String>,
    pub compact: Vec<String>,
    /// The prefixes that `compact` needs, with their namespaces.
    pub namespaces: Vec<(String, String)>,
}

struct Printer<'a> {
    /// By namespace.
    prefixes: IndexMap<String, String>,
    is_taken: &'a dyn Fn(&str) -> bool,
}

impl Annotations {
    /// `is_taken` says whether the grammar has a prefix already.
    pub fn of(schema: &Element, is_taken: &dyn Fn(&str) -> bool) -> Annotations {
        let declarations = implied_declarations(schema);
        let parts: Vec<&Element> = declarations.iter().chain(schema.children()).collect();
        let mut printer = Printer { prefixes: IndexMap::default(), is_taken };
        let compact = parts.iter().map(|part| printer.compact(part, 0)).collect();
        let namespaces = printer.prefixes.iter().map(|(uri, prefix)| (prefix.clone(), uri.clone())).collect();
        let xml = parts.iter().map(|part| {
            printer.prefixes.clear();
            let (name, rest) = (printer.name(&part.name), printer.xml_after_name(part));
            let declare = |(uri, prefix): (&String, &String)| format!(" xmlns:{prefix}=\"{}\"", escape(uri));
            let needs_no_default = part.descendants().any(|element| element.name.namespace.is_empty());
            let default = if needs_no_default { " xmlns=\"\"" } else { "" };
            format!("<{name}{}{default}{rest}", printer.prefixes.iter().map(declare).collect::<String>())
        });
        Annotations { xml: xml.collect(), compact, namespaces }
    }
}

/// An `<ns>` for each prefix that the expressions take from the grammar's own declarations, which an export changes.
fn implied_declarations(schema: &Element) -> Vec<Element> {
    let mut needed = IndexMap::default();
    for element in schema.descendants() {
        for (prefix, uri) in element.bindings.iter().filter(|(prefix, _)| !matches!(&**prefix, "" | "xml")) {
            let qualifier = format!("{prefix}:");
            let is_declared = || schema.all("ns").any(|own| own.get("prefix").map(str::trim) == Some(prefix));
            if element.attributes.iter().any(|(_, value)| value.contains(&qualifier)) && !is_declared() {
                needed.entry(prefix).or_insert(uri);
            }
        }
    }
    let declaration = |(prefix, uri): (&std::sync::Arc<str>, &std::sync::Arc<str>)| Element {
        attributes: vec![(Name::plain("prefix"), prefix.to_string()), (Name::plain("uri"), uri.to_string())],
        ..schema.empty_here("ns")
    };
    needed.into_iter().map(declaration).collect()
}

fn literal(text: &str) -> String {
    let escaped = text.replace("\\x", "\\x{5C}x").replace('\n', "\\x{A}").replace('\r', "\\x{D}");
    if !escaped.contains('"') {
        format!("\"{escaped}\"")
    } else if !escaped.contains('\'') {
        format!("'{escaped}'")
    } else {
        format!("\"{}\"", escaped.replace('"', "\" ~ '\"' ~ \""))
    }
}

impl Printer<'_> {
    fn name(&mut self, name: &Name) -> String {
        let wish = match &*name.namespace {
            "" => return name.local.to_string(),
            XML_NAMESPACE => return format!("xml:{}", name.local),
            XSLT_NAMESPACE => "xsl",
            NAMESPACE => "sch",
            uri if is_schematron(uri) => "s",
            _ => "foreign",
        };
        if !self.prefixes.contains_key(&*name.namespace) {
            let candidates = [wish.to_owned()].into_iter().chain((2..).map(|number| format!("{wish}{number}")));
            let mut free =
                candidates.filter(|own| !(self.is_taken)(own) && self.prefixes.values().all(|used| used != own));
            let prefix = free.next().unwrap_or_default();
            self.prefixes.insert(name.namespace.to_string(), prefix);
        }
        format!("{}:{}", self.prefixes[&*name.namespace], name.local)
    }

    fn xml_after_name(&mut self, element: &Element) -> String {
        let attribute = |(name, value): &(Name, String)| {
            format!(" {}=\"{}\"", self.name(name), escape(value).replace("&#39;", "'"))
        };
        let mut text: String = element.attributes.iter().map(attribute).collect();
        if element.content.is_empty() {
            return text + "/>";
        }
        text.push('>');
        for content in &element.content {
            text += &match content {
                Content::Text(own) => escape(own).replace("&#10;", "\n").replace("&#39;", "'"),
                Content::Element(child) => {
                    format!("<{}{}", self.name(&child.name), crate::xpath::with_stack(|| self.xml_after_name(child)))
                }
            };
        }
        format!("{text}</{}>", self.name(&element.name))
    }

    fn compact(&mut self, element: &Element, depth: usize) -> String {
        let name = self.name(&element.name);
        let attribute = |(name, value): &(Name, String)| format!("{} = {}", self.name(name), literal(value));
        let mut items: Vec<String> = element.attributes.iter().map(attribute).collect();
        let holds_rules =
            matches!(element.keyword(), Some("pattern" | "rule" | "phase" | "diagnostics" | "properties"));
        for content in &element.content {
            match content {
                Content::Text(text) if holds_rules && is_blank(text) => {}
                Content::Text(text) => items.push(literal(text)),
                Content::Element(child) => items.push(crate::xpath::with_stack(|| self.compact(child, depth + 1))),
            }
        }
        if !holds_rules {
            return format!("{name} [ {} ]", items.join(" "));
        }
        let indent = "  ".repeat(depth);
        format!("{name} [\n{}{indent}]", items.iter().map(|item| format!("{indent}  {item}\n")).collect::<String>())
    }
}
