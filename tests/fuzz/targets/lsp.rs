//! The language server answers every request after random edits, and publishes diagnostics for each last version.

#![no_main]

#[path = "../../suite/lsp/client.rs"]
mod client;

use std::cell::RefCell;
use std::io::BufReader;

use client::Client;
use serde_json::{Value, json};

const SCHEMA: &str = "r [@id? #ID, @to? #IDREFS] %key k(\"a\", \"@k\") = #text & (a+ b?)* & #lax?\na [@k #oneOf(\"x\", \"y\")] = r?\nb = #boolean";
const CONFIG: &str = "xinclude: true\nschemas:\n  - {files: [d.xml, book.xml], use: [s.sire]}";
const DOCUMENT: &str = "<r id='i' to='i'>\n  <a k='x'><r/></a>é😀\n  <b>true</b>\n</r>\n";
const FILES: [(&str, &str); 8] = [
    ("d.xml", DOCUMENT),
    ("free.xml", DOCUMENT),
    ("part.xml", "<a k='y'/>"),
    ("book.xml", "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='part.xml'/></r>"),
    (
        "own.xml",
        "<!DOCTYPE r [<!ELEMENT r (a*)><!ELEMENT a ANY><!ATTLIST a i ID #IMPLIED><!ENTITY e '<a/>'>]><r>&e;<a i='n'/></r>",
    ),
    ("s.sire", SCHEMA),
    ("s.rnc", "element r { attribute a { text }? }"),
    ("sire.yaml", CONFIG),
];
const METHODS: [&str; 8] = [
    "completion",
    "hover",
    "definition",
    "references",
    "documentSymbol",
    "linkedEditingRange",
    "codeAction",
    "formatting",
];

fn start() -> (tempfile::TempDir, Client) {
    let folder = tempfile::tempdir().unwrap();
    FILES.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let ((input, to_server), (from_server, output)) = (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    let serve = move || sire::lsp::serve(BufReader::new(input), output, &Default::default());
    std::thread::Builder::new().stack_size(sire::Limits::STACK_SIZE).spawn(serve).unwrap();
    let client = Client::new(to_server, from_server, folder.path(), Value::Null);
    (folder, client)
}

thread_local!(static SERVER: RefCell<(tempfile::TempDir, Client)> = RefCell::new(start()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&file, steps)) = bytes.split_first() else { return };
    let (name, text) = FILES[usize::from(file) % FILES.len()];
    SERVER.with_borrow_mut(|(_, client)| {
        client.open(name, text);
        for step in steps.split(|&byte| byte == 0xFF).take(12) {
            let &[line, character, length, method, ref typed @ ..] = step else { continue };
            let at = |more: usize| json!({ "line": line % 5, "character": usize::from(character % 128) + more });
            let (typed, method) = (String::from_utf8_lossy(typed), METHODS[usize::from(method) % METHODS.len()]);
            client.change(name, at(0), at(usize::from(length % 8)), &typed);
            client.ask(method, name, at(typed.len() * usize::from(length >> 7)));
            if let Ok(params) = serde_json::from_str(&typed) {
                client.request(&format!("textDocument/{method}"), params);
            }
        }
        client.diagnostics(name);
        client.close(name);
    });
});
