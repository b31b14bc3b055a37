"""What a VAR implies over time: its moving-average form, its paths and its stability."""

from collections.abc import Sequence

import numpy as np

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.var import kernels


def propagate(lags: Array, forcing: Array, initial: Array | None = None) -> Array:
    """Run z_t = A_1 z_{t-1} + ... + A_p z_{t-p} + f_t. Responses, contributions and forecasts are all this.

    Parameters
    ----------
    lags : (..., lag, variable, variable)
    forcing : (..., period, variable, column)
        Each column is a separate path.
    initial : (..., lag, variable, column)
        The values before the first period, oldest first; zero when omitted.

    Returns
    -------
    (..., period, variable, column), with the leading axes broadcast.
    """
    p, (periods, n, columns) = lags.shape[-3], forcing.shape[-3:]
    start = np.zeros((p, n, columns)) if initial is None else initial
    leading = np.broadcast_shapes(lags.shape[:-3], forcing.shape[:-3], start.shape[:-3])
    paths = np.empty((*leading, p + periods, n, columns))
    paths[..., :p, :, :], paths[..., p:, :, :] = start, forcing
    stacked = np.array(np.broadcast_to(lags, (*leading, p, n, n)), order="C").reshape(-1, p, n, n)
    kernels.recur(stacked, paths.reshape(-1, p + periods, n, columns))
    return paths[..., p:, :, :]


def responses(lags: Array, impact: Array, horizon: int) -> Array:
    """Responses Theta_h at horizons 0 to ``horizon``, as (..., horizon, variable, shock)."""
    forcing = np.zeros((*impact.shape[:-2], horizon + 1, *impact.shape[-2:]))
    forcing[..., 0, :, :] = impact
    return propagate(lags, forcing)


def cumulated(response: Array, scales: Sequence[float]) -> Array:
    """The responses of the levels, from (..., horizon, variable, shock) ones of changes times ``scales``."""
    return np.asarray(np.cumsum(response, axis=-3) / np.array(scales)[:, None])


def moving_average(lags: Array, horizon: int) -> Array:
    """The moving-average matrices Phi_0 = I to Phi_horizon, as (..., horizon, variable, variable)."""
    return responses(lags, np.eye(lags.shape[-1]), horizon)


def contributions(lags: Array, impact: Array, shocks: Array) -> Array:
    """What each of (..., period, shock) shocks adds to the data, as (..., period, variable, shock)."""
    return propagate(lags, impact[..., None, :, :] * shocks[..., :, None, :])


def variance_shares(response: Array) -> Array:
    """Each shock's share of the forecast variance, from (..., horizon, variable, shock) responses to all shocks."""
    variance = np.cumsum(response**2, axis=-3)
    shares: Array = variance / variance.sum(axis=-1, keepdims=True)
    return shares


def companion(lags: Array) -> Array:
    """The (..., n p, n p) transition matrix of the VAR in first-order form."""
    p, n = lags.shape[-3], lags.shape[-1]
    matrix = np.zeros((*lags.shape[:-3], n * p, n * p))
    matrix[..., :n, :] = np.swapaxes(lags, -3, -2).reshape(*lags.shape[:-3], n, n * p)
    matrix[..., n:, : n * (p - 1)] = np.eye(n * (p - 1))
    return matrix


def largest_root(lags: Array) -> Array:
    """The largest modulus among the companion matrix's eigenvalues."""
    modulus: Array = np.abs(np.linalg.eigvals(companion(lags))).max(axis=-1)
    return modulus


def is_stable(lags: Array) -> Mask:
    """Whether every root lies inside the unit circle. Far faster than ``largest_root`` on many draws."""
    stacked = np.array(lags, order="C").reshape(-1, *lags.shape[-3:])
    stable: Mask = kernels.stable(stacked).reshape(lags.shape[:-3])
    return stable
