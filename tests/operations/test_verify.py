import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockledger import WarehouseError
from shockledger.analytics.svar import method
from shockledger.domain.results import Run, conform
from shockledger.flows.upkeep import reproducing
from shockledger.warehouse import integrity
from tests.support.data import load, series, write_study
from tests.support.economy import economy
from tests.support.operations import damage_table, outside, tamper

BOUNDS = """
name = "sets"
method = "bounds"
[variables]
price = { series = "PRICES", transform = "dlog" }
quantity = { series = "GDP", transform = "dlog" }
[model]
lags = 1
draws = 0
"""


def test_a_run_computes_again_from_its_pins_whatever_was_loaded_or_retracted_since(ledger, cli):
    run = ledger.result("economy")
    load(ledger, economy(124, seed=1), "2021-01-31")
    load(ledger, economy(116, seed=2), "2019-01-31")
    load(ledger, economy(120, seed=3), "2020-01-31")
    assert ledger.run("economy", as_of="2020-01-31").run_id != run.run_id
    assert "every number is identical" in ledger.verify(run).findings[-1]
    for _ in range(2):  # The correction, then the pinned vintage itself.
        ledger.retract("GDP", "2020-01-31")
    assert ledger.sql(f"FROM runs WHERE run_id = '{run.run_id}'")["has_retracted_inputs"].item()
    ended = cli("verify", run.run_id[:8])
    assert (ended.code, ended.err) == (0, "")
    assert "The warehouse is sound (vintages: 12;" in ended.out
    assert "2 pinned vintages: every number is identical" in ended.out


def test_a_run_with_infinite_bounds_verifies(ledger):
    run = ledger.run(write_study(ledger, BOUNDS))
    assert np.isinf(run.table("statistics")[["lower_bound", "upper_bound"]]).any(axis=None)
    assert "identical" in ledger.verify(run).findings[-1]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("UPDATE observations SET value = nextafter(value, 1e9) WHERE rowid = 5", "loaded: GDP of 2020-01-31."),
        ("DELETE FROM observations WHERE rowid = 130", "loaded: PRICES of 2020-01-31."),
        ("INSERT INTO observations FROM observations LIMIT 1", "loaded: GDP of 2020-01-31."),
        ("UPDATE vintage_records SET vintage_date = '2019-01-01' WHERE series = 'RATE'", "RATE of 2019-01-01."),
        ("UPDATE decompositions SET estimate = estimate + 1e-9 WHERE rowid = 7", "results have changed"),
        ("UPDATE decompositions SET study = 'other' WHERE rowid = 7", "another study or date"),
        ("DELETE FROM impulse_responses", "results have changed"),
        ("DELETE FROM vintage_records WHERE series = 'GDP'", "Dangling pins"),
        ("UPDATE run_inputs SET vintage_id = 'gone' WHERE series = 'GDP'", "to GDP of 2020-01-31"),
        ("DELETE FROM run_inputs WHERE series = 'GDP'", "study or pins have changed"),
        ("DELETE FROM run_records", "decompositions.run_id that run_records.run_id lacks"),
        ("DROP TABLE shares", "shares does not exist"),
        ("DELETE FROM run_requests", "run_requests.run_id lacks"),
        ("DELETE FROM vintage_events", "vintage_events.vintage_key lacks"),
    ],
)
def test_a_changed_row_is_named(change, named, ledger, cli):
    tamper(ledger.home / "store.duckdb", change)
    ended = cli("verify")
    assert (ended.code, ended.out) == (1, "")
    assert named in ended.err
    assert "store.duckdb is damaged" in ended.err


def test_of_runs_that_are_checked_together_only_the_changed_ones_are_named(ledger, monkeypatch):
    monkeypatch.setattr(integrity, "_RUNS_AT_ONCE", 2)
    second, third = (ledger.run("economy", overrides={"seed": seed}).run_id for seed in (2, 3))
    assert ledger.verify().ok
    tamper(ledger.home / "store.duckdb", f"DELETE FROM statistics WHERE run_id IN ('{second}', '{third}')")
    with pytest.raises(WarehouseError, match=f"results have changed since they were stored: {second} and {third}."):
        ledger.verify()


def test_a_store_found_damaged_is_not_published_until_it_is_mended(ledger):
    published = ledger.home / "warehouse.duckdb"
    good = published.read_bytes()
    tamper(ledger.home / "store.duckdb", "UPDATE observations SET value = -value")
    assert not ledger.verify(check=False).ok
    with pytest.raises(WarehouseError, match="is damaged, as 'shockledger verify' found"):
        load(ledger, {"X": series([1])})
    assert published.read_bytes() == good
    tamper(ledger.home / "store.duckdb", "UPDATE observations SET value = -value WHERE vintage_key <= 3")
    assert ledger.verify().ok
    assert outside(published, "SELECT value FROM as_of('2030-01-01') WHERE series = 'X'") == [(1.0,)]


@pytest.mark.parametrize("folder", ["raw", "draws"])
@pytest.mark.parametrize("missing", [True, False])
def test_a_missing_or_changed_file_is_named(folder, missing, ledger):
    (file,) = (ledger.home / folder).iterdir()
    whole = file.read_bytes()
    file.unlink() if missing else file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(WarehouseError, match=f"missing or changed: {file}") as fault:
        ledger.verify()
    if folder == "draws":
        assert "rebuilt from their pins" in str(fault.value)
        assert file.read_bytes() == whole


def test_draws_that_come_out_otherwise_do_not_replace_the_damaged_ones(ledger, monkeypatch):
    (file,) = (ledger.home / "draws").iterdir()
    file.write_bytes(b"cut")
    original = method.SVAR
    reseeded = replace(original, fit=lambda study, *rest: original.fit(study.model_copy(update={"seed": 9}), *rest))
    monkeypatch.setattr(method, "SVAR", reseeded)
    with pytest.raises(WarehouseError, match="do not come out the same here. Copy them back from a backup"):
        ledger.verify()
    assert [path.read_bytes() for path in file.parent.iterdir()] == [b"cut"]


def test_a_query_on_a_published_copy_that_is_cut_anywhere_is_right_or_names_verify(ledger, cli):
    published = ledger.home / "warehouse.duckdb"
    query = "SELECT (SELECT sum(value) FROM observations), (SELECT max(estimate) FROM decompositions)"
    whole, right = published.read_bytes(), cli("sql", query).out
    published.chmod(0o644)
    for size in (0, *range(5000, len(whole), 262_144)):
        published.write_bytes(whole[:size])
        ended = cli("sql", query)
        assert ended.out == right or ("shockledger verify" in ended.err and "SHOW TABLES" not in ended.err)


@pytest.mark.parametrize("rows", [True, False])
def test_a_damaged_published_copy_is_named_and_replaced(rows, ledger):
    published = ledger.home / "warehouse.duckdb"
    tamper(published, "UPDATE observations SET value = 0") if rows else damage_table(published, "observations")
    with pytest.raises(WarehouseError, match="warehouse.duckdb was damaged.*published anew"):
        ledger.verify()
    assert ledger.verify().ok
    assert outside(published, "SELECT count(*) FROM observations WHERE value = 0") == [(0,)]


def shifted_by(amount, version):
    def apply(*arguments):
        results = original.apply(*arguments)
        for rows in results._parts["decompositions"]:
            rows["estimate"] *= 1 + amount
        return results

    original = method.SVAR
    return replace(original, apply=apply, version=lambda study: original.version(study) + version)


@pytest.mark.parametrize(
    ("amount", "version", "code", "words"),
    [
        (3e-13, 0, 0, "agrees but for rounding (at most 3e-13)"),
        (1e-4, 0, 1, "look to the software or the processor"),
        (0, 1, 0, "identical. It was made by version"),
        (1e-4, 1, 1, "So a difference is expected, and the stored run is whole. To reproduce it, install shockledger"),
    ],
)
def test_rounding_is_no_failure_and_another_version_is_explained(amount, version, code, words, cli, monkeypatch):
    monkeypatch.setattr(method, "SVAR", shifted_by(amount, version))
    ended = cli("verify", "economy")
    assert ended.code == code
    assert words in (ended.err if code else ended.out)


@pytest.mark.parametrize(
    ("stored", "again", "agrees"),
    [
        ([np.inf, -np.inf, np.nan, 1], [np.inf, -np.inf, np.nan, 1], True),
        ([1e-17, 0, 0], [-2e-16, 0, 0], True),
        ([np.inf, 1], [-np.inf, 1], False),
        ([np.inf, 1], [1e300, 1], False),
        ([np.nan, 1], [0, 1], False),
        ([1e9, 1, 1], [1e9, 1.001, 1], False),
        ([1, 1], [1], False),
    ],
)
def test_numbers_are_compared_on_their_own_scale(stored, again, agrees):
    old, new = (
        {"statistics": conform("statistics", pd.DataFrame({"name": "x", "estimate": values}))}
        for values in (stored, again)
    )
    assert (reproducing.compare(Run(None, old), new)[1] == []) == agrees


def test_only_the_kinds_of_rows_that_a_run_has_are_compared():
    def statistics(*rows):
        return {"statistics": conform("statistics", pd.DataFrame(rows, columns=["name", "estimator", "estimate"]))}

    stored = Run(None, statistics(("a", "main", 1), ("b", "main", 2)))
    later = [("new", "main", 7), ("a", "main", 1), ("a", "grouped", 8), ("b", "main", 2)]
    assert reproducing.compare(stored, statistics(*later)) == (0, [])
    assert "is 3.0 where 2.0 is stored" in reproducing.compare(stored, statistics(*later[:3], ("b", "main", 3)))[1][0]
    assert "has 1 rows where 2 are stored" in reproducing.compare(stored, statistics(*later[:3]))[1][0]
    assert "has 3 rows where 2 are stored" in reproducing.compare(stored, statistics(*later, later[1]))[1][0]


def test_a_changed_study_is_named(ledger):
    spec = json.loads(ledger.sql("SELECT spec FROM runs")["spec"].item()) | {"seed": 99}
    tamper(ledger.home / "store.duckdb", f"UPDATE run_records SET spec = '{json.dumps(spec)}'")
    with pytest.raises(WarehouseError, match="study or pins have changed"):
        ledger.verify("economy")
