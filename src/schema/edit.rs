//! Changes that reach into every rule of a schema.

use std::sync::Arc;

use super::atom::{Atom, Slot};
use super::model::Schema;
use super::rule::{Part, Target, Traits, Use};
use crate::datatype::Text;

impl Schema {
    /// Replaces each leaf of the roots and of every content.
    pub(crate) fn change_parts(&mut self, mut change: impl FnMut(&Part) -> Part) {
        self.start = self.start.iter().map(&mut change).collect();
        for rule in &mut self.rules {
            rule.children = rule.children.map(&mut change);
        }
    }

    /// Lets `change` work on the traits of each rule, and of each element that is typed in its place.
    pub(crate) fn change_traits(&mut self, mut change: impl FnMut(&mut Traits)) {
        self.rules.iter_mut().for_each(|rule| change(&mut rule.traits));
        self.change_parts(|part| match part {
            Part::Typed(atom, usage) => {
                let mut usage = Use::clone(usage);
                change(&mut usage.traits);
                Part::Typed(atom.clone(), Arc::new(usage))
            }
            _ => part.clone(),
        });
    }

    /// Replaces the text of each element, attribute and named datatype.
    pub(crate) fn change_texts(&mut self, mut change: impl FnMut(&Text) -> Text) {
        for rule in &mut self.rules {
            rule.text = change(&rule.text);
            rule.attributes.declared.iter_mut().for_each(|attribute| attribute.value = change(&attribute.value));
        }
        self.change_parts(|part| match part {
            Part::Atom(Atom::Value(text)) => Part::Atom(Atom::Value(change(text))),
            Part::Atom(Atom::Attribute(slot)) => {
                Part::Atom(Atom::Attribute(Arc::new(Slot { value: change(&slot.value), ..Slot::clone(slot) })))
            }
            Part::Typed(atom, usage) if let Target::Text(text) = &usage.target => {
                Part::Typed(atom.clone(), Arc::new(Use { target: Target::Text(change(text)), ..Use::clone(usage) }))
            }
            _ => part.clone(),
        });
    }
}
