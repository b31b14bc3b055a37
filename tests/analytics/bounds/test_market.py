import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shockledger.analytics.bounds import posterior
from shockledger.analytics.bounds.fit import estimate, read_panel
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.domain.errors import DataError, EstimationError, StudyError
from shockledger.domain.results import Results
from tests.oracles import bounds as oracle
from tests.support import data
from tests.support.baskets import MARKET, market, sets_of, statistic, wide


def run(columns=None, threads=1, **overrides):
    return data.compute(MARKET, columns or market(), threads, **overrides)


def growth_of(columns):
    return np.diff(100 * np.log(np.column_stack([columns["P"], columns["Q"]])), axis=0)


def test_sets_equal_brute_force_with_an_estimation_end_and_an_origin():
    results = run(model__estimation_end="2012Q4", model__origin="2010Q1", model__supply_elasticity=[1, np.inf])
    values = growth_of(market())
    constant, lags, covariance, residuals = oracle.fit_var(values, 2, rows=91)
    impacts = oracle.admissible_impacts(covariance, 40_000, supply=(1, np.inf))
    for at, variable in enumerate(("price", "quantity")):
        for shock, name in enumerate(("supply", "demand")):
            grid = oracle.trailing_sums(oracle.contributions(lags, impacts, residuals[77:], shock), 4)[..., at]
            assert_allclose(sets_of(results, name, variable), [grid.min(0), grid.max(0), grid.mean(0)], atol=1e-3)
    forecast = list(values[:79])
    for _ in range(40):
        forecast.append(constant + lags[0] @ forecast[-1] + lags[1] @ forecast[-2])
    deterministic = wide(results, "model")["deterministic"]
    assert deterministic.index[0] == pd.Timestamp("2010-01-01")
    assert_allclose(deterministic, np.array(forecast)[79:, 0], atol=1e-10)


def test_every_estimator_adds_up_to_the_data():
    rows = run(model__draws=300).table("decompositions")
    groups = rows.groupby(["estimator", "variable", "measure", "period"])
    assert set(rows["estimator"]) == {"main", "posterior", "posterior_shortest"}
    assert_allclose(groups["estimate"].sum(), groups["observed"].first(), atol=1e-10)
    yearly = rows.query("variable == 'price' & measure == 'yoy'").groupby("period")["observed"].first()
    assert_allclose(yearly, (100 * np.log(market()["P"])).diff(4).dropna())


def test_order_scale_and_base_change_nothing():
    limits = {"model__supply_elasticity": [1, 5]}
    plain = run(**limits)
    variables = {
        "quantity": {"series": "Q", "transform": "dlog", "scale": 0.01},
        "price": {"series": "P", "transform": "dlog", "scale": 4},
    }
    other = run(market() | {"P": market()["P"] * 7}, variables=variables, **limits)
    assert_allclose(sets_of(other), sets_of(plain), atol=1e-9)
    ends = ["lower_bound", "upper_bound"]
    assert_allclose(*(statistic(one, "demand_elasticity")[ends].astype(float) for one in (plain, other)))
    assert statistic(other, "supply_elasticity")["upper_bound"] == pytest.approx(5)


def test_limits_narrow_the_set():
    free, limited = sets_of(run()), sets_of(run(model__demand_elasticity=[-2, -1]))
    assert (limited[0] >= free[0] - 1e-12).all() and (limited[1] <= free[1] + 1e-12).all()
    assert (limited[1] - limited[0]).mean() < 0.5 * (free[1] - free[0]).mean()


def test_an_empty_set_is_reported_and_nothing_is_attributed():
    results = run(model__supply_elasticity=[0, 0.1], model__demand_elasticity=[-0.1, 0], model__draws=300)
    assert statistic(results, "empty_set")["estimate"] == 1
    assert statistic(results, "posterior_plausibility")["estimate"] == 0
    assert "empty_set" in set(results.table("notes")["code"])
    assert list(wide(results)) == ["deterministic", "residual"]
    assert_allclose(wide(results).sum(axis=1), wide(results, column="observed")["residual"])
    assert results.table("impulse_responses").empty


def fitted(study):
    return estimate(study, read_panel(study, data.inputs(market()), Results()), Results())


def test_posterior_draws_have_the_flat_priors_moments():
    fit = fitted(data.study(MARKET))
    drawn = Posterior.of([fit], fit.order, fit.freedom).draw(40_000, 0)
    coefficients, covariances = drawn.coefficients, drawn.root @ drawn.root.mT
    mean = fit.squares / (fit.freedom - 3)
    assert (np.abs(covariances.mean(axis=0) - mean) < 4 * covariances.std(axis=0) / 200).all()
    wanted = np.kron(np.linalg.inv(fit.root.T @ fit.root), mean)
    spread = np.sqrt(np.outer(np.diag(wanted), np.diag(wanted)))
    assert_allclose(np.cov(coefficients.reshape(40_000, -1).T) / spread, wanted / spread, atol=4 * np.sqrt(2) / 200)


def test_posterior_sets_equal_brute_force_draw_by_draw(monkeypatch):
    monkeypatch.setattr(posterior, "_PERIODS_AT_ONCE", 3)
    monkeypatch.setattr(posterior, "_DRAWS_AT_ONCE", 7)
    results = run(model__draws=20, model__threshold=0.3)
    study, values = data.study(MARKET), growth_of(market())
    draws = posterior.draw(fitted(study), study.model.limits(), 20, study.seed, True)
    regressors = np.column_stack([np.ones(117), values[1:-1], values[:-2]])
    ends = []
    for coefficients, lags, root in zip(draws.coefficients, draws.lags, draws.arc.root, strict=True):
        impacts = oracle.admissible_impacts(root @ root.T, 4000)
        grid = oracle.contributions(lags, impacts, values[2:] - regressors @ coefficients, 1)
        ends.append([extreme(oracle.trailing_sums(grid, 4)[:, 1:, 0], axis=0) for extreme in (np.min, np.max)])
    lower, upper = np.transpose(ends, (1, 0, 2))
    ours = sets_of(results, "demand", estimator="posterior")
    assert_allclose(ours[:2], [lower.mean(axis=0), upper.mean(axis=0)], atol=5e-3)
    assert_allclose(wide(results, column="ci_lower")["demand"], np.sort(lower, axis=0)[3], atol=1e-2)
    assert_allclose(wide(results, column="ci_upper")["demand"], np.sort(upper, axis=0)[16], atol=1e-2)
    claims = results.table("paths").query("name == 'demand_above_threshold_yoy' & variable == 'price'")
    for column, end in (("lower_bound", lower), ("upper_bound", upper)):
        assert ((end > 0.31).mean(axis=0) <= claims[column]).all() and (claims[column] <= (end > 0.29).mean(0)).all()


def test_numbers_follow_the_seed_and_not_the_threads():
    one, two, other = (
        run(threads=threads, model__draws=300, seed=seed).table("decompositions")
        for threads, seed in ((1, 1), (2, 1), (1, 2))
    )
    assert_frame_equal(one, two, check_exact=True)
    assert not one["ci_lower"].equals(other["ci_lower"])


def test_hold_keeps_the_first_estimates():
    first = market()
    second = first | {"P": first["P"] * np.where(np.arange(120) >= 100, 1.01, 1)}

    def hold(other, **overrides):
        return data.hold(data.study(MARKET, **overrides), first, other)

    assert_frame_equal(
        hold(first, model__draws=50).table("decompositions"), run().table("decompositions"), check_exact=True
    )
    _, lags, covariance, _ = oracle.fit_var(growth_of(first), 2)
    impacts = oracle.admissible_impacts(covariance)
    change = (wide(hold(second), "model") - wide(run(), "model")).to_numpy()
    on_impact = oracle.contributions(lags, impacts, np.array([[100 * np.log(1.01), 0]]), 0)[:, 0, 0].mean()
    assert_allclose(change[:97], 0, atol=1e-10)
    assert change[97, 2] == pytest.approx(on_impact, abs=1e-3)


@pytest.mark.parametrize(
    ("overrides", "error", "words"),
    [
        ({"model__supply_elasticity": [3, 1]}, StudyError, "Swap"),
        ({"model__supply_elasticity": [-3, -1]}, StudyError, "slopes up"),
        ({"model__demand_elasticity": [0.5, 2]}, StudyError, "slopes down"),
        ({"model__demand_elasticity": -1}, StudyError, "least and the greatest"),
        ({"model__demand_elasticity": [np.nan, 0]}, StudyError, "demand_elasticity"),
        ({"variables__quantity": None}, StudyError, "Name them 'price' and 'quantity'"),
        ({"model__origin": "1990Q2"}, DataError, "residuals run from 1990Q4"),
        ({"model__estimation_end": "1980"}, DataError, "before the first row"),
        ({"model__estimation_end": "1991"}, DataError, "Too few rows"),
        ({"variables__quantity__series": "P"}, DataError, "exact linear relation"),
    ],
)
def test_faults_are_named(overrides, error, words):
    with pytest.raises(error, match=words):
        run(**overrides)


def test_nearly_identical_series_are_refused():
    columns = market()
    with pytest.raises(EstimationError, match="perfectly correlated"):
        run(columns | {"Q": columns["P"] * columns["Q"] ** 1e-7})
