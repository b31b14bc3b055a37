"""Moments as the authors compute them, from the first H terms of the VAR's moving-average form."""

import numpy as np
import numpy.typing as npt
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.instrument import exact
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Moments, Request
from shockledger.analytics.var.dynamics import moving_average
from shockledger.domain.errors import EstimationError

FREQUENCIES = np.linspace(0, 2 * np.pi, 1000)[:500]
"""The half of the authors' grid that lies below pi; the other half mirrors it."""

_FILTER_STEPS = 99


def moments(var: Var, request: Request, terms: int) -> Moments:
    """The moments of the VAR's moving average cut to ``terms`` terms, as the authors compute them."""
    weights = moving_average(var.lags, terms - 1)[..., :-1, :]
    covariances = np.einsum("...hij,...j->...hi", weights, var.covariance[..., -1])
    transfer = np.fft.rfft(weights, 2 * terms, axis=-3)
    steps, n, leading = request.horizon + 1, weights.shape[-2], weights.shape[:-3]
    middle = (terms + 1) // 2 - 1
    leads = np.array([*range(request.leads + 1), middle - 1, middle])

    explained = np.empty((*leading, len(leads)))
    forecast, rest = np.empty((2, *leading, steps, n))
    for at in np.ndindex(leading):
        past = _Past(_autocovariances(transfer[at], var.covariance[at]))
        parts = past.whiten(_with_instrument(covariances[at], leads)) ** 2
        explained[at] = parts.sum(axis=0)
        explained[at][-1] = parts[: (2 * middle + 1) * n, -1].sum()  # As many lags as leads.
        if request.projection:
            forecast[at] = past.forecast_variance(steps)
        if request.fevd:
            remaining = exact.without_instrument(var.covariance[at])
            rest[at] = _Past(_autocovariances(transfer[at], remaining)).forecast_variance(steps)
    if not request.projection:
        forecast = exact.forecast_variance(var, weights[..., :steps, :, :], _filter(var))
    return Moments(
        variance=var.covariance[..., -1, -1],
        explained=explained[..., -1],
        explained_by_lead=explained[..., :-2],
        recovered=explained[..., -2],
        covariances=covariances[..., :steps, :],
        forecast_variance=forecast,
        rest_variance=rest if request.fevd else None,
        cycle_ratio=exact.cycle_ratio(var, request.cycle),
    )


def explained_spectrum(var: Var, terms: int) -> Array:
    """c(w)* S(w)^-1 c(w) at ``FREQUENCIES``, for one VAR: S is the spectrum of y, c its cross-spectrum with z."""
    weights = moving_average(var.lags, terms - 1)[:, :-1]
    transfer = np.tensordot(np.exp(-1j * np.outer(FREQUENCIES, np.arange(terms))), weights, 1)
    loaded = transfer @ var.covariance
    cross = loaded[..., -1:]
    return np.asarray((cross.conj().mT @ np.linalg.solve(loaded @ transfer.conj().mT, cross))[:, 0, 0].real)


def _autocovariances(transfer: npt.NDArray[np.complex128], covariance: Array) -> Array:
    """Cov(y_{t+j}, y_t) for j from 0 to H - 1, from the transform of the weights padded to length 2H."""
    loaded = (transfer.reshape(-1, len(covariance)) @ covariance).reshape(transfer.shape)
    return np.fft.irfft(loaded @ transfer.conj().mT, axis=0)[: len(transfer) - 1]


def _with_instrument(covariances: Array, leads: Indices) -> Array:
    """For each lead l, a column with the covariances of z_t and (y_{t+l}, y_{t+l-1}, ...)."""
    lag = leads[:, None] - np.arange(len(covariances))
    return np.where(lag[..., None] >= 0, covariances[lag], 0.0).reshape(len(leads), -1).T


class _Past:
    """H observations of y, newest first. One Cholesky factor serves every projection on the first K of them."""

    def __init__(self, autocovariances: Array) -> None:
        terms, n, _ = autocovariances.shape
        # (variable, lag × variable), with zeros on both sides: windows on it are rows of block Toeplitz matrices.
        strip = np.zeros((n, 3 * terms, n))
        strip[:, terms : 2 * terms] = autocovariances.swapaxes(0, 1)
        self._rows = sliding_window_view(strip.reshape(n, -1), terms * n, axis=1)[:, ::n].swapaxes(0, 1)
        self._terms, self._n, self._variance = terms, n, np.diag(autocovariances[0])
        upper = np.array(self._rows[terms:0:-1], order="C").reshape(terms * n, terms * n)
        self._factor, failed = lapack.dpotrf(upper.T, lower=True, clean=False, overwrite_a=True)
        if failed:
            raise EstimationError(
                f"With model.truncation = {terms}, the autocovariances of the VAR, or of one of its draws, are "
                "singular, as happens when it is explosive. Remove model.truncation, or difference the data."
            )

    def whiten(self, covariances: Array) -> Array:
        """Covariances with the observations become covariances with their orthonormal innovations."""
        return np.asarray(lapack.dtrtrs(self._factor, covariances, lower=True)[0])

    def forecast_variance(self, steps: int) -> Array:
        """(step, variable): what a projection on H - 1 observations leaves, 1 to ``steps`` periods ahead."""
        ahead = self._rows[self._terms + 1 : self._terms + 1 + steps].reshape(steps * self._n, -1)
        explained = (self.whiten(ahead.T)[: -self._n] ** 2).sum(axis=0)
        return np.asarray(self._variance - explained.reshape(steps, self._n))


def _filter(var: Var) -> Array:
    """The variance of the instrument's last p values given y, after the authors' 99 steps from zero."""
    loadings, p = np.array(var.lags[..., -1].mT), var.order
    uncertainty = np.zeros((*loadings.shape[:-2], p, p))
    for _ in range(_FILTER_STEPS):
        with_lags = loadings @ uncertainty
        variance = with_lags @ loadings.mT + var.covariance
        with_state = np.concatenate([variance[..., -1:], with_lags[..., :-1]], axis=-1)
        seen, ahead = with_state[..., :-1, :], np.empty_like(uncertainty)
        ahead[..., 1:, 1:] = uncertainty[..., :-1, :-1]
        ahead[..., 0, :] = ahead[..., :, 0] = with_state[..., -1, :]
        ahead -= seen.mT @ (np.linalg.inv(variance[..., :-1, :-1]) @ seen)
        change, uncertainty = ahead - uncertainty, (ahead + ahead.mT) / 2
        if (np.abs(change) <= 1e-14 * var.covariance[..., -1:, -1:]).all():
            break
    return uncertainty
