//! The XML syntax.

use std::path::Path;
use std::sync::Arc;

use super::loader::{Loader, base_of};
use super::syntax::{self, ANNOTATIONS, Definition, Element, Kind, Pattern, Spot};
use crate::error::Result;
use crate::expr::name::{XML_NAMESPACE, is_blank, is_local_name, is_space, split_qualified};
use crate::expr::{Occurs, Operator};
use crate::phrase;
use crate::reader::tree::{Document, Node};
use crate::schema::Atom;
use crate::xml::Input;

pub(in crate::import) const NAMESPACE: &str = "http://relaxng.org/ns/structure/1.0";

/// What an element inherits from those around it.
#[derive(Clone)]
struct Inherited<'a> {
    namespace: &'a str,
    library: &'a str,
    base: Option<Arc<Path>>,
}

struct Reader<'a, 'b> {
    loader: &'a mut Loader<'b>,
    /// Those of the element names that were written without a prefix.
    default_namespaces: foldhash::HashSet<String>,
}

pub(super) fn parse(input: &Input, namespace: &str, loader: &mut Loader<'_>) -> Result<Pattern> {
    let document = Document::read(input, loader.options)?;
    if *document.root().name().namespace != *NAMESPACE {
        return Err(document.root().error(format!("the root of a RELAX NG schema is in the namespace {NAMESPACE}")));
    }
    for (prefix, uri) in document.declarations().filter(|(prefix, _)| !prefix.is_empty()) {
        loader.declarations.insert((prefix.into(), uri.into()));
    }
    loader.schematron.extend(crate::schematron::embedded_in(&document));
    Reader { loader, default_namespaces: Default::default() }
        .pattern(document.root(), &Inherited { namespace, library: "", base: base_of(input) })
}

fn is_own(node: &Node<'_>) -> bool {
    *node.name().namespace == *NAMESPACE
}

fn is_documentation(node: &Node<'_>) -> bool {
    !is_own(node) && matches!(node.local(), "documentation" | "refpurpose" | "description")
}

/// Documentation stands within what it is about. A value holds only text, so its own follows it.
fn documentation(node: Node<'_>) -> Vec<String> {
    if node.local() == "value" {
        return node
            .following()
            .take_while(|next| !is_own(next))
            .filter(is_documentation)
            .map(Node::whole_text)
            .collect();
    }
    let (mut texts, mut follows_value) = (Vec::new(), false);
    for child in node.children() {
        if is_own(&child) {
            follows_value = child.local() == "value";
        } else if is_documentation(&child) && !follows_value {
            texts.push(child.whole_text());
        }
    }
    texts
}

fn word<'a>(node: Node<'a>, attribute: &str) -> Result<&'a str> {
    let missing = || node.error(format!("the attribute @{attribute} is missing from <{}>", node.local()));
    node.get(attribute).map(|value| value.trim_matches(is_space)).ok_or_else(missing)
}

fn local_name<'a>(node: Node<'a>, attribute: &str) -> Result<&'a str> {
    let name = word(node, attribute)?;
    Some(name)
        .filter(|name| is_local_name(name))
        .ok_or_else(|| node.error(format!("\"{}\" is no name without a colon", phrase::excerpt(name))))
}

impl Reader<'_, '_> {
    fn spot(&self, node: Node<'_>) -> Spot {
        Spot { file: node.document().file.clone(), position: node.position(), width: node.width() }
    }

    /// Checks what every element must keep to, and returns what it passes on and its children without annotations.
    fn open<'a>(&mut self, node: Node<'a>, outer: &Inherited<'a>) -> Result<(Inherited<'a>, Vec<Node<'a>>)> {
        let (mut inner, kind) = (outer.clone(), node.local());
        for (name, value) in node.attributes() {
            match (&*name.namespace, &*name.local, kind) {
                ("", "ns", _) => inner.namespace = value,
                ("", "datatypeLibrary", _) => {
                    inner.library = syntax::check_library(value, &self.spot(node)).map(|()| value)?
                }
                (XML_NAMESPACE, "base", _) => {
                    inner.base =
                        inner.base.map(|base| base.join(&value[..value.rfind('/').map_or(0, |slash| slash + 1)]).into())
                }
                ("", "name", "element" | "attribute" | "ref" | "parentRef" | "define" | "param") => {}
                ("", "type", "data" | "value")
                | ("", "href", "externalRef" | "include")
                | ("", "combine", "define" | "start") => {}
                ("" | NAMESPACE, local, _) => return Err(node.error(format!("@{local} is not allowed on <{kind}>"))),
                _ => {}
            }
        }
        let holds_text = matches!(kind, "value" | "param" | "name");
        if let Some(child) = node.children().next().filter(|_| holds_text) {
            return Err(child.error(format!("<{kind}> holds only text")));
        }
        if !holds_text && !is_blank(node.text()) {
            return Err(node.error(format!("text is not allowed in <{kind}>")));
        }
        Ok((inner, node.children().filter(is_own).collect()))
    }

    fn patterns<'a>(
        &mut self,
        operator: Operator,
        holder: Node<'a>,
        nodes: &[Node<'a>],
        inherited: &Inherited<'a>,
    ) -> Result<Pattern> {
        if nodes.is_empty() {
            return Err(holder.error(format!("<{}> needs a pattern", holder.local())));
        }
        let items = nodes.iter().map(|&node| self.pattern(node, inherited)).collect::<Result<_>>()?;
        Ok(Pattern::group(operator, items, &self.spot(holder)))
    }

    fn pattern<'a>(&mut self, node: Node<'a>, outer: &Inherited<'a>) -> Result<Pattern> {
        let (depth, at) = (self.loader.depth, self.spot(node));
        let pattern = self.loader.descend(&at).and_then(|()| self.whole_pattern(node, at.clone(), outer));
        self.loader.recover(pattern, depth, &at)
    }

    fn whole_pattern<'a>(&mut self, node: Node<'a>, at: Spot, outer: &Inherited<'a>) -> Result<Pattern> {
        let (inherited, children) = self.open(node, outer)?;
        if !matches!(node.local(), "element" | "attribute") {
            self.loader.note_pattern((node.local() == "value").then(|| node.text()), &documentation(node));
        }
        let mut all = |operator: Operator| self.patterns(operator, node, &children, &inherited);
        let kind = match node.local() {
            "group" => all(Operator::Sequence)?.kind,
            "interleave" => all(Operator::Interleave)?.kind,
            "choice" => all(Operator::Choice)?.kind,
            "optional" => Kind::Repeat(Box::new(all(Operator::Sequence)?), Occurs::OPTIONAL),
            "zeroOrMore" => Kind::Repeat(Box::new(all(Operator::Sequence)?), Occurs::STAR),
            "oneOrMore" => Kind::Repeat(Box::new(all(Operator::Sequence)?), Occurs::PLUS),
            "list" => Kind::List(Box::new(all(Operator::Sequence)?)),
            "mixed" => all(Operator::Sequence)?.mixed(&at).kind,
            "element" | "attribute" => self.named(node, &children, &inherited)?,
            "data" => self.data(node, &children, &inherited)?,
            "grammar" => Kind::Grammar(self.definitions(&children, &inherited, true)?),
            kind if !children.is_empty()
                && matches!(kind, "ref" | "parentRef" | "empty" | "text" | "notAllowed" | "externalRef") =>
            {
                return Err(children[0].error(format!("<{kind}> must be empty")));
            }
            "ref" | "parentRef" => {
                Kind::Reference { name: local_name(node, "name")?.into(), of_parent: node.local() == "parentRef" }
            }
            "empty" => Kind::Empty,
            "text" => Kind::Text,
            "notAllowed" => Kind::NotAllowed,
            "externalRef" => {
                self.loader.read(word(node, "href")?, inherited.base.clone(), inherited.namespace, &at)?.kind
            }
            "value" => {
                let (library, name) = if node.get("type").is_some() {
                    (inherited.library, local_name(node, "type")?)
                } else {
                    ("", "token")
                };
                let scope = |prefix: &str| if prefix.is_empty() { Some(inherited.namespace) } else { node.uri(prefix) };
                syntax::value(&syntax::datatype(library, name, Vec::new(), &at)?, node.text(), &scope, &at)?
            }
            kind => return Err(node.error(format!("<{kind}> is no pattern"))),
        };
        Ok(Pattern { kind, at })
    }

    fn named<'a>(&mut self, node: Node<'a>, children: &[Node<'a>], inherited: &Inherited<'a>) -> Result<Kind> {
        let is_attribute = node.local() == "attribute";
        let (names, rest) = match (node.get("name"), children) {
            (Some(written), _) => {
                let unprefixed = if is_attribute { node.get("ns").unwrap_or("") } else { inherited.namespace };
                (self.qualified(node, written, unprefixed, is_attribute)?, children)
            }
            (None, [first, rest @ ..]) => (self.names(*first, inherited, is_attribute)?, rest),
            (None, []) => return Err(node.error(format!("<{}> needs a name", node.local()))),
        };
        let first_note = self.loader.attribute_notes.len();
        if is_attribute {
            self.loader.note_attribute(&names, &documentation(node));
        }
        let default =
            node.attributes().find(|(name, _)| *name.namespace == *ANNOTATIONS && *name.local == *"defaultValue");
        let default = default.map(|(_, value)| value.to_owned());
        let kind = match rest {
            [] if is_attribute => Kind::Attribute(names, Box::new(self.spot(node).holds(Kind::Text)), default),
            [value] if is_attribute => Kind::Attribute(names, Box::new(self.pattern(*value, inherited)?), default),
            [_, second, ..] if is_attribute => return Err(second.error("<attribute> holds only one pattern")),
            _ => {
                let content = self.patterns(Operator::Sequence, node, rest, inherited)?;
                let documentation = self.loader.with_notes(documentation(node), first_note);
                Kind::WrittenElement(Box::new(Element { names, content, documentation, origin: node.span().into() }))
            }
        };
        self.loader.attribute = None;
        Ok(kind)
    }

    fn qualified(&mut self, node: Node<'_>, written: &str, unprefixed: &str, of_attribute: bool) -> Result<Vec<Atom>> {
        let written = written.trim_matches(is_space);
        let (prefix, local) = split_qualified(written)
            .ok_or_else(|| node.error(format!("\"{}\" is no qualified name", phrase::excerpt(written))))?;
        let uri = if prefix.is_empty() { Some(unprefixed) } else { node.uri(prefix) };
        if prefix.is_empty() && !of_attribute && !self.default_namespaces.contains(unprefixed) {
            self.default_namespaces.insert(unprefixed.into());
            self.loader.declarations.insert((String::new(), unprefixed.into()));
        }
        syntax::name(
            uri.ok_or_else(|| node.error(format!("the prefix of `{written}` is not declared")))?,
            local,
            of_attribute,
            &self.spot(node),
        )
    }

    fn names<'a>(&mut self, node: Node<'a>, outer: &Inherited<'a>, of_attribute: bool) -> Result<Vec<Atom>> {
        let (inherited, children) = self.open(node, outer)?;
        let except = match (node.local(), &children[..]) {
            ("name", _) => return self.qualified(node, node.text(), inherited.namespace, of_attribute),
            ("choice", _) => return self.name_choice(node, outer, of_attribute),
            ("anyName" | "nsName", []) => Vec::new(),
            ("anyName" | "nsName", [except]) if except.local() == "except" => {
                self.name_choice(*except, &inherited, of_attribute)?
            }
            (kind @ ("anyName" | "nsName"), _) => {
                return Err(node.error(format!("<{kind}> may hold only one <except>")));
            }
            (kind, _) => return Err(node.error(format!("expected a name, found <{kind}>"))),
        };
        syntax::wildcard(
            (node.local() == "nsName").then_some(inherited.namespace),
            &except,
            of_attribute,
            &self.spot(node),
        )
    }

    fn name_choice<'a>(&mut self, node: Node<'a>, outer: &Inherited<'a>, of_attribute: bool) -> Result<Vec<Atom>> {
        let (inherited, children) = self.open(node, outer)?;
        let lists: Vec<Vec<Atom>> =
            children.iter().map(|&child| self.names(child, &inherited, of_attribute)).collect::<Result<_>>()?;
        Some(lists.concat())
            .filter(|names| !names.is_empty())
            .ok_or_else(|| node.error(format!("<{}> needs a name", node.local())))
    }

    fn data<'a>(&mut self, node: Node<'a>, children: &[Node<'a>], inherited: &Inherited<'a>) -> Result<Kind> {
        let (mut parameters, mut except) = (Vec::new(), None);
        for &child in children {
            let (inner, patterns) = self.open(child, inherited)?;
            match child.local() {
                "param" if except.is_none() => {
                    parameters.push((local_name(child, "name")?.into(), child.text().into()))
                }
                "except" if except.is_none() => {
                    except = Some(Box::new(self.patterns(Operator::Choice, child, &patterns, &inner)?))
                }
                _ => return Err(child.error("<data> holds any number of <param>, then at most one <except>")),
            }
        }
        Ok(Kind::Data(
            syntax::datatype(inherited.library, local_name(node, "type")?, parameters, &self.spot(node))?,
            except,
        ))
    }

    fn definitions<'a>(
        &mut self,
        nodes: &[Node<'a>],
        outer: &Inherited<'a>,
        may_include: bool,
    ) -> Result<Vec<Definition>> {
        let mut definitions = Vec::new();
        for &node in nodes {
            let own = self.component(node, outer, may_include);
            definitions.extend(self.loader.recover_definitions(own)?);
        }
        Ok(definitions)
    }

    fn component<'a>(&mut self, node: Node<'a>, outer: &Inherited<'a>, may_include: bool) -> Result<Vec<Definition>> {
        let ((inherited, children), at) = (self.open(node, outer)?, self.spot(node));
        let name = match node.local() {
            "define" => Some(local_name(node, "name")?.to_owned()),
            "start" if children.len() > 1 => return Err(children[1].error("<start> holds only one pattern")),
            "start" => None,
            "div" => return self.definitions(&children, &inherited, may_include),
            "include" if may_include => {
                let included =
                    self.loader.read(word(node, "href")?, inherited.base.clone(), inherited.namespace, &at)?;
                return syntax::include(included, self.definitions(&children, &inherited, false)?, &at);
            }
            kind => {
                return Err(node.error(format!("<{kind}> is not allowed here; expected <define>, <start> or <div>")));
            }
        };
        let combine = match node.get("combine").map(|word| word.trim_matches(is_space)) {
            None => None,
            Some("choice") => Some(Operator::Choice),
            Some("interleave") => Some(Operator::Interleave),
            Some(_) => return Err(node.error("@combine must be choice or interleave")),
        };
        let first_note = self.loader.attribute_notes.len();
        let body = self.patterns(Operator::Sequence, node, &children, &inherited)?;
        let documentation = self.loader.with_notes(documentation(node), first_note);
        Ok(vec![Definition { name, combine, body, documentation, at }])
    }
}
