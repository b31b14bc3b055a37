"""A filter's predictive distribution of inflation, for scoring.

    y_t = tau_t + eps_t + sqrt(r) n_t
    tau_t = tau_{t-1} + sqrt(v1_t) eta_t,   eps_t = theta_t eps_{t-1} + sqrt(v2_t) u_t

Each particle draws its own future v1, v2 and theta. Given those, the future of y is Gaussian. This is the rational
forecast of the sticky-information model; the trend alone is the case theta = r = 0.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from shockledger.analytics.arrays import Array
from shockledger.analytics.filters.model import THETA_BOUNDS
from shockledger.analytics.filters.pooling import PREDICTING, Repetition, Turn
from shockledger.analytics.scoring.predictive import Mixture, Question, evenly
from shockledger.analytics.series.panel import Panel


def predict_inflation(panel: Panel, repetitions: Sequence[Repetition], question: Question, seed: int) -> Mixture:
    """A Gaussian for each of up to 2,000 particles, which the repetitions share equally."""
    target, end = question.target, panel.periods[-1].ordinal
    pooled = {name: np.concatenate([one.last[name] for one in repetitions]) for name in repetitions[0].last}
    particles = {name: values[evenly(len(values))] for name, values in pooled.items()}
    means, loadings = _future(particles, max(question.periods[-1] - end, 0), Turn(seed, 0, 1).generator(PREDICTING))
    # The year before the origin is known, or missing. The filter's last date is its own only if it lacks inflation.
    known = panel.values[:, panel.names.index("inflation")]
    lead = target.per_year + max(end - question.origin, 0)
    past = np.r_[np.full(lead, np.nan), known[:-1]][-lead:]
    means = np.concatenate([np.broadcast_to(past[:, None], (lead, means.shape[1])), means])
    if not np.isnan(known[-1]):
        means[lead], loadings[0] = known[-1], 0.0
    found = np.zeros((2, len(target.measures), target.horizon, means.shape[1]))
    for position, measure in enumerate(target.measures):
        weights = np.polydiv(measure.weights, target.measures[0].weights)[0]  # On lags of y, not of its levels.
        for at, step in enumerate(question.periods - end):
            steps = step - np.arange(len(weights))
            found[0, position, at] = weights @ means[lead + steps]
            effects = np.tensordot(weights[steps >= 0], loadings[steps[steps >= 0]], 1)
            found[1, position, at] = np.sqrt((effects**2).sum(axis=0))
    return Mixture(found[0], np.where(np.isnan(found[0]), np.nan, found[1]))


def _future(particles: dict[str, Array], steps: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """y at the last date and ``steps`` more: means (step, particle), and loadings (step, N(0, 1) term, particle)."""
    zero = np.zeros_like(particles["trend"])
    gap, theta, q_theta, noise, covariance = (
        particles.get(name, zero) for name in ("gap", "theta", "q_theta", "noise", "covariance")
    )
    variances, step_variances = (np.array([particles[f"{name}{which}"] for which in (1, 2)]) for name in "vq")
    # Each date has three terms: the trend's, the gap's and the noise's.
    on_trend, on_gap = np.zeros((2, 3 * (steps + 1), len(zero)))
    on_trend[0] = np.sqrt(particles["trend_variance"].clip(np.finfo(float).tiny))
    on_gap[0] = covariance / on_trend[0]
    on_gap[1] = np.sqrt((particles["gap_variance"] - on_gap[0] ** 2).clip(0))
    means, loadings = np.empty((steps + 1, len(zero))), np.empty((steps + 1, *on_gap.shape))
    for step in range(steps + 1):
        if step:
            variances = variances * np.exp(np.sqrt(step_variances) * rng.standard_normal(variances.shape))
            theta = _walked(theta, q_theta, rng) if q_theta.any() else theta
            gap, on_gap = theta * gap, theta * on_gap
            on_trend[3 * step], on_gap[3 * step + 1] = np.sqrt(variances)
        means[step], loadings[step] = particles["trend"] + gap, on_trend + on_gap
        loadings[step, 3 * step + 2] = np.sqrt(noise)
    return means, loadings


def _walked(theta: Array, variance: Array, rng: np.random.Generator) -> Array:
    """A step of a random walk that stays within its bounds."""
    low, high = (ndtr((bound - theta) / np.sqrt(variance)) for bound in THETA_BOUNDS)
    return np.asarray(theta + np.sqrt(variance) * ndtri(rng.uniform(low, high)))
