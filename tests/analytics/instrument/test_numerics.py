"""Against plain versions, and by identities."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from shockledger.analytics.instrument import bootstrap, exact, history, intervals, svar_iv
from shockledger.analytics.instrument.moments import moments_of
from shockledger.analytics.instrument.population import smets_wouters, statespace
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Request, identified_sets
from shockledger.analytics.instrument.simulations import DESIGNS
from shockledger.analytics.var.design import Fit, lagged, triangular
from shockledger.analytics.var.dynamics import is_stable, largest_root
from shockledger.domain.errors import EstimationError
from shockledger.domain.work import Workers
from tests.oracles import instrument as oracle
from tests.support import instruments

VARS = st.tuples(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 3))


def random_var(seed, n, p, radius=0.7):
    rng = np.random.default_rng(seed)
    lags, root = rng.standard_normal((p, n + 1, n + 1)), rng.standard_normal((n + 1, n + 4))
    return Var(lags * (radius / largest_root(lags)) ** np.arange(1, p + 1)[:, None, None], root @ root.T)


def sets_of(var, **request):
    return identified_sets(moments_of(var, Request(**{"horizon": 4, "leads": 3} | request)))


def assert_same(ours, theirs, tolerance):
    for name, values in theirs.items():
        np.testing.assert_allclose(ours[name], values, atol=tolerance, rtol=0, err_msg=name)


@settings(max_examples=15)
@given(VARS, st.sampled_from([10, 21]))
def test_truncated_moments_equal_the_definitions(case, terms):
    var = random_var(*case)
    ours = sets_of(var, truncation=terms)
    assert_same(ours, oracle.sets(var.lags, var.covariance, 4, terms), 1e-9)
    led = oracle.sets(var.lags, var.covariance, 4, terms, lead=2)["r2_invertibility"]
    np.testing.assert_allclose(ours["r2_leads"][2], led, atol=1e-9)


@settings(max_examples=20)
@given(VARS)
def test_exact_sets_are_ordered(case):
    var = random_var(*case)
    sets, spectrum = sets_of(var, cycle=(4, 20)), exact.explained_spectrum(var)
    sharp = identified_sets(moments_of(var, Request(4, 3, cycle=(4, 20))), spectrum.max())
    for name in sets.keys() - {"response", "scale"}:
        # Only the sharp bound keeps every share within 1.
        assert (np.diff(sharp[name], prepend=0, append=1) >= -1e-10).all(), name
        assert (sets[name] >= sharp[name] - 1e-10).all(), name
    assert (np.diff([*sets["r2_leads"], sets["r2_recoverability"]], axis=0) >= -1e-10).all()
    assert sets["scale"][0] ** 2 <= spectrum.max() <= sets["scale"][1] ** 2 + 1e-12


def test_truncation_tends_to_the_exact_sets():
    var = Var.of(Fit.of(instruments.sample(), 3))
    assert_same(sets_of(var, truncation=200), sets_of(var), 1e-10)
    assert_same(sets_of(var, truncation=200, projection=True), sets_of(var), 1e-10)


def test_an_instrument_with_an_unstable_own_polynomial_needs_the_filter():
    odd = Var(np.array([[[-0.6, 0.9], [-0.8, 1.3]]]), np.array([[1.0, 0.4], [0.4, 1.0]]))
    assert is_stable(odd.lags) and odd.lags[0, 1, 1] > 1
    usual = random_var(1, 1, 1)
    both = sets_of(Var(np.stack([usual.lags, odd.lags]), np.stack([usual.covariance, odd.covariance])))
    for at, var in enumerate((usual, odd)):
        np.testing.assert_allclose(both["fevd"][at], oracle.sets(var.lags, var.covariance, 4, 150)["fevd"], atol=1e-9)
    assert sets_of(odd)["fevd"][0, 0, 0] < 0.4**2 - 0.02  # The Cholesky share would be 0.4 squared.


def test_without_granger_causality_the_shock_can_be_invertible():
    var = random_var(2, 3, 2)
    var.lags[:, :-1, -1] = 0
    weights = oracle.moving_average(var.lags, 5)[:, :-1]
    own = np.cumsum(np.einsum("hij,jk,hik->hi", weights, var.covariance, weights), axis=0)
    np.testing.assert_allclose(moments_of(var, Request(4)).forecast_variance, own)
    assert sets_of(var)["r2_invertibility"][1] == pytest.approx(1)


@pytest.mark.parametrize(("truncation", "terms"), [(None, 120), (12, 12)])
def test_the_batched_bootstrap_equals_one_draw_at_a_time(truncation, terms):
    fit, request = Fit.of(instruments.sample(), 2), Request(4, truncation=truncation)
    rows = bootstrap.picks(bootstrap.authors_stream(1), 4, fit.rows)
    ours = bootstrap.draw_sets(fit, rows, lambda var: identified_sets(moments_of(var, request)), request, Workers())
    assert_same(ours, oracle.bootstrap(fit.data, 2, rows, 4, terms), 1e-9)


def test_an_explosive_draw_is_refitted_without_losing_digits():
    sample = instruments.sample() + 1.1 ** np.arange(200)[:, None]
    ours = bootstrap.factors(sample[None], 2, [(lag, slice(None)) for lag in (1, 2, 0)])[0]
    np.testing.assert_allclose(ours[-3:, -3:], triangular(np.hstack(lagged(sample, 2)))[-3:, -3:], atol=1e-6)


def test_svar_iv_equals_two_regressions():
    values = instruments.sample()
    _, lags, residuals = oracle.fit(values[:, :-1], 3)
    covariance, s = residuals.T @ residuals / (197 - 7), residuals.T @ oracle.fit(values, 3)[2][:, -1]
    expected = oracle.moving_average(lags, 5) @ s / np.sqrt(s @ np.linalg.solve(covariance, s))
    fit = Fit.of(values, 3)
    np.testing.assert_allclose(bootstrap.estimate_svar_iv(fit, 4)["response"], expected)
    np.testing.assert_allclose(svar_iv.restricted(fit).residuals()[:, :-1], residuals, atol=1e-12)


def test_the_banded_smoother_is_the_gaussian_projection():
    fit = Fit.of(instruments.sample(periods=60), 3)
    var, residuals = Var.of(fit), fit.residuals()
    expected = oracle.expected_instrument(var.lags, var.covariance, residuals)
    np.testing.assert_allclose(history.expected_instrument(var, residuals), expected, atol=1e-11)


def test_a_recoverable_shock_is_recovered():
    shocks = np.random.default_rng(0).standard_normal((5000, 3))
    fit = Fit.of(DESIGNS[4].sample(shocks), 10)
    shock, parts = history.recover(Var.of(fit), fit.residuals())
    assert np.corrcoef(shock, shocks[10:, 0])[0, 1] > 0.98 and shock.var() == pytest.approx(1, abs=0.03)
    assert np.corrcoef(parts[:, 1], DESIGNS[4].sample(shocks * [1, 0, 0])[10:, 1])[0, 1] > 0.98


@pytest.mark.parametrize("draws", [2, 7, 1000])
def test_halls_interval_uses_hazens_quantiles(draws):
    values = np.random.default_rng(0).exponential(size=(draws, 3))
    hall = intervals.Hall.of(np.ones(3), values, 0.9)
    np.testing.assert_allclose([hall.lower, hall.upper], 2 - np.quantile(values, [0.95, 0.05], 0, method="hazen"))


@settings(max_examples=40)
@given(
    st.sampled_from([0, 1e-3, 0.5, 2, 6, 100]),
    st.floats(0.1, 10),
    st.floats(-0.99, 0.99),
    st.sampled_from([0.68, 0.9, 0.99]),
)
def test_stoyes_interval_covers_and_has_no_slack(width, spread, rho, level):
    lower, upper = intervals.stoye(np.array([0, width]), np.array([1, spread]), np.array(rho), level)

    def coverage(lower, upper):
        points = [[-lower, upper / spread], [(upper - width) / spread, width - lower]]
        return multivariate_normal(cov=[[1, -rho], [-rho, 1]]).cdf(points).min()

    assert coverage(lower, upper) == pytest.approx(level, abs=1e-7)
    assert max(coverage(lower + shift, upper + shift) for shift in (-0.01, 0.01)) < level + 1e-7


def test_stoyes_limits():
    ends, spread = np.array([[0.0, 0.0], [0.0, 50.0]]), np.ones((2, 2))
    found = intervals.stoye(ends, spread, np.ones(2), 0.9)
    np.testing.assert_allclose(found - ends, [[-1.644854, 1.644854], [-1.281552, 1.281552]], atol=1e-4)
    draws = {"fvr": np.random.default_rng(0).standard_normal((50, 2))}
    crossed, level = (intervals.for_parameters({"fvr": np.array(e)}, draws, 0.9, ()) for e in ([0.4, 0.2], [0.3, 0.3]))
    np.testing.assert_allclose(crossed["fvr"], level["fvr"])


def test_a_known_model_by_its_closed_forms_and_by_its_var():
    rng = np.random.default_rng(3)
    transition = rng.standard_normal((3, 3))
    transition *= 0.6 / np.abs(np.linalg.eigvals(transition)).max()
    model = statespace.Model(transition, *(rng.standard_normal(shape) for shape in ((3, 4), (2, 3), (2, 4))))
    request = Request(4, 3, cycle=(6, 32))
    ours = identified_sets(statespace.moments(model, 0.7, 1.3, request))
    assert_same(ours, identified_sets(moments_of(statespace.population_var(model, 0.7, 1.3, 60), request)), 1e-8)
    assert ours["scale"][0] < 0.7 < ours["scale"][1]


def test_a_moving_average_that_is_not_invertible():
    model = DESIGNS[4].model()
    sets, limit = identified_sets(statespace.moments(model, 1, 1, Request(0))), statespace.svar_iv_limit(model, 60)
    np.testing.assert_allclose([sets["r2_invertibility"][1], sets["scale"][0]], [1 / 2**2, 1])
    np.testing.assert_allclose([limit["fevd"][0, 1], sets["fvr"][0, 1, 1]], [0.64, 0.16])
    np.testing.assert_allclose([(limit["weights"] ** 2).sum(), limit["weights"][0, 0]], [1, 0.5])


def test_an_overdifferenced_model_is_still_solved():
    model = statespace.Model(*(np.array([[value]]) for value in (0.0, 1.0, -1.0, 1.0)))
    sets = identified_sets(statespace.moments(model, 1, 1, Request(1)))
    np.testing.assert_allclose(sets["fvr"][:, 0], [[0.5, 1]] * 2, atol=1e-5)


def test_qz_on_a_model_solved_by_hand():
    # x = 0.5 E x(+1) + u and u = 0.8 u(-1) + e give x = u / 0.6.
    lead, now, lag = np.array([[0.5, 0], [0, 0]]), np.array([[-1.0, 1], [0, -1]]), np.array([[0, 0], [0, 0.8]])
    transition, loading = smets_wouters.solve(lead, now, lag, np.array([[0], [1.0]]))
    np.testing.assert_allclose(np.hstack([transition, loading]), [[0, 0.8 / 0.6, 1 / 0.6], [0, 0.8, 1]], atol=1e-12)
    with pytest.raises(EstimationError, match="many stable solutions"):
        smets_wouters.solve(4 * lead, now, lag, np.array([[0], [1.0]]))
