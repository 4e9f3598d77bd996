"""The exceptions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from . import _native


class Error(Exception):
    """A job that could not be done. `file`, `line` and `column` give the place, where there is one."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None, column: int | None = None):
        super().__init__(message, file, line, column)
        self.message, self.file, self.line, self.column = message, file, line, column

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class SchemaError(Error):
    """A schema is wrong."""


class IllFormedError(Error):
    """A document is not well-formed XML."""


class InvalidError(Error):
    """A document whose records were asked for breaks its schema."""


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except _native.Failure as failure:
        kind, *details = failure.args
        classes = {"Syntax": SchemaError, "IllFormed": IllFormedError, "Invalid": InvalidError}
        raise classes.get(kind, Error)(*details) from None
