//! The part of XSLT that rule sets use: keys, functions and variables. It all becomes XPath expressions.

use super::compile::Compiler;
use super::preprocess::{Part, value_template};
use super::source::{Content, Element};
use crate::error::Result;
use crate::expr::name::is_blank;
use crate::xml::Input;
use crate::xpath::{Builder, Expr, Function, Key, Program, Tree};

/// Each variable nests what follows it.
const MOST_VARIABLES: usize = 200;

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

    /// What `attribute` selects, or else what the content gives.
    fn selected(&mut self, element: &Element, attribute: &str) -> Result<Expr> {
        match element.get(attribute) {
            Some(_) => self.read(element, attribute, Program::parse),
            None => self.instructions(&element.content),
        }
    }

    /// An attribute value template.
    fn template(&mut self, element: &Element, attribute: &str) -> Result<Option<Expr>> {
        let Some(text) = element.get(attribute) else { return Ok(None) };
        let mut parts = Vec::new();
        for part in value_template(text, element)? {
            parts.push(match part {
                Part::Fixed(text) => Expr::text(&text),
                Part::Expression(text) => {
                    let value = self.read_text(element, attribute, text, Program::parse)?;
                    self.program.as_printed(value).joined(" ")
                }
            });
        }
        Ok(Some(Expr::sequence(parts).joined("")))
    }

    /// For `<let>` too.
    pub(super) fn value_of(&mut self, variable: &Element) -> Result<Expr> {
        let attribute = if variable.is("let") { "value" } else { "select" };
        if variable.instruction() == Some("param") && variable.flag("required")? == Some(true) {
            return Err(variable.error("this parameter is required; give it a value with --param"));
        }
        let is_typed = variable.get("as").is_some();
        let is_literal = variable.children().any(|child| child.instruction().is_none());
        let value = if variable.get(attribute).is_some() || (is_typed && !is_literal) {
            self.selected(variable, attribute)?
        } else if is_literal {
            refuse_instructions(variable, variable.instruction().is_some())?;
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

    /// A sequence constructor.
    pub(super) fn instructions(&mut self, content: &[Content]) -> Result<Expr> {
        let mut parts = Vec::new();
        for (index, piece) in content.iter().enumerate() {
            match piece {
                Content::Text(text) if is_blank(text) => {}
                Content::Text(text) => parts.push(Expr::text(text).joined("")),
                Content::Element(variable) if variable.instruction() == Some("variable") => {
                    let (level, value) = (self.locals.len(), self.value_of(variable)?);
                    if level >= MOST_VARIABLES {
                        return Err(variable.error(format!("more than {MOST_VARIABLES} variables are in scope here")));
                    }
                    self.locals.push(self.name_of(variable)?);
                    parts.push(Expr::with_variable(level, value, self.instructions(&content[index + 1..])?));
                    self.locals.pop();
                    break;
                }
                Content::Element(child) => parts.push(crate::xpath::with_stack(|| self.instruction(child))?),
            }
        }
        Ok(Expr::sequence(parts))
    }

    fn instruction(&mut self, element: &Element) -> Result<Expr> {
        let nothing = Expr::sequence(Vec::new());
        match element.instruction() {
            Some("sequence" | "copy-of") => self.selected(element, "select"),
            Some("text") => Ok(Expr::text(&element.text()).joined("")),
            Some("value-of") => {
                let usual = if element.get("select").is_some() { " " } else { "" };
                let value = self.selected(element, "select")?;
                let separator = self.template(element, "separator")?.unwrap_or(Expr::text(usual));
                Ok(self.program.as_printed(value).joined_by(separator))
            }
            Some("if") => self.branch(element, nothing),
            Some("choose") => {
                let branches: Vec<&Element> = element.children().collect();
                branches.iter().enumerate().rev().try_fold(nothing, |later, (index, branch)| {
                    match branch.instruction() {
                        Some("when") => self.branch(branch, later),
                        Some("otherwise") if index + 1 == branches.len() => self.instructions(&branch.content),
                        _ => {
                            Err(branch.error("<xsl:choose> holds only <xsl:when>, and one <xsl:otherwise> at its end"))
                        }
                    }
                })
            }
            _ => Err(element.refusal()),
        }
    }

    fn branch(&mut self, element: &Element, otherwise: Expr) -> Result<Expr> {
        let choice =
            Expr::choice(self.read(element, "test", Program::parse)?, self.instructions(&element.content)?, otherwise);
        choice.checked().map_err(|cause| element.error(format!("<xsl:{}> is wrong: {cause}", element.name.local)))
    }

    pub(super) fn finish(mut self) -> Program {
        let trees =
            self.literals.iter().zip(1..).map(|(variable, serial)| tree_of(variable, serial, &self.program)).collect();
        self.program.trees = trees;
        self.program
    }
}

/// Within XSLT, the braces in an attribute are a value template.
fn refuse_instructions(literal: &Element, is_in_xslt: bool) -> Result<()> {
    literal.children().try_for_each(|child| match (child.keyword(), child.instruction()) {
        (None, None) if is_in_xslt && child.attributes.iter().any(|(_, value)| value.contains(['{', '}'])) => {
            Err(child.error("value templates are not supported in the attributes of a literal element"))
        }
        (None, None) => refuse_instructions(child, is_in_xslt),
        _ => Err(child.refusal()),
    })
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
