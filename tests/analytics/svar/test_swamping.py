"""A prior in fixed units that outweighs the data."""

import re

import numpy as np
import pytest

from shockledger.analytics.svar.stages import regression
from shockledger.domain.results import Results
from tests.support.data import compute, inputs, study
from tests.support.economy import THREE_VARIABLES, economy, pick
from tests.support.monthly import MONTHLY, mixed, ragged

LEVELS = economy()
FRACTIONS = {"variables__inflation__scale": 0.01}


def warnings(text=THREE_VARIABLES, levels=LEVELS, prior=None, **overrides):
    regression(study(text, prior=prior or {"kind": "niw"}, **overrides), inputs(levels), results := Results())
    return list(pick(results.table("notes"), code="prior_swamps_data", level="warning")["message"])


def test_the_warning_names_the_variable_and_says_by_how_much_its_shocks_are_too_large():
    sigma, lags = warnings(**FRACTIONS)
    assert "swamps 'inflation'" in sigma
    assert "the lags of 'inflation', and" in lags

    def size(kind):
        draws = compute(THREE_VARIABLES, LEVELS, prior__kind=kind, identification={"scheme": "cholesky"}, **FRACTIONS)
        return np.median(np.linalg.norm(draws.arrays["impact"][:, 1], axis=1))

    assert float(re.search(r"about (\d+) times", sigma)[1]) == pytest.approx(size("niw") / size("diffuse"), rel=0.1)


def test_looser_coefficients_leave_the_fault_in_sigma():
    (only,) = warnings(prior={"kind": "niw", "coefficient_variance": 1e10}, **FRACTIONS)
    assert "sum of squared residuals" in only


def test_a_mean_far_from_zero_makes_the_constants_prior_bind_until_it_is_taken_out():
    high = LEVELS.assign(RATE=LEVELS["RATE"] + 80)
    (only,) = warnings(levels=high)
    assert "in the constant, and draws it toward 0, though 'rate'" in only
    assert not warnings(levels=high, model__demean=True)


def test_psis_hyperprior_has_units_too():
    (only,) = warnings(prior={"psi": "mode"}, **FRACTIONS)
    assert only.startswith("The hyperprior of psi swamps 'inflation'")


@pytest.mark.parametrize("gaps", [ragged, mixed])
def test_missing_values_do_not_hide_it(gaps):
    assert not warnings(MONTHLY, gaps())
    assert "swamps 'output'" in warnings(MONTHLY, gaps(), variables__output__scale=0.01)[0]


def test_a_pandemic_does_not_hide_it_nor_do_few_rows():
    hit = LEVELS.copy()
    hit.loc["2015Q1", "PRICES"] *= 4
    assert "swamps 'inflation'" in warnings(levels=hit, pandemic={"start": "2015Q1"}, **FRACTIONS)[0]
    assert "swamps 'inflation'" in warnings(levels=LEVELS.head(45), model__lags=12, **FRACTIONS)[0]


def test_percentages_and_priors_without_units_get_no_warning():
    assert not warnings()
    assert not warnings(prior={"psi": "mode"})
    for kind in ("ols", "diffuse", "minnesota"):
        assert not warnings(prior={"kind": kind}, **FRACTIONS)
