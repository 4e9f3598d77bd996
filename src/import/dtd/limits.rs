//! The rules of a DTD that a schema with namespaces cannot keep.

use crate::code::Code;
use crate::collections::IndexSet;
use crate::error::Warning;
use crate::phrase;
use crate::source::Place;
use crate::xml::dtd::{AttributeKind, Content, Dtd};

/// What `validate` checks by the DTD itself, and not by its import.
pub(super) fn unkept_rules(dtd: &Dtd, place: &Place) -> Vec<Warning> {
    let attributes = || {
        dtd.attributes
            .iter()
            .flat_map(|(element, list)| list.iter().map(move |(name, definition)| (element, name, definition)))
    };
    let mut rules = Vec::new();
    let mut add = |rule: &str, subjects: IndexSet<String>| {
        if !subjects.is_empty() {
            rules.push(format!(
                "{rule} ({})",
                phrase::cut_list(subjects.iter().cloned().collect(), subjects.len(), 3, "and")
            ));
        }
    };
    let empty = dtd.elements.iter().filter(|(_, content)| **content == Content::Empty);
    add("that no comment stands in an EMPTY element", empty.map(|(name, _)| format!("<{name}>")).collect());
    let declarations = attributes().filter(|(_, name, _)| *name == "xmlns" || name.starts_with("xmlns:"));
    add(
        "where namespaces may and must be declared; each name gets one namespace",
        declarations.map(|(element, name, _)| format!("{element}/@{name}")).collect(),
    );
    let takes_entities = |kind: &AttributeKind| matches!(kind, AttributeKind::Token("ENTITY" | "ENTITIES"));
    let entities =
        attributes().filter(|(_, _, definition)| takes_entities(&definition.kind) && !dtd.unparsed.is_empty());
    add(
        "the DTD's unparsed entities, which a document must then declare",
        entities.map(|(element, name, _)| format!("{element}/@{name}")).collect(),
    );
    let warning = |rule: String| {
        Warning::at(
            Code::LossyImport,
            place.clone(),
            format!("only the DTD itself can say this, and its import does not: {rule}"),
        )
    };
    rules.into_iter().map(warning).collect()
}
