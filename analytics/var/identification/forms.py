"""The matrices M for which a shock's part of a decomposition is q'Mq, with q its column of the rotation.

With L the Cholesky factor, c_h a variable's row of the responses to Cholesky shocks, and w_t = L⁻¹ u_t:

    history:          M_t = Σ_l c_l w'_{t-l}
    variance shares:  M_h = V_h / trace V_h,   V_h = Σ_{l ≤ h} c_l c_l'

A contribution is linear in M. So sum or difference M over periods first and bound last: adding up each
period's bounds would let the rotation change from one period to the next.
"""

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.dynamics import propagate


def history_forms(lags: Array, root: Array, residuals: Array, earlier: Array | None = None) -> Array:
    """M_t as (..., period, variable, n, n), for the shocks behind (..., period, variable) residuals.

    ``earlier`` holds the forms of at least as many preceding periods as there are lags, to carry on from.
    """
    p, n = lags.shape[-3], lags.shape[-1]
    shocks = residuals @ np.linalg.inv(root).mT
    forcing = root[..., None, :, :, None] * shocks[..., :, None, None, :]
    initial = None if earlier is None else earlier[..., -p:, :, :, :].reshape(*earlier.shape[:-4], p, n, n * n)
    paths = propagate(lags, forcing.reshape(*forcing.shape[:-2], n * n), initial)
    return paths.reshape(*paths.shape[:-1], n, n)


def variance_forms(loadings: Array) -> Array:
    """M_h as (..., horizon, variable, n, n), from (..., horizon, variable, n) responses to Cholesky shocks."""
    variance = np.cumsum(loadings[..., :, None] * loadings[..., None, :], axis=-4)
    forms: Array = variance / np.trace(variance, axis1=-2, axis2=-1)[..., None, None]
    return forms


def filtered(values: Array, weights: Array, axis: int = 0) -> Array:
    """Σ_j weights[j] × values[t - j] along an axis, taking values before the first as zero."""
    periods = np.moveaxis(values, axis, 0)
    total: Array = weights[0] * periods
    for lag in np.flatnonzero(weights[1:]) + 1:
        total[lag:] += weights[lag] * periods[:-lag]
    return np.moveaxis(total, 0, axis)
