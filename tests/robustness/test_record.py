"""The view ``variants``."""

import json

import pytest

from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy

STUDY = DEMAND_SUPPLY.replace("500", "50") + "[variants.long]\nmodel.lags = 3\n"

pytestmark = pytest.mark.slow


@pytest.fixture
def run(ledger):
    load(ledger, economy(50))
    write_study(ledger, STUDY)

    def run(overrides=None, use=None):
        ledger.run_all("economy", None, overrides, use, variants=["long"])
        return ledger.sql("SELECT * FROM variants ORDER BY is_trial")

    return run


def test_a_variant_is_recorded_once_and_follows_its_edits(ledger, run):
    (first,) = run().itertuples()
    assert (first.study, first.variant, first.is_current, first.is_trial) == ("economy", "long", False, False)
    assert json.loads(first.changes) == {"model": {"lags": 3}}
    assert ledger.run("economy").run_id == first.baseline_id
    assert run()["is_current"].item()
    assert len(ledger.sql("FROM variant_records")) == 1
    write_study(ledger, STUDY.replace("lags = 3", "lags = 4"))
    assert run()["run_id"].item() != first.run_id
    write_study(ledger, STUDY)
    assert run()["run_id"].item() == first.run_id


def test_a_trial_never_passes_for_the_studys_own_variant(ledger, run):
    ledger.run("economy")
    assert run({"model.lags": 2}).empty  # That is the baseline itself.
    ledger.run("economy", overrides={"seed": 2})
    run({"seed": 2})
    rows = run(use={"GDP": "PRICES", "PRICES": "GDP"})
    assert (list(rows["is_trial"]), list(rows["is_current"])) == ([True, True], [False, False])
    assert list(run()["is_trial"]) == [False, True, True]
