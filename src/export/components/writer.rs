//! The state of writing components, and the file that each belongs in.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use serde::Serialize;

use crate::collections::IndexSet;
use crate::datatype::{BuiltIn, Datatype, Literal, Scope};
use crate::expr::Name;
use crate::expr::name::XSD_NAMESPACE;
use crate::schema::{Atom, Attribute, Bodies, Head, Part, Prefixes, Rule, Schema, Target, Wildcard};

/// An element of XSD, as a template sees it.
#[derive(Serialize)]
pub(super) struct Component {
    kind: &'static str,
    /// Names and values.
    attributes: Vec<[String; 2]>,
    documentation: Vec<String>,
    pub items: Vec<Component>,
}

impl Component {
    pub fn new(kind: &'static str) -> Component {
        Component { kind, attributes: Vec::new(), documentation: Vec::new(), items: Vec::new() }
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Component {
        self.attributes.push([name.into(), value.to_string()]);
        self
    }

    pub fn with_some(self, name: &str, value: Option<impl ToString>) -> Component {
        value.into_iter().fold(self, |component, value| component.with(name, value))
    }

    pub fn with_flag(self, name: &str, is_set: bool) -> Component {
        self.with_some(name, is_set.then_some("true"))
    }

    pub fn holding(mut self, items: impl IntoIterator<Item = Component>) -> Component {
        self.items.extend(items);
        self
    }

    pub fn documented(mut self, paragraphs: impl IntoIterator<Item = String>) -> Component {
        self.documentation.extend(paragraphs);
        self
    }

    pub fn size(&self) -> u64 {
        let text: usize = self.documentation.iter().chain(self.attributes.iter().flatten()).map(String::len).sum();
        1 + text as u64 / 256 + self.items.iter().map(Component::size).sum::<u64>()
    }
}

pub(super) struct Writer<'a> {
    pub schema: &'a Schema,
    pub bodies: Bodies<'a>,
    pub prefixes: Prefixes,
    /// The prefix of XSD's own namespace.
    pub xs: String,
    pub main: Arc<str>,
    /// The namespace of the file that is being written.
    pub file: Arc<str>,
    /// For each file, the namespaces that it refers to.
    pub used: HashMap<Arc<str>, HashSet<Arc<str>>>,
    pub declares_substitutes: bool,
    /// They can tell a string from text without a type.
    pub has_assertions: bool,
    /// The elements that others name as their head.
    pub heads: HashSet<&'a Name>,
    /// The groups that list substitutes, by their heads.
    pub substitution_groups: HashMap<&'a Name, &'a Rule>,
    pub global_attributes: HashMap<&'a Name, &'a Attribute>,
    /// The attributes that some restriction gives a type that is no string, so that their base must have none.
    pub retyped: HashSet<&'a Name>,
    /// The groups that stand among attributes.
    pub lists: HashSet<&'a str>,
    pub key_homes: HashMap<&'a str, Arc<str>>,
    group_homes: HashMap<&'a str, Arc<str>>,
    /// XSD needs a name for these.
    pub anonymous_bases: IndexSet<&'a Name>,
    /// The anonymous types that have been written.
    pub inlined: HashSet<usize>,
    pub notations: IndexSet<Name>,
    /// The keys that have been written. Another element refers to them.
    pub written_keys: HashSet<String>,
    /// The types whose content must be an `<all>`, since one extends them.
    pub mixed_bases: HashSet<&'a Name>,
}

/// The namespace for which XSD writes this wildcard `##other`.
pub(super) fn other_than(wildcard: &Wildcard) -> Option<Arc<str>> {
    let named: Vec<&Arc<str>> = wildcard.namespaces.iter().filter(|uri| !uri.is_empty()).collect();
    let is_other = !wildcard.only && !wildcard.has_namespace("") && named.len() < 2;
    is_other.then(|| named.first().map_or_else(Arc::default, |&uri| Arc::clone(uri)))
}

impl<'a> Writer<'a> {
    pub fn new(schema: &'a Schema, declares_substitutes: bool) -> Writer<'a> {
        let mut prefixes = schema.prefixes.clone();
        prefixes.ensure(XSD_NAMESPACE, "xs");
        let rules = || schema.rules.iter();
        let first = rules().find_map(|rule| match &rule.head {
            Head::Type(name) => Some(name),
            _ => rule.path().first(),
        });
        let default = Some(prefixes.default_namespace()).filter(|uri| !uri.is_empty());
        let main: Arc<str> = default.or(first.map(|name| &*name.namespace)).unwrap_or("").into();
        let restrictions = rules().filter(|rule| rule.base.as_ref().is_some_and(|base| !base.extends));
        let is_string =
            |datatype: &Datatype| datatype.atom().is_some_and(|built_in| built_in.derives_from(BuiltIn::String));
        let globals = rules().filter(|rule| rule.head == Head::Attributes).flat_map(|rule| &rule.attributes.declared);
        let mut writer = Writer {
            schema,
            bodies: Bodies::new(schema),
            xs: prefixes.prefix(XSD_NAMESPACE).unwrap_or("xs").into(),
            prefixes,
            file: Arc::clone(&main),
            main,
            used: HashMap::default(),
            declares_substitutes,
            has_assertions: rules().any(|rule| !rule.traits.assertions.is_empty()),
            heads: rules().filter(|rule| !rule.path().is_empty()).flat_map(|rule| &rule.substitutes).collect(),
            substitution_groups: rules()
                .filter(|rule| rule.path().is_empty())
                .filter_map(|rule| Some((rule.substitutes.first()?, rule)))
                .collect(),
            global_attributes: globals.map(|attribute| (&attribute.name, attribute)).collect(),
            retyped: HashSet::default(),
            lists: rules().flat_map(|rule| &rule.lists).map(|name| &**name).collect(),
            key_homes: HashMap::default(),
            group_homes: HashMap::default(),
            anonymous_bases: schema.anonymous_bases(),
            inlined: HashSet::default(),
            notations: IndexSet::default(),
            written_keys: HashSet::default(),
            mixed_bases: HashSet::default(),
        };
        for rule in rules().filter(|rule| rule.interleaves_base) {
            let base = |name: &&Name| writer.rule(&Head::Type((*name).clone()))?.extended();
            let bases: Vec<&Name> = std::iter::successors(rule.extended(), base).collect();
            writer.mixed_bases.extend(bases);
        }
        let mut pending: Vec<&Rule> = restrictions.collect();
        let mut seen = HashSet::default();
        while let Some(rule) = pending.pop() {
            let typed = rule
                .attributes
                .declared
                .iter()
                .filter(|attribute| attribute.value.datatype().is_some_and(|own| !is_string(own)));
            writer.retyped.extend(typed.map(|attribute| &attribute.name));
            pending.extend(
                rule.lists
                    .iter()
                    .filter(|&name| seen.insert(name))
                    .filter_map(|name| writer.rule(&Head::Group(Arc::clone(name)))),
            );
        }
        for rule in rules() {
            if let Head::Group(name) = &rule.head {
                writer.group_homes.insert(name, writer.needed_home(rule).unwrap_or_else(|| Arc::clone(&writer.main)));
            }
            let local = rule
                .children
                .leaves()
                .filter_map(|part| if let Part::Typed(_, usage) = part { Some(&usage.traits) } else { None });
            for key in local.chain([&rule.traits]).flat_map(|traits| &traits.keys) {
                if !writer.key_homes.contains_key(&*key.name) {
                    writer.key_homes.extend(writer.home(rule).map(|home| (&*key.name, home)));
                }
            }
        }
        writer
    }

    pub fn index(&self, head: &Head) -> Option<usize> {
        self.bodies.heads.get(head)
    }

    pub fn rule(&self, head: &Head) -> Option<&'a Rule> {
        self.index(head).map(|index| &self.schema.rules[index])
    }

    /// A group has no namespace in the model, but what it declares does.
    fn needed_home(&self, group: &Rule) -> Option<Arc<str>> {
        let qualified = |name: &Name| Some(Arc::clone(&name.namespace)).filter(|uri| !uri.is_empty());
        let is_anonymous = |name: &&Name| self.rule(&Head::Type((*name).clone())).is_some_and(|rule| rule.is_anonymous);
        let of_part = |part: &Part| match part {
            Part::Typed(atom, usage) => {
                let own_type = if let Target::Type(name) = &usage.target { Some(name) } else { None };
                own_type
                    .filter(is_anonymous)
                    .map(|name| Arc::clone(&name.namespace))
                    .or_else(|| qualified(atom.name()?))
            }
            Part::Atom(Atom::Wildcard(wildcard)) => other_than(wildcard),
            _ => None,
        };
        let mut local = group.attributes.declared.iter().filter(|attribute| !self.is_global(attribute));
        let of_attributes = local.find_map(|attribute| qualified(&attribute.name));
        group
            .children
            .leaves()
            .find_map(of_part)
            .or(of_attributes)
            .or_else(|| other_than(group.attributes.open.as_ref()?))
    }

    /// The namespace of the file that a rule belongs in.
    pub fn home(&self, rule: &Rule) -> Option<Arc<str>> {
        match &rule.head {
            Head::Type(name) => Some(Arc::clone(&name.namespace)),
            Head::Group(name) => self.group_homes.get(&**name).cloned(),
            _ => {
                if let [name] = rule.path() {
                    Some(Arc::clone(&name.namespace))
                } else {
                    None
                }
            }
        }
    }

    /// A reference to a component.
    pub fn refer(&mut self, name: &Name) -> String {
        self.used.entry(Arc::clone(&self.file)).or_default().insert(Arc::clone(&name.namespace));
        if !name.namespace.is_empty() && name.namespace == self.main {
            self.prefixes.ensure(&name.namespace, "tns");
        }
        self.prefixes.cover_attribute(name);
        self.prefixes.attribute(name)
    }

    pub fn refer_to_group(&mut self, name: &Arc<str>) -> Option<String> {
        let namespace = Arc::clone(self.group_homes.get(&**name)?);
        Some(self.refer(&Name { namespace, local: Arc::clone(name) }))
    }

    /// A value as an XSD writes it.
    pub fn written(&mut self, literal: &str, datatype: &Datatype) -> String {
        if datatype.has_qualified_names() {
            literal
                .split(' ')
                .filter_map(|word| Literal.resolve(word))
                .for_each(|name| self.prefixes.cover_attribute(&name));
        }
        self.prefixes.value(literal, datatype)
    }

    /// A local element or attribute is of its file's namespace or of none. Returns which.
    pub fn is_qualified(&self, name: &Name) -> Option<bool> {
        (name.namespace.is_empty() || name.namespace == self.file).then_some(!name.namespace.is_empty())
    }
}
