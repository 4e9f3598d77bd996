//! What `--fix` makes of one planted edit in real documents, and what errors cost that are not shown.
//!
//! `cargo bench --bench diagnostics [-- fixes | hidden]`

mod support;

use std::ops::Range;

use fastrand::Rng;
use indexmap::IndexMap;
use quick_xml::events::Event as Token;
use sire::{DiagnoseOptions, Event, Input, ReadOptions, Schema, Validator};
use support::data::data;
use support::{Bench, is_wanted, table};

/// Of each kind, in each document.
const EDITS: usize = 5;

struct Element {
    whole: Range<usize>,
    /// Its local name in the start tag, and in the end tag if it has one.
    names: Vec<Range<usize>>,
    /// The sibling before it, if only white space stands between.
    neighbour: Option<usize>,
}

fn elements(text: &str) -> Vec<Element> {
    let mut reader = quick_xml::Reader::from_str(text);
    let (mut all, mut open, mut last) = (Vec::<Element>::new(), Vec::new(), None);
    loop {
        let start = reader.buffer_position() as usize;
        let token = reader.read_event().expect("the document is valid");
        let end = reader.buffer_position() as usize;
        let local = |from: usize| {
            let name = text[from..].split([' ', '\t', '\r', '\n', '/', '>']).next().unwrap_or("");
            from + name.find(':').map_or(0, |colon| colon + 1)..from + name.len()
        };
        match token {
            Token::Start(_) | Token::Empty(_) => {
                all.push(Element { whole: start..end, names: Vec::from([local(start + 1)]), neighbour: last.take() });
                if matches!(token, Token::Start(_)) { open.push(all.len() - 1) } else { last = Some(all.len() - 1) }
            }
            Token::End(_) => {
                last = open.pop();
                let element = &mut all[last.expect("it is open")];
                element.whole.end = end;
                element.names.push(local(start + 2));
            }
            Token::Text(_) if text[start..end].trim().is_empty() => {}
            Token::Eof => return all,
            _ => last = None,
        }
    }
}

/// A letter is doubled, dropped, changed in case, or swapped with the next.
fn misspelt(text: &str, element: &Element, rng: &mut Rng) -> String {
    let mut name: Vec<char> = text[element.names[0].clone()].chars().collect();
    let at = rng.usize(..name.len());
    match rng.u8(..4) {
        0 => name.insert(at, name[at]),
        1 => _ = name.remove(at),
        2 => {
            name[at] =
                if name[at].is_lowercase() { name[at].to_ascii_uppercase() } else { name[at].to_ascii_lowercase() }
        }
        _ if at + 1 < name.len() => name.swap(at, at + 1),
        _ => {}
    }
    let mut edited = text.to_owned();
    element.names.iter().rev().for_each(|range| edited.replace_range(range.clone(), &String::from_iter(&name)));
    edited
}

fn swapped(text: &str, first: &Range<usize>, second: &Range<usize>) -> String {
    [
        &text[..first.start],
        &text[second.clone()],
        &text[first.end..second.start],
        &text[first.clone()],
        &text[second.end..],
    ]
    .concat()
}

#[derive(Clone, Copy, Default)]
struct Outcomes {
    planted: u32,
    restored: u32,
    changed_otherwise: u32,
}

impl Outcomes {
    /// An edit counts if the document is then well-formed and invalid.
    fn add(&mut self, validator: &Validator, original: &str, edited: &str) -> bool {
        let input = Input::bytes("edited.xml", edited);
        if validator.is_valid(&input) != Ok(false) {
            return false;
        }
        let mut options = DiagnoseOptions::default();
        options.fix = true;
        self.planted += 1;
        validator.diagnose(&[input], &options, |_, event| match event {
            Event::Fixed(fixed) if fixed.bytes == original.as_bytes() => self.restored += 1,
            Event::Fixed(_) => self.changed_otherwise += 1,
            _ => {}
        });
        true
    }

    fn cells(self) -> String {
        let share = |count: u32| 100.0 * f64::from(count) / f64::from(self.planted.max(1));
        format!("{} | {:.1} | {:.1}", self.planted, share(self.restored), share(self.changed_otherwise))
    }
}

fn fixes() {
    let root = data("schemas");
    let cases = std::fs::read_to_string(root.join("CASES.tsv")).expect("the test data has this table");
    let mut groups = IndexMap::<&str, (Validator, [Outcomes; 2])>::new();
    let (mut rng, read) = (Rng::with_seed(1), ReadOptions::default());
    for row in cases.lines().skip(1) {
        let [group, schema, document, "valid", ..] = row.split('\t').collect::<Vec<_>>()[..] else { continue };
        let Ok(text) = std::fs::read_to_string(root.join(document)) else { continue };
        let load = || Schema::load(&Input::file(root.join(schema)), &read).expect("the schema is right");
        let (validator, [names, swaps]) =
            groups.entry(group).or_insert_with(|| (Validator::new(&load(), read.clone()), Default::default()));
        let text = text.trim_start_matches('\u{FEFF}');
        if validator.is_valid(&Input::bytes(document, text)) != Ok(true) {
            continue;
        }
        let elements = elements(text);
        let mut all: Vec<usize> = (0..elements.len()).collect();
        rng.shuffle(&mut all);
        let chosen = || all.iter().take(20 * EDITS).map(|&index| &elements[index]);
        chosen().filter(|element| names.add(validator, text, &misspelt(text, element, &mut rng))).take(EDITS).count();
        let pairs = chosen().filter_map(|second| Some((&elements[second.neighbour?].whole, &second.whole)));
        pairs.filter(|(first, second)| swaps.add(validator, text, &swapped(text, first, second))).take(EDITS).count();
    }
    table(&[
        "format",
        "misspelt names",
        "restored, %",
        "changed otherwise, %",
        "swaps",
        "restored, %",
        "changed otherwise, %",
    ]);
    let mut totals = [Outcomes::default(); 2];
    for (group, (_, outcomes)) in groups {
        println!("| {group} | {} | {} |", outcomes[0].cells(), outcomes[1].cells());
        for (total, own) in totals.iter_mut().zip(outcomes) {
            total.planted += own.planted;
            total.restored += own.restored;
            total.changed_otherwise += own.changed_otherwise;
        }
    }
    println!("| all | {} | {} |", totals[0].cells(), totals[1].cells());
}

fn hidden() {
    let bench = Bench::new();
    bench.write(
        "small.sire",
        "%namespace \"http://docbook.org/ns/docbook\"\narticle [@version] = title para*\npara = emphasis",
    );
    for name in ["emphasis", "emphasys"] {
        let paragraphs = format!("<para><{name}>x</{name}></para>\n").repeat(100_000);
        bench.write(
            &format!("{name}.xml"),
            format!(
                "<article xmlns='http://docbook.org/ns/docbook' version='5.0'><title>t</title>{paragraphs}</article>"
            ),
        );
    }
    table(&["schema", "flags", "clean, s", "100,000 misspelt, s", "ratio"]);
    for (name, schema) in
        [("DocBook", data("schemas/docbook/schema/docbook.rng")), ("two rules", bench.path("small.sire"))]
    {
        for flags in ["--threads 1", "", "--output json"] {
            let run = |document: &str| {
                format!(
                    "sire validate '{}' {document}.xml --max-errors 10 {flags} > report 2>&1 || [ $? = 1 ]",
                    schema.display()
                )
            };
            let [clean, wrong] = &bench.race(&[run("emphasis"), run("emphasys")], 15)[..] else { unreachable!() };
            println!(
                "| {name} | {flags} | {:.3} | {:.3} | {:.1} |",
                clean.seconds,
                wrong.seconds,
                wrong.seconds / clean.seconds
            );
        }
    }
}

fn main() {
    if is_wanted("fixes") {
        fixes();
    }
    if is_wanted("hidden") {
        hidden();
    }
}
