//! `to-parquet`. The files are read back by the parquet crate's reader of rows, which assembles them from the levels itself.

mod columns;
mod random;

use std::fs::File;
use std::path::Path;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use serde_json::{Value, json};

/// Without nulls in structs. A decimal is a string after `d`, and a date or a timestamp its number after `@`.
fn value(field: &Field) -> Value {
    match field {
        Field::Null => Value::Null,
        Field::Bool(truth) => json!(truth),
        Field::Long(number) => json!(number),
        Field::Double(number) if number.is_finite() => json!(number),
        Field::Double(number) => json!(number.to_string()),
        Field::Str(text) => json!(text),
        Field::Decimal(_) => json!(format!("d{field}")),
        Field::Date(days) => json!(format!("@{days}")),
        Field::TimestampMicros(micros) => json!(format!("@{micros}")),
        Field::ListInternal(list) => list.elements().iter().map(value).collect(),
        Field::Group(row) => {
            let fields = row.get_column_iter().filter(|(_, field)| **field != Field::Null);
            Value::Object(fields.map(|(name, field)| (name.clone(), value(field))).collect())
        }
        other => panic!("{other:?}"),
    }
}

fn rows(path: &Path) -> Vec<Value> {
    let reader = SerializedFileReader::new(File::open(path).unwrap()).unwrap();
    reader.get_row_iter(None).unwrap().map(|row| value(&Field::Group(row.unwrap()))).collect()
}

/// The path of each leaf, without the levels that a list adds.
fn leaves(path: &Path) -> Vec<String> {
    let reader = SerializedFileReader::new(File::open(path).unwrap()).unwrap();
    let columns = reader.metadata().file_metadata().schema_descr().columns().to_vec();
    columns.iter().map(|column| column.path().string().replace(".list.element", "[]")).collect()
}
