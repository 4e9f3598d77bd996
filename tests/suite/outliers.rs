//! `sire outliers` and `infer --skip-outliers`.

use fastrand::Rng;
use serde_json::Value;
use sire::infer::{Options, Sample};
use sire::{Input, ReadOptions, Validator};

use crate::support::{Folder, XSI, seeds};

fn book(number: usize) -> String {
    let kind = ["novel", "manual"][number % 2];
    let year = 1900 + number;
    format!(
        "<book id='b{number}' kind='{kind}'><author>A {number}</author><title>T {number}</title><info><year>{year}</year></info></book>"
    )
}

/// Each is what to replace in a book, and the finding that this gives.
const SLIPS: [(&str, &str, &str, &str); 12] = [
    ("author>", "autor>", "unknown-element", "1 document has <autor> here, and 299 have <author>"),
    ("<title>", "<remark/><title>", "unknown-element", "1 document has <remark> in <book>, and 299 have not"),
    ("<info><year>1907</year></info>", "<info/><year>1907</year>", "unexpected-element", "it is usual in <info>"),
    ("<title>T 7</title>", "", "missing-element", "1 document has no <title> in <book>, and 299 have it"),
    (
        "<info>",
        "<title>Again</title><info>",
        "repeated-element",
        "more than one <title> in <book>, and 299 have just one",
    ),
    ("</info>", "</info><author>B</author>", "repeated-element", "more than one <author>"),
    (
        "<author>A 7</author><title>T 7</title>",
        "<title>T 7</title><author>A 7</author>",
        "wrong-order",
        "<title> before <author>",
    ),
    ("<info>", "see above<info>", "unexpected-text", "1 document has text in <book>, and 299 have none"),
    ("kind=", "knid=", "unknown-attribute", "1 document has @knid here, and 299 have @kind"),
    (" id='b7'", "", "missing-attribute", "no @id in <book>"),
    ("manual", "manaul", "invalid-value", "1 document has \"manaul\" in @kind, and 149 have \"manual\""),
    ("1907", "unknown", "invalid-value", "1 document has \"unknown\" in <year>, and 299 have a number"),
];

fn books(old: &str, new: &str) -> Vec<String> {
    (0..300).map(|number| if number == 7 { book(number).replace(old, new) } else { book(number) }).collect()
}

fn sampled(documents: &[String]) -> (Sample, Vec<Input>) {
    let inputs: Vec<Input> =
        documents.iter().enumerate().map(|(number, text)| Input::bytes(&format!("{number}.xml"), text)).collect();
    let mut sample = Sample::new(ReadOptions::default());
    sample.add_all(&inputs, Err).unwrap();
    (sample, inputs)
}

fn skipping(generalize: bool) -> Options {
    let mut options = Options::default();
    (options.skip_outliers, options.generalize) = (true, generalize);
    options
}

#[test]
fn one_slip_is_one_finding_with_its_evidence() {
    for (old, new, code, message) in SLIPS {
        let (sample, inputs) = sampled(&books(old, new));
        let found = sample.outliers(&inputs, &Options::default(), 0.0).unwrap();
        let [only] = &found[..] else { panic!("{new}: {found:#?}") };
        assert_eq!((&*only.file, only.diagnostic.code().as_str()), ("7.xml", code));
        assert!(only.diagnostic.to_string().contains(message), "{}", only.diagnostic);
        assert_eq!(sample.outlier_count(&Options::default()), 1, "{new}");
    }
}

#[test]
fn skipping_gives_the_schema_of_the_clean_sample() {
    let clean = sampled(&books("", "")).0;
    assert_eq!(clean.outlier_count(&Options::default()), 0);
    for generalize in [false, true] {
        let expected = clean.infer(&skipping(generalize)).unwrap().model.to_string();
        for (old, new, ..) in SLIPS {
            assert_eq!(
                sampled(&books(old, new)).0.infer(&skipping(generalize)).unwrap().model.to_string(),
                expected,
                "{new}"
            );
        }
    }
}

#[test]
fn a_clear_slip_has_a_fix_that_restores_the_document() {
    for (old, new, ..) in [SLIPS[0], SLIPS[6], SLIPS[8], SLIPS[10]] {
        let documents = books(old, new);
        let (sample, inputs) = sampled(&documents);
        let found = sample.outliers(&inputs, &Options::default(), 0.0).unwrap();
        let mut text = documents[7].clone();
        for edit in found[0].diagnostic.fix().unwrap().edits().iter().rev() {
            text.replace_range(edit.start.column as usize - 1..edit.end.column as usize - 1, &edit.text);
        }
        assert_eq!(text, book(7));
    }
}

#[test]
fn the_rest_of_a_document_with_an_outlier_still_counts() {
    let mut documents = books("author>", "autor>");
    // Too few have a <series> for anything in it to be an outlier.
    for (number, document) in documents.iter_mut().enumerate().take(20) {
        *document =
            document.replace("</book>", if number == 7 { "<series part='2'/></book>" } else { "<series/></book>" });
    }
    let schema = sampled(&documents).0.infer(&skipping(false)).unwrap().model;
    let is_valid =
        |text: &str| Validator::new(&schema, ReadOptions::default()).is_valid(&Input::bytes("d", text)).unwrap();
    assert!(!is_valid(&documents[7]));
    assert!(is_valid(&documents[7].replace("autor>", "author>")), "{schema}");
}

#[test]
fn rare_markup_that_other_running_text_has_is_no_outlier() {
    let markup = ["em", "b", "code", "a", "sub"].map(|name| format!("<{name}>x</{name}> "));
    let page = |number: usize| {
        let in_item = if number == 7 { &markup[..] } else { &markup[..4] };
        format!("<page><p>Text {}</p><li>Text {}</li></page>", markup.concat(), in_item.concat())
    };
    let (sample, inputs) = sampled(&Vec::from_iter((0..300).map(page)));
    let found = sample.outliers(&inputs, &Options::default(), f64::NEG_INFINITY).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|own| own.score > 0.0)), [false]);
}

#[test]
fn elements_with_xsi_type_are_judged_by_their_type() {
    let shape = |number: usize| match number {
        7 => format!("<s {XSI} xsi:type='circle'><side/></s>"),
        _ if number.is_multiple_of(2) => format!("<s {XSI} xsi:type='square'><side/></s>"),
        _ => format!("<s {XSI} xsi:type='circle'><radius/></s>"),
    };
    let (sample, inputs) = sampled(&Vec::from_iter((0..600).map(shape)));
    let found = sample.outliers(&inputs, &Options::default(), 0.0).unwrap();
    assert!(!found.is_empty() && found.iter().all(|own| own.file == "7.xml"), "{found:#?}");
    assert!(sample.infer(&skipping(false)).unwrap().model.to_string().contains("<circle> = radius\n"));
}

fn random_document(rng: &mut Rng, name: &str, depth: usize) -> String {
    let is_slip = |rng: &mut Rng| rng.usize(..400) == 0;
    let usual: &[&str] = match name {
        "root" => &["head", "item", "item", "note"],
        "head" => &["title", "count"],
        "item" => &["title", "count", "note"],
        _ => &[],
    };
    let mut children: Vec<&str> =
        usual.iter().copied().filter(|child| !is_slip(rng) && (*child != "note" || rng.bool())).collect();
    if is_slip(rng) && depth < 4 {
        children.insert(
            rng.usize(..=children.len()),
            rng.choice(["titel", "count", "item", "extra", "head", "root"]).unwrap(),
        );
    }
    if is_slip(rng) {
        rng.shuffle(&mut children);
    }
    let attribute = if is_slip(rng) {
        rng.choice(["", " knid='a'", " kind='aa'", " kind='' x='1'"]).unwrap()
    } else {
        " kind='alpha'"
    };
    let text = match name {
        _ if is_slip(rng) => rng.choice(["", "stray", "&#32;"]).unwrap().into(),
        "count" => rng.u32(..).to_string(),
        "title" | "note" => "some text".into(),
        _ => String::new(),
    };
    let content: String = children.iter().map(|child| random_document(rng, child, depth + 1)).collect();
    format!("<{name}{attribute}>{text}{content}</{name}>")
}

#[test]
fn skipping_rejects_only_documents_that_are_listed() {
    let mut listed = 0;
    for seed in seeds(25) {
        let mut rng = Rng::with_seed(seed);
        let documents = Vec::from_iter((0..rng.usize(50..400)).map(|_| random_document(&mut rng, "root", 0)));
        let (sample, inputs) = sampled(&documents);
        let found = sample.outliers(&inputs, &Options::default(), 0.0).unwrap();
        listed += found.len();
        for generalize in [false, true] {
            let schema = sample.infer(&skipping(generalize)).unwrap().model;
            let validator = Validator::new(&schema, ReadOptions::default());
            for (input, text) in
                inputs.iter().zip(&documents).filter(|(input, _)| found.iter().all(|own| own.file != input.name()))
            {
                assert_eq!(validator.validate(input).unwrap(), [], "seed {seed}\n{text}\n{schema}");
            }
        }
    }
    assert!(listed > 25, "{listed}");
}

#[test]
fn the_commands_report_list_and_count() {
    let folder = Folder::with(&[("all.xml", &books("author>", "autor>").join("\n")), ("few.xml", "<a/>")]);
    let finding = "all.xml:8:29: error: /book/autor: 1 document has <autor> here, and 299 have <author>\n";
    assert_eq!(folder.sire("outliers all.xml --concatenated").exits(1).out, finding);
    folder.sire("outliers few.xml").exits(0).says("no outliers");
    folder.sire("infer all.xml --concatenated").exits(0).says("autor").says("has taken in 1 outlier;");
    let run = folder
        .pipe("infer - --concatenated --skip-outliers", folder.read("all.xml"))
        .exits(0)
        .says("left out -:8:29: /book/autor");
    assert!(run.out.contains("= author title info"), "{run:?}");
    let line: Value =
        serde_json::from_str(&folder.sire("outliers all.xml --concatenated --all --output json").out).unwrap();
    assert_eq!(
        (&line["file"], &line["line"], &line["evidence"]["against"]),
        (&"all.xml".into(), &8.into(), &299.into())
    );
    assert!(line["score"].as_f64().unwrap() > 0.0 && line["fix"]["edits"].is_array(), "{line}");
}

#[test]
fn a_dump_is_judged_by_its_records_or_its_elements() {
    let folder =
        Folder::with(&[("d.xml", &format!("<shop><list>\n{}</list></shop>", books("author>", "autor>").join("\n")))]);
    let run = folder.sire("outliers d.xml --records book").exits(1);
    assert_eq!(run.out, "d.xml:9:29: error: /shop/list/book/autor: 1 record has <autor> here, and 299 have <author>\n");
    assert_eq!(folder.sire("outliers d.xml").exits(1).out, run.out.replace("record", "element"));
    folder.sire("outliers d.xml --records bok").exits(2).says("did you mean book?");
    folder
        .sire("infer d.xml --records book --skip-outliers")
        .exits(0)
        .says("shop = list\n")
        .says("= author title info");
}
