//! Parse trees to the parts of a rule: content, attributes and qualities.

use std::sync::Arc;

use foldhash::HashSet;

use super::expression::{parts, string, tree, unwrap};
use super::reader::Reader;
use super::source::{Node, Token};
use super::value::bare_word;
use crate::error::Result;
use crate::expr::{Name, Tree};
use crate::schema::{
    Atom, Attribute, Base, Check, Head, Key, KeyKind, OpenContent, Part, Rule, Slot, Target, Text, TypeAlternative,
    Use, ValueConstraint, Wildcard, XPath, any_type,
};
use crate::xpath::Purpose;

impl<'a> Reader<'a> {
    /// The right side of a rule. A type at its very beginning is the base that the rest follows, or is mixed with.
    pub fn content(&mut self, node: Node<'a>, rule: &mut Rule) -> Result<()> {
        let top = unwrap(node);
        let interleaves = top.as_rule() == Token::interleave;
        let mut operands: Vec<Node<'a>> = if interleaves || top.as_rule() == Token::sequence {
            parts(top.clone()).collect()
        } else {
            vec![top.clone()]
        };
        match self.complex_type(&unwrap(operands[0].clone()))? {
            Some(_) if rule.base.is_some() => {
                return Err(self.source.error(&top, "a type cannot both restrict and extend"));
            }
            Some(name) => {
                rule.base = Some(Base { name, extends: true });
                rule.interleaves_base = interleaves;
                operands.remove(0);
            }
            None => operands = vec![top],
        }
        let source = self.source;
        let is_value = |part: &Part| matches!(part, Part::Atom(Atom::Value(_)));
        let is_content = |part: &Part| !matches!(part, Part::Atom(Atom::Attribute(_)) | Part::Group(_));
        let keeps_values_apart = |operands: &[(Node<'a>, &Tree<Part>)]| {
            let with_content = operands.iter().filter(|(_, tree)| tree.leaves().any(is_content)).take(2).count();
            let Some((node, _)) = operands.iter().find(|(_, tree)| with_content > 1 && tree.leaves().any(is_value))
            else {
                return Ok(());
            };
            let shown = crate::phrase::excerpt(node.as_str().trim_end());
            Err(source.error(
                node,
                format!(
                    "`{shown}`: a value is an element's whole text, so it cannot repeat or stand beside other content"
                ),
            ))
        };
        let trees =
            operands.into_iter().map(|operand| tree(source, operand, &mut |leaf| self.leaf(leaf), &keeps_values_apart));
        let trees: Vec<Tree<Part>> = trees.collect::<Result<_>>()?;
        rule.set_content(Tree::group(rule.base_operator(), trees));
        Ok(())
    }

    fn leaf(&mut self, node: Node<'a>) -> Result<Tree<Part>> {
        Ok(match (node.as_rule(), bare_word(&node)) {
            (Token::value, Some("text")) => Tree::any_of([Part::Atom(Atom::Text)]),
            (Token::value, None | Some("empty" | "anyType")) => {
                Tree::Leaf(Part::Atom(Atom::Value(self.text(&node, false)?)))
            }
            _ => Tree::Leaf(self.part(node)?),
        })
    }

    /// An element, a wildcard, a group or an attribute.
    pub fn part(&mut self, node: Node<'a>) -> Result<Part> {
        let inner: Vec<Node<'a>> = parts(node.clone()).collect();
        match (node.as_rule(), bare_word(&node)) {
            (Token::group_name, _) => Ok(Part::Group(node.as_str()[1..].into())),
            (Token::element, _) => {
                let atom = self.names(&inner[0], self.prefixes.default_namespace())?;
                let Some(usage) = inner.get(1) else { return Ok(Part::Atom(atom)) };
                if atom.wildcard().is_some_and(|wildcard| wildcard.check != Check::Skip) {
                    return Err(self.source.error(usage, "of the wildcards, only `#skip` can be given a type"));
                }
                Ok(Part::Typed(
                    atom,
                    Arc::new(Use { origin: self.source.span(&inner[0]).into(), ..self.usage(usage)? }),
                ))
            }
            (Token::slot, _) => {
                let usage = inner.get(1).map(|usage| self.usage(usage)).transpose()?;
                let Use { target, mut traits, .. } = usage.unwrap_or(Use::of(Target::Text(Text::Any)));
                let default = traits
                    .value_constraint
                    .take_if(|value_constraint| !value_constraint.fixed)
                    .map(|value_constraint| value_constraint.value);
                let (Target::Text(value), true) = (target, traits.is_none()) else {
                    return Err(self.source.error(&node, "an attribute's type must be a datatype"));
                };
                if default.as_ref().is_some_and(|default| !value.accepts(default)) {
                    return Err(self.source.error(&node, "an attribute's default must be of its type"));
                }
                let (name, origin) = (self.names(&inner[0], "")?, self.source.span(&node).into());
                Ok(Part::Atom(Atom::Attribute(Arc::new(Slot { name, value, default, origin }))))
            }
            (_, Some("any")) => Ok(Part::Atom(Atom::Any)),
            (_, Some("nothing")) => Ok(Part::Atom(Atom::Nothing)),
            _ => Err(self.source.error(&node, "expected an element")),
        }
    }

    fn names(&self, node: &Node<'a>, unprefixed: &str) -> Result<Atom> {
        if node.as_rule() == Token::name {
            return self.name(node, unprefixed).map(Atom::Name);
        }
        let inner: Vec<Node<'a>> = parts(node.clone()).collect();
        let mut wildcard = Wildcard::all(
            Check::ALL.into_iter().find(|check| check.keyword() == &inner[0].as_str()[1..]).unwrap_or_default(),
        );
        for member in inner.get(1).cloned().into_iter().flat_map(parts) {
            let (only, subject) = (member.as_rule() == Token::string, parts(member.clone()).nth(1).unwrap_or(member));
            if subject.as_rule() == Token::siblings_word {
                wildcard.not_siblings = true;
            } else if subject.as_rule() == Token::name {
                wildcard.except.push(self.name(&subject, unprefixed)?);
            } else if wildcard.namespaces.is_empty() || wildcard.only == only {
                wildcard.only = only;
                wildcard.namespaces.push(string(self.source, &subject)?.into());
            } else {
                return Err(self
                    .source
                    .error(&subject, "list either the namespaces that are allowed, or those that are not"));
            }
        }
        Ok(Atom::Wildcard(Arc::new(wildcard)))
    }

    fn usage(&mut self, node: &Node<'a>) -> Result<Use> {
        let inner: Vec<Node<'a>> = parts(node.clone()).collect();
        let or_empty = inner.get(1).is_some_and(|part| part.as_rule() == Token::optional);
        let target = match inner[0].as_rule() {
            Token::empty => Target::Text(Text::Blank),
            Token::name => {
                let name = self.element(&inner[0])?;
                self.named_datatype(&name)?.map_or(Target::Type(name), |datatype| Target::Text(Text::of(datatype)))
            }
            _ => match self.complex_type(&inner[0])? {
                Some(name) => Target::Type(name),
                None => Target::Text(self.text(&inner[0], or_empty)?),
            },
        };
        let mut holder = Rule::new(Head::Path(Vec::new()));
        inner
            .iter()
            .filter(|part| part.as_rule() == Token::quality)
            .try_for_each(|quality| self.quality(quality, &mut holder))?;
        if holder.open.is_some() {
            return Err(self.source.error(node, "open content belongs to a rule"));
        }
        Ok(Use { traits: holder.traits, ..Use::of(target) })
    }

    pub fn attributes(&mut self, node: Node<'a>, rule: &mut Rule) -> Result<()> {
        let mut seen = HashSet::default();
        for item in parts(node) {
            let inner: Vec<Node<'a>> = parts(item.clone()).collect();
            match item.as_rule() {
                Token::group_name => rule.lists.push(item.as_str()[1..].into()),
                Token::any_attribute => rule.attributes.open = Some(Arc::default()),
                Token::open_attribute => rule.attributes.open = self.names(&inner[0], "")?.wildcard().cloned(),
                _ => {
                    let attribute = self.attribute(&inner)?;
                    if !seen.insert(attribute.name.clone()) {
                        return Err(self
                            .source
                            .error(&inner[0], format!("duplicate attribute `@{}`", inner[0].as_str())));
                    }
                    rule.attributes.declared.push(attribute);
                }
            }
        }
        Ok(())
    }

    fn attribute(&mut self, inner: &[Node<'a>]) -> Result<Attribute> {
        let name = self.name(&inner[0], "")?;
        if name == Name::plain("xmlns") {
            return Err(self.source.error(&inner[0], "`xmlns` is no attribute here; use `%namespace`"));
        }
        let optional_at = |index: usize| inner.get(index).is_some_and(|part| part.as_rule() == Token::optional);
        let mut attribute = Attribute::new(name, !optional_at(1), Text::Any);
        attribute.origin = self.source.span(&inner[0]).into();
        for (index, part) in inner.iter().enumerate() {
            match part.as_rule() {
                Token::value => attribute.value = self.text(part, optional_at(index + 1))?,
                Token::quality if parts(part.clone()).map(|word| word.as_str()).eq(["%inheritable"]) => {
                    attribute.is_inheritable = true;
                }
                Token::quality => {
                    let is_of_type = |value_constraint: &ValueConstraint| {
                        attribute.value.accepts_in(&value_constraint.value, &self.version)
                    };
                    let value_constraint = self.value_constraint(part)?.filter(is_of_type);
                    let wrong = || {
                        self.source
                            .error(part, "an attribute can have only `%inheritable`, and `%default` or `%fixed` with a value of its type")
                    };
                    attribute.value_constraint = Some(value_constraint.ok_or_else(wrong)?);
                }
                _ => {}
            }
        }
        Ok(attribute)
    }

    fn value_constraint(&self, quality: &Node<'a>) -> Result<Option<ValueConstraint>> {
        match &parts(quality.clone()).collect::<Vec<_>>()[..] {
            [word, value] if matches!(word.as_str(), "%default" | "%fixed") && value.as_rule() == Token::string => {
                Ok(Some(ValueConstraint { value: string(self.source, value)?, fixed: word.as_str() == "%fixed" }))
            }
            _ => Ok(None),
        }
    }

    pub fn quality(&mut self, node: &Node<'a>, rule: &mut Rule) -> Result<()> {
        let inner: Vec<Node<'a>> = parts(node.clone()).collect();
        let (word, arguments, traits) = (inner[0].as_str(), &inner[1..], &mut rule.traits);
        let kinds: Vec<Token> = arguments.iter().map(Node::as_rule).collect();
        let is_method = |node: &Node<'_>| matches!(node.as_str(), "extension" | "restriction");
        match (word, &kinds[..]) {
            ("%nillable", []) => traits.nillable = true,
            ("%abstract", []) => traits.is_abstract = true,
            ("%anonymous", []) if matches!(rule.head, Head::Type(_)) => rule.is_anonymous = true,
            ("%anonymous", _) => return Err(self.source.error(node, "only a type's rule can be `%anonymous`")),
            ("%substitutes", [Token::name]) => rule.substitutes.push(self.element(&arguments[0])?),
            ("%assert", [Token::condition]) => {
                traits.assertions.push(self.condition(&arguments[0], Purpose::Asserting)?)
            }
            ("%when" | "%otherwise", _)
                if traits.type_alternatives.last().is_some_and(|last| last.condition.is_none()) =>
            {
                return Err(self.source.error(node, "no case can follow `%otherwise`"));
            }
            ("%when", [Token::condition, Token::target]) => {
                let condition = Some(self.condition(&arguments[0], Purpose::Choosing)?);
                traits.type_alternatives.push(TypeAlternative { condition, target: self.usage(&arguments[1])?.target });
            }
            ("%otherwise", [Token::target]) => {
                traits
                    .type_alternatives
                    .push(TypeAlternative { condition: None, target: self.usage(&arguments[0])?.target });
            }
            ("%open" | "%suffix", [Token::wildcard]) => {
                let wildcard = self.names(&arguments[0], self.prefixes.default_namespace())?.wildcard().cloned();
                rule.open = wildcard.map(|wildcard| OpenContent { wildcard, is_suffix: word == "%suffix" });
            }
            ("%inheritable", _) => return Err(self.source.error(node, "only an attribute can be `%inheritable`")),
            ("%default" | "%fixed", [Token::string]) => traits.value_constraint = self.value_constraint(node)?,
            ("%block", [Token::name, ..]) if arguments.iter().all(is_method) => {
                traits.blocked.extension |= arguments.iter().any(|method| method.as_str() == "extension");
                traits.blocked.restriction |= arguments.iter().any(|method| method.as_str() == "restriction");
            }
            ("%types", [Token::type_name, ..]) => {
                traits.xsi_types = arguments.iter().map(|name| self.element(name)).collect::<Result<_>>()?
            }
            ("%restricts", [Token::type_name]) => {
                rule.base = Some(Base { name: self.element(&arguments[0])?, extends: false })
            }
            ("%restricts", [Token::any_type]) => rule.base = Some(Base { name: any_type(), extends: false }),
            ("%key" | "%unique", [Token::name, Token::string, .., Token::string]) => {
                traits.keys.push(self.key(if word == "%key" { KeyKind::Key } else { KeyKind::Unique }, arguments)?);
            }
            ("%keyref", [Token::name, Token::string, .., Token::string, Token::name]) => {
                let (key, own) = (arguments[arguments.len() - 1].as_str(), &arguments[..arguments.len() - 1]);
                traits.keys.push(self.key(KeyKind::Reference(key.into()), own)?);
            }
            _ => {
                let form = match word {
                    "%default" | "%fixed" => " \"value\"",
                    "%block" => " extension restriction",
                    "%substitutes" => " element",
                    "%assert" => " \"test\"",
                    "%when" => " \"test\" <Type>",
                    "%otherwise" => " <Type>",
                    "%open" | "%suffix" => " #lax",
                    "%types" | "%restricts" => " <Type>",
                    "%key" | "%unique" => " name(\"selector\", \"field\")",
                    "%keyref" => " name(\"selector\", \"field\") key",
                    _ => "",
                };
                return Err(self.source.error(node, format!("this is written `{word}{form}`")));
            }
        }
        Ok(())
    }

    /// `nodes` are the name, the selector and the fields.
    fn key(&self, kind: KeyKind, nodes: &[Node<'a>]) -> Result<Arc<Key>> {
        let path = |node: &Node<'a>, is_field: bool| {
            let uri = |prefix: &str| {
                if prefix.is_empty() { Some(String::new()) } else { self.prefixes.uri(prefix).map(String::from) }
            };
            XPath::parse(&string(self.source, node)?, is_field, &uri).map_err(|cause| self.source.error(node, cause))
        };
        let fields = nodes[2..].iter().map(|field| path(field, true)).collect::<Result<_>>()?;
        Ok(Arc::new(Key {
            name: nodes[0].as_str().into(),
            kind,
            selector: path(&nodes[1], false)?,
            fields,
            origin: self.source.span(&nodes[0]).into(),
        }))
    }
}
