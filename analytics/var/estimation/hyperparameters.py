"""Hyperparameters: fixed, at their posterior mode, or sampled (Giannone, Lenza and Primiceri 2015)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import labelled, summarise
from shockledger.analytics.var.estimation import convergence, metropolis
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, ConjugateModel, Hyperparameters
from shockledger.domain.errors import DataError, listing
from shockledger.domain.results import Results

_STATES_KEPT = 2000
_BINS = 40


@dataclass(frozen=True)
class Hyperprior:
    """One hyperparameter's prior on ``low`` to ``high``, and where the search for its mode starts."""

    start: float
    low: float
    high: float
    log_density: Callable[[float], float]


def _gamma(mode: float, deviation: float, high: float) -> Hyperprior:
    ratio = (mode / deviation) ** 2
    shape = (2 + ratio + math.sqrt(ratio * (4 + ratio))) / 2
    scale = deviation / math.sqrt(shape)
    constant = math.lgamma(shape) + shape * math.log(scale)
    return Hyperprior(mode, 1e-4, high, lambda x: (shape - 1) * math.log(x) - x / scale - constant)


_HYPERPRIORS = {
    "gamma": {
        "tightness": _gamma(0.2, 0.4, 5),
        "single_unit_root": _gamma(1, 1, 50),
        "sum_of_coefficients": _gamma(1, 1, 50),
    },
    "flat": {
        "tightness": Hyperprior(0.2, 1e-3, 10, lambda x: 0.0),
        "single_unit_root": Hyperprior(1, 1e-4, 50, lambda x: 0.0),
        "sum_of_coefficients": Hyperprior(1, 1e-4, 50, lambda x: 0.0),
    },
}
# Pareto scales; the decay is Beta(3.04, 1.51), which has mode 0.8 and standard deviation 0.2.
_PANDEMIC_PRIORS = {
    **dict.fromkeys(PANDEMIC[:3], Hyperprior(5, 1, 500, lambda x: -2 * math.log(x))),
    PANDEMIC[3]: Hyperprior(0.6, 0.005, 0.995, lambda x: 2.04 * math.log(x) + 0.51 * math.log1p(-x)),
}


class Objective:
    """Log marginal likelihood plus log hyperpriors, in the logs of the free hyperparameters."""

    def __init__(self, model: ConjugateModel, fixed: Hyperparameters, free: list[str]) -> None:
        self.model, self.fixed, self.free = model, fixed, free
        known = _HYPERPRIORS[model.prior.hyperprior or "flat"] | _PANDEMIC_PRIORS
        self.priors = [known[name] for name in free]
        self.bounds = np.log([(prior.low, prior.high) for prior in self.priors])

    def _identity(self) -> tuple[object, ...]:
        model = self.model
        return model.fingerprint, model.prior.model_dump_json(), tuple(self.fixed.items()), tuple(self.free)

    def __hash__(self) -> int:
        return hash(self._identity())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Objective) and self._identity() == other._identity()

    def at(self, logs: Array) -> Hyperparameters:
        """All hyperparameters by name, given the logs of the free ones."""
        return {**self.fixed, **dict(zip(self.free, np.exp(logs).tolist(), strict=True))}

    def __call__(self, logs: Array) -> float:
        """The log posterior density of the hyperparameters, up to a constant."""
        hyper = self.at(logs)
        densities = sum(prior.log_density(hyper[name]) for name, prior in zip(self.free, self.priors, strict=True))
        return self.model.log_marginal_likelihood(hyper) + densities

    def in_logs(self, logs: Array) -> float:
        """The density of the logs themselves, which has a Jacobian."""
        return self(logs) + float(logs.sum())

    def maximise(self, function: Callable[[Array], float]) -> Array:
        """The logs of the free hyperparameters at which a function of them peaks, within their bounds."""
        found = minimize(
            lambda logs: -function(logs),
            np.log([prior.start for prior in self.priors]),
            method="L-BFGS-B",
            jac="3-point",
            bounds=self.bounds,
            options={"ftol": 1e-13, "gtol": 1e-6, "maxiter": 500},
        )
        return np.asarray(found.x)


@lru_cache(maxsize=16)
def _mode(objective: Objective) -> Hyperparameters:
    """A comparison of two runs estimates on the same few data sets dozens of times, with other seeds."""
    return objective.at(objective.maximise(objective))


def _requested(model: ConjugateModel) -> dict[str, float | str]:
    prior = model.prior
    dummies = ["single_unit_root", "sum_of_coefficients"]
    names = {"minnesota": ["tightness", *dummies], "ols": []}.get(prior.kind, dummies)
    requested = {name: getattr(prior, name) for name in names if getattr(prior, name)}
    if model.data.pandemic:
        given = model.data.pandemic.volatility
        requested |= dict(zip(PANDEMIC, [given] * 4 if isinstance(given, str) else given, strict=True))
    return requested


def _at_mode(model: ConjugateModel, requested: dict[str, float | str]) -> Hyperparameters:
    point: Hyperparameters = {name: value for name, value in requested.items() if not isinstance(value, str)}
    free = [name for name in requested if name not in point]
    return _mode(Objective(model, point, free)) if free else point


def _held(point: Hyperparameters, sampled: list[str], results: Results) -> Hyperparameters:
    held = {name: value for name, value in point.items() if name not in sampled}
    for name, value in held.items():
        results.statistic(name, value)
    return held


def choose(model: ConjugateModel, seed: int, results: Results) -> list[Hyperparameters]:
    """The equally likely values at which to draw: one, unless some are sampled. Reports them in ``results``."""
    requested = _requested(model)
    point = _at_mode(model, requested)
    if model.prior.kind in ("niw", "minnesota"):
        results.statistic("log_marginal_likelihood", model.log_marginal_likelihood(point))
    sampled = [name for name, value in requested.items() if value == "sample"]
    held = _held(point, sampled, results)
    return _sample(Objective(model, held, sampled), seed, results) if sampled else [point]


def for_chains(model: ConjugateModel, results: Results) -> tuple[Hyperparameters, list[str]]:
    """The values at which a Gibbs sampler starts, and the names of those that it samples.

    A mode must not depend on filled values. It is that of the complete rows, in a VAR without the quarterly series.
    """
    requested, data = _requested(model), model.data
    if any(isinstance(value, str) for value in requested.values()):
        kept = data.panel.not_quarterly
        model = ConjugateModel(data.of_variables(kept), model.prior.of_variables(kept))
        if model.rows <= model.k and "mode" in requested.values():
            keys = listing(name for name, value in requested.items() if value == "mode")
            raise DataError(
                f"Only {model.rows} rows have no missing value, too few to find the mode of {keys}. "
                'Give numbers or "sample" for them, or start the sample where the series are published regularly.'
            )
    point, sampled = _at_mode(model, requested), [name for name, value in requested.items() if value == "sample"]
    _held(point, sampled, results)
    return point, sampled


def report_sampled(name: str, logs: Array, results: Results) -> None:
    """Record a sampled hyperparameter's summary, its histogram and its draws, given their logs."""
    values = np.exp(logs)
    results.statistic(name, **{key: float(value) for key, value in summarise(values).items()})
    counts, edges = np.histogram(values, _BINS, tuple(np.exp(np.quantile(logs, [0, 0.98]))))
    histogram = labelled({"x": (edges[1:] + edges[:-1]) / 2}, {"estimate": counts / len(values)})
    results.add("curves", histogram.assign(name="hyperparameter", variable=name))
    results.arrays[name] = values


def _sample(objective: Objective, seed: int, results: Results) -> list[Hyperparameters]:
    logs, acceptance = metropolis.sample(
        objective.in_logs,
        objective.maximise(objective.in_logs),
        objective.bounds,
        objective.model.prior.burn_in,
        objective.model.prior.chain,
        np.random.default_rng([seed, 1]),
    )
    results.statistic("chain_acceptance_rate", acceptance)
    for name, path in zip(objective.free, logs.T, strict=True):
        report_sampled(name, path, results)
        effective = metropolis.effective_size(path)
        results.statistic("chain_effective_size", effective, label=name)
        if effective < convergence.FEWEST_EFFECTIVE:
            results.note(
                "short_chain",
                f"The chain for {name} is worth only {effective:.0f} independent draws. Raise prior.chain.",
            )
    return [objective.at(state) for state in logs[:: math.ceil(len(logs) / _STATES_KEPT)]]
