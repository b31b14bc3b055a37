"""Villani's (2009) prior on the steady state, as a step of a sweep.

    y_t - mu = Σ_l A_l (y_t-l - mu) + D' d_t + u_t,    mu ~ N(m, V)

d_t holds the dummies. Given mu this is a conjugate VAR with no constant, which must be stable. Given the rest, with
U = I - Σ_l A_l and z_t = y_t - Σ_l A_l y_t-l - D' d_t, mu is N(K^-1 b, K^-1), where

    K = V^-1 + (Σ_t s_t^-2) U' Sigma^-1 U,    b = V^-1 m + U' Sigma^-1 Σ_t z_t / s_t²

The constant is stored as c = U mu, so nothing downstream differs.
"""

from collections.abc import Mapping

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.compiled import kernel
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.tracks import Track
from shockledger.analytics.var import banded
from shockledger.analytics.var.drawing import branch, normals
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.settings import SteadyState

_BRANCH = 8


def prior_of(data: Regression, given: Mapping[str, SteadyState]) -> tuple[Array, Array]:
    """m and the roots of V's diagonal, after any demeaning.

    A variable that is not named gets its sample's mean, and for a spread its sample's standard deviation. A mean is
    known better than a single value is, so that leaves its steady state to the data.
    """
    means, spreads = sample_means(data), _deviations(data.panel)
    for at, name in enumerate(data.panel.names):
        if name in given:
            means[at], spreads[at] = given[name].mean - data.means[at], given[name].sd
    return means, spreads


def sample_means(data: Regression) -> Array:
    """By the published values alone, after any demeaning."""
    return data.panel.means() - data.means if data.panel.tracks else data.panel.values.mean(axis=0)


def _deviations(panel: Panel) -> Array:
    return np.array([_deviation(track) for track in panel.tracks]) if panel.tracks else panel.values.std(axis=0, ddof=1)


def _deviation(track: Track) -> float:
    """By the published values alone, as ``Track.mean`` is."""
    if not track.is_quarterly:
        return float(np.nanstd(track.values, ddof=1))
    return float(track.quarterly_changes().std() / 3 if track.reach else track.variable.scale * track.published.std())


@kernel(fastmath={"reassoc", "contract"})
def draw(
    key: np.uint64,
    prior: tuple[Array, Array],
    terms: Array,
    values: Array,
    scales: Array,
    root: Array,
    coefficients: Array,
    steady: Array,
) -> None:
    """Draw mu into ``steady``, and c into the first row of B. ``terms`` holds the constant, then the dummies."""
    (length, count), (k, n), (means, spreads) = terms.shape, coefficients.shape, prior
    lags, sums, weight = len(values) - length, np.zeros(k + n), 0.0
    for t in range(length):
        own = scales[t] ** -2
        weight += own
        for term in range(count):
            sums[term] += own * terms[t, term]
        for i in range(n):
            sums[k + i] += own * values[lags + t, i]
            for lag in range(lags):
                sums[count + lag * n + i] += own * values[lags + t - 1 - lag, i]
    # [U, Σ z_t / s_t²], and the same after L^-1.
    plain, white = np.empty((n, n + 1)), np.empty((n, n + 1))
    for i in range(n):
        plain[i, n] = sums[k + i]
        for row in range(1, k):
            plain[i, n] -= sums[row] * coefficients[row, i]
        for j in range(n):
            plain[i, j] = 1.0 if i == j else 0.0
            for lag in range(lags):
                plain[i, j] -= coefficients[count + lag * n + j, i]
        for j in range(n + 1):
            total = plain[i, j]
            for m in range(i):
                total -= root[i, m] * white[m, j]
            white[i, j] = total / root[i, i]
    precision, noise = np.zeros((n, n)), np.empty(n)
    for i in range(n):
        precision[i, 0], steady[i] = spreads[i] ** -2, means[i] / spreads[i] ** 2
        for m in range(n):
            steady[i] += white[m, i] * white[m, n]
            for j in range(i + 1):
                precision[i, i - j] += weight * white[m, i] * white[m, j]
    banded.factor(precision)
    banded.forward(precision, steady)
    normals(branch(key, _BRANCH), noise)
    for i in range(n):
        steady[i] += noise[i]
    banded.backward(precision, steady)
    for i in range(n):
        coefficients[0, i] = 0.0
        for j in range(n):
            coefficients[0, i] += plain[i, j] * steady[j]
