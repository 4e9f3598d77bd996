use super::{catalog, number_xsd};
use crate::support::Folder;

const CONFIG: &str = r#"schemas:
  - files: "free/*.xml"
    use: []
  - files: ["numbers/**/*.{xml,num}"]
    use: [schemas/n.xsd, schemas/small.rnc]
  - namespace: "urn:b"
    use: schemas/b.sire
"#;

fn repository() -> Folder {
    Folder::with(&[
        ("sire.yaml", CONFIG),
        ("schemas/n.xsd", &number_xsd("", "n")),
        ("schemas/small.rnc", "element n { xsd:int { maxInclusive = '9' } }"),
        ("schemas/b.sire", "%namespace \"urn:b\" b = ()"),
        ("numbers/a.xml", "<?xml-model href='gone.rng'?><n>1</n>"),
        ("numbers/deep/er/b.num", "<n>2</n>"),
        ("free/b.xml", "<b xmlns='urn:b'>anything</b>"),
        ("other/b.xml", "<b xmlns='urn:b'/>"),
    ])
}

#[test]
fn the_first_entry_that_fits_wins() {
    let folder = repository();
    assert_eq!(folder.sire("check numbers free other --require-schema").exits(0).out, "");
    folder.write("numbers/deep/c.xml", "<n>10</n>");
    folder.write("other/c.xml", "<b xmlns='urn:b'>text</b>");
    let run =
        folder.sire("check").exits(1).says("deep/c.xml:1:1").says("other/c.xml:1:").says("1 document has no schema");
    assert_eq!(run.out.lines().count(), 2);
    assert_eq!(folder.sire("check --threads 1").out, run.out);
}

#[test]
fn the_file_is_found_above_and_its_paths_are_its_own() {
    let folder = repository();
    folder.write("numbers/deep/c.xml", "<n>x</n>");
    folder.shell("cd numbers/deep && sire check").exits(1).says("c.xml:1:1");
    folder.shell("mv sire.yaml named.yaml; cd other && sire check ../numbers/deep --config ../named.yaml").exits(1);
    folder.write("other/sire.yaml", "schemas: [{files: ../numbers, use: ../schemas/n.xsd}]");
    folder.shell("cd other && sire check ../numbers").exits(1).says("c.xml:1:1");
}

#[test]
fn its_catalogs_serve_the_documents() {
    let folder = Folder::with(&[
        ("sire.yaml", "catalogs: [lib/catalog.xml]"),
        ("lib/catalog.xml", &catalog("<uri name='http://example.org/n.xsd' uri='n.xsd'/>")),
        ("lib/n.xsd", &number_xsd("", "n")),
        ("docs/a.xml", "<?xml-model href='http://example.org/n.xsd'?><n>x</n>"),
    ]);
    folder.sire("check docs").exits(1).says("must be an integer");
}

#[test]
fn a_bad_file_gets_its_line_and_cause() {
    for (text, place, cause) in [
        ("schemas:\n  - file: a.xml\n    use: [s.xsd]", "sire.yaml:2:", "unknown field `file`"),
        ("schemas:\n  - files: a.xml\n", "sire.yaml:2:", "missing field `use`"),
        ("schemas:\n  - use: [s.xsd]\n    files: \"a[.xml\"", "sire.yaml:3:", "unclosed character class"),
        ("\nschemas:\n  - use: [s.xsd]", "sire.yaml:3:", "needs `files` or `namespace`"),
        ("schemas:\n  - files: \"*.xml\"\n    use: [gone.xsd]", "sire.yaml:3:", "gone.xsd is not there"),
        ("# gone.xml\ncatalogs: [gone.xml]", "sire.yaml:2:", "gone.xml is not there"),
        ("schemas:\n  - use: [a]\n    files: [b}", "sire.yaml:3:", "expected"),
        ("schemas: []\nschemas: []", "sire.yaml:", "duplicate"),
    ] {
        Folder::with(&[("sire.yaml", text), ("a.xml", "<a/>")]).sire("check").exits(2).says(place).says(cause);
    }
}
