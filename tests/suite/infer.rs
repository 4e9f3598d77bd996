use fastrand::Rng;
use sire::infer::{Algorithm, Options, Sample};
use sire::{ReadOptions, Validator};

use crate::support::schema::{Features, Model};
use crate::support::{Folder, generalizing, infer, infer_with, schema, seeds, xml};

fn every_method() -> Vec<Options> {
    let plain = |&algorithm: &Algorithm| {
        let mut options = Options::default();
        options.algorithm = algorithm;
        options
    };
    let mut strict = generalizing();
    strict.min_support = Some(1);
    Algorithm::ALL.iter().map(plain).chain([generalizing(), strict]).collect()
}

#[track_caller]
fn assert_accepts_its_sample(documents: &[String], options: &Options) {
    let text = infer_with(documents, options);
    let schema = schema(&text);
    assert_eq!(schema.warnings(), [], "{text}");
    let validator = Validator::new(&schema, ReadOptions::default());
    for document in documents {
        assert_eq!(validator.validate(&xml(document)).unwrap(), [], "{options:?}\n{text}{document:.2000}");
    }
}

#[test]
fn an_inferred_schema_accepts_its_sample() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let model = Model::random(rng, features);
        let documents: Vec<String> = (0..rng.usize(1..40)).map(|_| model.xml(&model.document(rng))).collect();
        every_method().iter().for_each(|options| assert_accepts_its_sample(&documents, options));
    }
}

#[test]
fn it_does_so_past_the_caps_on_what_is_kept() {
    let rng = &mut Rng::with_seed(1);
    let child = |rng: &mut Rng, names: usize| format!("<n{}/>", rng.usize(..names));
    let record =
        |rng: &mut Rng, length: usize, names: usize| (0..length).map(|_| child(rng, names)).collect::<String>();
    let many_words = (0..7_000).map(|_| format!("<r><head/>{}</r>", record(rng, 6, 9))).collect::<String>();
    let pairs = "<key/><value/>".repeat(400);
    let documents = [
        format!("<a>{many_words}<r><late/><head/><head/></r></a>"),
        format!("<long>{pairs}<value/>{pairs}</long>"),
        format!("<wide>{}</wide>", record(rng, 900, 400)),
    ];
    every_method().iter().for_each(|options| assert_accepts_its_sample(&documents, options));
}

#[test]
fn a_name_may_hold_what_looks_like_space_or_a_byte_order_mark() {
    for name in ["\u{FEFF}q", "\u{1680}q", "q\u{1680}"] {
        let folder = Folder::with(&[("d.xml", &format!("<{name} {name}='1'><{name}/></{name}>"))]);
        for format in ["sire", "rnc", "rng", "xsd", "dtd"] {
            let make = if format == "sire" { "infer d.xml".into() } else { format!("export s.sire --to {format}") };
            folder.sire(&format!("{make} -o s.{format}")).exits(0);
            folder.sire(&format!("validate s.{format} d.xml")).exits(0);
        }
    }
}

#[test]
fn a_whole_schema() {
    let documents = [
        "<l xmlns='urn:l' xmlns:dc='urn:dc'><b id='a' n='2'><a>X</a><a>Y</a><dc:t>A <i>b</i></dc:t><y>1815</y></b></l>",
        "<b xmlns='urn:l' id='b'><y>1847</y><a>Z</a><t xmlns='urn:dc'>C</t><br/></b>",
    ];
    let expected = "%namespace \"urn:l\"\n%namespace dc \"urn:dc\"\n%prefixes(\"urn:dc\")\n%start l | b\n\nl = b\n\
        b [@id, @n? #integer] = a+ dc:t br? & y\ndc:t = #text & i?\ny = #integer\nbr = ()\n";
    assert_eq!(infer(&documents), expected);
}

#[test]
fn datatypes_are_cautious() {
    for (values, expected) in [
        (&["1", "-20"][..], "#integer"),
        (&["0", "1"], "#integer"),
        (&["true", "0"], "#boolean"),
        (&["1234567890123456789012345"], "#text"),
        (&["007", "12"], "#text"),
        (&["0E68"], "#text"),
        (&["1", "2.50"], "#decimal"),
        (&["1.5e3", "2"], "#double"),
        (&["5", ""], "#integer?"),
        (&["2024-02-29"], "#date"),
        (&["2023-02-29"], "#text"),
        (&["2024-02-29T10:00:00Z"], "#dateTime"),
        (&["10:00:00"], "#time"),
        (&["", " "], "()"),
    ] {
        let documents: Vec<String> = values.iter().map(|value| format!("<v>{value}</v>")).collect();
        assert_eq!(infer(&documents), format!("v = {expected}\n"), "{values:?}");
    }
}

#[test]
fn an_attribute_from_a_default_is_optional() {
    assert_eq!(infer(&["<!DOCTYPE a [<!ATTLIST a x CDATA 'v'>]><a y='w'/>"]), "a [@y, @x?] = ()\n");
}

#[test]
fn many_small_documents_give_the_same_schema_together_as_one_by_one() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let model = Model::random(rng, features);
        let documents: Vec<String> = (0..200).map(|_| model.xml(&model.document(rng))).collect();
        let mut sample = Sample::new(ReadOptions::default());
        sample.add_all(&documents.iter().map(xml).collect::<Vec<_>>(), Err).unwrap();
        for mut options in [Options::default(), generalizing()] {
            options.annotate = true;
            assert_eq!(sample.infer(&options).unwrap().model.to_string(), infer_with(&documents, &options));
        }
    }
}

#[test]
fn threads_change_nothing() {
    let rng = &mut Rng::with_seed(3);
    let model = Model::random(
        rng,
        Features { namespaces: true, wildcards: true, context: true, values: true, only_sires: false, xsi: true },
    );
    let records: Vec<String> = (0..12_000).map(|_| model.xml(&model.document(rng))).collect();
    let mut inputs = vec![xml(format!("<all>{}</all>", records.join("\n")))];
    assert!(inputs[0].size() > Some(2 << 20));
    inputs.extend(records[..200].iter().map(xml));
    let with_threads = |threads: usize| {
        let mut read = ReadOptions::default();
        read.threads = threads;
        let mut sample = Sample::new(read);
        sample.add_all(&inputs, Err).unwrap();
        let result = |mut options: Options| {
            options.explain = true;
            sample.infer(&options).map(|inference| (inference.model, inference.explanations))
        };
        every_method().into_iter().map(result).collect::<Vec<_>>()
    };
    assert_eq!(with_threads(4), with_threads(1));
}

#[test]
fn explain_gives_the_two_lines_that_show_both_orders() {
    let folder = Folder::with(&[("s.xml", "<s>\n<b><title/><year/></b>\n<b><year/><title/></b>\n</s>")]);
    let run = folder.sire("infer s.xml --explain").exits(0).says("b: 2 occurrences, chain sizes 1 1");
    run.says("s.xml:2:1: title before year").says("s.xml:3:1: year before title");
}

#[test]
fn a_bad_input_stops_everything_or_leaves_no_trace() {
    let folder = Folder::with(&[
        ("in/a.xml", "<a><b/></a>"),
        ("in/b.xml", "<a xmlns:p='u' x='1'><c/><b/>"),
        ("old.sire", "old"),
    ]);
    folder.sire("infer in -o old.sire").exits(2).says("in/b.xml:1:");
    assert_eq!(folder.read("old.sire"), "old");
    assert_eq!(
        folder.sire("infer in --skip-bad").exits(0).says("skipped in/b.xml").out,
        folder.sire("infer in/a.xml").out
    );
    folder.sire("infer in/b.xml --skip-bad").exits(2);
}
