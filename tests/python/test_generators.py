"""Code generators and a database take what sire hands them."""

import csv
import importlib
import json
import re
import sys

import duckdb
import pytest
import sire_xml
from lxml import etree
from xsdata.formats.dataclass.parsers import XmlParser
from xsdata.formats.dataclass.serializers import XmlSerializer

# For each family: the format that names each child once, and the types that its classes must have in Java and Python.
FAMILIES = {
    "ubl": ("xsd11", ["BigDecimal", "XMLGregorianCalendar"], ["Decimal", "XmlDate"]),
    "musicxml": ("xsd11", ["BigInteger", "BigDecimal"], ["int", "Decimal"]),
    "bpmn": ("xsd11", ["BigDecimal"], ["Decimal"]),
    "pom": ("xsd11", ["BigInteger"], ["int"]),
}


@pytest.fixture(params=FAMILIES)
def family(request, data, run):
    name = request.param
    with open(data / "schemas/CASES.tsv", newline="") as table:
        cases = [case for case in csv.DictReader(table, delimiter="\t") if case["group"] == name]
    documents = [data / "schemas" / case["document"] for case in cases if case["expected"] == "valid"]
    documents = documents or sorted(path for path in (data / "corpora" / name).iterdir() if path.suffix != ".tsv")
    run("sire", "infer", *documents, "-o", "s.sire")
    return name, documents


def imported(name, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    return importlib.import_module(name)


def test_xjc_types_numbers_and_dates(family, tmp_path, run):
    run("sire", "export", "s.sire", "--to", "xsd", "-o", "s.xsd")
    run("xjc", "-quiet", "s.xsd")
    java = "".join(path.read_text() for path in tmp_path.rglob("*.java"))
    assert all(re.search(rf"protected (List<)?{kind}\b", java) for kind in FAMILIES[family[0]][1])


def test_xjc_takes_names_that_clash_in_java(tmp_path, run):
    schema = "r [@version] = (version & a* & b*) | (c (a | b)*)  a [@value] = #text  b = (x.y | x-y)*"
    (tmp_path / "s.sire").write_text(schema)
    run("sire", "export", "s.sire", "--to", "xsd", "-o", "s.xsd")
    run("xjc", "-quiet", "s.xsd")
    assert "getVersionAttribute" in (tmp_path / "generated/RType.java").read_text()


def test_xsdata_reads_every_document_and_writes_it_back_valid(family, tmp_path, run, monkeypatch):
    name, documents = family
    run("sire", "export", "s.sire", "--to", FAMILIES[name][0], "-o", "s.xsd")
    run("xsdata", "generate", "s.xsd", "--package", f"{name}_classes", "--structure-style", "single-package")
    source = (tmp_path / f"{name}_classes.py").read_text()
    assert all(re.search(rf": (None \| |list\[)?{kind}\b", source) for kind in FAMILIES[name][2])
    imported(f"{name}_classes", tmp_path, monkeypatch)
    schema, parser = sire_xml.Schema.load(tmp_path / "s.sire"), XmlParser()
    for document in documents:
        written = XmlSerializer().render(parser.parse(document))
        assert schema.validate(written.encode()) == [], document


def test_pydantic_models_load_every_documents_json(family, tmp_path, run, monkeypatch):
    name, documents = family
    run("sire", "export", "s.sire", "--to", "json-schema", "-o", "s.json")
    run("datamodel-codegen", "--input", "s.json", "--input-file-type", "jsonschema", "--output", f"{name}_models.py",
        "--output-model-type", "pydantic_v2.BaseModel", "--class-name", "WholeDocument")  # fmt: skip
    model = imported(f"{name}_models", tmp_path, monkeypatch).WholeDocument
    lines = run("sire", "to-json", "s.sire", *documents).rstrip("\n").split("\n")
    assert len([model.model_validate(json.loads(line)) for line in lines]) == len(documents)


def test_duckdb_reads_the_articles(data, tmp_path, run):
    run(sys.executable, data / "tools/big_dblp.py", ".", 5)
    run("sire", "to-parquet", "--infer", "dblp.xml", "--records", "article", "-o", "a.parquet")
    articles = duckdb.read_parquet(str(tmp_path / "a.parquet"))
    assert len(articles) == len(re.findall(rb"<article[ >]", (tmp_path / "dblp.xml").read_bytes())) > 0
    types = dict(zip(articles.columns, map(str, articles.types)))
    assert (types["year"], types["@mdate"]) == ("BIGINT", "DATE")


def test_ordered_json_keeps_the_text_and_children_of_mixed_elements(data, run):
    paths = sorted(path for path in (data / "corpora/jats").iterdir() if path.suffix != ".tsv")
    run("sire", "infer", *paths, "-o", "s.sire")
    compared = 0

    def compare(element, value):
        nonlocal compared
        if not isinstance(value, dict):
            return
        local = [etree.QName(child).localname for child in element]
        if "#content" in value:
            items = [item if isinstance(item, str) else [next(iter(item)).split(":")[-1]] for item in value["#content"]]
            pieces = [element.text, *(piece for name, child in zip(local, element) for piece in ([name], child.tail))]
            assert items == [piece for piece in pieces if piece]
            children = [next(iter(item.values())) for item in value["#content"] if isinstance(item, dict)]
            compared += 1
        else:
            assert not (local and "".join([element.text or "", *(child.tail or "" for child in element)]).strip())
            groups = {key.split(":")[-1]: iter(own if isinstance(own, list) else [own]) for key, own in value.items()}
            children = [next(groups[name]) for name in local]
        for child, own in zip(element, children):
            compare(child, own)

    parser = etree.XMLParser(remove_comments=True, remove_pis=True)
    for path in paths:
        (root,) = json.loads(run("sire", "to-json", "s.sire", path, "--ordered")).values()
        compare(etree.parse(path, parser).getroot(), root)
    assert compared > 1000
