//! An export compiles and accepts all that the schema does; without a reported loss, it also rejects the rest.

use std::path::PathBuf;

use fastrand::Rng;
use serde_json::Value;
use sire::export::{Format, Options};

use super::judges::{Case, JUDGES, verdicts};
use crate::support::schema::{Features, Model};
use crate::support::{Folder, Run, XSI, infer, repository, schema, seeds, validator, xml};

/// Writes the export into a folder, and returns its main file and its losses.
pub fn export(folder: &Folder, place: &str, text: &str, format: &str, options: &Options) -> (PathBuf, Vec<String>) {
    let export =
        Format::find(format, &[repository().join("examples")]).unwrap().export(&schema(text), options).unwrap();
    let paths: Vec<PathBuf> =
        export.files.iter().map(|file| folder.write(&format!("{place}/{format}/{}", file.name), &file.text)).collect();
    (paths[0].clone(), export.losses.iter().map(ToString::to_string).collect())
}

/// A case, with each document's verdict under the schema, and whether the export claims to be exact.
type Claim = (Case, Vec<bool>, bool);

fn claims(folder: &Folder, place: &str, text: &str, documents: &[String], budget: usize) -> Vec<Claim> {
    let validator = validator(text);
    let valid: Vec<bool> = documents.iter().map(|document| validator.is_valid(&xml(document)).unwrap()).collect();
    let write = |(index, document): (usize, &String)| folder.write(&format!("{place}/{index}.xml"), document);
    let paths: Vec<PathBuf> = documents.iter().enumerate().map(write).collect();
    let mut converted = Vec::new();
    for (index, document) in documents.iter().enumerate().filter(|(index, _)| valid[*index]) {
        let mut json = Vec::new();
        validator.to_json(&xml(document), &mut json, drop).unwrap();
        converted.push(folder.write(&format!("{place}/{index}.json"), json));
    }
    // Only guarded types get long numbers past xmllint.
    let (mut claims, mut options) = (Vec::new(), Options::default());
    (options.budget, options.guarded_types, options.exact) =
        (budget, !text.starts_with("%dialect") || text.len().is_multiple_of(3), text.len().is_multiple_of(2));
    for (format, judges) in JUDGES.into_iter().chain([("schematron", &["schematron"][..])]) {
        let (schema, losses) = export(folder, place, text, format, &options);
        let (documents, mut valid) =
            if format == "json-schema" { (&converted, vec![true; converted.len()]) } else { (&paths, valid.clone()) };
        // A DTD has no wildcards, and says that it rejects what they would match.
        valid.retain(|_| !losses.iter().any(|loss| loss.contains("are rejected")));
        // Nor does it name its root, but every document here has an allowed one.
        for &judge in judges {
            // The manual has this limit: a DTD, and xmllint's XSD, take no blank CDATA section for white space.
            let has_blank_cdata = |index: &usize| {
                ["<![CDATA[]]>", "<![CDATA[ ]]>"]
                    .iter()
                    .any(|blank| std::fs::read_to_string(&documents[*index]).unwrap().contains(blank))
            };
            let is_strict = matches!(judge, "xmllint --dtdvalid" | "xmllint --schema");
            let judged: Vec<usize> =
                (0..documents.len()).filter(|index| !(is_strict && has_blank_cdata(index))).collect();
            let case = Case {
                judge,
                schema: schema.clone(),
                documents: judged.iter().map(|&index| documents[index].clone()).collect(),
            };
            claims.push((
                case,
                judged.iter().filter_map(|&index| valid.get(index).copied()).collect(),
                losses.is_empty(),
            ));
        }
    }
    claims
}

fn assert_claims_hold(claims: Vec<Claim>) {
    let (cases, expectations): (Vec<Case>, Vec<_>) =
        claims.into_iter().map(|(case, valid, exact)| (case, (valid, exact))).unzip();
    let mut failures = Vec::new();
    for ((case, verdicts), (valid, exact)) in cases.iter().zip(verdicts(&cases)).zip(expectations) {
        let wrong = (0..valid.len()).find(|&index| verdicts[index] != valid[index] && (valid[index] || exact));
        let read = |path: &PathBuf| std::fs::read_to_string(path).unwrap();
        failures.extend(wrong.map(|index| {
            format!(
                "{} says {} to\n{}\nunder {}\n{:.2500}",
                case.judge,
                verdicts[index],
                read(&case.documents[index]),
                case.schema.display(),
                read(&case.schema)
            )
        }));
    }
    assert!(failures.is_empty(), "{} cases fail:\n{}", failures.len(), failures.join("\n"));
}

#[test]
#[ignore = "needs Jing, xmllint and Python validators"]
fn random_schemas_and_documents() {
    let folder = Folder::with(&[]);
    let random = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let model = Model::random(rng, features);
        let documents: Vec<String> = (0..30).map(|_| model.xml(&model.document(rng))).collect();
        claims(&folder, &seed.to_string(), &model.text(), &documents, if seed.is_multiple_of(3) { 12 } else { 2_000 })
    };
    assert_claims_hold(seeds(50).flat_map(random).collect());
}

#[test]
#[ignore = "needs Jing, xmllint and Python validators"]
fn the_edges_of_each_datatype() {
    let long = "1234567890".repeat(4);
    let values = format!(
        "|{long}|-{long}.{long}|+5|5.|.|1e|1E-999|INF|-INF|true|TRUE|1_0|2024-02-29|1900-02-29|2000-02-29|12000-02-29|0004-02-29|\
         2023-04-31|2023-12-31-14:00|2023-12-31+14:01|0000-01-01|2024-01-01T24:00:00|2024-01-01T24:00:01|23:59:59.{long}Z|24:00:00|7:00:00"
    );
    let documents: Vec<String> =
        values.split('|').flat_map(|value| [format!("<v>{value}</v>"), format!("<v>\n {value} </v>")]).collect();
    let folder = Folder::with(&[]);
    let types = ["boolean", "integer?", "decimal", "double", "date?", "dateTime", "time"];
    assert_claims_hold(
        types
            .into_iter()
            .flat_map(|name| claims(&folder, &name[..name.len() - 1], &format!("v = #{name}"), &documents, 2_000))
            .collect(),
    );
}

#[test]
#[ignore = "needs Jing, xmllint and Python validators"]
fn awkward_names_values_and_namespaces() {
    let xsi = "http://www.w3.org/2001/XMLSchema-instance";
    let cases = [
        ("start = element & text? & größe*  element [@default #oneOf(\"a\\\\x{41}\", \"{{'\\\"}}\")] = ()".into(),
            vec!["<start><größe/><element default='a\\x{41}'> <!-- --> </element></start>".into(), "<start><element default='aA'/></start>".into()]),
        ("%namespace xs \"urn:a\" %namespace tns \"urn:b#c\" %namespace \"urn:d\" r [@xs:a, @xml:id] = xs:a & tns:a & a".into(),
            vec!["<r xmlns='urn:d' xmlns:xs='urn:a' xmlns:tns='urn:b#c' xs:a='' xml:id='i'><a/><tns:a/><xs:a/></r>".into()]),
        ("%namespace \"urn:a\" %namespace n \"\" %start r | n:r  r = n:a #any?  n:r = a+  n:a = r?".into(),
            vec!["<r xmlns='urn:a'><a xmlns=''><r xmlns='urn:a'><a xmlns=''/></r></a></r>".into(), "<r><a xmlns='urn:a'/></r>".into()]),
        (format!("%namespace xsi \"{xsi}\" r [@xsi:noNamespaceSchemaLocation?] = n* t?  n [@xsi:nil?] = #integer?  t [@xsi:type] = n"),
            vec![format!("<r xmlns:xsi='{xsi}' xsi:noNamespaceSchemaLocation='gone.xsd'><n xsi:nil='true'/><n>1</n><t xsi:type='Own'><n/></t></r>")]),
        (format!("%namespace p \"urn:p\" r = {} & p:a & p:b?", (0..9).map(|n| format!("n{n}?")).collect::<Vec<_>>().join(" & ")),
            vec!["<r xmlns:p='urn:p'><p:b/><n3/><p:a/></r>".into(), "<r xmlns:p='urn:p'><p:b/></r>".into()]),
        ("a+ & b+ & c+ & d+ & e+".into(), ["<e/><a/><e/><c/><b/><d/><a/>", "<a/><b/><c/><d/>"].map(|inner| format!("<root>{inner}</root>")).into()),
        ("r = #string{pattern \"[a-c_-][-x][^-][a-z-[b]]-\"}".into(), vec!["<r>--aa-</r>".into(), "<r>---a-</r>".into()]),
("r = (a | b)* a (a | b) & a".into(), ["<a/><b/><a/>", "<a/><b/>"].map(|inner| format!("<r>{inner}</r>")).into()),
    ];
    let folder = Folder::with(&[]);
    let claim = |(index, (text, documents)): (usize, &(String, Vec<String>))| {
        assert!(validator(text).is_valid(&xml(&documents[0])).unwrap(), "{text}");
        claims(&folder, &index.to_string(), text, documents, 2_000)
    };
    assert_claims_hold(cases.iter().enumerate().flat_map(claim).collect());
}

#[test]
#[ignore = "needs Jing, xmllint and Python validators"]
fn a_wildcard_beside_names_of_no_namespace() {
    let folder = Folder::with(&[]);
    let documents = ["<b><c xmlns='urn:d'/><c/></b>", "<b><c xmlns='urn:d'/><c xmlns='urn:d'/></b>"].map(String::from);
    let claim = |(place, rule)| {
        claims(&folder, place, &format!("%namespace \"urn:d\" %namespace n \"\" n:b = {rule}"), &documents, 2_000)
    };
    assert_claims_hold([("1", "c & #any?"), ("2", "c #any")].into_iter().flat_map(claim).collect());
}

#[test]
#[ignore = "needs xmllint"]
fn a_type_attribute_does_not_open_its_parent_to_junk() {
    let typed = |name: &str, rest: &str| format!("<obs {XSI}><code/><value xsi:type='{name}' {rest}/><status/></obs>");
    let (folder, sample) = (Folder::with(&[]), [typed("Amount", "n='1'"), typed("Flag", "")]);
    let listing = "%namespace xsi \"http://www.w3.org/2001/XMLSchema-instance\" obs = code? value status  value [@xsi:type, @n?] = ()";
    let documents = vec![folder.write("good.xml", &sample[0]), folder.write("bad.xml", "<obs><junk/></obs>")];
    for text in [&infer(&sample), listing] {
        let schema = export(&folder, "s", text, "xsd", &Options::default()).0;
        assert_eq!(
            verdicts(&[Case { judge: "xmllint --schema", schema, documents: documents.clone() }]),
            [[true, false]]
        );
    }
}

#[test]
#[ignore = "needs xmllint and Xerces-C"]
fn a_dtd_accepts_its_own_sample_however_that_is_written() {
    for (root, sample) in [
        ("a", "<a xmlns=''><b/></a>"),
        ("a", "<a><b><![CDATA[]]></b></a>"),
        ("a", "<a>&#13;<b/></a>"),
        ("i", "<i xmlns='urn:i'><s xmlns='urn:s'/></i>"),
        ("p:r", "<p:r xmlns:p='urn:a' xmlns='urn:a'><p:c/></p:r>"),
        ("a", "<a xml:space='preserve'>x</a>"),
    ] {
        let folder =
            Folder::with(&[("d.xml", sample), ("typed.xml", &format!("<!DOCTYPE {root} SYSTEM 's.dtd'>{sample}"))]);
        let script = "sire infer d.xml | sire export --to dtd -o s.dtd && xmllint --nonet --noout --valid typed.xml && SAXCount -v=always typed.xml";
        assert!(!folder.shell(script).exits(0).err.contains("rror"), "{sample}");
    }
}

#[test]
#[ignore = "needs jsonschema"]
fn json_schema_rejects_what_no_valid_document_gives() {
    let text = "r [@id #integer, @*] = a+ & (b | c & d?) & (e & f)?  a = #date  b = ()";
    let good: Value = serde_json::json!({ "r": { "@id": 1, "@more": "", "a": ["2024-02-29"], "b": {} } });
    let changes = [
        ("@id", "\"1\""),
        ("a", "[]"),
        ("a", "\"2024-02-29\""),
        ("a", "[\"2023-02-29\"]"),
        ("c", "\"\""),
        ("d", "\"\""),
        ("e", "\"\""),
        ("z", "\"\""),
        ("#text", "\"\""),
        ("b", "null"),
    ];
    let mut values =
        vec![good.clone(), serde_json::json!({}), serde_json::json!({ "r": { "@id": 1, "a": ["2024-02-29"] } })];
    for (key, value) in changes {
        values.push(good.clone());
        values.last_mut().unwrap()["r"][key] = serde_json::from_str(value).unwrap();
    }
    let folder = Folder::with(&[]);
    let documents = values
        .iter()
        .enumerate()
        .map(|(index, value)| folder.write(&format!("{index}.json"), value.to_string()))
        .collect();
    let (schema, losses) = export(&folder, "s", text, "json-schema", &Options::default());
    assert_eq!(losses, [""; 0]);
    let accepted = &verdicts(&[Case { judge: "jsonschema", schema, documents }])[0];
    assert!(accepted[0] && !accepted[1..].contains(&true), "{accepted:?}");
}

#[test]
#[ignore = "needs lxml"]
fn the_schematron_plugin_catches_a_wrong_order() {
    let folder = Folder::with(&[("s.sire", "book = author+ title & year?")]);
    let plugin = repository().join("examples/schematron");
    Run::of(
        folder.command(crate::support::SIRE).args(["export", "s.sire", "--exact", "-o", "s.sch", "--to"]).arg(plugin),
        b"",
    )
    .exits(0);
    let documents = vec![
        folder.write("good.xml", "<book><author/><year/><title/></book>"),
        folder.write("bad.xml", "<book><author/><title/><author/></book>"),
    ];
    assert_eq!(verdicts(&[Case { judge: "schematron", schema: folder.path("s.sch"), documents }]), [[true, false]]);
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_the_element_graph() {
    let folder = Folder::with(&[("s.sire", "// \"a\" \\ & <b>\nnode = edge* & #any?")]);
    folder.shell("sire export s.sire --to dot | dot -Tplain").exits(0).says("edge \"node\" \"edge\"");
}

#[test]
#[ignore = "needs Jing, xmllint and Python validators"]
fn shapes_on_which_validators_stumble() {
    let cases = [
        ("(a & b)*", "abab"),
        ("a b c d e f g h i j k l & x", "abcdefghijkxl"),
        ("s (a b c d e f g h i j & #any*)  a = (y z & x)?", "sabcdefghiuj"),
        ("(a & c) c", "acc"),
        ("(a & c)? & b+", "abcb"),
        ("#text & (a & c+)? & (d+ & b*)?", "cabcd"),
        ("(d c)* (a (d c)* | c (d (d c)*)?)*", "dcadcc"),
    ];
    let folder = Folder::with(&[]);
    let claim = |(index, (expression, word)): (usize, (&str, &str))| {
        let document = format!("<r>{}</r>", word.chars().map(|name| format!("<{name}/>")).collect::<String>());
        let text = format!("r = {expression}");
        assert!(validator(&text).is_valid(&xml(&document)).unwrap(), "{text}");
        let doubled = document.replace("<a/>", "<a/><a/>");
        claims(&folder, &index.to_string(), &text, &[document, doubled], 2_000)
    };
    assert_claims_hold(cases.into_iter().enumerate().flat_map(claim).collect());
}

#[test]
#[ignore = "needs Jing, xmllint and Python validators"]
fn a_low_budget_does_not_make_xmllint_stumble() {
    let document = "<r><a/><b/><a/><b/></r>".into();
    assert_claims_hold(claims(&Folder::with(&[]), "low", "r = (a & b)*", &[document], 1));
}

#[test]
#[ignore = "needs Jing, xmllint and Python validators"]
fn random_schemas_over_the_whole_model() {
    use crate::support::whole::{Tape, documents};

    let folder = Folder::with(&[]);
    let random = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let tape = Tape::random(rng);
        let schema = tape.schema().with_root("r").unwrap();
        let is_valid = |document: &String| validator(&schema.to_string()).is_valid(&xml(document)).unwrap();
        let valid: Vec<String> =
            documents(&schema, 32, rng).iter().map(|each| each.document()).filter(is_valid).collect();
        let mut claims = claims(&folder, &seed.to_string(), &schema.to_string(), &valid, 2_000);
        // A DTD would have to declare the prefixes that these documents bind and do not use.
        claims.iter_mut().filter(|claim| claim.0.judge.contains("dtd")).for_each(|claim| claim.1.clear());
        // xmllint misjudges attributes that depend on a choice, in the source schemas too. It must still compile them.
        claims.iter_mut().filter(|claim| claim.0.judge.contains("relaxng")).for_each(|claim| claim.1.clear());
        // xmlschema refuses a restriction that prohibits a fixed attribute, which XSD allows and the source has too.
        let prohibits_fixed = tape
            .text()
            .split("name='y' type")
            .nth(1)
            .is_some_and(|rest| rest.split('>').next().unwrap().contains("fixed"));
        claims.retain(|claim| {
            claim.0.judge != "schematron" && !(prohibits_fixed && claim.0.judge.starts_with("xmlschema"))
        });
        claims
    };
    assert_claims_hold(seeds(20).flat_map(random).collect());
}
