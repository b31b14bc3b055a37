"""The prior on the steady state: against reference numbers, quadrature and identities."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from shockledger.analytics.svar.method import SVAR
from shockledger.analytics.var.design import lagged
from shockledger.analytics.var.dynamics import largest_root
from shockledger.analytics.var.estimation.conjugate import residual_variances
from shockledger.analytics.var.estimation.steady import prior_of
from shockledger.domain.errors import EstimationError, StudyError
from shockledger.domain.work import Workers
from tests.analytics.svar.test_reference import US
from tests.analytics.svar.test_volatility import demand_share, us_data
from tests.oracles import svar as plain
from tests.support.data import compute, inputs, study
from tests.support.economy import DEMAND_SUPPLY, economy, growth_rates, pick, statistic
from tests.support.monthly import MONTHLY, MONTHS, mixed

LEVELS = economy(60)
TARGET = {"inflation": {"mean": 0.7, "sd": 0.1}}
BOTH = TARGET | {"output": {"mean": 0.3, "sd": 0.25}}


def fitted_with(steady=TARGET, text=DEMAND_SUPPLY, columns=LEVELS, **keys):
    keys = {"prior__tightness": 0.3, "model__burn_in": 20, "model__draws": 200} | keys
    return SVAR.fit(study(text, prior__steady_state=steady, **keys), inputs(columns), Workers())


def steady_states(draws):
    """What the stored constant and lags imply, (draw, variable)."""
    lags = draws.lag_matrices
    return np.linalg.solve(np.eye(lags.shape[-1]) - lags.sum(axis=1), draws.coefficients[:, 0, :, None])[..., 0]


def codes(fitted):
    return set(fitted.diagnostics.table("notes")["code"])


@pytest.mark.slow
def test_the_reference_numbers(shared, reference):
    wanted = reference("var-extensions")["steady_state"]
    pairs = zip(("output", "inflation"), wanted["prior_mean"], wanted["prior_sd"], strict=True)
    prior = {"tightness": 0.3, "steady_state": {name: {"mean": mean, "sd": sd} for name, mean, sd in pairs}}
    given = inputs(us_data(shared))
    fitted = SVAR.fit(study(US, model__draws=20_000, prior=prior), given, Workers())
    found = steady_states(fitted.reduced.draws)
    assert (np.abs(found.mean(axis=0) - wanted["mean"]) < 0.05 * np.array(wanted["sd"])).all()
    assert_allclose(found.std(axis=0), wanted["sd"], rtol=wanted["sd_rel_tol"])
    assert_allclose(demand_share(SVAR.apply(fitted, given, Workers())), wanted["share"], atol=wanted["share_abs_tol"])


def test_the_steady_state_has_the_posterior_that_quadrature_gives_beside_a_dummy():
    fitted = fitted_with(BOTH, model__draws=8000, dummies={"step": {"start": "2000Q1", "permanent": True}})
    values, step = growth_rates(LEVELS), fitted.data.regressors[:, 1]
    psi = residual_variances(values[2:])
    prior = (np.zeros((5, 2)), np.diag(np.r_[1e7, 0.09 / psi, 0.09 / 4 / psi]), np.diag(psi), 4)
    grid = np.stack(np.meshgrid(np.linspace(-0.7, 1.5, 17), np.linspace(0.2, 1.1, 17)), axis=-1).reshape(-1, 2)
    heights = stats.norm.logpdf(grid, [0.3, 0.7], [0.25, 0.1]).sum(axis=1)
    for at, point in enumerate(grid):
        x, y = lagged(values - point, 2, False)
        heights[at] += plain.log_marginal_likelihood(np.c_[step, x], y, *prior)
    weights = np.exp(heights - heights.max())
    mean = np.average(grid, axis=0, weights=weights)
    deviation = np.sqrt(np.average((grid - mean) ** 2, axis=0, weights=weights))

    found = steady_states(fitted.reduced.draws)
    assert statistic(fitted.diagnostics, "steady_state_redrawn_share") < 0.002, "the quadrature ignores stability"
    assert (np.abs(found.mean(axis=0) - mean) < 0.06 * deviation).all()
    assert_allclose(found.std(axis=0), deviation, rtol=0.04)
    assert statistic(fitted.diagnostics, "steady_state", "mean", label="inflation") == pytest.approx(found[:, 1].mean())


def test_with_no_doubt_it_is_the_anchor_of_a_tight_unit_root_prior():
    sure = fitted_with({name: {"mean": one["mean"], "sd": 1e-6} for name, one in BOTH.items()}, model__draws=4000)
    anchored = fitted_with({}, prior__anchor=[0.3, 0.7], model__draws=4000)
    assert_allclose(steady_states(sure.draws) - [0.3, 0.7], 0, atol=1e-5)
    assert_allclose(np.median(steady_states(anchored.draws), axis=0), [0.3, 0.7], atol=1e-4)
    drawn = sure.reduced.draws.coefficients
    assert (np.abs(drawn.mean(axis=0) - anchored.reduced.centre()[0]) < 4 * stats.sem(drawn)).all()


def test_demeaning_changes_nothing():
    plain_run, demeaned = (
        compute(DEMAND_SUPPLY, LEVELS, prior__steady_state=TARGET, model__demean=demean, prior__tightness=0.3)
        for demean in (False, True)
    )
    for table, where in (
        ("decompositions", {"measure": "yoy"}),
        ("statistics", {"name": "steady_state"}),
        ("statistics", {"name": "steady_state_prior"}),
    ):
        one, other = (pick(results.table(table), **where) for results in (plain_run, demeaned))
        pd.testing.assert_frame_equal(one, other, atol=1e-8)


def test_a_variable_that_is_not_named_takes_its_sample_and_a_note_says_so():
    fitted, output = fitted_with(), growth_rates(LEVELS)[:, 0]
    row = pick(fitted.diagnostics.table("statistics"), name="steady_state_prior", label="output").iloc[0]
    assert_allclose(
        row[["p05", "estimate"]].astype(float), stats.norm.ppf([0.05, 0.5], output.mean(), output.std(ddof=1))
    )
    assert "steady_state_from_sample" in codes(fitted) - codes(fitted_with(BOTH))


def test_a_quarterly_series_has_its_steady_state_in_monthly_units():
    fitted = fitted_with(text=MONTHLY, columns=mixed(), model__draws=400)
    changes = 100 * np.log(mixed()["GDP"]).diff()
    assert_allclose(np.array(prior_of(fitted.data, {}))[:, 0], [changes.mean() / 3, changes.std() / 3])
    found = statistic(fitted.diagnostics, "steady_state", label="output")
    assert found == pytest.approx(growth_rates(MONTHS)[:, 0].mean(), abs=0.2)


def test_a_yearly_rate_given_for_a_quarter_gets_a_warning():
    assert "steady_state_far" in codes(fitted_with({"inflation": {"mean": 2, "sd": 0.1}})) - codes(fitted_with())


def test_every_draw_is_stable_where_many_are_not_and_a_trend_fails_by_name():
    levels = {"variables__inflation__transform": "level", "prior__own_lag": [0, 1]}
    walk = LEVELS.assign(PRICES=np.random.default_rng(0).standard_normal(60).cumsum())
    fitted = fitted_with({"inflation": {"mean": 5, "sd": 2}}, columns=walk, **levels)
    assert statistic(fitted.diagnostics, "steady_state_redrawn_share") > 0.02
    assert largest_root(fitted.reduced.draws.lag_matrices).max() < 1
    with pytest.raises(EstimationError, match="needs a stable VAR, but over 90% of the draws are explosive"):
        fitted_with(columns=walk.assign(PRICES=walk["PRICES"] + 1.2 ** np.arange(60)), **levels)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prior__steady_state": {"inflaton": TARGET["inflation"]}}, "'inflaton' is not one of the variables"),
        ({"prior__kind": "ols"}, 'which the prior "ols" lacks'),
        ({"variables__output__transform": "log"}, "'output' is a log level"),
        ({"model__constant": False}, "is a prior on the constant"),
        ({"model__trend": True}, "With model.trend the variables have no steady state"),
        ({"prior__single_unit_root": 1e-4}, "the dummy rows of prior.single_unit_root"),
        ({"prior__sum_of_coefficients": "mode"}, "the dummy rows of prior.sum_of_coefficients"),
        ({"prior__anchor": [0.5, 0.5]}, "both say where the variables settle"),
    ],
)
def test_what_makes_no_sense_is_refused(keys, message):
    with pytest.raises(StudyError, match=message):
        study(DEMAND_SUPPLY, **{"prior__steady_state": TARGET} | keys)
