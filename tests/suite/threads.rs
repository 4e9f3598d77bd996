//! The number of threads changes no result: not for documents that are cut into pieces, nor for schemas of many files.

use std::collections::HashSet;

use fastrand::Rng;

use crate::support::{Folder, seeds};

const SCHEMA: &str = r#"
ledger
  %key account("accounts/account", "@id")
  %key entry("journal/entry", "number")
  %keyref booked("journal/entry/line", "account") account
  %unique note(".//note", "@id")
  %keyref seen(".//line", "@note") note
  %keyref noted("journal/entry", "@tag") tag
  %key journal("journal", "name") =
    accounts journal+
accounts = account*
account [@id #integer] = ()
journal = name & entry*
entry [@tag?] %unique tag("line", "@tag") = number line+ note?
number = #integer
line [@tag?, @note?] = account<#integer> amount filler
amount = #decimal
note [@id] = #text
"#;

/// A ledger of over a megabyte, and how many mistakes it has.
fn ledger(rng: &mut Rng, odds: u32) -> (String, usize) {
    let accounts: String = (0..50).map(|id| format!("<account id='{id}'/>")).collect();
    let mut text = format!("<ledger><accounts>{accounts}</accounts><journal>\n");
    let (mut faults, mut missing, filler) = (0, HashSet::new(), "x".repeat(150));
    let (entries, named_at) = (4_000, rng.usize(..4_000));
    for number in 0..entries {
        let fault = (number > 0 && rng.u32(..odds) == 0).then(|| rng.u8(..6));
        let written = if fault == Some(0) { "00".into() } else { number.to_string() };
        let account = if fault == Some(1) { rng.u32(50..60) } else { rng.u32(..50) };
        let amount = if fault == Some(2) { "much" } else { "1.5" };
        let note = if fault == Some(3) { entries + number } else { rng.usize(..entries) };
        let second = if fault == Some(4) { number } else { entries + number };
        let tag = if fault == Some(5) { 2 * entries + number } else { rng.usize(..entries) };
        // A value that is missing is reported where it is first referred to.
        faults += usize::from(fault.is_some() && (fault != Some(1) || missing.insert(account)));

        let rest = format!("<account>{account}</account><amount>{amount}</amount><filler>{filler}</filler>");
        text += &format!(
            "<entry tag='t{tag}'><number>{written}</number><line tag='t{number}' note='n{note}'>{rest}</line>\n"
        );
        text += &format!("<line tag='t{second}'><account>1</account><amount>0</amount><filler/></line>");
        text += &format!("<note id='n{number}'/></entry>\n{}", if number == named_at { "<name>j</name>" } else { "" });
    }
    (text + "</journal></ledger>", faults)
}

#[test]
fn keys_give_the_same_bytes_at_any_number_of_threads() {
    let folder = Folder::with(&[("s.sire", SCHEMA)]);
    for seed in seeds(8) {
        let (text, faults) = ledger(&mut Rng::with_seed(seed), [u32::MAX, 3_000, 500, 20][seed as usize % 4]);
        folder.write("d.xml", text);
        for command in ["validate", "to-json --records entry --skip-bad"] {
            let run = |threads: usize| folder.sire(&format!("{command} s.sire d.xml --threads {threads}"));
            let alone = run(1);
            for together in [2, 3, 8].map(run) {
                assert!(
                    (alone.status, &alone.out, &alone.err) == (together.status, &together.out, &together.err),
                    "{seed}: {command}"
                );
            }
        }
        let found = folder.sire("validate s.sire d.xml --output json --max-errors 100000").out;
        assert_eq!(found.matches("\"code\"").count(), faults, "{seed}: {found:.2000}");
    }
}

/// Files that include each other at random. With `odds`, one has a mistake of some kind.
fn included_files(rng: &mut Rng, odds: u32) -> Folder {
    const FILES: usize = 24;
    let folder = Folder::with(&[("d.xml", "<e0><e1>text</e1></e0>")]);
    for number in 0..FILES {
        let mut included = vec![(number + 1) % FILES, rng.usize(..FILES), rng.usize(..FILES)];
        let mistake = match (rng.u32(..odds) == 0).then(|| rng.u8(..5)) {
            Some(0) => "<xs:element name='open'>",
            Some(1) => "<xs:elment name='misspelt'/>",
            Some(2) => "<xs:element name='untyped' type='Unknown'/>",
            Some(3) => "<xs:element name='e0'/>",
            Some(_) => {
                included.push(FILES);
                ""
            }
            None => "",
        };
        rng.shuffle(&mut included);
        let includes: String = included.iter().map(|to| format!("<xs:include schemaLocation='{to}.xsd'/>\n")).collect();
        let content = format!("<xs:sequence><xs:element ref='e{}' minOccurs='0'/></xs:sequence>", (number + 1) % FILES);
        let element = format!("<xs:element name='e{number}'><xs:complexType>{content}</xs:complexType></xs:element>");
        let text = format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{includes}{element}\n{mistake}");
        folder.write(&format!("{number}.xsd"), text + "</xs:schema>");
    }
    folder
}

#[test]
fn a_schema_of_many_files_gives_the_same_bytes_at_any_number_of_threads() {
    let mut statuses = HashSet::new();
    for seed in seeds(24) {
        let folder = included_files(&mut Rng::with_seed(seed), [u32::MAX, 10, 3][seed as usize % 3]);
        let run = |threads: usize| folder.sire(&format!("validate 0.xsd d.xml --threads {threads}"));
        let alone = run(1);
        for together in [2, 8].map(run) {
            assert_eq!(
                (alone.status, &alone.out, &alone.err),
                (together.status, &together.out, &together.err),
                "{seed}"
            );
        }
        statuses.insert(alone.status);
    }
    assert_eq!(statuses, HashSet::from([1, 2]), "some schemas load and reject the text, and some are refused");
}
