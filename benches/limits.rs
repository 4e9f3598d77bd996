//! How soon hostile input is refused, under a memory cap of 1 GB.
//!
//! `cargo bench --bench limits`

mod support;

use support::{Bench, table};

fn main() {
    let bench = Bench::new();
    let entity = |level: usize| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10));
    let entities: String = (1..=10).map(entity).collect();
    let nested = format!("{}a{}", "(".repeat(100_000), ")".repeat(100_000));
    let cases = [
        ("ten nested tenfold entities", format!("<!DOCTYPE a [<!ENTITY e0 'x'>{entities}]><a>&e10;</a>"), "infer", 2),
        ("two million nested elements", "<a>".repeat(2_000_000) + &"</a>".repeat(2_000_000), "infer", 2),
        ("100,000 nested parentheses in a schema", format!("a = {nested}"), "fmt", 2),
        ("100,000 nested parentheses in a DTD", format!("<!DOCTYPE a [<!ELEMENT a {nested}>]><a/>"), "infer", 2),
        ("three million `&amp;` in one element", format!("<a>{}</a>", "&amp;".repeat(3_000_000)), "infer", 0),
    ];
    table(&["input", "outcome", "seconds", "peak MB"]);
    for (title, text, command, status) in cases {
        bench.write("input", text);
        let measure = bench.once(&format!("ulimit -v 1000000; sire {command} input"), status);
        let outcome = if status == 0 { "read" } else { "refused" };
        println!("| {title} | {outcome} | {:.2} | {:.0} |", measure.seconds, measure.megabytes);
    }
}
