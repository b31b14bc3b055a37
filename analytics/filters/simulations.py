"""The ``filter-simulation`` method: how well the filter recovers a known model, and tells it from its rivals."""

from functools import partial
from typing import get_args

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.filters import priors
from shockledger.analytics.filters.model import DRIVERS, NOISES, STATES, Specification, Variant, reported
from shockledger.analytics.filters.pooling import SIMULATING, Pool, Turn, turns
from shockledger.analytics.filters.repetition import increments, learn
from shockledger.analytics.filters.rows import standard_error
from shockledger.analytics.filters.settings import Experiment, SimulationStudy
from shockledger.analytics.filters.simulator import STEP_DEVIATIONS, Simulated, simulate
from shockledger.analytics.filters.smoother import smooth_from
from shockledger.analytics.methods import Fitted, Method, nothing_to_fit
from shockledger.analytics.summaries import labelled, summarise
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

VARIANTS: tuple[Variant, ...] = get_args(Variant)
PAIRS: tuple[tuple[Variant, Variant], ...] = (("M2", "M0"), ("M2", "M1"), ("M2", "M3"), ("M1", "M0"), ("M3", "M0"))
EVIDENCE = 2.0
"""Twice the log Bayes factor beyond which the evidence counts as positive."""

_PARAMETERS = (*(f"sqrt_{name}" for name in STEP_DEVIATIONS), *(f"r_{j}" for j in range(6)))


def _sample(settings: Experiment, turn: Turn) -> tuple[Simulated, list[Turn]]:
    """A data set, and the repetitions to run on it."""
    rng = turn.generator(SIMULATING)
    if settings.experiment == "bias":
        start = 0.5, priors.TREND_MEAN + float(np.clip(rng.normal(0, 100), -50, 50))
    else:
        start = rng.random(), rng.normal(priors.TREND_MEAN, 2)
    simulated = simulate(settings.periods, settings.noise_variance, *start, rng)
    return simulated, turns(int(rng.integers(2**63)), settings.repetitions)


def errors(settings: Experiment, turn: Turn) -> dict[str, Array]:
    """Truth less posterior mean in one sample: paths as (state or driver, period), and the last date's parameters."""
    simulated, repetitions = _sample(settings, turn)
    model = Specification("M2", noise_prior_mean=settings.noise_variance)
    learned = [learn(model, simulated.data, settings.particles, one, horizon=1) for one in repetitions]
    pool, truth = Pool([one.record for one in learned]), np.vstack([simulated.states, reported(simulated.drivers)])
    draws = np.hstack([one.parameters for one in learned])
    true_parameters = np.r_[list(STEP_DEVIATIONS.values()), np.full(6, settings.noise_variance)]
    found = {
        "filtered_error": truth - [pool.each(name, "mean").mean(axis=0) for name in STATES + DRIVERS],
        "parameter_error": true_parameters - np.vstack([np.sqrt(draws[:4]), draws[NOISES]]).mean(axis=1),
    }
    if settings.smoother_paths:
        job = (repetitions[0], draws, settings.smoother_paths)
        smoothed = smooth_from(model, simulated.data, settings.particles, job)
        found["smoothed_error"] = truth - np.vstack([smoothed.means, reported(smoothed.drivers)]).mean(axis=-1)
    return found


def densities(settings: Experiment, turn: Turn) -> Array:
    """(variant, period): the log density of one sample up to each date, averaged over the repetitions."""
    simulated, repetitions = _sample(settings, turn)
    models = [Specification(variant, noise_prior_mean=settings.noise_variance) for variant in VARIANTS]
    found = [[increments(model, simulated.data, settings.particles, one) for one in repetitions] for model in models]
    cumulative: Array = np.mean(found, axis=1).cumsum(axis=1)
    return cumulative


def _write_bias(results: Results, found: list[dict[str, Array]], dates: range) -> None:
    stacked = {name: np.stack([one[name] for one in found], axis=-1) for name in found[0]}
    parameters, axes = stacked.pop("parameter_error"), {"variable": STATES + DRIVERS, "x": dates}
    for name, paths in stacked.items():
        results.add("curves", labelled(axes, summarise(paths), name=name))
        for quartile, level in (("lower_quartile", 0.25), ("upper_quartile", 0.75)):
            columns = {"estimate": np.quantile(paths, level, axis=-1)}
            results.add("curves", labelled(axes, columns, name=name, estimator=quartile))
    samples = {"variable": _PARAMETERS, "x": range(1, len(found) + 1)}
    results.add("curves", labelled(samples, {"estimate": parameters}, name="parameter_error"))
    for name, values in zip(_PARAMETERS, parameters, strict=True):
        summary = {column: float(value) for column, value in summarise(values).items()} | {"estimate": values.mean()}
        results.statistic("parameter_error", label=name, mc_error=standard_error(values), **summary)


def _write_detection(results: Results, found: Array, dates: range) -> None:
    """``found`` is (sample, variant, period)."""
    for first, second in PAIRS:
        pair = f"{first} against {second}"
        evidence = 2 * (found[:, VARIANTS.index(first)] - found[:, VARIANTS.index(second)])
        for winner, wins in ((first, evidence > EVIDENCE), (second, evidence < -EVIDENCE)):
            columns = {"estimate": wins.mean(axis=0)}
            results.add("curves", labelled({"x": dates}, columns, name="preferred", variable=winner, label=pair))
            other, last = first if winner == second else second, wins[:, -1].astype(float)
            results.statistic("preferred", last.mean(), label=f"{winner} over {other}", mc_error=standard_error(last))


def describe(fitted: Fitted[SimulationStudy], workers: Workers) -> Results:
    """Simulate the samples, filter each, and summarise the errors or the preferred variants."""
    study = fitted.study
    results, settings = Results(), study.model
    samples, dates = turns(study.seed, settings.samples), range(1, settings.periods + 1)
    if settings.experiment == "bias":
        _write_bias(results, workers.map(partial(errors, settings), samples, label="Samples", keep=True), dates)
    else:
        found = workers.map(partial(densities, settings), samples, label="Samples", keep=True)
        _write_detection(results, np.array(found), dates)
    return results


SIMULATION = Method(SimulationStudy, nothing_to_fit, describe=describe, spreads=True)
