"""The compiled steps of a Gibbs sweep that every chain shares: the unknown values, and the conjugate draw."""

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.var import filling
from shockledger.analytics.var.drawing import branch, draw_coefficients, draw_root

_UNKNOWNS = 6


@kernel(fastmath={"reassoc", "contract"})
def _triangularise(columns: Array) -> None:
    """Householder's QR of a (column, row) array, in place: R[i, j] ends at ``[j, i]``, with no negative diagonal."""
    width, height = columns.shape
    for j in range(width):
        own, squares = columns[j, j:], 0.0
        for row in range(height - j):
            squares += own[row] * own[row]
        pivot = -np.sqrt(squares) if own[0] > 0 else np.sqrt(squares)
        weight = 1 / (squares - pivot * own[0])
        own[0] -= pivot
        for later in range(j + 1, width):
            other, product = columns[later, j:], 0.0
            for row in range(height - j):
                product += own[row] * other[row]
            product *= weight
            for row in range(height - j):
                other[row] -= product * own[row]
            other[0] = other[0] if pivot > 0 else -other[0]
        own[0] = abs(pivot)


@kernel(fastmath={"reassoc", "contract"})
def _posterior(columns: Array, centre: Array, spread: Array, scale_root: Array) -> None:
    """B^, R^-1 and the lower Cholesky factor of S, from the upper left corner of the factor of [X Y]."""
    k, n = centre.shape
    for row in range(k):
        for j in range(row, k):
            total = 1.0 if j == row else 0.0
            for m in range(row, j):
                total -= spread[row, m] * columns[j, m]
            spread[row, j] = total / columns[j, j]
        for i in range(n):
            total = 0.0
            for m in range(row, k):
                total += spread[row, m] * columns[k + i, m]
            centre[row, i] = total
    for i in range(n):
        for j in range(i + 1):
            scale_root[i, j] = columns[k + i, k + j]


@kernel()
def factor(prior_rows: Array, terms: Array, values: Array, scales: Array, order: Indices, columns: Array) -> None:
    """Stack the prior's rows on [X Y] over s_t as (column, row), with the columns in this order, and triangularise."""
    (above, width), (length, count), n = prior_rows.shape, terms.shape, values.shape[1]
    lags = len(values) - length
    for place in range(width):
        j = order[place]
        for row in range(above):
            columns[place, row] = prior_rows[row, j]
        back = 0 if j >= width - n else 1 + (j - count) // n
        source = terms[:, j] if j < count else values[lags - back :, (j - count) % n]
        for t in range(length):
            columns[place, above + t] = source[t] / scales[t]
    _triangularise(columns)


@kernel()
def draw_regression(key: np.uint64, columns: Array, degrees: float, coefficients: Array, root: Array) -> None:
    """Draw the (regressor, outcome) coefficients and the root of Sigma among the first columns that ``factor`` left."""
    k, n = coefficients.shape
    centre, spread, scale_root, noise = np.empty((k, n)), np.zeros((k, k)), np.zeros((n, n)), np.zeros(k * n + 1)
    _posterior(columns, centre, spread, scale_root)
    draw_root(key, scale_root, degrees, root, noise)
    draw_coefficients(key, centre, spread, root, coefficients, noise)


@kernel()
def draw_values(
    key: np.uint64,
    coefficients: Array,
    root: Array,
    scales: Array,
    pattern: filling.Pattern,
    space: filling.Space,
    values: Array,
) -> None:
    """Draw the cells of the (period, variable) values, given the parameters and all that is published."""
    inverse, unknowns = np.empty(root.shape), np.empty(len(pattern[3]))
    filling.whitening(root, inverse)
    filling.condition(coefficients, inverse, scales, pattern, space)
    filling.draw_unknowns(branch(key, _UNKNOWNS), space, unknowns)
    filling.complete(unknowns, pattern, values)
