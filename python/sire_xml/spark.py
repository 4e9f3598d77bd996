"""Inference, validation and tables on Spark. Each value is a whole document, as text or bytes; nulls are passed over.

The executors need this package too. PySpark and pyarrow come with the extra `sire-xml[spark]`.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error, translated
from ._schema import Sample, Schema
from ._settings import settings
from ._table import Table

if TYPE_CHECKING:
    from pyspark import RDD
    from pyspark.sql import DataFrame

__all__ = ["infer", "read", "validate"]

# This many samples become one in each round of merging.
FAN_IN = 16
DECLARED_ENCODING = re.compile(r"""\A(\ufeff?<\?xml[^>]*?)\s+encoding\s*=\s*["'][^"']*["']""")


def encoded(document: str | bytes | bytearray) -> bytes:
    """Text has been decoded already, so the encoding that it declares no longer holds."""
    return DECLARED_ENCODING.sub(r"\1", document).encode() if isinstance(document, str) else bytes(document)


def column_of(frame: DataFrame, column: str | None) -> str:
    if column is None and len(frame.columns) != 1:
        raise ValueError(f"name the column that holds the documents; there are {', '.join(frame.columns)}")
    return column or frame.columns[0]


def documents_of(data: DataFrame | RDD[Any], column: str | None) -> RDD[Any]:
    from pyspark import RDD

    return data if isinstance(data, RDD) else data.select(column_of(data, column)).rdd.map(lambda row: row[0])


def summarise(index: int, documents: Iterable[Any]) -> Iterator[tuple[int, Sample]]:
    sample = Sample()
    for row, document in enumerate(documents):
        try:
            if document is not None:
                sample.add(encoded(document))
        except Error as error:
            raise type(error)(error.message, f"partition {index}, row {row}", error.line, error.column) from None
    yield index, sample


def merged(samples: Iterable[tuple[int, Sample]]) -> Sample:
    return reduce(Sample.merge, (sample for _, sample in sorted(samples, key=lambda pair: pair[0])), Sample())


def infer(
    data: DataFrame | RDD[Any],
    column: str | None = None,
    generalize: bool = False,
    *,
    false_alarms: float | None = None,
) -> Schema:
    """The schema that `sire infer` gives for the documents in this order. The executors summarise and merge."""
    samples = documents_of(data, column).mapPartitionsWithIndex(summarise)
    count = samples.getNumPartitions()
    while count > 1:
        count = -(-count // FAN_IN)
        samples = samples.keyBy(lambda pair: pair[0] // FAN_IN).groupByKey(count).mapValues(merged)
    return merged(samples.collect()).infer(generalize, false_alarms=false_alarms)


def validate(
    schema: Schema, data: DataFrame | RDD[Any], column: str | None = None, key: str | None = None
) -> DataFrame:
    """A row for each violation: `document`, `line`, `column`, `path`, `message` and `expected`.

    `document` is the value in the column `key`, or else the document's number from 0. What is no XML gets a row too.
    A schema with Schematron rules adds the columns `id` and `severity`.
    """
    from pyspark import RDD
    from pyspark.sql import SparkSession
    from pyspark.sql.types import ArrayType, DataType, LongType, StringType, StructType

    key_type: DataType = LongType()
    if key is None:
        keyed = documents_of(data, column).zipWithIndex()
    elif isinstance(data, RDD):
        raise ValueError("only a DataFrame has a column to take the key from")
    else:
        keyed = data.select(column_of(data.drop(key), column), key).rdd.map(lambda row: (row[0], row[1]))
        key_type = data.schema[key].dataType

    def rows(pairs: Iterable[tuple[Any, Any]]) -> Iterator[tuple[Any, ...]]:
        for document, name in pairs:
            try:
                for fault in schema.validate(encoded(document)) if document is not None else []:
                    yield (
                        name,
                        fault.line,
                        fault.column,
                        fault.path,
                        fault.message,
                        fault.expected,
                        fault.id,
                        fault.severity,
                    )
            except Error as error:
                yield name, error.line, error.column, "", error.message, [], None, "error"

    shape = StructType().add("document", key_type).add("line", LongType()).add("column", LongType())
    shape = shape.add("path", StringType()).add("message", StringType()).add("expected", ArrayType(StringType()))
    shape = shape.add("id", StringType()).add("severity", StringType())
    frame = SparkSession.builder.getOrCreate().createDataFrame(keyed.mapPartitions(rows), shape)
    return frame if schema.has_schematron else frame.drop("id", "severity")


def read(schema: Schema, frame: DataFrame, column: str | None, records: str, **options: Any) -> DataFrame:
    """A typed row for each element called `records`, with the columns and the options of `sire_xml.read`.

    If the schema allows over 1,000 columns, the documents are read twice: first to find the columns that occur.
    Warnings go to the logs of the executors, so `keep_bad` is the way to see bad records, and `rejects` is refused.
    """
    import pyarrow
    from pyspark.sql.pandas.types import from_arrow_schema

    chosen = settings(records, **{"threads": 1, **options})
    if chosen["rejects"] is not None:
        raise ValueError("executors cannot share one file of rejects; use keep_bad, and filter by _errors")
    documents = frame.select(column_of(frame, column)).dropna()

    def table(batch: Any = None) -> _native.Table:
        values = [] if batch is None else batch.column(0).to_pylist()
        with translated():
            return _native.read([("<document>", encoded(value)) for value in values], schema._inner, chosen)[0]

    def survey(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            with translated(), warnings.catch_warnings():
                warnings.simplefilter("ignore", _native.RecordWarning)
                found = table(batch).paths()
            yield pyarrow.record_batch([pyarrow.array(found, pyarrow.string())], ["path"])

    paths = None
    if table().is_wide:
        paths = {row.path for row in documents.mapInArrow(survey, "path string").distinct().collect()}

    def reader(batch: Any = None) -> Any:
        return pyarrow.RecordBatchReader.from_stream(Table(table(batch), schema, paths))

    def rows(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            yield from reader(batch)

    return documents.mapInArrow(rows, from_arrow_schema(reader().schema, prefer_timestamp_ntz=True))
