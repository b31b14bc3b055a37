"""Predictive distributions, and the scores of each against an outturn.

Given its parameters and future volatility, every model here predicts a Gaussian. Over their draws it predicts a
mixture of Gaussians with equal weights, which is all that a method has to supply.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.scoring.targets import Target

MOST_COMPONENTS = 2000
"""Of more draws or particles, this many evenly spaced ones stand for all."""

_DRAWS = 4000
_BANDS = {"p05": 0.05, "p16": 0.16, "p84": 0.84, "p95": 0.95}


@dataclass(frozen=True, eq=False)
class Question:
    """Asks for every measure of a target, in each period from the origin's next to the target's horizon."""

    target: Target
    origin: int
    """The ordinal of the last period published."""

    @property
    def periods(self) -> Indices:
        """Those to be forecast, as ordinals."""
        return self.origin + np.arange(1, self.target.horizon + 1)


@dataclass(frozen=True, eq=False)
class Mixture:
    """The answer to a ``Question``. NaN stands where the model has none."""

    means: Array
    """(measure, horizon, component)"""
    deviations: Array
    """Likewise."""

    @property
    def is_gaussian(self) -> bool:
        """With one component, everything has a closed form."""
        return bool(self.means.shape[-1] == 1)

    @cached_property
    def draws(self) -> Array:
        """(measure, horizon, draw), sorted. They take the components in turn, with stratified normal numbers."""
        count = self.means.shape[-1]
        normals = _normals(count * -(-_DRAWS // count)).reshape(-1, count)
        draws = self.means[..., None, :] + self.deviations[..., None, :] * normals
        return np.sort(draws.reshape(*self.means.shape[:-1], -1))

    def summary(self) -> dict[str, Array]:
        """The mean and the ends of the 68% and 90% bands, each (measure, horizon)."""
        found = {"mean": self.means.mean(axis=-1)}
        if self.is_gaussian:
            return found | {name: found["mean"] + self.deviations[..., 0] * ndtri(at) for name, at in _BANDS.items()}
        draws = self.draws
        for name, level in _BANDS.items():
            rank, part = divmod(level * draws.shape[-1] - 0.5, 1)  # The i-th of M stands at (i - 1/2) / M.
            found[name] = (1 - part) * draws[..., int(rank)] + part * draws[..., int(rank) + 1]
        return found

    def scores(self, outturns: Array) -> dict[str, Array]:
        """``crps``, ``log_score`` and ``pit`` for (measure, horizon) outturns."""
        found = {"log_score": log_score(self.means, self.deviations, outturns)}
        if self.is_gaussian:
            z = (outturns - self.means[..., 0]) / self.deviations[..., 0]
            standard = z * (2 * ndtr(z) - 1) + (np.sqrt(2) * np.exp(-(z**2) / 2) - 1) / np.sqrt(np.pi)
            return found | {"crps": self.deviations[..., 0] * standard, "pit": ndtr(z)}
        below = np.count_nonzero(self.draws <= outturns[..., None], axis=-1) / self.draws.shape[-1]
        return found | {"crps": crps(self.draws, outturns), "pit": np.where(np.isnan(outturns), np.nan, below)}


def evenly(count: int) -> Indices:
    """Which of so many draws become components."""
    kept = min(count, MOST_COMPONENTS)
    return np.arange(kept) * count // kept


@cache
def _normals(count: int) -> Array:
    return np.random.default_rng(0).permutation(ndtri((np.arange(count) + 0.5) / count))


def crps(ordered: Array, outturns: Array) -> Array:
    """mean|x_i - y| - Σ_i (2i - M - 1) x_(i) / M², for M draws sorted along the last axis. Lower is better."""
    count = ordered.shape[-1]
    errors = ordered - outturns[..., None]  # The weights add up to 0, so a shift changes nothing but the rounding.
    spread = errors @ ((2 * np.arange(1, count + 1) - count - 1) / count**2)
    return np.asarray(np.abs(errors, out=errors).mean(axis=-1) - spread)


def log_score(means: Array, deviations: Array, outturns: Array) -> Array:
    """ln of the mean over the last axis of the Gaussian densities at y. Higher is better."""
    logs = -0.5 * ((outturns[..., None] - means) / deviations) ** 2 - np.log(deviations)
    largest = logs.max(axis=-1)
    return np.asarray(largest + np.log(np.exp(logs - largest[..., None]).mean(axis=-1) / np.sqrt(2 * np.pi)))
