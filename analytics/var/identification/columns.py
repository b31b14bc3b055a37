"""Compiled pieces that the staged search and the chains share.

A rotation is held as (position, entry): row j is the column of Q for the shock at position j. ``Tests`` holds:

    bounds      (row): what ``row · q`` must exceed
    edges       (position, 3): where a shock's inequalities start, where its zeros start, and where they end
    episodes    (episode, 4): the shock's position, the first row, the number of periods, and the comparison

No kernel here allocates, so none counts references to arrays, which would cost more than the arithmetic.
"""

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel

Tests = tuple[Array, Indices, Indices]

EACH, ALL, NONE = range(3)
"""Whose contributions that of an episode's shock must exceed."""


@kernel(inline="always")
def uniform(key: np.uint64) -> float:
    """On the open interval (0, 1)."""
    return float((np.int64(key >> np.uint64(12)) + 0.5) / 2.0**52)


@kernel(_nrt=False, forceinline=True)
def product(left: Array, i: int, right: Array, j: int) -> float:
    """``left[i] · right[j]``."""
    total = 0.0
    for m in range(left.shape[1]):
        total += left[i, m] * right[j, m]
    return total


@kernel(_nrt=False, forceinline=True)
def project_off(vectors: Array, at: int, basis: Array, first: int, last: int) -> None:
    """Take from ``vectors[at]`` its parts along some rows of a basis, which are orthonormal or zero."""
    for row in range(first, last):
        along = product(basis, row, vectors, at)
        for m in range(vectors.shape[1]):
            vectors[at, m] -= along * basis[row, m]


@kernel(_nrt=False)
def orthonormalise(
    vectors: Array, at: int, built: Array, low: int, earlier: int, zeros: Array, first: int, last: int
) -> float:
    """Make ``vectors[at]`` a unit vector orthogonal to ``built[low:earlier]`` and ``zeros[first:last]``.

    Returns the length that was left of it. It becomes zero if it lies in their span.
    """
    original = length = product(vectors, at, vectors, at)
    for _ in range(2):
        project_off(vectors, at, built, low, earlier)
        project_off(vectors, at, zeros, first, last)
        previous, length = length, product(vectors, at, vectors, at)
        if length > 0.01 * previous:  # Little cancelled, so a second pass would change nothing.
            break
    scale = 1 / np.sqrt(length) if length > 1e-24 * original else 0.0
    for m in range(vectors.shape[1]):
        vectors[at, m] *= scale
    return float(np.sqrt(length))


@kernel(_nrt=False)
def span_zeros(rows: Array, first: int, last: int, built: Array, low: int, high: int, at: int, zeros: Array) -> float:
    """``zeros[first:last]`` receives an orthonormal basis of a shock's zeros, beyond its block's earlier columns.

    Returns the volume that they span there.
    """
    volume = 1.0
    for row in range(first, last):
        for m in range(rows.shape[1]):
            zeros[row, m] = rows[row, m] if low <= m < high else 0.0
        volume *= orthonormalise(zeros, row, built, low, at, zeros, first, row)
    return volume


@kernel(inline="always")
def compares(own: float, largest: float, least: float, total: float, comparison: int) -> bool:
    """Whether a shock's absolute contribution stands as it should among those of the others."""
    return own > largest if comparison == EACH else own > total if comparison == ALL else own < least


@kernel(_nrt=False)
def episodes_hold(rows: Array, built: Array, episodes: Indices) -> bool:
    """Whether a whole rotation meets every restriction on contributions."""
    for episode in range(len(episodes)):
        own, largest, least, total = 0.0, 0.0, np.inf, 0.0
        for shock in range(len(built)):
            size = 0.0
            for period in range(episodes[episode, 2]):
                row = episodes[episode, 1] + 2 * period
                size += product(rows, row, built, shock) * product(rows, row + 1, built, shock)
            if shock == episodes[episode, 0]:
                own = abs(size)
            else:
                largest, least, total = max(largest, abs(size)), min(least, abs(size)), total + abs(size)
        if not compares(own, largest, least, total, episodes[episode, 3]):
            return False
    return True


@kernel(_nrt=False)
def fill_rows(
    coefficients: Array,
    lags: int,
    roots: Array,
    shocks: Array,
    terms: Indices,
    weights: Array,
    theta: Array,
    rows: Array,
) -> None:
    """Add each term's weight times its source, a response in ``theta`` or one of ``shocks``, to its row."""
    n = roots.shape[1]
    first_lag = coefficients.shape[1] - n * lags
    for d in range(len(roots)):
        for at in range(len(theta)):
            horizon, i = divmod(at, n)
            for j in range(0, n, 2):  # Two at a time, which share each coefficient.
                k = min(j + 1, n - 1)
                one, two = (0.0, 0.0) if horizon else (roots[d, i, j], roots[d, i, k])
                for lag in range(min(horizon, lags)):
                    for m in range(n):
                        effect, earlier = coefficients[d, first_lag + lag * n + m, i], (horizon - 1 - lag) * n + m
                        one, two = one + effect * theta[earlier, j], two + effect * theta[earlier, k]
                theta[at, j], theta[at, k] = one, two
        for term in range(len(terms)):
            row, source = terms[term, 0], terms[term, 1]
            for j in range(n):
                value = theta[source, j] if source < len(theta) else shocks[d, source - len(theta), j]
                rows[d, row, j] += weights[term] * value
