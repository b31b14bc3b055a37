"""The Kalman step of the sticky-information model for a whole swarm, without matrices.

The states are t (trend), e (gap), f and g (the forecasters' views of the two), and l (the gap a period earlier).
The five surveys load on f + theta^h g, so they collapse into two scalar observations, a level and a slope.

Particles pass through a work block in which each field is a run of ``LANES`` numbers at a constant offset.
The compiler can then prove that the fields do not overlap, and handles several particles in each instruction.
"""

import math
from typing import Any

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel

LANES = 200
"""An odd number of cache lines, so that the fields do not compete for the same cache sets."""

MOMENTS = 14
"""Rows of a swarm's moments: four means, then the upper triangle of their covariance by rows."""

MT, ME, MF, MG, TT, TE, TF, TG, EE, EF, EG, FF, FG, GG = (LANES * row for row in range(MOMENTS))
V1, V2, THETA, LAMBDA, R0, R1, R2, R3, R4, R5 = (LANES * row for row in range(14, 24))
ML, LT, LE, LF, LG, LL, DETERMINANT, QUADRATIC = (LANES * row for row in range(24, 32))
Z0, Z1, Z2, Z3, Z4, _END = (LANES * row for row in range(32, 38))

_FUSED = {"contract", "arcp"}
"""Not the whole of fastmath, which would assume that nothing is NaN."""


@kernel(fastmath=_FUSED)
def _predict(b: Array) -> None:
    """Scale e and g by theta and add the shocks; then mix t into f and e into g."""
    for i in range(LANES):
        theta, lam = b[THETA + i], b[LAMBDA + i]
        k = 1 - lam
        le, lg = theta * b[EE + i], theta * b[EG + i]
        b[ML + i], b[LL + i], b[LT + i], b[LE + i] = b[ME + i], b[EE + i], b[TE + i], le
        b[LF + i], b[LG + i] = k * b[TE + i] + lam * b[EF + i], k * le + lam * lg

        me, tt, te, tf, tg = theta * b[ME + i], b[TT + i] + b[V1 + i], theta * b[TE + i], b[TF + i], theta * b[TG + i]
        ee, ef, eg = theta * le + b[V2 + i], theta * b[EF + i], theta * lg
        fg, gg = theta * b[FG + i], theta * theta * b[GG + i]
        b[ME + i], b[TT + i], b[TE + i], b[EE + i] = me, tt, te, ee
        b[MF + i], b[MG + i] = k * b[MT + i] + lam * b[MF + i], k * me + lam * theta * b[MG + i]
        b[TF + i], b[TG + i] = k * tt + lam * tf, k * te + lam * tg
        b[EF + i], b[EG + i] = k * te + lam * ef, k * ee + lam * eg
        b[FF + i] = k * k * tt + 2 * k * lam * tf + lam * lam * b[FF + i]
        b[FG + i] = k * k * te + k * lam * (tg + ef) + lam * lam * fg
        b[GG + i] = k * k * ee + 2 * k * lam * eg + lam * lam * gg


@kernel(fastmath=_FUSED, forceinline=True)
def _update(b: Array, i: int, t: float, e: float, f: float, g: float, lag: float, step: float, shrink: float) -> None:
    """With p = (t, e, f, g, lag) the states' covariance with one observation: m += step p, P -= shrink p p'."""
    b[MT + i] += step * t
    b[ME + i] += step * e
    b[MF + i] += step * f
    b[MG + i] += step * g
    b[ML + i] += step * lag
    b[TT + i] -= shrink * t * t
    b[TE + i] -= shrink * t * e
    b[TF + i] -= shrink * t * f
    b[TG + i] -= shrink * t * g
    b[EE + i] -= shrink * e * e
    b[EF + i] -= shrink * e * f
    b[EG + i] -= shrink * e * g
    b[FF + i] -= shrink * f * f
    b[FG + i] -= shrink * f * g
    b[GG + i] -= shrink * g * g
    b[LT + i] -= shrink * lag * t
    b[LE + i] -= shrink * lag * e
    b[LF + i] -= shrink * lag * f
    b[LG + i] -= shrink * lag * g
    b[LL + i] -= shrink * lag * lag


@kernel(fastmath=_FUSED)
def _observe_inflation(b: Array, y: float) -> None:
    for i in range(LANES):
        t, e = b[TT + i] + b[TE + i], b[TE + i] + b[EE + i]
        variance, error = t + e + b[R0 + i], y - b[MT + i] - b[ME + i]
        shrink = 1 / variance
        _update(b, i, t, e, b[TF + i] + b[EF + i], b[TG + i] + b[EG + i], b[LT + i] + b[LE + i], error * shrink, shrink)
        b[DETERMINANT + i] = variance if variance > 0 else math.nan
        b[QUADRATIC + i] = error * error * shrink


@kernel(fastmath=_FUSED)
def _observe_surveys(b: Array, y: Array, seen: Array) -> None:
    """``seen`` is 1 or 0 for each column, and ``y`` is 0 where it is 0."""
    y1, y2, y3, y4, y5 = y[1], y[2], y[3], y[4], y[5]
    s1, s2, s3, s4, s5 = seen[1], seen[2], seen[3], seen[4], seen[5]
    for i in range(LANES):
        w1, w2, w3, w4, w5 = s1 / b[R1 + i], s2 / b[R2 + i], s3 / b[R3 + i], s4 / b[R4 + i], s5 / b[R5 + i]
        precisions = (w1 + (1 - s1)) * (w2 + (1 - s2)) * (w3 + (1 - s3)) * (w4 + (1 - s4)) * (w5 + (1 - s5))
        x1 = b[THETA + i]
        x2 = x1 * x1
        x3, x4, x5 = x2 * x1, x2 * x2, x2 * x2 * x1
        a = w1 + w2 + w3 + w4 + w5
        x = (w1 * x1 + w2 * x2 + w3 * x3 + w4 * x4 + w5 * x5) / a
        level = (w1 * y1 + w2 * y2 + w3 * y3 + w4 * y4 + w5 * y5) / a
        x1, x2, x3, x4, x5 = x1 - x, x2 - x, x3 - x, x4 - x, x5 - x
        u1, u2, u3, u4, u5 = y1 - level, y2 - level, y3 - level, y4 - level, y5 - level
        d = w1 * x1 * x1 + w2 * x2 * x2 + w3 * x3 * x3 + w4 * x4 * x4 + w5 * x5 * x5
        c = w1 * x1 * u1 + w2 * x2 * u2 + w3 * x3 * u3 + w4 * x4 * u4 + w5 * x5 * u5
        u = w1 * u1 * u1 + w2 * u2 * u2 + w3 * u3 * u3 + w4 * u4 * u4 + w5 * u5 * u5

        t, e, lag = b[TF + i] + x * b[TG + i], b[EF + i] + x * b[EG + i], b[LF + i] + x * b[LG + i]
        f, g = b[FF + i] + x * b[FG + i], b[FG + i] + x * b[GG + i]
        first, error = 1 + a * (f + x * g), level - b[MF + i] - x * b[MG + i]
        _update(b, i, t, e, f, g, lag, error * a / first, a / first)
        quadratic = b[QUADRATIC + i] + error * error * a / first

        mean, g = b[MG + i], b[GG + i]
        second, error = 1 + d * g, c - d * mean
        _update(b, i, b[TG + i], b[EG + i], b[FG + i], g, b[LG + i], error / second, d / second)
        quadratic += u + mean * (d * mean - 2 * c) - g * error * error / second
        # Rounding can ruin the covariance of a particle whose volatility has exploded.
        sound = (first > 0) & (second > 0) & (quadratic > -1e-6)
        b[DETERMINANT + i] *= first * second / precisions
        b[QUADRATIC + i] = quadratic if sound else math.nan


@kernel(fastmath=_FUSED, forceinline=True)
def _inverse_root(pivot: float, variance: float) -> float:
    """Zero for a Cholesky pivot that is zero but for rounding, which drops its column."""
    return 1 / math.sqrt(pivot) if (pivot > 1e-12 * variance) & (pivot > 0) else 0.0


@kernel(fastmath=_FUSED)
def _draw(b: Array) -> None:
    """Turn the normals Z0..Z4 into a draw of (f, g, s, e, l), where s = t + e. The first three need only Z0..Z2."""
    for i in range(LANES):
        ff, gg, ee, ll = b[FF + i], b[GG + i], b[EE + i], b[LL + i]
        ss = b[TT + i] + 2 * b[TE + i] + ee
        r = _inverse_root(ff, ff)
        f0, g0, s0, e0, l0 = r * ff, r * b[FG + i], r * (b[TF + i] + b[EF + i]), r * b[EF + i], r * b[LF + i]
        pivot = gg - g0 * g0
        r = _inverse_root(pivot, gg)
        g1, s1 = r * pivot, r * (b[TG + i] + b[EG + i] - s0 * g0)
        e1, l1 = r * (b[EG + i] - e0 * g0), r * (b[LG + i] - l0 * g0)
        pivot = ss - s0 * s0 - s1 * s1
        r = _inverse_root(pivot, b[TT + i] + ee)
        s2, e2 = r * pivot, r * (b[TE + i] + ee - e0 * s0 - e1 * s1)
        l2 = r * (b[LT + i] + b[LE + i] - l0 * s0 - l1 * s1)
        pivot = ee - e0 * e0 - e1 * e1 - e2 * e2
        r = _inverse_root(pivot, ee)
        e3, l3 = r * pivot, r * (b[LE + i] - l0 * e0 - l1 * e1 - l2 * e2)
        pivot = ll - l0 * l0 - l1 * l1 - l2 * l2 - l3 * l3
        l4 = pivot * _inverse_root(pivot, ll)
        z0, z1, z2, z3, z4 = b[Z0 + i], b[Z1 + i], b[Z2 + i], b[Z3 + i], b[Z4 + i]
        b[Z0 + i] = b[MF + i] + f0 * z0
        b[Z1 + i] = b[MG + i] + g0 * z0 + g1 * z1
        b[Z2 + i] = b[MT + i] + b[ME + i] + s0 * z0 + s1 * z1 + s2 * z2
        b[Z3 + i] = b[ME + i] + e0 * z0 + e1 * z1 + e2 * z2 + e3 * z3
        b[Z4 + i] = b[ML + i] + l0 * z0 + l1 * z1 + l2 * z2 + l3 * z3 + l4 * z4


@kernel()
def _load(b: Array, field: Any, rows: Array, start: Any, count: Any) -> None:
    # Unsigned indices spare the test for negative ones, which would keep the copies from being vectorised.
    for row in range(len(rows)):
        at = field + np.uint64(row * LANES)
        for i in range(count):
            b[at + i] = rows[row, start + i]


@kernel()
def _store(b: Array, field: Any, rows: Array, start: Any, count: Any) -> None:
    for row in range(len(rows)):
        at = field + np.uint64(row * LANES)
        for i in range(count):
            rows[row, start + i] = b[at + i]


@kernel()
def _step(moments: Array, system: Array, y: Array, seen: Array, b: Array, fit: Array, out: Array, drawn: Array) -> None:
    size = moments.shape[1]
    any_survey = seen[1] + seen[2] + seen[3] + seen[4] + seen[5] > 0
    for first in range(0, size, LANES):
        start, count = np.uint64(first), np.uint64(min(LANES, size - first))
        _load(b, np.uint64(MT), moments, start, count)
        _load(b, np.uint64(V1), system, start, count)
        _predict(b)
        if seen[0]:
            _observe_inflation(b, y[0])
        else:
            for i in range(LANES):
                b[DETERMINANT + i], b[QUADRATIC + i] = 1.0, 0.0
        if any_survey:
            _observe_surveys(b, y, seen)
        _store(b, np.uint64(DETERMINANT), fit, start, count)
        _store(b, np.uint64(MT), out, start, count)
        if len(drawn):
            _load(b, np.uint64(Z0), drawn, start, count)
            _draw(b)
            _store(b, np.uint64(Z0), drawn, start, count)


_NOTHING = np.empty((0, 0))


def _work_block() -> Array:
    """Begins on a cache line, so that no vector straddles two."""
    room = np.zeros(_END + 8)
    return room[-room.ctypes.data % 64 // 8 :][:_END]


def kalman_step(moments: Array, system: Array, row: Array, out: Array = _NOTHING, drawn: Array = _NOTHING) -> Array:
    """Predict and update every particle, and return its log likelihood of the observed entries of ``row``.

    Parameters
    ----------
    moments : (14, particle) array
        Means and covariances a period earlier.
    system : (10, particle) array
        v1, v2, theta, lambda and the six noise variances, of which the first may be zero.
    out : (14, particle) array, optional
        Receives the new moments. It may be ``moments`` itself.
    drawn : (3 or 5, particle) array, optional
        Standard normals, replaced by a draw of f, g, trend plus gap, the gap, and the gap a period earlier.
    """
    seen = ~np.isnan(row)
    fit = np.empty((2, moments.shape[1]))
    _step(moments, system, np.where(seen, row, 0.0), seen.astype(float), _work_block(), fit, out, drawn)
    likelihood: Array = np.log(fit[0], out=fit[0])
    likelihood += fit[1]
    likelihood += seen.sum() * math.log(2 * math.pi)
    likelihood *= -0.5
    return likelihood


@kernel()
def gather(rows: Array, parents: Indices, out: Array, last_first: bool) -> None:
    """``out = rows[:, parents]``, a row at a time, so that ``out`` may be ``rows`` shifted by one row."""
    for done in range(len(rows)):
        row = len(rows) - 1 - done if last_first else done
        source, target = rows[row], out[row]
        for i in range(len(parents)):
            target[i] = source[np.uint64(parents[i])]


@kernel()
def add_squared_noise(scales: Array, drawn: Array, theta: Array, row: Array) -> None:
    """Add each observed column's squared measurement error, at the drawn states, to its row of ``scales``."""
    for first in range(0, len(theta), LANES):
        lanes = range(np.uint64(first), np.uint64(min(first + LANES, len(theta))))
        if not math.isnan(row[0]):
            y = row[0]
            for i in lanes:
                scales[0, i] += (y - drawn[2, i]) ** 2
        for h in range(1, 6):
            y = row[h]
            for i in lanes:
                drawn[1, i] *= theta[i]
                scales[h, i] += 0.0 if math.isnan(y) else (y - drawn[0, i] - drawn[1, i]) ** 2
