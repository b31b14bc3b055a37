"""Rolling regressions of each category's price and quantity, and the scores of their last residuals.

Lags of log levels are nearly collinear, so the change is regressed on the last level and lagged changes, which
leaves the same residuals. A compiled loop solves the normal equations of every window, and hands the few that
are close to singular to the SVD.
"""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.compiled import kernel
from shockledger.analytics.var.design import lagged

_NOISE = 1e-9
"""In 100 × log: a series that moves less than this is constant."""
_SMALL_PIVOT = 1e-9
_EXACT_FIT = 1e-8
"""A row whose leverage is this close to 1 has a residual of zero, whatever rounding leaves."""


@dataclass(frozen=True, eq=False)
class Windows:
    """One category's regressions, by the period in which their window ends."""

    coefficients: Array
    """(period, regressor, 2), the constant first."""
    scales: Array
    """(period, 2) standard deviations of the residuals. NaN with too few rows; infinite after an exact fit."""


def regression_rows(logs: Array, lags: int, differences: bool) -> Array:
    """A row for each of (period, 2) logs: a constant, the regressors, then the two changes. NaN where unknown."""
    padded = np.vstack([np.full((lags + 1, 2), np.nan), logs])
    regressors, changes = lagged(np.diff(padded, axis=0), lags)
    if not differences:
        regressors[:, -2:] = padded[lags:-1]
    return np.hstack([regressors, changes])


def fit_windows(rows: Array, window: int | None, first: int, fewest: int) -> Windows:
    """Fit the ``window`` rows that end at each row from ``first`` on; or, with None, all rows once."""
    usable, count = np.asarray(np.isfinite(rows).all(axis=1)), len(rows) - first
    coefficients, scales = np.zeros((count, rows.shape[1] - 2, 2)), np.full((count, 2), np.nan)
    if window is None:
        if usable.sum() >= fewest:
            coefficients[:], scale, leverage = _by_svd(rows[usable])
            scales[usable[first:]] = np.where(leverage[:, None] > 1 - _EXACT_FIT, np.inf, scale)[usable[:first].sum() :]
        return Windows(coefficients, scales)
    for at in np.flatnonzero(_roll(rows, usable, window, fewest, coefficients, scales)):
        span = slice(max(0, first + at + 1 - window), first + at + 1)
        coefficients[at], scale, leverage = _by_svd(rows[span][usable[span]])
        scales[at] = np.inf if leverage[-1] > 1 - _EXACT_FIT else scale
    return Windows(coefficients, scales)


def scores(rows: Array, windows: Windows, summed: int = 1) -> Array:
    """Standardised residuals of the last rows, as (period, 2); NaN where there is none.

    With ``summed`` above 1, the sum of that many of each window's latest residuals, over its square root.
    """
    count = len(windows.scales)
    padded = np.vstack([np.full((summed, rows.shape[1]), np.nan), rows])
    total = np.zeros((count, 2))
    for back in range(summed):
        latest = padded[len(padded) - count - back : len(padded) - back]
        total += latest[:, -2:] - np.einsum("tk,tkv->tv", latest[:, :-2], windows.coefficients)
    standardised: Array = total / (windows.scales * np.sqrt(summed))
    return np.where(np.isnan(standardised).any(axis=1, keepdims=True), np.nan, standardised)


def _by_svd(rows: Array) -> tuple[Array, Array, Array]:
    """Coefficients, residual scales and each row's leverage, for regressors of any rank."""
    means = rows[:, 1:].mean(axis=0)
    regressors, outcomes = np.split(rows[:, 1:] - means, [-2], axis=1)
    basis, sizes, directions = np.linalg.svd(regressors, full_matrices=False)
    kept = sizes > max(_NOISE * np.sqrt(len(rows)), 1e-12 * sizes[0])
    basis = basis[:, kept]
    slopes = directions[kept].T @ (basis.T @ outcomes / sizes[kept, None])
    scale = (outcomes - regressors @ slopes).std(axis=0, ddof=1)
    coefficients = np.vstack([means[-2:] - means[:-2] @ slopes, slopes])
    return coefficients, np.where(scale < _NOISE, np.inf, scale), 1 / len(rows) + (basis**2).sum(axis=1)


@kernel(fastmath={"reassoc", "contract"})
def _roll(rows: Array, usable: Mask, window: int, fewest: int, coefficients: Array, scales: Array) -> Mask:
    """Fill ``coefficients`` and ``scales``, and mark the windows that need the SVD.

    A window's cross-products are those of the end of one block of rows plus those of the start of the next.
    Nothing is ever subtracted, so an outlier leaves no rounding behind once it has left the window.
    """
    periods, size = rows.shape
    k, first = size - 2, periods - len(scales)
    doubtful = np.zeros(len(scales), np.bool_)
    tails, head = np.zeros((window + 1, size, size)), np.zeros((size, size))
    factor, inverse = np.zeros((size, size)), np.zeros(size)
    origin, row, solved = np.zeros(size), np.zeros(size), np.zeros(size)
    for start in range(0, periods, window):
        started = False
        for t in range(start, min(start + window, periods)):
            if not usable[t]:
                continue
            if not started:
                # Values are measured from the block's first row, which every one of its windows holds.
                started = True
                for i in range(1, size):
                    origin[i] = rows[t, i]
                head[:] = 0.0
                for back in range(window - 1, 0, -1):
                    earlier = start - window + back
                    for i in range(size):
                        row[i] = rows[earlier, i] - origin[i] if earlier >= 0 and usable[earlier] else 0.0
                    for i in range(size):
                        for j in range(size):
                            tails[back, i, j] = tails[back + 1, i, j] + row[i] * row[j]
            for i in range(size):
                row[i] = rows[t, i] - origin[i]
            for i in range(size):
                for j in range(size):
                    head[i, j] += row[i] * row[j]
            tail = t - start + 1
            count = head[0, 0] + tails[tail, 0, 0]
            if t < first or count < fewest:
                continue
            at = t - first

            # Cholesky, column by column. The last two rows end up holding L⁻¹X'y for each outcome.
            for j in range(size):
                square = head[j, j] + tails[tail, j, j]
                pivot = square
                for m in range(min(j, k)):
                    pivot -= factor[j, m] * factor[j, m]
                constant = square < count * _NOISE * _NOISE
                if not constant and pivot < _SMALL_PIVOT * square:
                    doubtful[at] = True
                    break
                if j >= k:
                    scales[at, j - k] = np.inf if constant else np.sqrt(pivot / (count - 1))
                    continue
                inverse[j] = 0.0 if constant else 1 / np.sqrt(pivot)
                for i in range(j + 1, size):
                    product = head[j, i] + tails[tail, j, i]
                    for m in range(j):
                        product -= factor[i, m] * factor[j, m]
                    factor[i, j] = product * inverse[j]
            if doubtful[at]:
                continue

            leverage = 0.0
            for i in range(k):
                value = row[i]
                for m in range(i):
                    value -= factor[i, m] * solved[m]
                solved[i] = value * inverse[i]
                leverage += solved[i] * solved[i]
            doubtful[at] = leverage > 1 - 1e-5
            for outcome in range(2):
                shift = origin[k + outcome]
                for i in range(k - 1, -1, -1):
                    slope = factor[k + outcome, i] * inverse[i]
                    for m in range(i):
                        factor[k + outcome, m] -= factor[i, m] * slope
                    coefficients[at, i, outcome] = slope
                    shift -= slope * origin[i]
                coefficients[at, 0, outcome] += shift
    return doubtful
