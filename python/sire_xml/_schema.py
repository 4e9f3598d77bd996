"""Schemas and samples."""

from __future__ import annotations

import json
import math
import os
import threading
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import IO, Any, Literal, Union

from . import _native
from ._errors import translated
from ._results import Comparison, Export, Outlier, Violation
from ._settings import settings

Document = Union[str, "os.PathLike[str]", bytes, IO[bytes]]

# Documents are read in parallel, this many at a time.
BATCH = 256


def native(document: Document) -> str | tuple[str, bytes | IO[bytes]]:
    if isinstance(document, (str, os.PathLike)):
        return os.fsdecode(document)
    if isinstance(document, (bytes, bytearray, memoryview)):
        return "<bytes>", bytes(document)
    if not hasattr(document, "read"):
        raise TypeError(f"a document is a path, bytes or a binary file object, not {type(document).__name__}")
    name = getattr(document, "name", None)
    return name if isinstance(name, str) else "<file>", document


class Schema:
    """A schema of any format. `str` gives its canonical form. Threads can share one, and it can be pickled."""

    def __init__(self, inner: _native.Schema, false_alarms: float | None = None) -> None:
        self._inner = inner
        self._false_alarms = false_alarms

    @staticmethod
    def load(
        path: Document,
        *more: Document,
        schematron: bool = False,
        phase: str | None = None,
        xsd_version: Literal["1.0", "1.1"] | None = None,
    ) -> Schema:
        """Reads .sire, .xsd, .rng, .rnc, .dtd, .wsdl or .sch files.

        XSD and WSDL files are joined into one schema. With others, a document must pass each, and the result can only
        validate. `schematron` takes the rules within a grammar too, and `phase` chooses among rules. An XSD is
        read as 1.1 if it uses something of 1.1, unless `xsd_version` is given.
        """
        if xsd_version not in (None, "1.0", "1.1"):
            raise ValueError(f"xsd_version must be '1.0' or '1.1', not {xsd_version!r}")
        is_xsd_1_1 = None if xsd_version is None else xsd_version == "1.1"
        with translated():
            others = [native(each) for each in more]
            return Schema(_native.Schema.load(native(path), others, schematron, phase, is_xsd_1_1))

    @staticmethod
    def parse(text: str) -> Schema:
        """Reads the text of a .sire file."""
        with translated():
            return Schema(_native.Schema.parse(text))

    def __str__(self) -> str:
        return self._inner.text()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schema) and self._inner.parts() == other._inner.parts()

    def __hash__(self) -> int:
        return hash(tuple(self._inner.parts()))

    def __reduce__(self) -> tuple[Any, ...]:
        return unpickled, tuple(self._inner.parts())

    @property
    def has_schematron(self) -> bool:
        """Whether it brings Schematron rules, which `validate` and `is_valid` run."""
        return self._inner.has_schematron()

    @property
    def warnings(self) -> list[str]:
        """What is odd in what this was read from, and what reading it dropped."""
        return self._inner.warnings()

    @property
    def false_alarms(self) -> float | None:
        """For a schema that was just generalized: the percentage of further documents that it will reject."""
        return self._false_alarms

    def is_valid(self, document: Document) -> bool:
        """Raises `IllFormedError` for what is no XML."""
        with translated():
            return self._inner.is_valid(native(document))

    def validate(self, document: Document) -> list[Violation]:
        """One violation for each mistake, warnings too. Raises `IllFormedError` for what is no XML."""
        with translated():
            return [Violation(**fault) for fault in self._inner.validate(native(document))]

    def export(self, format: str, file_name: str | None = None) -> Export:
        """`format` is a built-in one or a plugin's folder. Further files are named after `file_name`."""
        with translated():
            export = self._inner.export(format, file_name)
        return Export(dict(export["files"]), export["losses"])

    def records(
        self,
        document: Document,
        name: str,
        *,
        ordered: bool = False,
        skip_bad: bool = False,
        split_lists: bool = False,
        nulls: str | Iterable[str] = (),
        decimals: bool = False,
        **options: Any,
    ) -> Iterator[dict[str, Any]]:
        """Each element called `name`, as `sire to-json --records` gives it. A path may also be a folder or a zip archive.

        An invalid record raises `InvalidError`, or with `skip_bad` gives a `RecordWarning`. With `decimals`, a number with a
        fraction is a `Decimal` that has all its digits, and not a `float`. Further options are those of `read`.
        """
        chosen = settings(name, ordered=ordered, skip_bad=skip_bad, split_lists=split_lists, nulls=nulls, **options)
        with translated():
            return parsed(
                self._inner.records(native(document), chosen),
                json.JSONDecoder(parse_float=Decimal if decimals else None),
            )

    def diff(self, other: Schema) -> Comparison:
        """Compares what the two accept, with `other` as the new one."""
        with translated():
            return Comparison(**self._inner.diff(other._inner))


def unpickled(first: tuple[str | None, bytes | None], *more: tuple[str | None, bytes | None]) -> Schema:
    with translated():
        return Schema(_native.Schema.from_parts(first, list(more)))


def parsed(records: _native.Records, decoder: json.JSONDecoder) -> Iterator[dict[str, Any]]:
    unfinished: list[bytes] = []
    while True:
        with translated():
            piece = records.read()
        if piece is None:
            return
        *lines, rest = piece.split(b"\n")
        for line in lines:
            yield decoder.decode(b"".join([*unfinished, line]).decode())
            unfinished.clear()
        unfinished.append(rest)


class Sample:
    """A summary of documents. It can be pickled for another worker with the same version, but not for storage."""

    def __init__(self) -> None:
        self._inner = _native.Sample()
        self._lock = threading.Lock()

    def add(self, document: Document) -> None:
        """Reads a document, or all those in a folder. A bad one raises, and leaves no trace."""
        self._add([document])

    def _add(self, documents: list[Document]) -> None:
        with self._lock, translated():
            self._inner.add([native(document) for document in documents])

    def merge(self, other: Sample) -> Sample:
        """Adds the other's documents after its own, and returns itself."""
        copy = _native.Sample.from_bytes(other.__getstate__())
        with self._lock, translated():
            self._inner.merge(copy)
        return self

    def infer(
        self, generalize: bool = False, *, false_alarms: float | None = None, skip_outliers: bool = False
    ) -> Schema:
        """A schema that accepts all the documents. With `generalize` it aims at unseen ones too.

        `false_alarms` is the percentage of those that it may reject, and implies `generalize`. With
        `skip_outliers`, it rejects what `outliers` reports, and accepts the rest of those documents.
        """
        with self._lock, translated():
            return Schema(*self._inner.infer(generalize, false_alarms, skip_outliers))

    @property
    def documents(self) -> int:
        with self._lock:
            return self._inner.documents()

    def __getstate__(self) -> bytes:
        with self._lock:
            return self._inner.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        with translated():
            self._inner = _native.Sample.from_bytes(state)
        self._lock = threading.Lock()


def one_by_one(documents: Iterable[Document] | Document) -> Iterable[Any]:
    is_one = isinstance(documents, (str, os.PathLike, bytes, bytearray, memoryview)) or hasattr(documents, "read")
    return [documents] if is_one or not isinstance(documents, Iterable) else documents


def outliers(
    documents: Iterable[Document] | Document, *, records: str | None = None, all: bool = False
) -> list[Outlier]:
    """The likely mistakes in documents that have no schema, best first. A path may also be a folder.

    With `records`, each element of that name counts as a document. `all` adds those with a score of 0 or less. Bytes
    and files without a name are called `<0>`, `<1>` and so on, by their place among the documents.
    """
    inputs: list[str | tuple[str, bytes | IO[bytes]]] = []
    for number, document in enumerate(one_by_one(documents)):
        source = native(document)
        if not isinstance(source, str):
            name, content = source
            # A file may be closed as soon as the next document is asked for.
            data = content if isinstance(content, bytes) else content.read()
            source = f"<{number}>" if name in ("<bytes>", "<file>") else name, data
        inputs.append(source)
    with translated():
        found = _native.outliers(inputs, records, -math.inf if all else 0.0)
    return [Outlier(file, score, showing, against, Violation(**rest)) for file, score, showing, against, rest in found]


def infer(
    documents: Iterable[Document] | Document,
    generalize: bool = False,
    *,
    false_alarms: float | None = None,
    skip_outliers: bool = False,
) -> Schema:
    """A schema that accepts all the documents, as `Sample.infer` gives it. A path may also be a folder."""
    sample, batch = Sample(), list[Document]()
    for document in one_by_one(documents):
        batch.append(document)
        # A file may be closed as soon as the next document is asked for.
        if len(batch) == BATCH or hasattr(document, "read"):
            sample._add(batch)
            batch = []
    sample._add(batch)
    return sample.infer(generalize, false_alarms=false_alarms, skip_outliers=skip_outliers)
