//! Tells new names from misspelt and misplaced ones, for `#new` and `@#new`.

use super::checker::Checker;
use super::outlet::Outlet;
use super::tables::{Known, UNKNOWN, XSI_NAMES};
use crate::error::{Position, Warning};
use crate::expr::Name;

use crate::xml::{Context, NameId};

impl<O: Outlet> Checker<'_, O> {
    /// The schema's name that an unknown one nearly is.
    pub(super) fn near_miss(&mut self, id: NameId, is_attribute: bool, context: &Context<'_>) -> Known {
        let (tables, name) = (self.tables, context.names().name(id));
        self.scratch.near_misses[usize::from(is_attribute)].get_or_insert_with(id, || {
            let is_meant = |known: &Name| name.is_mistaken_for(known, is_attribute);
            let found = match is_attribute {
                true => tables
                    .grammar
                    .types
                    .iter()
                    .flat_map(|each| each.named_attributes())
                    .map(|(known, _)| known)
                    .find(|known| is_meant(known)),
                false => tables.element_names().find(|known| is_meant(known)),
            };
            found.map_or(UNKNOWN, |known| tables.known(known))
        })
    }

    pub(super) fn is_new_element(&mut self, id: NameId, context: &Context<'_>) -> bool {
        let known = self.known(id, context);
        !self.tables.is_element(known) && self.near_miss(id, false, context) == UNKNOWN
    }

    /// An attribute that other elements have is new to this one, since most vocabularies share them widely.
    pub(super) fn is_new_attribute(&mut self, id: NameId, context: &Context<'_>) -> bool {
        match self.known(id, context) {
            ..XSI_NAMES => false,
            known if known != UNKNOWN && !self.tables.is_element(known) => true,
            _ => self.near_miss(id, true, context) == UNKNOWN,
        }
    }

    /// Notes a new name once, or under `strict` reports it. `shown` is `<name>` or `@name`, as written.
    pub(super) fn note_new(
        &mut self,
        id: NameId,
        shown: String,
        position: Position,
        rule: &str,
        context: &Context<'_>,
    ) {
        let is_attribute = shown.starts_with('@');
        let holder = context.path().nth_back(usize::from(!is_attribute)).map_or("", |name| name);
        let message = format!("{shown} is a new name {} <{holder}>", if is_attribute { "on" } else { "in" });
        if self.settings.strict {
            return self.report(rule, position, context.path_to(usize::MAX, None), message, Vec::new());
        }
        let subject = format!("{}{}", &shown[..1], context.names().name(id).expanded());
        self.settings.log.note(subject, Warning::at(context.place(position), message));
    }

    /// Whether [`Checker::note_new`] has anything to add about this name.
    pub(super) fn is_worth_noting(&mut self, id: NameId, is_attribute: bool) -> bool {
        let mut is_first = false;
        self.scratch.noted[usize::from(is_attribute)].get_or_insert_with(id, || is_first = true);
        is_first || self.settings.strict
    }
}
