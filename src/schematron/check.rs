//! Runs rules on a document: one walk over its nodes serves all patterns.

use std::sync::atomic::Ordering;

use super::documents::Documents;
use super::svrl::{Svrl, Wording};
use super::{Assertion, Compiled, Piece, Reference, Rule, Rules, Severity};
use crate::diagnostic::{Diagnostic, Kind};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::collapse;
use crate::phrase;
use crate::source::{FileId, FilePosition, Place, Span, count_characters};
use crate::xml::{Input, Session};
use crate::xpath::{Builder, EvaluationError, Focus, Item, Node, NodeKind, Run, Shelf, Tree, with_stack};

pub(crate) enum Output {
    /// An assertion that does not hold, or that could not be evaluated.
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
        for node in tree.all() {
            let mut done = None;
            for &(number, alternative) in rules.dispatch.candidates(node) {
                let rule = &rules.rules[number];
                if done == Some(rule.group) || !is_active(rule.group) {
                    continue;
                }
                match self.run.matches(&rule.context, alternative, node) {
                    Ok(false) => continue,
                    Ok(true) => self.fire(rule, node)?,
                    Err(fault) => {
                        self.svrl.iter_mut().for_each(|svrl| svrl.fired(rule));
                        self.fault(rule, None, node, &fault)?;
                    }
                }
                done = Some(rule.group);
            }
        }
        let parts = self.svrl.take().into_iter().flat_map(|svrl| svrl.parts.into_iter().enumerate());
        parts.filter(|(group, _)| is_active(*group)).for_each(|(_, part)| (self.take)(Output::Svrl(part)));
        Ok(())
    }

    fn fire(&mut self, rule: &'a Rule, node: Node<'a>) -> Result<()> {
        if self.session.options.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Error::new(ErrorKind::Io, "the job was cancelled").at(Place::file(&self.main.file)));
        }
        self.svrl.iter_mut().for_each(|svrl| svrl.fired(rule));
        Focus::on(&Item::Node(node)).with_variables(&rule.variables, &mut |focus| {
            for assertion in &rule.assertions {
                match self.run.test(&assertion.test, focus) {
                    Ok(holds) if holds != assertion.is_report => {}
                    Ok(_) => match self.describe(assertion, focus) {
                        Ok((subject, wording)) => self.fail(rule, Some(assertion), subject.unwrap_or(node), &wording),
                        Err(fault) => self.fault(rule, Some(assertion), node, &fault)?,
                    },
                    Err(fault) => self.fault(rule, Some(assertion), node, &fault)?,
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
        let text = |pieces: &'a [Piece]| {
            let map = pieces.iter().map(|piece| match piece {
                Piece::Text(text) => Ok(text.clone()),
                Piece::Value(expr) => self.run.text(expr, focus),
            });
            Ok(collapse(&map.collect::<Result<String, EvaluationError>>()?).into_owned())
        };
        let texts = |references: &'a [Reference]| {
            references.iter().map(|reference| text(&reference.message)).collect::<Result<_, EvaluationError>>()
        };
        let wording = Wording {
            message: text(&assertion.message)?,
            diagnostics: texts(&assertion.diagnostics)?,
            properties: if self.wants_svrl { texts(&assertion.properties)? } else { Vec::new() },
            is_unevaluated: false,
        };
        let subject = assertion.subject.as_ref().map(|subject| self.run.first_node(subject, focus)).transpose()?;
        Ok((subject.flatten(), wording))
    }

    /// What passes a limit ends the check, since the next node would take as long.
    fn fault(
        &mut self,
        rule: &'a Rule,
        assertion: Option<&'a Assertion>,
        node: Node<'a>,
        fault: &EvaluationError,
    ) -> Result<()> {
        let (what, span) = assertion.map_or(("context", &rule.span), |assertion| ("assertion", &assertion.span));
        let message = format!("the {what} at {} cannot be evaluated: {fault}", span.place(""));
        if fault.is_limit() {
            let place = self.span_of(node).place(&self.main.file);
            return Err(Error::new(ErrorKind::Limit, format!("{}: {message}", path_of(node))).at(place));
        }
        self.fail(
            rule,
            assertion,
            node,
            &Wording { message, diagnostics: Vec::new(), properties: Vec::new(), is_unevaluated: true },
        );
        Ok(())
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

    fn fail(&mut self, rule: &'a Rule, assertion: Option<&'a Assertion>, node: Node<'a>, wording: &Wording) {
        self.svrl.iter_mut().for_each(|svrl| svrl.failed(rule, assertion, node, wording));
        let label = |name: &str| assertion.and_then(|assertion| assertion.labels.get(name));
        let context = rule.labels.get("context").unwrap_or_default();
        let test = label("test").unwrap_or(context);
        let texts: Vec<&str> = [&wording.message].into_iter().chain(&wording.diagnostics).map(String::as_str).collect();
        let mut message = texts.join(" ").trim().to_owned();
        if message.is_empty() {
            let verdict =
                if assertion.is_some_and(|assertion| assertion.is_report) { "holds" } else { "does not hold" };
            message = format!("\"{}\" {verdict}", phrase::excerpt(&collapse(test)));
        }
        let (id, is_unevaluated) = (label("id").or(rule.labels.get("id")).map(str::to_owned), wording.is_unevaluated);
        let kind = Kind::Rule { id, test: test.into(), text: message, is_unevaluated };
        let severity = assertion.filter(|_| !is_unevaluated).map_or(Severity::Error, |assertion| assertion.severity);
        let diagnostic = Diagnostic { severity, ..Diagnostic::new(kind, self.span_of(node), path_of(node), context) };
        let declaration = assertion.map_or(&rule.span, |assertion| &assertion.span);
        (self.take)(Output::Failure(diagnostic.declared_at(Some(declaration))));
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
