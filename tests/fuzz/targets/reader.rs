//! Every way of reading a document gives the same events, and a schema inferred from it accepts it.

#![no_main]

use sire::infer::{Options, Sample};
use sire::{Input, ReadOptions, Schema, Validator};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !sire::assert_all_ways_agree(bytes, 1 + bytes.len() % 61) {
        return;
    }
    let (input, mut read) = (Input::bytes("document", bytes), ReadOptions::default());
    read.threads = 1;
    let mut sample = Sample::new(read.clone());
    sample.add(&input).expect("it is well-formed");
    let mut options = Options::default();
    options.generalize = bytes.len() % 2 == 0;
    let text = sample.infer(&options).expect("it is small").model.to_string();
    let schema: Schema = text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(Validator::new(&schema, read).validate(&input), Ok(Vec::new()), "{text}");
});
