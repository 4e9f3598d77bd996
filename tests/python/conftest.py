"""These tests run against the installed wheel. `.ci/run` installs it, and the tools that they use."""

import os
import subprocess
import sys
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


@pytest.fixture(scope="session")
def spark():
    from pyspark.sql import SparkSession

    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="localhost")
    builder = SparkSession.builder.master("local-cluster[2,1,1024]").config("spark.ui.enabled", "false")
    session = builder.config("spark.driver.host", "127.0.0.1").getOrCreate()
    yield session
    session.stop()
