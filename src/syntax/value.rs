//! Parse trees to datatypes.

use super::expression::{parts, string, tree, unwrap};
use super::reader::Reader;
use super::source::{Node, Token, first};
use crate::datatype::{BuiltIn, Datatype, RawFacet, Text};
use crate::error::{Error, Result};
use crate::expr::name::collapse;
use crate::expr::{Name, Tree};
use crate::phrase;
use crate::xpath::{self, Purpose};

/// The words after `#` that are no datatypes.
const OTHER_WORDS: [&str; 9] = ["text", "empty", "any", "anyType", "nothing", "skip", "lax", "strict", "new"];

/// The word of a value that is just `#word`.
pub(super) fn bare_word<'a>(value: &Node<'a>) -> Option<&'a str> {
    value
        .as_str()
        .trim_end()
        .strip_prefix('#')
        .map(|rest| rest.split([' ', '\t', '\n', '\r', '/']).next().unwrap_or(rest))
        .filter(|word| OTHER_WORDS.contains(word) && parts(value.clone()).count() <= 1)
}

impl<'a> Reader<'a> {
    /// `#text`, `#empty` or a datatype.
    pub fn text(&mut self, value: &Node<'a>, or_empty: bool) -> Result<Text> {
        match bare_word(value) {
            Some("text") => Ok(Text::Any),
            Some("empty") => Ok(Text::Empty),
            _ => Ok(Text::Typed { datatype: self.datatype(value)?, or_empty }),
        }
    }

    pub fn datatype(&mut self, value: &Node<'a>) -> Result<Datatype> {
        if value.as_rule() != Token::value {
            return Err(self.source.error(value, "only datatypes can stand here"));
        }
        let mut inner = parts(value.clone());
        let base = inner.next().expect("a value begins with its base");
        let mut datatype = if base.as_rule() == Token::keyword {
            self.keyword(base)?
        } else {
            let name = self.element(&base)?;
            let found = self.named_datatype(&name)?;
            found
                .ok_or_else(|| self.source.error(&base, format!("`{}` is not defined as a datatype", base.as_str())))?
        };
        for (step, facets) in inner.enumerate() {
            let nodes: Vec<Node<'a>> = parts(facets).collect();
            let raw = nodes.iter().map(|facet| self.facet(facet)).collect::<Result<_>>()?;
            datatype = datatype
                .restrict_in(raw, self.version)
                .map_err(|(index, cause)| self.source.error(&nodes[index], cause))?;
            self.check_depth(step, value)?;
        }
        if datatype.is_too_heavy() {
            return Err(self.source.error(value, "this datatype is built from more than 100,000 others"));
        }
        Ok(datatype)
    }

    fn check_depth(&self, depth: usize, node: &Node<'_>) -> Result<()> {
        if depth < self.limits.nesting() {
            return Ok(());
        }
        let what = format!("datatypes nest more than {} deep", self.limits.nesting());
        Err(Error::limit(what, "--max-nesting").at(self.source.place(node.as_span().start())))
    }

    /// The type of this name, if it is a datatype.
    pub fn named_datatype(&mut self, name: &Name) -> Result<Option<Datatype>> {
        if let Some(known) = self.datatypes.get(name) {
            return Ok(known.clone());
        }
        // A type that refers to itself is then no datatype, and is reported as a circle.
        self.datatypes.insert(name.clone(), None);
        let content = self.plain_types.get(name).cloned().map(unwrap);
        let Some(value) = content.filter(|node| node.as_rule() == Token::value && bare_word(node).is_none()) else {
            return Ok(None);
        };
        self.check_depth(self.depth, &value)?;
        self.depth += 1;
        let meaning = if self.complex_type(&value)?.is_some() { None } else { Some(self.datatype(&value)?) };
        self.depth -= 1;
        self.check_depth(meaning.as_ref().map_or(0, Datatype::depth) / 4, &value)?;
        let named = meaning.map(|meaning| Datatype::named(name.clone(), meaning));
        self.datatypes.insert(name.clone(), named.clone());
        Ok(named)
    }

    /// The type that `node` names, if it is just a name and the type is no datatype.
    pub fn complex_type(&mut self, node: &Node<'a>) -> Result<Option<Name>> {
        let inner: Vec<Node<'a>> = parts(node.clone()).take(2).collect();
        match &inner[..] {
            _ if node.as_rule() != Token::value => Ok(None),
            _ if bare_word(node) == Some("anyType") => Ok(Some(crate::schema::any_type())),
            [only] if only.as_rule() == Token::type_name => {
                let name = self.element(only)?;
                Ok(self.named_datatype(&name)?.is_none().then_some(name))
            }
            _ => Ok(None),
        }
    }

    fn keyword(&mut self, node: Node<'a>) -> Result<Datatype> {
        let (word, mut arguments) = (&first(node.clone().into_inner()).as_str()[1..], parts(node.clone()).skip(1));
        let source = self.source;
        match word {
            "oneOf" => {
                let values = arguments.map(|value| Ok(collapse(&string(source, &value)?).into_owned()));
                Ok(Datatype::one_of(values.collect::<Result<Vec<_>>>()?))
            }
            "union" => Ok(Datatype::union(arguments.map(|member| self.datatype(&member)).collect::<Result<_>>()?)),
            "list" => {
                let items = arguments.next().expect("a list has items");
                Ok(Datatype::list(tree(source, items, &mut |item| self.datatype(&item).map(Tree::Leaf), &|_| Ok(()))?))
            }
            "any" => Err(source.error(&node, "`#any` is an element; for any value write `#text` or nothing")),
            _ if OTHER_WORDS.contains(&word) => {
                Err(source.error(&node, format!("`#{word}` is no datatype, and cannot stand here")))
            }
            _ => BuiltIn::named(word).map(Datatype::from).ok_or_else(|| {
                let known: Vec<&str> = BuiltIn::ALL
                    .iter()
                    .map(|built_in| built_in.keyword())
                    .chain(["oneOf"])
                    .chain(OTHER_WORDS)
                    .collect();
                let advice = match phrase::closest(word, known.iter().copied()) {
                    Some(index) => format!("did you mean `#{}`?", known[index]),
                    None => "expected `#text`, `#oneOf` or one of XSD's, such as `#integer`".into(),
                };
                source.error(&node, format!("unknown datatype `#{}`; {advice}", phrase::excerpt(word)))
            }),
        }
    }

    fn facet(&mut self, node: &Node<'a>) -> Result<RawFacet> {
        let inner: Vec<Node<'a>> = parts(node.clone()).collect();
        match (inner[0].as_str(), inner[1].as_rule(), inner.len()) {
            ("oneOf", Token::string, _) => Ok(RawFacet::Enumeration(
                inner[1..].iter().map(|node| string(self.source, node)).collect::<Result<_>>()?,
            )),
            ("usually", Token::string, _) => {
                Ok(RawFacet::Usually(inner[1..].iter().map(|node| string(self.source, node)).collect::<Result<_>>()?))
            }
            ("assertion", Token::condition, _) => {
                Ok(RawFacet::Assertion(xpath::assertion(self.condition(&inner[1], Purpose::Asserting)?)))
            }
            ("except", Token::value, _) => Ok(RawFacet::Except(self.datatype(&inner[1])?)),
            (name, Token::string, 2) => Ok(RawFacet::Single(name.into(), string(self.source, &inner[1])?)),
            (name, Token::number, _) => Ok(RawFacet::Single(name.into(), inner[1].as_str().into())),
            (name, ..) => Err(self.source.error(node, format!("the facet `{name}` cannot have this value"))),
        }
    }
}
