//! The README and the docs say what the product does.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Folder, repository, schema};

fn page(name: &str) -> String {
    std::fs::read_to_string(repository().join(name)).unwrap()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

fn files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    entries.filter(|path| path.is_file())
}

fn with_examples() -> Folder {
    let folder = Folder::with(&[]);
    for path in files(&repository().join("examples")) {
        folder.write(path.strip_prefix(repository()).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    folder
}

/// Runs each `$` line, and compares what it prints. `…` stands for the rest.
#[test]
fn every_command_prints_what_the_page_shows() {
    for name in [
        "README.md",
        "docs/guide.md",
        "docs/commands.md",
        "docs/diagnostics.md",
        "docs/plugins.md",
        "docs/schematron.md",
    ] {
        let (folder, transcript) = (with_examples(), format!("\n{}", blocks(&page(name), "console").concat()));
        let steps: Vec<&str> = transcript.split("\n$ ").skip(1).collect();
        assert!(!steps.is_empty(), "{name} has no commands");
        for step in steps {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let run = folder.shell(&format!("exec 2>&1; {command}"));
            let agrees = match shown.trim_end().strip_suffix('…') {
                Some(start) => run.out.starts_with(start),
                None => run.out.trim_end() == shown.trim_end(),
            };
            assert!(agrees && run.status < 2, "{name}: {command}\nexits with {} and prints\n{}", run.status, run.out);
        }
    }
}

#[test]
fn the_readmes_first_command_does_the_main_job() {
    let readme = page("README.md");
    let arguments = blocks(&readme, "sh")[0].lines().find_map(|line| line.strip_prefix("cargo run --release --"));
    with_examples().shell(&format!("sire {}", arguments.unwrap())).exits(0).says("author+ title & year?");
}

#[test]
fn three_reviews_make_a_child_required() {
    for (reviews, rule) in [(2, "review = by?\n"), (3, "review = by\n")] {
        let books = "<book><title/><review><by/></review></book>".repeat(reviews)
            + &"<book><title/></book>".repeat(10 - reviews);
        Folder::with(&[]).pipe("infer --generalize --concatenated -", books).exits(0).says(rule);
    }
}

#[test]
fn the_ticket_queue_is_learnt_from_its_documents() {
    let folder = with_examples();
    folder.sire("infer examples/tickets").exits(0).says("queue = g1.m1* g1.m2* & g2.m1* g2.m2*\n");
    folder.sire("validate examples/tickets/queue.sire examples/tickets").exits(0);
}

#[test]
fn the_language_page_shows_a_clean_schema() {
    assert_eq!(schema(blocks(&page("docs/language.md"), "text")[0]).warnings(), []);
}

#[test]
fn the_plugin_page_names_all_that_templates_see() {
    fn keys(value: &Value) -> Vec<&String> {
        match value {
            Value::Object(members) => {
                // What a JSON Schema holds is that standard's to describe.
                let within = |key: &str, value| if key == "json_schema" { Vec::new() } else { keys(value) };
                members.iter().flat_map(|(key, value)| [vec![key], within(key, value)].concat()).collect()
            }
            Value::Array(items) => items.iter().flat_map(keys).collect(),
            _ => Vec::new(),
        }
    }
    let folder = with_examples();
    folder.write(
        "dump/format.yaml",
        "{version: 1, name: dump, extension: j, template: t, escape: none, supports: {groups: unordered}}",
    );
    folder
        .write("dump/t", "{% set c = schema.types[1].content %}{{ [schema, files, c | walk, c | picture] | tojson }}");
    let data = serde_json::from_str(&folder.sire("export examples/library.sire --to ./dump").exits(0).out).unwrap();
    let (keys, page) = (keys(&data), page("docs/plugins.md"));
    assert!(keys.len() > 100);
    assert_eq!(keys.into_iter().find(|key| !page.contains(&format!("`{key}`"))), None);
}

#[test]
fn links_lead_somewhere() {
    for path in files(&repository().join("docs")).chain([repository().join("README.md")]) {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let links = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for link in links.filter(|link| path.extension().unwrap() == "md" && !link.starts_with("https:")) {
            assert!(path.with_file_name(link).exists(), "{}: {link}", path.display());
        }
    }
}
