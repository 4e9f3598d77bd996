//! Paths, their steps, and the tests of nodes.

use super::{Builder, Built, Pair, Pairs, Rule, checked, inner, next, next_if};
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::xpath::compile::expr::{Expr, Form};
use crate::xpath::tree::{Axis, NodeKind, Test};
use crate::xpath::value::Decimal;

impl Builder<'_> {
    pub(super) fn path(&mut self, mut parts: Pairs<'_>) -> Built {
        let is_absolute = parts.peek().is_some_and(|first| first.as_rule() == Rule::slash);
        let mut path = if is_absolute { Form::Root.into() } else { self.step(&mut parts)? };
        while let Some(slash) = parts.next() {
            if slash.as_rule() != Rule::slash {
                return Err(format!("a step needs parentheses before `{}`", crate::phrase::excerpt(slash.as_str())));
            }
            match (parts.peek(), slash.as_str()) {
                (None, "/") => {}
                (None, _) => return Err("a step must follow `//`".into()),
                (_, slash) => path = checked(path.then(self.step(&mut parts)?, slash == "//"))?,
            }
        }
        Ok(path)
    }

    fn step(&mut self, parts: &mut Pairs<'_>) -> Built {
        let axis = next_if(parts, Rule::axis).map(|written| axis_named(written.as_str()));
        let first = next(parts);
        let is_function = parts.peek().is_some_and(|after| matches!(after.as_rule(), Rule::arguments | Rule::arity));
        let primary = match first.as_rule() {
            Rule::name if is_function && axis.is_some() => {
                return Err(format!("{}() is no test of a node", first.as_str()));
            }
            Rule::name if let Some(arity) = next_if(parts, Rule::arity) => {
                self.named_function(first.as_str(), arity)?
            }
            Rule::name if is_function => self.static_call(first.as_str(), None, next(parts))?,
            Rule::name | Rule::kind_test => return self.axis_step(axis, first, parts),
            Rule::dots if first.as_str() == ".." => {
                return checked(Expr::step(Axis::Parent, Test::Any, self.predicates(parts)?));
            }
            _ => self.primary(first)?,
        };
        let mut expr = checked(primary)?;
        while let Some(postfix) = parts.next_if(|pair| pair.as_rule() != Rule::slash) {
            expr = checked(match postfix.as_rule() {
                Rule::predicate => expr.filtered(self.single(next(&mut inner(postfix)))?),
                Rule::arguments => self.dynamic_call(expr, None, postfix)?,
                _ => self.lookup(expr, postfix)?,
            })?;
        }
        Ok(expr)
    }

    pub(super) fn primary(&mut self, pair: Pair<'_>) -> Built {
        let mut constructed = |what: &str, function: &str| {
            self.require_3_1(what)?;
            let mut arguments = self.list(inner(pair.clone()))?;
            if pair.as_rule() == Rule::curly_array {
                arguments = vec![Expr::sequence(arguments)];
            }
            Ok(Expr::call(function, arguments))
        };
        match pair.as_rule() {
            Rule::square_array => constructed("an array", "op:array"),
            Rule::curly_array => constructed("an array", "op:members"),
            Rule::map => constructed("a map", "op:map"),
            Rule::inline => self.inline_function(inner(pair)),
            Rule::lookup => self.lookup(Expr::context(), pair),
            Rule::dots => Ok(Expr::context()),
            Rule::variable => self.variable(pair),
            Rule::string => Ok(Expr::text(&unquoted(pair.as_str()))),
            Rule::key_name => Ok(Expr::text(pair.as_str())),
            Rule::integer => Decimal::parse(pair.as_str())
                .map(|number| Form::Decimal(number, BuiltIn::Integer).into())
                .map_err(|fault| fault.to_string()),
            Rule::number => self.number(pair.as_str()).map(Expr::from),
            _ => self.list(inner(pair)).map(Expr::sequence),
        }
    }

    fn lookup(&mut self, base: Expr, lookup: Pair<'_>) -> Built {
        self.require_3_1("`?`")?;
        let key = Some(next(&mut inner(lookup))).filter(|key| key.as_rule() != Rule::star);
        let key = key.map(|key| self.primary(key)).transpose()?;
        Ok(Expr::call("op:lookup", [base].into_iter().chain(key).collect()))
    }

    fn predicates(&mut self, parts: &mut Pairs<'_>) -> Built<Vec<Expr>> {
        let all: Vec<Pair<'_>> = std::iter::from_fn(|| next_if(parts, Rule::predicate)).collect();
        super::check_height(all.len())?;
        all.into_iter().map(|predicate| self.single(next(&mut inner(predicate)))).collect()
    }

    fn number(&self, written: &str) -> Built<Form> {
        if written.contains(['e', 'E']) || self.program.is_version_1 {
            return Ok(Form::Double(written.parse().unwrap_or(f64::NAN).to_bits()));
        }
        let number = Decimal::parse(written).map_err(|fault| fault.to_string())?;
        Ok(Form::Decimal(number, if written.contains('.') { BuiltIn::Decimal } else { BuiltIn::Integer }))
    }

    fn axis_step(&mut self, axis: Option<Axis>, test: Pair<'_>, parts: &mut Pairs<'_>) -> Built {
        let test = match (test.as_rule(), axis) {
            (Rule::kind_test, _) => self.kind_test(test)?,
            (_, Some(Axis::Attribute)) => self.name_test(NodeKind::Attribute, test.as_str())?,
            (_, Some(Axis::Namespace)) if test.as_str() == "*" => Test::Any,
            (_, Some(Axis::Namespace)) => Test::Local(NodeKind::Namespace, test.as_str().into()),
            _ => self.name_test(NodeKind::Element, test.as_str())?,
        };
        let usual_axis = if test.kind() == Some(NodeKind::Attribute) { Axis::Attribute } else { Axis::Child };
        checked(Expr::step(axis.unwrap_or(usual_axis), test, self.predicates(parts)?))
    }

    fn labelled(&mut self, kind: NodeKind, name: Name) -> Test {
        Test::Label(kind, self.program.labels.insert_full((kind, name)).0 as u32)
    }

    fn name_test(&mut self, kind: NodeKind, written: &str) -> Built<Test> {
        Ok(match written.split_once(':') {
            _ if let Some((namespace, "*")) = self.braced(written)? => Test::Namespace(kind, namespace),
            _ if written.starts_with("Q{") => self.labelled(kind, self.name(written, "")?),
            None if written == "*" => Test::Kind(kind),
            Some(("*", local)) if local != "*" => Test::Local(kind, local.into()),
            Some((prefix, "*")) => Test::Namespace(kind, self.namespace(prefix)?),
            _ if kind == NodeKind::Element => self.labelled(kind, self.element_name(written)?),
            _ => self.labelled(kind, self.name(written, "")?),
        })
    }

    pub(super) fn kind_test(&mut self, pair: Pair<'_>) -> Built<Test> {
        let written = pair.as_str();
        let mut parts = inner(pair);
        let (kind, argument) = (next(&mut parts).as_str(), parts.next());
        let named_kind = if kind == "element" { NodeKind::Element } else { NodeKind::Attribute };
        Ok(match (kind, argument.as_ref().map(Pair::as_rule), argument) {
            ("node", None, _) => Test::Any,
            ("text", None, _) => Test::Kind(NodeKind::Text),
            ("namespace-node", None, _) => Test::Kind(NodeKind::Namespace),
            ("comment", None, _) => Test::Kind(NodeKind::Comment),
            ("document-node", None, _) => Test::Kind(NodeKind::Document),
            ("processing-instruction", None, _) => Test::Kind(NodeKind::Instruction),
            ("element" | "attribute", None, _) => Test::Kind(named_kind),
            ("document-node", Some(Rule::kind_test), Some(element)) if element.as_str().starts_with("element") => {
                Test::Document(Box::new(self.kind_test(element)?))
            }
            ("processing-instruction", Some(Rule::string), Some(target)) => {
                self.labelled(NodeKind::Instruction, Name::plain(unquoted(target.as_str()).trim()))
            }
            ("processing-instruction", Some(Rule::name), Some(target)) => {
                self.labelled(NodeKind::Instruction, Name::plain(target.as_str()))
            }
            ("element" | "attribute", Some(Rule::name), Some(name)) => match parts.next() {
                Some(its_type) => Test::Typed(
                    Box::new(self.name_test(named_kind, name.as_str())?),
                    self.type_of_node(its_type.as_str())?,
                ),
                None => self.name_test(named_kind, name.as_str())?,
            },
            ("schema-element" | "schema-attribute", ..) => return Err(format!("{written} needs an imported schema")),
            _ => return Err(format!("{written} is no test of a node")),
        })
    }
}

fn unquoted(written: &str) -> String {
    let quote = &written[..1];
    written[1..written.len() - 1].replace(&quote.repeat(2), quote)
}

fn axis_named(written: &str) -> Axis {
    match written.trim_end_matches(':').trim_end() {
        "@" | "attribute" => Axis::Attribute,
        "self" => Axis::Itself,
        "parent" => Axis::Parent,
        "descendant" => Axis::Descendant,
        "descendant-or-self" => Axis::DescendantOrSelf,
        "ancestor" => Axis::Ancestor,
        "ancestor-or-self" => Axis::AncestorOrSelf,
        "following-sibling" => Axis::FollowingSibling,
        "preceding-sibling" => Axis::PrecedingSibling,
        "following" => Axis::Following,
        "preceding" => Axis::Preceding,
        "namespace" => Axis::Namespace,
        _ => Axis::Child,
    }
}
