//! A DTD is read or refused, as a file and as an internal subset, and what is imported parses.

#![no_main]

use sire::{Input, Limits, Schema};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(schema) = Schema::import_dtd(&Input::bytes("dtd", bytes), None, &Limits::default()) {
        let text = schema.to_string();
        text.parse::<Schema>().unwrap_or_else(|error| panic!("{error}\n{text}"));
    }
    sire::assert_all_ways_agree(&[b"<!DOCTYPE a [", bytes, b"]><a b='&e;'>&e;<b/></a>"].concat(), 4096);
});
