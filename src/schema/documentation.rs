//! A rule's comment, taken apart. A line that begins with the name of one of the rule's attributes, children or values
//! and a colon begins what is said about that part.

use foldhash::HashSet;

use super::atom::Atom;
use super::model::Schema;
use super::rule::{Part, Rule, Target};
use crate::collections::IndexMap;
use crate::datatype::{Datatype, Form, Text};
use crate::expr::name::collapse;

#[derive(Debug, Default)]
pub(crate) struct Documentation {
    /// About the whole. It may be empty.
    pub own: String,
    /// By label: `child`, `@attribute`, a value, or `@attribute "value"`.
    parts: IndexMap<String, String>,
}

/// A paragraph about a part.
pub(crate) fn labelled(label: &str, text: &str) -> String {
    format!("{label}: {text}")
}

/// `owner` is the label of the attribute or child that has the value, if it is not the rule's own.
pub(crate) fn value_label(owner: Option<&str>, value: &str) -> String {
    match (owner, collapse(value)) {
        (Some(owner), value) => format!("{owner} \"{value}\""),
        (None, value) if value.is_empty() => "\"\"".into(),
        (None, value) => value.into_owned(),
    }
}

impl Documentation {
    /// What is said about a part, which is then no longer among the rest.
    pub fn take(&mut self, label: &str) -> Option<String> {
        self.parts.get_mut(label).map(std::mem::take).filter(|text| !text.is_empty())
    }

    pub fn rest(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parts.iter().filter(|(_, text)| !text.is_empty()).map(|(label, text)| (label.as_str(), text.as_str()))
    }

    /// All that is left in it.
    pub fn paragraphs(&self) -> Vec<String> {
        let own = Some(self.own.clone()).filter(|own| !own.is_empty());
        own.into_iter().chain(self.rest().map(|(label, text)| labelled(label, text))).collect()
    }
}

impl Schema {
    pub(crate) fn documentation(&self, rule: usize) -> Documentation {
        let (lines, mut documentation) = (self.rule_comment(rule), Documentation::default());
        let has_parts = lines.iter().any(|line| line.contains(": "));
        let labels = if has_parts { labels(&self.rules[rule]) } else { HashSet::default() };
        let mut current = &mut documentation.own;
        for line in &lines {
            let mut cuts = line.match_indices(": ").map(|(at, _)| (&line[..at], &line[at + 2..]));
            let mut text = line.as_str();
            if let Some((label, rest)) = cuts.find(|(label, _)| labels.contains(*label)) {
                current = documentation.parts.entry(label.into()).or_default();
                text = rest;
            }
            if !current.is_empty() && !text.is_empty() {
                current.push(' ');
            }
            current.push_str(text);
        }
        documentation
    }
}

fn labels(rule: &Rule) -> HashSet<String> {
    let mut labels = HashSet::default();
    let mut add = |owner: Option<String>, text: &Text| {
        let mut values = Vec::new();
        text.datatype().into_iter().for_each(|datatype| add_values(datatype, &mut values));
        labels.extend(values.into_iter().map(|value| value_label(owner.as_deref(), value)));
        labels.extend(owner);
    };
    add(None, &rule.text);
    rule.attributes
        .declared
        .iter()
        .for_each(|attribute| add(Some(format!("@{}", attribute.name.local)), &attribute.value));
    rule.lists.iter().for_each(|name| add(Some(name.to_string()), &Text::Any));
    rule.traits.keys.iter().for_each(|key| add(Some(key.name.clone()), &Text::Any));
    for part in rule.children.leaves() {
        match part {
            Part::Group(name) => add(Some(name.to_string()), &Text::Any),
            Part::Typed(Atom::Name(name), usage) if let Target::Text(text) = &usage.target => {
                add(Some(name.local.to_string()), text)
            }
            Part::Atom(Atom::Value(text)) => add(None, text),
            Part::Atom(Atom::Attribute(slot)) => {
                add(slot.name.name().map(|name| format!("@{}", name.local)), &slot.value)
            }
            _ => add(part.atom().and_then(Atom::name).map(|name| name.local.to_string()), &Text::Any),
        }
    }
    labels
}

/// Those of a named type are documented at its own rule.
fn add_values<'a>(datatype: &'a Datatype, values: &mut Vec<&'a String>) {
    match datatype.form() {
        Form::OneOf(_) | Form::Restricted(..) => values.extend(datatype.listed().into_iter().flatten()),
        Form::Union(members) => members.iter().for_each(|member| add_values(member, values)),
        Form::List(items) => items.leaves().for_each(|item| add_values(item, values)),
        Form::BuiltIn(_) | Form::Named(..) => {}
    }
}
