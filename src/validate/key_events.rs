//! What each start and end tag means to the keys.

use super::checker::{Checker, needs_order};
use super::keys::{
    FieldPlace, Filling, KeyId, KeyUse, Keys, Move, Reference, Select, StateId, holds_a_value, written_values,
};
use super::sink::DiagnosticSink;
use super::tables::Tables;
use crate::datatype::{Text, XsdVersion};
use crate::diagnostic::{Diagnostic, KeyFault, Kind};
use crate::error::Result;
use crate::schema::{KeyKind, NameTest, TypeId};
use crate::source::Span;
use crate::xml::{Context, NameId, Tag};

impl<'a, S: DiagnosticSink> Checker<'a, S> {
    /// For a child of this name and declared type, below an element in the state `from`.
    #[inline(never)]
    pub(super) fn key_move(&mut self, from: StateId, name: NameId, declared: TypeId, context: &Context<'_>) -> Move {
        let (tables, name) = (self.tables, (self.known(name, context), context.names().name(name)));
        let from = if self.scratch.paths.is_full() { self.renew_paths(from) } else { from };
        self.scratch.paths.find_move(&tables.keys, from, name, &tables.grammar.types[declared].traits.keys, declared)
    }

    /// Keeps only the states that are in use. Returns what has become of `state`.
    #[cold]
    fn renew_paths(&mut self, state: StateId) -> StateId {
        let old = std::mem::take(&mut self.scratch.paths);
        for frame in &mut self.scratch.frames[..self.depth] {
            frame.key_state = self.scratch.paths.state_of(old.items(frame.key_state));
        }
        self.scratch.paths.state_of(old.items(state))
    }

    /// For the innermost element, if its move has work. Returns whether its text is needed at its end.
    #[inline(never)]
    pub(super) fn start_keys(&mut self, step: Move, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<bool> {
        let (tables, depth, declared) = (self.tables, context.depth(), self.frame().candidate.declared);
        let work = self.scratch.paths.work(step);
        if !work.opens.is_empty() {
            self.keys.scopes.open(&work.opens, declared, depth);
        }
        if !work.selects.is_empty() {
            self.keys.selections.begin(work, depth);
        }
        let mut places = std::mem::take(&mut self.keys.places);
        places.clear();
        work.fields.iter().for_each(|hit| self.keys.selections.find(&tables.keys, hit, depth, &mut places));

        for &(place, attribute) in &places {
            match attribute {
                _ if place.selection < self.keys.selections.borrowed => return Err(needs_order()),
                Some(test) => self.fill_from_attributes(place, test, tag, context),
                None => self.keys.wanted.push((place, depth)),
            }
        }
        self.keys.places = places;
        Ok(self.keys.wanted.last().is_some_and(|&(_, own)| own == depth))
    }

    fn fill_from_attributes(&mut self, place: FieldPlace, test: &NameTest, tag: &Tag<'_>, context: &mut Context<'_>) {
        for attribute in tag.attributes {
            if test.matches(context.names().name(attribute.name)) {
                let text = self.attribute_text(attribute, tag, context).unwrap_or(&Text::Any);
                self.keys.value.set(text, tag.value(attribute), false, &self.tables.here(context));
                self.fill(place, context);
            }
        }
        for own in &self.innermost_type().attributes.declared {
            if let Some(value_constraint) = &own.value_constraint
                && test.matches(&own.name)
                && !tag.has_attribute(&own.name, context)
            {
                self.keys.value.set(&own.value, &value_constraint.value, false, &XsdVersion::V1_1);
                self.fill(place, context);
            }
        }
    }

    /// With the value at hand.
    fn fill(&mut self, place: FieldPlace, context: &mut Context<'_>) {
        let slot = &mut self.keys.selections.slots[place.slot];
        match slot.filling {
            Filling::Missing => slot.copy(&self.keys.value),
            Filling::Filled => self.break_field(place, KeyFault::RepeatedField, context),
            Filling::Broken => {}
        }
    }

    #[cold]
    fn break_field(&mut self, place: FieldPlace, fault: fn(String) -> KeyFault, context: &mut Context<'_>) {
        self.keys.selections.slots[place.slot].filling = Filling::Broken;
        let selection = &self.keys.selections.open[place.selection];
        let select = &selection.work.selects[place.select];
        self.keys.scopes.find(&self.tables.keys, select, selection.depth, &mut self.keys.finding);

        let listed = &self.tables.keys.0[select.key];
        let path = listed.key.fields[place.field].print(&self.tables.grammar.prefixes);
        self.report_key(select.key, self.keys.finding[0], fault(path), context);
    }

    /// On the innermost element.
    #[cold]
    fn report_key(&mut self, key: KeyId, scope: usize, fault: KeyFault, context: &mut Context<'_>) {
        if !self.sink.omits() {
            let (holder, path) = (self.keys.scopes.get(key, scope).holder, context.path_to(usize::MAX, None));
            self.sink.report(broken_key(self.tables, key, holder, context.element_span(), path, fault));
        }
    }

    /// For the innermost element, if its move had work. `is_valid` if its value is known to be of its type.
    #[inline(never)]
    pub(super) fn end_keys(&mut self, value: &str, is_valid: bool, context: &mut Context<'_>) {
        let (tables, depth, element) = (self.tables, context.depth(), self.innermost_type());
        if self.keys.wanted.last().is_some_and(|&(_, own)| own == depth) {
            let candidate = &self.scratch.frames[self.depth - 1].candidate;
            let value = self
                .value_constraint(candidate)
                .filter(|_| value.is_empty())
                .map_or(value, |value_constraint| &value_constraint.value);
            self.keys.value.set(&element.text, value, is_valid, &tables.here(context));
            if candidate.nil {
                self.keys.value.filling = Filling::Missing;
            }
        }
        while let Some((place, _)) = self.keys.wanted.pop_if(|(_, own)| *own == depth) {
            if holds_a_value(element) {
                self.fill(place, context);
            } else {
                self.break_field(place, KeyFault::ComplexField, context);
            }
        }

        if let Some(selection) = self.keys.selections.open.pop_if(|selection| selection.depth == depth) {
            selection.work.selects.iter().for_each(|select| self.add_value(select, selection.first_slot, context));
        }
        self.keys.scopes.close(&tables.keys, depth, &mut |key, holder, Reference { span, path, values }| {
            let own = &tables.keys.0[key].key;
            let referred = if let KeyKind::Reference(name) = &own.kind { name } else { &own.name };
            if !self.sink.omits() {
                let fault = KeyFault::Unmet { referred: referred.clone(), values };
                self.sink.report(broken_key(tables, key, holder, span, path.into(), fault));
            }
        });
    }

    /// For the innermost element, which is selected and has all the fields that it will get.
    #[inline]
    fn add_value(&mut self, select: &Select, first_slot: usize, context: &mut Context<'_>) {
        let (keys, Keys { scopes, selections, joined, finding, uses, .. }) = (&self.tables.keys, &mut self.keys);
        let listed = &keys.0[select.key];
        let slots = &selections.slots[first_slot + select.first_slot..][..listed.key.fields.len()];
        if let Some(uses) = uses {
            let filled = || slots.iter().map(|slot| Some(slot).filter(|slot| slot.filling == Filling::Filled));
            let paths = listed.key.fields.iter().map(|field| field.print(&self.tables.grammar.prefixes));
            uses.push(KeyUse {
                key: listed.referred.filter(|_| listed.is_keyref()).unwrap_or(select.key),
                is_reference: listed.is_keyref(),
                position: context.element_position(),
                fields: paths
                    .zip(filled().map(|slot| slot.map(|slot| slot.written.trim().into()).unwrap_or_default()))
                    .collect(),
                canonical: filled().map(|slot| slot.map(|slot| slot.canonical.clone()).unwrap_or_default()).collect(),
            });
        }
        let lacking = slots.iter().position(|slot| slot.filling != Filling::Filled);
        if lacking.is_some_and(|field| slots[field].filling == Filling::Broken || listed.key.kind != KeyKind::Key) {
            return;
        }
        scopes.find(keys, select, context.depth(), finding);
        if let Some(field) = lacking {
            let (path, scope) = (listed.key.fields[field].print(&self.tables.grammar.prefixes), finding[0]);
            return self.report_key(select.key, scope, KeyFault::MissingField(path), context);
        }

        let value = if let [only] = slots {
            &only.canonical
        } else {
            joined.clear();
            joined.extend(slots.iter().flat_map(|slot| [&slot.canonical, "\0"]));
            joined
        };
        if listed.is_keyref() {
            scopes.refer(select.key, finding, value, || {
                let (span, path) = (context.element_span(), context.path_to(usize::MAX, None).into());
                Reference { span, path, values: written_values(slots) }
            });
        } else if let Some((scope, first)) = scopes.define(keys, select.key, finding, value, context.element_position())
        {
            let is_elsewhere = first.file != context.element_position().file;
            let fault = KeyFault::Duplicate { values: written_values(slots), first, is_elsewhere };
            self.report_key(select.key, scope, fault, context);
        }
    }
}

#[cold]
fn broken_key(tables: &Tables, key: KeyId, holder: TypeId, span: Span, path: String, fault: KeyFault) -> Diagnostic {
    let listed = &tables.keys.0[key];
    let first = if let KeyFault::Duplicate { first, .. } = &fault { Some(first.clone().into()) } else { None };
    let kind = Kind::Key { name: listed.key.name.clone(), noun: listed.noun(), fault };
    let diagnostic = Diagnostic::new(kind, span, path, &tables.grammar.types[holder].label);
    first.into_iter().fold(diagnostic.declared_at(listed.key.origin.span()), Diagnostic::first_used_at)
}
