//! The model of a schema: namespaces, roots and rules.

mod datatype;
mod grammar;
mod prefixes;

pub(crate) use datatype::{Datatype, Text};
pub(crate) use grammar::{Child, ElementType, Grammar, TypeId};
pub(crate) use prefixes::Prefixes;

use crate::error::Warning;
use crate::expr::{Name, Symbol, Tree};

/// A schema: what a `.sire` file holds. It prints in canonical form, with its comments.
///
/// Two schemas are equal when they have the same declarations and rules, whatever their comments. To compare what
/// they accept, use [`diff`](crate::diff::compare).
///
/// ```
/// let schema: sire::Schema = "book[@id]=author+,title&year?  year=#integer".parse()?;
/// assert_eq!(schema.to_string(), "book [@id] = author+ title & year?\nyear = #integer\n");
/// # Ok::<(), sire::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Schema {
    pub(crate) prefixes: Prefixes,
    /// The names after `%start`; none if there is no such directive.
    pub(crate) start: Vec<Name>,
    /// Never empty. A bare expression is the only rule, with an empty path.
    pub(crate) rules: Vec<Rule>,
    pub(crate) comments: Comments,
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    /// The ancestors that must match, then the element.
    pub path: Vec<Name>,
    pub attributes: Attributes,
    pub text: Text,
    pub children: Tree<Symbol>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Attributes {
    pub declared: Vec<Attribute>,
    /// `@*`
    pub open: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Attribute {
    pub name: Name,
    pub required: bool,
    pub value: Text,
}

impl Attributes {
    pub const ANY: Attributes = Attributes { declared: Vec::new(), open: true };

    pub fn is_none(&self) -> bool {
        self.declared.is_empty() && !self.open
    }

    pub fn get(&self, name: &Name) -> Option<&Attribute> {
        self.declared.iter().find(|attribute| attribute.name == *name)
    }
}

impl Rule {
    /// Whether it says only what holds for a name without a rule.
    pub fn is_implicit(&self) -> bool {
        self.attributes.is_none() && self.text == Text::Any && self.children.is_empty()
    }
}

/// A line of a schema that comments can belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Namespace(usize),
    Start,
    Rule(usize),
    End,
}

pub(crate) type Comments = foldhash::HashMap<Item, Notes>;

/// Comments are kept as written, without the two slashes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    /// `None` is a blank line.
    pub above: Vec<Option<String>>,
    pub beside: Option<String>,
}

impl Schema {
    pub(crate) fn new(prefixes: Prefixes, start: Vec<Name>, rules: Vec<Rule>) -> Schema {
        Schema { prefixes, start, rules, comments: Comments::default(), warnings: Vec::new() }
    }

    /// What is odd but legal in the text that this was read from, such as a rule that cannot be reached.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn is_bare(&self) -> bool {
        self.rules[0].path.is_empty()
    }

    /// The rule's head as written: `magazine/dc:title`.
    pub(crate) fn rule_label(&self, rule: &Rule) -> String {
        rule.path.iter().map(|name| self.prefixes.element(name)).collect::<Vec<_>>().join("/")
    }

    /// The comment lines that touch a rule, above or beside it.
    pub(crate) fn rule_comment(&self, rule: usize) -> Vec<String> {
        let Some(notes) = self.comments.get(&Item::Rule(rule)) else { return Vec::new() };
        let touching = notes.above.rsplit(Option::is_none).next().unwrap_or_default();
        touching.iter().flatten().chain(&notes.beside).map(|line| line.trim().to_owned()).collect()
    }
}

impl PartialEq for Schema {
    fn eq(&self, other: &Schema) -> bool {
        (&self.prefixes, &self.start, &self.rules) == (&other.prefixes, &other.start, &other.rules)
    }
}

impl Eq for Schema {}
