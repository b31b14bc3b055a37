"""Bias correction and confidence intervals from bootstrap draws. Nothing is clipped."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument.sets import Estimates

_BISECTIONS = 36
_NEWTON_STEPS = 80


@dataclass(frozen=True)
class Hall:
    """A bias-corrected estimate and Hall's percentile interval: the draws reflected about the estimate."""

    corrected: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, estimate: Array, draws: Array, level: float) -> "Hall":
        """``draws`` has one more axis, its first. Quantiles are Hazen's, as in Matlab."""
        ordered = np.array(np.moveaxis(draws, 0, -1), order="C")
        ordered.sort(axis=-1)
        places = np.clip(len(draws) * np.array([1 + level, 1 - level]) / 2 - 0.5, 0, len(draws) - 1)
        below, above = ordered[..., np.floor(places).astype(int)], ordered[..., np.ceil(places).astype(int)]
        ends = 2 * estimate[..., None] - (below + places % 1 * (above - below))
        return cls(2 * estimate - ordered.mean(axis=-1), ends[..., 0], ends[..., 1])

    def around_set(self) -> Array:
        """For the two ends of a set, on the last axis: the interval that covers the whole set."""
        return np.stack([self.lower[..., 0], self.upper[..., 1]], axis=-1)


def for_parameters(corrected: Estimates, draws: Estimates, level: float, reach_one: Container[str]) -> Estimates:
    """Stoye's (2009) intervals, from bias-corrected sets and draws of them. All are solved together.

    Every parameter but ``scale`` is a share, whose ends are first raised to zero. Those in ``reach_one`` have a
    known upper end.
    """
    found, problems = {}, {}
    for name, raw in corrected.items():
        ends, centred = raw if name == "scale" else np.maximum(raw, 0), draws[name] - draws[name].mean(axis=0)
        spread = np.maximum(np.sqrt(np.einsum("d...,d...->...", centred, centred) / (len(centred) - 1)), 1e-100)
        if name in reach_one:
            found[name] = np.stack([ends[..., 0] - ndtri(level) * spread[..., 0], np.ones(ends.shape[:-1])], axis=-1)
            continue
        ends = np.where(ends[..., :1] > ends[..., 1:], ends.mean(axis=-1, keepdims=True), ends)
        covariance = np.einsum("d...,d...->...", centred[..., 0], centred[..., 1]) / (len(centred) - 1)
        problems[name] = ends.reshape(-1, 2), spread.reshape(-1, 2), np.ravel(covariance / spread.prod(axis=-1))
    ends, spread, correlation = map(np.concatenate, zip(*problems.values(), strict=True))
    parts = np.split(stoye(ends, spread, correlation, level), np.cumsum([len(one[0]) for one in problems.values()]))
    return found | {name: part.reshape(corrected[name].shape) for name, part in zip(problems, parts, strict=False)}


def stoye(ends: Array, spread: Array, correlation: Array, level: float) -> Array:
    """The shortest interval [lo - sl cl, hi + su cu] that covers each end of the set with probability ``level``.

    With D = hi - lo, both Phi2(cl, cu + D/su) and Phi2(cu, cl + D/sl) must reach ``level``, at correlation -rho.
    The length is then convex in cl, so bisection on its slope finds the minimum.
    """
    r = -np.clip(correlation, -1 + 1e-10, 1 - 1e-10)
    sl, su, width = spread[..., 0], spread[..., 1], ends[..., 1] - ends[..., 0]

    def least_upper(cl: Array) -> tuple[Array, Array]:
        partners, slopes = _level_curve(np.stack([cl, np.minimum(cl + width / sl, 30)]), r, level)
        first = partners[0] - width / su > partners[1]
        return np.where(first, partners[0] - width / su, partners[1]), np.where(first, slopes[0], slopes[1])

    low = np.full(width.shape, ndtri(level))
    high = low + 5
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        rising = sl + su * least_upper(middle)[1] > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return np.stack([ends[..., 0] - sl * high, ends[..., 1] + su * least_upper(high)[0]], axis=-1)


def _level_curve(a: Array, r: Array, level: float) -> tuple[Array, Array]:
    """The b at which Phi2(a, b; r) = level, and db/da, for a level above one half.

    Phi2 is convex in the tail probability of b when r < 0 and concave when r > 0, so Newton's method in that
    probability converges from one side.
    """
    root, below = np.sqrt(1 - r * r), ndtr(a)
    tail = np.where(r < 0, below - level, 1 - level)
    for _ in range(_NEWTON_STEPS):
        b = -ndtri(tail)
        given_b, given_a = (a - r * b) / root, (b - r * a) / root
        excess = (below + 1 - tail) / 2 - owens_t(a, given_a / a) - owens_t(b, given_b / b) - level
        unsettled = np.abs(excess) > 1e-14
        if not unsettled.any():
            break
        tail = tail + unsettled * excess / np.maximum(ndtr(given_b), 1e-100)
    return b, -np.exp((b * b - a * a) / 2) * ndtr(given_a) / np.maximum(ndtr(given_b), 1e-100)
