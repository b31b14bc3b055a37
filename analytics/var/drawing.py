"""The compiled draws from a normal-inverse-Wishart posterior, and their random numbers.

Each random number is a hash (SplitMix64) of the seed, the draw, the try and its purpose. So a draw does not
depend on how draws are split over threads, and on two releases of the data draw i meets the same candidates.
A stream that is consumed in order would lose that at the first candidate that only one release accepts.
"""

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.splitmix import GOLDEN, bits

STATE, _CHI_SQUARE, _BELOW_DIAGONAL, _COEFFICIENTS, COLUMN, CHOICE = range(6)
"""The purposes."""


@kernel(inline="always")
def below(key: np.uint64, index: int) -> np.uint64:
    """``branch``, compiled into its caller."""
    return np.uint64(bits(np.uint64(key) + np.uint64(index + 1) * GOLDEN))


@kernel()
def branch(key: np.uint64, index: int) -> np.uint64:
    """The key of the ``index``-th stream below a key."""
    return below(key, index)


@kernel()
def uniform(key: np.uint64, index: int) -> float:
    """On the open interval (0, 1)."""
    return float((np.int64(below(key, index) >> np.uint64(12)) + 0.5) / 2.0**52)


@kernel(_nrt=False)
def normals(key: np.uint64, out: Array) -> None:
    """Fill a vector by Marsaglia's polar method."""
    filled, used = 0, 0
    while filled < len(out):
        a, b = 2 * uniform(key, used) - 1, 2 * uniform(key, used + 1) - 1
        used += 2
        radius = a * a + b * b
        if radius < 1.0:
            factor = np.sqrt(-2 * np.log(radius) / radius)
            out[filled] = a * factor
            if filled + 1 < len(out):
                out[filled + 1] = b * factor
            filled += 2


@kernel(_nrt=False)
def chi_square(key: np.uint64, degrees: float, scratch: Array) -> float:
    """Marsaglia and Tsang's gamma sampler, doubled. ``scratch`` has one element."""
    shape, boost = degrees / 2, 1.0
    if shape < 1.0:
        shape, boost = shape + 1, uniform(key, 0) ** (1 / shape)
    d = shape - 1 / 3
    attempt = 1
    while True:
        normals(branch(key, attempt), scratch)
        x, u = scratch[0], uniform(key, attempt + 1)
        v = (1 + x / np.sqrt(9 * d)) ** 3
        if v > 0 and (u < 1 - 0.0331 * x**4 or np.log(u) < x * x / 2 + d * (1 - v + np.log(v))):
            return float(2 * d * v * boost)
        attempt += 2


@kernel(_nrt=False)
def draw_root(key: np.uint64, scale_root: Array, degrees: float, root: Array, noise: Array) -> None:
    """The Cholesky factor of Sigma ~ IW(S, nu): chol(S) W^-1, with W a lower triangular Bartlett factor."""
    n = len(root)
    below, diagonal = noise[: n * (n - 1) // 2], branch(key, _CHI_SQUARE)
    normals(branch(key, _BELOW_DIAGONAL), below)
    for j in range(n - 1, -1, -1):
        pivot = np.sqrt(chi_square(branch(diagonal, j), degrees - n + j + 1, noise[-1:]))
        for i in range(n):
            total = scale_root[i, j]
            for m in range(j + 1, i + 1):
                total -= root[i, m] * below[m * (m - 1) // 2 + j]
            root[i, j] = total / pivot


@kernel(fastmath={"contract", "reassoc"})
def draw_coefficients(key: np.uint64, centre: Array, spread: Array, root: Array, out: Array, noise: Array) -> None:
    """B = B^ + R^-1 Z L'."""
    k, n = centre.shape
    normals(branch(key, _COEFFICIENTS), noise[: k * n])
    for row in range(k):
        for i in range(n):
            out[row, i] = centre[row, i]
        for j in range(n):
            total = 0.0
            for m in range(row, k):
                total += spread[row, m] * noise[j * k + m]
            for i in range(j, n):
                out[row, i] += total * root[i, j]


@kernel()
def reduced_forms(
    seed: np.uint64,
    first: int,
    posterior: tuple[Array, Array, Array, float, bool],
    coefficients: Array,
    roots: Array,
    states: Indices,
) -> None:
    """Fill in B, the Cholesky factor of Sigma and the state of the draws from ``first`` on: those of its first try."""
    centres, spreads, scale_roots, degrees, _ = posterior
    noise = np.zeros(centres[0].size + 1)
    for d in range(len(roots)):
        key = branch(branch(branch(seed, 0), first + d), 0)
        state = states[d] = int(uniform(key, STATE) * len(centres))
        draw_root(key, scale_roots[state], degrees, roots[d], noise)
        draw_coefficients(key, centres[state], spreads[state], roots[d], coefficients[d], noise)
