//! Compares the attributes and text of two bodies, and what IDs and keys ask of them.

use super::children::strangers;
use super::excess::{Demand, Excess};
use super::side::{Body, Side, xsi};
use crate::collections::IndexSet;
use crate::datatype::{BuiltIn, Datatype, Literal, Text};
use crate::expr::Name;
use crate::phrase;
use crate::schema::{Attributes, Check, Dialect, ValueConstraint};

/// Of the names that `@#new` may take on one side only, this many are tried.
const MOST_NOVEL: usize = 40;

#[derive(Default)]
pub(super) struct Values {
    pub excesses: Vec<Excess>,
    /// Whether some two could not be compared.
    pub is_open: bool,
    /// What changes no verdict, told from the inner side to the outer.
    pub notes: Vec<String>,
}

pub(super) struct ValueComparer<'a> {
    inner: &'a Side<'a>,
    outer: &'a Side<'a>,
    /// Names that only one side has, and slips of them. What `@#new` takes depends on all the names of its schema.
    novel: Vec<Name>,
}

/// The same name with its last letter twice.
fn slip(name: &Name) -> Name {
    Name::new(&name.namespace, &name.local.chars().chain(name.local.chars().next_back()).collect::<String>())
}

impl<'a> ValueComparer<'a> {
    pub fn new(inner: &'a Side<'a>, outer: &'a Side<'a>) -> ValueComparer<'a> {
        let role = |side: &Side<'_>, name: &Name| {
            side.tables.names.contains(name).then(|| side.tables.is_element(side.tables.known(name)))
        };
        let names = inner.tables.names.iter().chain(&outer.tables.names);
        let differing = names.filter(|name| role(inner, name) != role(outer, name)).take(MOST_NOVEL + 1);
        ValueComparer { inner, outer, novel: differing.flat_map(|name| [name.clone(), slip(name)]).collect() }
    }

    /// Each name that the two treat differently from the rest, and one for the rest.
    fn names(&self, inner: &Attributes, outer: &Attributes) -> IndexSet<Name> {
        let wildcards = || inner.open.iter().chain(&outer.open).map(|open| &**open);
        let declared = inner.declared.iter().chain(&outer.declared).map(|attribute| &attribute.name);
        let mut names: IndexSet<Name> = declared.chain(wildcards().flat_map(|open| &open.except)).cloned().collect();
        let Some(own) = &inner.open else { return names };
        names.extend(strangers(wildcards(), self.inner.instances.other));
        if wildcards().any(|open| open.looks_up()) {
            let global = [self.inner, self.outer].into_iter().flat_map(|side| &side.grammar.global_attributes);
            names.extend(global.map(|attribute| attribute.name.clone()));
        }
        if outer.open.as_ref().is_some_and(|open| open.check == Check::New) {
            names.extend(self.novel.iter().cloned().chain([xsi("type"), xsi("nil")]));
            let known = self.outer.grammar.types.iter().flat_map(|element| element.named_attributes());
            names.extend(known.take(if own.check == Check::New { 0 } else { MOST_NOVEL }).map(|(name, _)| slip(name)));
        }
        names
    }

    /// The `settled` attributes are left out.
    pub fn compare(&self, inner: &Body, outer: &Body, settled: &[Name]) -> Values {
        let (own_list, their_list) = (&*inner.flat.attributes, &*outer.flat.attributes);
        let (own_by_name, their_by_name, mut values) = (own_list.by_name(), their_list.by_name(), Values::default());
        let is_new = |list: &Attributes| list.open.as_ref().is_some_and(|open| open.check == Check::New);
        values.is_open = own_list.open.is_some() && is_new(their_list) && self.novel.len() > 2 * MOST_NOVEL;
        let mut has_other = false;
        for name in self.names(own_list, their_list) {
            if name.is_hint() || settled.contains(&name) {
                continue;
            }
            let (own, theirs) = (own_by_name.get(&name), their_by_name.get(&name));
            if theirs.is_some_and(|attribute| attribute.required) && !own.is_some_and(|attribute| attribute.required) {
                values.excesses.push(Excess::NoAttribute(name.clone()));
            }
            let Some(own_text) =
                own.map(|attribute| attribute.value.clone()).or_else(|| self.inner.undeclared(own_list, &name))
            else {
                self.check_new_default(
                    outer,
                    &name,
                    theirs.and_then(|attribute| attribute.value_constraint.as_ref()),
                    &mut values,
                );
                continue;
            };
            match theirs.map(|attribute| attribute.value.clone()).or_else(|| self.outer.undeclared(their_list, &name)) {
                Some(their_text) => {
                    let presets =
                        [own, theirs].map(|each| each.and_then(|attribute| attribute.value_constraint.as_ref()));
                    self.compare_one([inner, outer], Some(&name), [&own_text, &their_text], presets, &mut values);
                }
                // One line serves for all that a wildcard took.
                None if own.is_none() && has_other => {}
                None => {
                    let is_other = *name.local == *self.inner.instances.other;
                    has_other |= is_other;
                    values.excesses.push(Excess::Attribute { is_other, name, text: own_text });
                }
            }
        }
        let presets = [inner.value_constraint.as_ref(), outer.value_constraint.as_ref()];
        self.compare_one([inner, outer], None, [&inner.flat.text, &outer.flat.text], presets, &mut values);
        values
    }

    /// A key sees a default even where no document has the attribute.
    fn check_new_default(
        &self,
        outer: &Body,
        name: &Name,
        value_constraint: Option<&ValueConstraint>,
        values: &mut Values,
    ) {
        if value_constraint.is_some() && self.outer.key_places.is_field(outer.source, Some(name)) {
            values.excesses.push(Excess::Identity { attribute: Some(name.clone()), demand: Demand::OtherField });
        }
    }

    fn compare_one(
        &self,
        [inner, outer]: [&Body; 2],
        attribute: Option<&Name>,
        [own, theirs]: [&Text; 2],
        presets: [Option<&ValueConstraint>; 2],
        values: &mut Values,
    ) {
        if !theirs.covers(own) {
            let excess = Excess::value(attribute, own, theirs);
            values.is_open |= excess.is_none();
            values.excesses.extend(excess);
        }
        let meaning = |value_constraint: Option<&ValueConstraint>, text: &Text| {
            value_constraint.map(|value_constraint| {
                text.as_datatype()
                    .canonical(&value_constraint.value, &Literal)
                    .unwrap_or_else(|| value_constraint.value.clone())
            })
        };
        let is_written_alike = presets[0].map(|value_constraint| &value_constraint.value)
            == presets[1].map(|value_constraint| &value_constraint.value);
        let keeps_value_constraint = is_written_alike || meaning(presets[0], own) == meaning(presets[1], theirs);
        if !keeps_value_constraint {
            let subject =
                attribute.map_or("its text".into(), |name| format!("@{}", self.outer.grammar.prefixes.attribute(name)));
            let [old, new] = presets.map(|value_constraint| {
                value_constraint.map_or("none".into(), |value_constraint| {
                    format!("\"{}\"", phrase::excerpt(&value_constraint.value))
                })
            });
            values.notes.push(format!("the default of {subject} was {old}, and is now {new}"));
        }
        let is_field = self.outer.key_places.is_field(outer.source, attribute);
        let is_same_field = || {
            let is_simple =
                |body: &Body| attribute.is_some() || (body.flat.pattern.is_empty() && !body.flat.text.is_none());
            // A value constraint has made a union of the type, which `validate` does not see.
            let declared = |side: &Side<'_>, body: &Body, text: &Text| match attribute {
                None if body.value_constraint.is_some() => side.grammar.types[body.source].text.as_datatype(),
                _ => text.as_datatype(),
            };
            let identifies_like =
                || declared(self.inner, inner, own).identifies_like(&declared(self.outer, outer, theirs));
            keeps_value_constraint && is_simple(inner) == is_simple(outer) && (!is_simple(inner) || identifies_like())
        };
        let demand = self.id_demand(own, theirs).or((is_field && !is_same_field()).then_some(Demand::OtherField));
        values.excesses.extend(demand.map(|demand| Excess::Identity { attribute: attribute.cloned(), demand }));
    }

    /// Each ID must stay unique and each reference keep its target, so no value may gain either role or stop being an ID.
    fn id_demand(&self, own: &Text, theirs: &Text) -> Option<Demand> {
        let checked = |side: &Side<'_>, text: &'_ Text| -> Option<Datatype> {
            text.datatype().filter(|datatype| datatype.has_ids() && side.grammar.dialect != Dialect::RelaxNg).cloned()
        };
        if self.outer.grammar.dialect == Dialect::RelaxNg || own.is_none() {
            return None;
        }
        let (own_ids, their_ids) = (checked(self.inner, own), checked(self.outer, theirs));
        let role = |datatype: &Option<Datatype>, built_in: BuiltIn| match datatype {
            Some(datatype) => datatype.role(built_in, own.datatype()),
            None => Some(false),
        };
        if own_ids.as_ref().map(Datatype::unnamed) == their_ids.as_ref().map(Datatype::unnamed) {
            return None;
        }
        let [own_id, their_id] = [&own_ids, &their_ids].map(|datatype| role(datatype, BuiltIn::Id));
        let [own_reference, their_reference] = [&own_ids, &their_ids].map(|datatype| role(datatype, BuiltIn::IdRef));
        if their_id != Some(false) && own_id != Some(true) {
            Some(Demand::Unique)
        } else if their_reference != Some(false) && own_reference != Some(true) {
            Some(Demand::Target)
        } else {
            let references_matter = self.inner.has_references && self.outer.has_references;
            (references_matter && own_id != Some(false) && their_id != Some(true)).then_some(Demand::NoId)
        }
    }
}
