//! The compact syntax.

mod annotations;
mod text;

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;
use text::{Node, Source, Token, literal};

use super::loader::{Loader, base_of};
use super::syntax::{self, ANNOTATIONS, Definition, Element, Kind, Pattern, Spot, XSD_LIBRARY};
use crate::syntax::recovery::{self, Definitions};

use crate::error::Result;
use crate::expr::name::{XML_NAMESPACE, is_local_name};
use crate::expr::{Occurs, Operator};
use crate::schema::Atom;
use crate::xml::Input;

struct Reader<'a, 'b> {
    source: &'a Source,
    loader: &'a mut Loader<'b>,
    base: Option<Arc<Path>>,
    /// The empty prefix is the default namespace.
    namespaces: HashMap<String, String>,
    libraries: HashMap<String, String>,
}

const DEFINITIONS: Definitions = Definitions {
    head: |line| {
        let name = line.split_once('=')?.0.trim_end_matches(['|', '&']).trim_end();
        is_local_name(name.trim_start_matches('\\')).then(|| line.split_inclusive('=').next()).flatten()
    },
    nests: |line| matches!(line.split([' ', '{']).next(), Some("div" | "grammar" | "include")) && line.contains('{'),
    body: |_| "notAllowed",
};

pub(super) fn parse(input: &Input, inherited: &str, loader: &mut Loader<'_>) -> Result<Pattern> {
    let (text, limits) = (input.read_text()?, &loader.options.limits);
    let mended;
    let source = Source::new(input.name(), &text)?;
    let (source, nodes) = match source.parse(limits) {
        Ok(nodes) => (&source, nodes),
        Err(first) => {
            let parses = |text: &str| Source::new(input.name(), text).and_then(|source| source.parse(limits).map(drop));
            mended = Source::new(
                input.name(),
                &recovery::without_broken(&text, first, &DEFINITIONS, &parses, &mut loader.mistakes)?,
            )?;
            (&mended, mended.parse(limits)?)
        }
    };
    let mut reader =
        Reader { source, loader, base: base_of(input), namespaces: HashMap::default(), libraries: HashMap::default() };
    for node in nodes {
        if !matches!(node.as_rule(), Token::components | Token::pattern) {
            reader.declare(node, inherited)?;
            continue;
        }
        reader.namespaces.entry(String::new()).or_insert_with(|| inherited.into());
        reader.namespaces.entry("xml".into()).or_insert_with(|| XML_NAMESPACE.into());
        reader.libraries.entry("xsd".into()).or_insert_with(|| XSD_LIBRARY.into());
        let at = reader.spot(&node);
        let particles: Vec<Node<'_>> = node.clone().into_inner().collect();
        if let ([only], Token::pattern) = (&particles[..], node.as_rule())
            && find(only, Token::follower).is_some()
        {
            return Err(at.error("nothing can follow the pattern that is a whole file"));
        }
        return if node.as_rule() == Token::pattern {
            reader.pattern(node)
        } else {
            Ok(at.holds(Kind::Grammar(reader.definitions(node, true)?)))
        };
    }
    Ok(source.spot(0).holds(Kind::Grammar(Vec::new())))
}

fn find<'a>(node: &Node<'a>, token: Token) -> Option<Node<'a>> {
    node.clone().into_inner().find(|inner| inner.as_rule() == token)
}

impl Reader<'_, '_> {
    fn spot(&self, node: &Node<'_>) -> Spot {
        self.source.spot(node.as_span().start())
    }

    fn word<'a>(&self, node: &Node<'a>) -> Result<&'a str> {
        let word = node.as_str().trim_ascii_end().trim_start_matches('\\');
        Some(word)
            .filter(|word| word.split(':').all(is_local_name))
            .ok_or_else(|| self.spot(node).error(format!("`{word}` is no XML name")))
    }

    fn uri(&self, prefix: &str, node: &Node<'_>) -> Result<&str> {
        self.namespaces
            .get(prefix)
            .map(String::as_str)
            .ok_or_else(|| self.spot(node).error(format!("the prefix `{prefix}` is not declared")))
    }

    fn declare(&mut self, node: Node<'_>, inherited: &str) -> Result<()> {
        let (at, is_default) = (self.spot(&node), node.as_rule() == Token::default_namespace);
        let mut words =
            node.clone().into_inner().filter(|inner| inner.as_rule() == Token::word).skip(1 + usize::from(is_default));
        let prefix = words.next().map(|word| self.word(&word)).transpose()?;
        let uri = find(&node, Token::literal).map_or_else(|| inherited.into(), literal);
        if node.as_rule() == Token::datatypes {
            syntax::check_library(&uri, &at)?;
            let is_taken = (prefix == Some("xsd") && uri != XSD_LIBRARY)
                || self.libraries.insert(prefix.unwrap_or("").into(), uri).is_some();
            return if is_taken { Err(at.error("this prefix already stands for a datatype library")) } else { Ok(()) };
        }
        if prefix == Some("xmlns") || (prefix == Some("xml")) != (uri == XML_NAMESPACE) {
            return Err(
                at.error(format!("`xmlns` is no prefix, and `xml` and {XML_NAMESPACE} belong to each other alone"))
            );
        }
        for prefix in prefix.into_iter().chain(is_default.then_some("")) {
            if self.namespaces.insert(prefix.into(), uri.clone()).is_some() {
                return Err(at.error("this prefix, or the default namespace, is declared twice"));
            }
            self.loader.declarations.insert((prefix.into(), uri.clone()));
        }
        Ok(())
    }

    fn external(&mut self, node: &Node<'_>, at: &Spot) -> Result<Pattern> {
        let prefix = find(node, Token::inherits).and_then(|inherits| find(&inherits, Token::word));
        let namespace = self.uri(prefix.as_ref().map_or(Ok(""), |prefix| self.word(prefix))?, node)?.to_owned();
        self.loader.read(
            &find(node, Token::literal).map(literal).unwrap_or_default(),
            self.base.clone(),
            &namespace,
            at,
        )
    }

    fn definitions(&mut self, components: Node<'_>, may_include: bool) -> Result<Vec<Definition>> {
        let (mut definitions, mut notes) = (Vec::new(), Vec::new());
        for node in components.into_inner() {
            let (at, documentation) = (self.spot(&node), std::mem::take(&mut notes));
            let mut inner = |may_include: bool| {
                find(&node, Token::components).map_or(Ok(Vec::new()), |inner| self.definitions(inner, may_include))
            };
            match node.as_rule() {
                Token::notes => notes = self.notes(node)?,
                Token::foreign => self.annotation(node)?,
                Token::div => definitions.extend(inner(may_include)?),
                Token::include if !may_include => return Err(at.error("`include` cannot stand inside another")),
                Token::include => {
                    let own = inner(false)?;
                    let included = self.external(&node, &at).and_then(|included| syntax::include(included, own, &at));
                    definitions.extend(self.loader.recover_definitions(included)?);
                }
                _ => {
                    let parts: Vec<Node<'_>> = node.into_inner().collect();
                    let name = (parts[0].as_rule() == Token::identifier)
                        .then(|| self.word(&parts[0]).map(String::from))
                        .transpose()?;
                    let combine = (parts[1].as_str() != "=").then(|| operator(parts[1].as_str()));
                    let first_note = self.loader.attribute_notes.len();
                    let depth = self.loader.depth;
                    let body = self.pattern(parts[2].clone());
                    let body = self.loader.recover(body, depth, &at)?;
                    let documentation = self.loader.with_notes(documentation, first_note);
                    definitions.push(Definition { name, combine, body, documentation, at });
                }
            }
        }
        Ok(definitions)
    }

    fn pattern(&mut self, node: Node<'_>) -> Result<Pattern> {
        let at = self.spot(&node);
        self.loader.descend(&at)?;
        let (connectors, particles): (Vec<Node<'_>>, Vec<Node<'_>>) =
            node.into_inner().partition(|inner| inner.as_rule() == Token::connector);
        if let Some(other) = connectors.iter().find(|node| node.as_str() != connectors[0].as_str()) {
            return Err(self.spot(other).error("`,`, `|` and `&` cannot be mixed without parentheses"));
        }
        let is_alone = particles.len() == 1;
        let items = particles.into_iter().map(|particle| self.particle(particle, is_alone)).collect::<Result<_>>()?;
        self.loader.depth -= 1;
        Ok(Pattern::group(connectors.first().map_or(Operator::Sequence, |first| operator(first.as_str())), items, &at))
    }

    fn particle(&mut self, node: Node<'_>, is_alone: bool) -> Result<Pattern> {
        let (at, mut documentation) = (self.spot(&node), Vec::new());
        let default = find(&node, Token::notes).and_then(|notes| self.default_value(&notes));
        let is_bare = is_alone && find(&node, Token::sign).is_none();
        let mut pattern = at.holds(Kind::Empty);
        for inner in node.into_inner() {
            match inner.as_rule() {
                Token::notes | Token::follower => documentation = self.notes(inner)?,
                Token::sign => pattern = at.holds(Kind::Repeat(Box::new(pattern), Occurs::from_sign(inner.as_str()))),
                Token::open | Token::close => {}
                Token::data if !is_bare && find(&inner, Token::minus).is_some() => {
                    return Err(at.error("a datatype with an exception needs parentheses here"));
                }
                _ => {
                    let depth = self.loader.depth;
                    let primary = self.primary(inner, std::mem::take(&mut documentation), default.clone());
                    pattern = self.loader.recover(primary, depth, &at)?;
                }
            }
        }
        Ok(pattern)
    }

    fn default_value(&self, notes: &Node<'_>) -> Option<String> {
        let is_default = |attribute: &Node<'_>| {
            let name = find(attribute, Token::prefixed).and_then(|name| name.as_str().split_once(':'));
            name.is_some_and(|(prefix, local)| {
                local == "defaultValue" && self.uri(prefix, attribute).is_ok_and(|uri| uri == ANNOTATIONS)
            })
        };
        let mut attributes =
            find(notes, Token::bracket)?.into_inner().filter(|inner| inner.as_rule() == Token::foreign_attribute);
        find(&attributes.find(is_default)?, Token::literal).map(literal)
    }

    fn primary(&mut self, node: Node<'_>, documentation: Vec<String>, default: Option<String>) -> Result<Pattern> {
        let (at, token) = (self.spot(&node), node.as_rule());
        let names = find(&node, Token::names)
            .map(|names| self.names(names, token == Token::attribute))
            .transpose()?
            .unwrap_or_default();
        let first_note = self.loader.attribute_notes.len();
        if token == Token::attribute {
            self.loader.note_attribute(&names, &documentation);
        } else if token != Token::element {
            let value = find(&node, Token::literal).filter(|_| token == Token::value).map(literal);
            self.loader.note_pattern(value.as_deref(), &documentation);
        }
        let mut content =
            || find(&node, Token::pattern).map_or_else(|| Ok(at.holds(Kind::Empty)), |inner| self.pattern(inner));
        let kind = match (token, node.as_str()) {
            (Token::pattern, _) => return self.pattern(node),
            (Token::external, _) => return self.external(&node, &at),
            (Token::mixed, _) => return Ok(content()?.mixed(&at)),
            (Token::element, _) => {
                let content = content()?;
                let documentation = self.loader.with_notes(documentation, first_note);
                Kind::WrittenElement(Box::new(Element { names, content, documentation, origin: at.span().into() }))
            }
            (Token::attribute, _) => {
                let value = content()?;
                self.loader.attribute = None;
                Kind::Attribute(names, Box::new(value), default)
            }
            (Token::list, _) => Kind::List(Box::new(content()?)),
            (Token::nested, _) => Kind::Grammar(
                find(&node, Token::components).map_or(Ok(Vec::new()), |inner| self.definitions(inner, true))?,
            ),
            (Token::simple, "empty") => Kind::Empty,
            (Token::simple, "text") => Kind::Text,
            (Token::simple, _) => Kind::NotAllowed,
            (Token::value | Token::data, _) => self.data(&node, &at)?,
            _ => Kind::Reference {
                name: self.word(&find(&node, Token::identifier).unwrap_or(node))?.into(),
                of_parent: token == Token::parent,
            },
        };
        Ok(Pattern { kind, at })
    }

    fn data(&mut self, node: &Node<'_>, at: &Spot) -> Result<Kind> {
        let (mut parameters, mut except) = (Vec::new(), None);
        for inner in node.clone().into_inner() {
            match inner.as_rule() {
                Token::notes => _ = self.notes(inner)?,
                Token::excepted => except = Some(Box::new(self.particle(inner, true)?)),
                Token::parameter => {
                    find(&inner, Token::notes).map(|notes| self.notes(notes)).transpose()?;
                    let name = find(&inner, Token::word).map_or(Ok(""), |name| self.word(&name))?;
                    parameters.push((name.into(), find(&inner, Token::literal).map(literal).unwrap_or_default()));
                }
                _ => {}
            }
        }
        let written = find(node, Token::datatype).map_or("token", |name| name.as_str());
        let (library, name) = match written.split_once(':') {
            Some((prefix, name)) => (
                self.libraries
                    .get(prefix)
                    .ok_or_else(|| at.error(format!("`{prefix}` stands for no datatype library")))?
                    .as_str(),
                name,
            ),
            None => ("", written),
        };
        let datatype = syntax::datatype(library, name, parameters, at)?;
        match find(node, Token::literal) {
            Some(value) => syntax::value(
                &datatype,
                &literal(value),
                &|prefix: &str| self.namespaces.get(prefix).map(String::as_str),
                at,
            ),
            None => Ok(Kind::Data(datatype, except)),
        }
    }

    fn names(&mut self, node: Node<'_>, of_attribute: bool) -> Result<Vec<Atom>> {
        let items: Vec<Node<'_>> = node.into_inner().filter(|inner| inner.as_rule() == Token::name_item).collect();
        let mut names = Vec::new();
        for item in &items {
            let mut parts = Vec::new();
            for inner in item.clone().into_inner() {
                match inner.as_rule() {
                    Token::notes | Token::follower => _ = self.notes(inner)?,
                    Token::open | Token::close | Token::minus => {}
                    _ => parts.push(inner),
                }
            }
            if parts.len() > 1 && items.len() > 1 {
                return Err(self.spot(item).error("a wildcard with an exception needs parentheses here"));
            }
            let except =
                parts.get(1).map(|except| self.name(except, &[], of_attribute)).transpose()?.unwrap_or_default();
            names.extend(self.name(&parts[0], &except, of_attribute)?);
        }
        Ok(names)
    }

    fn name(&mut self, node: &Node<'_>, except: &[Atom], of_attribute: bool) -> Result<Vec<Atom>> {
        let at = self.spot(node);
        match node.as_rule() {
            Token::names => self.names(node.clone(), of_attribute),
            Token::wildcard => syntax::wildcard(
                node.as_str().strip_suffix(":*").map(|prefix| self.uri(prefix, node)).transpose()?,
                except,
                of_attribute,
                &at,
            ),
            _ => {
                let written = self.word(node)?;
                let (prefix, local) = written.split_once(':').unwrap_or(("", written));
                syntax::name(
                    if prefix.is_empty() && of_attribute { "" } else { self.uri(prefix, node)? },
                    local,
                    of_attribute,
                    &at,
                )
            }
        }
    }
}

fn operator(sign: &str) -> Operator {
    match sign.trim_end_matches('=') {
        "|" => Operator::Choice,
        "&" => Operator::Interleave,
        _ => Operator::Sequence,
    }
}
