//! What holds for a schema of any format.

use sire::{Input, ReadOptions, Schema, Validator};

/// It is read or refused. One that is read prints as a `.sire` file that gives the same verdict on a document.
pub fn check(name: &str, bytes: &[u8]) {
    let mut read = ReadOptions::default();
    (read.threads, read.limits.states) = (1, 200);
    let Ok(schema) = Schema::load(&Input::bytes(name, bytes), &read) else { return };
    let text = schema.to_string();
    let again: Schema = text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"));
    let Ok(document) = schema.generate(1) else { return };
    let verdict =
        |schema: &Schema| Validator::new(schema, read.clone()).is_valid(&Input::bytes("generated", &document)).ok();
    assert_eq!(verdict(&again), verdict(&schema), "{text}\n{document}");
}
