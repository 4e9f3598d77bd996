//! Leaves only elements in a content model.

use std::sync::Arc;

use super::Losses;
use crate::collections::IndexMap;
use crate::datatype::Text;
use crate::expr::Name;
use crate::schema::{Atom, Attribute, Child, ElementType, Grammar, ValueConstraint};

impl Grammar {
    pub fn flatten(&mut self, losses: &mut Losses) {
        for element in self.types.iter_mut().filter(|element| !element.matches_nothing() && element.is_free_form()) {
            let has = |test: fn(&Atom) -> bool| element.children.iter().any(|child| test(&child.symbol));
            if has(|atom| atom.slot().is_some_and(|slot| slot.name.name().is_some() || slot.value != Text::Any)) {
                losses.add(element, "which attributes go together, and with which content, is not checked");
            }
            if has(|atom| matches!(atom, Atom::Text | Atom::Value(_))) {
                losses.add(element, "text that depends on a place or a choice is allowed anywhere in it");
            }
            element.flatten();
        }
    }
}

impl ElementType {
    pub fn flatten(&mut self) {
        if !self.is_free_form() || self.matches_nothing() {
            return;
        }
        let content = self.content();
        let always_has =
            |test: &dyn Fn(&Atom) -> bool| content.restrict(&|child: &Child| !test(&child.symbol)).is_none();
        let (mut values, mut text) = (IndexMap::<&Name, Text>::default(), None::<Text>);
        for child in &self.children {
            match &child.symbol {
                Atom::Attribute(slot) => match &slot.name {
                    Atom::Name(name) => {
                        _ = values
                            .entry(name)
                            .and_modify(|known| *known = known.or(&slot.value))
                            .or_insert(slot.value.clone())
                    }
                    other => {
                        let all = self.attributes.open.iter().chain(other.wildcard()).map(|open| (**open).clone());
                        self.attributes.open = all.reduce(|one, other| one.union(&other)).map(Arc::new);
                    }
                },
                Atom::Text => text = Some(Text::Any),
                Atom::Value(value) => text = Some(text.map_or_else(|| value.clone(), |text| text.or(value))),
                _ => {}
            }
        }
        for (name, value) in values {
            let is_also_wild = self
                .children
                .iter()
                .filter_map(|child| child.symbol.slot()?.name.wildcard())
                .any(|any| any.matches(name));
            let required = always_has(&|atom| atom.slot().is_some_and(|slot| slot.name.name() == Some(name)));
            if self.attributes.declared.iter().all(|attribute| attribute.name != *name) {
                let slots = self.children.iter().filter_map(|child| child.symbol.slot());
                let mut defaults = slots.filter(|slot| slot.name.name() == Some(name)).map(|slot| &slot.default);
                let default = defaults.next().filter(|first| defaults.all(|other| other == *first)).cloned().flatten();
                let attribute = Attribute::new(name.clone(), required, if is_also_wild { Text::Any } else { value });
                self.attributes.declared.push(Attribute {
                    value_constraint: default.map(|value| ValueConstraint { value, fixed: false }),
                    ..attribute
                });
            }
        }
        let elements = content.project(|child| child.symbol.is_element());
        match text {
            Some(_) if !elements.is_empty() || self.text == Text::Any => self.text = Text::Any,
            Some(text) if always_has(&|atom| matches!(atom, Atom::Value(_))) => self.text = text,
            Some(text) => self.text = text.or(&Text::Blank),
            None => {}
        }
        self.set_content(Some(elements));
    }
}
