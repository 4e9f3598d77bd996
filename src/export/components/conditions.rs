//! Assertions, type alternatives and open content.

use super::writer::{Component, Writer};
use crate::datatype::Condition;
use crate::schema::documentation::Documentation;
use crate::schema::{OpenContent, Rule, TypeAlternative};

impl Writer<'_> {
    /// It declares the prefixes of its test itself, where the schema's are others.
    pub(super) fn condition(&self, kind: &'static str, condition: &Condition) -> Option<Component> {
        let mut component = Component::new(kind).with("test", &condition.test);
        for (prefix, uri) in &condition.bindings {
            component = match prefix.as_str() {
                "" => component.with_some("xpathDefaultNamespace", Some(uri).filter(|uri| !uri.is_empty())),
                _ if self.prefixes.prefix(uri) == Some(prefix) => component,
                _ if *prefix == self.xs => return None,
                _ => component.with(&format!("xmlns:{prefix}"), uri),
            };
        }
        Some(component.documented(condition.message.clone()))
    }

    pub(super) fn assertions(&self, rule: &Rule) -> Option<Vec<Component>> {
        rule.traits.assertions.iter().map(|condition| self.condition("assert", condition)).collect()
    }

    pub(super) fn alternative(
        &mut self,
        case: &TypeAlternative,
        documentation: &mut Documentation,
    ) -> Option<Component> {
        let component = match &case.condition {
            Some(condition) => self.condition("alternative", condition)?,
            None => Component::new("alternative"),
        };
        self.with_type(component, &case.target, None, documentation)
    }

    pub(super) fn open_content(&mut self, open: &OpenContent) -> Option<Component> {
        let component = Component::new("openContent").with_some("mode", open.is_suffix.then_some("suffix"));
        Some(component.holding([self.wildcard("any", &open.wildcard)?]))
    }
}
