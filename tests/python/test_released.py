import inspect
from functools import reduce
from pathlib import Path

import pytest
import sire_xml
import sire_xml.spark

FOLDER = Path(__file__).parent.parent / "released"
RELEASED = [
    line
    for commit in ("89415b8", "742a8cc", "70d160b", "b99fde2")
    for line in (FOLDER / commit / "python.txt").read_text().splitlines()
]


@pytest.mark.parametrize("line", RELEASED)
def test_a_released_call_still_binds(line):
    name, *released = line.split()
    signature = inspect.signature(reduce(getattr, name.split("."), sire_xml))
    names = [each.name for each in signature.parameters.values() if each.kind != each.VAR_POSITIONAL]
    assert names[: len(released)] == released
    signature.bind(**dict.fromkeys(released))
