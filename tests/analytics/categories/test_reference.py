"""The built-in baskets on real US data, against an independent program and the San Francisco Fed's series."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger.flows.analysis.baskets import with_categories
from tests.support import baskets, data
from tests.support.baskets import wide

ORDER = ["demand", "supply", "ambiguous"]


@pytest.fixture(scope="module")
def cases(reference):
    return reference("set-identified-decomposition")["cases"]


@pytest.fixture(scope="module")
def run(shared):
    panel = baskets.us_panel(shared)

    @cache
    def cached(method, file="pce-130", core=False, **overrides):
        basket = with_categories({"file": file, "core": core}, None, "study")
        return data.compute(f'name = "us"\nmethod = "{method}"', panel, basket=basket, **overrides)

    return cached


def day(label):
    return pd.Period(label).start_time


@pytest.mark.parametrize("name", ["pce_bottom_up", "pce_bottom_up_pre_covid"])
def test_bottom_up(run, cases, name):
    settings, wanted = cases[name]["settings"], cases[name]["results"]
    span = dict(zip(("sample__start", "sample__end"), settings["levels"], strict=True))
    results = run("category-bounds", "pce-136", model__estimation_end=settings["estimation_end"], **span)
    described = results.table("categories")
    correlation = described["correlation"]
    assert "5 of the basket's 136" in baskets.notes(results)["absent_categories"]
    assert sorted(described.dropna(subset="left_out")["category"]) == wanted["dropped_unstable"]
    counts = [len(described), (correlation.abs() > 0.2).sum(), (correlation.abs() < 0.4).sum(), (correlation < 0).sum()]
    assert counts == [
        wanted[f"n_{key}"] for key in ("categories", "abs_rho_above_0p2", "abs_rho_below_0p4", "rho_negative")
    ]
    assert list(wide(results).index[[0, -1]]) == list(map(day, wanted["mean_width_span"]))
    assert baskets.statistic(results, "mean_width")["estimate"] == pytest.approx(wanted["mean_width"], abs=1e-3)
    covered = results.table("paths").query("name == 'spending_share' & variable == 'covered'").set_index("period")
    for period, numbers in wanted["price_year_ended"].items():
        ours = [wide(results, column=end).at[day(period), "supply"] for end in ("lower_bound", "upper_bound")]
        ours += [wide(results).loc[day(period), ORDER[:2]].sum(), covered.at[day(period), "estimate"]]
        assert_allclose(ours, [*numbers["supply"], numbers["total"], numbers["covered_weight"]], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("labels_headline", {}),
        ("labels_core_no_cutoff", {"core": True, "model__cutoff": 0}),
        ("labels_quarterly", {"sample__frequency": "Q", "model__cutoff": 0}),
    ],
)
def test_labels(run, cases, name, settings):
    results = run("category-labels", **settings)
    rows = results.table("category_results")
    assert rows["period"].min() == day("1969-01")
    for period, wanted in cases[name]["results"].items():
        assert_allclose(wide(results, "model").loc[day(period), ORDER], wanted["one_period"], atol=2e-3)
        assert_allclose(wide(results).loc[day(period), ORDER], wanted["year_on_year"], atol=2e-3)
        labels = rows.loc[rows["period"] == day(period), "label"]
        assert [(labels == label).sum() for label in ORDER] == wanted["counts"]


def test_scores(run, cases):
    rows = run("category-labels").table("category_results").set_index(["category", "period"])[["z_price", "z_quantity"]]
    for code, periods in cases["label_scores"]["results"].items():
        for period, wanted in periods.items():
            assert_allclose(rows.loc[code, day(period)], wanted, atol=1e-4)


@pytest.mark.parametrize(("basket", "settings"), [("headline", {}), ("core", {"core": True})])
def test_labels_track_the_san_francisco_fed(shared, run, basket, settings):
    published = pd.read_excel(shared / "data/pce/supply-demand-pce-inflation.xlsx", "Data", engine="calamine")
    published.index = pd.to_datetime(published.pop("time_month").str.strip(), format="%Ym%m")
    ours = wide(run("category-labels", **settings)).loc["1990":]
    for label in ORDER[:2]:
        (column,) = [name for name in published if all(word in name.lower() for word in (label, basket, "y/y"))]
        theirs = published.loc[ours.index, column].astype(float)
        assert np.corrcoef(ours[label], theirs)[0, 1] >= 0.975
        assert (ours[label] - theirs).abs().mean(skipna=False) <= 0.10
