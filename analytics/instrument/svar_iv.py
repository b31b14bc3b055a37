"""SVAR-IV: the shock as a combination of the current residuals of y. It is right only under invertibility."""

from dataclasses import replace

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument.sets import Estimates
from shockledger.analytics.var.design import Fit, lag_matrices
from shockledger.analytics.var.dynamics import moving_average

Columns = list[tuple[int, slice]]
"""The columns of a regression after its constant, each as a lag and some variables."""


def columns(order: int) -> Columns:
    """Lags of y, lags of z, then y and z. In this order one triangular factor holds both regressions."""
    lags = range(1, order + 1)
    return [*((lag, slice(-1)) for lag in lags), *((lag, slice(-1, None)) for lag in lags), (0, slice(None))]


def estimate(factor: Array, order: int, rows: int, horizon: int) -> Estimates:
    """Responses and variance shares, from the triangular factor of a constant and ``columns``."""
    n = (factor.shape[-1] - 1) // (order + 1) - 1
    own, y = 1 + n * order, slice(-n - 1, -1)
    coefficients = np.linalg.solve(factor[..., :own, :own], factor[..., :own, y])
    covariance = factor[..., own:, y].mT @ factor[..., own:, y] / (rows - own)
    with_instrument = factor[..., y, y].mT @ factor[..., y, -1:]
    weights = moving_average(lag_matrices(coefficients, order), horizon)
    return identify(weights, covariance, impact(covariance, with_instrument))


def impact(covariance: Array, with_instrument: Array) -> Array:
    """The impact of a shock of unit variance, from the (..., variable, 1) covariance of residuals and instrument."""
    return np.asarray(with_instrument / np.sqrt(with_instrument.mT @ np.linalg.solve(covariance, with_instrument)))


def identify(weights: Array, covariance: Array, on_impact: Array) -> Estimates:
    """``response`` and ``fevd`` as (..., horizon, variable), from the moving-average weights of y."""
    shape = weights.shape[:-1]
    flat = weights.reshape(*shape[:-2], -1, shape[-1])
    response = (flat @ on_impact).reshape(shape)
    variance = np.einsum("...j,...j->...", flat @ covariance, flat).reshape(shape)
    return {"response": response, "fevd": np.cumsum(response**2, axis=-2) / np.cumsum(variance, axis=-2)}


def restricted(fit: Fit) -> Fit:
    """The model that SVAR-IV believes in: the same equation for the instrument, but no lags of it in those of y."""
    size, coefficients = fit.data.shape[1], fit.coefficients.copy()
    is_instrument = np.r_[False, np.tile(np.arange(size) == size - 1, fit.order)]
    coefficients[is_instrument, :-1] = 0
    coefficients[~is_instrument, :-1] = Fit.of(fit.data[:, :-1], fit.order).coefficients
    return replace(fit, coefficients=coefficients)
