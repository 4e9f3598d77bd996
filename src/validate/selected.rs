//! `xsi:type` on the short path: each way of writing a type is looked up once for each declared type.

use super::checker::Checker;
use super::frame::{Selected, SelectedTypes};
use super::known::XSI_TYPE;
use super::sink::DiagnosticSink;
use crate::datatype::Scope;
use crate::schema::TypeId;
use crate::xml::{Context, Tag};

/// Keeps memory flat however a document spells its types.
const MOST_KNOWN: usize = 10_000;

impl<S: DiagnosticSink> Checker<'_, S> {
    /// The type that the tag selects, if it does so rightly and its declared type asks for nothing more.
    pub(super) fn plainly_selected(
        &mut self,
        declared: TypeId,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Option<TypeId> {
        let (grammar, element) = (&self.tables.grammar, &self.tables.grammar.types[declared]);
        if !self.tables.compiled(declared).is_ordinary
            || element.traits.value_constraint.is_some()
            || !grammar.reads_type(element)
        {
            return None;
        }
        let written =
            tag.value(tag.attributes.iter().find(|attribute| self.known(attribute.name, context) == XSI_TYPE)?);
        let cache = &mut self.scratch.selected_types;
        if let Some(selected) = cache.known.get(&declared).and_then(|known| known.get(written))
            && context.names().uri(&selected.prefix) == Some(&selected.namespace)
        {
            return Some(selected.type_id);
        }

        let name = self.tables.here(context).resolve(written)?;
        let type_id = grammar.xsi_type(element, &name)?;
        if cache.count == MOST_KNOWN {
            *cache = SelectedTypes::default();
        }
        cache.count += 1;
        let prefix = written.split_once(':').map_or("", |(prefix, _)| prefix).into();
        cache
            .known
            .entry(declared)
            .or_default()
            .insert(written.into(), Selected { prefix, namespace: name.namespace, type_id });
        Some(type_id)
    }
}
