"""From second moments to identified sets.

Each parameter is a known number over alpha², and alpha² lies between the variance of the part of the instrument
that y explains at all leads and lags, and the instrument's whole variance.
"""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array

Estimates = dict[str, Array]
"""Arrays by parameter. For sets, the last axis holds the two ends."""


@dataclass(frozen=True)
class Request:
    """Which moments to compute, and how."""

    horizon: int
    leads: int = 0
    truncation: int | None = None
    fevd: bool = True
    projection: bool = False
    """Under truncation, take forecast variances from a projection on finitely many lags."""
    cycle: tuple[float, float] | None = None
    """The shortest and longest period of a frequency band."""


@dataclass(frozen=True)
class Moments:
    """Moments of y and the residualised instrument z. Every array may have leading axes."""

    variance: Array
    """Var(z_t)"""
    explained: Array
    """The variance of the projection of z_t on y at all dates."""
    explained_by_lead: Array
    """(..., lead): the same, on y up to t + lead."""
    recovered: Array
    """The numerator of the degree of recoverability. Without truncation it is ``explained``."""
    covariances: Array
    """(..., horizon, variable): Cov(y_{t+h}, z_t)"""
    forecast_variance: Array
    """(..., horizon, variable): Var(y_{t+h} | y before t)"""
    rest_variance: Array | None
    """The same for y less its projection on current and past z."""
    cycle_ratio: Array | None = None
    """(..., variable): the squared cross-spectrum over the spectrum of y, each integrated over a band."""


def numerators(moments: Moments) -> Estimates:
    """Each share times alpha²."""
    known = {
        "r2_invertibility": moments.explained_by_lead[..., 0],
        "r2_recoverability": moments.recovered,
        "r2_leads": moments.explained_by_lead,
        "fvr": np.cumsum(moments.covariances**2, axis=-2) / moments.forecast_variance,
    }
    return known if moments.cycle_ratio is None else known | {"cycle_share": moments.cycle_ratio}


def identified_sets(moments: Moments, least: Array | None = None) -> Estimates:
    """The sets, given the least alpha²; by default the non-sharp one.

    The second end is the value under recoverability, except for ``scale``. So the ends of ``response`` are in
    order of size, not of sign, which keeps each a smooth function of the VAR.
    """
    squares = np.stack([moments.variance, moments.explained if least is None else least], axis=-1)

    def over(numerator: Array, ends: Array) -> Array:
        own_axes = (1,) * (numerator.ndim - ends.ndim + 1)
        return numerator[..., None] / ends.reshape(*ends.shape[:-1], *own_axes, 2)

    sets = {name: over(numerator, squares) for name, numerator in numerators(moments).items()}
    sets["scale"] = np.sqrt(squares[..., ::-1])
    sets["response"] = over(moments.covariances, np.sqrt(squares))
    if moments.rest_variance is not None:
        own = np.cumsum(moments.covariances**2, axis=-2) / moments.variance[..., None, None]
        sets["fevd"] = np.stack([own / (own + moments.rest_variance), np.ones_like(own)], axis=-1)
    return sets


def band_nodes(cycle: tuple[float, float]) -> tuple[Array, Array]:
    """Gauss-Legendre frequencies and weights over a band of periods. The weights are right up to scale."""
    nodes, weights = np.polynomial.legendre.leggauss(128)
    high, low = 2 * np.pi / np.array(cycle)
    return (low + high) / 2 + (high - low) / 2 * nodes, weights
