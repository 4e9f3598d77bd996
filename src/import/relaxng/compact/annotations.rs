//! Annotations, of which documentation and Schematron are kept.

use std::sync::Arc;

use super::Reader;
use super::text::{Node, Token, literal};
use crate::error::Result;
use crate::expr::Name;
use crate::import::relaxng::xml::NAMESPACE;
use crate::schematron::{Content, Element, is_embedded};

impl Reader<'_, '_> {
    /// Checks annotations, and returns their documentation.
    pub(super) fn notes(&mut self, node: Node<'_>) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        for inner in node.into_inner() {
            match inner.as_rule() {
                Token::documentation => {
                    lines.push(inner.as_str().trim_start_matches('#').replace(['\u{FFFE}', '\u{FFFF}'], " "))
                }
                Token::foreign => self.annotation(inner)?,
                _ => {
                    self.bracket(inner.clone(), true)?;
                    inner.into_inner().try_for_each(|part| self.keep_schematron(part))?;
                }
            }
        }
        Ok(lines.split(|line| line.trim_ascii().is_empty()).map(|paragraph| paragraph.join(" ")).collect())
    }

    /// For an element that stands alone.
    pub(super) fn annotation(&mut self, node: Node<'_>) -> Result<()> {
        self.foreign(node.clone(), true)?;
        self.keep_schematron(node)
    }

    fn name_of(&self, node: &Node<'_>) -> Result<Name> {
        let written = self.word(node)?;
        match written.split_once(':') {
            Some((prefix, local)) => Ok(Name::new(self.uri(prefix, node)?, local)),
            None => Ok(Name::plain(written)),
        }
    }

    fn foreign(&self, node: Node<'_>, is_outermost: bool) -> Result<()> {
        let (name, bracket) = halves(node);
        if *self.name_of(&name)?.namespace == *NAMESPACE && is_outermost {
            return Err(self.spot(&name).error("an annotation cannot be in RELAX NG's own namespace"));
        }
        self.bracket(bracket, false)
    }

    fn bracket(&self, node: Node<'_>, is_outermost: bool) -> Result<()> {
        let mut seen = foldhash::HashSet::default();
        for inner in node.into_inner() {
            let fault = match inner.as_rule() {
                Token::foreign => {
                    self.foreign(inner, is_outermost)?;
                    continue;
                }
                Token::literal if is_outermost => "text in an annotation must be inside an element",
                Token::foreign_attribute => {
                    let name = self.name_of(&halves(inner.clone()).0)?;
                    match &*name.namespace {
                        "" | NAMESPACE if is_outermost => "an annotation's attribute needs a namespace of its own",
                        uri if name == Name::plain("xmlns")
                            || uri.trim_end_matches('/') == "http://www.w3.org/2000/xmlns" =>
                        {
                            "namespace declarations are not attributes"
                        }
                        _ if !seen.insert(name.clone()) => "this attribute stands twice",
                        _ => continue,
                    }
                }
                _ => continue,
            };
            return Err(self.spot(&inner).error(fault));
        }
        Ok(())
    }

    fn keep_schematron(&mut self, node: Node<'_>) -> Result<()> {
        if node.as_rule() != Token::foreign {
            return Ok(());
        }
        let (name, bracket) = halves(node.clone());
        if !is_embedded(&self.name_of(&name)?) {
            return bracket.into_inner().try_for_each(|part| self.keep_schematron(part));
        }
        let bindings =
            self.namespaces.iter().map(|(prefix, uri)| (prefix.as_str().into(), uri.as_str().into())).collect();
        let element = self.element_of(node, &bindings)?;
        self.loader.schematron.push(element);
        Ok(())
    }

    fn element_of(&self, node: Node<'_>, bindings: &Arc<[(Arc<str>, Arc<str>)]>) -> Result<Element> {
        let (name, bracket) = halves(node);
        let at = self.spot(&name);
        let (mut attributes, mut content) = (Vec::new(), Vec::new());
        for inner in bracket.into_inner() {
            match inner.as_rule() {
                Token::foreign => content.push(Content::Element(self.element_of(inner, bindings)?)),
                Token::literal => content.push(Content::Text(literal(inner))),
                Token::foreign_attribute => {
                    let (name, value) = halves(inner);
                    attributes.push((self.name_of(&name)?, literal(value)));
                }
                _ => {}
            }
        }
        let line_and_column = (at.position.line, at.position.column);
        Ok(Element {
            name: self.name_of(&name)?,
            attributes,
            content,
            bindings: Arc::clone(bindings),
            file: at.file.name().into(),
            line_and_column,
            width: at.width,
        })
    }
}

/// The name of an element or an attribute, and what it holds.
fn halves(node: Node<'_>) -> (Node<'_>, Node<'_>) {
    let mut parts = node.into_inner();
    parts.next().zip(parts.next_back()).expect("the grammar gives both")
}
