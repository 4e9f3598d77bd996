//! Trang, plain `infer` and `infer --generalize` on unseen and on altered documents.
//!
//! `cargo bench --bench unseen [-- SEED...]`

mod support;

use serde_json::Value;
use support::data::data;
use support::{Bench, table};

const CORPORA: [&str; 7] = ["dblp", "uniprot", "pom", "android", "csproj", "tei", "jats"];
const SEEDS: [u64; 3] = [1, 2, 3];

/// The two scores of Trang, of plain `infer` and of `--generalize`.
type Scores = [[f64; 2]; 3];

fn measure(corpus: &str, seed: u64) -> Scores {
    let (tool, folder) = (data("tools/versus_trang.py"), data(&format!("corpora/{corpus}")));
    let records = if matches!(corpus, "dblp" | "uniprot") { "--records" } else { "" };
    let command = format!("python3 '{}' '{}' {records} --seed {seed} --sire sire --", tool.display(), folder.display());
    let run =
        |flags: &str| serde_json::from_str(&Bench::new().run(&format!("{command} {flags}"))).expect("it prints JSON");
    let (plain, general): (Value, Value) = std::thread::scope(|scope| {
        let plain = scope.spawn(|| run(""));
        let general = run("--generalize");
        (plain.join().expect("the tool ran"), general)
    });
    [&plain["trang"], &plain["sire"], &general["sire"]]
        .map(|tool| ["unseen_accepted", "altered_rejected"].map(|key| tool[key].as_f64().expect("it has both scores")))
}

fn print_row(title: &str, runs: &[Scores]) {
    let pair = |of: &dyn Fn(usize) -> String| format!("{} / {}", of(0), of(1));
    let mean = |tool: usize| {
        pair(&|score| format!("{:.1}", runs.iter().map(|run| run[tool][score]).sum::<f64>() / runs.len() as f64))
    };
    let lead = |score: usize| runs.iter().map(|run| run[2][score] - run[0][score]).fold(f64::INFINITY, f64::min);
    println!(
        "| {title} | {} | {} | {} | {} |",
        mean(0),
        mean(1),
        mean(2),
        pair(&|score| format!("{:+.1}", lead(score)))
    );
}

fn main() {
    let named: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let seeds = if named.is_empty() { &SEEDS[..] } else { &named };
    table(&["corpus", "Trang", "`infer`", "`--generalize`", "least lead on a seed"]);
    let mut all = Vec::new();
    for corpus in CORPORA {
        let runs: Vec<Scores> = seeds.iter().map(|&seed| measure(corpus, seed)).collect();
        print_row(corpus, &runs);
        all.extend(runs);
    }
    print_row("all", &all);
}
