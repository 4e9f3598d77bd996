//! The columns of a table, and their types.

use serde_json::{Value, json};

use super::{leaves, rows};
use crate::support::{Folder, Run};

fn convert(schema: &str, records: &str, flags: &str) -> (Folder, Run) {
    let folder = Folder::with(&[("s.sire", &format!("f = r*\n{schema}")), ("d.xml", &format!("<f>{records}</f>"))]);
    let run = folder.sire(&format!("to-parquet s.sire d.xml --records r -o t.parquet {flags}"));
    (folder, run)
}

fn cell(datatype: &str, text: &str, flags: &str) -> (Option<Value>, Run) {
    let (folder, run) = convert(&format!("r = v\nv = {datatype}"), &format!("<r><v>{text}</v></r>"), flags);
    let table = folder.path("t.parquet");
    (table.exists().then(|| rows(&table).first().map(|row| row["v"].clone())).flatten(), run)
}

#[test]
fn values_have_the_types_of_the_schema() {
    for (datatype, text, expected) in [
        ("#integer", " -9223372036854775808", json!(i64::MIN)),
        ("#unsignedLong", "18446744073709551615", json!("d18446744073709551615.")),
        ("#decimal", "12345678901234567.89", json!("d12345678901234567.890000000000000000")),
        ("#decimal", "-.5", json!("d-0.500000000000000000")),
        ("#double", "1.5E3", json!(1500.0)),
        ("#double", "-INF", json!("-inf")),
        ("#boolean", "1", json!(true)),
        ("#date", "1969-12-31", json!("@-1")),
        ("#date", "2024-02-29", json!("@19782")),
        ("#dateTime", "1970-01-01T24:00:00", json!("@86400000000")),
        ("#dateTime", "1969-12-31T23:59:59.9999990", json!("@-1")),
        ("#dateTimeStamp", "1970-01-01T00:00:01Z", json!("@1000000")),
        ("#time", "10:00:00", json!("10:00:00")),
        ("#integer?", "", Value::Null),
    ] {
        let (value, run) = cell(datatype, text, "");
        assert_eq!(value, Some(expected), "{run:?}");
        assert!(!run.err.contains("warning"), "{run:?}");
    }
}

#[test]
fn a_value_that_does_not_fit_is_an_error_that_names_its_cure() {
    for (datatype, text) in [
        ("#integer", "9223372036854775808"),
        ("#decimal", "0.0000000000000000001"),
        ("#decimal", "100000000000000000000"),
        ("#double", "1e999"),
        ("#dateTime", "2024-01-01T00:00:00.1234567"),
        ("#date", "-0044-03-15"),
        ("#date", "99999999-01-01"),
    ] {
        let (value, run) = cell(datatype, text, "");
        run.exits(2).says("d.xml:1:7: /f/r/v").says("--as-text 'v'");
        assert_eq!(value, None);
        assert_eq!(cell(datatype, text, "--as-text v").0, Some(json!(text)));
        cell(datatype, text, "--skip-bad").1.exits(0).says("0 rows written, 1 left out");
        assert_eq!(cell(datatype, text, "--keep-bad").0, Some(Value::Null));
    }
}

#[test]
fn dropped_time_zones_get_one_warning() {
    let record = "<r><d>1970-01-02+14:00</d><t>1970-01-01T01:00:00+01:00</t></r>";
    let (folder, run) = convert("r = d t\nd = #date\nt = #dateTime", &record.repeat(3), "");
    assert_eq!(run.exits(0).says("`d` and `t`").err.matches("time zone").count(), 1);
    assert_eq!(rows(&folder.path("t.parquet"))[2], json!({"d": "@1", "t": "@0"}));
}

#[test]
fn recursion_wildcards_and_ordered_content_are_json_text() {
    let schema = "r [@n #integer, @*] = part? & flag? & p? & #any*\npart = name part?\nflag = ()\np = #text & b*";
    let record =
        "<r n='1' x='y'><flag/><part><name>a</name><part><name>b</name></part></part><z>1</z><p>H<b>2</b>O</p></r>";
    let (folder, run) = convert(schema, record, "--ordered");
    run.exits(0);
    let expected = json!({
        "@n": 1, "flag": true, "part": {"name": "a", "part": r#"{"name":"b"}"#}, "p": {"#content": r#"["H",{"b":"2"},"O"]"#},
        "#any": r##"{"@x":"y","z":[{"#content":["1"]}]}"##,
    });
    assert_eq!(rows(&folder.path("t.parquet")), [expected]);
}

#[test]
fn names_that_differ_only_in_case_are_told_apart() {
    let (folder, run) = convert("r = id ID ID_2 s\ns = a A", "", "");
    run.exits(0).says("`ID` is called `ID_3`");
    assert_eq!(leaves(&folder.path("t.parquet")), ["id", "ID_3", "ID_2", "s.a", "s.A_2"]);
}

#[test]
fn past_a_thousand_columns_only_those_that_occur_are_written() {
    for (width, count) in [(100, 1000), (101, 2)] {
        let names =
            |letter: char, count: usize| (0..count).map(|n| format!("{letter}{n}?")).collect::<Vec<_>>().join(" ");
        let groups: String = (0..10).map(|n| format!("g{n} = {}\n", names('v', width))).collect();
        let (folder, run) =
            convert(&format!("r = {}\n{groups}", names('g', 10)), "<r><g7><v5>x</v5></g7></r><r><g2/></r>", "");
        assert_eq!(run.exits(0).err.contains("only those that occur"), count == 2);
        assert_eq!(leaves(&folder.path("t.parquet")).len(), count);
        assert_eq!(rows(&folder.path("t.parquet")), [json!({"g7": {"v5": "x"}}), json!({"g2": {}})]);
    }
}

#[test]
fn records_of_two_shapes_need_a_path() {
    let folder = Folder::with(&[
        ("s.sire", "f = a b\na = n\nb = n\na/n = #integer"),
        ("d.xml", "<f><a><n>1</n></a><b><n>x</n></b></f>"),
    ]);
    folder.sire("to-parquet s.sire d.xml --records n -o t.parquet").exits(2).says("`/f/a/n` or `/f/b/n`");
    folder.sire("to-parquet s.sire d.xml --records a/n -o t.parquet").exits(0);
    assert_eq!(rows(&folder.path("t.parquet")), [json!({"#text": 1})]);
}

#[test]
fn a_failed_run_leaves_the_old_file() {
    let folder =
        Folder::with(&[("s.sire", "f = r*\nr = #integer"), ("d.xml", "<f><r>1</r><r>x</r></f>"), ("t.parquet", "old")]);
    folder.sire("to-parquet s.sire d.xml --records r -o t.parquet").exits(1).says("nothing was written");
    folder.sire("to-parquet s.sire d.xml --records r -o d.xml --skip-bad").exits(2).says("is also an input");
    assert_eq!(folder.read("t.parquet"), "old");
    assert_eq!(folder.names(), ["d.xml", "s.sire", "t.parquet"]);
}

/// The rows pass the size of a row group, and in the wide table they wait in a temporary file.
#[test]
fn runs_of_plain_values_give_the_table_that_single_tags_give() {
    let schema = "d = r*\nr = n day* t? e?\nn = #integer\nday = #date\ne %default \"x\" = #token";
    let mut rng = fastrand::Rng::with_seed(1);
    let numbers = ["1", "2", " 3 ", "4", "007", "x", "99999999999999999999"];
    let days = ["2025-01-02", "2025-01-03", "2025-01-04Z", "2025-13-01"];
    let mut document = String::from("<d>");
    for _ in 0..400 {
        let mut children = vec![("n", rng.choice(numbers).unwrap()); 1 + usize::from(rng.u8(..20) == 0)];
        children.extend((0..rng.u8(..4)).map(|_| ("day", rng.choice(days).unwrap())));
        children.extend([("t", rng.choice(["", " a ", "b"]).unwrap()), ("e", rng.choice(["", " y "]).unwrap())]);
        let tags: String = children.iter().map(|(name, text)| format!("<{name}|>{text}</{name}>\n")).collect();
        document += &format!("<r>{tags}</r>\n");
    }
    document += "</d>";
    for flag in ["--skip-bad", "--keep-bad"] {
        // A space in a start tag keeps the reader from taking its element as a part of a run.
        let [plain, single] = ["", " "].map(|space| {
            let text = document.replace('|', space);
            let folder = Folder::with(&[("s.sire", schema), ("d.xml", &text)]);
            let run = folder.sire(&format!("to-parquet s.sire d.xml --records r -o t.parquet {flag}"));
            let run = run.says("a time zone is dropped").says("loses its leading zeros");
            (run.err.lines().count(), std::fs::read(folder.path("t.parquet")).unwrap())
        });
        assert!(plain == single, "{flag}");
    }
}

#[test]
fn the_bytes_are_the_same_at_any_number_of_threads() {
    let record =
        |n: usize| format!("<r n='{n}'><t>{}</t>{}</r>\n", "x".repeat(n % 2000), "<u><k>1</k></u>".repeat(n % 3));
    let mut records: Vec<String> = (0..28_000).map(record).collect();
    records[9_000] = "<r n='x'><t/></r>".into();
    records[9_500] = "<r n='1'><t>&</t></r>".into();
    for unused in [0, 1001] {
        let unused: String = (0..unused).map(|n| format!(" v{n}?")).collect();
        let (folder, run) = convert(
            &format!("r [@n #integer] = t u*{unused}\nu = k\nk = #decimal"),
            &records.concat(),
            "--skip-bad --threads 1",
        );
        let other = folder.sire("to-parquet s.sire d.xml --records r -o 3.parquet --skip-bad --threads 3");
        assert_eq!(run.exits(0).says("27998 rows written, 2 left out").err, other.err);
        assert!(std::fs::read(folder.path("t.parquet")).unwrap() == std::fs::read(folder.path("3.parquet")).unwrap());
        let rows = rows(&folder.path("t.parquet"));
        let is_whole = |row: &Value| {
            let n = row["@n"].as_u64().unwrap() as usize;
            row["t"].as_str().unwrap().len() == n % 2000 && row["u"].as_array().map_or(0, Vec::len) == n % 3
        };
        assert_eq!(rows.iter().filter(|row| is_whole(row)).count(), 27_998);
    }
}

#[test]
fn diff_tells_when_a_wider_schema_changes_a_column() {
    let folder = Folder::with(&[
        ("1.sire", "f = r*\nr = n tag price\nn = #integer\nprice = #decimal"),
        ("2.sire", "f = r*\nr = n tag+ price\nprice [@unit?] = #decimal"),
        ("3.sire", "f = r*\nr = n tag? price note?\nn = #integer\nprice = #decimal"),
    ]);
    folder.sire("diff 1.sire 2.sire").exits(0);
    let run = folder.sire("diff 1.sire 2.sire --records r").exits(1).says("- n: was bigint, and is now string");
    run.says("- tag: was string, and is now list of string").says("- price: was decimal(38,18), and is now struct");
    folder.sire("diff 1.sire 3.sire --records r").exits(0).says("+ note: is new, as string");
    folder.sire("diff 3.sire 1.sire --records r").exits(1).says("- note: was string, and is gone");
}
