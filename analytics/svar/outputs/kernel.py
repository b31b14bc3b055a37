"""The compiled recursion of the historical decomposition. Draws lie along the last axis, so that it vectorises."""

import numpy as np

from analytics.arrays import Array, Indices
from analytics.compiled import kernel

LANES = 128
"""Draws that advance together. Their coefficients stay in the processor's cache."""


@kernel(fastmath={"contract"})
def advance(
    coefficients: Array,
    impact: Array,
    inverse: Array,
    regressors: Array,
    outcomes: Array,
    owners: Indices,
    memory: int,
    first_group: int,
    last_group: int,
    paths: Array,
    shocks: Array,
) -> None:
    """Fill ``paths`` for the given rows, from the ``memory`` periods that it already holds.

    Parameters
    ----------
    coefficients, impact, inverse : (group, row, column, lane)
        B, A0 and the inverse of A0.
    owners
        The component that each shock adds to, then each deterministic regressor.
    paths : (variable, component, memory + period, draw)
    shocks : (shock, period, draw)
    """
    _, k, n, _ = coefficients.shape
    terms = len(owners) - n
    lags = (k - terms) // n
    rows, components = len(outcomes), paths.shape[1]
    residual, shock = np.empty((n, LANES)), np.empty((rows, n, LANES))
    path, total = np.empty((lags + rows, n, LANES)), np.empty(LANES)
    for group in range(first_group, last_group):
        b, a0, offset = coefficients[group], impact[group], group * LANES
        for t in range(rows):
            for i in range(n):
                for d in range(LANES):
                    residual[i, d] = outcomes[t, i]
                for row in range(k):
                    x = regressors[t, row]
                    for d in range(LANES):
                        residual[i, d] -= x * b[row, i, d]
            for j in range(n):
                target = shocks[j, t, offset : offset + LANES]
                for d in range(LANES):
                    total[d] = 0.0
                for i in range(n):
                    for d in range(LANES):
                        total[d] += inverse[group, j, i, d] * residual[i, d]
                for d in range(LANES):
                    shock[t, j, d] = target[d] = total[d]
        for component in range(components):
            for t in range(lags):
                for i in range(n):
                    source = paths[i, component, memory - lags + t, offset : offset + LANES]
                    for d in range(LANES):
                        path[t, i, d] = source[d]
            for t in range(rows):
                for i in range(n):
                    for d in range(LANES):
                        total[d] = 0.0
                    for j in range(n):
                        if owners[j] == component:
                            for d in range(LANES):
                                total[d] += a0[i, j, d] * shock[t, j, d]
                    for term in range(terms):
                        if owners[n + term] == component:
                            x = regressors[t, term]
                            for d in range(LANES):
                                total[d] += x * b[term, i, d]
                    for lag in range(lags):
                        for m in range(n):
                            for d in range(LANES):
                                total[d] += b[terms + lag * n + m, i, d] * path[lags + t - 1 - lag, m, d]
                    target = paths[i, component, memory + t, offset : offset + LANES]
                    for d in range(LANES):
                        path[lags + t, i, d] = target[d] = total[d]
