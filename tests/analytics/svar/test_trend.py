"""The linear trend."""

import numpy as np
import pandas as pd
import pytest

from shockledger.analytics.svar.stages import regression, regression_like
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.domain.errors import DataError, StudyError
from shockledger.domain.results import Results
from tests.oracles import svar as oracle
from tests.support.data import compute, inputs, study
from tests.support.economy import DEMAND_SUPPLY, economy, growth_rates, pick
from tests.support.monthly import MONTHLY, MONTHS, mixed, ragged

SLOPE = -0.02


def drifting(levels):
    """Inflation falls by 0.02 a period."""
    return levels.assign(PRICES=levels["PRICES"] * np.exp(SLOPE * np.arange(len(levels)).cumsum() / 100))


LEVELS = drifting(economy())
TREND = {"model__trend": True, "identification": {"scheme": "cholesky"}}


def model_of(levels=LEVELS, **overrides):
    settings = study(DEMAND_SUPPLY, **TREND, **overrides)
    return ConjugateModel(regression(settings, inputs(levels), Results()), settings.prior)


def regressors():
    x, y = oracle.regressors(growth_rates(LEVELS), 2)
    return np.insert(x, 1, np.arange(1, len(x) + 1), axis=1), y


def test_it_stands_between_the_constant_and_the_dummies():
    model = model_of(prior__kind="ols", dummies__strike={"start": "2000Q1"})
    x, y = regressors()
    x = np.insert(x, 2, model.data.periods == "2000Q1", axis=1)
    assert (model.data.shared_terms, model.data.terms) == (2, 3)
    np.testing.assert_allclose(model.posterior([{}]).coefficients[0], np.linalg.lstsq(x, y)[0], atol=1e-10)


@pytest.mark.parametrize(("anchor", "rows", "middle"), [("sample", 119, 58), ("initial", 2, -0.5)])
def test_the_unit_root_row_dates_its_mean_in_the_middle_of_its_periods(anchor, rows, middle):
    model, (x, y), mean = model_of(prior__anchor=anchor), regressors(), growth_rates(LEVELS)[:rows].mean(axis=0)
    row_x, row_y = np.r_[1, middle, mean, mean][None] / 0.5, mean[None] / 0.5
    omega = np.diag([1e7, 1e7, *(0.09 / (lag**2 * psi) for lag in (1, 2) for psi in model.psi)])
    # The plain density loses digits under so flat a prior, so the posterior mean is what is compared.
    x, y = np.vstack([x, row_x]), np.vstack([y, row_y])
    wanted = np.linalg.solve(x.T @ x + np.linalg.inv(omega), x.T @ y)
    found = model.posterior([{"tightness": 0.3, "single_unit_root": 0.5}]).coefficients[0]
    np.testing.assert_allclose(found, wanted, atol=1e-9)


def test_other_data_and_the_future_keep_the_origin_of_the_fit():
    settings, data = study(DEMAND_SUPPLY, **TREND), model_of().data
    later = regression_like(settings, inputs(LEVELS.iloc[40:]), data, Results())
    np.testing.assert_array_equal(later.regressors, data.regressors[40:])
    assert data.deterministic(pd.period_range("2020Q1", periods=2, freq="Q")).tolist() == [[1, 118], [1, 119]]


def test_a_variable_that_follows_it_exactly_is_refused():
    squares = LEVELS.assign(PRICES=np.exp(np.arange(120.0) ** 3 / 1e6))
    with pytest.raises(DataError, match="linear relation holds among 'inflation'"):
        model_of(squares, model__lags=1)


def test_it_needs_a_constant():
    with pytest.raises(StudyError, match=r"model\.trend needs model\.constant"):
        study(DEMAND_SUPPLY, model__trend=True, model__constant=False)


@pytest.mark.parametrize("gaps", [ragged, mixed])
def test_a_drift_in_the_data_moves_only_the_trend_when_values_are_missing(gaps):
    def slopes(levels):
        b = compute(MONTHLY, gaps(levels), **TREND, prior={"kind": "diffuse", "stable": False}).arrays["coefficients"]
        b = b.mean(axis=0)
        return np.linalg.solve(np.eye(3) - (b[2:5] + b[5:]).T, b[1])

    np.testing.assert_allclose(slopes(drifting(MONTHS)) - slopes(MONTHS), [0, SLOPE, 0], atol=1e-6)


def test_it_is_part_of_the_deterministic_component_and_goes_on_in_forecasts():
    results = compute(DEMAND_SUPPLY, LEVELS, **TREND, prior__kind="ols", forecast__horizon=60)
    b = np.linalg.lstsq(*regressors())[0]

    def path(start, first, steps):
        rows = list(start)
        for t in range(first, first + steps):
            rows.append(np.r_[1, t, rows[-1], rows[-2]] @ b)
        return np.array(rows)[2:, 1]

    data, where = growth_rates(LEVELS), {"variable": "inflation", "measure": "model"}
    found = pick(results.table("decompositions"), component="deterministic", estimator="main", **where)
    np.testing.assert_allclose(found["estimate"], path(data[:2], 1, 117), atol=1e-9)
    found = pick(results.table("forecasts"), estimator="main", **where).query("horizon > 0")
    np.testing.assert_allclose(found["estimate"], path(data[-2:], 118, 60), atol=1e-9)
