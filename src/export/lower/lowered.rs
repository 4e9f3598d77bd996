//! A grammar on its way to a format, with what has been lost so far.

use std::sync::Arc;

use crate::code::Code;
use crate::collections::IndexSet;
use crate::export::manifest::{Namespaces, Supports};
use crate::export::result::Loss;
use crate::expr::{Name, Tree};
use crate::records::RecordOptions;
use crate::schema::simplify::Losses;
use crate::schema::{Attribute, Child, Datatype, Dialect, Grammar, TypeId};

pub(in crate::export) struct Lowered {
    pub grammar: Grammar,
    /// One for each type of the grammar, once no more types come or go.
    pub marks: Vec<Marks>,
    pub supports: Supports,
    pub is_json: bool,
    /// How the JSON is written that a format describes.
    pub record_options: RecordOptions,
    /// Whether dates get their `format` in JSON Schema even where that rejects some.
    pub date_formats: bool,
    /// The namespace of the main file.
    pub main: Arc<str>,
    /// The datatypes that must keep their names, since `xsi:type` can use them.
    pub datatype_names: IndexSet<Name>,
    pub datatypes: Vec<Datatype>,
    /// The attributes of other namespaces that are declared once for all elements.
    pub global_attributes: Vec<Attribute>,
    /// The types that one line of JSON can be.
    pub records: Vec<TypeId>,
    /// A set, since types that come from one rule mostly lose the same.
    pub losses: IndexSet<Loss>,
}

#[derive(Clone, Debug, Default)]
pub(in crate::export) struct Marks {
    pub nillable: bool,
    /// Whether it is declared at the top of its file.
    pub is_global: bool,
    /// The name that `xsi:type` knows it by.
    pub type_name: Option<Name>,
    /// The type that has its attributes and content, if that is another.
    pub definition: Option<TypeId>,
    /// The first types with an equal content model, and with equal attributes.
    pub model: TypeId,
    pub list: TypeId,
    pub extension: Option<Extension>,
    pub is_any_type: bool,
    /// In JSON: whether its content is a list.
    pub keeps_order: bool,
}

/// What a type adds to its base.
#[derive(Clone, Debug)]
pub(in crate::export) struct Extension {
    pub base: TypeId,
    pub attributes: Vec<Attribute>,
    /// `None` for all of its content.
    pub content: Option<Tree<Child>>,
}

impl Lowered {
    pub(super) fn lose(&mut self, id: TypeId, message: impl Into<String>) {
        self.lose_with(id, Code::LossyExport, message.into(), None);
    }

    pub(super) fn lose_with(&mut self, id: TypeId, code: Code, message: String, witness: Option<Vec<String>>) {
        if !self.grammar.types[id].is_group() {
            self.losses.insert(Loss { element: self.grammar.types[id].label.clone(), message, witness, code });
        }
    }

    /// Runs a step on one type, and returns what it loses there, for the types that share the result.
    pub(super) fn recording(&mut self, step: impl FnOnce(&mut Lowered)) -> Vec<Loss> {
        let earlier = std::mem::take(&mut self.losses);
        step(self);
        let own = std::mem::replace(&mut self.losses, earlier);
        self.losses.extend(own.iter().cloned());
        own.into_iter().collect()
    }

    /// Runs `step` on the first type with each body. The others get the result, and the same losses.
    pub(super) fn for_each_body(&mut self, mut step: impl FnMut(&mut Lowered, TypeId)) {
        let mut first = foldhash::HashMap::default();
        let bodies = self.grammar.types.iter().enumerate().skip(1);
        let firsts: Vec<(TypeId, TypeId)> = bodies
            .map(|(id, element)| (id, *first.entry((element.body(), element.is_group())).or_insert(id)))
            .collect();
        let mut losses = vec![Vec::new(); self.grammar.types.len()];
        for (id, first) in firsts {
            if id == first {
                losses[id] = self.recording(|lowered| step(lowered, id));
            } else {
                let (earlier, rest) = self.grammar.types.split_at_mut(id);
                rest[0].share_body(&earlier[first]);
                self.lose_likewise(id, &losses[first]);
            }
        }
    }

    pub(super) fn lose_likewise(&mut self, id: TypeId, losses: &[Loss]) {
        losses.iter().for_each(|loss| self.lose_with(id, loss.code, loss.message.clone(), loss.witness.clone()));
    }

    /// For what concerns the whole schema.
    pub fn lose_at_root(&mut self, message: impl Into<String>) {
        self.lose(self.grammar.roots.first().map_or(Grammar::UNCHECKED, |root| root.type_id), message);
    }

    /// Runs a step of simplification, and keeps its losses.
    pub(super) fn simplify(&mut self, step: impl FnOnce(&mut Grammar, &mut Losses)) {
        let mut losses = Losses::default();
        step(&mut self.grammar, &mut losses);
        self.losses.extend(losses.0.into_iter().map(|lost| Loss {
            element: lost.label,
            message: lost.message,
            code: lost.code,
            witness: None,
        }));
    }

    /// All but type 0 and the groups, which come last.
    pub fn element_types(&self) -> std::ops::Range<TypeId> {
        1..self.grammar.types.partition_point(|element| !element.is_group())
    }

    /// An element's name as the format's validators see it.
    pub fn spell(&self, name: &Name) -> String {
        let as_written = self.supports.namespaces == Namespaces::Prefixes && name.namespace.is_empty();
        if as_written { name.local.to_string() } else { self.grammar.prefixes.element(name) }
    }

    /// Whether it comes from a mixed type of XSD, which others may extend by elements even if it has none itself.
    pub fn is_mixed_type(&self, id: TypeId) -> bool {
        self.grammar.dialect == Dialect::Xsd && self.marks[id].type_name.is_some()
    }

    pub fn definition(&self, id: TypeId) -> TypeId {
        self.marks[id].definition.unwrap_or(id)
    }

    /// The namespace of the file that holds a type. Types of names without a namespace go to the main file.
    pub fn home(&self, id: TypeId) -> &str {
        let id = self.definition(id);
        let of_element =
            || self.grammar.types[id].name.name().map(|name| &name.namespace).filter(|uri| !uri.is_empty());
        self.marks[id].type_name.as_ref().map(|name| &name.namespace).or_else(of_element).unwrap_or(&self.main)
    }

    /// Whether `name` cannot be declared in the file that holds the type.
    pub fn is_foreign(&self, id: TypeId, name: &Name) -> bool {
        self.supports.namespaces == Namespaces::FileEach
            && !name.namespace.is_empty()
            && *name.namespace != *self.home(id)
    }
}
