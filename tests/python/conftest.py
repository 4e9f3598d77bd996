"""These tests run against the installed wheel. `.ci/run` installs it, and the tools that they use."""

import os
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def data():
    return Path(os.environ.get("SIRE_TEST_DATA", REPOSITORY.parent / "shared")).resolve(strict=True)


@pytest.fixture
def run(tmp_path):
    def run(*command, status=0, **options):
        done = subprocess.run(
            [str(part) for part in command], cwd=tmp_path, check=False, capture_output=True, text=True, **options
        )
        assert done.returncode == status, f"{command[:6]}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
        return done.stdout

    return run
