//! Inferred datatypes and lists, what the user says about them, and the units of a forecast.

use crate::support::{Folder, generalizing, infer_with};

fn generalized(documents: impl Iterator<Item = String>) -> String {
    infer_with(&Vec::from_iter(documents), &generalizing())
}

#[track_caller]
fn assert_has(schema: &str, part: &str) {
    assert!(schema.contains(part), "no {part} in\n{schema}");
}

#[test]
fn a_list_is_closed_by_how_little_is_unseen_and_not_by_its_length() {
    let word = |number: usize| {
        format!("w{}{}", char::from(b'a' + (number % 26) as u8), char::from(b'a' + (number / 26) as u8))
    };
    let many = generalized((0..300).map(|number| format!("<d n='{number}' style='{}'/>", word(number % 40))));
    assert_has(&many, "@style #oneOf(");
    let half_once =
        generalized((0..300).map(|number| {
            format!("<d n='{number}' tool='{}'/>", word(if number < 5 { number } else { 5 + number % 5 }))
        }));
    assert!(!half_once.contains("#oneOf"), "{half_once}");
}

#[test]
fn versions_partial_dates_and_trailing_dots_have_their_types() {
    let date = |number: usize| {
        [format!("{}", 1700 + number), format!("{}-03", 1700 + number), format!("{}-03-04", 1700 + number)][number % 3]
            .clone()
    };
    let document = |number: usize| {
        let (effort, build) =
            (if number == 5 { "30.".into() } else { format!("{number}.5") }, ["1", "1.2", "1.2.3.4"][number % 3]);
        format!(
            "<p when='{}' effort='{effort}' build='{build}'><version>{}.{}.0</version></p>",
            date(number),
            number / 20,
            number % 20
        )
    };
    let schema = generalized((0..300).map(document));
    assert_has(&schema, "@when #union(#gYear, #gYearMonth, #date)");
    assert_has(&schema, "@effort #decimal");
    assert_has(&schema, r#"@build #token{pattern "[0-9]+(\\.[0-9]+)*"}"#);
    assert_has(&schema, r#"version = #token{pattern "[0-9]+\\.[0-9]+\\.[0-9]+"}"#);
}

#[test]
fn a_few_subscripts_are_no_integers() {
    let schema = generalized(std::iter::once(format!("<set>{}</set>", "<t>H<sub>2</sub>O and so on</t>".repeat(5))));
    assert!(!schema.contains("#integer"), "{schema}");
}

#[test]
fn the_rule_that_most_parents_have_is_the_general_one() {
    let with_text: String = ["a", "b", "c"].map(|parent| format!("<{parent}><name>N</name></{parent}>")).concat();
    let dates: String = ["d", "e"].map(|parent| format!("<{parent}><name>2020-01-02</name></{parent}>")).concat();
    let records: String =
        ["f", "g", "h", "i"].map(|parent| format!("<{parent}><name><first/></name></{parent}>")).concat();
    let schema = generalized((0..60).map(|number| format!("<r n='{number}'>{with_text}{dates}{records}</r>")));
    assert_has(&schema, "\nname = first\n");
    assert_has(&schema, "\nd/name = #date\n");
    assert!(!schema.contains("f/name"), "{schema}");
}

fn rows(count: usize) -> String {
    let row = |number: usize| {
        format!(
            "<r zip='{}'><n>{}</n></r>\n",
            10_000 + number,
            if number.is_multiple_of(3) { "N/A".into() } else { number.to_string() }
        )
    };
    (0..count).map(row).collect()
}

#[test]
fn a_forecast_counts_concatenated_documents_and_the_records_of_a_dump() {
    let folder = Folder::with(&[("all.xml", &rows(300)), ("dump.xml", &format!("<t>{}</t>", rows(300)))]);
    folder
        .sire("infer --generalize --concatenated all.xml")
        .says("about 0.3% of further documents will be rejected, judging by 300");
    for flags in ["", "--records r"] {
        folder
            .sire(&format!("infer --generalize dump.xml {flags}"))
            .says("about 0.3% of further records will be rejected, judging by 300");
    }
    folder.write("odd.xml", format!("<t>{}{}</t>", rows(97), "<r zip='1'><n>1</n><n>2</n></r><r><n>1</n></r>"));
    folder.sire("infer --generalize odd.xml").says("about 3% of further records");
}

#[test]
fn nulls_decide_no_datatype() {
    let folder = Folder::with(&[("d.xml", &format!("<t>{}</t>", rows(300)))]);
    folder.sire("infer d.xml --null N/A -o s.sire").exits(0);
    assert_has(&folder.read("s.sire"), "n = #union(#integer, #oneOf(\"N/A\"))");
    folder.sire("validate s.sire d.xml").exits(0);
}

#[test]
fn a_given_datatype_must_accept_the_sample() {
    let folder = Folder::with(&[("d.xml", &format!("<t>{}<x><n>a</n></x></t>", rows(300)))]);
    folder.sire("infer d.xml --type r/@zip=#token").exits(0).says("@zip #token");
    folder.sire("infer d.xml --type @zip=#int --type x/n=#NCName").exits(0).says("@zip #int]").says("x/n = #NCName");
    folder.sire("infer d.xml --type @zip=#byte").exits(2).says("d.xml:1:").says("--type must accept the sample");
    folder.sire("infer d.xml --type x/n=#int").exits(2).says("it rejects \"a\"");
    folder.sire("infer d.xml --type r/@zipp=#token").exits(2).says("no such element or attribute");
    folder.sire("infer d.xml --type r=#token").exits(2).says("has children");
    folder.sire("infer d.xml --type n=token").exits(2).says("is no datatype");
}

#[test]
fn eval_scores_a_given_schema() {
    let folder = Folder::with(&[("s.sire", "r [@zip] = n\nn = #integer\n"), ("all.xml", &rows(30))]);
    let run = folder.sire("eval --schema s.sire --concatenated all.xml --output json").exits(0);
    let score = &serde_json::from_str::<serde_json::Value>(&run.out).unwrap()["methods"][0];
    assert_eq!((&score["method"], &score["unseen"], &score["accepted"]), (&"schema".into(), &30.into(), &20.into()));
    assert!(score["rejected"].as_u64() > Some(0), "{score}");
    folder.sire("eval --schema s.sire --concatenated all.xml --min-accept 90").exits(1);
}
