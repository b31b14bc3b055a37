"""The OECD's merged requests, its editions, and studies that do without what it lacks. All replies are made up."""

import datetime as dt
import itertools

import numpy as np
import pandas as pd
import pytest

from shockledger.domain.errors import MissingSeriesError, SourceError
from shockledger.domain.home import Home
from shockledger.flows.analysis import running, studies
from shockledger.flows.context import Context
from shockledger.ingest import pulling, reading
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.services import oecd
from shockledger.ingest.services.base import Wishes
from tests.support.data import load, series, write_study
from tests.support.files import stored, vintage_dates
from tests.support.loopback import Reply

PRICES, NEW_PRICES = "OECD.SDD.TPS,DSD_PRICES@DF_PRICES_ALL", "OECD.SDD.TPS,DSD_PRICES_COICOP2018@DF_PRICES_C2018_ALL"
REVISIONS = "OECD.SDD.STES,DSD_STES_REVISIONS@DF_STES_REVISIONS"
ACCOUNTS, INDEX, DOLLARS = "Q.Y.{}.S1.S1.B1GQ._Z._Z._Z.{}.T0102", "IX.LR.N", "USD_PPP.LR.LA"
AREAS = [f"A{number:02d}" for number in range(38)]
EDITIONS = [f"{month:%Y%m}" for month in pd.period_range(end=dt.date.today(), periods=5, freq="M").to_timestamp()]


def offering(table, unit_place=3):
    """Answers as the OECD does for ``{key: {period: value}}``."""

    def answer(request):
        flow, key = request.path.split("/")[-2:]
        places = [place.split("+") for place in key.split(".")]
        if any(len(own.split(".")) != len(places) for own in table) or "BAD" in key:
            return Reply("Semantic error", 422)
        rows = [
            ",".join((flow.replace(",", ":"), *own.split("."), period, str(value)))
            for own, values in table.items()
            if all(place == [""] or code in place for place, code in zip(places, own.split("."), strict=True))
            for period, value in values.items()
        ]
        names = [f"D{at}" for at in range(len(places))]
        names[unit_place], names[-1] = "UNIT_MEASURE", "EDITION" if flow == REVISIONS else "LAST"
        header = ",".join(("DATAFLOW", *names, "TIME_PERIOD", "OBS_VALUE"))
        return "\n".join((header, *rows)) if rows else Reply("NoRecordsFound", 404)

    return answer


def quarters(values, start="2000Q1"):
    labels = pd.period_range(start, periods=len(values), freq="Q").strftime("%Y-Q%q")
    return dict(zip(labels, values, strict=True))


def pulled(flow, keys):
    """``{key: the last value, or the error}``."""
    entries = [Entry(name=key, source="oecd", code=f"{flow}/{key}") for key in keys]
    batches = list(pulling.pull("oecd", entries, Wishes()))
    found = {entry.name: vintages[-1].values[-1] for batch in batches for entry, vintages in batch.vintages}
    return found | {entry.name: error for batch in batches for entry, error in batch.failures}


def asked(server):
    return [request.path.rpartition("/")[2] for request in server.requests]


def test_all_keys_of_a_dataflow_are_one_request_and_each_gets_its_own_series(server):
    keys = [f"{area}.M.N.CPI.IX.{part}.N._Z" for area in AREAS for part in ("_T", "_TXCP01_NRG")]
    keys += ["A00.M.N.CPI.IX._T.S._Z", "A00.M.S.CPI.IX._T.N._Z"]  # The same codes, in other places.
    server.route("*", offering({key: {"2024-01": number} for number, key in enumerate(keys, 1)}))
    assert pulled(PRICES, keys) == {key: number for number, key in enumerate(keys, 1)}
    assert asked(server) == [".M.N+S.CPI.IX._T+_TXCP01_NRG.N+S._Z"]


def test_keys_that_would_merge_into_the_whole_dataflow_stay_apart_and_a_bad_one_fails_alone(server):
    server.route("*", offering({f"{area}.M.N.IX.{area}": {"2024-01": 1} for area in AREAS}))
    assert set(pulled(PRICES, [".M.N.IX.A01", "A02.M.N.IX.", "A03.M.N.IX.A03"]).values()) == {1}
    assert asked(server) == [".M.N.IX.A01+A03", "A02.M.N.IX."]
    found = pulled(PRICES, [*(f"{area}.M.N.IX.{area}" for area in AREAS), "BAD.M.N.IX.BAD", "A01.M"][-9:])
    assert [key for key, value in found.items() if value != 1] == ["BAD.M.N.IX.BAD", "A01.M"]


def test_an_empty_place_stores_every_area_and_each_is_refreshed_by_name(ledger, server):
    server.route("*", offering({f"{area}.M.N.CPI.IX._T.N._Z": {"2024-01": 1} for area in AREAS}))
    names = [f"DF_PRICES_ALL.{area}.M.N.CPI.IX._T.N._Z" for area in AREAS]
    assert [name for name, _ in ledger.refresh(f"oecd:{PRICES}/.M.N.CPI.IX._T.N._Z")[0].new] == names
    assert ledger.refresh(*names[:2])[0].unchanged == names and len(server.requests) == 2


def test_a_first_pull_of_editions_takes_six_quarterly_series_or_one_monthly(server):
    keys = [f"{area}.Q.B1GQ_Q.XDC._T." for area in AREAS[:8]] + [f"{area}.M.CP.IX._Z." for area in AREAS[:2]]
    server.route("*", offering({f"{key}202001": {"2019-Q1" if ".Q." in key else "2019-01": 1} for key in keys}))
    assert set(pulled(REVISIONS, keys).values()) == {1}
    assert [key.partition(".")[0].count("+") + 1 for key in asked(server)] == [6, 2, 1, 1]


def test_only_editions_from_the_newest_held_are_asked_for_again(ledger, server):
    keys = {"SE_GDP_REAL_EDITIONS": "SWE.Q.B1GQ_Q.XDC._T.", "AU_GDP_REAL_EDITIONS": "AUS.Q.B1GQ_Q.XDC._T."}

    def publish(count):
        numbered = itertools.product(keys.values(), enumerate(EDITIONS[:count], 1))
        server.route("*", offering({key + edition: {"2019-Q1": at} for key, (at, edition) in numbered}))
        return ledger.refresh(*keys)[0]

    assert len(publish(2).new) == 4 and publish(2).unchanged == list(keys) and len(publish(4).new) == 4
    publish(5)
    recent = ["", *("+".join(EDITIONS[first:]) for first in (1, 1, 3))]
    assert asked(server) == [f"SWE+AUS.Q.B1GQ_Q.XDC._T.{editions}" for editions in recent]
    days = vintage_dates(ledger, "SE_GDP_REAL_EDITIONS")
    assert [stored(ledger, "SE_GDP_REAL_EDITIONS", day)["2019Q1"] for day in days] == [1, 2, 3, 4, 5]


def test_unadjusted_editions_are_pointed_out_and_zeros_are_missing(ledger, server):
    smooth = 100 * 1.005 ** np.arange(24)
    crisis = smooth * np.where(np.arange(24) == 9, 0.8, 1)
    editions = {"200601": smooth * np.tile([0.97, 1.0, 0.92, 1.07], 6), "200602": crisis, "200603": [0, 0, *smooth[2:]]}
    server.route("*", offering({f"SWE.Q.B1GQ_Q.XDC._T.{month}": quarters(own) for month, own in editions.items()}))
    zeros, seasons, _ = ledger.refresh("SE_GDP_REAL_EDITIONS")[0].notes
    assert "SE_GDP_REAL_EDITIONS has zeros (2000Q1 to 2000Q2)" in zeros
    assert "in 1 of its editions, from January 2006 to January 2006" in seasons and "--from 2006-02-28" in seasons
    assert min(stored(ledger, "SE_GDP_REAL_EDITIONS")) == "2000Q3"


def test_real_adjusted_gdp_never_looks_seasonal(shared):
    spans = [
        oecd.seasonal_span(found)
        for name in ("vintages_uk", "vintages_ch_ea_jp_us", "gem_quarterly", "oecd_quarterly_2024-11")
        for found in reading.read("a.csv.gz", (shared / f"data/countries/{name}.csv.gz").read_bytes()).readings
        if found.name.endswith(("_gdp", "_gdp_volume"))
    ]
    assert len(spans) > 500 and 0 < max(spans) < oecd.SEASONAL_SPAN


def test_a_home_that_holds_a_partner_in_dollars_keeps_it_so_and_a_new_one_gets_the_index(ledger, server):
    for flow, measure, values in (("DF_QNA", DOLLARS, [2e7, 3e7]), ("DF_QNA_EXPENDITURE_INDICES", INDEX, [100, 150])):
        table = {ACCOUNTS.format(area, measure): quarters(values) for area in ("USA", "CAN")}
        server.route(f"*@{flow}/*", offering(table, unit_place=9))
    ledger.refresh(f"oecd:OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA/{ACCOUNTS.format('USA', DOLLARS)}")
    assert ledger.refresh("PARTNER_GDP_USA", "PARTNER_GDP_CAN")[0].unchanged == ["PARTNER_GDP_USA"]
    assert "PARTNER_GDP_USA" in ledger.refresh("oecd", check=False)[0].unchanged
    assert [stored(ledger, f"PARTNER_GDP_{area}")["2000Q1"] for area in ("USA", "CAN")] == [2e7, 100]


def walk(seed, length=130):
    return 100 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0.005, 0.01, length)))


def test_the_us_study_does_without_china_once_the_oecd_has_said_that_it_lacks_it(ledger, server):
    study, context = "friis-us-international-live", Context(Home(ledger.home))
    load(ledger, {name: series(walk(at), "1992Q1") for at, name in enumerate(("PCEPILFE", "GDPC1", "IR4"))})
    areas = ("CAN", "MEX", "NLD", "JPN")
    table = {ACCOUNTS.format(area, INDEX): quarters(walk(at), "1992Q1") for at, area in enumerate(areas, 5)}
    server.route("/oecd/*", offering(table))
    ledger.refresh(*(f"PARTNER_GDP_{area}" for area in areas))
    with pytest.raises(MissingSeriesError, match="needs PARTNER_GDP_CHN.*refresh"):
        ledger.run(study)
    (outcome,) = ledger.refresh(study, sources=["oecd"])
    assert "PARTNER_GDP_CHN: Not on offer; the study can do without." in outcome.notes
    assert len(running.plan(context, studies.load(context.home, study)).info.pins) == 7
    server.route("/oecd/*", offering({ACCOUNTS.format("CHN", INDEX): quarters(walk(9, 40), "2011Q1")}))
    ledger.refresh("PARTNER_GDP_CHN")
    ledger.retract("PARTNER_GDP_CHN", dt.date.today())
    with pytest.raises(MissingSeriesError, match="PARTNER_GDP_CHN"):
        ledger.run(study)


SPLICED = """name = "spliced"
method = "svar"
variables.prices = { series = "CPI_ALL", transform = "dlog" }
variables.abroad = { series = "ABROAD", transform = "dlog" }
derived.CPI_ALL = { kind = "splice", series = ["NEW", "OLD"] }
derived.ABROAD = { kind = "growth-average", weights = { A01 = 3, A02 = 1, A03 = 1 } }
model.lags = 1
prior.kind = "ols"
identification = { scheme = "cholesky", shocks = ["first", "second"] }
"""


def test_a_splice_and_an_index_skip_what_is_absent_with_a_warning_and_no_other_change(ledger, server):
    codes = {"NEW": (NEW_PRICES, "USA"), "OLD": (PRICES, "USA")} | {area: (PRICES, area) for area in AREAS[1:4]}
    lines = (
        f'{name} = {{ source = "oecd", code = "{flow}/{area}.Q.N.IX._T" }}' for name, (flow, area) in codes.items()
    )
    (ledger.home / "shockledger.toml").write_text("\n".join(("[series]", *lines)))
    table = {f"{area}.Q.N.IX._T": quarters(walk(at, 40)) for at, area in enumerate(("USA", "A01", "A02"))}
    server.route("*DF_PRICES_ALL/*", offering(table))
    server.route("*C2018*", Reply("NoRecordsFound", 404))
    study = write_study(ledger, SPLICED)
    ledger.refresh()
    assert set(ledger.status()["series"]) == {"OLD", "A01", "A02"}
    run = ledger.run(study)
    assert "CPI_ALL is made from OLD alone: there are no data of NEW." in run.warnings
    assert any("ABROAD leaves out A03, with 20% of the weight" in warning for warning in run.warnings)
    by_hand = {"variables.prices.series": "OLD", "derived.ABROAD.weights": {"A01": 3, "A02": 1}}
    plain = ledger.run(study, overrides=by_hand)
    np.testing.assert_array_equal(*(one.table("decompositions")["estimate"] for one in (run, plain)))
    with pytest.raises(MissingSeriesError, match="ABROAD cannot be made without A03.*80% of the weight, not 90%"):
        ledger.run(study, overrides={"derived.ABROAD.coverage": 0.9})
    with pytest.raises(MissingSeriesError, match="CPI_ALL cannot be made without NEW and A03"):
        ledger.run(study, overrides={"derived.CPI_ALL.series": ["NEW", "A03"]})
    with pytest.raises(MissingSeriesError, match="needs OLDE"):
        ledger.run(study, overrides={"derived.CPI_ALL.series": ["OLDE", "OLD"]})
    with pytest.raises(MissingSeriesError, match="needs NEW"):
        ledger.run(study, overrides={"variables.prices.series": "NEW"})
    server.route("*DF_PRICES_ALL/*", offering({key: table[key] for key in list(table)[:2]}))
    with pytest.raises(SourceError, match="^A02: The OECD answered 200 with no values"):
        ledger.refresh()
