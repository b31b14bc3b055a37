"""Moments of a VAR in closed form: the limit of ``truncated``, with no large matrix.

Given y, only the p lags of the instrument are unknown, so the Kalman filter has p states.
"""

from functools import cache

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument.kalman import System
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Moments, Request, band_nodes
from shockledger.analytics.var.dynamics import is_stable, moving_average

FREQUENCIES = np.linspace(0, np.pi, 513)
"""Half of 1,024 points around the circle; spectra are even."""


def moments(var: Var, request: Request) -> Moments:
    """The moments that the VAR implies, with no truncation of its moving average."""
    weights = moving_average(var.lags, request.horizon)[..., :-1, :]
    hidden = hidden_lags(var)
    uncertainty = hidden.steady_state(np.zeros_like(hidden.transition))
    explained = explained_variance(var)
    return Moments(
        variance=var.covariance[..., -1, -1],
        explained=explained,
        explained_by_lead=_explained_by_lead(hidden, uncertainty, request.leads),
        recovered=explained,
        covariances=np.einsum("...hij,...j->...hi", weights, var.covariance[..., -1]),
        forecast_variance=forecast_variance(var, weights, uncertainty),
        rest_variance=_rest_variance(var, weights) if request.fevd else None,
        cycle_ratio=cycle_ratio(var, request.cycle),
    )


def hidden_lags(var: Var) -> System:
    """The VAR as seen by someone who observes y alone. The state is (z_t, ..., z_{t-p+1}); lags of y are known."""
    loadings, p, leading = var.lags[..., -1].mT, var.order, var.covariance.shape[:-2]
    transition, noise = np.zeros((2, *leading, p, p))
    transition[..., 0, :], transition[..., 1:, :-1] = loadings[..., -1, :], np.eye(p - 1)
    cross = np.zeros((*leading, p, loadings.shape[-2] - 1))
    noise[..., 0, 0], cross[..., 0, :] = var.covariance[..., -1, -1], var.covariance[..., -1, :-1]
    return System(transition, np.array(loadings[..., :-1, :]), noise, cross, var.covariance[..., :-1, :-1])


def forecast_variance(var: Var, weights: Array, uncertainty: Array | None) -> Array:
    """Var(y_{t+h} | y before t): the VAR's own forecast variance, plus what not knowing past z adds.

    ``weights`` are the y rows of the moving-average matrices, and ``uncertainty`` the variance of the hidden lags.
    """
    shape = weights.shape[:-1]
    flat = weights.reshape(*shape[:-2], -1, weights.shape[-1])
    variance = np.cumsum(np.einsum("...j,...j->...", flat @ var.covariance, flat).reshape(shape), axis=-2)
    if uncertainty is None:
        return variance
    effects = (flat @ np.array(var.lags[..., -1].mT)).reshape(*shape, var.order)
    for horizon in range(1, shape[-2]):
        effects[..., horizon, :, :-1] += effects[..., horizon - 1, :, 1:]
    effects = effects.reshape(*shape[:-2], -1, var.order)
    return np.asarray(variance + np.einsum("...j,...j->...", effects @ uncertainty, effects).reshape(shape))


def without_instrument(covariance: Array) -> Array:
    """The residual covariance once the instrument's residual is projected out."""
    return covariance - covariance[..., :, -1:] * covariance[..., -1:, :] / covariance[..., -1:, -1:]


def instrument_column(var: Var) -> Array:
    """The instrument's column of I - A_1 L - ... - A_p L^p, as (..., power of L, equation)."""
    first = np.zeros_like(var.lags[..., :1, :, -1])
    first[..., -1] = 1
    return np.concatenate([first, -var.lags[..., -1]], axis=-2)


def explained_spectrum(var: Var) -> Array:
    """2 pi times the spectrum of the projection of z on y, at ``FREQUENCIES``. Its peak is the sharp bound.

    With a(w) the instrument's column of the lag polynomial, it is Var(z) - |a_z|² / (a* Sigma^-1 a).
    """
    return var.covariance[..., -1, -1:] - _unexplained_spectrum(var)


def explained_variance(var: Var) -> Array:
    """The mean of ``explained_spectrum`` around the circle: the non-sharp bound on alpha²."""
    return np.asarray(var.covariance[..., -1, -1] - mean_over_circle(_unexplained_spectrum(var)))


def mean_over_circle(values: Array) -> Array:
    """The mean of an even function, from its values at equal steps from 0 to pi."""
    return np.asarray((values.sum(axis=-1) - (values[..., 0] + values[..., -1]) / 2) / (values.shape[-1] - 1))


def cycle_ratio(var: Var, cycle: tuple[float, float] | None) -> Array | None:
    """∫|s_yz(ω)|² dω / ∫s_y(ω) dω over a band of cycles, as (..., variable). None without a band."""
    if cycle is None:
        return None
    cross, spectrum = np.zeros((2, *var.covariance.shape[:-1]))
    for frequency, weight in zip(*band_nodes(cycle), strict=True):
        powers = np.exp(-1j * frequency * np.arange(1, var.order + 1))
        transfer = np.linalg.inv(np.eye(var.lags.shape[-1]) - np.einsum("l,...lij->...ij", powers, var.lags))
        loaded = transfer @ var.covariance
        cross += weight * np.abs(loaded[..., -1]) ** 2
        spectrum += weight * (loaded * transfer.conj()).real.sum(axis=-1)
    return np.asarray((cross / spectrum)[..., :-1])


def _unexplained_spectrum(var: Var) -> Array:
    column = instrument_column(var)
    ratio = _on_circle(column[..., -1:] * column[..., -1:].mT)
    ratio /= _on_circle(column @ np.linalg.solve(var.covariance, column.mT))
    return ratio


def _on_circle(products: Array) -> Array:
    """The sum over j and k of products[j, k] cos((j - k) w), for a symmetric matrix."""
    size = products.shape[-1]
    sums = np.stack([np.trace(products, offset, -2, -1) for offset in range(size)], axis=-1)
    return np.asarray(sums @ _cosines(size))


@cache
def _cosines(size: int) -> Array:
    offsets = np.arange(size)[:, None]
    return np.asarray(np.where(offsets == 0, 1, 2) * np.cos(offsets * FREQUENCIES))


def _explained_by_lead(hidden: System, uncertainty: Array, leads: int) -> Array:
    """Add up what each later innovation of y says about z_t. The innovations are uncorrelated."""
    variance, gain = hidden.innovations(uncertainty)
    with_innovation = [hidden.cross_noise[..., :1, :].mT]
    with_state_error = hidden.state_noise[..., :1] - gain @ with_innovation[0]
    loop = hidden.transition - gain @ hidden.observation
    for _ in range(leads):
        with_innovation.append(hidden.observation @ with_state_error)
        with_state_error = loop @ with_state_error
    covariances = np.concatenate(with_innovation, axis=-1)
    return np.cumsum((covariances * (np.linalg.inv(variance) @ covariances)).sum(axis=-2), axis=-1)


def _rest_variance(var: Var, weights: Array) -> Array:
    """With its own residual removed, z follows from past y, unless its own lag polynomial is unstable."""
    rest = Var(var.lags, without_instrument(var.covariance))
    unknown = ~is_stable(var.lags[..., -1:, -1:])
    if not unknown.any():
        return forecast_variance(rest, weights, None)
    uncertainty = np.zeros((*unknown.shape, var.order, var.order))
    start = var.covariance[unknown][:, -1:, -1:] * np.eye(var.order)
    uncertainty[unknown] = hidden_lags(Var(rest.lags[unknown], rest.covariance[unknown])).steady_state(start)
    return forecast_variance(rest, weights, uncertainty)
