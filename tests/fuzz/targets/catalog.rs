//! A catalog is followed or refused.
#![no_main]

use sire::infer::Sample;
use sire::{Input, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let mut read = ReadOptions::default();
    (read.threads, read.catalogs) = (1, vec![folder.path().join("catalog.xml")]);
    std::fs::write(&read.catalogs[0], bytes).expect("it can be written");
    _ = Sample::new(read).add(&Input::bytes("document", "<!DOCTYPE a PUBLIC '-//A//EN' 'urn:a:a.dtd'><a/>"));
});
