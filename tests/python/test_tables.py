"""Real records in the tools that people load them into. The JSON of `to-json` says what they must hold."""

import json
import re
import sys
from datetime import date, datetime, timezone
from decimal import Decimal

import duckdb
import polars
import pyarrow
import pyarrow.parquet
import pytest
import sire_xml
import sire_xml.spark

FEEDS = {
    "dblp": (None, "corpora/dblp/2016-articles.xml", "article", {"@mdate": date, "year": int}),
    "uniprot": (None, "corpora/uniprot/uniprot-multi.xml", "entry", {"@created": date, "@version": (int, str)}),
    "camt053": (
        "schemas/camt053/schema/camt.053.001.02.xsd",
        "schemas/camt053/documents",
        "Ntry",
        {"Amt.#text": Decimal},
    ),
    "ubl": (
        "schemas/ubl/schema/maindoc/UBL-Invoice-2.2.xsd",
        "schemas/ubl/documents",
        "Invoice",
        {"cbc:IssueDate": date, "cac:LegalMonetaryTotal.cbc:PayableAmount.#text": Decimal},
    ),
    "saft": (
        "standards/saft/schema/Norwegian_SAF-T_Financial_Schema_v_1.10.xsd",
        "standards/saft/documents",
        "Transaction",
        {"TransactionDate": date, "PeriodYear": int},
    ),
}


def assert_same(cell, value, path):
    """`value` is from the JSON."""
    if isinstance(cell, dict):
        fields = {name: own for name, own in cell.items() if own is not None}
        fields.update(json.loads(fields.pop("#any", "{}"), parse_float=Decimal))
        assert set(fields) == {name for name, own in value.items() if own is not None}, path
        for name, own in fields.items():
            assert_same(own, value[name], f"{path}.{name}")
    elif isinstance(cell, list):
        for own, item in zip(cell, value, strict=True):
            assert_same(own, item, path)
    elif isinstance(cell, datetime):
        moment = datetime.fromisoformat(value)
        assert cell == (moment.astimezone(timezone.utc).replace(tzinfo=None) if moment.tzinfo else moment), path
    elif isinstance(cell, date):
        assert cell.isoformat() == value[:10], path
    elif isinstance(cell, float):
        assert cell == float(value), path
    elif isinstance(value, dict):
        assert value == ({} if cell is True else json.loads(cell, parse_float=Decimal)), path
    else:
        assert cell == value, path
        assert isinstance(cell, str) == isinstance(value, str), path


@pytest.fixture(params=FEEDS)
def feed(request, data, run):
    """Writes `t.parquet`, and gives what is needed to check it."""
    schema, inputs, records, types = FEEDS[request.param]
    arguments = [data / schema if schema else "--infer", data / inputs, "--records", records, "--keep-bad"]
    run("sire", "to-parquet", *arguments, "-o", "t.parquet")
    lines = run("sire", "to-json", *arguments).rstrip("\n").split("\n")
    paths = sorted((data / inputs).iterdir()) if schema else [data / inputs]
    start_tag = re.compile(rb"<(\w+:)?%b[\s>]" % records.encode())
    assert len(lines) == sum(len(start_tag.findall(path.read_bytes())) for path in paths)

    def check(rows):
        for row, line in zip(rows, lines, strict=True):
            assert_same(row, json.loads(line, parse_float=Decimal), records)
        for path, expected in types.items():
            cell = rows[0]
            for name in path.split("."):
                cell = (
                    cell[name] if name in cell else next(own for key, own in cell.items() if key.endswith(f":{name}"))
                )
            assert isinstance(cell, expected), path

    return schema and data / schema, data / inputs, records, check


def rows_of(relation):
    return [dict(zip(relation.columns, row)) for row in relation.fetchall()]


def test_duckdb_polars_and_pyarrow_read_every_value(feed, tmp_path):
    *_, check = feed
    path = tmp_path / "t.parquet"
    check(pyarrow.parquet.read_table(path).to_pylist())
    check(polars.read_parquet(path).to_dicts())
    check(rows_of(duckdb.read_parquet(str(path))))


@pytest.mark.filterwarnings("ignore::sire_xml.RecordWarning")
def test_the_stream_has_what_the_file_has(feed, tmp_path):
    schema, inputs, records, check = feed
    table = sire_xml.read(inputs, records, schema, keep_bad=True)
    whole = pyarrow.table(table)
    whole.validate(full=True)
    assert whole.equals(pyarrow.parquet.read_table(tmp_path / "t.parquet"))
    check(polars.DataFrame(table).to_dicts())
    check(rows_of(duckdb.from_arrow(table)))


def test_spark_reads_every_value(feed, spark, tmp_path):
    schema, inputs, records, check = feed
    check([row.asDict(recursive=True) for row in spark.read.parquet(str(tmp_path / "t.parquet")).collect()])
    if schema:
        documents = [(path.read_bytes(),) for path in sorted(inputs.iterdir())] + [(None,)]
        frame = spark.createDataFrame(spark.sparkContext.parallelize(documents, 2), "xml binary")
        rows = sire_xml.spark.read(sire_xml.Schema.load(schema), frame, "xml", records, keep_bad=True).collect()
        check([row.asDict(recursive=True) for row in rows])


def test_names_that_differ_in_case_load_in_duckdb_and_spark(spark, tmp_path, run):
    run("sire", "to-parquet", "--infer", "-", "--records", "r", "-o", "t.parquet", input="<r><id>1</id><ID>2</ID></r>")
    path = str(tmp_path / "t.parquet")
    assert duckdb.sql(f"SELECT id, ID_2 FROM '{path}'").fetchall() == [(1, 2)]
    assert tuple(spark.read.parquet(path).first()) == (1, 2)


@pytest.mark.parametrize("flags", [[], ["--ordered", "--split-lists"]])
@pytest.mark.parametrize("name", FEEDS)
def test_typescript_accepts_real_json(name, flags, data, tmp_path, run):
    schema, inputs, records, _ = FEEDS[name]
    if not schema:
        run("sire", "infer", data / inputs, "-o", "s.sire")
    schema, flags = data / schema if schema else "s.sire", [*flags, "--records", records]
    run("sire", "export", schema, "--to", "typescript", *flags, "-o", "types.ts")
    lines = run("sire", "to-json", schema, data / inputs, *flags, "--skip-bad").rstrip("\n").split("\n")
    values = "".join(f"export const line{number}: JsonLine = {line};\n" for number, line in enumerate(lines))
    wrong = f'// @ts-expect-error\nexport const wrong: JsonLine = {{"stray": 1, {lines[0][1:]};\n'
    (tmp_path / "main.ts").write_text('import type { JsonLine } from "./types";\n' + values + wrong)
    run("tsc", "--strict", "--noEmit", "main.ts")


def test_reading_needs_no_pyarrow(run):
    script = """
import sys
sys.modules["pyarrow"] = None
import polars, sire_xml
print(polars.DataFrame(sire_xml.read(b"<f><r><n>1</n></r></f>", records="r")).rows())
"""
    assert run(sys.executable, "-c", script) == "[(1,)]\n"


SCHEMA = sire_xml.Schema.parse("f [@id #integer] = r*\nr = m\nm = #decimal")
DIRTY = b"<f id='7'><r><m>12345678901234567.89</m></r><r><m>x</m></r><r><m>&</m></r><r><m>0.10</m></r></f>"


def test_records_are_exact_on_request_and_skipping_warns(tmp_path):
    (tmp_path / "a.xml").write_bytes(DIRTY)
    with pytest.warns(sire_xml.RecordWarning) as caught:
        found = list(SCHEMA.records(tmp_path, "r", skip_bad=True, decimals=True))
    assert found == [{"m": Decimal("12345678901234567.89")}, {"m": Decimal("0.10")}]
    assert str(caught[-1].message) == "2 rows written, 2 left out"


def test_a_table_takes_the_options_of_the_command(tmp_path):
    (tmp_path / "a.xml").write_bytes(DIRTY)
    with open(tmp_path / "a.xml", "rb") as file:
        table = sire_xml.read(file, "r", SCHEMA, carry={"id": "/f/@id"}, as_text="m", rejects=tmp_path / "bad.jsonl")
    with pytest.warns(sire_xml.RecordWarning):
        assert polars.DataFrame(table).rows() == [("12345678901234567.89", 7), ("0.10", 7)]
    rejects = [json.loads(line)["xml"] for line in (tmp_path / "bad.jsonl").read_text().splitlines()]
    assert rejects == ["<r><m>x</m></r>", "<r><m>&</m></r>"]
    with pytest.raises(sire_xml.InvalidError):
        pyarrow.table(sire_xml.read(DIRTY, "r", SCHEMA))
    with pytest.raises(sire_xml.Error, match="no element <row>"):
        sire_xml.read(DIRTY, "row", SCHEMA)


@pytest.mark.parametrize("load", [pyarrow.table, polars.DataFrame, lambda table: duckdb.from_arrow(table).fetchall()])
def test_a_late_fault_is_not_taken_for_the_end(load):
    document = b"<f id='1'>" + b"<r><m>1</m></r>" * 400_000 + b"\n<r><m>x</m></r></f>"
    with pytest.raises(Exception, match=re.escape("<bytes>:2:4")):
        load(sire_xml.read(document, "r", SCHEMA))
