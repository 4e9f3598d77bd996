//! A schema is read or refused. One that is read prints stably, and accepts the document that it generates.

#![no_main]

use sire::{ErrorKind, Input, ReadOptions, Schema, Validator};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(schema) = text.parse::<Schema>() else { return };
    let printed = schema.to_string();
    let again: Schema = printed.parse().unwrap_or_else(|error| panic!("{error}\n{printed}"));
    assert_eq!(again.to_string(), printed);

    let Ok(document) = schema.generate(1) else { return };
    let mut read = ReadOptions::default();
    (read.threads, read.limits.states) = (1, 200);
    match Validator::new(&schema, read).validate(&Input::bytes("generated", &document)) {
        Ok(violations) => assert_eq!(violations, [], "{printed}\n{document}"),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}\n{printed}\n{document}"),
    }
});
