"""Lagged regressors and least squares."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.frequency import label
from shockledger.analytics.series.panel import Panel
from shockledger.domain.errors import DataError, listing
from shockledger.domain.periods import PERIOD_NAMES


def lagged(data: Array, lags: int, constant: bool = True) -> tuple[Array, Array]:
    """Split (..., period, variable) data into the regressors X and the left-hand side Y."""
    rows = data.shape[-2] - lags
    parts = [data[..., lags - lag : lags - lag + rows, :] for lag in range(1, lags + 1)]
    ones = np.ones((*data.shape[:-2], rows, int(constant)))
    return np.concatenate([ones, *parts], axis=-1), data[..., lags:, :]


def lag_matrices(coefficients: Array, lags: int) -> Array:
    """A_1 to A_p as (..., lag, equation, variable), from the last rows of B."""
    n = coefficients.shape[-1]
    return coefficients[..., -n * lags :, :].reshape(*coefficients.shape[:-2], lags, n, n).mT


@dataclass(frozen=True)
class LeastSquares:
    """The fit of Y on X, from the triangular factor [[R, R12], [0, R22]] of [X Y]."""

    coefficients: Array
    """B = R^-1 R12"""
    root: Array
    """R, upper triangular, with R'R = X'X."""
    residual_root: Array
    """R22, upper triangular with a positive diagonal, with R22'R22 = U'U."""

    @property
    def squares(self) -> Array:
        """U'U. Divide by the degrees of freedom that the method calls for."""
        return self.residual_root.mT @ self.residual_root


def triangular(rows: Array) -> Array:
    """The QR factor R of (..., row, column) data, with no negative diagonal entry."""
    factor = np.asarray(np.linalg.qr(rows, mode="r"))
    signs = np.where(np.diagonal(factor, axis1=-2, axis2=-1) < 0, -1.0, 1.0)
    return np.asarray(factor * signs[..., None])


def least_squares(regressors: Array, outcomes: Array) -> LeastSquares:
    """Fit by QR. X'X is never formed: a tight dummy prior makes one row 10,000 times the rest."""
    k = regressors.shape[-1]
    factor = triangular(np.concatenate([regressors, outcomes], axis=-1))
    root = factor[..., :k, :k]
    return LeastSquares(np.linalg.solve(root, factor[..., :k, k:]), root, factor[..., k:, k:])


@dataclass(frozen=True)
class Fit(LeastSquares):
    """A VAR with a constant, fitted by least squares, and the data behind it."""

    data: Array
    """(period, variable)"""
    order: int

    @classmethod
    def of(cls, data: Array, order: int) -> "Fit":
        """Fit ``order`` lags."""
        return cls(**vars(least_squares(*lagged(data, order))), data=data, order=order)

    @property
    def rows(self) -> int:
        """The number of residuals."""
        return len(self.data) - self.order

    @property
    def freedom(self) -> int:
        """Residuals less regressors."""
        return self.rows - len(self.coefficients)

    @property
    def lags(self) -> Array:
        """A_1 to A_p, (lag, equation, variable)"""
        return lag_matrices(self.coefficients, self.order)

    @property
    def covariance(self) -> Array:
        """Sigma, corrected for degrees of freedom."""
        return self.squares / self.freedom

    @property
    def cholesky(self) -> Array:
        """L, lower triangular, with L L' = Sigma."""
        return np.asarray(np.linalg.cholesky(self.covariance))

    def residuals(self, data: Array | None = None) -> Array:
        """The residuals of the fit, or of other data at its coefficients."""
        regressors, outcomes = lagged(self.data if data is None else data, self.order)
        return outcomes - regressors @ self.coefficients


def require_estimable(panel: Panel, lags: int, spare: int, *, full_rank: bool = True, trend: bool = False) -> None:
    """Refuse too many variables, under ``spare`` rows after the lags, a constant series, or redundant variables."""
    rows, size = panel.values.shape
    if size >= rows > lags:
        raise DataError(
            f"Too many variables for this sample: {size} on {rows} {PERIOD_NAMES[panel.frequency]}s. Under any prior "
            "a VAR needs more periods than variables. Drop variables, or lengthen the sample."
        )
    if rows - lags < spare:
        raise DataError(
            f"Too few rows: {label(panel.periods[0])} to {label(panel.periods[-1])} gives {rows}, and this model "
            f"with {lags} lags needs at least {lags + spare}. Lengthen the sample or lower model.lags."
        )
    spread = np.ptp(panel.values, axis=0)
    if (flat := spread <= 1e-9 * np.abs(panel.values).max(axis=0)).any():
        name = panel.names[int(np.argmax(flat))]
        raise DataError(
            f"The variable '{name}' ({panel.variables[name].series}) is constant over the sample, "
            "so nothing can be estimated from it. Drop it, or choose another series or transform."
        )
    scaled = (panel.values - panel.values.mean(axis=0)) / spread
    terms = np.vander(np.linspace(-1, 1, rows - lags), 1 + trend) if full_rank else np.empty((rows, 0))
    system = np.hstack([terms, *(lagged(scaled, lags, False) if full_rank else [scaled])])
    _, sizes, directions = np.linalg.svd(system, full_matrices=False)
    if sizes[-1] < 1e-10 * sizes[0]:
        weights = np.abs(directions[-1, terms.shape[1] :]).reshape(-1, len(panel.names)).max(axis=0)
        involved = [f"'{name}'" for name, weight in zip(panel.names, weights, strict=True) if weight > 1e-6]
        raise DataError(
            f"An exact linear relation holds among {listing(involved)} and their lags, so the VAR is singular. "
            "Drop a variable, or choose another series or transform."
        )
