//! The declarations of XSLT that rule sets use: keys, functions, variables and decimal formats.

use super::compile::Compiler;
use super::instructions::is_literal;
use super::reach::Owner;
use super::source::{Content, Element};
use crate::error::Result;
use crate::expr::name::is_blank;
use crate::xml::Input;
use crate::xpath::{Builder, Expr, Function, Key, Program, Tree};

fn instructions<'a>(parent: &'a Element, name: &'a str) -> impl Iterator<Item = &'a Element> {
    parent.children().filter(move |child| child.instruction() == Some(name))
}

impl Compiler<'_> {
    pub(super) fn declare_functions(&mut self) -> Result<()> {
        for function in instructions(self.schema, "function") {
            let signature = (self.name_of(function)?, instructions(function, "param").count());
            let unknown = Function { parameters: Vec::new(), body: Expr::sequence(Vec::new()) };
            if signature.0.namespace.is_empty() {
                return Err(function.error("the name of a function needs a prefix"));
            }
            if self.program.functions.insert(signature, unknown).is_some() {
                return Err(function.error(format!("the function {}() is defined twice", function.need("name")?)));
            }
        }
        Ok(())
    }

    pub(super) fn define_functions_and_keys(&mut self) -> Result<()> {
        for (number, function) in instructions(self.schema, "function").enumerate() {
            self.reach.owner = Owner::Function(number);
            let mut parameters = Vec::new();
            for parameter in instructions(function, "param") {
                parameters
                    .push(parameter.get("as").map(|_| self.read(parameter, "as", Program::parse_type)).transpose()?);
                self.locals.push(self.name_of(parameter)?);
            }
            let is_parameter =
                |content: &Content| matches!(content, Content::Element(child) if child.instruction() == Some("param"));
            let first = function.content.iter().rposition(is_parameter).map_or(0, |last| last + 1);
            let body = self.instructions(&function.content[first..])?;
            let body = self.as_declared(body, function, &format!("the result of {}()", function.need("name")?))?;
            self.program.functions[number] = Function { parameters, body: self.finished(body, function)? };
            self.locals.clear();
        }
        self.reach.owner = Owner::Rules;
        for format in instructions(self.schema, "decimal-format") {
            let properties = format.attributes.iter().map(|(name, value)| (name.local.to_string(), value.clone()));
            self.program
                .decimal_formats
                .entry(format.get("name").unwrap_or_default().trim().into())
                .or_default()
                .extend(properties);
        }
        for key in instructions(self.schema, "key") {
            let pattern = self.context(key, "match")?;
            let value = self.selected(key, "use")?;
            let value = self.finished(value, key)?;
            let is_composite = key.flag("composite")?.unwrap_or(false);
            let namesakes = self.program.keys.entry(key.need("name")?.trim().into()).or_default();
            if namesakes.iter().any(|other| other.is_composite != is_composite) {
                return Err(key.error("keys of one name must all be composite, or none"));
            }
            namesakes.push(Key { pattern, value, is_composite });
        }
        Ok(())
    }

    pub(super) fn as_declared(&mut self, value: Expr, element: &Element, owner: &str) -> Result<Expr> {
        match element.get("as") {
            Some(_) => Ok(value.converted(self.read(element, "as", Program::parse_type)?, owner)),
            None => Ok(value),
        }
    }

    /// For `<let>` too.
    pub(super) fn value_of(&mut self, variable: &Element) -> Result<Expr> {
        let attribute = if variable.keyword().is_some() { "value" } else { "select" };
        if variable.instruction() == Some("param") && variable.flag("required")? == Some(true) {
            return Err(variable.error("this parameter is required; give it a value with --param"));
        }
        let is_typed = variable.get("as").is_some();
        let has_text = variable.content.iter().any(|own| matches!(own, Content::Text(text) if !is_blank(text)));
        let is_literal = variable.children().next().is_some() && is_constant(variable) && !(is_typed && has_text);
        let value = if variable.get(attribute).is_some() || (is_typed && !is_literal) {
            self.selected(variable, attribute)?
        } else if is_literal {
            self.literals.push(variable.clone());
            Expr::literal_tree(
                self.literals.len() - 1,
                variable.get("as").is_some_and(|kind| !kind.starts_with("document")),
            )
        } else if variable.content.is_empty() {
            Expr::text("")
        } else {
            self.instructions(&variable.content)?.in_document()
        };
        self.as_declared(value, variable, &format!("${}", variable.need("name")?))
    }

    pub(super) fn finish(mut self) -> Program {
        let trees =
            self.literals.iter().zip(1..).map(|(variable, serial)| tree_of(variable, serial, &self.program)).collect();
        self.program.trees = trees;
        self.program
    }
}

/// Whether it has no instruction and no value template, so that its tree is the same each time.
fn is_constant(variable: &Element) -> bool {
    let is_plain =
        |own: &Element| is_literal(own) && !own.attributes.iter().any(|(_, value)| value.contains(['{', '}']));
    variable.children().flat_map(Element::descendants).all(is_plain)
}

fn tree_of(variable: &Element, serial: u64, program: &Program) -> Tree {
    fn add(content: &[Content], builder: &mut Builder<'_>) {
        for piece in content {
            match piece {
                Content::Text(text) if is_blank(text) => {}
                Content::Text(text) => builder.add_text(text),
                Content::Element(child) => {
                    builder.open(&child.name, child.attributes.iter().map(|(name, value)| (name, &**value)));
                    add(&child.content, builder);
                    builder.close();
                }
            }
        }
    }
    let (input, mut no_earlier) = (Input::file(&*variable.file), |_| Ok(()));
    let mut builder = Builder::new(&input, &program.labels, &mut no_earlier);
    add(&variable.content, &mut builder);
    let mut tree = builder.finish();
    tree.serial = serial;
    tree
}
