import io
import os
import pickle
import random
import signal
import threading

import pytest
import sire_xml
from sire_xml import Sample, Schema

BOOKS = [
    b"<book><author/><author/><title/><year>1815</year></book>",
    b"<book><year>1847</year><author/><title/></book>",
]


class Endless(io.RawIOBase):
    """A document that never ends."""

    def __init__(self):
        self.started = threading.Event()

    def read(self, size):
        piece = b"<b/>" * (size // 4) if self.started.is_set() else b"<a>"
        self.started.set()
        return piece


def test_paths_bytes_and_files_are_documents(tmp_path):
    (tmp_path / "a.xml").write_bytes(BOOKS[0])
    for first in [tmp_path / "a.xml", str(tmp_path / "a.xml"), tmp_path, BOOKS[0], io.BytesIO(BOOKS[0])]:
        assert str(sire_xml.infer([first, BOOKS[1]])).startswith("book = author+ title & year\n")
    with pytest.raises(TypeError, match="binary mode"):
        sire_xml.infer([io.StringIO("<a/>")])


def test_violations_and_errors_have_their_place():
    schema = sire_xml.infer(BOOKS)
    assert schema.is_valid(BOOKS[0]) and not schema.is_valid(b"<book/>")
    (fault,) = schema.validate(b"<book>\n<author/><year>1</year></book>")
    assert (fault.line, fault.column, fault.path, fault.expected) == (1, 1, "/book", ["title"])
    with pytest.raises(sire_xml.IllFormedError) as raised:
        schema.validate(b"<book>\n<a></book>")
    assert pickle.loads(pickle.dumps(raised.value)).line == 2
    with pytest.raises(sire_xml.SchemaError, match="<schema>:1:"):
        Schema.parse("a = (b")
    with pytest.raises(sire_xml.Error, match="gone.xsd"):
        Schema.load("gone.xsd")


def test_export_load_and_diff(tmp_path):
    schema = sire_xml.infer(BOOKS)
    export = schema.export("rng")
    assert export.losses == [] and schema.export("dtd").losses
    (tmp_path / "s.rng").write_text(export.files["schema.rng"])
    assert schema.diff(Schema.load(tmp_path / "s.rng")).relation == "equal"
    comparison = schema.diff(Schema.parse("book = author+ title year  author = ()  title = ()  year = #integer"))
    assert comparison.accepts_all is False and schema.is_valid(comparison.witness.encode())
    assert pickle.loads(pickle.dumps(schema)) == schema


def test_records_stream_and_stop_at_an_invalid_one():
    schema = Schema.parse("all = item*  item [@n #integer] = ()")
    many = b"<all>" + b"".join(b"<item n='%d'/>" % number for number in range(30_000)) + b"</all>"
    assert [record["@n"] for record in schema.records(many, "item")] == list(range(30_000))
    bad = b"<all><item n='1'/><item n='x'/><item n='3'/></all>"
    records = schema.records(bad, "item")
    assert next(records) == {"@n": 1}
    with pytest.raises(sire_xml.InvalidError, match="must be an integer"):
        next(records)
    assert len(list(schema.records(bad, "item", skip_bad=True))) == 2
    assert next(Schema.parse("a = b*  b = ()").records(Endless(), "b")) == {}


def test_ctrl_c_stops_a_job_that_holds_no_gil():
    document, schema = Endless(), Schema.parse("a = b*")

    def interrupt():
        document.started.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        schema.validate(document)
    assert schema.is_valid(b"<a/>")


@pytest.mark.parametrize("generalize", [False, True])
def test_any_split_pickled_and_merged_in_order_gives_the_same_schema(data, generalize):
    paths = sorted(path for path in (data / "corpora/pom").iterdir() if path.suffix != ".tsv")
    whole = str(sire_xml.infer(paths, generalize))
    for seed in range(5):
        cuts = sorted(random.Random(seed).choices(range(len(paths)), k=1 + 3 * seed))
        merged = Sample()
        for start, end in zip([0, *cuts], [*cuts, len(paths)]):
            part = Sample()
            for path in paths[start:end]:
                part.add(path)
            merged.merge(pickle.loads(pickle.dumps(part)))
        assert str(merged.infer(generalize)) == whole


def test_a_damaged_or_foreign_pickle_is_a_clear_error():
    sample = Sample()
    sample.add(BOOKS[0])
    pickled = pickle.dumps(sample)
    with pytest.raises(sire_xml.Error, match="damaged"):
        pickle.loads(pickled.replace(b"author", b"awthor"))
    with pytest.raises(sire_xml.Error, match="from version"):
        pickle.loads(pickled.replace(sire_xml.__version__.encode(), b"9" * len(sire_xml.__version__)))


def test_several_schemas_are_loaded_together(tmp_path):
    def xsd(name, body):
        path = tmp_path / name
        path.write_text(f"<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
        return path

    envelope = xsd("envelope.xsd", "<xs:element name='e'/>")
    body = xsd(
        "body.xsd", "<xs:element name='n'><xs:simpleType><xs:list itemType='xs:int'/></xs:simpleType></xs:element>"
    )
    joined = Schema.load(envelope, body)
    assert Schema.load(envelope).is_valid(b"<e><n>x</n></e>")
    assert not joined.is_valid(b"<e><n>x</n></e>")
    assert list(joined.records(b"<e><n>1 2</n></e>", "n", split_lists=True)) == [[1, 2]]

    both = Schema.load(envelope, b"e = n")
    assert both.is_valid(b"<e><n/></e>")
    assert not both.is_valid(b"<e/>")
    with pytest.raises(sire_xml.Error, match="only validate together"):
        both.export("rng")


def test_a_generalized_schema_knows_its_false_alarms():
    documents = [f"<r><a>{n}</a></r>".encode() for n in range(200)]
    assert sire_xml.infer(documents).false_alarms is None
    assert 0 < sire_xml.infer(documents, false_alarms=3).false_alarms <= 3


def test_records_take_nulls():
    schema = sire_xml.Schema.parse('t = p*  p [@lat #union(#decimal, #oneOf("n/a"))] = ()')
    records = schema.records(b"<t><p lat='1.5'/><p lat='n/a'/></t>", "p", nulls="n/a")
    assert [list(record.values()) for record in records] == [[1.5], [None]]


def test_an_xsd_is_read_in_the_version_that_it_needs_or_that_is_given():
    xsd = b"""<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="r"><xs:complexType>
        <xs:attribute name="n" type="xs:int"/><xs:assert test="@n gt 1"/></xs:complexType></xs:element></xs:schema>"""
    for schema in sire_xml.Schema.load(xsd), sire_xml.Schema.load(xsd, xsd_version="1.1"):
        assert schema.is_valid(b"<r n='2'/>") and not pickle.loads(pickle.dumps(schema)).is_valid(b"<r n='1'/>")
    with pytest.raises(sire_xml.Error, match="1.1"):
        sire_xml.Schema.load(xsd, xsd_version="1.0")
    with pytest.raises(ValueError, match="xsd_version"):
        sire_xml.Schema.load(xsd, xsd_version="2")


def test_rules_validate_beside_a_grammar_and_survive_pickling():
    rules = b"""<schema xmlns="http://purl.oclc.org/dsdl/schematron"><pattern><rule context="n">
        <assert id="big" test=". > 1">Too small</assert><report role="warning" test=". = 5">Five</report>
    </rule></pattern></schema>"""
    schema = sire_xml.Schema.load(b"n = #integer", rules)
    for each in schema, pickle.loads(pickle.dumps(schema)):
        assert each == schema
        assert [str(fault) for fault in each.validate(b"<n>1</n>")] == ["1:1: /n: [big] Too small"]
        assert each.is_valid(b"<n>5</n>") and each.validate(b"<n>5</n>")[0].severity == "warning"
        assert not each.is_valid(b"<n>2.5</n>")
    with pytest.raises(sire_xml.Error, match="no grammar"):
        sire_xml.Schema.load(rules).export("rng")


def test_outliers_are_found_and_can_be_skipped():
    documents = [b"<book><author/><title/></book>"] * 299 + [b"<book><autor/><title/></book>"]
    [outlier] = sire_xml.outliers(documents)
    assert (outlier.file, outlier.showing, outlier.against) == ("<299>", 1, 299)
    assert outlier.score > 0
    assert outlier.violation.code == "unknown-element"
    assert sire_xml.infer(documents).is_valid(documents[-1])
    assert not sire_xml.infer(documents, skip_outliers=True).is_valid(documents[-1])
