//! Every command means what `validate` means: on random schemas over the whole model, and on cases of each kind.

mod conversions;
mod diffs;
mod exports;
mod extension;
mod random;
mod samples;
mod wording;

use sire::{Input, ReadOptions, Schema, Validator};

use crate::support::{XSI, xml};

/// An XSD without a target namespace.
fn xsd(components: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{components}</xs:schema>")
}

/// `name` says which format it is.
#[track_caller]
fn load(name: &str, text: &str) -> Schema {
    Schema::load(&Input::bytes(name, text), &ReadOptions::default()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// `XSI` in the document stands for the declaration of that prefix.
fn messages(schema: &Schema, document: &str) -> Vec<String> {
    let violations = Validator::new(schema, ReadOptions::default()).validate(&xml(document.replace("XSI", XSI)));
    violations.unwrap().into_iter().map(|violation| violation.message).collect()
}

fn accepts(schema: &Schema, document: &str) -> bool {
    messages(schema, document).is_empty()
}
