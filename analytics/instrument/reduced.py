"""The reduced-form VAR in the macro variables and the instrument: its fit, its lags and its tests."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.design import Fit, lagged, triangular


@dataclass(frozen=True)
class Var:
    """What the identified sets depend on. Both arrays may have leading axes."""

    lags: Array
    """(..., lag, equation, variable)"""
    covariance: Array
    """(..., variable, variable)"""

    @classmethod
    def of(cls, fit: Fit) -> "Var":
        """With no correction for degrees of freedom."""
        residuals = fit.residuals()
        return cls(fit.lags, residuals.T @ residuals / fit.rows)

    @property
    def order(self) -> int:
        """The number of lags."""
        return int(self.lags.shape[-3])


def information(data: Array, most: int, criterion: Literal["aic", "bic"]) -> Array:
    """The criterion for 1 to ``most`` lags, all on the same rows. The models are nested, so one QR serves."""
    n, rows = data.shape[1], len(data) - most
    outcomes = triangular(np.hstack(lagged(data, most)))[:, -n:]
    orders = np.arange(1, most + 1)
    squares = np.array([outcomes[1 + n * order :].T @ outcomes[1 + n * order :] for order in orders])
    penalty = 2.0 if criterion == "aic" else np.log(rows)
    return np.asarray(np.linalg.slogdet(squares / rows)[1] + orders * n * n * penalty / rows)


def choose_order(data: Array, most: int, criterion: Literal["aic", "bic"]) -> int:
    """The number of lags, from 1 to ``most``, at which the criterion is least."""
    return int(np.argmin(information(data, most, criterion))) + 1


@dataclass(frozen=True)
class Pretest:
    """Wald tests that the instrument's lags do not help to forecast y, as invertibility requires."""

    wald: float
    degrees: int
    p_value: float
    wald_by_equation: Array
    p_value_by_equation: Array


def pretest(fit: Fit) -> Pretest:
    """W = tr(Σ^-1 G' V^-1 G), where G holds the instrument's lags' coefficients and V their block of (X'X)^-1."""
    size = fit.data.shape[1]
    own = np.arange(1, fit.order + 1) * size  # Where the instrument's lags stand among the regressors.
    slopes, inverse_root = fit.coefficients[own, :-1], np.linalg.inv(fit.root)[own]
    explained = slopes.T @ np.linalg.solve(inverse_root @ inverse_root.T, slopes)
    covariance = Var.of(fit).covariance[:-1, :-1]
    joint, each = float(np.trace(np.linalg.solve(covariance, explained))), np.diag(explained) / np.diag(covariance)
    return Pretest(joint, slopes.size, float(chdtrc(slopes.size, joint)), each, chdtrc(fit.order, each))


def first_stage(fit: Fit, variable: int) -> tuple[float, float]:
    """The squared t-statistic of z_t in a variable's equation: homoskedastic, and robust (HC1)."""
    outcome, instrument = fit.residuals()[:, [variable, -1]].T
    squares, degrees = instrument @ instrument, fit.rows - len(fit.coefficients) - 1
    slope = instrument @ outcome / squares
    left = outcome - slope * instrument
    plain = slope**2 * squares * degrees / (left @ left)
    robust = slope**2 * squares**2 * degrees / (fit.rows * np.sum((instrument * left) ** 2))
    return float(plain), float(robust)
