//! All that one job knows before it reads a document: the shapes, which elements are records, and their further columns.

use std::sync::OnceLock;

use super::carry::Carry;
use super::options::RecordOptions;
use super::path::ElementPath;
use super::scalar::{Kind, Scalar};
use super::shape::{Key, Shapes};
use crate::code::Code;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::Name;
use crate::schema::{Attribute, Text, TypeId, ValueConstraint};
use crate::validate::{Tables, Validator};
use crate::xml::Context;

pub(crate) struct Conversion<'a> {
    pub(super) validator: &'a Validator,
    /// Those of the grammar that gives the shapes. The validator's own grammar checks documents, and has their defaults.
    pub(super) tables: &'a Tables,
    pub(super) options: &'a RecordOptions,
    pub(super) shapes: Shapes<'a>,
    /// `None` if documents are the records.
    pub(super) records: Option<ElementPath>,
    pub(super) carries: Vec<Carry>,
    /// The columns after a record's own: those that are carried, then `_file` and `_line`, then `_errors`.
    pub(super) extras: Vec<(Key, Scalar)>,
    defaults: Vec<OnceLock<Defaults>>,
}

/// What a type fills in, with values as a document would write them.
#[derive(Debug)]
pub(super) struct Defaults {
    pub text: Option<String>,
    pub attributes: Vec<(Name, String)>,
}

impl<'a> Conversion<'a> {
    pub fn new(validator: &'a Validator, options: &'a RecordOptions) -> Result<Conversion<'a>> {
        let refuse = |message: &str| Error::new(ErrorKind::Usage, message);
        if !validator.has_grammar {
            return Err(refuse("JSON takes its shape from a grammar, and Schematron has none"));
        }
        let tables = validator.json_tables();
        let shapes = Shapes::new(&tables.grammar, options);
        let records = options.records.as_deref().map(|path| ElementPath::new(&tables.grammar, path)).transpose()?;
        let carry = |(column, path): &(String, String)| {
            Carry::new(&shapes, records.as_ref().ok_or_else(|| refuse("--carry needs --records"))?, column, path)
        };
        let carries: Vec<Carry> = options.carry.iter().map(carry).collect::<Result<_>>()?;
        let mut extras: Vec<(&str, Scalar)> = carries.iter().map(|carry| (&*carry.column, carry.scalar)).collect();
        if options.source {
            extras.extend([("_file", Scalar::VERBATIM), ("_line", Scalar::plain(Kind::Integer))]);
        }
        if options.keep_bad {
            let mut messages = Scalar::VERBATIM;
            messages.is_split = true;
            extras.push(("_errors", messages));
        }
        let mut taken: foldhash::HashSet<&str> = ["#text", "#content", "#any", ""].into_iter().collect();
        for shape in records.iter().flat_map(ElementPath::types).map(|&id| shapes.get(id)) {
            taken.extend(shape.attributes.iter().map(|attribute| &*attribute.key.name));
            taken.extend(shape.children.iter().filter_map(|child| child.key.as_deref()));
        }
        if let Some((name, _)) = extras.iter().find(|(name, _)| !taken.insert(name)) {
            return Err(refuse(&format!("the column `{name}` cannot be added, since a record has that name already")));
        }
        let extras = extras.into_iter().map(|(name, scalar)| (Key::new(name.into()), scalar)).collect();
        let defaults = validator.tables.grammar.types.iter().map(|_| OnceLock::new()).collect();
        Ok(Conversion { validator, tables, options, shapes, records, carries, extras, defaults })
    }

    /// About the innermost element, once for each subject.
    pub(super) fn warn(&self, subject: String, message: String, context: &mut Context<'_>) {
        self.validator.options.log.warn(subject, Warning::at(Code::LossyJson, context.element_place(), message));
    }

    /// For a type of the grammar that checks.
    #[inline]
    pub(super) fn defaults(&self, type_id: TypeId) -> &Defaults {
        self.defaults[type_id].get_or_init(|| {
            let element = &self.validator.tables.grammar.types[type_id];
            let written = |value_constraint: &ValueConstraint, text: &Text| {
                self.tables.grammar.prefixes.value(&value_constraint.value, &text.as_datatype())
            };
            let attribute =
                |own: &Attribute| Some((own.name.clone(), written(own.value_constraint.as_ref()?, &own.value)));
            Defaults {
                text: element
                    .traits
                    .value_constraint
                    .as_ref()
                    .map(|value_constraint| written(value_constraint, &element.text)),
                attributes: element.attributes.declared.iter().filter_map(attribute).collect(),
            }
        })
    }
}
