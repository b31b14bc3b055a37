import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from shockledger.analytics.filters import priors
from shockledger.analytics.filters.learning import Step, steps
from shockledger.analytics.filters.model import DRIVERS, Specification, initial_moments
from shockledger.analytics.filters.pooling import FILTERING, SAMPLED, Pool, Recorder, Turn, turns, weighted_mean
from shockledger.analytics.filters.repetition import _means, increments, learn
from shockledger.analytics.filters.swarm import FixedSwarm, LearningSwarm
from shockledger.analytics.filters.variates import Variates
from shockledger.domain.errors import EstimationError
from tests.oracles import filters as oracle
from tests.support import surveys

MODELS = [
    *(Specification(variant, noise) for variant in ("M0", "M1", "M2", "M3") for noise in (True, False)),
    Specification("M2", normal_cdf=True),
    Specification("M0", False, normal_cdf=True),
    Specification("M3", noise_prior_mean=0.5, lambda_weight=3),
]
ONLY = Turn(1, 0, 1)


def with_holes(rows):
    rows = rows.copy()
    rows[0] = rows[5] = rows[2, 0] = rows[3, 1:] = rows[7, 5] = rows[8, 1:5] = np.nan
    return rows


@pytest.mark.parametrize("model", MODELS, ids=lambda model: f"{model.name} noise={model.noise}")
def test_the_tuned_filter_equals_the_dense_one_particle_for_particle(model, monkeypatch):
    # The vague prior leaves rounding of 1e-12 in covariances, so 1e-6 in draws, which resampling then amplifies.
    for module in (priors, oracle):
        monkeypatch.setattr(module, "TREND_VARIANCE", 1.0)
    rows = with_holes(surveys.simulated(14))
    ours = learn(model, rows, 250, ONLY)
    variates = Variates(ONLY.generator(FILTERING))
    expected = oracle.particle_learning(rows, 250, variates, **vars(model))

    assert_allclose(ours.record.increments, expected.pop("increment"), atol=1e-6)
    assert_allclose(ours.gains, expected.pop("gains"), atol=1e-6)
    for name, means in expected.items():
        assert_allclose(Pool([ours.record]).each(name, "mean")[0], means, atol=1e-6, err_msg=name)
    assert_array_equal(increments(model, rows, 250, ONLY), ours.record.increments)


def test_with_fixed_volatilities_the_filter_is_the_kalman_filter_whatever_is_missing():
    rows, noise = with_holes(surveys.simulated(10)), np.linspace(0.1, 0.3, 6)
    rng = np.random.default_rng(1)
    swarm = FixedSwarm(Specification("M1"), 5, rng, np.r_[np.zeros(5), 0.7, 0.4, noise])
    swarm.drivers[:2] = [[0.04], [0.25]]
    swarm.moments[:] = initial_moments(swarm.drivers)
    drivers = np.repeat([[0.04], [0.25], [0.7], [0.4]], 10, axis=1)
    expected, means, _ = oracle.joint_normal(drivers, noise, rows, *(part[0] for part in oracle.start(drivers)))

    assert sum(step.increment for step in steps(swarm, rows, rng)) == pytest.approx(expected, abs=1e-6)
    assert_allclose(swarm.moments[:4, 0], means[-1, :4], atol=1e-7)


def test_results_at_a_date_ignore_later_rows():
    rows = surveys.simulated(12)
    short, long = (learn(Specification(), rows[:periods], 200, ONLY).record for periods in (7, 12))

    assert_array_equal(short.points, long.points[:, :7])
    assert_array_equal(short.increments, long.increments[:7])


@pytest.mark.parametrize("variance", [np.inf, np.nan, 1e300])
def test_an_exploded_particle_is_dropped_and_counted(variance):
    rng = np.random.default_rng(1)
    swarm = LearningSwarm(Specification(), 50, rng)
    swarm.drivers[1, 3] = variance
    found = list(steps(swarm, surveys.simulated(3), rng))

    assert found[0].failed == 1
    assert np.isfinite([step.increment for step in found]).all() and np.isfinite(swarm.moments).all()


def test_a_row_that_nothing_explains_is_named():
    rows = surveys.simulated(4)
    rows[2, 0] = 1e200
    with pytest.raises(EstimationError, match="row 3 of the sample"):
        increments(Specification(), rows, 50, ONLY)


def test_a_particle_without_weight_cannot_spoil_a_mean():
    assert weighted_mean(np.array([1.0, np.nan, 3.0, np.inf]), np.array([0.5, 0, 0.5, 0])) == 2


def test_the_swarms_means_equal_plain_averages_over_the_particles_that_have_weight():
    rng = np.random.default_rng(0)
    swarm, weights = LearningSwarm(Specification(), 1100, rng), rng.random(1100)
    swarm.moments[:4] = rng.standard_normal((4, 1100))
    swarm.moments[:, -1], swarm.drivers[:, -1], weights[-1] = np.nan, np.inf, 0
    (trend, gap, sticky, sticky_gap), (v1, _, theta, lam) = swarm.moments[:4, :-1], swarm.drivers[:, :-1]
    plain = {
        "trend": trend,
        DRIVERS[0]: np.sqrt(v1),
        DRIVERS[3]: lam,
        "forecast_age": lam / (1 - lam),
        "rational_3": trend + theta**3 * gap,
        "sticky_1": sticky + theta * sticky_gap,
        "sticky_gap_with_noise": sticky_gap + (1 - lam) * (2.0 - trend - gap),
    }
    means = _means(swarm, weights / weights.sum(), 2.0, 3)
    assert_allclose([means[name] for name in plain], np.average(list(plain.values()), 1, weights[:-1]), rtol=1e-10)


def test_pooled_bands_are_those_of_the_mixture_of_the_runs():
    records, centres = [], (-2.0, 0.0, 1.0, 5.0)
    for turn, centre in zip(turns(1, 4), centres, strict=True):
        recorder = Recorder(turn, 1)
        recorder.record(Step(np.full(SAMPLED, 1 / SAMPLED), 0.0, 0), {"x": centre + recorder.scores}, {})
        records.append(recorder.finish({}))
    pooled = Pool(records).summary("x")

    levels = [stats.norm.cdf(pooled[column], centres).mean() for column in ("p05", "p16", "median", "p84", "p95")]
    assert_allclose(levels, [0.05, 0.16, 0.5, 0.84, 0.95], atol=0.003)
    assert pooled["mean"] == pytest.approx(1.0)


def test_the_priors_have_the_papers_quantiles(reference):
    published = reference("sticky-information")["published_prior_quantiles"]
    noise = priors.NOISE_MEAN * (priors.NOISE_DEGREES - 2)
    for name, degrees, scale in (
        ("q1_q2", priors.STEP_DEGREES, priors.VOLATILITY_STEP_SCALE),
        ("q_theta_q_lambda", priors.STEP_DEGREES, priors.COEFFICIENT_STEP_SCALE),
        ("r", priors.NOISE_DEGREES, noise),
    ):
        assert_allclose(scale / stats.chi2.ppf([0.95, 0.05], degrees), published[name], atol=5e-4)


@pytest.mark.parametrize("number", range(9))
def test_the_short_sample_density_of_every_variant(shared, reference, number):
    case = reference("sticky-information")["short_sample"]["cases"][number]
    model = Specification(case["model"][:2], case["noise"], "cdf" in case["model"])
    rows = surveys.authors_rows(shared).loc["1995Q1":"2004Q4"].to_numpy()

    found = [increments(model, rows, 2000, turn).sum() for turn in turns(1, 50)]

    assert np.mean(found) == pytest.approx(case["ours"]["mean"], abs=0.6)
