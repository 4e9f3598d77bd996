//! Trang, plain `infer` and `infer --generalize` on unseen documents and on edited ones.
//!
//! `cargo bench --bench unseen [-- SEED...]`

mod support;

use serde_json::Value;
use support::data::data;
use support::{Bench, table};

const SEEDS: [u64; 3] = [1, 2, 3];
/// Formats whose official schema says which edits are mistakes.
const FAMILIES: [&str; 8] = ["maven", "ubl", "musicxml", "kml", "bpmn", "ome", "docbook", "odf"];
/// The same, with hundreds of documents each.
const LARGE: [&str; 6] = ["maven", "osinfo", "mame", "libvirt", "xep", "csl"];
/// Here every edit counts, harmless or not.
const CORPORA: [&str; 7] = ["dblp", "uniprot", "pom", "android", "csproj", "tei", "jats"];

/// The two scores of Trang, of plain `infer` and of `--generalize`.
type Scores = [[f64; 2]; 3];

fn measure(folder: &str, name: &str, seed: u64) -> Scores {
    let (tool, folder, argument, caught) = match name {
        _ if folder != "corpora" => ("versus_official", folder.into(), name, "mistakes_caught"),
        "dblp" | "uniprot" => ("versus_trang", format!("corpora/{name}"), "--records", "altered_rejected"),
        _ => ("versus_trang", format!("corpora/{name}"), "", "altered_rejected"),
    };
    let (tool, folder) = (data(&format!("tools/{tool}.py")), data(&folder));
    let command =
        format!("python3 '{}' '{}' {argument} --seed {seed} --sire sire --", tool.display(), folder.display());
    let run = |flags: &str| {
        serde_json::from_str(&Bench::new().run(&format!("{command} {flags} | tail -n 1"))).expect("it prints JSON")
    };
    let (plain, general): (Value, Value) = std::thread::scope(|scope| {
        let plain = scope.spawn(|| run(""));
        let general = run("--generalize");
        (plain.join().expect("the tool ran"), general)
    });
    [&plain["trang"], &plain["sire"], &general["sire"]]
        .map(|tool| ["unseen_accepted", caught].map(|key| tool[key].as_f64().expect("it has both scores")))
}

fn print_row(title: &str, runs: &[Scores]) {
    let pair = |of: &dyn Fn(usize) -> String| format!("{} / {}", of(0), of(1));
    let mean = |tool: usize| {
        pair(&|score| format!("{:.1}", runs.iter().map(|run| run[tool][score]).sum::<f64>() / runs.len() as f64))
    };
    println!("| {title} | {} | {} | {} |", mean(0), mean(1), mean(2));
}

fn main() {
    let named: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let seeds = if named.is_empty() { &SEEDS[..] } else { &named };
    let tables =
        [("large format", "large", &LARGE[..]), ("format", "schemas", &FAMILIES), ("corpus", "corpora", &CORPORA)];
    for (title, folder, names) in tables {
        table(&[title, "Trang", "`infer`", "`--generalize`"]);
        let mut all = Vec::new();
        for name in names {
            let runs: Vec<Scores> = seeds.iter().map(|&seed| measure(folder, name, seed)).collect();
            print_row(name, &runs);
            all.extend(runs);
        }
        print_row("mean", &all);
    }
}
