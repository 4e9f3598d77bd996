//! Tells new names from misspelt and misplaced ones, for `#new` and `@#new`.

use super::checker::Checker;
use super::outlet::Outlet;
use super::tables::{Tables, UNKNOWN, XSI_NAMES};
use crate::error::Warning;
use crate::expr::Name;
use crate::source::FilePosition;

use crate::xml::{Context, NameId};

impl Tables {
    /// Whether `#new` takes an element of this name.
    pub fn is_new_element(&self, name: &Name) -> bool {
        !self.is_element(self.known(name)) && !self.element_names().any(|known| name.is_mistaken_for(known, false))
    }

    /// An attribute that other elements have is new to this one, since most vocabularies share them widely.
    pub fn is_new_attribute(&self, name: &Name) -> bool {
        match self.known(name) {
            ..XSI_NAMES => false,
            known if known != UNKNOWN && !self.is_element(known) => true,
            _ => {
                let mut attributes = self.grammar.types.iter().flat_map(|each| each.named_attributes());
                !attributes.any(|(known, _)| name.is_mistaken_for(known, true))
            }
        }
    }
}

impl<O: Outlet> Checker<'_, O> {
    pub(super) fn is_new_element(&mut self, id: NameId, context: &Context<'_>) -> bool {
        self.scratch.are_new[0].get_or_insert_with(id, || self.tables.is_new_element(context.names().name(id)))
    }

    pub(super) fn is_new_attribute(&mut self, id: NameId, context: &Context<'_>) -> bool {
        self.scratch.are_new[1].get_or_insert_with(id, || self.tables.is_new_attribute(context.names().name(id)))
    }

    /// Notes a new name once, or under `strict` reports it. `shown` is `<name>` or `@name`, as written.
    pub(super) fn note_new(
        &mut self,
        id: NameId,
        shown: String,
        position: FilePosition,
        rule: &str,
        context: &Context<'_>,
    ) {
        let is_attribute = shown.starts_with('@');
        let holder = context.path().nth_back(usize::from(!is_attribute)).map_or("", |name| name);
        let message = format!("{shown} is a new name {} <{holder}>", if is_attribute { "on" } else { "in" });
        if self.settings.strict {
            return self.report(rule, position, context.path_to(usize::MAX, None), message, Default::default());
        }
        let subject = format!("{}{}", &shown[..1], context.names().name(id).expanded());
        self.settings.log.note(subject, Warning::at(crate::Code::NewName, crate::Span::from(position).place(context.file()), message));
    }

    /// Whether [`Checker::note_new`] has anything to add about this name.
    pub(super) fn is_worth_noting(&mut self, id: NameId, is_attribute: bool) -> bool {
        let mut is_first = false;
        self.scratch.noted[usize::from(is_attribute)].get_or_insert_with(id, || is_first = true);
        is_first || self.settings.strict
    }
}
