"""Compiled loops behind ``dynamics``."""

import numpy as np

from analytics.arrays import Array, Mask
from analytics.compiled import kernel

_SQUARINGS = 48


@kernel()
def recur(lags: Array, paths: Array) -> None:
    """Add the lagged terms, in place, to (model, p + period, variable, column) paths that hold the forcing."""
    models, p, n, _ = lags.shape
    for m in range(models):
        for t in range(p, paths.shape[1]):
            for i in range(n):
                for c in range(paths.shape[3]):
                    total = paths[m, t, i, c]
                    for lag in range(p):
                        for j in range(n):
                            total += lags[m, lag, i, j] * paths[m, t - 1 - lag, j, c]
                    paths[m, t, i, c] = total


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
