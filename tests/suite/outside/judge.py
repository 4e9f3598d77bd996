"""Runs the Python validators. Reads a JSON list of [validator, schema, documents], and prints the verdicts for each."""

import decimal
import json
import sys
import warnings
from pathlib import Path

import jsonschema
import xmlschema
from lxml import etree, isoschematron


def xsd(version):
    def compile_schema(path):
        schema = version(path, allow="local")
        return lambda document: schema.is_valid(document, use_location_hints=False)

    return compile_schema


def json_schema(path):
    schema = json.loads(Path(path).read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    return lambda document: validator.is_valid(json.loads(Path(document).read_bytes(), parse_float=decimal.Decimal))


def schematron(path):
    schema = isoschematron.Schematron(file=path)
    return lambda document: schema.validate(etree.parse(document))


VALIDATORS = {
    "xmlschema-1.0": xsd(xmlschema.XMLSchema10),
    "xmlschema-1.1": xsd(xmlschema.XMLSchema11),
    "jsonschema": json_schema,
    "schematron": schematron,
}

warnings.simplefilter("error", xmlschema.XMLSchemaImportWarning)
verdicts = []
for name, schema_path, documents in json.load(sys.stdin):
    try:
        is_valid = VALIDATORS[name](schema_path)
    except Exception as error:
        raise RuntimeError(f"{name} refuses {schema_path}") from error
    verdicts.append([is_valid(document) for document in documents])
print(json.dumps(verdicts))
