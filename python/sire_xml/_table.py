"""Records as a table, for whatever reads Arrow streams."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from . import _native
from ._errors import translated
from ._schema import Document, Schema, native, one_by_one
from ._settings import settings


class Table:
    """Rows that Polars, DuckDB, pyarrow and pandas take as they are. Each use reads the inputs again."""

    def __init__(self, inner: _native.Table, schema: Schema, paths: set[str] | None = None) -> None:
        self._inner = inner
        self._paths = paths
        self.xml_schema = schema
        """The schema that gives the columns, be it given or inferred."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        with translated():
            return self._inner.stream(self._paths)


def read(
    inputs: Iterable[Document] | Document, records: str, schema: Schema | Document | None = None, **options: Any
) -> Table:
    """The table that `sire to-parquet` writes, with a row for each element called `records`.

    A path may also be a folder or a zip archive. Without a `schema`, one is inferred from the inputs. The options are
    those of the command: `carry` (a dict from columns to paths), `source`, `skip_bad`, `keep_bad`, `rejects` (a path),
    `ordered`, `split_lists`, `nulls`, `as_text`, `threads`, `dtd`, `no_dtd`, `concatenated`, `xinclude` and
    `external_entities`. What is left out or lost gives a `RecordWarning`.
    """
    given = schema if schema is None or isinstance(schema, Schema) else Schema.load(schema)
    documents = [native(document) for document in one_by_one(inputs)]
    with translated():
        table, used = _native.read(documents, None if given is None else given._inner, settings(records, **options))
    return Table(table, given or Schema(used))
