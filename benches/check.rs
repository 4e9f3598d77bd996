//! One run of `check` over six formats, beside the six runs of `validate` that do the same.
//!
//! `cargo bench --bench check`

mod support;

use support::data::data;
use support::{Bench, table};

fn main() {
    let (bench, root) = (Bench::new(), data("large"));
    let cases = std::fs::read_to_string(root.join("CASES.tsv")).expect("the test data has this table");
    let rows = cases.lines().skip(1).filter_map(|line| {
        let mut fields = line.split('\t');
        fields.next().zip(fields.next())
    });
    let schemas: indexmap::IndexMap<&str, &str> = rows.collect();
    let (root, mut config) = (root.display(), String::from("schemas:\n"));
    let mut folders = Vec::new();
    let mut runs = Vec::new();
    for (group, schema) in schemas {
        let folder = format!("{root}/{group}/documents");
        config += &format!("  - {{files: '{folder}/**', use: ['{root}/{schema}']}}\n");
        // Some of the documents are invalid.
        runs.push(format!("sire validate '{root}/{schema}' '{folder}' > report 2>&1 || [ $? = 1 ]"));
        folders.push(format!("'{folder}'"));
    }
    bench.write("sire.yaml", config);
    let check = format!("sire check {} > report 2>&1 || [ $? = 1 ]", folders.join(" "));
    let [apart, together] = &bench.race(&[runs.join("\n"), check], 15)[..] else { unreachable!() };
    table(&["six runs of `validate`, s", "`check`, s", "ratio"]);
    println!("| {:.3} | {:.3} | {:.2} |", apart.seconds, together.seconds, together.seconds / apart.seconds);
}
