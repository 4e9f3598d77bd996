//! Gives a schema its Schematron rules.

use std::sync::Arc;

use foldhash::HashSet;

use crate::code::Code;
use crate::error::{Result, Warning};
use crate::schema::Schema;
use crate::schematron::{Element, Rules, include_all};
use crate::xml::{Input, ReadOptions};

impl Schema {
    /// It accepts all that is well-formed.
    pub(crate) fn of_anything() -> Schema {
        "#text & #any*".parse().expect("this is a schema")
    }
}

pub(super) fn read(input: &Input, options: &ReadOptions) -> Result<Schema> {
    let schematron = Some(Rules::load(input, options)?);
    Ok(Schema { schematron, without_grammar: Some(input.place()), ..Schema::of_anything() })
}

/// `parts` are the annotations of the grammar's files.
pub(super) fn add_embedded(mut schema: Schema, mut parts: Vec<Element>, options: &ReadOptions) -> Result<Schema> {
    // A file can be included more than once.
    let mut seen = HashSet::default();
    parts.retain(|part| seen.insert((part.file.clone(), part.line_and_column)));
    let Some(source) = Element::schema_of(parts) else { return Ok(schema) };
    // An export may go to another folder. An include that cannot be read stays, and is an error where the rules run.
    let mut whole = source.clone();
    let is_whole = include_all(&mut whole, options).is_ok();
    schema.embedded_rules = Some(Arc::new(if is_whole { whole } else { source.clone() }));
    if options.schematron {
        schema.schematron = Some(Rules::of(source, options)?);
    } else {
        let message =
            "the Schematron rules in this schema are not run; `validate` and `check` run them with --schematron";
        schema.warnings.push(Warning::at(Code::RulesNotRun, source.place(), message));
    }
    Ok(schema)
}
