"""Learns, checks and exports XML schemas with interleaving.

A document is a path, `bytes` or a binary file object. Work is done without the GIL, and stops at Ctrl-C.
"""

from ._errors import Error, IllFormedError, InvalidError, SchemaError
from ._native import VERSION as __version__
from ._native import RecordWarning
from ._results import Comparison, Export, Outlier, Violation
from ._schema import Document, Sample, Schema, infer, outliers
from ._table import Table, read

__all__ = [
    "Comparison",
    "Document",
    "Error",
    "Export",
    "IllFormedError",
    "InvalidError",
    "Outlier",
    "RecordWarning",
    "Sample",
    "Schema",
    "SchemaError",
    "Table",
    "Violation",
    "__version__",
    "infer",
    "outliers",
    "read",
]
