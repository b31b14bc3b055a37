import datetime as dt
import shlex

import numpy as np
import pandas as pd
import pytest

from shockledger import DataError, EstimationError, MissingSeriesError, StudyError
from shockledger.domain.work import Workers
from shockledger.flows.analysis.checkpoints import Resuming
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy

LEVELS = economy(60)


@pytest.fixture
def ready(ledger):
    load(ledger, LEVELS.iloc[:-1], "2020-01-31")
    load(ledger, LEVELS, "2020-04-30")
    write_study(ledger, DEMAND_SUPPLY)
    return ledger


def test_a_run_is_pinned_stored_and_returned_again(ready):
    first = ready.run("economy", as_of="2020-03-01")
    assert (first.as_of, first.reused) == (dt.date(2020, 1, 31), False)
    again = ready.run(ready.home / "studies" / "economy.toml", as_of="2020Q1")
    assert (again.run_id, again.reused) == (first.run_id, True)
    for table in ("decompositions", "shares", "statistics"):
        pd.testing.assert_frame_equal(again.table(table), first.table(table), check_exact=True)
    assert again.draws()["impact"].shape == (500, 2, 2)
    pins = ready.sql("SELECT series, vintage_date::VARCHAR AS day FROM run_inputs")
    assert pins.to_numpy().tolist() == [["GDP", "2020-01-31"], ["PRICES", "2020-01-31"]]
    gaps = ready.sql(
        "SELECT abs(sum(estimate) - any_value(observed)) AS gap FROM decompositions GROUP BY variable, measure, period"
    )
    assert gaps["gap"].max() < 1e-9


def test_random_numbers_follow_from_the_seed_alone(ready):
    first = ready.run("economy")
    load(ready, LEVELS, "2020-07-31")
    later = ready.run("economy", overrides={"name": "renamed"})
    assert later.run_id != first.run_id
    np.testing.assert_array_equal(later.draws()["impact"], first.draws()["impact"])


def test_the_latest_run_has_no_overrides_and_the_newest_data(ready):
    newest = ready.run("economy")
    ready.run("economy", as_of="2020-02-01")
    seeded = ready.run("economy", overrides={"seed": 2})
    assert ready.run("economy", overrides={"seed": 1, "model.lags": 2}).run_id == newest.run_id

    def latest():
        return ready.sql("SELECT DISTINCT run_id FROM latest_decompositions")["run_id"].item()

    assert latest() == newest.run_id == ready.result("economy").run_id
    write_study(ready, "seed = 2\n" + DEMAND_SUPPLY)
    assert ready.run("economy").reused
    assert latest() == seeded.run_id == ready.result(seeded.run_id[:6]).run_id


def test_a_study_that_is_edited_back_is_reported_as_it_is_written(ready):
    first = ready.run("economy")
    edited = ready.run(write_study(ready, DEMAND_SUPPLY.replace("lags = 2", "lags = 1")))
    again = ready.run(write_study(ready, DEMAND_SUPPLY))
    assert ready.result("economy").run_id == ready.result("economy.toml").run_id == first.run_id
    assert again.warnings[0].startswith(f"latest_decompositions shows run {edited.run_id}")
    requests = len(ready.sql("FROM run_requests"))
    ready.run("economy")
    assert len(ready.sql("FROM run_requests")) == requests


def test_a_run_on_retracted_data_is_named_and_passed_over(ready, cli):
    sound = ready.run("economy", as_of="2020-02-01")
    ready.run("economy")
    assert "The latest run of economy rests on it" in cli("retract", "GDP", "2020-04-30").err
    assert sound.run_id in ready.export()[0].read_text()


def test_overrides_may_be_numpy_and_pandas_values(ready):
    given = {"model.lags": np.int64(1), "sample.end": pd.Period("2003Q4"), "prior.anchor": np.array([0.5, 0.5])}
    plain = {"model.lags": 1, "sample.end": "2003Q4", "prior.anchor": [0.5, 0.5]}
    assert ready.run("economy", 2020, given).run_id == ready.run("economy", "2020", plain).run_id


def test_the_stored_command_makes_the_same_run(ready, cli):
    overrides = {
        "decomposition.windows": [["2001", "2002"]],
        "title": "2 words",
        "prior": {"kind": "niw"},
        "headline": None,
    }
    made = ready.run("economy", "2020-02-01", overrides, use={"gdp": "RATE"})
    command = ready.sql("SELECT command FROM runs")["command"].item()
    assert f"Run {made.run_id} (already stored" in cli(*shlex.split(command)[1:]).out
    assert sorted(ready.sql("FROM run_inputs")["series"]) == ["PRICES", "RATE"]


def test_a_latest_variable_is_exempt_from_the_as_of_date_and_the_run_says_so(ready):
    load(ready, {"SHADOW": LEVELS["GDP"]}, "2024-01-01")
    made = ready.run("economy", "2020-02-01", {"variables.output.vintage": "latest"}, {"GDP": "SHADOW"})
    assert made.as_of == dt.date(2020, 1, 31)
    assert made.warnings == ["SHADOW is read at its newest vintage (2024-01-01), whatever the as-of date."]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"use": {"GDP": "HOLED"}}, DataError, "HOLED has a gap: no value for 1995Q1"),
        ({"use": {"GDP": "NEGATIVE"}}, DataError, "which has no logarithm"),
        ({"overrides": {"sample.end": "1991Q4"}}, DataError, "Too few rows"),
        ({"overrides": {"lags": 2}}, StudyError, "unknown key 'lags'. Did you mean 'model.lags'"),
        ({"overrides": {"model.drawz": 5}}, StudyError, "unknown key 'drawz'. Did you mean 'draws'"),
        ({"overrides": {"seed.x": 5, "name.x": 1}}, StudyError, "'name' is a value"),
        (
            {"use": {"GDP": "PRICE"}},
            MissingSeriesError,
            "needs PRICE, which the warehouse does not hold. Did you mean 'PRICES'",
        ),
        ({"use": {"GPD": "RATE"}}, StudyError, "names no series GPD"),
        ({"as_of": "2019"}, MissingSeriesError, "no vintage dated 2019-12-31 or earlier; its first is 2020-01-31"),
        (
            {"overrides": {"identification.shocks.supply": ["output > 0", "output < 0"]}},
            EstimationError,
            "No rotation met",
        ),
    ],
)
def test_a_run_that_cannot_be_made_says_why_and_stores_nothing(options, error, message, ready):
    load(ready, {"HOLED": LEVELS["GDP"].drop("1995Q1"), "NEGATIVE": -LEVELS["GDP"]})
    with pytest.raises(error, match=message):
        ready.run("economy", **options)
    assert ready.sql("FROM runs").empty
    assert not list((ready.home / "draws").iterdir())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_by_a_windows_editor_is_the_same_study(encoding, ready, tmp_path):
    (tmp_path / "saved.toml").write_text(DEMAND_SUPPLY, encoding=encoding, newline="\r\n")
    assert ready.run(tmp_path / "saved.toml").run_id == ready.run("economy").run_id


def test_finished_pieces_survive_an_interruption(tmp_path):
    computed = []

    def job(item):
        if item == 2 and "interrupted" not in computed:
            computed.append("interrupted")
            raise KeyboardInterrupt
        computed.append(item)
        return item * item

    workers = Resuming.around(Workers(), tmp_path)
    with pytest.raises(KeyboardInterrupt):
        workers.map(job, range(4), label="squares", keep=True)
    assert workers.map(job, range(4), label="squares", keep=True) == [0, 1, 4, 9]
    assert computed == [0, 1, "interrupted", 2, 3]
