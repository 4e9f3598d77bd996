//! An XSD is read or refused, and what is imported means the same.
#![no_main]

#[path = "../imported.rs"]
mod imported;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| imported::check("schema.xsd", bytes));
