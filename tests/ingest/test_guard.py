"""The guard's rules: what they stop, and what they must let through."""

import datetime as dt
import re

import numpy as np
import pytest

from scripts import check_guard
from shockledger.ingest import guard
from tests.support.data import series, vintage
from tests.support.economy import economy

TODAY = dt.date(2025, 2, 10)
LEVELS = economy(140)  # To 2024Q4.
MONTHS = series(80 * np.exp(np.random.default_rng(1).normal(0.002, 0.002, 240).cumsum()), "2005M01")
SERIES = {"GDP": LEVELS["GDP"], "PRICES": LEVELS["PRICES"], "RATE": LEVELS["RATE"], "MONTHS": MONTHS}
GROWTH = 100 * np.log(LEVELS["GDP"]).diff().dropna()


def doubt(new, before, date="2025-01-31"):
    return guard.doubt(vintage("X", new, date), None if before is None else vintage("X", before, "2024-10-31"), TODAY)


def changed(values, span, factor=1.0, to=None):
    values = values.copy()
    values.iloc[span] = values.iloc[span] * factor if to is None else to
    return values


def seasonal(values, size, span=slice(None)):
    return changed(values, span, 1 + size * np.cos(2 * np.pi * values.index.month.to_numpy() / 12)[span])


FAULTS = {
    "newest times 100": (lambda v: changed(v, slice(-1, None), 100), "far beyond its usual steps"),
    "newest times 1000": (lambda v: changed(v, slice(-1, None), 1000), "far beyond its usual steps"),
    "an old value times 100": (lambda v: changed(v, slice(50, 51), 100), "only a part"),
    "last eight times 100": (lambda v: changed(v, slice(-8, None), 100), "only a part"),
    "zeros": (lambda v: 0 * v, "all its values are 0"),
    "a constant": (lambda v: 0 * v + 7.5, "all its values are 7.5"),
    "a stuck end": (lambda v: changed(v, slice(-6, None), to=v.iloc[-6]), "its last 6 values"),
    "the other sign": (lambda v: -v, "changed sign|it has -"),
}
FAULTS_OF_LEVELS = {
    "newest over 100": (lambda v: changed(v, slice(-1, None), 0.01), "far beyond"),
    "newest times 4": (lambda v: changed(v, slice(-1, None), 4), "far beyond"),
    "newest zero": (lambda v: changed(v, slice(-1, None), 0), "far beyond"),
    "newest on a new base": (lambda v: changed(v * 125 / v.iloc[-2], slice(-1, None), to=100.4), "to 100.4"),
    "last eight times 0.8": (lambda v: changed(v, slice(-8, None), 0.8), "only a part"),
    "last two times 1.2": (lambda v: changed(v, slice(-2, None), 1.2), "only a part"),
    "first half times 0.8": (lambda v: changed(v, slice(0, 70), 0.8), "only a part"),
    "a part after a rebasing": (lambda v: changed(1.3 * v, slice(-8, None), 0.8), "only a part"),
    "zeros for missing": (lambda v: changed(v, slice(100, 103), 0), "it has 0 for"),
    "a code for missing": (lambda v: changed(v, slice(100, 101), to=-99), "it has -99 for"),
    "seasons": (lambda v: seasonal(v, 0.02), "seasonal pattern"),
    "seasons of late": (lambda v: seasonal(v, 0.02, slice(-50, None)), "seasonal pattern"),
}
CASES = [(name, *fault) for name in SERIES for fault in FAULTS.items()]
CASES += [(name, *fault) for name in SERIES if name != "RATE" for fault in FAULTS_OF_LEVELS.items()]


def test_each_kind_of_fault_is_grave_and_named():
    for name, fault, (spoil, words) in CASES:
        found = doubt(spoil(SERIES[name]), SERIES[name].iloc[:-1])
        assert found and found.is_grave and re.search(words, found.reason), (name, fault, found)


def test_the_correction_of_a_fault_passes():
    for name, fault, (spoil, _) in CASES:
        if fault != "the other sign":  # Nothing tells which sign is right.
            found = doubt(SERIES[name], spoil(SERIES[name]))
            assert found is None, (name, fault, found)


def test_a_series_with_both_signs_is_judged_in_its_own_units():
    assert doubt(changed(GROWTH, slice(-1, None), to=80), GROWTH.iloc[:-1]).is_grave
    assert doubt(changed(GROWTH, slice(-8, None), 100), GROWTH.iloc[:-1]).is_grave
    assert doubt(changed(GROWTH, slice(-1, None), to=-20), GROWTH.iloc[:-1]) is None


@pytest.mark.parametrize("name", ["GDP", "PRICES", "MONTHS"])
def test_ordinary_releases_pass(name):
    values, noise = SERIES[name], np.random.default_rng(2).normal(0, 0.001, len(SERIES[name]))
    for new in (values, 1.17 * values, 0.62 * values * np.exp(noise.cumsum()), values.iloc[20:], values.iloc[:-2]):
        assert doubt(new, values.iloc[:-1]) is None
    assert doubt(values, None) is None
    assert doubt(seasonal(values, 0.02), seasonal(values, 0.02).iloc[:-1]) is None


def test_the_pandemic_and_a_rate_that_falls_to_zero_pass():
    output = LEVELS["GDP"].loc[:"2020Q2"]
    assert doubt(changed(output, slice(-1, None), 0.7), output.iloc[:-1]) is None
    assert doubt(changed(output, slice(-1, None), 100), output.iloc[:-1]).is_grave
    assert doubt(changed(LEVELS["GDP"], slice(-1, None), 0.9), LEVELS["GDP"].iloc[:-1]) is None
    rate = series(np.r_[LEVELS["RATE"].iloc[:30], 2.0, np.full(4, 0.5), 0.05, np.zeros(20), 0.25, 1.5, 3, 4], "2009Q1")
    assert [end for end in range(13, len(rate)) if doubt(rate.iloc[: end + 1], rate.iloc[:end])] == []


def test_a_policy_rate_may_move_by_any_step_but_not_into_basis_points():
    rate = series(np.repeat([0.5, 0.25, 0.1, 0.5, 0.75, 1.0, 1.25, 1.5], 6), "2006M01")
    for value in (2.25, 0.25, 0.0, -0.5):
        assert doubt(changed(rate, slice(-1, None), to=value), rate.iloc[:-1]) is None
    for factor in (10, 100):
        assert doubt(changed(rate, slice(-1, None), factor), rate.iloc[:-1]).is_grave


def test_the_pandemic_is_no_yardstick_for_later_steps():
    jobless = 5 + np.log(MONTHS).diff().fillna(0) * 50
    jobless.loc["2020-04":"2020-06"] = [14.7, 13.2, 11.0]
    for factor in (0, 0.1, -1):
        assert doubt(changed(jobless, slice(-1, None), factor), jobless.iloc[:-1]).is_grave


def test_a_smaller_jump_and_lost_years_are_worth_a_warning():
    assert doubt(changed(MONTHS, slice(-1, None), 1.13), MONTHS.iloc[:-1]).is_grave
    assert not doubt(changed(LEVELS["PRICES"], slice(-1, None), 1.14), LEVELS["PRICES"].iloc[:-1]).is_grave
    assert "lacks 25 values from 2013M05" in doubt(MONTHS.drop(MONTHS.index[100:125]), MONTHS).reason
    assert not doubt(MONTHS.iloc[:-60], MONTHS).is_grave


def test_other_units_throughout_are_grave_for_a_rate_and_a_warning_for_a_level():
    assert doubt(LEVELS["RATE"] / 100, LEVELS["RATE"]).is_grave
    found = doubt(LEVELS["GDP"] * 1000, LEVELS["GDP"])
    assert not found.is_grave
    assert "1000 times" in found.reason


def test_a_first_vintage_is_set_against_its_own_history():
    prices = LEVELS["PRICES"]
    assert doubt(changed(prices, slice(-1, None), 100), None).is_grave
    assert doubt(0 * prices, None).is_grave
    assert not doubt(changed(prices, slice(-8, None), 0.75), None).is_grave
    assert not doubt(0 * prices + 2, None).is_grave
    assert doubt(0 * prices + 2, 0 * prices.iloc[:-1] + 2) is None


def test_the_future():
    longer = economy(148)["GDP"]
    assert "runs to 2026Q4" in doubt(longer, LEVELS["GDP"]).reason
    assert doubt(longer.loc[:"2025Q1"], LEVELS["GDP"]) is None, "the current quarter has begun"
    assert doubt(longer, longer.iloc[:-1]) is None, "projections that were let in go on"
    assert doubt(economy(290)["GDP"], longer).is_grave
    assert doubt(LEVELS["GDP"], None, "2062-08-01").is_grave
    assert doubt(LEVELS["GDP"], None, "2025-02-28") is None, "a file that is dated by its month"


def test_real_vintages_of_output_and_prices_raise_no_alarm(shared):
    patterns = ["data/macro/us/fred-qd/extract_all_vintages.csv.gz", "data/macro/us/rtdsm/P*QvQd.xlsx"]
    patterns += ["data/countries/vintages_*.csv.gz", "data/countries/gem_quarterly.csv.gz", "data/monthly/*.csv.gz"]
    histories = [history for pattern in patterns for history in check_guard.histories(shared, [pattern])]
    assert sum(map(len, histories)) > 2500
    assert [pair for history in histories for pair in check_guard.doubts(history, dt.date(2026, 12, 1))] == []
