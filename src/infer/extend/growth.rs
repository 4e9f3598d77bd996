//! Rules that a schema gains: those that inference has for new names, and types for elements that had none.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::expr::Name;
use crate::schema::{Atom, Check, Dialect, Grammar, Head, Part, Rule, Schema, Target, Use};

pub(super) struct Growth<'a> {
    /// By the name of their element or type.
    inferred: HashMap<&'a Name, Vec<&'a Rule>>,
    heads: HashSet<Head>,
    /// The elements that have a type in the schema, by a rule or without one.
    known: HashSet<&'a Name>,
    /// Whether a wildcard would begin to check an element that gets a rule.
    is_lax: bool,
    /// The number of rules that were there before.
    old_rules: usize,
}

impl<'a> Growth<'a> {
    pub fn new(schema: &Schema, grammar: &'a Grammar, inferred: &'a Schema) -> Growth<'a> {
        let mut by_name: HashMap<&Name, Vec<&Rule>> = HashMap::default();
        for rule in &inferred.rules {
            let name = if let Head::Type(name) = &rule.head { Some(name) } else { rule.path().last() };
            name.into_iter().for_each(|name| by_name.entry(name).or_default().push(rule));
        }
        let is_lax = |atom: &Atom| atom.wildcard().is_some_and(|wildcard| wildcard.check == Check::Lax);
        // Every XSD has `anyType`, which counts only where an element has it.
        let elements = grammar.types.iter().filter(|element| {
            element.name != Atom::Any || element.declared.as_ref() != Some(&crate::schema::any_type())
        });
        let mut models = HashSet::default();
        let mut children =
            elements.filter(|element| models.insert(element.model())).flat_map(|element| &element.children);
        Growth {
            inferred: by_name,
            heads: schema.rules.iter().map(|rule| rule.head.clone()).collect(),
            known: grammar.types.iter().filter_map(|element| element.name.name()).collect(),
            is_lax: children.any(|child| is_lax(&child.symbol))
                || grammar.roots.iter().any(|root| is_lax(&root.symbol)),
            old_rules: schema.rules.len(),
        }
    }

    /// The rule that inference has for an element.
    pub fn inferred(&self, name: &Name) -> Option<&'a Rule> {
        self.inferred.get(name)?.iter().find(|rule| !rule.path().is_empty()).copied()
    }

    /// The inferred rules for a head that the schema does not have, and for the new names below it.
    pub fn adopt(&mut self, head: Head) -> Vec<Rule> {
        let mut adopted = Vec::new();
        let mut pending = vec![head];
        while let Some(head) = pending.pop() {
            let (name, is_type) = match &head {
                _ if self.heads.contains(&head) => continue,
                Head::Type(name) => (name, true),
                Head::Path(path) if !self.known.contains(&path[0]) => (&path[0], false),
                _ => continue,
            };
            for &rule in self.inferred.get(name).into_iter().flatten() {
                // An element that is typed in its place has no rules by parent.
                let is_wanted = rule.path().is_empty() == is_type && (rule.path().len() < 2 || !self.is_lax);
                if !is_wanted || !self.heads.insert(rule.head.clone()) {
                    continue;
                }
                let children = rule.children.leaves().filter_map(|part| part.atom()?.name());
                pending.extend(children.map(|child| Head::Path(vec![child.clone()])));
                pending.extend(rule.traits.xsi_types.iter().cloned().map(Head::Type));
                adopted.push(rule.clone());
            }
        }
        adopted
    }

    /// Whether the head was free.
    pub fn claim(&mut self, head: &Head) -> bool {
        self.heads.insert(head.clone())
    }

    /// A name for a type of this element.
    pub fn free_name(&mut self, element: &Name) -> Name {
        let mut number = 1;
        loop {
            let name = Name::new(&element.namespace, &format!("{}-{number}", element.local));
            if self.claim(&Head::Type(name.clone())) {
                return name;
            }
            number += 1;
        }
    }

    /// Turns the new rules for elements into types, where lax wildcards would otherwise begin to check by them.
    pub fn keep_from_wildcards(&mut self, schema: &mut Schema) {
        if !self.is_lax {
            return;
        }
        let mut uses = HashMap::default();
        for rule in &mut schema.rules[self.old_rules..] {
            let [name] = rule.path() else { continue };
            let (name, own) = (name.clone(), self.free_name(name));
            let mut traits = std::mem::take(&mut rule.traits);
            rule.traits.is_abstract = std::mem::take(&mut traits.is_abstract);
            rule.head = Head::Type(own.clone());
            rule.is_anonymous = schema.dialect == Dialect::Xsd;
            uses.insert(name, Arc::new(Use { traits, ..Use::of(Target::Type(own)) }));
        }
        if uses.is_empty() {
            return;
        }
        schema.change_parts(|part| match part {
            Part::Atom(atom @ Atom::Name(name)) if let Some(usage) = uses.get(name) => {
                Part::Typed(atom.clone(), Arc::clone(usage))
            }
            _ => part.clone(),
        });
    }
}
