//! The elements around the records: they decide which elements are records, and hold the values that are carried.

use super::carry::{Carried, Carry};
use super::conversion::Conversion;
use super::namer::Namer;
use super::path::ElementPath;
use super::scalar::Value;
use crate::schema::{Grammar, TypeId};
use crate::validate::Known;
use crate::xml::{Context, NameId, Tag};

pub(super) struct Envelope<'a> {
    conversion: &'a Conversion<'a>,
    /// The types of the open elements.
    open: Vec<TypeId>,
    pub carried: Vec<Carried>,
    /// While the innermost element's text is carried: that so far, and its default.
    gathered: Option<(String, Option<&'a str>)>,
}

impl<'a> Envelope<'a> {
    pub fn new(conversion: &'a Conversion<'a>, carried: Vec<Carried>) -> Envelope<'a> {
        Envelope { conversion, open: Vec::new(), carried, gathered: None }
    }

    pub fn fork(&self) -> Option<Envelope<'a>> {
        let carried = self.carried.iter().map(Carried::fork).collect();
        let is_possible = !self.open.is_empty() && self.gathered.is_none();
        is_possible.then(|| Envelope { open: self.open.clone(), ..Envelope::new(self.conversion, carried) })
    }

    pub fn can_join(&self, part: &Envelope<'_>) -> bool {
        self.carried.iter().zip(&part.carried).all(|(own, part)| own.can_join(part))
    }

    pub fn join(&mut self, part: Envelope<'_>) {
        self.carried.iter_mut().zip(part.carried).for_each(|(own, part)| own.join(part));
    }

    /// Returns the element's type if it is a record. Otherwise it is now part of the envelope.
    #[inline]
    pub fn start(
        &mut self,
        name: Known,
        tag: &Tag<'_>,
        checked: Option<(TypeId, TypeId)>,
        namer: &mut Namer<'_>,
        context: &mut Context<'_>,
    ) -> Option<TypeId> {
        let tables = self.conversion.tables;
        let step = self.open.last().map_or(&tables.roots, |&parent| &tables.compiled(parent).children).get(name);
        let mut type_id = step.map_or(Grammar::UNCHECKED, |step| step.type_id as TypeId);
        let Some(records) = &self.conversion.records else { return Some(type_id) };
        if !records.types().contains(&type_id) && tables.compiled(type_id).unchecked {
            type_id = self.under_wildcard(tag.name, checked, records, context).unwrap_or(type_id);
        }
        if records.leads_to(records.len(), &self.open, type_id) {
            return Some(type_id);
        }
        if !namer.is_as_written() {
            self.warn_of_namesake(tag.name, records, context);
        }
        self.gathered = None;
        for (index, carry) in self.conversion.carries.iter().enumerate() {
            self.carried[index].start(carry, &self.open, type_id);
            if !carry.element.leads_to(carry.element.len(), &self.open, type_id) {
                continue;
            }
            let Some(key) = &carry.attribute else {
                let default = checked.and_then(|(declared, _)| self.conversion.defaults(declared).text.as_deref());
                self.gathered = Some((String::new(), default));
                continue;
            };
            let (shape, declared) = (self.conversion.shapes.get(type_id), &tables.compiled(type_id).attributes);
            let is_it = |known: Known| {
                declared.get(known).is_some_and(|rule| shape.attributes[rule.index as usize].key.name == *key)
            };
            let written =
                tag.attributes.iter().find(|attribute| namer.attribute(attribute.name, context).is_some_and(is_it));
            let defaults = checked.map_or(&[][..], |(_, type_id)| &self.conversion.defaults(type_id).attributes);
            let default =
                || defaults.iter().find(|(name, _)| is_it(tables.known(name))).map(|(_, value)| value.as_str());
            if let Some(text) = written.map(|attribute| tag.value(attribute)).or_else(default) {
                self.set(index, carry, text, context);
            }
        }
        self.open.push(type_id);
        None
    }

    /// Whether children of the innermost element may go to [`Envelope::ignores`].
    #[inline]
    pub fn takes_leaves(&self) -> bool {
        !self.open.is_empty() && self.carried.is_empty()
    }

    /// Whether the start and the end of this child would have no effect.
    #[inline]
    pub fn ignores(&self, name: NameId, known: Known, context: &Context<'_>) -> bool {
        let Conversion { tables, records, .. } = self.conversion;
        let step = self.open.last().and_then(|&parent| tables.compiled(parent).children.get(known));
        let (Some(step), Some(records)) = (step, records) else { return false };
        let (type_id, local) = (step.type_id as TypeId, &context.names().name(name).local);
        let may_be_record =
            |&id: &TypeId| id == type_id || tables.grammar.types[id].name.name().is_some_and(|own| own.local == *local);
        !tables.compiled(type_id).unchecked && !records.types().iter().any(may_be_record)
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        if let Some((gathered, _)) = &mut self.gathered {
            gathered.push_str(text);
        }
    }

    #[inline]
    pub fn end(&mut self, context: &mut Context<'_>) {
        let (Some(type_id), gathered) = (self.open.pop(), self.gathered.take()) else { return };
        for (index, carry) in self.conversion.carries.iter().enumerate() {
            if let Some((text, default)) = gathered.as_ref().filter(|_| carry.attribute.is_none())
                && carry.element.leads_to(carry.element.len(), &self.open, type_id)
            {
                self.set(index, carry, default.filter(|_| text.is_empty()).unwrap_or(text), context);
            }
            self.carried[index].end(carry, &self.open, type_id);
        }
    }

    /// A bad value is null. The checker has reported it.
    fn set(&mut self, index: usize, carry: &Carry, text: &str, context: &mut Context<'_>) {
        let is_good = carry.text.accepts_in(text, &self.conversion.tables.here(context));
        let value = if is_good { carry.scalar.value(text, &self.conversion.options.nulls) } else { Value::Null };
        if self.carried[index].set(value.into_owned()) {
            let column = &carry.column;
            let message =
                format!("the value for the column `{column}` comes after some of its records, which have null there");
            self.conversion.warn(format!("late {column}"), message, context);
        }
    }

    /// For an element that has the local name of the records, in another namespace.
    fn warn_of_namesake(&self, name: NameId, records: &ElementPath, context: &mut Context<'_>) {
        let (grammar, own) = (&self.conversion.tables.grammar, context.names().name(name));
        let names = || records.types().iter().filter_map(|&id| grammar.types[id].name.name());
        if names().any(|record| record.local == own.local) && names().all(|record| record != own) {
            let spelt = grammar.prefixes.element(own);
            let message = format!(
                "this <{}> is of another namespace than the records, and is passed over; --records {spelt} gives it",
                own.local
            );
            self.conversion.warn(format!("namesake {spelt}"), message, context);
        }
    }

    /// An element that a wildcard takes has the shape of its own rule, if that is what checks it.
    #[cold]
    fn under_wildcard(
        &self,
        name: NameId,
        checked: Option<(TypeId, TypeId)>,
        records: &ElementPath,
        context: &mut Context<'_>,
    ) -> Option<TypeId> {
        let (grammar, name) = (&self.conversion.tables.grammar, context.names().name(name));
        let is_by_rule = |&id: &TypeId| match checked {
            Some((declared, _)) => self.conversion.validator.tables.grammar.globals.get(name) == Some(&declared),
            None => grammar.types[id].is_unchecked(),
        };
        let found = grammar.globals.get(name).copied().filter(is_by_rule);
        if found.is_none() && records.types().iter().any(|&id| grammar.types[id].name.matches(name)) {
            let written = context.path().next_back().cloned().unwrap_or_default();
            let message = format!("this <{written}> stands where the schema gives it no shape, so it is no record");
            self.conversion.warn(format!("no record {written}"), message, context);
        }
        found
    }
}
