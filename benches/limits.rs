//! How soon hostile input is refused, under a memory cap of 1 GB, and how the time grows with the size of a schema.
//!
//! `cargo bench --bench limits`

mod support;

use support::{Bench, table};

fn main() {
    refusals();
    growth();
    idioms();
}

fn joined(count: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(between)
}

/// Each case at its size and at twice that. It writes its files, and returns a script and its exit status.
fn growth() {
    type Case = fn(&Bench, usize) -> (&'static str, i32);
    fn one_of(count: usize) -> String {
        format!("#oneOf({})", joined(count, ", ", |n| format!("\"value{n}\"")))
    }
    fn two_sizes(bench: &Bench, size: usize, schema: fn(usize) -> String) -> (&'static str, i32) {
        bench.write("old.sire", schema(size));
        bench.write("new.sire", schema(size - 1));
        ("sire diff old.sire new.sire", 1)
    }
    fn xsd(components: &str) -> String {
        format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{components}</xs:schema>")
    }
    const EVERY_COMMAND: &str = "sire validate s.* d.xml && sire import s.* -o back.sire && sire diff s.* back.sire \
        && sire generate s.* > sample && sire to-json s.* d.xml > json \
        && for to in xsd rng dtd json-schema; do sire export s.* --to $to -o out.$to 2> losses || exit 2; done";
    let cases: [(&str, usize, Case); 10] = [
        ("`ANY` elements in a DTD, through every command", 2_000, |bench, size| {
            bench.write("s.dtd", joined(size, "\n", |n| format!("<!ELEMENT e{n} ANY>")));
            bench.write("d.xml", format!("<e0>{}</e0>", joined(size, "", |n| format!("<e{n}><e1/></e{n}>"))));
            (EVERY_COMMAND, 0)
        }),
        ("members of a substitution group, through every command", 20_000, |bench, size| {
            let members = joined(size, "\n", |n| format!("<xs:element name='e{n}' substitutionGroup='head'/>"));
            let content = "<xs:complexType><xs:sequence><xs:element ref='head' maxOccurs='unbounded'/></xs:sequence></xs:complexType>";
            let head = "<xs:element name='head' type='xs:int'/>";
            bench.write("s.xsd", xsd(&format!("<xs:element name='r'>{content}</xs:element>{head}{members}")));
            bench.write("d.xml", format!("<r>{}</r>", joined(size, "", |n| format!("<e{n}>1</e{n}>"))));
            (EVERY_COMMAND, 0)
        }),
        ("elements of a type with as many restrictions, through every command", 200, |bench, size| {
            let elements = joined(size, "\n", |n| format!("<xs:element name='e{n}' type='T' minOccurs='0'/>"));
            let types = joined(size, "\n", |n| {
                let attribute = format!("<xs:attribute name='a' type='xs:int' fixed='{n}'/>");
                let content = format!(
                    "<xs:complexContent><xs:restriction base='T'>{attribute}</xs:restriction></xs:complexContent>"
                );
                format!("<xs:complexType name='T{n}'>{content}</xs:complexType>")
            });
            let base = "<xs:complexType name='T'><xs:attribute name='a' type='xs:int'/></xs:complexType>";
            let root = format!(
                "<xs:element name='r'><xs:complexType><xs:sequence>{elements}</xs:sequence></xs:complexType></xs:element>"
            );
            bench.write("s.xsd", xsd(&format!("{root}{base}{types}")));
            bench.write("d.xml", "<r><e1 a='1'/></r>");
            (EVERY_COMMAND, 0)
        }),
        ("nested scopes of a key on `.//s`, a hundred times", 500, |bench, size| {
            let content = "<xs:sequence><xs:element ref='s' minOccurs='0' maxOccurs='unbounded'/></xs:sequence><xs:attribute name='id'/>";
            let key = "<xs:key name='k'><xs:selector xpath='.//s'/><xs:field xpath='@id'/></xs:key>";
            bench.write(
                "s.xsd",
                xsd(&format!("<xs:element name='s'><xs:complexType>{content}</xs:complexType>{key}</xs:element>")),
            );
            let nest = |copy: usize| joined(size, "", |n| format!("<s id='{copy}-{n}'>")) + &"</s>".repeat(size);
            bench.write("d.xml", format!("<s>{}</s>", joined(100, "\n", nest)));
            ("sire validate s.xsd d.xml --max-depth 2000", 0)
        }),
        ("rules that `infer --extend` widens", 5_000, |bench, size| {
            let rules = joined(size, "\n", |n| format!("e{n} = #integer"));
            bench.write("s.sire", format!("r = ({})*\n{rules}", joined(size, " | ", |n| format!("e{n}"))));
            bench.write("d.xml", format!("<r>{}</r>", joined(size, "", |n| format!("<e{n} a='1'>1.5</e{n}>"))));
            ("sire infer --extend s.sire d.xml -o wider.sire 2> changes", 0)
        }),
        ("bad values, against a list of twice as many", 4_000, |bench, size| {
            bench.write("s.sire", format!("r = v* v = {}", one_of(2 * size)));
            bench.write("d.xml", format!("<r>{}</r>", joined(size, "\n", |n| format!("<v>other{n}</v>"))));
            ("sire validate s.sire d.xml --output json > report", 1)
        }),
        ("names in a DTD export", 40_000, |bench, size| {
            bench.write("s.sire", format!("r = ({})*", joined(size, " | ", |n| format!("n{n}"))));
            ("sire export s.sire --to dtd -o s.dtd", 0)
        }),
        ("attributes in `diff`", 30_000, |bench, size| {
            two_sizes(bench, size, |size| format!("r [{}] = ()", joined(size, ", ", |n| format!("@a{n}?"))))
        }),
        ("values in `diff`", 30_000, |bench, size| two_sizes(bench, size, |size| format!("r = {}", one_of(size)))),
        ("folders, each with two links to the next", 14, |bench, size| {
            bench.run(&format!("for n in {{0..{size}}}; do mkdir $n; done; echo '<r/>' > {size}/d.xml"));
            bench.run(&format!("for n in {{1..{size}}}; do ln -s ../$n $((n - 1))/a; ln -s ../$n $((n - 1))/b; done"));
            ("sire infer 0", 0)
        }),
    ];
    table(&["input", "seconds", "at twice the size"]);
    for (title, size, prepare) in cases {
        let [once, twice] = [size, 2 * size].map(|size| {
            let bench = Bench::new();
            let (script, status) = prepare(&bench, size);
            bench.once(script, status).seconds
        });
        println!("| {size} {title} | {once:.2} | {twice:.2} |");
    }
}

/// Tests that are quadratic if they are evaluated as they are written, in Schematron and in an XSD assertion.
fn idioms() {
    const ITEMS: usize = 50_000;
    let schematron = |context: &str, test: &str| {
        let rule = format!("<pattern><rule context='{context}'><assert test='{test}'/></rule></pattern>");
        ("s.sch", format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'>{rule}</schema>"))
    };
    let xsd = |test: &str| {
        let content = "<xs:sequence><xs:any processContents='skip' maxOccurs='unbounded'/></xs:sequence>";
        let root = format!(
            "<xs:element name='r'><xs:complexType>{content}<xs:assert test='{test}'/></xs:complexType></xs:element>"
        );
        ("s.xsd", format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{root}</xs:schema>"))
    };
    let of_items = ["@ref = ../i/@id", "v &lt;= sum(../i/v)", "not(@id = preceding-sibling::i/@id)"];
    let of_root = ["every $x in i satisfies $x/@ref = i/@id", "every $k in 2 to count(i) satisfies i[$k]/@id"];
    let cases = (of_items.iter().map(|test| (test, schematron("i", test))))
        .chain(of_root.iter().flat_map(|test| [(test, schematron("r", test)), (test, xsd(test))]));
    table(&["test", "in", "seconds", "at four times the size"]);
    for (test, (file, schema)) in cases {
        let [once, four_times] = [ITEMS, 4 * ITEMS].map(|size| {
            let bench = Bench::new();
            let items = joined(size, "\n", |n| format!("<i id='a{n}' ref='a{}'><v>{n}</v></i>", n * 7 % size));
            bench.write("d.xml", format!("<r>{items}</r>"));
            bench.write(file, &schema);
            bench.once(&format!("sire validate {file} d.xml"), 0).seconds
        });
        println!("| `{test}` | {file} | {once:.2} | {four_times:.2} |");
    }
    let [once, four_times] = [200, 800].map(|depth| {
        let bench = Bench::new();
        bench.write("d.xml", format!("<r>{}</r>", ("<s>".repeat(depth) + &"</s>".repeat(depth)).repeat(100)));
        bench.write("s.sch", schematron("x//s//s//s", "@a").1);
        bench.once("sire validate s.sch d.xml", 0).seconds
    });
    println!("| the context `x//s//s//s` | s.sch | {once:.2} | {four_times:.2} |");
}

fn refusals() {
    let bench = Bench::new();
    let entity = |level: usize| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10));
    let entities: String = (1..=10).map(entity).collect();
    let nested = format!("{}a{}", "(".repeat(100_000), ")".repeat(100_000));
    let cases = [
        ("ten nested tenfold entities", format!("<!DOCTYPE a [<!ENTITY e0 'x'>{entities}]><a>&e10;</a>"), "infer", 2),
        ("two million nested elements", "<a>".repeat(2_000_000) + &"</a>".repeat(2_000_000), "infer", 2),
        ("100,000 nested parentheses in a schema", format!("a = {nested}"), "fmt", 2),
        ("100,000 nested parentheses in a DTD", format!("<!DOCTYPE a [<!ELEMENT a {nested}>]><a/>"), "infer", 2),
        ("three million `&amp;` in one element", format!("<a>{}</a>", "&amp;".repeat(3_000_000)), "infer", 0),
    ];
    table(&["input", "outcome", "seconds", "peak MB"]);
    for (title, text, command, status) in cases {
        bench.write("input", text);
        let measure = bench.once(&format!("ulimit -v 1000000; sire {command} input"), status);
        let outcome = if status == 0 { "read" } else { "refused" };
        println!("| {title} | {outcome} | {:.2} | {:.0} |", measure.seconds, measure.megabytes);
    }
}
