//! The language server on real documents, and in a real editor.

use std::collections::BTreeMap;

use fastrand::Rng;
use quick_xml::events::Event;
use sire::{Input, ReadOptions, Schema, Validator};

use super::data::data;
use crate::lsp::client::position;
use crate::lsp::{labels, start};
use crate::support::{Folder, repository};

/// The name and the bytes of each element below the root.
fn elements(text: &str) -> Vec<(String, std::ops::Range<usize>)> {
    let (mut reader, mut open, mut found) = (quick_xml::Reader::from_str(text), Vec::new(), Vec::new());
    loop {
        let start = reader.buffer_position() as usize;
        let (name, start) = match reader.read_event().unwrap() {
            Event::Eof => return found,
            Event::Start(_) => {
                open.push(start);
                continue;
            }
            Event::Empty(tag) => (tag.name().as_ref().to_owned(), start),
            Event::End(tag) => (tag.name().as_ref().to_owned(), open.pop().unwrap()),
            _ => continue,
        };
        found.extend((!open.is_empty()).then(|| (name, start..reader.buffer_position() as usize)));
    }
}

#[test]
#[ignore = "needs the test data"]
fn the_name_of_an_element_that_was_taken_out_is_offered() {
    let mut families: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for root in ["schemas", "standards"].map(data) {
        for line in std::fs::read_to_string(root.join("CASES.tsv")).unwrap().lines() {
            if let [_, schema, document, "valid", ..] = line.split('\t').collect::<Vec<_>>()[..] {
                families.entry(root.join(schema)).or_default().push(root.join(document));
            }
        }
    }
    let (rng, mut tried, mut under_wildcards, mut missed) = (&mut Rng::with_seed(1), 0, 0, Vec::new());
    for (schema, documents) in families {
        let folder =
            Folder::with(&[("sire.yaml", &format!("schemas:\n  - {{files: d.xml, use: ['{}']}}", schema.display()))]);
        let (mut client, read) = (start(&folder), ReadOptions::default());
        let validator = Validator::new(&Schema::load(&Input::file(&schema), &read).unwrap(), read);
        for path in (0..40).map(|_| rng.choice(&documents).unwrap()).collect::<Vec<_>>() {
            let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).replace(['\r', '\u{FEFF}'], "");
            let Some((name, range)) = rng.choice(elements(&text)) else { continue };
            let typed = [&text[..range.start], "<", &text[range.end..]].concat();
            client.open("d.xml", &typed);
            tried += 1;
            let offered = labels(&client.ask("completion", "d.xml", position(&typed, range.start + 1)));
            // An element that declares its own namespace takes its choice of prefix with it.
            let has_declaration = text[range.clone()].split('>').next().unwrap().contains("xmlns");
            let is_it = |label: &String| {
                *label == name || (has_declaration && label.rsplit(':').next() == name.rsplit(':').next())
            };
            match offered.iter().any(is_it) {
                true => {}
                false if validator.suggest(&typed, range.start + 1).is_open => under_wildcards += 1,
                false => missed.push(format!("{name} in {} at {}", path.display(), position(&typed, range.start))),
            }
        }
    }
    println!("of {tried}, {under_wildcards} are names under a wildcard that stand nowhere else; missed: {missed:#?}");
    assert!(tried > 600);
    assert!(missed.len() * 100 <= tried);
    assert!(under_wildcards * 20 <= tried);
}

const SESSION: &str = r#"
local function wait(what, test) assert(vim.wait(60000, test, 20), what) end
vim.cmd.edit('book.xml')
wait('a diagnostic', function() return #vim.diagnostic.get(0) > 0 end)
local diagnostic = vim.diagnostic.get(0)[1]
io.write(diagnostic.code, ' ', diagnostic.lnum, ':', diagnostic.col, '\n')

vim.api.nvim_win_set_cursor(0, { 3, 4 })
vim.lsp.buf.code_action({ apply = true })
wait('the fix', function() return #vim.diagnostic.get(0) == 0 end)

-- Typing `<` opens the menu by itself. Only the editor's own loop takes keys, so a timer watches it.
vim.api.nvim_input('A<lt>')
local timer = vim.uv.new_timer()
timer:start(50, 50, vim.schedule_wrap(function()
  if vim.fn.pumvisible() == 1 and timer:is_active() then
    timer:stop()
    for _, item in ipairs(vim.fn.complete_info().items) do io.write(item.abbr, ' ') end
    vim.api.nvim_input('<C-n><C-y>Emma<Esc>:wq<CR>')
  end
end))
vim.defer_fn(function() vim.cmd('cquit') end, 60000)
"#;

#[test]
#[ignore = "needs Neovim"]
fn neovim_shows_a_diagnostic_applies_its_fix_and_completes() {
    let manual = std::fs::read_to_string(repository().join("docs/editors.md")).unwrap();
    let configuration = manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    let folder = Folder::with(&[
        ("init.lua", configuration),
        ("session.lua", SESSION),
        ("sire.yaml", "schemas:\n  - {root: book, use: [s.sire]}"),
        ("s.sire", "book = note* author+ title?"),
        ("book.xml", "<book>\n  <note>é</note>\n  <autor>Austen</autor>\n</book>\n"),
    ]);
    let run = folder.shell("HOME=$PWD nvim --headless -n -i NONE -u init.lua -c 'luafile session.lua'").exits(0);
    assert_eq!(run.out, "unknown-element 2:2\nauthor title ");
    assert!(
        folder.read("book.xml").contains("<author>Austen</author><author>Emma</author>\n"),
        "{}",
        folder.read("book.xml")
    );
}
