//! XSD 1.0.
//!
//! `files` finds the documents, and `structure` holds each to the schema for schemas. `index` lists their components by
//! name. The `Reader` then turns each into a rule: `simple` and `complex` types, `particles` with their elements, and
//! `attributes`. `derivation` and `content_checks` have the constraints that need other components.

mod attributes;
mod complex;
mod components;
mod content_checks;
mod derivation;
mod documentation;
mod files;
mod index;
mod particles;
mod reader;
mod simple;
mod structure;

use crate::error::Result;
use crate::schema::Schema;
use crate::xml::tree::Document;
use crate::xml::{Input, ReadOptions};

pub(super) fn read(input: &Input, document: Document, options: &ReadOptions) -> Result<Schema> {
    let files = files::load(input, document, options)?;
    reader::Reader::new(index::Index::new(&files)?, &options.limits).schema(&files)
}

/// The documents refer to none but each other, and only by namespace.
pub(super) fn read_closed(documents: Vec<Document>, options: &ReadOptions) -> Result<Schema> {
    let files = files::closed(documents)?;
    reader::Reader::new(index::Index::new(&files)?, &options.limits).schema(&files)
}
