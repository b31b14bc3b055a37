"""Common volatility: against reference numbers, quadrature and identities, and on other data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from shockledger.analytics.svar import stages
from shockledger.analytics.svar.method import SVAR
from shockledger.analytics.var.design import least_squares
from shockledger.analytics.var.estimation import volatility
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.analytics.var.estimation.metropolis import effective_size
from shockledger.analytics.var.estimation.sampler import Sampler
from shockledger.analytics.var.estimation.volatility_paths import VolatilityPaths
from shockledger.domain.errors import StudyError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.analytics.svar.test_reference import US
from tests.flows.test_news import assert_adds_up
from tests.support.data import compute, inputs, study
from tests.support.economy import DEMAND_SUPPLY, economy, pick, statistic
from tests.support.monthly import MONTHLY, MONTHS, mixed, ragged

COMMON = {"model__volatility": "common", "model__burn_in": 200, "prior__tightness": 0.3}
SIZES = np.r_[np.ones(80), np.full(40, 4.0)]
STORMY = economy(shocks=SIZES[:, None] * np.random.default_rng(0).standard_normal((120, 3)))


def us_data(shared):
    rows = pd.read_csv(shared / "data" / "var-benchmarks" / "us_bivariate.csv", index_col=0, parse_dates=True)
    return rows.to_period("Q")[:"2022Q4"]


def demand_share(results):
    where = {"variable": "inflation", "measure": "model", "component": "demand"}
    rows = pick(results.table("shares"), from_period="2021-01-01", to_period="2022-10-01", **where)
    return rows[["p16", "median", "p84"]].to_numpy()[0]


def sizes_of(results, variable="inflation"):
    return pick(results.table("paths"), name="residual_sd", variable=variable).set_index("period")["estimate"]


@pytest.fixture(scope="module")
def fitted():
    settings = study(DEMAND_SUPPLY, model__draws=2000, forecast={"horizon": 4}, **COMMON)
    return SVAR.fit(settings, inputs(STORMY), Workers())


@pytest.mark.slow
def test_the_reference_numbers(shared, reference):
    wanted = reference("var-extensions")["common_volatility"]
    results = compute(US, us_data(shared), model={"volatility": "common", "draws": 20_000}, prior__tightness=0.3)
    within = wanted["tolerances"]
    assert_allclose(demand_share(results), wanted["share"], atol=within["share"])
    for quarter, size in wanted["median_residual_sd_of_inflation"].items():
        assert sizes_of(results)[pd.Period(quarter).start_time] == pytest.approx(size, rel=0.05)
    for ours, theirs in (("volatility_persistence", "mean_rho"), ("volatility_step_variance", "mean_sigma2")):
        assert statistic(results, ours, "mean") == pytest.approx(wanted[theirs], abs=within[theirs])
    own_lags = results.arrays["coefficients"].mean(axis=0)[1:3].diagonal()
    assert_allclose(own_lags, wanted["mean_own_first_lag"], atol=within["mean_own_first_lag"])
    assert results.table("notes").empty


def test_a_storm_shows_in_the_size_of_the_residuals(fitted):
    sizes, truth = sizes_of(fitted.diagnostics).to_numpy(), np.sqrt(0.3**2 + 0.35**2 + 0.1**2)
    assert np.median(sizes[:70]) == pytest.approx(truth, rel=0.25)
    assert np.median(sizes[-30:]) == pytest.approx(4 * truth, rel=0.25)
    watched = set(pick(fitted.diagnostics.table("statistics"), name="r_hat")["label"])
    assert {"persistence of volatility", "last volatility", "own first lag of output"} <= watched
    assert fitted.draws.volatility is None, "the search must not copy the paths"


def test_the_volatility_of_three_periods_has_the_posterior_that_weighting_its_prior_gives():
    rng, count, squares = np.random.default_rng(0), 400_000, np.array([0.3, 40.0, 5.0])
    rho = rng.normal(0.9, 0.2, count)
    rho = rho[np.abs(rho) < 1]
    variance, degrees = 0.16 / rng.gamma(5, size=len(rho)), rng.choice(volatility.DEGREES, len(rho))
    logs = rng.normal(0, np.sqrt(variance), (3, len(rho)))
    logs[0] /= np.sqrt(1 - rho**2)
    for t in (1, 2):
        logs[t] += rho * logs[t - 1]
    # q / (n exp h) is F(n, nu).
    scales = np.exp(logs.clip(-100, 100))
    weights = stats.f.pdf(squares[:, None] / 2, 2, degrees, scale=scales).prod(axis=0)
    wanted = np.average([rho, np.log(variance), 1 / degrees, *logs], axis=1, weights=weights)

    chain, values, kept = volatility.Volatility(np.ones((3, 1))), np.c_[np.sqrt(squares), np.zeros(3)], []
    for key in rng.integers(2**63, size=30_000, dtype=np.uint64):
        chain.draw(key, values, np.zeros((1, 2)), np.eye(2))
        kept.append([chain.parameters[0], np.log(chain.parameters[1]), 1 / chain.parameters[2], *chain.logs])
    for path, mean in zip(np.transpose(kept), wanted, strict=True):
        assert abs(path.mean() - mean) < 4 * path.std() / np.sqrt(effective_size(path))


def test_with_the_scales_held_the_chain_draws_from_the_posterior_of_the_weighted_rows():
    settings = study(DEMAND_SUPPLY, **COMMON)
    data, hyper = stages.regression(settings, inputs(STORMY), Results()), {"tightness": 0.3}
    model = ConjugateModel(data, settings.prior)
    sampler, kept = Sampler(model, hyper, 1, common=True), []
    sampler.volatility.scales[:] = SIZES[3:]
    sampler.volatility.draw = sampler.volatility.shift = lambda *_: None
    for _ in range(3000):
        sampler.advance()
        kept.append(np.r_[sampler.coefficients, sampler.root @ sampler.root.T])
    prior_rows, degrees = model.prior_rows(hyper)
    rows = np.vstack([prior_rows, np.c_[data.regressors, data.outcomes] / SIZES[3:, None]])
    fit = least_squares(rows[:, :5], rows[:, 5:])
    wanted = np.r_[fit.coefficients, fit.squares / (degrees + 117 - 3)]
    assert (np.abs(np.mean(kept, axis=0) - wanted) < 4 * stats.sem(kept)).all()


def test_the_order_of_the_variables_does_not_matter(fitted):
    variables = dict(reversed(fitted.study.model_dump(exclude_defaults=True)["variables"].items()))
    other = SVAR.fit(study(DEMAND_SUPPLY, model__draws=2000, variables=variables, **COMMON), inputs(STORMY), Workers())
    assert other.data.panel.names == ["inflation", "output"]
    assert_allclose(sizes_of(other.diagnostics), sizes_of(fitted.diagnostics), rtol=0.1)
    one, two = (own.draws.lag_matrices for own in (fitted, other))
    assert (np.abs(one.mean(axis=0) - two.mean(axis=0)[:, ::-1, ::-1]) < 0.2 * one.std(axis=0)).all()


def test_the_numbers_do_not_depend_on_the_threads():
    one, other = (compute(DEMAND_SUPPLY, STORMY, threads, model__draws=100, **COMMON) for threads in (1, 3))
    pd.testing.assert_frame_equal(one.table("paths"), other.table("paths"))


def test_a_forecast_is_as_wide_as_the_times_that_it_starts_from(fitted):
    def width(rows):
        found = SVAR.apply(fitted, inputs(STORMY[:rows]), Workers()).table("forecasts")
        first = pick(found, variable="inflation", measure="model", horizon=1)
        return (first["p84"] - first["p16"]).item() / 2

    sizes = sizes_of(fitted.diagnostics).to_numpy()
    assert width(120) == pytest.approx(np.median(sizes[-5:]), rel=0.25)
    assert width(60) == pytest.approx(np.median(sizes[52:57]), rel=0.25)


def paths_of(count):
    periods, logs = pd.period_range("2000Q1", periods=4, freq="Q"), np.tile([-1.0, 0.0, 1.0, 2.0], (count, 1))
    return VolatilityPaths(periods, logs, logs + 10, np.tile([0.8, 0.09, 5.0], (count, 1)), seed=1)


@pytest.mark.parametrize(
    ("first", "last", "steps", "start", "distance"),
    [
        ("2000Q1", "2000Q4", 3, 2.0, 3),
        ("2000Q1", "2000Q2", 1, 0.0, 1),
        ("2000Q3", "2001Q2", 0, 2.0, 2),
        ("2002Q1", "2002Q2", 2, 2.0, 8),
        ("1999Q1", "1999Q3", 0, -1.0, 2),
    ],
)
def test_beyond_the_estimate_the_scale_follows_its_law(first, last, steps, start, distance):
    scales = paths_of(20_000).over(pd.period_range(first, last, freq="Q"), steps, slice(None))[:, -1]
    rng, spread = np.random.default_rng(0), np.sqrt(0.09 * (1 - 0.64**distance) / 0.36)
    wanted = np.exp(rng.normal(start * 0.8**distance, spread, 20_000)) * 5 / rng.chisquare(5, 20_000)
    assert stats.ks_2samp(scales**2, wanted).pvalue > 0.001


def test_a_period_has_one_scale_in_any_data_and_for_any_choice_of_states():
    paths, periods, states = paths_of(5), pd.period_range("1999Q1", "2001Q4", freq="Q"), np.array([3, 0, 3])
    whole = paths.over(periods, 0, slice(None))
    assert (whole[:, 4:8] == [9, 10, 11, 12]).all()
    for first in range(12):
        for stop in range(first + 1, 13):
            assert (paths.over(periods[first:stop], 2, states)[:, :-2] == whole[states, first:stop]).all()


def test_a_hole_in_a_storm_is_less_certain_than_one_in_calm_times():
    holed = {**STORMY, "PRICES": STORMY["PRICES"].drop(STORMY.index[[40, 100]])}
    results = compute(DEMAND_SUPPLY, holed, sample__edge="ragged", model__draws=1000, **COMMON)
    filled = pick(results.table("paths"), name="filled", measure="model")
    calm, _, stormy, _ = filled["p84"] - filled["p16"]
    assert 2.5 < stormy / calm < 6
    assert "surprising_edge" not in set(results.table("notes")["code"]), "the chains leave no row out"


@pytest.mark.parametrize("make", [ragged, mixed])
def test_the_news_adds_up_to_decomposing_the_longer_data_with_the_same_scales(make):
    exact = {"identification": {"scheme": "cholesky"}}
    fitted = SVAR.fit(study(MONTHLY, model__draws=1, **exact, **COMMON), inputs(make(MONTHS[:-4])), Workers())
    new = {name: values.drop(values.index[-2]) for name, values in make().items()}
    found = SVAR.news(fitted, inputs(new), Workers())
    assert_adds_up(found.rows, found.expectations)
    at_means = replace(fitted, study=study(MONTHLY, prior={"kind": "ols"}, **exact))
    rows = pick(SVAR.apply(at_means, inputs(new), Workers(), brief=True).table("decompositions"), variable="inflation")
    for row in found.expectations.query("component != 'total'").itertuples():
        own = pick(rows, measure=row.measure, period=row.period, component=row.component)
        assert own["estimate"].item() == pytest.approx(row.updated, abs=1e-8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prior__kind": "ols"}, 'needs a prior on the size of the residuals, which "ols" lacks'),
        ({"prior__kind": "diffuse"}, 'which "diffuse" lacks'),
        ({"pandemic": {}}, r"and \[pandemic\] both rescale the residuals"),
    ],
)
def test_what_makes_no_sense_is_refused(keys, message):
    with pytest.raises(StudyError, match=f'model.volatility = "common" .*{message}'):
        study(DEMAND_SUPPLY, model__volatility="common", **keys)
