import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

from shockledger.analytics import lanes
from shockledger.analytics.selection import ranked
from shockledger.analytics.summaries import labelled, summarise, summarise_sums
from shockledger.analytics.var import across_draws, dynamics
from shockledger.analytics.var.design import lag_matrices, lagged, least_squares
from tests.support.economy import economy, growth_rates


def test_least_squares_and_moving_average_equal_statsmodels():
    data = growth_rates(economy())
    theirs, ours = VAR(data).fit(3), least_squares(*lagged(data, 3))
    np.testing.assert_allclose(ours.coefficients, theirs.params, atol=1e-12)
    np.testing.assert_allclose(ours.squares / theirs.df_resid, theirs.sigma_u, atol=1e-12)
    lags = lag_matrices(ours.coefficients, 3)
    np.testing.assert_allclose(dynamics.moving_average(lags, 6), theirs.ma_rep(6), atol=1e-12)
    shares = dynamics.variance_shares(dynamics.responses(lags, np.linalg.cholesky(theirs.sigma_u), 6))
    np.testing.assert_allclose(shares, theirs.fevd(7).decomp.transpose(1, 0, 2), atol=1e-12)
    assert dynamics.largest_root(lags) == pytest.approx(1 / np.abs(theirs.roots).min())


def test_a_shock_passes_through_the_lags():
    shocks = np.array([[1.0, 0], [0, 0], [0, 0]])
    assert dynamics.contributions(0.5 * np.eye(2)[None], np.eye(2), shocks)[:, 0, 0].tolist() == [1, 0.5, 0.25]


def test_stability_by_squaring_agrees_with_eigenvalues_even_next_to_the_unit_circle():
    rng = np.random.default_rng(0)
    lags = 0.3 * rng.standard_normal((2000, 4, 3, 3))
    wanted = 1 + rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-8, -0.3, 2000)
    lags *= ((wanted / dynamics.largest_root(lags))[:, None] ** np.arange(1, 5))[..., None, None]
    assert (dynamics.is_stable(lags) == (wanted < 1)).all()
    assert not dynamics.is_stable(np.eye(2)[None])


SHAPES = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "heavy tails": lambda rng, n: rng.standard_cauchy(n) ** 5,
    "ties": lambda rng, n: rng.integers(0, 3, n).astype(float),
    "constant": lambda rng, n: np.full(n, 2.5),
    "sorted": lambda rng, n: np.arange(n, dtype=float),
    "tiny": lambda rng, n: 1e-310 * rng.standard_normal(n),
    "not finite": lambda rng, n: rng.choice([np.nan, np.inf, -np.inf, *range(20)], n),
}


@given(st.sampled_from(list(SHAPES)), st.integers(1, 3000), st.integers(0, 1000))
def test_selection_is_exactly_sorting(shape, length, seed):
    rng = np.random.default_rng(seed)
    values = np.array([SHAPES[shape](rng, length) for _ in range(3)])
    ranks = np.unique([0, *rng.integers(0, length, 8), length - 1])
    ranks = np.unique([*ranks, *np.minimum(ranks[::2] + 1, length - 1)])
    found = ranked(values, length, np.arange(3)[:, None], np.ones((3, 1)), ranks)
    np.testing.assert_array_equal(found[:, :-1], np.sort(values)[:, ranks])


@given(st.integers(1, 700), st.integers(1, 4), st.integers(0, 1000))
def test_sums_of_rows_are_summarised_as_if_they_were_made(count, length, seed):
    rng = np.random.default_rng(seed)
    rows = np.c_[rng.standard_normal((6, count)), np.full((6, 5), np.nan)]
    terms, weights = rng.integers(0, 6, (4, 2, length)), rng.choice([1.0, -1.0, 0.0, 0.3], (4, 2, length))
    sums = (rows[terms, :count] * weights[..., None]).sum(axis=-2)
    summary = summarise_sums(rows, count, terms, weights)
    np.testing.assert_allclose(summary["mean"], sums.mean(axis=-1), atol=1e-12)
    np.testing.assert_allclose([summary["p05"], summary["p84"]], np.quantile(sums, [0.05, 0.84], axis=-1), atol=1e-12)


@pytest.mark.parametrize(("count", "n", "p", "terms"), [(1, 1, 1, 0), (32, 2, 4, 1), (75, 3, 2, 2)])
def test_responses_across_draws_equal_those_of_each_draw(count, n, p, terms):
    rng = np.random.default_rng(0)
    b, impact = 0.3 * rng.standard_normal((count, terms + n * p, n)), rng.standard_normal((count, n, n))
    groups = lanes.groups_of(count)
    theta = lanes.empty(n, n, 7, groups)
    across_draws.respond(lanes.grouped(b), lanes.grouped(impact), p, np.arange(7), 0, groups, theta, None)
    expected = dynamics.responses(lag_matrices(b, p), impact, 6)
    np.testing.assert_allclose(theta.reshape(n, n, 7, -1)[..., :count], expected.transpose(2, 3, 1, 0), atol=1e-12)


@pytest.mark.parametrize("count", [1, 2, 7, 1000])
def test_summaries_equal_numpy(count):
    draws = np.random.default_rng(0).standard_normal((2, 3, count))
    summary = summarise(draws)
    np.testing.assert_allclose(
        [summary[name] for name in ("p05", "estimate", "p84")], np.quantile(draws, [0.05, 0.5, 0.84], axis=-1)
    )


def test_labels_follow_the_axes():
    rows = labelled(
        {"shock": ["a", "b"], "horizon": range(3)}, {"estimate": np.arange(6.0).reshape(2, 3)}, variable="y"
    )
    assert rows.iloc[4].tolist() == ["b", 1, 4.0, "y"]
