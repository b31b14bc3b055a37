"""Stock and Watson's (2007) trend and noise, each with stochastic volatility, by particle learning.

    y_t = tau_t + sqrt(v2_t) u_t,   tau_t = tau_{t-1} + sqrt(v1_t) e_t,   ln v_t = ln v_{t-1} + sqrt(q) x_t

The Kalman step is scalar, so plain numpy is fast enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.filters import priors
from shockledger.analytics.filters.learning import steps
from shockledger.analytics.filters.pooling import FILTERING, Pool, Recorder, Repetition, Turn, turns, weighted_mean
from shockledger.analytics.filters.predicting import predict_inflation
from shockledger.analytics.filters.rows import Writer
from shockledger.analytics.filters.settings import UcsvStudy
from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.scoring.predictive import Mixture, Question
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.sources import prepare
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


class TrendSwarm:
    """Each particle has the trend's Kalman mean and variance, v1 and v2, and the scales of q1 and q2."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.size, self._rng, self._degrees = size, rng, priors.STEP_DEGREES
        self.mean, self.variance = np.full(size, priors.TREND_MEAN), np.full(size, priors.TREND_VARIANCE)
        self.shock_variances = priors.initial_variances(size, rng)
        self._scales = np.full((2, size), priors.VOLATILITY_STEP_SCALE)
        self.step_variances: Array = np.empty((2, size))
        self.gain: Array = np.zeros(size)

    def look_ahead(self, row: Array) -> Array:
        """Each particle's log density of the next row, were its variances to stay as they are."""
        return _log_density(row[0] - self.mean, self.variance + self.shock_variances.sum(axis=0))

    def advance(self, parents: Indices, row: Array) -> Array:
        """Draw new variances for the children of ``parents``, update their trends, and give their log densities."""
        scales = self._scales.take(parents, axis=1)
        self.step_variances = scales / self._rng.chisquare(self._degrees, scales.shape)
        moves = np.sqrt(self.step_variances) * self._rng.standard_normal(scales.shape)
        self._scales, self._degrees = scales + moves**2, self._degrees + 1
        self.shock_variances = self.shock_variances.take(parents, axis=1) * np.exp(moves)

        trend_shock, gap_shock = self.shock_variances
        self.mean, self.variance = self.mean[parents], self.variance[parents] + trend_shock
        if np.isnan(row[0]):
            self.gain = np.zeros(self.size)
            return np.zeros(self.size)
        error, total = row[0] - self.mean, self.variance + gap_shock
        self.gain = self.variance / total
        self.mean += self.gain * error
        self.variance = self.gain * gap_shock
        return _log_density(error, total)


def _log_density(error: Array, variance: Array) -> Array:
    density: Array = -0.5 * (np.log(2 * np.pi * variance) + error**2 / variance)
    return density


def repeat(data: Array, particles: int, turn: Turn) -> Repetition:
    """One run of the filter on ``data`` (period, 1)."""
    rng, recorder = turn.generator(FILTERING), Recorder(turn, len(data))
    swarm = TrendSwarm(particles, rng)
    for step in steps(swarm, data, rng):
        volatility, at = np.sqrt(swarm.shock_variances), recorder.sample(step)
        exact = {"trend_volatility": volatility[0], "gap_volatility": volatility[1], "gain": swarm.gain}
        draws = {name: values[at] for name, values in exact.items()} | {
            "trend": swarm.mean[at] + np.sqrt(swarm.variance[at]) * recorder.scores,
            "unobserved_gap": volatility[1, at] * recorder.scores,
            "sqrt_q1": np.sqrt(swarm.step_variances[0, at]),
            "sqrt_q2": np.sqrt(swarm.step_variances[1, at]),
        }
        means = {name: weighted_mean(values, step.weights) for name, values in (exact | {"trend": swarm.mean}).items()}
        recorder.record(step, draws, means | {"unobserved_gap": 0.0})
    (v1, v2), (q1, q2) = swarm.shock_variances[:, at], swarm.step_variances[:, at]
    trend = {"trend": swarm.mean[at], "trend_variance": swarm.variance[at]}
    return recorder.finish(trend | {"gap_variance": v2, "v1": v1, "v2": v2, "q1": q1, "q2": q2})


@dataclass(frozen=True, eq=False)
class FittedTrend(Fitted[UcsvStudy]):
    """The filter's repetitions on one panel."""

    panel: Panel
    pool: Pool


def fit(study: UcsvStudy, inputs: Inputs, workers: Workers) -> FittedTrend:
    """Run the filter, once for each repetition."""
    results = Results()
    writer = Writer(prepare(study, study.variables, inputs, results, gaps=True), results)
    writer.data()
    job = partial(repeat, writer.panel.values, study.model.particles)
    pool = Pool(workers.map(job, turns(study.seed, study.model.repetitions), label="Repetitions", keep=True))
    return FittedTrend(study, writer.finish(), writer.panel, pool)


def describe(fitted: FittedTrend, workers: Workers) -> Results:
    """The trend, the gap, their volatilities and the parameters, pooled over the repetitions."""
    writer, pool = Writer(fitted.panel, Results()), fitted.pool
    writer.decomposition(pool.summary("trend", "mean"), pool.summary("unobserved_gap", "mean"))
    writer.states(pool, "filtered", {"trend": writer.unit}, "mean")
    units = {"trend_volatility": writer.unit, "gap_volatility": writer.unit, "gain": "share of a surprise"}
    writer.states(pool, "filtered", units)
    parameters = dict.fromkeys(("sqrt_q1", "sqrt_q2"), "standard deviation")
    writer.states(pool, "learning", parameters)
    for name in parameters:
        writer.parameter(pool, name)
    writer.diagnostics(pool, "UCSV")
    return writer.finish()


def predict(fitted: FittedTrend, questions: Sequence[Question], workers: Workers) -> list[Mixture]:
    """Inflation, from the particles at the last date."""
    return [predict_inflation(fitted.panel, fitted.pool.repetitions, one, fitted.study.seed) for one in questions]


UCSV = Method(UcsvStudy, fit, describe=describe, spreads=True, predict=predict)
