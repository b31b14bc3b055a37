"""The identified set of a supply-and-demand model, which is one arc of rotations, and exact bounds on it.

Price comes first and quantity second. With L the lower Cholesky factor of their residual covariance, the
impact of supply is L v and that of demand L v⊥, where v = (cos θ, sin θ) and v⊥ = (-sin θ, cos θ). Both shocks
raise the price; supply lowers the quantity and demand raises it.

An arc has any leading axes, such as draws or categories. What is bounded on it has those same axes first, then
any of its own, such as periods.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shockledger.analytics.arrays import Array, Mask

Limits = tuple[float, float]

UNLIMITED: Limits = (-np.inf, np.inf)
PERFECT_CORRELATION = 1 - 1e-10
"""Beyond this there is one shock, not two."""
_TOUCHING = 1e-12


class Bounds(NamedTuple):
    """The least and the greatest value on the arc, and the mean under a uniform angle."""

    lower: Array
    upper: Array
    mean: Array

    def rest_of(self, total: Array | float) -> "Bounds":
        """The other shock's part of a total."""
        return Bounds(total - self.upper, total - self.lower, total - self.mean)


@dataclass(frozen=True)
class Arc:
    """The admissible angles, ``low`` to ``high``, in radians."""

    root: Array
    """L, as (..., 2, 2)."""
    low: Array
    high: Array

    @property
    def correlation(self) -> Array:
        """Of the residuals of price and quantity."""
        return _correlation(self.root)

    @property
    def empty(self) -> Mask:
        """Where the data reject the restrictions on elasticities. Bounds there mean nothing."""
        return self.low > self.high + _TOUCHING

    def __getitem__(self, chosen: Mask | slice) -> "Arc":
        return Arc(self.root[chosen], self.low[chosen], self.high[chosen])

    def centre_and_length(self, axes: int) -> tuple[Array, Array]:
        """Both shaped to broadcast against an array with ``axes`` axes."""
        shape = np.shape(self.low) + (1,) * (axes - np.ndim(self.low))
        return np.reshape((self.low + self.high) / 2, shape), np.reshape(np.maximum(self.high - self.low, 0), shape)


def admissible_arc(covariance: Array, supply: Limits = UNLIMITED, demand: Limits = UNLIMITED) -> Arc:
    """The arc of a (..., 2, 2) covariance, shortened by limits on the elasticities of supply and of demand."""
    root = np.asarray(np.linalg.cholesky(covariance))
    slope, spread = _regression(root)
    low, high = _ends_by_signs(root)
    low = np.maximum(low, np.maximum(-np.arctan2(spread, supply[0] - slope), np.arctan2(demand[0] - slope, spread)))
    high = np.minimum(high, np.minimum(-np.arctan2(spread, supply[1] - slope), np.arctan2(demand[1] - slope, spread)))
    return Arc(root, low, high)


def elasticities(arc: Arc, angle: Array) -> tuple[Array, Array]:
    """The elasticities of supply and of demand, quantity over price, at an angle on each arc. Both rise with it."""
    slope, spread = _regression(arc.root)
    low, high = _ends_by_signs(arc.root)
    with np.errstate(divide="ignore"):
        supply, demand = slope - spread / np.tan(angle), slope + spread * np.tan(angle)
    # Where a curve turns flat or vertical, the tangent would leave rounding noise in place of 0 or infinity.
    supply = np.where(angle >= 0, np.inf, np.where((angle <= low) & (slope <= 0), 0.0, supply))
    demand = np.where(angle <= -np.pi / 2, -np.inf, np.where((angle >= high) & (slope >= 0), 0.0, demand))
    return supply, demand


def quadratic_bounds(arc: Arc, matrix: Array) -> Bounds:
    """Bounds of v'Mv, supply's part of the total ``trace(M)``, for (..., 2, 2) matrices that need no symmetry.

    At a distance δ from the arc's centre, v'Mv = m + p cos 2δ + q sin 2δ. Its peak and trough, m ± hypot(p, q),
    are bounds when they fall on the arc; otherwise an end is.
    """
    centre, length = arc.centre_and_length(matrix.ndim - 2)
    m = (matrix[..., 0, 0] + matrix[..., 1, 1]) / 2
    a = (matrix[..., 0, 0] - matrix[..., 1, 1]) / 2
    b = (matrix[..., 0, 1] + matrix[..., 1, 0]) / 2
    p, q = _turned(a, b, 2 * centre)
    return _wave_bounds(m, p, q, length)


def response_bounds(arc: Arc, loadings: Array) -> tuple[Bounds, Bounds]:
    """Bounds of c'v and c'v⊥, the responses to supply and to demand, for (..., 2) responses c to Cholesky shocks."""
    centre, length = arc.centre_and_length(loadings.ndim - 1)
    p, q = _turned(loadings[..., 0], loadings[..., 1], centre)
    return _wave_bounds(0.0, p, q, length / 2), _wave_bounds(0.0, q, -p, length / 2)


def trace(matrix: Array) -> Array:
    """What the two shocks add up to, at every angle."""
    return matrix[..., 0, 0] + matrix[..., 1, 1]


def _turned(a: Array, b: Array, angle: Array) -> tuple[Array, Array]:
    cosine, sine = np.cos(angle), np.sin(angle)
    return a * cosine + b * sine, b * cosine - a * sine


def _wave_bounds(level: Array | float, p: Array, q: Array, reach: Array) -> Bounds:
    """Bounds of ``level + p cos x + q sin x`` for x within ``reach`` of zero."""
    cosine, amplitude = np.cos(reach), np.sqrt(p * p + q * q)
    middle, swing, threshold = p * cosine, np.abs(q) * np.sin(reach), amplitude * cosine
    return Bounds(
        level + np.where(-p > threshold, -amplitude, middle - swing),
        level + np.where(p > threshold, amplitude, middle + swing),
        level + p * np.sinc(reach / np.pi),
    )


def _regression(root: Array) -> tuple[Array, Array]:
    """The slope of quantity on price, and the spread around that line in standard deviations of price."""
    return root[..., 1, 0] / root[..., 0, 0], root[..., 1, 1] / root[..., 0, 0]


def _correlation(root: Array) -> Array:
    return root[..., 1, 0] / np.hypot(root[..., 1, 0], root[..., 1, 1])


def _ends_by_signs(root: Array) -> tuple[Array, Array]:
    tilt = np.arctan2(root[..., 1, 0], root[..., 1, 1])
    return -np.pi / 2 - np.minimum(tilt, 0), -np.maximum(tilt, 0)
