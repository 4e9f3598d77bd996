//! A table holds what the JSON does.

use std::fs::File;

use fastrand::Rng;
use serde_json::{Value, json};
use sire::{Effect, ErrorKind, Input, ReadOptions, RecordOptions, Validator};

use super::rows;
use crate::support::whole::{Tape, documents};
use crate::support::{Folder, seeds, xml};

fn is_same(cell: &Value, json: &Value) -> bool {
    match (cell, json) {
        _ if cell == json => true,
        (Value::Bool(true), Value::Object(members)) => members.is_empty(),
        (Value::String(text), Value::Number(number)) => {
            text.strip_prefix('d').and_then(|own| own.parse().ok()) == number.as_f64()
        }
        (Value::String(text), Value::Object(_) | Value::Array(_)) => {
            serde_json::from_str::<Value>(text).is_ok_and(|own| own == *json)
        }
        (Value::Number(one), Value::Number(other)) => one.as_f64() == other.as_f64(),
        (Value::Array(cells), Value::Array(items)) => {
            cells.len() == items.len() && cells.iter().zip(items).all(|(cell, item)| is_same(cell, item))
        }
        (Value::Object(fields), Value::Object(members)) => {
            let mut fields = fields.clone();
            if let Some(Value::String(others)) = fields.remove("#any") {
                fields.extend(serde_json::from_str::<serde_json::Map<_, _>>(&others).unwrap());
            }
            let names = || fields.keys().chain(members.keys());
            names().all(|name| {
                is_same(fields.get(name).unwrap_or(&Value::Null), members.get(name).unwrap_or(&Value::Null))
            })
        }
        _ => false,
    }
}

#[test]
fn parquet_holds_the_values_of_the_json() {
    let (folder, mut compared) = (Folder::with(&[]), 0);
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let schema = if seed % 4 == 0 { Tape::random_dtd(rng) } else { Tape::random(rng) }.schema();
        let validator = Validator::new(&schema, ReadOptions::default());
        let inputs: Vec<Input> = documents(&schema, 32, rng).iter().map(|document| xml(document.document())).collect();
        let mut options = RecordOptions::default();
        options.records = Some(rng.choice(["/r", "/r", "/r", "a", "r/b"]).unwrap().into());
        (options.ordered, options.split_lists, options.keep_bad) = (rng.bool(), rng.bool(), rng.bool());
        (options.skip_bad, options.source) = (true, true);
        // An `xsi:type` can give a value attributes, which its column then cannot hold.
        let mut unfit = false;
        let table = File::create(folder.path("t.parquet")).unwrap();
        let counts = match validator.write_parquet(&inputs, &options, table, |event| {
            unfit |= event.to_string().contains("xsi:type gives") || event.to_string().contains("other columns")
        }) {
            Err(error) if error.kind() == ErrorKind::Usage && options.records.as_deref() != Some("/r") => continue,
            counts => counts.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{schema}")),
        };
        if unfit {
            options.as_text = ["a", "b", "c", "d", "e", "f", "v", "w"].map(String::from).into();
            let table = File::create(folder.path("t.parquet")).unwrap();
            unfit = false;
            validator
                .write_parquet(&inputs, &options, table, |event| unfit |= event.to_string().contains("other columns"))
                .unwrap();
        }
        let mut lines = Vec::new();
        let expected = validator
            .write_records(&inputs, &options, &mut lines, |event| assert_ne!(event.effect(), Some(Effect::Stops)))
            .unwrap();
        if unfit {
            continue;
        }
        let lines: Vec<Value> = serde_json::Deserializer::from_slice(&lines).into_iter().map(Result::unwrap).collect();
        let rows = rows(&folder.path("t.parquet"));
        assert_eq!(rows.len(), lines.len(), "seed {seed}\n{schema}");
        if options.as_text.is_empty() {
            assert_eq!(counts, expected, "seed {seed}");
        }
        for (row, line) in rows.iter().zip(&lines) {
            let line = if options.as_text.is_empty() { line.clone() } else { as_text(line, row) };
            assert!(is_same(row, &line), "seed {seed}, {options:?}\n{row}\n{line}\n{schema}");
            compared += 1;
        }
    }
    assert!(compared > 3000, "{compared}");
}

/// `json`, with the text of `cell` for each number or boolean that this spells.
fn as_text(json: &Value, cell: &Value) -> Value {
    match (json, cell) {
        (Value::Object(members), Value::Object(_)) => {
            Value::Object(members.iter().map(|(name, member)| (name.clone(), as_text(member, &cell[name]))).collect())
        }
        (Value::Array(items), Value::Array(_)) => {
            items.iter().enumerate().map(|(index, item)| as_text(item, &cell[index])).collect()
        }
        (Value::Number(number), Value::String(text)) if text.parse().ok() == number.as_f64() => json!(text),
        (Value::Bool(truth), Value::String(text)) if matches!(&**text, "true" | "1") == *truth => json!(text),
        _ => json.clone(),
    }
}
