//! Complex types.

use super::particles::only_white_space;
use super::writer::{Component, Writer};
use crate::datatype::{Datatype, Form, Text};
use crate::expr::Name;
use crate::schema::documentation::Documentation;
use crate::schema::{Head, Methods, Traits, any_type, name_of};

impl Writer<'_> {
    /// The rule may also be an element's, whose traits are then not the type's.
    pub(super) fn complex_type(
        &mut self,
        name: Option<&Name>,
        index: usize,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        let (rule, body) = (&self.schema.rules[index], self.bodies.of_rule(index));
        let base = rule.base.as_ref().filter(|base| base.extends || !base.name.is_any_type());
        let inherited = base.map(|base| self.bodies.of_type(&base.name));
        let mut attributes =
            self.attributes(rule, &body.attributes, inherited.as_ref().map(|base| &*base.attributes), documentation)?;
        attributes.extend(self.assertions(rule)?);

        let mut component = Component::new("complexType").with_some("name", name.map(|name| &name.local));
        if matches!(rule.head, Head::Type(_)) {
            let Traits { is_abstract, blocked: Methods { extension, restriction }, .. } = *rule.traits;
            let blocked = [None, Some("extension"), Some("restriction"), Some("#all")]
                [usize::from(extension) + 2 * usize::from(restriction)];
            component = component.with_flag("abstract", is_abstract).with_some("block", blocked);
        }
        let step = base.map(|base| {
            Component::new(if base.extends { "extension" } else { "restriction" }).with("base", self.refer(&base.name))
        });

        if body.text.datatype().is_some() {
            let (datatype, inherited) = (body.text.as_datatype(), inherited.map(|base| base.text.clone()));
            let step = match step {
                _ if !rule.children.is_empty() => return None,
                Some(step) if rule.extended().is_some() => Some(step).filter(|_| rule.text == Text::Blank)?,
                Some(step) => step.holding(self.narrowing(
                    &datatype,
                    inherited.as_ref().and_then(Text::datatype),
                    documentation,
                )?),
                None => match name_of(&datatype) {
                    Some(name) => Component::new("extension").with("base", self.refer(&name)),
                    None => Component::new("restriction")
                        .with("base", self.refer(&any_type()))
                        .holding(self.narrowing(&datatype, None, documentation)?),
                },
            };
            return Some(component.holding([Component::new("simpleContent").holding([step.holding(attributes)])]));
        }

        let must_be_all = rule.interleaves_base || name.is_some_and(|name| self.mixed_bases.contains(name));
        let open = match &rule.open {
            Some(open) => Some(self.open_content(open)?),
            None => None,
        };
        let content = match rule.children.is_empty() {
            true => (body.text == Text::Blank && rule.extended().is_none()).then(only_white_space),
            false => Some(self.content(&rule.children, must_be_all, documentation)?),
        };
        let (component, items) =
            (component.with_flag("mixed", body.text == Text::Any), open.into_iter().chain(content).chain(attributes));
        Some(match step {
            Some(step) => component.holding([Component::new("complexContent").holding([step.holding(items)])]),
            None => component.holding(items),
        })
    }

    /// What stands in the restriction of a base with this value.
    fn narrowing(
        &mut self,
        datatype: &Datatype,
        base: Option<&Datatype>,
        documentation: &mut Documentation,
    ) -> Option<Vec<Component>> {
        match datatype.form() {
            _ if Some(datatype) == base => Some(Vec::new()),
            Form::Restricted(inner, facets) if Some(inner) == base => {
                self.facets(datatype, facets, None, documentation)
            }
            _ => Some(vec![self.simple_type(None, datatype, None, documentation)?]),
        }
    }
}
