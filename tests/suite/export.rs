use fastrand::Rng;
use sire::diff::{self, Answer, Relation};
use sire::export::{Export, Format, Options};
use sire::{Input, Limits, Schema};

use crate::support::expr::E;
use crate::support::{Folder, schema, seeds, validator, xml};

fn export_within(text: &str, format: &str, budget: usize) -> Export {
    let mut options = Options::default();
    options.budget = budget;
    Format::find(format, &[]).unwrap().export(&schema(text), &options).unwrap()
}

fn export(text: &str, format: &str) -> Export {
    export_within(text, format, Options::default().budget)
}

fn losses(text: &str, format: &str) -> Vec<String> {
    export(text, format).losses.iter().map(ToString::to_string).collect()
}

fn read_back(dtd: &Export) -> Schema {
    Schema::import_dtd(&Input::bytes("s.dtd", &dtd.files[0].text), Some("r"), &Limits::default()).unwrap()
}

#[test]
fn every_sire_of_five_names_is_exact() {
    let hardest = ["a+ & b+ & c+ & d+ & e+", "a & b & c & d & e", "a? & b? & c? & d? & e?"].map(String::from);
    for expr in seeds(150).map(|seed| E::random_chains(&mut Rng::with_seed(seed), b"abcde").plain()).chain(hardest) {
        let text = format!("r = {expr}");
        ["rng", "rnc", "xsd", "xsd11", "dtd"]
            .into_iter()
            .for_each(|format| assert_eq!(losses(&text, format), [""; 0], "{text}"));
        assert_eq!(
            diff::compare(&schema(&text), &read_back(&export(&text, "dtd"))).relation(),
            Some(Relation::Equal),
            "{text}"
        );
    }
}

#[test]
fn a_widened_model_accepts_everything_and_its_witness_is_one() {
    let mut widened = 0;
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let expr = match seed % 3 {
            0 => E::random(rng, b"abcd", 6),
            1 => E::random_single(rng, b"abcdefg"),
            _ => E::random_chains(rng, b"abcdefgh"),
        };
        let text = format!("r = {}", expr.plain());
        let dtd = export_within(&text, "dtd", [0, 20, 200][rng.usize(..3)]);
        let back = read_back(&dtd);
        let comparison = diff::compare(&schema(&text), &back);
        assert!(!matches!(comparison.new_accepts_old, Answer::No { .. }), "{text}\n{back}");
        match &dtd.losses[..] {
            [] => assert!(!matches!(comparison.old_accepts_new, Answer::No { .. }), "{text}\n{back}"),
            losses => {
                let Some(witness) = &losses[0].witness else { continue };
                let document =
                    xml(format!("<r>{}</r>", witness.iter().map(|name| format!("<{name}/>")).collect::<String>()));
                assert!(
                    validator(&back.to_string()).is_valid(&document).unwrap()
                        && !expr.accepts(witness.concat().as_bytes())
                );
                widened += 1;
            }
        }
    }
    assert!(widened > 100);
}

#[test]
fn past_the_budget_head_tail_and_counts_are_kept() {
    let many = |sign: &str| (0..14).map(|number| format!("n{number}{sign}")).collect::<Vec<_>>().join(" & ");
    let back = read_back(&export(&format!("r = head ({}) foot", many("+")), "dtd")).to_string();
    assert!(back.contains("head (") && back.trim_end().ends_with("foot"), "{back}");
    let xsd = export(&format!("r = first last & {}", many("?")), "xsd");
    assert!(xsd.files[0].text.contains("<xs:all>"));
    assert_eq!(xsd.losses[0].witness, Some(vec!["last".into(), "first".into()]));
    assert_eq!(losses(&format!("r = first+ last & {}", many("+")), "xsd11"), [""; 0]);
}

#[test]
fn relax_ng_gets_no_name_on_two_sides() {
    let expanded = export("r = a b & a c", "rng");
    assert!(expanded.losses.is_empty() && !expanded.files[0].text.contains("<interleave>"));
    assert!(export_within("r = a b & a c", "rng", 3).losses[0].witness.is_some());
}

#[test]
fn each_loss_names_its_element() {
    let text = "%namespace p \"u\"  r = p:a b  p:a [@n #integer] = #text & b?  r/b = #date";
    assert_eq!(
        losses(text, "dtd"),
        [
            "<r>: namespaces are not checked, here or below; documents must use the schema's prefixes",
            "<b>: the rules `r/b` and `b` are merged into one",
            "<p:a>: @n is not checked to be #integer",
            "<p:a>: order and counts cannot be kept beside text; the export also accepts the children `b b`",
        ]
    );
    assert_eq!(
        losses(text, "json-schema"),
        ["<r>: the format has no order, so only the counts are kept; the export also accepts the children `b p:a`"]
    );
    assert!(losses(text, "xsd")[0].contains("may also be the root"));
    Folder::with(&[("s.sire", text)]).sire("export s.sire --to xsd --exact -o s.xsd").exits(0);
}

#[test]
fn xsd_never_declares_xsi_attributes() {
    let text = "%namespace xsi \"http://www.w3.org/2001/XMLSchema-instance\" r [@xsi:schemaLocation?] = a  a [@xsi:nil?] = #integer?";
    let [file] = &export(text, "xsd").files[..] else { panic!("one file") };
    assert!(file.text.contains("nillable=\"true\"") && !file.text.contains("<xs:attribute"), "{}", file.text);
}

#[test]
fn what_validators_refuse_or_misjudge_is_said() {
    let large = format!("r = ({})*", (0..12).map(|n| format!("n{n}")).collect::<Vec<_>>().join(" & "));
    for (text, format, subject) in [
        ("ሰላም = ()", "rng", "ሰላም"),
        ("%namespace \"http://x/100%\" r = ()", "xsd", "100%"),
        ("r [@*] = ()", "xsd", "xsi:"),
        (&large, "rng", "xmllint"),
    ] {
        Folder::with(&[]).pipe(&format!("export --to {format}"), text).exits(0).says("warning").says(subject);
    }
}

#[test]
fn xsd_is_written_as_a_person_would() {
    let text = "r = at+ price  at [@line #integer] = ()  price = #decimal";
    let plain = &export(text, "xsd").files[0].text;
    assert!(
        plain.contains("type=\"xs:decimal\"") && !plain.contains("pattern") && !plain.contains("simpleContent"),
        "{plain}"
    );
    Folder::with(&[]).pipe("export --to xsd --guarded-types", text).exits(0).says("pattern");
}

#[test]
fn exact_writes_nothing_if_anything_is_lost() {
    let folder = Folder::with(&[("s.sire", "r = #integer")]);
    assert_eq!(folder.sire("export s.sire --to dtd --exact -o r.dtd").exits(1).says("<r>").out, "");
    assert_eq!(folder.names(), ["s.sire"]);
    folder.sire("export s.sire --to xsd --exact").exits(0);
}

#[test]
fn several_namespaces_become_several_files() {
    let folder = Folder::with(&[("s.sire", "%namespace \"urn:a\" %namespace b \"urn:b\" r [@xml:lang] = b:c")]);
    assert_eq!(folder.sire("export s.sire --to xsd").exits(2).says("-o FILE").out, "");
    folder.sire("export s.sire --to xsd -o out.xsd").exits(0);
    assert_eq!(folder.names(), ["out-b.xsd", "out-xml.xsd", "out.xsd", "s.sire"]);
}

#[test]
fn a_bare_expression_gets_a_root() {
    let folder = Folder::with(&[]);
    folder.pipe("export --to rnc", "a & b").exits(0).says("element root {");
    folder.pipe("export --to rnc --root top", "a & b").exits(0).says("element top {");
    folder.pipe("export --to rnc --root 1", "a & b").exits(2).says("not an XML name");
}

#[test]
fn the_page_is_self_contained_and_its_text_stays_text() {
    let page = &export("// <script>x</script>\nr [@a #oneOf(\"</code><b>\")] = a b & c", "html").files[0].text;
    assert!(page.contains("&lt;script&gt;x") && !page.contains("<b>") && !page.contains("http"));
    assert_eq!(page.matches("<rect class=\"lane\"").count(), 2);
    assert!(
        page.contains("<section id=\"c\">")
            && page.contains("href=\"#c\"")
            && page.contains("prefers-color-scheme: dark")
    );
}

#[test]
fn deep_and_wide_rules_export_to_every_format() {
    let deep = (0..100).fold("x".to_owned(), |inner, n| format!("(a{n} {} {inner})?", ["|", "", "&"][n % 3]));
    let wide = (0..1_500).map(|n| format!("n{n}?")).collect::<Vec<_>>().join(" ");
    for format in Format::all(&[]) {
        let export = format
            .unwrap()
            .export(&schema(&format!("r = d w  d = {deep}  w = {wide} & y+")), &Options::default())
            .unwrap();
        assert!(export.files[0].text.contains("a99") && export.files[0].text.contains("n1499"));
    }
}
