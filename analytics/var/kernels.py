"""Compiled loops behind ``dynamics``."""

import numpy as np

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.compiled import kernel

_SQUARINGS = 48
_SMALL = 12


@kernel(fastmath={"reassoc", "contract"})
def recur(lags: Array, paths: Array) -> None:
    """Add the lagged terms, in place, to (model, p + period, variable, column) paths that hold the forcing."""
    models, p, n, _ = lags.shape
    # With the oldest lag first and one column at a time, each value is one contiguous dot product.
    wide, path = np.empty((n, p * n)), np.empty(paths.shape[1] * n)
    for m in range(models):
        for i in range(n):
            for k in range(p * n):
                wide[i, k] = lags[m, p - 1 - k // n, i, k % n]
        for c in range(paths.shape[3]):
            for t in range(paths.shape[1]):
                for i in range(n):
                    total = paths[m, t, i, c]
                    if t >= p:
                        past, row = path[(t - p) * n : t * n], wide[i]
                        for k in range(p * n):
                            total += row[k] * past[k]
                    path[t * n + i] = paths[m, t, i, c] = total


@kernel()
def _has_real_root_above(lags: Array, size: float, matrix: Array) -> bool:
    """True if det(I - A_1 / size - A_2 / size² - ...) is negative. It tends to 1, so a larger real root exists."""
    p, n, _ = lags.shape
    for i in range(n):
        for j in range(n):
            total = 0.0
            for lag in range(p - 1, -1, -1):
                total = (total + lags[lag, i, j]) * (1 / size)
            matrix[i, j] = (i == j) - total
    is_negative = False
    for j in range(n):
        pivot = j
        for i in range(j + 1, n):
            pivot = i if abs(matrix[i, j]) > abs(matrix[pivot, j]) else pivot
        if not abs(matrix[pivot, j]) > 1e-12:
            return False
        is_negative ^= (pivot != j) ^ (matrix[pivot, j] < 0)
        for m in range(j, n):
            matrix[j, m], matrix[pivot, m] = matrix[pivot, m], matrix[j, m]
        for i in range(j + 1, n):
            factor = matrix[i, j] / matrix[j, j]
            for m in range(j + 1, n):
                matrix[i, m] -= factor * matrix[j, m]
    return is_negative


@kernel(fastmath={"reassoc", "contract"})
def stable(lags: Array) -> Mask:
    """Decide stability by squaring the companion matrix M, without eigenvalues.

    A power with norm below 1 proves that all roots are inside the unit circle; one whose trace exceeds the
    matrix's size proves that a root is outside. A model still undecided at M^(2^48) has a unit root. In levels
    most draws have a real root just above 1, which a few small determinants show far sooner.
    """
    models, p, n, _ = lags.shape
    size = n * p
    verdict = np.zeros(models, np.bool_)
    power, spare, small = np.empty((size, size)), np.empty((size, size)), np.empty((n, n))
    for m in range(models):
        is_explosive = False
        for step in range(4 if size > _SMALL else 0):
            is_explosive = is_explosive or _has_real_root_above(lags[m], 1 + 1e-3 * step**2, small)
        if is_explosive:
            continue
        power.fill(0.0)
        for lag in range(p):
            for i in range(n):
                for j in range(n):
                    power[i, lag * n + j] = lags[m, lag, i, j]
        for i in range(n, size):
            power[i, i - n] = 1.0
        for _ in range(_SQUARINGS):
            np.dot(power, power, spare)
            power, spare = spare, power
            squares, trace = 0.0, 0.0
            for i in range(size):
                trace += power[i, i]
                for j in range(size):
                    squares += power[i, j] * power[i, j]
            if squares < 1.0:
                verdict[m] = True
                break
            if abs(trace) > size or squares > 1e200:
                break
    return verdict
