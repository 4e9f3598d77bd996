//! Findings as data: their codes and ranges, the reports that show them, and their fixes.

mod codes;
mod fixes;
mod reports;
mod schemas;

use serde_json::Value;

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn xsd(components: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{components}\n</xs:schema>")
}
