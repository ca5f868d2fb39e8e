import os
import shutil
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run in parallel processes

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from geoadj.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout. Without it a test is skipped, except in CI."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        if os.environ.get("CI"):
            pytest.fail("the reference data in ../shared is missing")
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def program():
    """Finds an outside program. Without it a test is skipped, except in CI."""

    def find(name):
        return shutil.which(name) or (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}")

    return find


@pytest.fixture(scope="session")
def samples():
    return ROOT / "samples"


@pytest.fixture
def run():
    """Run the command line in this process; the result has exit_code, stdout and stderr."""

    def invoke(*arguments, stdin=None):
        return CliRunner().invoke(main, [str(word) for word in arguments], input=stdin, catch_exceptions=False)

    return invoke


@pytest.fixture(autouse=True)
def english(monkeypatch):
    """The tests read English, whatever the locale of the one who runs them."""
    monkeypatch.setenv("LANGUAGE", "en")
