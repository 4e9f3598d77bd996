//! Calls of functions, and functions as items.

use super::{Builder, Built, Pair, Pairs, Rule, inner, next, next_if};
use crate::expr::Name;
use crate::expr::name::XSD_NAMESPACE;
use crate::phrase;
use crate::xpath::compile::expr::{Cast, Expr, Form, Needs};
use crate::xpath::compile::library::{FUNCTION_NAMESPACE, Implicit, Library, NAMESPACES};
use crate::xpath::compile::{Function, Lambda, SequenceType, Use};

/// XSLT's instructions bind variables of these names, which no expression can write. They hold the current item, the
/// array of the current group's key and items, and that of what a regular expression has matched.
pub(crate) const CURRENT: &str = "#current";
pub(crate) const GROUP: &str = "#group";
pub(crate) const REGEX_GROUPS: &str = "#regex-groups";

/// How the namespaces of other processors' functions begin.
const EXTENSIONS: [&str; 7] = [
    "java:",
    "xalan:",
    "http://saxon.sf.net/",
    "http://icl.com/saxon",
    "http://exslt.org/",
    "http://xml.apache.org/",
    "http://www.oxygenxml.com/",
];
const MOST_PARAMETERS: usize = 1_000;

impl Builder<'_> {
    pub(super) fn arrow(&mut self, first: Expr, mut parts: Pairs<'_>) -> Built {
        self.require_3_1("`=>`")?;
        let (function, arguments) = (next(&mut parts), next(&mut parts));
        if function.as_rule() == Rule::name {
            return self.static_call(function.as_str(), Some(first), arguments);
        }
        let function = self.primary(function)?;
        self.dynamic_call(function, Some(first), arguments)
    }

    pub(super) fn static_call(&mut self, written: &str, first: Option<Expr>, arguments: Pair<'_>) -> Built {
        self.with_arguments(Vec::from_iter(first), arguments, |builder, all| builder.call(written, all))
    }

    pub(super) fn dynamic_call(&mut self, function: Expr, first: Option<Expr>, arguments: Pair<'_>) -> Built {
        self.require_3_1("a call of a value")?;
        self.with_arguments([function].into_iter().chain(first).collect(), arguments, |_, all| {
            Ok(Expr::call("op:call", all))
        })
    }

    /// A call with placeholders becomes a function whose parameters stand in their places.
    fn with_arguments(
        &mut self,
        mut all: Vec<Expr>,
        arguments: Pair<'_>,
        call: impl FnOnce(&mut Self, Vec<Expr>) -> Built,
    ) -> Built {
        let level = self.locals.len();
        let placeholders = inner(arguments.clone()).filter(|argument| argument.as_rule() == Rule::placeholder).count();
        self.locals.resize(level + placeholders, Name::plain("#placeholder"));
        let mut parameters = (level..).map(Expr::local);
        for argument in inner(arguments) {
            all.extend(if argument.as_rule() == Rule::placeholder {
                parameters.next()
            } else {
                Some(self.single(argument)?)
            });
        }
        self.locals.truncate(level);
        let body = call(self, all)?;
        if placeholders == 0 { Ok(body) } else { self.lambda(None, vec![None; placeholders], body, true) }
    }

    pub(super) fn named_function(&mut self, written: &str, arity: Pair<'_>) -> Built {
        let arity = next(&mut inner(arity)).as_str().parse().ok().filter(|&arity| arity <= MOST_PARAMETERS);
        let arity = arity.ok_or_else(|| format!("{written} cannot have so many arguments"))?;
        let body = self.call(written, (self.locals.len()..).take(arity).map(Expr::local).collect())?;
        self.lambda(Some(self.name(written, FUNCTION_NAMESPACE)?), vec![None; arity], body, true)
    }

    pub(super) fn inline_function(&mut self, mut parts: Pairs<'_>) -> Built {
        let (level, mut types) = (self.locals.len(), Vec::new());
        while let Some(mut parameter) = next_if(&mut parts, Rule::parameter).map(inner) {
            let name = self.variable_name(next(&mut parameter))?;
            if self.locals[level..].contains(&name) || types.len() == MOST_PARAMETERS {
                return Err(format!("the parameter ${} is one too many", name.local));
            }
            self.locals.push(name);
            types.push(parameter.next().map(|declared| self.sequence_type(declared)).transpose()?);
        }
        let result =
            next_if(&mut parts, Rule::sequence_type).map(|declared| self.sequence_type(declared)).transpose()?;
        let body = Expr::sequence(self.list(parts)?);
        self.locals.truncate(level);
        let body = result.into_iter().fold(body, |body, declared| body.converted(declared, "the result of a function"));
        self.lambda(None, types, body, false)
    }

    fn lambda(
        &mut self,
        name: Option<Name>,
        parameters: Vec<Option<SequenceType>>,
        body: Expr,
        keeps_focus: bool,
    ) -> Built {
        self.require_3_1("a function as a value")?;
        let level = self.locals.len();
        let locals = if level < 63 { body.needs.locals & ((1 << level) - 1) } else { body.needs.locals };
        let needs = if keeps_focus {
            Needs { locals, ..body.needs }
        } else {
            Needs { locals, current: body.needs.current, ..Needs::default() }
        };
        let body = self.program.finish(body)?;
        self.program.lambdas.push(Lambda { level, name, function: Function { parameters, body } });
        Ok(Form::Lambda(self.program.lambdas.len() - 1, needs).into())
    }

    fn library_function(&self, name: &Name) -> Option<Library> {
        let found = match NAMESPACES.iter().find(|(_, uri)| **uri == *name.namespace) {
            Some((prefix, _)) => Library::named(&format!("{prefix}:{}", name.local)),
            None => Library::named(&name.local).filter(|_| *name.namespace == *FUNCTION_NAMESPACE),
        };
        found.filter(|function| self.program.takes_3_1 || !function.is_of_3_1())
    }

    /// The functions of XSLT that the place of their call decides, and the one extension that XSLT 1.0 cannot do without.
    fn xslt_call(&mut self, name: &Name, arguments: &[Expr]) -> Option<Expr> {
        let bound = |variable: &str| self.locals.iter().rposition(|own| *own.local == *variable).map(Expr::local);
        match (&*name.namespace, &*name.local, arguments) {
            (FUNCTION_NAMESPACE, "current", []) => bound(CURRENT),
            (FUNCTION_NAMESPACE, "current-grouping-key", []) => bound(GROUP).map(|group| group.member(1)),
            (FUNCTION_NAMESPACE, "current-group", []) => bound(GROUP).map(|group| group.member(2)),
            (FUNCTION_NAMESPACE, "regex-group", [number]) => Some(
                bound(REGEX_GROUPS)
                    .map_or(Expr::text(""), |groups| Expr::call("op:regex-group", vec![groups, number.clone()])),
            ),
            (FUNCTION_NAMESPACE, "function-available", [asked] | [asked, _]) => {
                let Form::Text(written) = &*asked.form else { return None };
                let name = self.name(written.trim(), FUNCTION_NAMESPACE).ok()?;
                let is_there = self.library_function(&name).is_some()
                    || self.program.functions.keys().any(|(own, _)| *own == name);
                Some(Expr::call(if is_there { "true" } else { "false" }, Vec::new()))
            }
            ("http://exslt.org/common", "node-set", [nodes]) => Some(nodes.clone()),
            _ => None,
        }
    }

    fn call(&mut self, written: &str, mut arguments: Vec<Expr>) -> Built {
        let name = self.name(written, FUNCTION_NAMESPACE)?;
        if let Some(number) = self.program.functions.get_index_of(&(name.clone(), arguments.len())) {
            self.program.uses.push(Use::Function(number));
            return Ok(Form::Defined(number, arguments).into());
        }
        if *name.namespace == *XSD_NAMESPACE && arguments.len() == 1 {
            let cast = Cast { target: self.cast_target(written)?, takes_empty: true };
            return self.cast(arguments.remove(0), cast, false).map(Expr::from);
        }
        if self.program.takes_3_1 {
            if let Some(expr) = self.xslt_call(&name, &arguments) {
                return Ok(expr);
            }
            if EXTENSIONS.iter().any(|start| name.namespace.starts_with(start)) {
                self.program.uses.push(Use::Extension(written.into()));
                return Ok(Expr::call("op:unsupported", vec![Expr::text(&format!("the function {written}()"))]));
            }
        }
        let Some(function) =
            self.library_function(&name).filter(|function| function.arguments.contains(&arguments.len()))
        else {
            return Err(format!(
                "there is no function {written}() with {}",
                phrase::count(arguments.len() as u64, "argument")
            ));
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
