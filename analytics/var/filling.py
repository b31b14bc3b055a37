"""Drawing a VAR's unknown values given all that is published, at a cost that is linear in the sample's length.

The data are y = y° + N w (``series/tracks.py``). The whitened residuals L^-1 (y_t - c - Σ_l A_l y_t-l) / s_t, stacked,
are F w - r, where -r is their value at y° and F is the same filter, less c, applied to N's columns. So

    K = F'F = U'U,    ŵ = K^-1 F'r,    w = ŵ + U^-1 z,    z ~ N(0, I)

and K is banded (Chan, Poon and Zhu 2023). L may be any square root of Sigma: the law of w ignores the rotation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.compiled import kernel
from shockledger.analytics.series.tracks import Track
from shockledger.analytics.var import banded
from shockledger.analytics.var.drawing import branch, normals

Pattern = tuple[Array, Array, Indices, Indices, Indices, Indices, Array, int, int]
"""``Gaps`` as the kernels take it: y°; the deterministic regressors; the incomplete rows of Y; each unknown's variable;
N by columns, as pointers, rows of y and entries; the most rows of Y that an unknown reaches; and K's bands."""

Space = tuple[Array, Array, Array, Array, Array]
"""What ``condition`` fills: L^-1 [I, -A_1, ..., -A_p] as (lag, variable, equation); r; F by columns, each from its
unknown's first row; the Cholesky factor of K; and ŵ."""

_FAST = {"reassoc", "contract"}


@dataclass(frozen=True, eq=False)
class Gaps:
    """All variables' unknowns, in the order of time. A *cell* is a value of the panel that depends on them."""

    tracks: tuple[Track, ...]
    base: Array
    """y°, (period, variable), with the initial rows and after any demeaning."""
    deterministic: Array
    """(row of Y, regressor)"""

    @property
    def lags(self) -> int:
        """The number of initial rows."""
        return len(self.base) - len(self.deterministic)

    @cached_property
    def _by_variable(self) -> tuple[sparse.csc_array, Indices, Indices]:
        """N with the variables' columns side by side; each column's variable; and their order in time."""
        loadings = sparse.hstack([track.loadings for track in self.tracks], format="csc")
        owners = np.repeat(np.arange(len(self.tracks)), [track.loadings.shape[1] for track in self.tracks])
        return loadings, owners, np.argsort(loadings.indices[loadings.indptr[:-1]], kind="stable")

    def unknowns_of(self, position: int) -> Indices:
        """Where w holds one variable's unknowns, in the order of its track's."""
        _, owners, order = self._by_variable
        return np.asarray(np.argsort(order)[owners == position])

    @cached_property
    def is_cell(self) -> Mask:
        """(period, variable)"""
        return np.isnan(np.column_stack([track.values for track in self.tracks]))

    @cached_property
    def cells(self) -> Indices:
        """(period, variable): each cell's place among them all, row by row; -1 for a known value."""
        return np.where(self.is_cell, np.cumsum(self.is_cell).reshape(self.is_cell.shape) - 1, -1)

    @cached_property
    def pattern(self) -> Pattern:
        """The same for the kernels."""
        loadings, owners, order = self._by_variable
        ordered = sparse.csc_array(loadings[:, order])
        ordered.sort_indices()
        pointers, rows = ordered.indptr.astype(np.int64), ordered.indices.astype(np.int64)
        firsts, lasts = rows[pointers[:-1]], rows[pointers[1:] - 1] + self.lags
        bands = (np.searchsorted(firsts, lasts, side="right") - np.arange(len(firsts))).max(initial=1)
        incomplete = np.flatnonzero(~complete_rows(self.is_cell, self.lags))
        base, terms = (np.array(values, order="C") for values in (self.base, self.deterministic))
        reach = int((lasts - firsts).max(initial=0)) + 1
        return base, terms, incomplete, owners[order], pointers, rows, ordered.data, reach, int(bands)

    def fill(
        self, coefficients: Array, factors: Array, scales: Array, states: Indices, seed: int | None, first: int = 0
    ) -> tuple[Array, Array]:
        """One draw of the cells for each draw of the parameters; with no ``seed``, their conditional means.

        Parameters
        ----------
        coefficients : (draw, regressor, variable)
        factors : (draw, variable, variable)
            Any square roots of Sigma.
        scales : (state, row of Y)
            s_t. Each draw takes the row that ``states`` names.
        first
            The first draw's place among all, which gives each its own random numbers.

        Returns
        -------
        The (draw, cell) values, and each draw's log density of what is published in the incomplete rows.
        """
        filled, densities = np.empty((len(coefficients), self.is_cell.sum())), np.empty(len(coefficients))
        model = (np.ascontiguousarray(coefficients), np.ascontiguousarray(factors), np.array(scales, order="C"))
        _fill(
            np.uint64(seed or 0), first, seed is not None, *model, states, self.pattern, self.cells, filled, densities
        )
        return filled, densities


def complete_rows(is_missing: Mask, lags: int) -> Mask:
    """The rows of Y in which, and in whose lags, none of the (period, variable) values is missing."""
    return np.asarray(np.convolve(is_missing.any(axis=1), np.ones(lags + 1), "valid") == 0)


@kernel()
def space_for(pattern: Pattern) -> Space:
    """Room for ``condition`` to work in."""
    base, terms, _, owners, _, _, _, reach, bands = pattern
    n, m, lags = base.shape[1], len(owners), len(base) - len(terms)
    residuals = np.zeros((len(terms) + reach) * n)
    return np.zeros((lags + 1, n, n)), residuals, np.zeros((m, reach * n)), np.zeros((m, bands)), np.zeros(m)


@kernel(fastmath=_FAST)
def whitening(factor: Array, inverse: Array) -> float:
    """Fill in the inverse of the lower Cholesky factor of Sigma = factor factor'. Returns that factor's log det."""
    n, log_determinant = len(factor), 0.0
    root = np.empty((n, n))
    for i in range(n):
        for j in range(i + 1):
            total = 0.0
            for m in range(n):
                total += factor[i, m] * factor[j, m]
            for m in range(j):
                total -= root[i, m] * root[j, m]
            root[i, j] = np.sqrt(total) if i == j else total / root[j, j]
        log_determinant += np.log(root[i, i])
        for j in range(n):
            total = 1.0 if i == j else 0.0
            for m in range(j, i):
                total -= root[i, m] * inverse[m, j]
            inverse[i, j] = total / root[i, i]
    return log_determinant


@kernel(fastmath=_FAST, inline="always")
def dot(first: Array, start: int, second: Array, other: int, count: int) -> float:
    """Of two vectors, from these places on. Unsigned indexes spare the check for negative ones, so it vectorises."""
    total = 0.0
    for at in range(count):
        total += first[np.uint64(start + at)] * second[np.uint64(other + at)]
    return total


@kernel(fastmath=_FAST)
def _whiten(coefficients: Array, inverse: Array, scales: Array, pattern: Pattern, space: Space) -> None:
    """Fill in the filters, and r in the incomplete rows."""
    base, terms, incomplete = pattern[:3]
    filters, residuals = space[:2]
    n, lags, count = base.shape[1], len(filters) - 1, terms.shape[1]
    # With the oldest lag first, a whitened residual is one dot product with consecutive rows of the data.
    width, values = (lags + 1) * n, base.ravel()
    wide, drifts = np.empty(n * width), np.zeros((n, count))
    for i in range(n):
        for lag in range(lags + 1):
            for j in range(n):
                total = inverse[i, j] if lag == 0 else 0.0
                for m in range(n if lag else 0):
                    total -= inverse[i, m] * coefficients[count + (lag - 1) * n + j, m]
                filters[lag, j, i] = wide[i * width + (lags - lag) * n + j] = total
        for term in range(count):
            for m in range(n):
                drifts[i, term] += inverse[i, m] * coefficients[term, m]
    for t in incomplete:
        weight = 1 / scales[t]
        for i in range(n):
            total = -dot(wide, i * width, values, t * n, width)
            for term in range(count):
                total += drifts[i, term] * terms[np.uint64(t), term]
            residuals[np.uint64(t * n + i)] = weight * total


@kernel(fastmath=_FAST)
def condition(coefficients: Array, inverse: Array, scales: Array, pattern: Pattern, space: Space) -> float:
    """Find F, the factor of K and ŵ for one draw, whose residuals ``inverse`` whitens.

    Returns -log det U - |Fŵ - r|² / 2. Only the incomplete rows are visited.
    """
    base, terms, incomplete, owners, pointers, rows, entries, reach, bands = pattern
    filters, residuals, columns, root, mean = space
    n, lags, length, flat = base.shape[1], len(filters) - 1, len(terms), columns.ravel()
    _whiten(coefficients, inverse, scales, pattern, space)
    height, squares = reach * n, 0.0
    for t in incomplete:
        squares += dot(residuals, t * n, residuals, t * n, n)
    flat.fill(0.0)
    for a in range(len(owners)):
        start, owner = rows[pointers[a]] - lags, np.uint64(owners[a])
        for entry in range(pointers[a], pointers[a + 1]):
            first, size = rows[entry] - lags, entries[entry]
            for lag in range(min(lags + 1, length - first)):
                weight, place = size / scales[np.uint64(first + lag)], a * height + (first + lag - start) * n
                for i in range(n):
                    flat[np.uint64(place + i)] += weight * filters[lag, owner, i]
        mean[a] = dot(flat, a * height, residuals, start * n, height)
        for band in range(min(bands, a + 1)):
            shift = (start + lags - rows[np.uint64(pointers[np.uint64(a - band)])]) * n
            root[a, band] = dot(flat, a * height, flat, (a - band) * height + shift, height - shift)
    log_determinant = banded.factor(root)
    banded.forward(root, mean)
    for a in range(len(mean)):
        squares -= mean[a] * mean[a]
    banded.backward(root, mean)
    return -log_determinant - squares / 2


@kernel()
def complete(unknowns: Array, pattern: Pattern, values: Array) -> None:
    """Set the cells of (period, variable) values to y° + N w."""
    base, _, _, owners, pointers, rows, entries, _, _ = pattern
    for a in range(len(owners)):
        for entry in range(pointers[a], pointers[a + 1]):
            values[rows[entry], owners[a]] = base[rows[entry], owners[a]]
    for a in range(len(owners)):
        for entry in range(pointers[a], pointers[a + 1]):
            values[rows[entry], owners[a]] += entries[entry] * unknowns[a]


@kernel()
def draw_unknowns(key: np.uint64, space: Space, unknowns: Array) -> None:
    """w = ŵ + U^-1 z, once ``condition`` has filled the space."""
    normals(key, unknowns)
    banded.backward(space[3], unknowns)
    for a in range(len(unknowns)):
        unknowns[a] += space[4][a]


@kernel()
def _fill(
    seed: np.uint64,
    first: int,
    is_random: bool,
    coefficients: Array,
    factors: Array,
    scales: Array,
    states: Indices,
    pattern: Pattern,
    cells: Indices,
    filled: Array,
    densities: Array,
) -> None:
    base, _, incomplete, owners, pointers, rows, _, _, _ = pattern
    n, space, values, unknowns = base.shape[1], space_for(pattern), base.copy(), np.empty(len(owners))
    inverse, constant = np.empty((n, n)), (len(owners) - n * len(incomplete)) / 2 * np.log(2 * np.pi)
    for d in range(len(coefficients)):
        own = scales[states[d]]
        density = constant - len(incomplete) * whitening(factors[d], inverse)
        for t in incomplete:
            density -= 0.0 if own[t] == 1.0 else n * np.log(own[t])
        densities[d] = density + condition(coefficients[d], inverse, own, pattern, space)
        if is_random:
            draw_unknowns(branch(branch(seed, 5), first + d), space, unknowns)
        complete(unknowns if is_random else space[4], pattern, values)
        for a in range(len(owners)):
            for entry in range(pointers[a], pointers[a + 1]):
                filled[d, cells[rows[entry], owners[a]]] = values[rows[entry], owners[a]]


@kernel(fastmath=_FAST)
def residuals_of(
    base: Array, terms: Array, cells: Indices, filled: Array, coefficients: Array, rows: Indices, out: Array
) -> None:
    """U = Y - X B in some rows of Y, as (draw, row, variable), each draw with its own (draw, cell) values."""
    n, count, lags = base.shape[1], terms.shape[1], len(base) - len(terms)
    first, last = rows.min(), rows.max() + lags + 1
    # The newest period comes first, so that a row's lags lie in the order of B's rows.
    width = lags * n
    recent, transposed = np.empty((last - first) * n), np.empty(n * width)
    for d in range(len(filled)):
        for t in range(first, last):
            for i in range(n):
                recent[(last - 1 - t) * n + i] = base[t, i] if cells[t, i] < 0 else filled[d, cells[t, i]]
        for k in range(width):
            for i in range(n):
                transposed[i * width + k] = coefficients[d, count + k, i]
        for at in range(len(rows)):
            now = (last - 1 - rows[at] - lags) * n
            for i in range(n):
                total = dot(recent, now + n, transposed, i * width, width)
                for term in range(count):
                    total += terms[rows[at], term] * coefficients[d, term, i]
                out[d, at, i] = recent[now + i] - total
