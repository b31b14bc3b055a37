import shutil

import pytest

from shockledger import Ledger
from tests.support import economy
from tests.support.data import write_study
from tests.support.operations import table_text


@pytest.fixture(scope="session")
def _stocked_home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stocked")
    ledger = Ledger(folder / "home")
    (folder / "economy.csv").write_text(table_text(economy.economy()))
    ledger.import_file(folder / "economy.csv", vintage="2020-01-31")
    ledger.run(write_study(ledger, economy.DEMAND_SUPPLY))
    return ledger.home


@pytest.fixture
def ledger(tmp_path, _stocked_home):
    """A ledger with one imported file of a simulated economy, the study ``economy`` and its run."""
    return Ledger(shutil.copytree(_stocked_home, tmp_path / "home"))
