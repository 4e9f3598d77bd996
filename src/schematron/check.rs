//! Runs rules on a document: one walk over its nodes serves all patterns.

use std::sync::atomic::Ordering;

use foldhash::HashSet;

use super::documents::Documents;
use super::svrl::{Svrl, Wording};
use super::{Assertion, Compiled, Piece, Reference, Rule, Rules, Severity};
use crate::code::Code;
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::collapse;
use crate::phrase;
use crate::reader::Session;
use crate::source::{FileId, FilePosition, Place, Span, count_characters};
use crate::xml::{Input, escape};
use crate::xpath::{Builder, EvaluationError, Focus, Item, Node, NodeKind, PatternError, Run, Shelf, Tree, with_stack};

pub(crate) enum Output {
    /// An assertion that does not hold, or an assertion or a context that could not be evaluated.
    Failure(Diagnostic),
    /// The children of `svrl:schematron-output` for one pattern and document.
    Svrl(String),
}

impl Rules {
    /// `is_one_of_many` is as for [`Session::read_small`].
    pub(crate) fn check(
        &self,
        session: &Session<'_>,
        input: &Input,
        is_one_of_many: bool,
        wants_svrl: bool,
        take: &mut dyn FnMut(Output),
    ) -> Result<()> {
        let mut check = |tree: Tree| with_stack(|| check_tree(&self.0, session, &tree, wants_svrl, take));
        let mut builder = Builder::new(input, &self.0.program.labels, &mut check);
        if is_one_of_many { session.read_small(input, &mut builder) } else { session.read(input, &mut builder) }?;
        let last = builder.finish();
        check(last)
    }
}

fn check_tree(
    rules: &Compiled,
    session: &Session<'_>,
    tree: &Tree,
    wants_svrl: bool,
    take: &mut dyn FnMut(Output),
) -> Result<()> {
    let shelf = Shelf::default();
    let documents = Documents::new(rules, session, tree.path.as_deref());
    let run = Run::new(&rules.program, tree, &shelf, &documents);
    let mut checker = Checker { rules, session, run: &run, main: tree, wants_svrl, svrl: None, take };
    checker.walk(tree, |group| rules.groups[group].documents.is_none())?;
    for (number, group) in rules.groups.iter().enumerate() {
        let Some((references, place)) = &group.documents else { continue };
        let unreadable = |fault: EvaluationError| {
            let message = format!("the documents of the pattern at {place} cannot be had: {fault}");
            Error::new(if fault.is_limit() { ErrorKind::Limit } else { ErrorKind::Io }, message)
                .at(Place::file(&tree.file))
        };
        for reference in run.all_texts(references, &Focus::on(&Item::Node(tree.root()))).map_err(unreadable)? {
            let subordinate = run.load(reference.trim(), tree.path.as_deref(), false).map_err(unreadable)?;
            checker.walk(subordinate, |group| group == number)?;
        }
    }
    Ok(())
}

struct Checker<'c, 'a> {
    rules: &'a Compiled,
    session: &'c Session<'c>,
    run: &'c Run<'a>,
    main: &'a Tree,
    wants_svrl: bool,
    svrl: Option<Svrl<'a>>,
    take: &'c mut dyn FnMut(Output),
}

impl<'a> Checker<'_, 'a> {
    fn walk(&mut self, tree: &'a Tree, is_active: impl Fn(usize) -> bool) -> Result<()> {
        let rules = self.rules;
        self.svrl = self.wants_svrl.then(|| Svrl::new(&rules.groups, tree));
        let (mut starts, mut start) = (self.starts(tree)?, None);
        for node in tree.all() {
            if let Some(starts) = &mut starts {
                let is_start = starts.remove(&node.identity());
                start = start.filter(|start| node.ancestors_and_self().any(|ancestor| ancestor == *start));
                start = start.or(is_start.then_some(node));
                if start.is_none() {
                    continue;
                }
            }
            let (mut done, mut fired) = (None, None);
            for &(number, alternative) in rules.dispatch.candidates(node) {
                let rule = &rules.rules[number];
                if done == Some(rule.group) || fired == Some(number) || !is_active(rule.group) {
                    continue;
                }
                let outcome = self.run.matches(&rule.context, alternative, node);
                if outcome.map_err(|error| self.stop("context", &rule.span, node, &error))? {
                    self.fire(rule, node)?;
                    (done, fired) =
                        (Some(rule.group).filter(|&group| !rules.groups[group].fires_every_rule), Some(number));
                }
            }
            self.run.take_pattern_errors().into_iter().for_each(|error| self.warn_of_no_match(error));
        }
        let parts = self.svrl.take().into_iter().flat_map(|svrl| svrl.parts.into_iter().enumerate());
        parts.filter(|(group, _)| is_active(*group)).for_each(|(_, part)| (self.take)(Output::Svrl(part)));
        Ok(())
    }

    /// The identities of the nodes that the phase begins from, if it has any.
    fn starts(&self, tree: &'a Tree) -> Result<Option<HashSet<String>>> {
        let Some((from, span)) = &self.rules.from else { return Ok(None) };
        let stop = |error: EvaluationError| self.stop("phase", span, tree.root(), &error);
        let items = self.run.items(from, &Focus::on(&Item::Node(tree.root()))).map_err(stop)?;
        let identities: Option<HashSet<String>> = items.iter().map(|item| item.node().map(Node::identity)).collect();
        identities.map(Some).ok_or_else(|| stop(EvaluationError::wrong_type("`from` must select nodes")))
    }

    fn fire(&mut self, rule: &'a Rule, node: Node<'a>) -> Result<()> {
        if self.session.options.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Error::new(ErrorKind::Io, "the job was cancelled").at(Place::file(&self.main.file)));
        }
        self.svrl.iter_mut().for_each(|svrl| svrl.fired(rule));
        let matched = Item::Node(node);
        let Some(visit_each) = &rule.visit_each else { return self.assert(rule, node, &Focus::on(&matched)) };
        let items = self.run.items(visit_each, &Focus::on(&matched));
        let items = items.map_err(|error| self.stop("visit-each", &rule.span, node, &error))?;
        for (index, item) in items.iter().enumerate() {
            self.assert(rule, item.node().unwrap_or(node), &Focus::among(&items, index))?;
        }
        Ok(())
    }

    /// Failures are reported at `node`.
    fn assert(&mut self, rule: &'a Rule, node: Node<'a>, focus: &Focus<'_, 'a>) -> Result<()> {
        focus.with_variables(&rule.variables, &mut |focus| {
            for assertion in &rule.assertions {
                match self.run.test(&assertion.test, focus) {
                    Ok(holds) if holds != assertion.is_report => {}
                    Ok(_) => match self.describe(assertion, focus) {
                        Ok((subject, wording)) => self.fail(rule, assertion, subject.unwrap_or(node), &wording),
                        Err(fault) => self.fault(rule, assertion, node, &fault)?,
                    },
                    Err(fault) => self.fault(rule, assertion, node, &fault)?,
                }
            }
            Ok(())
        })
    }

    /// With the node that it is about, if that is another.
    fn describe(
        &self,
        assertion: &'a Assertion,
        focus: &Focus<'_, 'a>,
    ) -> Result<(Option<Node<'a>>, Wording), EvaluationError> {
        let text = |pieces: &'a [Piece], is_xml: bool| {
            let written = |text: String| if is_xml { escape(&text).to_string() } else { text };
            let map = pieces.iter().map(|piece| match piece {
                Piece::Markup(tag) => Ok(tag.clone()),
                Piece::Text(text) => Ok(written(text.clone())),
                Piece::Value(expr) => self.run.text(expr, focus).map(written),
            });
            Ok(collapse(&map.collect::<Result<String, EvaluationError>>()?).into_owned())
        };
        let texts = |references: &'a [Reference], is_xml: bool| {
            references.iter().map(|reference| text(&reference.message, is_xml)).collect::<Result<_, EvaluationError>>()
        };
        let wording = Wording {
            message: text(&assertion.message, false)?,
            diagnostics: texts(&assertion.diagnostics, false)?,
            properties: if self.wants_svrl { texts(&assertion.properties, true)? } else { Vec::new() },
            is_unevaluated: false,
        };
        let subject = assertion.subject.as_ref().map(|subject| self.run.first_node(subject, focus)).transpose()?;
        Ok((subject.flatten(), wording))
    }

    /// For an error that ends the check. One that passes a limit does, since the next node would take as long.
    fn stop(&self, what: &str, span: &Span, node: Node<'a>, error: &EvaluationError) -> Error {
        let message = format!("{}: the {what} at {} cannot be evaluated: {error}", path_of(node), span.place(""));
        let stopped = if error.is_limit() {
            Error::new(ErrorKind::Limit, message)
        } else {
            Error::new(ErrorKind::Usage, message).coded(Code::RuleError)
        };
        stopped.at(self.span_of(node).place(&self.main.file))
    }

    fn fault(
        &mut self,
        rule: &'a Rule,
        assertion: &'a Assertion,
        node: Node<'a>,
        error: &EvaluationError,
    ) -> Result<()> {
        if error.is_limit() {
            return Err(self.stop("assertion", &assertion.span, node, error));
        }
        let message = format!("the assertion at {} cannot be evaluated: {error}", assertion.span.place(""));
        let wording = Wording { message, diagnostics: Vec::new(), properties: Vec::new(), is_unevaluated: true };
        self.fail(rule, assertion, node, &wording);
        Ok(())
    }

    fn warn_of_no_match(&mut self, PatternError { pattern, node, error }: PatternError<'a>) {
        let (span, context) = &self.rules.contexts[pattern];
        let text = format!("the context at {} cannot be evaluated here, so it does not match: {error}", span.place(""));
        let kind = Kind::Rule { id: None, test: context.clone(), text, is_unevaluated: true };
        let diagnostic = Diagnostic::new(kind, self.span_of(node), path_of(node), context).declared_at(Some(span));
        (self.take)(Output::Failure(Diagnostic { severity: Severity::Warning, ..diagnostic }));
    }

    /// The name of an element or attribute. Other nodes get one character.
    fn span_of(&self, node: Node<'a>) -> Span {
        let FilePosition { file, position } = node.position();
        let other_document = || (node.tree.serial != self.main.serial).then(|| FileId::new(&node.tree.file));
        let named = if node.kind() == NodeKind::Text { node.ancestors_and_self().nth(1).unwrap_or(node) } else { node };
        let width = match named.kind() {
            NodeKind::Element => 1 + count_characters(named.written_name().as_bytes()),
            NodeKind::Attribute => count_characters(named.written_name().as_bytes()),
            _ => 1,
        };
        Span::new(file.or_else(other_document), position, width)
    }

    fn fail(&mut self, rule: &'a Rule, assertion: &'a Assertion, node: Node<'a>, wording: &Wording) {
        self.svrl.iter_mut().for_each(|svrl| svrl.failed(rule, assertion, node, wording));
        let label = |name: &str| assertion.labels.get(name);
        let context = rule.labels.get("context").unwrap_or_default();
        let test = label("test").unwrap_or(context);
        let texts: Vec<&str> = [&wording.message].into_iter().chain(&wording.diagnostics).map(String::as_str).collect();
        let mut message = texts.join(" ").trim().to_owned();
        if message.is_empty() {
            let verdict = if assertion.is_report { "holds" } else { "does not hold" };
            message = format!("\"{}\" {verdict}", phrase::excerpt(&collapse(test)));
        }
        let (id, is_unevaluated) = (label("id").or(rule.labels.get("id")).map(str::to_owned), wording.is_unevaluated);
        let kind = Kind::Rule { id, test: test.into(), text: message, is_unevaluated };
        let severity = wording.severity(assertion);
        let diagnostic = Diagnostic { severity, ..Diagnostic::new(kind, self.span_of(node), path_of(node), context) };
        (self.take)(Output::Failure(diagnostic.declared_at(Some(&assertion.span))));
    }
}

/// With names as the document writes them.
fn path_of(node: Node<'_>) -> String {
    let step = |node: Node<'_>| match node.kind() {
        NodeKind::Document => None,
        NodeKind::Element => Some(node.written_name().to_owned()),
        NodeKind::Attribute => Some(format!("@{}", node.written_name())),
        _ => Some(super::svrl::kind_test(node)),
    };
    let mut steps: Vec<String> = node.ancestors_and_self().filter_map(step).collect();
    steps.reverse();
    format!("/{}", steps.join("/"))
}
