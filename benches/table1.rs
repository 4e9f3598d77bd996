//! The paper's Table 1 on real DBLP records: each algorithm's expressions, and Trang's.
//!
//! `cargo bench --bench table1`

mod support;

use sire::infer::{Algorithm, Options, Sample};
use sire::{Input, ReadOptions};
use support::data::data;
use support::{Bench, table};

const RECORDS: [&str; 8] =
    ["article", "book", "incollection", "inproceedings", "mastersthesis", "phdthesis", "proceedings", "www"];

/// What follows `head` in `text`, up to `end`, on one line.
fn rule(text: &str, head: &str, end: impl Fn(&str) -> Option<usize>) -> String {
    let (_, rest) = text.split_once(head).unwrap_or_else(|| panic!("there is no {head}"));
    rest[..end(rest).unwrap_or(rest.len())].split_whitespace().collect::<Vec<_>>().join(" ")
}

fn main() -> sire::Result<()> {
    let mut sample = Sample::new(ReadOptions::default());
    sample.add_all(&Input::find([data("corpora/dblp")]).inputs, Err)?;
    let mut inferences = Vec::new();
    for &algorithm in Algorithm::ALL {
        let mut options = Options::default();
        (options.algorithm, options.explain) = (algorithm, true);
        inferences.push((algorithm.name(), sample.infer(&options)?));
    }
    let dtd = Bench::new().run(&format!("trang '{}'/*.xml trang.dtd; cat trang.dtd", data("corpora/dblp").display()));

    table(&["element", "method", "chains", "expression"]);
    for record in RECORDS {
        // Methods that agree share a row.
        let mut rows = indexmap::IndexMap::<(String, String), Vec<&str>>::new();
        let mut occurrences = 0;
        for (name, inference) in &inferences {
            let explanation = inference.explanations.iter().find(|each| each.element == record).expect("it occurs");
            let sizes: Vec<String> = explanation.chains.iter().map(|chain| chain.len().to_string()).collect();
            let next_rule =
                |rest: &str| rest.match_indices('\n').map(|(at, _)| at).find(|at| !rest[at + 1..].starts_with(' '));
            let whole = rule(&inference.model.to_string(), &format!("\n{record} ["), next_rule);
            let expression = whole.split_once("] = ").expect("a rule has a body").1;
            rows.entry((sizes.join(" "), expression.into())).or_default().push(name);
            occurrences = explanation.sample_size;
        }
        let trang = rule(&dtd, &format!("<!ELEMENT {record} "), |rest| rest.find('>'));
        rows.insert((String::new(), trang.replace(' ', "").replace(',', " ").replace('|', "\\|")), vec!["Trang"]);
        for (index, ((sizes, expression), methods)) in rows.iter().enumerate() {
            let element = if index == 0 { format!("{record} ({occurrences})") } else { String::new() };
            println!("| {element} | {} | {sizes} | `{expression}` |", methods.join(", "));
        }
    }
    Ok(())
}
