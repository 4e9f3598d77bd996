//! Simple types.

use super::writer::{Component, Writer};
use crate::datatype::{BuiltIn, Datatype, Facet, Form, Literal, Scope};
use crate::expr::Name;
use crate::schema::documentation::{Documentation, value_label};
use crate::schema::name_of;

impl Writer<'_> {
    /// Gives `holder` the datatype: in `attribute` if it has a name, and otherwise within. `owner` is the label of the
    /// attribute or child that has it.
    pub(super) fn typed(
        &mut self,
        holder: Component,
        attribute: &str,
        datatype: &Datatype,
        owner: Option<&str>,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        Some(match name_of(datatype) {
            Some(name) => holder.with(attribute, self.refer(&name)),
            None => holder.holding([self.simple_type(None, datatype, owner, documentation)?]),
        })
    }

    pub(super) fn simple_type(
        &mut self,
        name: Option<&Name>,
        datatype: &Datatype,
        owner: Option<&str>,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        let restriction = Component::new("restriction");
        let step = match datatype.form() {
            Form::BuiltIn(_) | Form::Named(..) => self.typed(restriction, "base", datatype, owner, documentation)?,
            Form::OneOf(_) => {
                let restriction = self.typed(restriction, "base", &BuiltIn::Token.into(), owner, documentation)?;
                restriction.holding(self.facets(datatype, datatype.facets(), owner, documentation)?)
            }
            Form::Restricted(base, facets) => {
                let restriction = self.typed(restriction, "base", base, owner, documentation)?;
                restriction.holding(self.facets(datatype, facets, owner, documentation)?)
            }
            Form::List(_) => {
                let crate::datatype::Variety::List(items) = datatype.variety() else { return None };
                self.typed(Component::new("list"), "itemType", items.plain_item()?, owner, documentation)?
            }
            Form::Union(members) => {
                // The order counts, and named members come first.
                let named: Vec<String> = members.iter().map_while(name_of).map(|name| self.refer(&name)).collect();
                let others: Option<Vec<Component>> = members[named.len()..]
                    .iter()
                    .map(|member| self.simple_type(None, member, owner, documentation))
                    .collect();
                Component::new("union")
                    .with_some("memberTypes", (!named.is_empty()).then(|| named.join(" ")))
                    .holding(others?)
            }
        };
        Some(Component::new("simpleType").with_some("name", name.map(|name| &name.local)).holding([step]))
    }

    pub(super) fn facets(
        &mut self,
        datatype: &Datatype,
        facets: &[Facet],
        owner: Option<&str>,
        documentation: &mut Documentation,
    ) -> Option<Vec<Component>> {
        // Two patterns in one step would be alternatives, and a boolean has no enumeration.
        let patterns = facets.iter().filter(|facet| matches!(facet, Facet::Pattern(_))).count();
        if patterns > 1 || (datatype.atom() == Some(BuiltIn::Boolean) && datatype.listed().is_some()) {
            return None;
        }
        let mut components = Vec::new();
        for facet in facets {
            if let Facet::Assertion(assertion) = facet {
                components.push(self.condition("assertion", &assertion.condition)?);
                continue;
            }
            let Facet::Enumeration(listed) = facet else {
                components.push(Component::new(facet.keyword()).with("value", facet.value()?));
                continue;
            };
            for literal in &listed.literals {
                if datatype.atom() == Some(BuiltIn::Notation) {
                    self.notations.insert(Literal.resolve(literal)?);
                }
                let value = Component::new("enumeration").with("value", self.written(literal, datatype));
                components.push(value.documented(documentation.take(&value_label(owner, literal))));
            }
        }
        Some(components)
    }
}
