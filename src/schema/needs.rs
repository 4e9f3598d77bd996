//! The namespaces that a schema's names need a prefix for.

use std::sync::Arc;

use super::atom::Atom;
use super::rule::{Head, Part, Rule, Target, Traits};
use crate::collections::IndexSet;
use crate::expr::Name;

pub(super) struct Needs {
    pub default: Arc<str>,
    pub uris: IndexSet<Arc<str>>,
}

impl Needs {
    fn name(&mut self, name: &Name, is_attribute: bool) {
        let unprefixed = if is_attribute { "" } else { &self.default };
        if *name.namespace != *unprefixed && !self.uris.contains(&name.namespace) && !name.is_any_type() {
            self.uris.insert(Arc::clone(&name.namespace));
        }
    }

    fn atom(&mut self, atom: &Atom, is_attribute: bool) {
        match atom {
            Atom::Name(name) => self.name(name, is_attribute),
            Atom::Wildcard(wildcard) => wildcard.except.iter().for_each(|name| self.name(name, is_attribute)),
            Atom::Attribute(slot) => self.atom(&slot.name, true),
            _ => {}
        }
    }

    fn traits(&mut self, traits: &Traits) {
        traits.xsi_types.iter().for_each(|name| self.name(name, false));
        traits.type_alternatives.iter().for_each(|case| self.target(&case.target));
        let conditions =
            traits.type_alternatives.iter().filter_map(|case| case.condition.as_ref()).chain(&traits.assertions);
        let bindings = conditions.flat_map(|condition| &condition.bindings);
        let prefixed = bindings.filter(|(prefix, _)| crate::xpath::implied_namespace(prefix).is_none());
        self.uris.extend(prefixed.map(|(_, uri)| Arc::clone(uri)));
        let paths = traits.keys.iter().flat_map(|key| key.fields.iter().chain([&key.selector]));
        self.uris.extend(paths.flat_map(|path| path.namespaces()).cloned());
    }

    fn target(&mut self, target: &Target) {
        if let Target::Type(name) = target {
            self.name(name, false);
        }
    }

    pub fn part(&mut self, part: &Part) {
        part.atom().into_iter().for_each(|atom| self.atom(atom, false));
        if let Part::Typed(_, usage) = part {
            self.traits(&usage.traits);
            self.target(&usage.target);
        }
    }

    pub fn rule(&mut self, rule: &Rule) {
        let own = if let Head::Type(name) = &rule.head { std::slice::from_ref(name) } else { rule.path() };
        own.iter()
            .chain(rule.base.iter().map(|base| &base.name))
            .chain(&rule.substitutes)
            .for_each(|name| self.name(name, false));
        let excepted = rule.attributes.open.iter().flat_map(|open| &open.except);
        rule.attributes
            .declared
            .iter()
            .map(|attribute| &attribute.name)
            .chain(excepted)
            .for_each(|name| self.name(name, true));
        self.traits(&rule.traits);
        rule.open.iter().flat_map(|open| &open.wildcard.except).for_each(|name| self.name(name, false));
        rule.children.leaves().for_each(|part| self.part(part));
    }
}
