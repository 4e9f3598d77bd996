//! `sire check` on the conformance suite and on real folders.

use serde_json::Value;

use super::data;
use crate::support::{Folder, Run, SIRE};

/// The rows of a table, without its head.
fn rows(path: &str) -> Vec<Vec<String>> {
    let table = std::fs::read_to_string(data(path)).unwrap();
    table.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

/// Those of the documents that `check` gets wrong. Each comes with `valid` or `invalid`.
fn misses(folder: &Folder, flags: &[&str], cases: &[(String, String)]) -> Vec<String> {
    let mut command = folder.command(SIRE);
    command.args(["check", "--output", "json"]).args(flags).args(cases.iter().map(|(path, _)| path));
    let lines: Vec<Value> =
        Run::of(&mut command, b"").out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.len(), cases.len());
    let wrong = lines.iter().zip(cases).filter(|(line, (_, expected))| line["valid"] != (expected == "valid"));
    wrong.map(|(line, _)| format!("{:.400}", line.to_string())).collect()
}

fn large(groups: &[&str]) -> Vec<(String, String)> {
    let wanted = rows("large/CASES.tsv").into_iter().filter(|row| groups.contains(&&*row[0]));
    wanted.map(|row| (data("large").join(&row[2]).display().to_string(), row[3].clone())).collect()
}

#[test]
#[ignore = "needs the conformance suite"]
fn dtd_validity() {
    let suite = data("corpora/xmlconf");
    let rows = rows("corpora/xmlconf/VALIDITY.tsv");
    let cases: Vec<_> = rows.iter().map(|row| (suite.join(&row[0]).display().to_string(), row[1].clone())).collect();
    let misses = misses(&Folder::with(&[]), &["--external-entities", "--require-schema"], &cases);
    assert!(cases.len() == 692 && misses.len() <= 2, "{misses:#?}");
}

#[test]
#[ignore = "needs the real documents"]
fn one_run_checks_six_formats() {
    let schemas: indexmap::IndexMap<String, String> =
        rows("large/CASES.tsv").into_iter().map(|row| (row[0].clone(), row[1].clone())).collect();
    let root = data("large").display().to_string();
    let entries =
        schemas.iter().map(|(group, schema)| format!("  - {{files: '{root}/{group}/**', use: ['{root}/{schema}']}}\n"));
    let folder = Folder::with(&[("sire.yaml", &format!("schemas:\n{}", entries.collect::<String>()))]);
    let cases = large(&schemas.keys().map(String::as_str).collect::<Vec<_>>());
    assert_eq!((schemas.len(), misses(&folder, &["--require-schema"], &cases)), (6, vec![]));
}

#[test]
#[ignore = "needs the real documents"]
fn real_documents_by_their_doctypes() {
    let allowed = data("large").display().to_string();
    let misses = misses(&Folder::with(&[]), &["--require-schema", "--allow-dir", &allowed], &large(&["mame", "xep"]));
    assert!(misses.is_empty(), "{} misses: {:#?}", misses.len(), misses.first());
}

#[test]
#[ignore = "needs DocBook in the system's catalog"]
fn a_docbook_book_in_several_files() {
    let doctype = |root: &str, subset: &str| {
        let id = "'-//OASIS//DTD DocBook XML V4.5//EN' 'http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd'";
        format!("<!DOCTYPE {root} PUBLIC {id} [{subset}]>")
    };
    let include = "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='parts/two.xml'/>";
    let book = format!(
        "{}<book><title>A &mdash; B</title>&one;{include}</book>",
        doctype("book", "<!ENTITY one SYSTEM 'one.ent'>")
    );
    let two = |link: &str| {
        format!(
            "{}\n<chapter><title>Two&hellip;</title><para><xref linkend='{link}'/></para></chapter>",
            doctype("chapter", "")
        )
    };
    let folder = Folder::with(&[
        ("book.xml", &book),
        ("one.ent", "<chapter id='one'><title>One</title><para/></chapter>"),
        ("parts/two.xml", &two("one")),
    ]);
    let command = "check book.xml --xinclude --external-entities --require-schema";
    folder.sire(command).exits(0);
    folder.write("parts/two.xml", two("gone"));
    folder.sire(command).exits(1).says("parts/two.xml:2:");
}
