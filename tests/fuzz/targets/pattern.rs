//! A pattern is read or refused, and matches in time. The first line is the pattern, and the rest a value.
#![no_main]

use sire::{Input, ReadOptions, Schema, Validator};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (pattern, value) = text.split_once('\n').unwrap_or((text, ""));
    let quoted = pattern.replace('\\', "\\\\").replace('"', "\\\"");
    let Ok(schema) = format!("v = #string{{pattern \"{quoted}\"}}").parse::<Schema>() else { return };
    let mut read = ReadOptions::default();
    read.threads = 1;
    _ = Validator::new(&schema, read).is_valid(&Input::bytes("value", format!("<v><![CDATA[{value}]]></v>")));
});
