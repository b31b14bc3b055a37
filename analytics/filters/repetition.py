"""One run of the sticky-information filter, and what is kept of it."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Array
from analytics.filters.learning import Step, steps
from analytics.filters.model import DRIVERS, STATES, SURVEYS, Specification, covariance, reported
from analytics.filters.pooling import FILTERING, Recorder, Repetition, Turn, weighted_mean
from analytics.filters.swarm import LearningSwarm

FORECASTERS = {"rational": (0, 1), "sticky": (2, 3)}
"""Each forecasts h periods ahead by the first of these states plus theta^h times the second."""


@dataclass(frozen=True, eq=False)
class Learned:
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
    rng, recorder = turn.generator(FILTERING), Recorder(turn)
    swarm, gains = LearningSwarm(model, particles, rng), []
    for row, step in zip(data, steps(swarm, data, rng), strict=True):
        at = recorder.sample(step)
        parameters = swarm.parameters(at)
        draws = _draws(swarm.moments.take(at, axis=1), swarm.drivers.take(at, axis=1), recorder.scores, horizon)
        draws |= {name: parameters[place] for name, place in model.parameter_rows().items()}
        means = _means(swarm, step, horizon)
        # What the states leave of inflation is noise, and the forecasters who update take it for part of the gap.
        draws["sticky_gap_with_noise"] = draws["sticky_gap"]
        if not np.isnan(row[0]):
            updating = 1 - swarm.drivers[3]
            with np.errstate(invalid="ignore"):
                seen = updating * (row[0] - swarm.moments[0] - swarm.moments[1])
            means["sticky_gap_with_noise"] = means["sticky_gap"] + weighted_mean(seen, step.weights)
        recorder.record(step, draws, {"sticky_gap_with_noise": means["sticky_gap"]} | means)
        gains.append(swarm.gains(step.weights, row))
    return Learned(recorder.finish(), parameters, np.array(gains))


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


def _means(swarm: LearningSwarm, step: Step, horizon: int) -> dict[str, float]:
    moments, drivers, weights = swarm.moments, swarm.drivers, step.weights
    means = dict(zip(STATES, weighted_mean(moments[:4], weights), strict=True))
    for name, values in zip(DRIVERS, (*map(np.sqrt, drivers[:2]), *drivers[2:]), strict=True):
        means[name] = weighted_mean(values, weights)
    means["forecast_age"] = weighted_mean(drivers[3] / (1 - drivers[3]), weights)
    faded = weights.copy()
    for h in range(1, horizon + 1):
        faded *= drivers[2]
        for name, (i, j) in FORECASTERS.items():
            means[f"{name}_{h}"] = means[STATES[i]] + weighted_mean(moments[j], faded)
    return means
