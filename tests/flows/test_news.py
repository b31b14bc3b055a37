"""The news between two runs: its sums, its kinds, and what the comparison says of it."""

import html
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger import DataError
from shockledger.analytics.svar.method import SVAR
from shockledger.domain.work import Workers
from tests.support.data import inputs, load, study, write_study
from tests.support.economy import DEMAND_SUPPLY, economy, pick
from tests.support.monthly import MONTHLY, MONTHS, mixed, ragged

EXACT = {"prior": {"kind": "ols"}, "identification": {"scheme": "cholesky"}}
EXACT_TEXT = (
    MONTHLY.replace("prior.own_lag = 1", "").split("[identification")[0]
    + '[prior]\nkind = "ols"\n[identification]\nscheme = "cholesky"\n'
)
COLUMNS = "from_run to_run variable measure period component series observed_period kind actual expected value"
TARGET = ["measure", "period", "component"]


def assert_adds_up(rows, expectations):
    sums = rows.groupby(TARGET)["value"].sum()
    levels = expectations.set_index(TARGET)
    assert_allclose(sums.reindex(levels.index, fill_value=0.0), levels["updated"] - levels["expected"], atol=1e-9)
    signed = rows["value"].where(rows["component"] == "total", -rows["value"])[rows["kind"] != "initial"]
    assert_allclose(
        signed.groupby([rows[key] for key in ("measure", "period", "series", "observed_period", "kind")]).sum(),
        0,
        atol=1e-9,
    )


def revised(columns, rng):
    return {name: values * np.exp(rng.normal(0, 0.001, len(values))) for name, values in columns.items()}


@pytest.mark.parametrize("seed", range(6))
def test_the_lines_add_up_to_what_decomposing_each_release_gives(seed):
    """One draw, so that ``apply`` at the conditional means is an independent account of both ends."""
    rng, make = np.random.default_rng(seed), mixed if seed % 2 else ragged
    old, new = make(MONTHS.iloc[:-4]), revised(make(), rng)
    old["RATE"] = old["RATE"].drop(MONTHS.index[[50, 51]])
    new["PRICES"] = new["PRICES"].drop(MONTHS.index[70])
    keys = {"variables__inflation__transform": ["dlog", "log", "yoy"][seed % 3], "variables__output__scale": 4}
    keys |= {"pandemic": {"start": "2021M03", "volatility": [3, 5, 2, 0.8]}, "dummies": {"odd": {"start": "2016M02"}}}
    settings = study(MONTHLY, model__draws=1, prior__tightness=0.2, identification=EXACT["identification"], **keys)
    fitted = SVAR.fit(settings, inputs(old), Workers())
    found = SVAR.news(fitted, inputs(new), Workers())
    assert set(found.rows["kind"]) == {"new", "revised", "withdrawn", "initial"}
    assert_adds_up(found.rows, found.expectations)
    exact = replace(fitted, study=study(MONTHLY, forecast={"horizon": 4}, **EXACT, **keys))
    before, after = (SVAR.apply(exact, inputs(columns), Workers()) for columns in (old, new))
    for row in found.expectations.itertuples():
        where = {"variable": "inflation", "measure": row.measure}
        for results, period, value in (
            (after, row.period, row.updated),
            (before, pd.Timestamp("2021-08-01"), row.earlier),
        ):
            parts = pick(results.table("decompositions"), period=period, **where).set_index("component")
            wanted = parts["observed"].iloc[0] if row.component == "total" else parts.at[row.component, "estimate"]
            assert value == pytest.approx(wanted, abs=1e-8)
        if row.component == "total":
            assert row.expected == pytest.approx(
                pick(before.table("forecasts"), period=row.period, **where)["estimate"].item(), abs=1e-8
            )


def test_an_observation_equal_to_its_expectation_moves_nothing_and_neither_does_a_rebasing():
    fitted = SVAR.fit(study(MONTHLY, **EXACT), inputs(ragged()), Workers())
    line = pick(
        SVAR.news(fitted, inputs(ragged() | {"GDP": MONTHS["GDP"].iloc[:-1]}), Workers()).rows, kind="new"
    ).iloc[0]
    assert line["actual"] == pytest.approx(100 * np.log(MONTHS["GDP"]).diff().iloc[-2])
    output = MONTHS["GDP"].iloc[:-1].copy()
    output.iloc[-1] = output.iloc[-2] * np.exp(line["expected"] / 100)
    rows = SVAR.news(fitted, inputs(ragged() | {"GDP": 1.3 * output}), Workers()).rows
    assert set(rows["kind"]) == {"new"}
    assert_allclose(rows["value"], 0, atol=1e-10)


def test_draws_with_unnamed_shocks_a_later_start_and_an_earlier_end_add_up():
    fitted = SVAR.fit(study(MONTHLY, model__demean=True), inputs(ragged()), Workers())
    found = SVAR.news(fitted, inputs(dict(MONTHS.iloc[12:-3].items())), Workers(2))
    assert set(found.rows["component"]) == {"total", "demand", "supply", "unidentified"}
    assert pick(found.rows, kind="initial")["series"].isna().all()
    assert_adds_up(found.rows, found.expectations)
    total = pick(found.expectations, component="total", measure="yoy")["updated"].item()
    assert total == pytest.approx(100 * np.log(MONTHS["PRICES"]).diff(12).iloc[-4])


def with_last(values, factor):
    return values * np.r_[np.ones(len(values) - 1), factor]


def test_compare_stores_the_news_and_opens_with_the_surprise(ledger, cli, browser):
    load(ledger, dict(MONTHS.iloc[:-1].items()), "2021-12-15")
    load(ledger, {"PRICES": with_last(MONTHS["PRICES"], 1.02)}, "2022-01-15")
    name = write_study(ledger, 'country = "Here"\n' + MONTHLY)
    found = ledger.compare(name, report=True)
    assert found.sentences[:2] == found.opening
    assert found.opening[0].startswith("Inflation rose to ")
    assert "in 2021M12" in found.opening[0]
    assert "where the model had expected" in found.opening[0]
    assert found.opening[1].startswith("The story was moved most by PRICES for 2021M12 (")
    stored = ledger.sql("FROM news")
    assert list(stored.columns) == COLUMNS.split()
    assert_adds_up(stored, ledger.sql("FROM expectations"))
    assert ledger.compare(name).opening == found.opening
    assert len(ledger.sql("FROM news")) == len(stored)
    assert " ".join(cli("compare", name).out.split()).startswith(found.opening[0])
    assert found.opening[0] in html.unescape(ledger.report(figures=())[0].read_text(encoding="utf-8"))
    with browser(found.report) as page:
        assert page.inner_text(".finding").strip() == " ".join(found.opening)
        assert "PRICES for 2021M12" in page.locator("figure[data-name=news] svg").text_content()

    load(ledger, {"GDP": with_last(MONTHS["GDP"].iloc[:-1], 1.00001)}, "2022-01-20")
    assert ledger.compare(name).sentences == ["Nothing changed materially."]
    assert "results have changed" not in str(ledger.verify().findings)


def test_an_unpublished_headline_is_called_an_estimate(ledger):
    load(ledger, dict(MONTHS.iloc[:-1].items()), "2021-12-15")
    load(ledger, {"RATE": MONTHS["RATE"]}, "2022-01-02")
    found = ledger.compare(write_study(ledger, EXACT_TEXT))
    assert found.opening[0].startswith("Inflation in 2021M12 is not yet published, and is estimated at")
    assert "rest on an estimate of inflation" in found.sentences[-1]
    assert (
        ledger.sql("SELECT count(*) FROM latest_decompositions WHERE is_estimated AND variable = 'rate'").iat[0, 0] == 0
    )


def test_a_quiet_figure_does_not_hide_a_move_in_the_estimate_for_a_later_month(ledger):
    name = write_study(ledger, EXACT_TEXT + "[forecast]\n")
    load(ledger, dict(MONTHS.iloc[:-3].items()), "2021-10-15")
    forecasts = ledger.sql(f"FROM forecasts WHERE run_id = '{ledger.run(name).run_id}'")
    expected = pick(forecasts, variable="inflation", measure="model", horizon=1)["estimate"].item()
    prices = MONTHS["PRICES"].iloc[:-2].copy()
    prices.iloc[-1] = prices.iloc[-2] * np.exp(expected / 100)
    load(ledger, {"PRICES": prices, "GDP": with_last(MONTHS["GDP"], 1.2)}, "2022-01-15")
    first, second = ledger.compare(name).opening
    assert "in 2021M10" in first
    assert first.endswith("as the model expected.")
    assert "GDP for 2021M12" in second


def test_a_complete_sample_separates_the_surprise_from_the_expected_movement(ledger):
    levels = economy(80)[["GDP", "PRICES"]]
    load(ledger, levels.iloc[:-1], "2010-01-31")
    load(ledger, levels, "2010-04-30")
    name = write_study(
        ledger, DEMAND_SUPPLY.split("[identification")[0] + EXACT_TEXT[EXACT_TEXT.index("[prior]") :] + "[forecast]\n"
    )
    found = ledger.compare(name)
    total = pick(found.expectations, component="total", measure="yoy").iloc[0]
    forecast = ledger.sql(
        f"FROM forecasts WHERE run_id = '{found.from_run}' AND variable = 'inflation' AND measure = 'yoy'"
    )
    assert_allclose(
        [total["earlier"], total["expected"]], forecast.sort_values("horizon")["estimate"].iloc[:2], atol=1e-9
    )
    assert total["updated"] == pytest.approx(100 * np.log(levels["PRICES"]).diff(4).iloc[-1])
    assert "model" in found.opening[0]


def test_mixed_frequency_takes_its_own_preset_and_runs_and_compares_from_the_warehouse(ledger):
    load(ledger, mixed(MONTHS.iloc[:-1]), "2021-12-15")
    load(ledger, mixed(), "2022-01-15")
    name = write_study(ledger, MONTHLY.replace("300", "100"))
    found = ledger.compare(name)
    assert "GDP for 2021Q3" in set(found.releases["release"])
    assert ledger.sql("SELECT DISTINCT spec -> 'prior' ->> 'tightness' FROM runs").iat[0, 0] == "0.2"
    assert ledger.backfill(name)["reused"].all()
    assert "every number is identical" in ledger.verify(found.to_run).findings[-1]
    with pytest.raises(DataError, match='tightness = "mode" does not work'):
        ledger.run(name, overrides={"prior.tightness": "mode"})


@pytest.mark.slow
def test_a_backfill_over_the_twelve_vintages_of_2022_has_news_that_add_up(ledger, shared):
    ledger.import_files(*sorted((shared / "data" / "monthly").glob("2022-*.csv.gz")))
    use = {"GDP": "MD_DPCERA3M086SBEA", "PRICES": "MD_PCEPI", "RATE": "MD_UNRATE"}
    name = write_study(ledger, EXACT_TEXT.replace('"M" }', '"M", start = "2017M01" }') + "[forecast]\nhorizon = 2\n")
    runs = list(ledger.backfill(name, use=use)["run_id"])
    assert len(set(runs)) == 12
    forecasts = ledger.sql("FROM forecasts WHERE variable = 'inflation'").set_index(["run_id", "measure", "period"])
    for old, new in itertools.pairwise(runs):
        found = ledger.compare(old, new)
        assert_adds_up(found.news, found.expectations)
        total = pick(found.expectations, component="total").iloc[0]
        assert total["expected"] == pytest.approx(forecasts.at[(old, total["measure"], total["period"]), "estimate"])
