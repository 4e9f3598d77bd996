//! The Schematron Validation Report Language.

use std::fmt::Write;

use foldhash::HashMap;

use super::{Assertion, Group, Labels, Reference, Rule, Severity, severity};
use crate::xml::escape;
use crate::xpath::{Node, NodeKind, Tree, file_uri};

/// The texts of a failed assertion.
pub(super) struct Wording {
    pub message: String,
    pub diagnostics: Vec<String>,
    pub properties: Vec<String>,
    /// Whether it tells of an error in the evaluation.
    pub is_unevaluated: bool,
}

impl Wording {
    pub fn severity(&self, assertion: &Assertion) -> Severity {
        if self.is_unevaluated { Severity::Error } else { assertion.severity }
    }
}

/// The report on one document.
pub(super) struct Svrl<'a> {
    /// For each pattern.
    pub parts: Vec<String>,
    /// By depth and label: the last node that was located, and its number among its like. Counting goes on from there.
    counted: HashMap<(usize, usize), (Node<'a>, usize)>,
}

fn attributes(labels: &Labels) -> String {
    labels.0.iter().map(|(name, value)| format!(" {name}=\"{}\"", escape(value))).collect()
}

pub(super) fn kind_test(node: Node<'_>) -> String {
    match node.kind() {
        NodeKind::Text => "text()".into(),
        NodeKind::Comment => "comment()".into(),
        NodeKind::Instruction => format!("processing-instruction('{}')", node.local_name()),
        NodeKind::Namespace => format!("namespace::*[name()='{}']", node.local_name()),
        _ if node.namespace_uri().is_empty() => node.local_name().into(),
        _ => {
            let quote = if node.namespace_uri().contains('\'') { '"' } else { '\'' };
            format!(
                "*[local-name()='{}' and namespace-uri()={quote}{}{quote}]",
                node.local_name(),
                node.namespace_uri()
            )
        }
    }
}

impl<'a> Svrl<'a> {
    pub fn new(groups: &[Group], tree: &Tree) -> Svrl<'a> {
        let document = tree.path.as_deref().map(|path| format!(" documents=\"{}\"", escape(&file_uri(path))));
        let document = document.unwrap_or_default();
        let head = |group: &Group| format!("  <svrl:active-pattern{}{document}/>\n", attributes(&group.labels));
        Svrl { parts: groups.iter().map(head).collect(), counted: HashMap::default() }
    }

    pub fn fired(&mut self, rule: &Rule) {
        _ = writeln!(self.parts[rule.group], "  <svrl:fired-rule{}/>", attributes(&rule.labels));
    }

    pub fn failed(&mut self, rule: &Rule, assertion: &Assertion, node: Node<'a>, wording: &Wording) {
        let name = if assertion.is_report { "successful-report" } else { "failed-assert" };
        let labels = attributes(&severity::agreeing(&assertion.labels, wording.severity(assertion)));
        let location = escape(&self.location(node));
        let part = &mut self.parts[rule.group];
        _ = writeln!(part, "  <svrl:{name}{labels} location=\"{location}\">");
        let mut refer = |kind: &str, references: &[Reference], texts: &[String]| {
            for (reference, text) in references.iter().zip(texts) {
                let (labels, text) = (attributes(&reference.labels), escape(text));
                _ = writeln!(
                    part,
                    "    <svrl:{kind}-reference{labels}><svrl:text>{text}</svrl:text></svrl:{kind}-reference>"
                );
            }
        };
        refer("diagnostic", &assertion.diagnostics, &wording.diagnostics);
        refer("property", &assertion.properties, &wording.properties);
        _ = writeln!(part, "    <svrl:text>{}</svrl:text>\n  </svrl:{name}>", escape(&wording.message));
    }

    /// A path that XPath 1.0 can follow without any prefix.
    fn location(&mut self, node: Node<'a>) -> String {
        let lineage: Vec<Node<'a>> = node.ancestors_and_self().collect();
        let steps = lineage.into_iter().rev().enumerate().skip(1).map(|(depth, node)| match node.kind() {
            NodeKind::Attribute => format!("@{}", kind_test(node)),
            NodeKind::Namespace => kind_test(node),
            _ => format!("{}[{}]", kind_test(node), self.number(depth, node)),
        });
        format!("/{}", steps.collect::<Vec<_>>().join("/"))
    }

    fn number(&mut self, depth: usize, node: Node<'a>) -> usize {
        let known = self.counted.get(&(depth, node.label()));
        let mut number = 0;
        for sibling in std::iter::successors(Some(node), |node| node.previous_sibling()) {
            if let Some((_, its_number)) = known.filter(|(known, _)| *known == sibling) {
                number += its_number;
                break;
            }
            number += usize::from(sibling.label() == node.label());
        }
        self.counted.insert((depth, node.label()), (node, number));
        number
    }
}
