//! How soon hostile input is refused, under a memory cap of 1 GB, and how the time grows with the size of a schema.
//!
//! `cargo bench --bench limits`

mod support;

use support::{Bench, table};

fn main() {
    refusals();
    growth();
}

fn joined(count: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(between)
}

/// Each case at its size and at twice that. It writes its files, and returns a script and its exit status.
fn growth() {
    type Case = fn(&Bench, usize) -> (&'static str, i32);
    fn one_of(count: usize) -> String {
        format!("#oneOf({})", joined(count, ", ", |n| format!("\"value{n}\"")))
    }
    fn two_sizes(bench: &Bench, size: usize, schema: fn(usize) -> String) -> (&'static str, i32) {
        bench.write("old.sire", schema(size));
        bench.write("new.sire", schema(size - 1));
        ("sire diff old.sire new.sire", 1)
    }
    let cases: [(&str, usize, Case); 5] = [
        ("bad values, against a list of twice as many", 4_000, |bench, size| {
            bench.write("s.sire", format!("r = v* v = {}", one_of(2 * size)));
            bench.write("d.xml", format!("<r>{}</r>", joined(size, "\n", |n| format!("<v>other{n}</v>"))));
            ("sire validate s.sire d.xml --output json > report", 1)
        }),
        ("names in a DTD export", 40_000, |bench, size| {
            bench.write("s.sire", format!("r = ({})*", joined(size, " | ", |n| format!("n{n}"))));
            ("sire export s.sire --to dtd -o s.dtd", 0)
        }),
        ("attributes in `diff`", 30_000, |bench, size| {
            two_sizes(bench, size, |size| format!("r [{}] = ()", joined(size, ", ", |n| format!("@a{n}?"))))
        }),
        ("values in `diff`", 30_000, |bench, size| two_sizes(bench, size, |size| format!("r = {}", one_of(size)))),
        ("folders, each with two links to the next", 14, |bench, size| {
            bench.run(&format!("for n in {{0..{size}}}; do mkdir $n; done; echo '<r/>' > {size}/d.xml"));
            bench.run(&format!("for n in {{1..{size}}}; do ln -s ../$n $((n - 1))/a; ln -s ../$n $((n - 1))/b; done"));
            ("sire infer 0", 0)
        }),
    ];
    table(&["input", "seconds", "at twice the size"]);
    for (title, size, prepare) in cases {
        let [once, twice] = [size, 2 * size].map(|size| {
            let bench = Bench::new();
            let (script, status) = prepare(&bench, size);
            bench.once(script, status).seconds
        });
        println!("| {size} {title} | {once:.2} | {twice:.2} |");
    }
}

fn refusals() {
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
