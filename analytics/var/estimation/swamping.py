"""Warnings for a prior that outweighs the data, as one that is stated in fixed units can.

The Minnesota prior takes its scales from the data, so only the prior ``niw`` and the hyperprior of psi are judged.
"""

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.design import lagged, least_squares, triangular
from shockledger.analytics.var.estimation.conjugate import residual_variances, scales_of_prior
from shockledger.analytics.var.estimation.hyperpriors import PSI_SCALE
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.settings import Prior
from shockledger.domain.errors import listing
from shockledger.domain.results import Results

_MOST_OF_SQUARES = 0.5
"""Sigma's prior scale over the sum of squared residuals. At this ratio shocks are 22% too large."""
_MOST_VARIANCE_LEFT = 0.5
"""A coefficient's posterior variance over its prior one. Beyond this the prior counts for more than the data."""
_MOST_OF_VARIANCE = 10
"""The scale of psi's hyperprior over the AR(1) variance."""

_RESCALE = "Raise the variable's scale, so that it is in percent and not in fractions"


def warn(data: Regression, prior: Prior, results: Results) -> None:
    """Name each variable that the prior swamps."""
    calm = len(data.periods) if data.pandemic_row is None else data.pandemic_row
    if prior.psi != "ar1":
        _judge_psi(data, scales_of_prior(data, calm), results)
    if prior.kind == "niw":
        # Orders of magnitude are at stake, so an unknown level may stand at the last one published.
        lags, outcomes = lagged(data.gaps.base if data.gaps else data.panel.values, data.lags, False)
        regressors = np.hstack([data.regressors[:, : data.terms], lags])
        _judge_sigma(data, regressors[:calm], outcomes[:calm], results)
        _judge_coefficients(data, regressors, prior.coefficient_variance or 1.0, results)


def _judge_psi(data: Regression, variances: Array, results: Results) -> None:
    for name, variance in zip(data.panel.names, variances, strict=True):
        if _MOST_OF_VARIANCE * variance < PSI_SCALE:
            results.note(
                "prior_swamps_data",
                f"The hyperprior of psi swamps '{name}': its scale, {PSI_SCALE:g}, is {PSI_SCALE / variance:,.0f} "
                f"times that variable's residual variance, which inflates psi. {_RESCALE}, or remove prior.psi.",
            )


def _judge_sigma(data: Regression, regressors: Array, outcomes: Array, results: Results) -> None:
    """Sigma's posterior scale is I + U'U, and more. With few rows, an AR(1) gives U in place of least squares."""
    rows, k = regressors.shape
    regressors = regressors[:, regressors.any(axis=0)]
    if rows >= 2 * k:
        variances = least_squares(regressors, outcomes).squares.diagonal() / (rows - k)
    else:
        variances = residual_variances(outcomes)
    for name, squares in zip(data.panel.names, len(data.periods) * variances, strict=True):
        if 0 < _MOST_OF_SQUARES * squares < 1:
            factor = np.sqrt(1 + 1 / squares)
            results.note(
                "prior_swamps_data",
                f"The prior \"niw\" swamps '{name}': it adds 1 to a sum of squared residuals of {squares:.2g}, which "
                f"makes that variable's shocks and responses about {factor:,.{int(factor < 10)}f} times too large. "
                f'{_RESCALE}, or use the prior "minnesota", which does not depend on units.',
            )


def _judge_coefficients(data: Regression, regressors: Array, variance: float, results: Results) -> None:
    """With prior variance c Sigma, the share of it that the data leave is the diagonal of (c X'X + I)^-1."""
    root = triangular(np.vstack([np.sqrt(variance) * regressors, np.eye(regressors.shape[1])]))
    left, names = np.square(np.linalg.inv(root)).sum(axis=1), data.panel.names
    by_variable = left[data.terms :].reshape(data.lags, -1).mean(axis=0)
    cure = 'raise prior.coefficient_variance, or use the prior "minnesota".'
    if bound := [f"'{name}'" for name, share in zip(names, by_variable, strict=True) if share > _MOST_VARIANCE_LEFT]:
        results.note(
            "prior_swamps_data",
            f'The prior "niw" counts for more than the data in the coefficients on the lags of {listing(bound)}, and '
            f"draws them toward 0: in these units there is too little variation. Raise the variable's scale, {cure}",
        )
    if data.constant and left[0] > _MOST_VARIANCE_LEFT:
        first_lags = regressors[:, data.terms : data.terms + len(names)]
        farthest = names[int(np.argmax(np.abs(first_lags.mean(axis=0)) / first_lags.std(axis=0)))]
        results.note(
            "prior_swamps_data",
            'The prior "niw" counts for more than the data in the constant, and draws it toward 0, though '
            f"'{farthest}' is far from 0 for its variation. Set model.demean = true, {cure}",
        )
