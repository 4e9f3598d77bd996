//! Real documents.

use std::path::{Path, PathBuf};
use std::process::Command;

use sire::diff::{self, Answer};
use sire::infer::{Algorithm, Options, Sample, Words};
use sire::{Input, Limits, Notation, ReadOptions, Schema};

use super::data;
use super::exports::export;
use super::judges::{Case, JUDGES, verdicts};
use crate::support::{Folder, Run, generalizing, scale, schema, validator, xml};

const CORPORA: [&str; 7] = ["dblp", "pom", "android", "csproj", "tei", "jats", "uniprot"];

fn inputs(corpus: &str) -> Vec<Input> {
    let inputs = Input::find([data(&format!("corpora/{corpus}"))]).inputs;
    assert!(!inputs.is_empty());
    inputs
}

fn inference(corpus: &str, options: &Options) -> sire::infer::Inference<Schema> {
    let mut sample = Sample::new(ReadOptions::default());
    sample.add_all(&inputs(corpus), Err).unwrap();
    sample.infer(options).unwrap()
}

/// A copy with its entities expanded and no DOCTYPE, so that no validator looks for a DTD.
fn standalone(folder: &Folder, corpus: &str, input: &Input) -> PathBuf {
    let load = (corpus == "dblp").then_some("--loaddtd");
    let run = Run::of(
        Command::new("xmllint")
            .args(["--nonet", "--noent", "--dropdtd", "--encode", "UTF-8"])
            .args(load)
            .arg(input.name()),
        b"",
    );
    folder.write(&format!("{corpus}/{}.xml", Path::new(input.name()).file_name().unwrap().display()), run.exits(0).out)
}

/// Whether each namespace is declared with the prefix that the schema writes its names with.
fn uses_the_prefixes(document: &str, schema: &str) -> bool {
    document.split("xmlns").skip(1).all(|rest| {
        let Some((prefix, uri)) = rest.split_once("=\"").filter(|(prefix, _)| !prefix.contains(' ')) else {
            return true;
        };
        let (prefix, uri) = (prefix.replace(':', " "), uri.split('"').next().unwrap());
        uri.is_empty() || prefix == " xsi" || schema.contains(&format!("%namespace{prefix} \"{uri}\"\n"))
    })
}

/// xmlschema needs minutes for all this, so unless `SIRE_TEST_SCALE` is above 1 it gets the smaller documents of
/// each corpus, and no schema with hundreds of assertions.
fn affordable(mut case: Case) -> Option<Case> {
    if !case.judge.starts_with("xmlschema") || scale() > 1 {
        return Some(case);
    }
    let size = |path: &PathBuf| path.metadata().unwrap().len();
    case.documents.sort_by_key(size);
    let mut total = 0;
    case.documents.retain(|path| {
        total += size(path);
        total <= 400_000
    });
    assert!(!case.documents.is_empty());
    (std::fs::read_to_string(&case.schema).unwrap().matches(":assert ").count() < 300).then_some(case)
}

fn assert_exports_accept(options: &Options) {
    let (folder, mut cases) = (Folder::with(&[]), Vec::new());
    for corpus in CORPORA {
        let (text, inputs) = (inference(corpus, options).model.to_string(), inputs(corpus));
        let validator = validator(&text);
        let copies: Vec<PathBuf> = inputs.iter().map(|input| standalone(&folder, corpus, input)).collect();
        let convert = |(input, copy): (&Input, &PathBuf)| {
            let path = copy.with_extension("json");
            assert!(
                validator
                    .to_json(input, std::fs::File::create(&path).unwrap(), |each| panic!("{}:{each}", input.name()))
                    .unwrap()
            );
            path
        };
        let converted: Vec<PathBuf> = inputs.iter().zip(&copies).map(convert).collect();
        let generated =
            (0..20).map(|seed| folder.write(&format!("{corpus}/{seed}.sample"), schema(&text).generate(seed).unwrap()));
        let generated: Vec<PathBuf> = generated.collect();
        assert!(generated.iter().all(|path| validator.is_valid(&Input::file(path)).unwrap()));
        for (format, judges) in JUDGES {
            let (schema, losses) = export(&folder, corpus, &text, format, &Default::default());
            let mut documents = if format == "json-schema" { converted.clone() } else { copies.clone() };
            if losses.iter().any(|loss| loss.contains("are rejected")) {
                assert!(format == "dtd" && options.generalize, "{corpus}: {losses:?}");
                continue;
            } else if format == "dtd" {
                documents.retain(|path| uses_the_prefixes(&std::fs::read_to_string(path).unwrap(), &text));
                assert!(documents.len() * 2 >= copies.len(), "{corpus}: {} of {}", documents.len(), copies.len());
            }
            for &judge in judges {
                let samples = generated.iter().filter(|_| judge.starts_with("jing"));
                cases.extend(affordable(Case {
                    judge,
                    schema: schema.clone(),
                    documents: documents.iter().chain(samples).cloned().collect(),
                }));
            }
        }
    }
    let rejected = |(case, verdicts): (&Case, Vec<bool>)| {
        verdicts
            .iter()
            .position(|accepted| !accepted)
            .map(|index| format!("{} rejects {}", case.judge, case.documents[index].display()))
    };
    assert_eq!(cases.iter().zip(verdicts(&cases)).filter_map(rejected).collect::<Vec<_>>(), [""; 0]);
}

#[test]
#[ignore = "needs the corpora and other validators"]
fn every_export_accepts_its_corpus_and_jing_accepts_generated_documents() {
    assert_exports_accept(&Options::default());
}

#[test]
#[ignore = "needs the corpora and other validators"]
fn so_it_is_with_generalize() {
    assert_exports_accept(&generalizing());
}

#[test]
#[ignore = "needs the corpora and Jing"]
fn a_doubled_or_missing_title_is_rejected_by_us_and_by_jing() {
    let (folder, text) = (Folder::with(&[]), inference("dblp", &Options::default()).model.to_string());
    let record = |titles: usize| {
        format!(
            "<dblp>\n<article mdate='2020-01-01' key='k'>\n{}</article></dblp>",
            "<title>T</title>\n".repeat(titles)
        )
    };
    let said = |titles: usize| {
        validator(&text).validate(&xml(record(titles))).unwrap().iter().map(ToString::to_string).collect::<String>()
    };
    assert_eq!(
        [said(0), said(1), said(2)],
        [
            "2:1: /dblp/article: <title> is missing from <article>",
            "",
            "4:1: /dblp/article/title: <title> may occur once"
        ]
    );
    let documents = (0..3).map(|titles| folder.write(&format!("{titles}.xml"), record(titles))).collect();
    assert_eq!(
        verdicts(&[Case {
            judge: "jing",
            schema: export(&folder, "s", &text, "rng", &Default::default()).0,
            documents
        }]),
        [[false, true, false]]
    );
}

#[test]
#[ignore = "needs the corpora"]
fn optimal_finds_the_chain_sizes_of_dblp_that_exhaustive_search_does() {
    let mut options = Options::default();
    options.explain = true;
    let explanations = inference("dblp", &options).explanations;
    for (element, sizes) in [
        ("article", &[9, 3, 1, 1, 1][..]),
        ("book", &[8, 2, 1, 1, 1, 1]),
        ("incollection", &[7, 1]),
        ("inproceedings", &[9, 2]),
        ("mastersthesis", &[5]),
        ("phdthesis", &[9, 1, 1]),
        ("proceedings", &[7, 1, 1]),
        ("www", &[5, 1]),
    ] {
        let chains = &explanations.iter().find(|each| each.element == element).unwrap().chains;
        assert_eq!(chains.iter().map(Vec::len).collect::<Vec<_>>(), sizes, "{element}");
    }
}

#[test]
#[ignore = "needs the samples for the paper's Table 1"]
fn the_expressions_of_table_1_are_recovered() {
    let table = std::fs::read_to_string(data("paper/table1/expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!(rows.len(), 6);
    for row in rows {
        let mut words = Words::new(Notation::Names, Limits::default());
        words.read(&Input::file(data(&format!("paper/table1/{}.words", row[0])))).unwrap();
        for algorithm in [Algorithm::ConMiner, Algorithm::Exact, Algorithm::Optimal] {
            let mut options = Options::default();
            options.algorithm = algorithm;
            let found = words.infer(&options).unwrap().model.to_string();
            assert_eq!(
                diff::compare(&schema(&found), &schema(row[1])).relation(),
                Some(diff::Relation::Equal),
                "{algorithm:?}: {found}"
            );
        }
    }
}

#[test]
#[ignore = "needs the corpora"]
fn the_dtd_of_dblp_is_looser_than_its_data() {
    let declared =
        Schema::import_dtd(&Input::file(data("corpora/dblp/dblp.dtd")), None, &Limits::default()).unwrap().to_string();
    assert!(inputs("dblp").iter().all(|input| validator(&declared).is_valid(input).unwrap()));
    let inferred = inference("dblp", &Options::default()).model;
    let Answer::No { witness: Some(witness) } = diff::compare(&schema(&declared), &inferred).new_accepts_old else {
        panic!("no witness")
    };
    assert_eq!(
        [declared, inferred.to_string()].map(|text| validator(&text).is_valid(&xml(&witness)).unwrap()),
        [true, false]
    );
}
