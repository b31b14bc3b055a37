import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from shockledger.analytics.filters import expectations, smoother
from shockledger.analytics.filters.learning import steps
from shockledger.analytics.filters.model import Specification, covariance, reported
from shockledger.analytics.filters.pooling import turns
from shockledger.analytics.filters.smoother import Smoothed, Transition
from shockledger.analytics.filters.swarm import FixedSwarm
from tests.oracles import filters as oracle
from tests.support import surveys

NOISE = np.array([0.5, 0.1, 0.04, 0.04, 0.05, 0.06])
PARAMETERS = np.r_[0.04, 0.09, 0.01, 0.02, 0.3, 0.7, 0.4, NOISE]


def random_drivers(rng, *shape):
    return np.array([*np.exp(rng.normal(-2, 1, (2, *shape))), rng.uniform(-1, 1, shape), rng.random(shape)])


def holed_rows():
    rows = surveys.simulated(7)
    rows[1, 0] = rows[3] = rows[4, 2:] = rows[6, 1:] = np.nan
    return rows


@pytest.mark.parametrize("periods", [1, 7])
@pytest.mark.parametrize("r_0", [0.5, 0.0])
def test_backward_weights_equal_the_likelihood_of_the_future(r_0, periods):
    rng, rows, noise = np.random.default_rng(1), holed_rows()[-periods:], np.r_[r_0, NOISE[1:]]
    drivers, root = random_drivers(rng, periods, 2), rng.normal(size=(6, 4, 3))
    moments = np.vstack([rng.normal(2, 1, (4, 6)), (root @ root.mT)[:, *np.triu_indices(4)].T])
    omega, mu = np.zeros((2, 4, 4)), np.zeros((2, 4, 1))
    for t in reversed(range(periods)):
        omega, mu = Transition.of(drivers[:, t], noise, rows[t]).back(omega, mu)

    ours = smoother.future_likelihood(moments, omega, mu)

    starts = [(np.pad(one[:4], (0, 1)), np.pad(covariance(one), (0, 1))) for one in moments.T]
    brute = np.array(
        [[oracle.joint_normal(path, noise, rows, *s)[0] for s in starts] for path in np.moveaxis(drivers, 2, 0)]
    )
    assert_allclose(ours - ours[:, :1], brute - brute[:, :1], atol=1e-8)


@pytest.mark.parametrize("r_0", [0.5, 0.0])
def test_smoothed_states_have_the_joint_distribution_given_all_rows(r_0):
    rng, rows, noise = np.random.default_rng(2), holed_rows(), np.r_[r_0, NOISE[1:]]
    drivers = random_drivers(rng, 8)
    _, mean, variance = oracle.joint_normal(drivers[:, 1:], noise, rows, *(x[0] for x in oracle.start(drivers)))
    kept = np.arange(35) % 5 < 4

    means, draws = smoother.states_given(np.repeat(drivers[..., None], 2000, axis=2), noise, rows, rng)

    assert_allclose(means[..., 0].T, mean[:, :4], atol=1e-7)
    scale = np.sqrt(np.diag(variance)[kept])
    found = np.cov(draws.transpose(1, 0, 2).reshape(28, -1))
    # An entry of a correlation matrix from 20,000 draws has a standard error of at most 0.01.
    assert_allclose((found - variance[np.ix_(kept, kept)]) / np.outer(scale, scale), 0, atol=0.045)


@pytest.mark.parametrize(
    "model", [Specification("M0"), Specification("M1"), Specification(), Specification(normal_cdf=True)]
)
def test_step_densities_are_those_of_the_laws_of_motion(model):
    rng = np.random.default_rng(1)
    old, new = random_drivers(rng, 5), random_drivers(rng, 3)
    to, sd = new[..., None], np.sqrt(PARAMETERS)
    expected = sum(stats.norm.logpdf(np.log(to[i]), np.log(old[i]), sd[i]) for i in (0, 1))
    for i, low, moves in ((2, -1, model.theta_moves), (3, 0, model.lambda_moves and not model.normal_cdf)):
        expected += moves * stats.truncnorm.logpdf(to[i], (low - old[i]) / sd[i], (1 - old[i]) / sd[i], old[i], sd[i])
    if model.normal_cdf:
        centre = 0.01 * 0.3 + 0.99 * stats.norm.ppf(old[3])
        expected += stats.norm.logpdf(stats.norm.ppf(to[3]), centre, np.sqrt(1 - 0.99**2) * sd[3])

    ours = smoother.step_density(model, PARAMETERS, old, new)

    assert_allclose(ours - ours[:, :1], expected - expected[:, :1], atol=1e-7)


def test_smoothed_drivers_agree_with_importance_sampling_of_whole_paths():
    rows = 2 + 2 * 0.7 ** np.add.outer(np.arange(5), np.arange(6))  # A gap that fades.
    rng, size = np.random.default_rng(1), 200_000
    swarm, log_weights, paths = FixedSwarm(Specification(), size, rng, PARAMETERS), np.zeros(size), []
    for row in rows:
        log_weights += swarm.advance(np.arange(size), row)
        paths.append(swarm.drivers[2:].copy())
    expected = np.average(paths, axis=-1, weights=np.exp(log_weights - log_weights.max())).T

    parts = [smoother.smooth(Specification(), rows, PARAMETERS, 2000, 50, rng) for _ in range(16)]
    means = np.array([part.drivers[2:].mean(axis=-1) for part in parts])

    assert (np.abs(means.mean(axis=0) - expected) < 4 * stats.sem(means)).all()
    assert abs(expected[0, 0]) > 8 * stats.sem(means)[0, 0], "the data must move theta off its prior mean"


def one_path(periods=3):
    drivers = np.repeat(np.array([0.04, 0.25, 0.5, 0.4])[:, None, None], periods, axis=1)
    means = np.repeat(np.array([2.0, 1.0, 1.5, 0.4])[:, None, None], periods, axis=1)
    return Smoothed(PARAMETERS[:, None], drivers, means, means)


def test_the_parts_of_a_forecast_error_by_hand():
    levels, shares = expectations.error_parts(one_path(), 2)
    trend, gap = 0.04 * (np.exp(0.02) + np.exp(0.04)), 0.25 * (0.25 * np.exp(0.045) + np.exp(0.09))

    assert_allclose(levels["variance"], 0.5 + trend + gap)
    assert_allclose(levels["squared_bias"], (2.25 - 1.6) ** 2)
    assert_allclose(levels["revision_variance"], 0.04 * np.exp(0.02) + 0.25 * 0.25 * np.exp(0.045))
    assert_allclose(shares["trend_share"], trend / (0.5 + trend + gap))
    assert_allclose(shares["noise_share"] + shares["trend_share"] + shares["gap_share"], 1)


def test_a_counterfactual_forecast_closes_a_fixed_share_of_its_distance():
    assert_allclose(expectations.counterfactual(np.array([0.0, 1, 1, 1]), 0.6), [0, 0.4, 0.64, 0.784])


@pytest.mark.parametrize("columns", expectations.INFORMATION_SETS.values())
def test_trend_uncertainty_is_the_conditional_standard_deviation(columns):
    smoothed, rows = one_path(6), np.full((6, 6), np.nan)
    rows[:, columns], drivers = 0, smoothed.drivers[..., 0]
    variance = oracle.joint_normal(drivers, NOISE, rows, *(x[0] for x in oracle.start(drivers)))[2]

    assert_allclose(
        expectations.trend_uncertainty(smoothed, columns)[:, -1] ** 2, np.diag(variance)[[25, 27]], rtol=1e-6
    )


def table_5_parameters(reference):
    medians = {
        name: band[0]
        for name, band in reference("sticky-information")["published_table5"]["models"]["M2"]["parameters"].items()
    }
    parameters = np.zeros(len(PARAMETERS))
    for name, place in Specification().parameter_rows().items():
        parameters[place] = medians[name]
    return parameters


def test_the_likelihood_at_the_papers_parameters(shared, reference):
    rows, expected = surveys.authors_rows(shared).to_numpy(), reference("sticky-information")["fixed_parameter_filter"]
    found = []
    for rng in (turn.generator(0) for turn in turns(1, 12)):
        swarm = FixedSwarm(Specification(), 5000, rng, table_5_parameters(reference))
        found.append(sum(step.increment for step in steps(swarm, rows, rng)))

    target = expected["log_likelihood"]
    assert np.mean(found) == pytest.approx(target["mean"], abs=3 * target["sd"] * np.sqrt(2 / 12))


def test_smoothed_paths_follow_the_papers_figure_7(shared, reference):
    rows, numbers = surveys.authors_rows(shared).to_numpy(), reference("sticky-information")
    rng, parameters = np.random.default_rng(1), table_5_parameters(reference)
    smoothed = Smoothed.joined([smoother.smooth(Specification(), rows, parameters, 2500, 12, rng) for _ in range(4)])

    for name, paths in (
        ("fig7b_lambda_smoothed_mean", reported(smoothed.drivers)[3]),
        ("fig7b_noise_share_h1_mean", expectations.error_parts(smoothed, 1)[1]["noise_share"]),
    ):
        surveys.assert_near_figure(numbers, name, paths.mean(axis=-1))
