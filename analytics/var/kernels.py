"""Compiled loops behind ``dynamics``."""

import numpy as np

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.compiled import kernel

_SQUARINGS = 48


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


@kernel(fastmath={"reassoc", "contract"})
def stable(lags: Array) -> Mask:
    """Decide stability by squaring the companion matrix M, without eigenvalues.

    A power with norm below 1 proves that all roots are inside the unit circle; one whose trace exceeds the
    matrix's size proves that a root is outside. A model still undecided at M^(2^48) has a unit root.
    """
    models, p, n, _ = lags.shape
    size = n * p
    verdict = np.zeros(models, np.bool_)
    power, spare = np.empty((size, size)), np.empty((size, size))
    for m in range(models):
        for i in range(size):
            for j in range(size):
                power[i, j] = lags[m, j // n, i, j % n] if i < n else (1.0 if i - n == j else 0.0)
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
