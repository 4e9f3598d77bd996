//! The variables, types and functions that names stand for.

use std::sync::Arc;

use super::{Builder, Built, Pair, Rule, inner, next};
use crate::datatype::BuiltIn;
use crate::expr::Name;
use crate::expr::name::{XSD_NAMESPACE, is_local_name};
use crate::phrase;
use crate::xpath::compile::expr::{Cast, Expr, Form};
use crate::xpath::compile::library::{FUNCTION_NAMESPACE, Implicit, Library, implied_namespace};
use crate::xpath::compile::types::{ItemType, SequenceType};
use crate::xpath::tree::Test;
use crate::xpath::value::Atomic;

impl Builder<'_> {
    pub(super) fn namespace(&self, prefix: &str) -> Built<Arc<str>> {
        let found = (self.scope.namespace)(prefix).or_else(|| implied_namespace(prefix).map(Arc::from));
        found.ok_or_else(|| format!("the prefix `{prefix}` is not declared"))
    }

    pub(super) fn name(&self, written: &str, default_namespace: &str) -> Built<Name> {
        match written.split_once(':') {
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

    pub(super) fn variable(&self, variable: Pair<'_>) -> Built {
        let written = variable.as_str();
        let name = self.variable_name(variable)?;
        let local = self.locals.iter().rposition(|other_name| *other_name == name).map(Form::Local);
        let found = local.or_else(|| (self.scope.global)(&name).map(Form::Global));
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

    pub(super) fn sequence_type(&mut self, pair: Pair<'_>) -> Built<SequenceType> {
        let written = pair.as_str().trim().into();
        let mut parts = inner(pair);
        let first = next(&mut parts);
        let occurrence = parts.next().map_or("", |sign| sign.as_str());
        let is_empty = first.as_str().starts_with("empty-sequence");
        let item = match first.as_rule() {
            Rule::name => ItemType::Atomic(self.atomic_type(first.as_str())?),
            _ if is_empty => ItemType::Node(Test::Nothing),
            _ if first.as_str().starts_with("item") => ItemType::Any,
            _ => ItemType::Node(self.kind_test(first)?),
        };
        let takes_none = is_empty || matches!(occurrence, "?" | "*");
        Ok(SequenceType { item, takes_none, takes_many: matches!(occurrence, "*" | "+"), written })
    }

    pub(super) fn function_call(&mut self, written: &str, arguments: Pair<'_>) -> Built {
        let name = self.name(written, FUNCTION_NAMESPACE)?;
        let mut arguments = self.list(inner(arguments))?;
        let count = phrase::count(arguments.len() as u64, "argument");
        if let Some(number) = self.program.functions.get_index_of(&(name.clone(), arguments.len())) {
            return Ok(Form::Defined(number, arguments).into());
        }
        if *name.namespace == *XSD_NAMESPACE && arguments.len() == 1 {
            let cast = Cast { target: self.cast_target(written)?, takes_empty: true };
            return self.cast(arguments.remove(0), cast, false).map(Expr::from);
        }
        let function = Library::named(&name.local).filter(|_| *name.namespace == *FUNCTION_NAMESPACE);
        let Some(function) = function.filter(|function| function.arguments.contains(&arguments.len())) else {
            return Err(format!("there is no function {written}() with {count}"));
        };
        let lacks_last = arguments.len() < *function.arguments.end();
        match function.implicit {
            Implicit::Context if lacks_last => arguments.push(Form::Context.into()),
            Implicit::Text if lacks_last => arguments.push(Expr::call("string", vec![Form::Context.into()])),
            Implicit::Root if lacks_last => arguments.push(Form::Root.into()),
            Implicit::File => arguments.insert(0, Expr::text(self.scope.file)),
            _ => {}
        }
        Ok(Form::Call(function, arguments).into())
    }
}
