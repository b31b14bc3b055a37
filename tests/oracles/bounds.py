"""Identified sets by brute force: try impact matrices on a grid, and simulate the VAR under each."""

import numpy as np


def fit_var(values, lags, rows=None):
    """Constant, (lag, equation, variable) matrices, covariance over the first ``rows``, and all residuals."""
    n = values.shape[1]
    regressors = np.array([np.r_[1, values[t - lags : t][::-1].ravel()] for t in range(lags, len(values))])
    used = len(regressors) if rows is None else rows - lags
    coefficients = np.linalg.lstsq(regressors[:used], values[lags:][:used], rcond=None)[0]
    residuals = values[lags:] - regressors @ coefficients
    covariance = residuals[:used].T @ residuals[:used] / (used - regressors.shape[1])
    return coefficients[0], coefficients[1:].reshape(lags, n, n).transpose(0, 2, 1), covariance, residuals


def admissible_impacts(covariance, angles=20_000, supply=(-np.inf, np.inf), demand=(-np.inf, np.inf)):
    """Rotations and reflections round the whole circle, filtered by their signs and elasticities alone."""
    theta = (np.arange(angles) + 0.5) * 2 * np.pi / angles
    cos, sin = np.cos(theta), np.sin(theta)
    turns = np.concatenate([[[cos, -sin], [sin, cos]], [[cos, sin], [sin, -cos]]], axis=-1).transpose(2, 0, 1)
    impacts = np.linalg.cholesky(covariance) @ turns
    impacts = impacts[(impacts * [[1, 1], [-1, 1]] > 0).all(axis=(1, 2))]
    of_demand, of_supply = (impacts[:, 1] / impacts[:, 0]).T
    return impacts[
        (supply[0] <= of_supply) & (of_supply <= supply[1]) & (demand[0] <= of_demand) & (of_demand <= demand[1])
    ]


def simulate(lags, forcing):
    """(case, period, variable) paths from rest."""
    paths = np.array(forcing, dtype=float)
    for t in range(paths.shape[1]):
        for lag in range(min(t, len(lags))):
            paths[:, t] += paths[:, t - 1 - lag] @ lags[lag].T
    return paths


def contributions(lags, impacts, residuals, shock):
    sizes = np.linalg.solve(impacts, np.broadcast_to(residuals.T, (len(impacts), *residuals.T.shape)))[:, shock]
    return simulate(lags, sizes[:, :, None] * impacts[:, None, :, shock])


def responses(lags, impacts, horizon, shock):
    forcing = np.zeros((len(impacts), horizon + 1, impacts.shape[1]))
    forcing[:, 0] = impacts[:, :, shock]
    return simulate(lags, forcing)


def variance_shares(lags, impacts, horizon, shock):
    each = [np.cumsum(responses(lags, impacts, horizon, one) ** 2, axis=1) for one in range(impacts.shape[2])]
    return each[shock] / sum(each)


def trailing_sums(values, periods):
    """Along axis 1, with zeros before the start."""
    return np.stack([values[:, max(0, t + 1 - periods) : t + 1].sum(axis=1) for t in range(values.shape[1])], axis=1)


def shortest_interval(lower, upper, needed):
    ends = [(left, np.sort(upper[lower >= left])[needed - 1]) for left in lower if (lower >= left).sum() >= needed]
    return min(ends, key=lambda pair: pair[1] - pair[0])
