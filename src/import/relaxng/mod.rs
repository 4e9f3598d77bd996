//! RELAX NG, in both syntaxes.
//!
//! `xml` and `compact` each read a file into the `syntax` tree, with what it includes. `link` resolves the references,
//! `restrictions` has section 7 of the specification, and `convert` makes the rules.

mod compact;
mod convert;
mod link;
mod loader;
mod restrictions;
mod syntax;
mod xml;

use loader::{Loader, Notation};
pub(super) use xml::NAMESPACE;

use crate::error::Result;
use crate::schema::Schema;
use crate::xml::{Input, ReadOptions};

pub(super) fn read_xml(input: &Input, options: &ReadOptions) -> Result<Schema> {
    read(input, xml::parse, options)
}

pub(super) fn read_compact(input: &Input, options: &ReadOptions) -> Result<Schema> {
    read(input, compact::parse, options)
}

fn read(input: &Input, notation: Notation, options: &ReadOptions) -> Result<Schema> {
    let mut loader = Loader::new(input, notation, options);
    let start = notation(input, "", &mut loader);
    let linked = start.and_then(|start| link::link(start, loader.has_lost_definitions, &mut loader.mistakes));
    let checked = linked.and_then(|linked| Ok((restrictions::check(&linked, &options.limits)?, linked)));
    let (is_reached, linked) = loader.mistakes.and(checked)?;
    let mut schema = convert::schema(&linked, &is_reached, &loader.declarations, &options.limits)?;
    schema.check(&options.limits).map_err(|(_, error)| error.at(input.place()))?;
    schema.declare_namespaces(loader.declarations.iter().map(|(prefix, uri)| (prefix.as_str(), uri.as_str())));
    let default = schema.prefixes.default_namespace().to_owned();
    let prefix = convert::only_prefix(&default, &loader.declarations);
    prefix.into_iter().for_each(|prefix| schema.prefixes.ensure(&default, prefix));
    if prefix.is_some() || schema.has_attributes_in_default() {
        schema.spell_default_with_prefix();
    }
    super::rules::add_embedded(schema, loader.schematron, options)
}
