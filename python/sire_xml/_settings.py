"""The options of a job that writes records, as the native module takes them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Union

Path = Union[str, "os.PathLike[str]"]


def texts(one_or_more: str | Iterable[str]) -> list[str]:
    return [one_or_more] if isinstance(one_or_more, str) else list(one_or_more)


def settings(
    records: str,
    *,
    ordered: bool = False,
    split_lists: bool = False,
    nulls: str | Iterable[str] = (),
    carry: Mapping[str, str] | str | Iterable[str] = (),
    source: bool = False,
    skip_bad: bool = False,
    keep_bad: bool = False,
    rejects: Path | None = None,
    as_text: str | Iterable[str] = (),
    threads: int = 0,
    dtd: Path | None = None,
    no_dtd: bool = False,
    concatenated: bool = False,
    xinclude: bool = False,
    external_entities: bool = False,
) -> dict[str, Any]:
    pairs = list(carry.items()) if isinstance(carry, Mapping) else [tuple(text.split("=", 1)) for text in texts(carry)]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("carry must map columns to paths, as in {'shop': '/shop/@id'}")
    return {
        "records": records,
        "ordered": ordered,
        "split_lists": split_lists,
        "nulls": texts(nulls),
        "carry": pairs,
        "source": source,
        "skip_bad": skip_bad,
        "keep_bad": keep_bad,
        "rejects": rejects,
        "as_text": texts(as_text),
        "threads": threads,
        "dtd": dtd,
        "no_dtd": no_dtd,
        "concatenated": concatenated,
        "xinclude": xinclude,
        "external_entities": external_entities,
    }
