//! The variables, types and functions that names stand for.

use std::sync::Arc;

use super::{Builder, Built, Pair, Rule, inner, next};
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::expr::name::{XSD_NAMESPACE, collapse, is_local_name};
use crate::phrase;
use crate::xpath::compile::Use;
use crate::xpath::compile::expr::{Cast, Expr, Form};
use crate::xpath::compile::library::implied_namespace;
use crate::xpath::compile::types::{ItemType, SequenceType};
use crate::xpath::tree::Test;
use crate::xpath::value::Atomic;

impl Builder<'_> {
    pub(super) fn namespace(&self, prefix: &str) -> Built<Arc<str>> {
        let found = (self.scope.namespace)(prefix).or_else(|| implied_namespace(prefix).map(Arc::from));
        found.ok_or_else(|| format!("the prefix `{prefix}` is not declared"))
    }

    /// The parts of `Q{URI}local`.
    pub(super) fn braced<'w>(&self, written: &'w str) -> Built<Option<(Arc<str>, &'w str)>> {
        let Some((uri, local)) = written.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) else {
            return Ok(None);
        };
        self.require_3_1("`Q{…}`").map(|()| Some((collapse(uri).into(), local)))
    }

    pub(super) fn name(&self, written: &str, default_namespace: &str) -> Built<Name> {
        match written.split_once(':') {
            _ if let Some((namespace, local)) = self.braced(written)?.filter(|(_, local)| is_local_name(local)) => {
                Ok(Name::new(&namespace, local))
            }
            None if is_local_name(written) => Ok(Name::new(default_namespace, written)),
            Some((prefix, local)) if is_local_name(prefix) && is_local_name(local) => {
                Ok(Name { namespace: self.namespace(prefix)?, local: local.into() })
            }
            _ => Err(format!("`{}` is no name", phrase::excerpt(written))),
        }
    }

    pub(super) fn variable_name(&self, variable: Pair<'_>) -> Built<Name> {
        self.name(next(&mut inner(variable)).as_str(), "")
    }

    pub(super) fn variable(&mut self, variable: Pair<'_>) -> Built {
        let written = variable.as_str();
        let name = self.variable_name(variable)?;
        let local = self.locals.iter().rposition(|other_name| *other_name == name).map(Form::Local);
        let found = local.or_else(|| (self.scope.global)(&name).map(Form::Global));
        if let Some(Form::Global(number)) = found {
            self.program.uses.push(Use::Global(number));
        }
        found.map(Expr::from).ok_or_else(|| format!("the variable {written} is not defined"))
    }

    /// The default namespace is asked for only where it counts.
    pub(super) fn element_name(&self, written: &str) -> Built<Name> {
        if written.contains(':') { self.name(written, "") } else { self.name(written, &self.namespace("")?) }
    }

    fn atomic_type(&self, written: &str) -> Built<Atomic> {
        let name = self.element_name(written)?;
        let found = Atomic::named(&name.local).filter(|_| *name.namespace == *XSD_NAMESPACE);
        found.ok_or_else(|| format!("{written} is none of XSD's own atomic types"))
    }

    pub(super) fn cast_target(&self, written: &str) -> Built<Atomic> {
        match self.atomic_type(written)? {
            Atomic::Any | Atomic::Of(BuiltIn::Notation) => Err(format!("nothing can be cast to {written}")),
            target => Ok(target),
        }
    }

    pub(super) fn type_of_node(&self, written: &str) -> Built<Arc<str>> {
        let name = self.element_name(written)?;
        match &*name.local {
            "anyType" | "untyped" | "anySimpleType" if *name.namespace == *XSD_NAMESPACE => Ok(name.local),
            _ => self.atomic_type(written).map(|_| name.local),
        }
    }

    /// Only a literal can become a name, since that takes the prefixes in scope.
    pub(super) fn cast(&self, operand: Expr, cast: Cast, only_asks: bool) -> Built<Form> {
        let operand = match &*operand.form {
            Form::Text(written) if cast.target == Atomic::Of(BuiltIn::QName) => {
                let written = written.trim();
                let prefix = written.split_once(':').map_or("", |(prefix, _)| prefix);
                match self.element_name(written) {
                    Ok(name) => Form::QName(name, prefix.into()).into(),
                    Err(_) if only_asks => operand,
                    Err(cause) => return Err(cause),
                }
            }
            _ => operand,
        };
        Ok(if only_asks { Form::Castable(operand, cast) } else { Form::Cast(operand, cast) })
    }

    fn function_type(&mut self, pair: Pair<'_>) -> Built<ItemType> {
        self.require_3_1(pair.as_str())?;
        self.depth += 1;
        super::check_height(self.depth)?;
        let (written, mut parts) = (pair.as_str(), inner(pair));
        let container = super::next_if(&mut parts, Rule::container).map(|word| word.as_str());
        let mut types: Vec<SequenceType> = parts.map(|part| self.sequence_type(part)).collect::<Built<_>>()?;
        self.depth -= 1;
        Ok(match (container, types.pop().map(Box::new), &types[..]) {
            (None, result, _) => ItemType::Function(result.map(|_| types.len())),
            (Some("array"), members, []) => ItemType::Array(members),
            (_, None, _) => ItemType::Map(None),
            (
                Some("map"),
                Some(values),
                [SequenceType { item: ItemType::Atomic(keys), takes_none: false, takes_many: false, .. }],
            ) => ItemType::Map(Some((*keys, values))),
            _ => return Err(format!("{written} is no type")),
        })
    }

    pub(super) fn sequence_type(&mut self, pair: Pair<'_>) -> Built<SequenceType> {
        let written = pair.as_str().trim().into();
        let mut parts = inner(pair);
        let first = next(&mut parts);
        let occurrence = parts.next().map_or("", |sign| sign.as_str());
        let is_empty = first.as_str().starts_with("empty-sequence");
        let item = match first.as_rule() {
            Rule::name => ItemType::Atomic(self.atomic_type(first.as_str())?),
            Rule::container_type | Rule::function_type => crate::xpath::with_stack(|| self.function_type(first))?,
            _ if is_empty => ItemType::Node(Test::Nothing),
            _ if first.as_str().starts_with("item") => ItemType::Any,
            _ => ItemType::Node(self.kind_test(first)?),
        };
        let takes_none = is_empty || matches!(occurrence, "?" | "*");
        Ok(SequenceType { item, takes_none, takes_many: matches!(occurrence, "*" | "+"), written })
    }
}
