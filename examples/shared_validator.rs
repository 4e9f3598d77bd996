//! Compiles a schema once, and checks documents with it on several threads, as a server would.
//!
//! `cargo run --example shared_validator`

use sire::{Input, ReadOptions, Schema, Validator};

const REQUESTS: [&str; 3] = [
    "<book><author>Homer</author><title>Odyssey</title></book>",
    "<book><title>Emma</title><author>Jane Austen</author></book>",
    "<book><author>George Eliot</book>",
];

fn answer(validator: &Validator, body: &str) -> String {
    match validator.validate(&Input::bytes("request", body)) {
        Ok(violations) if violations.is_empty() => "valid".into(),
        Ok(violations) => format!("invalid: {}", violations[0]),
        Err(error) => format!("unreadable: {error}"),
    }
}

fn main() -> sire::Result<()> {
    let schema: Schema = "book = author+ title & year?".parse()?;
    let mut options = ReadOptions::default();
    // Each request has a thread already.
    options.threads = 1;
    let validator = &Validator::new(&schema, options);

    std::thread::scope(|scope| {
        for thread in REQUESTS.map(|body| scope.spawn(move || answer(validator, body))) {
            println!("{}", thread.join().expect("validation does not panic"));
        }
    });
    Ok(())
}
