//! Speed and memory beside xmllint, Xerces-C, Jing and Trang.
//!
//! `cargo bench --bench peers [-- dblp | memory | shapes]`

mod support;

use support::data::data;
use support::{Bench, is_wanted, table};

const ROUNDS: usize = 5;
const REPEATED_BYTES: usize = 50_000_000;
const SMALL_FILES: usize = 20_000;

fn main() {
    for (part, run) in [("dblp", dblp as fn()), ("memory", memory), ("shapes", shapes)] {
        if is_wanted(part) {
            run();
        }
    }
}

fn with_dblp(megabytes: usize) -> Bench {
    let bench = Bench::new();
    bench.run(&format!("python3 '{}' . {megabytes}", data("tools/big_dblp.py").display()));
    bench.run("sire infer dblp.xml -o s.sire; sire export s.sire --to rng -o s.rng");
    bench
}

/// Prints each command's time, and how many times as fast as the first it is.
fn compare(bench: &Bench, title: &str, commands: &[&str], input: &str) {
    let scripts: Vec<String> = commands.iter().map(|command| command.replace("{}", input)).collect();
    let measures = bench.race(&scripts, ROUNDS);
    table(&[title, "seconds", "speed", "peak MB"]);
    for (command, measure) in commands.iter().zip(&measures) {
        let shown = command.split(" {}").next().unwrap_or(command).replace(" --nonet --noout", "");
        let speed = measures[0].seconds / measure.seconds;
        let digits = if speed < 0.1 { 2 } else { 1 };
        println!("| `{shown}` | {:.2} | {speed:.digits$}× | {:.0} |", measure.seconds, measure.megabytes);
    }
}

fn dblp() {
    let bench = with_dblp(100);
    let validators = [
        "xmllint --nonet --noout --stream --valid {}",
        "xmllint --nonet --noout --stream --loaddtd --noent --relaxng s.rng {}",
        "SAXCount -v=always {}",
        "jing s.rng {}",
        "sire validate --threads 1 s.sire {}",
        "sire validate --threads 2 s.sire {}",
    ];
    compare(&bench, "Validating DBLP", &validators, "dblp.xml");
    let learners = [
        "trang {} trang.rng",
        "sire infer --threads 1 {}",
        "sire infer --threads 2 {}",
        "sire infer --threads 1 --generalize {}",
        "sire infer --threads 2 --generalize {}",
    ];
    compare(&bench, "Inferring from DBLP", &learners, "dblp.xml");
}

fn memory() {
    table(&["DBLP", "command", "file", "pipe", "gzip"]);
    for megabytes in [100, 1000] {
        let bench = with_dblp(megabytes);
        bench.run("gzip --fast --keep dblp.xml");
        for command in ["validate s.sire", "infer", "infer --generalize"] {
            let scripts = [
                format!("sire {command} dblp.xml"),
                format!("cat dblp.xml | sire {command} --dtd dblp.dtd -"),
                format!("sire {command} dblp.xml.gz"),
            ];
            let cell = |measure: &support::Measure| format!("{:.2} s, {:.0} MB", measure.seconds, measure.megabytes);
            let cells: Vec<String> = bench.race(&scripts, ROUNDS).iter().map(cell).collect();
            println!("| {megabytes} MB | `{command}` | {} |", cells.join(" | "));
        }
    }
}

/// The root elements of a corpus, in UTF-8.
fn roots(bench: &Bench, corpus: &str) -> Vec<String> {
    let inputs = sire::Input::find([data(&format!("corpora/{corpus}"))]).inputs;
    inputs.iter().map(|input| bench.run(&format!("xmllint --nonet --xpath '/*' '{}'", input.name()))).collect()
}

/// With interleaving, xmllint's RELAX NG is slow enough to flatter us, so it also runs with no schema at all.
fn shapes() {
    let commands = [
        "xmllint --nonet --noout --stream {}",
        "xmllint --nonet --noout --stream --relaxng s.rng {}",
        "sire validate --threads 1 s.sire {}",
        "sire validate --threads 2 s.sire {}",
        "sire infer --threads 2 {}",
    ];
    let measure = |bench: &Bench, title: &str, input: &str| {
        bench.run(&format!("sire infer {input} -o s.sire; sire export s.sire --to rng -o s.rng"));
        compare(bench, title, &commands, input);
    };
    let bench = Bench::new();
    let corpora = ["android", "pom"].map(|corpus| (corpus, roots(&bench, corpus)));
    for (corpus, roots) in &corpora {
        let block = roots.concat();
        bench.write("all.xml", format!("<all>\n{}</all>\n", block.repeat(REPEATED_BYTES.div_ceil(block.len()))));
        measure(&bench, &format!("{corpus}, repeated to {} MB", REPEATED_BYTES / 1_000_000), "all.xml");
    }
    bench.run("mkdir small");
    for (number, root) in corpora.iter().flat_map(|(_, roots)| roots).cycle().take(SMALL_FILES).enumerate() {
        bench.write(&format!("small/{number}.xml"), root);
    }
    measure(&bench, &format!("{SMALL_FILES} android and pom files"), "small/*.xml");
}
