"""The auxiliary particle filter that every model here runs on. A model supplies the swarm."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.domain.errors import EstimationError


class Swarm(Protocol):
    """Particles that each carry a Kalman filter, the nonlinear states and the statistics of the parameters."""

    size: int

    def look_ahead(self, row: Array) -> Array:
        """Each particle's log likelihood of the row, with its nonlinear states left as they are."""

    def advance(self, parents: Indices, row: Array) -> Array:
        """Replace the particles by moved copies of ``parents``, learn from the row, return its log likelihoods."""


@dataclass(frozen=True, eq=False)
class Step:
    """The filter after one row. The swarm itself holds the particles."""

    weights: Array
    """(particle,), summing to 1."""
    increment: float
    """Log predictive density of the row."""
    failed: int
    """Likelihoods that were not finite; their particles got weight zero."""


def steps(swarm: Swarm, data: Array, rng: np.random.Generator) -> Iterator[Step]:
    """Filter the rows of ``data`` (period, series), in which NaN is missing.

    Resample by w exp(l1), move, and weight by exp(l2 - l1). A row with nothing observed only moves the particles.
    """
    weights = np.full(swarm.size, 1 / swarm.size)
    log_weights = np.log(weights)
    for position, row in enumerate(data):
        # The heavy-tailed priors let a rare particle's volatility overflow; `_normalise` counts and drops it.
        with np.errstate(all="ignore"):
            first = swarm.look_ahead(row)
            if np.isnan(row).all():
                swarm.advance(np.arange(swarm.size), row)
                step = Step(weights, 0.0, 0)
            else:
                promise, promised, lost = _normalise(log_weights, first, position)
                parents = systematic(promise, swarm.size, rng.random())
                log_weights = -first[parents]
                second = swarm.advance(parents, row)
                weights, total, failed = _normalise(log_weights, second, position)
                log_weights += second - total
                step = Step(weights, promised + total - np.log(swarm.size), lost + failed)
        yield step


def _normalise(log_weights: Array, likelihoods: Array, position: int) -> tuple[Array, float, int]:
    """Weights times likelihoods: normalised, the log of their sum, and how many likelihoods were set to zero."""
    broken = np.flatnonzero(~np.isfinite(likelihoods))
    likelihoods[broken] = -np.inf
    weights = log_weights + likelihoods
    largest = weights.max()
    if not np.isfinite(largest):
        raise EstimationError(
            f"No particle can explain row {position + 1} of the sample. Check that the series are rates in percent, "
            "with no code for missing values left in them, or raise model.particles."
        )
    weights -= largest
    total = np.exp(weights, out=weights).sum()
    weights /= total
    return weights, float(largest + np.log(total)), len(broken)


def systematic(weights: Array, count: int, offset: float) -> Indices:
    """Child i takes the first parent whose cumulative weight reaches (i + 1 - offset) / count; 0 <= offset < 1."""
    parents = np.zeros(count + 1, np.int64)
    _count_parents(weights, offset, parents)
    return parents[:count]


@kernel()
def _count_parents(weights: Array, offset: float, parents: Indices) -> None:
    """A child's parent is the number of parents whose children all come before it. Counting needs no branch."""
    count, last = len(parents) - 1, len(weights) - 1
    while weights[last] == 0:
        last -= 1
    reached = offset
    for parent in range(last):  # The last one with weight takes whatever rounding leaves.
        reached += count * weights[parent]
        parents[np.uint64(min(int(reached), count))] += 1
    passed = 0
    for child in range(count):
        passed += parents[child]
        parents[child] = passed
