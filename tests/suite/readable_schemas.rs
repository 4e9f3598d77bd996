//! Inferred schemas that a person would check in, and keep up.

use fastrand::Rng;
use sire::ReadOptions;
use sire::infer::{Options, Sample};

use crate::support::schema::{Features, Model};
use crate::support::{Folder, generalizing, infer, infer_with, schema, seeds, validator, xml};

fn many(count: usize, document: impl Fn(usize) -> String) -> Vec<String> {
    (0..count).map(document).collect()
}

fn folder_of(documents: &[String]) -> Folder {
    let folder = Folder::with(&[]);
    documents.iter().enumerate().for_each(|(number, text)| _ = folder.write(&format!("d/{number:03}.xml"), text));
    folder
}

#[test]
fn open_content_still_checks() {
    let folder = folder_of(&many(40, |n| {
        format!("<p><title>T {n}</title><options><encoding>a b</encoding><key{n}{n}{n}/></options></p>")
    }));
    folder.sire("infer d --generalize -o s.sire").exits(0);
    let with = |option: &str| format!("<p><title/><options><encoding/>{option}</options></p>");
    assert_eq!(folder.pipe("validate s.sire -", with("<fresh/><fresh/>")).exits(0).err.matches("fresh").count(), 1);
    folder.pipe("validate s.sire - --strict", with("<fresh/>")).exits(1);
    folder.pipe("validate s.sire -", with("<encodign/>")).exits(1).says("did you mean <encoding>");
    folder.pipe("validate s.sire -", with("<title/>")).exits(1);
    folder.pipe("validate s.sire -", with("").replace("</p>", "<fresh/></p>")).exits(1);
    assert!(!folder.sire("infer d --generalize --closed").exits(0).out.contains("#new"));
}

#[test]
fn strangers_of_other_namespaces_open_only_to_those() {
    let found =
        infer_with(&many(30, |n| format!("<r xmlns='urn:r'><a/><x xmlns='urn:vendor{n}'/></r>")), &generalizing());
    let accepts = |inner: &str| validator(&found).is_valid(&xml(format!("<r xmlns='urn:r'><a/>{inner}</r>"))).unwrap();
    assert_eq!((accepts("<other xmlns='urn:next'/>"), accepts("<other/>")), (true, false), "{found}");
}

#[test]
fn each_name_has_its_own_evidence() {
    let head =
        |n: usize| format!("<head><title>a b</title>{}</head>", "<note>c d</note>".repeat(1 + usize::from(n == 0)));
    let alone = infer_with(&many(20, |n| format!("<r>{}</r>", head(n))), &generalizing());
    let beside = infer_with(&many(20, |n| format!("<r>{}<x>{}</x></r>", head(n), "<y/>".repeat(n))), &generalizing());
    assert!([&alone, &beside].iter().all(|found| found.contains("head = title note+\n")), "{alone}{beside}");
}

#[test]
fn pairs_with_a_choice() {
    let entry =
        |n: usize| ["<key>a b</key><real>1.5</real>", "<key>c d</key><string>e f</string>"][usize::from(n % 3 == 2)];
    let found = infer_with(
        &many(12, |n| format!("<dict>{}</dict>", (n..=2 * n).map(entry).collect::<String>())),
        &generalizing(),
    );
    assert!(found.starts_with("dict = (key (real | string))+\n"), "{found}");
}

#[test]
fn a_record_and_a_leaf_of_one_name_get_two_rules() {
    let found = infer(&["<book><id>2</id><ref><book>1</book></ref></book>"]);
    assert!(found.starts_with("book = id ref\n") && found.contains("ref/book = #integer"), "{found}");
}

#[test]
fn labels_are_no_quantities_and_words_no_tokens() {
    let typed = |name: &str, values: &[&str]| {
        let found =
            infer_with(&many(60, |n| format!("<r><{name}>{}</{name}></r>", values[n % values.len()])), &generalizing());
        found.lines().find_map(|line| line.strip_prefix(&format!("{name} = "))).unwrap_or("#text").to_owned()
    };
    for (name, values) in [
        ("version", &["1.5", "3.1"][..]),
        ("n", &["2.2", "2.20"]),
        ("n", &["20150109", "20160229"]),
        ("n", &["123456789012345678901234"]),
    ] {
        assert!(!["#integer", "#decimal", "#double"].contains(&&*typed(name, values)), "{values:?}");
    }
    assert!(!typed("place", &["src/main", "src/test"]).contains("oneOf"));
    assert_eq!(
        [typed("link", &["http://a.org:80/x"]), typed("link", &["http://a.orghttp://b.org/x"])],
        ["#anyURI", "#text"]
    );
    assert_eq!(
        [typed("wait", &["PT1H", "P2D"]), typed("side", &["left", "right"])],
        ["#duration", "#oneOf(\"left\", \"right\")"]
    );
    let found =
        infer_with(&["Ames", "Bell", "Cole", "Dunn"].map(|name| format!("<surname>{name}</surname>")), &generalizing());
    assert!(validator(&found).is_valid(&xml("<surname>van Dyke</surname>")).unwrap(), "{found}");
}

#[test]
fn controls_and_prefixes() {
    let feed = |n: usize| {
        format!(
            "<rss xmlns:unused='urn:u' xmlns:dc='urn:dc' kind='news'><n>{n}</n><dc:x/><y xmlns='http://example.com/media/'/></rss>"
        )
    };
    let folder = folder_of(&many(60, feed));
    let found = folder
        .sire("infer d --generalize")
        .exits(0)
        .says("%namespace dc \"urn:dc\"")
        .says("media:y")
        .says("\nrss [@kind #oneOf")
        .out;
    assert!(!found.contains("%namespace unused"), "{found}");
    assert!(!folder.sire("infer d --no-lists").exits(0).out.contains("#oneOf"));
    assert!(!folder.sire("infer d --no-datatypes").exits(0).out.contains("#integer"));
    folder.sire("infer d --prefix terms=urn:dc").exits(0).says("terms:x");
}

#[test]
fn extend_widens_as_little_as_it_must() {
    let stored = "// Ours.\nbook = author+ title  // in this order\n\n// Untouched.\ntitle = #string{maxLength 9}\n";
    let folder = Folder::with(&[("s.sire", stored), ("new.xml", "<book>\n<author/><title/><year>1999</year></book>")]);
    let run = folder.sire("infer new.xml --extend s.sire").exits(0).says("new.xml:");
    assert_eq!(run.out, stored.replace("title  //", "title year?  //") + "year = #integer\n");
    folder.write("s.sire", &run.out);
    assert_eq!(folder.sire("infer new.xml --extend s.sire").exits(0).out, run.out);
}

#[test]
fn an_extended_schema_accepts_the_new_documents_and_all_that_it_did() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let model = Model::random(rng, features);
        let documents: Vec<_> = (0..24).map(|_| model.document(rng)).collect();
        let inputs: Vec<_> = documents[..8].iter().map(|each| xml(model.xml(each))).collect();
        let extended =
            sire::infer::extend(&schema(&model.text()), &inputs, &Options::default(), &ReadOptions::default());
        let text = extended.unwrap_or_else(|error| panic!("{error}\n{}", model.text())).model.to_string();
        let validator = validator(&text);
        for (_, document) in documents.iter().enumerate().filter(|(index, each)| *index < 8 || model.accepts(each)) {
            assert!(
                validator.is_valid(&xml(model.xml(document))).unwrap(),
                "{}\n{text}\n{}",
                model.text(),
                model.xml(document)
            );
        }
    }
}

#[test]
fn annotate_points_at_rare_exceptions() {
    let folder = folder_of(&many(200, |n| format!("<r>{}</r>", if n == 77 { "" } else { "<title/>" })));
    folder.sire("infer d --annotate").exits(0).says("`title` is missing in 1 of 200, first at d/077.xml:1");
}

#[test]
fn eval_reports_by_kind_and_takes_the_truth() {
    let folder = folder_of(&many(12, |n| format!("<r id='{n}'><a>{n}</a><b/></r>")));
    folder.write("truth.sire", "r [@id] = a & b*  b = ()");
    let report: serde_json::Value =
        serde_json::from_str(&folder.sire("eval d --truth truth.sire --output json").exits(0).out).unwrap();
    let score = &report["methods"][0];
    assert!(score["altered_rejected"] == 100.0 && score["harmless"].as_u64() > Some(0), "{score}");
    folder.sire("eval d").exits(0).says("missp");
}

#[test]
fn any_split_of_a_sample_merges_to_the_same_schema() {
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let model = Model::random(rng, features);
        let documents = (0..rng.usize(1..30)).map(|_| model.xml(&model.document(rng))).collect::<Vec<_>>();
        let (mut merged, mut rest) = (Sample::new(ReadOptions::default()), &documents[..]);
        while !rest.is_empty() {
            let mut part = Sample::new(ReadOptions::default());
            rest.split_off(..rng.usize(..=rest.len())).unwrap().iter().for_each(|each| part.add(&xml(each)).unwrap());
            merged.merge(&Sample::from_bytes(&part.to_bytes(), ReadOptions::default()).unwrap()).unwrap();
        }
        for options in [Options::default(), generalizing()] {
            assert_eq!(merged.infer(&options).unwrap().model.to_string(), infer_with(&documents, &options));
        }
    }
}

#[test]
fn a_damaged_sample_is_refused() {
    let mut sample = Sample::new(ReadOptions::default());
    sample.add(&xml("<r a='1'><b/></r>")).unwrap();
    let bytes = sample.to_bytes();
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        assert!(
            [&damaged[..], &bytes[..at]].iter().all(|each| Sample::from_bytes(each, ReadOptions::default()).is_err())
        );
    }
}
