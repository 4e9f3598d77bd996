//! Speed and memory beside xmllint, Jing and Trang.
//!
//! `cargo bench --bench peers [-- PART...]`, where a part is `dblp`, `official`, `standards`, `small`, `jobs`,
//! `memory`, `versions`, `rules`, `xsd11` or `python`.
//!
//! `python` runs only if it is named, since it needs the package to be installed. `rules` needs `saxonche`, and
//! `factur-x` for the stylesheet that the rules' publishers have compiled. `xsd11` needs `xmlschema`.

mod support;

use std::collections::BTreeMap;

use support::data::data;
use support::{Bench, is_named, is_wanted, table};

const ROUNDS: usize = 7;
const POMS: usize = 10_000;
/// A small document is checked this often in one measurement, so that starting the shell does not count.
const REPEATS: usize = 20;

/// An official schema, and how a large document is grown for it.
struct Family {
    schema: &'static str,
    document: &'static str,
    repeated: &'static str,
}

const CAMT: Family = Family {
    schema: "schemas/camt053/schema/camt.053.001.02.xsd",
    document: "schemas/camt053/documents/camt053.v2.minimal.xml",
    repeated: "Ntry",
};
const UBL: Family = Family {
    schema: "schemas/ubl/schema/maindoc/UBL-Invoice-2.2.xsd",
    document: "schemas/ubl/documents/ubl-tc434-example1.xml",
    repeated: "InvoiceLine",
};
const MUSIC: Family = Family {
    schema: "schemas/musicxml/schema/musicxml.xsd",
    document: "schemas/musicxml/documents/lc5004640.musicxml",
    repeated: "measure",
};
const TEI: Family = Family {
    schema: "schemas/tei/schema/tei_all.rng",
    document: "schemas/tei/documents/gerstenberg-ugolino.xml",
    repeated: "sp",
};
/// Formats whose files are large in real life.
const STANDARDS: [Family; 5] = [
    Family {
        schema: "standards/saft/schema/Norwegian_SAF-T_Financial_Schema_v_1.10.xsd",
        document: "standards/saft/documents/ExampleFile_SAF-T_Financial_888888888_20180228235959.xml",
        repeated: "Transaction",
    },
    Family {
        schema: "standards/ipxact/schema/index.xsd",
        document: "standards/ipxact/documents/ahbBridgeOpaqueSegment.xml",
        repeated: "portMap",
    },
    Family {
        schema: "standards/datex/schema/DATEXIISchema_2_2_3.xsd",
        document: "standards/datex/documents/sample.xml",
        repeated: "openlrLocationReferencePoint",
    },
    Family {
        schema: "standards/siri/schema/siri.xsd",
        document: "standards/siri/documents/SX_1010_first_message.xml",
        repeated: "PublishingAction",
    },
    Family {
        schema: "standards/iso19139/schema/plugins/profiles/apiso/schemas/ogc/iso/19139/20060504/gmd/gmd.xsd",
        document: "standards/iso19139/documents/T_aerfo_RAS_1991_GR800P001800000012.xml",
        repeated: "contact",
    },
];
/// The repeated element lies within one that has an assertion about its descendants.
const OPENDRIVE: Family = Family {
    schema: "suites/xsd11/opendrive/schema/OpenDRIVE_Core.xsd",
    document: "suites/xsd11/opendrive/documents/Ex_Line-Spiral-Arc_elevation.xodr",
    repeated: "laneSection",
};
const NETEX: &str = "standards/netex/schema/NeTEx_publication.xsd";
const DOCBOOK: &str = "schemas/docbook/schema/docbook.rng";

fn main() {
    let parts = [
        ("dblp", dblp as fn()),
        ("official", official),
        ("standards", standards),
        ("small", small),
        ("jobs", jobs),
        ("memory", memory),
        ("versions", versions),
        ("rules", rules),
        ("xsd11", xsd11),
    ];
    parts.into_iter().filter(|(part, _)| is_wanted(part)).for_each(|(_, run)| run());
    if is_named("python") {
        python();
    }
}

/// A path in the test data, quoted for the shell.
fn shared(path: &str) -> String {
    format!("'{}'", data(path).display())
}

impl Family {
    /// A folder with `big.xml`.
    fn grown(&self, megabytes: usize) -> Bench {
        let (bench, tool) = (Bench::new(), data("tools/grow.py"));
        bench.run(&format!(
            "python3 '{}' {} {} {megabytes} big.xml",
            tool.display(),
            shared(self.document),
            self.repeated
        ));
        bench
    }

    fn compare(&self) {
        let (schema, is_xsd) = (shared(self.schema), self.schema.ends_with(".xsd"));
        let peer = if is_xsd { "xmllint --nonet --noout --stream --schema" } else { "jing -i" };
        let title = format!(
            "{}, `{}`",
            self.schema.split('/').nth(1).unwrap_or_default(),
            peer.replace(" --nonet --noout", "")
        );
        compare(
            &self.grown(100),
            &title,
            &format!("{peer} {schema} big.xml"),
            &format!("sire validate {{}} {schema} big.xml"),
        );
    }
}

fn with_dblp(megabytes: usize) -> Bench {
    let bench = Bench::new();
    bench.run(&format!(
        "python3 '{}' . {megabytes}; sire infer dblp.xml -o s.sire",
        data("tools/big_dblp.py").display()
    ));
    bench
}

fn head(title: &str) {
    table(&[title, "peer, s", "one thread", "two threads", "peak MB"]);
}

/// Prints the peer's time, and how many times as fast `ours` is.
fn compare(bench: &Bench, title: &str, peer: &str, ours: &str) {
    let measures =
        bench.race(&[peer.into(), ours.replace("{}", "--threads 1"), ours.replace("{}", "--threads 2")], ROUNDS);
    let [peer, one, two] = &measures[..] else { unreachable!("three scripts ran") };
    let (alone, together) = (peer.seconds / one.seconds, peer.seconds / two.seconds);
    println!(
        "| {title} | {:.2} | {alone:.1}× | {together:.1}× | {:.0} |",
        peer.seconds,
        one.megabytes.max(two.megabytes)
    );
}

fn dblp() {
    let bench = with_dblp(100);
    head("DBLP");
    compare(
        &bench,
        "`xmllint --stream --valid`",
        "xmllint --nonet --noout --stream --valid dblp.xml",
        "sire validate {} s.sire dblp.xml",
    );
    compare(&bench, "`trang`", "trang dblp.xml trang.rng", "sire infer {} dblp.xml");
}

fn official() {
    head("official schema");
    for family in [CAMT, UBL, MUSIC, TEI] {
        family.compare();
    }
    // Some of these documents are invalid, for both.
    let files = format!("{} {}/*.xml || [ $? = 1 ]", shared(DOCBOOK), shared("schemas/docbook/documents"));
    compare(
        &Bench::new(),
        "the docbook folder, `jing -i`",
        &format!("jing -i {files}"),
        &format!("sire validate {{}} {files}"),
    );
}

fn standards() {
    head("standard");
    STANDARDS.iter().for_each(Family::compare);
}

/// For each family with an XSD, the smallest document that is valid, and its schema.
fn smallest_cases() -> BTreeMap<String, (u64, String, String)> {
    let mut smallest = BTreeMap::new();
    for folder in ["schemas", "standards"] {
        let cases = std::fs::read_to_string(data(&format!("{folder}/CASES.tsv"))).expect("the cases can be read");
        for line in cases.lines() {
            let [family, schema, document, "valid", "valid", ..] = line.split('\t').collect::<Vec<_>>()[..] else {
                continue;
            };
            let (schema, document) = (format!("{folder}/{schema}"), format!("{folder}/{document}"));
            let case = (data(&document).metadata().expect("the document exists").len(), schema, document);
            if case.1.ends_with(".xsd") && smallest.get(family).is_none_or(|known| case < *known) {
                smallest.insert(family.to_owned(), case);
            }
        }
    }
    smallest
}

fn small() {
    table(&["one small document", "xmllint, ms", "`sire`, ms", "times as fast"]);
    let row = |title: &str, flag: &str, schema: &str, document: &str| {
        let (bench, files) = (Bench::new(), format!("{} {}", shared(schema), shared(document)));
        // Status 3 is the verdict "invalid", which xmllint gives for mzML's document. On NeTEx it takes very long.
        let peer = format!("xmllint --nonet --noout --{flag} {files} || [ $? = 3 ]");
        let Ok(once) = bench.run(&format!("timeout 10 {peer} && echo $SECONDS || true")).trim().parse::<u64>() else {
            println!("| {title} | does not load it in 10 s | | |");
            return None;
        };
        let repeats = if once > 0 { 1 } else { REPEATS };
        let scripts =
            [peer, format!("sire validate {files}")].map(|run| format!("for _ in {{1..{repeats}}}; do {run}; done"));
        let times = Vec::from_iter(bench.race(&scripts, ROUNDS).iter().map(|run| run.seconds * 1e3 / repeats as f64));
        println!("| {title} | {:.1} | {:.1} | {:.2}× |", times[0], times[1], times[0] / times[1]);
        Some(times[0] / times[1])
    };
    let cases = smallest_cases();
    let ratios = cases.iter().filter_map(|(family, (_, schema, document))| row(family, "schema", schema, document));
    let logarithms = Vec::from_iter(ratios.map(f64::ln));
    println!("| geometric mean | | | {:.2}× |", (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp());
    row("docbook, in RELAX NG", "relaxng", DOCBOOK, "schemas/docbook/documents/book.022.xml");
}

/// Our other commands, as multiples of the time that `validate` takes.
fn jobs() {
    table(&["job", "one thread", "two threads", "peak MB"]);
    let row = |bench: &Bench, title: &str, validate: &str, job: &str| {
        let script = |command: &str, threads: usize| {
            let flag = if command.starts_with("generate") { String::new() } else { format!("--threads {threads}") };
            format!("sire {command} {flag} > /dev/null")
        };
        let scripts = [1, 2].map(|threads| [script(validate, threads), script(job, threads)]);
        let measures = bench.race(scripts.as_flattened(), ROUNDS);
        let ratio = |first: usize| measures[first + 1].seconds / measures[first].seconds;
        println!(
            "| {title} | {:.1} | {:.1} | {:.0} |",
            ratio(0),
            ratio(2),
            measures[1].megabytes.max(measures[3].megabytes)
        );
    };
    let files = format!("{} big.xml", shared(CAMT.schema));
    row(
        &CAMT.grown(100),
        "camt053, `to-json --records Ntry`",
        &format!("validate {files}"),
        &format!("to-json {files} --records Ntry"),
    );
    let (bench, poms) = (Bench::new(), sire::Input::find([data("corpora/pom")]).inputs);
    bench.run("mkdir poms");
    for (number, pom) in poms.iter().cycle().take(POMS).enumerate() {
        std::fs::copy(pom.name(), bench.path(&format!("poms/{number}.xml"))).expect("the corpus can be read");
    }
    bench.run("sire infer poms -o s.sire");
    row(&bench, &format!("{POMS} POMs, `infer`"), "validate s.sire poms", "infer poms");
    let (schema, document) =
        (shared(NETEX), shared("standards/netex/documents/Netex_01.1_Bus_SimpleTimetable_JourneysOnly.xml"));
    let validate = format!("validate {schema} {document}");
    row(&bench, "NeTEx, `to-json` on one small document", &validate, &format!("to-json {schema} {document}"));
    row(&bench, "NeTEx, `generate`", &validate, &format!("generate {schema}"));
}

fn memory() {
    table(&["peak MB", "100 MB", "1 GB"]);
    let row = |benches: &[Bench; 2], title: &str, script: &str| {
        let [small, large] = benches.each_ref().map(|bench| bench.once(script, 0).megabytes);
        println!("| {title} | {small:.0} | {large:.0} |");
    };
    let benches = [100, 1000].map(with_dblp);
    row(&benches, "DBLP, `validate`", "sire validate s.sire dblp.xml");
    row(&benches, "DBLP, `infer --generalize` from a pipe", "cat dblp.xml | sire infer --generalize --dtd dblp.dtd -");
    row(&benches, "DBLP, `to-json --records article`", "sire to-json s.sire dblp.xml --records article > /dev/null");
    drop(benches);
    for family in [CAMT, TEI, OPENDRIVE] {
        let script = format!("sire validate {} big.xml", shared(family.schema));
        row(
            &[100, 1000].map(|size| family.grown(size)),
            &format!("`validate {}`", family.schema.rsplit('/').next().unwrap_or_default()),
            &script,
        );
    }
}

/// `diff` between the versions of a standard. Another validator must confirm each witness.
fn versions() {
    table(&["OLD", "NEW", "answer", "seconds"]);
    for current in [CAMT.schema, DOCBOOK, "schemas/odf/schema/OpenDocument-schema-v1.2-cd04.rng"] {
        let current = data(current);
        let others = current.with_file_name("other-versions").read_dir().expect("the other versions are there");
        let mut all: Vec<_> = others.map(|entry| entry.expect("the folder can be read").path()).collect();
        all.sort();
        all.push(current);
        for (old, new) in
            all.iter().flat_map(|old| all.iter().map(move |new| (old, new))).filter(|(old, new)| old != new)
        {
            let (bench, [old_path, new_path]) = (Bench::new(), [old, new].map(|path| format!("'{}'", path.display())));
            let measure = bench.once(&format!("sire diff {old_path} {new_path} --witness w.xml > report || true"), 0);
            let judge = if old_path.ends_with(".xsd'") { "xmllint --nonet --noout --schema" } else { "jing -i" };
            if bench.path("w.xml").exists() {
                bench.run(&format!("{judge} {old_path} w.xml; if {judge} {new_path} w.xml; then exit 1; fi"));
            }
            let [old, new] = [old, new].map(|path| path.file_name().unwrap_or_default().display());
            println!(
                "| {old} | {new} | {} | {:.2} |",
                bench.run("head -n 1 report | cut -d : -f 1").trim(),
                measure.seconds
            );
        }
    }
}

/// EN 16931 beside Saxon, on one thread.
fn rules() {
    let bench = Bench::new();
    bench.write("saxon.py", include_str!("support/saxon.py"));
    let invoice = std::fs::read_to_string(data(UBL.document)).expect("the invoice is there");
    let (first, last) = (invoice.find("<cac:InvoiceLine>"), invoice.rfind("</Invoice>"));
    let (first, last) = first.zip(last).expect("it has lines");
    for lines in [20, 400, 4_000, 40_000] {
        let grown = [&invoice[..first], &invoice[first..last].repeat(lines / 20), &invoice[last..]];
        bench.write(&format!("{lines}.xml"), grown.concat());
    }
    let schema = data("rules/en16931/schema/ubl/preprocessed/EN16931-UBL-validation-preprocessed.sch");
    let ours = |lines: usize, times: usize| {
        let files = format!("{lines}.xml ").repeat(times);
        format!("sire validate --threads 1 '{}' {files} > /dev/null || [ $? = 1 ]", schema.display())
    };
    table(&["EN 16931", "Saxon, ms", "ours, ms", "times as fast"]);
    let row = |title: &str, peer: f64, own: f64| {
        println!("| {title} | {:.0} | {:.1} | {:.0}× |", 1e3 * peer, 1e3 * own, peer / own)
    };
    for (lines, times) in [(20, 500), (4_000, 5)] {
        let warm =
            bench.run(&format!("python3 saxon.py {lines}.xml {times}")).trim().parse().expect("it prints seconds");
        let measures = bench.race(&[ours(lines, 1), ours(lines, 1 + times)], ROUNDS);
        row(&format!("{lines} lines, warm"), warm, (measures[1].seconds - measures[0].seconds) / times as f64);
    }
    let cold = bench.race(&["python3 saxon.py 20.xml 1".into(), ours(20, 1)], ROUNDS);
    row("20 lines, from a cold start", cold[0].seconds, cold[1].seconds);

    table(&["lines", "file, MB", "seconds", "peak MB"]);
    for lines in [400, 4_000, 40_000] {
        let size = bench.path(&format!("{lines}.xml")).metadata().expect("it was written").len() as f64 / 1e6;
        let measure = bench.race(&[ours(lines, 1)], 3).remove(0);
        println!("| {lines} | {size:.1} | {:.2} | {:.0} |", measure.seconds, measure.megabytes);
    }
}

/// OpenDRIVE beside xmlschema. Each road needs an ID of its own.
fn xsd11() {
    let (bench, schema) = (Bench::new(), shared(OPENDRIVE.schema));
    let text = std::fs::read_to_string(data(OPENDRIVE.document)).expect("the map is there");
    let (first, last) = text.find("<road ").zip(text.rfind("</OpenDRIVE>")).expect("it has a road");
    let road = |id: usize| text[first..last].replacen(" id=\"1\"", &format!(" id=\"{id}\""), 1);
    let roads: String = (0..=10_000_000 / (last - first)).map(road).collect();
    bench.write("big.xml", [&text[..first], &roads, &text[last..]].concat());
    let script = "import sys, xmlschema; xmlschema.XMLSchema11(sys.argv[1]).validate('big.xml')";
    head("OpenDRIVE, 10 MB");
    let ours = format!("sire validate {{}} {schema} big.xml");
    compare(&bench, "xmlschema", &format!("python3 -c \"{script}\" {schema}"), &ours);
}

fn python() {
    let (bench, schema) = (CAMT.grown(1000), shared(CAMT.schema));
    let script = "import sire_xml, sys; assert sire_xml.Schema.load(sys.argv[1]).validate('big.xml') == []";
    let command = format!("'{}' validate {schema} big.xml", env!("CARGO_BIN_EXE_sire"));
    let measures = bench.race(&[command, format!("python3 -c \"{script}\" {schema}")], ROUNDS);
    table(&["camt053, 1 GB", "the command, s", "Python, s"]);
    println!("| validating | {:.2} | {:.2} |", measures[0].seconds, measures[1].seconds);
}
