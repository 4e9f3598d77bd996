//! The instructions of XSLT within functions, variables and messages. They all become XPath expressions.

use super::compile::Compiler;
use super::preprocess::{Part, value_template};
use super::source::{Content, Element};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSLT_NAMESPACE, is_blank};
use crate::xpath::{CURRENT, Expr, GROUP, Program, REGEX_GROUPS};

/// Each variable nests what follows it.
const MOST_VARIABLES: usize = 200;

fn nothing() -> Expr {
    Expr::sequence(Vec::new())
}

/// Whether it stands for itself. One that is written without a prefix is in Schematron's namespace, and is meant so too.
pub(super) fn is_literal(element: &Element) -> bool {
    element.instruction().is_none() && !(element.is("value-of") && element.get("select").is_some())
}

impl Compiler<'_> {
    /// What `attribute` selects, or else what the content gives.
    pub(super) fn selected(&mut self, element: &Element, attribute: &str) -> Result<Expr> {
        match element.get(attribute) {
            Some(_) => self.read(element, attribute, Program::parse),
            None => self.instructions(&element.content),
        }
    }

    /// An attribute value template.
    fn template(&mut self, element: &Element, attribute: &str) -> Result<Option<Expr>> {
        element.get(attribute).map(|text| self.template_of(element, attribute, text)).transpose()
    }

    fn template_of(&mut self, element: &Element, attribute: &str, text: &str) -> Result<Expr> {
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
        Ok(Expr::sequence(parts).joined(""))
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
                Content::Element(child) => {
                    let part = crate::xpath::with_stack(|| self.instruction(child))?.checked();
                    parts.push(part.map_err(|cause| child.error(format!("<{}> is wrong: {cause}", child.name.local)))?);
                }
            }
        }
        Ok(Expr::sequence(parts))
    }

    fn instruction(&mut self, element: &Element) -> Result<Expr> {
        match element.instruction() {
            Some("sequence" | "copy-of") => self.selected(element, "select"),
            Some("text") => Ok(Expr::text(&element.text()).joined("")),
            Some("value-of") => self.simple_content(element),
            Some("if") => self.branch(element, nothing()),
            Some("choose") => {
                let branches: Vec<&Element> = element.children().collect();
                branches.iter().enumerate().rev().try_fold(nothing(), |later, (index, branch)| {
                    match branch.instruction() {
                        Some("when") => self.branch(branch, later),
                        Some("otherwise") if index + 1 == branches.len() => self.instructions(&branch.content),
                        _ => {
                            Err(branch.error("<xsl:choose> holds only <xsl:when>, and one <xsl:otherwise> at its end"))
                        }
                    }
                })
            }
            Some("for-each") => {
                let items = self.read(element, "select", Program::parse)?;
                self.for_each(items, element, |own, body| own.current(body))
            }
            Some("for-each-group") if element.get("group-by").is_some() && element.get("composite").is_none() => {
                self.for_each_group(element)
            }
            Some("perform-sort") => {
                let items = self.selected(element, "select")?;
                self.sorted(items, element, |own, body| own.current(body))
            }
            Some("analyze-string") => self.analyze_string(element),
            Some("element") => {
                Ok(Expr::call("op:element", vec![self.computed_name(element)?, self.instructions(&element.content)?]))
            }
            Some("attribute") => {
                Ok(Expr::call("op:attribute", vec![self.computed_name(element)?, self.simple_content(element)?]))
            }
            Some("document") => Ok(self.instructions(&element.content)?.in_document()),
            Some("map") => Ok(Expr::call("map:merge", vec![self.instructions(&element.content)?])),
            Some("map-entry") => Ok(Expr::call(
                "map:entry",
                vec![self.read(element, "key", Program::parse)?, self.selected(element, "select")?],
            )),
            Some("message") => {
                let Some(terminate) = self.template(element, "terminate")? else { return Ok(nothing()) };
                let ends = Expr::call("matches", vec![terminate, Expr::text("yes|true|1")]);
                let error = Expr::call("error", vec![nothing(), self.selected(element, "select")?.joined("")]);
                Ok(Expr::choice(ends, error, nothing()))
            }
            // The instruction around it has read it.
            Some("sort" | "fallback") => Ok(nothing()),
            Some(other) => Ok(self.unsupported(element, &format!("<xsl:{other}>"))),
            None if is_literal(element) => self.literal(element),
            None => self.simple_content(element),
        }
    }

    fn branch(&mut self, element: &Element, otherwise: Expr) -> Result<Expr> {
        let choice =
            Expr::choice(self.read(element, "test", Program::parse)?, self.instructions(&element.content)?, otherwise);
        choice.checked().map_err(|cause| element.error(format!("<xsl:{}> is wrong: {cause}", element.name.local)))
    }

    /// `body` with a variable that only a function of XSLT can read.
    fn bound(&mut self, name: &str, value: Expr, body: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let level = self.locals.len();
        self.locals.push(Name::plain(name));
        let body = body(self);
        self.locals.truncate(level);
        Ok(Expr::with_variable(level, value, body?))
    }

    /// `body`, with the context item as the current one.
    fn current(&mut self, body: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.bound(CURRENT, Expr::context(), body)
    }

    /// In the order of the `xsl:sort`s of `element`. `within` sets up the focus for their keys.
    fn sorted(&mut self, items: Expr, element: &Element, within: Within) -> Result<Expr> {
        let sorts: Vec<&Element> = element.children().filter(|child| child.instruction() == Some("sort")).collect();
        let (mut row, mut arguments) = (vec![Expr::context()], Vec::new());
        for sort in &sorts {
            if sort.get("lang").or(sort.get("case-order")).is_some() {
                return Ok(self.unsupported(sort, "<xsl:sort> by a language"));
            }
            let has_key = sort.get("select").is_some() || sort.children().next().is_some();
            row.push(within(self, &mut |own| {
                if has_key { own.selected(sort, "select") } else { Ok(Expr::context()) }
            })?);
            let usual_type = Expr::text(if self.program.is_version_1 { "text" } else { "" });
            arguments.extend([
                self.template(sort, "order")?.unwrap_or(Expr::text("")),
                self.template(sort, "data-type")?.unwrap_or(usual_type),
            ]);
        }
        if sorts.is_empty() {
            return Ok(items);
        }
        arguments.insert(0, items.mapped(Expr::call("op:array", row)));
        Ok(Expr::call("op:sorted", arguments))
    }

    fn for_each(&mut self, items: Expr, element: &Element, within: Within) -> Result<Expr> {
        Ok(self.sorted(items, element, within)?.mapped(within(self, &mut |own| own.instructions(&element.content))?))
    }

    fn for_each_group(&mut self, element: &Element) -> Result<Expr> {
        let items = self.read(element, "select", Program::parse)?;
        let key = self.current(|own| own.read(element, "group-by", Program::parse))?;
        let groups = Expr::call("op:groups", vec![items.mapped(Expr::call("op:array", vec![Expr::context(), key]))]);
        self.for_each(groups, element, |own, body| {
            let first = Expr::call("head", vec![Expr::context().member(2)]);
            own.bound(GROUP, Expr::context(), |own| Ok(Expr::focused_on(first, own.current(body)?)))
        })
    }

    fn analyze_string(&mut self, element: &Element) -> Result<Expr> {
        element.need("regex")?;
        let text = self.read(element, "select", Program::parse)?;
        let [regex, flags] =
            ["regex", "flags"].map(|name| self.template(element, name).map(|own| own.unwrap_or(Expr::text(""))));
        let body = self.bound(REGEX_GROUPS, Expr::context().member(2), |own| {
            let is_match = Expr::call("exists", vec![Expr::local(own.locals.len() - 1)]);
            let branches = own.current(|own| {
                let [matching, other] = ["matching-substring", "non-matching-substring"].map(|name| {
                    let branch = element.children().find(|child| child.instruction() == Some(name));
                    branch.map_or(Ok(nothing()), |branch| own.instructions(&branch.content))
                });
                Ok(Expr::choice(is_match, matching?, other?))
            })?;
            Ok(Expr::focused_on(Expr::context().member(1), branches))
        })?;
        Ok(Expr::call("op:segments", vec![text, regex?, flags?]).mapped(body))
    }

    /// That of `xsl:element` or `xsl:attribute`.
    fn computed_name(&mut self, element: &Element) -> Result<Expr> {
        element.need("name")?;
        let is_attribute = element.instruction() == Some("attribute");
        let bindings = element
            .bindings
            .iter()
            .map(|(prefix, uri)| (&**prefix, &**uri))
            .chain(self.declared_prefixes())
            .chain([("xml", XML_NAMESPACE)]);
        let bindings = bindings
            .filter(|(prefix, _)| !(is_attribute && prefix.is_empty()))
            .flat_map(|(prefix, uri)| [prefix, uri].map(Expr::text));
        let bindings = Expr::sequence(bindings.collect());
        let [name, namespace] =
            ["name", "namespace"].map(|own| self.template(element, own).map(|own| own.unwrap_or_else(nothing)));
        Ok(Expr::call("op:name", vec![name?, namespace?, bindings]))
    }

    fn literal(&mut self, element: &Element) -> Result<Expr> {
        let name =
            |name: &Name, is_attribute: bool| Expr::qualified_name(name.clone(), element.prefix_of(name, is_attribute));
        let mut content = Vec::new();
        for (own, value) in element.attributes.iter().filter(|(own, _)| *own.namespace != *XSLT_NAMESPACE) {
            content
                .push(Expr::call("op:attribute", vec![name(own, true), self.template_of(element, &own.local, value)?]));
        }
        content.push(self.instructions(&element.content)?);
        Ok(Expr::call("op:element", vec![name(&element.name, false), Expr::sequence(content)]))
    }

    /// The text of `xsl:value-of` or `xsl:attribute`.
    fn simple_content(&mut self, element: &Element) -> Result<Expr> {
        let has_select = element.get("select").is_some();
        let value = self.selected(element, "select")?;
        let separator = self.template(element, "separator")?.unwrap_or(Expr::text(if has_select { " " } else { "" }));
        Ok(if has_select { self.program.as_printed(value) } else { value }.joined_by(separator))
    }

    fn unsupported(&mut self, element: &Element, what: &str) -> Expr {
        self.reach.add_unsupported(what.into(), element);
        Expr::call("op:unsupported", vec![Expr::text(&format!("{what} at {}", element.place()))])
    }
}

/// Compiles a body for the item at hand.
type Within = for<'c> fn(&mut Compiler<'c>, &mut dyn FnMut(&mut Compiler<'c>) -> Result<Expr>) -> Result<Expr>;
