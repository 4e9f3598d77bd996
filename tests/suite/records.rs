//! What `to-json` and `to-parquet` share: further columns, and bad records.

use fastrand::Rng;
use serde_json::{Value, json};
use sire::{ReadOptions, RecordEvent, RecordOptions, Validator};

use crate::support::{Folder, schema, seeds, xml};

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

const SHOPS: &str = "all = shop*\nshop [@id? #integer] = name? & item*\nitem = #integer";

#[test]
fn a_carried_value_ends_with_its_element() {
    let document =
        "<all><shop id='7'><name>A</name>\n<item>1</item></shop><shop><item>2</item><name>late</name></shop></all>";
    let folder = Folder::with(&[("s.sire", SHOPS), ("d.xml", document)]);
    let run =
        folder.sire("to-json s.sire d.xml --records item --carry id=shop/@id --carry name=/all/shop/name --source");
    let expected = [
        json!({"#text": 1, "id": 7, "name": "A", "_file": "d.xml", "_line": 2}),
        json!({"#text": 2, "id": null, "name": null, "_file": "d.xml", "_line": 2}),
    ];
    assert_eq!(lines(&run.exits(0).says("`name` comes after some of its records").out), expected);
    for (carry, cause) in [
        ("x=shop/@di", "no attribute @di"),
        ("x=/shop/@id", "no <shop> as a root"),
        ("x=all/shop", "no single value"),
        ("x=item", "within the record"),
        ("x=../@id", "only names"),
        ("#text=shop/@id", "cannot be added"),
    ] {
        folder.sire(&format!("to-json s.sire d.xml --records item --carry {carry}")).exits(2).says(cause);
    }
}

#[test]
fn carried_values_are_right_on_any_number_of_threads() {
    for (shops, items) in [(30_000, 2), (3, 30_000)] {
        let shop = |id: usize| {
            let name = if id.is_multiple_of(2) { format!("<name>{id}</name>") } else { String::new() };
            format!("<shop id='{id}'>{name}{}</shop>\n", format!("<item>{id}</item>").repeat(items))
        };
        let folder = Folder::with(&[
            ("s.sire", SHOPS),
            ("d.xml", &format!("<all>{}</all>", (0..shops).map(shop).collect::<String>())),
        ]);
        let run = folder
            .sire("to-json s.sire d.xml --records item --carry id=shop/@id --carry name=shop/name --threads 3")
            .exits(0);
        let is_right = |line: &&Value| {
            let id = line["#text"].as_u64().unwrap();
            line["id"] == id && line["name"] == if id.is_multiple_of(2) { json!(id.to_string()) } else { Value::Null }
        };
        assert_eq!(lines(&run.out).iter().filter(is_right).count(), shops * items);
    }
}

#[test]
fn a_bad_record_is_kept_with_null_for_its_bad_values() {
    let document = "<f><r k='x' odd='1'><n>1</n><n>2</n><m>***</m><z><n>3</n></z></r><r k='1'><n>4</n><m>5</m></r></f>";
    let folder =
        Folder::with(&[("s.sire", "f = r*\nr [@k #boolean] = n m\nn = #integer\nm = #decimal"), ("d.xml", document)]);
    let mut rows = lines(
        &folder.sire("to-json s.sire d.xml --records r --keep-bad").exits(0).says("2 rows written (1 with errors)").out,
    );
    assert_eq!(rows[0].as_object_mut().unwrap().remove("_errors").unwrap().as_array().unwrap().len(), 5);
    assert_eq!(rows, [json!({"@k": null, "n": 1, "m": null}), json!({"@k": true, "n": 4, "m": 5})]);
}

#[test]
fn each_warning_says_what_is_left_out() {
    let folder = Folder::with(&[("s.sire", "f = h r*\nh = #integer\nr = #integer")]);
    for (document, status, said, last) in [
        ("<f><h>x</h><r>1</r></f>", 0, "none is left out", "1 row written, 0 left out"),
        ("<f><h>&</h><r>1</r></f>", 0, "none is left out", "1 row written, 0 left out"),
        ("<f><h>1</h><r>x</r><r>1</r></f>", 0, "one record is left out", "1 row written, 1 left out"),
        ("<f><h>1</h><r>2 & 3</r><r>1</r></f>", 0, "one record is left out", "1 row written, 1 left out"),
        (
            "<f><h>1</h><r>1</r><r>2",
            1,
            "the rest of the file",
            "1 row written, 1 left out, and the rest of 1 file not read",
        ),
    ] {
        let run = folder.pipe("to-json s.sire - --records r --skip-bad", document).exits(status).says(said);
        assert_eq!(run.out, "1\n");
        assert!(run.err.trim_end().ends_with(last), "{}", run.err);
    }
}

#[test]
fn inference_leaves_out_what_the_conversion_does() {
    let folder = Folder::with(&[("in/a.xml", "<f><r>1</r><r>a & b</r><r>2</r><r>3")]);
    assert_eq!(folder.sire("to-json --infer in --records r --skip-bad").exits(1).out, "1\n2\n");
    folder.sire("to-json --infer in --records r").exits(2).says("a.xml:1:17");
    let documents = "<?xml version='1.0'?><r>1</r>\n<?xml version='1.0'?><r>&</r>\n<?xml version='1.0'?><r>2</r>";
    assert_eq!(
        folder.pipe("to-json --infer - --records r --skip-bad --concatenated", documents).exits(0).out,
        "1\n2\n"
    );
}

#[test]
fn an_ill_formed_root_is_one_reject() {
    let folder = Folder::with(&[
        ("s.sire", "r = #integer"),
        ("in/a.xml", "<r>&</r>\n"),
        ("in/b.xml", "<r>1</r>"),
        ("in/c.xml", "<r>x</r>"),
    ]);
    assert_eq!(folder.sire("to-json s.sire in --records r --rejects bad.jsonl").exits(0).out, "1\n");
    assert_eq!(
        lines(&folder.read("bad.jsonl")).iter().map(|line| &line["xml"]).collect::<Vec<_>>(),
        ["<r>&</r>", "<r>x</r>"]
    );
}

#[test]
fn further_schemas_cost_only_the_records_that_break_them() {
    let rules = "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='r'>\
        <assert test='. &lt; 5'>too large</assert></rule></pattern></schema>";
    let folder = Folder::with(&[
        ("s.sire", "f = r*\nr = #integer"),
        ("s.sch", rules),
        ("d.xml", "<f><r>1</r><r>&</r><r>7</r></f>"),
    ]);
    let run = folder.sire("to-json s.sire --with s.sch d.xml --records r --keep-bad --skip-bad").exits(0);
    assert_eq!(lines(&run.out), [json!({"#text": 1}), json!({"#text": 7, "_errors": ["1:20: /f/r: too large"]})]);
}

const BAD: [&[u8]; 16] = [
    b"<r n='1'><t>R & D</t></r>",
    b"<r n='1'><t>a < b</t></r>",
    b"<r n='1'><t>&nbsp;</t></r>",
    b"<r n='1'><t>\x01</t></r>",
    b"<r n='1'><t>caf\xE9</t></r>",
    b"<r n='1'><t>x</r>",
    b"<r n='1'><t>x</u>\n</r>",
    b"<r n='1'><t>x</t>",
    b"<r n='1'><t>cut",
    b"<r n=1><t/></r>",
    b"<r n='1' n='2'/>",
    b"<r n='1><t/></r>",
    b"<r n='1' xmlns:p='urn:p' q:k=''><t/></r>",
    b"<r n='1'><t>]]></t></r>",
    b"<r n='x'><t/></r>",
    b"<r n='1' odd='>'/>",
];

#[test]
fn a_bad_record_costs_only_itself() {
    let schema = schema("f = (g | r)*\ng = r*\nr [@n #integer] = t");
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let (count, share) = if seed % 30 == 0 { (30_000, 5_000) } else { (rng.usize(1..30), 3) };
        let (opening, closing) = *rng.choice(&[("<f>", "</f>"), ("<f><g>", "</g></f>")]).unwrap();
        let (mut document, mut good, mut bad) = (opening.as_bytes().to_vec(), String::new(), Vec::new());
        let mut line = 1;
        for n in 0..count {
            let own = format!("<r n='{n}'><t>é<![CDATA[<r>]]></t></r>");
            let record = if rng.usize(..share) == 0 { rng.choice(BAD).unwrap() } else { own.as_bytes() };
            if record == own.as_bytes() {
                good += &format!("{{\"@n\":{n},\"t\":\"é<r>\",\"_file\":\"doc.xml\",\"_line\":{line}}}\n");
            } else {
                bad.push((line, String::from_utf8_lossy(record).into_owned()));
            }
            let gap: &[u8] = if rng.bool() { b"\n" } else { b"" };
            line += record.iter().chain(gap).filter(|&&byte| byte == b'\n').count() as u64;
            document.extend([record, gap].concat());
        }
        document.extend(closing.as_bytes());
        let (mut read, mut options) = (ReadOptions::default(), RecordOptions::default());
        read.threads = rng.usize(1..=3);
        options.records = Some("r".into());
        (options.skip_bad, options.rejects, options.source) = (true, true, true);
        let (mut json, mut rejects) = (Vec::new(), Vec::new());
        let input = xml(&document).counted_as("doc.xml");
        let on_event = |event| {
            if let RecordEvent::Reject(reject) = event {
                rejects.push((reject.line, reject.xml.unwrap()));
            }
        };
        let counts = Validator::new(&schema, read).write_records(&[input], &options, &mut json, on_event).unwrap();
        let shown = || format!("seed {seed}: {:.2000}", String::from_utf8_lossy(&document));
        assert_eq!(rejects, bad, "{}", shown());
        assert!(json == good.as_bytes(), "{}", shown());
        assert!(counts.is_complete(), "{}", shown());
    }
}

#[test]
fn a_record_that_was_not_checked_is_not_written() {
    let folder = Folder::with(&[("s.sire", "f = g*\ng %types <T> = r*\n<T> = r*\nr = #integer")]);
    let document = format!("<f {}><g xsi:type='U'><r>x</r></g><g><r>1</r></g></f>", crate::support::XSI);
    let run = folder.pipe("to-json s.sire - --records r --skip-bad", document).exits(0).says("cannot be checked");
    assert_eq!(run.says("1 row written, 1 left out").out, "1\n");
}

#[test]
fn values_keep_their_order_when_they_outgrow_the_memory_of_the_writer() {
    let folder = Folder::with(&[("s.sire", "r = a* & b*\na = #integer")]);
    let (numbers, words): (Vec<u32>, Vec<String>) = (0..60_000).map(|n| (n, format!("\"{n}\""))).unzip();
    let children: String = numbers.iter().zip(&words).map(|(a, b)| format!("<a>{a}</a><b>{b}</b>")).collect();
    let run = folder.pipe("to-json s.sire -", format!("<r>{children}</r>")).exits(0);
    assert!(lines(&run.out) == [json!({"r": {"a": numbers, "b": words}})]);
}

#[test]
fn values_between_the_records_are_checked_and_not_written() {
    let folder = Folder::with(&[("s.sire", "f = (n | r)*\nn = #integer\nr = #integer")]);
    let document = |last: &str| format!("<f>{}<n>{last}</n>{:64}</f>", "<n>1</n><n>2</n><r>3</r>".repeat(20), "");
    assert_eq!(folder.pipe("to-json s.sire - --records r", document("4")).exits(0).out, "3\n".repeat(20));
    folder.pipe("to-json s.sire - --records r", document("four")).exits(1).says("four");
}
