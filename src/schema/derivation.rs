//! Which types `xsi:type` may select. `validate` asks about one name, and the other commands ask for all of them.

use super::grammar::{ElementType, Grammar, TypeId};
use super::rule::Methods;
use crate::collections::IndexSet;
use crate::datatype::{Datatype, Form, Variety};
use crate::expr::Name;
use crate::expr::name::XSD_NAMESPACE;

/// All that decides which types may stand in for an element's. Elements that have the same can share the answer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Family {
    declared: Option<Name>,
    blocked: Methods,
    listed: Vec<TypeId>,
    /// Those of a union that has no name.
    members: Vec<Name>,
}

impl ElementType {
    pub fn family(&self) -> Family {
        let mut members = Vec::new();
        if self.has_unnamed_datatype() {
            self.text.datatype().into_iter().for_each(|datatype| member_names(datatype, &mut members));
        }
        Family {
            declared: self.declared.clone(),
            blocked: self.traits.blocked,
            listed: self.xsi_types.clone(),
            members,
        }
    }

    fn has_unnamed_datatype(&self) -> bool {
        self.declared.is_none() && self.attributes.is_none() && self.text.datatype().is_some()
    }
}

impl Grammar {
    /// The type that `xsi:type` selects with `name` on this element, if it may.
    pub fn xsi_type(&self, element: &ElementType, name: &Name) -> Option<TypeId> {
        if let Some(index) = element.traits.xsi_types.iter().position(|listed| listed == name) {
            return Some(element.xsi_types[index]);
        }
        let named = self.named.get(name).filter(|named| !named.is_anonymous)?;
        let derives_from = |ancestor: &Name| self.derives(name, ancestor, element.traits.blocked);
        let may_stand_in =
            element.declared.as_ref().is_some_and(derives_from) || self.members(element).iter().any(derives_from);
        may_stand_in.then_some(named.type_id)
    }

    /// The types that `xsi:type` may select on this element, but for abstract ones. Its own type is among them.
    pub fn xsi_types<'a>(&'a self, element: &'a ElementType) -> Vec<(&'a Name, TypeId)> {
        let ancestors = element.declared.iter().cloned().chain(self.members(element));
        let mut found: IndexSet<usize> = ancestors.filter_map(|name| self.named.get_index_of(&name)).collect();
        let mut next = 0;
        while let Some(&index) = found.get_index(next) {
            for (index, _, derived) in self.named[index].derived.iter().filter_map(|name| self.named.get_full(name)) {
                if derived.base.as_ref().is_some_and(|base| !element.traits.blocked.has(base.extends)) {
                    found.insert(index);
                }
            }
            next += 1;
        }
        found.sort_unstable();
        let derived =
            found.into_iter().filter_map(|index| self.named.get_index(index)).filter(|(_, named)| !named.is_anonymous);
        let listed = element.traits.xsi_types.iter().zip(element.xsi_types.iter().copied());
        let all = listed.chain(derived.map(|(name, named)| (name, named.type_id)));
        all.filter(|&(_, id)| !self.types[id].traits.is_abstract).collect()
    }

    /// Whether `name` is that of a datatype.
    pub fn is_simple(&self, name: &Name) -> bool {
        self.named.get(name).is_some_and(|named| named.is_simple)
    }

    /// Whether `name` is that of one of the schema's complex types, from which others derive.
    pub fn has_complex_family(&self, name: &Name) -> bool {
        self.named.get(name).is_some_and(|named| !named.is_simple && named.base.is_some() && !named.derived.is_empty())
    }

    /// A member of a union may stand in for it.
    fn members(&self, element: &ElementType) -> Vec<Name> {
        let mut members = Vec::new();
        let is_simple =
            element.has_unnamed_datatype() || element.declared.as_ref().is_some_and(|name| self.is_simple(name));
        if is_simple && !element.traits.blocked.restriction {
            element.text.datatype().into_iter().for_each(|datatype| member_names(datatype, &mut members));
        }
        members
    }

    fn derives<'a>(&'a self, mut name: &'a Name, ancestor: &Name, blocked: Methods) -> bool {
        for _ in 0..=self.named.len() {
            match self.named.get(name).and_then(|named| named.base.as_ref()) {
                _ if name == ancestor => return true,
                Some(base) if !blocked.has(base.extends) => name = &base.name,
                _ => break,
            }
        }
        false
    }
}

/// The name that XSD has for a datatype.
pub(crate) fn name_of(datatype: &Datatype) -> Option<Name> {
    match datatype.form() {
        Form::BuiltIn(built_in) => Some(Name::new(XSD_NAMESPACE, built_in.keyword())),
        Form::Named(name, _) => Some(name.clone()),
        _ => None,
    }
}

/// None of a union that facets have narrowed, since a member would escape those.
fn member_names(datatype: &Datatype, names: &mut Vec<Name>) {
    let (Variety::Union(members), []) = (datatype.variety(), datatype.facets()) else { return };
    for member in members.iter() {
        names.extend(name_of(member));
        member_names(member, names);
    }
}
