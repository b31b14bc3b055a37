import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from shockledger.analytics import ziggurat
from shockledger.analytics.filters import variates
from shockledger.analytics.filters.kernels import LANES, kalman_step
from shockledger.analytics.filters.learning import systematic
from shockledger.analytics.filters.model import covariance, initial_moments
from tests.oracles import filters as oracle
from tests.support import surveys


def random_swarm(rng, size, noise=True):
    """Moments in both layouts, and a system that includes the edge values of theta and lambda."""
    root = rng.normal(size=(size, 4, 4))
    mean, variance = np.zeros((size, 5)), np.zeros((size, 5, 5))
    mean[:, :4], variance[:, :4, :4] = rng.normal(2, 2, (size, 4)), root @ root.mT
    moments = np.vstack([mean[:, :4].T, variance[:, *np.triu_indices(4)].T])
    theta = np.where(rng.random(size) < 0.3, rng.choice([-1.0, 0, 1], size), rng.uniform(-1, 1, size))
    lam = np.where(rng.random(size) < 0.3, rng.choice([0.0, 1], size), rng.random(size))
    system = np.vstack([np.exp(rng.normal(-2, 2, (2, size))), theta, lam, rng.uniform(0.02, 1, (6, size))])
    system[4] *= noise
    return moments, mean, variance, system


@given(st.integers(0, 10**6), st.tuples(*[st.booleans()] * 6), st.booleans(), st.sampled_from([1, 7, LANES, LANES + 3]))
def test_the_collapsed_step_equals_the_dense_one(seed, missing, noise, size):
    rng = np.random.default_rng(seed)
    moments, mean, variance, system = random_swarm(rng, size, noise)
    row = np.where(missing, np.nan, rng.normal(2, 1, 6))
    mean, variance, expected, _ = oracle.kalman(mean, variance, system[:4], system[4:], row)

    assert_allclose(kalman_step(moments, system, row), expected, rtol=1e-9, atol=1e-9)
    assert_allclose(kalman_step(moments, system, row, moments), expected, rtol=1e-9, atol=1e-9)
    assert_allclose(moments[:4].T, mean[:, :4], atol=1e-9)
    assert_allclose(covariance(moments).T, variance[:, :4, :4], atol=1e-9)


@pytest.mark.parametrize("noise", [True, False])
def test_state_draws_have_the_posterior_mean_and_covariance_even_where_it_is_singular(noise):
    rng = np.random.default_rng(3)
    moments, mean, variance, system = random_swarm(rng, 300, noise)
    row = rng.normal(2, 1, 6)
    mean, variance, *_ = oracle.kalman(mean, variance, system[:4], system[4:], row)
    pick = np.array([[0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [1, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 0, 1]])

    draws = [np.repeat(normals[:, None], 300, axis=1) for normals in np.eye(6, 5, -1)]
    for drawn in draws:
        kalman_step(moments, system, row, drawn=drawn)
    root = (np.array(draws[1:]) - draws[0]).T

    assert_allclose(draws[0].T, mean @ pick.T, atol=1e-9)
    assert_allclose(root @ root.mT, pick @ variance @ pick.T, atol=1e-6)


def test_the_closed_form_start_is_the_stationary_covariance():
    drivers = random_swarm(np.random.default_rng(1), 200)[3][:4] * [[1], [1], [0.99], [1]]
    mean, variance = oracle.start(drivers)
    moments = initial_moments(drivers)

    assert_allclose(moments[:4].T, mean[:, :4])
    assert_allclose(covariance(moments).T, variance[:, :4, :4], rtol=1e-9, atol=1e-12)


def test_constant_drivers_give_the_reference_kalman_filter(shared, reference):
    rows = surveys.authors_rows(shared).to_numpy()
    for case in reference("sticky-information")["exact_kalman"]["cases"]:
        keys = ("trend_shock_var", "gap_shock_var", "theta", "lambda")
        system = np.array([*(case[key] for key in keys), *case["r"]])[:, None]
        moments = initial_moments(system[:4])
        fits = [kalman_step(moments, system, row, moments)[0] for row in rows]

        assert_allclose([sum(fits), fits[0]], [case["loglik"], case["loglik_first_row"]], atol=1e-5, rtol=0)
        assert_allclose(moments[:4, 0], case["last_mean"], atol=1e-5, rtol=0)
        assert_allclose(np.sqrt(np.diag(covariance(moments)[..., 0])), case["last_sd"], atol=1e-5, rtol=0)


@given(
    st.lists(st.sampled_from([0, 0, 1e-9, 0.3, 1, 7]), min_size=1, max_size=30).filter(any),
    st.integers(1, 50),
    st.floats(0, 1, exclude_max=True),
)
def test_resampling_gives_each_parent_its_share_of_children_and_none_without_weight(weights, count, offset):
    weights = np.array(weights) / sum(weights)
    parents = systematic(weights, count, offset)
    children = np.bincount(parents, minlength=len(weights))

    assert len(parents) == count and (np.diff(parents) >= 0).all()
    assert (np.abs(children - count * weights) < 1 + 1e-9).all()
    assert not children[weights == 0].any()


def fits(values, distribution):
    """Chi-square test on 200 equally likely cells, and on cells far out in each tail."""
    tails = np.array([1e-5, 1e-4, 1e-3])
    levels = np.r_[0, tails, np.arange(1, 200) / 200, 1 - tails[::-1], 1]
    counts = np.bincount(np.searchsorted(distribution.ppf(levels[1:-1]), values), minlength=len(levels) - 1)
    return stats.chisquare(counts, np.diff(levels) * len(values)).pvalue > 1e-4


def test_the_ziggurat_closes():
    areas = ziggurat._EDGES[1:-1] * ziggurat._RISES[1:]
    assert_allclose(areas, ziggurat._EDGES[0] * math.exp(-0.5 * ziggurat._TAIL**2), rtol=1e-9)


def test_normals_are_normal_and_independent():
    source = variates.Variates(np.random.default_rng(1))
    first, second = source.normal(np.empty(4_000_000)), source.normal(np.empty(4_000_000))

    assert fits(first, stats.norm)
    assert fits((first[::2] + first[1::2]) / np.sqrt(2), stats.norm)
    assert fits((first + second) / np.sqrt(2), stats.norm)


@pytest.mark.parametrize("degrees", [2, 3, 20, 221])
def test_inverse_gammas_have_their_distribution(degrees):
    scales = np.linspace(0.01, 2, 2_000_000)
    values = variates.Variates(np.random.default_rng(1)).inverse_gamma(degrees, scales, np.empty(len(scales)))
    assert fits(scales / values, stats.chi2(degrees))


def test_truncated_normals_are_redrawn_and_a_nan_does_not_hang():
    means = np.r_[np.nan, np.full(1_000_000, 0.9)]
    values = variates.Variates(np.random.default_rng(1)).truncated(means, means * 0 + 0.25, (0.0, 1.0), means.copy())

    assert_array_equal(np.isnan(values), np.isnan(means))
    assert fits(values[1:], stats.truncnorm(-1.8, 0.2, 0.9, 0.5))
