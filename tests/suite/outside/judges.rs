//! Other validators, behind one call.

use std::path::PathBuf;
use std::process::Command;

use crate::support::{Run, repository};

/// Each format with the validators that read it.
pub const JUDGES: [(&str, &[&str]); 6] = [
    ("rng", &["jing", "xmllint --relaxng"]),
    ("rnc", &["jing -c"]),
    ("dtd", &["xmllint --dtdvalid"]),
    ("xsd", &["xmllint --schema", "xmlschema-1.0"]),
    ("xsd11", &["xmlschema-1.1"]),
    ("json-schema", &["jsonschema"]),
];

pub struct Case {
    pub judge: &'static str,
    pub schema: PathBuf,
    pub documents: Vec<PathBuf>,
}

/// For each case, whether each document is accepted. Panics if a schema does not compile.
pub fn verdicts(cases: &[Case]) -> Vec<Vec<bool>> {
    let is_program = |case: &Case| case.judge.starts_with("jing") || case.judge.starts_with("xmllint");
    std::thread::scope(|scope| {
        let python = scope.spawn(|| python(cases.iter().filter(|case| !is_program(case))));
        let programs: Vec<Option<Vec<bool>>> =
            cases.iter().map(|case| is_program(case).then(|| program(case))).collect();
        let mut python = python.join().unwrap().into_iter();
        programs.into_iter().map(|verdicts| verdicts.or_else(|| python.next()).unwrap()).collect()
    })
}

fn python<'a>(cases: impl Iterator<Item = &'a Case>) -> Vec<Vec<bool>> {
    let jobs: Vec<_> = cases.map(|case| (case.judge, &case.schema, &case.documents)).collect();
    let script = repository().join("tests/suite/outside/judge.py");
    serde_json::from_str(
        &Run::of(Command::new("python3").arg(script), &serde_json::to_vec(&jobs).unwrap()).exits(0).out,
    )
    .unwrap()
}

fn program(case: &Case) -> Vec<bool> {
    let mut words = case.judge.split(' ');
    let mut command = Command::new(words.next().unwrap());
    if case.judge.starts_with("xmllint") {
        command.args(["--nonet", "--noout"]);
    }
    command.env(
        "JAVA_TOOL_OPTIONS",
        "-XX:TieredStopAtLevel=1 -Djdk.xml.entityExpansionLimit=0 -Djdk.xml.totalEntitySizeLimit=0",
    );
    let run = Run::of(command.args(words).arg(&case.schema).args(&case.documents), b"");
    let (said, schema) = (run.out + &run.err, case.schema.display().to_string());
    let refusals =
        [&format!("{schema}:"), "fatal", "failed to compile", "Could not parse", "not determinist", "Exception"];
    assert!(!refusals.iter().any(|refusal| said.contains(refusal)), "{} refuses {schema}: {said:.3000}", case.judge);
    let is_rejected = |document: String| {
        let signs = [format!("{document} fails to validate"), format!("{document} does not validate")];
        if case.judge.starts_with("jing") {
            said.contains(&format!("{document}:"))
        } else {
            signs.iter().any(|sign| said.contains(sign))
        }
    };
    let verdicts: Vec<bool> =
        case.documents.iter().map(|document| !is_rejected(document.display().to_string())).collect();
    assert_eq!(run.status == 0, verdicts.iter().all(|&accepted| accepted), "{} {schema}: {said:.3000}", case.judge);
    verdicts
}
