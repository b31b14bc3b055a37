"""Reducing a filter to a few numbers a period, and pooling independent repetitions of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
from scipy.special import ndtri

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.filters.learning import Step, systematic
from shockledger.analytics.summaries import QUANTILES, Summary, summarise

SAMPLED = 1000
"""Particles drawn at each date for the quantiles. Means use all of them."""

_LEAST_KEPT = 20


@dataclass(frozen=True)
class Turn:
    """One of a study's repetitions. Its random numbers follow from the seed and its number alone."""

    seed: int
    number: int
    of: int

    def generator(self, purpose: int) -> np.random.Generator:
        """Random numbers that depend on the seed, the purpose and this repetition's number alone."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(purpose, self.number)))


FILTERING, SAMPLING, SMOOTHING, SIMULATING, PREDICTING = range(5)
"""Purposes with random numbers of their own, so that asking for more output changes no result."""


def turns(seed: int, count: int) -> list[Turn]:
    """One for each of ``count`` independent repetitions."""
    return [Turn(seed, number, count) for number in range(count)]


@dataclass(frozen=True, eq=False)
class Repetition:
    """What is kept of one run of a filter."""

    names: tuple[str, ...]
    summary: Summary
    """(name, period): this run's own means and quantiles."""
    points: npt.NDArray[np.float32]
    """(name, period, point): evenly spaced quantiles, from which the runs are pooled."""
    increments: Array
    effective_share: Array
    failed: int
    last: Mapping[str, Array]
    """The sampled particles at the last date, as ``predicting`` takes them."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "last" not in state:  # The piece of an interrupted run is then computed again.
            raise AttributeError("this repetition was kept by an earlier version")
        vars(self).update(state)


class Recorder:
    """Collects a ``Repetition`` date by date, keeping no particle."""

    def __init__(self, turn: Turn, periods: int) -> None:
        self._rng, self._periods = turn.generator(SAMPLING), periods
        self.scores: Array = self._rng.permutation(ndtri((np.arange(SAMPLED) + 0.5) / SAMPLED))
        """Stratified standard normals, one for each sampled particle."""
        kept = max(_LEAST_KEPT, SAMPLED // turn.of)
        # Each repetition keeps other ranks, so that together they cover the tails evenly.
        self._ranks = ((np.arange(kept) + (turn.number + 0.5) / turn.of) * SAMPLED / kept).astype(np.int64)
        self._names: tuple[str, ...] = ()
        self._dates: list[tuple[Summary, float, float]] = []
        self._failed = 0

    def sample(self, step: Step) -> Indices:
        """Particles of equal weight that stand for the swarm."""
        return systematic(step.weights, SAMPLED, self._rng.random())

    def record(self, step: Step, draws: Mapping[str, Array], means: Mapping[str, float]) -> None:
        """``draws`` has a value for each sampled particle. ``means`` replace the sample's where they are given."""
        if not self._dates:
            self._names = tuple(draws)
            self._points = np.empty((len(draws), self._periods, len(self._ranks)), np.float32)
        ordered = np.sort(np.array(list(draws.values()), np.float32))
        summary = {column: ordered[:, int(level * SAMPLED)].astype(float) for column, level in QUANTILES.items()}
        summary["mean"] = np.array([means[name] if name in means else draws[name].mean() for name in draws])
        effective = 1 / (len(step.weights) * float(step.weights @ step.weights))
        self._points[:, len(self._dates)] = ordered[:, self._ranks]
        self._dates.append((summary, step.increment, effective))
        self._failed += step.failed

    def finish(self, last: Mapping[str, Array]) -> Repetition:
        """The dates recorded so far, stacked along the period axis."""
        summaries, increments, effective = zip(*self._dates, strict=True)
        summary = {column: np.stack([one[column] for one in summaries], axis=1) for column in summaries[0]}
        by_date = np.array(increments), np.array(effective)
        return Repetition(self._names, summary, self._points, *by_date, self._failed, last)


def weighted_mean(values: Array, weights: Array) -> Any:
    """Over the last axis. A particle of weight zero counts for nothing, even if it holds no number."""
    with np.errstate(invalid="ignore", over="ignore"):
        mean = values @ weights
    return mean if np.isfinite(mean).all() else values[..., np.abs(weights) > 0] @ weights[np.abs(weights) > 0]


@dataclass(frozen=True)
class Pool:
    """Repetitions as one mixture with equal weights, whose bands include the filter's own noise."""

    repetitions: Sequence[Repetition]

    @property
    def names(self) -> tuple[str, ...]:
        """The quantities that every repetition recorded."""
        return self.repetitions[0].names

    def each(self, name: str, column: str) -> Array:
        """(repetition, period): a summary column of every run."""
        return np.array([one.summary[column][self.names.index(name)] for one in self.repetitions])

    def summary(self, name: str, estimate: str = "median") -> Summary:
        """Summary columns by period, with the column ``estimate`` as the point estimate."""
        points = np.concatenate([one.points[self.names.index(name)] for one in self.repetitions], axis=1)
        summary = summarise(points.astype(float)) | {"mean": self.each(name, "mean").mean(axis=0)}
        return summary | {"estimate": summary[estimate]}

    @property
    def increments(self) -> Array:
        """(repetition, period)"""
        return np.array([one.increments for one in self.repetitions])
