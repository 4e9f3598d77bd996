//! Rules as they are written, whether in a file of their own or within a grammar.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSLT_NAMESPACE};
use crate::reader::tree::{Document, Node};
use crate::source::{FileId, Place, Position, Span};

pub(super) const NAMESPACE: &str = "http://purl.oclc.org/dsdl/schematron";
/// Schematron 1.5, which ISO's extends.
const OLD_NAMESPACE: &str = "http://www.ascc.net/xml/schematron";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Element {
    pub name: Name,
    pub attributes: Vec<(Name, String)>,
    pub content: Vec<Content>,
    /// The (prefix, URI) pairs in scope, the innermost first.
    pub bindings: Arc<[(Arc<str>, Arc<str>)]>,
    pub file: Arc<str>,
    pub line_and_column: (u64, u64),
    /// The characters of its `<` and its name.
    pub width: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Content {
    Text(String),
    Element(Element),
}

pub(crate) fn is_schematron(namespace: &str) -> bool {
    matches!(namespace, NAMESPACE | OLD_NAMESPACE)
}

/// Whether an annotation of this name may belong to a grammar's rules.
pub(crate) fn is_embedded(name: &Name) -> bool {
    is_schematron(&name.namespace) || (*name.namespace == *XSLT_NAMESPACE && matches!(&*name.local, "key" | "function"))
}

/// The outermost elements that may belong to the rules within a grammar.
pub(crate) fn embedded_in(document: &Document) -> Vec<Element> {
    let mut found = Vec::new();
    let mut pending: Vec<Node<'_>> = document.names().any(is_embedded).then(|| document.root()).into_iter().collect();
    while let Some(node) = pending.pop() {
        if is_embedded(node.name()) {
            found.push(Element::of(node));
        } else if !matches!(node.local(), "documentation" | "example" | "egXML") {
            let first = pending.len();
            pending.extend(node.children());
            pending[first..].reverse();
        }
    }
    found
}

impl Element {
    pub(super) fn of(node: Node<'_>) -> Element {
        Element::within(node, &node.place().file.into(), &Arc::default())
    }

    fn within(node: Node<'_>, file: &Arc<str>, outer: &Arc<[(Arc<str>, Arc<str>)]>) -> Element {
        let bindings = if node.bindings().count() == outer.len() {
            Arc::clone(outer)
        } else {
            node.bindings().map(|(prefix, uri)| (Arc::clone(prefix), Arc::clone(uri))).collect()
        };
        let mut content = Vec::new();
        for (text, child) in node.content() {
            content.extend((!text.is_empty()).then(|| Content::Text(text.into())));
            content.extend(child.map(|child| Content::Element(Element::within(child, file, &bindings))));
        }
        Element {
            name: node.name().clone(),
            attributes: node.attributes().map(|(name, value)| (name.clone(), value.into())).collect(),
            content,
            bindings,
            file: Arc::clone(file),
            line_and_column: (node.position().line, node.position().column),
            width: node.width(),
        }
    }

    /// One `<schema>` of what a grammar has, if any of that is Schematron. A rule that stands alone gets a pattern.
    pub fn schema_of(parts: Vec<Element>) -> Option<Element> {
        let mut schema = parts.iter().find(|part| is_schematron(&part.name.namespace))?.empty_here("schema");
        schema.attributes.push((Name::plain("queryBinding"), "xslt2".into()));
        for part in parts {
            match part.keyword() {
                Some("schema") => schema.content.extend(part.content),
                Some("rule") => {
                    let pattern = part.empty_here("pattern");
                    schema.content.push(Content::Element(Element { content: vec![Content::Element(part)], ..pattern }));
                }
                _ => schema.content.push(Content::Element(part)),
            }
        }
        Some(schema)
    }

    pub(super) fn empty_here(&self, keyword: &str) -> Element {
        let (bindings, file) = (Arc::clone(&self.bindings), Arc::clone(&self.file));
        Element {
            name: Name::new(NAMESPACE, keyword),
            attributes: Vec::new(),
            content: Vec::new(),
            bindings,
            file,
            ..*self
        }
    }

    pub(super) fn instruction_here(&self, instruction: &str, content: Vec<Content>) -> Element {
        Element { name: Name::new(XSLT_NAMESPACE, instruction), content, ..self.empty_here(instruction) }
    }

    /// Its local name, if it is Schematron's.
    pub(super) fn keyword(&self) -> Option<&str> {
        is_schematron(&self.name.namespace).then_some(&self.name.local)
    }

    /// Its local name, if it is XSLT's.
    pub(super) fn instruction(&self) -> Option<&str> {
        (*self.name.namespace == *XSLT_NAMESPACE).then_some(&self.name.local)
    }

    pub(super) fn is(&self, keyword: &str) -> bool {
        self.keyword() == Some(keyword)
    }

    pub(super) fn is_abstract(&self) -> bool {
        self.get("abstract").is_some_and(|value| matches!(value.trim(), "true" | "1"))
    }

    pub(super) fn get(&self, local: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(name, _)| *name.local == *local && name.namespace.is_empty());
        found.map(|(_, value)| &**value)
    }

    /// One of XSLT's attributes for yes or no.
    pub(super) fn flag(&self, local: &str) -> Result<Option<bool>> {
        match self.get(local).map(str::trim) {
            None => Ok(None),
            Some("yes" | "true" | "1") => Ok(Some(true)),
            Some("no" | "false" | "0") => Ok(Some(false)),
            Some(other) => Err(self.error(format!("`{local}` is yes or no, and not \"{other}\""))),
        }
    }

    pub(super) fn language(&self) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(name, _)| *name.local == *"lang" && *name.namespace == *XML_NAMESPACE)
            .map(|(_, value)| &**value)
    }

    /// One that its own name or an attribute's can be written with.
    pub(super) fn prefix_of(&self, name: &Name, is_attribute: bool) -> &str {
        let fits =
            |(prefix, uri): &&(Arc<str>, Arc<str>)| *uri == name.namespace && !(is_attribute && prefix.is_empty());
        if *name.namespace == *XML_NAMESPACE {
            "xml"
        } else {
            self.bindings.iter().find(fits).map_or("", |(prefix, _)| prefix)
        }
    }

    /// Makes a pattern of Schematron 2025's `<group>`, which differs only in that every rule may fire.
    pub(super) fn make_pattern_of_group(&mut self) {
        self.name.local = "pattern".into();
        self.attributes.push((Name::new(NAMESPACE, "group"), String::new()));
    }

    pub(super) fn was_group(&self) -> bool {
        self.attributes.iter().any(|(name, _)| *name.namespace == *NAMESPACE && *name.local == *"group")
    }

    pub(super) fn id(&self) -> Option<&str> {
        self.get("id").map(str::trim)
    }

    pub(super) fn need(&self, local: &str) -> Result<&str> {
        self.get(local).ok_or_else(|| self.error(format!("<{}> needs the attribute `{local}`", self.name.local)))
    }

    pub(super) fn children(&self) -> impl Iterator<Item = &Element> {
        self.content.iter().filter_map(|content| if let Content::Element(child) = content { Some(child) } else { None })
    }

    /// With itself, in no particular order.
    pub(super) fn descendants(&self) -> impl Iterator<Item = &Element> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|element| pending.extend(element.children())))
    }

    pub(super) fn all<'a>(&'a self, keyword: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children().filter(move |child| child.is(keyword))
    }

    pub(super) fn text(&self) -> String {
        let text = |content: &Content| match content {
            Content::Text(text) => text.clone(),
            Content::Element(child) => child.text(),
        };
        self.content.iter().map(text).collect()
    }

    pub(super) fn size(&self) -> usize {
        let own: usize = self.attributes.iter().map(|(_, value)| value.len()).sum();
        let size = |content: &Content| match content {
            Content::Text(text) => text.len(),
            Content::Element(child) => child.size(),
        };
        size_of::<Element>() + own + self.content.iter().map(size).sum::<usize>()
    }

    pub(super) fn uri(&self, prefix: &str) -> Option<Arc<str>> {
        self.bindings.iter().find(|(own, _)| **own == *prefix).map(|(_, uri)| Arc::clone(uri))
    }

    pub fn place(&self) -> Place {
        let (line, column) = self.line_and_column;
        Place::at(&*self.file, Position { line, column })
    }

    pub(super) fn span(&self) -> Span {
        let (line, column) = self.line_and_column;
        Span::new(Some(FileId::new(&self.file)), Position { line, column }, self.width)
    }

    #[cold]
    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).over(&self.span(), "")
    }

    /// Refuses a child of Schematron's or XSLT's that is not listed. Those of other namespaces mean nothing here.
    pub(super) fn allow(&self, keywords: &[&str], instructions: &[&str]) -> Result<()> {
        for child in self.children() {
            match (child.keyword(), child.instruction()) {
                (Some(keyword), _) if !keywords.contains(&keyword) && !matches!(keyword, "title" | "p") => {
                    return Err(child.error(format!("<{keyword}> is not allowed in <{}>", self.name.local)));
                }
                (_, Some(instruction)) if !instructions.contains(&instruction) => return Err(child.refusal()),
                _ => {}
            }
        }
        Ok(())
    }

    fn refusal(&self) -> Error {
        self.error(format!(
            "<xsl:{}> is not supported here; instructions can stand in a variable or a function",
            self.name.local
        ))
    }
}
