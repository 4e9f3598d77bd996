//! The tests that choose an element's type.

use foldhash::HashMap;

use super::tables::Tables;
use crate::expr::Name;
use crate::schema::{ElementType, TypeId};
use crate::xml::{Context, Tag};
use crate::xpath::{Fragment, Typing};

/// Chooses types by their type alternatives, within one document.
#[derive(Default)]
pub(crate) struct Chooser<'a> {
    /// The inheritable attributes of the open elements, each with its depth.
    inherited: Vec<(usize, Name, String)>,
    fragments: HashMap<TypeId, Fragment<'a>>,
}

impl<'a> Chooser<'a> {
    /// For a later part of the same element.
    pub(super) fn fork(&self) -> Chooser<'a> {
        Chooser { inherited: self.inherited.clone(), ..Chooser::default() }
    }

    /// The type of the first alternative that holds, or else `given`. A test that has an error does not hold.
    pub fn choose(&mut self, tables: &'a Tables, given: TypeId, tag: &Tag<'_>, context: &Context<'_>) -> TypeId {
        let Some(tests) = &tables.compiled(given).alternative_tests else { return given };
        let fragment = self.fragments.entry(given).or_insert_with(|| tests.fragment());
        fragment.clear();
        fragment.open(tag.name, context);
        for attribute in tag.attributes {
            fragment.add_attribute(attribute, tag.value(attribute), context);
        }
        for (index, (_, name, value)) in self.inherited.iter().enumerate() {
            let is_hidden = self.inherited[index + 1..].iter().any(|(_, inner, _)| inner == name);
            if !is_hidden && !tag.has_attribute(name, context) {
                fragment.add_implied(name, value);
            }
        }

        let mut failed = 0;
        tests.run_on(fragment.finish(None), &Typing::Empty, |_, outcome| {
            let fails = !matches!(outcome, Ok(true));
            failed += usize::from(fails);
            fails
        });
        // The last alternative may have no test.
        tables.grammar.types[given].type_alternatives.get(failed).copied().unwrap_or(given)
    }

    /// Notes what the innermost element, which is of this type, hands down.
    pub fn enter(&mut self, tables: &Tables, element: &ElementType, tag: &Tag<'_>, context: &Context<'_>) {
        for attribute in tag.attributes {
            let name = context.names().name(attribute.name);
            let global = || tables.grammar.global_attribute(name);
            let declared = element.attributes.declared.iter().find(|own| own.name == *name).or_else(global);
            if declared.is_some_and(|own| own.is_inheritable) {
                self.inherited.push((context.depth(), name.clone(), tag.value(attribute).into()));
            }
        }
        for own in element.attributes.declared.iter().filter(|own| own.is_inheritable) {
            if let Some(value_constraint) =
                own.value_constraint.as_ref().filter(|_| !tag.has_attribute(&own.name, context))
            {
                self.inherited.push((context.depth(), own.name.clone(), value_constraint.value.clone()));
            }
        }
    }

    pub fn leave(&mut self, context: &Context<'_>) {
        while self.inherited.pop_if(|(depth, ..)| *depth >= context.depth()).is_some() {}
    }
}
