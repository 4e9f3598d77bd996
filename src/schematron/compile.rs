//! From the rules as they are written to one program.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use super::expand::{Ancestry, Growth, instantiate, with_parameters};
use super::reach::{Owner, Reach};
use super::source::{Content, Element};
use super::{Assertion, Compiled, Group, Labels, Piece, Reference, Rule, attributes, severity, svrl};
use crate::code::Code;
use crate::error::{Error, ErrorKind, Mistakes, Result, Warning};
use crate::expr::Name;
use crate::expr::name::{XSD_NAMESPACE, XSLT_NAMESPACE, collapse, is_local_name};
use crate::phrase;
use crate::source::Span;
use crate::xml::ReadOptions;
use crate::xpath::{Dispatch, Expr, NAMESPACES, Pattern, Program, Scope};

const DECLARATIONS: &[&str] = &["key", "function", "variable", "param", "decimal-format"];
/// These bear only on what a stylesheet writes, or on instructions that are not run.
const IDLE_DECLARATIONS: &[&str] = &[
    "template",
    "output",
    "mode",
    "attribute-set",
    "character-map",
    "namespace-alias",
    "preserve-space",
    "import-schema",
    "accumulator",
];

type Variables = HashMap<Name, usize>;

pub(super) struct Compiler<'a> {
    pub schema: &'a Element,
    pub program: Program,
    namespaces: HashMap<&'a str, Arc<str>>,
    /// Those of the schema, of the phase, and of the first pattern that has each.
    globals: Variables,
    /// Those of the pattern at hand.
    own_globals: Variables,
    pub locals: Vec<Name>,
    /// The variables whose content is a tree.
    pub literals: Vec<Element>,
    contexts: Vec<(Span, String)>,
    growth: Growth,
    mistakes: Mistakes,
    pub reach: Reach,
    /// Those of the abstract pattern at hand, with their values.
    parameters: Vec<Element>,
}

pub(super) fn compile(source: Element, options: &ReadOptions) -> Result<Compiled> {
    let keywords = ["ns", "let", "phase", "pattern", "rules", "diagnostics", "properties", "param"];
    source.allow(&keywords, &[DECLARATIONS, IDLE_DECLARATIONS, &["strip-space"]].concat())?;
    for own in source.children().filter(|child| child.instruction() == Some("strip-space")) {
        let warning = Warning::at(
            Code::RulesNotRun,
            own.place(),
            "<xsl:strip-space> is not supported, so the rules see all white space",
        );
        options.log.warn(warning.to_string(), warning);
    }
    let mut compiler = Compiler::new(&source)?;
    attributes::check(&source, compiler.program.is_version_1, &mut compiler.mistakes)?;
    let chosen = chosen_phase(&source, options.phase.as_deref())?;
    let patterns = compiler.active_patterns(chosen)?;
    compiler.declare_functions()?;
    let scopes = compiler.variables(chosen, &patterns, &options.params)?;
    let defined = compiler.define_functions_and_keys();
    compiler.mistakes.keep(defined)?;
    compiler.locals.clear();
    let from = chosen.map(|phase| Ok(compiler.optional(phase, "from")?.map(|nodes| (nodes, phase.span()))));
    let from = compiler.mistakes.keep(from.transpose())?.flatten().flatten();

    let holders = source.children().filter(|child| child.is("pattern") || child.is("rules"));
    let held = holders.flat_map(|holder| holder.all("rule").map(move |rule| (rule, holder)));
    let abstract_rules = held.filter(|(rule, _)| rule.is_abstract());
    let elsewhere = abstract_rules.filter_map(|(rule, holder)| Some((rule.id()?, (rule, holder)))).collect();
    let (mut groups, mut rules) = (Vec::new(), Vec::new());
    for (pattern, scope) in patterns.iter().zip(scopes) {
        compiler.own_globals = scope;
        compiler.parameters = pattern.all("param").cloned().collect();
        for rule in pattern.all("rule").filter(|rule| !rule.is_abstract()) {
            let parts = Ancestry { pattern, elsewhere: &elsewhere }.flatten(rule, 0, &mut compiler.growth);
            let rule = parts.and_then(|parts| compiler.rule(rule, &parts, groups.len()));
            compiler.locals.clear();
            rules.extend(compiler.mistakes.keep(rule)?);
        }
        let group = compiler.group(pattern);
        groups.extend(compiler.mistakes.keep(group)?);
    }
    compiler.mistakes.check()?;
    let contexts = std::mem::take(&mut compiler.contexts);
    std::mem::take(&mut compiler.reach).warnings().for_each(|warning| options.log.warn(warning.to_string(), warning));
    let svrl_head = svrl::head(&source, chosen);
    let program = compiler.finish();
    let dispatch = Dispatch::new(rules.iter().map(|rule| &rule.context), &program);
    let (phase, params, is_confined) = (options.phase.clone(), options.params.clone(), options.confinement.is_some());
    Ok(Compiled {
        source,
        phase,
        params,
        is_confined,
        program,
        from,
        groups,
        rules,
        dispatch,
        contexts,
        svrl_head,
        shelved: Default::default(),
    })
}

/// `None` stands for all patterns.
fn chosen_phase<'a>(schema: &'a Element, wanted: Option<&str>) -> Result<Option<&'a Element>> {
    let name = wanted.filter(|name| *name != "#DEFAULT").or(schema.get("defaultPhase")).map(str::trim);
    let Some(name) = name.filter(|name| *name != "#ALL") else { return Ok(None) };
    let phase = schema.all("phase").find(|phase| phase.id() == Some(name)).ok_or_else(|| {
        let known = phrase::list(schema.all("phase").filter_map(Element::id).chain(["#ALL"]), "and");
        Error::new(ErrorKind::Usage, format!("there is no phase `{name}`, only {known}")).at(schema.place())
    })?;
    phase.allow(&["let", "active"], &["variable"]).map(|()| Some(phase))
}

fn is_variable(element: &Element) -> bool {
    element.is("let") || matches!(element.instruction(), Some("variable" | "param"))
}

/// A `<param>` is one in a schema, and belongs to `is-a` in a pattern.
fn variables_of(holder: &Element) -> impl Iterator<Item = &Element> {
    holder.children().filter(|child| is_variable(child) || (child.is("param") && holder.is("schema")))
}

fn labels(element: &Element, names: &[&'static str]) -> Labels {
    Labels(names.iter().filter_map(|&name| Some((name, element.get(name)?.trim().to_owned()))).collect())
}

impl<'a> Compiler<'a> {
    fn new(schema: &'a Element) -> Result<Compiler<'a>> {
        let is_version_1 = match &*schema.get("queryBinding").unwrap_or("xslt").trim().to_ascii_lowercase() {
            "xslt" | "xslt1" | "exslt" | "xpath" => true,
            "xslt2" | "xpath2" | "xslt3" | "xpath3" | "xpath31" => false,
            other => {
                return Err(schema
                    .error(format!("the query binding `{other}` is not supported; `xslt`, `xslt2` and `xslt3` are")));
            }
        };
        let declared =
            schema.all("ns").map(|element| Ok((element.need("prefix")?.trim(), element.need("uri")?.trim().into())));
        let mut program = Program::new(is_version_1);
        program.takes_3_1 = true;
        Ok(Compiler {
            schema,
            program,
            reach: Reach::default(),
            parameters: Vec::new(),
            namespaces: declared.collect::<Result<_>>()?,
            globals: Variables::default(),
            own_globals: Variables::default(),
            locals: Vec::new(),
            literals: Vec::new(),
            contexts: Vec::new(),
            growth: Growth::default(),
            mistakes: Mistakes::default(),
        })
    }

    fn active_patterns(&mut self, phase: Option<&Element>) -> Result<Vec<Cow<'a, Element>>> {
        let schema = self.schema;
        let concrete = || schema.all("pattern").filter(|pattern| !pattern.is_abstract());
        let mut active = Vec::new();
        for element in phase.into_iter().flat_map(|phase| phase.all("active")) {
            let name = element.need("pattern")?.trim();
            if !schema.all("pattern").any(|pattern| pattern.id() == Some(name)) {
                return Err(element.error(format!("there is no pattern `{name}`")));
            }
            active.push(name);
        }
        let mut patterns = Vec::new();
        for pattern in
            concrete().filter(|pattern| phase.is_none() || pattern.id().is_some_and(|id| active.contains(&id)))
        {
            let whole = match pattern.get("is-a") {
                Some(_) => Cow::Owned(instantiate(pattern, schema, &mut self.growth)?),
                None => Cow::Borrowed(pattern),
            };
            whole.allow(
                if pattern.get("is-a").is_some() { &["let", "rule", "param"] } else { &["let", "rule"] },
                &["variable"],
            )?;
            patterns.push(whole);
        }
        Ok(patterns)
    }

    /// Compiles the variables outside of rules, and returns those of each pattern.
    fn variables(
        &mut self,
        phase: Option<&Element>,
        patterns: &[Cow<'_, Element>],
        params: &[(String, String)],
    ) -> Result<Vec<Variables>> {
        let of_schema = self.declare(self.schema, &Variables::default())?;
        let of_phase = phase.map(|phase| self.declare(phase, &Variables::default())).transpose()?.unwrap_or_default();
        let of_patterns: Vec<Variables> =
            patterns.iter().map(|element| self.declare(element, &of_schema)).collect::<Result<_>>()?;
        self.globals = of_patterns.iter().rev().chain([&of_schema, &of_phase]).flat_map(Variables::clone).collect();
        let mut given = HashMap::default();
        for (name, value) in params {
            // Rules may count on a parameter that their publisher's stylesheet declares.
            let number = *self.globals.entry(Name::plain(name)).or_insert_with(|| {
                self.program.globals.push((name.clone(), Expr::sequence(Vec::new())));
                self.program.globals.len() - 1
            });
            given.insert(number, value);
        }
        let holders = [(self.schema, &of_schema)].into_iter().chain(phase.map(|phase| (phase, &of_phase)));
        for (holder, numbers) in holders.chain(patterns.iter().map(|element| &**element).zip(&of_patterns)) {
            self.own_globals = if holder.is("pattern") { numbers.clone() } else { Variables::default() };
            for variable in variables_of(holder) {
                let number = numbers[&self.name_of(variable)?];
                self.reach.owner = Owner::Global(number);
                self.program.globals[number].1 = match given.remove(&number) {
                    Some(value) => self.as_declared(
                        Expr::text(value).joined(""),
                        variable,
                        &format!("${}", variable.need("name")?),
                    )?,
                    None => self.variable(variable)?,
                };
            }
        }
        given.into_iter().for_each(|(number, value)| self.program.globals[number].1 = Expr::text(value).joined(""));
        self.own_globals.clear();
        Ok(of_patterns)
    }

    /// A wrong one is empty, so that what refers to it can be compiled all the same.
    fn variable(&mut self, variable: &Element) -> Result<Expr> {
        let in_scope = self.locals.len();
        let value = self.value_of(variable).and_then(|value| self.finished(value, variable));
        self.locals.truncate(in_scope);
        Ok(self.mistakes.keep(value)?.unwrap_or_else(|| Expr::sequence(Vec::new())))
    }

    fn declare(&mut self, holder: &Element, taken: &Variables) -> Result<Variables> {
        let mut numbers = Variables::default();
        for variable in variables_of(holder) {
            let name = self.name_of(variable)?;
            if taken.contains_key(&name) || numbers.contains_key(&name) {
                return Err(variable.error(format!("the variable ${} is defined twice", name.local)));
            }
            self.program.globals.push((name.local.to_string(), Expr::sequence(Vec::new())));
            numbers.insert(name, self.program.globals.len() - 1);
        }
        Ok(numbers)
    }

    pub fn name_of(&self, element: &Element) -> Result<Name> {
        let written = element.need("name")?.trim();
        let (prefix, local) = written.split_once(':').unwrap_or(("", written));
        match namespace(&self.namespaces, element, prefix) {
            _ if !is_local_name(local) => Err(element.error(format!("`{written}` is no name"))),
            _ if prefix.is_empty() => Ok(Name::plain(local)),
            Some(uri) => Ok(Name::new(&uri, local)),
            None => Err(element.error(format!("the prefix `{prefix}` is not declared"))),
        }
    }

    /// Has `compile` read one of the attributes of `element`.
    pub fn read<T>(
        &mut self,
        element: &Element,
        attribute: &str,
        compile: fn(&mut Program, &str, Scope<'_>) -> Result<T, String>,
    ) -> Result<T> {
        self.read_text(element, attribute, element.need(attribute)?, compile)
    }

    /// The same for a part of that attribute.
    pub fn read_text<T>(
        &mut self,
        element: &Element,
        attribute: &str,
        text: &str,
        compile: fn(&mut Program, &str, Scope<'_>) -> Result<T, String>,
    ) -> Result<T> {
        let scope = Scope {
            namespace: &|prefix| namespace(&self.namespaces, element, prefix),
            global: &|name| self.own_globals.get(name).or(self.globals.get(name)).copied(),
            locals: &self.locals,
            file: &element.file,
        };
        let wrong = |cause| {
            element.error(format!("the {attribute} \"{}\" is wrong: {cause}", phrase::excerpt(&collapse(text))))
        };
        let outcome = compile(&mut self.program, text, scope).map_err(wrong);
        self.reach.add_uses(self.program.uses.drain(..), element);
        outcome
    }

    pub fn declared_prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.namespaces.iter().map(|(prefix, uri)| (*prefix, &**uri))
    }

    pub fn context(&mut self, element: &Element, attribute: &str) -> Result<Pattern> {
        let pattern = self.read(element, attribute, Program::compile_pattern)?;
        self.contexts.resize(pattern.number + 1, (element.span(), element.need(attribute)?.trim().into()));
        Ok(pattern)
    }

    pub fn finished(&mut self, expr: Expr, element: &Element) -> Result<Expr> {
        self.program.finish(expr).map_err(|cause| element.error(format!("<{}> is wrong: {cause}", element.name.local)))
    }

    fn optional(&mut self, element: &Element, attribute: &str) -> Result<Option<Expr>> {
        element.get(attribute).map(|_| self.read(element, attribute, Program::compile)).transpose()
    }

    fn group(&mut self, pattern: &Element) -> Result<Group> {
        let mut labels = labels(pattern, &["id", "role"]);
        let title = pattern.all("title").next().map(Element::text).or(pattern.get("name").map(str::to_owned));
        labels.0.extend(title.map(|title| ("name", collapse(&title).into_owned())));
        Ok(Group {
            labels,
            fires_every_rule: pattern.was_group(),
            documents: self.optional(pattern, "documents")?.map(|expr| (expr, pattern.place())),
        })
    }

    fn rule(&mut self, rule: &Element, parts: &[&Element], group: usize) -> Result<Rule> {
        let context = self.context(rule, "context");
        let visit_each = self.optional(rule, "visit-each");
        let mut variables = Vec::new();
        for variable in parts.iter().filter(|part| is_variable(part)) {
            let name = self.name_of(variable)?;
            if self.locals.contains(&name) {
                return Err(variable.error(format!("the variable ${} is defined twice", name.local)));
            }
            variables.push(self.variable(variable)?);
            self.locals.push(name);
        }
        let assertions = parts.iter().filter(|part| part.is("assert") || part.is("report"));
        let assertions = Mistakes::gather(assertions.map(|assertion| self.assertion(assertion, rule)));
        let assertions = self.mistakes.keep(assertions)?.unwrap_or_default();
        Ok(Rule {
            labels: labels(rule, &["id", "context", "role", "flag", "see"]),
            span: rule.span(),
            group,
            context: context?,
            visit_each: visit_each?,
            variables,
            assertions,
        })
    }

    fn assertion(&mut self, assertion: &Element, rule: &Element) -> Result<Assertion> {
        let with_subject = if assertion.get("subject").is_some() { assertion } else { rule };
        Ok(Assertion {
            labels: labels(assertion, &["id", "test", "role", "flag", "severity", "see"]),
            language: assertion.language().or(rule.language()).or(self.schema.language()).map(str::to_owned),
            span: assertion.span(),
            test: self.read(assertion, "test", Program::compile_test)?,
            is_report: assertion.is("report"),
            severity: severity::of(assertion).or(severity::of(rule)).unwrap_or_default(),
            subject: self.optional(with_subject, "subject")?,
            message: self.message(assertion, false)?,
            diagnostics: self.references(assertion, "diagnostics", "diagnostic")?,
            properties: self.references(assertion, "properties", "property")?,
        })
    }

    fn references(
        &mut self,
        assertion: &Element,
        plural: &'static str,
        singular: &'static str,
    ) -> Result<Vec<Reference>> {
        let schema = self.schema;
        let mut references = Vec::new();
        for id in assertion.get(plural).unwrap_or_default().split_ascii_whitespace() {
            let mut all = schema.all(plural).flat_map(|list| list.all(singular).map(move |own| (list, own)));
            let found = all.find(|(_, element)| element.id() == Some(id));
            let (list, target) = found.ok_or_else(|| assertion.error(format!("there is no {singular} `{id}`")))?;
            self.growth.add(target.size(), assertion)?;
            let mut labels = labels(target, if singular == "property" { &["role", "scheme"] } else { &[] });
            labels.0.insert(0, (singular, id.into()));
            let language = target.language().or(list.language()).or(schema.language()).map(str::to_owned);
            let target = with_parameters(target, &self.parameters, &mut self.growth)?;
            references.push(Reference { labels, language, message: self.message(&target, singular == "property")? });
        }
        Ok(references)
    }

    /// With `keeps_markup`, the tags of foreign elements are pieces too.
    fn message(&mut self, holder: &Element, keeps_markup: bool) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        for content in &holder.content {
            let child = match content {
                Content::Element(child) => child,
                Content::Text(text) => {
                    pieces.push(Piece::Text(text.clone()));
                    continue;
                }
            };
            let value = match (child.keyword(), child.instruction()) {
                (Some("name"), _) => self.optional(child, "path")?.unwrap_or(Expr::context()).named(),
                (Some("value-of"), _) => self.read(child, "select", Program::compile)?,
                (_, Some(_)) => {
                    let value = self.instructions(std::slice::from_ref(content))?;
                    self.finished(value, child)?
                }
                _ => {
                    let [start, end] = if keeps_markup && child.keyword().is_none() {
                        svrl::tags(child).map(|tag| Some(Piece::Markup(tag)))
                    } else {
                        [None, None]
                    };
                    pieces.extend(start.into_iter().chain(self.message(child, keeps_markup)?).chain(end));
                    continue;
                }
            };
            pieces.push(Piece::Value(value));
        }
        Ok(pieces)
    }
}

/// `<ns>` comes first in Schematron's own elements, and XML's declarations do in those of XSLT.
fn namespace(declared: &HashMap<&str, Arc<str>>, element: &Element, prefix: &str) -> Option<Arc<str>> {
    // The usual compilers declare these in the stylesheets that they write.
    let usual = [("xsd", XSD_NAMESPACE), ("xsl", XSLT_NAMESPACE), ("sch", super::source::NAMESPACE)]
        .into_iter()
        .chain(NAMESPACES);
    let implied = || usual.into_iter().find(|(own, _)| *own == prefix).map(|(_, uri)| uri.into());
    let found = match element.instruction() {
        _ if prefix.is_empty() => element.get("xpath-default-namespace").map(Arc::from),
        Some(_) => element.uri(prefix).or(declared.get(prefix).cloned()),
        None => declared.get(prefix).cloned().or(element.uri(prefix)),
    };
    found.or_else(implied)
}
