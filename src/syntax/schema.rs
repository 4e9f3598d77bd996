//! Parse trees to schemas: directives, rules, and the checks between them.

use std::ops::Range;

use foldhash::HashMap;

use super::comments::{self, Extent};
use super::expression::{parts, string};
use super::reader::Reader;
use super::recovery::{self, Definitions};
use super::source::{Node, Source, Token, spelling};
use crate::code::Code;
use crate::collections::IndexSet;
use crate::datatype::XsdVersion;
use crate::error::{Error, Mistakes, Result, Warning};
use crate::expr::name::{XML_NAMESPACE, XMLNS_NAMESPACE, is_local_name, is_name_start};
use crate::limits::Limits;
use crate::phrase;
use crate::schema::{Atom, Dialect, ExtraPrefix, Grammar, Head, Item, Part, Prefixes, Rule, Schema, Sizes};

pub(super) const XSD_1_1: &str = "xsd-1.1";

const RULES: Definitions = Definitions {
    head: |line| {
        let head = line.split([' ', '[', '=', '\n']).next()?;
        let is_rule = line[head.len()..].trim_start().starts_with(['=', '[', '%']) && !head.starts_with("//");
        (is_rule && head.starts_with(|first| is_name_start(first) || "<$\\".contains(first))).then_some(head)
    },
    nests: |_| false,
    // What refers to a datatype needs it to be one.
    body: |rule| if rule.starts_with('<') && rule.contains("= #") && !rule.contains('[') { "= #token" } else { "= ()" },
};

pub(super) fn parse(name: &str, text: &str, limits: &Limits) -> Result<Schema> {
    let mut mistakes = Mistakes::default();
    let source = Source::new(name, text);
    let schema = match syntax_of(&source, limits) {
        Ok(syntax) => build(&source, syntax, limits, &mut mistakes),
        Err(first) => {
            let parses = |text: &str| syntax_of(&Source::new(name, text), limits).map(drop);
            let mended = recovery::without_broken(text, first, &RULES, &parses, &mut mistakes)?;
            let source = Source::new(name, &mended);
            syntax_of(&source, limits).and_then(|syntax| build(&source, syntax, limits, &mut mistakes))
        }
    };
    mistakes.and(schema)
}

/// The directives and rules, and the comments.
type Syntax<'a> = (Vec<Node<'a>>, Vec<Range<usize>>);

fn syntax_of<'a>(source: &Source<'a>, limits: &Limits) -> Result<Syntax<'a>> {
    let comments = source.outline(Token::outline, limits)?;
    Ok((source.parse(Token::schema)?.filter(|node| node.as_rule() != Token::EOI).collect(), comments))
}

fn build<'a>(
    source: &'a Source<'a>,
    (nodes, comments): Syntax<'a>,
    limits: &'a Limits,
    mistakes: &mut Mistakes,
) -> Result<Schema> {
    let mut reader = Reader {
        source,
        limits,
        prefixes: Prefixes::default(),
        version: XsdVersion::default(),
        plain_types: Default::default(),
        datatypes: Default::default(),
        depth: 0,
    };
    let mut schema = Schema::new(Prefixes::default(), Vec::new(), Vec::new());
    let (mut extents, mut rules, mut start) = (Vec::<Extent>::new(), Vec::new(), None);
    for node in nodes {
        let item = match node.as_rule() {
            Token::namespace => Item::Namespace(reader.namespace(&node)?),
            Token::start if start.replace(node.clone()).is_some() => {
                return Err(source.error(&node, "`%start` stands twice; list the roots in one, as `%start a | b`"));
            }
            Token::start => Item::Start,
            Token::spellings if !schema.spellings.is_empty() => {
                return Err(source.error(&node, "`%prefixes` stands twice"));
            }
            Token::spellings => {
                schema.spellings =
                    parts(node.clone()).skip(1).map(|node| reader.spelling(node)).collect::<Result<_>>()?;
                Item::Spellings
            }
            Token::dialect => {
                let word = parts(node.clone()).nth(1).map_or("", |word| word.as_str());
                if word == XSD_1_1 {
                    reader.version = XsdVersion::V1_1;
                    schema.version = XsdVersion::V1_1;
                }
                let word = if word == XSD_1_1 { Dialect::Xsd.keyword() } else { word };
                let known = [Dialect::Sire, Dialect::Xsd, Dialect::RelaxNg]
                    .into_iter()
                    .find(|dialect| dialect.keyword() == word);
                let known = known.filter(|_| extents.iter().all(|extent| extent.item != Item::Dialect));
                schema.dialect = known.ok_or_else(|| {
                    source.error(&node, "`%dialect` stands once, with `xsd`, `xsd-1.1` or `relax-ng`")
                })?;
                Item::Dialect
            }
            _ => {
                mistakes.keep(reader.note_plain_type(&node))?;
                rules.push(node.clone());
                Item::Rule(rules.len() - 1)
            }
        };
        extents.push(Extent { item, start: node.as_span().start() });
    }
    let mut heads: HashMap<Head, usize> = HashMap::default();
    for node in &rules {
        // A wrong rule keeps its head, so that what refers to it is not wrong too.
        let mut head = Rule::new(Head::Path(Vec::new()));
        reader.depth = 0;
        let outcome = reader.rule(node.clone(), &mut head);
        let rule = if mistakes.keep(outcome)?.is_some() { head } else { Rule::new(head.head) };
        if let Some(earlier) =
            heads.insert(rule.head.clone(), node.as_span().start()).filter(|_| rule.head != Head::Path(Vec::new()))
        {
            schema.prefixes = reader.prefixes.clone();
            let line = source.place(earlier).position.map_or(0, |position| position.line);
            mistakes.add(source.error(
                node,
                format!("duplicate rule: `{}` already has one on line {line}", schema.label(&rule.head)),
            ))?;
        }
        schema.rules.push(rule);
    }
    if let Some(node) = &start {
        if schema.is_bare() && mistakes.is_empty() {
            return Err(source.error(node, "`%start` needs rules; a bare expression takes a root of any name"));
        }
        let roots: Result<IndexSet<Part>> = parts(node.clone()).skip(1).map(|root| reader.part(root)).collect();
        schema.start = mistakes.keep(roots)?.into_iter().flatten().collect();
    }
    schema.prefixes = reader.prefixes;
    if !schema.is_bare() && schema.roots().is_empty() && mistakes.is_empty() {
        return Err(source.rootless());
    }
    if let Err(first) = schema.check(limits) {
        let undefined = Some(schema.undefined_names()).filter(|all| !all.is_empty());
        for (rule, error) in undefined.unwrap_or_else(|| vec![first]) {
            let node = rule.map(|index| &rules[index]).or(start.as_ref());
            mistakes.add(source.locate(error, node.map_or(0, |node| node.as_span().start())))?;
        }
    }
    mistakes.check()?;
    schema.comments = comments::attach(source.text, &extents, &comments);
    schema.warnings = warnings(&schema, source, &extents);
    Ok(schema)
}

fn warnings(schema: &Schema, source: &Source<'_>, extents: &[Extent]) -> Vec<Warning> {
    // An imported schema keeps all that its source has, reachable or not.
    if schema.dialect != Dialect::Sire {
        return Vec::new();
    }
    let grammar = Grammar::new(schema, None);
    let mut satisfiable: HashMap<usize, bool> = HashMap::default();
    let means_it =
        schema.rules.iter().flat_map(|rule| rule.children.leaves()).any(|part| part.atom() == Some(&Atom::Nothing));
    let sizes = Sizes::new(&grammar, &Default::default());
    for (id, element) in grammar.types.iter().enumerate() {
        let size = sizes.of_element(id).or(sizes.of_content(id));
        element.rules.iter().for_each(|&rule| *satisfiable.entry(rule).or_default() |= size.is_some() || means_it);
    }
    let mut warnings = Vec::new();
    for extent in extents {
        let Item::Rule(index) = extent.item else { continue };
        let fault = match satisfiable.get(&index) {
            Some(true) => continue,
            Some(false) => "can never be met: it requires elements nested without end",
            None if schema.rules[index].path().is_empty() => continue,
            None => "is unreachable: it cannot be reached from a root",
        };
        let message = format!("the rule for `{}` {fault}", schema.label(&schema.rules[index].head));
        warnings.push(Warning::at(Code::UnusedRule, source.place(extent.start), message));
    }
    warnings
}

impl<'a> Reader<'a> {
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

    pub fn spelling(&self, node: Node<'_>) -> Result<ExtraPrefix> {
        let find = |token: Token| parts(node.clone()).find(|part| part.as_rule() == token);
        let prefix = find(Token::name).map_or("", |name| spelling(&name));
        if prefix.contains(':') || matches!(prefix, "xml" | "xmlns") {
            return Err(self.source.error(&node, "this cannot be a prefix"));
        }
        Ok(ExtraPrefix {
            prefix: prefix.into(),
            uri: find(Token::string).map(|uri| string(self.source, &uri)).transpose()?,
        })
    }

    /// A datatype may be used before it is defined.
    fn note_plain_type(&mut self, rule: &Node<'a>) -> Result<()> {
        if let [head, content] = &parts(rule.clone()).take(3).collect::<Vec<_>>()[..]
            && (head.as_rule(), content.as_rule()) == (Token::type_name, Token::choice)
        {
            self.plain_types.insert(self.element(head)?, content.clone());
        }
        Ok(())
    }

    /// Fills in `rule`, which has its head even if the rest is wrong.
    fn rule(&mut self, node: Node<'a>, rule: &mut Rule) -> Result<()> {
        let inner: Vec<_> =
            if node.as_rule() == Token::rule { parts(node.clone()).collect() } else { vec![node.clone()] };
        rule.origin = self.source.span(&node).into();
        let mut has_brackets = false;
        for part in inner {
            match part.as_rule() {
                Token::path if parts(part.clone()).count() > self.limits.nesting() => {
                    let what = format!("a path has more than {} steps", self.limits.nesting());
                    return Err(Error::limit(what, "--max-nesting").at(self.source.place(part.as_span().start())));
                }
                Token::path => {
                    rule.head = Head::Path(parts(part).map(|name| self.element(&name)).collect::<Result<_>>()?)
                }
                Token::type_name => rule.head = Head::Type(self.element(&part)?),
                Token::group_name => rule.head = Head::Group(part.as_str()[1..].into()),
                Token::globals_word => rule.head = Head::Attributes,
                Token::attributes => {
                    has_brackets = true;
                    self.attributes(part, rule)?;
                }
                Token::quality => self.quality(&part, rule)?,
                _ => self.content(part, rule)?,
            }
        }
        rule.is_complex = has_brackets && rule.is_datatype();
        let is_for_elements = rule.traits.nillable
            || rule.traits.value_constraint.is_some()
            || !rule.traits.keys.is_empty()
            || !rule.traits.xsi_types.is_empty()
            || !rule.traits.type_alternatives.is_empty();
        let fault = match &rule.head {
            Head::Group(_) if rule.base.is_some() || rule.open.is_some() || rule.traits != Default::default() => {
                "a group has no base and no qualities"
            }
            Head::Type(_) if is_for_elements => {
                "nil, defaults, keys, `%when` and `%types` belong to an element, as in `name<Type %nillable>`"
            }
            _ if rule.open.is_some() && rule.text.datatype().is_some() => "a value cannot have open content beside it",
            _ => return Ok(()),
        };
        Err(self.source.error(
            &node,
            format!("in `{}`: {fault}", phrase::excerpt(node.as_str().split([' ', '\n']).next().unwrap_or(""))),
        ))
    }
}
