"""Samples, frequencies, gaps and derived series."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from shockledger.analytics.series import seasonal
from shockledger.analytics.series.resolver import Resolver
from shockledger.analytics.series.sources import prepare, study_frequency
from shockledger.analytics.study import VariablesStudy
from shockledger.domain.errors import DataError, StudyError
from shockledger.domain.inputs import Observed
from shockledger.domain.results import Results
from tests.support.data import inputs, series


def settings(variable=None, **keys):
    return VariablesStudy.read(
        {"name": "s", "method": "svar", "variables": {"y": variable or {"series": "Y"}}, **keys}, "study"
    )


def panel_of(columns, variable=None, **keys):
    study, results = settings(variable, **keys), Results()
    panel = prepare(study, study.variables, inputs(columns), results)
    return pd.Series(panel.values[:, 0], panel.periods), " ".join(results.table("notes")["message"])


def derived(columns, **rule):
    return panel_of(columns, derived={"Y": rule})


@pytest.mark.parametrize(
    ("transform", "wanted"),
    [("level", [1, 2, 4, 8, 16]), ("diff", [1, 2, 4, 8]), ("dlog", [100 * np.log(2)] * 4), ("yoy", [100 * np.log(16)])],
)
def test_levels_are_cut_to_the_sample_before_they_are_transformed(transform, wanted):
    sample = {"start": "2000Q2", "end": "2001Q2"}
    values, _ = panel_of(
        {"Y": series([-9, 1, 2, 4, 8, 16, 5])}, {"series": "y", "transform": transform, "scale": 2}, sample=sample
    )
    np.testing.assert_allclose(values, 2 * np.array(wanted))
    assert values.index[-1] == pd.Period("2001Q2")


def test_months_are_averaged_over_complete_quarters():
    values, _ = panel_of({"Y": series(range(2, 12), "2000M02")}, sample={"frequency": "Q"})
    assert values.to_dict() == {pd.Period("2000Q2"): 5, pd.Period("2000Q3"): 8}


def test_a_run_says_which_series_lowers_its_frequency():
    study, results = settings(variables={"y": {"series": "Y"}, "z": {"series": "Z"}}), Results()
    prepare(study, study.variables, inputs({"Y": series(range(8)), "Z": series([1, 2], "2000")}), results)
    assert results.table("notes").iloc[0].tolist() == [
        "warning",
        "frequency",
        "The study is annual because of Z; the others are averaged.",
    ]


@pytest.mark.parametrize(("other", "level"), [("W", "warning"), ("M", "info")])
def test_a_run_says_that_weeks_are_averaged_to_months(other, level):
    weeks = pd.Series(1.0, pd.date_range("2021-01-01", periods=30, freq="7D").to_period("D"))
    found = [Observed("Y", "W", weeks), Observed("Z", other, weeks if other == "W" else series([1], "2021M02"))]
    results = Results()

    assert study_frequency(settings().sample, found, results) == "M"
    note = results.table("notes").iloc[0]
    assert (note["level"], note["code"]) == (level, "frequency")
    assert "Y" in note["message"] and "lags and horizons count months" in note["message"]


def test_business_days_make_complete_months_only():
    days = pd.bdate_range("2021-01-18", "2021-05-27").to_period("D")
    daily = {"D": pd.Series(days.month, days, dtype=float)}
    assert list(derived(daily, kind="aggregate", series="D", frequency="M")[0]) == [2, 3, 4]
    assert list(derived(daily, kind="aggregate", series="D", frequency="M", how="sum")[0]) == [40, 69, 88]


def test_a_gap_is_an_error_unless_filled_with_a_warning():
    prices = {"Y": series([100, 110, np.nan, 133.1, 140, 150], "2025M08")}
    with pytest.raises(DataError, match="Y has a gap: no value for 2025M10. Set fill_gaps on the variable 'y'"):
        panel_of(prices)
    values, notes = panel_of(prices, {"series": "Y", "fill_gaps": 1})
    assert values["2025-10"] == pytest.approx(121)
    assert notes == "Y has no value for 2025M10; it was filled log-linearly."
    assert panel_of(prices, {"series": "Y", "fill_gaps": 1}, sample={"start": "2025M11"})[1] == ""
    with pytest.raises(DataError, match="2000Q2 and 2000Q3"):
        panel_of({"Y": series([1, np.nan, np.nan, 4])}, {"series": "Y", "fill_gaps": 1})


def test_a_missing_month_is_named_in_a_quarterly_study():
    months = {"Y": series([1, 2, 3, 4, np.nan, 6, 7, 8, 9], "2000M01")}
    with pytest.raises(DataError, match="no value for 2000M05"):
        panel_of(months, sample={"start": "2000Q1"})


@pytest.mark.parametrize(
    ("variable", "keys", "message"),
    [
        ({"series": "Y", "transform": "log"}, {}, "Y is 0 in 2000Q2, which has no logarithm"),
        (None, {"sample": {"start": 1999}}, "starts in 1999Q1, but Y starts in 2000Q1"),
        (None, {"sample": {"end": dt.date(2001, 5, 1)}}, "ends in 2001Q2, but Y ends in 2000Q3"),
        (None, {"sample": {"frequency": "M"}}, "Y is quarterly and cannot be made monthly"),
        ({"series": "Y", "transform": "yoy", "fill_gaps": 1}, {"sample": {"start": "2000Q3"}}, "leaves no row"),
    ],
)
def test_samples_that_cannot_be_made(variable, keys, message):
    with pytest.raises(DataError, match=message):
        panel_of({"Y": series([1, 0, 2])}, variable, **keys)


def test_a_ratio_of_months_to_quarters():
    columns = {"W": series([1, 2, 3, 4, 5, 6], "2000M01"), "P": series([4, 10])}
    assert list(derived(columns, kind="ratio", numerator="W", denominator="P", scale=100)[0]) == [50, 50]


@pytest.mark.parametrize(
    ("by", "wanted", "jump"),
    [
        ("ratio", [5, 10, 20, 30], "+100.00% at 2000Q3"),
        ("difference", [-10, 0, 20, 30], "+20 at 2000Q3"),
        ("level", [10, 20, 20, 30], "remains"),
    ],
)
def test_a_splice_reports_its_jump(by, wanted, jump):
    values, notes = derived(
        {"NEW": series([20, 30], "2000Q3"), "OLD": series([10, 20, 40])}, kind="splice", series=["NEW", "OLD"], by=by
    )
    assert list(values) == wanted
    assert "takes OLD from 2000Q1 to 2000Q2" in notes
    assert jump in notes


def test_a_splice_on_both_sides_and_one_with_nothing_to_join_on():
    columns = {"SHADOW": series([-1, -2], "2000Q2"), "RATE": series([3, 0, 0, 1]), "LATER": series([5], "2000Q4")}
    assert list(derived(columns, kind="splice", series=["SHADOW", "RATE"], by="level")[0]) == [3, -1, -2, 1]
    with pytest.raises(DataError, match="no period in common"):
        derived(columns, kind="splice", series=["SHADOW", "LATER"])


def test_a_growth_average_rescales_over_the_partners_present():
    columns = {"A": series(np.exp([0, 0.1, 0.2, 0.3])), "B": series(7 * np.exp([0, 0.5, 1.0]), "2000Q2")}
    values, notes = derived(columns, kind="growth-average", weights={"A": 3, "B": 1})
    np.testing.assert_allclose(np.log(values / 100), [0, 0.1, 0.3, 0.5])
    assert "lacks B in 1 periods" in notes


def test_window_shift_and_linear_compose():
    rules = {
        "Y": {"kind": "linear", "series": "cut", "scale": 2, "offset": 1},
        "cut": {"kind": "window", "series": "X", "start": "2000Q2", "shift": -1},
    }
    assert panel_of({"X": series([1, 2, 3])}, derived=rules)[0].to_dict() == {
        pd.Period("2000Q1"): 5,
        pd.Period("2000Q2"): 7,
    }


@pytest.mark.parametrize("method", ["stl", "x13"])
def test_seasonal_adjustment_recovers_the_trend_and_says_which_program(method):
    if method == "x13" and seasonal.best_installed() != "x13":
        pytest.skip("the x13 extra is not installed")
    trend = np.exp(0.003 * np.arange(180) + 0.001 * np.random.default_rng(0).standard_normal(180).cumsum())
    raw = series(100 * trend * (1 + 0.02 * np.sin(np.arange(180) * np.pi / 6)), "2000M01")
    values, notes = derived({"X": raw}, kind="seasonal", series="X", method=method)
    assert np.diff(np.log(values / trend)).std() < 0.15 * np.diff(np.log(raw / trend)).std()
    assert notes.endswith({"stl": "by STL.", "x13": "by X-13."}[method])


def test_without_robust_weights_stl_keeps_a_surge_from_adding_swings():
    # No seasons at all, so a perfect adjustment would change nothing.
    rates = 0.5 + 0.1 * np.random.default_rng(0).standard_normal(100)
    rates[84:94] += [0.5, 1, 2, 2.5, 2, 2.5, 1.5, 0.5, 0.5, 0.2]
    prices = {"X": series(100 * np.exp(rates.cumsum() / 100), "2000Q1")}
    made = [derived(prices, kind="seasonal", series="X", method="stl", robust=robust)[0] for robust in (True, False)]
    with_weights, without = (np.abs(100 * np.diff(np.log(one)) - rates[1:]).max() for one in made)
    assert without < with_weights


def test_first_growth_reads_each_period_from_its_first_vintage():
    history = tuple(
        Observed("P", "Q", series(values)) for values in ([90, 100, 101], [90, 100, 200, 204], [1, 1, 1, 1])
    )
    study = settings(derived={"Y": {"kind": "first-growth", "series": "P"}})
    assert study.needs()[0].history
    values = Resolver(study, {"p": Observed("P", "Q", history[-1].values, None, history)}, Results()).get("Y").values
    assert values.to_dict() == pytest.approx(
        {pd.Period("2000Q3"): 100 * (1.01**4 - 1), pd.Period("2000Q4"): 100 * (1.02**4 - 1)}
    )


def test_needs_follow_derivations_and_substitutions():
    rules = {
        "Y": {"kind": "splice", "series": ["shadow", "RATE"]},
        "shadow": {"kind": "window", "series": "WU", "vintage": "latest"},
    }
    needs = settings(derived=rules, use={"rate": "OTHER"}).needs()
    assert [(need.series, need.latest) for need in needs] == [("WU", True), ("OTHER", False)]
    assert [need.series for need in settings(derived=rules, use={"Y": "READY"}).needs()] == ["READY"]
    with pytest.raises(StudyError, match="made from itself"):
        settings(derived={"Y": {"kind": "linear", "series": "y"}})
    with pytest.raises(StudyError, match="derived.Y: unknown key 'scal'. Did you mean 'scale'"):
        settings(derived={"Y": {"kind": "linear", "series": "X", "scal": 2}})
    with pytest.raises(StudyError, match="derived.Y: there is no kind 'spline'. Did you mean 'splice'"):
        settings(derived={"Y": {"kind": "spline"}})
    with pytest.raises(StudyError, match="derived.Y: kind is missing. The kinds are ratio, splice"):
        settings(derived={"Y": {"series": "X"}})
