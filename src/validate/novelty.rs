//! Tells new names from misspelt and misplaced ones, for `#new` and `@#new`.

use super::checker::Checker;
use super::sink::{DiagnosticSink, Subject};
use super::tables::Tables;
use crate::diagnostic::{Diagnostic, Expected, Kind, Named, Severity};
use crate::error::Warning;
use crate::expr::Name;
use crate::schema::{Atom, Check, ElementType};
use crate::source::Span;

use crate::xml::{Context, NameId};

impl Tables {
    /// Whether `#new` takes an element of this name.
    pub fn is_new_element(&self, name: &Name) -> bool {
        name.is_new_among(self.element_names(), false)
    }

    pub fn is_new_attribute(&self, name: &Name) -> bool {
        name.is_new_among(
            self.grammar.types.iter().flat_map(ElementType::named_attributes).map(|(known, _)| known),
            true,
        )
    }

    /// Whether a leaf of a content model takes an element. `is_unnamed` says that no other leaf names it.
    pub fn takes(&self, atom: &Atom, name: &Name, is_unnamed: bool) -> bool {
        match atom.wildcard().map(|wildcard| wildcard.check) {
            Some(Check::New) => atom.matches(name) && self.is_new_element(name),
            Some(Check::Strict) => atom.matches(name) && self.grammar.globals.contains_key(name),
            _ => atom.matches(name) || (*atom == Atom::Any && is_unnamed),
        }
    }
}

impl<S: DiagnosticSink> Checker<'_, S> {
    pub(super) fn is_new_element(&mut self, id: NameId, context: &Context<'_>) -> bool {
        self.scratch.are_new[0].get_or_insert_with(id, || self.tables.is_new_element(context.names().name(id)))
    }

    pub(super) fn is_new_attribute(&mut self, id: NameId, context: &Context<'_>) -> bool {
        self.scratch.are_new[1].get_or_insert_with(id, || self.tables.is_new_attribute(context.names().name(id)))
    }

    /// It is an error under `strict`, and otherwise a warning where it first occurs.
    pub(super) fn report_new_name(&mut self, named: Named, is_attribute: bool, span: Span, context: &Context<'_>) {
        let holder = context.path().nth_back(usize::from(!is_attribute)).cloned().unwrap_or_default();
        let (name, path) = (named.name.clone(), context.path_to(usize::MAX, None));
        let kind = Kind::NewName { named, holder, is_attribute };
        if self.settings.strict {
            if !self.sink.omits() {
                self.report_content(kind, span, path, Expected::default());
            }
            return;
        }
        let key = format!("{}{}", if is_attribute { "@" } else { "<" }, name.expanded());
        self.settings.log.note(key, Warning::at(kind.code(), span.place(context.file()), kind.message()));
        let diagnostic =
            Diagnostic::new(kind, span, path, &self.innermost_type().label).declared_at(self.content_declaration());
        let subject = if is_attribute { Subject::NewAttribute(name) } else { Subject::NewElement(name) };
        self.sink.once(subject, false, || Diagnostic { severity: Severity::Warning, ..diagnostic });
    }

    /// Whether [`Checker::report_new_name`] has anything to add about this name.
    pub(super) fn is_worth_noting(&mut self, id: NameId, is_attribute: bool) -> bool {
        let mut is_first = false;
        self.scratch.noted[usize::from(is_attribute)].get_or_insert_with(id, || is_first = true);
        is_first || self.settings.strict
    }
}
