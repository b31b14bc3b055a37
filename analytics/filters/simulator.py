"""Samples from model M2 with noise, as in Mertens and Nason's Monte Carlo studies."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.filters import priors
from shockledger.analytics.filters.model import LAMBDA_BOUNDS, SURVEYS, THETA_BOUNDS, matrices
from shockledger.domain.errors import EstimationError

STEP_DEVIATIONS = {"q1": 0.2, "q2": 0.2, "q_theta": 0.1, "q_lambda": 0.1}
"""The square roots of the true parameters."""

_HIGHEST_LOG_VARIANCE = 7.0
_BATCH, _BATCHES = 4096, 2000


@dataclass(frozen=True, eq=False)
class Simulated:
    """One simulated sample, with the true paths behind it."""

    data: Array
    """(period, column)"""
    states: Array
    """(state, period)"""
    drivers: Array
    """(driver, period)"""


def confined_walk(
    start: float, deviation: float, bounds: tuple[float, float], periods: int, rng: np.random.Generator
) -> Array:
    """A Gaussian random walk, drawn again as a whole until it stays inside the bounds.

    As few as one walk in 10,000 does, so they are drawn in batches, and each is dropped soon after it leaves.
    """
    for attempt in range(_BATCHES):
        walks = np.full((min(8 << attempt, _BATCH), 1), start)
        while len(walks) and walks.shape[1] <= periods:
            stretch = min(10, periods + 1 - walks.shape[1])
            more = walks[:, -1:] + rng.normal(0, deviation, (len(walks), stretch)).cumsum(axis=1)
            inside = ((more > bounds[0]) & (more < bounds[1])).all(axis=1)
            walks = np.hstack([walks[inside], more[inside]])
        if len(walks):
            return walks[0, 1:]
    raise EstimationError(
        f"No random walk stayed between {bounds[0]:g} and {bounds[1]:g} for {periods} periods in millions of tries. "
        "Lower model.periods."
    )


def simulate(periods: int, noise: float, stickiness: float, sticky_trend: float, rng: np.random.Generator) -> Simulated:
    """``noise`` is every noise variance; ``stickiness`` and ``sticky_trend`` are lambda and f at date 0."""
    starts = (*priors.LOG_VARIANCE_MEANS, 0.0, stickiness)
    bounds = (*[(-np.inf, _HIGHEST_LOG_VARIANCE)] * 2, THETA_BOUNDS, LAMBDA_BOUNDS)
    walks = zip(starts, STEP_DEVIATIONS.values(), bounds, strict=True)
    drivers = np.array([confined_walk(*walk, periods, rng) for walk in walks])
    drivers[:2] = np.exp(drivers[:2])
    a, b, c = matrices(drivers)
    states = [np.array([priors.TREND_MEAN, rng.normal(0, 10), sticky_trend, rng.normal(0, 10)])]
    for t in range(periods):
        states.append(a[t] @ states[-1] + b[t] @ rng.standard_normal(2))
    path = np.array(states[1:])
    data = np.einsum("tcs,ts->tc", c, path) + rng.normal(0, np.sqrt(noise), (periods, SURVEYS + 1))
    return Simulated(data, path.T, drivers)
