//! Parse trees to schemas: directives, rules, and the checks between them.

use foldhash::{HashMap, HashSet};

use super::comments::{self, Extent};
use super::expression::{content, parts, string, text_type};
use super::source::{Node, Source, Token, spelling};
use crate::error::{Place, Position, Result, Warning};
use crate::expr::Name;
use crate::expr::name::{COLON_RULE, XML_NAMESPACE, XMLNS_NAMESPACE, is_local_name, split_qualified};
use crate::limits::Limits;
use crate::schema::{Attribute, Attributes, Grammar, Item, Prefixes, Rule, Schema, Text};

pub(super) fn parse(source: &Source<'_>, limits: &Limits) -> Result<Schema> {
    let comments = source.outline(Token::outline, limits)?;
    let mut builder = Builder { source, limits, prefixes: Prefixes::default() };
    let mut extents = Vec::new();
    let mut start = None;
    let mut rules: Vec<Rule> = Vec::new();
    let mut heads: HashMap<Vec<Name>, usize> = HashMap::default();
    for node in source.parse(Token::schema)? {
        let item = match node.as_rule() {
            Token::EOI => break,
            Token::namespace => Item::Namespace(builder.namespace(&node)?),
            Token::start if start.is_some() => {
                return Err(source.error(&node, "`%start` stands twice; list the roots in one, as `%start a | b`"));
            }
            Token::start => {
                start = Some(node.clone());
                Item::Start
            }
            _ => {
                let rule = builder.rule(node.clone())?;
                if let Some(earlier) = heads.insert(rule.path.clone(), node.as_span().start()) {
                    let head: Vec<_> = rule.path.iter().map(|name| builder.prefixes.element(name)).collect();
                    let line = source.place(earlier).position.map_or(0, |position| position.line);
                    let message = format!("duplicate rule: `{}` already has one on line {line}", head.join("/"));
                    return Err(source.error(&node, message));
                }
                rules.push(rule);
                Item::Rule(rules.len() - 1)
            }
        };
        extents.push(Extent { item, start: node.as_span().start() });
    }
    let roots = match &start {
        Some(node) if rules[0].path.is_empty() => {
            return Err(source.error(node, "`%start` needs rules; a bare expression takes a root of any name"));
        }
        Some(node) => builder.roots(node)?,
        None => Vec::new(),
    };
    let mut schema = Schema::new(builder.prefixes, roots, rules);
    schema.comments = comments::attach(source.text, &extents, &comments);
    schema.warnings = warnings(&schema, source, &extents);
    Ok(schema)
}

fn warnings(schema: &Schema, source: &Source<'_>, extents: &[Extent]) -> Vec<Warning> {
    let grammar = Grammar::new(schema, None);
    let mut satisfiable: HashMap<usize, bool> = HashMap::default();
    for (each, size) in grammar.types.iter().zip(grammar.smallest_sizes()) {
        if let Some(rule) = each.rule {
            *satisfiable.entry(rule).or_default() |= size.is_some();
        }
    }
    let (mut position, mut offset) = (Position::START, 0);
    let mut warnings = Vec::new();
    for extent in extents {
        let Item::Rule(index) = extent.item else { continue };
        let fault = match satisfiable.get(&index) {
            Some(true) => continue,
            Some(false) => "can never be met: it requires elements nested without end",
            None => "is unreachable: it cannot be reached from a root",
        };
        (position, offset) = (position.after(&source.text.as_bytes()[offset..extent.start]), extent.start);
        let message = format!("the rule for `{}` {fault}", schema.rule_label(&schema.rules[index]));
        warnings.push(Warning { place: Some(Place::at(source.name, position)), message });
    }
    warnings
}

struct Builder<'a> {
    source: &'a Source<'a>,
    limits: &'a Limits,
    prefixes: Prefixes,
}

impl Builder<'_> {
    /// Returns the number of the declaration.
    fn namespace(&mut self, node: &Node<'_>) -> Result<usize> {
        let inner: Vec<_> = parts(node.clone()).skip(1).collect();
        let prefix = if inner.len() == 2 { spelling(&inner[0]) } else { "" };
        let uri = string(self.source, &inner[inner.len() - 1])?;
        let fault = if !prefix.is_empty() && !is_local_name(prefix) {
            "a prefix cannot hold a colon".into()
        } else if prefix == "xmlns" || uri == XMLNS_NAMESPACE {
            "`xmlns` and its namespace are reserved; namespace declarations are not attributes here".into()
        } else if (prefix == "xml") != (uri == XML_NAMESPACE) {
            format!("the prefix `xml` and the namespace {XML_NAMESPACE} belong to each other alone")
        } else if self.prefixes.declare(prefix, &uri) {
            return Ok(self.prefixes.declarations().size_hint().0 - 1);
        } else if prefix.is_empty() {
            "the default namespace is declared twice".into()
        } else {
            format!("the prefix `{prefix}` is declared twice")
        };
        Err(self.source.error(&inner[0], fault))
    }

    fn roots(&self, start: &Node<'_>) -> Result<Vec<Name>> {
        let names = parts(start.clone()).skip(1).map(|name| self.element(&name));
        Ok(names.collect::<Result<indexmap::IndexSet<_>>>()?.into_iter().collect())
    }

    fn element(&self, node: &Node<'_>) -> Result<Name> {
        self.name(node, self.prefixes.default_namespace())
    }

    fn name(&self, node: &Node<'_>, unprefixed: &str) -> Result<Name> {
        let text = spelling(node);
        let fault = match split_qualified(text) {
            Some(("", local)) => return Ok(Name::new(unprefixed, local)),
            Some((prefix, local)) => match self.prefixes.uri(prefix) {
                Some(uri) => return Ok(Name::new(uri, local)),
                None => format!("unknown prefix `{prefix}`; declare it with `%namespace {prefix} \"URI\"`"),
            },
            None => format!("`{text}` is no qualified name: {COLON_RULE}"),
        };
        Err(self.source.error(node, fault))
    }

    fn rule(&self, node: Node<'_>) -> Result<Rule> {
        let inner: Vec<_> = if node.as_rule() == Token::rule { parts(node).collect() } else { vec![node] };
        let mut rule = Rule {
            path: Vec::new(),
            attributes: Attributes::default(),
            text: Text::Blank,
            children: crate::expr::Tree::Empty,
        };
        for part in inner {
            match part.as_rule() {
                Token::path if parts(part.clone()).count() > self.limits.nesting() => {
                    let what = format!("a path has more than {} steps", self.limits.nesting());
                    return Err(
                        crate::Error::limit(what, "--max-nesting").at(self.source.place(part.as_span().start()))
                    );
                }
                Token::path => rule.path = parts(part).map(|name| self.element(&name)).collect::<Result<_>>()?,
                Token::attributes => rule.attributes = self.attributes(part)?,
                _ => (rule.text, rule.children) = content(self.source, part, &|name| self.element(name))?,
            }
        }
        Ok(rule)
    }

    fn attributes(&self, node: Node<'_>) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        let mut seen = HashSet::default();
        for item in parts(node) {
            let inner: Vec<_> = parts(item).collect();
            let Some(name_node) = inner.first() else {
                attributes.open = true;
                continue;
            };
            let name = self.name(name_node, "")?;
            if name == Name::plain("xmlns") {
                return Err(self.source.error(name_node, "`xmlns` is no attribute here; use `%namespace`"));
            }
            if !seen.insert(name.clone()) {
                return Err(self.source.error(name_node, format!("duplicate attribute `@{}`", name_node.as_str())));
            }
            let optional_at = |index: usize| inner.get(index).is_some_and(|part| part.as_rule() == Token::optional);
            let value = match inner.iter().position(|part| part.as_rule() == Token::keyword) {
                Some(index) => text_type(self.source, &inner[index], optional_at(index + 1))?,
                None => Text::Any,
            };
            attributes.declared.push(Attribute { name, required: !optional_at(1), value });
        }
        Ok(attributes)
    }
}
