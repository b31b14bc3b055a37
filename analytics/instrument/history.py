"""The shock series and its part in the data. Both assume that the shock is recoverable."""

import numpy as np
from scipy.linalg import solveh_banded

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument import exact
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.summaries import labelled
from shockledger.analytics.var.design import Fit
from shockledger.analytics.var.dynamics import contributions
from shockledger.domain.results import Results


def expected_instrument(var: Var, residuals: Array) -> Array:
    """The expectation of the instrument's residual given all of y, and the starting values.

    It is the residual left when the instrument is chosen to minimise the sum of u_t' Sigma^-1 u_t. Each of its
    values enters p + 1 residuals, so the normal equations are banded.
    """
    column, rows, p = exact.instrument_column(var), len(residuals), var.order
    weighted = np.linalg.solve(var.covariance, column.T)
    products, scores = column @ weighted, residuals @ weighted
    band, gradient = np.zeros((p + 1, rows)), np.zeros(rows)
    for lag in range(p + 1):
        band[: lag + 1, : rows - lag] += products[lag, lag::-1, None]
        gradient[: rows - lag] += scores[lag:, lag]
    change = solveh_banded(band, -gradient, lower=True)
    return np.asarray(residuals[:, -1] + np.convolve(change, column[:, -1])[:rows])


def recover(var: Var, residuals: Array) -> tuple[Array, Array]:
    """The shock in standard deviations, and its (period, variable) contribution to y."""
    scale = np.sqrt(exact.explained_variance(var))
    shock = expected_instrument(var, residuals) / scale
    return shock, contributions(var.lags, var.covariance[:, -1:] / scale, shock[:, None])[:, :-1, 0]


def add_history(results: Results, fit: Fit, panel: Panel, name: str) -> None:
    """Decompose a panel, which need not be the one that was fitted."""
    shock, parts = recover(Var.of(fit), fit.residuals(panel.values))
    constants = {"name": "shock", "variable": name, "unit": "standard deviations", "frequency": panel.frequency}
    results.add("paths", labelled({"period": panel.periods[fit.order :]}, {"estimate": shock}, **constants))
    parts = np.pad(parts, ((fit.order, 0), (0, 0)))
    for at, variable in enumerate(panel.names[:-1]):
        for measure, (unit, weights) in panel.measures(variable).items():
            kept = slice(max(fit.order, len(weights) - 1), len(parts))
            observed, part = (np.convolve(values[:, at], weights)[kept] for values in (panel.values, parts))
            rows = labelled(
                {"period": panel.periods[kept], "component": [name, "residual"]},
                {"estimate": np.column_stack([part, observed - part]), "observed": observed[:, None]},
                variable=variable,
                measure=measure,
                unit=unit,
                frequency=panel.frequency,
            )
            results.add("decompositions", rows)
