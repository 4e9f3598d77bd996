//! The test suites of XSD and RELAX NG, and the official schemas of real formats.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use sire::{Input, ReadOptions, Schema, Validator, XsdVersion};

use super::data;
use super::judges::{Case, verdicts};
use crate::support::Folder;

/// For each schema of a folder's `CASES.tsv`: its documents, or `-` for the schema alone, with the expected verdict.
fn cases(folder: &Path) -> IndexMap<String, Vec<(String, String)>> {
    let mut cases: IndexMap<String, Vec<_>> = IndexMap::new();
    for line in std::fs::read_to_string(folder.join("CASES.tsv")).unwrap().lines().skip(1) {
        let fields: Vec<&str> = line.split('\t').collect();
        cases.entry(fields[1].into()).or_default().push((fields[2].into(), fields[3].into()));
    }
    cases
}

/// The schemas that are misjudged, and the documents. Each document must fare the same under the printed schema.
fn misses(folder: &str) -> (Vec<String>, Vec<String>) {
    misses_as(folder, None)
}

fn misses_as(folder: &str, version: Option<XsdVersion>) -> (Vec<String>, Vec<String>) {
    let (folder, mut options) = (data(folder), ReadOptions::default());
    options.xsd_version = version;
    let (mut schemas, mut documents) = (Vec::new(), Vec::new());
    for (name, cases) in cases(&folder) {
        let validators = Schema::load(&Input::file(folder.join(&name)), &options).map(|schema| {
            let printed = schema.to_string().parse().unwrap_or_else(|error| panic!("{name}: {error}\n{schema}"));
            [schema, printed].map(|each| Validator::new(&each, options.clone()))
        });
        for (document, expected) in cases {
            let verdict = |validator: &Validator| validator.is_valid(&Input::file(folder.join(&document))) == Ok(true);
            if document == "-" {
                schemas.extend((validators.is_ok() != (expected == "good-schema")).then(|| name.clone()));
            } else if !validators.as_ref().is_ok_and(|both| both.each_ref().map(verdict) == [expected == "valid"; 2]) {
                documents.push(document);
            }
        }
    }
    (schemas, documents)
}

#[test]
#[ignore = "needs the XSD suite"]
fn the_xsd_suite() {
    // Some of its bad schemas are right in XSD 1.1.
    for (version, most_schemas) in [(Some(XsdVersion::V1_0), 23), (None, 39)] {
        let (schemas, documents) = misses_as("suites/xsd", version);
        assert!(schemas.len() <= most_schemas && documents.len() <= 5, "{schemas:#?}\n{documents:#?}");
    }
}

#[test]
#[ignore = "needs the XSD 1.1 suite"]
fn the_xsd_1_1_suite() {
    // Some of its schemas use nothing of XSD 1.1.
    for (version, most_schemas, most_documents) in [(Some(XsdVersion::V1_1), 5, 4), (None, 10, 16)] {
        let (schemas, documents) = misses_as("suites/xsd11", version);
        assert!(schemas.len() <= most_schemas && documents.len() <= most_documents, "{schemas:#?}\n{documents:#?}");
    }
}

#[test]
#[ignore = "needs the RELAX NG suite"]
fn the_relax_ng_suite() {
    let (schemas, documents) = misses("suites/relaxng");
    let turns_on_old_names = |name: &String| ["spec/07", "regex/002"].iter().any(|case| name.contains(case));
    assert!(
        schemas.iter().chain(&documents).all(turns_on_old_names) && schemas.len() + documents.len() <= 8,
        "{schemas:#?}\n{documents:#?}"
    );
}

#[test]
#[ignore = "needs the official schemas"]
fn real_documents_get_their_verdicts() {
    assert_eq!(misses("schemas"), (vec![], vec![]));
}

#[test]
#[ignore = "needs the official schemas, Jing and xmllint"]
fn each_converts_generates_and_differs_from_what_its_documents_show() {
    let (families, folder, mut judged) = (data("schemas"), Folder::with(&[]), Vec::new());
    for (number, (name, cases)) in cases(&families).into_iter().enumerate() {
        let valid = cases.iter().filter(|(_, expected)| expected == "valid");
        let documents: Vec<PathBuf> = valid.map(|(document, _)| families.join(document)).collect();
        let (schema, Some(first)) = (families.join(&name), documents.first()) else { continue };
        let (path, first) = (schema.display(), first.display());
        for (format, judge) in [("rng", "jing -i"), ("rnc", "jing -i -c"), ("xsd", "xmllint --schema")] {
            folder.sire(&format!("export {path} --to {format} -o {number}.{format}")).exits(0);
            judged.push(Case {
                judge,
                schema: folder.path(&format!("{number}.{format}")),
                documents: documents.clone(),
            });
        }
        folder.sire(&format!("export {path} --to html")).exits(0).says("</html>");
        folder.sire(&format!("infer {first} -o one.sire")).exits(0);
        folder.sire(&format!("diff {path} one.sire --witness {number}-witness.xml")).exits(1);
        folder.sire(&format!("generate {path} -o {number}-sample.xml")).exits(0);
        let judge = if name.ends_with(".xsd") {
            "xmllint --schema"
        } else if name.ends_with(".rnc") {
            "jing -i -c"
        } else {
            "jing -i"
        };
        let documents = ["witness", "sample"].map(|kind| folder.path(&format!("{number}-{kind}.xml"))).into();
        judged.push(Case { judge, schema: schema.clone(), documents });
    }
    for (case, verdicts) in judged.iter().zip(verdicts(&judged)) {
        assert!(!verdicts.contains(&false), "{} {}: {verdicts:?}", case.judge, case.schema.display());
    }
}

#[test]
#[ignore = "needs Debian's docbook-xml and w3c-sgml-lib"]
fn dtds_of_the_system_import_through_its_catalog() {
    for (root, public, most_lines) in
        [("book", "-//OASIS//DTD DocBook XML V4.5//EN", 3_000), ("html", "-//W3C//DTD XHTML 1.1//EN", 1_000)]
    {
        let folder = Folder::with(&[(
            "d.xml",
            &format!("<!DOCTYPE {root} PUBLIC '{public}' 'http://example.com/gone.dtd'><{root}/>"),
        )]);
        let imported = folder.sire("import d.xml").exits(0).says(&format!("{root} [")).out;
        assert!((100..most_lines).contains(&imported.lines().count()), "{root}: {}", imported.lines().count());
    }
}
