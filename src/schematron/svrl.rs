//! The Schematron Validation Report Language.

use std::fmt::Write;

use foldhash::HashMap;

use super::source::Element;
use super::{Assertion, Group, Labels, Reference, Rule, Severity, severity};
use crate::expr::name::{XML_NAMESPACE, collapse};
use crate::xml::escape;
use crate::xpath::{Node, NodeKind, Tree, file_uri};

/// The texts of a failed assertion.
pub(super) struct Wording {
    pub message: String,
    pub diagnostics: Vec<String>,
    /// As XML.
    pub properties: Vec<String>,
    /// Whether it tells of an error in the evaluation.
    pub is_unevaluated: bool,
}

impl Wording {
    pub fn severity(&self, assertion: &Assertion) -> Severity {
        if self.is_unevaluated { Severity::Error } else { assertion.severity }
    }
}

/// What an SVRL report says about its rules, before all patterns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SvrlHead {
    /// Those of `svrl:schematron-output`, as XML, each after a space.
    pub attributes: String,
    /// Its first children, which declare the prefixes of the tests.
    pub children: String,
}

pub(super) fn head(schema: &Element, phase: Option<&Element>) -> SvrlHead {
    let title = schema.all("title").next().map(|title| collapse(&title.text()).into_owned());
    let own = [
        ("title", title),
        ("phase", phase.and_then(Element::id).map(String::from)),
        ("schemaVersion", schema.get("schemaVersion").map(String::from)),
    ];
    let prefix = |ns: &Element| {
        let labels =
            Labels(["prefix", "uri"].map(|name| (name, ns.get(name).unwrap_or_default().trim().into())).into());
        format!("  <svrl:ns-prefix-in-attribute-values{}/>\n", attributes(&labels))
    };
    SvrlHead {
        attributes: attributes(&Labels(own.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())),
        children: schema.all("ns").map(prefix).collect(),
    }
}

/// The start tag and the end tag of a foreign element.
pub(super) fn tags(element: &Element) -> [String; 2] {
    let mut start = format!("<{} xmlns=\"{}\"", element.name.local, escape(&element.name.namespace));
    for (number, (name, value)) in element.attributes.iter().enumerate() {
        let prefix = match &*name.namespace {
            "" => String::new(),
            XML_NAMESPACE => "xml:".into(),
            uri => format!("xmlns:a{number}=\"{}\" a{number}:", escape(uri)),
        };
        _ = write!(start, " {prefix}{}=\"{}\"", name.local, escape(value));
    }
    [start + ">", format!("</{}>", element.name.local)]
}

fn in_language(language: Option<&String>) -> String {
    language.map(|own| format!(" xml:lang=\"{}\"", escape(own))).unwrap_or_default()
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
        let head = |group: &Group| {
            let name = if group.fires_every_rule { "active-group" } else { "active-pattern" };
            format!("  <svrl:{name}{}{document}/>\n", attributes(&group.labels))
        };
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
                let (labels, language) = (attributes(&reference.labels), in_language(reference.language.as_ref()));
                let (text, own) =
                    if kind == "property" { (text.clone(), "") } else { (escape(text).to_string(), &*language) };
                _ = writeln!(
                    part,
                    "    <svrl:{kind}-reference{labels}{own}><svrl:text{language}>{text}</svrl:text></svrl:{kind}-reference>"
                );
            }
        };
        refer("diagnostic", &assertion.diagnostics, &wording.diagnostics);
        refer("property", &assertion.properties, &wording.properties);
        _ = writeln!(
            part,
            "    <svrl:text{}>{}</svrl:text>\n  </svrl:{name}>",
            in_language(assertion.language.as_ref()),
            escape(&wording.message)
        );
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
