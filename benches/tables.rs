//! `to-parquet` beside xml2arrow and Spark's XML source, and its memory.
//!
//! `cargo bench --bench tables [-- PART...]`, where a part is `flat`, `nested` or `memory`. It needs Python's xml2arrow,
//! pyarrow and pyspark.

mod support;

use std::fs::File;
use std::io::{BufWriter, Write};

use support::data::data;
use support::{Bench, is_wanted, table};

const FLAT_SCHEMA: &str = "sales = sale*
sale [@id #integer] = customer country day quantity price paid note
day = #date
quantity = #integer
price = #double
paid = #boolean
";
const FLAT_FIELDS: [(&str, &str); 8] = [
    ("@id", "Int64"),
    ("customer", "Utf8"),
    ("country", "Utf8"),
    ("day", "Utf8"),
    ("quantity", "Int64"),
    ("price", "Float64"),
    ("paid", "Boolean"),
    ("note", "Utf8"),
];
const XML2ARROW: &str = "import time, pyarrow as pa, pyarrow.parquet as pq, xml2arrow
start = time.perf_counter()
batch = xml2arrow.XmlToArrowParser('peer.yaml').parse('big.xml')['sales']
pq.write_table(pa.Table.from_batches([batch]), 'peer.parquet')
print(batch.num_rows, time.perf_counter() - start)
";
const SPARK: &str = "import time
from pyspark.sql import SparkSession
spark = SparkSession.builder.master('local[*]').config('spark.ui.enabled', 'false').config('spark.driver.host', '127.0.0.1').getOrCreate()
spark.range(10).write.mode('overwrite').parquet('peer')
def run(schema=None):
    start = time.perf_counter()
    frame = spark.read.load('big.xml', format='xml', schema=schema, rowTag='Ntry')
    frame.write.mode('overwrite').parquet('peer')
    return time.perf_counter() - start, frame.schema
first, schema = run()
print(spark.read.parquet('peer').count(), first, min(run(schema)[0] for _ in range(2)))
";
/// The session has started and has written a table before the clock starts.
const SPARK_RUNS: [&str; 2] = ["camt.053, Spark's first reading", "camt.053, Spark again, given its schema"];

fn flat(megabytes: usize) -> (Bench, String) {
    let (bench, mut rng) = (Bench::new(), fastrand::Rng::with_seed(1));
    let mut file = BufWriter::new(File::create(bench.path("big.xml")).expect("the folder can be written"));
    let mut write = |text: &str| file.write_all(text.as_bytes()).expect("the disk has room");
    write("<sales>\n");
    for id in 0..megabytes * 4_600 {
        let country = ["DE", "FR", "NO", "BR", "JP"][rng.usize(..5)];
        let note: String = (0..rng.usize(10..40)).map(|_| rng.lowercase()).collect();
        write(&format!(
            "<sale id=\"{id}\"><customer>Customer {}</customer><country>{country}</country><day>2025-{:02}-{:02}</day>\
             <quantity>{}</quantity><price>{}.{:02}</price><paid>{}</paid><note>{note}</note></sale>\n",
            rng.u32(..5_000),
            rng.u8(1..=12),
            rng.u8(1..=28),
            rng.u8(1..50),
            rng.u32(..900),
            rng.u8(..100),
            rng.bool()
        ));
    }
    write("</sales>\n");
    bench.write("s.sire", FLAT_SCHEMA);
    (bench, "sire to-parquet s.sire big.xml --records sale".into())
}

fn nested(megabytes: usize) -> (Bench, String) {
    let (bench, document) = (Bench::new(), data("schemas/camt053/documents/camt053.v2.minimal.xml"));
    bench.run(&format!(
        "python3 '{}' '{}' Ntry {megabytes} big.xml",
        data("tools/grow.py").display(),
        document.display()
    ));
    let schema = data("schemas/camt053/schema/camt.053.001.02.xsd");
    (bench, format!("sire to-parquet '{}' big.xml --records Ntry", schema.display()))
}

/// The peer times itself, so that starting Python does not count. It prints its rows, and its seconds for each title.
fn compare((bench, ours): (Bench, String), titles: &[&str], peer: &str, rounds: usize) {
    bench.write("peer.py", peer);
    let (mut theirs, mut own) = (vec![f64::MAX; titles.len()], f64::MAX);
    for _ in 0..rounds {
        let printed = bench.run("SPARK_LOCAL_IP=127.0.0.1 python3 peer.py");
        let (rows, times) = printed.trim().split_once(' ').expect("it prints numbers");
        let measure = bench.race(&[format!("{ours} -o t.parquet")], 15 / rounds).remove(0);
        assert!(measure.stderr.contains(&format!(" {rows} rows written")), "{}", measure.stderr);
        own = own.min(measure.seconds);
        for (best, seconds) in theirs.iter_mut().zip(times.split(' ')) {
            *best = best.min(seconds.parse().expect("it is a number"));
        }
    }
    for (title, seconds) in titles.iter().zip(theirs) {
        println!("| {title} | {seconds:.2} | {own:.2} | {:.1}× |", seconds / own);
    }
}

fn main() {
    table(&["100 MB", "peer, s", "`to-parquet`, s", "times as fast"]);
    if is_wanted("flat") {
        let (bench, ours) = flat(100);
        let field = |(name, own): (&str, &str)| {
            format!("  - {{name: '{name}', xml_path: '/sales/sale/{name}', data_type: {own}}}\n")
        };
        let fields: String = FLAT_FIELDS.map(field).concat();
        bench.write(
            "peer.yaml",
            format!("tables:\n- name: sales\n  xml_path: /sales\n  levels: []\n  fields:\n{fields}"),
        );
        compare((bench, ours), &["flat, xml2arrow and pyarrow"], XML2ARROW, 5);
    }
    if is_wanted("nested") {
        compare(nested(100), &SPARK_RUNS, SPARK, 1);
    }
    if is_wanted("memory") {
        table(&["1 GB", "seconds", "peak MB"]);
        for (title, make) in [("flat", flat as fn(usize) -> _), ("camt.053", nested)] {
            let (bench, ours) = make(1000);
            let measure = bench.once(&format!("{ours} -o t.parquet"), 0);
            bench.run(&format!(
                "for n in 1 5; do {ours} --threads $n -o other.parquet; cmp t.parquet other.parquet; done"
            ));
            println!("| {title} | {:.1} | {:.0} |", measure.seconds, measure.megabytes);
        }
    }
}
