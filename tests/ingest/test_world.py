"""The series of many countries, and the studies that read them, against an OECD on loopback. Figures are made up."""

import datetime as dt
import tomllib

import numpy as np
import pandas as pd
import pytest

from shockledger import MissingSeriesError
from shockledger.domain.errors import SourceError, StudyError
from shockledger.domain.home import Home
from shockledger.flows.analysis import studies
from shockledger.flows.context import Context
from shockledger.flows.data import planning
from shockledger.flows.data.status import staleness
from shockledger.ingest.catalogue import Catalogue, countries
from shockledger.ingest.services import oecd
from shockledger.ingest.services.base import Wishes
from tests.promises.test_run_ids import built_in
from tests.support.data import load, write_study
from tests.support.world import CPI, GDP, INDICES, NEW_PRICES, OLD_PRICES, world

THIS_MONTH = pd.Period(dt.date.today(), "M")
MONTHS = pd.period_range("2010-01", THIS_MONTH - 1)
QUARTERS = pd.period_range("2010Q1", THIS_MONTH.asfreq("Q") - 2)


def walk(seed, periods):
    values = 100 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0.002, 0.003, len(periods))))
    return dict(zip(periods.strftime("%Y-%m" if periods.freqstr == "M" else "%Y-Q%q"), values, strict=True))


@pytest.fixture
def offered():
    """Sweden has moved to the new classification, on another base. The US has not, and lacks October 2025."""
    sweden, us = walk(1, MONTHS), walk(2, MONTHS)
    us.pop("2025-10")
    series = {
        INDICES: {GDP.format(country): walk(seed, QUARTERS) for seed, country in enumerate(("SWE", "USA"), 3)},
        NEW_PRICES: {CPI.format("SWE", "M"): {month: 2 * value for month, value in sweden.items() if month >= "2018"}},
        OLD_PRICES: {
            CPI.format("SWE", "M"): {month: value for month, value in sweden.items() if month < "2022"},
            CPI.format("USA", "M"): us,
            CPI.format("CHN", "M"): walk(5, MONTHS),
        },
    }
    with world(series) as server:
        server.series, server.sweden = series, sweden
        yield server


def test_ones_own_country_runs_after_one_refresh_on_prices_that_are_spliced_by_ratio(ledger, offered):
    ledger.new("ours", country="sweden")
    ledger.new("theirs", country="US")
    assert [outcome.notes for outcome in ledger.refresh("ours", "theirs")] == [[]]
    assert len(offered.requests) == 3
    assert dict(ledger.status()[["series", "state"]].to_numpy()) == {
        **dict.fromkeys(("SWE_GDP_REAL_OECD", "SWE_CPI_OECD", "USA_GDP_REAL_OECD", "USA_CPI_1999_OECD"), "ok"),
        "SWE_CPI_1999_OECD": "final",
    }
    rows = ledger.run("ours", overrides={"model.draws": 50}).table("decompositions")
    rows = rows.query("variable == 'inflation' and measure == 'yoy' and component == 'demand'")
    levels = pd.Series(offered.sweden.values(), MONTHS).groupby(MONTHS.asfreq("Q")).mean()
    expected = 100 * np.log(levels).diff(4)[pd.PeriodIndex(rows["period"], freq="Q")]
    np.testing.assert_allclose(rows["observed"], expected, atol=0.3)  # Seasonal factors drift a little.
    before = ledger.run("theirs", overrides={"model.draws": 50})
    assert before.warnings == ["whole_cpi has no value for 2025M10; it was filled log-linearly."]
    assert "whole_cpi is made from USA_CPI_1999_OECD alone" in " ".join(before.table("notes")["message"])

    # Once the US has moved too, the earlier date still gives the earlier run.
    load(
        ledger, {"USA_CPI_OECD": pd.Series(walk(2, MONTHS).values(), MONTHS)}, str(before.as_of + dt.timedelta(days=1))
    )
    assert ledger.run("theirs", before.as_of, {"model.draws": 50}).run_id == before.run_id
    strict = {"model.draws": 50, "derived.whole_cpi.any_of": False}
    with pytest.raises(MissingSeriesError, match="USA_CPI_OECD has no vintage dated"):
        ledger.run("theirs", before.as_of, strict)


def test_an_expected_absence_fails_nothing_and_any_other_is_named(ledger, offered):
    (outcome,) = ledger.refresh("world-CHN")
    assert outcome.notes[0].startswith("CHN_GDP_REAL_OECD: Not on offer, so its study cannot run.")
    assert len(outcome.notes) == 1 and "import a file" in outcome.notes[0]
    (outcome,) = ledger.refresh("world-NOR", check=False)
    assert [failure.name for failure in outcome.failures] == ["NOR_GDP_REAL_OECD"]
    assert outcome.notes == ["NOR_CPI_OECD and NOR_CPI_1999_OECD: Not on offer; the study can do without."]
    with pytest.raises(SourceError, match="^USA_CPI_OECD: .*NoRecordsFound"):
        ledger.refresh("USA_CPI_OECD")


def test_a_series_that_may_be_absent_may_not_vanish(ledger, offered):
    offered.series[INDICES][GDP.format("CHN")] = walk(6, QUARTERS)
    ledger.refresh("world-CHN")
    del offered.series[INDICES][GDP.format("CHN")]
    with pytest.raises(SourceError, match="^CHN_GDP_REAL_OECD"):
        ledger.refresh("world-CHN")


def test_a_frozen_series_is_stale_unless_its_successor_has_come(ledger, offered):
    offered.series[NEW_PRICES].clear()
    assert "Its successor is SWE_CPI_OECD" in ledger.refresh("world-SWE")[0].notes[-1]
    assert ledger.status("world-SWE")["state"].tolist() == ["stale", "ok"]
    last = dt.date.today() - dt.timedelta(days=145)
    assert staleness(countries.find("SWE_UNEMPLOYMENT_OECD"), "M", last)
    assert not staleness(countries.find("GBR_UNEMPLOYMENT_OECD"), "M", last)


def test_refresh_and_status_take_companions_along(ledger):
    write_study(ledger, 'name = "both"\nextends = "world"\ncountries = ["SWE"]\ncompanions = ["world-monthly-NOR"]')
    context = Context(Home(ledger.home))
    assert "NOR_UNEMPLOYMENT_OECD" in {entry.name for entry in planning.plan(context, ["both"])["oecd"]}
    assert "NOR_UNEMPLOYMENT_OECD" in set(ledger.status("both")["series"])
    assert len(planning.plan(context, ["both-SWE"])["oecd"]) == 3


def requests_for(entries):
    return len(oecd.OECD.batches(entries, Wishes()))


def test_the_whole_source_is_seven_requests_more_and_editions_and_fallbacks_wait_to_be_asked_for(ledger):
    context, listed = Context(Home(ledger.home)), Catalogue().entries
    entries = planning.plan(context, ["oecd"])["oecd"]
    assert requests_for([entry for entry in entries if entry.pattern]) == 7 and requests_for(entries) == 12
    assert [entry for entry in entries if not entry.pattern] == [entry for entry in listed if entry.source == "oecd"]
    assert not [entry for entry in planning.plan(context, ["imf"])["imf"] if entry.pattern]
    assert requests_for(planning.plan(context, ["world-real-time"])["oecd"]) == 14


def test_a_code_keeps_the_name_that_it_was_stored_under_and_a_users_entry_wins():
    code = f"{OLD_PRICES}/{CPI.format('SWE', 'M')}"
    assert countries.find("swe_cpi_1999_oecd").code == code
    assert Catalogue().of_service("oecd", code).name == "DF_PRICES_ALL.SWE.M.N.CPI.IX._T.N._Z"
    own = Catalogue({"SWE_CPI_OECD": {"source": "fred", "code": "X"}})
    assert own.find("SWE_CPI_OECD").source == "fred" and own.names().count("SWE_CPI_OECD") == 1


def test_every_exception_of_a_pattern_is_of_a_country_that_has_it():
    for pattern in countries.patterns().values():
        assert {code for codes in pattern.exceptions for code in codes.split()} <= pattern.areas.keys(), pattern.name
    assert countries.find("GRC_HICP_EUROSTAT").code.endswith(".EL")
    assert countries.find("SWE_NEER_BIS").code == "WS_EER/M.N.B.SE"


def test_search_lists_a_country_that_is_named_and_otherwise_one_row_for_all(ledger):
    assert ledger.search("unemployment", online=False)[["series", "note"]].to_numpy().tolist() == [
        ["{country}_UNEMPLOYMENT_OECD", "For 38 countries; not ARG, BRA, CHN, IDN, IND, RUS, SAU and ZAF."]
    ]
    for words in ("uk unemployment", "united kingdom unemployment", "GBR_UNEMPLOYMENT_OECD"):
        assert ledger.search(words, online=False)["series"].tolist() == ["GBR_UNEMPLOYMENT_OECD"]


def test_refresh_says_who_lacks_a_series_which_file_to_import_and_which_study_needs_none(ledger):
    context = Context(Home(ledger.home))
    lacking, misspelt = planning.plan(context, ["ARG_CORE_CPI_OECD", "SE_CPI_OECD"])["manual"]
    assert "but not for Argentina" in lacking.note and "SWE_CPI_OECD" in misspelt.note
    planner, unfed = planning.Planner(context), {}
    for name in (name for name in built_in() if name.startswith("friis-")):
        if notes := [entry.note for entry in planner.of_study(name) if entry.source == "manual"]:
            unfed[name] = notes
    assert len(unfed) == 14 and not [name for name in unfed if name.endswith("-stand-in")]
    for name, notes in unfed.items():
        assert all(f"The study {name.removesuffix('-live')}-stand-in runs without it." in note for note in notes)
    assert "shadowrate_UK.xls" in unfed["friis-uk-monetary-live"][0]


def test_all_countries_of_a_file_can_be_set_side_by_side():
    families = {}
    for name, study in built_in().items():
        if name.startswith("world-"):
            families.setdefault(name[:-4], []).append(study)
            assert study.country == name[-3:] != "RUS"
    sizes = {"world": 45, "world-monthly": 34, "world-real-time": 41, "world-trend": 45}
    assert {name: len(members) for name, members in families.items()} == sizes
    for members in families.values():
        assert len({(one.headline, one.variables["inflation"].unit_at("Q"), one.remarks[0]) for one in members}) == 1
    shocks = {tuple(one.identification.shocks) for own in families.values() for one in own if one.method == "svar"}
    assert shocks == {("demand", "supply")}


@pytest.mark.parametrize(
    ("given", "member"),
    [
        ({"country": "Ireland"}, "world-IRL"),
        ({"country": "arg"}, "world-ARG"),
        ({"country": "au", "method": "ucsv"}, "world-trend-AUS"),
        ({"country": "UK", "source": "world-monthly"}, "world-monthly-GBR"),
        ({"source": "world-real-time-POL"}, "world-real-time-POL"),
    ],
)
def test_a_countrys_file_is_short_commented_alone_and_the_same_study(ledger, given, member):
    text = ledger.new("ours", **given).read_text(encoding="utf-8")
    assert text.startswith("# ") and text.count("#") > 3 and len(text.splitlines()) < 45 and "{country" not in text
    assert not {"extends", "countries", "by_country", "companions"} & tomllib.loads(text).keys()
    ours = studies.spec_of(studies.load(Home(ledger.home), "ours").study)
    assert ours | {"name": member} == studies.spec_of(built_in()[member])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"country": "RUS"}, "does not cover Russia. It has ARG, .*put in your own series"),
        ({"country": "Peru"}, "does not cover Peru"),
        ({"country": "Swedn"}, "Did you mean 'Sweden'"),
        ({"country": "NZL", "source": "world-monthly"}, "does not cover New Zealand.*Leave out --from"),
        ({"country": "SWE", "method": "bounds"}, "only for svar and ucsv"),
        ({"country": "SWE", "source": "world-NOR"}, "'world-NOR' is a single study"),
    ],
)
def test_a_country_that_is_not_covered_is_told_what_to_do(ledger, given, words):
    with pytest.raises(StudyError, match=words):
        ledger.new("ours", **given)
    assert not list(ledger.home.glob("studies/*"))


def test_a_file_of_many_countries_is_one_row_of_the_list(ledger):
    titles = ledger.list("studies").set_index("study")["title"]
    assert titles.filter(regex="^world").size == 4 and titles["world-trend"] == "45 countries: trend CPI inflation"
