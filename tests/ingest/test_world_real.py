"""The world's studies on published figures, which an OECD on loopback serves."""

import copy
import datetime as dt
import itertools

import numpy as np
import pandas as pd
import pytest

import shockledger
from shockledger.domain.home import Home
from shockledger.domain.releases import SeriesInfo, Vintage
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, running, studies
from shockledger.ingest.guard import doubt
from shockledger.warehouse.store import Store
from tests.support import world
from tests.support.data import load

pytestmark = pytest.mark.slow

QUICK = {"model.draws": 100}


@pytest.fixture(scope="module")
def server(shared):
    with world.real_world(shared) as server:
        yield server


@pytest.fixture(scope="module")
def refreshed(server, tmp_path_factory):
    """A ledger after ``refresh world``, its outcomes, and the requests that it took."""
    ledger, before = shockledger.Ledger(tmp_path_factory.mktemp("world")), len(server.requests)
    return ledger, ledger.refresh("world"), [request.path for request in server.requests[before:]]


def test_the_world_takes_five_downloads_each_time_and_is_quiet_about_what_is_expected(refreshed, server):
    ledger, outcomes, paths = refreshed
    assert sorted(path.rpartition("/")[2] for path in paths) == [
        ".M+Q.N.CPI.IX._T.N._Z",
        ".M+Q.N.CPI.IX._T.N._Z",
        ".UNE_LF_M.PT_LF_SUB._Z.Y._T.Y_GE15._Z.M",
        "Q.Y..S1.S1.B1GQ._Z._Z._Z.IX.LR.N.T0102",
        "Q.Y.IRL.S1.S1.B1GQ._Z._Z._Z.USD_PPP.LR.LA.T0102",
    ]
    assert all("Stale." in note for outcome in outcomes for note in outcome.notes)  # The figures end in 2024.
    assert not any(outcome.held for outcome in outcomes)
    before = len(server.requests)
    assert not any(outcome.new for outcome in ledger.refresh("world"))
    assert [request.path for request in server.requests[before:]] == paths
    assert set(ledger.status("world")["state"]) == {"stale", "final"}


def computed(ledger, study, overrides):
    """Each member's results, by country or name. Storing them would take as long again."""
    home, found = Home(ledger.home), {}
    for member in studies.expand(home, study, overrides):
        settings = member.resolve().study
        with Store(home).read() as session:
            pins = pinning.pins_on(settings, pinning.timelines_of(session, settings), None)
            inputs = pinning.read_inputs(session, settings, pins)
        found[member.country or member.name] = running.compute(settings, inputs, Workers())
    return found


@pytest.mark.parametrize(
    ("family", "overrides", "last", "us_peak"),
    [
        ("world", QUICK, "2024-07-01", 8.64),
        ("world-monthly", QUICK, "2024-10-01", 9.06),
        ("world-trend", {"model.particles": 500, "model.repetitions": 2}, "2024-07-01", 8.64),
    ],
)
def test_every_country_runs_to_the_same_period(refreshed, family, overrides, last, us_peak):
    for country, results in computed(refreshed[0], family, overrides).items():
        rows = results.table("decompositions").query("variable == 'inflation' and measure == 'yoy'")
        assert pd.Timestamp(rows["period"].max()) == pd.Timestamp(last), country
        assert np.isfinite(rows["estimate"]).all(), country
        warned = set(results.table("notes").query("level == 'warning'")["code"])
        assert warned <= {"absent_part", "stray_repetitions"}, country  # The second is of so few particles.
        if country == "USA":
            assert rows["observed"].max() == pytest.approx(100 * np.log1p(us_peak / 100), abs=0.1)


def test_a_month_that_was_never_published_is_estimated_or_filled(ledger, shared):
    series = copy.deepcopy({flow: world.real_series(shared)[flow] for flow in (world.OLD_PRICES, world.LABOUR)})
    del series[world.OLD_PRICES][world.CPI.format("USA", "M")]["2023-10"]
    del series[world.LABOUR][world.UNEMPLOYMENT.format("USA", "M")]["2023-10"]
    with world.world(series):
        ledger.refresh("world-monthly-USA")
    for study, overrides in (("world-monthly-USA", QUICK), ("world-trend-USA", {"model.particles": 500})):
        rows = computed(ledger, study, overrides)["USA"].table("decompositions").query("measure == 'yoy'")
        october = rows[pd.to_datetime(rows["period"]) == "2023-10-01"].query("variable == 'inflation'")
        assert october["estimate"].sum() == pytest.approx(3.2, abs=0.2)


def test_the_whole_source_comes_in_seven_requests_and_the_incomes_give_the_check_values(ledger, server):
    before = len(server.requests)
    (outcome,) = ledger.refresh("oecd", check=False)
    assert len([request for request in server.requests[before:] if "REVISIONS" not in request.path]) == 7
    assert not outcome.held and not [failure for failure in outcome.failures if failure.name.endswith("_OECD")]
    parts = ["GBR_COMPENSATION_OECD", "GBR_SURPLUS_OECD", "GBR_NET_TAXES_OECD", "GBR_GDP_NOMINAL_OECD"]
    table = ledger.frame([*parts, "GBR_GDP_REAL_OECD"])
    per_unit = table[parts].div(table["GBR_GDP_REAL_OECD"], axis=0)
    contributions = 100 * (per_unit.loc["2022Q4"] - per_unit.loc["2021Q4"]) / per_unit.loc["2021Q4"].iloc[-1]
    np.testing.assert_allclose(contributions, [3.633, 4.950, -0.673, 7.910], atol=5e-4)


def test_ones_own_country_is_backfilled_on_its_editions_after_one_request(ledger, server):
    before = len(server.requests)
    ledger.new("ours", country="Switzerland", source="world-real-time")
    assert len(ledger.refresh("ours")[0].new) > 190 and len(server.requests) == before + 1
    for day, last in (("2008-12-31", "2008-07-01"), ("2020-09-30", "2020-04-01")):
        rows = ledger.run("ours", as_of=day, overrides=QUICK).table("decompositions")
        assert pd.Timestamp(rows["period"].max()) == pd.Timestamp(last)


def test_the_guard_passes_each_new_period_from_2020_on_in_every_country(shared):
    def doubted(values, count):
        frequency = "Q" if "Q" in next(iter(values)) else "M"
        days = pd.PeriodIndex([period.replace("-Q", "Q") for period in values], freq=frequency).to_timestamp()
        info, today, numbers = SeriesInfo("x", frequency), dt.date.today(), np.array(list(values.values()))
        ends = range(len(days) - count, len(days) + 1)
        vintages = [Vintage(info, today, "user", days.to_numpy()[:end], numbers[:end]) for end in ends]
        return [found for old, new in itertools.pairwise(vintages) if (found := doubt(new, old, today))]

    series = world.real_series(shared)
    for flow in (world.INDICES, world.ACCOUNTS, world.NEW_PRICES, world.OLD_PRICES, world.LABOUR):
        for key, values in series[flow].items():
            assert not doubted(values, sum(period >= "2020" for period in values)), key
    turkey = series[world.NEW_PRICES][world.CPI.format("TUR", "M")]
    assert doubted(turkey | {"2024-11": 100.0}, 1), "a change of base is still caught"


@pytest.mark.parametrize("study", ["norway", "norway-monetary", "norway-international", "uk-monetary"])
def test_the_stand_ins_run_on_real_figures(ledger, server, shared, study):
    panel = pd.read_csv(shared / "data/macro/derived/four_country_panel.csv", index_col=["country", "quarter"])
    own = panel.loc["UK" if study.startswith("uk") else "NO"]
    own = own.set_axis(pd.PeriodIndex(own.index, freq="Q"))
    names = {"DKC6": "core", "ABMI": "gdp", "IUDBEDR": "rate", "UK_IMPORTS": "import_prices"}
    names |= {"NO_CORE": "core", "NO_GDP_MAINLAND": "gdp", "NO_POLICY_RATE": "rate"}
    load(ledger, {name: own[column] for name, column in names.items()})
    name = f"friis-{study}-stand-in"
    ledger.refresh(name, sources=["oecd"])
    use = {"UK_IMPORT_DEFLATOR": "UK_IMPORTS"} if study.startswith("uk") else {"NO_CORE_LONG": "NO_CORE"}
    rows = ledger.run(name, overrides=QUICK, use=use).table("decompositions")
    assert pd.Timestamp(rows["period"].max()) == pd.Timestamp("2023-10-01")
    assert "international_supply" in set(rows["component"])
