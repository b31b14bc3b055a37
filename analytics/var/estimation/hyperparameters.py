"""Hyperparameters: fixed, at their posterior mode, or sampled (Giannone, Lenza and Primiceri 2015)."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import takewhile

import numpy as np
from scipy.optimize import minimize

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.series.frequency import label
from shockledger.analytics.summaries import labelled, summarise
from shockledger.analytics.var.estimation import convergence, integration, metropolis
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, PSI_OF, ConjugateModel, Hyperparameters
from shockledger.analytics.var.estimation.hyperpriors import hyperpriors_of
from shockledger.analytics.var.estimation.regression import CARRIED, Regression
from shockledger.domain.errors import DataError, listing
from shockledger.domain.results import Results

_STATES_KEPT = 2000
_BINS = 40
_STEPS_PER_IMPORTANCE_DRAW = 4


class Objective:
    """Log marginal likelihood plus log hyperpriors, in the logs of the free hyperparameters."""

    def __init__(self, model: ConjugateModel, fixed: Hyperparameters, free: list[str]) -> None:
        self.model, self.fixed, self.free = model, fixed, free
        known = hyperpriors_of(model)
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


def _requested(model: ConjugateModel, is_used: Mask, results: Results) -> dict[str, float | str]:
    """Each hyperparameter's value, or how it is to be found. ``is_used`` marks the rows that tell of the pandemic."""
    prior = model.prior
    dummies = ["single_unit_root", "sum_of_coefficients"]
    names = {"minnesota": ["tightness", *dummies], "ols": []}.get(prior.kind, dummies)
    requested = {name: getattr(prior, name) for name in names if getattr(prior, name)}
    requested |= dict.fromkeys(model.free_psi, prior.psi)
    if model.data.pandemic:
        given = model.data.pandemic.volatility
        requested |= dict(zip(PANDEMIC, [given] * 4 if isinstance(given, str) else given, strict=True))
        requested |= _carried(model.data, is_used, results) if isinstance(given, str) else {}
    return requested


def _carried(data: Regression, is_used: Mask, results: Results) -> dict[str, float]:
    """The pandemic's scales that no row shows, after one that a row does. Left free, they would fall to 1."""
    assert data.pandemic_row is not None
    since = is_used[data.pandemic_row :]
    is_shown = [since[:1].any(), since[1:2].any(), since[2:].any()]
    carried = [at for at in (1, 2) if not is_shown[at] and any(is_shown[:at])]
    start = data.periods[data.pandemic_row]
    if carried and not data.carries_scales:
        results.note(
            "pandemic_unreached",
            f"The data do not show the pandemic's scale in {listing([label(start + at) for at in carried])}. "
            "The stored value is the prior's, and no result rests on it. A forecast would carry the last one forward.",
        )
        return {}
    if carried:
        results.note(
            "pandemic_carried",
            f"The data do not show the pandemic's scale in {listing([label(start + at) for at in carried])}, so that "
            f"of {label(start + carried[0] - 1)} is carried forward. Bands from then on rest on that assumption. To "
            "make another, give pandemic.volatility as three scales and a decay.",
        )
    return {PANDEMIC[at]: CARRIED for at in carried}


def _with_followers(name: str, point: Hyperparameters) -> list[str]:
    """A hyperparameter, and any pandemic scales that it is carried forward to."""
    later = PANDEMIC[PANDEMIC.index(name) + 1 :] if name in PANDEMIC else ()
    return [name, *takewhile(lambda other: math.isnan(point.get(other, 0.0)), later)]


def _record(name: str, results: Results, **columns: float) -> None:
    if name.startswith(PSI_OF):
        results.statistic("psi", label=name.removeprefix(PSI_OF), **columns)
    else:
        results.statistic(name, **columns)


def _at_mode(model: ConjugateModel, requested: dict[str, float | str]) -> Hyperparameters:
    point: Hyperparameters = {name: value for name, value in requested.items() if not isinstance(value, str)}
    free = [name for name in requested if name not in point]
    return _mode(Objective(model, point, free)) if free else point


def _held(point: Hyperparameters, sampled: list[str], results: Results) -> Hyperparameters:
    held = {name: value for name, value in point.items() if name not in sampled}
    for name, value in held.items():
        for each in () if math.isnan(value) else _with_followers(name, point):
            _record(each, results, estimate=value)
    return held


def choose(model: ConjugateModel, seed: int, results: Results) -> list[Hyperparameters]:
    """The equally likely values at which to draw: one, unless some are sampled. Reports them in ``results``."""
    requested = _requested(model, model.data.is_complete, results)
    point = _at_mode(model, requested)
    if model.prior.kind in ("niw", "minnesota"):
        results.statistic("log_marginal_likelihood", model.log_marginal_likelihood(point))
    if model.prior.marginal_likelihood == "integrated":
        _integrate(model, requested, point, seed, results)
    sampled = [name for name, value in requested.items() if value == "sample"]
    held = _held(point, sampled, results)
    return _sample(Objective(model, held, sampled), seed, results) if sampled else [point]


def _integrate(
    model: ConjugateModel, requested: dict[str, float | str], mode: Hyperparameters, seed: int, results: Results
) -> None:
    """Record log ∫ p(Y | θ) p(θ) dθ, over the hyperparameters θ that the study does not fix."""
    free = [name for name, value in requested.items() if isinstance(value, str)]
    if not free:
        results.statistic("integrated_log_marginal_likelihood", model.log_marginal_likelihood(mode), mc_error=0.0)
        return
    objective, draws = Objective(model, mode, free), model.prior.chain // _STEPS_PER_IMPORTANCE_DRAW
    start, rng = np.log([mode[name] for name in free]), np.random.default_rng([seed, 1, 1])
    found = integration.integrate(objective.in_logs, start, objective.bounds, draws, rng)
    mass = sum(prior.log_mass() for prior in objective.priors)
    results.statistic("integrated_log_marginal_likelihood", found.log - mass, mc_error=found.error)
    if found.effective_size < convergence.FEWEST_EFFECTIVE:
        results.note(
            "rough_marginal_likelihood",
            f"The integrated marginal likelihood rests on only {found.effective_size:.0f} effective draws, so its "
            "error may be larger than is stated. Raise prior.chain.",
        )


def for_chains(model: ConjugateModel, results: Results) -> tuple[Hyperparameters, list[str]]:
    """The values at which a Gibbs sampler starts, and the names of those that it samples.

    A mode must not depend on filled values. It is that of the complete rows, in a VAR without the quarterly series.
    """
    data, kept, whole = model.data, model.data.panel.not_quarterly, model
    monthly, is_sampled = data.of_variables(kept), bool(data.pandemic and data.pandemic.volatility == "sample")
    requested = _requested(model, monthly.is_complete | is_sampled, results)
    if any(isinstance(value, str) for value in requested.values()):
        model = ConjugateModel(monthly, model.prior.of_variables(kept))
        if model.rows <= model.k and "mode" in requested.values():
            keys = listing(name for name, value in requested.items() if value == "mode")
            raise DataError(
                f"Only {model.rows} rows have no missing value, too few to find the mode of {keys}. "
                'Give numbers or "sample" for them, or start the sample where the series are published regularly.'
            )
    quarterly = {name: start for name, start in whole.free_psi.items() if name not in model.free_psi}
    point = _at_mode(model, requested | quarterly)
    sampled = [name for name, value in requested.items() if value == "sample"]
    _held(point, sampled, results)
    return point, sampled


def report_sampled(name: str, logs: Array, results: Results, held: Hyperparameters | None = None) -> None:
    """Record a sampled hyperparameter's summary, its histogram and its draws, given their logs.

    The summary stands for any pandemic scales too that ``held`` carries it forward to.
    """
    values = np.exp(logs)
    for each in _with_followers(name, held or {}):
        _record(each, results, **{key: float(value) for key, value in summarise(values).items()})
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
        report_sampled(name, path, results, objective.fixed)
        effective = metropolis.effective_size(path)
        results.statistic("chain_effective_size", effective, label=name)
        if effective < convergence.FEWEST_EFFECTIVE:
            results.note(
                "short_chain",
                f"The chain for {name} is worth only {effective:.0f} independent draws. Raise prior.chain.",
            )
    return [objective.at(state) for state in logs[:: math.ceil(len(logs) / _STATES_KEPT)]]
