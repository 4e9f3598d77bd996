//! Tests in XPath, as a schema writes them. What evaluates them lies above the datatypes.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use crate::expr::name::collapse;

/// A test that is known to compile.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub test: String,
    /// Each prefix that it uses, with its namespace. The empty prefix is that of element names.
    pub bindings: Vec<(String, Arc<str>)>,
    pub message: Option<String>,
}

impl Condition {
    pub fn has_test_of(&self, other: &Condition) -> bool {
        self.test == other.test && self.bindings == other.bindings
    }

    /// The test on one line, and the message after it.
    pub fn shown(&self) -> String {
        let message = self.message.as_ref().map(|message| format!(": {message}"));
        format!("`{}`{}", collapse(&self.test), message.unwrap_or_default())
    }

    /// Values that are likely to decide it: its strings, and its numbers with their neighbours.
    pub fn telling_values(&self) -> Vec<String> {
        let mut values = Vec::new();
        let mut rest = self.test.as_str();
        while !rest.is_empty() {
            let (code, quoted) = rest.split_at(rest.find(['\'', '"']).unwrap_or(rest.len()));
            let words = code.split(|c: char| !c.is_alphanumeric() && !matches!(c, '.' | '_' | ':'));
            let numbers = words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
            for number in numbers.filter_map(|word| word.parse::<f64>().ok()) {
                let near = [number, number + 1.0, number - 1.0, number / 2.0, 0.0 - number, -1.0 - number];
                values.extend(near.map(|each| each.to_string()));
                values.extend((number <= 256.0).then(|| "a".repeat(number as usize)));
            }
            let Some((string, after)) = quoted.get(..1).and_then(|quote| quoted[1..].split_once(quote)) else { break };
            values.push(string.into());
            rest = after;
        }
        values
    }
}
