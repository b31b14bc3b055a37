"""One run of the sticky-information filter, and what is kept of it."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.compiled import kernel
from shockledger.analytics.filters.learning import steps
from shockledger.analytics.filters.model import (
    DRIVERS,
    NOISES,
    Q_THETA,
    STATES,
    SURVEYS,
    Specification,
    covariance,
    reported,
)
from shockledger.analytics.filters.pooling import FILTERING, Recorder, Repetition, Turn
from shockledger.analytics.filters.swarm import LearningSwarm

FORECASTERS = {"rational": (0, 1), "sticky": (2, 3)}
"""Each forecasts h periods ahead by the first of these states plus theta^h times the second."""

_BLOCK = 512


@dataclass(frozen=True, eq=False)
class Learned:
    """What one run of the learning filter leaves: its record by date, and its parameters at the end."""

    record: Repetition
    parameters: Array
    """(PARAMETERS, draw): equally weighted draws at the last date."""
    gains: Array
    """(period, state, column)"""


def increments(model: Specification, data: Array, particles: int, turn: Turn) -> Array:
    """The log predictive density of each row: the same numbers as ``learn`` gives, without its summaries."""
    rng = turn.generator(FILTERING)
    return np.array([step.increment for step in steps(LearningSwarm(model, particles, rng), data, rng)])


def learn(model: Specification, data: Array, particles: int, turn: Turn, horizon: int = SURVEYS) -> Learned:
    """Filter ``data`` (period, 6). Forecasts are recorded as ``rational_1``, ``sticky_1`` and so on."""
    rng, recorder = turn.generator(FILTERING), Recorder(turn, len(data))
    swarm, gains = LearningSwarm(model, particles, rng), []
    for row, step in zip(data, steps(swarm, data, rng), strict=True):
        at = recorder.sample(step)
        parameters = swarm.parameters(at)
        draws = _draws(swarm.moments.take(at, axis=1), swarm.drivers.take(at, axis=1), recorder.scores, horizon)
        draws |= {name: parameters[place] for name, place in model.parameter_rows().items()}
        # What the states leave of inflation is noise, and the forecasters who update take it for part of the gap.
        draws["sticky_gap_with_noise"] = draws["sticky_gap"]
        recorder.record(step, draws, _means(swarm, step.weights, row[0], horizon))
        gains.append(swarm.gains(step.weights, row))
    last = _last(model, swarm.moments.take(at, axis=1), swarm.drivers.take(at, axis=1), parameters)
    return Learned(recorder.finish(last), parameters, np.array(gains))


def _last(model: Specification, moments: Array, drivers: Array, parameters: Array) -> dict[str, Array]:
    """What the future of inflation depends on, by particle."""
    p = covariance(moments)
    found = {"trend": moments[0], "gap": moments[1], "trend_variance": p[0, 0], "gap_variance": p[1, 1]}
    found |= {"covariance": p[0, 1], "v1": drivers[0], "v2": drivers[1], "theta": drivers[2]}
    found |= {"q1": parameters[0], "q2": parameters[1], "noise": parameters[NOISES][0]}
    return found | ({"q_theta": parameters[Q_THETA]} if model.theta_moves else {})


def _draws(moments: Array, drivers: Array, scores: Array, horizon: int) -> dict[str, Array]:
    """A draw from each particle's marginal distribution of each quantity."""
    p, theta, lam = covariance(moments), drivers[2], drivers[3]
    draws = {name: moments[i] + np.sqrt(p[i, i].clip(0)) * scores for i, name in enumerate(STATES)}
    draws |= dict(zip(DRIVERS, reported(drivers), strict=True)) | {"forecast_age": lam / (1 - lam)}
    powers = np.cumprod(np.broadcast_to(theta, (horizon, len(theta))), axis=0)
    for name, (i, j) in FORECASTERS.items():
        variance = p[i, i] + powers * (2 * p[i, j] + powers * p[j, j])
        forecasts = moments[i] + powers * moments[j] + np.sqrt(variance.clip(0)) * scores
        draws |= {f"{name}_{h}": values for h, values in enumerate(forecasts, 1)}
    return draws


def _means(swarm: LearningSwarm, weights: Array, inflation: float, horizon: int) -> dict[str, float]:
    sums, faded = np.zeros(10), np.zeros((horizon, 2))
    _add_up(swarm.moments, swarm.drivers, weights, inflation, sums, faded)
    means = dict(zip((*STATES, *DRIVERS, "forecast_age"), sums[:-1], strict=True))
    means["sticky_gap_with_noise"] = means["sticky_gap"] + (0.0 if np.isnan(inflation) else sums[-1])
    for (name, (i, _)), gaps in zip(FORECASTERS.items(), faded.T, strict=True):
        means |= {f"{name}_{h}": sums[i] + gap for h, gap in enumerate(gaps, 1)}
    return means


@kernel(fastmath={"reassoc", "contract"})
def _dot(weights: Array, values: Array) -> float:
    """A particle of weight zero counts for nothing, even if it holds no number."""
    total = 0.0
    for i in range(len(weights)):
        term = weights[i] * values[i]
        total += term if abs(weights[i]) > 0 else 0.0
    return total


@kernel()
def _add_up(moments: Array, drivers: Array, weights: Array, inflation: float, sums: Array, faded: Array) -> None:
    """Weighted sums, a block at a time, so that the swarm is read once.

    ``sums`` receives the states, the drivers as reported, the forecasts' age and the noise that enters the sticky
    gap. ``faded`` receives theta^h times the gap and times the sticky gap.
    """
    made = np.empty((5, _BLOCK))
    for first in range(0, len(weights), _BLOCK):
        own = weights[first : first + _BLOCK]
        trend, gap, sticky_gap = moments[0][first:], moments[1][first:], moments[3][first:]
        theta, lam, power = drivers[2][first:], drivers[3][first:], made[4][: len(own)]
        for row in range(2):
            variance = drivers[row][first:]
            for i in range(len(own)):
                made[row, i] = np.sqrt(variance[i])
            sums[4 + row] += _dot(own, made[row])
            sums[6 + row] += _dot(own, drivers[2 + row][first:])
        for row in range(4):
            sums[row] += _dot(own, moments[row][first:])
        for i in range(len(own)):
            made[2, i], made[3, i] = lam[i] / (1 - lam[i]), (1 - lam[i]) * (inflation - trend[i] - gap[i])
        sums[8] += _dot(own, made[2])
        sums[9] += _dot(own, made[3])
        for h in range(len(faded)):
            for i in range(len(own)):
                power[i] = (power[i] if h else own[i]) * theta[i]
            faded[h, 0] += _dot(power, gap)
            faded[h, 1] += _dot(power, sticky_gap)
