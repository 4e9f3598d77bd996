//! XSD 1.0 and 1.1.
//!
//! `files` finds the documents, `read_ahead` parses them, and `structure` holds each to the schema for schemas in
//! `forms`. `index` lists their components by name.
//! The `Reader` then turns each into a rule: `simple` and `complex` types, `particles` with their elements, and
//! `attributes`. `derivation` and `content_checks` have the constraints that need other components.
//!
//! `edition` says which version is read. What only 1.1 has is in `overrides`, `conditions`, `chains` and `wildcards`.

mod attributes;
mod chains;
mod complex;
mod components;
mod conditions;
mod content_checks;
mod derivation;
mod documentation;
mod edition;
mod files;
mod forms;
mod index;
mod overrides;
mod particles;
mod read_ahead;
mod reader;
mod simple;
mod source;
mod structure;
mod wildcards;
mod wsdl;

use std::rc::Rc;

use edition::Edition;
pub(crate) use edition::VERSIONING;
use read_ahead::ReadAhead;
pub(super) use wsdl::NAMESPACE as WSDL_NAMESPACE;

use crate::datatype::XsdVersion;
use crate::error::{Mistakes, Result};
use crate::reader::tree::Document;
use crate::schema::Schema;
use crate::xml::{Input, Locator, ReadOptions};

/// Reads XSD and WSDL files as one set.
pub(super) fn read(inputs: &[Input], options: &ReadOptions) -> Result<Schema> {
    let first = Rc::new(Edition::new(options.xsd_version));
    match read_as(inputs, &first, options) {
        Err(_) if first.wants_1_1() => {
            let mut schema = read_as(inputs, &Rc::new(Edition::new(Some(XsdVersion::V1_1))), options)?;
            schema.warnings.extend(first.doubt.take());
            Ok(schema)
        }
        outcome => outcome,
    }
}

fn read_as(inputs: &[Input], edition: &Rc<Edition>, options: &ReadOptions) -> Result<Schema> {
    let locator = Locator::new(options);
    let mut mains = Vec::new();
    for input in inputs {
        mains.extend(wsdl::schemas(input, &locator)?);
    }
    let is_of_wsdl = mains.iter().any(|main| main.is_in_wsdl);
    let files = std::thread::scope(|scope| {
        files::load(mains, edition, locator, ReadAhead::new(scope, options, edition.version))
    })?;
    let schema = Schema { is_of_wsdl, ..schema_of(&files, options)? };
    let embedded = files.all.iter().flat_map(|file| crate::schematron::embedded_in(&file.document));
    super::rules::add_embedded(schema, embedded.collect(), options)
}

/// The documents refer to none but each other, and only by namespace.
pub(super) fn read_closed(documents: Vec<Document>, options: &ReadOptions) -> Result<Schema> {
    let files = files::closed(documents, &Rc::new(Edition::new(options.xsd_version)))?;
    schema_of(&files, options)
}

fn schema_of(files: &files::SchemaFiles, options: &ReadOptions) -> Result<Schema> {
    let mut mistakes = Mistakes::default();
    mistakes.keep(files.flaws.mistakes.check())?;
    let index = index::Index::new(files, &mut mistakes);
    let schema = index.and_then(|index| reader::Reader::new(index, options).schema(files, &mut mistakes));
    mistakes.and(schema)
}
