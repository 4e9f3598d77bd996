//! `sire lsp`, as an editor sees it.

pub mod client;
mod diagnostics;
mod features;
mod protocol;

use client::{Client, position};
use serde_json::{Value, json};

use crate::support::{Folder, SIRE};

const BOOKS: &str = "\
library = book*
// A [book](http://example.org) on a shelf.
// @lang: Its language.
book [@id #ID, @lang? #oneOf(\"de\", \"en\"), @after? #IDREF] = author+ title & year?
year = #integer
";
const CONFIG: &str = "schemas:\n  - {files: '**/*.xml', use: [s.sire]}\n";

pub fn start(folder: &Folder) -> Client {
    let capabilities = json!({ "textDocument": {
        "completion": { "completionItem": { "snippetSupport": true } }, "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
    } });
    Client::spawn(SIRE, &folder.path(""), capabilities)
}

fn books() -> (Folder, Client) {
    let folder = Folder::with(&[("s.sire", BOOKS), ("sire.yaml", CONFIG)]);
    let client = start(&folder);
    (folder, client)
}

/// Opens `marked` without its `|`, and asks about that place.
fn ask(client: &mut Client, method: &str, name: &str, marked: &str) -> Value {
    let (before, after) = marked.rsplit_once('|').unwrap();
    client.open(name, &[before, after].concat());
    client.ask(method, name, position(before, before.len()))
}

fn column(items: &[Value], key: &str) -> Vec<String> {
    items.iter().map(|item| item[key].as_str().unwrap().to_owned()).collect()
}

pub fn labels(list: &Value) -> Vec<String> {
    column(list["items"].as_array().unwrap(), "label")
}

/// As `line:character-line:character`.
fn range(holder: &Value) -> String {
    let [start, end] = ["start", "end"].map(|key| &holder["range"][key]);
    format!("{}:{}-{}:{}", start["line"], start["character"], end["line"], end["character"])
}
