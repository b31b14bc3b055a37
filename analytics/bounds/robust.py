"""Prior-robust inference (Giacomini and Kitagawa, 2021) from each posterior draw's identified set.

Draws lie along the last axis. An interval is robustly credible when it holds the whole set in a given share
of draws, whatever the prior on rotations.
"""

import math

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.summaries import Summary
from shockledger.analytics.var.identification.arc import Bounds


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
    tail = draws - _needed(draws, level) + 1
    ends = _sweep(lows, highs, _least(lows, tail), _least(-highs, tail))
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


def _least(rows: Array, count: int) -> Indices:
    """Where each row's least values are, in rising order."""
    places = np.argpartition(rows, count - 1)[:, :count]
    return np.take_along_axis(places, np.argsort(np.take_along_axis(rows, places, axis=1)), axis=1)


@kernel()
def _sweep(lower: Array, upper: Array, lowest: Indices, highest: Indices) -> Array:
    """Raise the left end draw by draw; whenever a covered draw is lost, raise the right end to cover another.

    Only the draws in the two tails can be left out. Both lists start with the outermost.
    """
    (rows, draws), tail = lower.shape, lowest.shape[1]
    best = np.empty((rows, 2))
    state = np.empty(draws, np.int8)  # 0: not reached yet, 1: covered, 2: passed by the left end.
    for row in range(rows):
        state[:] = 1
        state[highest[row, : tail - 1]] = 0
        is_short, right, length = False, tail - 1, np.inf
        for left in range(tail):
            while is_short:
                right -= 1
                if state[highest[row, right]] == 0:
                    state[highest[row, right]], is_short = 1, False
            first = lowest[row, left]
            low, high = lower[row, first], upper[row, highest[row, right]]
            if left == 0 or high - low < length:
                length, best[row, 0], best[row, 1] = high - low, low, high
            is_short, state[first] = state[first] == 1, 2
    return best
