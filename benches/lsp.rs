//! The language server while someone types in a TEI document: the time from a keystroke until both the completion and the
//! diagnostics have arrived, and the server's memory.
//!
//! `cargo bench --bench lsp`

#[path = "../tests/suite/lsp/client.rs"]
mod client;
mod support;

use std::time::Instant;

use client::{Client, position};
use serde_json::json;
use support::data::data;
use support::{Bench, table};

/// It is typed a character at a time, and then deleted again. So most versions are ill-formed.
const TYPED: &str = "<stage type=\"exit\">Er geht.</stage>";

fn resident_megabytes(client: &Client) -> f64 {
    let process = client.process.as_ref().expect("it is a process");
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.id())).expect("this is Linux");
    let kilobytes = status.split("VmRSS:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok());
    kilobytes.expect("the status has the resident size") * 1024.0 / 1e6
}

fn measure(megabytes: usize, keystrokes: usize) {
    let (bench, document) = (Bench::new(), data("schemas/tei/documents/gerstenberg-ugolino.xml"));
    bench.run(&format!(
        "python3 '{}' '{}' sp {megabytes} big.xml",
        data("tools/grow.py").display(),
        document.display()
    ));
    bench.write(
        "sire.yaml",
        format!("schemas:\n  - {{files: big.xml, use: ['{}']}}", data("schemas/tei/schema/tei_all.rng").display()),
    );
    let text = std::fs::read_to_string(bench.path("big.xml")).expect("it was just written");
    let mut client = Client::spawn(
        env!("CARGO_BIN_EXE_sire"),
        &bench.path(""),
        json!({ "textDocument": { "completion": { "completionItem": { "snippetSupport": true } } } }),
    );
    client.open("big.xml", &text);
    assert!(client.diagnostics("big.xml").is_empty());
    let ends: Vec<usize> = text.match_indices("</sp>").map(|(at, _)| at).collect();
    let (mut rng, mut times, mut memory, mut offers) = (fastrand::Rng::with_seed(1), Vec::new(), Vec::new(), 0);
    while times.len() < keystrokes {
        let start = position(&text, rng.choice(&ends).copied().expect("it has speeches"));
        let at = |more: usize| json!({ "line": start["line"], "character": start["character"].as_u64().unwrap_or(0) + more as u64 });
        let typing = (0..TYPED.len()).map(|done| (done, done, &TYPED[done..=done]));
        for (from, to, typed) in typing.chain([(0, TYPED.len(), "")]) {
            let keystroke = Instant::now();
            client.change("big.xml", at(from), at(to), typed);
            offers +=
                client.ask("completion", "big.xml", at(from + typed.len()))["items"].as_array().map_or(0, Vec::len);
            client.diagnostics("big.xml");
            times.push(keystroke.elapsed().as_secs_f64() * 1e3);
            memory.push(resident_megabytes(&client));
        }
    }
    assert!(offers > times.len());
    times.sort_by(f64::total_cmp);
    let peak = |part: &[f64]| part.iter().copied().fold(0.0, f64::max);
    let (count, tenth) = (times.len(), times.len() / 10);
    let (early, late) = (peak(&memory[tenth..2 * tenth]), peak(&memory[count - tenth..]));
    println!(
        "| {megabytes} MB | {count} | {:.0} | {:.0} | {early:.0} | {late:.0} |",
        times[count / 2],
        times[count * 95 / 100]
    );
}

fn main() {
    table(&[
        "TEI",
        "keystrokes",
        "median, ms",
        "95th percentile, ms",
        "MB in the second tenth",
        "MB in the last tenth",
    ]);
    measure(1, 10_000);
    measure(50, 70);
}
