"""What the page of ``score`` says of made-up records whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shockledger.analytics.scoring.statistics import score_rows
from shockledger.reports.scores.verdict import Verdict

ERRORS = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(80) + 0.5) / 80))


def verdict(own, walk, width=1.0, ar=1.0):
    """One quarter ahead, from 2005. The study's bands are ``width`` times those of a standard normal."""
    periods = pd.date_range("2005", periods=len(own), freq="QS")
    bands = {f"p{level:02}": width * stats.norm.ppf(level / 100) for level in (5, 16, 84, 95)}
    shared = {"origin": periods, "period": periods, "variable": "inflation", "measure": "model", "outcome": "first"}
    shared |= {"horizon": 1, "unit": "percent", "frequency": "Q", "is_scored": True, "crps": 0.0, "log_score": 0.0}
    study = pd.DataFrame(shared | bands | {"model": "study", "error": own, "outturn": own})
    rows = pd.concat([study, pd.DataFrame(shared | {"model": "random_walk", "error": walk})], ignore_index=True)
    rows = pd.concat([rows, pd.DataFrame(shared | {"model": "ar", "error": own * ar})], ignore_index=True)
    found = Verdict("inflation", score_rows(rows))
    return " ".join([*found.sentences(), *found.cautions(rows)])


@pytest.mark.parametrize(
    ("walk", "said"),
    [
        (2 * ERRORS, "were better than a random walk (RMSE 0.99 against 1.98 over 80 forecasts, p < 0.01)"),
        (ERRORS / 2, "were worse than a random walk"),
        (ERRORS, "were no better than a random walk (RMSE 0.992 against 0.992 over 80 forecasts)"),
        (1.05 * ERRORS[::-1], "no better than a random walk (RMSE 0.99 against 1.04 over 80 forecasts, a lead that"),
    ],
)
def test_skill(walk, said):
    assert said in verdict(ERRORS, walk)


@pytest.mark.parametrize(("width", "said"), [(0.6, "too narrow"), (1.0, "about right"), (1.7, "too wide")])
def test_bands(width, said):
    assert f"The bands were {said}:" in verdict(ERRORS, ERRORS, width)


def test_bands_that_miss_widely_are_not_called_right_for_want_of_power():
    errors = np.r_[np.zeros(7), np.full(4, 1.2), np.full(3, 2.0)]
    assert "on the narrow side, perhaps by chance: a quarter ahead, the 68% band held 50%" in verdict(errors, errors)


def test_the_autoregression_is_named_only_where_it_does_better():
    assert "they were worse than an AR(4)" in verdict(ERRORS, ERRORS, ar=0.5)
    assert "AR(4)" not in verdict(ERRORS, ERRORS, ar=2.0)


def test_a_short_record_gets_no_verdict_however_it_looks():
    said = verdict(ERRORS[:11], 9 * ERRORS[:11], 0.1)
    assert "too few to tell from a random walk" in said
    assert "over 11, where a test needs 12" in said
    assert "too short to judge the bands" in said


def test_a_year_that_dominates_is_named_and_set_aside():
    walk = np.where(np.arange(80) == 61, 30.0, 0.5)
    assert "dominates" not in verdict(ERRORS, ERRORS)
    assert "2020 dominates the record for inflation" in (said := verdict(np.ones(80), walk))
    assert (
        "5% of the study's squared errors and 98% of the random walk's. Without it the RMSE is 1.00 against 0.50"
        in said
    )


def test_the_briefings_sentence_has_its_dates_and_the_horizon_at_which_the_bands_are_in_doubt():
    shared = {"variable": "inflation", "measure": "model", "outcome": "first", "frequency": "Q", "model": "study"}
    shared |= {"n": 40, "first_origin": pd.Timestamp("2005"), "last_origin": pd.Timestamp("2014-10")}
    shared |= {"coverage_68": 0.68, "coverage_68_p_value": 1.0, "coverage_90_p_value": 0.2}
    scores = pd.DataFrame([shared | {"horizon": 1, "coverage_90": 0.9}, shared | {"horizon": 4, "coverage_90": 0.75}])
    said = Verdict("inflation", scores).in_brief()
    assert said.startswith("In real time from 2005Q1 to 2014Q4, its forecasts of inflation a year ahead")
    assert said.endswith("its bands were on the narrow side, perhaps by chance.")
