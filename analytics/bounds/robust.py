"""Prior-robust inference (Giacomini and Kitagawa, 2021) from each posterior draw's identified set.

Draws lie along the last axis. An interval is robustly credible when it holds the whole set in a given share
of draws, whatever the prior on rotations.
"""

import math

import numpy as np

from analytics.arrays import Array, Indices
from analytics.bounds.arc import Bounds
from analytics.compiled import kernel
from analytics.summaries import Summary


def equal_tailed(lower: Array, upper: Array, level: float) -> tuple[Array, Array]:
    """Quantiles of the two ends. They are order statistics, so the ends may be infinite."""
    draws = lower.shape[-1]
    outside = (draws - _needed(draws, level)) // 2
    inside = draws - 1 - outside
    return np.partition(lower, outside)[..., outside].copy(), np.partition(upper, inside)[..., inside].copy()


def shortest(lower: Array, upper: Array, level: float) -> tuple[Array, Array]:
    """The shortest interval that holds the whole set in a share ``level`` of the draws."""
    draws = lower.shape[-1]
    lows, highs = (np.ascontiguousarray(end).reshape(-1, draws) for end in (lower, upper))
    ends = _sweep(lows, highs, np.argsort(lows), np.argsort(highs), _needed(draws, level))
    return ends[:, 0].reshape(lower.shape[:-1]), ends[:, 1].reshape(lower.shape[:-1])


def summarise_sets(sets: Bounds, level: float) -> dict[str, Summary]:
    """The set of posterior means with each of the two intervals, by estimator."""
    mean = sets.mean.mean(axis=-1)
    means = {
        "estimate": mean,
        "mean": mean,
        "lower_bound": sets.lower.mean(axis=-1),
        "upper_bound": sets.upper.mean(axis=-1),
        "ci_level": np.full(mean.shape, level),
    }
    intervals = {"posterior": equal_tailed, "posterior_shortest": shortest}
    return {
        name: means | dict(zip(("ci_lower", "ci_upper"), interval(sets.lower, sets.upper, level), strict=True))
        for name, interval in intervals.items()
    }


def probabilities(sets: Bounds, above: Array | float) -> Summary:
    """The shares of draws in which a value exceeds ``above`` at every rotation, and at some."""
    # A set often ends exactly on the threshold, as at zero on impact. Rounding must not decide that tie.
    beyond = above + 1e-9 * np.maximum(np.abs(sets.lower), np.abs(sets.upper))
    return {"lower_bound": (sets.lower > beyond).mean(axis=-1), "upper_bound": (sets.upper > beyond).mean(axis=-1)}


def _needed(draws: int, level: float) -> int:
    return max(1, math.ceil(level * draws - 1e-9))


@kernel()
def _sweep(lower: Array, upper: Array, by_lower: Indices, by_upper: Indices, needed: int) -> Array:
    """Raise the left end draw by draw; whenever a covered draw is lost, raise the right end to cover another."""
    rows, draws = lower.shape
    best = np.empty((rows, 2))
    state = np.empty(draws, np.int8)  # 0: not reached yet, 1: covered, 2: passed by the left end.
    for row in range(rows):
        state[:] = 0
        covered, right, length = 0, -1, np.inf
        for left in range(draws - needed + 1):
            while covered < needed:
                right += 1
                if state[by_upper[row, right]] == 0:
                    state[by_upper[row, right]] = 1
                    covered += 1
            first = by_lower[row, left]
            low, high = lower[row, first], upper[row, by_upper[row, right]]
            if left == 0 or high - low < length:
                length, best[row, 0], best[row, 1] = high - low, low, high
            if state[first] == 1:
                covered -= 1
            state[first] = 2
    return best
