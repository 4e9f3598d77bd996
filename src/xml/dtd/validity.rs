//! What XML asks of a valid DTD, beyond its syntax (XML 1.0, sections 3.2 to 4.7).

use std::sync::Arc;

use super::{AttributeDefinition, AttributeKind, Content, Dtd};
use crate::expr::name::{is_name, is_name_char};
use crate::phrase;
use crate::source::Place;

/// A DTD is the schema, so names stay as they are written, and the reader reports what only it can see.
#[derive(Debug)]
pub(crate) struct Validity {
    /// A DTD that the user chose, which also supplies entities and defaults. Without one, the document's own is the schema.
    pub given: Option<Arc<Dtd>>,
}

/// Something in a DTD that makes each of its documents invalid.
#[derive(Clone, Debug)]
pub(crate) struct ValidityError {
    pub place: Place,
    pub message: String,
    /// Whether it is a notation that is used and not declared.
    pub is_notation: bool,
}

fn repeated(names: &[String]) -> Option<&String> {
    let mut seen = foldhash::HashSet::default();
    names.iter().find(|name| !seen.insert(*name))
}

impl Dtd {
    /// Takes over the entities, attributes and notations that it does not declare itself.
    pub(super) fn complete_from(&mut self, given: &Dtd) {
        for (name, entity) in &given.entities {
            if !self.entities.contains_key(name) {
                self.unparsed.extend(given.unparsed.get(name).cloned());
                self.entities.insert(Arc::clone(name), entity.clone());
            }
        }
        for (element, list) in &given.attributes {
            let own = self.attributes.entry(element.clone()).or_default();
            for (name, definition) in list {
                if !own.contains_key(name) {
                    own.insert(name.clone(), definition.clone());
                }
            }
        }
        self.notations.extend(given.notations.iter().cloned());
        // A document that has the same DTD as its own finds the same faults.
        if self.elements.is_empty() {
            self.faults.extend(given.faults.iter().cloned());
        }
    }

    /// For a declaration that is about to be added.
    pub(super) fn element_fault(&self, name: &str, content: &Content) -> Option<String> {
        match content {
            _ if self.elements.contains_key(name) => Some(format!("<{name}> is declared twice")),
            Content::Mixed(names) => Some(format!("the content of <{name}> lists <{}> twice", repeated(names)?)),
            _ => None,
        }
    }

    /// For a declaration that is about to be added.
    pub(super) fn attribute_fault(&self, element: &str, name: &str, own: &AttributeDefinition) -> Option<String> {
        let mut others = self.attributes.get(element).into_iter().flat_map(|list| list.values());
        let is_id = |definition: &AttributeDefinition| definition.kind == AttributeKind::Token("ID");
        let is_notation = |definition: &AttributeDefinition| matches!(definition.kind, AttributeKind::Notation(_));
        let fault = if is_id(own) && own.default.is_some() {
            "is an ID, so it must be #IMPLIED or #REQUIRED".into()
        } else if is_id(own) && others.any(is_id) {
            "is a second ID attribute; an element can have one".into()
        } else if is_notation(own) && others.any(is_notation) {
            "is a second NOTATION attribute; an element can have one".into()
        } else if let Some(value) = own.kind.listed().and_then(repeated) {
            format!("lists \"{value}\" twice")
        } else {
            let default = own.default.as_ref().filter(|default| !own.kind.accepts(default))?;
            format!("has the default \"{}\", which is not of its type", phrase::excerpt(default))
        };
        Some(format!("@{name} of <{element}> {fault}"))
    }
}

impl AttributeKind {
    pub fn listed(&self) -> Option<&[String]> {
        match self {
            AttributeKind::OneOf(values) | AttributeKind::Notation(values) => Some(values),
            AttributeKind::Text | AttributeKind::Token(_) => None,
        }
    }

    /// By its form alone.
    fn accepts(&self, value: &str) -> bool {
        let is_token = |word: &str| !word.is_empty() && word.chars().all(is_name_char);
        match self {
            AttributeKind::Text => true,
            AttributeKind::Token("NMTOKEN") => is_token(value),
            AttributeKind::Token("NMTOKENS") => value.split(' ').all(is_token),
            AttributeKind::Token("IDREFS" | "ENTITIES") => value.split(' ').all(is_name),
            AttributeKind::Token(_) => is_name(value),
            AttributeKind::OneOf(values) | AttributeKind::Notation(values) => values.iter().any(|own| own == value),
        }
    }
}

/// Uses of notations, which may be declared later.
#[derive(Default)]
pub(super) struct Notations {
    pub used: Vec<(String, Place)>,
    /// The elements that have a `NOTATION` attribute.
    pub elements: Vec<(String, Place)>,
}

impl Notations {
    pub fn faults(self, dtd: &Dtd) -> Vec<ValidityError> {
        let mut faults = Vec::new();
        for (name, place) in self.used.into_iter().filter(|(name, _)| !dtd.notations.contains(name)) {
            faults.push(ValidityError {
                place,
                message: format!("the notation `{name}` is not declared"),
                is_notation: true,
            });
        }
        for (name, place) in self.elements {
            if matches!(dtd.elements.get(&name), Some(Content::Empty)) {
                let message = format!("<{name}> is EMPTY, so it cannot have a NOTATION attribute");
                faults.push(ValidityError { place, message, is_notation: false });
            }
        }
        faults
    }
}
