"""What the methods of a schema return."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Violation:
    """One way in which a document breaks its schema."""

    line: int
    column: int
    path: str
    message: str
    expected: list[str]
    file: str | None = None
    """The file of the line, where that is not the document's own."""
    id: str | None = None
    """That of the Schematron assertion, or else of its rule."""
    severity: str = "error"
    """`warning` and `info` leave a document valid."""
    code: str = field(default="", compare=False)
    """What kind of violation it is, such as `unknown-element`."""

    def __str__(self) -> str:
        label = f"[{self.id}] " if self.id and not self.message.startswith(f"[{self.id}]") else ""
        return f"{self.line}:{self.column}: {self.path}: {label}{self.message}"


@dataclass(frozen=True)
class Outlier:
    """A likely mistake in a sample."""

    file: str
    score: float
    """The logarithm of the odds that it is a mistake."""
    showing: int
    """How many documents do this."""
    against: int
    """How many do what is usual in its place."""
    violation: Violation

    def __str__(self) -> str:
        return f"{self.violation.file or self.file}:{self.violation}"


@dataclass(frozen=True)
class Export:
    """A schema in another format: each file's text by its name, the main one first, and what was lost."""

    files: dict[str, str]
    losses: list[str]


@dataclass(frozen=True)
class Comparison:
    """How another schema relates to this one. `None` means that it could not be decided."""

    relation: str | None
    """`equal`, `wider`, `narrower` or `incomparable`."""
    accepts_all: bool | None
    """Whether the other accepts every document that this one does."""
    witness: str | None
    """A document that shows it does not."""
    changes: list[str]
    undecided: list[str]
    notes: list[str] = field(default_factory=list)
    """What differs and changes no verdict, such as a default."""
