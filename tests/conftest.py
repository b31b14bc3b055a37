import json
import os
import runpy
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from shockledger import Ledger
from tests.support.browser import open_browser
from tests.support.command import run_command

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

STARTUP = Path(__file__).parent / "support" / "startup"
runpy.run_path(str(STARTUP / "sitecustomize.py"))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(STARTUP), os.environ.get("PYTHONPATH")]))


def pytest_collection_modifyitems(items):
    """The slowest go first, so that no worker is left to finish alone. The first two compile different kernels."""
    first = ["test_service", "filters", "docs", "operations", "flows"]
    rank = {name: at for at, name in enumerate(first)}
    items.sort(key=lambda item: rank.get(item.path.stem, rank.get(item.path.parent.name, len(first))))


def _missing(reason, setting):
    """Skip, unless the setting says that this machine is meant to have it."""
    (pytest.fail if os.environ.get(setting) else pytest.skip)(f"{reason} ({setting})")


@pytest.fixture(scope="session")
def shared():
    """The folder of papers' data, reference numbers and recorded replies, which is not distributed."""
    folder = Path(os.environ.get("SHOCKLEDGER_TEST_DATA") or Path(__file__).absolute().parents[2] / "shared")
    if not (folder / "reference").is_dir():
        _missing("needs the reference data, which are not distributed", "SHOCKLEDGER_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def reference(shared):
    """``reference("bayesian-svar")`` gives that method's reference numbers."""
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch, tmp_path):
    for name in ("FRED_API_KEY", "BEA_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SHOCKLEDGER_HOME", str(tmp_path / "default-home"))


@pytest.fixture(scope="session")
def _empty_home(tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("empty") / "home")
    ledger.sql("SELECT 1")
    return ledger.home


@pytest.fixture
def ledger(tmp_path, _empty_home):
    """A ledger with an empty warehouse."""
    return Ledger(shutil.copytree(_empty_home, tmp_path / "home"))


@pytest.fixture
def cli(ledger, capsys):
    """``cli("sql", "SELECT 1")`` runs a command on ``ledger`` in this process: ``.code``, ``.out``, ``.err``."""
    return lambda *words: run_command(capsys, "--home", ledger.home, *words)


@pytest.fixture(scope="module")
def browser():
    """``with browser(path) as page`` opens a report in headless Chromium, and fails on any error or request."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        _missing("needs Chromium on PATH", "SHOCKLEDGER_TEST_BROWSER")
    with open_browser(program) as opener:
        yield opener
