//! Attributes and wildcards.

use std::sync::Arc;

use super::writer::{Component, Writer, other_than};
use crate::datatype::{Datatype, Text};
use crate::expr::name::XSI_NAMESPACE;
use crate::schema::documentation::Documentation;
use crate::schema::{Attribute, Attributes, Check, Rule, ValueConstraint, Wildcard};

impl Writer<'_> {
    /// Whether a reference to the global attribute of its name says the same.
    pub(super) fn is_global(&self, attribute: &Attribute) -> bool {
        self.global_attributes.get(&attribute.name).is_some_and(|global| {
            let keeps_value_constraint =
                global.value_constraint.as_ref().is_none_or(|value_constraint| match value_constraint.fixed {
                    true => attribute.value_constraint == global.value_constraint,
                    false => attribute.value_constraint.is_some(),
                });
            global.value == attribute.value
                && global.is_inheritable == attribute.is_inheritable
                && keeps_value_constraint
        })
    }

    pub(super) fn with_value_constraint(
        &mut self,
        holder: Component,
        value_constraint: Option<&ValueConstraint>,
        datatype: &Datatype,
    ) -> Component {
        let Some(value_constraint) = value_constraint else { return holder };
        holder.with(
            if value_constraint.fixed { "fixed" } else { "default" },
            self.written(&value_constraint.value, datatype),
        )
    }

    pub(super) fn global_attribute(
        &mut self,
        attribute: &Attribute,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        let (label, named) =
            (format!("@{}", attribute.name.local), Component::new("attribute").with("name", &attribute.name.local));
        let datatype = attribute.value.as_datatype();
        let typed = match attribute.value {
            Text::Any if self.has_assertions || self.retyped.contains(&attribute.name) => named,
            _ => self.typed(named, "type", &datatype, Some(&label), documentation)?,
        };
        let typed = typed.with_flag("inheritable", attribute.is_inheritable);
        Some(
            self.with_value_constraint(typed, attribute.value_constraint.as_ref(), &datatype)
                .documented(documentation.take(&label)),
        )
    }

    fn attribute(&mut self, attribute: &Attribute, documentation: &mut Documentation) -> Option<Component> {
        let component = if self.is_global(attribute) {
            let own = attribute
                .value_constraint
                .as_ref()
                .filter(|_| attribute.value_constraint != self.global_attributes[&attribute.name].value_constraint);
            let reference = Component::new("attribute").with("ref", self.refer(&attribute.name));
            self.with_value_constraint(reference, own, &attribute.value.as_datatype())
                .documented(documentation.take(&format!("@{}", attribute.name.local)))
        } else if *attribute.name.namespace == *XSI_NAMESPACE && self.schema.is_1_1() {
            self.prefixes.cover_attribute(&attribute.name);
            let reference = Component::new("attribute").with("ref", self.prefixes.attribute(&attribute.name));
            self.with_value_constraint(reference, attribute.value_constraint.as_ref(), &attribute.value.as_datatype())
        } else {
            let is_qualified = self.is_qualified(&attribute.name);
            let local = self.global_attribute(attribute, documentation)?;
            let local = local.with_some("form", (is_qualified == Some(true)).then_some("qualified"));
            local.with_some("targetNamespace", is_qualified.is_none().then_some(&attribute.name.namespace))
        };
        Some(component.with_some("use", attribute.required.then_some("required")))
    }

    fn prohibited(&mut self, attribute: &Attribute) -> Option<Component> {
        let component = match self.is_qualified(&attribute.name) {
            Some(false) => Component::new("attribute").with("name", &attribute.name.local),
            _ if self.global_attributes.contains_key(&attribute.name) => {
                Component::new("attribute").with("ref", self.refer(&attribute.name))
            }
            Some(true) => Component::new("attribute").with("name", &attribute.name.local).with("form", "qualified"),
            None => return None,
        };
        Some(component.with("use", "prohibited"))
    }

    /// `whole` and `base` are all the attributes of the rule and of its base, if it has one.
    pub(super) fn attributes(
        &mut self,
        rule: &Rule,
        whole: &Attributes,
        base: Option<&Attributes>,
        documentation: &mut Documentation,
    ) -> Option<Vec<Component>> {
        let mut components = Vec::new();
        for name in &rule.lists {
            components.push(
                Component::new("attributeGroup")
                    .with("ref", self.refer_to_group(name)?)
                    .documented(documentation.take(name)),
            );
        }
        // A restriction lists all that it has, and XSD only what it changes.
        let restricted = base.filter(|_| rule.extended().is_none());
        let (own, inherited) = (whole.by_name(), restricted.map(Attributes::by_name).unwrap_or_default());
        for attribute in rule
            .attributes
            .declared
            .iter()
            .filter(|attribute| own.get(&attribute.name) != inherited.get(&attribute.name))
        {
            components.push(self.attribute(attribute, documentation)?);
        }
        for attribute in
            restricted.iter().flat_map(|base| &base.declared).filter(|attribute| !own.contains_key(&attribute.name))
        {
            components.push(self.prohibited(attribute)?);
        }
        match &rule.attributes.open {
            Some(open) => components.extend(self.any_attribute(rule, open, base.filter(|_| restricted.is_none()))?),
            // Without a wildcard of its own, it would have that of its first list alone.
            None if rule.lists.iter().any(|name| self.bodies.of_group(name).attributes.open.is_some()) => return None,
            None => {}
        }
        Some(components)
    }

    /// XSD narrows a type's wildcard by those of its groups, and widens it by that of the base that it extends. This
    /// finds the one, if any is needed, with which that comes to `wanted`.
    fn any_attribute(
        &mut self,
        rule: &Rule,
        wanted: &Wildcard,
        extended: Option<&Attributes>,
    ) -> Option<Option<Component>> {
        let of_lists: Vec<Arc<Wildcard>> =
            rule.lists.iter().filter_map(|name| self.bodies.of_group(name).attributes.open.clone()).collect();
        let other =
            Wildcard { namespaces: vec![Arc::clone(&self.file), Arc::default()], ..Wildcard::all(wanted.check) };
        for own in [None, Some(wanted.clone()), Some(other), Some(Wildcard::all(wanted.check))] {
            let all = own.iter().chain(of_lists.iter().map(|open| &**open)).cloned();
            let Some(narrowed) = all.reduce(|one, other| one.intersection(&other)) else { continue };
            let result = extended
                .and_then(|base| base.open.as_ref())
                .map_or_else(|| narrowed.clone(), |open| narrowed.union(open));
            if result.check == wanted.check && result.contains(wanted) && wanted.contains(&result) {
                match own.map(|own| self.wildcard("anyAttribute", &own)) {
                    Some(None) => {}
                    written => return Some(written.flatten()),
                }
            }
        }
        None
    }

    pub(super) fn wildcard(&mut self, kind: &'static str, wildcard: &Wildcard) -> Option<Component> {
        let uris = wildcard.namespaces.iter().map(|uri| if uri.is_empty() { "##local" } else { uri });
        let listed = uris.collect::<Vec<_>>().join(" ");
        let (is_1_1, any) = (self.schema.is_1_1(), Component::new(kind));
        let any = match wildcard.only {
            _ if wildcard.check == Check::New || (!wildcard.except.is_empty() && !is_1_1) => return None,
            true => any.with("namespace", listed),
            false if wildcard.namespaces.is_empty() => any,
            false if other_than(wildcard).is_some_and(|uri| uri == self.file) => any.with("namespace", "##other"),
            false if is_1_1 => any.with("notNamespace", listed),
            false => return None,
        };

        wildcard.except.iter().for_each(|name| self.prefixes.cover_attribute(name));
        let names = wildcard.except.iter().map(|name| self.prefixes.attribute(name));
        let names: Vec<String> = names.chain(wildcard.not_siblings.then(|| "##definedSibling".into())).collect();
        let any = any.with_some("notQName", (!names.is_empty()).then(|| names.join(" ")));
        Some(any.with("processContents", wildcard.check.keyword()))
    }
}
